"""A stage: an array under the name that the model, the RTL, the benches and the vector files share."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from enum import Enum
from typing import NamedTuple

from gfdm_model.arithmetic.arrays import Codes
from gfdm_model.arithmetic.formats import Format

Stages = Mapping[str, Codes]
Extent = Mapping[str, int]  # the sizes of a vector set's first axes, by their names


class Rate(Enum):
    """How often a stage has a value, as the first axes that this gives it in a vector set."""

    STREAM = ("sample",)  # of a signal that has no frames
    BURST = ("channel",)  # once for a packet, or for whatever else shares one channel estimate
    BLOCK = ("channel", "block")
    CODEWORD = ("channel", "codeword")

    @property
    def repeats(self) -> bool:
        """There are several in a burst."""
        return len(self.value) > 1


class Rows(NamedTuple):
    """A first axis whose size differs from burst to burst. A vector set joins the bursts along it."""

    axis: str
    counted_by: str  # the stage that has each burst's size
    most: int


@dataclass(frozen=True)
class Stage:
    """One array of a vector set: the axes of its rate, and then its own."""

    name: str
    rate: Rate
    inner_axes: dict[str, int]
    format: Format
    meaning: str
    is_complex: bool = False
    # Refuses codes that its format holds, but that no unit can take.
    check: Callable[[Codes], None] = field(default=lambda codes: None, compare=False)
    signal: str | None = None  # whose format it has, if that is not the one of its own name
    rows: Rows | None = None  # only at the rate of a burst, whose axis they replace

    @property
    def outer_axes(self) -> tuple[str, ...]:
        return (self.rows.axis,) if self.rows else self.rate.value

    def of(self, stages: Stages, channel: int, blocks: int | slice = slice(None)) -> Codes:
        """One burst's codes, or those of some of its blocks."""
        if self.rows:
            counts = stages[self.rows.counted_by]
            return stages[self.name][counts[:channel].sum() :][: counts[channel]]
        return stages[self.name][(channel, blocks) if self.per_block else channel]

    @property
    def per_block(self) -> bool:
        return self.rate.repeats

    @property
    def axes(self) -> tuple[str, ...]:
        return (*self.outer_axes, *self.inner_axes)

    @property
    def described_axes(self) -> str:
        """For a message: each axis, with its size if the design fixes that."""
        return ", ".join(f"{axis} = {n}" if (n := self.inner_axes.get(axis)) else axis for axis in self.axes)

    def shape(self, extent: Extent) -> tuple[int, ...]:
        """Without the last axis of (real, imaginary) that a complex stage's codes have."""
        return (*(extent[axis] for axis in self.outer_axes), *self.inner_axes.values())

    @property
    def codes_shape(self) -> tuple[int, ...]:
        """Of its own axes, with that last one."""
        return (*self.inner_axes.values(), 2) if self.is_complex else tuple(self.inner_axes.values())

    @property
    def largest_axes(self) -> dict[str, int]:
        """Of one block, or of one burst."""
        return ({self.rows.axis: self.rows.most} if self.rows else {}) | self.inner_axes

    @property
    def parts(self) -> int:
        return 1 + self.is_complex

    @property
    def part_bits(self) -> int:
        """The room that one real number takes on a port: its width, padded to bytes."""
        return (self.format.width + 7) // 8 * 8

    @property
    def word_bits(self) -> int:
        """The width of a line in the stage's hex file."""
        return 2 * self.part_bits if self.is_complex else self.format.width


def counter(largest: int) -> Format:
    """The format of a label, a count or a flag."""
    return Format(width=max(largest.bit_length(), 1), fraction=0, signed=False)


def extent_of(table: Mapping[str, Stage], stages: Stages) -> dict[str, int]:
    """From arrays that have their first axes. The earliest stage with an axis decides its size."""
    extent: dict[str, int] = {}
    for name in filter(stages.__contains__, table):
        for axis, size in zip(table[name].outer_axes, stages[name].shape, strict=False):
            extent.setdefault(axis, size)
    return extent
