"""Playing a vector set of recordings, with a short soak and a look for X after a sign-off set."""

from pathlib import Path

from gfdm_model import VectorSet, write_vectors
from gfdm_model.chains import packing
from gfdm_rtl import timing
from gfdm_tb.builds import Builds, Compiled, compile_for_recordings
from gfdm_tb.exercise import UNKNOWN_VALUES, checklist, with_reached
from gfdm_tb.harness.arrivals import DEAF_HOST, RESETS, starved
from gfdm_tb.harness.rate import RATE
from gfdm_tb.harness.scoreboard import BenchFault
from gfdm_tb.harness.settings import Report
from gfdm_tb.harness.workload import seed_of, signs_off
from gfdm_tb.job import Job, Run
from gfdm_tb.passes import Findings
from gfdm_tb.recordings.passes import (
    Session,
    backlogs,
    has_failed,
    judge_session,
    run_compiled,
    sessions_of,
    shortest_good,
)
from gfdm_tb.recordings.players import play_in_cocotb
from gfdm_tb.recordings.plays import Playwright
from gfdm_tb.soak.batches import Batches, short_soak
from gfdm_tb.soak.job import SOAK_FOLDER, findings_of, play_soak
from gfdm_tb.wave_view import write_view

_MOST_ICARUS_CLOCKS = 60_000


def simulate_recordings(job: Job, vectors: VectorSet, folder: Path) -> Run:
    seed, thorough, work = seed_of(vectors), signs_off(vectors), folder / "simulation"
    writer = Playwright(vectors, job.top, job.stalls(seed), job.cycles_per_block, job.patience)
    report, waves, failed_in, reached = Report(), None, "", {RATE, RESETS}
    with job.sources() as sources:
        builds = compile_for_recordings(job, sources, thorough)
        job.keep_verilog(sources, folder)
        is_quick = bool(builds.soak) and not job.waves
        sessions = sessions_of(writer, job.top, thorough=thorough, generated=not job.dut, is_quick=is_quick)
        if is_quick:
            total, progress = 3 * vectors.channels // 2, job.progress
            each = ((vectors, session) for session in sessions)
            run_compiled(
                builds.main.build, job.top, each, work, job.stalls(seed), report,
                progress and (lambda done: progress(done, max(total, done))),
            )  # fmt: skip
        else:
            waves = _in_cocotb(
                job, builds.main, writer, [play for each in sessions for play in each], work, report
            )
        if _looks_for_x(job, builds, writer, work, report):
            reached.add(UNKNOWN_VALUES)
        found = _findings(job, report)._replace(waves=waves)
        # A large set takes long to write, so a run that keeps nothing does not.
        if (job.output and job.is_kept) or job.waves or not found.passed:
            write_vectors(vectors, folder / "vectors", overwrite=job.overwrite)
        if found.passed and thorough and builds.soak:
            batches = Batches(job.design, job.top, short_soak(job.design, job.top), None, seed)
            soaked = findings_of(
                play_soak(
                    job, builds.soak.tool, sources, batches, folder / SOAK_FOLDER, None, builds.soak.build
                )
            )
            again = f"--soak {batches.blocks} --seed {seed} repeats it"
            faults = tuple(
                f"soak: {each}. {again}" for each in soaked.faults or ["a mismatch"] * (not soaked.passed)
            )
            measured = {key: getattr(found, key) for key in ("cycles_per_block", "latency", "waves")}
            found = soaked._replace(compared=found.compared + soaked.compared, faults=faults, **measured)
            failed_in = "" if found.passed else SOAK_FOLDER
    if waves and not job.dut:
        write_view(waves, job.design, job.top, job.module, job.overwrite)
    if thorough:
        reached |= {
            *map(starved, packing(job.design, job.top).named()),
            *[DEAF_HOST] * bool(backlogs(vectors)),
        }
    totals = {key: getattr(vectors, key) for key in ("vectors", "cut_short", "overflows", "stimulus")}
    exercised = with_reached(checklist(vectors, job.top, by=job.by), reached | found.reached)
    return Run(
        found, builds.main.tool, totals | {"cycles_per_block_limit": job.rate_limit}, exercised, failed_in
    )


def _in_cocotb(
    job: Job, compiled: Compiled, writer: Playwright, plays: Session, work: Path, report: Report
) -> Path | None:
    clocks = sum(writer.clocks(play.channel) for play in plays)
    try:
        results, waves = play_in_cocotb(compiled.build, packing(job.design, job.top), plays, work, clocks)
    except BenchFault as fault:
        report.faults.append(str(fault))
        return None
    judge_session(writer.vectors, job.top, plays, results, report)
    return waves


def _looks_for_x(job: Job, builds: Builds, writer: Playwright, work: Path, report: Report) -> bool:
    """Icarus plays one short recording, until its last beat has left."""
    if builds.main.tool.name != "verilator":
        return True
    channel = shortest_good(writer)
    if has_failed(report) or not builds.four_state or writer.clocks(channel) > _MOST_ICARUS_CLOCKS:
        return False
    play = writer.steady(channel, "four_state")._replace(quiet=1)
    _in_cocotb(job, builds.four_state, writer, [play], work / "four_state", report)
    return True


def _findings(job: Job, report: Report) -> Findings:
    bounds, faults, latency = (
        timing(job.design, top=job.top),
        list(report.faults),
        report.measured.get("latency"),
    )
    if report.too_slow:
        faults.append(f"the design is too slow: {report.too_slow}. --cycles-per-block sets another rate")
    if latency and latency > bounds.latency and not job.dut:
        faults.append(
            f"a packet's status took {latency} clocks, and the datasheet's bound is {bounds.latency}"
        )
    if not (faults or report.compared):
        faults.append("the recordings give no output, so nothing was compared")
    return Findings(
        passed=not (faults or report.mismatches),
        compared=report.compared,
        mismatches=report.mismatches,
        first_mismatches=tuple(report.first_mismatches),
        faults=tuple(faults),
        cycles_per_block=job.rate_limit if bounds.sample_clocks and not faults else None,
        latency=latency,
    )
