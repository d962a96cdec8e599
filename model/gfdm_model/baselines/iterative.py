"""The loop that EP and MMSE-PIC share: a linear estimate under a Gaussian prior, then a better prior."""

from abc import ABC, abstractmethod
from typing import NamedTuple

import numpy as np

from gfdm_model.arithmetic.arrays import Complexes, Reals
from gfdm_model.arithmetic.kernel import kernel
from gfdm_model.baselines.slicer import moments, nearest
from gfdm_model.baselines.system import System, check_size
from gfdm_model.design.design import Design
from gfdm_model.design.keys import MAX_LEVELS
from gfdm_model.floating import complexity
from gfdm_model.floating.detector import Detected

MAX_UNKNOWNS = 1024  # every iteration of every block inverts a matrix of this size
LEAST_VARIANCE = 1e-6  # a prior more certain than this could not be taken out of the posterior again
_LEAST_PRECISION = 1e-12  # of a symbol that does not reach the receiver
_SYMBOLS_AT_ONCE = 1 << 13  # keeps the temporary arrays in the cache


class Gaussian(NamedTuple):
    """A circular Gaussian belief about each symbol, in the terms that add when beliefs are multiplied."""

    precision: Reals  # 1/variance
    shift: Complexes  # mean/variance

    @property
    def mean(self) -> Complexes:
        return self.shift / self.precision


def check_iterative(design: Design) -> None:
    check_size(design, MAX_UNKNOWNS)


class Iterative(ABC):
    """The first iteration alone is the unbiased MMSE detector."""

    iterations: int

    def __init__(self, design: Design, response: Complexes, noise_variance: float, _seed: object) -> None:
        self._system = system = System(design, response, noise_variance)
        self._gram = system.gram() / system.noise_variance
        self.setup_multiplications = system.problems * complexity.gram(system.rows, system.unknowns)

    @abstractmethod
    def next_prior(self, prior: Gaussian, extrinsic: Gaussian, posterior: Gaussian) -> Gaussian:
        """`posterior` has the mean and variance of the constellation's points, weighted by `extrinsic`."""

    def detect(self, samples: Complexes) -> Detected:
        system, constellation = self._system, self._system.design.constellation
        matched = system.matched(samples) / system.noise_variance
        labels = np.empty(matched.shape, np.uint8)
        step = max(_SYMBOLS_AT_ONCE // (system.problems * system.unknowns), 1)
        for first in range(0, len(samples), step):
            labels[first : first + step] = nearest(
                constellation, self._estimate(matched[first : first + step])
            )
        each = complexity.soft_iterations(system.rows, system.unknowns, constellation.size, self.iterations)
        return Detected(system.data_order(labels), 0, 0, len(samples) * system.problems * each, 0)

    def _estimate(self, matched: Complexes) -> Complexes:
        prior = Gaussian(np.ones(matched.shape), np.zeros_like(matched))
        extrinsic = self._extrinsic(matched, prior)
        for _ in range(self.iterations - 1):
            mean, variance = moments(self._system.design.constellation, extrinsic.mean, extrinsic.precision)
            precision = 1 / np.maximum(variance, LEAST_VARIANCE)
            prior = self.next_prior(prior, extrinsic, Gaussian(precision, precision * mean))
            extrinsic = self._extrinsic(matched, prior)
        return extrinsic.mean

    def _extrinsic(self, matched: Complexes, prior: Gaussian) -> Gaussian:
        """What y and the other symbols' priors say of each symbol: its unbiased MMSE estimate."""
        solve = _solve_small if self._system.unknowns <= MAX_LEVELS else _solve_dense
        mean, variance = solve(self._gram, prior.precision, matched + prior.shift)
        precision = np.maximum(1 / variance - prior.precision, _LEAST_PRECISION)
        return Gaussian(precision, mean / variance - prior.shift)


def _solve_dense(gram: Complexes, diagonal: Reals, target: Complexes) -> tuple[Complexes, Reals]:
    """Σ·target and Σ's diagonal, for Σ = (gram + diag(diagonal))⁻¹. Vectors are [block, problem, unknown]."""
    mean, variance = np.empty_like(target), np.empty_like(diagonal)
    for at in np.ndindex(target.shape[:2]):
        covariance = np.linalg.inv(gram[at[1]] + np.diag(diagonal[at]))
        mean[at], variance[at] = covariance @ target[at], covariance.diagonal().real
    return mean, variance


@kernel
def _solve_small(gram: Complexes, diagonal: Reals, target: Complexes) -> tuple[Complexes, Reals]:
    """The same without a LAPACK call for each small problem: Σ = WᴴW, where W inverts the Cholesky factor."""
    blocks, problems, size = target.shape
    mean, variance = np.zeros_like(target), np.zeros_like(diagonal)
    w = np.zeros((size, size), np.complex128)
    factor = np.zeros(size, np.complex128)  # one row of it
    for block, problem in np.ndindex(blocks, problems):
        for row in range(size):
            pivot = gram[problem, row, row].real
            for column in range(row):
                value = 0j
                for inner in range(column + 1):
                    value += gram[problem, row, inner] * w[column, inner].conjugate()
                factor[column] = value
                pivot -= value.real**2 + value.imag**2
            scale = 1 / np.sqrt(max(pivot, 0.0) + diagonal[block, problem, row])
            w[row, row] = scale
            whitened = scale * target[block, problem, row]
            for column in range(row):
                value = 0j
                for inner in range(column, row):
                    value -= factor[inner] * w[inner, column]
                w[row, column] = value * scale
                whitened += w[row, column] * target[block, problem, column]
            for column in range(row + 1):
                mean[block, problem, column] += w[row, column].conjugate() * whitened
                variance[block, problem, column] += w[row, column].real ** 2 + w[row, column].imag ** 2
    return mean, variance
