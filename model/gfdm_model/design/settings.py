"""What a part adds to a design: its keys, its signals, and their defaults."""

import math
from collections.abc import Callable, Mapping
from typing import Any, NamedTuple

from gfdm_model.design.values import Values
from gfdm_model.errors import InputError, whole_number

# These take the design, whose type has the keys of every part.
Check = Callable[[Any, str, Any], object]
Sizes = dict[str, tuple[int, int]]  # each signal's whole bits and fraction bits


class Key(NamedTuple):
    """`check` and `default` may read the keys that come before their own, which are already resolved."""

    section: str
    comment: str  # that `init` writes beside it
    check: Check  # takes the key's name and its value, and gives the value to keep
    default: Callable[[Any], object] | None = None  # None if the key must be given
    changes_bits: bool = True  # otherwise only speed and area, so a vector set serves any value of it


class Signal(NamedTuple):
    """A quantised value, whose format is a key of `[formats]`."""

    signed: bool
    meaning: str
    is_constant: bool = False
    is_magnitude: bool = False  # what is quantised to it is never negative
    is_used: Callable[[Any], bool] = lambda design: True  # the format of an unused one is ignored
    rounding: str = "half-up"  # by default


class Settings(NamedTuple):
    algorithm: str | None = None  # the value of that key which chooses the part; None if all designs have it
    is_modem: bool = False  # only a design with a [modem] table has it
    check: Callable[[Any], None] = lambda design: None  # refuses a waveform that the part cannot take
    keys: Mapping[str, Key] = {}
    signals: Mapping[str, Signal] = {}
    sizes: Callable[[Any, Sizes], Sizes] = lambda design, earlier: {}  # the default formats
    lean_sizes: Callable[[Any, Sizes], Sizes] | None = None  # if those that `wordlength` starts from differ

    def serves(self, design: Values) -> bool:
        return design.modem if self.is_modem else self.algorithm in (None, design.algorithm)


def folded(value: object) -> object:
    return value.strip().lower() if isinstance(value, str) else value


def whole(low: int, high: int) -> Check:
    return lambda _, name, value: whole_number(name, value, low, high)


def boolean(_: Values, name: str, value: object) -> bool:
    if not isinstance(value, bool):
        raise InputError(f"{name} must be true or false, not {value!r}")
    return value


def bits_to_hold(magnitude: float) -> int:
    """The least n with magnitude ≤ 2^n; the margin keeps exact powers of two from depending on libm."""
    return math.ceil(math.log2(magnitude) - 1e-9)
