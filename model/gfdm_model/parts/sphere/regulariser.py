"""σ for the regularised QR, and the term that keeps the regularised search exact ML."""

import math
from typing import NamedTuple

import numpy as np

from gfdm_model.arithmetic.arrays import Codes
from gfdm_model.arithmetic.quantise import Step, quantise
from gfdm_model.chain.stage import Rate, Stages
from gfdm_model.chain.unit import Run, Unit
from gfdm_model.design.design import Design
from gfdm_model.design.steps import StepMaker, per_design

NOISE_SCALE_FRACTION = 18


class RegulariserSteps(NamedTuple):
    scale: int  # noise code · scale is σ², with an even number of fraction bits
    sigma: Step
    penalty: Step


@per_design
def regulariser_steps(design: Design) -> RegulariserSteps:
    make = StepMaker(design)
    scale = round(design.fft_gain**2 / design.constellation.energy * 2**NOISE_SCALE_FRACTION)
    fraction = make.fraction["noise"] + NOISE_SCALE_FRACTION
    # The root needs one bit below the column's last, and a sticky bit below that, to round exactly.
    root_fraction = max(make.fraction["column"] + 1, (fraction + 1) // 2)
    scale <<= 2 * root_fraction - fraction
    width = make.width["noise"] + scale.bit_length()
    sigma = make.into("column", width, root_fraction + 1, "noise")
    return RegulariserSteps(
        scale, sigma, make.product("metric", "column", "column", design.constellation.peak**2)
    )


def has_penalty(design: Design) -> bool:
    """QPSK has none, because all its points have the peak amplitude."""
    return design.regularise and design.constellation.axis_bits > 1


def regulariser(design: Design, noise: int, tally: Codes) -> tuple[int, Codes]:
    """σ in the `column` format, and the penalty σ²(peak² − a²) of each axis code in the `metric` format.

    σ² is N0 · fft_gain² / (2, 10 or 42), because the symbols are odd integers. The plain QR has σ = 0.
    """
    constellation, steps = design.constellation, regulariser_steps(design)
    square = noise * steps.scale * design.regularise
    root = math.isqrt(square)
    # The sticky bit tells a true half from a little more.
    sigma = quantise((root << 1) | (root * root != square), steps.sigma, tally)
    slack = constellation.peak**2 - constellation.amplitudes**2
    return sigma, np.array([quantise(sigma * sigma * int(each), steps.penalty, tally) for each in slack])


def _compute(run: Run) -> Stages:
    sigma, penalty = regulariser(run.design, int(run.stages["noise"]), run.tally)
    return {"sigma": np.array(sigma), "penalty": penalty}


def _steps(design: Design) -> dict[str, Step]:
    _, sigma, penalty = regulariser_steps(design)
    return ({"sigma": sigma} if design.regularise else {}) | (
        {"penalty": penalty} if has_penalty(design) else {}
    )


REGULARISER = Unit(
    name="regulariser",
    compute=_compute,
    rate=Rate.BURST,
    reads=("noise",),
    steps=_steps,
    obeys=("column", "metric"),
)
