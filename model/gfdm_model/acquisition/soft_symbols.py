"""What a linear filter's estimates tell of a block's phase and noise, even where most decisions are wrong.

They are in units in which the points are odd integers. A variance is that of a complex value.
"""

import functools
import math

import numpy as np

from gfdm_model.arithmetic.arrays import Complexes, Reals
from gfdm_model.arithmetic.kernel import inline_kernel, kernel

_OCTAVES, _STEPS = (-4, 10), 4  # of the variances in a table, and its entries for each
_OUTLIER = 4.0  # the most that one estimate counts against a constellation, in nats


@inline_kernel
def soft_axis(value: float, variance: float, peak: int) -> tuple[float, float, float]:
    """The amplitude's mean, and its likelihood as a factor and an exponent."""
    nearest = min(max(2 * math.floor(value / 2) + 1, -peak), peak)
    total, moment, decay = 1.0, 0.0, math.exp(-8 / variance) if peak > 1 else 0.0
    for side in (-1, 1):
        if side * nearest < peak:
            weight, ratio = 1.0, math.exp(4 * (side * (value - nearest) - 1) / variance)
            for step in range(1, (peak - side * nearest) // 2 + 1):
                weight, ratio = weight * ratio, ratio * decay
                total, moment = total + weight, moment + 2 * side * step * weight
    return nearest + moment / total, total, -((value - nearest) ** 2) / variance


@inline_kernel
def phase_score(estimate: complex, variance: float, peak: int) -> float:
    """The slope of its log-likelihood against a turn."""
    real, imaginary = soft_axis(estimate.real, variance, peak)[0], soft_axis(estimate.imag, variance, peak)[0]
    return 2 * (estimate.imag * real - estimate.real * imaginary) / variance


@inline_kernel
def evidence(estimate: complex, variance: float, peak: int) -> float:
    """The log of how much likelier the constellation makes it than Gaussian noise of the same power does."""
    _, real, real_exponent = soft_axis(estimate.real, variance, peak)
    _, imaginary, imaginary_exponent = soft_axis(estimate.imag, variance, peak)
    power = variance + 2 * peak * (peak + 2) / 3
    ratio = math.log(real * imaginary * power / (variance * (peak + 1) ** 2))
    return max(
        ratio + real_exponent + imaginary_exponent + (estimate.real**2 + estimate.imag**2) / power, -_OUTLIER
    )


@inline_kernel
def on_grid(estimate: complex) -> float:
    """1 on a point, and −1 between four. With Gaussian noise its mean is `grid_mean`."""
    return -(math.cos(math.pi * estimate.real) + math.cos(math.pi * estimate.imag)) / 2


def grid_mean(variances: Reals) -> Reals:
    return np.exp(-(np.pi**2) / 4 * variances)


@inline_kernel
def phase_information(variance: float, table: Reals) -> float:
    """Fisher's, of one estimate whose point is not known."""
    place = min(max((math.log2(variance) - _OCTAVES[0]) * _STEPS, 0), len(table) - 1.001)
    below = int(place)
    return (table[below] + (place - below) * (table[below + 1] - table[below])) / variance


@functools.cache
def information_table(peak: int) -> Reals:
    """The information times the variance. A squared score's mean is made of one axis's means."""
    normal, odd = np.linspace(-5, 5, 101), np.arange(-peak, peak + 1, 2.0)
    weights = np.tile(np.exp(-(normal**2) / 2), len(odd))
    table = []
    for variance in 2 ** np.arange(*_OCTAVES, 1 / _STEPS):
        values = np.add.outer(odd, normal * math.sqrt(variance / 2)).ravel()
        likelihoods = np.exp(-(np.subtract.outer(values, odd) ** 2) / variance)
        means = likelihoods @ odd / likelihoods.sum(axis=1)
        square, mean_square, product = np.average([values**2, means**2, values * means], 1, weights)
        table.append(8 * (square * mean_square - product**2) / variance)
    return np.array(table).clip(min=0)


@kernel
def linear_filters(q: Complexes, r: Complexes, noise_variance: float, energy: int) -> tuple[Complexes, Reals]:
    """From a regularised QR, the unbiased MMSE filters [subcarrier, level, row] and their variances."""
    count, rows, levels = q.shape
    filters, variances = np.zeros((count, levels, rows), np.complex128), np.zeros((count, levels))
    inverse = np.zeros(levels, np.complex128)  # one row of R⁻¹
    for k, level in np.ndindex(count, levels):
        error = 0.0
        for column in range(level, levels):
            value = 1.0 + 0j if column == level else 0j
            for before in range(level, column):
                value -= inverse[before] * r[k, before, column]
            inverse[column] = value * (1 / r[k, column, column].real)
            error += noise_variance * (inverse[column].real ** 2 + inverse[column].imag ** 2)
        gain = max(1 - error, 1e-6)
        variances[k, level] = energy * error / gain
        for column in range(level, levels):
            factor = inverse[column] * (math.sqrt(energy) / gain)
            for row in range(rows):
                filters[k, level, row] += factor * q[k, row, column].conjugate()
    return filters, variances
