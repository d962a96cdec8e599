"""A modem's registers, through cocotbext-axi: what each shows of the traffic, and what each does to it."""

import itertools
import logging
import random
from collections.abc import Iterable
from typing import Any

import cocotb
import numpy as np
from cocotb.clock import Clock
from cocotb.triggers import FallingEdge, SimTimeoutError, with_timeout
from cocotbext.axi import AxiLiteBus, AxiLiteMaster

from gfdm_model import Packets, load_design, make_vectors
from gfdm_model.arithmetic.arrays import Codes
from gfdm_model.chain.runner import Runner
from gfdm_model.chain.stage import Stages
from gfdm_model.chains import MODEM, computed_units, packing
from gfdm_model.design.signals import new_tally
from gfdm_model.link.encoding import at_full_scale
from gfdm_model.parts.burst_receiver import scenes
from gfdm_model.parts.burst_receiver.finder import full_strength
from gfdm_model.parts.burst_receiver.rows import BURST_RECEIVER
from gfdm_rtl.parts.modem.registers import COUNTERS, registers_of
from gfdm_tb.harness.bench import reporting
from gfdm_tb.harness.drivers import PERIOD_NS, RESET_CLOCKS, check_pins, clocks, sink_on
from gfdm_tb.harness.scoreboard import BenchFault
from gfdm_tb.harness.settings import Report, Settings
from gfdm_tb.harness.source import Beat, Source, framed

_TRANSMIT, _RECEIVE, _LOOPBACK = 1, 2, 4
# Between them: bad headers, a wrong CRC, a cut, clipping, and more packets than the output holds.
_SCENES = (("bad_headers", 0), ("stopped", 1), ("cut", 8), ("overload", 2), ("backlog", 0))


class _Modem:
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
            self.adc.drive(Beat(word, False), valid=True)
            await clocks(1)
            self.dut.s_axis_adc_tvalid.value = 0
            await clocks(self.interval - 1)
        await clocks(self.patience // 2)
        return Runner(self.design, computed_units(self.design, BURST_RECEIVER)).run({"adc": adc})[0]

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

    def pause_the_bus(self, generators: Iterable[Any]) -> None:
        write, read = self.host.write_if, self.host.read_if
        channels = (write.aw_channel, write.w_channel, write.b_channel, read.ar_channel, read.r_channel)
        for channel, generator in zip(channels, generators, strict=False):
            channel.set_pause_generator(generator)
            channel.pause = False


async def _the_bus(modem: _Modem) -> None:
    """Every address, with stalls on each channel and several accesses at a time."""
    modem.pause_the_bus(iter(lambda: modem.random.random() < 0.6, None) for _ in itertools.count())
    values = dict.fromkeys(range(0, 256, 4), 0) | {
        each.address: each.reset for each in modem.registers.values()
    }
    masks = {
        r.address: sum(field.mask for field in r.fields) for r in modem.registers.values() if r.is_writable
    }
    for step in range(4):
        reads = {address: cocotb.start_soon(modem.read(address)) for address in values}
        for address, read in reads.items():
            modem.require(
                f"the register at {address:#x}, after {step} rounds of writes,", await read, values[address]
            )
        writes = []
        for address in modem.random.sample(list(values), len(values)):
            # The last rounds write single bytes.
            first, size = (0, 4) if step < 1 else (step - 1, 1)
            word = ~values[address] & (1 << 8 * size) - 1 << 8 * first
            writes.append(cocotb.start_soon(modem.write(address + first, word >> 8 * first, size)))
            values[address] ^= masks.get(address, 0) & (1 << 8 * size) - 1 << 8 * first
        for write in writes:
            await write
    modem.pause_the_bus(itertools.repeat(None))
    await modem.reset()
    await modem.expect("after a reset", **{name: each.reset for name, each in modem.registers.items()})


async def _the_counters(modem: _Modem) -> None:
    """The host reads no packet, and the transmitter works all the while."""
    adc = np.concatenate([modem.scene(*each) for each in _SCENES])
    modem.sinks["m_axis"].pause = modem.sinks["m_axis_status"].pause = True
    sent, stages = modem.send(3), await modem.listen(adc)
    for number in range(3):
        await modem.expect_sent(sent, number)
    modem.sinks["m_axis"].pause = modem.sinks["m_axis_status"].pause = False
    await clocks(modem.patience)
    kept, good = modem.sinks["m_axis_status"].count(), int(stages["status_crc_ok"].sum())
    counts: tuple[Any, ...] = (
        stages["candidate_count"],
        np.count_nonzero(stages["verdict"]),
        good,
        stages["status_count"] - good,
        stages["status_count"] - kept,
        at_full_scale(modem.design, "adc", adc).any(axis=(1, 2)).sum(),
    )
    await modem.expect("after some traffic", **dict(zip(COUNTERS, map(int, counts), strict=True)))
    readings = {"frequency": [stages["status_frequency"][-1]]} | {
        f"antenna{r}": [stages[name][-1, r] for name in ("status_level", "status_snr")]
        for r in range(modem.design.receive)
    }
    for name, values in readings.items():
        fields = zip(modem.registers[name].fields, values, strict=True)
        await modem.expect("after some traffic", **{name: sum(int(x) << f.low & f.mask for f, x in fields)})
    await modem.reset()
    await modem.expect("after a reset", **dict.fromkeys((*COUNTERS, *readings), 0))


async def _the_threshold(modem: _Modem) -> None:
    """From both sides, below the design's and far above it."""
    for adc, peak in scenes.lone_peaks(modem.design):
        for threshold, triggers in ((peak, 0), (peak - 1, 1)):
            await modem.reset()
            await modem.set("threshold", threshold)
            await modem.listen(adc)
            await modem.expect(
                f"with a peak of {peak} of {full_strength(modem.design)} and a threshold of {threshold}",
                triggers=triggers,
            )


async def _the_switches(modem: _Modem) -> None:
    for sink in modem.sinks.values():
        sink.clear()
    await modem.reset()
    await modem.set("control", 0)
    sent, adc = modem.send(1), modem.scene("overload", 2)
    await modem.listen(adc[: len(adc) // 2])
    await modem.expect("with the receiver off", **dict.fromkeys(COUNTERS, 0))
    modem.require(
        "that a payload waits while the transmitter is off",
        modem.sinks["m_axis_dac"].idle() and modem.sinks["m_axis_dac"].empty(),
        True,
    )

    # The loop closes only after the packet that is under way.
    await modem.set("control", _TRANSMIT)
    await modem.patiently(modem.dut.m_axis_dac_tvalid.value_change, "no packet started")
    await modem.set("control", _TRANSMIT | _RECEIVE | _LOOPBACK)
    await modem.expect_sent(sent, 0)
    sent = modem.send(2)
    await modem.listen(adc[: len(adc) // 2])
    payloads = np.split(sent["payload"], 2)
    for payload in payloads:
        modem.require("a payload that was looped back", await modem.frame("m_axis"), payload.tolist())
    await clocks(modem.patience // 2)
    await modem.expect("after two packets were looped back", good_crcs=2, bad_crcs=0)
    modem.require("that the DAC gets nothing of the loop", modem.sinks["m_axis_dac"].empty(), True)
    await modem.set("control", _TRANSMIT)
    await modem.expect_sent(modem.send(1), 0)


@cocotb.test()
async def registers(dut: Any) -> None:
    with reporting("registers") as report:
        modem = _Modem(dut, Settings.load(), report)
        await modem.reset()
        for check in (_the_bus, _the_counters, _the_threshold, _the_switches):
            await check(modem)
            report.frames += 1
        report.finished = True
