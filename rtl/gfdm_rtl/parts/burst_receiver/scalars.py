"""Logarithms and angles, by loops of a fixed length; and powers."""

from amaranth import Const, Module, Mux, Signal, Value, signed

from gfdm_model.arithmetic.arrays import Codes
from gfdm_model.arithmetic.quantise import Step
from gfdm_model.parts.burst_receiver.scalars import (
    ANGLE_GUARD,
    ANGLE_STEPS,
    LOGARITHMS,
    MANTISSA_BITS,
    POWERS,
)
from gfdm_rtl.primitives.arithmetic import add_or_subtract, limited, rounded
from gfdm_rtl.primitives.indexing import Counter, select
from gfdm_rtl.primitives.pipeline import Pipeline, named, registered

ANGLE_CLOCKS = ANGLE_STEPS + 2
_OCTAVE_BITS = 4


def magnitude(value: Value) -> Value:
    """One less below zero."""
    return value[:-1] ^ value[-1].replicate(len(value) - 1)


def logarithm_clocks(bits: int) -> int:
    return bits + 1


def logarithm(m: Module, value: Value, runs: Value) -> tuple[Value, Value]:
    """While it `runs`, it takes a value every `logarithm_clocks`. Returns the result, and a pulse with it."""
    step = Counter(m, "shifts", logarithm_clocks(len(value)), runs)
    shifted = Signal(len(value) + MANTISSA_BITS, reset_less=True)
    exponent = Signal(range(len(value)), reset_less=True)
    with m.If(step.first):
        m.d.sync += [shifted.eq(value << MANTISSA_BITS), exponent.eq(len(value) - 1)]
    with m.Elif(~shifted[-1]):
        m.d.sync += [shifted.eq(shifted << 1), exponent.eq(exponent - 1)]
    fraction = select(shifted[-1 - MANTISSA_BITS : -1], map(Const, LOGARITHMS.tolist()))
    return named(m, "logarithm", (exponent << _OCTAVE_BITS) + fraction), step.wraps


def power(pipe: Pipeline, name: str, code: Value, step: Step) -> Value:
    """Quantised, after four stages."""
    mantissa, octaves = pipe.step(
        **{
            f"{name}_mantissa": select(code[:_OCTAVE_BITS], map(Const, POWERS.tolist())),
            f"{name}_octaves": code[_OCTAVE_BITS:],
        }
    )
    exact = pipe.step(**{f"{name}_exact": mantissa << octaves})
    nearest = pipe.step(**{f"{name}_rounded": rounded(exact, step)})
    return pipe.step(**{name: limited(pipe.m, nearest, step).code})


def angle(m: Module, re: Value, im: Value, table: Codes, runs: Value) -> tuple[Value, Value]:
    """CORDIC. While it `runs`, it takes a value every `ANGLE_CLOCKS`. Returns the result, and a pulse."""
    count, half = Counter(m, "turns", ANGLE_CLOCKS, runs), int(table[-1])
    x, y = (Signal(signed(len(re) + ANGLE_GUARD + 2), name=name, reset_less=True) for name in "xy")
    found = Signal(range(-2 * half, 2 * half), reset_less=True)
    step = registered(m, "step", count.value)  # from 0, once the value is in
    arctangent = registered(m, "arctangent", select(count.value, map(Const, table[:-1].tolist())))

    with m.If(count.first):
        flip = re[-1].as_signed()
        m.d.sync += [x.eq(re.shift_left(ANGLE_GUARD) ^ flip), y.eq(im.shift_left(ANGLE_GUARD) ^ flip)]
        m.d.sync += found.eq(Mux(re[-1], Mux(im[-1], -half, half), 0))
    with m.Else():
        m.d.sync += [x.eq(add_or_subtract(x, y >> step, y[-1])), y.eq(add_or_subtract(y, x >> step, ~y[-1]))]
        m.d.sync += found.eq(add_or_subtract(found, arctangent, y[-1]))
    return found, count.wraps
