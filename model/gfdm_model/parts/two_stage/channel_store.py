"""H_i, the channel of each bin that carries data, beside that bin's received values."""

from typing import NamedTuple

import numpy as np

from gfdm_model.arithmetic.arrays import Codes
from gfdm_model.arithmetic.kernel import kernel
from gfdm_model.arithmetic.quantise import Step, quantise
from gfdm_model.chain.ports import Packer, Port, Ports
from gfdm_model.chain.stage import Rate, Stage, Stages
from gfdm_model.chain.unit import Run, Table, Unit
from gfdm_model.design.design import Design
from gfdm_model.design.prototype import bin_weights, subcarrier_bins
from gfdm_model.design.steps import StepMaker, per_design
from gfdm_model.parts.frontend.inputs import response_port
from gfdm_model.parts.frontend.permutation import grouped_port

_WEIGHTS = "weights of the filter"


class Weighting(NamedTuple):
    weights: Codes  # [i, part]
    entry: Step


def matrix_signal(design: Design) -> str:
    """The signal whose format H has. The Dirichlet filter's weights are all 1."""
    return "matrix" if "matrix" in design.formats else "response"


@per_design
def weighting(design: Design) -> Weighting | None:
    weights, make = bin_weights(design), StepMaker(design)
    if matrix_signal(design) == "response":
        return None
    return Weighting(make.constants("weight", weights), make.product("matrix", "response", "weight", 2))


def _compute(run: Run) -> Stages:
    """H [A, i, receive, transmit, 2] = weight[i] · response[r, t, (first_bin + k·M + i) mod D]"""
    by_bin = run.stages["response"][:, :, subcarrier_bins(run.design)]
    matrix = np.ascontiguousarray(by_bin.transpose(2, 3, 0, 1, 4))
    if steps := weighting(run.design):
        _weigh(matrix, run.tables.get(_WEIGHTS, steps.weights), steps.entry, run.tally)
    return {"matrix": matrix}


@kernel
def _weigh(matrix: Codes, weights: Codes, step: Step, tally: Codes) -> None:
    for k, i, r, t in np.ndindex(matrix.shape[:4]):
        re, im, cos, sin = matrix[k, i, r, t, 0], matrix[k, i, r, t, 1], weights[i, 0], weights[i, 1]
        matrix[k, i, r, t, 0] = quantise(re * cos - im * sin, step, tally)
        matrix[k, i, r, t, 1] = quantise(re * sin + im * cos, step, tally)


def bin_axes(design: Design) -> dict[str, int]:
    return {"subcarrier": design.active_count, "bin": design.subsymbols}


def _stages(design: Design) -> list[Stage]:
    axes = bin_axes(design) | {"receive": design.receive, "transmit": design.transmit}
    spec = design.formats[matrix_signal(design)]
    return [Stage("matrix", Rate.BURST, axes, spec, "H_i: the response times the filter", is_complex=True)]


def paired_port(pack: Packer) -> Port:
    design = pack.design
    rows = pack.places("grouped").reshape(design.active_count, design.receive, -1).swapaxes(1, 2)
    received = pack.field("grouped", rows.reshape(design.data_size, -1))
    return pack.by_bin(received, pack.bins("matrix"), pack.noise(design.data_size))


CHANNEL_STORE = Unit(
    name="channel_store",
    compute=_compute,
    rate=Rate.BURST,
    reads=("response",),
    stages=_stages,
    steps=lambda design: {"entry": steps.entry} if (steps := weighting(design)) else {},
    obeys=("weight", "matrix"),
    ports=lambda pack: Ports(channel=response_port(pack), data=grouped_port(pack), output=paired_port(pack)),
    tables=lambda design: [Table(_WEIGHTS, s.weights, signal="weight")] if (s := weighting(design)) else [],
    call="response -> matrix",
)
