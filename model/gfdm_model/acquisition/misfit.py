"""Whether a burst has more noise than the recording shows beside it, and whether that costs labels."""

import functools
import math
from typing import NamedTuple

import numpy as np

from gfdm_model.acquisition.arrival import Arrival, Payload
from gfdm_model.acquisition.kalman import ON_GRID, RESIDUAL
from gfdm_model.acquisition.noise_floor import DEVIATIONS, SLACK, Level, noise_floor
from gfdm_model.acquisition.steering import error_rate, grid_means_in
from gfdm_model.arithmetic.arrays import Array, Reals

# A fault does harm if it leaves so high an SER, and multiplies it by so much.
_LEAST_RATE, _LEAST_RISE = 0.002, 1.4
_TONE = 14.0  # a bin is a tone if it is this far above the log of their number, in units of their median
_FACTORS = 2 ** np.arange(0, 16, 0.25)
_STRUCK = 2  # subcarriers that a tone falls on
_HIDING = 4.0
_RUNS = 8


class Misfit(NamedTuple):
    """Powers are at the scale of N0."""

    floor: float  # the noise beside the burst
    preamble: float  # what the fit leaves; or the floor, if that is not clearly less
    blocks: Reals  # the same for each block, and at least the preamble's
    alone: Reals  # the same, where a block shows it without the help of others


def does_harm(rate: float, unharmed: float) -> bool:
    return rate > max(_LEAST_RATE, _LEAST_RISE * unharmed)


def misfit_of(arrival: Arrival, payload: Payload) -> Misfit | None:
    design, steering, own = payload.design, payload.steering, Level(arrival.noise_variance, arrival.freedom)
    scale, tone = steering.noise_variance / own.power, tone_share(arrival)[0]
    floor = min(noise_floor(arrival, own, len(payload.track.notes)), own, key=lambda each: each.most)
    floor = floor._replace(power=max(min(floor.power, own.power * (1 - tone)), 1e-9 * own.power))
    preamble = own.power if tone or own.is_above(floor) else floor.power
    alone, noises = _block_noises(payload, floor._replace(power=floor.power * scale)) / scale
    if preamble == floor.power and not noises.any():
        return None
    noises, unharmed = noises.clip(min=preamble), error_rate(steering, floor.power * scale)
    values, counts = np.unique(noises, return_counts=True)
    rate = float(np.average([error_rate(steering, value * scale) for value in values], weights=counts))
    if tone:
        struck = min(_STRUCK / design.active_count, 1)
        rate = max(rate, unharmed + struck * error_rate(steering, own.power * scale * tone / struck))
    # A preamble that fits so badly hides some of the signal too.
    if does_harm(rate, 0 if preamble > _HIDING * floor.power else unharmed):
        return Misfit(floor.power, preamble, noises, alone.clip(min=preamble))
    return None


def tone_share(arrival: Arrival) -> tuple[float, float]:
    """The share of N0 that lies in a few bins, and the strongest one's frequency in cycles a sample."""
    in_band = arrival.estimator.in_band
    power = arrival.spectra.sum(axis=0)[in_band]
    if power.max() < _TONE * power.mean() / 2:
        return 0.0, 0.0
    is_tone = power > (_TONE + math.log(len(power))) * np.median(power)
    frequencies = np.fft.fftfreq(len(in_band))[in_band]
    return float(power[is_tone].sum() / power.sum()), float(frequencies[power.argmax()])


@functools.lru_cache(maxsize=2)
def _runs(count: int) -> tuple[list[int], Array, Array, Reals]:
    """The tails' first blocks; and each block's and each tail's ends, and deviations that chance allows."""
    tails = sorted({count * part // _RUNS for part in range(_RUNS)} - {count - 1})
    firsts, stops = np.array([*range(count), *tails]), np.array([*range(1, count + 1), *[count] * len(tails)])
    return tails, firsts, stops, np.sqrt(DEVIATIONS**2 + 2 * np.log(count / (stops - firsts)))


def _block_noises(payload: Payload, floor: Level) -> Reals:
    """[2, block]: what it clearly shows alone, or 0; and what it or a run of blocks with it shows.

    The residual measures noise while decisions are right. Past that they fit anything, but the linear
    estimates still gather round the grid by an amount that is known.
    """
    notes, steering = payload.track.notes, payload.steering
    count, values, means = len(notes), steering.matrix[..., 0].size, steering.grid_means.ravel()
    tails, firsts, stops, deviations = _runs(count)
    sums, lengths = np.zeros((count + 1, 2)), stops - firsts
    np.cumsum(notes[:, [RESIDUAL, ON_GRID]], axis=0, out=sums[1:])
    residuals, on_grid = (sums[stops] - sums[firsts]).T / lengths
    bounds = SLACK * floor.power * np.exp(deviations * np.sqrt(1 / (lengths * values) + 1 / floor.freedom))

    found = np.where(residuals > bounds, residuals, 0)
    # The grid is tried against the most noise that the floor allows, first roughly.
    most = SLACK * floor.most

    def falls_short(allowed: Reals) -> tuple[Array, Reals]:
        spread = np.sqrt(np.sum((means * (1 - allowed**2)) ** 2) / 4 / lengths)
        return on_grid < means @ allowed - (deviations - 0.5) * spread, spread

    if falls_short(means ** max(most / steering.noise_variance, 0.5))[0].any():
        exact = grid_means_in(steering, most * _FACTORS)
        is_off, spread = falls_short(exact[0])
        # Where the grid has gone altogether, this is the least noise that would do that.
        steps = (exact @ means > np.maximum(on_grid, spread)[:, None]).sum(axis=1).clip(max=len(_FACTORS) - 1)
        found = np.maximum(found, is_off * most * _FACTORS[steps])
    noises = found[:count].copy()
    for first, value in zip(tails, found[count:], strict=True):
        # A tail speaks only for blocks that are too uncertain alone.
        if value and not 0 < np.count_nonzero(found[first:count] > 2 * value) < (count - first) / 2:
            noises[first:] = np.where(noises[first:] > 0, noises[first:], value)
    return np.array([found[:count], noises])
