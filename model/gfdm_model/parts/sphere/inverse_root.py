"""1/√energy as a shift and a mantissa, by a table with linear interpolation."""

import math
from typing import NamedTuple

import numpy as np

from gfdm_model.arithmetic.arrays import Codes
from gfdm_model.arithmetic.kernel import inline_kernel, inner_kernel
from gfdm_model.arithmetic.quantise import Step, quantise
from gfdm_model.design.design import Design
from gfdm_model.design.steps import StepMaker, per_design
from gfdm_model.errors import InputError


class InverseRoot(NamedTuple):
    energy_bits: int
    mantissa_bits: int
    offset_bits: int  # the mantissa's bits below the table index
    step: Step


@per_design
def root_steps(design: Design) -> tuple[InverseRoot, Codes]:
    """With the table [index, (base, slope)]."""
    make = StepMaker(design)
    spec = design.formats["inverse_root"]
    if spec.width - spec.fraction < 1 or spec.fraction < 2:
        raise InputError(
            f"the format of inverse_root, {spec}, must hold values from 1 to 2: "
            "give it at least 1 integer bit and 2 fraction bits"
        )
    mantissa_bits = spec.fraction + 3
    index_bits = min(spec.fraction // 2 + 1, 12)
    offset_bits = mantissa_bits - index_bits
    table_fraction = spec.fraction + 2
    step = make.into("inverse_root", table_fraction + offset_bits + 3, table_fraction + offset_bits)
    # Entry i is 1/√(i/2^index_bits), rounded to nearest. A normalised mantissa is at least 1/4.
    squared = 1 << (2 * table_fraction + index_bits + 2)
    first = 1 << (index_bits - 2)
    points = np.array([(math.isqrt(squared // i) + 1) >> 1 for i in range(first, 4 * first + 1)])
    table = np.zeros((4 * first, 2), np.int64)
    table[first:] = np.stack([points[:-1], -np.diff(points)], axis=-1)
    return InverseRoot(2 * make.width["column"] - 2, mantissa_bits, offset_bits, step), table


@inline_kernel
def normalised(energy: int, unit: InverseRoot) -> tuple[int, int]:
    """The shift, and the mantissa's code, whose high bits are the table's index."""
    shift = 0
    while energy < 1 << (unit.energy_bits - 2) and shift < unit.energy_bits // 2 - 1:
        energy, shift = energy << 2, shift + 1
    excess = unit.energy_bits - unit.mantissa_bits
    return shift, energy >> excess if excess >= 0 else energy << -excess


@inner_kernel
def inverse_root(energy: int, unit: InverseRoot, table: Codes, tally: Codes) -> tuple[int, int, int]:
    """Returns (shift, inverse, root) for an energy below 2^energy_bits.

    energy · 4^shift / 2^energy_bits is the mantissa μ, from 1/4 up to 1. `inverse` is 1/√μ, and `root` is
    μ · inverse / 2^shift: the norm, as a share of a column's full scale. An energy of 0 gives 0 for both.
    """
    shift, mantissa = normalised(energy, unit)
    index, offset = mantissa >> unit.offset_bits, mantissa & ((1 << unit.offset_bits) - 1)
    inverse = quantise((table[index, 0] << unit.offset_bits) - table[index, 1] * offset, unit.step, tally)
    return shift, inverse, (mantissa * inverse) >> shift
