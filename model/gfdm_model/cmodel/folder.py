"""The folder that `gfdm cmodel` writes."""

import itertools
import math
import re
from collections.abc import Mapping
from pathlib import Path

from gfdm_model.chain.unit import Unit
from gfdm_model.chains import RECEIVER, all_stages, chains_of, check_computable, detector_of, packing
from gfdm_model.cmodel.calls import RECEIVER_CALLS, Call, kind
from gfdm_model.cmodel.constants import axes_text, code_count, model_constants
from gfdm_model.cmodel.literals import initialiser
from gfdm_model.design.design import Design
from gfdm_model.errors import InputError, check_prefix
from gfdm_model.files.atomic import stage_texts, staged_folder
from gfdm_model.files.designs.design_file import DesignSource, load_design
from gfdm_model.files.ownership import stamped
from gfdm_model.files.reading import PathLike
from gfdm_model.parts.burst_receiver.unpacker import status_fields
from gfdm_model.templating import render
from gfdm_model.vectors.packages import TIMESCALE, c_constants, package_text

_EXAMPLES = ("scoreboard_bench.sv", "hls_bench.cpp", "hls_top.cpp", "mex_bench.m")
_MEX_AXES = 4
_BURST_CALLS = ("burst_create", "burst_receive", "burst_reset", "burst_destroy")
_DPI_HEADING = (
    "// The model through DPI-C. Compile gfdm_model.c with it, and see gfdm_model.h for each call.\n"
)


def write_cmodel(
    design: DesignSource, folder: PathLike, *, prefix: str = "gfdm", overwrite: bool = False
) -> list[Path]:
    """Write the design's bit-true model in C99, with wrappers for DPI-C and MEX, and example benches.

    `prefix` starts the name of each file, function and macro. The files appear whole or not at all, and one
    that was changed or is not ours is replaced only with `overwrite`. Returns them, the C source first.
    """
    files = cmodel_files(load_design(design), prefix)
    with staged_folder(folder, overwrite=overwrite) as staging:
        stage_texts(staging, files)
    return [Path(folder) / path for path in files]


def cmodel_files(design: Design, prefix: str) -> dict[str, str]:
    """The text of each file by its path in the folder."""
    check_prefix(prefix)
    check_computable(design)
    units = [
        unit for chain in chains_of(design) for unit in dict.fromkeys((*chain.leaves(), chain)) if unit.call
    ]
    calls = [Call.of(unit) for unit in units]
    files = {
        "gfdm_model.c": _source(design, units),
        "gfdm_model.h": _header(design, calls),
        "gfdm_model_pkg.sv": _dpi_package(design, RECEIVER_CALLS + calls),
        "gfdm_scoreboard_pkg.sv": _scoreboard(design),
        "gfdm_mex.c": _mex_gateway(design, calls),
        **{
            f"examples/gfdm_{name}": _filled(f"examples/{name}", {"timescale": TIMESCALE})
            for name in _EXAMPLES
        },
    }
    return {
        _renamed(path, prefix): stamped(_renamed(text, prefix), Path(path).suffix)
        for path, text in files.items()
    }


def _renamed(text: str, prefix: str) -> str:
    return re.sub(r"\b(?:(gfdm)|GFDM)_", lambda found: f"{prefix if found[1] else prefix.upper()}_", text)


def _filled(template: str, values: Mapping[str, object]) -> str:
    return render(f"gfdm_model/cmodel/templates/{template}", kind=kind, **values)


def _burst_values(design: Design) -> dict[str, object]:
    """With no `status`, a template leaves the burst receiver out."""
    fields = status_fields(design) if design.modem else []
    sizes = (math.prod(field.codes_shape) for field in fields)
    return {"status": fields, "status_places": list(itertools.accumulate(sizes, initial=0))}


def _source(design: Design, units: list[Unit]) -> str:
    """A detector checks and joins its own units. Any other unit has only a static function of its name."""
    receiver, *others = chains_of(design)
    members = [*receiver.members, *(chain for chain in others if chain.call or chain.c(design))]
    for unit in members:
        if unit.state or (unit.reads and not unit.call) or unit.original in detector_of(design).units:
            raise InputError(f"the unit {unit.name} has no C model as it is declared")
    sections = {
        render(
            f"gfdm_model/parts/{path}",
            unit=unit.name,
            **{key: initialiser(each) for key, each in values.items()},
        ): None
        for unit in members
        for path, values in unit.c(design).items()
    }
    own = {leaf for unit in detector_of(design).units for leaf in unit.leaves()}
    plain = {unit: Call.of(unit) for unit in units if unit not in own}
    in_receiver = [call for call in plain.values() if call.name in {unit.name for unit in receiver.members}]
    joined = _filled(
        "receiver.c",
        {"checked_calls": plain.values(), "plain_calls": in_receiver, "stages": all_stages(design)}
        | _burst_values(design),
    )
    dpi = _filled(
        "wrappers/dpi.c", {"calls": [*RECEIVER_CALLS, *map(Call.of, units)]} | _burst_values(design)
    )
    return "\n".join([_filled("arithmetic.c", {}), *sections, joined, dpi])


def _header(design: Design, calls: list[Call]) -> str:
    values = {
        "constants": c_constants(model_constants(design), "gfdm"),
        "active": initialiser(design.allocation.active).replace("\n", " \\\n"),
        "unit_calls": calls,
    }
    return _filled("model.h", values | _burst_values(design))


def _dpi_package(design: Design, calls: list[Call]) -> str:
    arrays = {name for call in calls for name in call.arrays}
    sizes = {
        name: code_count(stage)
        for name, stage in all_stages(design).items()
        if stage.inner_axes or name in arrays
    }
    # The calls take LLRs with or without soft output.
    llrs = [name for call in calls for name in call.arrays if name not in sizes]
    sizes |= dict.fromkeys(llrs, sizes["symbols"] * design.constellation.bits)
    values = {"sizes": sizes, "calls": calls, "stages": all_stages(design)}
    rest = _filled("wrappers/model_pkg.sv", values | _burst_values(design))
    return _DPI_HEADING + package_text("gfdm_model_pkg", design, model_constants(design), rest)


def _scoreboard(design: Design) -> str:
    stages, pins = all_stages(design), packing(design, RECEIVER).pins()
    values = {
        "timescale": TIMESCALE,
        "channel_bits": pins["s_axis_channel_tdata"],
        "data_bits": pins["s_axis_data_tdata"],
        "output_bits": pins["m_axis_tdata"],
        "user_bits": pins["m_axis_tuser"],
        "llr_room": 0,
        "llr_bits": stages["llr"].format.width if design.soft_output else 0,
    } | {f"{name}_room": stage.part_bits for name, stage in stages.items()}
    return _filled("wrappers/scoreboard_pkg.sv", values)


def _mex_gateway(design: Design, calls: list[Call]) -> str:
    shapes = {name: [*stage.largest_axes.values()] for name, stage in all_stages(design).items()}
    stages = [
        (name, axes_text(stage), stage.parts, len(shapes[name]), (shapes[name] + [1] * _MEX_AXES)[:_MEX_AXES])
        for name, stage in all_stages(design).items()
    ]
    values = {
        "stages": initialiser([*stages, ("bits_per_symbol", "", 1, 0, [1] * _MEX_AXES)]),
        "constants": initialiser(
            [each for group in model_constants(design) for each in group.values.items()]
        ),
        "calls": calls,
        "names": ", ".join(
            ["receiver", *(call.name for call in calls), *(_BURST_CALLS if design.modem else ())]
        ),
    }
    return _filled("wrappers/mex.c", values | _burst_values(design))
