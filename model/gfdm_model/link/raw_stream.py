"""Every antenna's samples, of any length, read in pieces."""

from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np

from gfdm_model.arithmetic.arrays import Array, Complexes
from gfdm_model.errors import InputError, whole_number
from gfdm_model.link.user_arrays import LARGEST

MAX_OVERSAMPLING = 256
FLAT_BAND = 0.45
# The decimator's reach in the samples that it gives. It is flat to 0.45 of their rate, and −70 dB at 0.55.
_REACH, _KAISER = 22, 6.8
_PIECE = 1 << 18


@dataclass(frozen=True)
class RawStream:
    antennas: int
    span: range  # of the samples that every antenna has
    part: Callable[[int, int], Array]  # from a first sample and a length inside the span to [time, antenna]
    breaks: tuple[tuple[int, str], ...] = ()  # the samples that do not follow on from the one before, and why
    source: "tuple[RawStream, int] | None" = None  # the stream that was decimated, and by how much

    def read(self, first: int, length: int) -> Complexes:
        """[antenna, time], with zeros outside the span."""
        start, stop = max(first, self.span.start), min(first + length, self.span.stop)
        samples = (np.empty if stop - start == length else np.zeros)((self.antennas, length), np.complex128)
        if start < stop:
            samples[:, start - first : stop - first] = self.part(start, stop - start).T
        parts = samples.view(np.float64)
        if not np.vdot(parts, parts) <= LARGEST**2 and not np.abs(parts).max() <= LARGEST:
            place = first + int((np.abs(parts) <= LARGEST).all(axis=0).argmin()) // 2
            raise InputError(f"the recording holds NaN, or an infinite or huge value, at sample {place}")
        return samples

    def read_each(self, firsts: Array, length: int) -> Complexes:
        """`read`, with a first sample for each antenna."""
        earliest = min(firsts.tolist())
        spread = max(firsts.tolist()) - earliest
        samples = self.read(earliest, length + spread)
        if not spread:
            return samples
        return np.stack([own[skip:][:length] for own, skip in zip(samples, firsts - earliest, strict=True)])

    def as_converted(self, first: int, length: int) -> Complexes:
        """The same time inside the span, before any decimation: what the ADC gave."""
        stream, factor = self.source or (self, 1)
        start, stop = max(first * factor, stream.span.start), min((first + length) * factor, stream.span.stop)
        return stream.read(start, max(min(stop - start, _PIECE), 1))

    def conjugated(self, antennas: Array) -> "RawStream":
        """Those antennas as if their I and Q were exchanged, but for a quarter turn."""

        def part(first: int, length: int) -> Array:
            samples = self.part(first, length)
            return np.where(antennas, samples.conj(), samples)

        return replace(self, part=part)

    def turned(self, frequency: float) -> "RawStream":
        """Moved up by so many cycles a sample."""

        def part(first: int, length: int) -> Array:
            return (
                self.part(first, length)
                * np.exp(2j * np.pi * frequency * (first + np.arange(length)))[:, None]
            )

        return replace(self, part=part)

    def decimated(self, factor: int | None) -> "RawStream":
        if factor is None or (factor := whole_number("the oversampling", factor, 1, MAX_OVERSAMPLING)) == 1:
            return self
        from scipy import signal

        taps = signal.firwin(2 * _REACH * factor + 1, 1 / factor, window=("kaiser", _KAISER))

        def piece(first: int, length: int) -> Array:
            samples = self.read((first - _REACH) * factor, (length + 2 * _REACH) * factor)
            return signal.upfirdn(taps, samples, down=factor)[:, 2 * _REACH :][:, :length].T

        def part(first: int, length: int) -> Array:
            step, stop = _PIECE // factor, first + length
            return np.vstack([piece(at, min(step, stop - at)) for at in range(first, stop, step)])

        span = range(-(-self.span.start // factor), -(-self.span.stop // factor))
        breaks = tuple((at // factor, why) for at, why in self.breaks)
        return RawStream(self.antennas, span, part, breaks, (self, factor))
