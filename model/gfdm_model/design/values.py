"""A design's resolved values, and the sizes that follow from them."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, field

import numpy as np

from gfdm_model.arithmetic.formats import Format
from gfdm_model.design.allocation import Allocation, allocation_of
from gfdm_model.design.constellation import CONSTELLATIONS, Constellation

MAX_BLOCK = 4096


@dataclass(frozen=True, init=False)
class Values:
    """The keys that every design has, in the order in which a design file lists them."""

    version: int = field(compare=False)  # it only says how the rest were derived
    subcarriers: int
    subsymbols: int
    cyclic_prefix: int
    modulation: str | tuple[str, ...]
    filter: str | tuple[complex, ...]
    first_bin: int
    roll_off: float | None
    active: str | None
    transmit: int
    receive: int
    algorithm: str
    clocks_per_sample: int
    input_fifo: int
    clock_ratio: float | None
    soft_output: bool
    llr_clip: float | str
    modem: bool  # it has a [modem] table
    formats: Mapping[str, Format]

    @property
    def block_size(self) -> int:
        """D = K·M."""
        return self.subcarriers * self.subsymbols

    @property
    def allocation(self) -> Allocation:
        return allocation_of(self.subcarriers, self.active)

    @property
    def active_count(self) -> int:
        """A: the subcarriers that carry data, and so the vectors in a block."""
        return len(self.allocation)

    @property
    def data_size(self) -> int:
        """M·A: the symbols that each antenna sends in a block."""
        return self.subsymbols * self.active_count

    @property
    def block_samples(self) -> int:
        """Samples in a block with its prefix."""
        return self.cyclic_prefix + self.block_size

    @property
    def levels(self) -> int:
        """M·T: the columns of F_k, and the depth of the search tree."""
        return self.subsymbols * self.transmit

    @property
    def rows(self) -> int:
        """M·R: the rows of F_k."""
        return self.subsymbols * self.receive

    @property
    def modulations(self) -> tuple[str, ...]:
        """From the smallest up. With several, each channel says which one it has."""
        return (self.modulation,) if isinstance(self.modulation, str) else self.modulation

    @property
    def constellations(self) -> tuple[Constellation, ...]:
        return tuple(CONSTELLATIONS[name] for name in self.modulations)

    @property
    def constellation(self) -> Constellation:
        """The largest, for which the outputs have room."""
        return CONSTELLATIONS[self.modulations[-1]]

    @property
    def has_modulation_list(self) -> bool:
        return not isinstance(self.modulation, str)

    @property
    def fft_gain(self) -> float:
        """The bit-true FFT's gain over a unitary one: from 0.79 to √2, and 1 where D is a power of 4."""
        return math.sqrt(self.block_size) / (1 << fft_shift(self.block_size))

    @property
    def estimate_gain(self) -> float:
        """The same for the two-stage detector's estimates, which have also passed a DFT of size M."""
        return self.fft_gain * math.sqrt(self.subsymbols) / (1 << fft_shift(self.subsymbols))

    @property
    def filter_peak(self) -> float:
        """The largest of the filter's M values, where their squares sum to 1."""
        if isinstance(self.filter, str):
            return self.subsymbols**-0.5
        magnitudes = np.abs(self.filter)
        return float(1 / np.linalg.norm(magnitudes / magnitudes.max()))


def fft_shift(size: int) -> int:
    """The power of two nearest √size, as an exponent; a tie goes down."""
    return (size - 1).bit_length() // 2
