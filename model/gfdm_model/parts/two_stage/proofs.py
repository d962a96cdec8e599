"""Reasons why another format of one of the two-stage detector's signals cannot change any result."""

import numpy as np

from gfdm_model.arithmetic.arrays import Reals
from gfdm_model.chain.enumeration import ENUMERATED_BITS, all_values
from gfdm_model.design.design import Design
from gfdm_model.parts.two_stage.demapper import AMPLITUDE_SCALE_FRACTION, cost_steps, scales_of
from gfdm_model.parts.two_stage.despreader import estimate_steps


def proof(ours: Design, theirs: Design, signal: str, top: str) -> str | None:
    if signal != "estimate" or ours.formats[signal].rounding == theirs.formats[signal].rounding:
        return None
    twiddles, step = estimate_steps(ours)
    return "no bits are dropped" if step.shift > 0 and not (twiddles % (1 << step.shift)).any() else None


def every_value(design: Design, theirs: Design, signal: str, top: str) -> Reals | None:
    if signal == "amplitude" and (estimates := all_values(design.formats["estimate"])) is not None:
        scales = [scales_of(design, each).amplitude for each in design.constellations]
        return np.outer(estimates, scales) / 2**AMPLITUDE_SCALE_FRACTION
    if signal == "llr":
        unit = design.formats["llr"].lsb * 2.0 ** -cost_steps(design).llr.shift
        every = [scales_of(design, each) for each in design.constellations]
        if max(each.reach for each in every) <= 1 << ENUMERATED_BITS:
            return np.concatenate([np.arange(each.reach) * each.llr * unit for each in every])
    return None
