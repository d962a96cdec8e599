"""The two-stage detector's default formats: general and lean, as the front end's are."""

import math

from gfdm_model.design.settings import Sizes, bits_to_hold
from gfdm_model.design.values import Values
from gfdm_model.parts.frontend import defaults as frontend
from gfdm_model.parts.frontend.defaults import LOUDEST, louder_noise_bits, noise_bits, resolution

_MAX_GRAM = 30  # the widest that keeps every exact product within 63 bits


def general_sizes(design: Values, _: Sizes) -> Sizes:
    # A linear filter has no more diversity than a lone antenna.
    base, inner = resolution(front := frontend.general_sizes(design, 1))
    constellation, gain = design.constellation, design.fft_gain
    weight = design.filter_peak * math.sqrt(design.subsymbols)
    # What a column's energy passes about once in a million, if its antennas fade as one.
    energy = 14 * design.receive * (LOUDEST * weight) ** 2
    gram_range, matched_range = bits_to_hold(energy), bits_to_hold(2 * energy * gain)
    # Hᴴ·H squares the channel's condition, so its errors must be under N0 itself, and not its root.
    quiet = math.ceil(noise_bits(design, 1))
    gram_fraction = min(quiet + 3, _MAX_GRAM - 1 - gram_range)
    # P's range caps the weight of the channel's strong direction, which decides where the other is weak.
    precision_range = quiet + 2 + (constellation.axis_bits == 3)
    precision_fraction = 7 - constellation.axis_bits
    return front | {
        "noise": (4 + louder_noise_bits(design), gram_fraction),
        "weight": (bits_to_hold(1.01 * weight), base + 4 - bits_to_hold(1.01 * weight)),
        "matrix": (bits_to_hold(LOUDEST * 5 * weight), base + 2),
        "gram": (gram_range, gram_fraction),
        "matched": (matched_range, min(quiet + 3, _MAX_GRAM - matched_range)),
        "reciprocal": (1, 11),
        "equalised": (bits_to_hold(gain * (1.5 + math.sqrt(design.subsymbols))), inner + 1),
        "covariance": (1, precision_range + 3),
        "precision": (precision_range, precision_fraction),
        "estimate": (bits_to_hold(3 * design.estimate_gain), inner + 1),
        "amplitude": (bits_to_hold(2.4 * math.sqrt(constellation.energy)), base - 1),
        # P's eigenvalues reach 0.8 of its full scale, and a part of P·u is at most 1.37 times that and u's.
        "correlation": (precision_range + bits_to_hold(1.13 * constellation.peak), precision_fraction),
    }


def lean_sizes(design: Values, _: Sizes) -> Sizes:
    """The matrices take all 18 bits of a hard multiplier, since inverting them needs the dynamic range."""
    base, inner = resolution(front := frontend.lean_sizes(design))
    constellation, gain, receive = design.constellation, design.fft_gain, design.receive
    weight = design.filter_peak * math.sqrt(design.subsymbols)
    # What a column's energy passes about once in a million, 3 dB above the nominal level.
    energy = 2 * (receive + 4.5 * math.sqrt(receive) + 7.5) * weight**2
    gram_range, matched_range = bits_to_hold(energy), bits_to_hold(2 * energy * gain)
    # 64-QAM works at SNRs where 18 bits would leave an error floor.
    extra = 2 * (constellation.axis_bits == 3)
    bits, precision_range = 17 + extra, 10 + constellation.axis_bits + extra
    return front | {
        "noise": (4, 12 + extra),
        "weight": (bits_to_hold(1.01 * weight), min(base + 6, 16) - bits_to_hold(1.01 * weight)),
        "matrix": (bits_to_hold(5 * weight), base + 2),
        "gram": (gram_range, bits - gram_range),
        "matched": (matched_range, bits - matched_range),
        "reciprocal": (1, 11),
        "equalised": (bits_to_hold(gain * (1.5 + math.sqrt(design.subsymbols))), inner + 2),
        "covariance": (1, bits - 1),
        "precision": (precision_range, bits - precision_range),
        "estimate": (bits_to_hold(3 * design.estimate_gain), inner + 2),
        "amplitude": (bits_to_hold(2.4 * math.sqrt(constellation.energy)), base + 1),
        # P's eigenvalues reach 0.8 of its full scale, and a part of P·u is at most 1.37 times that and u's.
        "correlation": (precision_range + bits_to_hold(1.13 * constellation.peak), bits - precision_range),
    }
