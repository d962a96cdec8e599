"""The driver of one input port."""

from collections import deque
from collections.abc import Iterable, Sequence
from typing import Any, NamedTuple

import cocotb
from cocotb.task import Task
from cocotb.triggers import Event, RisingEdge

from gfdm_tb.harness.rules import present


class Beat(NamedTuple):
    word: int
    last: bool
    marked: bool = False


def framed(words: Sequence[int], *, marked: bool = False, last: bool = True) -> list[Beat]:
    return [Beat(word, last and n == len(words) - 1, marked and n == 0) for n, word in enumerate(words)]


class Source:
    """Offers its beats in turn, from the next clock edge on, unless it is paused.

    cocotbext-axi's source cannot leave a `tlast` out, and wakes on every clock for which a beat is refused.
    That is most clocks of a run with many channels.
    """

    def __init__(self, dut: Any, port: str) -> None:
        self._clock, self.pause = dut.aclk, False
        self._data, self._last = getattr(dut, f"{port}_tdata"), getattr(dut, f"{port}_tlast")
        self._valid, self._ready = getattr(dut, f"{port}_tvalid"), getattr(dut, f"{port}_tready")
        self._user, self._ones = present(dut, f"{port}_tuser"), (1 << len(self._data)) - 1
        self._beats: deque[Beat] = deque()
        self._more, self.emptied = Event(), Event()
        self._task: Task[None] | None = None
        for qualifier in present(dut, f"{port}_tkeep", f"{port}_tstrb"):
            qualifier.value = (1 << len(qualifier)) - 1
        for unused in present(dut, f"{port}_tid", f"{port}_tdest"):
            unused.value = 0
        for payload in (self._data, self._last, *self._user):
            payload.value = "X" * len(payload)
        self.clear()

    def send(self, beats: Iterable[Beat]) -> None:
        self._beats += beats
        self._more.set()
        if self._beats:
            self.emptied.clear()

    def idle(self) -> bool:
        return not self._beats

    def clear(self) -> None:
        """Drop every beat, the one on offer too."""
        if self._task:
            self._task.cancel()
        self._beats.clear()
        self._valid.value = 0
        self._task = cocotb.start_soon(self._run())

    def drive(self, beat: Beat, *, valid: bool) -> None:
        self._valid.value, self._data.value, self._last.value = valid, beat.word, beat.last
        for user in self._user:
            user.value = int(beat.marked)

    async def _run(self) -> None:
        edge, ready = RisingEdge(self._clock), RisingEdge(self._ready)
        while True:
            while not self._beats:
                self.emptied.set()
                self._more.clear()
                await self._more.wait()
            await edge
            while self._beats:
                beat = self._beats[0]
                if self.pause:
                    # An idle port carries the inverse of its next beat, which a design must ignore.
                    self.drive(Beat(beat.word ^ self._ones, not beat.last, not beat.marked), valid=False)
                    while self.pause:
                        await edge
                self.drive(beat, valid=True)
                await edge
                while self._ready.value != 1:
                    await ready
                    await edge
                self._beats.popleft()
            self._valid.value = 0
