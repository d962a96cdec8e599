"""The settings that change only speed and area, for a link's rates."""

import bisect
import math
import operator
from typing import NamedTuple

from gfdm_model.chains import RECEIVER
from gfdm_model.design.design import Design
from gfdm_model.design.keys import MAX_INPUT_FIFO, MIN_INPUT_FIFO
from gfdm_model.studies.word_lengths.pricing import cost_of_area
from gfdm_rtl.primitives.timing import Timing
from gfdm_rtl.synthesis.devices import Device
from gfdm_rtl.tops import detector_hardware, receiver_timing


class Link(NamedTuple):
    """Packets follow each other with no gap, and each has a channel of its own."""

    clock: float  # the receiver's, in Hz
    clock_ratio: float
    packet_blocks: int
    channel_delay: int  # in samples, from a packet's first to its channel's first beat

    def timing(self, design: Design) -> Timing:
        return receiver_timing(design, self.clock_ratio)

    def block_clocks(self, design: Design) -> int:
        return math.floor(design.block_samples * self.clock_ratio)

    def lateness(self, bounds: Timing) -> int:
        """Of a channel, in clocks after `channel_lead`."""
        clocks = round(self.channel_delay * self.clock_ratio, 6)  # −50 × 9.7 is a whole number
        return math.ceil(clocks) + (bounds.channel_lead or 0)

    def is_served_by(self, design: Design) -> bool:
        return not limit_of(design, self)


class Limit(NamedTuple):
    """Why no core keeps up."""

    name: str
    reason: str


def limit_of(design: Design, link: Link) -> Limit | None:
    """What stops the design as it is, with the largest FIFO."""
    bounds, clocks = link.timing(design.replace(input_fifo=MAX_INPUT_FIFO)), link.block_clocks(design)
    if bounds.cycles_per_block > clocks:
        speed = f"a block comes every {clocks} clocks, and may take {bounds.cycles_per_block}"
        if link.timing(detector_hardware(design).quickest(design)).cycles_per_block <= clocks:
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


class Size(NamedTuple):
    is_too_large: bool
    cost: float


def size_on(device: Device, core: Design, top: str = RECEIVER) -> Size:
    area = device.area_of(core, top)
    return Size(any(map(operator.gt, area, device.available)), cost_of_area(device, area))


def smallest_core(design: Design, link: Link, device: Device) -> Design | Limit:
    """It may not fit the device; but if any does, it is one of those."""
    detector = detector_hardware(design)
    cores = filter(link.is_served_by, detector.cores(design, link.clock_ratio, link.is_served_by))
    found = min(
        (_with_least_fifo(each, link) for each in cores), key=lambda core: size_on(device, core), default=None
    )
    result = found or limit_of(detector.fastest(design), link)
    assert result is not None
    return result
