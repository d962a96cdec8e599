"""The main job: vectors, Verilog, simulation, verdict."""

import functools
import os
import shutil
import tempfile
from collections import defaultdict
from collections.abc import Callable, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

from gfdm_model import (
    Design,
    InputError,
    Stimulus,
    VectorSet,
    find_sign_off,
    load_design,
    make_vectors,
)
from gfdm_model.chains import MODEM, chain_of, check_top, chosen_top, effort_of, packing, tops_of
from gfdm_model.design.design import result_settings
from gfdm_model.errors import one_of, whole_number
from gfdm_model.files.atomic import check_folder_writable, write_atomic
from gfdm_model.files.designs.design_file import DesignSource
from gfdm_model.files.migrations import upgrade_step
from gfdm_model.files.reading import PathLike
from gfdm_model.scoring.distance import DistanceJudge
from gfdm_model.scoring.errors import error_totals
from gfdm_model.scoring.mismatch import KEPT_MISMATCHES
from gfdm_model.sign_off.by_distance import distance_vectors
from gfdm_model.sign_off.by_errors import error_vectors
from gfdm_model.vectors.given import given_inside
from gfdm_model.vectors.vector_set import check_chain
from gfdm_rtl import timing
from gfdm_tb.builds import compiling_ahead
from gfdm_tb.dut import find_top_module, is_vhdl
from gfdm_tb.exercise import Checklist, unexercised
from gfdm_tb.harness import workload
from gfdm_tb.harness.rate import own_rate
from gfdm_tb.harness.scoreboard import check_criterion, judge_for
from gfdm_tb.job import Job, Run
from gfdm_tb.modem import HALVES, adapter_name, adapter_verilog, play_registers
from gfdm_tb.passes import Progress
from gfdm_tb.recordings.simulation import simulate_recordings
from gfdm_tb.simulation import simulate
from gfdm_tb.simulators import SIMULATORS, find_simulator
from gfdm_tb.simulators.find import check_platform
from gfdm_tb.soak import Batches, soak_alone
from gfdm_tb.soak.batches import Link
from gfdm_tb.verdict import Verdict

EVERY_TOP = "all"
MAX_LIVE_CLOCKS = 20_000_000
MAX_CLOCK_RATIO = 4096
MAX_SOAK_BLOCKS = MAX_CLOCKS = 10**10
MAX_SEED = 2**63 - 1


def verify(
    design: DesignSource,
    stimulus: Stimulus | VectorSet | None = None,
    *,
    top: str | None = None,
    simulator: str | None = None,
    dut: PathLike | Sequence[PathLike] | None = None,
    dut_top: str | None = None,
    by: str = "value",
    tolerance: float | None = None,
    output: PathLike | None = None,
    waves: bool = False,
    live: bool = False,
    stall_seed: int = 0,
    patience: int | None = None,
    offline: bool = False,
    announce: Callable[[str], None] | None = None,
    progress: Progress | None = None,
    seed: int | None = None,
    soak: int | None = None,
    overwrite: bool = False,
    clock_ratio: int | None = None,
    max_excess: float | None = None,
    cycles_per_block: int | None = None,
) -> Verdict:
    """Simulate the design's RTL, or the Verilog or VHDL files `dut`, and compare it with the model.

    With no `stimulus` it plays the sign-off set of `seed`, makes each flag rise, varies the inputs' timing
    and ends with a short soak. `top` may be "all"; by default it is the whole design, or what the stimulus
    is for. By "value" every bit must be equal, and the design must keep its rate, or else `cycles_per_block`.
    By "distance" any labels pass that are as near as ML's, within
    `tolerance`, and the metric and the node count are ignored. By "errors" the labels and LLRs may have
    `max_excess` more errors than ML, against what was sent.
    The vectors, the Verilog and the log go to `output`. Without it they go to a temporary folder, which is
    kept after a failure or with `waves`. `patience` is the clocks without output that count as a hang.
    `overwrite` lets the vectors and the Verilog replace files in `output` that are not as we wrote them.
    `live` adds passes that hold the receiver to its contract for a source that cannot stall.
    With `clock_ratio` that source gives a sample every so many clocks, and never pauses between blocks.
    `soak` plays that many random blocks in place of the passes: from the default's own patterns, or from a
    `Simulation`, whose `channels` and `blocks` it ignores.
    `announce` is told before a simulator is fetched, which `offline` forbids.
    """
    check_platform()
    design, sources = load_design(design), _dut_files(dut)
    chain = getattr(stimulus, "chain", None)
    top = (chain or chosen_top(design, None)) if top is None else top
    if top != EVERY_TOP:
        check_top(design, top, EVERY_TOP)
    job = Job(
        design=design,
        top=top,
        dut=sources,
        dut_top=dut_top,
        simulator=simulator,
        by=by,
        tolerance=tolerance,
        max_excess=max_excess,
        output=None if output is None else _checked_output(output),
        overwrite=overwrite,
        waves=waves,
        live=live,
        clock_ratio=_optional_number("the clock ratio", clock_ratio, MAX_CLOCK_RATIO),
        cycles_per_block=_optional_number("the cycles per block", cycles_per_block, MAX_CLOCKS),
        stall_seed=whole_number("the stall seed", stall_seed, 0, MAX_SEED),
        patience=_optional_number("patience", patience, MAX_CLOCKS),
        find=functools.partial(find_simulator, offline=offline, announce=announce),
        announce=announce,
        progress=progress,
    )
    _check_combination(job)
    if stimulus is not None and seed is not None:
        raise InputError("seed is for the default stimulus: any other has a seed of its own")
    seed = whole_number("the seed", seed or 0, 0, MAX_SEED)
    job = replace(
        job, simulator=_simulator_for(job), dut_top=dut_top or (find_top_module(sources) if sources else None)
    )
    _check_pace(job)
    if soak is None:
        vectors = None if stimulus is None else _vectors_for(design, stimulus)
        verify_top = functools.partial(_play, vectors=vectors, seed=seed)
    else:
        blocks = whole_number("the blocks of a soak", soak, 1, MAX_SOAK_BLOCKS)
        verify_top = functools.partial(_soak, blocks=blocks, link=_soak_link(job, stimulus), seed=seed)

    def verify_any(job: Job) -> tuple[Verdict, Checklist]:
        return _by_halves(job, chain, verify_top) if job.top == MODEM else verify_top(job)

    return _every_top(job, chain, verify_any) if top == EVERY_TOP else verify_any(job)[0]


def _play(job: Job, vectors: VectorSet | None, seed: int) -> tuple[Verdict, Checklist]:
    if vectors is None and job.by != "value":
        vectors = (distance_vectors if job.by == "distance" else error_vectors)(job.design, seed)
    elif vectors is None:
        with compiling_ahead(job):
            vectors = make_vectors(job.design, find_sign_off(job.design, top=job.top, seed=seed))
    check_chain(vectors, job.top)
    if job.live:
        _check_live_length(vectors, job.clock_ratio)
    trusted = _checked_given(job, vectors) if job.by == "value" else []
    judge = judge_for(vectors, job.top, job.by, job.tolerance, job.max_excess)
    if isinstance(judge, DistanceJudge):
        job, judge = replace(job, tolerance=judge.tolerance), None
    elif judge:
        job = replace(job, max_excess=judge.max_excess)
    play = functools.partial(simulate, job, vectors, judge)
    if packing(job.design, job.top).in_recordings:
        play = functools.partial(simulate_recordings, job, vectors)
    verdict, exercised = _verdict(job, play)
    notes = [f"the vectors take {name} on trust from another design: score it apart" for name in trusted]
    return replace(verdict, warnings=(*verdict.warnings, *notes)), exercised


def _checked_given(job: Job, vectors: VectorSet) -> list[str]:
    """The stages inside the top that the set took from another design."""
    given, outputs = given_inside(vectors, job.top), packing(job.design, job.top).output_stages()
    if own := [name for name in outputs if name in given]:
        raise InputError(
            f"this set's {own[0]} is another design's, and not the model's: use the original set"
        )
    if given and not job.dut:
        raise InputError(
            f"these vectors carry on from another design's {given[0]}, and our {job.top} computes its own: "
            "give that design with --dut, or choose a top that comes after it"
        )
    return given


def _soak(job: Job, blocks: int, link: Link | None, seed: int) -> tuple[Verdict, Checklist]:
    batches = Batches(job.design, job.top, blocks, link, seed)
    return _verdict(job, functools.partial(soak_alone, job, batches))


def _verdict(job: Job, play: Callable[[Path], Run]) -> tuple[Verdict, Checklist]:
    run, folder = job.run_in_folder(play)
    found, failed = run.findings._asdict(), not run.findings.passed
    del found["reached"]
    verdict = Verdict(
        **(found | run.totals),
        top=job.top,
        module=job.module,
        dut=tuple(map(str, job.dut)),
        cycles_per_block_bound=own_rate(job.design, job.top),
        simulator=f"{run.tool.name} {run.tool.version}",
        by=job.by,
        tolerance=job.tolerance or 0,
        max_excess=job.max_excess,
        **error_totals(run.findings.comparisons),
        folder=folder,
        replay=job.replay_command(run.tool, folder / run.failed_in) if folder and failed else None,
        unexercised=unexercised(run.checklist),
    )
    return verdict, run.checklist


def _every_top(
    job: Job, chain: str | None, verify_top: Callable[[Job], tuple[Verdict, Checklist]]
) -> Verdict:
    """A stimulus serves only the tops of its `chain`."""
    parts, checklists, left_out = [], defaultdict[str, list[Checklist]](list), []
    for top in tops_of(job.design):
        if chain not in (None, own := chain_of(job.design, top).name):
            left_out.append(f"top: {top}, which takes other inputs")
            continue
        output, live = job.output and job.output / top, job.live and top == "receiver"
        verdict, exercised = verify_top(replace(job, top=top, output=output, live=live))
        parts.append(verdict)
        checklists[own].append(exercised)
    left = dict.fromkeys(entry for each in checklists.values() for entry in unexercised(*each))
    return _merged(job, parts, (*left, *left_out))


def _by_halves(
    job: Job, chain: str | None, verify_top: Callable[[Job], tuple[Verdict, Checklist]]
) -> tuple[Verdict, Checklist]:
    """The registers come first, since they are quickest. It stops at the first part that fails."""
    folder = job.output or Path(tempfile.mkdtemp(prefix="gfdm-verify-"))
    registers, checklist = _verdict(
        replace(job, output=folder / "registers"), functools.partial(play_registers, job)
    )
    parts = [replace(registers, replay=None)]
    with job.sources() as sources:
        job.keep_verilog(sources, folder)
        kept = job.dut or (folder / "simulation" / sources[0].name,)
    for half in HALVES:
        if chain not in (None, half):
            checklist[f"top: {half}, which takes other inputs"] = False
        elif parts[-1].passed:
            adapter = folder / "simulation" / f"{adapter_name(half)}.v"
            write_atomic(
                adapter, adapter_verilog(job.design, job.module, half).encode(), overwrite=job.overwrite
            )
            own: dict[str, Any] = {
                "top": half,
                "dut": (*kept, adapter),
                "dut_top": adapter_name(half),
                "output": folder / half,
            }
            verdict, exercised = verify_top(
                replace(job, **own, cycles_per_block=job.rate_limit, is_kept=bool(job.output))
            )
            parts.append(verdict)
            checklist |= {entry: done and checklist.get(entry, True) for entry, done in exercised.items()}
    if not (job.output or job.waves) and parts[-1].passed:
        shutil.rmtree(folder)
        parts = [replace(part, folder=None) for part in parts]
    measured = {name: getattr(parts[-1], name) for name in ("latency", "cycles_per_block")}
    return replace(_merged(job, parts, unexercised(checklist)), **measured), checklist


def _merged(job: Job, parts: list[Verdict], left: tuple[str, ...]) -> Verdict:
    """The first part's verdict, with the findings of all."""
    failed = [part for part in parts if not part.passed]
    shown = (failed or parts)[0]
    return replace(
        parts[0],
        top=job.top,
        passed=not failed,
        compared=sum(part.compared for part in parts),
        mismatches=sum(part.mismatches for part in parts),
        first_mismatches=tuple(each for part in parts for each in part.first_mismatches)[:KEPT_MISMATCHES],
        faults=tuple(f"{part.top}: {fault}" for part in parts for fault in part.faults),
        folder=job.output.absolute() if job.output else shown.folder,
        waves=shown.waves,
        replay=shown.replay,
        unexercised=left,
        parts=tuple(parts),
    )


def _dut_files(dut: PathLike | Sequence[PathLike] | None) -> tuple[Path, ...]:
    if dut is None:
        return ()
    files = tuple(Path(file).absolute() for file in ([dut] if isinstance(dut, str | os.PathLike) else dut))
    if not files:
        raise InputError("dut lists no files: leave it out to verify the generated RTL")
    return files


def _optional_number(name: str, value: int | None, most: int) -> int | None:
    return None if value is None else whole_number(name, value, 1, most)


def _check_combination(job: Job) -> None:
    check_criterion(job.design, job.top, job.by, job.tolerance, job.max_excess)
    if job.dut_top is not None and not job.dut:
        raise InputError("dut_top names a module in the dut files, and there are none")
    if job.top == MODEM and is_vhdl(job.dut):
        raise InputError(
            "a whole modem must be in Verilog: verify VHDL as the transmitter and the burst_receiver"
        )
    if job.top == EVERY_TOP and job.dut:
        raise InputError("the dut files have one top module: verify each unit on its own, by its name")
    is_paced = job.top != EVERY_TOP and job.cycles_per_block and timing(job.design, top=job.top).sample_clocks
    if is_paced and (job.cycles_per_block or 0) % (block := job.design.block_samples):
        raise InputError(
            f"a converter's samples come evenly, so the cycles per block must be a multiple of {block}"
        )
    if job.top == EVERY_TOP and job.cycles_per_block:
        raise InputError(
            "each top has a rate of its own: name one as the top, or leave out --cycles-per-block"
        )
    if job.live and job.by != "value":
        raise InputError(f"the live passes compare bit for bit, so they cannot be judged by {job.by}")
    if job.live and job.top not in ("receiver", EVERY_TOP):
        raise InputError(f"only the receiver takes a live signal, and the top is {job.top}")
    if job.clock_ratio and not job.live:
        raise InputError("a clock ratio is that of the live source: add --live")


def _soak_link(job: Job, stimulus: Stimulus | VectorSet | None) -> Link | None:
    """Refuses what a soak cannot do."""
    if job.cycles_per_block:
        raise InputError("a soak always stalls, so it measures no rate: leave out --cycles-per-block")
    if job.simulator not in (None, "verilator"):
        raise InputError(f"a soak runs only in verilator, and so only on Verilog: not in {job.simulator}")
    if job.live or job.by != "value":
        raise InputError(
            "a soak compares bit for bit under random stalls: it cannot be live, or by distance or errors"
        )
    if job.waves:
        raise InputError("a soak records no waveforms: if it fails, its replay command does")
    if not (stimulus is None or isinstance(stimulus, Link)):
        raise InputError("a soak draws random blocks: give it a simulated link, or no stimulus")
    return stimulus


def _simulator_for(job: Job) -> str | None:
    """None leaves the choice to the length of the run."""
    name, language = job.simulator, "VHDL" if is_vhdl(job.dut) else "Verilog"
    if name is None:
        return "ghdl" if language == "VHDL" else None
    if (takes := SIMULATORS[one_of("simulator", name, SIMULATORS)].language) != language:
        what = "the dut files are" if job.dut else "the generated RTL is"
        raise InputError(f"{name} simulates {takes}, and {what} {language} (VHDL files end in .vhd or .vhdl)")
    return name


def _checked_output(output: PathLike) -> Path:
    """Refuses a folder that cannot be written, before any work."""
    for folder in (output, Path(output) / "simulation"):
        check_folder_writable(folder)
    return Path(output)


def _check_pace(job: Job) -> None:
    design = job.design
    # A planned design that was edited must not pass for one that still follows its link.
    if job.live and (ratio := job.clock_ratio or design.clock_ratio):
        given, needed = int(ratio * design.block_samples), timing(design).cycles_per_block
        if given < needed:
            whose = "a clock ratio" if job.clock_ratio else "its `clock_ratio`"
            raise InputError(
                f"the design cannot keep up: a block may take {needed} clocks, and at {whose} of "
                f"{ratio:g} one comes every {given}. It needs a ratio of {-(-needed // design.block_samples)}"
            )


def _check_live_length(vectors: VectorSet, clock_ratio: int | None) -> None:
    if (clocks := workload.live_clocks(vectors, clock_ratio)) > MAX_LIVE_CLOCKS:
        searches = effort_of(vectors.design).varies and not clock_ratio
        cure = "lower node_budget, or use more lanes or" if searches else "use fewer clocks a sample, or"
        raise InputError(
            f"a live signal is paced for the worst case, which takes {clocks:,} clocks here; the limit is "
            f"{MAX_LIVE_CLOCKS:,}: {cure} fewer blocks"
        )


def _vectors_for(design: Design, stimulus: Stimulus | VectorSet) -> VectorSet:
    if not isinstance(stimulus, VectorSet):
        return make_vectors(design, stimulus)
    theirs = result_settings(stimulus.design)
    for key, value in result_settings(design).items():
        if value != theirs.get(key):
            is_default = key.startswith("formats.") or key == "node_budget"
            raise InputError(
                f"the vectors were made with {key} = {theirs.get(key)!r}, and the design has {value!r}"
                + (upgrade_step(stimulus.design.version, design.version) if is_default else "")
            )
    return replace(stimulus, design=design)
