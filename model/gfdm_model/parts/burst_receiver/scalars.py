"""What the burst receiver computes seldom, and so by small loops: logarithms, powers and angles."""

import math

import numpy as np

from gfdm_model.arithmetic.arrays import Codes
from gfdm_model.arithmetic.kernel import kernel
from gfdm_model.parts.burst_receiver.settings import OCTAVE as OCTAVE
from gfdm_model.parts.burst_receiver.settings import in_octaves as in_octaves

MANTISSA_BITS, POWER_FRACTION = 5, 5
LOGARITHMS = np.round(OCTAVE * np.log2(1 + (np.arange(32) + 0.5) / 32)).astype(np.int64)
POWERS = np.round(2 ** (POWER_FRACTION + np.arange(OCTAVE) / OCTAVE)).astype(np.int64)
ANGLE_STEPS, ANGLE_GUARD = 11, 2
DECIBELS = 20 * math.log10(2) / OCTAVE  # of one code of an amplitude's logarithm


@kernel
def logarithm(value: int) -> int:
    """About 16·log₂. 0 counts as 1."""
    exponent = 0
    while value >> exponent > 1:
        exponent += 1
    mantissa = (value << MANTISSA_BITS >> exponent) & (len(LOGARITHMS) - 1)
    return int(OCTAVE * exponent + LOGARITHMS[mantissa])


def power(codes: Codes) -> Codes:
    """About 2^(code/16), with `POWER_FRACTION` bits."""
    return np.asarray(POWERS[codes % OCTAVE] << codes // OCTAVE)


def arctangents(turn: float) -> Codes:
    """Those of `angle`, and then half a turn, where a whole one has that value."""
    radians = [*np.arctan(0.5 ** np.arange(ANGLE_STEPS)), np.pi]
    return np.round(np.array(radians) * turn / (2 * np.pi)).astype(np.int64)


@kernel
def angle(re: int, im: int, table: Codes) -> int:
    """By CORDIC."""
    x, y, found = re << ANGLE_GUARD, im << ANGLE_GUARD, 0
    if re < 0:
        x, y, found = ~x, ~y, -table[-1] if im < 0 else table[-1]
    for step in range(ANGLE_STEPS):
        if y < 0:
            x, y, found = x - (y >> step), y + (x >> step), found - table[step]
        else:
            x, y, found = x + (y >> step), y - (x >> step), found + table[step]
    return found
