"""`fixed.matrix` and `fixed.sorted_qr` with a subcarrier in each element.

Elements choose different pivots, so columns are moved into sorted order. All that belongs to a column
moves with it as further rows: its entries of R, its norm and its number.
"""

import functools
from typing import Any, NamedTuple

import numpy as np

from gfdm_model.arithmetic.arrays import Array, Codes
from gfdm_model.arithmetic.kernel import inline_kernel, kernel
from gfdm_model.parts.sphere.fast.simd import SIMD_WIDTH, Simd, get, most, pick, put, where
from gfdm_model.parts.sphere.fast.tables import Rounder, Tables, outside, rounded, rounder
from gfdm_model.parts.sphere.inverse_root import InverseRoot


class Factors(NamedTuple):
    q: Array  # [group, level, 2·row + part, element]
    r: Array  # [group, level, 2·column + part, element]
    order: Array  # [group, level, element]


class _Steps(NamedTuple):
    matrix: Rounder
    load: Rounder
    measure: Rounder
    downdate: Rounder
    normalise: Rounder
    project: Rounder
    update: Rounder
    diagonal: Rounder
    inverse: Rounder
    column_shift: int
    product_shift: int
    root: InverseRoot


@functools.lru_cache(maxsize=256)
def _steps(tables: Tables) -> _Steps:
    qr = tables.qr
    in_order = (tables.matrix.entry, qr.load, qr.measure, qr.downdate, qr.normalise, qr.project, qr.update)
    rounders: Any = (
        rounder(step, tables.channel_type) for step in (*in_order, qr.diagonal, tables.root.step)
    )
    return _Steps._make((*rounders, qr.column_shift, qr.product_shift, tables.root))


def factorise(tables: Tables, response: Codes, sigma: int) -> tuple[Factors, bool]:
    """Also says whether anything overflowed."""
    (receive, transmit), (groups, size, _) = response.shape[:2], tables.bins.shape
    levels, sizes = transmit * size, ((2 * receive * size,), (2 * transmit * size,), ())
    found = Factors(*(np.empty((groups, levels, *n, SIMD_WIDTH), tables.channel_type) for n in sizes))
    overflowed = _factorise(
        np.ascontiguousarray(response),
        tables.bins,
        tables.matrix.weights,
        sigma,
        _steps(tables),
        tables.root_table,
        found,
    )
    return Factors(*(each.astype(tables.block_type, copy=False) for each in found)), overflowed


@kernel
def _factorise(
    response: Codes, bins: Array, weights: Codes, sigma: int, steps: _Steps, table: Codes, found: Factors
) -> bool:
    q, r, order = found
    groups, levels, top, _ = q.shape
    # A column's rows: F, σI, R, its norm, its number.
    r_rows = top + 2 * levels
    norm, height = r_rows + 2 * levels, r_rows + 2 * levels + 2
    columns, overflows = np.empty((levels * height, SIMD_WIDTH), q.dtype), np.zeros((1, SIMD_WIDTH), q.dtype)
    bad = get(overflows, 0)
    for group in range(groups):
        bad |= _build(response, bins[group], weights, steps, columns, height)
        for column in range(levels):
            for row in range(top, norm):
                put(columns, column * height + row, 0)
            size = rounded(_energy(columns, column * height, top), steps.measure)
            bad |= outside(size, steps.measure)
            put(columns, column * height + norm, size)
            put(columns, column * height + norm + 1, column)

        for level in range(levels):
            pivot, used = level * height, top + 2 * level + 2
            _bring_forward(columns, level, levels, height)
            put(columns, pivot + used - 2, sigma)
            bad |= _normalise(columns, pivot, used, pivot + r_rows + 2 * level, steps, table)
            for other in range(pivot + height, levels * height, height):
                bad |= _remove(columns, pivot, other, used, r_rows + 2 * level, norm, steps)

        for level in range(levels):
            at = group * levels + level
            put(order, at, get(columns, level * height + norm + 1))
            for row in range(top):
                put(q, at * top + row, get(columns, level * height + row))
            for row in range(2 * levels):
                put(r, at * 2 * levels + row, get(columns, row // 2 * height + r_rows + 2 * level + row % 2))
    put(overflows, 0, bad)
    return bool(overflows.any())


@inline_kernel
def _build(response: Codes, bins: Array, weights: Codes, steps: _Steps, columns: Array, height: int) -> Simd:
    (receive, transmit, length, _), size, bad = response.shape, len(bins), get(bins, 0) & 0
    for antenna, source, i in np.ndindex(receive, transmit, size):
        start = 2 * length * (antenna * transmit + source)
        re, im = pick(response, start, get(bins, i)), pick(response, start + 1, get(bins, i))
        for m in range(size):
            cos, sin = weights[i, m, 0], weights[i, m, 1]
            for part, exact in enumerate((re * cos - im * sin, re * sin + im * cos)):
                entry = rounded(exact, steps.matrix)
                loaded = rounded(entry, steps.load)
                bad |= outside(entry, steps.matrix) | outside(loaded, steps.load)
                put(columns, (source * size + m) * height + 2 * (antenna * size + i) + part, loaded)
    return bad


@inline_kernel
def _energy(columns: Array, start: int, rows: int) -> Simd:
    total = get(columns, start) & 0
    for row in range(start, start + rows):
        total += get(columns, row) * get(columns, row)
    return total


@inline_kernel
def _bring_forward(columns: Array, level: int, levels: int, height: int) -> None:
    """The first of the weakest columns moves to `level`, and those before it move up one, in order."""
    weakest = get(columns, (level + 1) * height - 2)
    place = (weakest & 0) + level
    for column in range(level + 1, levels):
        size = get(columns, (column + 1) * height - 2)
        place, weakest = where(size < weakest, column, place), where(size < weakest, size, weakest)
    # The rows of σI and R from `level` on are still zero.
    r_rows = height - 2 - 2 * levels
    for first, last in (
        (0, r_rows - 2 * (levels - level)),
        (r_rows, r_rows + 2 * level),
        (height - 2, height),
    ):
        for row in range(first, last):
            chosen = before = get(columns, level * height + row)
            for column in range(level + 1, levels):
                own, stays = get(columns, column * height + row), place - column
                put(columns, column * height + row, where(stays, own, before))
                chosen, before = where(stays, chosen, own), own
            put(columns, level * height + row, chosen)


@inline_kernel
def _inverse_root(energy: Simd, steps: _Steps, table: Codes) -> tuple[Simd, Simd, Simd]:
    """`inverse_root`, with the root rounded into R's diagonal."""
    bits, offset_bits, shift = steps.root.energy_bits, steps.root.offset_bits, energy & 0
    for _ in range(bits // 2 - 1):
        is_small = energy < 1 << bits - 2
        energy, shift = where(is_small, energy << 2, energy), where(is_small, shift + 1, shift)
    excess = bits - steps.root.mantissa_bits
    mantissa = energy >> max(excess, 0) << max(-excess, 0)
    entry, offset = mantissa >> offset_bits << 1, mantissa & (1 << offset_bits) - 1
    inverse = rounded((pick(table, 0, entry) << offset_bits) - pick(table, 1, entry) * offset, steps.inverse)
    return shift, inverse, rounded(mantissa * inverse >> shift, steps.diagonal)


@inline_kernel
def _normalise(columns: Array, pivot: int, rows: int, diagonal: int, steps: _Steps, table: Codes) -> Simd:
    energy, bits = _energy(columns, pivot, rows), steps.root.energy_bits
    shifts, inverses, root = _inverse_root(energy & (1 << bits) - 1, steps, table)
    bad = energy >> bits | outside(inverses, steps.inverse) | outside(root, steps.diagonal)
    put(columns, diagonal, root)
    for row in range(pivot, pivot + rows):
        unit = rounded((get(columns, row) << shifts) * inverses, steps.normalise)
        bad |= outside(unit, steps.normalise)
        put(columns, row, unit)
    return bad


@inline_kernel
def _remove(columns: Array, unit: int, column: int, rows: int, r_row: int, norm: int, steps: _Steps) -> Simd:
    re = im = get(columns, unit) & 0
    for row in range(0, rows, 2):
        u_re, u_im = get(columns, unit + row), get(columns, unit + row + 1)
        c_re, c_im = get(columns, column + row), get(columns, column + row + 1)
        re, im = re + u_re * c_re + u_im * c_im, im + u_re * c_im - u_im * c_re
    re, im = rounded(re, steps.project), rounded(im, steps.project)
    removed = rounded(re * re + im * im, steps.downdate)
    bad = outside(re, steps.project) | outside(im, steps.project) | outside(removed, steps.downdate)
    put(columns, column + r_row, re)
    put(columns, column + r_row + 1, im)
    put(columns, column + norm, most(get(columns, column + norm) - removed, 0))
    for row in range(0, rows, 2):
        u_re, u_im = get(columns, unit + row), get(columns, unit + row + 1)
        for part, product in enumerate((u_re * re - u_im * im, u_re * im + u_im * re)):
            exact = (get(columns, column + row + part) << steps.column_shift) - (
                product << steps.product_shift
            )
            entry = rounded(exact, steps.update)
            bad |= outside(entry, steps.update)
            put(columns, column + row + part, entry)
    return bad
