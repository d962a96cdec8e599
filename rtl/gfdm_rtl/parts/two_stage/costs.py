"""The least cost with each value on each axis of each antenna: the max-log search, without a tree.

The hardware has the largest constellation's axis codes. A smaller one takes only their top bits, so several
codes stand for one of its amplitudes, and the bits that it lacks tie.
"""

from collections.abc import Sequence

from amaranth import Cat, Const, Mux, Value, signed

from gfdm_model.design.design import Design
from gfdm_rtl.primitives.arithmetic import Complex, resized, times, tree_stages
from gfdm_rtl.primitives.indexing import select
from gfdm_rtl.primitives.pipeline import Held, Pipeline
from gfdm_rtl.primitives.sharing import SharedPipeline, Term, signed_sums, turns

_MULTIPLE_STAGES = 3


def _row_stages(values: int) -> int:
    return 3 + tree_stages(values + 2)


def cost_stages(design: Design) -> int:
    values = design.constellation.peak + 1
    rows = turns(2 * values, design.clocks_per_sample) + _row_stages(values) + tree_stages(values)
    return _MULTIPLE_STAGES + rows * (design.transmit == 2)


def minima(pipe: Pipeline, groups: Sequence[Sequence[Value]]) -> list[Value]:
    """Of groups whose size is one power of two."""
    while len(groups[0]) > 1:
        pairs = [zip(group[::2], group[1::2], strict=True) for group in groups]
        groups = pipe.step(least=[[Mux((a - b)[-1], a, b) for a, b in each] for each in pairs])
    return [group[0] for group in groups]


def least_costs(
    pipe: SharedPipeline, design: Design, mode: Held, gram: Sequence[Value], correlation: Sequence[Complex]
) -> list[list[Value]]:
    """[antenna and axis, axis code], from P − I and b. `mode` is the modulation's place in the list."""
    transmit, half = design.transmit, (design.constellation.peak + 1) // 2
    # [magnitude code, modulation]. The axis code's top bit is the sign.
    amplitudes = [
        [int(each.amplitudes[code * (each.peak + 1) // (2 * half)]) for each in design.constellations]
        for code in range(half)
    ]
    linear = [part for each in correlation for part in each] + list(gram[transmit:])
    kept = pipe.hold("terms", (gram[:transmit], linear[: 2 * transmit]))
    factors = [amplitudes] * len(linear) + [[[a * a // 2 for a in each] for each in amplitudes]] * transmit
    multiples = _multiples(pipe, mode, [*linear, *gram[:transmit]], factors)
    squares, cross = multiples[-transmit:], multiples[2 * transmit : -transmit]
    own = [
        [s - x for s, x in zip(squares[n // 2], each, strict=True)]
        + [s + x for s, x in zip(squares[n // 2], each, strict=True)]
        for n, each in enumerate(multiples[: 2 * transmit])
    ]
    if transmit == 1:
        return pipe.step(own=own)

    # What the real part of one antenna's point leaves of the other's b. P[1, 0] is conj(P[0, 1]).
    (p, q), (diagonal, b) = cross, kept()
    left = [
        [
            (
                _less(b[2 - 2 * t], p[code % half], code >= half),
                _less(b[3 - 2 * t], q[code % half], (code >= half) == t),
            )
            for code in range(2 * half)
        ]
        for t in range(2)
    ]
    # An amplitude of 2j + 1 beats the one below it where what is left passes 2j times the diagonal.
    thresholds = [[times(diagonal[1 - t], 2 * j) for j in range(1, half)] for t in range(2)]
    exists = [
        select(mode(), [Const(each.peak > 2 * j) for each in design.constellations]) for j in range(1, half)
    ]
    turned = [[-value for value in q], q]
    own, left, thresholds, exists, p, turned = pipe.step(
        own=own, left=left, threshold=thresholds, exists=exists, cross_re=p, cross_im=turned
    )
    rows = [
        [own[2 * t][code], *left[t][code], *own[2 * t + 1], *p, *turned[t], *thresholds[t], *exists]
        for t in range(2)
        for code in range(2 * half)
    ]
    costs = pipe.share("row", rows, lambda unit, operands: _row(unit, operands, half))
    by_antenna = [costs[: 2 * half], costs[2 * half :]]
    least = minima(pipe, [line for each in by_antenna for line in (*each, *zip(*each, strict=True))])
    return [least[first : first + 2 * half] for first in range(0, len(least), 2 * half)]


def _less(value: Value, other: Value, negated: bool) -> Value:
    return value + other if negated else value - other


def _multiples(
    pipe: SharedPipeline, mode: Held, values: Sequence[Value], factors: Sequence[list[list[int]]]
) -> list[list[Value]]:
    """[value, magnitude code]: each value times its factor for the channel's modulation."""
    needed = [sorted({factor for row in table for factor in row}) for table in factors]
    products = [
        [
            resized(times(value, factor), len(value) + (factor - 1).bit_length())
            if factor
            else Const(0, signed(1))
            for factor in each
        ]
        for value, each in zip(values, needed, strict=True)
    ]
    products = pipe.step(multiple=products)
    return pipe.step(
        chosen=[
            [select(mode(), [found[each.index(factor)] for factor in row]) for row in table]
            for found, each, table in zip(products, needed, factors, strict=True)
        ]
    )


def _row(pipe: Pipeline, operands: list[Value], half: int) -> list[Value]:
    """The costs of the points that have one real part, each with the other antenna's best point."""
    given = iter(operands)
    own_re, left_re, left_im = next(given), next(given), next(given)
    own_im, p, q, thresholds, exists = (
        [next(given) for _ in range(n)] for n in (2 * half, half, half, half - 1, half - 1)
    )
    own, limits = pipe.hold("own", (own_re, own_im)), pipe.hold("limit", (thresholds, exists))
    left = pipe.step(
        left=[
            [_less(left_re, q[code % half], code < half), _less(left_im, p[code % half], code >= half)]
            for code in range(2 * half)
        ]
    )
    sizes = pipe.step(size=[[Mux(x[-1], -x, x)[: len(x)] for x in each] for each in left])
    excesses = [
        [
            _positive(size - threshold, used)
            for size in each
            for threshold, used in zip(*limits(), strict=True)
        ]
        for each in sizes
    ]
    sizes, excesses = pipe.step(size=sizes, excess=excesses)
    own_re, own_im = own()
    gains = [
        [*size, *(Cat(Const(0, 1), x) for x in excess)] for size, excess in zip(sizes, excesses, strict=True)
    ]
    groups = [
        [Term(own_re), Term(im), *(Term(x, None, True) for x in each)]
        for im, each in zip(own_im, gains, strict=True)
    ]
    return signed_sums(pipe, groups)


def _positive(value: Value, used: Value) -> Value:
    return Mux(value[-1] | ~used, 0, value[:-1])
