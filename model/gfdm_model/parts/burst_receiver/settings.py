"""The burst receiver's key and signals."""

import math
from dataclasses import dataclass

from gfdm_model.design.settings import Key, Settings, Signal, Sizes, bits_to_hold
from gfdm_model.errors import real_number
from gfdm_model.parts.transmitter import settings as packet

OCTAVE = 16  # a logarithm's codes for a factor of two
_LEAST_THRESHOLD, _MOST_THRESHOLD, _DEVIATIONS = 0.2, 0.6, 5.5


@dataclass(frozen=True, init=False)
class Keys(packet.Keys):
    search_threshold: float


def in_octaves(value: float) -> int:
    return round(OCTAVE * math.log2(value))


def _threshold(design: Keys) -> float:
    """Above what a payload gives, since a trigger ends the packet that it falls in."""
    period, share = design.block_size / packet.tone_spacing(design), design.active_count / design.subcarriers
    deviation = 1 / math.sqrt(10 * period * share)
    # Where a period is as long as a block, the pilots repeat with it.
    pilots = len(design.pilot_subcarriers) / design.active_count * (period == design.block_size)
    return round(min(max(_DEVIATIONS * deviation + pilots / 2, _LEAST_THRESHOLD), _MOST_THRESHOLD), 2)


def nominal_power(design: Keys) -> float:
    """Of a sample at the detector's nominal level."""
    return design.transmit * design.active_count / design.subcarriers


def _sizes(design: Keys, earlier: Sizes) -> Sizes:
    pilots = len(design.pilot_subcarriers) * design.subsymbols / 2
    sum_range = bits_to_hold(6 * pilots * design.receive * design.transmit * design.fft_gain**2)
    # The gain and the weights are exact, since both are a table's entry, shifted.
    gain_range = 11 + in_octaves(math.sqrt(nominal_power(design))) // OCTAVE
    return {
        "adc": (0, 11),
        "centred": (0, 13),
        "phasor": (0, 11),
        "derotated": (1, 14),
        "gain": (gain_range, 17 - gain_range),
        "tracked": (earlier["spectrum"][0], min(earlier["spectrum"][1] + 1, 16 - earlier["spectrum"][0])),
        "whitening": (1, 12),
        "pilot_sum": (sum_range, 15 - sum_range),
        "smoothing": (0, 11),
    }


SETTINGS = Settings(
    is_modem=True,
    keys={
        "search_threshold": Key(
            "modem",
            "the least strength of a packet; a clean one has about 1",
            lambda _, name, value: real_number(name, value, 0.05, 0.9),
            _threshold,
        ),
    },
    signals={
        "adc": Signal(True, "raw received samples; full scale is 1"),
        "centred": Signal(True, "the same without their DC"),
        "phasor": Signal(True, "the constants that turn samples and bins", is_constant=True),
        "derotated": Signal(True, "samples without the frequency offset"),
        "gain": Signal(False, "that takes an antenna to the nominal level", is_magnitude=True),
        "tracked": Signal(True, "bins without the drift of phase and timing"),
        "whitening": Signal(False, "an antenna's weight, by its noise", is_magnitude=True),
        "pilot_sum": Signal(True, "the pilots' correlation with the training"),
        "smoothing": Signal(True, "the channel estimator's constants, scaled to under 1", is_constant=True),
    },
    sizes=_sizes,
)
