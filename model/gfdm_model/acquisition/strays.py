"""Signals as long as a burst, in which no preamble was found."""

from collections.abc import Callable, Iterable, Iterator, Sequence

import numpy as np

from gfdm_model.acquisition.arrival import Arrival
from gfdm_model.acquisition.causes import Fault
from gfdm_model.acquisition.synchronise import summed_powers
from gfdm_model.arithmetic.arrays import Complexes
from gfdm_model.link.raw_stream import RawStream

_SEGMENT, _PIECE = 64, 1024  # samples, and segments
_SHORTEST, _LONGEST = 0.75, 1.3  # of a burst
_TIMES_NOISE, _OF_SIGNAL = 2.0, 0.05

STRAY = Fault(
    "stray",
    "is as long as a burst, but lacks the preamble: it is disturbed, or needs a wider --max-frequency-offset",
)


def stray_signals(like: Arrival, starts: Sequence[int], length: int) -> Iterator[int]:
    """Where each begins, between the bursts of that length at `starts`. `like` gives the levels."""
    span, levels = like.stream.span, (like.noise_variance, like.data_power)
    gaps = zip([span.start, *(start + length for start in starts)], [*starts, span.stop], strict=True)
    return signals_between(like.stream, like.lock.alignment.levelled, levels, gaps, (length, length))


def signals_between(
    stream: RawStream,
    levelled: Callable[[Complexes], Complexes],
    levels: tuple[float, float],
    gaps: Iterable[tuple[int, int]],
    lengths: tuple[int, int],
) -> Iterator[int]:
    """`levels` are the powers of the noise and of a signal, once `levelled`. `lengths` are the extremes."""
    least = stream.antennas * (_TIMES_NOISE * levels[0] + _OF_SIGNAL * levels[1])
    shortest, longest = _SHORTEST * lengths[0], _LONGEST * lengths[1]
    for first, stop in gaps:
        if stop - first < shortest:
            continue
        # What follows a burst at once may be the rest of it.
        began, was_on = None, True
        for piece in range(first, stop - _SEGMENT + 1, _PIECE * _SEGMENT):
            samples = levelled(stream.read(piece, min(_PIECE, (stop - piece) // _SEGMENT) * _SEGMENT))
            is_on = summed_powers(samples).reshape(-1, _SEGMENT).mean(axis=1) > least
            for edge in np.flatnonzero(np.diff(is_on, prepend=was_on)).tolist():
                time = piece + edge * _SEGMENT
                if began is not None and shortest < time - began < longest:
                    yield began
                began = time if is_on[edge] else None
            was_on = bool(is_on[-1])
