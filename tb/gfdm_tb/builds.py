"""Choosing the simulators for a vector set, and compiling the design in each."""

import contextlib
from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path
from typing import NamedTuple

from gfdm_model import ToolError, VectorSet
from gfdm_model.chains import packing
from gfdm_tb.harness import workload
from gfdm_tb.harness.scoreboard import BenchFault
from gfdm_tb.harness.workload import signs_off
from gfdm_tb.job import Job
from gfdm_tb.simulators import Build, Simulator
from gfdm_tb.simulators.verilator import Verilator
from gfdm_tb.soak.bench import build_bench

# Icarus finds X and needs no compiler, but takes about a second for 1,000 clocks of a whole detector.
_ICARUS_CLOCKS = 60_000
_SIGN_OFF_ICARUS_CLOCKS = 20_000


class Compiled(NamedTuple):
    tool: Simulator
    build: Build


class Builds(NamedTuple):
    main: Compiled
    four_state: Compiled | None  # for a short pass that looks for X, if the main one cannot
    soak: Compiled | None


def compile_for(job: Job, sources: list[Path], vectors: VectorSet) -> Builds:
    soaks = signs_off(vectors) and job.by == "value" and not vectors.given
    soak = _for_a_soak(job, sources) if soaks and job.simulator in (None, "verilator") else None
    main = _main(job, sources, vectors, soak)
    lacks_x = signs_off(vectors) and main.tool.name == "verilator" and not job.simulator
    return Builds(main, _four_state(job, sources, vectors) if lacks_x else None, soak)


def compile_for_recordings(job: Job, sources: list[Path], signs_off: bool) -> Builds:
    """They are long, so Verilator plays them unless the user chooses otherwise."""
    soak = _for_a_soak(job, sources) if job.simulator in (None, "verilator") else None
    main = soak or _compiled(job, sources, job.simulator or "icarus")
    return Builds(main, _icarus(job, sources) if soak and signs_off and not job.simulator else None, soak)


def _compiled(job: Job, sources: list[Path], simulator: str) -> Compiled:
    tool = job.find(simulator)
    return Compiled(tool, tool.build(sources, job.module, waves=job.waves))


@contextlib.contextmanager
def compiling_ahead(job: Job) -> Iterator[None]:
    """Puts the soak's build in the cache while the caller finds a sign-off set. An error will come again."""
    with job.sources() as sources, ThreadPoolExecutor(1) as aside:
        if job.simulator in (None, "verilator"):
            aside.submit(_with_the_soak, job, sources)
        yield


def _with_the_soak(job: Job, sources: list[Path]) -> Compiled:
    """It serves cocotb too."""
    tool, ports = job.find("verilator"), packing(job.design, job.top)
    assert isinstance(tool, Verilator)
    return Compiled(tool, build_bench(tool, sources, job.module, ports, with_cocotb=True, waves=job.waves))


def _for_a_soak(job: Job, sources: list[Path]) -> Compiled | None:
    """None if Verilator cannot be had or cannot compile the design."""
    try:
        return _with_the_soak(job, sources)
    except (ToolError, BenchFault) as error:
        if job.announce and not job.simulator:
            job.announce(f"there is no soak, because {error}")
        return None


def _suits_icarus(job: Job, vectors: VectorSet) -> bool:
    clocks = workload.expected_clocks(vectors, job.top, job.live, job.clock_ratio)
    if not signs_off(vectors):
        return clocks <= _ICARUS_CLOCKS
    # A sign-off set loses nothing in Verilator, since a short pass in Icarus runs beside it.
    resets = 2 * workload.reset_rounds(vectors, job.top) * workload.busy_clocks(vectors, job.top)
    return max(clocks + resets, workload.timing_clocks(vectors, job.top)) <= _SIGN_OFF_ICARUS_CLOCKS


def _main(job: Job, sources: list[Path], vectors: VectorSet, soak: Compiled | None) -> Compiled:
    """The user's simulator, or the one that suits the run's length, or the other if only that one works."""

    def compiled(simulator: str) -> Compiled:
        return soak if soak and simulator == "verilator" else _compiled(job, sources, simulator)

    if job.simulator:
        return compiled(job.simulator)
    best, other = ("icarus", "verilator") if _suits_icarus(job, vectors) else ("verilator", "icarus")
    try:
        return compiled(best)
    except ToolError as error:
        with contextlib.suppress(ToolError):
            fallback = compiled(other)
            if job.announce:
                job.announce(f"using {other}, because {error}")
            return fallback
        raise


def _four_state(job: Job, sources: list[Path], vectors: VectorSet) -> Compiled | None:
    """None if even one channel is too long for Icarus, or it cannot be had or cannot compile the design."""
    return None if workload.brief_clocks(vectors, job.top) > _ICARUS_CLOCKS else _icarus(job, sources)


def _icarus(job: Job, sources: list[Path]) -> Compiled | None:
    try:
        return _compiled(job, sources, "icarus")
    except ToolError as error:
        if job.announce:
            job.announce(f"no pass looks for X, because {error}")
        return None
