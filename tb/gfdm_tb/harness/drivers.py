"""The clock, the reset, a source on each input, and cocotbext-axi's sink on the output."""

import logging
import random
from collections.abc import Iterable, Sequence
from typing import Any

import cocotb
from cocotb.clock import Clock
from cocotb.simtime import convert, get_sim_time
from cocotb.triggers import FallingEdge, First, RisingEdge, SimTimeoutError, Timer, with_timeout
from cocotbext.axi import AxiStreamBus, AxiStreamFrame, AxiStreamSink

from gfdm_model import VectorSet
from gfdm_model.chain.ports import Port, Ports
from gfdm_tb.harness.rules import handshakes, require_low_in_reset, watch_held, watch_known
from gfdm_tb.harness.scoreboard import BenchFault
from gfdm_tb.harness.script import Turn
from gfdm_tb.harness.source import Beat, Source, framed

PERIOD_NS = 10
RESET_CLOCKS = 2
CHANNEL, DATA = "s_axis_channel", "s_axis_data"
# The longest pause and the longest run of each stalling mood, in clocks.
_MOODS = ((1, 1), (3, 3), (1, 12), (12, 2), (40, 60), (0, 80))


def clocks(count: int) -> Timer:
    """A wait that costs nothing on the clocks between."""
    return Timer(max(count, 1) * PERIOD_NS, "ns")


def to_clocks(steps: int) -> int:
    return int(convert(steps, "step", to="ns")) // PERIOD_NS


def now() -> int:
    return to_clocks(int(get_sim_time()))


class _WholeBeats(AxiStreamBus):
    """Hides `tkeep`, with which cocotbext-axi would count in bytes."""

    _optional_signals = ("tvalid", "tready", "tlast", "tid", "tdest", "tuser")


class Drivers:
    """Drives a design's inputs from a vector set. It never reads an output stage."""

    def __init__(
        self, dut: Any, ports: Ports, vectors: VectorSet, patience: int, *, generated: bool = False
    ) -> None:
        self.dut, self._ports, self._patience = dut, ports, patience
        inputs = {field.stage.name for port in (ports.channel, ports.data) if port for field in port.fields}
        self._inputs = {name: vectors.stages[name] for name in inputs}
        _check_ports(dut, ports)
        # AXI4-Stream leaves `tready` free in reset, and only our own RTL promises more.
        self._low_in_reset = handshakes(dut) if generated else [dut.m_axis_tvalid]
        dut.aresetn.value = 0
        Clock(dut.aclk, PERIOD_NS, "ns", impl="gpi").start(start_high=False)
        self.sources = {name: Source(dut, name) for name in ports.named() if name != "m_axis"}
        logging.getLogger(f"cocotb.{dut._name}.m_axis").setLevel(logging.WARNING)
        bus = _WholeBeats.from_prefix(dut, "m_axis")
        self.sink = AxiStreamSink(bus, dut.aclk, dut.aresetn, reset_active_level=False, byte_lanes=1)
        self.ends: dict[str, Any] = {**self.sources, "m_axis": self.sink}

    async def start(self) -> None:
        await self.reset()
        for watcher in (
            watch_held(self.dut),
            *(watch_known(self.dut, each) for each in handshakes(self.dut)),
        ):
            cocotb.start_soon(watcher)

    async def reset(self) -> None:
        """Drops whatever was queued or under way, on both sides."""
        await FallingEdge(self.dut.aclk)
        self.dut.aresetn.value = 0
        for end in self.ends.values():
            end.clear()
        for _ in range(RESET_CLOCKS):
            await RisingEdge(self.dut.aclk)
            await FallingEdge(self.dut.aclk)
            require_low_in_reset(self._low_in_reset)
        self.dut.aresetn.value = 1

    def channel_words(self, channel: int) -> list[int]:
        return self._ports.channel.pack(self._inputs, channel) if self._ports.channel else []

    def block_words(self, turn: Turn) -> list[int]:
        return self._ports.data.pack(self._inputs, turn.channel, turn.block) if self._ports.data else []

    def beats(self, port: str, script: Iterable[Turn]) -> list[Beat]:
        """What one input carries of a script."""
        if port == CHANNEL:
            return [
                beat for turn in script if turn.marked for beat in framed(self.channel_words(turn.channel))
            ]
        return [beat for turn in script for beat in framed(self.block_words(turn), marked=turn.marked)]

    def send(self, port: str, script: Iterable[Turn]) -> None:
        self.sources[port].send(self.beats(port, script))

    def queue(self, script: Sequence[Turn]) -> None:
        """Both inputs are offered at once: only the marks tie a block to its channel."""
        for port in self.sources:
            self.send(port, script)

    def queue_untidy(self, script: Iterable[Turn], generator: random.Random, *, thoroughly: bool) -> None:
        """With noise in the padding, and `thoroughly` in every bit that the generated tops ignore."""
        for number, turn in enumerate(script):
            frames = {"s_axis_channel": self.channel_words(turn.channel) if turn.marked else []}
            for name, words in (frames | {"s_axis_data": self.block_words(turn)}).items():
                if not words:
                    continue
                port = self._ports.named()[name]
                first = _ignored(port, ())
                later = _ignored(
                    port, ("noise", "modulation") if thoroughly and name == "s_axis_channel" else ()
                )
                words = [
                    w ^ generator.getrandbits(port.bits) & (later if n else first)
                    for n, w in enumerate(words)
                ]
                marks = [int(turn.marked and (number > 0 or not thoroughly))]
                marks += [generator.getrandbits(1) * thoroughly for _ in words[1:]]
                stray_last = generator.randrange(len(words)) if thoroughly and not port.checks_last else 0
                lasts = [beat + 1 in (stray_last, len(words)) for beat in range(len(words))]
                self.sources[name].send(map(Beat, words, lasts, map(bool, marks)))

    async def receive(self) -> AxiStreamFrame:
        return await self._patiently(self.sink.recv(compact=False), "no output frame ended")

    async def offered(self) -> None:
        """Wait for an output beat to be on offer."""
        if self.dut.m_axis_tvalid.value != 1:
            await self._patiently(RisingEdge(self.dut.m_axis_tvalid), "no output came")

    async def take_one(self) -> None:
        """From a falling edge with the sink paused, take one beat and wait for the next to be offered."""
        # The sink reads `pause` once between two edges, so it sees this for exactly one clock.
        self.sink.pause = False
        await Timer(1, "ns")
        self.sink.pause = True
        await clocks(3)
        await self.offered()
        await FallingEdge(self.dut.aclk)

    async def taken(self) -> None:
        """From a clock edge, wait for the one that takes the beat on offer on `s_axis_data`."""
        while not self.dut.s_axis_data_tready.value:
            await self._patiently(RisingEdge(self.dut.s_axis_data_tready), "s_axis_data took no beat")
            await RisingEdge(self.dut.aclk)

    async def drained(self, port: str) -> None:
        """Wait until every beat that was sent to an input is taken."""
        await self._patiently(self.sources[port].emptied.wait(), f"{port} did not take its beats")

    async def expect_silence(self, count: int) -> None:
        """After the last frame: every input was taken, and nothing more comes out."""
        await FallingEdge(self.dut.aclk)
        spoke = RisingEdge(self.dut.m_axis_tvalid)
        if self.dut.m_axis_tvalid.value == 1 or await First(spoke, clocks(count)) is spoke:
            raise BenchFault("the design sent more beats than it was given blocks for")
        for name, source in self.sources.items():
            if not source.idle():
                raise BenchFault(f"the design answered without taking all of {name}")

    async def stall(self, name: str, generator: random.Random) -> None:
        """Idles on an input, or back-pressure on the output, in moods that change."""
        end = self.ends[name]
        await FallingEdge(self.dut.aclk)
        while True:
            longest_pause, longest_run = generator.choice(_MOODS)
            for _ in range(generator.randint(1, 16)):
                if longest_pause:
                    end.pause = True
                    await clocks(generator.randint(1, longest_pause))
                end.pause = False
                await clocks(generator.randint(1, longest_run))

    async def _patiently(self, waiting: Any, what: str) -> Any:
        try:
            return await with_timeout(waiting, self._patience * PERIOD_NS, "ns")
        except SimTimeoutError:
            raise BenchFault(f"the design hung: {what} in {self._patience} clocks") from None


def _ignored(port: Port, fields: tuple[str, ...]) -> int:
    """The bits of `tdata` that are padding, or in these fields."""
    mask = 0
    for field in port.fields:
        stage = field.stage
        unused = (1 << stage.part_bits) - (1 if field.name in fields else 1 << stage.format.width)
        mask |= sum(unused << low for low in range(0, field.bits, stage.part_bits)) << port.offset(field)
    return mask


def _check_ports(dut: Any, ports: Ports) -> None:
    for name, width in ports.pins().items():
        if not hasattr(dut, name):
            raise BenchFault(f"the design has no port {name}")
        if len(getattr(dut, name)) != width:
            raise BenchFault(f"{name} has {len(getattr(dut, name))} bits, and the packing needs {width}")
