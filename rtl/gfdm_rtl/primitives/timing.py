"""Worst-case clocks, for any input."""

import math
from dataclasses import dataclass
from typing import NamedTuple

from gfdm_model.design.design import Design

PORT_LATENCY = 1


@dataclass(frozen=True, kw_only=True)
class Timing:
    """Bounds that hold for any input while nothing stalls the output. Each is in clocks or in blocks."""

    cycles_per_block: int
    # From a block's last beat in to its first beat out, if its channel is ready and blocks come no faster.
    latency: int
    # From a channel's first beat until a block can use it, if its bank is idle and it comes without a pause.
    channel_cycles: int
    # Identical blocks leave in a pattern that repeats every `period` blocks, once `blocks_in_flight` have.
    blocks_in_flight: int = 1
    period: int = 1
    # For the receiver alone. `tready` stays high if each channel's first beat comes `channel_lead` clocks
    # before its first sample, or at most `late_cycles` after that, and serves `blocks_per_channel` or more.
    channel_lead: int | None = None
    late_cycles: int | None = None
    blocks_per_channel: int | None = None
    # For a top at a converter: the fewest clocks from one sample to the next, with no gap and no stall.
    sample_clocks: int | None = None
    # For the burst receiver's tops: a recording takes at most so many clocks for each row along these axes.
    row_clocks: tuple[tuple[str, int], ...] = ()


class Live(NamedTuple):
    """A source that gives a sample every `clock_ratio` clocks, or else each block in one burst."""

    interval: int  # between the starts of blocks
    channel_lead: int
    late_cycles: int


def live_source(
    design: Design, clock_ratio: float | None, *, least_interval: int, channel_clocks: int, fifo_slack: int
) -> Live:
    """`channel_clocks` is how long a channel must start before its first block's last sample.

    The FFT sends nothing before a block's last sample, so after it only that sample's time matters.
    """
    ratio = clock_ratio or 1
    spare = math.floor((design.block_samples - 1) * ratio) - channel_clocks
    interval = max(least_interval, math.floor(design.block_samples * ratio))
    return Live(interval, max(-spare, 0), math.floor(fifo_slack * ratio) + max(spare, 0))


def row_timing(design: Design, latency: int, **row_clocks: int) -> Timing:
    """`latency` is from the last beat in to the last beat out."""
    block = sum(
        clocks * (design.block_samples if axis == "sample" else 1) for axis, clocks in row_clocks.items()
    )
    return Timing(
        cycles_per_block=block,
        latency=PORT_LATENCY + latency,
        channel_cycles=0,
        row_clocks=tuple(row_clocks.items()),
    )


def simple_timing(*, cycles_per_block: int = 0, latency: int = 0, channel_cycles: int = 0) -> Timing:
    """For a unit that takes the same time for any values, with the delay of its ports added."""
    return Timing(
        cycles_per_block=cycles_per_block,
        latency=PORT_LATENCY + latency,
        channel_cycles=PORT_LATENCY + channel_cycles,
        blocks_in_flight=3,
    )
