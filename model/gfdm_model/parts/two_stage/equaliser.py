"""The MMSE filter of each bin: s = A⁻¹·Hᴴ·y, with A = Hᴴ·H + N0·I, and its error covariance N0·A⁻¹.

A⁻¹ is adj(A)/det(A). The adjugate's products are exact and the division comes last, because on a nearly
singular channel they almost cancel.
"""

import math
from typing import NamedTuple

import numpy as np

from gfdm_model.arithmetic.arrays import Codes
from gfdm_model.arithmetic.kernel import inline_kernel, inner_kernel, kernel
from gfdm_model.arithmetic.products import inner_product
from gfdm_model.arithmetic.quantise import Step, quantise
from gfdm_model.chain.ports import Packer, Port, Ports
from gfdm_model.chain.stage import Rate, Stage, Stages
from gfdm_model.chain.unit import Run, Unit
from gfdm_model.design.design import Design
from gfdm_model.design.steps import StepMaker, per_design
from gfdm_model.parts.two_stage.channel_store import bin_axes, matrix_signal, paired_port
from gfdm_model.parts.two_stage.divider import (
    Quotient,
    as_table,
    divide,
    quotient_steps,
    reciprocal,
    reciprocal_table,
)
from gfdm_model.parts.two_stage.hermitian import adjugate, determinant, times_vector

# N0 is at least so many codes of `gram`. Rounding moves an eigenvalue of A by up to 1.2 codes, which must not
# be taken for a direction in which the channel can be seen.
LEAST_NOISE_CODES = 2
_RECIPROCALS = "reciprocals of the equaliser"


class InverseSteps(NamedTuple):
    least_noise: int
    product_shift: int  # these two bring Hᴴ·H and N0 to one binary point
    noise_shift: int
    gram: Step
    covariance: Quotient
    one: int  # as a covariance


class EqualiserSteps(NamedTuple):
    matched: Step
    equalised: Quotient


@per_design
def inverse_steps(design: Design) -> tuple[InverseSteps, Codes]:
    """With the table of reciprocals."""
    make, matrix = StepMaker(design), matrix_signal(design)
    width, fraction = make.width, make.fraction
    point = max(2 * fraction[matrix], fraction["noise"])
    product_shift, noise_shift = point - 2 * fraction[matrix], point - fraction["noise"]
    products = 2 * width[matrix] + design.receive.bit_length() + product_shift
    gram = make.into("gram", max(products, width["noise"] + noise_shift) + 1, point, matrix, "noise")
    least = math.ceil(LEAST_NOISE_CODES * 2.0 ** (fraction["noise"] - fraction["gram"]))
    covariance = quotient_steps(make, "covariance", "gram", design.transmit, "noise")
    least = min(least, design.formats["noise"].high)
    steps = InverseSteps(least, product_shift, noise_shift, gram, covariance, make.one("covariance"))
    return steps, reciprocal_table(design, 1)


@per_design
def equaliser_steps(design: Design) -> EqualiserSteps:
    make = StepMaker(design)
    matched = make.product("matched", matrix_signal(design), "spectrum", 2 * design.receive)
    return EqualiserSteps(matched, quotient_steps(make, "equalised", "gram", design.transmit, "matched"))


def _invert(run: Run) -> Stages:
    steps, table = inverse_steps(run.design)
    noise = max(int(run.stages["noise"]), steps.least_noise)
    found = _invert_bins(run.stages["matrix"], noise, steps, run.tables.get(_RECIPROCALS, table), run.tally)
    return dict(zip(("adjugate", "reciprocal", "covariance", "inverse_lookups"), found, strict=True))


@kernel
def _invert_bins(
    matrix: Codes, noise: int, steps: InverseSteps, table: Codes, tally: Codes
) -> tuple[Codes, Codes, Codes, Codes]:
    subcarriers, size, _, transmit, _ = matrix.shape
    shape = (subcarriers, size, transmit**2)
    adjugates, covariance = np.empty(shape, np.int64), np.empty(shape, np.int64)
    reciprocals, gram = np.empty((subcarriers, size, 2), np.int64), np.empty(transmit**2, np.int64)
    lookups = np.empty((subcarriers, size), np.int64)
    for k, i in np.ndindex(subcarriers, size):
        _gram(matrix[k, i], noise, steps, gram, tally)
        adjugate(gram, adjugates[k, i])
        exponent, inverse, lookups[k, i] = reciprocal(determinant(gram), table)
        reciprocals[k, i, 0], reciprocals[k, i, 1] = exponent, inverse
        for element in range(len(gram)):
            code = divide(noise * adjugates[k, i, element], exponent, inverse, steps.covariance, tally)
            # A bin that cannot be inverted tells nothing: its estimate is 0, and its covariance I.
            covariance[k, i, element] = steps.one if inverse == 0 and element < transmit else code
    return adjugates, reciprocals, covariance, lookups


@inline_kernel
def _gram(h: Codes, noise: int, steps: InverseSteps, gram: Codes, tally: Codes) -> None:
    transmit = h.shape[1]
    for t in range(transmit):
        energy, _ = inner_product(h[:, t], h[:, t])
        gram[t] = quantise((energy << steps.product_shift) + (noise << steps.noise_shift), steps.gram, tally)
    if transmit == 2:
        re, im = inner_product(h[:, 0], h[:, 1])
        gram[2] = quantise(re << steps.product_shift, steps.gram, tally)
        gram[3] = quantise(im << steps.product_shift, steps.gram, tally)


def _equalise(run: Run) -> Stages:
    design, stages = run.design, run.stages
    equalised = np.empty((len(stages["grouped"]), *bin_axes(design).values(), design.transmit, 2), np.int64)
    channel = (stages["matrix"], stages["adjugate"], stages["reciprocal"])
    matched = np.empty((design.transmit, 2), np.int64)
    _equalise_bins(stages["grouped"], *channel, equaliser_steps(design), matched, equalised, run.tally)
    return {"equalised": equalised}


@inner_kernel
def _equalise_bins(
    grouped: Codes,
    matrix: Codes,
    adjugates: Codes,
    reciprocals: Codes,
    steps: EqualiserSteps,
    matched: Codes,
    equalised: Codes,
    tally: Codes,
) -> None:
    blocks, subcarriers, size, transmit, _ = equalised.shape
    for block, k, i in np.ndindex(blocks, subcarriers, size):
        counts, exponent, inverse = tally[block], reciprocals[k, i, 0], reciprocals[k, i, 1]
        for t in range(transmit):
            re, im = inner_product(matrix[k, i, :, t], grouped[block, k, i::size])
            matched[t, 0] = quantise(re, steps.matched, counts)
            matched[t, 1] = quantise(im, steps.matched, counts)
        for t in range(transmit):
            re, im = times_vector(adjugates[k, i], matched, t)
            equalised[block, k, i, t, 0] = divide(re, exponent, inverse, steps.equalised, counts)
            equalised[block, k, i, t, 1] = divide(im, exponent, inverse, steps.equalised, counts)


def _stages(design: Design) -> list[Stage]:
    bins, formats = bin_axes(design), design.formats
    antennas, elements = bins | {"transmit": design.transmit}, bins | {"element": design.transmit**2}
    return [
        Stage("equalised", Rate.BLOCK, antennas, formats["equalised"], "fft_gain × s_i", is_complex=True),
        Stage(
            "covariance",
            Rate.BURST,
            elements,
            formats["covariance"],
            "N0/A_i: the diagonal, then entry [0, 1]",
        ),
    ]


def equalised_port(pack: Packer) -> Port:
    return pack.by_bin(pack.bins("equalised"), pack.bins("covariance"))


INVERSE = Unit(
    name="inverse",
    compute=_invert,
    rate=Rate.BURST,
    reads=("matrix", "noise"),
    steps=lambda design: {
        "gram": (steps := inverse_steps(design)[0]).gram,
        "align covariance": steps.covariance.aligned,
        "covariance": steps.covariance.product,
    },
    obeys=("gram", "reciprocal", "covariance"),
    tables=lambda design: [as_table(_RECIPROCALS, inverse_steps(design)[1], "inverse_lookups")],
)
EQUALISER = Unit(
    name="equaliser",
    compute=_equalise,
    reads=("grouped", "matrix", "adjugate", "reciprocal"),
    stages=_stages,
    steps=lambda design: {
        "matched": (steps := equaliser_steps(design)).matched,
        "align equalised": steps.equalised.aligned,
        "equalised": steps.equalised.product,
    },
    obeys=("matched", "equalised"),
    ports=lambda pack: Ports(data=paired_port(pack), output=equalised_port(pack)),
    uses=("inverse",),
    call="grouped matrix noise -> equalised covariance",
)
