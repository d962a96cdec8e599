"""F_k, N0 and y_k in; labels out."""

import dataclasses
import math

from gfdm_model.design.design import Design
from gfdm_rtl.parts.frontend.framer import framer_slack
from gfdm_rtl.parts.hardware import Delays
from gfdm_rtl.parts.sphere.matrix import matrix_latency
from gfdm_rtl.parts.sphere.rotation import rotation_latency
from gfdm_rtl.parts.sphere.search import Search
from gfdm_rtl.parts.sphere.sorted_qr import factorise_clocks
from gfdm_rtl.parts.sphere.tree.geometry import Geometry
from gfdm_rtl.parts.sphere.unsort import UNSORT_LATENCY
from gfdm_rtl.primitives.joined import Joined
from gfdm_rtl.primitives.timing import PORT_LATENCY, Timing, live_source


def detector_latency(design: Design) -> int:
    """From a block's last vector to its first labels."""
    return rotation_latency(design) + Geometry(design).latency + UNSORT_LATENCY


def receiver_timing(design: Design, delays: Delays, clock_ratio: float | None) -> Timing:
    geometry, size = Geometry(design), design.block_size
    interval = max(geometry.block_clocks, delays.interval)
    front = delays.before
    detection = detector_latency(design) + geometry.results_clocks
    factorise = factorise_clocks(design, design.subsymbols) + geometry.noise_clocks
    channel = PORT_LATENCY + delays.channel + matrix_latency(design) + factorise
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
        + delays.after,
        channel_cycles=channel,
        blocks_in_flight=geometry.slots + 7 + math.ceil(design.input_fifo / size),
        period=Search.timing(design).period,
        channel_lead=live.channel_lead,
        late_cycles=live.late_cycles,
        blocks_per_channel=math.ceil(turnaround / live.interval),
    )


class Detector(Joined):
    """The sorted QR feeds Q, R and order to the three units that a vector passes through."""

    name = "detector"

    @staticmethod
    def timing(design: Design) -> Timing:
        return dataclasses.replace(
            Search.timing(design),
            latency=PORT_LATENCY + detector_latency(design) + 2 * design.subsymbols,
            channel_cycles=PORT_LATENCY + factorise_clocks(design) + Geometry(design).noise_clocks,
        )
