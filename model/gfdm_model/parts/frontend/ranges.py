"""What the FFT's probes would show in floating point."""

from collections.abc import Iterator

import numpy as np

from gfdm_model.arithmetic.arrays import Array, Complexes
from gfdm_model.design.design import Design
from gfdm_model.design.values import fft_shift
from gfdm_model.parts.frontend.fft import fft_passes, stream_positions

Place = tuple[str, int | None]  # a probe's step and level


def pass_values(design: Design, samples: Complexes) -> Iterator[tuple[Place, Array]]:
    """Each pass extends a DFT of every span-th sample, turned for the passes that follow."""
    size = design.block_size
    body = samples[..., design.cyclic_prefix :].reshape(-1, size)
    for number, (length, radix, _, _) in enumerate(fft_passes(design)):
        span = length // radix
        bins = np.argsort(stream_positions(size // span))
        partial = np.fft.fft(body.reshape(len(body), -1, span), axis=1)[:, bins]
        partial *= np.exp(-2j * np.pi * np.outer(bins, np.arange(span)) / size) / 2 ** fft_shift(len(bins))
        yield (f"pass {number}", None), partial.reshape(-1, radix, span).swapaxes(1, 2)
