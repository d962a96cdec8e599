"""The soft search, a vector at a time.

The specification finds the radius again from every counter-metric for each child. They change only at a leaf,
so here each level keeps its own radius. The elements hold a vector's levels while a point is taken off them,
and then the amplitudes of both axes while their costs are found.
"""

from typing import NamedTuple

import numpy as np

from gfdm_model.arithmetic.arrays import Array, Codes
from gfdm_model.arithmetic.kernel import inline_kernel, kernel
from gfdm_model.parts.sphere.fast.search import (
    TRIED,
    Alphabet,
    Results,
    Rules,
    gather,
    rotate,
    spare_nodes,
    squared,
)
from gfdm_model.parts.sphere.fast.simd import SIMD_WIDTH, get, put, where
from gfdm_model.parts.sphere.fast.sorted_qr import Factors
from gfdm_model.parts.sphere.soft import UNSEEN

# The rows of `axes`. The first half of the elements is for the real axis.
_AMPLITUDE, _PENALTY, _IS_IMAGINARY, _COST = range(4)
_HALF = SIMD_WIDTH // 2


class Walk(NamedTuple):
    columns: Array  # [level, part, element]: of R, shifted
    centres: Array  # [level, part, element]: Qᴴy, less the branch's points above that level
    axes: Array
    keys: Codes  # [level, label]: a child's cost above its label, so that one minimum also breaks ties
    branch: Codes  # [level]
    metrics: Codes  # [level + 1]
    best: Codes  # [level]
    counter_metrics: Codes  # [level, bit], a label's lowest bit first
    # A child's radius is the larger of these, by level: the worst counter-metric of that level and below,
    # and the worst of the bits above in which the branch has left the best leaf.
    below: Codes
    above: Codes


def new_walk(levels: int, alphabet: Alphabet, element_type: np.dtype) -> Walk:
    codes = len(alphabet.amplitudes)
    axes = np.zeros((4, 2, _HALF), element_type)
    axes[_AMPLITUDE, :, :codes], axes[_PENALTY, :, :codes] = alphabet.amplitudes, alphabet.penalty
    axes[_IS_IMAGINARY, 1] = -1
    columns, centres = np.zeros((2, levels, 2, SIMD_WIDTH), element_type)
    branch, metrics, best, below, above = np.zeros((5, levels + 1), np.int64)
    keys, counters = (np.empty((levels, n), np.int64) for n in (codes**2, 2 * (codes - 1).bit_length()))
    return Walk(columns, centres, axes.reshape(4, -1), keys, branch, metrics, best, counters, below, above)


@kernel
def detect(
    spectrum: Array,
    positions: Array,
    factors: Factors,
    rules: Rules,
    walk: Walk,
    label_bits: tuple[int, ...],
    reach: int,
    results: Results,
    counter_metrics: Codes,
) -> None:
    """`counter_metrics` is [block, column, K, bit].

    Only the length of `label_bits` counts. As a tuple's it is compiled in, which unrolls the loops.
    """
    q, r, order = factors
    symbols, metrics, nodes, cut_short, overflowed = results
    (blocks, subcarriers), (groups, levels, top, _), bits = metrics.shape, q.shape, len(label_bits)
    y, rotated = np.empty((top, SIMD_WIDTH), q.dtype), np.empty((2 * levels, SIMD_WIDTH), q.dtype)
    outside, spare = np.empty((1, SIMD_WIDTH), q.dtype), spare_nodes(blocks, subcarriers, levels, rules)

    for group, block in np.ndindex(groups, blocks):
        gather(spectrum, positions, group, block, y)
        put(outside, 0, rotate(q, group, y, rules.rotate, rotated))
        for element in range(min(subcarriers - group * SIMD_WIDTH, SIMD_WIDTH)):
            _load(walk, r, rotated, group, element, rules)
            k = group * SIMD_WIDTH + element
            allowed = levels + spare[block, k % rules.pools]
            metric, visited, stopped = _search(walk, bits, allowed, reach, rules)
            spare[block, k % rules.pools] = allowed - visited
            metrics[block, k], nodes[block, k], cut_short[block, k] = metric, visited, stopped
            overflowed[block] |= outside[0, element] != 0 or metric >= rules.clean_below
            for level in range(levels):
                column = order[group, level, element]
                symbols[block, column * subcarriers + k] = walk.best[level]
                for bit in range(bits):
                    counter_metrics[block, column, k, bits - 1 - bit] = walk.counter_metrics[level, bit]


@inline_kernel
def _load(walk: Walk, r: Array, rotated: Array, group: int, element: int, rules: Rules) -> None:
    levels = len(walk.keys)
    for row in range(levels):
        for part in range(2):
            walk.centres[levels - 1, part, row] = rotated[2 * row + part, element] << rules.rotated_shift
            for column in range(row, levels):
                walk.columns[column, part, row] = r[group, row, 2 * column + part, element] << rules.r_shift


@inline_kernel
def _search(walk: Walk, bits: int, allowed: int, reach: int, rules: Rules) -> tuple[int, int, int]:
    """Returns the metric, the nodes and whether it was cut short."""
    levels, high = len(walk.keys), rules.square.high
    level, nodes, best = levels - 1, 0, UNSEEN
    walk.counter_metrics[:], walk.below[:] = UNSEEN, UNSEEN
    _children(walk, bits, level, rules)
    while level < levels:
        key = TRIED
        for label in range(1 << bits):
            key = min(key, walk.keys[np.uint64(level), label])
        at = np.uint64(level)
        child, metric = key & 63, min(walk.metrics[np.uint64(level + 1)] + (key >> 6), high)
        if (key == TRIED) | (metric >= min(max(walk.below[at], walk.above[at]), best + reach)):
            level += 1
            continue
        if nodes == allowed:
            return best, nodes, 1
        nodes, walk.keys[at, child] = nodes + 1, TRIED
        walk.branch[at], walk.metrics[at] = child, metric
        if level:
            _take_point(walk, bits, level, child)
            _pass_down(walk, bits, level)
            level -= 1
            _children(walk, bits, level, rules)
        else:
            _meet(walk, bits, metric, best, high)
            level, best = 1, min(best, metric)
    return best, nodes, 0


@inline_kernel
def _axis_code(label: int, bits: int, part: int) -> int:
    """Its place among the elements. A label's bits alternate between the axes."""
    code = 0
    for bit in range(bits // 2):
        code |= (label >> 2 * bit + 1 - part & 1) << bit
    return part * _HALF + code


@inline_kernel
def _take_point(walk: Walk, bits: int, level: int, label: int) -> None:
    x_re, x_im = (
        walk.axes[_AMPLITUDE, _axis_code(label, bits, 0)],
        walk.axes[_AMPLITUDE, _axis_code(label, bits, 1)],
    )
    r_re, r_im = get(walk.columns, 2 * level), get(walk.columns, 2 * level + 1)
    put(walk.centres, 2 * level - 2, get(walk.centres, 2 * level) - r_re * x_re + r_im * x_im)
    put(walk.centres, 2 * level - 1, get(walk.centres, 2 * level + 1) - r_re * x_im - r_im * x_re)


@inline_kernel
def _children(walk: Walk, bits: int, level: int, rules: Rules) -> None:
    axes, at = walk.axes, np.uint64(level)
    centre = where(get(axes, _IS_IMAGINARY), walk.centres[at, 1, at], walk.centres[at, 0, at])
    error = centre - get(axes, _AMPLITUDE) * walk.columns[at, 0, at]
    put(axes, _COST, squared(error, rules) + get(axes, _PENALTY))
    for label in range(1 << bits):
        cost = axes[_COST, _axis_code(label, bits, 0)] + axes[_COST, _axis_code(label, bits, 1)]
        walk.keys[at, label] = cost << 6 | label


@inline_kernel
def _pass_down(walk: Walk, bits: int, level: int) -> None:
    at = np.uint64(level)
    differs, worst = walk.branch[at] ^ walk.best[at], walk.above[at]
    for bit in range(bits):
        worst = max(worst, walk.counter_metrics[at, bit] & -(differs >> bit & 1))
    walk.above[np.uint64(level - 1)] = worst


@inline_kernel
def _meet(walk: Walk, bits: int, metric: int, best: int, high: int) -> None:
    """`meet_leaf` and `meet_other_leaves`, and then every level's radius again."""
    counters, levels, improves, child = walk.counter_metrics, len(walk.keys), metric < best, walk.branch[0]
    for level in range(levels):
        differs = walk.branch[level] ^ walk.best[level]
        for bit in range(bits):
            met = best if improves else min(counters[level, bit], metric)
            counters[level, bit] = met if differs >> bit & 1 else counters[level, bit]
        walk.best[level] = walk.branch[level] if improves else walk.best[level]
    for bit in range(bits):
        if not (child ^ walk.best[0]) >> bit & 1:
            key = TRIED
            for other in range(1 << bits):
                key = min(key, walk.keys[0, other] if (other ^ child) >> bit & 1 else TRIED)
            counters[0, bit] = min(counters[0, bit], walk.metrics[1] + (key >> 6), high)
    worst = 0
    for level in range(levels):
        for bit in range(bits):
            worst = max(worst, counters[level, bit])
        walk.below[level] = worst
    for level in range(levels - 1, 1, -1):
        _pass_down(walk, bits, level)
