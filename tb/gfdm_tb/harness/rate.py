"""The rate that a design must keep, and the rate that it has, from the clocks on which its frames end."""

import math
import statistics
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from gfdm_model import Design
from gfdm_model.chains import effort_of, packing
from gfdm_rtl import timing
from gfdm_tb.harness.script import Turn

RATE = "rate: blocks that take too long"
AT_THE_BUDGET = "rate: a block that keeps a lane busy for its whole budget"
OFTEN = "rate: a new channel as often as the design allows"


def own_rate(design: Design, top: str) -> int:
    """The design's clocks for each block, or for each channel if the top has no blocks."""
    bounds = timing(design, top=top)
    has_blocks = packing(design, top).output.per_block or bounds.sample_clocks or bounds.row_clocks
    return bounds.cycles_per_block if has_blocks else bounds.channel_cycles


def slowdown(design: Design, top: str, cycles_per_block: int | None) -> int:
    """How many times as long as our own RTL a design may take, if it is held to that rate."""
    return math.ceil((cycles_per_block or 1) / own_rate(design, top))


class Pace(NamedTuple):
    """What a run may take, with every input on offer and the output never refused."""

    rate: int  # clocks for each frame
    channel_blocks: int  # a channel may take as long as so many blocks, if it has fewer
    slack: int  # clocks by which one of our own bursts of frames can be late

    @classmethod
    def of(cls, design: Design, top: str, rate: int) -> "Pace":
        bounds, ports, own = timing(design, top=top), packing(design, top), own_rate(design, top)
        turnaround = 1 + math.ceil((bounds.channel_cycles + bounds.latency) / own)
        channel_blocks = (bounds.blocks_per_channel or turnaround) if ports.has_marks else 1
        bursts = math.ceil(bounds.latency / own) if effort_of(design, top).varies else 0
        return cls(rate, channel_blocks, (bounds.period + bursts) * rate)

    def lap(self, pattern: Sequence[Turn]) -> int:
        """The clocks for each time that the pattern is played, again and again."""
        marks = [number for number, turn in enumerate(pattern) if turn.marked]
        stays = np.diff([*marks, marks[0] + len(pattern)] if marks else [])
        return self.rate * (len(pattern) + sum(max(self.channel_blocks - int(stay), 0) for stay in stays))

    def slow_stretch(self, script: Sequence[Turn], ends: Sequence[int]) -> slice | None:
        """The first that took too long, from whichever frame it starts at. Bursts can only seem to."""
        first, due, stay = 0, ends[0], 1
        for number, (turn, end) in enumerate(zip(script[1:], ends[1:], strict=True), 1):
            due += self.rate * (1 + max(self.channel_blocks - stay, 0) if turn.marked else 1)
            stay = 1 if turn.marked else stay + 1
            if end > due + self.slack:
                return slice(first + 1, number + 1)
            if end < due:
                first, due = number, end
        return None


def recent_lap(ends: Sequence[int], frames: int) -> float:
    """The clocks that the last laps of so many frames took."""
    return statistics.median(ends[-1 - back] - ends[-1 - back - frames] for back in range(frames))


def settled_lap(ends: Sequence[int], frames: int) -> tuple[float, float]:
    """The same for the later half of a long run, and how far bursts can have moved it.

    That is 0 if the frames leave in a pattern that repeats, whatever its length.
    """
    later = np.array(ends[-max(len(ends) // 2, 2 * frames + 1) :])
    for length in range(frames, len(later) // 2 + 1, frames):
        if len(spans := np.unique(later[length:] - later[:-length])) == 1:
            return float(spans[0] * frames / length), 0
    laps = (len(later) - 1) // frames
    return float(later[-1] - later[-1 - laps * frames]) / laps, float(np.diff(later).max()) / laps
