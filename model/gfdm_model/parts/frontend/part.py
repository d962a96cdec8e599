"""The front end as a whole: the FFT's values in floating point, and its bounds."""

import math
from collections.abc import Iterator, Mapping

import numpy as np

from gfdm_model.arithmetic.arrays import Array, Codes, Complexes
from gfdm_model.chain.part import Part
from gfdm_model.chain.probe import Place
from gfdm_model.design.design import Design
from gfdm_model.design.values import fft_shift
from gfdm_model.parts.frontend.fft import fft_passes, stream_positions


def pass_values(design: Design, bodies: Complexes) -> Iterator[tuple[Place, Array]]:
    """Each pass extends a DFT of every span-th sample, turned for the passes that follow."""
    size = design.block_size
    body = bodies.reshape(-1, size)
    for number, (length, radix, _, _) in enumerate(fft_passes(design)):
        span = length // radix
        bins = np.argsort(stream_positions(size // span))
        partial = np.fft.fft(body.reshape(len(body), -1, span), axis=1)[:, bins]
        partial *= np.exp(-2j * np.pi * np.outer(bins, np.arange(span)) / size) / 2 ** fft_shift(len(bins))
        yield (f"pass {number}", None), partial.reshape(-1, radix, span).swapaxes(1, 2)


def _constants(design: Design) -> Iterator[tuple[str, Array, Codes]]:
    for length, _, twiddles, _ in fft_passes(design):
        if len(twiddles):
            yield "twiddle", np.exp(-2j * np.pi * np.arange(length) / length), twiddles


def _magnitudes(design: Design, _: Mapping[str, float]) -> dict[str, float]:
    spec, size = design.formats["samples"], design.block_size
    points = [size // each.length * each.radix for each in fft_passes(design)]
    *between, spectrum = (
        -spec.low * spec.lsb * math.sqrt(2) * each / 2 ** fft_shift(each) for each in points
    )
    return {"twiddle": 1.0, "fft": max(between, default=0.0), "spectrum": spectrum}


def largest_response(design: Design) -> float:
    spec = design.formats["response"]
    return -spec.low * spec.lsb * math.sqrt(2)


FRONT_END = Part(
    floating=lambda design, chunk, *_: dict(pass_values(design, chunk.samples[..., design.cyclic_prefix :])),
    constants=_constants,
    magnitudes=_magnitudes,
)
