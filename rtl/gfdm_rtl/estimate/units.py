"""The inventory of a top, unit by unit."""

from gfdm_model.chains import packing, unit_of
from gfdm_model.design.design import Design
from gfdm_rtl.estimate.inventory import Inventory, port_bits
from gfdm_rtl.synthesis.area import PORTS
from gfdm_rtl.tops import hardware_of


def inventories(design: Design, top: str) -> dict[str, Inventory]:
    whole, own = unit_of(design, top), hardware_of(design, top)
    units = {unit.name: unit for unit in whole.leaves() if unit.ports}
    units |= {top: whole} if own.borrows or not units else {}
    areas = {name: hardware_of(design, name).area for name in sorted(units)}
    found = {name: area(units[name].view(design), top) for name, area in areas.items() if area}
    assert found.keys() == units.keys(), "each unit needs an inventory"
    for other, name in own.borrows(design) if own.borrows else ():
        found |= inventories(other, name)
    return found | {PORTS: _ports(design, top)}


def _ports(design: Design, top: str) -> Inventory:
    logic, ports = Inventory(), packing(design, top)
    logic.counters(*(port.beats for port in ports.outputs.values() if not port.has_last))
    for port in ports.inputs.values():
        if not (port.checks_last and port.per_block):
            logic.fifo(2, port_bits(port))
    return logic
