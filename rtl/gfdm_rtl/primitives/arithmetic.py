"""Quantising, sums and products. Each is exact unless it is given a `Step`."""

from collections.abc import Iterable, Sequence
from typing import NamedTuple

from amaranth import Cat, Const, Module, Mux, Shape, Signal, Value, signed
from amaranth.lib import data

from gfdm_model.arithmetic.arrays import Codes
from gfdm_model.arithmetic.formats import Format
from gfdm_model.arithmetic.quantise import FIX, FLOOR, HALF_EVEN, ROUND, Step
from gfdm_rtl.primitives.pipeline import Pipeline, named

MULTIPLIER_BITS = 18  # of a hard multiplier's narrower operand
PRODUCT_STAGES = 3


class Complex(NamedTuple):
    re: Value
    im: Value


class Quantised(NamedTuple):
    code: Value
    overflow: Value


def shape_of(spec: Format) -> Shape:
    return Shape(spec.width, spec.signed)


def complex_layout(width: int) -> data.StructLayout:
    return data.StructLayout({"re": signed(width), "im": signed(width)})


def parts(view: data.View) -> Complex:
    return Complex(view.re, view.im)


def assign(views: Iterable[data.View], values: Iterable[Complex]) -> list[object]:
    pairs = zip(views, values, strict=True)
    return [[view.re.eq(value.re), view.im.eq(value.im)] for view, value in pairs]


def constant_table(codes: Codes) -> tuple[data.StructLayout, list[dict[str, int]]]:
    """Complex constants [entry, part] as the narrowest layout that holds them, and a row for each."""
    width = max(int(codes.max()), int(~codes.min()), 1).bit_length() + 1
    return complex_layout(width), [{"re": re, "im": im} for re, im in codes.tolist()]


def at_full_scale(values: Iterable[data.View]) -> Value:
    """Whether any part is the largest or the most negative code, as a clipped input is."""
    numbers = [part for value in values for part in parts(value)]
    return Cat(Mux(number[-1], ~number[:-1].any(), number[:-1].all()) for number in numbers).any()


def gather_rows(
    pipe: Pipeline, layout: data.ArrayLayout, values: Sequence[Complex], at_once: int = 1
) -> data.View:
    """Each antenna's last M values as rows r·M + i of a vector, after one stage. So many come `at_once`."""
    rows = Signal(layout, reset_less=True)
    size = layout.length * at_once // len(values)
    for antenna in range(len(values) // at_once):
        own = list(rows)[antenna * size : (antenna + 1) * size]
        pipe.m.d.sync += assign(own, [*map(parts, own[at_once:]), *values[antenna * at_once :][:at_once]])
    pipe.step()
    return rows


def resized(value: Value, width: int) -> Value:
    """As a signed value of `width` bits: extended, or cut where the caller knows that it fits."""
    if width <= len(value):
        return value[:width].as_signed()
    fill = value[-1] if value.shape().signed else Const(0, 1)
    return Cat(value, fill.replicate(width - len(value))).as_signed()


def add_or_subtract(a: Value, b: Value, subtracts: Value) -> Value:
    """In one adder, and in the width of `a`."""
    return (Cat(1, a) + Cat(subtracts, resized(b, len(a)) ^ subtracts.as_signed()))[1:]


def rounded(value: Value, step: Step) -> Value:
    """The first half of a quantise step. The result is signed."""
    value = resized(value, max(len(value) + (not value.shape().signed), step.shift + 1))
    if step.shift <= 0 or step.rounding == FLOOR:
        return value.shift_right(step.shift)
    up = value[step.shift - 1]
    if step.rounding == HALF_EVEN:
        up &= value[step.shift] | value[: step.shift - 1].any()
    elif step.rounding == ROUND:
        up &= ~value[-1] | value[: step.shift - 1].any()
    elif step.rounding == FIX:
        up = value[-1] & value[: step.shift].any()
    return value.shift_right(step.shift) + up


def limited(m: Module, value: Value, step: Step) -> Quantised:
    """The second half: saturate or wrap."""
    magnitude, width = step.high.bit_length(), (step.high - step.low).bit_length()
    value = resized(value, max(len(value) + (not value.shape().signed), magnitude + 1))
    top = value[magnitude:]
    overflow = named(m, "overflows", top.any() & ~top.all() if step.low else top.any())
    code = value[:width]
    if not step.wraps:
        code = Mux(overflow, Mux(value[-1], -step.low, step.high), code)[:width]
    return Quantised(code.as_signed() if step.low else code, overflow)


def _rounded_wire(m: Module, value: Value, step: Step) -> Value:
    """Each half uses its input several times, so one that is a sum is named."""
    exact = value if isinstance(value, Signal) else named(m, "unrounded", value)
    return named(m, "rounded", rounded(exact, step))


def quantise(m: Module, value: Value, step: Step) -> Quantised:
    return limited(m, _rounded_wire(m, value, step), step)


def quantise_all(m: Module, values: Iterable[Complex], step: Step) -> tuple[list[Complex], Value]:
    """The codes, and one overflow bit for each of their parts."""
    return limited_all(
        m, [Complex(*(_rounded_wire(m, part, step) for part in each)) for each in values], step
    )


def rounded_all(values: Iterable[Complex], step: Step) -> list[Complex]:
    """With `limited_all`, `quantise_all` in two stages."""
    return [Complex(rounded(re, step), rounded(im, step)) for re, im in values]


def limited_all(m: Module, values: Iterable[Complex], step: Step) -> tuple[list[Complex], Value]:
    pairs = [(limited(m, re, step), limited(m, im, step)) for re, im in values]
    overflows = Cat(part.overflow for pair in pairs for part in pair)
    return [Complex(re.code, im.code) for re, im in pairs], overflows


def shifted_copies(value: Value, constant: int) -> list[Value]:
    """Terms that sum to value · constant. Synthesis would spend a multiplier on `*`."""
    return [value.shift_left(bit) for bit in range(constant.bit_length()) if constant >> bit & 1]


def times(value: Value, constant: int) -> Value:
    first, *rest = shifted_copies(value, abs(constant)) or [Const(0, 1)]
    return sum(rest, first) if constant >= 0 else -sum(rest, first)


def tree_stages(terms: int) -> int:
    return (terms - 1).bit_length()


def add_pairs(terms: Sequence[Value]) -> list[Value]:
    return [terms[i] + terms[i + 1] if i + 1 < len(terms) else terms[i] for i in range(0, len(terms), 2)]


def sums(pipe: Pipeline, groups: Sequence[Sequence[Value]]) -> list[Value]:
    """The sum of each group, after `tree_stages` of the largest."""
    while any(len(group) > 1 for group in groups):
        groups = pipe.step(sum=[add_pairs(group) for group in groups])
    return [group[0] for group in groups]


def complex_sums(pipe: Pipeline, groups: Sequence[Sequence[Complex]]) -> list[Complex]:
    totals = sums(pipe, [[term[part] for term in group] for group in groups for part in range(2)])
    return [Complex(re, im) for re, im in zip(totals[::2], totals[1::2], strict=True)]


def products(
    pipe: Pipeline, pairs: Sequence[tuple[Complex, Complex]], *, conjugate: bool = False
) -> list[Complex]:
    """a·b, or conj(a)·b, for each pair, after `PRODUCT_STAGES`.

    Three multipliers do it where the sums of parts still fit one; otherwise it takes four.
    """
    widths = [max(map(len, operand)) for operand in pairs[0]]
    if max(widths) < MULTIPLIER_BITS:
        factors = [
            [(b.re, a.re - a.im if conjugate else a.re + a.im), (a.re, b.im - b.re), (a.im, b.re + b.im)]
            for a, b in pairs
        ]
        terms = pipe.step(term=[[x * y for x, y in each] for each in pipe.step(factor=factors)])
        exact = [(both + im if conjugate else both - im, both + re) for both, re, im in terms]
    else:
        pairs = pipe.step(factor=list(pairs))
        terms = pipe.step(term=[[a.re * b.re, a.im * b.im, a.re * b.im, a.im * b.re] for a, b in pairs])
        exact = [(rr + ii, ri - ir) if conjugate else (rr - ii, ri + ir) for rr, ii, ri, ir in terms]
    return pipe.step(product=[Complex(*(resized(part, sum(widths) + 1) for part in each)) for each in exact])
