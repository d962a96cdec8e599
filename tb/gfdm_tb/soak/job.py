"""A soak as a run of `verify`, or as the end of one."""

from collections.abc import Callable
from pathlib import Path

from gfdm_model import Design, write_vectors
from gfdm_model.chains import chain_of, effort_of, packing
from gfdm_model.vectors.vector_set import frame_vectors
from gfdm_tb.exercise import SOAK, checklist, with_reached
from gfdm_tb.harness.workload import patience_for, recording_patience
from gfdm_tb.job import Job, Run
from gfdm_tb.passes import Findings
from gfdm_tb.simulators import Build, Simulator
from gfdm_tb.soak.batches import Batches
from gfdm_tb.soak.run import Soaked, run_soak

SOAK_FOLDER = "soak"


def soak_patience(design: Design, top: str) -> int:
    if packing(design, top).in_recordings:
        return recording_patience(design, top)
    return patience_for(design, top, effort_of(design, chain_of(design, top).name).affordable_share)


def play_soak(
    job: Job,
    tool: Simulator,
    sources: list[Path],
    batches: Batches,
    folder: Path,
    progress: Callable[[int], None] | None,
    build: Build | None = None,
) -> Soaked:
    """Only a channel that fails is kept, as the vector set that the replay command plays."""
    soaked = run_soak(
        tool,
        sources,
        job.module,
        batches,
        top=job.top,
        stall_seed=job.stalls(batches.seed),
        patience=job.patience or job.slowed(soak_patience(job.design, job.top)),
        work=folder / "simulation",
        progress=progress,
        build=build,
        cycles_per_block=job.cycles_per_block,
    )
    if not soaked.passed:
        write_vectors(soaked.failed or batches.sample(), folder / "vectors", overwrite=job.overwrite)
    return soaked


def findings_of(soaked: Soaked) -> Findings:
    found = soaked.passed, soaked.compared, soaked.mismatches, soaked.first_mismatches, soaked.faults
    return Findings(*found, soak_blocks=soaked.blocks, reached=frozenset([SOAK]))


def soak_alone(job: Job, batches: Batches, folder: Path) -> Run:
    tool, progress = job.find("verilator"), job.progress
    with job.sources() as sources:
        soaked = play_soak(
            job, tool, sources, batches, folder, progress and (lambda done: progress(done, batches.blocks))
        )
        job.keep_verilog(sources, folder)
    totals = {
        "vectors": soaked.blocks * frame_vectors(job.design, job.top),
        "cut_short": batches.cut_short,
        "overflows": dict(batches.overflows),
        "stimulus": batches.stimulus,
        "blocks_per_second": soaked.blocks / soaked.seconds if soaked.seconds else None,
    }
    exercised = with_reached(checklist(batches.sample(), job.top, by=job.by), [SOAK])
    return Run(findings_of(soaked), tool, totals, exercised | {"reset: one in the middle of a block": False})
