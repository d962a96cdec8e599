"""Holding a design to its rate: each pattern of blocks is played until the time for a lap has settled."""

import itertools
import math

import cocotb

from gfdm_tb.harness import drivers
from gfdm_tb.harness.bench import Bench
from gfdm_tb.harness.rate import OFTEN, Pace, recent_lap, settled_lap
from gfdm_tb.harness.script import Turn, hardest_of_other_kinds
from gfdm_tb.harness.workload import signs_off, stored_channels

_SETTLING_REPEATS = (1, 4, 16)
_MOST_SAMPLES = 100_000  # that are spent on changes of channel
_HOST_CLOCKS = 8  # for each byte, under the slowest stalls
_BLOCKS_AHEAD = 3  # that a transmitter may work


async def play_timed(bench: Bench, script: list[Turn], hardest: Turn) -> None:
    """Plays the script, which ends on the channel of its hardest block, and then the patterns."""
    vectors, period, per_block = bench.vectors, bench.timing.period, bench.ports.output.per_block
    ends = await _ends(bench, script)
    limit = bench.cycles_per_block or math.inf
    timed = [hardest, *hardest_of_other_kinds(vectors, hardest)]
    rates = {turn: await _lap(bench, [turn] * period, period * limit) / period for turn in timed}
    rate = max(rates.values())
    bench.report.measured["cycles_per_block"] = math.ceil(rate) if rate > limit else round(rate)
    if rate > limit:
        frame = "block" if per_block else "channel"
        bench.report.too_slow = f"a {frame} takes {math.ceil(rate)} clocks, and the limit is {limit}"
    if not bench.cycles_per_block:
        return

    pace, patterns = Pace.of(vectors.design, bench.top, bench.cycles_per_block), list[list[Turn]]()
    thorough = signs_off(vectors)
    if thorough and per_block and vectors.blocks > 1:
        patterns.append([hardest._replace(block=n % vectors.blocks) for n in range(math.lcm(period, 4))])
    if len(timed) > 1:  # a change from one kind to another may take time
        patterns.append(sorted(timed, key=rates.__getitem__)[-2:])
    stay = bench.timing.blocks_per_channel
    if stay and (stay == 1 or thorough) and 3 * stay * vectors.design.block_samples <= _MOST_SAMPLES:
        # The first channels have each modulation.
        channels = [hardest.channel] if stay > 1 else range(min(vectors.channels, 3))
        packets = [Turn(channel, hardest.block, not n) for channel in channels for n in range(stay)]
        # A design with too few banks waits only once each time round them, so a lap must be that long.
        patterns.append(packets * (stored_channels(vectors.design) - 1))
        bench.report.reached.append(OFTEN)
    if stretch := pace.slow_stretch(script, ends):
        slow = script[stretch][-4 * vectors.blocks :]
        patterns.append([slow[0]._replace(marked=any(turn.marked for turn in slow)), *slow[1:]])
    for pattern in patterns:
        if not bench.report.too_slow:
            await _hold_to(bench, pace, pattern)


async def play_paced(bench: Bench, script: list[Turn]) -> None:
    """As a DAC takes samples, from a host that stalls. No packet may have a gap, or come late."""
    ports, stages, block = bench.ports, bench.vectors.stages, bench.vectors.design.block_samples
    (host, payload), limit = *ports.sinks().items(), bench.cycles_per_block or bench.timing.cycles_per_block
    interval = limit // block
    bench.drivers.sink.set_pause_generator(itertools.cycle([False, *[True] * (interval - 1)]))
    stalling = cocotb.start_soon(bench.drivers.stall(host, bench.generator))
    bench.drivers.queue(script)
    spans = await bench.check(script)
    stalling.cancel()
    bench.drivers.sink.clear_pause_generator()
    bench.drivers.sink.pause = bench.drivers.sources[host].pause = False

    spare = 0  # clocks in which the next payload can come in
    for turn, span, before in zip(script, spans, [spans[0], *spans], strict=False):
        samples, size = (len(port.beats_of(stages, turn.channel, 0)) for port in (ports.output, payload))
        if gap := len(span) // interval - (samples - 1):
            fault = f"packet {turn.channel} has a gap of {gap} samples"
        elif (
            samples > 1
            and _HOST_CLOCKS * size < spare
            and (gap := (span.start - before.stop) // interval - 1)
        ):
            fault = f"packet {turn.channel} starts {gap} samples after the one before it ends"
        else:
            spare = interval * (samples - _BLOCKS_AHEAD * block) - bench.timing.latency
            continue
        bench.report.too_slow = f"at a sample every {interval} clocks, {fault}"
        return
    bench.report.measured["cycles_per_block"] = interval * block


async def _hold_to(bench: Bench, pace: Pace, pattern: list[Turn]) -> None:
    if not pattern[0].marked:
        await _ends(bench, [pattern[0]._replace(marked=True)])
    limit = pace.lap(pattern)
    clocks = await _lap(bench, pattern, limit)
    # A quick channel starts with a lead over the blocks, which would hide a slow port for very long.
    if clocks <= limit and pattern[0].marked and bench.timing.blocks_per_channel == 1:
        clocks = await _lap(bench, pattern, limit, channels_late=True)
    if clocks > limit:
        marks = sum(turn.marked for turn in pattern)
        bench.report.too_slow = (
            f"{len(pattern)} blocks from block {pattern[0].block} of channel {pattern[0].channel}, {marks} "
            f"of them with a new channel, take {math.ceil(clocks)} clocks, and the limit is {limit}"
        )


async def _lap(bench: Bench, pattern: list[Turn], limit: float, *, channels_late: bool = False) -> float:
    """Blocks leave in bursts, which spread out for a while and so look slower than they are.

    A lap is therefore over its limit only if it stays so, by more than the bursts can explain.
    """
    laps = 2 + math.ceil(bench.timing.blocks_in_flight / len(pattern))
    for repeats in _SETTLING_REPEATS:
        ends = await _ends(bench, pattern * laps * repeats, channels_late=channels_late)
        if repeats == 1 and (clocks := recent_lap(ends, len(pattern))) <= limit:
            return clocks
        clocks, doubt = settled_lap(ends, len(pattern))
        if repeats > 1 and (clocks <= limit or not doubt):
            return clocks
    return clocks if clocks > limit + doubt else limit


async def _ends(bench: Bench, script: list[Turn], *, channels_late: bool = False) -> list[int]:
    """From empty buffers, or a backlog would leave faster than blocks can come in."""
    for port in reversed(bench.drivers.sources):
        if channels_late and port in bench.ports.sinks_of(per_block=False):
            await drivers.clocks(bench.far)
        bench.drivers.send(port, script)
    return [frame.stop for frame in await bench.check(script)]
