"""`link.encoding.encode` in one pass."""

import numpy as np

from gfdm_model.arithmetic.arrays import Codes, Complexes, Reals
from gfdm_model.arithmetic.formats import ROUNDINGS
from gfdm_model.arithmetic.kernel import kernel
from gfdm_model.arithmetic.quantise import HALF_EVEN, HALF_UP
from gfdm_model.design.design import Design
from gfdm_model.design.signals import SIGNAL_INDEX
from gfdm_model.link import encoding


def encode(design: Design, signal: str, values: Complexes, tally: Codes) -> Codes:
    spec = design.formats[signal]
    if spec.overflow == "wrap" or spec.rounding in ("round", "fix"):
        return encoding.encode(design, signal, values, tally)
    parts = np.ascontiguousarray(values, np.complex128).view(np.float64).ravel()
    codes = np.empty(parts.size, np.int64)
    rounding = ROUNDINGS.index(spec.rounding)
    tally[SIGNAL_INDEX[signal]] += _encode(parts, 1 / spec.lsb, rounding, spec.low, spec.high, codes)
    return codes.reshape(*values.shape, 2)


@kernel
def _encode(values: Reals, scale: float, rounding: int, low: int, high: int, codes: Codes) -> int:
    overflows = 0
    for index in range(len(values)):
        scaled = values[index] * scale
        code = np.rint(scaled) if rounding == HALF_EVEN else np.floor(scaled)
        code += (rounding == HALF_UP) & (scaled - code >= 0.5)
        overflows += (code < low) | (code > high)
        codes[index] = min(max(code, low), high)
    return overflows
