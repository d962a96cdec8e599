"""From a unit's counted inventory to its area, by the weights that were fitted to Yosys."""

import functools
import json
from pathlib import Path

from gfdm_model.design.design import Design
from gfdm_rtl.estimate.mapping import Counted, counted
from gfdm_rtl.estimate.units import inventories
from gfdm_rtl.synthesis.report import Area

WEIGHTS = Path(__file__).with_name("weights.json")
ANY_UNIT = "any"  # the weights that suit all units together, for one that has none of its own


def terms_of(logic: Counted) -> dict[str, tuple[float, ...]]:
    """What each resource's weights multiply."""
    return {
        "luts": (logic.adders, logic.muxes, logic.product_adders, logic.shift_luts, logic.loose_registers, 1),
        "flip_flops": (logic.registers, logic.product_registers, logic.shift_bits, 1),
    }


@functools.cache
def _weights() -> dict[str, dict[str, list[float]]]:
    return dict(json.loads(WEIGHTS.read_bytes()))


def estimated_units(design: Design, top: str, family: str) -> dict[str, Area]:
    areas = {}
    for name, inventory in inventories(design, top).items():
        found = counted(inventory, family)
        weights = _weights().get(f"{family} {name}") or _weights()[f"{family} {ANY_UNIT}"]
        fitted = {
            resource: getattr(found.whole, resource)
            + round(sum(weight * term for weight, term in zip(weights[resource], terms, strict=True)))
            for resource, terms in terms_of(found).items()
        }
        areas[name] = found.whole._replace(**fitted)
    return areas
