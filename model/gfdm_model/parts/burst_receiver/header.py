"""Reading a header, and each antenna's noise, from its blocks' distances to the training."""

import math
from typing import NamedTuple

import numpy as np

from gfdm_model.arithmetic.arrays import Array, Codes
from gfdm_model.arithmetic.formats import Format
from gfdm_model.arithmetic.quantise import Step, quantise_array
from gfdm_model.design.design import Design
from gfdm_model.design.steps import StepMaker, per_design
from gfdm_model.parts.burst_receiver.aligner import silent_level
from gfdm_model.parts.burst_receiver.finder import MEAN_PARTS
from gfdm_model.parts.burst_receiver.scalars import OCTAVE, POWER_FRACTION, in_octaves, logarithm, power
from gfdm_model.parts.burst_receiver.settings import nominal_power
from gfdm_model.parts.burst_receiver.smoothing import smoothing_of
from gfdm_model.parts.transmitter.layout import has_modulation, layout_of
from gfdm_model.parts.transmitter.packet import HEADER_FIELDS, VERSION, Header, header_bits

FAULTS = ("its CRC", "its version", "a length of 0", "a length over max_payload", "its modulation")
SNR = Format(width=11, fraction=0)
NOISE_CODES = 7 * OCTAVE  # the span of the noise's amplitude that counts
LEAST_NOISE_OCTAVES = 11  # N0 counts as at least 2^−11, so that a clean antenna does not silence the others


def parsed(design: Design, bits: Array) -> tuple[Header, int]:
    """With a bit set for each of its `FAULTS`."""
    fields = np.split(bits, np.cumsum(list(HEADER_FIELDS.values())))[:-1]
    version, *values = (int(each @ (1 << np.arange(len(each)))) for each in fields)
    header = Header(*values)
    faults = (
        (header_bits(header, version) != bits).any(),
        version != VERSION,
        not header.length,
        header.length > design.max_payload,
        not has_modulation(design, header.modulation),
    )
    return header, sum(int(fault) << n for n, fault in enumerate(faults))


class NoiseRules(NamedTuple):
    nominal: int  # the logarithm of an antenna's distance, if its noise were all of the nominal power
    floor: int
    rise: int  # of N0, for the estimate's error
    whitening: Step
    noise: Step


@per_design
def noise_rules(design: Design) -> NoiseRules:
    make, layout = StepMaker(design), layout_of(design)
    # The training has as much noise as the header.
    unit = layout.header_blocks * layout.data_bins.size * MEAN_PARTS * math.sqrt(2) * design.fft_gain
    unit, octaves = unit / design.formats["spectrum"].lsb, NOISE_CODES // OCTAVE
    more, rise = divmod(in_octaves(smoothing_of(design).noise_rise), OCTAVE)
    return NoiseRules(
        nominal=in_octaves(unit * math.sqrt(nominal_power(design))),
        floor=in_octaves(unit) - LEAST_NOISE_OCTAVES * OCTAVE // 2,
        rise=rise,
        whitening=make.into("whitening", POWER_FRACTION + octaves + 2, POWER_FRACTION + octaves),
        noise=make.into(
            "noise", POWER_FRACTION + 2 * octaves + 2, POWER_FRACTION + LEAST_NOISE_OCTAVES - more
        ),
    )


class Noise(NamedTuple):
    snr: Codes  # [receive]
    whitening: Codes  # [receive]: each antenna is weighed down to the noise of the best
    variance: int


def noise_of(design: Design, distances: Codes, levels: Codes, tally: Codes) -> Noise:
    rules, logarithms = noise_rules(design), np.array([logarithm(each) for each in distances])
    above = np.clip(logarithms - rules.floor, 0, NOISE_CODES - 1)
    above[levels <= silent_level(design)] = NOISE_CODES - 1  # or it would seem to be the best
    whitening = quantise_array(power(NOISE_CODES + above.min() - above), rules.whitening, tally)
    variance = quantise_array(power(np.array([2 * above.min() + rules.rise])), rules.noise, tally)
    return Noise(rules.nominal - logarithms, whitening, max(int(variance[0]), 1))
