"""The values that one quantise step saw."""

from dataclasses import dataclass, field

from gfdm_model.arithmetic.arrays import Reals
from gfdm_model.arithmetic.formats import Format

Place = tuple[str, int | None]  # a probe's step and level


@dataclass(frozen=True, kw_only=True, eq=False)
class Probe:
    """What one quantise step was given, and what it made of it (see docs/word-lengths/word-lengths.md).

    Both arrays are flat, in the order of computing, with each real part before its imaginary part.
    """

    signal: str
    step: str
    level: int | None  # of the QR or of the tree, for a step that is taken at each
    format: Format
    exact: Reals = field(repr=False)  # before rounding and overflow
    held: Reals = field(repr=False)  # after them: a code times `format.lsb`
