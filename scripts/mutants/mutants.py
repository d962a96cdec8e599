"""`make mutants`: how many one-site mutants of each small design's Verilog the default `verify` catches.

Exits with 1 if that is under 85% of those not proved equivalent, or if a long soak tells a survivor from
the original; and with 2 if a run gives no score.
"""

import argparse
import hashlib
import multiprocessing
import re
import shutil
import signal
import sys
import time
from collections.abc import Callable, Sequence
from concurrent.futures import Executor, ProcessPoolExecutor, ThreadPoolExecutor
from pathlib import Path

from equivalence import Prover
from gfdm_model import Design, InputError, load_design
from gfdm_model.errors import ToolError
from gfdm_model.files.atomic import write_atomic
from gfdm_rtl.export.verilog import module_name, unit_verilog
from gfdm_rtl.tops import build_unit
from judge import SELECTOR_FILE, Judge, Judgement
from mutation import Mutant, draw_mutants, driven_names, plain_verilog, switched_verilog
from netlist import make_netlist
from report import CAUGHT, EQUIVALENT, MISSED, SURVIVED, Result, Run

_LINK = {"version": 1, "subcarriers": 6, "subsymbols": 2, "cyclic_prefix": 3, "transmit": 2, "receive": 2}
# Small, with every kind of logic. Both receivers have two FFT passes.
DESIGNS = {
    # A regulariser, two lanes, and a pooled budget that runs out.
    "sphere": Design(**_LINK, modulation="qpsk", node_budget=6, pool=2, lanes=2),
    # Idle subcarriers, a list of modulations, and LLRs.
    "two-stage": Design(
        **_LINK, active="0:1,-2:-1", modulation=["qpsk", "16qam"], algorithm="two-stage", soft_output=True
    ),
    # These are named after their tops. 27 lanes have the logic of 9, and only 81 have the bypass.
    "encoder": load_design("modem"),
    "decoder": load_design("modem").replace(decoder_lanes=27),
    "transmitter": Design(
        **_LINK | {"version": 2, "subcarriers": 64, "cyclic_prefix": 16},
        active="-20:-1,1:20",
        modulation=["qpsk", "16qam"],
        algorithm="two-stage",
        clocks_per_sample=2,
        max_payload=300,
    ),
}
_BURST_RECEIVER = DESIGNS["transmitter"].replace(iterations=3, decoder_lanes=9, clocks_per_sample=4)
_ITS_UNITS = ("dc_filter", "finder", "aligner", "tracker", "estimator", "unmapper", "unpacker")
DESIGNS |= dict.fromkeys((*_ITS_UNITS, "burst_receiver"), _BURST_RECEIVER)
# The burst receiver borrows these, which have their own mutants above.
_BORROWED = re.compile(r"gfdm_burst_receiver_(fft|matrix|detector|reorder|decoder)")
SELF_CHECKS = 10


def judge_all(
    workers: Executor, judge: Callable[[int], Judgement], results: Sequence[Result], save: Callable[[], None]
) -> None:
    outcome, reason, _ = workers.submit(judge, 0).result()
    if outcome != SURVIVED:
        raise ToolError(f"the design fails with no mutant selected: {reason}")
    judgements = workers.map(judge, [result.mutant.id for result in results])
    for done, (result, (outcome, reason, seconds)) in enumerate(zip(results, judgements, strict=True), 1):
        result.outcome, result.reason = outcome, reason or result.reason
        result.verify_seconds += seconds
        save()
        print(f"{done}/{len(results)} mutant {result.mutant.id}: {outcome}, {seconds:.1f} s", flush=True)


def with_long_resets(verilog: str) -> str:
    """The datasheet asks for a reset of two clocks or more, so the prover need not try a shorter one."""
    stretch = "  reg was_reset = 0;\n  always @(posedge aclk) was_reset <= !aresetn;\n  wire aresetn;\n"
    return verilog.replace("  wire aresetn;\n", stretch).replace("~ aresetn", "(~ aresetn | was_reset)")


def prove_all(
    verilog: str, drawn: list[Mutant], results: Sequence[Result], run: Run, options: argparse.Namespace
) -> None:
    """Tries to prove each survivor, and some caught mutants as a check of the prover itself."""
    survivors, caught = ([r for r in results if r.outcome == outcome] for outcome in (SURVIVED, CAUGHT))
    if not survivors:
        return
    print("Making the prover's netlist, and simulating it", flush=True)
    module = module_name(options.top)
    netlist = make_netlist(with_long_resets(switched_verilog(verilog, module, drawn, None)), module)
    sample = caught[: 6 * SELF_CHECKS]
    prover = Prover(netlist, [result.mutant.id for result in survivors + sample], options.proof_seconds)
    # Those that change the fewest latches are the nearest to a false proof, and the quickest.
    checks = sorted(sample, key=lambda result: prover.changed[result.mutant.id].sum())[:SELF_CHECKS]

    def prove(result: Result) -> tuple[str | None, float]:
        start = time.monotonic()
        return prover.prove(result.mutant.id), time.monotonic() - start

    for result in survivors:
        if result.mutant.id in prover.seen_at_ports:
            result.reason = "some input, which may be illegal, changes a port or its timing"
    tried = [result for result in survivors if result.mutant.id not in prover.seen_at_ports] + checks
    workers = ThreadPoolExecutor(options.jobs)
    try:
        for done, (result, (method, seconds)) in enumerate(
            zip(tried, workers.map(prove, tried), strict=True), 1
        ):
            if result.outcome == SURVIVED:
                result.outcome = EQUIVALENT if method else SURVIVED
                result.reason, result.proof_seconds = (
                    f"proved by {method}" if method else "no proof found",
                    seconds,
                )
            elif method:
                raise ToolError(
                    f"mutant {result.mutant.id} is caught, yet it was proved equivalent by {method}"
                )
            else:
                run.self_checked += 1
            print(
                f"{done}/{len(tried)} proof of {result.mutant.id}: {result.outcome}, {seconds:.1f} s",
                flush=True,
            )
    finally:
        workers.shutdown(cancel_futures=True)


def judge_and_prove(
    design: Design,
    verilog: str,
    drawn: list[Mutant],
    results: list[Result],
    run: Run,
    folder: Path,
    options: argparse.Namespace,
) -> None:
    """The cheapest test comes first, and each later one gets only what is left."""

    def left() -> list[Result]:
        return [result for result in results if result.outcome == SURVIVED]

    def save() -> None:
        run.save(folder)

    shutil.rmtree(folder / "work", ignore_errors=True)
    judge = Judge(
        design,
        options.top,
        switched_verilog(verilog, module_name(options.top), drawn, SELECTOR_FILE),
        folder / "work",
    )
    workers = ProcessPoolExecutor(options.jobs, multiprocessing.get_context("spawn"))
    try:
        print("Building, and playing the default's soak", flush=True)
        judge_all(workers, judge.by_soak, results, save)
        prove_all(verilog, drawn, results, run, options)
        print("Playing the whole default", flush=True)
        judge_all(workers, judge.by_verify, left(), save)
        print("Playing a long soak on the survivors", flush=True)
        ids, missed = [result.mutant.id for result in left()], dict[int, str]()
        for found in workers.map(judge.by_long_soak, [ids] * 2, (1, 2)):
            missed |= found
    finally:
        workers.shutdown(cancel_futures=True)
    for result in left():
        if result.mutant.id in missed:
            result.outcome, result.reason = MISSED, missed[result.mutant.id]
    shutil.rmtree(folder / "work")


def measure(name: str, folder: Path, options: argparse.Namespace) -> Run:
    design = load_design(DESIGNS.get(name, name))
    # Each lane keeps its own module, so that a mutant is a fault in one lane alone.
    verilog = unit_verilog(build_unit(design, options.top), module_name(options.top))
    drawn = draw_mutants(verilog, options.count, options.seed, _BORROWED.match)
    if unknown := [id for id in options.only or () if id > len(drawn)]:
        raise InputError(f"there is no mutant {unknown[0]}: there are {len(drawn)}")
    digest = hashlib.sha256(verilog.encode()).hexdigest()
    run = Run({"design": name, "seed": options.seed, "count": len(drawn), "verilog_sha256": digest})
    chosen = [mutant for mutant in drawn if not options.only or mutant.id in options.only]
    if options.survivors:
        settings, run = run.settings, Run.load(folder)
        if run.settings != settings:
            raise InputError(
                f"the last run had other mutants: it had {run.settings}, and this has {settings}"
            )
        settled = {result.mutant.id for result in run.having(CAUGHT, EQUIVALENT)}
        chosen = [mutant for mutant in chosen if mutant.id not in settled]
    results = [Result(mutant, driven_names(verilog, mutant.line), SURVIVED, "", 0) for mutant in chosen]
    run.results |= {result.mutant.id: result for result in results}
    run.save(folder)
    write_atomic(folder / "original.v", verilog.encode())
    for id in options.only or ():
        write_atomic(folder / f"mutant_{id}.v", plain_verilog(verilog, drawn[id - 1]).encode())
    try:
        judge_and_prove(design, verilog, drawn, results, run, folder, options)
        run.void = None
    except ToolError as error:
        run.void = str(error)
    run.save(folder)
    return run


def positive(text: str) -> int:
    if int(text) < 1:
        raise argparse.ArgumentTypeError(f"{text} is not positive")
    return int(text)


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    add = parser.add_argument
    add("--design", help=f"only one of {', '.join(DESIGNS)}; or a preset or a design file in their place")
    add("--top", help="with a preset or a design file: one of a modem's tops, in place of the receiver")
    add("--seed", type=int, default=1)
    add("--count", type=positive, default=200, help="mutants to draw (%(default)s)")
    add("--jobs", type=positive, default=2, help="mutants at a time (%(default)s)")
    add("--only", type=positive, nargs="+", metavar="ID", help="judge only these, and write their Verilog")
    add("--survivors", action="store_true", help="judge only what the last run neither caught nor proved")
    add("--proof-seconds", type=positive, default=2, help="processor time for each call of ABC (%(default)s)")
    add("-o", "--output", type=Path, default=Path("build/mutants"), help="the folder (%(default)s)")
    options = parser.parse_args()
    signal.signal(signal.SIGTERM, signal.default_int_handler)  # unwinding ends the workers
    statuses = []
    for name in [options.design] if options.design else DESIGNS:
        folder = options.output / Path(name).stem
        top = options.top or (name if name in DESIGNS and DESIGNS[name].modem else "receiver")
        try:
            run = measure(name, folder, argparse.Namespace(**vars(options) | {"top": top}))
        except (InputError, OSError) as error:
            parser.exit(2, f"{error}\n")
        print(f"{name}: {run.summary()}\nThe survivors are in {folder / 'report.txt'}.", flush=True)
        statuses.append(2 if run.void else int(not run.passed))
    return max(statuses)


if __name__ == "__main__":
    sys.exit(main())
