"""Depth-first sphere decoding in Schnorr-Euchner order."""

import numpy as np

from gfdm_model.arithmetic.arrays import Array, Codes, Complexes, Labels, Reals
from gfdm_model.arithmetic.kernel import kernel


def penalties(points: Complexes, variance: float) -> Reals:
    """Regularising adds σ²|x|² to the metric. This takes it out again, and is never negative."""
    energy = np.abs(points) ** 2
    return variance * (energy.max() - energy)


@kernel
def search(
    r: Complexes,
    rotated: Complexes,
    points: Complexes,
    penalty: Reals,
    node_limit: int,
    least: Reals | None = None,
    reach: float = np.inf,
) -> tuple[Labels, Reals, Codes, Array]:
    """Minimise ‖rotated − R·x‖² + Σ penalty[x] for R [K, level, level] and rotated [block, K, level].

    Returns the labels in tree order, the metric, the nodes visited, and whether `node_limit` cut it short.

    Soft output fills `least` [block, K, level, bit, value], which starts infinite, with the least metric of a
    leaf that has that value of that bit. It is exact up to `reach` above the best leaf's.
    """
    blocks, subcarriers, levels = rotated.shape
    decisions = np.zeros((blocks, subcarriers, levels), np.uint8)
    metric = np.full((blocks, subcarriers), np.inf)
    nodes = np.zeros((blocks, subcarriers), np.int64)
    cut_short = np.zeros((blocks, subcarriers), np.bool_)
    children = np.empty((levels, points.size))
    path = np.zeros(levels, np.uint8)
    for block, k in np.ndindex(blocks, subcarriers):
        level, parent, descended = levels - 1, 0.0, True
        while level < levels:
            if descended:
                centre = rotated[block, k, level]
                for above in range(level + 1, levels):
                    centre -= r[k, level, above] * points[path[above]]
                for label in range(points.size):
                    error = centre - r[k, level, level].real * points[label]
                    children[level, label] = parent + error.real**2 + error.imag**2 + penalty[label]
            best = 0
            for label in range(1, points.size):
                if children[level, label] < children[level, best]:
                    best = label
            parent, children[level, best] = children[level, best], np.inf
            descended = False
            radius = float(metric[block, k])
            if least is not None:
                radius = min(radius + reach, _worst_reachable(least[block, k], path, level))
            if not parent < radius:
                level += 1
                continue
            if nodes[block, k] == node_limit:
                cut_short[block, k] = True
                break
            nodes[block, k] += 1
            path[level] = best
            if level == 0:
                if least is not None:
                    _record_leaves(least[block, k], path, parent, children[0])
                if parent < metric[block, k]:
                    metric[block, k] = parent
                    for index in range(levels):
                        decisions[block, k, index] = path[index]
                level += 1
            else:
                level, descended = level - 1, True
    return decisions, metric, nodes, cut_short


@kernel
def _worst_reachable(least: Reals, path: Labels, level: int) -> float:
    """A child at `level` matters only if it could lower an entry that agrees with the path above it."""
    levels, bits, _ = least.shape
    worst = 0.0
    for other, bit, value in np.ndindex(levels, bits, 2):
        if other <= level or path[other] >> bits - 1 - bit & 1 == value:
            worst = max(worst, float(least[other, bit, value]))
    return worst


@kernel
def _record_leaves(least: Reals, path: Labels, metric: float, siblings: Reals) -> None:
    """The best leaf of a family speaks for the levels above, and each sibling for its own label."""
    levels, bits, _ = least.shape
    for bit in range(bits):
        for level in range(levels):
            value = path[level] >> bits - 1 - bit & 1
            least[level, bit, value] = min(least[level, bit, value], metric)
        for label in range(len(siblings)):
            value = label >> bits - 1 - bit & 1
            least[0, bit, value] = min(least[0, bit, value], siblings[label])
