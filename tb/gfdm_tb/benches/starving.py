"""Long pauses, which a design with a watchdog, a free-running counter or an unguarded buffer gets wrong."""

import itertools
from collections.abc import Iterator
from typing import Any

import cocotb
from cocotb.triggers import FallingEdge

from gfdm_tb.harness.arrivals import FULL, starved
from gfdm_tb.harness.bench import Bench, bench_pass
from gfdm_tb.harness.drivers import CHANNEL, DATA, clocks
from gfdm_tb.harness.script import Turn, endless_stay, quick_turns
from gfdm_tb.harness.workload import LONG_PAUSE


@cocotb.test()
async def starving(dut: Any) -> None:
    with bench_pass(dut, "starving") as bench:
        await bench.drivers.start()
        turns, pause = quick_turns(bench.vectors, bench.top, bench.generator), max(bench.far, LONG_PAUSE)
        for port in bench.drivers.sources:
            await _starve_input(bench, port, turns, pause)
        await _starve_output(bench, turns, pause)
        await bench.finish()


async def _starve_input(bench: Bench, port: str, turns: Iterator[Turn], pause: int) -> None:
    """It stops after a frame's first beat, between two frames, and before a last beat.

    The second frame is a block of the same channel, or the next channel. The other input runs ahead.
    """
    drivers, (first, second, third) = bench.drivers, itertools.islice(turns, 3)
    script = [first, first._replace(marked=False), second] if port == DATA else [first, second, third]
    for other in drivers.sources.keys() - {port}:
        drivers.send(other, script)
    beats, frame = drivers.beats(port, script), bench.ports.named()[port].beats
    stops = sorted({1, frame, 2 * frame - 1, 3 * frame - 1})
    for start, stop in itertools.pairwise([0, *stops]):
        drivers.sources[port].send(beats[start:stop])
        await drivers.drained(port)
        await clocks(pause)
    drivers.sources[port].send(beats[stops[-1] :])
    await bench.check(script)
    bench.report.reached.append(starved(port))


async def _starve_output(bench: Bench, turns: Iterator[Turn], pause: int) -> None:
    """A frame's first beat is refused until every buffer is full, and then its last beat for long."""
    drivers, dut = bench.drivers, bench.drivers.dut
    await FallingEdge(dut.aclk)
    drivers.sink.pause = True
    if bench.ports.data:
        first = next(turns)
        turns = endless_stay(bench.vectors, first, bench.generator)
        if bench.ports.channel:
            drivers.send(CHANNEL, [first])
    script, refused = await bench.fill(DATA if bench.ports.data else CHANNEL, turns)
    await drivers.offered()
    await clocks(pause)
    await FallingEdge(dut.aclk)
    for _ in range(bench.ports.output.beats - 1):
        await drivers.take_one()
    if dut.m_axis_tlast.value == 1:  # or else the frame's length is wrong, which `check` will tell
        await clocks(pause)
        bench.report.reached.append(starved("m_axis"))
    drivers.sink.pause = False
    await bench.check(script)
    bench.report.reached += [FULL] if refused else []
