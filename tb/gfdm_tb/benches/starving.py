"""Long pauses inside a frame, which a design with a watchdog or a free-running counter gets wrong."""

import itertools
from typing import Any

import cocotb
from cocotb.triggers import FallingEdge

from gfdm_tb.harness import workload
from gfdm_tb.harness.arrivals import starved
from gfdm_tb.harness.bench import Bench, bench_pass
from gfdm_tb.harness.drivers import clocks
from gfdm_tb.harness.script import Turn, quick_turns


@cocotb.test()
async def starving(dut: Any) -> None:
    """Each port in turn stops after a frame's first beat, and again before its last."""
    with bench_pass(dut, "starving") as bench:
        await bench.drivers.start()
        turns, pause = (
            quick_turns(bench.vectors, bench.top, bench.generator),
            workload.starving_clocks(bench.vectors, bench.top),
        )
        for name, port in bench.ports.named().items():
            if port.beats > 1:
                # The frames before and after it are under way meanwhile.
                script = [*itertools.islice(turns, 3)]
                starve = _starve_output if name == "m_axis" else _starve_input
                await FallingEdge(dut.aclk)
                await starve(bench, name, script, pause)
                await bench.check(script)
                bench.report.reached.append(starved(name))
        await bench.finish()


async def _starve_input(bench: Bench, port: str, script: list[Turn], pause: int) -> None:
    for other in bench.drivers.sources.keys() - {port}:
        bench.drivers.send(other, script)
    beats, frame = bench.drivers.beats(port, script), bench.ports.named()[port].beats
    for start, stop in itertools.pairwise([0, frame + 1, 2 * frame - 1]):
        bench.drivers.sources[port].send(beats[start:stop])
        await bench.drivers.drained(port)
        await clocks(pause)
    bench.drivers.sources[port].send(beats[2 * frame - 1 :])


async def _starve_output(bench: Bench, port: str, script: list[Turn], pause: int) -> None:
    drivers = bench.drivers
    drivers.queue(script)
    await drivers.offered()
    # The sink heeds a pause a clock or two late, so the second stop is only near the frame's end.
    for run in (0, bench.ports.output.beats - 4):
        if run > 0:
            await clocks(run)
        drivers.sink.pause = True
        await clocks(pause)
        drivers.sink.pause = False
