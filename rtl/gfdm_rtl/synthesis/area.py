"""Area by unit, and whether it fits."""

import re
from collections import defaultdict
from collections.abc import Collection, Iterable, Mapping

from gfdm_model.errors import ToolError
from gfdm_rtl.synthesis.families import Family
from gfdm_rtl.synthesis.netlist import Netlist
from gfdm_rtl.synthesis.report import Area

PORTS = "ports"


def total(areas: Iterable[Area]) -> Area:
    return Area(*map(sum, zip(*areas, strict=True)))


def area_by_unit(netlist: Netlist, family: Family, top: str, units: Collection[str]) -> dict[str, Area]:
    """Each cell counts in exactly one row. `units` are the names that the design's chains give theirs."""
    costs = defaultdict(list)
    for name, cell in netlist.cells.items():
        if cell["type"] not in family.costs:
            raise ToolError(f"yosys made a cell of type {cell['type']}, whose area is not known")
        costs[netlist.scopes[name]].append(family.costs[cell["type"]])
    # nextpnr adds a carry cell before and after each chain.
    for name in _chain_starts(netlist):
        costs[netlist.scopes[name]] += [family.costs["CCU2C"]] * 2
    rows: dict[str, list[Area]] = defaultdict(list)
    for scope, areas in costs.items():
        rows[unit_around(scope, top, units)] += areas
    return {name: total(rows[name]) for name in sorted(rows, key=_table_order)}


def unit_around(scope: str, top: str, units: Collection[str]) -> str:
    """The innermost unit or lane around an instance."""
    outermost, *inner = scope.split(".")
    if outermost != "core":
        return PORTS
    unit = top
    for name in (re.sub(r"_\d+$", "", each) for each in inner):  # numbered, if a wire has its name
        if name in units:
            unit = name
        elif re.fullmatch(r"lane\d+", name):
            return f"{unit}.{name}"
    return unit


def shortages(usage: Mapping[str, Collection[int]], device: str) -> tuple[str, ...]:
    """A message for each resource, given as (used, available), that the device has too few of."""
    return tuple(
        f"the design needs {used} {resource.replace('_', ' ')}, and the {device} has {available}"
        for resource, (used, available) in usage.items()
        if used > available
    )


def unmet(area: Area, available: Area, device: str) -> tuple[str, ...]:
    return shortages(dict(zip(Area._fields, zip(area, available, strict=True), strict=True)), device)


def _table_order(row: str) -> tuple[bool, str, int]:
    unit, _, lane = row.partition(".lane")
    return row == PORTS, unit, int(lane or -1)


def _chain_starts(netlist: Netlist) -> list[str]:
    carries = {name: cell["connections"] for name, cell in netlist.cells.items() if cell["type"] == "CCU2C"}
    carried = {bit for ports in carries.values() for bit in ports.get("COUT", ())}
    return [name for name, ports in carries.items() if carried.isdisjoint(ports["CIN"])]
