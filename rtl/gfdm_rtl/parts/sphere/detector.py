"""F_k, N0 and y_k in; labels out."""

import dataclasses
import math

from amaranth import Module
from amaranth.lib.wiring import connect, flipped

from gfdm_model.design.design import Design
from gfdm_rtl.parts.frontend.framer import framer_slack
from gfdm_rtl.parts.frontend.permutation import front_latency
from gfdm_rtl.parts.frontend.reorder import REORDER_LATENCY
from gfdm_rtl.parts.sphere.matrix import matrix_latency
from gfdm_rtl.parts.sphere.rotation import Rotation, rotation_latency
from gfdm_rtl.parts.sphere.search import Search
from gfdm_rtl.parts.sphere.sorted_qr import SortedQr, factorise_clocks
from gfdm_rtl.parts.sphere.tree.geometry import Geometry
from gfdm_rtl.parts.sphere.unsort import UNSORT_LATENCY, Unsort
from gfdm_rtl.primitives.streams import fork
from gfdm_rtl.primitives.timing import PORT_LATENCY, Timing, live_source
from gfdm_rtl.primitives.unit import UnitComponent


def detector_latency(design: Design) -> int:
    """From a block's last vector to its first labels."""
    return rotation_latency(design) + Geometry(design).latency + UNSORT_LATENCY


def receiver_timing(design: Design, clock_ratio: float | None = None) -> Timing:
    geometry, size = Geometry(design), design.block_size
    interval = max(geometry.block_clocks, design.block_samples)
    front = front_latency(design)
    detection = detector_latency(design) + geometry.results_clocks
    factorise = factorise_clocks(design, design.subsymbols) + geometry.noise_clocks
    channel = PORT_LATENCY + matrix_latency(design) + factorise
    # The bank that a channel needs is idle once the last block of the channel before last has left.
    turnaround = max(channel, detection + factorise)
    live = live_source(
        design,
        clock_ratio,
        least_interval=interval,
        channel_clocks=channel - front,
        fifo_slack=framer_slack(design),
    )
    return Timing(
        cycles_per_block=interval,
        latency=front
        + design.data_size
        - design.subsymbols
        + detection
        - geometry.result_clocks
        + REORDER_LATENCY,
        channel_cycles=channel,
        blocks_in_flight=geometry.slots + 7 + math.ceil(design.input_fifo / size),
        period=Search.timing(design).period,
        channel_lead=live.channel_lead,
        late_cycles=live.late_cycles,
        blocks_per_channel=math.ceil(turnaround / live.interval),
    )


class Detector(UnitComponent):
    """The sorted QR feeds Q, R and order to the three blocks that a vector passes through."""

    name = "detector"

    @staticmethod
    def timing(design: Design) -> Timing:
        return dataclasses.replace(
            Search.timing(design),
            latency=PORT_LATENCY + detector_latency(design) + 2 * design.subsymbols,
            channel_cycles=PORT_LATENCY + factorise_clocks(design) + Geometry(design).noise_clocks,
        )

    def elaborate(self, platform: object) -> Module:
        m = Module()
        m.submodules.sorted_qr = sorted_qr = SortedQr(self.design)
        m.submodules.rotation = rotation = Rotation(self.design)
        m.submodules.search = search = Search(self.design)
        m.submodules.unsort = unsort = Unsort(self.design)

        connect(m, flipped(self.channel), sorted_qr.channel)
        fork(m, sorted_qr.output, [rotation.channel, search.channel, unsort.channel])

        connect(m, flipped(self.data), rotation.data)
        connect(m, rotation.output, search.data)
        connect(m, search.output, unsort.data)
        connect(m, unsort.output, flipped(self.output))
        return m
