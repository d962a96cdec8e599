"""Playing a vector set: the choice of passes, and what runs beside them."""

import threading
from collections.abc import Callable
from concurrent.futures import CancelledError, ThreadPoolExecutor
from pathlib import Path
from typing import NamedTuple

from gfdm_model import VectorSet, write_vectors
from gfdm_model.chains import TOPS, packing
from gfdm_model.scoring.errors import ErrorJudge
from gfdm_tb.builds import Builds, Compiled, compile_for
from gfdm_tb.exercise import UNKNOWN_VALUES, checklist, rates_reached, with_reached
from gfdm_tb.harness import workload
from gfdm_tb.harness.answers import ANSWERS, Answers
from gfdm_tb.harness.settings import Settings
from gfdm_tb.harness.workload import seed_of, signs_off
from gfdm_tb.job import Job, Run
from gfdm_tb.passes import Findings, run_passes
from gfdm_tb.simulators import Simulator
from gfdm_tb.soak.batches import Batches, short_soak
from gfdm_tb.soak.job import SOAK_FOLDER, findings_of, play_soak
from gfdm_tb.wave_view import write_view

_POWER_UPS, _POWER_UP_BLOCKS = 16, 2


class _Part(NamedTuple):
    """What one simulator's process found."""

    found: Findings
    tool: Simulator
    folder: str = ""  # below the run's own, if it played other vectors


_Aside = Callable[[Callable[..., None]], _Part]  # takes a callback for its progress


def simulate(job: Job, vectors: VectorSet, judge: ErrorJudge | None, folder: Path) -> Run:
    """The passes that need nothing from the first ones run beside them, and stop if those fail."""
    packing(job.design, job.top).check_framed()
    work, settings, failed = folder / "simulation", _settings(job, vectors, judge, folder), threading.Event()

    def go_on(*progress: int) -> None:
        if failed.is_set():
            raise CancelledError

    with job.sources() as sources, ThreadPoolExecutor(2) as aside:
        builds = compile_for(job, sources, vectors)
        write_vectors(vectors, folder / "vectors", overwrite=job.overwrite)
        job.keep_verilog(sources, folder)
        benches, others = _plan(job, sources, vectors, settings, builds, folder)
        later = [aside.submit(other, go_on) for other in others]
        listed = aside.submit(checklist, vectors, job.top, by=job.by)
        try:
            found = run_passes(builds.main.build, vectors, settings, work, job.progress, benches)
            if judge and found.passed:
                found = _by_errors(found, judge, Answers(vectors, packing(job.design, job.top).output), work)
            if not found.passed:
                failed.set()
            exercised, parts = listed.result(), [_Part(found, builds.main.tool)]
            for result in later:
                parts += [result.result()] if parts[-1].found.passed else []
        finally:
            failed.set()
            aside.shutdown(cancel_futures=True)
    found = _joined([part.found for part in parts])
    shown = parts[0] if found.passed else parts[-1]
    if found.waves and not job.dut:
        write_view(found.waves, job.design, job.top, job.module, job.overwrite)
    totals = {key: getattr(vectors, key) for key in ("vectors", "cut_short", "overflows", "stimulus")}
    has_x = builds.four_state or builds.main.tool.name != "verilator"
    reached = [
        *found.reached,
        *(rates_reached(vectors) if job.rate_limit else []),
        *([UNKNOWN_VALUES] if has_x else []),
    ]
    exercised = with_reached(exercised, reached)
    return Run(
        found, shown.tool, totals | {"cycles_per_block_limit": job.rate_limit}, exercised, shown.folder
    )


def _settings(job: Job, vectors: VectorSet, judge: ErrorJudge | None, folder: Path) -> Settings:
    return Settings(
        vectors=str(folder / "vectors"),
        top=job.top,
        stall_seed=job.stalls(seed_of(vectors)),
        patience=job.patience or job.slowed(workload.patience(vectors, job.top)),
        generated=not job.dut,
        strict=(signs_off(vectors) and job.top in ("receiver", "transmitter"))
        or (not job.dut and job.top in TOPS),
        tolerance=job.tolerance,
        by_errors=judge is not None,
        clock_ratio=job.clock_ratio,
        cycles_per_block=job.rate_limit,
    )


def _plan(
    job: Job, sources: list[Path], vectors: VectorSet, settings: Settings, builds: Builds, folder: Path
) -> tuple[list[str], list[_Aside]]:
    """The benches of the first process, and what runs beside it."""
    ports, thorough = packing(job.design, job.top), signs_off(vectors)
    benches, others = ["streams", *(["resets"] if thorough else [])], list[_Aside]()
    benches += ["live"] if job.live else ["flags"] if thorough and job.top == "receiver" else []

    def passes(compiled: Compiled, name: str, names: list[str]) -> _Aside:
        work = folder / "simulation" / name
        return lambda go_on: _Part(
            run_passes(compiled.build, vectors, settings, work, go_on, names), compiled.tool
        )

    if thorough:
        timing = [*(["skews"] if ports.has_marks else []), "starving"]
        # One process must hold all the waveforms, and all the answers that have to agree.
        if job.waves or settings.by_errors:
            benches += timing
        else:
            others.append(passes(builds.main, "timing", timing))
    if builds.four_state:
        others.append(passes(builds.four_state, "four_state", ["four_state"]))
    if soak := builds.soak:
        others.append(lambda go_on: _short_soak(job, sources, soak, seed_of(vectors), folder, go_on))
    return benches, others


def _short_soak(
    job: Job, sources: list[Path], compiled: Compiled, seed: int, folder: Path, go_on: Callable[..., None]
) -> _Part:
    """It ends with a few blocks after other power-ups, since a register can be lucky in how it starts."""
    others = [(_POWER_UP_BLOCKS, (seed + number) % 2**63) for number in range(1, _POWER_UPS + 1)]
    soaks = list[Findings]()
    for blocks, own_seed in [(short_soak(job.design, job.top), seed), *others]:
        batches = Batches(job.design, job.top, blocks, None, own_seed)
        soaked = play_soak(job, compiled.tool, sources, batches, folder / SOAK_FOLDER, go_on, compiled.build)
        soaks.append(findings_of(soaked))
        if not soaked.passed:
            again = f"after {soaked.blocks} blocks. --soak {blocks} --seed {own_seed} repeats it"
            faults = tuple(f"soak: {each}, {again}" for each in soaked.faults or ["a mismatch"])
            soaks[-1] = soaks[-1]._replace(faults=faults)
            break
    return _Part(_joined(soaks), compiled.tool, SOAK_FOLDER)


def _by_errors(found: Findings, judge: ErrorJudge, answers: Answers, work: Path) -> Findings:
    answers.load(work / ANSWERS)
    judged = answers.judged(judge)
    return found._replace(passed=not judged.faults, **judged._asdict())


def _joined(parts: list[Findings]) -> Findings:
    """Only the last can have failed, and only the first measures."""
    verdict = {key: getattr(parts[-1], key) for key in ("passed", "mismatches", "first_mismatches", "faults")}
    return parts[0]._replace(
        **verdict,
        compared=sum(part.compared for part in parts),
        soak_blocks=sum(part.soak_blocks for part in parts),
        reached=frozenset().union(*(part.reached for part in parts)),
    )
