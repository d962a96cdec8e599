"""The table of the forms in which one stage's codes are written and read."""

import csv
import io
from collections.abc import Callable
from pathlib import Path
from typing import NamedTuple

import numpy as np

from gfdm_model.arithmetic.arrays import Array, Codes, join_parts, split_parts
from gfdm_model.chain.stage import Stage
from gfdm_model.errors import InputError, one_of
from gfdm_model.files.arrays.array_files import load_array, refuse_variable
from gfdm_model.files.arrays.matlab import format_mat
from gfdm_model.files.arrays.npy import format_npy
from gfdm_model.files.reading import (
    BadDump,
    PathLike,
    check_loadable,
    decode_text,
    read_bytes,
    read_start,
    split_variable,
)
from gfdm_model.files.stages.coe import format_coe, parse_coe
from gfdm_model.files.stages.dump_options import DumpOptions, Reading, dump_options
from gfdm_model.files.stages.dump_table import parse_dump_table
from gfdm_model.files.stages.error_reports import refuse_error_reports
from gfdm_model.files.stages.hex import format_hex, parse_hex
from gfdm_model.files.stages.mif import format_mif, parse_mif
from gfdm_model.files.stages.modelsim import HEADING, parse_modelsim

MAX_DUMP_BYTES = 1 << 28


class Form(NamedTuple):
    suffixes: tuple[str, ...]  # the first is the one that is written
    write: Callable[[Stage, Codes], bytes]  # takes codes with all the stage's axes
    parse: Callable[[Stage, bytes, PathLike, DumpOptions], Codes] | None  # None for a file of arrays
    packing: str  # for the description in a vector set


def read_stage(path: PathLike, stage: Stage, reading: Reading) -> Codes:
    """A dump's codes as [word], or [word, 2] for a complex stage, however many it has.

    An empty file, an X or Z, and a word that is too wide raise `BadDump`.
    """
    form, variable = reading.form, reading.variable
    if variable is None:
        path, variable = split_variable(path)
    options = dump_options(stage, reading._replace(variable=variable))
    if Path(path).is_file() and not read_start(path, 1):
        raise BadDump(f"{path} holds no words")
    if form is None:
        suffix = Path(path).suffix.lower()
        form = next((name for name, entry in FORMS.items() if suffix in entry.suffixes), None)
        if form is None:
            read_start(path, 0)  # a missing file is the likelier cause
            raise InputError(f"the suffix of {path} does not tell its format: name one of {', '.join(FORMS)}")
    if (parse := FORMS[one_of("format", form, FORMS)].parse) is None:
        return _read_array(stage, path, options)
    if parse in (parse_coe, parse_mif):
        options.allow("variable", "radix", "layout", source=path, kind="a memory image")
    refuse_variable(path, variable)
    data = read_bytes(path, MAX_DUMP_BYTES)
    refuse_error_reports(decode_text(data, path), path, options.columns or ())
    return parse(stage, data, path, options)


def part_names(stage: Stage) -> tuple[str, ...]:
    return ("real", "imaginary") if stage.is_complex else ("value",)


def _format_rows(rows: Codes, separator: str) -> bytes:
    text = io.StringIO()
    csv.writer(text, delimiter=separator, lineterminator="\n").writerows(row.tolist() for row in rows)
    return text.getvalue().encode()


def _format_decimal(stage: Stage, codes: Codes) -> bytes:
    return _format_rows(codes.reshape(-1, stage.parts), " ")


def _format_csv(stage: Stage, codes: Codes) -> bytes:
    positions = np.indices(codes.shape[: len(stage.axes)]).reshape(len(stage.axes), -1).T
    header = ",".join((*stage.axes, *part_names(stage))) + "\n"
    return header.encode() + _format_rows(np.hstack([positions, codes.reshape(-1, stage.parts)]), ",")


def _format_mat(stage: Stage, codes: Codes) -> bytes:
    # Doubles hold every code exactly, and MATLAB does little arithmetic on complex integers.
    values = join_parts(codes) if stage.is_complex else codes.astype(np.float64)
    return format_mat({stage.name: values, f"{stage.name}_scale": stage.format.lsb})


def _parse_words(stage: Stage, data: bytes, source: PathLike, options: DumpOptions) -> Codes:
    if options.columns or options.valid:
        return _parse_table(stage, data, source, options._replace(radix=options.radix or 16))
    return parse_hex(stage, data, source, options)


def _parse_table(stage: Stage, data: bytes, source: PathLike, options: DumpOptions) -> Codes:
    text = decode_text(data, source).lower()
    if HEADING.search(text):
        options.allow("radix", "layout", source=source, kind="a memory image")
        return parse_modelsim(stage, text, source, options)
    values = parse_dump_table(stage, text, source, options)
    if len(values) > 1 and values.shape[1] not in (1, *list(stage.inner_axes.values())[-1:]):
        raise InputError(
            f"{source} has {values.shape[1]} values in a row: "
            f"a dump of {stage.name} has one, or all of its last axis ({stage.axes[-1]}). "
            "Pick it with --columns"
        )
    way_out = ". If they are printed unsigned, give --radix 10" if stage.format.signed else ""
    return as_codes(stage, values, source, way_out)


def _read_array(stage: Stage, path: PathLike, options: DumpOptions) -> Codes:
    options.allow("variable", source=path, kind="an array")
    values = load_array(path, options.variable, stage.name)
    check_loadable(path, values.size)
    if not values.size:
        raise BadDump(f"{path} holds no words")
    shape = values.shape
    if stage.is_complex and values.dtype.kind != "c":
        if shape[-1:] != (2,):
            raise InputError(
                f"{path} must be complex, or end in an axis of (real, imaginary); its shape is {shape}"
            )
        values = join_parts(values.astype(np.float64))
    # MATLAB adds and drops axes of size 1, and they never change the order.
    found = [size for size in values.shape if size != 1]
    inner = [size for size in stage.inner_axes.values() if size != 1]
    leading = len(found) - len(inner)
    if len(found) > 1 and not (0 <= leading <= 1 + stage.per_block and found[leading:] == inner):
        raise InputError(
            f"{path} has the shape {shape}: a dump of {stage.name} is flat, "
            f"or has the axes [{stage.described_axes}]"
        )
    return as_codes(stage, values, path)


def as_codes(stage: Stage, values: Array, source: PathLike, way_out: str = "") -> Codes:
    spec, parts = stage.format, split_parts(values.astype(np.complex128).ravel())

    def refuse(wrong: Array, kind: type[InputError], cause: str) -> None:
        if wrong.any():
            word = wrong.any(axis=1).argmax()
            value = complex(*parts[word]) if parts[word, 1] else parts[word, 0]
            raise kind(f"{source}: word {word} is {value:.12g}, {cause}")

    not_whole = f"and a dump holds integer codes: values divided by {spec.lsb:g}"
    too_wide = f"too wide for {stage.name}, whose codes are {spec.low} to {spec.high}{way_out}"
    refuse(np.isnan(parts), BadDump, "an unknown value")
    refuse(parts != np.round(parts), InputError, not_whole)
    refuse(parts[:, stage.parts :] != 0, BadDump, f"and {stage.name} is real")
    refuse((parts < spec.low) | (parts > spec.high), BadDump, too_wide)
    return (parts if stage.is_complex else parts[:, 0]).astype(np.int64)


FORMS = {
    "hex": Form((".hex", ".mem"), format_hex, _parse_words, "one word a line, for `$readmemh`"),
    "coe": Form((".coe",), format_coe, parse_coe, "the words, as a Xilinx memory image"),
    "mif": Form((".mif",), format_mif, parse_mif, "the words, as a Quartus memory image"),
    "decimal": Form(
        (".txt", ".dec"),
        _format_decimal,
        _parse_table,
        "a line for each word, for `textio`: its code, or its real and imaginary codes, in signed decimal",
    ),
    "csv": Form(
        (".csv", ".tsv"),
        _format_csv,
        _parse_table,
        "a header, then a row for each word: its position on each axis, from 0, and its codes",
    ),
    "npy": Form(
        (".npy", ".npz"),
        lambda _, codes: format_npy(np.ascontiguousarray(codes, "<i8")),
        None,
        "int64 codes with the stage's axes; a complex stage has a last axis of (real, imaginary)",
    ),
    "mat": Form(
        (".mat",),
        _format_mat,
        None,
        "`<stage>` holds the codes as doubles with the stage's axes, and `<stage>_scale` their scale",
    ),
}
