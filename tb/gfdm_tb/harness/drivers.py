"""The clock, the reset, a source on each input, and cocotbext-axi's sink on each output."""

import logging
import random
from collections.abc import Callable, Iterable, Sequence
from typing import Any

import cocotb
from cocotb.clock import Clock
from cocotb.simtime import convert, get_sim_time
from cocotb.triggers import FallingEdge, First, RisingEdge, SimTimeoutError, Timer, with_timeout
from cocotbext.axi import AxiStreamBus, AxiStreamFrame, AxiStreamSink

from gfdm_model import VectorSet
from gfdm_model.chain.ports import Port, Ports
from gfdm_tb.harness.rules import handshakes, require_low_in_reset, valids, watch_held, watch_known
from gfdm_tb.harness.scoreboard import BenchFault
from gfdm_tb.harness.script import Turn
from gfdm_tb.harness.source import Beat, Source, framed

PERIOD_NS = 10
RESET_CLOCKS = 2
CHANNEL, DATA, OUTPUT = "s_axis_channel", "s_axis_data", "m_axis"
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
        self._inputs = {name: vectors.stages[name] for name in ports.input_stages()}
        check_pins(dut, ports.pins())
        # AXI4-Stream leaves `tready` free in reset, and only our own RTL promises more.
        self._low_in_reset = (handshakes if generated else valids)(dut, ports)
        dut.aresetn.value = 0
        Clock(dut.aclk, PERIOD_NS, "ns", impl="gpi").start(start_high=False)
        self.sources = {name: Source(dut, name) for name in ports.sinks()}
        self.sinks = {name: sink_on(dut, name) for name in ports.sources()}
        self.sink = self.sinks[OUTPUT]
        self.ends: dict[str, Any] = {**self.sources, **self.sinks}

    async def start(self) -> None:
        await self.reset()
        for name in self.sinks:
            cocotb.start_soon(watch_held(self.dut, name))
        for signal in handshakes(self.dut, self._ports):
            cocotb.start_soon(watch_known(self.dut, self._ports, signal))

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

    def pause_outputs(self, pauses: Callable[[], bool]) -> None:
        for sink in self.sinks.values():
            sink.pause = pauses()

    def words(self, port: str, turn: Turn) -> list[int]:
        """An input's frame for a turn: that of its block, or of its burst."""
        return self._ports.named()[port].pack(self._inputs, turn.channel, turn.block)

    def beats(self, port: str, script: Iterable[Turn]) -> list[Beat]:
        """What one input carries of a script."""
        marks = self._ports.named()[port].per_block
        turns = (turn for turn in script if marks or turn.marked)
        return [
            beat for turn in turns for beat in framed(self.words(port, turn), marked=marks and turn.marked)
        ]

    def send(self, port: str, script: Iterable[Turn]) -> None:
        self.sources[port].send(self.beats(port, script))

    def send_to_inputs(self, script: Sequence[Turn], *, per_block: bool) -> None:
        """To those that take a frame for each block, or to the others."""
        for port in self._ports.sinks_of(per_block=per_block):
            self.send(port, script)

    def queue(self, script: Sequence[Turn]) -> None:
        """All inputs are offered at once: only the marks tie a block to its channel."""
        for port in self.sources:
            self.send(port, script)

    def queue_untidy(self, script: Iterable[Turn], generator: random.Random, *, thoroughly: bool) -> None:
        """With noise in the padding, and `thoroughly` in every bit that the generated tops ignore."""
        for number, turn in enumerate(script):
            for name, port in self._ports.sinks().items():
                if not (port.per_block or turn.marked):
                    continue
                words, first = self.words(name, turn), _ignored(port, ())
                # A burst's single values are read on its first beat.
                once = tuple(each.name for each in port.fields if not each.stage.largest_axes)
                later = _ignored(port, once if thoroughly and not port.per_block else ())
                words = [
                    w ^ generator.getrandbits(port.bits) & (later if n else first)
                    for n, w in enumerate(words)
                ]
                marks = [int(turn.marked and (number > 0 or not thoroughly))]
                marks += [generator.getrandbits(1) * thoroughly for _ in words[1:]]
                stray_last = generator.randrange(len(words)) if thoroughly and port.ends_by_count else 0
                lasts = [beat + 1 in (stray_last, len(words)) for beat in range(len(words))]
                self.sources[name].send(map(Beat, words, lasts, map(bool, marks)))

    async def receive(self, output: str = OUTPUT) -> AxiStreamFrame:
        return await self._patiently(self.sinks[output].recv(compact=False), "no output frame ended")

    async def offered(self, output: str = OUTPUT) -> None:
        """Wait for an output beat to be on offer."""
        if (valid := getattr(self.dut, f"{output}_tvalid")).value != 1:
            await self._patiently(RisingEdge(valid), "no output came")

    async def take_one(self, output: str) -> None:
        """From a falling edge with the sink paused, take one beat and wait for the next to be offered."""
        # The sink reads `pause` once between two edges, so it sees this for exactly one clock.
        self.sinks[output].pause = False
        await Timer(1, "ns")
        self.sinks[output].pause = True
        await clocks(3)
        await self.offered(output)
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
        offers, silence = valids(self.dut, self._ports), clocks(count)
        spoke = (
            any(each.value == 1 for each in offers)
            or await First(silence, *map(RisingEdge, offers)) is not silence
        )
        if spoke or not all(sink.empty() and sink.idle() for sink in self.sinks.values()):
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


def sink_on(dut: Any, prefix: str) -> AxiStreamSink:
    logging.getLogger(f"cocotb.{dut._name}.{prefix}").setLevel(logging.WARNING)
    bus = _WholeBeats.from_prefix(dut, prefix)
    return AxiStreamSink(bus, dut.aclk, dut.aresetn, reset_active_level=False, byte_lanes=1)


def _ignored(port: Port, fields: tuple[str, ...]) -> int:
    """The bits of `tdata` that are padding, or in these fields."""
    mask = 0
    for field in port.fields:
        stage = field.stage
        unused = (1 << stage.part_bits) - (1 if field.name in fields else 1 << stage.format.width)
        mask |= sum(unused << low for low in range(0, field.bits, stage.part_bits)) << port.offset(field)
    return mask


def check_pins(dut: Any, pins: dict[str, int]) -> None:
    for name, width in pins.items():
        if not hasattr(dut, name):
            raise BenchFault(f"the design has no port {name}")
        if len(getattr(dut, name)) != width:
            raise BenchFault(f"{name} has {len(getattr(dut, name))} bits, and the packing needs {width}")
