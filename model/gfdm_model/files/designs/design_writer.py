"""A design as the text of a design file."""

import re
from typing import Any

import tomli_w

from gfdm_model.arithmetic.formats import Format
from gfdm_model.design.design import Design
from gfdm_model.design.keys import SECTIONS
from gfdm_model.errors import printable
from gfdm_model.files.atomic import write_atomic
from gfdm_model.files.designs.design_tables import design_to_tables
from gfdm_model.files.ownership import stamped
from gfdm_model.files.reading import PathLike

_PAIR = re.compile(r"\[\s+([-+.\de]+),\s+([-+.\de]+),\s+\]")  # tomli-w gives every number a line of its own


def write_design(
    design: Design, path: PathLike, *, resolved: bool = False, comment: str = "", overwrite: bool = False
) -> None:
    """Write the keys that the design was given, so that the rest still follow edits; or, `resolved`, all.

    A `comment` heads the file. One that was changed or is not ours is replaced only with `overwrite`.
    """
    write_atomic(path, design_toml(design, resolved=resolved, comment=comment), overwrite=overwrite)


def design_toml(design: Design, *, resolved: bool, comment: str = "") -> str:
    tables = design_to_tables(design) if resolved else _given_tables(design)
    heading = "".join(f"# {printable(line)}\n" for line in comment.splitlines())
    return stamped(heading + _PAIR.sub(r"[\1, \2]", tomli_w.dumps(tables)), ".toml")


def _given_tables(design: Design) -> dict[str, Any]:
    tables, given = design_to_tables(design), design._given
    for table in SECTIONS.keys() & tables:
        tables[table] = {key: value for key, value in tables[table].items() if key in given}
    # A format keeps its notation, and one that gives only a rounding rule keeps its derived width.
    tables["formats"] = {
        name: tables["formats"][name] if isinstance(spec, Format) else spec
        for name, spec in given["formats"].items()
    }
    return {name: entries for name, entries in tables.items() if entries or name == "modem"}
