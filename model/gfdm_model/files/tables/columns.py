"""What the columns of a table mean: positions on axes, counters, and real and imaginary parts."""

import math
import re
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from gfdm_model.arithmetic.arrays import Complexes
from gfdm_model.errors import InputError
from gfdm_model.files.reading import PathLike
from gfdm_model.files.tables.text_table import Table

_PARTS = dict.fromkeys(("re", "real", "i"), 0) | dict.fromkeys(("im", "imag", "imaginary", "q"), 1)
_COUNTERS = ("", "#", "n", "index", "idx", "word", "sample", "unnamed: 0")
_CLOCKS = ("t", "time", "cycle")


class Columns(NamedTuple):
    values: Complexes  # [row, column]
    shape: tuple[int, ...] | None  # if columns give positions. Rows are then in order, last axis fastest


def read_columns(table: Table, axes: Sequence[str], *, is_complex: bool, source: PathLike) -> Columns:
    known = {*axes, *_PARTS, *_COUNTERS, *_CLOCKS}
    # Of a title, a header and a row of units, the header has the most names that mean something.
    names = max(
        table.headers[::-1], key=lambda names: sum(bool(known & {*_words(n), n}) for n in names), default=None
    )
    if names is None:
        return Columns(_join_unnamed(table, source) if is_complex else table.values, None)
    if len(set(names)) < len(names):
        raise InputError(f"{source} has two columns of the same name: number them, as in re0, im0, re1, im1")
    columns = dict(zip(names, table.values.T, strict=True))
    has_positions = any(axis in columns for axis in axes if axis not in _COUNTERS)
    positions = [columns.pop(axis, None) for axis in axes] if has_positions else None
    for name in [name for name in columns if name in _COUNTERS + _CLOCKS and len(columns) > 1]:
        steps = np.diff(columns.pop(name).real)
        if positions is None and not (steps >= 0 if name in _CLOCKS else steps == 1).all():
            raise InputError(f"{source}: the column {name!r} shows that rows are missing or out of order")
    if is_complex and not table.is_complex:
        columns = _join_named(columns, source)
    if not columns or (positions and len(columns) > 1):
        raise InputError(
            f"{source} must have one value in a row beside the columns {', '.join(axes)}; "
            f"its columns are {listed(names)}"
        )
    # Where names differ only in their numbers, those give the order, wherever the columns stand.
    ordered = list(columns)
    if len({re.sub(r"\d+", "0", name) for name in ordered}) == 1:
        ordered.sort(key=lambda name: [int(digits) for digits in re.findall(r"\d{1,9}", name)])
    values = np.stack([columns[name] for name in ordered], axis=1)
    return _in_order(values, positions, axes, source) if positions else Columns(values, None)


def _words(name: str) -> list[str]:
    return re.findall(r"[^\W\d_]+|\d+", name)


def listed(names: Sequence[str]) -> str:
    return ", ".join(repr(name[:20]) for name in names[:12])


def _join_unnamed(table: Table, source: PathLike) -> Complexes:
    if table.is_complex:
        return table.values
    if table.values.shape[1] != 2:
        raise InputError(
            f"{source} has {table.values.shape[1]} real numbers in a row, and nothing says which are real "
            "and which imaginary parts: use two columns, a header like re0,im0,re1,im1, or numbers like 1+2j"
        )
    return _joined(*table.values.T)[:, None]


def _join_named(columns: dict[str, Complexes], source: PathLike) -> dict[str, Complexes]:
    pairs: dict[str, dict[int, Complexes]] = {}
    for name, column in columns.items():
        words = _words(name)
        # In q_re and q_im, q is the stage.
        if marks := [n for n, word in enumerate(words) if word in _PARTS]:
            part = _PARTS[words.pop(max(marks, key=lambda n: (len(words[n]) > 1, n)))]
            pairs.setdefault(" ".join(words), {})[part] = column
    if 2 * len(pairs) != len(columns) or any(len(pair) < 2 for pair in pairs.values()):
        raise InputError(
            f"{source}: the columns {listed(list(columns))} are not pairs of real and imaginary parts: "
            "name them like re,im or re0,im0,re1,im1"
        )
    return {name: _joined(pair[0], pair[1]) for name, pair in pairs.items()}


def _joined(real: Complexes, imaginary: Complexes) -> Complexes:
    values = real.copy()
    values.imag = imaginary.real
    return values


def _in_order(
    values: Complexes, positions: list[Complexes | None], axes: Sequence[str], source: PathLike
) -> Columns:
    """An axis with no column has one entry. All count from 0, or all from 1."""
    first = min(column.real.min() for column in positions if column is not None)
    index = np.stack([np.zeros(len(values)) if each is None else each - first for each in positions])
    counted = np.isin(index, np.arange(len(values))).all(axis=1) & (index == 0).any(axis=1)
    if first not in (0, 1) or not counted.all():
        raise InputError(
            f"{source}: the columns {', '.join(axes)} must all count from 0, or all from 1, with no gaps"
        )
    index = index.real.astype(np.int64)
    order, shape = np.lexsort(index[::-1]), tuple(int(size) + 1 for size in index.max(axis=1))
    rows = np.arange(len(values))
    strides = [min(math.prod(shape[n + 1 :]), len(rows)) for n in range(len(shape))]
    wanted = np.stack([rows // stride % size for stride, size in zip(strides, shape, strict=True)])
    wrong = np.flatnonzero((index[:, order] != wanted).any(axis=0))
    if wrong.size or len(rows) > math.prod(shape):
        near = index[:, order[wrong[0] if wrong.size else -1]] + int(first)
        raise InputError(f"{source}: a row is missing or repeated near [{', '.join(axes)}] = {near.tolist()}")
    return Columns(values[order], shape)
