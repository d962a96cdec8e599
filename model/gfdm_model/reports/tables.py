"""Rows as aligned text and as CSV, and results as JSON. A user's text stays text in each."""

import csv
import io
import json
from collections.abc import Iterable, Mapping, Sequence
from typing import NamedTuple

from gfdm_model.errors import printable

RESOURCE_TITLES = ("LUTs", "flip-flops", "multipliers", "block RAMs")

Row = dict[str, str]  # each cell under its column's heading


class Table(NamedTuple):
    heading: Sequence[str]
    rows: Sequence[Sequence[str]]

    @classmethod
    def of(cls, rows: Sequence[Row]) -> "Table":
        return cls(list(rows[0]), [list(row.values()) for row in rows])

    def text(self) -> str:
        return text_table(self.heading, self.rows)


def cell(value: float | None, spec: str, missing: str = "-") -> str:
    return missing if value is None else format(value, spec)


def json_text(result: Mapping[str, object]) -> str:
    return json.dumps(result, indent=1) + "\n"


def text_table(heading: Sequence[str], rows: Iterable[Sequence[str]]) -> str:
    lines = [[printable(each) for each in row] for row in (heading, *rows)]
    widths = [max(map(len, column)) for column in zip(*lines, strict=True)]
    return "\n".join("  ".join(map(str.rjust, line, widths)) for line in lines)


def csv_table(rows: Sequence[Mapping[str, object]]) -> str:
    text = io.StringIO()
    writer = csv.writer(text, lineterminator="\n")
    writer.writerow(rows[0])
    writer.writerows(map(_csv_cell, row.values()) for row in rows)
    return text.getvalue()


def _csv_cell(value: object) -> object:
    if not isinstance(value, str):
        return value
    # A spreadsheet would run such a cell as a formula.
    return ("'" if value.lstrip().startswith(("=", "+", "-", "@")) else "") + printable(value)
