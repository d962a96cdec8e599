"""The burst receiver's worst-case clocks, and the sample rate and the buffers that follow from them."""

import math
from typing import NamedTuple

import numpy as np

from gfdm_model.arithmetic.arrays import Codes
from gfdm_model.design.design import Design
from gfdm_model.design.steps import per_design
from gfdm_model.parts.burst_receiver.geometry import geometry_of, payload_design
from gfdm_model.parts.ldpc.code import CODES, CODEWORD_BITS, MESSAGE_BITS
from gfdm_model.parts.ldpc.frames import BEAT_BITS
from gfdm_model.parts.transmitter.layout import SIGNS, layout_of
from gfdm_model.parts.transmitter.packet import block_bits, block_labels
from gfdm_rtl.parts.burst_receiver import aligner, dc_filter, finder, unmapper
from gfdm_rtl.parts.burst_receiver.estimator import filter_clocks
from gfdm_rtl.parts.burst_receiver.header import decision_clocks
from gfdm_rtl.parts.burst_receiver.pilots import PILOT_CLOCKS
from gfdm_rtl.parts.burst_receiver.sweep import Bins, sweep_clocks
from gfdm_rtl.parts.frontend.fft import fft_latency
from gfdm_rtl.parts.ldpc.decoder import Decoder

_HANDOVER = 16  # through a unit's queues and states
_BLOCKS = 2 * CODEWORD_BITS  # the codewords' places in the blocks repeat within half of these


class Clocks(NamedTuple):
    measuring: int  # the tracker's, for a block's pilots
    training: int  # for its bins
    deciding: int  # from a header's last bin until its training has been sent
    sample: int  # the fewest from one sample to the next
    slots: int  # blocks that the tracker holds
    latency: int  # from a packet's last sample to its status


@per_design
def clocks_of(design: Design) -> Clocks:
    """A channel's way to the detector is taken to overlap nothing, which keeps the sums short."""
    from gfdm_rtl.tops import timing  # which lists these units too, so it cannot be imported before

    layout, inner, block = layout_of(design), payload_design(design), design.block_samples
    count, detector, decoder = layout.training_blocks, timing(inner, top="detector"), Decoder.timing(design)
    measuring = (
        sweep_clocks(design, Bins.LOWER_PILOTS) + sweep_clocks(design, Bins.UPPER_PILOTS) + 2 * PILOT_CLOCKS
    )
    training, header = sweep_clocks(design, Bins.ACTIVE), measuring + sweep_clocks(design, Bins.DATA)
    deciding = decision_clocks(design) + count * training
    # The response is taken in as it is made.
    channel = filter_clocks(design) + timing(inner).channel_cycles - design.block_size + detector.latency
    gathering = len(design.data_subcarriers) * (design.subsymbols + 1)
    payload = (
        measuring + max(header - measuring, gathering, detector.cycles_per_block, inner.data_size) + _HANDOVER
    )
    word = max(decoder.cycles_per_block, unmapper.WORD_CLOCKS)
    words = block_bits(design) / CODEWORD_BITS
    slowest = max(payload, math.ceil(words * word) + 2)

    before_payload = len(SIGNS) * layout.period + layout.leading_blocks * block
    first = count * training + layout.header_blocks * header + deciding + channel + payload
    needs = [
        (slowest, block),
        (measuring + training + _HANDOVER, block),
        (aligner.block_clocks(design) + fft_latency(design) - design.block_size + _HANDOVER, block),
        (count * (measuring + training) + channel + payload, (count + 1) * block),
        (first, before_payload + block),
        (word + _HANDOVER, before_payload),  # a shortened codeword takes as long as a whole one
    ]
    # With a spare clock, the first units catch up after a candidate.
    sample = max(dc_filter.turn_clocks(design) + 1, design.clocks_per_sample, *(-(-a // b) for a, b in needs))

    # The first block of payload waits longest: for the header, and then for its channel.
    wait = max(header + deciding + channel - sample * block, 0)
    # One slot more is for a packet that another cuts short.
    slots = math.ceil((design.block_size + wait + slowest) / (sample * block)) + 1
    front = samples_ahead(design) * sample + dc_filter.STAGES + finder.STAGES
    front += aligner.aligner_latency(design) + fft_latency(design)
    # Each later block waits less, down to what a repeated training costs.
    period, retraining = sample * block, count * (measuring + training) + channel
    gain = min(period - payload, (count + 1) * period - retraining - payload)
    waits = np.maximum(wait - gain * np.arange(_BLOCKS), max(measuring + training + channel - period, 0))
    queue = max(_queue(waits, block_labels(design) * qam.bits, word, period) for qam in design.constellations)
    back = payload + detector.latency + unmapper.WORD_CLOCKS + decoder.latency + MESSAGE_BITS // 8
    return Clocks(measuring, training, deciding, sample, slots, front + queue + back + 4 * _HANDOVER)


def _queue(waits: Codes, bits: int, word: int, period: int) -> int:
    """The longest that a packet's last codeword waits: for some block, and then for all codewords from that.

    The last one may be shortened to a beat and its parity, and so end in the same block as the one before.
    """
    blocks, shortest = np.arange(len(waits)), BEAT_BITS + CODEWORD_BITS - CODES[-1].message_bits
    starts = waits + blocks * period - blocks * bits // CODEWORD_BITS * word
    ends = ((blocks + 1) * bits - shortest) // CODEWORD_BITS * word - blocks * period
    return int(max(waits.max(), (np.maximum.accumulate(starts) + ends).max()))


def samples_ahead(design: Design) -> int:
    """After a packet's last sample, by its `start`, until its last block is cut."""
    return geometry_of(design).delay - geometry_of(design).early - design.window + 2
