"""Long pauses, which a design with a watchdog, a free-running counter or an unguarded buffer gets wrong."""

import itertools
from collections.abc import Iterator
from typing import Any

import cocotb
from cocotb.triggers import FallingEdge

from gfdm_tb.harness.arrivals import FULL, starved
from gfdm_tb.harness.bench import Bench, bench_pass
from gfdm_tb.harness.drivers import clocks
from gfdm_tb.harness.script import Turn, endless_stay, quick_turns
from gfdm_tb.harness.workload import LONG_PAUSE


@cocotb.test()
async def starving(dut: Any) -> None:
    with bench_pass(dut, "starving") as bench:
        await bench.drivers.start()
        turns, pause = quick_turns(bench.vectors, bench.top, bench.generator), max(bench.far, LONG_PAUSE)
        for port in bench.drivers.sources:
            await _starve_input(bench, port, turns, pause)
        for port in bench.drivers.sinks:
            await _starve_output(bench, port, turns, pause)
        await bench.finish()


async def _starve_input(bench: Bench, port: str, turns: Iterator[Turn], pause: int) -> None:
    """It stops after a frame's first beat, between two frames, and before a last beat.

    The second frame is a block of the same channel, or the next channel. Any other input runs ahead.
    """
    drivers, (first, second, third) = bench.drivers, itertools.islice(turns, 3)
    script = (
        [first, first._replace(marked=False), second]
        if bench.ports.named()[port].per_block
        else [first, second, third]
    )
    for other in drivers.sources.keys() - {port}:
        drivers.send(other, script)
    beats = drivers.beats(port, script)
    ends = [number for number, beat in enumerate(beats) if beat.last]
    stops = sorted({1, ends[0] + 1, *ends[1:]})
    for start, stop in itertools.pairwise([0, *stops]):
        drivers.sources[port].send(beats[start:stop])
        await drivers.drained(port)
        await clocks(pause)
    drivers.sources[port].send(beats[stops[-1] :])
    await bench.check(script)
    bench.report.reached.append(starved(port))


async def _starve_output(bench: Bench, output: str, turns: Iterator[Turn], pause: int) -> None:
    """A frame's first beat is refused until every buffer is full, and then its last beat for long."""
    drivers, dut = bench.drivers, bench.drivers.dut
    await FallingEdge(dut.aclk)
    drivers.sinks[output].pause = True
    of_blocks, of_bursts = (bench.ports.sinks_of(per_block=kind) for kind in (True, False))
    if of_blocks:
        first = next(turns)
        turns = endless_stay(bench.vectors, first, bench.generator)
        for port in of_bursts:
            drivers.send(port, [first])
    script, refused = await bench.fill(of_blocks or of_bursts, turns)
    await drivers.offered(output)
    await clocks(pause)
    await FallingEdge(dut.aclk)
    for _ in bench.ports.named()[output].beats_of(bench.vectors.stages, *script[0][:2])[1:]:
        await drivers.take_one(output)
    # If this is not the last beat, the frame's length is wrong, which `check` will tell.
    if getattr(dut, f"{output}_tlast").value == 1:
        await clocks(pause)
        bench.report.reached.append(starved(output))
    drivers.sinks[output].pause = False
    await bench.check(script)
    bench.report.reached += [FULL] if refused else []
