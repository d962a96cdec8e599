"""Reading a design file, and writing a commented one to start from."""

import json
import os
import tomllib
from typing import Any

from gfdm_model.design.design import Design
from gfdm_model.design.keys import KEYS
from gfdm_model.design.presets import PRESETS
from gfdm_model.design.signals import signals_of
from gfdm_model.design.versions import NEWEST, warn_if_vitis_differs
from gfdm_model.errors import InputError, misspelt, one_of
from gfdm_model.files.atomic import write_atomic
from gfdm_model.files.designs.design_tables import design_from_tables, design_to_tables
from gfdm_model.files.reading import PathLike, read_text

MAX_DESIGN_BYTES = 1 << 16

DesignSource = Design | PathLike

_HEADING = """\
# A MIMO-GFDM {kind}, starting from the preset "{preset}".
# A commented key shows the value derived for the preset. It follows your edits until you uncomment it.
"""
_LEAN_NOTE = """\
# This preset is lean, so that it fits one FPGA. Its formats hold at the nominal input level, on channels that
# vary over the band, with antennas that are hardly correlated. For other links, take the general defaults:
# {step}. Or measure your own with gfdm loss."""
_FORMATS_NOTE = """\
# fxp-s12/8 is signed, with 12 bits of which 8 are fraction. Values round half-up and saturate, unless:
#   q = { format = "fxp-s12/11", rounding = "half-even", overflow = "wrap" }"""


def load_design(source: DesignSource) -> Design:
    """The design in a TOML file, or the preset of that name. A `Design` is returned as it is.

    Only a `str` can name a preset, and the preset wins over a file of the same name.
    """
    if isinstance(source, Design):
        return source
    if not isinstance(source, str | os.PathLike):
        raise InputError(f"a design is a preset's name, a path or a Design, not {type(source).__name__}")
    if isinstance(source, str) and source in PRESETS:
        return Design(**PRESETS[source])
    if isinstance(source, str) and not os.path.lexists(source):
        meant = misspelt(source, PRESETS)
        hint = f"did you mean {meant!r}?" if meant else f"the presets are {', '.join(PRESETS)}"
        raise InputError(f"{source!r} is neither a design file nor a preset: {hint}")
    text = read_text(source, MAX_DESIGN_BYTES)
    try:
        tables = tomllib.loads(text)
    except (ValueError, RecursionError) as error:
        raise InputError(f"{source} is not valid TOML: {error}") from None
    try:
        design = design_from_tables(tables)
    except InputError as error:
        raise InputError(f"{source}: {error}") from None
    _warn_of_unstated_rules(design, tables.get("formats", {}))
    return design


def _warn_of_unstated_rules(design: Design, formats: dict[str, Any]) -> None:
    for signal, spec in design.formats.items():
        given = formats.get(signal, {})
        given = {"format": given} if isinstance(given, str) else given
        if "format" in given and not {"rounding", "overflow"} <= given.keys():
            warn_if_vitis_differs(design, signal, given["format"], spec.rounding, spec.overflow)


def design_text(preset: str = "small") -> str:
    """A design file equal to the preset, with every derived value as a comment."""
    chosen = PRESETS[one_of("preset", preset, PRESETS)]
    tables = design_to_tables(design := Design(**chosen))
    lines = [_HEADING.format(kind="modem" if design.modem else "receiver", preset=preset)]
    if "version" in chosen:
        lines.append(_LEAN_NOTE.format(step=f"set version = {NEWEST}, and remove any node_budget below"))
    if "formats" in chosen:
        lines.append(_LEAN_NOTE.format(step="remove the lines under [formats]"))
    stated = {*chosen, *chosen.get("formats", ())}
    lines.append(f"version = {tables.pop('version')}")
    for table, entries in tables.items():
        lines += ["", f"[{table}]", *([_FORMATS_NOTE] if table == "formats" else [])]
        for key, value in entries.items():
            setting = f"{key} = {json.dumps(value['format'] if table == 'formats' else value)}"
            comment = signals_of(design)[key].meaning if table == "formats" else KEYS[key].comment
            lines.append(f"{setting if key in stated else '# ' + setting:<30} # {comment}")
            if key == "node_budget" and key in chosen:
                lines.append(
                    f"# The preset chose that {key} for its own waveform: remove it if you change that."
                )
        if table == "detector" and "algorithm" not in chosen:
            lines.append('# For soft output at line rate, the preset "packet" has algorithm = "two-stage".')
        if table == "waveform" and "active" not in entries:
            lines.append('# All subcarriers carry data, unless they are listed: active = "-6:-1,1:6"')
    return "\n".join(lines) + "\n"


def init_design(path: PathLike, *, preset: str = "small", overwrite: bool = False) -> None:
    """Write `design_text(preset)`. Only `overwrite` replaces a file that was changed or is not ours."""
    write_atomic(path, design_text(preset), overwrite=overwrite)
