"""`make sweep`: seeded designs from the whole legal space, each with every pass, a live signal and a soak.

Exits with 1 if the RTL of any fails.
"""

import argparse
import dataclasses
import multiprocessing
import random
import shutil
import sys
import time
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path

from gfdm_model import Design, InputError, ToolError
from gfdm_model.files.atomic import write_atomic
from gfdm_model.files.designs.design_writer import design_toml
from gfdm_model.sign_off.stimulus import KIND
from gfdm_rtl import timing
from gfdm_tb import Verdict, verify
from random_designs import any_design, mixed_vectors, random_burst_receiver, random_modem, random_transmitter

# By a seed's last digit.
_OF_A_MODEM = {
    7: ("burst_receiver", random_burst_receiver),
    8: ("transmitter", random_transmitter),
    9: ("decoder", random_modem),
}


def design_of(seed: int) -> Design:
    tens, digit = divmod(seed, 10)
    return _OF_A_MODEM[digit][1](tens) if digit in _OF_A_MODEM else any_design(seed)


def check(seed: int, folder: Path) -> Verdict:
    design = design_of(seed)
    write_atomic(folder / "design.toml", design_toml(design, resolved=True).encode())
    if design.modem:
        return verify(design, top=_OF_A_MODEM[seed % 10][0], simulator="verilator", output=folder)
    # Directed cases stand in for the sign-off set, whose search would take longer than all the rest.
    vectors = dataclasses.replace(mixed_vectors(design, seed), stimulus={"kind": KIND, "seed": seed})
    least_ratio = -(-timing(design).cycles_per_block // design.block_samples)
    ratio = random.Random(seed).choice([None, least_ratio, least_ratio + 1])
    # A live signal is paced for the worst case, which with no node budget would take hours.
    live = {} if design.node_budget == "none" else {"live": True, "clock_ratio": ratio}
    return verify(design, vectors, simulator="verilator", output=folder, **live)


def _report(seed: int, output: Path) -> tuple[bool, str]:
    """Only a failure's folder is kept."""
    start, folder, design = time.monotonic(), output / str(seed), design_of(seed)
    shutil.rmtree(folder, ignore_errors=True)
    sizes = f"K = {design.subcarriers}, M = {design.subsymbols}, A = {design.active_count}"
    heading = f"{seed}: {design.algorithm}, {sizes}, {design.transmit}×{design.receive}"
    if design.modem:
        heading = f"{seed}: {_OF_A_MODEM[seed % 10][0]}, {sizes}, T = {design.transmit}"
    try:
        verdict = check(seed, folder)
    except (InputError, ToolError) as error:
        return False, f"{heading}: ERROR\n  {error}"
    if verdict.passed:
        shutil.rmtree(folder)
        outcome = "passed" if verdict.latency or design.modem else "passed, but not live"
        return True, f"{heading}: {outcome}, {verdict.compared} values, {time.monotonic() - start:.0f} s"
    found = [*verdict.faults, *map(str, verdict.first_mismatches[:3]), f"replay: {verdict.replay}"]
    return False, "\n  ".join([f"{heading}: FAILED", *found])


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    add = parser.add_argument
    add("--first", type=int, default=0, help="the first design's seed (%(default)s)")
    add("--count", type=int, default=60, help="designs (%(default)s)")
    add("--jobs", type=int, default=2, help="designs at a time (%(default)s)")
    add("-o", "--output", type=Path, default=Path("build/sweep"), help="the folder (%(default)s)")
    options = parser.parse_args()
    if min(options.count, options.jobs) < 1 or options.first < 0:
        parser.error("--count and --jobs must be positive, and --first must not be negative")
    seeds, failures = range(options.first, options.first + options.count), 0
    with ProcessPoolExecutor(options.jobs, multiprocessing.get_context("spawn")) as workers:
        for passed, line in workers.map(_report, seeds, [options.output] * len(seeds)):
            failures += not passed
            print(line, flush=True)
    print(f"{len(seeds) - failures} of {len(seeds)} designs passed.")
    return int(failures > 0)


if __name__ == "__main__":
    sys.exit(main())
