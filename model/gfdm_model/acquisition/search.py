"""Where the preamble may be: its correlation with the recording, at each frequency offset in turn."""

import math
from typing import NamedTuple

import numpy as np

from gfdm_model.arithmetic.arrays import Array, Complexes, Reals
from gfdm_model.arithmetic.kernel import kernel
from gfdm_model.link.estimator import Estimator
from gfdm_model.link.raw_stream import RawStream

# Offsets are tried so many cycles over the preamble apart. One half-way between loses 2.1 dB.
_STEP = 0.75
_LEAST_FREEDOM, _MOST_FACTOR = 48, 4
_LEAST_FFT, _FFT_PREAMBLES = 1 << 13, 6
# Single precision leaves this much beside a signal, and digital silence must not make it a peak.
_FLOOR = 1e-9
_SEGMENT = 32  # samples that share a gain
# An antenna's floor is its quiet segments' power, within this range of its loud ones'.
_QUIET, _LOUD, _RANGE = 0.1, 0.9, 1e-4


class Candidate(NamedTuple):
    score: float  # about the share of the received energy that the preamble explains
    origin: int  # of the `window` delays that hold the most
    frequency: float  # in cycles a sample


def find_candidates(
    stream: RawStream, estimator: Estimator, *, max_frequency: float, least_excess: float
) -> tuple[list[Candidate], Candidate]:
    """Those that beat chance by `least_excess`, and any within a preamble's length; and the best of all.

    A long preamble is looked for in a part of its band, which takes fewer samples and is as sure.
    """
    from scipy import fft

    (antennas, length), delays = estimator.preamble.shape, estimator.design.cyclic_prefix + 1
    factor = 1 << max(min(int(estimator.freedom / _LEAST_FREEDOM), _MOST_FACTOR).bit_length() - 1, 0)
    window, reach = -(-delays // factor), -(-(length + delays - 1) // factor)
    size = max(1 << (_FFT_PREAMBLES * reach * factor).bit_length(), _LEAST_FFT)
    bins, matched = _matched_filter(estimator.preamble, size, size // factor)
    by_chance = antennas * window * factor / (length * min(estimator.band_share * factor, 1))
    steps = math.ceil(max_frequency * length / _STEP - 0.5)
    shifts = np.round(np.arange(-steps, steps + 1) * _STEP * size / length).astype(int)
    wrapped = np.arange(bins[0] + shifts[0], bins[0] + shifts[-1] + len(bins)) % size

    found, best, count = list[Candidate](), Candidate(0.0, 0, 0.0), len(bins) - reach + 1
    for first in range(stream.span.start - length // 2, stream.span.stop - length // 2, count * factor):
        held = range(max(stream.span.start - first, 0), min(stream.span.stop - first, size))
        spectrum = fft.fft(_levelled(stream.read(first, size), held.start, held.stop), overwrite_x=True)
        peaks, shift_of = np.zeros(count), np.zeros(count, np.int64)
        # Each shift takes a run of this, which wraps round.
        band = spectrum.take(wrapped, axis=1)
        for shift in shifts:
            products = band[:, None, shift - shifts[0] :][..., : len(bins)] * matched
            correlations = fft.ifft(products.reshape(-1, len(bins)), overwrite_x=True)
            _keep_peaks(correlations.view(np.float32), window, shift, peaks, shift_of)
        # The band moves with the offset, so noise is judged by the loudest of its places.
        energy = np.zeros(count)
        for place in {0, -shifts[0], -2 * shifts[0]} if factor > 1 else {0}:
            _keep_energies(fft.ifft(band[:, place:][:, : len(bins)]).view(np.float32), reach, energy)
        scores = peaks / energy
        while True:
            at = int(scores.argmax())
            candidate = Candidate(float(scores[at]), first + at * factor, float(shift_of[at] / size))
            best = max(best, candidate)
            if candidate.score < min(by_chance, 0.5) + least_excess:
                break
            found.append(candidate)
            scores[max(at - length // factor + 1, 0) : at + length // factor] = 0
    return _without_weaker_neighbours(sorted(found, key=lambda each: each.origin), length), best


def _levelled(samples: Complexes, start: int, stop: int) -> Array:
    """Without DC, with the antennas' floors alike, and with the same power in every segment.

    Neither a spike nor a noisy antenna can then drown a burst. Only `start` to `stop` hold samples.
    """
    levelled, count = np.zeros(samples.shape, np.complex64), len(range(start, stop, _SEGMENT))
    if count:
        # Sorting is left to NumPy, since numba takes seconds to compile it.
        means = np.sort(_segment_means(samples, start, stop, count))
        medians = (means[..., (count - 1) // 2] + means[..., count // 2]) / 2
        offsets = medians[0] + 1j * medians[1]
        powers = _segment_powers(samples, start, stop, count, offsets)
        ranked = np.sort(powers)[:, [int(_QUIET * count), int(_LOUD * count), -1]].tolist()
        gains = np.array([1 / (max(quiet, _RANGE * loud) or most or 1) for quiet, loud, most in ranked])
        _level(samples, start, stop, offsets, powers, gains, levelled)
    return levelled


@kernel
def _segment_means(samples: Complexes, start: int, stop: int, count: int) -> Reals:
    """[part, antenna, segment]"""
    means = np.empty((2, len(samples), count))
    for antenna in range(len(samples)):
        for segment, first in enumerate(range(start, stop, _SEGMENT)):
            total, size = 0j, min(_SEGMENT, stop - first)
            for time in range(first, first + size):
                total += samples[antenna, time]
            means[0, antenna, segment], means[1, antenna, segment] = total.real / size, total.imag / size
    return means


@kernel
def _segment_powers(samples: Complexes, start: int, stop: int, count: int, offsets: Complexes) -> Reals:
    powers = np.zeros((len(samples), count))
    for antenna in range(len(samples)):
        for time in range(start, stop):
            value = samples[antenna, time] - offsets[antenna]
            powers[antenna, (time - start) // _SEGMENT] += value.real**2 + value.imag**2
    return powers


@kernel
def _level(
    samples: Complexes, start: int, stop: int, offsets: Complexes, powers: Reals, gains: Reals, out: Array
) -> None:
    for segment, first in enumerate(range(start, stop, _SEGMENT)):
        total = 1e-200
        for antenna in range(len(samples)):
            total += powers[antenna, segment] * gains[antenna]
        for antenna in range(len(samples)):
            gain = math.sqrt(gains[antenna]) / math.sqrt(total)
            for time in range(first, min(first + _SEGMENT, stop)):
                out[antenna, time] = (samples[antenna, time] - offsets[antenna]) * gain


def _matched_filter(preamble: Complexes, size: int, width: int) -> tuple[Array, Array]:
    """The run of `width` bins in which the weakest antenna is strongest, and each one's filter on them."""
    spectrum = np.fft.fft(preamble, size)
    sums = np.cumsum(np.abs(np.tile(spectrum, 2)) ** 2, axis=1)
    first = 0 if width == size else (sums[:, width : width + size] - sums[:, :size]).min(axis=0).argmax() + 1
    bins = (first + np.arange(width)) % size
    scale = np.sqrt(width) / np.linalg.norm(spectrum[:, bins], axis=1, keepdims=True)
    return bins, np.ascontiguousarray(spectrum[:, bins].conj() * scale, np.complex64)


@kernel
def _squares(parts: Array) -> Array:
    """Over the rows. Squaring I and Q in one run lets the compiler use vectors."""
    squares = np.zeros(parts.shape[1], np.float32)
    for row in range(len(parts)):
        for index in range(len(squares)):
            squares[index] += parts[row, index] * parts[row, index]
    power = np.zeros(len(squares) // 2 + 1, np.float32)  # it ends with a 0
    for index in range(len(power) - 1):
        power[index] = squares[2 * index] + squares[2 * index + 1]
    return power


@kernel
def _keep_energies(parts: Array, length: int, energies: Reals) -> None:
    """Of all antennas, in each run of `length` samples: the most so far."""
    power, total, whole = _squares(parts), 0.0, 0.0
    for time in range(len(power)):
        whole += power[time]
        if time < length:
            total = whole
    floor = _FLOOR * (whole or 1)
    for first in range(len(energies)):
        energies[first] = max(energies[first], total + floor)
        total += np.float64(power[first + length]) - power[first]


@kernel
def _keep_peaks(correlations: Array, window: int, shift: int, peaks: Reals, shift_of: Array) -> None:
    """Sum the energy over the pairs of antennas and a window of delays, and keep the most so far."""
    power = _squares(correlations)
    total = 0.0
    for delay in range(window):
        total += power[delay]
    for first in range(len(peaks)):
        if total > peaks[first]:
            peaks[first], shift_of[first] = total, shift
        total += np.float64(power[first + window]) - power[first]


def _without_weaker_neighbours(candidates: list[Candidate], distance: int) -> list[Candidate]:
    """Where two pieces of the recording meet, each has its own best."""
    kept: list[Candidate] = []
    for each in candidates:
        if kept and each.origin - kept[-1].origin < distance:
            kept[-1] = max(kept[-1], each)
        else:
            kept.append(each)
    return kept
