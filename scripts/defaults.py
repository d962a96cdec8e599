"""Measures what default designs lose against floating point: the tables in docs/word-lengths/defaults.md.

Exits with 1 if a promised shape passes a limit. Each finished cell is kept in the output folder, so a run
that was stopped goes on where it was. Delete the folder after a change to the model.
"""

import argparse
import hashlib
import json
import math
import re
import sys
import time
from concurrent.futures import ProcessPoolExecutor
from dataclasses import replace
from pathlib import Path
from typing import Any, NamedTuple

from gfdm_model import Design, Simulation
from gfdm_model.chains import detector_of
from gfdm_model.design.design import result_settings
from gfdm_model.files.atomic import write_atomic
from gfdm_model.studies.engine.campaign import Campaign
from gfdm_model.studies.engine.runner import Runner
from gfdm_model.studies.engine.trial import Arm
from gfdm_model.studies.loss.meter import LossMeter
from gfdm_model.studies.loss.operating_point import operating_point
from gfdm_model.studies.loss.stopping import StopRule
from gfdm_model.studies.loss.target import Target

MAX_LOSS_DB, MAX_EXTRA_SER, ABOVE_DB = 0.1, 1e-4, 20
LEVELS_DB = (-6, 6)
ERRORS_A_CHANNEL = 8
SERS = tuple(Target(at_ser=ser) for ser in (1e-1, 1e-2, 1e-3))
INFORMATIONS = tuple(Target(at_information=bits) for bits in (0.5, 0.95))
LINKS: dict[str, dict[str, Any]] = {
    "flat": {"profile": "flat"},
    "exponential": {},
    "medium": {"transmit_correlation": 0.3, "receive_correlation": 0.9, "correlation_model": "3gpp"},
    "high": {"transmit_correlation": 0.9, "receive_correlation": 0.9, "correlation_model": "3gpp"},
}
# Four correlated antennas take thousands of nodes a vector, so they get fewer draws and a wider interval.
SLOW_CHANNELS, SLOW_BLOCKS = 600, 4
# A flat channel is one matrix, so it takes many channels to meet a rare one.
HIGH_SNR_SYMBOLS, HIGH_SNR_FLAT_CHANNELS = 200_000, 2000


class Shape(NamedTuple):
    modulation: str
    subsymbols: int
    antennas: int
    keys: dict[str, Any] = {}  # noqa: RUF012 - never changed
    block_size: int | None = None
    receive: int | None = None  # if they are more than the transmit antennas

    def __str__(self) -> str:
        also = [f"{key} = {json.dumps(value)}" for key, value in self.keys.items() if key != "algorithm"]
        also += [f"D = {self.block_size}"] if self.block_size else []
        antennas = f"{self.antennas}×{self.receive or self.antennas}"
        return " | ".join([self.modulation, str(self.subsymbols), antennas, ", ".join(also)])

    def design(self, link: str) -> Design:
        """Both usual sizes have an FFT gain of 1, which leaves the formats their least margin."""
        is_short = link == "flat" or self.antennas > 2 or "soft_output" in self.keys
        size = self.block_size or (64 if is_short else 256)
        return Design(
            subcarriers=size // self.subsymbols,
            subsymbols=self.subsymbols,
            cyclic_prefix=size // 8,
            modulation=self.modulation,
            transmit=self.antennas,
            receive=self.receive or self.antennas,
            **self.keys,
        )


PLAIN = {"regularise": False}
_EITHER = [
    *(Shape(modulation, subsymbols, 2) for modulation in ("qpsk", "16qam") for subsymbols in (1, 2, 4)),
    *(Shape("64qam", subsymbols, 2) for subsymbols in (1, 2, 4)),
    *(Shape("qpsk", 8, 1), Shape("16qam", 4, 1), Shape("16qam", 8, 1), Shape("64qam", 4, 1)),
    *(Shape("16qam", 4, 2, block_size=16), Shape("64qam", 1, 2, block_size=160)),
]
_SPHERE = [
    *(Shape("qpsk", 4, 2, {"pool": 1}), Shape("qpsk", 4, 2, PLAIN)),
    *(Shape("64qam", 2, 2, PLAIN), Shape("16qam", 4, 2, PLAIN)),
    *(Shape("qpsk", 2, 4), Shape("16qam", 2, 4), Shape("64qam", 1, 4), Shape("64qam", 1, 4, PLAIN)),
]
_LARGER = [Shape("qpsk", 8, 2), Shape("16qam", 6, 2, block_size=96)]
_WIDE = Shape("qpsk", 2, 1, receive=8)
_TWO_STAGE = {"algorithm": "two-stage"}
TABLES = {
    "sphere": _EITHER + _SPHERE,
    "two-stage": [shape._replace(keys=_TWO_STAGE) for shape in (*_EITHER, *_LARGER, _WIDE)],
    "soft": [shape._replace(keys={"soft_output": True}) for shape in (*_EITHER[:5], *_EITHER[6:8], _WIDE)],
    "larger": [*_LARGER, Shape("qpsk", 4, 4)],
}


def measure(shape: Shape, link: str) -> dict[str, Any]:
    """Each loss with its upper limit, and the SER over floating point's at each high SNR."""
    design, runner = shape.design(link), Runner()
    trials = [(design, target) for target in SERS if not design.soft_output]
    if design.soft_output or not detector_of(design).is_ml:
        trials += [(design.replace(soft_output=True), target) for target in INFORMATIONS]
    losses, high_snrs = {}, []
    for each, target in trials:
        # A rare error needs many symbols, and more blocks give them more cheaply than more channels.
        blocks = math.ceil(min(ERRORS_A_CHANNEL / target.share / target.trials(design), 32))
        draws = Simulation(channels=40_000, blocks=blocks, **LINKS[link])
        is_slow = link == "high" or (link == "medium" and (design.levels > 8 or not design.regularise))
        if is_slow and design.transmit > 2 and design.node_budget > 4096:
            draws = replace(draws, channels=SLOW_CHANNELS, blocks=min(blocks, SLOW_BLOCKS))
        # The regulariser changes no answer of ML, and finds it sooner.
        quick = each.replace(regularise=True) if each.regularise is False else each
        snr_db = operating_point(quick, draws, target, runner).snr_db
        high_snrs += [snr_db + ABOVE_DB] if target.at_ser or design.soft_output else []
        for level in LEVELS_DB:
            stop = StopRule(0.025, MAX_LOSS_DB)
            (loss,) = LossMeter(replace(draws, level_db=level), target, snr_db, stop, runner).losses([each])
            found = (loss.loss_db, loss.loss_db_high) if loss.status == "measured" else (float("inf"),) * 2
            losses[f"{target}, {loss.snr_db:.1f} dB, level {level}"] = found
    extra = {}
    for level in LEVELS_DB:
        for snr_db, ser in extra_ser(design, link, level, high_snrs).items():
            extra[f"{snr_db:.1f} dB, level {level}"] = ser
    return {"losses": losses, "extra_ser": extra}


def extra_ser(design: Design, link: str, level_db: float, snrs: list[float]) -> dict[float, float]:
    symbols = design.transmit * design.data_size
    channels = HIGH_SNR_FLAT_CHANNELS if link == "flat" else HIGH_SNR_SYMBOLS // symbols
    arms = (Arm(design, detector_of(design).reference.detector), Arm(design, "fixed"))
    draws = Simulation(channels=channels, blocks=1, level_db=level_db, seed=1, **LINKS[link])
    extra = dict.fromkeys(snrs, 0)
    for outcome in Campaign(arms=arms, simulation=draws, snr_db=tuple(snrs)).run():
        for snr_db, (reference, fixed) in outcome.items():
            extra[snr_db] += fixed.errors - reference.errors
    return {snr_db: errors / (channels * symbols) for snr_db, errors in extra.items()}


def kept(shape: Shape, link: str, folder: Path) -> dict[str, Any]:
    """`measure`, unless the same design has been measured before."""
    design = shape.design(link)
    settings = (link, result_settings(design), result_settings(design.replace(soft_output=True)))
    path = folder / f"{hashlib.sha256(repr(settings).encode()).hexdigest()[:16]}.json"
    if not path.exists():
        start = time.process_time()
        found = {"shape": str(shape), "algorithm": design.algorithm, "link": link} | measure(shape, link)
        found["seconds"] = round(time.process_time() - start)
        write_atomic(path, json.dumps(found, indent=1))
    return dict(json.loads(path.read_text("utf-8")))


def row(shape: Shape, cells: dict[str, dict[str, Any]]) -> tuple[str, bool]:
    """A table's row with each link's worst loss, and whether it is within the limits."""
    worst = {link: max(cell["losses"].values(), key=lambda loss: loss[1]) for link, cell in cells.items()}
    extra = max(ser for cell in cells.values() for ser in cell["extra_ser"].values())
    design = shape.design("exponential")
    columns = [str(shape), *([str(design.node_budget)] if design.node_budget else [])]
    columns += ["{:.2f} ({:.2f})".format(*worst[link]) if link in worst else "" for link in LINKS]
    is_within = extra <= MAX_EXTRA_SER and all(high <= MAX_LOSS_DB for _, high in worst.values())
    return f"| {' | '.join(columns)} | {extra:.1g} |", is_within


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    add = parser.add_argument
    add("--tables", nargs="+", choices=TABLES, default=list(TABLES))
    add("--only", default="", metavar="PATTERN", help="only the rows whose first columns match this")
    add("--jobs", type=int, default=2, help="cells at a time (%(default)s)")
    add("-o", "--output", type=Path, default=Path("build/defaults"), help="the folder (%(default)s)")
    options = parser.parse_args()
    options.output.mkdir(parents=True, exist_ok=True)
    passed = True
    with ProcessPoolExecutor(options.jobs) as workers:
        rows = [
            (table, shape, {link: workers.submit(kept, shape, link, options.output) for link in links})
            for table in options.tables
            for shape in TABLES[table]
            for links in [list(LINKS)[: 4 if shape.antennas > 1 or shape.receive else 2]]
            if re.search(options.only, str(shape))
        ]
        for table, shape, cells in rows:
            text, is_within = row(shape, {link: cell.result() for link, cell in cells.items()})
            print(f"{table}: {text}{'' if is_within else ' over a limit'}", flush=True)
            passed &= is_within or table == "larger"
    return 0 if passed else 1


if __name__ == "__main__":
    sys.exit(main())
