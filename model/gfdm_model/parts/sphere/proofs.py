"""Reasons why another format of one of the sphere decoder's signals cannot change any result."""

import math

import numpy as np

from gfdm_model.arithmetic.arrays import Reals
from gfdm_model.chain.enumeration import ENUMERATED_BITS, all_values
from gfdm_model.design.design import Design
from gfdm_model.parts.sphere.regulariser import has_penalty, regulariser_steps


def proof(ours: Design, theirs: Design, signal: str, top: str) -> str | None:
    old, new = ours.formats[signal], theirs.formats[signal]
    # The receiver's `saturated` flag still shows which norms overflow.
    if signal == "norm" and ours.levels == 1 and (top != "receiver" or old.overflow != new.overflow):
        return "a single column is not sorted"
    if (
        signal == "column"
        and top == "search"
        and (old.fraction, old.rounding) == (new.fraction, new.rounding)
    ):
        holds = _largest_sigma(ours) < min(old.high, new.high) - 1
        return "it cannot overflow: it holds the root of the largest N0" if holds else None
    return None


def every_value(design: Design, theirs: Design, signal: str, top: str) -> Reals | None:
    if signal == "column" and top == "search":
        return _sigmas(design)
    # Sums of metrics are exact, but can overflow.
    if signal == "metric" and design.formats[signal].rounding != theirs.formats[signal].rounding:
        residuals, sigmas = all_values(design.formats["residual"]), _sigmas(design)
        if residuals is not None and not has_penalty(design):
            return residuals**2
        if residuals is not None and sigmas is not None and design.formats["column"].width <= ENUMERATED_BITS:
            column, constellation = design.formats["column"], design.constellation
            slack = constellation.peak**2 - constellation.amplitudes**2
            return np.append(residuals**2, np.outer((column.encode(sigmas)[0] * column.lsb) ** 2, slack))
    return None


def _largest_sigma(design: Design) -> float:
    """As a code of `column`."""
    steps = regulariser_steps(design)
    return math.sqrt(design.formats["noise"].high * steps.scale) * 2.0 ** (1 - steps.sigma.shift)


def _sigmas(design: Design) -> Reals | None:
    """σ for each N0, unquantised. Below 2^50, a floating-point root is a half only if the true one is."""
    noise, steps = design.formats["noise"], regulariser_steps(design)
    variances = all_values(noise)
    if variances is None or noise.high * steps.scale >= 1 << 50:
        return None
    codes = np.sqrt(variances / noise.lsb * steps.scale) * 2.0 ** (1 - steps.sigma.shift)
    return codes * design.formats["column"].lsb
