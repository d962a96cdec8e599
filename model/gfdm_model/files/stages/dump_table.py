"""A dump as a table: decimal codes, or a column for each signal, as a bench or a logic analyser writes it."""

import dataclasses
import re
from collections.abc import Sequence

import numpy as np

from gfdm_model.arithmetic.arrays import Codes, Complexes, join_parts
from gfdm_model.chain.stage import Stage
from gfdm_model.errors import InputError
from gfdm_model.files.reading import BadDump, PathLike
from gfdm_model.files.stages.dump_options import DumpOptions, Layout
from gfdm_model.files.stages.words import WORD, read_signed_word, read_word, unpack_words, word_bits
from gfdm_model.files.tables.columns import listed, read_columns
from gfdm_model.files.tables.text_table import (
    Cells,
    Table,
    check_decimal_marks,
    number_in,
    read_cells,
    split_table,
)

Rows = list[tuple[int, list[str]]]  # each with the number of its line

# The columns that Vivado's logic analyser adds to the probes, and the radixes in its second line.
_ANALYSER = ("sample in buffer", "sample in window", "trigger", "gap")
_ANALYSER_RADIXES = {"binary": 2, "bin": 2, "octal": 8, "unsigned": 10, "signed": 10, "hex": 16}
_HEADING_CHARACTERS = 1 << 16
_BITS = re.compile(r"\[(\d{1,4}):(\d{1,4})\]$")


def parse_dump_table(stage: Stage, text: str, source: PathLike, options: DumpOptions) -> Complexes:
    """The values [row, column]. `text` is in lower case."""
    may_be_hex = options.radix == 16 or "radix - " in text[:_HEADING_CHARACTERS]
    cells = split_table(text, source, also_number=WORD if may_be_hex else None)
    names = _header(cells, options, source)
    if names is None and options == DumpOptions():
        return _plain(stage, read_cells(cells, source), source)
    if names is None and cells.headers:
        names = cells.headers[-1]

    rows = list(cells.rows(source))
    strobes = [_index(name, names, cells.columns, source) for name in options.valid or ()]
    if options.columns:
        chosen = [_index(name, names, cells.columns, source) for name in options.columns]
    else:
        chosen = [
            n for n in range(cells.columns) if n not in strobes and not (names and names[n] in _ANALYSER)
        ]
    chosen_names = [names[n] for n in chosen] if names else []
    if not options.columns and len(chosen) not in (1, stage.parts):
        raise InputError(
            f"{source} has {len(chosen)} columns that could hold {stage.name}"
            + (f" ({listed(chosen_names)})" if names else "")
            + ": pick them with --columns, and a strobe with --valid"
        )
    if stage.is_complex and len(chosen) > 2:
        raise InputError(
            f"{stage.name} is one column of words, or a real and an imaginary one: not {len(chosen)}"
        )
    rows = _strobed(rows, strobes, source)

    part = dataclasses.replace(stage, is_complex=stage.is_complex and len(chosen) == 1)
    radixes = _radixes(cells, names, chosen, options, source)
    columns = []
    for n, radix in zip(chosen, radixes, strict=True):
        layout = _layout_of(part, names[n] if names else "", options.layout or Layout())
        columns.append(_column(part, [(line, row[n]) for line, row in rows], radix, layout, source))
    # Only the picked cells, since another column may hold any text.
    marked = [(line, f'"{row[n]}"') for line, row in rows for n in chosen if "," in row[n] or "." in row[n]]
    check_decimal_marks(marked, cells.separator, source)
    values = np.stack(columns, axis=1)
    if part.is_complex and radixes == [None] and not values.imag.any():
        raise InputError(f"{stage.name} is complex: pick two columns, or give the --radix of packed words")
    if part.is_complex or not stage.is_complex:
        return values
    # The user's own order is real, imaginary. Otherwise the names tell, if there are any.
    headers = [chosen_names] if names and not options.columns else []
    return _plain(stage, Table(values, headers, False), source)


def _plain(stage: Stage, table: Table, source: PathLike) -> Complexes:
    try:
        return read_columns(table, stage.axes, is_complex=stage.is_complex, source=source).values
    except InputError as error:
        raise InputError(f"{error}. Or give --columns, and for packed words --radix") from None


def _header(cells: Cells, options: DumpOptions, source: PathLike) -> list[str] | None:
    """A logic analyser's header, or the one that has the columns that the user named."""
    named = [name for name in (*(options.columns or ()), *(options.valid or ())) if not name.isdecimal()]
    for names in cells.headers:
        if _is_analysers(names) or (named and all(_matches(name, names) for name in named)):
            return names
    if named and not cells.headers:
        raise InputError(f"{source} has no header that names each column: pick them by number, from 1")
    for name in named:
        _index(name, cells.headers[-1], cells.columns, source)  # names the one that is missing
    return None


def _is_analysers(names: Sequence[str]) -> bool:
    return not {*_ANALYSER[:2]}.isdisjoint(names)


def _matches(name: str, names: Sequence[str]) -> list[int]:
    """By the whole name; or else without its path, its range of bits, or both."""
    whole = [n for n, each in enumerate(names) if each == name]
    short = re.compile(rf"(?:.*[/.])?{re.escape(name)}(?:\[[\d:]+\])?")
    return whole or [n for n, each in enumerate(names) if short.fullmatch(each)]


def _index(name: str, names: Sequence[str] | None, columns: int, source: PathLike) -> int:
    if name.isdecimal():
        found = [n for n in range(columns) if str(n + 1) == name]
    else:
        found = _matches(name, names or ())
    if len(found) != 1:
        has = listed(names) if names and not name.isdecimal() else f"numbered from 1 to {columns}"
        raise InputError(f"{source} has {len(found) or 'no'} columns called {name[:40]!r}: they are {has}")
    return found[0]


def _strobed(rows: Rows, strobes: list[int], source: PathLike) -> Rows:
    """The rows in which every strobe is high. One may be unknown only before the first reset shows."""
    kept, has_started = [], False
    for line, row in rows:
        levels = {row[n].removesuffix(".0") for n in strobes}
        if odd := levels - {"0", "1", "x", "z", "u"}:
            raise InputError(f"{source}, line {line}: a strobe is 0 or 1, not {odd.pop()[:40]!r}")
        if levels <= {"1"}:
            kept.append((line, row))
        elif "0" not in levels and has_started:
            raise BadDump(f"{source}, line {line}: a strobe is unknown (X or Z)")
        has_started |= levels <= {"0", "1"}
    if not kept:
        raise BadDump(f"{source} has no row in which the strobe is high")
    return kept


def _radixes(
    cells: Cells, names: list[str] | None, chosen: list[int], options: DumpOptions, source: PathLike
) -> list[int | str | None]:
    """For each column: a radix, "signed", or None for codes as plain numbers."""
    stated = next((row for row in cells.headers if any(cell.startswith("radix - ") for cell in row)), None)
    if stated is None:
        if options.radix is None and (options.layout or (names and _is_analysers(names))):
            raise InputError(f"{source} does not give the radix of its words: name it with --radix")
        return [options.radix] * len(chosen)
    radixes: list[int | str | None] = []
    for name in (stated[n].removeprefix("radix - ") for n in chosen):
        if name not in _ANALYSER_RADIXES:
            raise InputError(f"{source} has a column in the radix {name[:20]!r}: export it as hex")
        options.check_radix(_ANALYSER_RADIXES[name], source)
        radixes.append(name if name == "signed" else _ANALYSER_RADIXES[name])
    return radixes


def _layout_of(stage: Stage, name: str, layout: Layout) -> Layout:
    """A range of bits in a real column's name gives the size of its field, unless the user did."""
    if not (found := _BITS.search(name)) or stage.is_complex or layout.field_bits is not None:
        return layout
    bits = abs(int(found[1]) - int(found[2])) + 1
    return layout._replace(field_bits=min(max(bits, stage.format.width), 64))


def _column(
    stage: Stage, cells: list[tuple[int, str]], radix: int | str | None, layout: Layout, source: PathLike
) -> Complexes:
    places = ((cell, f"{source}, line {line}") for line, cell in cells)
    if radix is None or (radix == "signed" and stage.format.signed and not stage.is_complex):
        return np.array([number_in(cell, place) for cell, place in places], np.complex128)
    bits = word_bits(stage, layout)
    words = [
        read_signed_word(cell, bits, place, or_unsigned=True)
        if isinstance(radix, str) or (radix == 10 and cell.startswith("-"))
        else read_word(cell, radix, place)
        for cell, place in places
    ]
    codes: Codes = unpack_words(stage, np.array(words, np.uint64), source, layout)
    return join_parts(codes) if stage.is_complex else codes.astype(np.complex128)
