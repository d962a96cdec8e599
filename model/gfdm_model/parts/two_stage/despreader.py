"""From a subcarrier's M bins to its symbols' estimates, and to P, the inverse of their error covariance."""

import math
from typing import NamedTuple

import numpy as np

from gfdm_model.arithmetic.arrays import Codes
from gfdm_model.arithmetic.kernel import inner_kernel, kernel
from gfdm_model.arithmetic.quantise import Step, quantise
from gfdm_model.chain.ports import Packer, Port, Ports
from gfdm_model.chain.stage import Rate, Stage, Stages
from gfdm_model.chain.unit import Run, Table, Unit
from gfdm_model.design.design import Design
from gfdm_model.design.prototype import despreading
from gfdm_model.design.steps import StepMaker, per_design
from gfdm_model.design.values import fft_shift
from gfdm_model.parts.two_stage.divider import (
    Quotient,
    as_table,
    divide,
    quotient_steps,
    reciprocal,
    reciprocal_table,
)
from gfdm_model.parts.two_stage.equaliser import equalised_port
from gfdm_model.parts.two_stage.hermitian import adjugate, determinant

# Each covariance is taken to be larger by so much over P's full scale, and by so many codes for its rounding.
# P then stays inside its format, and saturating it would turn its eigenvectors.
_LOADING, _LOADING_CODES = 1.25, 3
_RECIPROCALS, _TWIDDLES = "reciprocals of the despreader", "twiddles of the despreader"


class PrecisionSteps(NamedTuple):
    loading: int  # added to the diagonal of the M covariances' sum
    mean: Step
    precision: Quotient
    one: int  # as a precision


def mean_gain(design: Design) -> float:
    """The sum is divided by a power of two, and not by M. The table of reciprocals makes up for that."""
    return design.subsymbols / (1 << (design.subsymbols - 1).bit_length())


@per_design
def precision_steps(design: Design) -> tuple[PrecisionSteps, Codes]:
    """With the table of reciprocals."""
    make, size, one = StepMaker(design), design.subsymbols, StepMaker(design).one("precision")
    covariance, precision = design.formats["covariance"], design.formats["precision"]
    loading = math.ceil(_LOADING * one / (precision.high + 1) / covariance.lsb) + _LOADING_CODES
    halvings = (size - 1).bit_length()
    mean = make.into("covariance", covariance.width + halvings + 2, covariance.fraction + halvings)
    quotient = quotient_steps(make, "precision", "covariance", design.transmit, None)
    return PrecisionSteps(loading << halvings, mean, quotient, one), reciprocal_table(
        design, mean_gain(design)
    )


@per_design
def estimate_steps(design: Design) -> tuple[Codes, Step]:
    """The twiddles [i, m, part], and the step from their exact sums."""
    make, size = StepMaker(design), design.subsymbols
    step = make.product("estimate", "equalised", "twiddle", 2 * size, fft_shift(size))
    return make.constants("twiddle", despreading(design)), step


def _precision(run: Run) -> Stages:
    steps, table = precision_steps(run.design)
    found = _invert_means(run.stages["covariance"], steps, run.tables.get(_RECIPROCALS, table), run.tally)
    return dict(zip(("precision", "precision_lookups"), found, strict=True))


@kernel
def _invert_means(
    covariance: Codes, steps: PrecisionSteps, table: Codes, tally: Codes
) -> tuple[Codes, Codes]:
    subcarriers, _, elements = covariance.shape
    diagonal, precision = min(elements, 2), np.empty((subcarriers, elements), np.int64)
    mean, adjoint = np.empty(elements, np.int64), np.empty(elements, np.int64)
    lookups = np.empty((subcarriers, 1), np.int64)
    for k in range(subcarriers):
        for element in range(elements):
            total = covariance[k, :, element].sum() + steps.loading * (element < diagonal)
            mean[element] = quantise(total, steps.mean, tally)
        adjugate(mean, adjoint)
        exponent, inverse, lookups[k, 0] = reciprocal(determinant(mean), table)
        for element in range(elements):
            code = divide(adjoint[element], exponent, inverse, steps.precision, tally)
            # P = I claims nothing.
            precision[k, element] = steps.one if inverse == 0 and element < diagonal else code
    return precision, lookups


def _estimates(run: Run) -> Stages:
    design, equalised = run.design, run.stages["equalised"]
    estimate = np.empty((len(equalised), design.active_count, design.levels, 2), np.int64)
    twiddles, step = estimate_steps(design)
    _despread(equalised, run.tables.get(_TWIDDLES, twiddles), step, estimate, run.tally)
    return {"estimate": estimate}


@inner_kernel
def _despread(equalised: Codes, twiddles: Codes, step: Step, estimate: Codes, tally: Codes) -> None:
    blocks, subcarriers, size, transmit, _ = equalised.shape
    for block, k, t, m in np.ndindex(blocks, subcarriers, transmit, size):
        re = im = 0
        for i in range(size):
            s, cos, sin = equalised[block, k, i, t], twiddles[i, m, 0], twiddles[i, m, 1]
            re, im = re + s[0] * cos - s[1] * sin, im + s[0] * sin + s[1] * cos
        estimate[block, k, t * size + m, 0] = quantise(re, step, tally[block])
        estimate[block, k, t * size + m, 1] = quantise(im, step, tally[block])


def _stages(design: Design) -> list[Stage]:
    each, formats = {"subcarrier": design.active_count}, design.formats
    columns, elements = each | {"column": design.levels}, each | {"element": design.transmit**2}
    meaning = f"{design.estimate_gain:.6g} × the estimate of symbol t·M + m"
    return [
        Stage("estimate", Rate.BLOCK, columns, formats["estimate"], meaning, is_complex=True),
        Stage("precision", Rate.BURST, elements, formats["precision"], "P: the diagonal, then entry [0, 1]"),
    ]


def estimate_port(pack: Packer) -> Port:
    modulation = pack.modulation(pack.design.active_count)
    return pack.by_subcarrier(pack.field("estimate"), pack.field("precision"), *modulation)


PRECISION = Unit(
    name="precision",
    compute=_precision,
    rate=Rate.BURST,
    reads=("covariance",),
    steps=lambda design: {
        "mean": (steps := precision_steps(design)[0]).mean,
        "align precision": steps.precision.aligned,
        "precision": steps.precision.product,
    },
    obeys=("covariance", "reciprocal", "precision"),
    tables=lambda design: [as_table(_RECIPROCALS, precision_steps(design)[1], "precision_lookups")],
)
DESPREADER = Unit(
    name="despreader",
    compute=_estimates,
    reads=("equalised",),
    stages=_stages,
    steps=lambda design: {"estimate": estimate_steps(design)[1]},
    obeys=("twiddle", "estimate"),
    ports=lambda pack: Ports(data=equalised_port(pack), output=estimate_port(pack)),
    uses=("precision",),
    tables=lambda design: [Table(_TWIDDLES, estimate_steps(design)[0], signal="twiddle")],
    call="equalised covariance -> estimate precision",
)
