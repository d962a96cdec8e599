"""Each input far ahead of the other, and then at every offset near the moment when a block stops waiting."""

import itertools
from collections.abc import Iterator
from typing import Any

import cocotb
from cocotb.triggers import FallingEdge

from gfdm_tb.harness import workload
from gfdm_tb.harness.arrivals import BLOCKS_AHEAD, CHANNELS_AHEAD, EVERY_OFFSET, NEAR
from gfdm_tb.harness.bench import Bench, bench_pass
from gfdm_tb.harness.drivers import clocks, now
from gfdm_tb.harness.script import Turn, endless_stay, quick_turns

_OF_BURSTS, _OF_BLOCKS = False, True  # whether an input takes a frame for each block


@cocotb.test()
async def skewed(dut: Any) -> None:
    with bench_pass(dut, "skewed") as bench:
        await bench.drivers.start()
        turns = quick_turns(bench.vectors, bench.top, bench.generator)
        await _blocks_ahead(bench, turns)
        await _channels_ahead(bench, turns)
        await _every_offset(bench, turns, bench.far)
        await bench.finish()


async def _blocks_ahead(bench: Bench, turns: Iterator[Turn]) -> None:
    """Blocks until one is refused, and then each channel only when those before it are answered."""
    first, refused = await bench.fill(
        bench.ports.sinks_of(per_block=True), endless_stay(bench.vectors, next(turns), bench.generator)
    )
    others = [[turn] for turn in itertools.islice(turns, 2)]
    for stay in others:
        bench.drivers.send_to_inputs(stay, per_block=_OF_BLOCKS)
    for stay in (first, *others):
        await clocks(1 if stay is first else bench.far)
        bench.drivers.send_to_inputs(stay, per_block=_OF_BURSTS)
        await bench.check(stay)
    bench.report.reached += [BLOCKS_AHEAD] if refused else []


async def _channels_ahead(bench: Bench, turns: Iterator[Turn]) -> None:
    """Channels until one is refused, and then each block only when the one before it is answered."""
    script, refused = await bench.fill(bench.ports.sinks_of(per_block=False), turns)
    for turn in script:
        bench.drivers.send_to_inputs([turn], per_block=_OF_BLOCKS)
        await bench.check([turn])
    bench.report.reached += [CHANNELS_AHEAD] if refused else []


async def _every_offset(bench: Bench, turns: Iterator[Turn], far: int) -> None:
    """The moment is measured, since another design has its own.

    A block that waits is answered a fixed time after its channel starts, and one that does not a fixed time
    after it starts itself. Their difference is the offset at which the two meet.
    """

    async def answered_after(turn: Turn, offset: int) -> int:
        """From the channel's start. The block starts `offset` clocks after that."""
        early, late = (_OF_BURSTS, _OF_BLOCKS) if offset >= 0 else (_OF_BLOCKS, _OF_BURSTS)
        await FallingEdge(bench.drivers.dut.aclk)
        start = now() + max(-offset, 0)
        bench.drivers.send_to_inputs([turn], per_block=early)
        if offset:
            await clocks(abs(offset))
        bench.drivers.send_to_inputs([turn], per_block=late)
        (frame,) = await bench.check([turn])
        return frame.start - start

    turn = next(turns)
    waiting, free = await answered_after(turn, -far), await answered_after(turn, far) - far
    offsets = sorted(range(-NEAR, NEAR + 1), key=abs)[: workload.offset_trials(bench.vectors, bench.top)]
    for offset in offsets:
        await answered_after(next(turns), waiting - free + offset)
    # A design that is still busy with its channel `far` later has its moment somewhere else.
    if len(offsets) == 2 * NEAR + 1 and abs(waiting - free) < far - NEAR:
        bench.report.reached.append(EVERY_OFFSET)
