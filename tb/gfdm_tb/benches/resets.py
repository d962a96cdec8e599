"""Resets at random moments: a register that a reset misses shows only if it is in use just then."""

from typing import Any

import cocotb
import numpy as np
from cocotb.triggers import FallingEdge

from gfdm_tb.harness.bench import Bench, bench_pass
from gfdm_tb.harness.drivers import OUTPUT, clocks
from gfdm_tb.harness.script import Turn, short_channels
from gfdm_tb.harness.workload import busy_clocks, reset_rounds, stored_channels

_OUTPUT_LEAD = 24  # samples that a design may have made, and not yet sent


@cocotb.test()
async def resets(dut: Any) -> None:
    with bench_pass(dut, "resets") as bench:
        drivers, generator = bench.drivers, bench.generator
        await drivers.start()
        for _ in range(reset_rounds(bench.vectors, bench.top)):
            drivers.queue(_turns(bench, 2) + _turns(bench, bench.timing.blocks_in_flight) + _turns(bench, 1))
            drivers.pause_outputs(lambda: generator.random() < 0.3)
            await clocks(generator.randint(1, busy_clocks(bench.vectors, bench.top)))
            await drivers.reset()
            drivers.pause_outputs(lambda: False)
            script = _turns(bench, 2)
            drivers.queue(script)
            await bench.check(script)
            await bench.expect_silence()
        if (stored := stored_channels(bench.vectors.design)) > 2 and bench.ports.has_marks:
            await _with_banks_in_use(bench, stored)
        if bench.timing.sample_clocks:
            await _at_the_ends_of_packets(bench)
        bench.report.finished = True


async def _at_the_ends_of_packets(bench: Bench) -> None:
    """Before a dropped payload's last byte, and while its frame or a packet's last ramp waits to leave."""
    drivers, stages, window = bench.drivers, bench.vectors.stages, bench.vectors.design.window
    samples, is_dropped = stages["sample_count"], stages["dropped"] > 0
    lone = [Turn(int(np.where(is_dropped, samples.max() + 1, samples).argmin()), 0, True)]

    async def reset_and_send() -> None:
        await drivers.reset()
        drivers.sink.pause = False
        drivers.queue(lone)
        await bench.check(lone)
        await bench.expect_silence()

    ((host, source),) = drivers.sources.items()
    for cause in np.unique(stages["dropped"][is_dropped]):
        channel = np.argmax(stages["payload_bytes"] * (stages["dropped"] == cause))
        beats, drivers.sink.pause = drivers.beats(host, [Turn(int(channel), 0, True)]), True
        source.send(beats[:-1])
        await drivers.drained(host)
        await reset_and_send()
        drivers.sink.pause = True
        source.send(beats)
        await drivers.offered()
        await reset_and_send()
    for left in range(1, window + _OUTPUT_LEAD, window or _OUTPUT_LEAD):
        await FallingEdge(drivers.dut.aclk)
        drivers.sink.pause = True
        drivers.queue(lone)
        for _ in range(samples[lone[0].channel] - left):
            await drivers.take_one(OUTPUT)
        await clocks(2 * _OUTPUT_LEAD)
        await reset_and_send()


async def _with_banks_in_use(bench: Bench, stored: int) -> None:
    """Channels wait for their blocks at the reset: each power of two of them, and then more than fit."""
    drivers = bench.drivers
    for waiting in [*(1 << bit for bit in range(1, (stored - 1).bit_length())), stored + 1]:
        drivers.send_to_inputs(_packets(bench, waiting), per_block=False)
        await clocks(waiting * bench.timing.channel_cycles)
        await drivers.reset()
        # The blocks come first, so that a channel which seems to be there still is used.
        script = _packets(bench, stored)
        drivers.send_to_inputs(script, per_block=True)
        await clocks(bench.far)
        drivers.send_to_inputs(script, per_block=False)
        await clocks(1)
        await bench.check(script)
        await bench.expect_silence()


def _packets(bench: Bench, count: int) -> list[Turn]:
    return [turn for _ in range(count) for turn in _turns(bench, 1)]


def _turns(bench: Bench, blocks: int) -> list[Turn]:
    """Random blocks of a random channel."""
    vectors, generator = bench.vectors, bench.generator
    channel = generator.choice(short_channels(vectors))
    count = blocks if bench.ports.output.per_block else 1
    return [Turn(channel, generator.randrange(vectors.blocks), number == 0) for number in range(count)]
