"""A modem's registers, through cocotbext-axi: what each shows of the traffic, and what each does to it."""

import itertools
from typing import Any

import cocotb
import numpy as np

from gfdm_model.arithmetic.arrays import Codes
from gfdm_model.chain.stage import Stages
from gfdm_model.link.encoding import at_full_scale
from gfdm_model.parts.burst_receiver import scenes
from gfdm_model.parts.burst_receiver.finder import full_strength
from gfdm_rtl.parts.modem.registers import COUNTERS
from gfdm_tb.harness.bench import reporting
from gfdm_tb.harness.drivers import clocks
from gfdm_tb.harness.modem_host import ModemHost
from gfdm_tb.harness.settings import Settings

_TRANSMIT, _RECEIVE, _LOOPBACK = 1, 2, 4
# Between them: bad headers, a wrong CRC, a cut, clipping, and more packets than the output holds.
_SCENES = (("bad_headers", 0), ("stopped", 1), ("cut", 8), ("overload", 2), ("backlog", 0))


async def _the_bus(modem: ModemHost) -> None:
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
    await modem.answer_held("b", modem.host.write(0, bytes(4)), clocks(20))
    await modem.reset()
    await modem.expect("after a reset", **{name: each.reset for name, each in modem.registers.items()})


async def _the_counters(modem: ModemHost) -> None:
    """The host reads no packet, and holds up a read of a count until the traffic ends."""
    adc = np.concatenate([modem.scene(*each) for each in _SCENES])
    modem.sinks["m_axis"].pause = modem.sinks["m_axis_status"].pause = True
    sent, reading = modem.send(3), modem.host.read(modem.registers["triggers"].address, 4)
    stages = await modem.answer_held("r", reading, modem.listen(adc))
    for number in range(3):
        await modem.expect_sent(sent, number)
    modem.sinks["m_axis"].pause = modem.sinks["m_axis_status"].pause = False
    await clocks(modem.patience)
    kept, good = modem.sinks["m_axis_status"].count(), int(stages["status_crc_ok"].sum())
    counts: tuple[Any, ...] = (
        stages["candidate_count"][0],
        np.count_nonzero(stages["verdict"]),
        good,
        stages["status_count"][0] - good,
        stages["status_count"][0] - kept,
        at_full_scale(modem.design, "adc", adc).any(axis=(1, 2)).sum(),
    )
    values = dict(zip(COUNTERS, map(int, counts), strict=True)) | _readings(modem, stages)
    await modem.expect("after some traffic", **values)
    for name, register in modem.registers.items():
        await modem.set(name, register.reset if register.is_writable else (1 << 32) - 1)
    await modem.expect("after it was read and each register was written", **values)
    await modem.reset()
    await modem.expect("after a reset", **dict.fromkeys(values, 0))


def _readings(modem: ModemHost, stages: Stages) -> dict[str, int]:
    columns = {"frequency": [stages["status_frequency"]]} | {
        f"antenna{r}": [stages[name][:, r] for name in ("status_level", "status_snr")]
        for r in range(modem.design.receive)
    }
    return {
        name: sum(
            int(column[-1:].sum()) << field.low & field.mask
            for field, column in zip(modem.registers[name].fields, each, strict=True)
        )
        for name, each in columns.items()
    }


async def _the_readings(modem: ModemHost) -> None:
    """The host reads every packet, and the transmitter works all the while."""
    for number, adc in enumerate(scenes.unlike_packets(modem.design)):
        await modem.reset()
        sent, stages = modem.send(2), await modem.listen(adc)
        for packet in range(2):
            await modem.expect_sent(sent, packet)
        await clocks(modem.patience // 2)
        modem.expect_received(stages)
        await modem.expect(f"after packet {number}", **_readings(modem, stages))


async def _the_threshold(modem: ModemHost) -> None:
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


async def _the_enables(modem: ModemHost) -> None:
    dac, adc = modem.sinks["m_axis_dac"], scenes.unlike_packets(modem.design)[0]

    async def expect_deaf() -> None:
        await modem.listen(modem.scene("overload", 2)[: len(adc)])
        await modem.expect("with the receiver off", **dict.fromkeys(COUNTERS, 0))

    await modem.reset()
    await modem.set("control", _TRANSMIT)
    await expect_deaf()
    await modem.set("control", 0)
    sent = modem.send(1)
    await expect_deaf()

    await modem.set("control", _RECEIVE)
    stages = await modem.listen(adc)
    await clocks(modem.patience // 2)
    modem.expect_received(stages)
    modem.require("that a payload waits while the transmitter is off", dac.idle() and dac.empty(), True)

    await modem.set("control", _TRANSMIT)
    await modem.first_sample()
    await modem.set("control", 0)
    await modem.expect_sent(sent, 0)


async def _the_loop(modem: ModemHost) -> None:
    dac, both = modem.sinks["m_axis_dac"], _TRANSMIT | _RECEIVE

    async def expect_looped(payload: Codes) -> None:
        modem.require("a payload that was looped back", await modem.frame("m_axis"), payload.tolist())

    # It closes after the packet that is under way, though the next follows at once. It opens likewise.
    await modem.reset()
    await modem.set("threshold", full_strength(modem.design) // 3)  # a very low one would cut packets
    dac.set_pause_generator(itertools.cycle([False, *[True] * (modem.interval - 1)]))
    sent = modem.send(3)
    await modem.first_sample()
    await modem.set("control", both | _LOOPBACK)
    await modem.expect_sent(sent, 0)
    await clocks(len(sent["dac"]) // 3 * modem.interval // 2)
    await modem.set("control", both)
    await modem.expect_sent(sent, 2)
    adc = modem.scene("overload", 2)
    await modem.listen(np.zeros_like(adc[: scenes.flush_samples(modem.design)]))
    await expect_looped(np.split(sent["payload"], 3)[1])

    # It needs nothing of the DAC, and hears nothing of the ADC.
    dac.clear_pause_generator()
    dac.pause = True
    await modem.set("control", both | _LOOPBACK)
    sent = modem.send(2)
    await modem.listen(adc[: len(adc) // 2])
    for payload in np.split(sent["payload"], 2):
        await expect_looped(payload)
    await clocks(modem.patience // 2)
    await modem.expect("after three packets were looped back", good_crcs=3, bad_crcs=0)
    dac.pause = False
    await modem.set("control", _TRANSMIT)
    await modem.expect_sent(modem.send(1), 0)


@cocotb.test()
async def registers(dut: Any) -> None:
    with reporting("registers") as report:
        modem = ModemHost(dut, Settings.load(), report)
        await modem.reset()
        for check in (_the_bus, _the_counters, _the_readings, _the_threshold, _the_enables, _the_loop):
            await check(modem)
            report.frames += 1
        report.finished = True
