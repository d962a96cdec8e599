"""F_k from the channel's response."""

import math
from typing import NamedTuple

import numpy as np

from gfdm_model.arithmetic.arrays import Codes
from gfdm_model.arithmetic.kernel import kernel
from gfdm_model.arithmetic.quantise import Step, quantise
from gfdm_model.chain.ports import Packer, Port, Ports
from gfdm_model.chain.stage import Rate, Stage, Stages
from gfdm_model.chain.unit import Run, Table, Unit
from gfdm_model.design.design import Design
from gfdm_model.design.prototype import mixing, subcarrier_bins
from gfdm_model.design.steps import StepMaker, per_design
from gfdm_model.parts.frontend.inputs import response_port

_WEIGHTS = "weights of F_k"


class MatrixSteps(NamedTuple):
    weights: Codes  # [i, m, part]
    entry: Step


@per_design
def matrix_steps(design: Design) -> MatrixSteps:
    make, unit = StepMaker(design), design.fft_gain / math.sqrt(design.constellation.energy)
    weights = make.constants("weight", mixing(design) * unit)
    return MatrixSteps(weights, make.product("matrix", "response", "weight", 2))


def build_matrix(design: Design, response: Codes, tally: Codes, weights: Codes | None = None) -> Codes:
    """The response [receive, transmit, D, 2] to F [K, R·M, T·M, 2].

    F_k[r·M + i, t·M + m] = response[r, t, (first_bin + k·M + i) mod D] · weight[i, m]
    """
    own, step = matrix_steps(design)
    return _build(response, subcarrier_bins(design), own if weights is None else weights, step, tally)


def _compute(run: Run) -> Stages:
    return {"matrix": build_matrix(run.design, run.stages["response"], run.tally, run.tables.get(_WEIGHTS))}


@kernel
def _build(response: Codes, bins: Codes, weights: Codes, step: Step, tally: Codes) -> Codes:
    receive, transmit = response.shape[:2]
    subcarriers, size = bins.shape
    matrix = np.empty((subcarriers, receive * size, transmit * size, 2), np.int64)
    for k, r, i, t, m in np.ndindex(subcarriers, receive, size, transmit, size):
        re, im = response[r, t, bins[k, i], 0], response[r, t, bins[k, i], 1]
        cos, sin = weights[i, m, 0], weights[i, m, 1]
        matrix[k, r * size + i, t * size + m, 0] = quantise(re * cos - im * sin, step, tally)
        matrix[k, r * size + i, t * size + m, 1] = quantise(re * sin + im * cos, step, tally)
    return matrix


def _stages(design: Design) -> list[Stage]:
    axes = {"subcarrier": design.active_count, "row": design.rows, "column": design.levels}
    meaning = "fft_gain × F_k, for odd-integer symbols"
    return [Stage("matrix", Rate.BURST, axes, design.formats["matrix"], meaning, is_complex=True)]


def matrix_port(pack: Packer) -> Port:
    return pack.by_level("one column of F_k", pack.columns("matrix"), with_noise=True)


MATRIX = Unit(
    name="matrix",
    compute=_compute,
    rate=Rate.BURST,
    reads=("response",),
    stages=_stages,
    steps=lambda design: {"entry": matrix_steps(design).entry},
    obeys=("weight", "matrix"),
    ports=lambda pack: Ports(channel=response_port(pack), output=matrix_port(pack)),
    tables=lambda design: [Table(_WEIGHTS, matrix_steps(design).weights, signal="weight")],
    call="response -> matrix",
)
