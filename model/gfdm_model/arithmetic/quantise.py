"""The one way in which the bit-true model drops bits."""

from typing import Any, NamedTuple

import numba
import numpy as np
from numba.extending import intrinsic

from gfdm_model.arithmetic.arrays import Codes
from gfdm_model.arithmetic.formats import ROUNDINGS, Format
from gfdm_model.arithmetic.kernel import inline_kernel, kernel
from gfdm_model.arithmetic.tally_log import count, log

FLOOR, HALF_UP, HALF_EVEN, ROUND, FIX = range(len(ROUNDINGS))


class Step(NamedTuple):
    """A quantise step as run-time integers, so that a new format compiles nothing."""

    shift: int  # low bits dropped; negative appends zeros
    low: int
    high: int
    rounding: int
    wraps: int
    signal: int  # where in a tally its overflows are counted
    number: int = 0  # tells it from the block's other steps into that signal


def step_into(target: Format, source_fraction: int, signal: int = 0, number: int = 0) -> Step:
    shift = source_fraction - target.fraction
    rounding = ROUNDINGS.index(target.rounding)
    return Step(shift, target.low, target.high, rounding, int(target.overflow == "wrap"), signal, number)


@inline_kernel
def quantise(value: int, step: Step, tally: Codes) -> int:
    """Round, then saturate or wrap. An overflow is counted in `tally`."""
    exact = value
    if step.shift <= 0:
        value <<= -step.shift
    else:
        half = 1 << (step.shift - 1)
        if step.rounding == HALF_UP:
            value += half
        elif step.rounding == HALF_EVEN:
            value += half - 1 + ((value >> step.shift) & 1)
        elif step.rounding == ROUND:
            value += half - (value < 0)
        elif step.rounding == FIX and value < 0:
            value += 2 * half - 1
        value >>= step.shift
    if not step.low <= value <= step.high:
        count(tally, step.signal, 1)
        wrapped = ((value - step.low) & (step.high - step.low)) + step.low
        value = wrapped if step.wraps else step.low if value < step.low else step.high
    if tally.ndim == 2:
        log(tally, step.signal, step.number, exact, value)
    return value


@intrinsic
def shift_short(context: Any, value: Any, right: Any) -> Any:
    """To the right, or if that is negative to the left. numba's own shifts are in 64 bits."""

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        value, right = arguments[0], builder.trunc(arguments[1], arguments[0].type)
        zero = right.type(0)
        dropped = builder.select(builder.icmp_signed(">", right, zero), right, zero)
        return builder.shl(builder.ashr(value, dropped), builder.sub(dropped, right))

    return numba.int16(numba.int16, numba.int64), generate


@inline_kernel
def quantise_short(value: np.int16, step: Step, tally: Codes) -> tuple[np.int16, bool]:
    """`quantise` for a loop that is to be vectorised: in 16 bits, which the rounded value must fit.

    It returns whether the value overflowed, for the caller to count.
    """
    short, low, high = np.int16, np.int16(step.low), np.int16(step.high)
    half, rule = (1 << max(step.shift, 0)) >> 1, step.rounding if step.shift > 0 else FLOOR
    # A rule adds one of two amounts, by the sign or by the lowest bit that is kept.
    usual = short(half if rule in (HALF_UP, ROUND) else half - 1 if rule == HALF_EVEN else 0)
    other = short(2 * half - 1 if rule == FIX else half - 1 if rule == ROUND else half)
    telling_bit = short(2 * half if rule == HALF_EVEN else -(1 << 15) if rule in (ROUND, FIX) else 0)
    rounded = shift_short(short(value + (other if short(value & telling_bit) else usual)), step.shift)
    saturated = min(max(rounded, low), high)
    wrapped = short(rounded - short(short(rounded - low) & short(low - high - 1)))
    code = wrapped if step.wraps else saturated
    if tally.ndim == 2:
        log(tally, step.signal, step.number, int(value), int(code))
    return code, rounded != saturated


@kernel
def quantise_array(values: Codes, step: Step, tally: Codes) -> Codes:
    codes = values.flatten()
    for n, value in enumerate(codes):
        codes[n] = quantise(int(value), step, tally)
    return codes.reshape(values.shape)
