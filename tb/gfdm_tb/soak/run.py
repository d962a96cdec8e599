"""Playing any number of vector sets through one simulation."""

import contextlib
import itertools
import time
from collections import deque
from collections.abc import Callable, Iterable, Iterator, Sequence
from pathlib import Path
from typing import IO, NamedTuple, TextIO

import numpy as np

from gfdm_model import InputError, ToolError, VectorSet
from gfdm_model.chains import packing
from gfdm_model.scoring.mismatch import Mismatch
from gfdm_tb.harness.scoreboard import BenchFault, Scoreboard
from gfdm_tb.harness.script import Turn
from gfdm_tb.harness.settings import Report
from gfdm_tb.harness.workload import filling_clocks, settling_clocks, stored_channels
from gfdm_tb.recordings.passes import run_compiled, soak_session
from gfdm_tb.recordings.plays import Playwright
from gfdm_tb.simulators import Build, Simulator
from gfdm_tb.simulators.launch import launch
from gfdm_tb.simulators.verilator import OWN_MAIN, Verilator, power_up
from gfdm_tb.soak.bench import MARK, build_bench, decode_frame, encode_batch

LOG = "soak.log"
LOG_CHARACTERS = 1 << 20  # of what the design prints; the rest is dropped


class Soaked(NamedTuple):
    passed: bool
    blocks: int  # output frames that were checked
    compared: int  # values
    mismatches: int  # in the first wrong frame
    first_mismatches: tuple[Mismatch, ...]  # with places in `failed`
    faults: tuple[str, ...]
    failed: VectorSet | None  # the batch of the frame that was wrong, or due when a fault came
    seconds: float  # the build aside


def run_soak(
    tool: Simulator,
    sources: Sequence[Path],
    module: str,
    batches: Iterable[VectorSet],
    *,
    top: str,
    stall_seed: int,
    patience: int,
    work: Path,
    progress: Callable[[int], None] | None = None,
    build: Build | None = None,
    cycles_per_block: int | None = None,
) -> Soaked:
    """Play the batches, all of one design, under random stalls and with no reset between them.

    It stops at the first wrong frame or fault. A batch is drawn while the one before it is simulated, and
    only a few are kept. `patience` is the clocks with no beat that count as a hang. `progress` is told the
    frames checked so far. What the design prints goes to soak.log in `work`. `build` is the sources'
    `build_bench`, if the caller has one. `cycles_per_block` slows an ADC down.
    """
    if not isinstance(tool, Verilator):
        raise InputError(f"a soak runs only in verilator, not in {tool.name}")
    batches = iter(batches)
    if (first := next(batches, None)) is None:
        raise InputError("a soak needs at least one block")
    try:
        build = build or build_bench(tool, sources, module, packing(first.design, top))
    except BenchFault as fault:
        return Soaked(False, 0, 0, 0, (), (str(fault),), None, 0.0)
    work.mkdir(parents=True, exist_ok=True)
    if packing(first.design, top).in_recordings:
        every = itertools.chain([first], batches)
        return _soak_recordings(build, every, top, stall_seed, patience, cycles_per_block, work, progress)
    with (work / LOG).open("w", encoding="utf-8") as log:
        soak = _Soak(itertools.chain([first], batches), top, stall_seed, log, progress)
        # A batch may have only one channel, and some must wait for a bank.
        in_flight = stored_channels(first.design) + 2
        return soak.run(build, work, (stall_seed, patience, filling_clocks(first.design, top), in_flight))


def _soak_recordings(
    build: Build, batches: Iterable[VectorSet], top: str, seed: int, patience: int,
    cycles_per_block: int | None, work: Path, progress: Callable[[int], None] | None,
) -> Soaked:  # fmt: skip
    """A reset comes between them."""
    start, report, numbers = time.perf_counter(), Report(), itertools.count()
    sessions = (
        (
            batch,
            soak_session(Playwright(batch, top, seed + number, cycles_per_block, patience), channel, number),
        )
        for batch in batches
        for channel, number in zip(range(batch.channels), numbers, strict=False)
    )
    failed = run_compiled(build, top, sessions, work, seed, report, progress)
    found = report.compared, report.mismatches, tuple(report.first_mismatches), tuple(report.faults)
    return Soaked(failed is None, report.frames, *found, failed, time.perf_counter() - start)


class _WrongFrame(Exception):
    pass


class _Due(NamedTuple):
    batch: VectorSet
    turn: Turn


class _Soak:
    """Answers the bench's lines."""

    def __init__(
        self,
        batches: Iterator[VectorSet],
        top: str,
        seed: int,
        log: TextIO,
        progress: Callable[[int], None] | None,
    ) -> None:
        self._batches, self._top, self._log, self._progress = batches, top, log, progress
        self._generator = np.random.default_rng(seed)
        self._report, self._room_in_log = Report(), LOG_CHARACTERS
        self._due: deque[_Due] = deque()  # sent, and not yet found right
        self._frames: deque[str] = deque()  # received, and not yet checked
        self._last_sent: VectorSet | None = None
        self._next: tuple[list[_Due], bytes] | None = None

    def run(self, build: Build, work: Path, settings: tuple[int, ...]) -> Soaked:
        start, report = time.perf_counter(), self._report
        self._prepare()
        try:
            ending = launch(
                [*build.command, power_up(settings[0]), *map(str, settings), OWN_MAIN],
                self._on_line,
                env=build.environment,
                work=work.absolute(),
                tables=build.tables,
                messages=build.messages,
                on_start=self._on_start,
            )
            self._check_frames()
            ending.require_sound_tool()
            if ending.fault:
                raise self._placed(ending.fault)
            if not report.finished or self._due or self._next:
                raise self._placed("the simulation ended before every frame was compared")
        except BenchFault as fault:
            report.faults.append(str(fault))
        except _WrongFrame:
            pass
        passed = report.compared > 0 and not report.faults and not report.mismatches
        return Soaked(
            passed=passed,
            blocks=report.frames,
            compared=report.compared,
            mismatches=report.mismatches,
            first_mismatches=tuple(report.first_mismatches),
            faults=tuple(report.faults),
            failed=None if passed else self._due[0].batch if self._due else self._last_sent,
            seconds=time.perf_counter() - start,
        )

    def _on_start(self, pipe: IO[bytes]) -> None:
        if self._last_sent is not None:
            raise ToolError("the design opens a file late, by a name that it computes: give its full path")
        self._pipe = pipe

    def _on_line(self, line: str) -> None:
        if not line.startswith(MARK):
            if line and self._room_in_log > 0:
                self._room_in_log -= self._log.write(f"{line}\n")
            return
        kind, _, text = line.removeprefix(MARK).partition(" ")
        if kind == "frame":
            self._frames.append(text)
            return
        if kind == "more":
            self._send()  # first, so that the simulator works while we do
        self._check_frames()
        if kind == "more":
            self._prepare()
        elif kind == "fault":
            raise self._placed(text)
        else:
            self._report.finished = True

    def _prepare(self) -> None:
        if (batch := next(self._batches, None)) is None:
            self._next = None
            return
        if self._last_sent is not None and batch.design != self._last_sent.design:
            raise InputError("the batches of a soak must all be of one design")
        ports = packing(batch.design, self._top)
        blocks = range(batch.blocks if ports.output.per_block else 1)
        turns = [Turn(channel, block, block == 0) for channel in range(batch.channels) for block in blocks]
        encoded = encode_batch(batch, ports, turns, settling_clocks(batch, self._top), self._generator)
        self._next = [_Due(batch, turn) for turn in turns], encoded

    def _send(self) -> None:
        with contextlib.suppress(BrokenPipeError):  # how the simulator ended will tell why
            if self._next is None:
                self._pipe.close()
                return
            due, encoded = self._next
            self._due += due
            self._last_sent = due[0].batch
            self._pipe.write(encoded)
            self._pipe.flush()

    def _check_frames(self) -> None:
        while self._frames:
            batch, turn = self._due[0]
            port = packing(batch.design, self._top).output
            Scoreboard(batch, port, self._report).check(turn, *decode_frame(port, self._frames.popleft()))
            if self._report.mismatches:
                raise _WrongFrame
            self._due.popleft()
        if self._progress:
            self._progress(self._report.frames)

    def _placed(self, cause: str) -> BenchFault:
        if not self._due:
            return BenchFault(cause)
        turn = self._due[0].turn
        return BenchFault(f"{cause}, while channel {turn.channel}, block {turn.block} was due")
