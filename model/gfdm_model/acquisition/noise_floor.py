"""The noise that a recording shows beside a burst: between the bursts, or else on the idle bins."""

import math
from typing import NamedTuple

import numpy as np

from gfdm_model.acquisition.arrival import Arrival
from gfdm_model.arithmetic.arrays import Array, Complexes
from gfdm_model.arithmetic.kernel import inner_kernel
from gfdm_model.design.prototype import used_bins
from gfdm_model.link.raw_stream import FLAT_BAND

DEVIATIONS = 3.4
SLACK = 1.1  # for noise that is not quite Gaussian or steady
_CLOSE = 1.2  # one gap is enough if it agrees with N0, and is known this well
_PIECE, _MOST_PIECES = 32, 16
_LEAST_IDLE, _IDLE_SLACK = 16, 1.5  # a radio's filters take noise off the band's edges


class Level(NamedTuple):
    """A measured power."""

    power: float
    freedom: float  # how many independent values it was measured on

    @property
    def most(self) -> float:
        return self.power * math.exp(DEVIATIONS / math.sqrt(self.freedom))

    def is_above(self, other: "Level") -> bool:
        chance = DEVIATIONS * math.sqrt(1 / self.freedom + 1 / other.freedom)
        return self.power > other.power * SLACK * math.exp(chance)


def noise_floor(arrival: Arrival, own: Level, blocks: int) -> Level:
    """At the scale of `own`, which is the burst's N0. Other signals there can only raise it."""
    estimator = arrival.estimator
    edges = ((-estimator.margin, -1), (estimator.body_start(blocks) + estimator.margin, 1))
    gaps = list[Level]()
    for level in (_in_gap(arrival, *edge) for edge in edges):
        gaps += [level] if level and not level.is_above(own) else []
        if gaps and gaps[0].most < _CLOSE * own.power < _CLOSE * SLACK * gaps[0].power:
            return gaps[0]
    if len(gaps) == 2:
        count = gaps[0].freedom + gaps[1].freedom
        gaps.append(Level(sum(each.power * each.freedom for each in gaps) / count, count))
    return min(gaps, key=lambda level: level.most) if gaps else _on_idle_bins(arrival) or own


def _in_gap(arrival: Arrival, edge: int, side: int) -> Level | None:
    """Outward from the edge, for as long as that lowers its bound."""
    from scipy import fft

    (stream, estimator, lock), at = arrival[:3], arrival.lock.alignment
    room = stream.span.stop - at.origins.max() - edge if side > 0 else lock.origin + edge - stream.span.start
    if (pieces := min(int(room) // _PIECE, _MOST_PIECES)) < 1:
        return None
    samples = at.read(stream, edge if side > 0 else edge - pieces * _PIECE, pieces * _PIECE)
    size = estimator.design.block_size
    bins = np.round((np.arange(_PIECE) / _PIECE - at.frequency) * size).astype(int) % size
    spectra = fft.fft(samples.reshape(-1, pieces, _PIECE), norm="ortho")[:, ::side]
    power, count = _quietest(
        np.ascontiguousarray(spectra[arrival.is_live]), used_bins(estimator.design)[bins]
    )
    return Level(power, count) if count else None


@inner_kernel
def _quietest(spectra: Complexes, used: Array) -> tuple[float, int]:
    """The mean and the count of the used bins, in the first pieces that give the lowest bound."""
    best, least, total, count = (0.0, 0), math.inf, 0.0, 0
    for piece in range(spectra.shape[1]):
        before = total
        for antenna, index in np.ndindex(len(spectra), _PIECE):
            if used[index]:
                value = spectra[antenna, piece, index]
                total, count = total + value.real**2 + value.imag**2, count + 1
        if total == before:  # digital silence says nothing of the noise
            break
        bound = total / count * math.exp(DEVIATIONS / math.sqrt(count))
        if bound < least:
            best, least = (total / count, count), bound
    return best


def _on_idle_bins(arrival: Arrival) -> Level | None:
    """By the median, since a burst's distortion lands on some of them."""
    estimator, live = arrival.estimator, arrival.is_live
    frequencies = np.fft.fftfreq(estimator.length) + arrival.lock.alignment.frequency
    idle = arrival.spectra[live][:, ~estimator.in_band & (np.abs(frequencies) < FLAT_BAND)]
    if idle.size < _LEAST_IDLE:
        return None
    return Level(_IDLE_SLACK * float(np.median(idle)) / math.log(2), idle.size / 2)
