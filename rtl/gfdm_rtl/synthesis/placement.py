"""nextpnr's options, and what its log and its report say."""

import math
import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

from gfdm_model.errors import ToolError
from gfdm_rtl.synthesis.netlist import Netlist
from gfdm_rtl.synthesis.report import Area, CriticalPath, Step

_RESOURCES = {
    "TRELLIS_COMB": "luts",
    "TRELLIS_FF": "flip_flops",
    "MULT18X18D": "multipliers",
    "DP16KD": "block_rams",
}
# Packing splits a carry cell or a LUT RAM into parts with these endings.
_PART = re.compile(r"\$(CCU2_COMB\d|DPRAM_COMB\d|RAMW_\w+)$")
_CARRY = "CCU2C"
PLACERS = {
    # Its defaults favour short wires overall, and leave a multiplier far from its registers.
    "heap": ("--placer-heap-timingweight=30", "--placer-heap-critexp=4"),
    "static": ("--placer=static",),
}


@dataclass(frozen=True, kw_only=True)
class Placement:
    speed_grade: int
    target_mhz: float
    seed: int
    placer: str

    def arguments(self, device: str) -> list[str]:
        size = device.removeprefix("LFE5U-").removesuffix("F")
        return [
            *(f"--{size}k", "--package=CABGA381", "--out-of-context", "--timing-allow-fail"),
            *(f"--speed={self.speed_grade}", f"--freq={self.target_mhz}", f"--seed={self.seed}"),
            *PLACERS[self.placer],
        ]


def usage_in_log(log: str) -> dict[str, tuple[int, int]]:
    """(used, available) for each resource. The log has them even if placing then fails."""
    table = log.partition("Device utilisation:")[2]
    rows = re.findall(r"^Info:\s+(\w+): +(\d+)/ *(\d+) ", table, re.MULTILINE)
    return {_RESOURCES.get(name, name): (int(used), int(available)) for name, used, available in rows}


def placed_area(report: Mapping[str, Any]) -> Area:
    return Area(**{ours: report["utilization"][theirs]["used"] for theirs, ours in _RESOURCES.items()})


def clock_rate(report: Mapping[str, Any]) -> float:
    """In MHz, rounded down."""
    if len(report["fmax"]) != 1:
        raise ToolError(f"nextpnr timed {len(report['fmax'])} clocks, and the design has one")
    (clock,) = report["fmax"].values()
    return math.floor(clock["achieved"] * 100) / 100


def critical_path(report: Mapping[str, Any], netlist: Netlist) -> CriticalPath:
    """The longest path from register to register. Paths to and from ports do not set the clock rate."""
    clocked = [each["path"] for each in report["critical_paths"] if each["from"] == each["to"] != "<async>"]
    path = max(clocked, key=_delay)
    steps = tuple(_step(segments, netlist) for segments in _by_cell(path))
    routing, logic = _split_delay(path)
    return CriticalPath(
        start=steps[0].name, end=steps[-1].name, logic_ns=logic, routing_ns=routing, steps=steps
    )


Segments = Sequence[Mapping[str, Any]]


def _by_cell(path: Segments) -> list[Segments]:
    """A wire starts each group, except the wires inside a carry chain."""
    groups: list[Any] = [[]]
    for segment in path:
        if segment["type"] == "routing" and segment["to"]["port"] != "FCI":
            groups.append([])
        groups[-1].append(segment)
    return groups


def _step(segments: Segments, netlist: Netlist) -> Step:
    names = [_PART.sub("", segment["to"]["cell"]) for segment in segments]
    routing, logic = _split_delay(segments)
    for name in reversed(names):
        if name in netlist.cells:
            kind, text, line = netlist.cells[name]["type"], netlist.describe(name), netlist.line(name)
            break
    else:
        kind, text, line = _CARRY if _CARRY in names[-1] else "cell", "(added by nextpnr)", None
    text = re.sub(r"^core(\.|$)", "", text) or "(top)"
    return Step(cell=kind, name=text, line=line, routing_ns=routing, logic_ns=logic)


def _delay(segments: Segments) -> float:
    return sum(segment["delay"] for segment in segments)


def _split_delay(segments: Segments) -> tuple[float, float]:
    """In wires, and in cells."""
    routing = _delay([segment for segment in segments if segment["type"] == "routing"])
    return round(float(routing), 3), round(float(_delay(segments) - routing), 3)
