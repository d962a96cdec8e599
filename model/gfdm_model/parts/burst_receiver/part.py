"""The top `burst_receiver`."""

import functools
import itertools
from collections.abc import Iterator

import numpy as np

from gfdm_model.arithmetic.arrays import Array, Codes
from gfdm_model.chain.chain import Chain
from gfdm_model.chain.event import Bounds
from gfdm_model.chain.part import Detector, Part, Variant
from gfdm_model.chain.ports import Packer, Ports
from gfdm_model.chain.stage import Rate, Stage
from gfdm_model.design.design import Design
from gfdm_model.parts.burst_receiver import c_model, events, rows, scenes
from gfdm_model.parts.burst_receiver.aligner import ALIGNER, GAIN_CODES, gains_of
from gfdm_model.parts.burst_receiver.borrowed import BLOCK_FFT, PAYLOAD_DECODER, payload_detector
from gfdm_model.parts.burst_receiver.dc_filter import DC_FILTER, adc_port
from gfdm_model.parts.burst_receiver.estimator import ESTIMATOR, filter_of
from gfdm_model.parts.burst_receiver.finder import FINDER, search_of
from gfdm_model.parts.burst_receiver.header import LEAST_NOISE_OCTAVES, NOISE_CODES
from gfdm_model.parts.burst_receiver.rotator import exact_quadrant, phasor_table
from gfdm_model.parts.burst_receiver.scalars import OCTAVE, power
from gfdm_model.parts.burst_receiver.smoothing import smoothing_of
from gfdm_model.parts.burst_receiver.tracker import TRACKER
from gfdm_model.parts.burst_receiver.unmapper import UNMAPPER
from gfdm_model.parts.burst_receiver.unpacker import UNPACKER, outputs
from gfdm_model.parts.ldpc.part import DECODING
from gfdm_model.parts.transmitter.packet import block_bits


def _constants(design: Design) -> Iterator[tuple[str, Array, Codes]]:
    yield "phasor", exact_quadrant(), phasor_table(design).codes
    yield "smoothing", *filter_of(design)[:2]


def _limits(design: Design) -> Bounds:
    centred, gain_lsb = (
        design.formats["centred"],
        design.formats["gain"].lsb / 2.0 ** gains_of(design).step.shift,
    )
    return {
        "derotated": (-centred.low * centred.lsb * 1.42, "a turned sample is"),
        "gain": (float(power(np.array(GAIN_CODES - 1))) * gain_lsb, "a gain is"),
        "whitening": (1.0, "a weight is"),
        "noise": (
            2.0 ** (2 * NOISE_CODES / OCTAVE - LEAST_NOISE_OCTAVES) * smoothing_of(design).noise_rise,
            "N0 is",
        ),
    }


def _variants(design: Design) -> Iterator[Variant]:
    search = search_of(design)
    yield Variant("tie", "the later of two equal peaks", "peak", design, None, {"later_peak": 1})
    yield Variant("tie", "a peak that lasts while it equals its mean", "peak", design, None, {"later_end": 1})
    for name, (side, change) in itertools.product(("threshold", "memory"), (("more", 1), ("less", -1))):
        departure = {name: getattr(search, name) + change}
        yield Variant("rule", f"a search whose {name} is one {side}", "peak", design, None, departure)


RECEIVING = Part(
    # After a decision floating point may take another path, so each step is set against its own input.
    floating=lambda design, chunk, stages, probes: {(each.step, each.level): each.exact for each in probes},
    constants=_constants,
    events=events.events,
    concerns=events.CONCERNS,
    limits=_limits,
    variants=_variants,
)


def _inputs(design: Design) -> list[Stage]:
    adc = rows.of_signal(design, "sample", "adc", "adc", "the raw stream", receive=design.receive)
    return [adc, rows.count_of("sample")]


def _ports(pack: Packer) -> Ports:
    payload, others = outputs(pack)
    return Ports(adc=adc_port(pack), output=payload, other_outputs=others)


@functools.cache
def burst_receiver(detector: Detector) -> Chain:
    front = (DC_FILTER, FINDER, ALIGNER, BLOCK_FFT, TRACKER, ESTIMATOR)
    return Chain(
        name=rows.BURST_RECEIVER,
        rate=Rate.BURST,
        parts=(
            RECEIVING,
            Part(limits=detector.limits),
            Part(limits=DECODING.limits, variants=DECODING.variants),
        ),
        frames="recordings",
        frame_bits=block_bits,
        inputs=_inputs,
        members=(*front, payload_detector(detector), UNMAPPER, PAYLOAD_DECODER, UNPACKER),
        ports=_ports,
        pattern=scenes.pattern,
        directed=scenes.directed,
        soak_pattern=scenes.soak_pattern,
        c=c_model.sections,
    )
