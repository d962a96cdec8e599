"""Two passes over a vector set, for any top: one at full rate, and one under stalls after a reset."""

import random
from typing import Any

import cocotb

from gfdm_model.chains import RECEIVER
from gfdm_tb.harness.bench import Bench, bench_pass
from gfdm_tb.harness.drivers import OUTPUT, clocks, now
from gfdm_tb.harness.pacing import play_paced, play_timed
from gfdm_tb.harness.script import (
    Turn,
    crowded_script,
    early_channels_script,
    extreme_scripts,
    hardest_of_other_kinds,
    lagging_scripts,
    short_channels,
    steady_script,
)
from gfdm_tb.harness.workload import burst_clocks, filling_clocks, signs_off

_LAGGING_CLOCKS, _EARLY_CHANNELS_CLOCKS = 20_000, 10_000


@cocotb.test()
async def unstalled(dut: Any) -> None:
    with bench_pass(dut, "unstalled") as bench:
        await bench.drivers.start()
        script, hardest = steady_script(bench.vectors, bench.top)
        if bench.timing.sample_clocks:
            await play_paced(bench, script)
        else:
            await play_timed(bench, script, hardest)
        if bench.vectors.chain != RECEIVER:  # whose latency the live passes measure
            timed = [hardest, *hardest_of_other_kinds(bench.vectors, hardest)]
            bench.report.measured["latency"] = max([await _latency(bench, turn) for turn in timed])
        if signs_off(bench.vectors):
            await _lagging_lanes(bench)
            if script := early_channels_script(bench.vectors, bench.top, _EARLY_CHANNELS_CLOCKS):
                bench.drivers.queue(script)
                await bench.check(script)
        await bench.finish()


async def _latency(bench: Bench, turn: Turn) -> int:
    await bench.expect_silence()
    bench.drivers.queue([turn])
    for port in bench.drivers.sources:
        await bench.drivers.drained(port)
    taken = now()
    (frame,) = await bench.check([turn])
    return max(frame.start - taken, 0)


async def _lagging_lanes(bench: Bench) -> None:
    each = bench.timing.channel_cycles + bench.timing.blocks_in_flight * bench.timing.cycles_per_block
    for script in lagging_scripts(bench.vectors, bench.top)[: _LAGGING_CLOCKS // max(each, 1)]:
        bench.drivers.queue(script)
        await bench.check(script)


@cocotb.test()
async def stalled(dut: Any) -> None:
    with bench_pass(dut, "stalled") as bench:
        drivers = bench.drivers
        await drivers.start()
        await _reset_in_mid_block(bench)
        filling = filling_clocks(bench.vectors.design, bench.top)
        if signs_off(bench.vectors):
            for script in extreme_scripts(bench.vectors, bench.top, bench.generator):
                drivers.queue(script)
                await clocks(filling)
                drivers.sink.pause = False
                await bench.check(script)
                drivers.sink.pause = True

        script = crowded_script(bench.vectors, bench.top, bench.generator)
        drivers.queue_untidy(script, bench.generator, thoroughly=bench.strict)
        generators = {name: random.Random(bench.generator.random()) for name in drivers.ends}
        for name in generators:
            if name != OUTPUT:
                cocotb.start_soon(drivers.stall(name, generators[name]))
        # The output is refused until every buffer is full. A design must offer it all the same.
        await drivers.offered()
        await clocks(filling)
        cocotb.start_soon(drivers.stall(OUTPUT, generators[OUTPUT]))
        await bench.check(script)
        await bench.finish()


async def _reset_in_mid_block(bench: Bench) -> None:
    """Resets with a channel half done, and twice with blocks in every stage. Leaves the output paused."""
    drivers, generator = bench.drivers, bench.generator
    last = Turn(short_channels(bench.vectors)[-1], bench.vectors.blocks - 1, True)
    turns = [last, *[last._replace(marked=False)] * (bench.timing.blocks_in_flight + 4)]
    drivers.queue(turns)
    burst = int(burst_clocks(bench.vectors, bench.top)[last.channel])
    await clocks(generator.randint(burst // 4, burst // 2))
    await drivers.reset()

    # Work that survives a reset can hide among later blocks, but not after a lone one.
    await _reset_when_busy(bench, turns)
    lone = [Turn(0, 0, True)]
    drivers.queue(lone)
    await bench.check(lone)
    await bench.expect_silence()

    await _reset_when_busy(bench, turns)
    drivers.sink.pause = True


async def _reset_when_busy(bench: Bench, turns: list[Turn]) -> None:
    bench.drivers.queue(turns)
    await bench.drivers.offered()
    bench.drivers.queue(turns[:1])
    shortest = min(port.beats for port in bench.ports.named().values())
    await clocks(bench.generator.randint(shortest // 4, shortest // 2))
    await bench.drivers.reset()
