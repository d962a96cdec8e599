"""What a bench is told, and what it reports. Both cross into the simulator's process as JSON."""

import dataclasses
import json
import os
from dataclasses import dataclass, field
from pathlib import Path

from gfdm_model.scoring.mismatch import Mismatch

SETTINGS_VARIABLE = "GFDM_BENCH_SETTINGS"
PROGRESS_MARK = "frame checked"


@dataclass(frozen=True, kw_only=True)
class Settings:
    vectors: str  # the folder of a vector set; or for a bench that makes its own, the design's file
    top: str
    stall_seed: int
    patience: int  # clocks without an output frame that count as a hang
    generated: bool = False  # our own RTL, which promises more than the ports ask of others
    strict: bool = False  # every bit that the ports' rules say is ignored holds noise
    tolerance: float | None = None  # if given, labels are judged by distance
    by_errors: bool = False  # labels and LLRs are kept, for the caller to judge
    clock_ratio: int | None = None  # if given, a live source has a sample every so many clocks, with no pause
    cycles_per_block: int | None = None  # if given, the design must be at least this quick

    def save(self, path: Path) -> dict[str, str]:
        """Returns the environment in which `load` finds them."""
        path.write_text(json.dumps(dataclasses.asdict(self)), "utf-8")
        return {SETTINGS_VARIABLE: str(path.absolute())}

    @classmethod
    def load(cls) -> "Settings":
        return cls(**json.loads(Path(os.environ[SETTINGS_VARIABLE]).read_text("utf-8")))


def report_path(name: str) -> Path:
    """Where a running bench leaves a pass's report: beside its settings."""
    return Path(os.environ[SETTINGS_VARIABLE]).with_name(f"{name}.json")


@dataclass
class Report:
    """One pass over the vectors."""

    finished: bool = False
    frames: int = 0
    compared: int = 0
    mismatches: int = 0
    first_mismatches: list[Mismatch] = field(default_factory=list)
    faults: list[str] = field(default_factory=list)
    reached: list[str] = field(default_factory=list)  # entries of the checklist
    measured: dict[str, int] = field(default_factory=dict)
    too_slow: str | None = None  # how the design missed its rate
    error: str | None = None  # the traceback of a fault in the bench itself

    def save(self, path: Path) -> None:
        path.write_text(json.dumps(dataclasses.asdict(self)), "utf-8")

    @classmethod
    def load(cls, path: Path) -> "Report":
        """A pass that left no report did not finish."""
        if not path.exists():
            return cls()
        values = json.loads(path.read_text("utf-8"))
        return cls(
            **{**values, "first_mismatches": [Mismatch(**each) for each in values["first_mismatches"]]}
        )
