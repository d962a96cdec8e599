"""A node's children: the cost of each amplitude on each axis, and the best of them."""

from collections.abc import Sequence
from typing import NamedTuple

from amaranth import Cat, Const, Mux, Value

from gfdm_model.design.constellation import Constellation
from gfdm_model.design.design import Design
from gfdm_model.parts.sphere.children import search_steps
from gfdm_rtl.primitives.arithmetic import Complex, add_pairs, quantise, sums, times
from gfdm_rtl.primitives.indexing import select
from gfdm_rtl.primitives.pipeline import Held, Pipeline


class Candidate(NamedTuple):
    cost: Value
    name: Value  # an axis code or a label
    overflow: Value


def least(pipe: Pipeline, groups: Sequence[Sequence[Candidate]]) -> list[Candidate]:
    """Each group's cheapest, the first on a tie. A stage for each halving; sizes are powers of two."""
    while len(groups[0]) > 1:
        rounds = [list(zip(group[::2], group[1::2], strict=True)) for group in groups]
        groups = pipe.step(best=[[select(b.cost < a.cost, [a, b]) for a, b in pairs] for pairs in rounds])
    return [group[0] for group in groups]


def label_of(re: Value, im: Value, axis_bits: int) -> Value:
    padded = [Cat(code, Const(0, axis_bits)) for code in (im, re)]
    return Cat(code[bit] for bit in range(axis_bits) for code in padded)


def _signs(label: Value, constellation: Constellation) -> list[tuple[Value, Value]]:
    """A point is Σ 2^bit · (±1 ± j). For each bit: whether the real and the imaginary sign are minus."""
    minus = ((constellation.peak - constellation.amplitudes) // 2).tolist()
    tables = [[Const(each >> bit & 1, 1) for each in minus] for bit in range(constellation.axis_bits)]
    return [(select(label[1::2], table), select(label[0::2], table)) for table in tables]


def centre(
    pipe: Pipeline, design: Design, target: Complex, row: Sequence[Complex], labels: Sequence[Value]
) -> Complex:
    """target − Σ row·x, exactly and with no multiplier.

    r·(±1 ± j) has the parts ±(re + im) and ±(re − im). A minus is done by inverting, and the ones that this
    leaves out are added to the target.
    """
    steps, constellation = search_steps(design), design.constellation
    target, mixes, signs = pipe.step(
        target=target,
        mix=[(entry.re + entry.im, entry.re - entry.im) for entry in row],
        sign=[_signs(label, constellation) for label in labels],
    )
    groups = []
    for part in range(2):
        terms, ones = [], [Const(0)]
        for mix, layers in zip(mixes, signs, strict=True):
            for bit, minus in enumerate(layers):
                chosen = Mux(minus[0] ^ minus[1], mix[part], mix[1 - part])
                terms.append(Mux(minus[part], chosen, ~chosen).shift_left(bit + steps.r_shift))
                ones.append((~minus[part]).shift_left(bit + steps.r_shift))
        while len(ones) > 1:
            ones = add_pairs(ones)
        start = target[part].shift_left(steps.rotated_shift) + ones[0]
        groups.append(add_pairs([*terms, start]))
    return Complex(*sums(pipe, pipe.step(term=groups)))


def axis_costs(
    pipe: Pipeline, design: Design, middle: Complex, diagonal: Value, penalty: Held
) -> list[list[Candidate]]:
    """[axis, axis code], in 4 stages."""
    steps, constellation = search_steps(design), design.constellation
    amplitudes = constellation.amplitudes.tolist()
    points = {abs(a): times(diagonal, abs(a)).shift_left(steps.r_shift) for a in amplitudes}
    errors = pipe.step(
        error=[[x - points[a] if a > 0 else x + points[-a] for a in amplitudes] for x in middle]
    )
    residuals = pipe.step(
        residual=[[quantise(pipe.m, error, steps.residual) for error in axis] for axis in errors]
    )
    squares = pipe.step(square=[[(r.code * r.code, r.overflow) for r in axis] for axis in residuals])
    costs: list[list[Candidate]] = [[], []]
    for axis, candidates in zip(squares, costs, strict=True):
        for code, (square, clipped) in enumerate(axis):
            cost, overflow = quantise(pipe.m, square.as_unsigned(), steps.square)
            if design.regularise and abs(amplitudes[code]) != constellation.peak:
                cost += penalty()[code]
            candidates.append(Candidate(cost, Const(code, constellation.axis_bits), overflow | clipped))
    return pipe.step(cost=costs)
