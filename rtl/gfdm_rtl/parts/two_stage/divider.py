"""Division of several numerators by one determinant."""

from collections.abc import Sequence
from functools import partial
from typing import NamedTuple

from amaranth import Cat, Const, Mux, Value, unsigned

from gfdm_model.arithmetic.arrays import Codes
from gfdm_model.design.design import Design
from gfdm_model.parts.two_stage.divider import Quotient
from gfdm_rtl.primitives.arithmetic import resized
from gfdm_rtl.primitives.pipeline import Held, Pipeline, named
from gfdm_rtl.primitives.ram import Ram
from gfdm_rtl.primitives.sharing import (
    QUANTISE_STAGES,
    Lane,
    SharedPipeline,
    Term,
    product_stages,
    share_stages,
)


def determinant_bits(design: Design, matrix: str) -> int:
    """As the sum of its products leaves it."""
    return design.formats[matrix].width * design.transmit + 2 * (design.transmit - 1)


def exponent_shifts(determinant_bits: int) -> list[int]:
    """Powers of two that sum to any exponent of a positive determinant, the largest first."""
    return [1 << power for power in reversed(range(max(determinant_bits - 2, 1).bit_length()))]


def divider_stages(determinant_bits: int, quotients: int, interval: int) -> int:
    """With so many quotients of the most numerous kind."""
    own = len(exponent_shifts(determinant_bits)) + 1 + 2 * QUANTISE_STAGES + product_stages(1, 1)
    return own + max(share_stages(quotients, interval), interval > 1)


class Dividends(NamedTuple):
    """Those of one kind."""

    numerators: Sequence[Value]
    step: Quotient
    ones: Sequence[int]  # the quotients if the determinant is not positive


class _Scaling(NamedTuple):
    """What the determinant gives every lane. Each value is steady for the whole interval."""

    start: int
    shifts: list[tuple[int, Value]]  # each stage's shift, and whether it is made
    is_positive: Held
    reciprocal: Value


def divide(pipe: SharedPipeline, determinant: Value, kinds: Sequence[Dividends], table: Codes) -> list[Value]:
    """The quotients, kind by kind.

    A binary search shifts the determinant right until its leading one is just above the table's index. The
    numerators follow it a stage later.
    """
    scaling = _scaling(pipe.branch(), determinant, table)

    def path(kind: Dividends, branch: SharedPipeline) -> list[Value]:
        jobs = [[value.shift_left(kind.step.shift)] for value in kind.numerators]
        return [code for (code,) in branch.share("quotient", jobs, partial(_quotient, scaling, kind.step))]

    codes = pipe.together(*(partial(path, kind) for kind in kinds))
    return [
        resized(Mux(scaling.is_positive.at(pipe.depth), code, one), len(code)) if one else code
        for code, one in zip(codes, (one for kind in kinds for one in kind.ones), strict=True)
    ]


def _scaling(shared: SharedPipeline, determinant: Value, table: Codes) -> _Scaling:
    if shared.interval > 1:
        determinant = shared.steady("determinant", determinant)
    m, pipe, index_bits = shared.m, Pipeline(shared.m, shared.depth), len(table).bit_length() - 1
    mantissa, shifts = Cat(Const(0, index_bits), determinant[:-1]), []
    is_positive = pipe.hold("is_positive", ~determinant[-1] & determinant[:-1].any())
    for shift in exponent_shifts(len(determinant)):
        is_large = named(m, "is_large", mantissa[index_bits + shift :].any())
        mantissa = Mux(is_large, mantissa[shift:], mantissa)[: index_bits + shift]
        mantissa, shifted = pipe.step(mantissa=mantissa, shifted=is_large)
        shifts.append((shift, shifted))
    reciprocals = Ram(m, "reciprocals", unsigned(int(table.max()).bit_length()), len(table), table.tolist())
    reciprocal = reciprocals.fetch(pipe, pipe.step(index=mantissa[:index_bits]))
    return _Scaling(shared.depth, shifts, is_positive, reciprocal)


def _quotient(scaling: _Scaling, step: Quotient, lane: Lane, operands: list[Value]) -> list[Value]:
    numerator = lane.hold("numerator", operands[0])
    lane.pad_to(scaling.start)
    # A value is saturated after its last shift, so the bits above these only tell whether it overflows.
    bits = (step.aligned.high - step.aligned.low).bit_length() + step.aligned.shift + 1
    value = _squeezed(lane, numerator(), bits + 2 * scaling.shifts[0][0] - 1)
    for shift, shifted in scaling.shifts:
        value, kept = lane.step(numerator=value), bits + shift - 1
        value = Mux(shifted, _squeezed(lane, value.shift_right(shift), kept), _squeezed(lane, value, kept))
    value = lane.step(numerator=Mux(scaling.is_positive.at(lane.depth), value, 0))
    (aligned,) = lane.quantise("aligned", [value], step.aligned)
    return lane.quantised_sums("quotient", [[Term(aligned, scaling.reciprocal)]], step.product)


def _squeezed(pipe: SharedPipeline, value: Value, bits: int) -> Value:
    """The low bits, and two more that keep the sign and whether it was more than those hold."""
    if len(value) <= bits + 2:
        return value
    value = named(pipe.m, "unsqueezed", value)
    return Cat(
        value[:bits], Mux(value[-1], value[bits:-1].all(), value[bits:-1].any()), value[-1]
    ).as_signed()
