"""Reasons why another format of a signal cannot change any result."""

import math

import numpy as np

from gfdm_model.arithmetic.arrays import Reals
from gfdm_model.arithmetic.formats import Format
from gfdm_model.chains import computed_units, constants_of
from gfdm_model.design.design import Design
from gfdm_model.design.signals import CONSTANTS, SIGNAL_INDEX
from gfdm_model.parts.sphere.regulariser import has_penalty, regulariser_steps
from gfdm_model.parts.two_stage.demapper import AMPLITUDE_SCALE_FRACTION, cost_steps, scales_of
from gfdm_model.parts.two_stage.despreader import estimate_steps
from gfdm_model.vectors.coverage import cannot_overflow

# The widest format whose codes are all tried. Their products are exact in floating point.
_ENUMERATED_BITS = 18
_NEVER_NEGATIVE = ("norm", "inverse_root", "metric", "llr")  # an LLR gets its sign after it is quantised
_SAME_ABOVE_ZERO = ({"half-up", "round"}, {"floor", "fix"})


def same_quantising(ours: Design, theirs: Design, signal: str, top: str) -> str | None:
    """Why two designs that differ in this signal's format always agree in the top, if that is known."""
    old, new = ours.formats[signal], theirs.formats[signal]
    if signal in CONSTANTS:
        same = np.array_equal(_constants(ours, signal, top), _constants(theirs, signal, top))
        return "the constants are identical" if same else None
    inside = (step for block in computed_units(ours, top) for step in block.steps(ours).values())
    steps = [step for step in inside if step.signal == SIGNAL_INDEX[signal]]
    if not steps:
        return "this design has no such values"
    # The receiver's `saturated` flag still shows which norms overflow.
    if signal == "norm" and ours.levels == 1 and (top != "receiver" or old.overflow != new.overflow):
        return "a single column is not sorted"
    if old.fraction != new.fraction:
        return None
    if old.rounding != new.rounding:
        if all(step.shift <= 0 for step in steps) or (signal == "estimate" and _twiddles_are_whole(ours)):
            return "no bits are dropped"
        if signal in _NEVER_NEGATIVE and {old.rounding, new.rounding} in _SAME_ABOVE_ZERO:
            return "the rules differ only below zero, where it never is"
    elif reason := cannot_overflow(theirs).get(signal):
        return f"it cannot overflow: {reason}"
    elif signal == "column" and top == "search" and _largest_sigma(ours) < min(old.high, new.high) - 1:
        return "it cannot overflow: it holds the root of the largest N0"
    values = _every_value(ours, signal, top, only_rounded=old.rounding != new.rounding)
    if values is not None and _agree(old, new, values):
        return "every value that it can be given has the same code"
    return None


def _twiddles_are_whole(design: Design) -> bool:
    twiddles, step = estimate_steps(design)
    return not (twiddles % (1 << step.shift)).any()


def _constants(design: Design, signal: str, top: str) -> Reals:
    return (
        np.concatenate(constants_of(design, signal, top), axis=None).astype(np.float64)
        * design.formats[signal].lsb
    )


def _every_value(design: Design, signal: str, top: str, *, only_rounded: bool) -> Reals | None:
    """All that is ever quantised to the signal, where each value depends on one code."""
    if signal == "matrix" and (_constants(design, "weight", top).reshape(-1, 2) == 0).any(axis=-1).all():
        weights = _constants(design, "weight", top)
        responses = _values(design.formats["response"])
        return None if responses is None else np.outer(responses, np.unique([weights, -weights]))
    if signal == "amplitude" and (estimates := _values(design.formats["estimate"])) is not None:
        scales = [scales_of(design, each).amplitude for each in design.constellations]
        return np.outer(estimates, scales) / 2**AMPLITUDE_SCALE_FRACTION
    if signal == "llr" and not design.has_search:
        unit = design.formats["llr"].lsb * 2.0 ** -cost_steps(design).llr.shift
        every = [scales_of(design, each) for each in design.constellations]
        if max(each.reach for each in every) <= 1 << _ENUMERATED_BITS:
            return np.concatenate([np.arange(each.reach) * each.llr * unit for each in every])
    if signal == "column" and top == "search":
        return _sigmas(design)
    # Sums of metrics are exact, but can overflow.
    if signal == "metric" and only_rounded:
        residuals, sigmas = _values(design.formats["residual"]), _sigmas(design)
        if residuals is not None and not has_penalty(design):
            return residuals**2
        if (
            residuals is not None
            and sigmas is not None
            and design.formats["column"].width <= _ENUMERATED_BITS
        ):
            column, constellation = design.formats["column"], design.constellation
            slack = constellation.peak**2 - constellation.amplitudes**2
            return np.append(residuals**2, np.outer((column.encode(sigmas)[0] * column.lsb) ** 2, slack))
    return None


def _values(spec: Format) -> Reals | None:
    return np.arange(spec.low, spec.high + 1.0) * spec.lsb if spec.width <= _ENUMERATED_BITS else None


def _largest_sigma(design: Design) -> float:
    """As a code of `column`."""
    steps = regulariser_steps(design)
    return math.sqrt(design.formats["noise"].high * steps.scale) * 2.0 ** (1 - steps.sigma.shift)


def _sigmas(design: Design) -> Reals | None:
    """σ for each N0, unquantised. Below 2^50, a floating-point root is a half only if the true one is."""
    noise, steps = design.formats["noise"], regulariser_steps(design)
    variances = _values(noise)
    if variances is None or noise.high * steps.scale >= 1 << 50:
        return None
    codes = np.sqrt(variances / noise.lsb * steps.scale) * 2.0 ** (1 - steps.sigma.shift)
    return codes * design.formats["column"].lsb


def _agree(old: Format, new: Format, values: Reals) -> bool:
    """In each code, and in which values overflow: those lie at the two ends, so each end is counted."""
    for side in (values[values < 0], values[values >= 0]):
        (ours, our_overflows), (theirs, their_overflows) = old.encode(side), new.encode(side)
        if our_overflows != their_overflows or not np.array_equal(ours, theirs):
            return False
    return True
