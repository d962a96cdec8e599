"""A fixed-point number format."""

from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import numpy as np

from gfdm_model.arithmetic.arrays import Array, Codes
from gfdm_model.arithmetic.spellings import read_spelling
from gfdm_model.errors import one_of, whole_number

if TYPE_CHECKING:
    from fxpmath import Fxp

ROUNDINGS = ("floor", "half-up", "half-even", "round", "fix")
OVERFLOWS = ("saturate", "wrap")
MAX_WIDTH = 32
MAX_FRACTION = 48

_FXPMATH_ROUNDING = {
    "floor": "floor",
    "half-up": "nearest_posinf",
    "half-even": "around",
    "round": "nearest_away",
    "fix": "fix",
}


@dataclass(frozen=True, kw_only=True)
class Format:
    """A code of `width` bits that stands for code · 2^−`fraction`.

    A value is rounded first, and only then saturated or wrapped.
    """

    width: int
    fraction: int
    signed: bool = True
    rounding: str = "half-up"
    overflow: str = "saturate"

    def __post_init__(self) -> None:
        object.__setattr__(self, "width", whole_number("the width", self.width, 1 + self.signed, MAX_WIDTH))
        fraction = whole_number("the fraction bits", self.fraction, -MAX_FRACTION, MAX_FRACTION)
        object.__setattr__(self, "fraction", fraction)
        one_of("rounding", self.rounding, ROUNDINGS)
        one_of("overflow", self.overflow, OVERFLOWS)

    @classmethod
    def parse(cls, text: str, *, rounding: str = "half-up", overflow: str = "saturate") -> "Format":
        """Any spelling in docs/reference/design-file.md. Rules in the text replace the arguments."""
        rules: dict[str, Any] = {"rounding": rounding, "overflow": overflow}
        return cls(**rules | read_spelling(text))

    def __str__(self) -> str:
        return f"fxp-{'s' if self.signed else 'u'}{self.width}/{self.fraction}"

    @property
    def low(self) -> int:
        """The smallest code."""
        return -(1 << self.width - 1) if self.signed else 0

    @property
    def high(self) -> int:
        """The largest code."""
        return self.low + (1 << self.width) - 1

    @property
    def lsb(self) -> float:
        """The value of code 1."""
        return 2.0**-self.fraction

    def rounded(self, values: Array) -> Array:
        """Finite real values in whole LSBs, before any overflow."""
        scaled = np.ldexp(np.clip(np.asarray(values, np.float64), -1e200, 1e200), self.fraction)
        if self.rounding == "half-even":
            return np.rint(scaled)
        if self.rounding == "fix":
            return np.trunc(scaled)
        if self.rounding == "round":
            return np.copysign(_half_up(np.abs(scaled)), scaled)
        return _half_up(scaled) if self.rounding == "half-up" else np.floor(scaled)

    def encode(self, values: Array) -> tuple[Codes, int]:
        """The codes of finite real values, and how many of them overflowed."""
        rounded = self.rounded(values)
        overflows = int(np.count_nonzero((rounded < self.low) | (rounded > self.high)))
        if self.overflow == "saturate":
            return np.clip(rounded, self.low, self.high).astype(np.int64), overflows
        span = 1 << self.width
        return (np.fmod(rounded, span).astype(np.int64) - self.low) % span + self.low, overflows

    def to_fxp(self, codes: Array) -> "Fxp":
        """Real or complex codes as an `fxpmath.Fxp` with this format's rules."""
        from fxpmath import Fxp

        rules = {"rounding": _FXPMATH_ROUNDING[self.rounding], "overflow": self.overflow}
        return Fxp(codes * self.lsb, self.signed, self.width, self.fraction, **rules)


def _half_up(values: Array) -> Array:
    below = np.floor(values)
    below += values - below >= 0.5  # floor(x + 0.5) is wrong just below a half
    return below
