"""The rate that a design must keep, and the rate that it has, from the clocks on which its frames end."""

import math
import statistics
from collections.abc import Sequence
from typing import NamedTuple

from gfdm_model import Design
from gfdm_model.fixed.table import packing
from gfdm_model.sign_off.tops import subjects
from gfdm_rtl import timing
from gfdm_tb.harness.script import Turn


def own_rate(design: Design, top: str) -> int:
    """The design's clocks for each output frame: a block, or a channel for a top that takes no blocks."""
    bounds = timing(design, top=top)
    return bounds.cycles_per_block if packing(design, top).output.per_block else bounds.channel_cycles


class Pace(NamedTuple):
    """What a long run may take, with every input on offer and the output never refused."""

    rate: int  # clocks for each frame
    channel_blocks: int  # a channel may take as long as so many blocks, if it has fewer
    slack: int  # clocks by which a burst of frames may be late

    @classmethod
    def of(cls, design: Design, top: str, rate: int) -> "Pace":
        bounds, ports, own = timing(design, top=top), packing(design, top), own_rate(design, top)
        turnaround = 1 + math.ceil((bounds.channel_cycles + bounds.latency) / own)
        channel_blocks = (bounds.blocks_per_channel or turnaround) if ports.channel and ports.data else 1
        bursts = math.ceil(bounds.latency / own) if "search" in subjects(design, top) else 0
        return cls(rate, channel_blocks, (bounds.period + bursts) * rate)

    def overrun(self, script: Sequence[Turn], ends: Sequence[int]) -> str | None:
        """The first stretch of the script that was too slow, in words. It may start at any frame."""
        first, due, stay, longest = 0, ends[0], 1, 1
        for number, (turn, end) in enumerate(zip(script[1:], ends[1:], strict=True), 1):
            due += self.rate * (1 + max(self.channel_blocks - stay, 0) if turn.marked else 1)
            stay = 1 if turn.marked else stay + 1
            longest = max(longest, min(stay, self.channel_blocks))
            # The blocks of a stay can be quick, which leaves more of the next channel's time to wait for.
            if end > due + self.slack + (longest - 1) * self.rate:
                return (
                    f"the {number - first} frames up to block {turn.block} of channel {turn.channel} took "
                    f"{end - ends[first]} clocks, and at {self.rate} a block they have {due - ends[first]}"
                )
            if end < due:
                first, due = number, end
        return None


def recent_rate(ends: Sequence[int], period: int) -> float:
    """Of the last bursts, which have `period` frames each."""
    return statistics.median(ends[-1 - back] - ends[-1 - back - period] for back in range(period)) / period


def repeating_rate(ends: Sequence[int]) -> float | None:
    """If the frames leave in a pattern that repeats, whatever its length."""
    for length in range(1, len(ends) // 2 + 1):
        spans = {later - earlier for earlier, later in zip(ends, ends[length:], strict=False)}
        if len(spans) == 1:
            return spans.pop() / length
    return None
