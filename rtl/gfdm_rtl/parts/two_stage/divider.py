"""Division of several numerators by one determinant."""

from collections.abc import Sequence

from amaranth import Cat, Const, Mux, Value, unsigned

from gfdm_model.arithmetic.arrays import Codes
from gfdm_model.design.design import Design
from gfdm_model.parts.two_stage.divider import Quotient
from gfdm_rtl.primitives.arithmetic import resized
from gfdm_rtl.primitives.pipeline import named
from gfdm_rtl.primitives.ram import Ram
from gfdm_rtl.primitives.sharing import QUANTISE_STAGES, SharedPipeline, Term, product_stages


def determinant_bits(design: Design, matrix: str) -> int:
    """As the sum of its products leaves it."""
    return design.formats[matrix].width * design.transmit + 2 * (design.transmit - 1)


def exponent_shifts(determinant_bits: int) -> list[int]:
    """Powers of two that sum to any exponent of a positive determinant, the largest first."""
    return [1 << power for power in reversed(range(max(determinant_bits - 2, 1).bit_length()))]


def divider_stages(determinant_bits: int, quotients: int, interval: int) -> int:
    return (
        len(exponent_shifts(determinant_bits)) + 1 + 2 * QUANTISE_STAGES + product_stages(quotients, interval)
    )


def divide(
    pipe: SharedPipeline,
    determinant: Value,
    numerators: Sequence[Value],
    steps: Sequence[Quotient],
    ones: Sequence[int],
    table: Codes,
) -> list[Value]:
    """The quotients; or `ones`, if the determinant is not positive.

    A binary search shifts the determinant right until its leading one is just above the table's index. The
    numerators follow it a stage later.
    """
    m, index_bits, shifts = pipe.m, len(table).bit_length() - 1, exponent_shifts(len(determinant))
    mantissa = Cat(Const(0, index_bits), determinant[:-1])
    is_positive = pipe.hold("is_positive", ~determinant[-1] & determinant[:-1].any())
    values = [value.shift_left(each.shift) for value, each in zip(numerators, steps, strict=True)]
    # A value is saturated after its last shift, so the bits above these only tell whether it overflows.
    widths = [(each.aligned.high - each.aligned.low).bit_length() + each.aligned.shift + 1 for each in steps]
    shifted: Value = Const(0)
    for before, shift in zip([0, *shifts], [*shifts, 0], strict=True):
        for n, (value, bits) in enumerate(zip(values, widths, strict=True)):
            kept = bits + max(2 * shift - 1, 0)
            values[n] = _squeezed(pipe, value, kept)
            if before:
                values[n] = Mux(shifted, _squeezed(pipe, value.shift_right(before), kept), values[n])
        if shift:
            is_large = named(m, "is_large", mantissa[index_bits + shift :].any())
            mantissa = Mux(is_large, mantissa[shift:], mantissa)[: index_bits + shift]
            mantissa, shifted, values = pipe.step(mantissa=mantissa, shifted=is_large, numerator=values)
    values = [Mux(is_positive(), value, 0) for value in values]
    index, values = pipe.step(index=mantissa[:index_bits], numerator=values)

    reciprocals = Ram(m, "reciprocals", unsigned(int(table.max()).bit_length()), len(table), table.tolist())
    reciprocal = reciprocals.fetch(pipe.branch(), index)
    aligned = pipe.quantise("aligned", values, [each.aligned for each in steps])
    exact = pipe.sums_of_products([[Term(value, reciprocal)] for value in aligned])
    codes = pipe.quantise("quotient", exact, [each.product for each in steps])
    return [
        resized(Mux(is_positive(), code, one), len(code)) if one else code
        for code, one in zip(codes, ones, strict=True)
    ]


def _squeezed(pipe: SharedPipeline, value: Value, bits: int) -> Value:
    """The low bits, and two more that keep the sign and whether it was more than those hold."""
    if len(value) <= bits + 2:
        return value
    value = named(pipe.m, "unsqueezed", value)
    return Cat(
        value[:bits], Mux(value[-1], value[bits:-1].all(), value[bits:-1].any()), value[-1]
    ).as_signed()
