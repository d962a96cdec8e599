"""The rules for whatever a design leaves out.

They hold on flat channels, on 3GPP's correlated antennas, and within 6 dB of the nominal level (see
docs/word-lengths/defaults.md). Changing one changes users' bits and port widths, so it needs a new version.
"""

import math

from gfdm_model.arithmetic.formats import MAX_WIDTH
from gfdm_model.design.signals import Sizes, bits_to_hold
from gfdm_model.design.values import MAX_NODE_BUDGET, SPHERE, TWO_STAGE, Values

POOL = 16
LANES = 4
QR_MULTIPLIERS = 16
LLR_CLIP = 8.0

_LOUDEST = 2  # the amplitude at 6 dB over the nominal level
# The Es/N0 in dB at which ML has an SER of 1e-3 with QPSK, 16-QAM and 64-QAM, for so many antennas at each
# end. It is measured with M = 1 and 3GPP's high correlation, the hardest of the links.
_SNR_DB = {1: (29, 37.5, 45), 2: (24.5, 33.8, 41), 3: (30, 45, 55), 4: (34, 53, 65)}
# The widest that keep every exact product within 63 bits. Short columns of a small QAM have one more.
_MAX_COLUMN, _MAX_ROOT_FRACTION, _MAX_METRIC, _MAX_LLR_FACTORS, _MAX_GRAM = 28, 25, 32, 59, 30


def general_node_budget(design: Values) -> int:
    """A search that is cut short is not ML, so this is sized for a pool whose vectors are all hard."""
    constellation, plain = design.constellation, design.levels > 2 and not design.regularise
    bits = design.levels * constellation.bits
    # Every 4 bits in a vector double the nodes, and every 2 without regularising.
    doublings = bits / 2 if plain else bits / 4 + 2 + (constellation.axis_bits == 3)
    # Correlated antennas carry about two streams well, and every point of the others' levels must be tried.
    weak_levels = (design.transmit - 2) * (design.subsymbols + 1) / 2
    doublings = max(doublings, 4, weak_levels * constellation.bits + (6 if plain else 4))
    # Soft output must also find a counter-hypothesis for every bit, and works at a far lower SNR.
    if design.soft_output:
        doublings = max(doublings, bits / 2 + 3 + plain)
    # A lone antenna's deep fades leave many levels weak at once.
    if design.receive == 1 and design.levels > 4:
        doublings += 1
    # A hard vector borrows from its pool, and a small one has less to lend.
    members = design.active_count // math.ceil(design.active_count / design.pool)
    doublings += 4 if members < 2 else 3 if members < 4 else 1 if members < 8 else 0
    return min(1 << math.ceil(doublings), MAX_NODE_BUDGET)


def default_lanes(design: Values) -> int:
    """With idle subcarriers, no more than it takes to keep up with a sample a clock."""
    most, pools_in_time = min(LANES, design.pools), design.block_samples // design.pool_budget
    return min(most, math.ceil(design.pools / pools_in_time)) if design.active and pools_in_time else most


def default_input_fifo(design: Values) -> int:
    """Enough to hold the next block while one that ended early is filled up."""
    return design.block_size + max(16 - design.cyclic_prefix, 0) if design.block_size >= 16 else 32


def general_sizes(design: Values) -> Sizes:
    """Ranges follow from the loudest level, and resolutions from the noise at the quietest."""
    gain, transmit = design.fft_gain, design.transmit
    base = _amplitude_bits(_noise_bits(design))
    # A gain below 1 shrinks all that follows the FFT, and the noise with it.
    inner = base + (gain < 1)
    signal_range = bits_to_hold(_LOUDEST * 8 * gain * math.sqrt(transmit))
    llr_range = 12 if isinstance(design.llr_clip, str) else bits_to_hold(1.1 * design.llr_clip)
    sizes = {
        # On a flat channel, correlated antennas are loud together, and one clipped sample spoils a block.
        "samples": (bits_to_hold(_LOUDEST * 7 * math.sqrt(transmit)), base + 1),
        # Each transmit antenna adds its own response's error.
        "response": (bits_to_hold(_LOUDEST * 5), base + 1 + (transmit > 2)),
        "twiddle": (1, base + 3),
        "fft": (signal_range, inner + 2),
        "spectrum": (signal_range, inner),
        "llr": (llr_range, 7 - llr_range if llr_range <= 4 else 3),
    }
    sizes |= {SPHERE: _sphere_sizes, TWO_STAGE: _two_stage_sizes}[design.algorithm](design, base, inner)
    return _with_room_for_llrs(sizes) if design.has_search and design.soft_output else sizes


def _noise_bits(design: Values, antennas: int | None = None) -> float:
    """−log₂ N0 at an SER of 1e-3, on the hardest link at the quietest level."""
    # A linear filter has no more diversity than a lone antenna.
    is_lone = design.receive == 1 or not design.has_search
    snr_db = _SNR_DB[antennas or (1 if is_lone else max(design.transmit, 2))]
    return (snr_db[design.constellation.axis_bits - 1] + 6) / (10 * math.log10(2))


def _louder_noise_bits(design: Values) -> int:
    """With a channel code, each doubling of the receive antennas works in twice the noise."""
    return max(bits_to_hold(design.receive / 2), 0)


def _amplitude_bits(noise_bits: float) -> int:
    """The fraction bits at which all the roundings of an amplitude together add under 1% to the noise."""
    return math.ceil(noise_bits / 2 + 3.5)


def _sphere_sizes(design: Values, base: int, inner: int) -> Sizes:
    constellation, gain = design.constellation, design.fft_gain
    transmit, receive, axis_bits = design.transmit, design.receive, constellation.axis_bits
    # An error in F is multiplied by every symbol of the vector.
    fine = inner + bits_to_hold(math.sqrt(design.levels * constellation.energy))
    # Rounding leaves a little of each strong column in a weak one, and normalising magnifies it. Q then leaks
    # the strong signal into the weak level, so the QR's errors must be under N0 itself, and not its root.
    # More than two antennas leave several weak levels, and a stronger signal to leak.
    leak = _noise_bits(design, max(transmit, 2)) + (gain < 1) + (2 if transmit > 2 else 0)
    unit = gain / math.sqrt(constellation.energy)
    weight = unit * design.filter_peak
    weight_range = bits_to_hold(1.01 * weight)
    # Correlated antennas fade as one, so a column's energy has the tail of a lone antenna's.
    column_range = bits_to_hold(_LOUDEST * unit * max(5, 3.2 * math.sqrt(receive)))
    r_fraction, most = math.ceil(leak + 3.5), _MAX_COLUMN - 1 - column_range
    most += design.qr_rows <= 16 and axis_bits < 3
    louder = _louder_noise_bits(design) if design.soft_output else 0
    metric_range = bits_to_hold((_LOUDEST * gain) ** 2 * (design.levels + 4)) + 3 - axis_bits + louder
    metric_fraction = min(math.ceil(_noise_bits(design) + 3.5) + (gain < 1), _MAX_METRIC - metric_range)
    rotated_range = bits_to_hold(_LOUDEST * gain * (5 + 2 * math.sqrt(receive)) * math.sqrt(transmit))
    # N0's floor of one code keeps a weak level's costs above the metric's last bit. Below that they tie, and
    # use up the budget, so that errors rise with the SNR. LLRs need the true N0.
    noise_fraction = metric_fraction - axis_bits - 1
    if design.soft_output:
        noise_fraction += 4
    elif design.levels * constellation.bits > 24:
        # A higher floor also limits the leak. In so large a tree, a first leaf that it misleads is dear.
        noise_fraction -= 3
    return {
        "noise": (5 - axis_bits + louder, noise_fraction),
        "weight": (weight_range, base + 4 - weight_range),
        "matrix": (bits_to_hold(_LOUDEST * 5 * weight), fine + 1),
        "column": (column_range, min(r_fraction + (axis_bits > 1), most)),
        "norm": (2 * column_range, min(math.ceil(leak) + axis_bits, MAX_WIDTH - 2 * column_range)),
        "inverse_root": (2, min(math.ceil(leak + 1), _MAX_ROOT_FRACTION)),
        "q": (1, min(math.ceil(leak + 1), _MAX_COLUMN - 2)),
        "r": (column_range, min(r_fraction, most + 2)),
        "rotated": (rotated_range, inner),
        "residual": ((metric_range + 1) // 2, inner),
        "metric": (metric_range, metric_fraction),
    }


def _with_room_for_llrs(sizes: Sizes) -> Sizes:
    """An LLR is a metric times 1/N0, and that product limits the sum of three widths."""
    while sum(sum(sizes[name]) for name in ("metric", "noise", "llr")) > _MAX_LLR_FACTORS:
        finest = max("noise", "metric", key=lambda name: sizes[name][1])
        sizes[finest] = (sizes[finest][0], sizes[finest][1] - 1)
    return sizes


def _two_stage_sizes(design: Values, base: int, inner: int) -> Sizes:
    constellation, gain = design.constellation, design.fft_gain
    weight = design.filter_peak * math.sqrt(design.subsymbols)
    # What a column's energy passes about once in a million, if its antennas fade as one.
    energy = 14 * design.receive * (_LOUDEST * weight) ** 2
    gram_range, matched_range = bits_to_hold(energy), bits_to_hold(2 * energy * gain)
    # Hᴴ·H squares the channel's condition, so its errors must be under N0 itself, and not its root.
    noise_bits = math.ceil(_noise_bits(design))
    gram_fraction = min(noise_bits + 3, _MAX_GRAM - 1 - gram_range)
    # P's range caps the weight of the channel's strong direction, which decides where the other is weak.
    precision_range = noise_bits + 2 + (constellation.axis_bits == 3)
    precision_fraction = 7 - constellation.axis_bits
    return {
        "noise": (4 + _louder_noise_bits(design), gram_fraction),
        "weight": (bits_to_hold(1.01 * weight), base + 4 - bits_to_hold(1.01 * weight)),
        "matrix": (bits_to_hold(_LOUDEST * 5 * weight), base + 2),
        "gram": (gram_range, gram_fraction),
        "matched": (matched_range, min(noise_bits + 3, _MAX_GRAM - matched_range)),
        "reciprocal": (1, 11),
        "equalised": (bits_to_hold(gain * (1.5 + math.sqrt(design.subsymbols))), inner + 1),
        "covariance": (1, precision_range + 3),
        "precision": (precision_range, precision_fraction),
        "estimate": (bits_to_hold(3 * design.estimate_gain), inner + 1),
        "amplitude": (bits_to_hold(2.4 * math.sqrt(constellation.energy)), base - 1),
        # P's eigenvalues reach 0.8 of its full scale, and a part of P·u is at most 1.37 times that and u's.
        "correlation": (precision_range + bits_to_hold(1.13 * constellation.peak), precision_fraction),
    }
