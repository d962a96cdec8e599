"""Max-log detection of one subsymbol's T symbols, from their estimates and P.

With the points x as odd integers and the estimates u in the same units, the cost is

    xᴴ·(P − I)·x − 2·Re(xᴴ·b),        b = P·u,

which is the energy of the constellation times the negative log-likelihood. After b it is exact. For each
point of one antenna the other's best point is found axis by axis, so T·Q candidates give every LLR.
"""

import math
from typing import NamedTuple

import numpy as np

from gfdm_model.arithmetic.arrays import Codes
from gfdm_model.arithmetic.kernel import inline_kernel, inner_kernel
from gfdm_model.arithmetic.quantise import Step, quantise
from gfdm_model.chain.ports import Ports
from gfdm_model.chain.stage import Stages
from gfdm_model.chain.unit import Run, Unit
from gfdm_model.design.constellation import Constellation
from gfdm_model.design.design import Design
from gfdm_model.design.steps import StepMaker, clipped_llr, per_design
from gfdm_model.errors import InputError
from gfdm_model.parts.frontend.reorder import labels_port
from gfdm_model.parts.two_stage.despreader import estimate_port
from gfdm_model.parts.two_stage.hermitian import times_vector

AMPLITUDE_SCALE_FRACTION, LLR_SCALE_FRACTION = 13, 14
_COST_GROWTH = 10  # the bits that 64-QAM's costs have above P and b
_UNSEEN = 1 << 62
_BATCH = 64


class CostSteps(NamedTuple):
    amplitude: Step
    correlation: Step
    precision_shift: int  # these two bring P and b to the costs' binary point
    correlation_shift: int
    one: int  # as a cost
    llr: Step  # idle without soft output, as is the next
    clipped: int


class Scales(NamedTuple):
    """The constants of one modulation."""

    amplitude: int  # √energy / estimate_gain
    llr: int  # 2/energy, since the costs are halved
    reach: int  # the least margin whose LLR is clipped


@per_design
def cost_steps(design: Design) -> CostSteps:
    make = StepMaker(design)
    width, fraction = make.width, make.fraction
    point = max(fraction["precision"], fraction["correlation"])
    shifts = (point - fraction["precision"], point - fraction["correlation"])
    scaled = fraction["estimate"] + AMPLITUDE_SCALE_FRACTION
    amplitude = make.into("amplitude", width["estimate"] + AMPLITUDE_SCALE_FRACTION + 4, scaled, "estimate")
    correlation = make.product("correlation", "precision", "amplitude", 3)
    cost_bits = max(width["precision"] + shifts[0], width["correlation"] + shifts[1]) + _COST_GROWTH
    make.into("correlation", cost_bits + 1, fraction["correlation"], "precision")  # only to refuse
    llr, clipped = amplitude, 0
    if design.soft_output:
        llr_point = point + LLR_SCALE_FRACTION
        llr = make.into("llr", width["llr"] - fraction["llr"] + llr_point + 1, llr_point, "precision")
        clipped = min(clipped_llr(design), design.formats["llr"].high)
    return CostSteps(amplitude, correlation, *shifts, make.one("precision") << shifts[0], llr, clipped)


def scales_of(design: Design, constellation: Constellation) -> Scales:
    steps, energy = cost_steps(design), constellation.energy
    amplitude = round(math.sqrt(energy) / design.estimate_gain * 2**AMPLITUDE_SCALE_FRACTION)
    llr = round(2 / energy * 2**LLR_SCALE_FRACTION)
    exact = (steps.clipped << max(steps.llr.shift, 0)) >> max(-steps.llr.shift, 0)
    return Scales(amplitude, llr, exact // llr + 1)


def constellation_of(design: Design, stages: Stages) -> Constellation:
    """That of one channel."""
    if not design.has_modulation_list:
        return design.constellation
    by_bits = {each.bits: each for each in design.constellations}
    if (bits := int(stages["modulation"])) not in by_bits:
        raise InputError(
            f"a channel's modulation is {bits} bits a symbol, and the design has {list(by_bits)}"
        )
    return by_bits[bits]


class _Scratch(NamedTuple):
    """The last axis is a batch of subsymbols. The search's inner loops run along it, and so are SIMD."""

    amplitudes: Codes  # [antenna, part]: u, of one subsymbol
    correlation: Codes  # [antenna, part]: b
    precision: Codes  # [element]: P − I
    least: Codes  # [antenna, part, axis code]: the least cost with that value on that axis
    margins: Codes  # [antenna, bit]


def _compute(run: Run) -> Stages:
    design, constellation = run.design, constellation_of(run.design, run.stages)
    shape = (len(run.stages["estimate"]), design.transmit, design.subsymbols, design.active_count)
    symbols = np.zeros(shape, np.int64)
    llr = np.zeros((*shape, design.constellation.bits * design.soft_output), np.int64)
    axes = (design.transmit, 2)
    sizes = [
        axes,
        (design.transmit**2,),
        (*axes, constellation.peak + 1),
        (design.transmit, constellation.bits),
    ]
    scratch = _Scratch(np.zeros(axes, np.int64), *(np.zeros((*size, _BATCH), np.int64) for size in sizes))
    # As a tuple, its length is known to the compiler, which then unrolls the loops.
    points = tuple(constellation.amplitudes.tolist())
    rules = (points, scales_of(design, constellation), cost_steps(design))
    estimate, precision = run.stages["estimate"], run.stages["precision"]
    _demap(estimate, precision, *rules, run.departures.get("tied_bit", 0), scratch, symbols, llr, run.tally)
    in_data_order = (*shape[:2], design.data_size)
    soft = {"llr": llr.reshape(*in_data_order, -1)} if design.soft_output else {}
    return {"symbols": symbols.reshape(in_data_order), **soft}


@inner_kernel
def _demap(
    estimate: Codes,
    precision: Codes,
    points: tuple[int, ...],
    scales: Scales,
    steps: CostSteps,
    tied_bit: int,
    scratch: _Scratch,
    symbols: Codes,
    llr: Codes,
    tally: Codes,
) -> None:
    blocks, transmit, size, subcarriers = symbols.shape
    for block, batch in np.ndindex(blocks, -(-subcarriers // (_BATCH // size))):
        counts, first = tally[block], batch * (_BATCH // size)
        count = min(_BATCH // size, subcarriers - first)
        for k, m in np.ndindex(count, size):
            given = estimate[block, first + k, m::size]
            _cost_terms(given, precision[first + k], scales.amplitude, steps, scratch, k * size + m, counts)
        for t in range(transmit):
            _least_costs(t, points, scratch)
            _margins(t, points, scratch)
        for k, m, t in np.ndindex(count, size, transmit):
            label = 0
            for bit in range(scratch.margins.shape[1]):
                margin = scratch.margins[t, bit, k * size + m]
                label = 2 * label + (margin < tied_bit)
                if llr.shape[-1]:
                    llr[block, t, m, first + k, bit] = _llr(margin, scales, steps, counts)
            symbols[block, t, m, first + k] = label


@inline_kernel
def _cost_terms(
    estimates: Codes, precision: Codes, scale: int, steps: CostSteps, scratch: _Scratch, n: int, tally: Codes
) -> None:
    for t, part in np.ndindex(estimates.shape):
        scratch.amplitudes[t, part] = quantise(int(estimates[t, part]) * scale, steps.amplitude, tally)
    for t in range(len(estimates)):
        re, im = times_vector(precision, scratch.amplitudes, t)
        scratch.correlation[t, 0, n] = quantise(re, steps.correlation, tally) << steps.correlation_shift
        scratch.correlation[t, 1, n] = quantise(im, steps.correlation, tally) << steps.correlation_shift
    for element in range(len(precision)):
        identity = steps.one * (element < len(estimates))
        scratch.precision[element, n] = (precision[element] << steps.precision_shift) - identity


@inline_kernel
def _axis_cost(amplitude: int, diagonal: int, correlation: int) -> int:
    """Half of one axis's cost, less a term that every amplitude has."""
    return (amplitude * amplitude >> 1) * diagonal - amplitude * correlation


@inline_kernel
def _least_axis_cost(values: int, diagonal: int, correlation: int) -> int:
    """Over an axis of so many values. The best has the correlation's sign."""
    size = abs(correlation)
    best = _axis_cost(1, diagonal, size)
    if values > 2:
        best = min(best, _axis_cost(3, diagonal, size))
    if values > 4:
        best = min(best, _axis_cost(5, diagonal, size), _axis_cost(7, diagonal, size))
    return best


@inner_kernel
def _least_costs(t: int, points: tuple[int, ...], scratch: _Scratch) -> None:
    """Tries each point of antenna t, with the best point of the other."""
    b, gram, least, values = scratch.correlation, scratch.precision, scratch.least[t], len(points)
    other, is_alone = len(b) - 1 - t, len(b) == 1
    own_re, own_im, own_diagonal = b[t, 0], b[t, 1], gram[t]
    other_re, other_im, other_diagonal = b[other, 0], b[other, 1], gram[other]
    p, q, conjugate = gram[0 if is_alone else 2], gram[-1], -1 if other else 1  # P[other, t]
    least[:] = _UNSEEN
    for row, column in np.ndindex(values, values):
        re, im, of_row, of_column = points[row], points[column], least[0, row], least[1, column]
        for n in range(_BATCH):
            cost = _axis_cost(re, own_diagonal[n], own_re[n]) + _axis_cost(im, own_diagonal[n], own_im[n])
            if not is_alone:
                left_re = other_re[n] - p[n] * re + q[n] * (conjugate * im)
                left_im = other_im[n] - p[n] * im - q[n] * (conjugate * re)
                cost += _least_axis_cost(values, other_diagonal[n], left_re)
                cost += _least_axis_cost(values, other_diagonal[n], left_im)
            of_row[n], of_column[n] = min(of_row[n], cost), min(of_column[n], cost)


@inner_kernel
def _margins(t: int, points: tuple[int, ...], scratch: _Scratch) -> None:
    """The least cost with each bit 1, less that with it 0.

    A label's bits take turns between the axes, from the most significant down.
    """
    for bit in range(scratch.margins.shape[1]):
        least, margin = scratch.least[t, bit % 2], scratch.margins[t, bit]
        place = len(points) >> bit // 2 + 1
        for n in range(_BATCH):
            one = zero = _UNSEEN
            for code in range(len(points)):
                one = min(one, least[code, n] if code & place else _UNSEEN)
                zero = min(zero, _UNSEEN if code & place else least[code, n])
            margin[n] = one - zero


@inline_kernel
def _llr(margin: int, scales: Scales, steps: CostSteps, tally: Codes) -> int:
    size = (
        steps.clipped if abs(margin) >= scales.reach else quantise(abs(margin) * scales.llr, steps.llr, tally)
    )
    return -size if margin < 0 else size


def _steps(design: Design) -> dict[str, Step]:
    steps = cost_steps(design)
    named = {"amplitude": steps.amplitude, "correlation": steps.correlation}
    return named | ({"llr": steps.llr} if design.soft_output else {})


DEMAPPER = Unit(
    name="demapper",
    compute=_compute,
    reads=("estimate", "precision", "modulation"),
    steps=_steps,
    obeys=("amplitude", "correlation", "llr", "bit"),
    ports=lambda pack: Ports(data=estimate_port(pack), output=labels_port(pack)),
    work=lambda design, results: results["symbols"].size * design.constellation.size // 8,
    call="estimate precision bits_per_symbol -> symbols llr",
)
