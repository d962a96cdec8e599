"""From the spectrum to labels, with a subcarrier in each element.

Most searches end after their first descent, which elements do together. It notes the best sibling that it
passed, and only a vector whose leaf is worse than that is searched again, alone.
"""

from typing import NamedTuple

import numpy as np
from numba.extending import register_jitable

from gfdm_model.arithmetic.arrays import Array, Codes, Labels
from gfdm_model.arithmetic.kernel import kernel
from gfdm_model.parts.sphere.fast.simd import SIMD_WIDTH, Simd, get, least, most, put, where
from gfdm_model.parts.sphere.fast.sorted_qr import Factors
from gfdm_model.parts.sphere.fast.tables import Rounder, outside, rounded

TRIED = 1 << 62


class Rules(NamedTuple):
    rotate: Rounder
    residual: Rounder
    square: Rounder
    rotated_shift: int
    r_shift: int
    pools: int
    budget: int
    clean_below: int


class Alphabet(NamedTuple):
    amplitudes: Codes  # [axis code]
    penalty: Codes  # [axis code]
    label_bits: Codes  # [axis code]: its bits as they stand in a label, for the imaginary axis
    axis_codes: Codes  # [label, part]


class Results(NamedTuple):
    symbols: Labels  # [block, T·M·K]
    metric: Codes  # [block, K]
    nodes: Codes
    cut_short: Codes
    overflowed: Array  # [block]: its results are not to be used


@kernel
def detect(
    spectrum: Array, positions: Codes, factors: Factors, rules: Rules, alphabet: Alphabet, results: Results
) -> None:
    q, r, order = factors
    symbols, metrics, nodes, cut_short, overflowed = results
    (blocks, subcarriers), (groups, levels, top, _) = metrics.shape, q.shape
    y, rotated = np.empty((top, SIMD_WIDTH), q.dtype), np.empty((2 * levels, SIMD_WIDTH), q.dtype)
    points, labels = np.empty((2 * levels, SIMD_WIDTH), q.dtype), np.empty((levels + 3, SIMD_WIDTH), q.dtype)
    costs, state = np.empty((levels, len(alphabet.axis_codes)), np.int64), np.empty((6, 17), np.int64)
    spare = spare_nodes(blocks, subcarriers, levels, rules)

    # Groups rise, so each pool's members still meet its budget in order.
    for group in range(groups):
        for block in range(blocks):
            gather(spectrum, positions, group, block, y)
            put(labels, levels + 2, rotate(q, group, y, rules.rotate, rotated))
            _descend(r, group, rotated, rules, alphabet, points, labels)

            for element in range(min(subcarriers - group * SIMD_WIDTH, SIMD_WIDTH)):
                k, metric, visited, stopped = (
                    group * SIMD_WIDTH + element,
                    np.int64(labels[levels, element]),
                    levels,
                    0,
                )
                if labels[levels + 1, element] < metric:
                    allowed = levels + spare[block, k % rules.pools]
                    metric, visited, stopped = _search(
                        r, group, element, rotated, allowed, rules, alphabet, costs, state, labels
                    )
                    spare[block, k % rules.pools] = allowed - visited
                metrics[block, k], nodes[block, k], cut_short[block, k] = metric, visited, stopped
                overflowed[block] |= labels[levels + 2, element] != 0 or metric >= rules.clean_below
                for level in range(levels):
                    symbols[block, order[group, level, element] * subcarriers + k] = labels[level, element]


@register_jitable
def spare_nodes(blocks: int, subcarriers: int, levels: int, rules: Rules) -> Codes:
    """[block, pool]: what is left when every member has had its first descent."""
    spare = np.empty((blocks, rules.pools), np.int64)
    for pool in range(rules.pools):
        spare[:, pool] = len(range(pool, subcarriers, rules.pools)) * (rules.budget - levels)
    return spare


@register_jitable(inline="always")
def gather(spectrum: Array, positions: Codes, group: int, block: int, y: Array) -> None:
    size = positions.shape[1]
    antennas = len(y) // 2 // size
    for antenna, i in np.ndindex(antennas, size):
        batch, source = divmod(block * antennas + antenna, SIMD_WIDTH)
        row = 2 * (antenna * size + i)
        for element in range(SIMD_WIDTH):
            at = 2 * positions[group, i, element]
            y[row, element], y[row + 1, element] = (
                spectrum[batch, at, source],
                spectrum[batch, at + 1, source],
            )


@register_jitable(inline="always")
def squared(error: Simd, rules: Rules) -> Simd:
    residual = least(most(rounded(error, rules.residual), rules.residual.low), rules.residual.high)
    return least(rounded(residual * residual, rules.square), rules.square.high)


@register_jitable(inline="always")
def rotate(q: Array, group: int, y: Array, step: Rounder, rotated: Array) -> Simd:
    _, levels, top, _ = q.shape
    bad = zero = get(y, 0) & 0
    for level in range(levels):
        re, im, start = zero, zero, (group * levels + level) * top
        for row in range(0, top, 2):
            q_re, q_im, y_re, y_im = (
                get(q, start + row),
                get(q, start + row + 1),
                get(y, row),
                get(y, row + 1),
            )
            re, im = re + q_re * y_re + q_im * y_im, im + q_re * y_im - q_im * y_re
        re, im = rounded(re, step), rounded(im, step)
        bad |= outside(re, step) | outside(im, step)
        put(rotated, 2 * level, re)
        put(rotated, 2 * level + 1, im)
    return bad


@register_jitable(inline="always")
def _descend(
    r: Array, group: int, rotated: Array, rules: Rules, alphabet: Alphabet, points: Array, labels: Array
) -> None:
    """Writes each level's label, the leaf's metric, and the least metric of a sibling above the leaf."""
    levels, high = r.shape[1], rules.square.high
    metric = zero = get(rotated, 0) & 0
    passed = zero + high
    for level in range(levels - 1, -1, -1):
        re, im, row = zero, zero, (group * levels + level) * 2 * levels
        for above in range(2 * level + 2, 2 * levels, 2):
            r_re, r_im = get(r, row + above), get(r, row + above + 1)
            x_re, x_im = get(points, above), get(points, above + 1)
            re, im = re + r_re * x_re - r_im * x_im, im + r_re * x_im + r_im * x_re
        diagonal, label, gap = get(r, row + 2 * level), zero, zero + 2 * high
        for part, interference in enumerate((re, im)):
            target = get(rotated, 2 * level + part) << rules.rotated_shift
            best, second, point, bits = zero + 3 * high, zero + 3 * high, zero, zero
            for code in range(len(alphabet.amplitudes)):
                error = target - (interference + diagonal * alphabet.amplitudes[code] << rules.r_shift)
                cost = squared(error, rules) + alphabet.penalty[code]
                wins = cost < best
                point, bits = (
                    where(wins, alphabet.amplitudes[code], point),
                    where(wins, alphabet.label_bits[code], bits),
                )
                best, second = least(best, cost), least(second, most(best, cost))
            put(points, 2 * level + part, point)
            metric, label, gap = metric + best, label << 1 | bits, least(gap, second - best)
        if level:
            passed = least(passed, metric + gap)
        metric = least(metric, high)
        put(labels, level, label)
    put(labels, levels, metric)
    put(labels, levels + 1, passed)


@register_jitable(inline="always")
def _search(
    r: Array,
    group: int,
    element: int,
    rotated: Array,
    allowed: int,
    rules: Rules,
    alphabet: Alphabet,
    costs: Codes,
    state: Codes,
    labels: Array,
) -> tuple[int, int, int]:
    """`fixed.search` for one element. Returns the metric, the nodes and whether it was cut short."""
    (levels, size), high = costs.shape, rules.square.high
    # The rows of `state`: the path's real and imaginary parts, labels and metrics; each axis's costs.
    level, nodes, radius, descended = levels - 1, 0, TRIED, True
    state[3, levels] = 0
    while level < levels:
        if descended:
            re = im = 0
            for above in range(level + 1, levels):
                r_re, r_im = r[group, level, 2 * above, element], r[group, level, 2 * above + 1, element]
                re += r_re * state[0, above] - r_im * state[1, above]
                im += r_re * state[1, above] + r_im * state[0, above]
            for code in range(len(alphabet.amplitudes)):
                point = r[group, level, 2 * level, element] * alphabet.amplitudes[code]
                for part, interference in enumerate((re, im)):
                    target = rotated[2 * level + part, element] << rules.rotated_shift
                    error = rounded(target - (interference + point << rules.r_shift), rules.residual)
                    residual = min(max(error, rules.residual.low), rules.residual.high)
                    cost = min(rounded(residual * residual, rules.square), high)
                    state[4 + part, code] = cost + alphabet.penalty[code]
            for label in range(size):
                cost = state[4, alphabet.axis_codes[label, 0]] + state[5, alphabet.axis_codes[label, 1]]
                costs[level, label] = cost << 6 | label  # so that one minimum also breaks ties
        key = TRIED
        for label in range(size):
            key = min(key, costs[level, label])
        child, metric, descended = key & 63, min(state[3, level + 1] + (key >> 6), high), False
        if key == TRIED or metric >= radius:
            level += 1
            continue
        if nodes == allowed:
            return radius, nodes, 1
        nodes, costs[level, child] = nodes + 1, TRIED
        state[2, level], state[3, level] = child, metric
        if level:
            for part in range(2):
                state[part, level] = alphabet.amplitudes[alphabet.axis_codes[child, part]]
            level, descended = level - 1, True
        else:
            level, radius = 1, metric
            for index in range(levels):
                labels[index, element] = state[2, index]
    return radius, nodes, 0
