"""One top to verify: its files, its options, and the folder that its run leaves."""

import contextlib
import functools
import shlex
import shutil
import tempfile
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import Any, NamedTuple

from gfdm_model import Design
from gfdm_model.files.atomic import write_atomic
from gfdm_rtl.export.verilog import generate_verilog, module_name
from gfdm_tb.exercise import Checklist
from gfdm_tb.harness.rate import own_rate, slowdown
from gfdm_tb.passes import Findings, Progress
from gfdm_tb.simulators import Simulator


class Run(NamedTuple):
    findings: Findings
    tool: Simulator  # the one that a replay needs
    totals: dict[str, Any]  # the verdict's counts
    checklist: Checklist
    failed_in: str = ""  # the subfolder whose vectors show a failure


@dataclass(frozen=True, kw_only=True)
class Job:
    """The arguments of `verify` that say how to run and judge a top."""

    design: Design
    top: str
    dut: tuple[Path, ...]  # none for the generated RTL
    dut_top: str | None
    simulator: str | None
    by: str
    tolerance: float | None
    max_excess: float | None
    output: Path | None
    overwrite: bool
    waves: bool
    live: bool
    clock_ratio: int | None
    cycles_per_block: int | None  # the user's, in place of the design's
    stall_seed: int
    patience: int | None
    find: Callable[[str], Simulator]  # a simulator, by its name
    announce: Callable[[str], None] | None
    progress: Progress | None
    is_kept: bool = True  # its `output` is the user's, and not a part of a temporary folder

    @property
    def module(self) -> str:
        return self.dut_top or module_name(self.top)

    @property
    def rate_limit(self) -> int | None:
        """Another detector has a pace of its own, so only the user can hold it to one."""
        return self.cycles_per_block or (own_rate(self.design, self.top) if self.by == "value" else None)

    def stalls(self, seed: int) -> int:
        """The seed of the stalls, for a stimulus of this seed."""
        return (self.stall_seed + (seed << 32)) % (2**63 - 1)

    def slowed(self, clocks: int) -> int:
        """What our own RTL needs, for a design that is allowed to be slower."""
        return clocks * slowdown(self.design, self.top, self.cycles_per_block)

    @functools.cached_property
    def _verilog(self) -> str:
        return generate_verilog(self.design, top=self.top)

    @contextlib.contextmanager
    def sources(self) -> Iterator[list[Path]]:
        """The user's files, or the generated Verilog in a temporary folder."""
        if self.dut:
            yield list(self.dut)
            return
        with tempfile.TemporaryDirectory() as scratch:
            own = Path(scratch) / f"{self.module}.v"
            own.write_text(self._verilog, "ascii")
            yield [own]

    def keep_verilog(self, sources: list[Path], folder: Path) -> None:
        if not self.dut:
            write_atomic(
                folder / "simulation" / sources[0].name, sources[0].read_bytes(), overwrite=self.overwrite
            )

    def run_in_folder(self, run: Callable[[Path], Run]) -> tuple[Run, Path | None]:
        """Returns the folder if it is kept: a temporary one only after a failure, or for its waveforms."""
        folder = (self.output or Path(tempfile.mkdtemp(prefix="gfdm-verify-"))).absolute()
        keep = self.output is not None
        try:
            result = run(folder)
            keep = keep or self.waves or not result.findings.passed
        finally:
            if not keep:
                shutil.rmtree(folder, ignore_errors=True)
        return result, folder if keep else None

    def replay_command(self, tool: Simulator, folder: Path) -> str:
        options = {
            "top": self.top,
            "stall-seed": self.stall_seed,
            "patience": self.patience,
            "by": self.by if self.by != "value" else None,
            "tolerance": self.tolerance,
            "max-excess": self.max_excess,
            "clock-ratio": self.clock_ratio if self.live else None,
            "cycles-per-block": self.cycles_per_block,
            "sim": tool.name,
            "vectors": folder / "vectors",
            "output": folder,
            "dut-top": self.dut_top,
        }
        words = [f"--{name}={value}" for name, value in options.items() if value is not None]
        words += [f"--dut={source}" for source in self.dut]
        return shlex.join(["gfdm", "verify", *words, *(["--live"] if self.live else []), "--waves"])
