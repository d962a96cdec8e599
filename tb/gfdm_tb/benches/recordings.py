"""Plays recordings in any simulator, as player.cpp does in Verilator. It never sees an expected value."""

import os
import pickle
from pathlib import Path
from typing import Any

import cocotb
import numpy as np
from cocotb.clock import Clock
from cocotb.triggers import FallingEdge, RisingEdge

from gfdm_tb.harness.drivers import PERIOD_NS, RESET_CLOCKS, check_pins
from gfdm_tb.harness.rules import present, require_every_byte, require_low_in_reset
from gfdm_tb.harness.scoreboard import BenchFault
from gfdm_tb.recordings.players import PLAYS_VARIABLE
from gfdm_tb.recordings.plays import Heard, Play, Result, Stream


def _known(signal: Any) -> int:
    try:
        return int(signal.value)
    except ValueError:
        raise BenchFault(f"{signal._name} holds X or Z: {signal.value}") from None


class _Port:
    def __init__(self, dut: Any, prefix: str, stream: Stream) -> None:
        self.prefix, self.stream, self.waits = prefix, stream, [*stream.waits.tolist(), 0]
        self.data, self.valid, self.ready, self.last = (
            getattr(dut, f"{prefix}_t{pin}") for pin in ("data", "valid", "ready", "last")
        )
        self.qualifiers = present(dut, f"{prefix}_tkeep", f"{prefix}_tstrb")
        self.clocks, self.beats, self.wait = list[int](), bytearray(), self.waits[0]
        self.is_on = False  # the bench's own half of the handshake

    @property
    def is_over(self) -> bool:
        return len(self.clocks) == len(self.stream.waits)

    def move(self, now: int) -> None:
        self.clocks.append(now)
        self.wait = self.waits[len(self.clocks)]

    def heard(self) -> Heard:
        return Heard(
            np.array(self.clocks, np.int64),
            np.array(self.beats, np.uint8).reshape(-1, len(self.data) // 8 + 1),
        )


class _Input(_Port):
    def __init__(self, dut: Any, prefix: str, stream: Stream) -> None:
        super().__init__(dut, prefix, stream)
        self.valid.value, self.data.value, self.last.value, self.shown = 0, "X" * len(self.data), "X", -1
        for qualifier in self.qualifiers:
            qualifier.value = (1 << len(qualifier)) - 1

    def drive(self, is_deaf: bool) -> None:
        is_on = not (self.wait or self.is_over)
        if is_on and self.shown != len(self.clocks):
            self.shown, beat = len(self.clocks), self.stream.beats[len(self.clocks)]
            self.data.value, self.last.value = int.from_bytes(beat[:-1], "little"), int(beat[-1]) & 1
        if is_on != self.is_on:
            self.valid.value = self.is_on = is_on
            if not is_on:  # an idle port carries what a design must ignore
                self.data.value = int.from_bytes(~self.stream.beats[self.shown, :-1], "little")

    def sample(self, now: int) -> bool:
        if self.wait:
            self.wait -= 1
            return True
        if moves := self.is_on and bool(_known(self.ready)):
            self.move(now)
        return moves


class _Output(_Port):
    def __init__(self, dut: Any, prefix: str, stream: Stream) -> None:
        super().__init__(dut, prefix, stream)
        self.ready.value, self.held = 0, b""

    def drive(self, is_deaf: bool) -> None:
        if (is_on := not (is_deaf or self.wait or self.is_over)) != self.is_on:
            self.ready.value = self.is_on = is_on

    def sample(self, now: int) -> bool:
        if not _known(self.valid):
            if self.held:
                raise BenchFault(f"{self.prefix}_tvalid fell before its beat was taken")
            return False
        require_every_byte(self.qualifiers)
        beat = _known(self.data).to_bytes(len(self.data) // 8, "little") + bytes([_known(self.last)])
        if self.held not in (b"", beat):
            raise BenchFault(f"{self.prefix} changed a beat that had not been taken")
        self.held, is_busy = b"" if self.is_on else beat, self.is_on or self.wait > 0
        self.wait -= self.wait > 0
        if self.is_on:
            self.beats += beat
            self.move(now)
        return is_busy


async def _play(dut: Any, play: Play) -> Result:
    await FallingEdge(dut.aclk)
    dut.aresetn.value, fault = 0, None
    ports = [
        (_Input if name.startswith("s_") else _Output)(dut, name, each) for name, each in play.streams.items()
    ]
    inputs, outputs = ([port for port in ports if isinstance(port, kind)] for kind in (_Input, _Output))
    try:
        for _ in range(RESET_CLOCKS):
            await RisingEdge(dut.aclk)
            await FallingEdge(dut.aclk)
            require_low_in_reset([port.valid for port in outputs])
        dut.aresetn.value, edge, now, still = 1, RisingEdge(dut.aclk), 0, 0
        while now != (play.stop or None):
            for port in ports:
                port.drive(len(inputs[0].clocks) < play.deaf)
            await edge
            still, now = 0 if sum(port.sample(now) for port in ports) else still + 1, now + 1
            is_all_in = still > play.quiet and all(
                port.is_over if port in inputs else len(port.clocks) >= port.stream.due for port in ports
            )
            if not play.stop and (
                is_all_in or still > play.patience or any(port.is_over for port in outputs)
            ):
                break
    except BenchFault as error:
        fault = str(error)
    return Result({port.prefix: port.heard() for port in ports}, fault)


@cocotb.test()
async def recordings(dut: Any) -> None:
    given = Path(os.environ[PLAYS_VARIABLE])
    (pins, plays), results = pickle.loads(given.read_bytes()), list[Result]()
    try:
        check_pins(dut, pins)
    except BenchFault as fault:
        given.with_suffix(".heard").write_bytes(pickle.dumps(fault))
        return
    dut.aresetn.value = 0
    Clock(dut.aclk, PERIOD_NS, "ns", impl="gpi").start(start_high=False)
    for play in plays:
        results.append(await _play(dut, play))
        if results[-1].fault:
            break
    given.with_suffix(".heard").write_bytes(pickle.dumps(results))
