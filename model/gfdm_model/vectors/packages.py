"""A vector set's sizes and formats, as SystemVerilog, VHDL and C constants."""

import math
import re
from collections.abc import Callable, Iterable
from typing import NamedTuple

from gfdm_model.chains import all_stages
from gfdm_model.design.design import Design
from gfdm_model.errors import InputError
from gfdm_model.files.ownership import checksum
from gfdm_model.templating import render
from gfdm_model.vectors.vector_set import VectorSet, stages_of

_HEADING = "The sizes and formats of a vector set. Written by mimo-gfdm; see packing.md."
SIZES = ("subcarriers", "subsymbols", "cyclic_prefix", "block_size", "transmit", "receive", "rows", "levels")
# Simulators refuse a mix of files with and without one. Only Verilator can be told not to.
TIMESCALE = """\
`ifdef VERILATOR
/* verilator lint_off TIMESCALEMOD */
`elsif GFDM_NO_TIMESCALE
`else
`timescale 1ns/1ps
`endif
"""


class Group(NamedTuple):
    values: dict[str, int]
    comment: str = ""


def package_name(prefix: str) -> str:
    # VHDL allows no doubled underscore, and the name goes on with one.
    if not (
        isinstance(prefix, str) and len(prefix) <= 48 and re.fullmatch(r"[A-Za-z](_?[A-Za-z0-9])*", prefix)
    ):
        raise InputError(
            f"the prefix {prefix!r} must be a letter followed by up to 47 letters, digits and single "
            "underscores, and must not end in an underscore"
        )
    return f"{prefix}_vectors_pkg"


def systemverilog_package(vectors: VectorSet, prefix: str) -> str:
    return f"// {_HEADING}\n" + package_text(package_name(prefix), vectors.design, _constants(vectors))


def package_text(name: str, design: Design, groups: Iterable[Group], more: str = "") -> str:
    """A SystemVerilog package of these constants, and `more`."""
    shared = _shared_constants(design)
    names, constants = [key for group in shared for key in group.values], _systemverilog_constants(shared)
    own = [each._replace(values={k: n for k, n in each.values.items() if k not in names}) for each in groups]
    # Packages of different designs share nothing, so a name that both have is refused as ambiguous.
    return render(
        "gfdm_model/vectors/package.sv.j2",
        timescale=TIMESCALE,
        shared=f"mimo_gfdm_sizes_{checksum(constants)}_pkg",
        shared_names=names,
        constants=constants,
        name=name,
        own=_systemverilog_constants(each for each in own if each.values) + more,
    )


def _shared_constants(design: Design) -> list[Group]:
    groups = [{name: getattr(design, name) for name in (*SIZES, "active_count", "data_size")}]
    for name, stage in all_stages(design).items():
        values = {key: int(getattr(stage.format, key)) for key in ("width", "fraction", "signed")}
        groups.append({f"{name}_{key}": n for key, n in (values | {"parts": stage.parts}).items()})
    return [Group(each) for each in groups]


def vhdl_package(vectors: VectorSet, package: str) -> str:
    body = _listing(_constants(vectors), "  -- {}", lambda name, n: f"  constant {name} : integer := {n};")
    return f"-- {_HEADING}\npackage {package} is\n{body}end package;\n"


def c_header(vectors: VectorSet, prefix: str) -> str:
    guard, body = f"{prefix.upper()}_VECTORS_H", c_constants(_constants(vectors), prefix)
    return f"/* {_HEADING} */\n#ifndef {guard}\n#define {guard}\n\n{body}\n#endif\n"


def _systemverilog_constants(groups: Iterable[Group]) -> str:
    return _listing(
        groups,
        "  // {}",
        lambda name, n: (
            f"  localparam int {name} = {n};"
            if abs(n) < 1 << 31
            else f"  localparam longint {name} = {'-' if n < 0 else ''}64'sd{abs(n)};"
        ),
    )


def c_integer(number: int) -> str:
    """Microsoft's compiler takes a plain 2147483648 as unsigned, even after a minus sign."""
    return f"{number}LL" if abs(number) >= 1 << 31 else str(number)


def c_constants(groups: Iterable[Group], prefix: str) -> str:
    def line(name: str, number: int) -> str:
        value = c_integer(number)
        return f"#define {prefix.upper()}_{name} {f'({value})' if number < 0 else value}"

    return _listing(groups, "/* {} */", line)


def _listing(groups: Iterable[Group], comment: str, line: Callable[[str, int], str]) -> str:
    return "\n".join(
        (f"{comment.format(group.comment)}\n" if group.comment else "")
        + "".join(f"{line(name.upper(), n)}\n" for name, n in group.values.items())
        for group in groups
    )


def _constants(vectors: VectorSet) -> list[Group]:
    design = vectors.design
    sizes = (*SIZES, *(("active_count", "data_size") if design.active else ()))
    groups = [
        {
            "channels": vectors.channels,
            "blocks": vectors.blocks,
            **{name: getattr(design, name) for name in sizes},
        }
    ]
    for name, stage in stages_of(vectors).items():
        constants = {
            "words": math.prod(stage.shape(vectors.extent)),
            "word_bits": stage.word_bits,
            "width": stage.format.width,
            "fraction": stage.format.fraction,
            "signed": int(stage.format.signed),
            "parts": stage.parts,
            **({"imaginary_lsb": stage.part_bits} if stage.is_complex else {}),
        }
        groups.append({f"{name}_{key}": value for key, value in constants.items()})
    return [Group(each) for each in groups]
