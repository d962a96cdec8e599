"""The table of design keys. The design, its file, `init`, manifests and the benches all read it."""

import dataclasses
from typing import Any

import numpy as np

from gfdm_model.design.allocation import allocate
from gfdm_model.design.catalogue import ALGORITHMS, PARTS, Keys, parts_of
from gfdm_model.design.constellation import CONSTELLATIONS
from gfdm_model.design.settings import Key, boolean, folded, whole
from gfdm_model.design.values import MAX_BLOCK, Values
from gfdm_model.errors import InputError, one_of, real_number, whole_number

MAX_SUBSYMBOLS = 8
MAX_TRANSMIT = 4
MAX_RECEIVE = 8
MAX_LEVELS = 16
MIN_INPUT_FIFO, MAX_INPUT_FIFO = 16, 1 << 17
MAX_CLOCKS_PER_SAMPLE = 64
MAX_CLOCK_RATIO = 10**6
LLR_CLIP = 8.0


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


def _algorithm(design: Values, name: str, value: object) -> str:
    algorithm = one_of(name, folded(value), ALGORITHMS)
    ALGORITHMS[algorithm].check(design)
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


def default_input_fifo(design: Values) -> int:
    """Enough to hold the next block while one that ended early is filled up."""
    return design.block_size + max(16 - design.cyclic_prefix, 0) if design.block_size >= 16 else 32


def _llr_clip(_: Values, name: str, value: object) -> float | str:
    clip = folded(value)
    return "none" if clip == "none" else real_number(f'{name} (or "none")', clip, 1e-3, 1e6)


_COMMON = {
    "subcarriers": Key("waveform", "K", whole(2, MAX_BLOCK)),
    "subsymbols": Key("waveform", "M; a block has D = K*M symbols for each antenna", _subsymbols),
    "transmit": Key("antennas", "T", _transmit),
    "receive": Key("antennas", "R, at least T", _receive),
    "cyclic_prefix": Key("waveform", "in samples", lambda d, name, n: whole_number(name, n, 0, d.block_size)),
    "modulation": Key("waveform", '"qpsk", "16qam" or "64qam"; two-stage takes a list', _modulation),
    "filter": Key("waveform", "or M [re, im] pairs, at any scale", _filter, lambda _: "dirichlet"),
    "roll_off": Key("waveform", 'only with filter = "rc"', _roll_off, lambda _: None),
    "first_bin": Key("waveform", "the FFT bin of the filter's first value", _first_bin, _centred),
    "active": Key("waveform", "the subcarriers that carry data, in data order", _active, lambda _: None),
    "algorithm": Key(
        "detector",
        " or ".join(f'"{name}"' for name in ALGORITHMS),
        _algorithm,
        lambda _: next(iter(ALGORITHMS)),
    ),
    "soft_output": Key("detector", "true: max-log LLRs beside the labels", boolean, lambda d: d.modem),
    "llr_clip": Key(
        "detector", 'the largest LLR, with soft_output; or "none"', _llr_clip, lambda _: LLR_CLIP
    ),
    "clocks_per_sample": Key(
        "detector",
        "shares hardware in time: speed and area, never a result",
        whole(1, MAX_CLOCKS_PER_SAMPLE),
        lambda _: 1,
        changes_bits=False,
    ),
    "input_fifo": Key(
        "detector",
        "samples that the receiver holds while a channel is late",
        whole(MIN_INPUT_FIFO, MAX_INPUT_FIFO),
        default_input_fifo,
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
KEYS = _COMMON | {name: key for part in PARTS for name, key in part.keys.items()}


def keys_of(design: Values) -> list[str]:
    """Those that the design takes."""
    return [*_COMMON, *(name for part in parts_of(design) for name in part.keys)]


def _file_order() -> list[str]:
    """The parts' own keys follow `algorithm`."""
    common = [field.name for field in dataclasses.fields(Values)]
    declared = (field.name for field in dataclasses.fields(Keys))
    split = common.index("algorithm") + 1
    return [*common[:split], *(name for name in declared if name not in common), *common[split:]]


SECTIONS = {
    section: [name for name in _file_order() if name in KEYS and KEYS[name].section == section]
    for section in dict.fromkeys(key.section for key in KEYS.values())
}
