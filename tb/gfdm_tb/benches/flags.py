"""Raises the receiver's `misframed` and `overrun` flags, at whatever pace the design keeps."""

from typing import Any

import cocotb

from gfdm_tb.harness.bench import Bench, bench_pass
from gfdm_tb.harness.framing import channel_turns, check_misframed, has_flag
from gfdm_tb.harness.scoreboard import BenchFault
from gfdm_tb.harness.script import Turn
from gfdm_tb.harness.timetable import Timetable

# How many times the blocks that our own receiver can hold are sent, at most, before a sample is refused.
_ROUNDS = 8
_SHORT_BLOCK = 256  # samples. Longer blocks are played at one spacing only, for the time that it takes


@cocotb.test()
async def wrong_tlast(dut: Any) -> None:
    with bench_pass(dut, "wrong_tlast") as bench:
        await bench.drivers.start()
        await check_misframed(
            bench, Timetable(bench.drivers, bench.vectors.design.block_samples, 0, waits=True), 1
        )
        await bench.finish()


@cocotb.test()
async def lost_samples(dut: Any) -> None:
    """The output is refused, and the source does not wait. Two marks are lost as well."""
    with bench_pass(dut, "lost_samples") as bench:
        await bench.drivers.start()
        # `tready` falls some clocks after the FIFO fills, so the spacing moves the sample that is lost.
        for spacing in (1, 2, 4) if bench.vectors.design.block_samples <= _SHORT_BLOCK else (1,):
            await _lose_samples(bench, spacing)
            await bench.expect_silence()
            await bench.drivers.reset()
        bench.report.finished = True


async def _lose_samples(bench: Bench, spacing: int) -> None:
    drivers, interval = bench.drivers, bench.vectors.design.block_samples * spacing

    async def play(turns: list[Turn], *, waits: bool) -> Timetable:
        timetable = Timetable(drivers, interval, 0, waits=waits, spacing=spacing)
        timetable.add(turns)
        await timetable.play()
        return timetable

    await play(channel_turns(bench, 0, 1), waits=True)
    await bench.check(channel_turns(bench, 0, 1))
    drivers.sink.pause = True
    repeated, whole, refused = Turn(0, 0, False), 0, 0
    for _ in range(_ROUNDS):
        timetable = await play([repeated] * (bench.timing.blocks_in_flight + 2), waits=False)
        whole, refused = whole + timetable.whole_blocks, timetable.refused
        if refused:
            break
    marks = [channel_turns(bench, visit, 1)[0] for visit in (1, 2)] if refused else []
    await play(marks, waits=False)
    drivers.sink.pause = False
    if refused:
        # The source goes on while the buffers empty. Its last mark tells when they have.
        last = [marks[-1]._replace(marked=False)] * bench.timing.blocks_in_flight + channel_turns(bench, 0, 1)
        await play(last, waits=False)
        marks.append(last[-1])

    await bench.check([repeated] * whole)
    bench.report.measured["lost_samples"] = refused or bench.report.measured.get("lost_samples", 0)
    # Whole blocks may be missing from here on, but none that was marked.
    first, current = True, repeated
    while marks:
        frame = await drivers.receive()
        if first and not has_flag(frame, "overrun"):
            raise BenchFault("overrun was not flagged on the block that lost samples")
        first, marked = False, has_flag(frame, "marked")
        current = marks.pop(0) if marked else current._replace(marked=False)
        if not has_flag(frame, "overrun"):
            bench.scoreboard.check(current, frame.tdata, frame.tuser)
        elif len(frame.tdata) != bench.ports.output.beats:
            raise BenchFault("a block that was flagged as overrun came out with the wrong length")
    after = [current._replace(marked=False), *channel_turns(bench, 1, 1)]
    await play(after, waits=True)
    await bench.check(after)
