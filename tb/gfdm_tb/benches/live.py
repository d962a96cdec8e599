"""The receiver's contract for a live signal, held to the letter of `timing`."""

import itertools
import math
from typing import Any

import cocotb

from gfdm_rtl import Timing, timing
from gfdm_rtl.tops import detector_hardware
from gfdm_tb.harness.bench import Bench, bench_pass
from gfdm_tb.harness.drivers import clocks
from gfdm_tb.harness.framing import channel_turns, check_misframed, has_flag
from gfdm_tb.harness.scoreboard import BenchFault
from gfdm_tb.harness.script import Turn
from gfdm_tb.harness.timetable import Timetable
from gfdm_tb.harness.workload import live_interval, live_visits, stored_channels


def _bounds(bench: Bench) -> Timing:
    return timing(bench.vectors.design, clock_ratio=bench.clock_ratio)


def _turns(bench: Bench, visit: int, blocks: int | None = None) -> list[Turn]:
    """The next channel in turn, by default for as few blocks as the contract allows."""
    return channel_turns(bench, visit, blocks or _bounds(bench).blocks_per_channel or 1)


async def _start(bench: Bench) -> Timetable:
    await bench.drivers.start()
    interval = live_interval(bench.vectors.design, bench.clock_ratio)
    return Timetable(
        bench.drivers, interval, _bounds(bench).channel_lead or 0, spacing=bench.clock_ratio or 1
    )


def _require_no_refusal(timetable: Timetable) -> None:
    if timetable.refused:
        raise BenchFault(
            f"s_axis_data_tready was low for {timetable.refused} samples of a signal within the contract"
        )


@cocotb.test()
async def line_rate(dut: Any) -> None:
    """Channels come as late and as often as they may."""
    with bench_pass(dut, "line_rate") as bench:
        timetable, visits = await _start(bench), live_visits(bench.vectors)
        blocks = max(bench.vectors.blocks, _bounds(bench).blocks_per_channel or 1)
        script = [turn for visit in range(visits) for turn in _turns(bench, visit, blocks)]
        if blocks > (_bounds(bench).blocks_per_channel or 1):
            script += [turn for visit in range(visits) for turn in _turns(bench, visit)]
        timetable.add(script)
        await timetable.play()
        _require_no_refusal(timetable)
        if timetable.refused_bins and detector_hardware(bench.vectors.design).never_holds_a_channel:
            raise BenchFault(
                f"s_axis_channel_tready was low for {timetable.refused_bins} clocks of a live signal"
            )
        frames = await bench.check(script)
        latency = max(frame.start - end for frame, end in zip(frames, timetable.block_ends, strict=True))
        bench.report.measured["latency"] = latency
        if latency > _bounds(bench).latency:
            raise BenchFault(f"a block took {latency} clocks, and the bound is {_bounds(bench).latency}")
        await bench.finish()


@cocotb.test()
async def late_channel(dut: Any) -> None:
    """The FIFO bridges a channel that is as late as it may be. With a clock ratio, every packet's is."""
    with bench_pass(dut, "late_channel") as bench:
        timetable, script = await _start(bench), _turns(bench, 1, _bounds(bench).blocks_in_flight)
        if bench.clock_ratio:
            twice_round = 2 * stored_channels(bench.vectors.design)
            packets = max(math.ceil(len(script) / len(_turns(bench, 0))), twice_round)
            script = [turn for visit in range(packets) for turn in _turns(bench, visit)]
        timetable.add(script, late=_bounds(bench).late_cycles or 0)
        await timetable.play()
        _require_no_refusal(timetable)
        await bench.check(script)
        await bench.finish()


@cocotb.test()
async def overrun(dut: Any) -> None:
    """A channel is so late that the next one's mark is lost too. What is not flagged is right."""
    with bench_pass(dut, "overrun") as bench:
        timetable, bounds = await _start(bench), _bounds(bench)
        held = bounds.blocks_in_flight
        recovery = 3 * (bounds.blocks_per_channel or 1) + 4 * held
        before, late, after = _turns(bench, 0, 2), _turns(bench, 1, held), _turns(bench, 2, recovery)
        timetable.add(before)
        timetable.add(late + after, late=(held + 2) * timetable.interval)
        await timetable.play()
        await clocks(2 * bounds.latency + held * bounds.cycles_per_block)

        script, sink = before + late + after, bench.drivers.sink
        frames = [sink.recv_nowait(compact=False) for _ in range(sink.count())]
        flagged = [index for index, frame in enumerate(frames) if has_flag(frame, "overrun")]
        if not (
            timetable.refused and flagged and flagged[0] >= len(before) and len(frames) - flagged[-1] > held
        ):
            raise BenchFault("overrun was not flagged where samples were lost, or good blocks did not follow")
        if any(len(frame.tdata) != bench.ports.output.beats for frame in frames):
            raise BenchFault("a block came out with the wrong length")
        visits = [*itertools.accumulate(has_flag(frame, "marked") for frame in frames)]
        if visits[-1] != 3:
            raise BenchFault(f"{visits[-1]} blocks were marked, and there were 3 channels")
        # Whole blocks may be missing after a flagged one, so the last run is counted from the end.
        for index, frame in enumerate(frames):
            if index < flagged[0] or index > flagged[-1]:
                turn = script[index if index < flagged[0] else index - len(frames)]
                bench.scoreboard.check(turn, frame.tdata, frame.tuser)
            elif index not in flagged:
                turns = _turns(bench, visits[index] - 1, bench.vectors.blocks)
                outputs = [bench.ports.output.pack(bench.vectors.stages, t.channel, t.block) for t in turns]
                if list(frame.tdata) not in outputs:
                    raise BenchFault(f"output block {index} is wrong, and not flagged")
        await bench.finish()


@cocotb.test()
async def misframed(dut: Any) -> None:
    with bench_pass(dut, "misframed") as bench:
        timetable = await _start(bench)
        await check_misframed(bench, timetable, _bounds(bench).blocks_per_channel or 1)
        _require_no_refusal(timetable)
        await bench.finish()
