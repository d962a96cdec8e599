"""The channel's response on each data bin, from U training blocks."""

from typing import NamedTuple

import numpy as np

from gfdm_model.arithmetic.arrays import Codes, Reals
from gfdm_model.arithmetic.kernel import kernel
from gfdm_model.arithmetic.quantise import Step, quantise
from gfdm_model.chain.ports import Packer, Ports
from gfdm_model.chain.stage import Rate, Stage, Stages, counter
from gfdm_model.chain.unit import Run, Table, Unit
from gfdm_model.design.design import Design
from gfdm_model.design.settings import bits_to_hold
from gfdm_model.design.steps import StepMaker, per_design
from gfdm_model.parts.burst_receiver import rows
from gfdm_model.parts.burst_receiver.geometry import geometry_of
from gfdm_model.parts.burst_receiver.smoothing import smoothing_of
from gfdm_model.parts.burst_receiver.tracker import training_port
from gfdm_model.parts.transmitter.layout import layout_of

_WEIGHTS = "weights of the channel estimator"
_READS = tuple(f"training{each}" for each in ("", "_number", "_place", "_noise", "_modulation"))


class Filter(NamedTuple):
    exact: Reals  # [modulation, row, tap]
    codes: Codes
    sum_bits: int  # of a group
    step: Step


@per_design
def filter_of(design: Design) -> Filter:
    make, smoothing, blocks = StepMaker(design), smoothing_of(design), layout_of(design).training_blocks
    weights = smoothing.weights / (blocks * design.fft_gain)
    shift = -bits_to_hold(1.01 * np.abs(weights).max())
    exact, terms = weights * 2.0**shift, blocks * int(np.bincount(smoothing.groups).max())
    step = make.product("response", "spectrum", "smoothing", 2 * terms * weights.shape[-1], shift)
    codes = np.ascontiguousarray(make.constants("smoothing", exact.astype(np.complex128))[..., 0])
    # A term may be the negated least code.
    return Filter(exact, codes, make.width["spectrum"] + terms.bit_length(), step)


@kernel
def _gather(training: Codes, turns: Codes, groups: Codes, sums: Codes) -> None:
    """Adds each bin to its group, turned back by each antenna's known quarter turns."""
    for n, r, t in np.ndindex(len(training), sums.shape[1], sums.shape[2]):
        re, im = training[n, r, 0], training[n, r, 1]
        if t * turns[n] & 1:
            re, im = im, -re
        if t * turns[n] & 2:
            re, im = -re, -im
        sums[groups[n], r, t, 0] += re
        sums[groups[n], r, t, 1] += im


@kernel
def _smooth(sums: Codes, firsts: Codes, weights: Codes, step: Step, tally: Codes) -> Codes:
    found = np.empty((len(firsts), sums.shape[1]), np.int64)
    for n, part in np.ndindex(found.shape):
        exact = 0
        for tap in range(weights.shape[1]):
            exact += weights[n, tap] * sums[firsts[n] + tap, part]
        found[n, part] = quantise(exact, step, tally)
    return found


def _compute(run: Run) -> Stages:
    design, sums, geometry = run.design, run.state, geometry_of(run.design)
    smoothing, blocks = smoothing_of(design), layout_of(design).training_blocks
    tables, sizes = run.tables.get(_WEIGHTS, filter_of(design).codes), [q.bits for q in design.constellations]
    ends = run.stages["training_place"] == blocks - 1
    response = np.zeros((ends.sum(), design.block_size, *sums.shape[1:]), np.int64)
    estimates = iter(response)
    for training, number, place, _, bits in zip(*(run.stages[name] for name in _READS), strict=True):
        sums *= place > 0
        _gather(
            training, (number + geometry.active % design.block_size) * (4 // blocks), smoothing.groups, sums
        )
        if place == blocks - 1:
            weights = tables[sizes.index(bits), smoothing.rows]
            found = _smooth(
                sums.reshape(len(sums), -1), smoothing.firsts, weights, filter_of(design).step, run.tally
            )
            next(estimates)[geometry.data] = found.reshape(-1, *sums.shape[1:])
    return rows.counts(estimate=response) | {
        "estimated_response": response,
        "estimated_noise": run.stages["training_noise"][ends],
        "estimated_modulation": run.stages["training_modulation"][ends],
    }


def _stages(design: Design) -> list[Stage]:
    axes = {"bin": design.block_size, "receive": design.receive, "transmit": design.transmit}
    return [
        rows.count_of("estimate"),
        rows.of_signal(
            design, "estimate", "estimated_response", "response", "0 beside the data bins", **axes
        ),
        rows.listed("estimate", "estimated_noise", design.formats["noise"], "N0"),
        rows.listed("estimate", "estimated_modulation", counter(7), "bits a symbol"),
    ]


def _ports(pack: Packer) -> Ports:
    response = pack.field("estimated_response", name="response")
    singles = {"noise": "estimated_noise", "modulation": "estimated_modulation"}
    return Ports(
        data=training_port(pack),
        output=rows.port(pack, "one bin, from 0 up; entry r·T + t", response, ends=None, **singles),
    )


ESTIMATOR = Unit(
    name="estimator",
    rate=Rate.BURST,
    reads=_READS,
    compute=_compute,
    state=lambda design: np.zeros(
        (smoothing_of(design).groups[-1] + 1, design.receive, design.transmit, 2), np.int64
    ),
    stages=_stages,
    steps=lambda design: {"smooth": filter_of(design).step},
    obeys=("smoothing", "response"),
    tables=lambda design: [Table(_WEIGHTS, filter_of(design).codes, ("value",), signal="smoothing")],
    ports=_ports,
    work=lambda design, results: results["estimated_response"].size,
)
