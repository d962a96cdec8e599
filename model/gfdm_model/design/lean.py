"""Lean formats and budgets: for the nominal level, uncorrelated antennas and a channel that fills the prefix.

`wordlength` starts from these formats. The rules are also the defaults of stored designs, so none may change.
"""

import math

from gfdm_model.design.signals import Sizes, bits_to_hold
from gfdm_model.design.values import SPHERE, TWO_STAGE, Values


def lean_node_budget(design: Values) -> int:
    """Every 8 bits in a vector double the nodes. Without regularising, they cost eight times as many."""
    octets = design.levels * design.constellation.bits // 8
    plain = design.levels > 2 and not design.regularise
    budget = max(64, 2 * 8**octets) if plain else max(16, 8 * 2**octets)
    # Soft output must also find a counter-hypothesis for every bit.
    if design.soft_output:
        budget = max(64, 8 * 8**octets) * (4 if plain else 1)
    # A lone antenna's deep fades leave many levels weak at once.
    if design.receive == 1 and design.levels > 4:
        budget *= 4
    # A hard vector borrows from its pool. A small one has less to lend, and so has one that fades as a whole,
    # as it must behind a short prefix.
    members = design.active_count // math.ceil(design.active_count / design.pool)
    lenders = min(members, design.cyclic_prefix)
    budget *= 4 if lenders < 4 else 2 if lenders < 8 else 1
    return min(budget, 8192)


def lean_sizes(design: Values) -> Sizes:
    """Ranges follow from the nominal level, and resolutions from the noise at SER 1e-3."""
    gain, transmit = design.fft_gain, design.transmit
    # Denser constellations and a lone antenna reach that error rate at a higher SNR.
    base = 6 + design.constellation.axis_bits + (2 if design.receive == 1 else 0)
    # A gain below 1 shrinks all that follows the FFT, and the noise with it.
    inner = base + (gain < 1)
    signal_range = bits_to_hold(8 * gain * math.sqrt(transmit))
    llr_range = 12 if isinstance(design.llr_clip, str) else bits_to_hold(1.1 * design.llr_clip)
    return {
        "samples": (bits_to_hold(5.5 * math.sqrt(transmit)), base + 1),
        "response": (3, base + 1),
        "twiddle": (1, min(base + 5, 15)),
        "fft": (signal_range, inner + 2),
        "spectrum": (signal_range, inner),
        "llr": (llr_range, 7 - llr_range if llr_range <= 4 else 3),
        **{SPHERE: _sphere_sizes, TWO_STAGE: _two_stage_sizes}[design.algorithm](design, base, inner),
    }


def _sphere_sizes(design: Values, base: int, inner: int) -> Sizes:
    constellation, gain = design.constellation, design.fft_gain
    transmit, receive = design.transmit, design.receive
    # An error in F or R is multiplied by every symbol of the vector.
    fine = inner + bits_to_hold(math.sqrt(design.levels * constellation.energy))
    # With 64-QAM, a lone antenna's one faded bin leaves many vectors all but tied.
    fine += receive == 1 and design.levels > 2 and constellation.axis_bits == 3
    unit = gain / math.sqrt(constellation.energy)
    weight = unit * design.filter_peak
    column_range = bits_to_hold(unit * (3.5 + 1.5 * math.sqrt(receive)))
    metric_range = bits_to_hold(gain**2 * (design.levels + 4)) + 3 - constellation.axis_bits
    return {
        # N0's floor of one code keeps a weak level's costs above the metric's last bit. Below that they tie,
        # and use up the budget, so that errors rise with the SNR. LLRs need the true N0.
        "noise": (4, 2 * base - (2 if design.soft_output else 7)),
        "weight": (bits_to_hold(1.01 * weight), min(base + 6, 16) - bits_to_hold(1.01 * weight)),
        "matrix": (bits_to_hold(5 * weight), fine + 1),
        "column": (column_range, fine + 2),
        "norm": (2 * column_range, 14 - 2 * column_range + 2 * constellation.axis_bits),
        "inverse_root": (2, min(base + 6, 14)),
        "q": (1, base + 3 + (constellation.axis_bits > 1)),
        # In a deep fade R's diagonal is little more than σ, and the penalty must cancel it for every point.
        "r": (column_range, fine + constellation.axis_bits - 1),
        "rotated": (bits_to_hold(gain * (5 + 2 * math.sqrt(receive)) * math.sqrt(transmit)), inner),
        "residual": ((metric_range + 1) // 2, inner),
        "metric": (metric_range, base + inner + constellation.axis_bits - 6),
    }


def _two_stage_sizes(design: Values, base: int, inner: int) -> Sizes:
    """The matrices take all 18 bits of a hard multiplier, since inverting them needs the dynamic range."""
    constellation, gain, receive = design.constellation, design.fft_gain, design.receive
    weight = design.filter_peak * math.sqrt(design.subsymbols)
    # What a column's energy passes about once in a million, 3 dB above the nominal level.
    energy = 2 * (receive + 4.5 * math.sqrt(receive) + 7.5) * weight**2
    gram_range, matched_range = bits_to_hold(energy), bits_to_hold(2 * energy * gain)
    # 64-QAM works at SNRs where 18 bits would leave an error floor.
    extra = 2 * (constellation.axis_bits == 3)
    bits, precision_range = 17 + extra, 10 + constellation.axis_bits + extra
    return {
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
