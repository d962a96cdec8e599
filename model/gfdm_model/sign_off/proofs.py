"""Reasons why another format of a signal cannot change any result."""

import numpy as np

from gfdm_model.arithmetic.arrays import Reals
from gfdm_model.arithmetic.formats import Format
from gfdm_model.chain.enumeration import all_values
from gfdm_model.chains import chain_of, computed_units, constants_of
from gfdm_model.design.design import Design
from gfdm_model.design.signals import CONSTANTS, SIGNAL_INDEX, signals_of
from gfdm_model.vectors.coverage import cannot_overflow, weighed_responses

_SAME_ABOVE_ZERO = ({"half-up", "round"}, {"floor", "fix"})


def same_quantising(ours: Design, theirs: Design, signal: str, top: str) -> str | None:
    """Why two designs that differ in this signal's format always agree in the top, if that is known."""
    old, new = ours.formats[signal], theirs.formats[signal]
    if signal in CONSTANTS:
        same = np.array_equal(_constants(ours, signal, top), _constants(theirs, signal, top))
        return "the constants are identical" if same else None
    inside = (step for unit in computed_units(ours, top) for step in unit.steps(ours).values())
    steps = [step for step in inside if step.signal == SIGNAL_INDEX[signal]]
    if not steps:
        return "this design has no such values"
    parts = chain_of(ours, top).parts
    if reason := next(filter(None, (part.proof(ours, theirs, signal, top) for part in parts)), None):
        return reason
    if old.fraction != new.fraction:
        return None
    if old.rounding != new.rounding:
        if all(step.shift <= 0 for step in steps):
            return "no bits are dropped"
        if signals_of(ours)[signal].is_magnitude and {old.rounding, new.rounding} in _SAME_ABOVE_ZERO:
            return "the rules differ only below zero, where it never is"
    elif reason := cannot_overflow(theirs, top).get(signal):
        return f"it cannot overflow: {reason}"
    known = [_matrix_entries(ours, top) if signal == "matrix" else None]
    known += [part.every_value(ours, theirs, signal, top) for part in parts]
    if any(values is not None and _agree(old, new, values) for values in known):
        return "every value that it can be given has the same code"
    return None


def _constants(design: Design, signal: str, top: str) -> Reals:
    return (
        np.concatenate(constants_of(design, signal, top), axis=None).astype(np.float64)
        * design.formats[signal].lsb
    )


def _matrix_entries(design: Design, top: str) -> Reals | None:
    """All that are ever quantised, if each depends on one code of the response."""
    ((weights, response),) = weighed_responses(design, top)
    responses = all_values(response)
    if responses is None or not (weights.reshape(-1, 2) == 0).any(axis=-1).all():
        return None
    return np.outer(responses, np.unique([weights, -weights]))


def _agree(old: Format, new: Format, values: Reals) -> bool:
    """In each code, and in which values overflow: those lie at the two ends, so each end is counted."""
    for side in (values[values < 0], values[values >= 0]):
        (ours, our_overflows), (theirs, their_overflows) = old.encode(side), new.encode(side)
        if our_overflows != their_overflows or not np.array_equal(ours, theirs):
            return False
    return True
