"""The sphere decoder's keys and signals."""

import math

from gfdm_model.design.settings import Key, Settings, Signal, boolean, folded, whole
from gfdm_model.design.values import MAX_BLOCK
from gfdm_model.design.versions import is_lean
from gfdm_model.errors import InputError, whole_number
from gfdm_model.parts.sphere import defaults
from gfdm_model.parts.sphere.keys import MAX_LANES, MAX_NODE_BUDGET, MAX_QR_LANES, MAX_STORED_CHANNELS, Keys

POOL, LANES, QR_MULTIPLIERS = 16, 4, 16


def _check(design: Keys) -> None:
    if design.has_modulation_list:
        raise InputError('a list of modulations needs algorithm = "two-stage"')


def _node_budget(design: Keys, name: str, value: object) -> int | str:
    what = f'{name} (at least subsymbols × transmit, or "none")'
    budget = folded(value)
    return "none" if budget == "none" else whole_number(what, budget, design.levels, MAX_NODE_BUDGET)


def default_node_budget(design: Keys) -> int:
    return (defaults.lean_node_budget if is_lean(design) else defaults.general_node_budget)(design)


def _default_lanes(design: Keys) -> int:
    """With idle subcarriers, no more than it takes to keep up with a sample a clock."""
    most, pools_in_time = min(LANES, design.pools), design.block_samples // design.pool_budget
    return min(most, math.ceil(design.pools / pools_in_time)) if design.active and pools_in_time else most


SETTINGS = Settings(
    algorithm="sphere",
    check=_check,
    keys={
        "regularise": Key("detector", "false: the plain sorted QR", boolean, lambda _: True),
        "pool": Key("detector", "vectors that share a budget", whole(1, MAX_BLOCK), lambda _: POOL),
        "node_budget": Key(
            "detector", 'mean nodes a vector; "none": search to the end', _node_budget, default_node_budget
        ),
        "lanes": Key(
            "detector",
            "parallel searches: speed and area, never a result",
            whole(1, MAX_LANES),
            _default_lanes,
            changes_bits=False,
        ),
        "qr_multipliers": Key(
            "detector",
            "the size of the QR: speed and area, never a result",
            whole(1, 128),
            lambda design: min(QR_MULTIPLIERS, design.qr_rows),
            changes_bits=False,
        ),
        "qr_lanes": Key(
            "detector",
            "parallel QRs: speed and area, never a result",
            whole(1, MAX_QR_LANES),
            lambda _: 1,
            changes_bits=False,
        ),
        "stored_channels": Key(
            "detector",
            "with more, a channel may be shorter; never changes a result",
            whole(2, MAX_STORED_CHANNELS),
            lambda _: 2,
            changes_bits=False,
        ),
    },
    signals={
        "weight": Signal(True, "the constants that turn the response into the matrix", is_constant=True),
        "matrix": Signal(True, "F_k"),
        "column": Signal(True, "the QR's working columns, and sigma"),
        "norm": Signal(False, "squared column norms, used only to sort", is_magnitude=True),
        "inverse_root": Signal(False, "the mantissa of 1/sqrt, from 1 to 2", is_magnitude=True),
        "q": Signal(True, "Q"),
        "r": Signal(True, "R"),
        "rotated": Signal(True, "Q^H y"),
        "residual": Signal(True, "one axis of a child's error, before squaring"),
        "metric": Signal(False, "partial and leaf metrics", is_magnitude=True),
    },
    sizes=defaults.general_sizes,
    lean_sizes=defaults.lean_sizes,
)
