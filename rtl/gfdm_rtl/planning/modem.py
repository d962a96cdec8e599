"""The settings of a modem that keeps up with any packets."""

import math
from typing import NamedTuple

from gfdm_model.chains import MODEM
from gfdm_model.design.design import Design
from gfdm_model.parts.ldpc.code import CODES, CODEWORD_BITS
from gfdm_model.parts.ldpc.settings import LANES
from gfdm_model.parts.transmitter.packet import block_bits
from gfdm_rtl.parts.burst_receiver.clocks import clocks_of, samples_ahead
from gfdm_rtl.planning.sizing import Limit, size_on
from gfdm_rtl.synthesis.devices import Device
from gfdm_rtl.tops import detector_hardware, timing

LEAST_ITERATIONS = 8


class Radio(NamedTuple):
    clock: float  # in Hz
    clock_ratio: float
    may_lower_iterations: bool = True

    def block_clocks(self, design: Design) -> int:
        """Samples must lie a whole number of clocks apart."""
        return design.block_samples * math.floor(self.clock_ratio)

    def is_served_by(self, design: Design) -> bool:
        """With the quickest decoder, which is chosen apart."""
        return self.keeps_up(design.replace(decoder_lanes=LANES[-1], iterations=1))

    def keeps_up(self, design: Design) -> bool:
        return timing(design, top=MODEM).cycles_per_block <= self.block_clocks(design)

    def latency_us(self, design: Design) -> float:
        slower = samples_ahead(design) * (self.clock_ratio - clocks_of(design).sample)
        return (timing(design, top=MODEM).latency + slower) / self.clock * 1e6

    def payload_rate(self, design: Design) -> float:
        """In bits a second, within a packet of the densest modulation and the highest rate."""
        bits = block_bits(design) * CODES[-1].message_bits / CODEWORD_BITS
        return bits * self.clock / self.clock_ratio / design.block_samples


def smallest_modem(design: Design, radio: Radio, device: Device, *, must_fit: bool) -> Design | Limit:
    """Fewer iterations change results, so they are taken only where no core does without."""
    detector, found = detector_hardware(design), None
    detectors = list(
        filter(radio.is_served_by, detector.cores(design, radio.clock_ratio, radio.is_served_by))
    )
    least = min(design.iterations, LEAST_ITERATIONS) if radio.may_lower_iterations else design.iterations
    for iterations in range(design.iterations, least - 1, -1):
        cores = (
            each.replace(decoder_lanes=lanes, iterations=iterations) for each in detectors for lanes in LANES
        )
        found = min(
            filter(radio.keeps_up, cores), key=lambda core: size_on(device, core, MODEM), default=None
        )
        if found and not (must_fit and size_on(device, found, MODEM).is_too_large):
            break
    if found:
        return found
    fastest = detector.fastest(design).replace(decoder_lanes=LANES[-1], iterations=least)
    clocks = timing(fastest, top=MODEM).sample_clocks
    needs = f"a sample comes every {radio.clock_ratio:g} clocks, and needs {clocks}"
    return Limit("node_budget" if radio.keeps_up(detector.quickest(fastest)) else "clock", needs)
