"""A stage: an array under the name that the model, the RTL, the benches and the vector files share."""

from dataclasses import dataclass
from enum import Enum

from gfdm_model.arithmetic.formats import Format

INPUT_SIGNALS = ("samples", "response", "noise")
# A design has `modulation` only if it has a list of them.
CHANNEL_INPUTS = ("response", "noise", "modulation")
INPUT_STAGES = ("samples", *CHANNEL_INPUTS)


class Rate(Enum):
    """How often a stage has a value. Each rate's own value is the first axes of such a stage in a vector set."""

    STREAM = ("time",)  # for each sample of a signal that has no frames
    BURST = ("channel",)  # once for a packet, or for whatever else shares one channel estimate
    BLOCK = ("channel", "block")
    CODEWORD = ("channel", "codeword")


@dataclass(frozen=True)
class Stage:
    """One array of a vector set. Its first axis is the channel; a `block` axis may follow."""

    name: str
    rate: Rate
    inner_axes: dict[str, int]
    format: Format
    meaning: str
    is_complex: bool = False

    @property
    def per_block(self) -> bool:
        return self.rate is Rate.BLOCK

    @property
    def axes(self) -> tuple[str, ...]:
        return ("channel", *["block"] * self.per_block, *self.inner_axes)

    @property
    def described_axes(self) -> str:
        """For a message: each axis, with its size if the design fixes that."""
        return ", ".join(f"{axis} = {n}" if (n := self.inner_axes.get(axis)) else axis for axis in self.axes)

    def shape(self, channels: int, blocks: int) -> tuple[int, ...]:
        """Without the last axis of (real, imaginary) that a complex stage's codes have."""
        return (channels, *[blocks] * self.per_block, *self.inner_axes.values())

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
