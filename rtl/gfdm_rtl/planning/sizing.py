"""The settings that change only speed and area, for a link's rates."""

import bisect
import itertools
import math
from collections.abc import Iterator
from typing import NamedTuple

from gfdm_model.design.design import Design
from gfdm_model.design.keys import (
    MAX_CLOCKS_PER_SAMPLE,
    MAX_INPUT_FIFO,
    MAX_LANES,
    MAX_NODE_BUDGET,
    MIN_INPUT_FIFO,
)
from gfdm_model.studies.word_lengths.pricing import cost_on
from gfdm_rtl.primitives.timing import Timing
from gfdm_rtl.receiver import Receiver
from gfdm_rtl.synthesis.devices import Device

# More lanes hold fewer blocks at once, so the fewest that keep up are not always the smallest.
_LANE_CHOICES = 3


class Link(NamedTuple):
    """Packets follow each other with no gap, and each has a channel of its own."""

    clock_ratio: float
    packet_blocks: int
    channel_delay: int  # in samples, from a packet's first to its channel's first beat

    def timing(self, design: Design) -> Timing:
        return Receiver.timing(design, self.clock_ratio)

    def block_clocks(self, design: Design) -> int:
        return math.floor(design.block_samples * self.clock_ratio)

    def lateness(self, bounds: Timing) -> int:
        """Of a channel, in clocks after `channel_lead`."""
        clocks = round(self.channel_delay * self.clock_ratio, 6)  # −50 × 9.7 is a whole number
        return math.ceil(clocks) + (bounds.channel_lead or 0)


class Limit(NamedTuple):
    """Why no core keeps up."""

    name: str
    reason: str


def _fastest(design: Design) -> Design:
    if design.has_search:
        return design.replace(lanes=min(design.pools, MAX_LANES), qr_multipliers=design.qr_rows)
    return design.replace(clocks_per_sample=1)


def limit_of(design: Design, link: Link) -> Limit | None:
    """What stops the design as it is, with the largest FIFO."""
    bounds, clocks = link.timing(design.replace(input_fifo=MAX_INPUT_FIFO)), link.block_clocks(design)
    if bounds.cycles_per_block > clocks:
        speed = f"a block comes every {clocks} clocks, and may take {bounds.cycles_per_block}"
        searching = (
            design.has_search
            and link.timing(design.replace(node_budget=design.levels)).cycles_per_block <= clocks
        )
        if searching:
            return Limit(
                "node_budget", f"{speed} with {design.lanes} lanes and a budget of {design.node_budget}"
            )
        return Limit("clock", speed)
    if (blocks := bounds.blocks_per_channel or 1) > link.packet_blocks:
        return Limit(
            "packet_blocks", f"a channel must last {blocks} blocks, and a packet has {link.packet_blocks}"
        )
    if link.lateness(bounds) > (bounds.late_cycles or 0):
        return Limit("channel_delay", f"more than {MAX_INPUT_FIFO} samples would wait for their channel")
    return None


def _with_least_fifo(design: Design, link: Link) -> Design:
    def bridges(depth: int) -> bool:
        bounds = link.timing(design.replace(input_fifo=depth))
        return link.lateness(bounds) <= (bounds.late_cycles or 0)

    depth = bisect.bisect_left(range(MAX_INPUT_FIFO), True, MIN_INPUT_FIFO, key=bridges)
    return design.replace(input_fifo=depth)


def lane_counts(design: Design) -> list[int]:
    """Those that share the pools out better than one fewer does."""
    by_share = {
        math.ceil(design.pools / lanes): lanes for lanes in range(min(design.pools, MAX_LANES), 0, -1)
    }
    return sorted(by_share.values())


def _cores(design: Design, link: Link) -> Iterator[Design]:
    """Those that keep up, and may be the smallest."""
    if design.has_search:
        options = (_fastest(design).replace(lanes=lanes) for lanes in lane_counts(design))
        enough = itertools.islice((each for each in options if not limit_of(each, link)), _LANE_CHOICES)
        widths = {math.ceil(design.qr_rows / chunks) for chunks in range(1, design.qr_rows + 1)}
        cores = [each.replace(qr_multipliers=width) for each in enough for width in sorted(widths)]
    else:
        most = min(math.floor(link.clock_ratio), MAX_CLOCKS_PER_SAMPLE)
        cores = [design.replace(clocks_per_sample=clocks) for clocks in range(1, most + 1)]
    return (_with_least_fifo(each, link) for each in cores if not limit_of(each, link))


def smallest_core(design: Design, link: Link, device: Device) -> Design | Limit:
    """It may not fit the device; but if any does, it is one of those."""

    def size(core: Design) -> tuple[bool, float]:
        area = zip(device.area_of(core), device.available, strict=True)
        return any(used > there for used, there in area), cost_on(device, core)

    found = min(_cores(design, link), key=size, default=None) or limit_of(_fastest(design), link)
    assert found is not None
    return found


def lower_budgets(design: Design, link: Link) -> list[int]:
    """Rising: for each number of lanes, the largest budget below the design's with which they keep up."""
    if not design.has_search:
        return []
    # Without a budget each vector has a pool of its own, and with any they share.
    pooled, budgets = design.replace(node_budget=design.levels), range(design.levels, design.vector_budget)
    found = set()
    for lanes in lane_counts(pooled):
        core = _fastest(pooled).replace(lanes=lanes)
        count = bisect.bisect_left(
            budgets[: MAX_NODE_BUDGET - design.levels],
            True,
            key=lambda budget: bool(limit_of(core.replace(node_budget=budget), link)),
        )
        if count == len(budgets):
            break
        found |= set(budgets[:count][-1:])
    return sorted(found)
