"""Resets at random moments: a register that a reset misses shows only if it is in use just then."""

from typing import Any

import cocotb

from gfdm_tb.harness.bench import Bench, bench_pass
from gfdm_tb.harness.drivers import clocks
from gfdm_tb.harness.script import Turn
from gfdm_tb.harness.workload import busy_clocks, reset_rounds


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
        bench.report.finished = True


def _turns(bench: Bench, blocks: int) -> list[Turn]:
    """Random blocks of a random channel."""
    vectors, pick = bench.vectors, bench.generator.randrange
    channel, count = pick(vectors.channels), blocks if bench.ports.output.per_block else 1
    return [Turn(channel, pick(vectors.blocks), number == 0) for number in range(count)]
