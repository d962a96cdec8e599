"""The sphere decoder's default budget and formats: general and lean, as the front end's are."""

import math

from gfdm_model.arithmetic.formats import MAX_WIDTH
from gfdm_model.design.settings import Sizes, bits_to_hold
from gfdm_model.parts.frontend import defaults as frontend
from gfdm_model.parts.frontend.defaults import LOUDEST, louder_noise_bits, noise_bits, resolution
from gfdm_model.parts.sphere.keys import MAX_NODE_BUDGET, Keys

# The widest that keep every exact product within 63 bits. Short columns of a small QAM have one more.
_MAX_COLUMN, _MAX_ROOT_FRACTION, _MAX_METRIC, _MAX_LLR_FACTORS = 28, 25, 32, 59


def general_node_budget(design: Keys) -> int:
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


def general_sizes(design: Keys, _: Sizes) -> Sizes:
    antennas = 1 if design.receive == 1 else max(design.transmit, 2)
    base, inner = resolution(front := frontend.general_sizes(design, antennas))
    constellation, gain = design.constellation, design.fft_gain
    transmit, receive, axis_bits = design.transmit, design.receive, constellation.axis_bits
    # An error in F is multiplied by every symbol of the vector.
    fine = inner + bits_to_hold(math.sqrt(design.levels * constellation.energy))
    # Rounding leaves a little of each strong column in a weak one, and normalising magnifies it. Q then leaks
    # the strong signal into the weak level, so the QR's errors must be under N0 itself, and not its root.
    # More than two antennas leave several weak levels, and a stronger signal to leak.
    leak = noise_bits(design, max(transmit, 2)) + (gain < 1) + (2 if transmit > 2 else 0)
    unit = gain / math.sqrt(constellation.energy)
    weight = unit * design.filter_peak
    weight_range = bits_to_hold(1.01 * weight)
    # Correlated antennas fade as one, so a column's energy has the tail of a lone antenna's.
    column_range = bits_to_hold(LOUDEST * unit * max(5, 3.2 * math.sqrt(receive)))
    r_fraction, most = math.ceil(leak + 3.5), _MAX_COLUMN - 1 - column_range
    most += design.qr_rows <= 16 and axis_bits < 3
    louder = louder_noise_bits(design) if design.soft_output else 0
    metric_range = bits_to_hold((LOUDEST * gain) ** 2 * (design.levels + 4)) + 3 - axis_bits + louder
    metric_fraction = min(
        math.ceil(noise_bits(design, antennas) + 3.5) + (gain < 1), _MAX_METRIC - metric_range
    )
    rotated_range = bits_to_hold(LOUDEST * gain * (5 + 2 * math.sqrt(receive)) * math.sqrt(transmit))
    # N0's floor of one code keeps a weak level's costs above the metric's last bit. Below that they tie, and
    # use up the budget, so that errors rise with the SNR. LLRs need the true N0.
    noise_fraction = metric_fraction - axis_bits - 1
    if design.soft_output:
        noise_fraction += 4
    elif design.levels * constellation.bits > 24:
        # A higher floor also limits the leak. In so large a tree, a first leaf that it misleads is dear.
        noise_fraction -= 3
    sizes = front | {
        "noise": (5 - axis_bits + louder, noise_fraction),
        "weight": (weight_range, base + 4 - weight_range),
        "matrix": (bits_to_hold(LOUDEST * 5 * weight), fine + 1),
        "column": (column_range, min(r_fraction + (axis_bits > 1), most)),
        "norm": (2 * column_range, min(math.ceil(leak) + axis_bits, MAX_WIDTH - 2 * column_range)),
        "inverse_root": (2, min(math.ceil(leak + 1), _MAX_ROOT_FRACTION)),
        "q": (1, min(math.ceil(leak + 1), _MAX_COLUMN - 2)),
        "r": (column_range, min(r_fraction, most + 2)),
        "rotated": (rotated_range, inner),
        "residual": ((metric_range + 1) // 2, inner),
        "metric": (metric_range, metric_fraction),
    }
    return _with_room_for_llrs(sizes) if design.soft_output else sizes


def _with_room_for_llrs(sizes: Sizes) -> Sizes:
    """An LLR is a metric times 1/N0, and that product limits the sum of three widths."""
    while sum(sum(sizes[name]) for name in ("metric", "noise", "llr")) > _MAX_LLR_FACTORS:
        finest = max("noise", "metric", key=lambda name: sizes[name][1])
        sizes[finest] = (sizes[finest][0], sizes[finest][1] - 1)
    return sizes


def lean_node_budget(design: Keys) -> int:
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


def lean_sizes(design: Keys, _: Sizes) -> Sizes:
    base, inner = resolution(front := frontend.lean_sizes(design))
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
    return front | {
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
