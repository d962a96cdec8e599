"""Running the benches on a compiled design, and judging what they report."""

import random
from collections.abc import Callable, Mapping, Sequence
from pathlib import Path
from typing import NamedTuple

from gfdm_model import ErrorComparison, ToolError, VectorSet
from gfdm_model.scoring.mismatch import Mismatch
from gfdm_rtl import timing
from gfdm_tb.harness.answers import ANSWERS
from gfdm_tb.harness.script import brief_script, crowded_script, steady_script
from gfdm_tb.harness.settings import PROGRESS_MARK, Report, Settings
from gfdm_tb.harness.workload import expected_clocks, live_blocks, timing_clocks
from gfdm_tb.simulators import Build

Progress = Callable[[int, int], None]  # frames checked, and frames in all

# The passes of each module in `benches`.
_PASSES = {
    "streams": ("unstalled", "stalled"),
    "resets": ("resets",),
    "skews": ("skewed",),
    "starving": ("starving",),
    "flags": ("wrong_tlast", "lost_samples"),
    "live": ("line_rate", "late_channel", "overrun", "misframed"),
    "four_state": ("four_state",),
    "registers": ("registers",),
}
# Only a design that oscillates with no delay is this slow.
_SECONDS_PER_CLOCK = 0.2


class Findings(NamedTuple):
    passed: bool
    compared: int
    mismatches: int
    first_mismatches: tuple[Mismatch, ...]
    faults: tuple[str, ...]
    cycles_per_block: int | None = None
    latency: int | None = None
    waves: Path | None = None
    comparisons: tuple[ErrorComparison, ...] = ()
    warnings: tuple[str, ...] = ()
    soak_blocks: int = 0
    reached: frozenset[str] = frozenset()  # the checklist's entries that no vector set holds


def run_passes(
    build: Build,
    vectors: VectorSet,
    settings: Settings,
    work: Path,
    progress: Progress | None = None,
    benches: Sequence[str] = ("streams",),
) -> Findings:
    passes, live = [name for bench in benches for name in _PASSES[bench]], "live" in benches
    timed = 1 if timing(vectors.design, top=settings.top).sample_clocks else 3  # frames, at the least
    frames = {
        "unstalled": len(steady_script(vectors, settings.top)[0]) + timed,
        "stalled": 1 + len(crowded_script(vectors, settings.top, random.Random(0))),  # and the lone block
        "four_state": len(brief_script(vectors, settings.top)),
    }
    total = sum(frames.get(name, 0) for name in passes) + live * live_blocks(vectors)
    clocks = expected_clocks(vectors, settings.top, live, settings.clock_ratio)
    clocks += timing_clocks(vectors, settings.top)
    return run_benches(
        build, benches, settings, work, clocks, frames, progress and (lambda n: progress(n, max(total, n)))
    )


def run_benches(
    build: Build,
    benches: Sequence[str],
    settings: Settings,
    work: Path,
    clocks: int,
    frames: Mapping[str, int] = {},
    progress: Callable[[int], None] | None = None,
) -> Findings:
    """`clocks` is about how long they take, and `frames` the fewest that each pass must compare."""
    passes, live = [name for bench in benches for name in _PASSES[bench]], "live" in benches
    work.mkdir(parents=True, exist_ok=True)
    for name in passes:
        (work / f"{name}.json").unlink(missing_ok=True)
    (work / ANSWERS).unlink(missing_ok=True)
    checked = 0

    def count(line: str) -> None:
        nonlocal checked
        if line == PROGRESS_MARK and progress:
            checked += 1
            progress(checked)

    timeout = _SECONDS_PER_CLOCK * (clocks + settings.patience)
    environment = settings.save(work / "settings.json")
    modules = ",".join(f"gfdm_tb.benches.{name}" for name in benches)
    outcome = build.run(modules, work=work, env=environment, on_line=count, timeout=timeout)

    reports = {name: Report.load(work / f"{name}.json") for name in passes}
    if errors := [report.error for report in reports.values() if report.error]:
        raise ToolError(f"the bench itself failed, which says nothing about the design:\n{errors[0]}")
    faults = [outcome.fault] if outcome.fault else []
    for name, report in reports.items():
        if report.finished and (report.frames < frames.get(name, 1) or not report.compared):
            faults.append(f"{name} pass: it compared only {report.frames} frames")
        elif not report.finished:
            causes = report.faults or [outcome.failures.get(name, "it did not run to its end")]
            faults += [f"{name} pass: {cause}" for cause in causes]
    worst = max(reports.values(), key=lambda report: report.mismatches)
    if not (faults or worst.mismatches):
        faults += [f"{name} pass: {message}" for name, message in outcome.failures.items()]
    if slow := [report.too_slow for report in reports.values() if report.too_slow]:
        faults.append(f"the design is too slow: {slow[0]}. --cycles-per-block sets another rate")
    measured = {key: value for report in reports.values() for key, value in report.measured.items()}
    raised = {"misframed": live or "flags" in benches, "overrun": live or measured.get("lost_samples")}
    reached = [entry for report in reports.values() for entry in report.reached]
    return Findings(
        passed=outcome.passed and not faults and not worst.mismatches,
        compared=sum(report.compared for report in reports.values()),
        mismatches=worst.mismatches,
        first_mismatches=tuple(worst.first_mismatches),
        faults=tuple(faults),
        cycles_per_block=measured.get("cycles_per_block"),
        latency=measured.get("latency"),
        waves=outcome.waves,
        reached=frozenset([*reached, *(f"flag: {flag} rising" for flag, rose in raised.items() if rose)]),
    )
