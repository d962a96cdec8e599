"""The one gain that takes a recording, at any scale, into `adc`."""

import math
from typing import NamedTuple

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from gfdm_model.arithmetic.arrays import Complexes, Reals
from gfdm_model.design.design import Design
from gfdm_model.link.raw_stream import RawStream
from gfdm_model.parts.burst_receiver.finder import MEAN_PARTS
from gfdm_model.parts.transmitter.layout import layout_of

PIECE = 1 << 16
# A level counts if it lasts for 5 eighths of the shortest packet. So a spike does not set the gain.
_SEGMENTS, _RUN = 8, 5
_LOUDEST, _LEAST_KEPT = 2.0**-2, 0.01  # rms against full scale: the aim, and the least for codes as they are
_MOST_DC = 0.25  # of full scale
FAINT_CODES, _OVER_NOISE = 16, 1.5


class Scaling(NamedTuple):
    gain: float
    dc: Complexes  # [receive], at the recording's scale
    removes_dc: bool  # the ADC could not hold it beside the signal
    has_faint: bool  # some signal is left with only a few codes
    onset: int  # where the recording first comes near its loudest

    def applied(self, samples: Complexes) -> Complexes:
        """From [receive, time] to [time, receive]. Nothing is clipped yet."""
        return np.ascontiguousarray((samples.T - self.dc * self.removes_dc) * self.gain)


def shortest_packet(design: Design) -> int:
    layout = layout_of(design)
    return layout.samples(2 + layout.leading_blocks)


def scaling_of(design: Design, stream: RawStream, gain: float | None) -> Scaling:
    """A power of two, unless `gain` is given. It takes one pass through the stream."""
    lsb, seen = design.formats["adc"].lsb, _Levels(design, stream)
    for first in stream.span[:: seen.piece]:
        seen.add(first, stream.read(first, min(seen.piece, stream.span.stop - first)))
    of_codes = lsb / seen.step if seen.step else 0.0  # it makes the recording's step one code
    if gain is None and seen.loudest * of_codes >= _LEAST_KEPT:
        gain = of_codes
    elif gain is None:
        gain = (
            2.0 ** min(math.floor(math.log2(_LOUDEST) - math.log2(seen.loudest)), 1000)
            if seen.loudest
            else 1.0
        )
    dc = np.median(seen.means, axis=0) if seen.means else np.zeros(2 * stream.antennas)
    is_exact = gain == of_codes
    removes_dc = not is_exact and np.abs(dc).max() > _MOST_DC / gain
    # In whole codes, so that no bit below them changes.
    whole = (dc - np.fmod(dc, lsb / gain)).view(np.complex128)
    faint = (level for level in seen.firsts if _OVER_NOISE * seen.floor < level < FAINT_CODES * lsb / gain)
    onset = min(
        (at for level, at in seen.firsts.items() if level > seen.loudest / 1.5), default=stream.span.start
    )
    return Scaling(gain, whole, bool(removes_dc), not is_exact and any(faint), onset)


class _Levels:
    """A level is the rms of a segment without its DC, on its loudest antenna."""

    def __init__(self, design: Design, stream: RawStream) -> None:
        self._segment, self._codes = shortest_packet(design) // _SEGMENTS, -design.formats["adc"].low
        self.piece = self._segment * max(PIECE // self._segment, 1)
        self.loudest, self.floor, self._peak, self._recent = 0.0, math.inf, 0.0, np.zeros(_RUN - 1)
        self._step = math.inf
        self.means = list[Reals]()  # of I and Q of each antenna, for each piece
        self.firsts = dict[float, int]()  # where each level first lasts, in steps of 1.5 dB

    @property
    def step(self) -> float | None:
        """The power of two of which all values are multiples, if they are then codes that `adc` holds."""
        return self._step if self._peak / self._codes <= self._step < math.inf else None

    def add(self, first: int, samples: Complexes) -> None:
        if self.step or not self._peak:
            self._follow_step(samples.view(np.float64))
        if not (count := samples.shape[1] // self._segment):
            return
        segments = samples[:, : count * self._segment].reshape(len(samples), count, -1)
        means = segments.mean(axis=2, keepdims=True)
        self.means.append(np.median(np.ascontiguousarray(means[..., 0].T).view(np.float64), axis=0))
        # No squares, which a recording at a tiny scale would lose.
        levels = 2 * np.abs((segments - means).view(np.float64)).mean(axis=2).max(axis=0) / MEAN_PARTS
        self.floor, levels = min(self.floor, levels.min()), np.concatenate([self._recent, levels])
        lasting, self._recent = sliding_window_view(levels, _RUN).min(axis=1), levels[count:]
        self.loudest = max(self.loudest, float(lasting.max()))
        places = np.flatnonzero(lasting)
        for step, n in zip(
            *np.unique(np.round(4 * np.log2(lasting[places])), return_index=True), strict=True
        ):
            self.firsts.setdefault(2.0 ** (step / 4), first + (int(places[n]) + 1 - _RUN) * self._segment)

    def _follow_step(self, parts: Reals) -> None:
        if (values := parts[parts != 0]).size:
            mantissas, exponents = np.frexp(values)
            whole = np.ldexp(mantissas, 53).astype(np.int64)
            self._step = min(self._step, float(np.ldexp(whole & -whole, exponents - 53).min()))
            self._peak = max(self._peak, float(np.abs(values).max()))
