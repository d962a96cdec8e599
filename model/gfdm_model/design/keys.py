"""The table of design keys. The design, its file, `init`, manifests and the benches all read it."""

from collections.abc import Callable, Mapping
from typing import Any, NamedTuple

import numpy as np

from gfdm_model.design import defaults
from gfdm_model.design.allocation import allocate
from gfdm_model.design.constellation import CONSTELLATIONS
from gfdm_model.design.migrations import default_node_budget
from gfdm_model.design.values import MAX_NODE_BUDGET, SPHERE, TWO_STAGE, Values
from gfdm_model.errors import InputError, one_of, real_number, whole_number

MAX_BLOCK = 4096
MAX_SUBSYMBOLS = 8
MAX_TRANSMIT = 4
MAX_RECEIVE = 8
MAX_LEVELS = 16
MAX_LANES = 64
MIN_INPUT_FIFO, MAX_INPUT_FIFO = 16, 1 << 17
MAX_TWO_STAGE_TRANSMIT = 2
MAX_CLOCKS_PER_SAMPLE = 64
MAX_CLOCK_RATIO = 10**6

Check = Callable[[Values, str, Any], object]


class Key(NamedTuple):
    """`check` and `default` may read the keys above their own row, which are already resolved."""

    section: str
    comment: str  # that `init` writes beside it
    check: Check  # takes the key's name and its value, and gives the value to keep
    default: Callable[[Values], object] | None = None  # None if the key must be given
    changes_bits: bool = True  # otherwise only speed and area, so a vector set serves any value of it
    algorithm: str | None = None  # the only one that takes it

    def serves(self, design: Values) -> bool:
        return self.algorithm in (None, design.algorithm)


def folded(value: object) -> object:
    return value.strip().lower() if isinstance(value, str) else value


def _whole(low: int, high: int) -> Check:
    return lambda _, name, value: whole_number(name, value, low, high)


def _boolean(_: Values, name: str, value: object) -> bool:
    if not isinstance(value, bool):
        raise InputError(f"{name} must be true or false, not {value!r}")
    return value


def _subsymbols(design: Values, name: str, value: object) -> int:
    subsymbols = whole_number(name, value, 1, MAX_SUBSYMBOLS)
    if (size := design.subcarriers * subsymbols) > MAX_BLOCK:
        raise InputError(f"subcarriers × subsymbols is {size}; the limit is {MAX_BLOCK}")
    return subsymbols


def _transmit(design: Values, name: str, value: object) -> int:
    transmit = whole_number(name, value, 1, MAX_TRANSMIT)
    if (levels := design.subsymbols * transmit) > MAX_LEVELS:
        raise InputError(f"subsymbols × transmit is {levels}; the limit is {MAX_LEVELS}")
    return transmit


def _receive(design: Values, name: str, value: object) -> int:
    if (receive := whole_number(name, value, 1, MAX_RECEIVE)) < design.transmit:
        raise InputError(f"receive ({receive}) must be at least transmit ({design.transmit})")
    return receive


def _modulation(_: Values, name: str, value: object) -> str | tuple[str, ...]:
    listed = value if isinstance(value, list | tuple) else [value]
    names = [one_of(name, folded(each), CONSTELLATIONS) for each in listed]
    if not names or len(set(names)) < len(names):
        raise InputError(f"a list of modulations must have at least one, and none twice, not {value!r}")
    return tuple(each for each in CONSTELLATIONS if each in names) if names[1:] else names[0]


def check_two_stage(design: Values) -> None:
    if design.transmit > MAX_TWO_STAGE_TRANSMIT:
        raise InputError(
            f"the two-stage detector takes at most {MAX_TWO_STAGE_TRANSMIT} transmit antennas, "
            f"and transmit is {design.transmit}"
        )


def _algorithm(design: Values, name: str, value: object) -> str:
    algorithm = one_of(name, folded(value), (SPHERE, TWO_STAGE))
    if algorithm == TWO_STAGE:
        check_two_stage(design)
    elif design.has_modulation_list:
        raise InputError(f'a list of modulations needs algorithm = "{TWO_STAGE}"')
    return algorithm


def _filter(design: Values, name: str, value: Any) -> str | tuple[complex, ...]:
    if isinstance(value, str):
        return one_of(name, folded(value), ("dirichlet", "rc"))
    subsymbols = design.subsymbols
    wanted = f'filter must be "dirichlet", "rc" or {subsymbols} [re, im] pairs, one for each subsymbol'
    try:
        array = np.asarray(value)
    except ValueError:
        raise InputError(wanted) from None
    if array.dtype.kind in "iuf" and array.shape == (subsymbols, 2):
        array = np.ascontiguousarray(array, np.float64).view(np.complex128)[:, 0]
    if array.dtype.kind not in "iufc" or array.shape != (subsymbols,):
        raise InputError(wanted)
    if not (np.isfinite(array).all() and 1e-100 < np.abs(array).max() < 1e100):
        raise InputError("the filter's values must be finite, and not all zero")
    return tuple(complex(each) for each in array)


def _roll_off(design: Values, name: str, value: object) -> float | None:
    if (design.filter == "rc") == (value is None):
        raise InputError('roll_off and filter = "rc" go together: give both or neither')
    return None if value is None else real_number(name, value, 0, 1)


def _centred(design: Values) -> int:
    return -(design.subsymbols // 2)


def _first_bin(design: Values, name: str, value: object) -> int:
    if design.filter == "rc" and value != _centred(design):
        raise InputError('filter = "rc" is always centred: leave first_bin out')
    return whole_number(name, value, -design.block_size, design.block_size)


def _active(design: Values, _: str, value: object) -> str | None:
    allocation = None if value is None else allocate(design.subcarriers, value)
    return None if allocation is None or allocation.is_full else str(allocation)


def _node_budget(design: Values, name: str, value: object) -> int | str:
    what = f'{name} (at least subsymbols × transmit, or "none")'
    budget = folded(value)
    return "none" if budget == "none" else whole_number(what, budget, design.levels, MAX_NODE_BUDGET)


def _llr_clip(_: Values, name: str, value: object) -> float | str:
    clip = folded(value)
    return "none" if clip == "none" else real_number(f'{name} (or "none")', clip, 1e-3, 1e6)


KEYS: Mapping[str, Key] = {
    "subcarriers": Key("waveform", "K", _whole(2, MAX_BLOCK)),
    "subsymbols": Key("waveform", "M; a block has D = K*M symbols for each antenna", _subsymbols),
    "transmit": Key("antennas", "T", _transmit),
    "receive": Key("antennas", "R, at least T", _receive),
    "cyclic_prefix": Key("waveform", "in samples", lambda d, name, n: whole_number(name, n, 0, d.block_size)),
    "modulation": Key("waveform", '"qpsk", "16qam" or "64qam"; two-stage takes a list', _modulation),
    "filter": Key("waveform", "or M [re, im] pairs, at any scale", _filter, lambda _: "dirichlet"),
    "roll_off": Key("waveform", 'only with filter = "rc"', _roll_off, lambda _: None),
    "first_bin": Key("waveform", "the FFT bin of the filter's first value", _first_bin, _centred),
    "active": Key("waveform", "the subcarriers that carry data, in data order", _active, lambda _: None),
    "algorithm": Key("detector", f'or "{SPHERE}", the default', _algorithm, lambda _: SPHERE),
    "regularise": Key("detector", "false: the plain sorted QR", _boolean, lambda _: True, algorithm=SPHERE),
    "soft_output": Key("detector", "true: max-log LLRs beside the labels", _boolean, lambda _: False),
    "pool": Key(
        "detector",
        "vectors that share a budget",
        _whole(1, MAX_BLOCK),
        lambda _: defaults.POOL,
        algorithm=SPHERE,
    ),
    "node_budget": Key(
        "detector",
        'mean nodes a vector; "none": search to the end',
        _node_budget,
        default_node_budget,
        algorithm=SPHERE,
    ),
    "llr_clip": Key(
        "detector", 'the largest LLR, with soft_output; or "none"', _llr_clip, lambda _: defaults.LLR_CLIP
    ),
    "lanes": Key(
        "detector",
        "parallel searches: speed and area, never a result",
        _whole(1, MAX_LANES),
        defaults.default_lanes,
        changes_bits=False,
        algorithm=SPHERE,
    ),
    "qr_multipliers": Key(
        "detector",
        "the size of the QR: speed and area, never a result",
        _whole(1, 128),
        lambda design: min(defaults.QR_MULTIPLIERS, design.qr_rows),
        changes_bits=False,
        algorithm=SPHERE,
    ),
    "clocks_per_sample": Key(
        "detector",
        "shares hardware in time: speed and area, never a result",
        _whole(1, MAX_CLOCKS_PER_SAMPLE),
        lambda _: 1,
        changes_bits=False,
        algorithm=TWO_STAGE,
    ),
    "input_fifo": Key(
        "detector",
        "samples that the receiver holds while a channel is late",
        _whole(MIN_INPUT_FIFO, MAX_INPUT_FIFO),
        defaults.default_input_fifo,
        changes_bits=False,
    ),
    "clock_ratio": Key(
        "detector",
        "the link's clocks for each sample: for the datasheet and verify --live",
        lambda _, name, ratio: None if ratio is None else real_number(name, ratio, 1, MAX_CLOCK_RATIO),
        lambda _: None,
        changes_bits=False,
    ),
}

# Each section's keys, in the order of a design file.
SECTIONS = {
    section: [name for name in Values.__annotations__ if name in KEYS and KEYS[name].section == section]
    for section in dict.fromkeys(key.section for key in KEYS.values())
}
