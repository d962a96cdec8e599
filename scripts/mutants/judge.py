"""Playing the default `verify`, or a soak, on the Verilog that holds every mutant."""

import contextlib
import functools
import json
import os
import shutil
import time
from collections.abc import Iterable, Sequence
from pathlib import Path

from gfdm_model import Design, VectorSet
from gfdm_model.chains import packing
from gfdm_model.files.atomic import write_atomic
from gfdm_rtl.export.verilog import module_name
from gfdm_tb import Verdict, verify
from gfdm_tb.harness.settings import Report
from gfdm_tb.simulators import Build, Simulator, find_simulator
from gfdm_tb.soak import Batches, Soaked, run_soak
from gfdm_tb.soak.batches import short_soak
from gfdm_tb.soak.bench import build_bench
from gfdm_tb.soak.job import soak_patience
from report import CAUGHT, ERROR, SURVIVED

SELECTOR_FILE = "mutant.hex"
LONG_SOAK = 10  # times the default's, for each seed

Judgement = tuple[str, str, float]  # the outcome, its reason and the seconds taken


class _Mismatched(Exception):
    pass


class Judge:
    """An `id` of 0 selects no mutant. Each process works in a folder of its own."""

    def __init__(self, design: Design, top: str, switched: str, work: Path) -> None:
        self._design, self._top, self._switched, self._work = design, top, switched, work

    def by_soak(self, id: int) -> Judgement:
        """The soak that ends the default, alone. It catches most mutants, and far sooner than the passes."""
        start = time.monotonic()
        try:
            soaked = self._soak([id], _default_batches(self._design, self._top), 0)
        except Exception as error:
            return ERROR, f"{type(error).__name__}: {error}", time.monotonic() - start
        return *_outcome(soaked), time.monotonic() - start

    def by_verify(self, id: int) -> Judgement:
        start, source = time.monotonic(), self._source([id])
        shutil.rmtree(output := source.parent / "verify", ignore_errors=True)

        def stop_once_failed(*_: int) -> None:
            """The later passes cannot undo a mismatch in the first."""
            with contextlib.suppress(json.JSONDecodeError):  # it is being written
                if found := Report.load(output / "simulation" / "unstalled.json").first_mismatches:
                    raise _Mismatched(found[0])

        try:
            # Icarus, which would look for X, is many times slower.
            verdict = verify(
                self._design,
                top=self._top,
                dut=source,
                simulator="verilator",
                output=output,
                progress=stop_once_failed,
            )
        except _Mismatched as mismatch:
            return CAUGHT, str(mismatch), time.monotonic() - start
        except Exception as error:
            return ERROR, f"{type(error).__name__}: {error}", time.monotonic() - start
        return *_outcome(verdict), time.monotonic() - start

    def by_long_soak(self, ids: Sequence[int], seed: int) -> dict[int, str]:
        """Those that it tells from the original, with what it found. All are switched on together."""
        blocks = LONG_SOAK * short_soak(self._design, self._top)
        batches = Batches(self._design, self._top, blocks, None, seed)
        if not ids or (together := self._soak(ids, batches, seed)).passed:
            return {}
        if len(ids) == 1:
            return {ids[0]: f"a long soak, after {together.blocks} blocks: {_outcome(together)[1]}"}
        # Both halves may pass, since some mutants are harmless only apart.
        return self.by_long_soak(ids[::2], seed) | self.by_long_soak(ids[1::2], seed)

    def _source(self, ids: Iterable[int]) -> Path:
        source = self._work / str(os.getpid()) / "switched.v"
        if not source.exists():
            write_atomic(source, self._switched.encode())
        write_atomic(source.with_name(SELECTOR_FILE), f"{sum(1 << id for id in ids) & ~1:x}\n".encode())
        return source

    def _soak(self, ids: Iterable[int], batches: Iterable[VectorSet], seed: int) -> Soaked:
        source, patience = self._source(ids), soak_patience(self._design, self._top)
        tool, build = _compiled(self._design, self._top, source)
        options = {"top": self._top, "stall_seed": seed, "patience": patience, "build": build}
        return run_soak(
            tool, [source], module_name(self._top), batches, work=source.parent / "soak", **options
        )


def _outcome(verdict: Soaked | Verdict) -> tuple[str, str]:
    finding = [*map(str, verdict.first_mismatches), *verdict.faults, ""][0]
    # A simulator that crashes or is stopped has found nothing.
    failure = ERROR if finding.startswith("the simulator") else CAUGHT
    return SURVIVED if verdict.passed else failure, finding


@functools.cache
def _compiled(design: Design, top: str, source: Path) -> tuple[Simulator, Build]:
    tool = find_simulator("verilator")
    return tool, build_bench(tool, [source], module_name(top), packing(design, top), with_cocotb=True)


@functools.cache
def _default_batches(design: Design, top: str) -> list[VectorSet]:
    return list(Batches(design, top, short_soak(design, top), None, 0))
