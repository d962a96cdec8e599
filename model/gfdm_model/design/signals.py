"""The table of quantised signals: the keys of `[formats]`, in data-flow order."""

import math
from typing import NamedTuple

import numpy as np

from gfdm_model.arithmetic.arrays import Codes
from gfdm_model.arithmetic.formats import Format
from gfdm_model.design.values import SPHERE, TWO_STAGE


class Signal(NamedTuple):
    signed: bool
    meaning: str
    algorithm: str | None = None  # the only one that has it


SIGNALS = {
    "samples": Signal(True, "received samples"),
    "response": Signal(True, "the channel estimate, bin by bin"),
    "noise": Signal(False, "N0"),
    "twiddle": Signal(True, "the FFT's constants"),
    "fft": Signal(True, "values between the FFT's passes"),
    "spectrum": Signal(True, "the FFT's output, and y_k"),
    "weight": Signal(True, "the constants that turn the response into the matrix"),
    "matrix": Signal(True, "F_k; or H_i, for two-stage"),
    "column": Signal(True, "the QR's working columns, and sigma", SPHERE),
    "norm": Signal(False, "squared column norms, used only to sort", SPHERE),
    "inverse_root": Signal(False, "the mantissa of 1/sqrt, from 1 to 2", SPHERE),
    "q": Signal(True, "Q", SPHERE),
    "r": Signal(True, "R", SPHERE),
    "rotated": Signal(True, "Q^H y", SPHERE),
    "residual": Signal(True, "one axis of a child's error, before squaring", SPHERE),
    "metric": Signal(False, "partial and leaf metrics", SPHERE),
    "gram": Signal(True, "A = H^H H + N0 I", TWO_STAGE),
    "matched": Signal(True, "H^H y", TWO_STAGE),
    "reciprocal": Signal(False, "the dividers' table of 1/mantissa, up to 2", TWO_STAGE),
    "equalised": Signal(True, "a bin after the MMSE filter", TWO_STAGE),
    "covariance": Signal(True, "its error covariance, N0/A, and a subcarrier's mean", TWO_STAGE),
    "precision": Signal(True, "P, the inverse of that mean", TWO_STAGE),
    "estimate": Signal(True, "a symbol's linear estimate", TWO_STAGE),
    "amplitude": Signal(True, "the estimate, where the points are odd integers", TWO_STAGE),
    "correlation": Signal(True, "P times the amplitudes", TWO_STAGE),
    "llr": Signal(True, "LLRs in natural-log units, with soft_output"),
}
CONSTANTS = ("twiddle", "weight", "reciprocal")
SIGNAL_INDEX = {name: index for index, name in enumerate(SIGNALS)}

Sizes = dict[str, tuple[int, int]]  # each signal's whole bits and fraction bits


def bits_to_hold(magnitude: float) -> int:
    """The least n with magnitude ≤ 2^n; the margin keeps exact powers of two from depending on libm."""
    return math.ceil(math.log2(magnitude) - 1e-9)


def formats_of(sizes: Sizes) -> dict[str, Format]:
    return {
        name: Format(width=signal.signed + sum(sizes[name]), fraction=sizes[name][1], signed=signal.signed)
        for name, signal in SIGNALS.items()
        if name in sizes
    }


def new_tally(*leading: int) -> Codes:
    """Overflow counters with a last axis of signals."""
    return np.zeros((*leading, len(SIGNALS)), np.int64)


def named_overflows(tally: Codes) -> dict[str, int]:
    """The signals that overflowed, with their counts."""
    totals = tally.reshape(-1, len(SIGNALS)).sum(axis=0)
    return {name: int(count) for name, count in zip(SIGNALS, totals, strict=True) if count}
