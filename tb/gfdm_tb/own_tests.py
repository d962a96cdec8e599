"""The drivers and the scoreboard for a user's own cocotb tests."""

import random
from collections import deque
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import cocotb

from gfdm_model import InputError, VectorSet
from gfdm_model.chains import RECEIVER, TOPS, packing
from gfdm_model.errors import one_of, whole_number
from gfdm_model.scoring.errors import ErrorJudge
from gfdm_tb.harness import drivers, scoreboard, workload
from gfdm_tb.harness.answers import Answers
from gfdm_tb.harness.scoreboard import BenchFault
from gfdm_tb.harness.script import Turn
from gfdm_tb.harness.settings import Report


@dataclass(frozen=True, kw_only=True)
class Frame:
    """One block's beats on `m_axis`, and the block of the vector set that they answer."""

    channel: int
    block: int
    marked: bool  # it was the first after its channel was sent
    tdata: Sequence[int]
    tuser: Sequence[int]


class Drivers:
    """Drives `aclk`, `aresetn` and the three ports of a top from a vector set's inputs.

    A hang, an X or a broken stream rule fails the test. `patience` is the clocks without output that count
    as a hang.
    """

    def __init__(
        self, dut: Any, vectors: VectorSet, *, top: str = RECEIVER, patience: int | None = None
    ) -> None:
        self._vectors, self._top = vectors, one_of("top", top, TOPS)
        clocks = workload.patience(vectors, top) if patience is None else patience
        ports = packing(vectors.design, top)
        self._drivers = drivers.Drivers(dut, ports, vectors, whole_number("patience", clocks, 1, 10**10))
        self._waiting: deque[Turn] = deque()
        self._channel: int | None = None
        self._started = False

    async def start(self, *, stall_seed: int | None = None) -> None:
        """Reset the design. With a seed, the inputs idle and the output is held back at random."""
        if self._started:
            raise InputError("the drivers are already started")
        self._started = True
        await self._drivers.start()
        if stall_seed is not None:
            for name in self._drivers.ends:
                cocotb.start_soon(self._drivers.stall(name, random.Random(f"{stall_seed} {name}")))

    def send(self, channel: int, block: int) -> None:
        """Queue a block, and its channel before it if the last block had another."""
        if not self._started:
            raise InputError("await start() before sending: its reset drops what is queued")
        turn = _turn(self._vectors, channel, block, channel != self._channel)
        self._drivers.queue([turn])
        self._waiting.append(turn)
        self._channel = channel

    async def receive(self) -> Frame:
        """The answer to the oldest block that has had none."""
        if not self._waiting:
            raise InputError("every block that was sent has been received")
        turn, frame = self._waiting.popleft(), await self._drivers.receive()
        return Frame(**turn._asdict(), tdata=frame.tdata, tuser=frame.tuser)

    async def finish(self) -> None:
        """Fail if a block was not received, an input was not taken, or more comes out."""
        if self._waiting:
            raise BenchFault(f"{len(self._waiting)} blocks were sent and not received")
        await self._drivers.expect_silence(workload.settling_clocks(self._vectors, self._top))


class Scoreboard:
    """Judges a top's frames as `verify` does, by "value", "distance" or "errors". It needs no simulator."""

    def __init__(
        self,
        vectors: VectorSet,
        *,
        top: str = RECEIVER,
        by: str = "value",
        tolerance: float | None = None,
        max_excess: float | None = None,
    ) -> None:
        self._vectors, self._port = vectors, packing(vectors.design, one_of("top", top, TOPS)).output
        judge = scoreboard.judge_for(vectors, top, by, tolerance, max_excess)
        self._by_errors = judge if isinstance(judge, ErrorJudge) else None
        self._judge = Answers(vectors, self._port) if isinstance(judge, ErrorJudge) else judge
        self._passed: set[tuple[int, int]] = set()
        self._failed = False

    def check(self, frame: Frame) -> None:
        """Raise an `AssertionError` that lists the frame's first mismatches, if it has any."""
        turn, report = _turn(self._vectors, frame.channel, frame.block, frame.marked), Report()
        if len(frame.tuser) != len(frame.tdata):
            raise InputError("a frame needs a tuser for each beat of tdata")
        words = [whole_number("tdata", word, 0, (1 << self._port.bits) - 1) for word in frame.tdata]
        board = scoreboard.Scoreboard(self._vectors, self._port, report, self._judge)
        try:
            board.check(turn, words, list(frame.tuser))
            if report.mismatches:
                raise AssertionError("\n".join(map(str, report.first_mismatches)))
        except AssertionError:
            self._failed = True
            raise
        self._passed.add(turn[:2])

    def finish(self) -> None:
        """Raise an `AssertionError` unless every block of the set was checked, and none failed."""
        if self._failed:
            raise AssertionError("an earlier frame was wrong")
        if len(self._passed) < (blocks := self._vectors.channels * self._vectors.blocks):
            raise AssertionError(f"only {len(self._passed)} of the {blocks} blocks were checked")
        if self._by_errors and isinstance(self._judge, Answers):
            judged = self._judge.judged(self._by_errors)
            if judged.faults:
                raise AssertionError("\n".join([*judged.faults, *map(str, judged.comparisons)]))


def _turn(vectors: VectorSet, channel: int, block: int, marked: bool) -> Turn:
    channel = whole_number("the channel", channel, 0, vectors.channels - 1)
    return Turn(channel, whole_number("the block", block, 0, vectors.blocks - 1), marked)
