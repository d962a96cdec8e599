"""What synthesis found. docs/reference/synthesis.md says how each figure is counted."""

import dataclasses
from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any, NamedTuple


class Area(NamedTuple):
    luts: int = 0
    flip_flops: int = 0
    multipliers: int = 0
    block_rams: int = 0


@dataclass(frozen=True, kw_only=True)
class Step:
    """A cell or a carry chain, with the delay of the wire that reaches it and the delay inside it."""

    cell: str
    name: str
    line: int | None
    routing_ns: float
    logic_ns: float


@dataclass(frozen=True, kw_only=True)
class CriticalPath:
    start: str
    end: str
    logic_ns: float
    routing_ns: float
    steps: tuple[Step, ...]


@dataclass(frozen=True, kw_only=True)
class Synthesis:
    """A top's area and, if it was placed and routed, its clock rate. What was not measured is None."""

    top: str
    family: str
    luts: int
    flip_flops: int
    multipliers: int
    block_rams: int
    blocks: Mapping[str, Area]
    cells: Mapping[str, int]
    device: str | None
    available: Area | None
    tools: Mapping[str, str]
    failures: tuple[str, ...]
    speed_grade: int | None = None
    target_mhz: float | None = None
    seed: int | None = None
    placer: str | None = None
    fmax_mhz: float | None = None
    mbit_per_s: float | None = None
    critical_path: CriticalPath | None = None
    folder: Path | None = None
    estimated: bool = False

    @property
    def passed(self) -> bool:
        return not self.failures

    @property
    def placed(self) -> bool:
        return self.fmax_mhz is not None

    @property
    def area(self) -> Area:
        return Area(self.luts, self.flip_flops, self.multipliers, self.block_rams)

    def as_dict(self) -> dict[str, Any]:
        """The report in types that JSON has."""
        return {"passed": self.passed, "placed": self.placed, **dataclasses.asdict(self)} | {
            "blocks": {name: area._asdict() for name, area in self.blocks.items()},
            "available": self.available and self.available._asdict(),
            "folder": self.folder and str(self.folder),
        }
