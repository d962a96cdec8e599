"""The response and y_k in; labels out."""

import dataclasses
import math

from gfdm_model.design.design import Design
from gfdm_rtl.parts.frontend.framer import framer_slack
from gfdm_rtl.parts.hardware import Delays
from gfdm_rtl.parts.two_stage.channel_store import ChannelStore, banks, block_clocks, store_latency
from gfdm_rtl.parts.two_stage.demapper import demapper_latency
from gfdm_rtl.parts.two_stage.despreader import despreader_latency
from gfdm_rtl.parts.two_stage.equaliser import equaliser_latency
from gfdm_rtl.primitives.joined import Joined
from gfdm_rtl.primitives.timing import Timing, live_source


def _after_the_store(design: Design) -> int:
    """From a subcarrier's first bin to its labels."""
    bins = (design.subsymbols - 1) * design.clocks_per_sample
    return bins + equaliser_latency(design) + despreader_latency(design) + demapper_latency(design)


def receiver_timing(design: Design, delays: Delays, clock_ratio: float | None) -> Timing:
    front, interval = delays.before, max(block_clocks(design, design.block_samples), delays.interval)
    vectors = (design.active_count - 1) * design.subsymbols * design.clocks_per_sample
    latency = front + vectors + store_latency(design) + _after_the_store(design) + delays.after
    channel = delays.channel + ChannelStore.timing(design).channel_cycles
    live = live_source(
        design,
        clock_ratio,
        least_interval=interval,
        channel_clocks=channel - front,
        fifo_slack=framer_slack(design),
    )
    return Timing(
        cycles_per_block=interval,
        latency=latency,
        channel_cycles=channel,
        blocks_in_flight=banks(design)
        + 4
        + math.ceil(design.input_fifo / design.block_size)
        + latency // interval,
        channel_lead=live.channel_lead,
        late_cycles=live.late_cycles,
        blocks_per_channel=1,
    )


class Detector(Joined):
    """The two-stage detector: an MMSE filter on each bin, then max-log detection of each subsymbol."""

    name = "detector"

    @staticmethod
    def timing(design: Design) -> Timing:
        store = ChannelStore.timing(design)
        latency = store.latency + _after_the_store(design)
        in_flight = store.blocks_in_flight + latency // store.cycles_per_block
        return dataclasses.replace(store, latency=latency, blocks_in_flight=in_flight)
