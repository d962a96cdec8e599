"""What stands around a whole modem: a processor on its bus, the converters, and a DMA engine."""

import logging
import random
from collections.abc import Awaitable, Coroutine, Iterable
from typing import Any, TypeVar

import cocotb
import numpy as np
from cocotb.clock import Clock
from cocotb.triggers import FallingEdge, RisingEdge, SimTimeoutError, with_timeout
from cocotbext.axi import AxiLiteBus, AxiLiteMaster

from gfdm_model import Packets, load_design, make_vectors
from gfdm_model.arithmetic.arrays import Codes
from gfdm_model.chain.runner import Runner
from gfdm_model.chain.stage import Stages
from gfdm_model.chains import MODEM, computed_units, packing
from gfdm_model.design.signals import new_tally
from gfdm_model.parts.burst_receiver import scenes
from gfdm_model.parts.burst_receiver.rows import BURST_RECEIVER
from gfdm_rtl.parts.modem.registers import registers_of
from gfdm_tb.harness.drivers import PERIOD_NS, RESET_CLOCKS, check_pins, clocks, sink_on
from gfdm_tb.harness.scoreboard import BenchFault
from gfdm_tb.harness.settings import Report, Settings
from gfdm_tb.harness.source import Beat, Source, framed

T = TypeVar("T")


class ModemHost:
    def __init__(self, dut: Any, settings: Settings, report: Report) -> None:
        self.dut, self.design, self.report = dut, load_design(settings.vectors), report
        self.ports, self.patience = packing(self.design, MODEM), settings.patience
        self.registers = {each.name: each for each in registers_of(self.design)}
        self.interval = (settings.cycles_per_block or 0) // self.design.block_samples
        check_pins(dut, self.ports.pins())
        dut.aresetn.value = 0
        Clock(dut.aclk, PERIOD_NS, "ns", impl="gpi").start(start_high=False)
        self.adc, self.payload = Source(dut, "s_axis_adc"), Source(dut, "s_axis_payload")
        self.sinks = {prefix: sink_on(dut, prefix) for prefix in self.ports.sources()}
        logging.getLogger(f"cocotb.{dut._name}.s_axil").setLevel(logging.WARNING)
        self.host = AxiLiteMaster(
            AxiLiteBus.from_prefix(dut, "s_axil"), dut.aclk, dut.aresetn, reset_active_level=False
        )
        self.random = random.Random(settings.stall_seed)

    async def reset(self) -> None:
        await FallingEdge(self.dut.aclk)
        self.dut.aresetn.value = 0
        for sink in self.sinks.values():
            sink.clear()
        await clocks(RESET_CLOCKS)
        self.dut.aresetn.value = 1
        await clocks(RESET_CLOCKS)

    async def patiently(self, waiting: Any, what: str, times: int = 1) -> Any:
        try:
            return await with_timeout(waiting, times * self.patience * PERIOD_NS, "ns")
        except SimTimeoutError:
            raise BenchFault(f"the design hung: {what}") from None

    def require(self, what: str, got: object, expected: object) -> None:
        self.report.compared += 1
        if got != expected:
            raise BenchFault(f"{what} is {got!s:.200}, and should be {expected!s:.200}")

    async def read(self, address: int) -> int:
        answer = await self.patiently(self.host.read(address, 4), "s_axil did not answer a read")
        self.require(f"the response at {address:#x}", int(answer.resp), 0)
        return int.from_bytes(answer.data, "little")

    async def write(self, address: int, value: int, size: int = 4) -> None:
        answer = await self.patiently(
            self.host.write(address, value.to_bytes(size, "little")), "s_axil did not answer a write"
        )
        self.require(f"the response at {address:#x}", int(answer.resp), 0)

    async def set(self, name: str, value: int) -> None:
        await self.write(self.registers[name].address, value)

    async def expect(self, when: str, **values: int) -> None:
        for name, value in values.items():
            self.require(f"{name}, {when},", await self.read(self.registers[name].address), value)

    async def listen(self, adc: Codes) -> Stages:
        """Plays the samples at the ADC's pace, and returns the model's stages for them."""
        given = {"adc": adc, "sample_count": np.array([len(adc)])}
        await FallingEdge(self.dut.aclk)
        for word in self.ports.inputs["adc"].pack(given, 0):
            if not self.dut.s_axis_adc_tready.value:
                raise BenchFault("s_axis_adc_tready is low for a sample that comes at the design's pace")
            self.adc.drive(Beat(word, False), valid=True)
            await clocks(1)
            self.dut.s_axis_adc_tvalid.value = 0
            await clocks(self.interval - 1)
        await clocks(self.patience // 2)
        stages = Runner(self.design, computed_units(self.design, BURST_RECEIVER)).run({"adc": adc})[0]
        return {name: np.atleast_1d(codes) for name, codes in stages.items()}

    def scene(self, name: str, kind: int) -> Codes:
        number = scenes.number_of(name, kind)
        return scenes.pattern(self.design, 0, number, 1).codes(self.design, new_tally())["adc"]

    def send(self, count: int) -> Stages:
        """Short packets, of which it returns the transmitter's stages."""
        sent = make_vectors(
            self.design, Packets(channels=count, packet_bytes=min(self.design.max_payload, 9))
        ).stages
        self.payload.send(
            beat for n in range(count) for beat in framed(self.ports.inputs["payload"].pack(sent, n))
        )
        return sent

    async def frame(self, prefix: str) -> list[int]:
        return list((await self.patiently(self.sinks[prefix].recv(), f"no frame left {prefix}", 8)).tdata)

    async def expect_sent(self, sent: Stages, number: int) -> None:
        self.require(
            "a packet's samples", await self.frame("m_axis_dac"), self.ports.outputs["dac"].pack(sent, number)
        )

    def expect_received(self, stages: Stages) -> None:
        for prefix, sink in self.sinks.items():
            if prefix != "m_axis_dac":
                words = [word for _ in range(sink.count()) for word in sink.recv_nowait().tdata]
                self.require(f"what left {prefix}", words, self.ports.sources()[prefix].pack(stages, 0))

    async def first_sample(self) -> None:
        if not self.dut.m_axis_dac_tvalid.value:
            await self.patiently(RisingEdge(self.dut.m_axis_dac_tvalid), "no packet started", 8)

    async def answer_held(self, kind: str, access: Coroutine[Any, Any, Any], during: Awaitable[T]) -> T:
        """The answer on the channel "r" or "b" must not wait for its ready, nor change while it is low."""
        channel = self.host.read_if.r_channel if kind == "r" else self.host.write_if.b_channel
        valid, channel.pause = getattr(self.dut, f"s_axil_{kind}valid"), True
        await clocks(2)
        task = cocotb.start_soon(access)
        await self.patiently(RisingEdge(valid), f"s_axil_{kind}valid waits for s_axil_{kind}ready")
        await FallingEdge(self.dut.aclk)
        pins = [valid, *([self.dut.s_axil_rdata] if kind == "r" else [])]
        held = [str(pin.value) for pin in pins]
        result = await during
        self.require(f"an answer that waits for s_axil_{kind}ready", [str(pin.value) for pin in pins], held)
        channel.pause = False
        await task
        return result

    def pause_the_bus(self, generators: Iterable[Any]) -> None:
        write, read = self.host.write_if, self.host.read_if
        channels = (write.aw_channel, write.w_channel, write.b_channel, read.ar_channel, read.r_channel)
        for channel, generator in zip(channels, generators, strict=False):
            channel.set_pause_generator(generator)
            channel.pause = False
