"""The response and y_k in; labels out."""

import dataclasses
import math

from amaranth import Module
from amaranth.lib.wiring import connect, flipped

from gfdm_model.design.design import Design
from gfdm_rtl.parts.frontend.framer import framer_slack
from gfdm_rtl.parts.frontend.permutation import front_latency
from gfdm_rtl.parts.frontend.reorder import REORDER_LATENCY
from gfdm_rtl.parts.two_stage.channel_store import ChannelStore, banks, block_clocks, store_latency
from gfdm_rtl.parts.two_stage.demapper import Demapper, demapper_latency
from gfdm_rtl.parts.two_stage.despreader import Despreader, despreader_latency
from gfdm_rtl.parts.two_stage.equaliser import Equaliser, equaliser_latency
from gfdm_rtl.primitives.timing import Timing, live_source
from gfdm_rtl.primitives.unit import UnitComponent


def _after_the_store(design: Design) -> int:
    """From a subcarrier's first bin to its labels."""
    bins = (design.subsymbols - 1) * design.clocks_per_sample
    return bins + equaliser_latency(design) + despreader_latency(design) + demapper_latency(design)


def receiver_timing(design: Design, clock_ratio: float | None = None) -> Timing:
    front, interval = front_latency(design), block_clocks(design, design.block_samples)
    vectors = (design.active_count - 1) * design.subsymbols * design.clocks_per_sample
    latency = front + vectors + store_latency(design) + _after_the_store(design) + REORDER_LATENCY
    channel = ChannelStore.timing(design).channel_cycles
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


class Detector(UnitComponent):
    """The two-stage detector: an MMSE filter on each bin, then max-log detection of each subsymbol."""

    name = "detector"

    @staticmethod
    def timing(design: Design) -> Timing:
        store = ChannelStore.timing(design)
        latency = store.latency + _after_the_store(design)
        in_flight = store.blocks_in_flight + latency // store.cycles_per_block
        return dataclasses.replace(store, latency=latency, blocks_in_flight=in_flight)

    def elaborate(self, platform: object) -> Module:
        m = Module()
        m.submodules.channel_store = store = ChannelStore(self.design)
        m.submodules.equaliser = equaliser = Equaliser(self.design)
        m.submodules.despreader = despreader = Despreader(self.design)
        m.submodules.demapper = demapper = Demapper(self.design)

        connect(m, flipped(self.channel), store.channel)
        connect(m, flipped(self.data), store.data)
        connect(m, store.output, equaliser.data)
        connect(m, equaliser.output, despreader.data)
        connect(m, despreader.output, demapper.data)
        connect(m, demapper.output, flipped(self.output))
        return m
