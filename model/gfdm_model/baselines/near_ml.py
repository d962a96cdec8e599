"""The conventional receiver: one MMSE-SQRD of the whole matrix, then a search of M·T levels at a time.

Each group's decision is final, and is cancelled from the levels below it.
"""

import numpy as np

from gfdm_model.arithmetic.arrays import Codes, Complexes, Labels, Reals
from gfdm_model.arithmetic.kernel import kernel
from gfdm_model.baselines.sorted_cholesky import solve_conjugate, sorted_cholesky
from gfdm_model.baselines.system import System
from gfdm_model.design.design import Design
from gfdm_model.floating import complexity
from gfdm_model.floating.detector import Detected
from gfdm_model.parts.sphere.floating.search import search
from gfdm_model.parts.sphere.keys import NODE_LIMIT


class NearMl:
    def __init__(self, design: Design, response: Complexes, noise_variance: float, _seed: object) -> None:
        self._system = system = System(design, response, noise_variance)
        self._r = system.gram()
        self._order = np.array([sorted_cholesky(matrix, system.noise_variance) for matrix in self._r])
        self._groups = _merge(np.einsum("pii->pi", self._r).real).reshape(-1, design.levels, 2)
        # Regularising adds N0·|x|² to the metric, a bias toward QAM's inner points. This takes it out.
        energy = np.abs(design.constellation.points) ** 2
        self._penalty = system.noise_variance * (energy.max() - energy)
        self.setup_multiplications = float(complexity.near_ml_sqrd(design))

    def detect(self, samples: Complexes) -> Detected:
        system, design, blocks = self._system, self._system.design, len(samples)
        in_order = np.arange(system.problems)[:, None], self._order
        rotated = solve_conjugate(self._r, system.matched(samples).transpose(1, 2, 0)[in_order])
        labels = np.empty(rotated.shape, np.uint8)
        labels[in_order], nodes, cut_short = _search_groups(
            self._r, rotated, self._groups, design.constellation.points, self._penalty, NODE_LIMIT
        )
        each = complexity.near_ml_rotation(design) + complexity.near_ml_cancellation(design)
        multiplications = blocks * each + complexity.search(design, nodes)
        symbols = system.data_order(labels.transpose(2, 0, 1))
        return Detected(symbols, nodes, blocks * len(self._groups), multiplications, cut_short)


def _merge(diagonals: Reals) -> Codes:
    """R's diagonals [problem, level] to the problem and the level at each level of the whole matrix.

    Sorting a block-diagonal matrix takes the weakest of the problems' next columns. A column that is weaker
    than one before it in its problem follows at once, so the sort is by the strongest column so far.
    """
    strongest = np.maximum.accumulate(diagonals, axis=1)
    merged = np.argsort(np.log(strongest).round(10), axis=None, kind="stable")  # rounded, so that ties stay
    return np.stack(np.divmod(merged, diagonals.shape[1]), axis=-1)


@kernel
def _search_groups(
    r: Complexes, rotated: Complexes, groups: Codes, points: Complexes, penalty: Reals, node_limit: int
) -> tuple[Labels, int, int]:
    """Qᴴy [problem, level, block] to labels on the same axes, the nodes, and the searches cut short."""
    _, unknowns, blocks = rotated.shape
    levels = groups.shape[1]
    labels = np.zeros(rotated.shape, np.uint8)
    decided = np.zeros_like(rotated)  # zero until a symbol is decided, so only those are cancelled
    nodes = cut_short = 0
    for group in groups[::-1]:
        triangle = np.zeros((1, levels, levels), np.complex128)
        centres = np.empty((blocks, 1, levels), np.complex128)
        for row in range(levels):
            problem, level = group[row]
            for column in range(row, levels):
                if group[column, 0] == problem:
                    triangle[0, row, column] = r[problem, level, group[column, 1]]
            centre = rotated[problem, level].copy()
            for above in range(level + 1, unknowns):
                weight, symbols = r[problem, level, above], decided[problem, above]
                for block in range(blocks):
                    centre[block] -= weight * symbols[block]
            for block in range(blocks):
                centres[block, 0, row] = centre[block]
        decisions, _, visited, stopped = search(triangle, centres, points, penalty, node_limit, None, np.inf)
        nodes, cut_short = nodes + visited.sum(), cut_short + stopped.sum()
        for row, block in np.ndindex(levels, blocks):
            problem, level = group[row]
            labels[problem, level, block] = decisions[block, 0, row]
            decided[problem, level, block] = points[decisions[block, 0, row]]
    return labels, nodes, cut_short
