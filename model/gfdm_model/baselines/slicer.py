"""From an estimate of a symbol to a label, or to a mean and a variance. Square QAM splits into two axes."""

import numpy as np

from gfdm_model.arithmetic.arrays import Array, Complexes, Labels, Reals
from gfdm_model.design.constellation import Constellation


def axis_values(constellation: Constellation) -> Reals:
    """The values on one axis, rising."""
    return np.arange(-constellation.peak, constellation.peak + 1, 2) / np.sqrt(constellation.energy)


def nearest(constellation: Constellation, estimates: Complexes) -> Labels:
    peak = constellation.peak
    labels = np.empty((peak + 1, peak + 1), np.uint8)
    labels[tuple((constellation.integer_points.T + peak) // 2)] = np.arange(constellation.size)

    def position(part: Reals) -> Array:
        return np.clip((part * np.sqrt(constellation.energy) + peak) / 2 + 0.5, 0, peak).astype(np.intp)

    return labels[position(estimates.real), position(estimates.imag)]


def moments(constellation: Constellation, estimates: Complexes, precision: Reals) -> tuple[Complexes, Reals]:
    """The mean and variance of a symbol that was seen as `estimates`, in noise of variance 1/precision."""
    values = axis_values(constellation).reshape(-1, *[1] * estimates.ndim)
    means, variance = [], np.zeros(estimates.shape)
    for part in (estimates.real, estimates.imag):
        exponents = precision * values * (2 * part - values)
        weights = np.exp(np.maximum(exponents - exponents.max(axis=0), -100))  # underflow is slow
        weights /= weights.sum(axis=0)
        means.append((weights * values).sum(axis=0))
        variance += (weights * (values - means[-1]) ** 2).sum(axis=0)
    return means[0] + 1j * means[1], variance
