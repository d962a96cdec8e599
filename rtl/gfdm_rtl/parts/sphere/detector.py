"""F_k, N0 and y_k in; labels out."""

import dataclasses
import math

from gfdm_model.design.design import Design
from gfdm_rtl.parts.frontend.framer import framer_slack
from gfdm_rtl.parts.hardware import Delays
from gfdm_rtl.parts.sphere.matrix import column_clocks, matrix_latency, response_banks
from gfdm_rtl.parts.sphere.qr.schedule import Schedule
from gfdm_rtl.parts.sphere.regulariser import regulariser_latency
from gfdm_rtl.parts.sphere.rotation import rotation_latency
from gfdm_rtl.parts.sphere.search import Search
from gfdm_rtl.parts.sphere.sorted_qr import batch_period, factorise_clocks, resume_clocks, update_clocks
from gfdm_rtl.parts.sphere.tree.geometry import Geometry
from gfdm_rtl.parts.sphere.turns import Turns
from gfdm_rtl.parts.sphere.unsort import UNSORT_LATENCY, unsort_banks
from gfdm_rtl.primitives.joined import Joined
from gfdm_rtl.primitives.timing import PORT_LATENCY, Timing, live_source

_CHANGE_CLOCKS = 16  # for the pipeline of `matrix` to fill again, and each bank to change over


def detector_latency(design: Design) -> int:
    """From a block's last vector to its first labels."""
    return rotation_latency(design) + Geometry(design).latency + UNSORT_LATENCY


def channel_period(design: Design) -> int:
    """The most clocks between channels, where each step of one overlaps the next step of the one before."""
    # A channel's first column waits for σ, and its first row for what the search needs of N0.
    waits = _CHANGE_CLOCKS + regulariser_latency(design) + Geometry(design).noise_clocks
    return max(
        matrix_latency(design), Schedule(design).batches * batch_period(design, column_clocks(design)) + waits
    )


def receiver_timing(design: Design, delays: Delays, clock_ratio: float | None) -> Timing:
    geometry, size, pace = Geometry(design), design.block_size, Turns(design).clocks
    interval = max(geometry.block_clocks, delays.interval, design.block_samples * design.clocks_per_sample)
    front = delays.before
    detection = detector_latency(design) + geometry.results_clocks
    factorise = factorise_clocks(design, column_clocks(design)) + geometry.noise_clocks
    if response_banks(design) > 1:  # the first batch is then loaded beside the last of the channel before
        factorise += update_clocks(Schedule(design))
    channel = PORT_LATENCY + delays.channel + matrix_latency(design) + factorise
    # The search frees a bank when its last block has left; `unsort` when the next channel's labels come.
    resume = resume_clocks(design, column_clocks(design)) + geometry.noise_clocks + _CHANGE_CLOCKS
    for_a_bank = max(
        math.ceil((detection + factorise) / (design.stored_channels - 1)),
        math.ceil((geometry.filling_clocks + detector_latency(design) + resume) / (unsort_banks(design) - 1)),
    )
    turnaround = max(channel if response_banks(design) == 1 else channel_period(design), for_a_bank)
    live = live_source(
        design,
        clock_ratio,
        least_interval=interval,
        channel_clocks=channel - front,
        fifo_slack=framer_slack(design),
    )
    return Timing(
        cycles_per_block=interval,
        latency=front + (design.active_count - 1) * pace + detection - geometry.result_clocks + delays.after,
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
            latency=PORT_LATENCY + detector_latency(design) + 2 * Turns(design).clocks,
            channel_cycles=PORT_LATENCY + factorise_clocks(design) + Geometry(design).noise_clocks,
        )
