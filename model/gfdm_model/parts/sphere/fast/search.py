"""From the spectrum to labels, with a subcarrier in each element.

Most searches end after their first descent, which elements do together. It notes the best sibling that it
passed on each level, and only a vector whose leaf is worse than one of them goes on from there, alone.
"""

from typing import Any, NamedTuple

import numpy as np

from gfdm_model.arithmetic.arrays import Array, Codes, Labels
from gfdm_model.arithmetic.kernel import inline_kernel, kernel
from gfdm_model.parts.sphere.fast.simd import SIMD_WIDTH, Simd, get, least, most, pick, put, where
from gfdm_model.parts.sphere.fast.sorted_qr import Factors
from gfdm_model.parts.sphere.fast.tables import Rounder, outside, rounded

_index: Any = np.uint64  # numba tests every signed index for counting from the end

TRIED = 1 << 62
# What `branch` holds for each level: its point, its label and the metric down to it. Then the least metric of
# a sibling that the first descent passed, and the best leaf's label.
_FIELDS = 6
_RE, _IM, _LABEL, _METRIC, _SIBLING, _BEST = range(_FIELDS)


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
    spectrum: Array, positions: Array, factors: Factors, rules: Rules, alphabet: Alphabet, results: Results
) -> None:
    q, r, order = factors
    symbols, metrics, nodes, cut_short, overflowed = results
    (blocks, subcarriers), (groups, levels, top, _) = metrics.shape, q.shape
    y, rotated = np.empty((top, SIMD_WIDTH), q.dtype), np.empty((2 * levels, SIMD_WIDTH), q.dtype)
    branch = np.zeros((levels + 1, _FIELDS, SIMD_WIDTH), q.dtype)
    outliers, passed = np.empty(SIMD_WIDTH, q.dtype), np.empty(SIMD_WIDTH, q.dtype)
    keys = np.empty((levels, len(alphabet.axis_codes)), np.int64)
    costs = np.empty((2, len(alphabet.amplitudes)), np.int64)
    spare = spare_nodes(blocks, subcarriers, levels, rules)

    # Groups rise, so each pool's members still meet its budget in order.
    for group in range(groups):
        first = group * SIMD_WIDTH
        used = min(subcarriers - first, SIMD_WIDTH)
        for block in range(blocks):
            gather(spectrum, positions, group, block, y)
            put(outliers, 0, rotate(q, group, y, rules.rotate, rotated))
            put(passed, 0, _descend(r, group, rotated, rules, alphabet, branch))

            bad = False
            for element in range(used):
                k = _index(first + element)
                metric, visited, stopped = branch[0, _METRIC, element], levels, 0
                if passed[element] < metric:
                    pool = k % _index(rules.pools)
                    allowed = levels + spare[block, pool]
                    metric, visited, stopped = _search(
                        r[group], _index(element), rotated, allowed, rules, alphabet, keys, costs, branch
                    )
                    spare[block, pool] = allowed - visited
                metrics[block, k], nodes[block, k], cut_short[block, k] = metric, visited, stopped
                bad |= (outliers[element] != 0) | (metric >= rules.clean_below)
            overflowed[block] |= bad
            for level in range(levels):
                for element in range(used):
                    place = order[group, level, element] * subcarriers + first + element
                    symbols[block, _index(place)] = branch[level, _BEST, element]


@kernel
def spare_nodes(blocks: int, subcarriers: int, levels: int, rules: Rules) -> Codes:
    """[block, pool]: what is left when every member has had its first descent."""
    spare = np.empty((blocks, rules.pools), np.int64)
    for pool in range(rules.pools):
        spare[:, pool] = len(range(pool, subcarriers, rules.pools)) * (rules.budget - levels)
    return spare


@inline_kernel
def gather(spectrum: Array, positions: Array, group: int, block: int, y: Array) -> None:
    size = positions.shape[1]
    antennas = len(y) // 2 // size
    for antenna in range(antennas):
        batch, source = divmod(block * antennas + antenna, SIMD_WIDTH)
        start = batch * spectrum.shape[1] * SIMD_WIDTH + source
        for i in range(size):
            row, offsets = 2 * (antenna * size + i), get(positions, group * size + i)
            put(y, row, pick(spectrum, start, offsets))
            put(y, row + 1, pick(spectrum, start + SIMD_WIDTH, offsets))


@inline_kernel
def squared(error: Simd, rules: Rules) -> Simd:
    residual = least(most(rounded(error, rules.residual), rules.residual.low), rules.residual.high)
    return least(rounded(residual * residual, rules.square), rules.square.high)


@inline_kernel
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


@inline_kernel
def _descend(r: Array, group: int, rotated: Array, rules: Rules, alphabet: Alphabet, branch: Array) -> Simd:
    """Fills `branch`, and returns the least metric of a sibling above the leaf."""
    levels, high = r.shape[1], rules.square.high
    metric = zero = get(rotated, 0) & 0
    passed = zero + high
    for level in range(levels - 1, -1, -1):
        re, im, row = zero, zero, (group * levels + level) * 2 * levels
        for above in range(level + 1, levels):
            r_re, r_im = get(r, row + 2 * above), get(r, row + 2 * above + 1)
            x_re, x_im = get(branch, above * _FIELDS + _RE), get(branch, above * _FIELDS + _IM)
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
            put(branch, level * _FIELDS + _RE + part, point)
            metric, label, gap = metric + best, label << 1 | bits, least(gap, second - best)
        if level:
            passed = least(passed, metric + gap)
        put(branch, level * _FIELDS + _SIBLING, metric + gap)
        metric = least(metric, high)
        put(branch, level * _FIELDS + _METRIC, metric)
        put(branch, level * _FIELDS + _LABEL, label)
        put(branch, level * _FIELDS + _BEST, label)
    return passed


@inline_kernel
def _search(
    r: Array,
    element: int,
    rotated: Array,
    allowed: int,
    rules: Rules,
    alphabet: Alphabet,
    keys: Codes,
    costs: Codes,
    branch: Array,
) -> tuple[int, int, int]:
    """Goes on from one element's first leaf. Returns the metric, the nodes and whether it was cut short."""
    (levels, size), high, codes = keys.shape, rules.square.high, alphabet.axis_codes
    nodes, radius = levels, branch[0, _METRIC, element]
    # It climbs the first branch, and searches below each level that has a sibling inside the radius.
    for top in range(1, levels):
        if branch[top, _SIBLING, element] >= radius:
            continue
        level, descended = top, True
        while level <= top:
            at = _index(level)
            if descended:
                re = im = 0
                for above in range(level + 1, levels):
                    r_re, r_im = r[at, _index(2 * above), element], r[at, _index(2 * above + 1), element]
                    x_re, x_im = branch[_index(above), _RE, element], branch[_index(above), _IM, element]
                    re, im = re + r_re * x_re - r_im * x_im, im + r_re * x_im + r_im * x_re
                for code in range(len(alphabet.amplitudes)):
                    point = r[at, _index(2 * level), element] * alphabet.amplitudes[code]
                    for part, interference in enumerate((re, im)):
                        target = rotated[_index(2 * level + part), element] << rules.rotated_shift
                        error = rounded(target - (interference + point << rules.r_shift), rules.residual)
                        residual = min(max(error, rules.residual.low), rules.residual.high)
                        cost = min(rounded(residual * residual, rules.square), high)
                        costs[part, code] = cost + alphabet.penalty[code]
                for label in range(size):
                    cost = costs[0, _index(codes[label, 0])] + costs[1, _index(codes[label, 1])]
                    keys[at, label] = cost << 6 | label  # so that one minimum also breaks ties
                if level == top:  # the first descent took this child
                    keys[at, _index(branch[at, _LABEL, element])] = TRIED
            key = TRIED
            for label in range(size):
                key = min(key, keys[at, label])
            child, metric = (
                _index(key & 63),
                min(branch[_index(level + 1), _METRIC, element] + (key >> 6), high),
            )
            descended = False
            if (key == TRIED) | (metric >= radius):
                level += 1
                continue
            if nodes == allowed:
                return radius, nodes, 1
            nodes, keys[at, child] = nodes + 1, TRIED
            branch[at, _LABEL, element], branch[at, _METRIC, element] = child, metric
            if level:
                for part in range(2):
                    branch[at, _RE + part, element] = alphabet.amplitudes[_index(codes[child, part])]
                level, descended = level - 1, True
            else:
                level, radius = 1, metric
                for index in range(levels):
                    branch[index, _BEST, element] = branch[index, _LABEL, element]
    return radius, nodes, 0
