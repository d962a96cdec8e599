"""A report like that of `synthesise`, with no tool."""

import dataclasses
from collections.abc import Mapping

from gfdm_model.chains import check_computable, chosen_top
from gfdm_model.files.designs.design_file import DesignSource, load_design
from gfdm_rtl.estimate.weights import estimated_units
from gfdm_rtl.synthesis.area import total, unmet
from gfdm_rtl.synthesis.devices import DEFAULT_FAMILY, Device, target_of
from gfdm_rtl.synthesis.report import Area, Synthesis


def estimate_area(
    design: DesignSource,
    *,
    top: str | None = None,
    family: str = DEFAULT_FAMILY,
    device: str | Device | None = None,
) -> Synthesis:
    """What Yosys would count, in milliseconds. The report has not `passed` if that does not fit."""
    design, (family, part) = load_design(design), target_of(family, device)
    check_computable(design)
    blocks = estimated_units(design, top := chosen_top(design, top), family)
    return dataclasses.replace(area_report(top, family, part, blocks), estimated=True)


def area_report(top: str, family: str, part: Device | None, blocks: Mapping[str, Area]) -> Synthesis:
    """The units' total, and whether it fits."""
    area = total(blocks.values())
    return Synthesis(
        top=top,
        family=family,
        **area._asdict(),
        blocks=blocks,
        cells={},
        device=part.name if part else None,
        available=part.available if part else None,
        tools={},
        failures=unmet(area, part.available, part.name) if part else (),
    )
