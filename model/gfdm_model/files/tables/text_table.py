"""A table of real or complex numbers in text, as programs and spreadsheets save it."""

import csv
import re
from array import array
from collections.abc import Iterator
from contextlib import contextmanager
from typing import NamedTuple

import numpy as np

from gfdm_model.arithmetic.arrays import Complexes
from gfdm_model.errors import InputError
from gfdm_model.files.reading import BadDump, PathLike

_SIZE = r"(?:\d+(?:\.\d*)?|\.\d+)(?:e[+-]?\d+)?"
_COMPLEX = re.compile(rf"(?:([+-]?{_SIZE})(?=[+-]))?((?:\+-|[+-])?{_SIZE})\*?[ij]")
_SPACED_SIGN = re.compile(rf"(?<=[\d.]) *+([+-]) *+(?=-?{_SIZE}\*?[ij])")
# As C++ and Fortran print a complex number.
_PAIR = re.compile(rf"\( *([+-]?{_SIZE}) *, *([+-]?)({_SIZE}) *\)")
_UNKNOWN = re.compile(r"[+-]?\d*[xzuw][\dxzuw]*")
# The space tells a comment from a spreadsheet's #DIV/0!, which must not vanish from a column.
_COMMENT = re.compile(r"#+(?:\s|$)|%|//|--(?:\s|$)")
_WORDY = re.compile(r"[#%/\s\"'-]*[^\W\d]|#$")
_NO_VALUE = re.compile(r"#[a-z/0]+[!?]|#?n/?a|null|none")
_FRACTION = re.compile(r"(?<!\d)(\d*+)([.,])(\d+)")


class Table(NamedTuple):
    values: Complexes  # [row, column]
    headers: list[list[str]]  # the lines above the numbers that have a name for each column
    is_complex: bool  # some cell is written with i or j


class Cells(NamedTuple):
    """A table that is still text, in lower case. Each line comes with its number."""

    lines: list[tuple[int, str]]
    separator: str | None
    columns: int
    headers: list[list[str]]

    def rows(self, source: PathLike) -> Iterator[tuple[int, list[str]]]:
        with _csv_errors(source):
            for number, line in self.lines:
                cells = _cells(line, self.separator)
                yield number, cells  # a cell that is no number is the likelier cause, so it is named first
                if len(cells) != self.columns:
                    raise InputError(
                        f"{source}, line {number} has {len(cells)} cells, and line {self.lines[0][0]} has "
                        f"{self.columns}: the file is truncated, or its rows or separators differ"
                    )


def parse_table(text: str, source: PathLike) -> Table:
    """Titles, blank rows and comment lines are skipped. Any other cell must be a number."""
    return read_cells(split_table(text, source), source)


def split_table(text: str, source: PathLike, *, also_number: re.Pattern[str] | None = None) -> Cells:
    """A line whose cells all match `also_number` is a row, although it starts like a word."""
    text = text.lower().replace("\N{MINUS SIGN}", "-").removesuffix("\x1a")
    text = _PAIR.sub(lambda pair: f"{pair[1]}{pair[2] or '+'}{pair[3]}j", text)
    lines = [(n, line) for n, line in enumerate(text.split("\n"), 1) if line.strip(' \t,;|"')]
    rows = [(n, line) for n, line in lines if not _COMMENT.match(line.lstrip())]
    if not rows:
        raise BadDump(f"{source} holds no numbers")
    # `csv.Sniffer` would take a decimal comma for the separator.
    separator = next((mark for mark in ";|\t," if mark in rows[-1][1].strip()), None)
    if separator == "\t" and re.search(r",\s", rows[-1][1]):
        separator = ","

    def is_row(line: str) -> bool:
        if also_number and all(map(also_number.fullmatch, _cells(line, separator))):
            return True
        return not _is_title(line, separator, len(_cells(rows[-1][1], separator)))

    with _csv_errors(source):
        start = next((index for index, (_, line) in enumerate(rows) if is_row(line)), None)
        if start is None:
            raise BadDump(f"{source} holds no numbers: its last line is {rows[-1][1][:40]!r}")
        columns = len(_cells(rows[start][1], separator))
        headers = _headers([line for n, line in lines if n < rows[start][0]], separator, columns)
    return Cells(rows[start:], separator, columns, headers)


def read_cells(cells: Cells, source: PathLike) -> Table:
    parts, is_complex = array("d"), False
    for number, row in cells.rows(source):
        place = f"{source}, line {number}"
        for cell in row:
            value = number_in(cell, place)
            is_complex |= isinstance(value, complex)
            parts.extend((value.real, value.imag))
    check_decimal_marks(cells.lines, cells.separator, source)
    number, first = next(cells.rows(source))
    if is_complex and first == [str(n) for n in range(max(cells.columns, 2))]:
        raise InputError(f"{source}, line {number} could be values or number the columns: remove it")
    return Table(np.frombuffer(parts, np.complex128).reshape(-1, cells.columns), cells.headers, is_complex)


def number_in(cell: str, place: str) -> complex | float:
    if (value := _number(cell)) is not None:
        return value
    if _UNKNOWN.fullmatch(cell):
        raise BadDump(f"{place}: {cell[:40]!r} has unknown bits (X or Z)")
    raise InputError(f"{place}: {repr(cell[:40]) if cell else 'an empty cell'} is not a number")


@contextmanager
def _csv_errors(source: PathLike) -> Iterator[None]:
    try:
        yield
    except csv.Error as error:
        raise InputError(f"{source} is not a table: {error}") from None


def _cells(line: str, separator: str | None) -> list[str]:
    line = line.strip(" ") if separator else " ".join(_SPACED_SIGN.sub(r"\1", line).split())
    (row,) = csv.reader([line], delimiter=separator or " ", skipinitialspace=True, strict=True)
    cells = [cell.strip() for cell in row]
    while cells and not cells[-1]:
        cells.pop()
    return cells


def _is_title(line: str, separator: str | None, columns: int) -> bool:
    """It starts with a word, and no cell is a number or stands for a missing one."""
    cells = [cell for cell in _cells(line.strip(), separator) if cell]
    if not cells or not _WORDY.match(cells[0]) or _UNKNOWN.fullmatch(cells[0]):
        return False
    # Without a separator, the number in "Capture 3" is part of the title, unless the line could be a row.
    judged = cells if separator or len(cells) == columns else cells[:1]
    return not any(_number(cell) is not None or _NO_VALUE.fullmatch(cell) for cell in judged)


def _headers(lines: list[str], separator: str | None, columns: int) -> list[list[str]]:
    found = []
    for line in lines:
        line = re.sub(r"^\s*(?:#+(?![,;])|%|//|--) *", "", line)
        # A header may end with the names of empty columns, or have been typed in with another separator.
        ways = (_cells(line, separator)[: columns if separator else None], re.findall(r'[^\s,;"]+', line))
        found += [names for names in ways if len(names) == columns][:1]
    return found


def _number(cell: str) -> complex | float | None:
    cell = cell.replace(",", ".")
    try:
        return float(cell)
    except ValueError:
        if cell.startswith("(") and cell.endswith(")"):
            cell = cell[1:-1].strip()
        found = _COMPLEX.fullmatch(_SPACED_SIGN.sub(r"\1", cell))
        return complex(float(found[1] or 0), float(found[2].replace("+-", "-"))) if found else None


def check_decimal_marks(rows: list[tuple[int, str]], separator: str | None, source: PathLike) -> None:
    """Refuse 1,234 where nothing else in the file shows that the mark is a decimal one."""
    unclear: dict[str, str] = {}
    shown: set[str] = set()
    for line_number, line in rows:
        if separator == "," and '"' not in line:
            shown.update("." if "." in line else "")
            continue
        for found in _FRACTION.finditer(" ".join(_cells(line, separator))):
            whole, mark, fraction = found.groups()
            # A point groups thousands only where spreadsheets also separate with semicolons.
            if (
                len(fraction) == 3
                and 0 < len(whole) <= 3
                and whole[0] != "0"
                and (mark == "," or separator == ";")
            ):
                unclear.setdefault(mark, f"line {line_number}: {found[0]!r}")
            else:
                shown.add(mark)
    if len(shown) > 1:
        raise InputError(f"{source} mixes decimal points and decimal commas: use one of them")
    for mark in unclear.keys() - shown:
        raise InputError(
            f"{source}, {unclear[mark]} could be a fraction or group thousands: "
            "save the numbers with a decimal point, no grouping, and commas between them"
        )
