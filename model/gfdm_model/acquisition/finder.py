"""The places at which a recording holds the preamble."""

import math
from collections.abc import Iterator

import numpy as np

from gfdm_model.acquisition.arrival import Arrival, arrival_at, payload_of
from gfdm_model.acquisition.search import Candidate, find_candidates
from gfdm_model.acquisition.synchronise import Lock, least_share, powers, synchronise
from gfdm_model.arithmetic.arrays import Complexes
from gfdm_model.arithmetic.kernel import kernel
from gfdm_model.errors import InputError
from gfdm_model.link.channel import quick_fft_size
from gfdm_model.link.estimator import Estimator
from gfdm_model.link.raw_stream import RawStream

# A preamble just outside a search can pass at a wrong delay and an offset up to a bin nearer. So the search
# is a bin wider than was asked, and what it finds in most of that bin is not trusted.
_WIDER, _TRUSTED = 1.0, 0.3
_LEAST_SLOPE_SHARE = 0.1
_ALIAS, _MOST_ALIASES, _TRIAL_BLOCKS = 0.55, 16, 2  # an alias has so much of the preamble's own correlation
# A part of the preamble is missing if it has so little of the fit.
_PART, _MISSING, _DEVIATIONS = 1 / 4, 0.6, 4.5


class Finder:
    """It searches `reach` bins on each side."""

    def __init__(self, estimator: Estimator, reach: float) -> None:
        self.estimator, self.reach, self.least = estimator, reach, check_findable(estimator)
        self._widest = (reach + _WIDER) / estimator.design.block_size
        self._aliases = _aliases(estimator, 2 * self._widest)

    def candidates(self, stream: RawStream) -> tuple[list[Candidate], Candidate]:
        excess = (self.least - self.estimator.chance_share) / 2
        return find_candidates(stream, self.estimator, max_frequency=self._widest, least_excess=excess)

    def arrivals(self, stream: RawStream, candidates: list[Candidate]) -> Iterator[Arrival]:
        for each in candidates:
            if (lock := self.lock(stream, each)).explained >= self.least:
                yield self._resolved(arrival_at(stream, self.estimator, lock))

    def lock(self, stream: RawStream, candidate: Candidate) -> Lock:
        return synchronise(stream, self.estimator, candidate, self.least)

    def is_trusted(self, frequency: float) -> bool:
        return abs(frequency) * self.estimator.design.block_size <= self.reach + _TRUSTED

    def _resolved(self, arrival: Arrival) -> Arrival:
        """Of the times and frequencies at which the preamble fits, the one at which the payload does."""
        (stream, estimator, lock), rivals = arrival[:3], [arrival]
        for delay, shift in self._aliases:
            if abs(frequency := lock.alignment.frequency + shift) <= self._widest:
                other = self.lock(stream, Candidate(0, lock.origin + delay, frequency))
                rivals += [arrival_at(stream, estimator, other)] if other.explained >= self.least else []
        if len(rivals) == 1:
            return arrival
        designs = [estimator.design.using(name) for name in estimator.design.modulations]

        def likelihood(each: Arrival) -> float:
            evidence = max(payload_of(each, design, _TRIAL_BLOCKS).evidence for design in designs)
            return evidence - math.log(max(1 - each.lock.explained, 0.01))

        return max(rivals, key=likelihood)


def check_findable(estimator: Estimator) -> float:
    """Returns `least_share`."""
    least = least_share(estimator)
    if estimator.slope_share < _LEAST_SLOPE_SHARE:
        raise InputError(
            "the preamble cannot tell a frequency offset from a delay, as a slow chirp cannot: use the "
            "default one, a random one, or a Zadoff-Chu sequence with a root far from 0 and from its length"
        )
    return least


def _aliases(estimator: Estimator, max_frequency: float) -> list[tuple[int, float]]:
    """The delays and frequency offsets at which the preamble is much like itself."""
    from scipy import fft

    length = estimator.preamble.shape[1]
    size = quick_fft_size(2 * length)
    spectrum = fft.fft(estimator.preamble / np.abs(estimator.preamble).max(), size).astype(np.complex64)
    delays, peaks = (np.arange(size) + size // 2) % size - size // 2, []
    whole = powers(spectrum @ spectrum.conj().T / size).sum()
    for shift in range(min(math.ceil(max_frequency * size), size // 2) + 1):
        power = powers(fft.ifft(spectrum[:, None] * np.roll(spectrum, shift, axis=1).conj())).sum(axis=(0, 1))
        if shift * length < 0.9 * size:
            power[np.abs(delays) <= estimator.taps] = 0
        peaks.append((float(power.max() / whole), int(delays[power.argmax()]), shift))
    kept: list[tuple[int, int]] = []
    for share, delay, shift in sorted(peaks, reverse=True):
        is_new = all(abs(shift - other) > 1 or abs(delay - at) > estimator.taps for at, other in kept)
        if share > _ALIAS and is_new and len(kept) < _MOST_ALIASES:
            kept.append((delay, shift))
    return [(sign * delay, sign * shift / size) for delay, shift in kept for sign in (1, -1)]


def is_partial(arrival: Arrival) -> bool:
    """Another kind of frame can share a part of the preamble. The rest then lacks the fit."""
    (stream, estimator, lock), first = arrival[:3], arrival.lock.origin + arrival.estimator.skipped
    if first not in stream.span or first + estimator.length - 1 not in stream.span:
        return False
    return _lacks_a_stretch(lock.received, lock.fit.model, lock.fit.noise_variance)


@kernel
def _lacks_a_stretch(received: Complexes, model: Complexes, noise_variance: float) -> bool:
    length = received.shape[1]
    shared, own, window = np.zeros(length + 1), np.zeros(length + 1), max(int(_PART * length), 1)
    for time in range(length):
        shared[time + 1], own[time + 1] = shared[time], own[time]
        for antenna in range(len(model)):
            value = model[antenna, time]
            shared[time + 1] += (received[antenna, time] * value.conjugate()).real
            own[time + 1] += value.real**2 + value.imag**2
    for first in range(length + 1 - window):
        found, wanted = shared[first + window] - shared[first], own[first + window] - own[first]
        if found < _MISSING * wanted and wanted - found > _DEVIATIONS * math.sqrt(
            wanted * noise_variance / 2
        ):
            return True
    return False
