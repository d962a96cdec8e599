"""Gibbs sampling from the MMSE decision, keeping the best symbols that the chain visits."""

import numpy as np

from gfdm_model.arithmetic.arrays import Complexes, Reals
from gfdm_model.arithmetic.kernel import kernel
from gfdm_model.baselines.mmse import Mmse
from gfdm_model.baselines.slicer import axis_values, nearest
from gfdm_model.design.design import Design
from gfdm_model.floating import complexity
from gfdm_model.floating.detector import Detected


class Gibbs:
    chains = 16  # each starts from the best so far
    sweeps = 4
    # At the temperature N0 a chain stalls at high SNR. This share of the mean cost of moving one symbol
    # to its neighbour is the least temperature.
    heat = 0.25

    def __init__(
        self, design: Design, response: Complexes, noise_variance: float, seed: np.random.SeedSequence
    ) -> None:
        self._start = Mmse(design, response, noise_variance, seed)
        system = self._start.system
        self._gram = system.gram()
        step_cost = np.einsum("pii->pi", self._gram).real.mean(axis=1) * 4 / design.constellation.energy
        self._temperature = np.maximum(system.noise_variance, self.heat * step_cost)
        # Every block takes the same draws, so its answer does not depend on which blocks came before it.
        shape = (system.problems, self.chains, self.sweeps, system.unknowns, 2)
        self._draws = np.random.default_rng(seed).random(shape)
        self.setup_multiplications = self._start.setup_multiplications

    def detect(self, samples: Complexes) -> Detected:
        system = self._start.system
        design, constellation = system.design, system.design.constellation
        matched = system.matched(samples)
        best = np.ascontiguousarray(constellation.points[self._start.decide(matched)])
        values = axis_values(constellation)
        _sample(self._gram, matched, best, values, self._temperature, self._draws, design.levels)
        each = complexity.gibbs(design, system.rows, system.unknowns, self.chains * self.sweeps)
        symbols = system.data_order(nearest(constellation, best))
        return Detected(symbols, 0, 0, len(samples) * system.problems * each, 0)


@kernel
def _sample(
    gram: Complexes,
    matched: Complexes,
    best: Complexes,
    values: Reals,
    temperature: Reals,
    draws: Reals,
    levels: int,
) -> None:
    """Improve `best` [block, problem, unknown] in place. A state's `pull` is Hᴴ(y − H·state)."""
    blocks, problems, size = matched.shape
    weights = np.empty(values.size)
    for problem, block in np.ndindex(problems, blocks):
        matrix, kept, kept_pull = gram[problem], best[block, problem], matched[block, problem].copy()
        for unknown in range(size):
            _move(matrix, kept_pull, unknown, kept[unknown])
        coldness = 1 / temperature[problem]
        for uniforms in draws[problem]:
            state, pull = kept.copy(), kept_pull.copy()
            for update in range(len(uniforms) * size):
                sweep, unknown = divmod(update, int(size))
                energy = matrix[unknown, unknown].real
                alone = (pull[unknown] + energy * state[unknown]) * coldness
                symbol = complex(
                    _draw(values, energy * coldness, alone.real, uniforms[sweep, unknown, 0], weights),
                    _draw(values, energy * coldness, alone.imag, uniforms[sweep, unknown, 1], weights),
                )
                if symbol != state[unknown]:
                    _move(matrix, pull, unknown, symbol - state[unknown])
                    state[unknown] = symbol
                    first = unknown - unknown % levels
                    _keep_if_better(matrix, state, kept, kept_pull, first, first + levels)


@kernel
def _draw(values: Reals, precision: float, shift: float, uniform: float, weights: Reals) -> float:
    """One of `values`, with a probability in proportion to exp(2·shift·x − precision·x²)."""
    top = -np.inf
    for index in range(values.size):
        weights[index] = values[index] * (2 * shift - precision * values[index])
        top = max(top, weights[index])
    total = 0.0
    for index in range(values.size):
        total += 1.0 if weights[index] == top else np.exp(weights[index] - top)
        weights[index] = total
    chosen = 0
    for index in range(values.size - 1):
        chosen += weights[index] <= uniform * total
    return values[chosen]


@kernel
def _move(gram: Complexes, pull: Complexes, unknown: int, change: complex) -> None:
    for other in range(pull.size):
        pull[other] -= gram[unknown, other].conjugate() * change


@kernel
def _keep_if_better(
    gram: Complexes, state: Complexes, kept: Complexes, kept_pull: Complexes, first: int, end: int
) -> None:
    """Take one subcarrier's symbols from the chain, if they lower ‖y − H·kept‖².

    A long chain is always wrong somewhere, so it would never win as a whole.
    """
    rise = 0.0
    for row in range(first, end):
        if state[row] != kept[row]:
            total = -2 * kept_pull[row]
            for column in range(first, end):
                total += gram[row, column] * (state[column] - kept[column])
            rise += ((state[row] - kept[row]).conjugate() * total).real
    if rise < 0:
        for row in range(first, end):
            if state[row] != kept[row]:
                _move(gram, kept_pull, row, state[row] - kept[row])
                kept[row] = state[row]
