"""Division by a determinant: a shift by its exponent, then a product with its mantissa's reciprocal."""

from typing import NamedTuple

import numpy as np

from gfdm_model.arithmetic.arrays import Codes
from gfdm_model.arithmetic.kernel import inline_kernel
from gfdm_model.arithmetic.quantise import Step, quantise
from gfdm_model.chain.unit import Table
from gfdm_model.design.design import Design
from gfdm_model.design.steps import StepMaker
from gfdm_model.errors import InputError

MAX_INDEX_BITS = 12


class Quotient(NamedTuple):
    shift: int  # the numerator is shifted left by this less the exponent, and keeps one bit to round by
    aligned: Step  # always saturates
    product: Step


def index_bits(fraction: int) -> int:
    return min(fraction - 1, MAX_INDEX_BITS)


def exact_reciprocals(design: Design, gain: float) -> np.ndarray:
    """gain/μ at the middle of each interval of the mantissa μ, which runs from 1/2 up to 1."""
    spec = design.formats["reciprocal"]
    if spec.fraction < 2:
        raise InputError(f"the format of reciprocal, {spec}, needs at least 2 fraction bits")
    entries = 1 << index_bits(spec.fraction)
    return gain * 2 * entries / (entries + 0.5 + np.arange(entries))


def reciprocal_table(design: Design, gain: float) -> Codes:
    codes = StepMaker(design).constants("reciprocal", exact_reciprocals(design, gain) + 0j)
    return np.ascontiguousarray(codes[:, 0])


def as_table(name: str, reciprocals: Codes, lookups: str) -> Table:
    return Table(name, reciprocals, ("value",), signal="reciprocal", lookups=lookups)


def determinant_size(make: StepMaker, matrix: str, antennas: int) -> tuple[int, int]:
    """The width and the fraction bits of the exact determinant."""
    return antennas * make.width[matrix], antennas * make.fraction[matrix]


def quotient_steps(make: StepMaker, target: str, matrix: str, antennas: int, factor: str | None) -> Quotient:
    """For the inverse of `matrix`, times the signal `factor` if there is one."""
    width, fraction = determinant_size(make, matrix, antennas)
    sources = [matrix, *filter(None, [factor])]
    # `divide` needs room for twice the target's bits.
    widest = max(width, (antennas - 1) * make.width[matrix] + make.width.get(factor or "", 0) + 1)
    aligned = make.into(target, max(widest, 2 * make.width[target] + 4), make.fraction[target] + 1, *sources)
    shift = make.fraction[target] + fraction // antennas - make.fraction.get(factor or "", 0)
    return Quotient(shift, aligned._replace(wraps=0), make.product(target, target, "reciprocal", 1))


@inline_kernel
def reciprocal(determinant: int, table: Codes) -> tuple[int, int, int]:
    """The place of the leading one, the table's entry for the bits below it, and that entry's index.

    They are (0, 0, −1) unless the determinant is positive.
    """
    if determinant <= 0:
        return 0, 0, -1
    exponent, index = 0, determinant
    while determinant >> exponent > 1:
        exponent += 1
    while index >= 2 * len(table):
        index >>= 1
    while index < len(table):
        index <<= 1
    return exponent, table[index - len(table)], index - len(table)


@inline_kernel
def divide(numerator: int, exponent: int, inverse: int, steps: Quotient, tally: Codes) -> int:
    """With the first two results of `reciprocal`. It is 0 if the determinant was not positive."""
    shift, limit = steps.shift - exponent, 4 * (steps.aligned.high + 1)
    if inverse == 0:
        aligned = 0
    elif shift <= 0:
        aligned = numerator >> min(-shift, 63)
    else:
        # Anything past the limit saturates, so limiting both factors only keeps the product in 64 bits.
        aligned = min(max(numerator, -limit), limit) * min(1 << min(shift, 62), limit)
    return quantise(quantise(aligned, steps.aligned, tally) * inverse, steps.product, tally)
