"""The best metric with each value on each axis of each antenna: the max-log search, without a tree.

A metric is the model's cost negated, so that its terms are all added. The hardware has the largest
constellation's axis codes. A smaller one takes only their top bits, so several codes stand for one of its
amplitudes, and the bits that it lacks tie.
"""

import itertools
from collections.abc import Sequence
from functools import partial
from typing import NamedTuple

from amaranth import Cat, Const, Mux, Signal, Value, signed

from gfdm_model.design.design import Design
from gfdm_model.parts.two_stage.demapper import cost_steps
from gfdm_rtl.primitives.arithmetic import Complex, resized, sums, times, tree_stages
from gfdm_rtl.primitives.indexing import select
from gfdm_rtl.primitives.pipeline import Held, Pipeline, named
from gfdm_rtl.primitives.sharing import Lane, SharedPipeline, Term, share_stages, signed_sums

_MULTIPLE_STAGES = 3
_CANDIDATE_STAGES = 4  # up to the tree that adds the excesses


def row_turns(design: Design) -> int:
    """The rows of candidates that one lane takes in turn: a power of two."""
    return min(1 << design.clocks_per_sample.bit_length() - 1, design.constellation.peak + 1)


def metric_stages(design: Design) -> int:
    values, count = design.constellation.peak + 1, row_turns(design)
    waits = share_stages(2, design.clocks_per_sample, count) + share_stages(values, count)
    best = tree_stages(values) + tree_stages(values // count) * (count > 1)
    search = waits + _CANDIDATE_STAGES + tree_stages(values // 2) + best
    return _MULTIPLE_STAGES + search * (design.transmit == 2)


def metric_bits(design: Design) -> int:
    """Enough for any P and b that their formats hold."""
    steps, peak, transmit = cost_steps(design), design.constellation.peak, design.transmit
    b = 1 << design.formats["correlation"].width + steps.correlation_shift - 1
    p = 1 << design.formats["precision"].width + steps.precision_shift - 1
    axis = peak * b + peak**2 // 2 * (p + steps.one)
    return (2 * transmit * axis + 4 * (transmit - 1) * peak**2 * p).bit_length() + 1


def maxima(pipe: Pipeline, groups: Sequence[Sequence[Value]]) -> list[Value]:
    """Of groups whose size is one power of two."""
    while len(groups[0]) > 1:
        pairs = [zip(group[::2], group[1::2], strict=True) for group in groups]
        groups = pipe.step(best=[[Mux((a - b)[-1], b, a) for a, b in each] for each in pairs])
    return [group[0] for group in groups]


class _Antenna(NamedTuple):
    """What the search over one antenna's points needs. A row of them has one real part."""

    squares: list[Value]  # [magnitude code]: the amplitude's square, halved, times I − P
    own_re: list[Value]  # the amplitude times b
    p: list[Value]  # and times P[0, 1]
    q: list[Value]
    other: list[Value]  # the other antenna's b
    own_im: list[Value]  # [axis code]: all that the imaginary part adds
    thresholds: list[Value]  # negated
    exists: list[Value]  # whether the modulation has the amplitude above each threshold

    def flat(self) -> list[Value]:
        return [value for each in self for value in each]

    def like(self, values: Sequence[Value]) -> "_Antenna":
        given = iter(values)
        return _Antenna(*(list(itertools.islice(given, len(each))) for each in self))


def best_metrics(
    pipe: SharedPipeline, design: Design, mode: Held, gram: Sequence[Value], correlation: Sequence[Complex]
) -> list[list[Value]]:
    """[antenna and axis, axis code], from b, and from P with 1 − P on its diagonal.

    `mode` is the modulation's place in the list.
    """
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
    squares = multiples[-transmit:]

    def own(axis: int) -> list[Value]:
        pairs = list(zip(squares[axis // 2], multiples[axis], strict=True))
        return [s + x for s, x in pairs] + [s - x for s, x in pairs]

    if transmit == 1:
        return pipe.step(own=[own(0), own(1)])

    (p, q), (diagonal, b) = multiples[4:6], kept()
    exists = [
        select(mode(), [Const(each.peak > 2 * j) for each in design.constellations]) for j in range(1, half)
    ]
    # P[1, 0] is conj(P[0, 1]), so with its parts swapped the second antenna's search is the first's.
    # An amplitude of 2j + 1 beats the one below it where what is left of b passes 2j times the diagonal.
    antennas = pipe.step(
        antenna=[
            _Antenna(
                squares[t],
                multiples[3 * t],
                p,
                q,
                [b[2 - t], b[3 - 3 * t]],
                own(1 + t),
                [times(diagonal[1 - t], 2 * j) for j in range(1, half)],
                exists,
            )
            for t in range(2)
        ]
    )
    unit = partial(_search, antennas[0], metric_bits(design))
    first, second = pipe.share("antenna", [each.flat() for each in antennas], unit, row_turns(design))
    return [first[: 2 * half], first[2 * half :], second[2 * half :], second[: 2 * half]]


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


def _search(shape: _Antenna, bits: int, pipe: Lane, operands: list[Value]) -> list[Value]:
    """The best metric of each row, and then of each column."""
    antenna, columns = shape.like(operands), list[list[Value]]()

    def unit(lane: Lane, operands: list[Value]) -> list[Value]:
        starts = lane.hold("starts", operands[0])
        metrics = [resized(x, bits) for x in _row(lane, operands[1:7], shape.like(operands[7:]))]
        if lane.jobs == 1:
            columns.append(metrics)
            return metrics
        highest = Pipeline(lane.m, lane.depth + 1).hold("column", _highest(lane, metrics, starts()))
        best = maxima(lane, [metrics])
        columns.append(highest.at(lane.depth))
        return best

    jobs = [
        [Const(code % pipe.interval == 0), Const(negative), Const(1 - negative), *each, *operands]
        for code, (negative, each) in enumerate(itertools.product(range(2), zip(*antenna[:4], strict=True)))
    ]
    rows = pipe.share("row", jobs, unit)
    by_column = list(zip(*columns, strict=True))  # whole now, since each lane's last row has passed
    return pipe.together(lambda path: maxima(path, rows), lambda path: maxima(path, by_column))


def _highest(lane: Lane, values: Sequence[Value], starts: Value) -> list[Value]:
    """Since `starts`, a stage later. A register's enable makes the choice, so it takes no multiplexer."""
    highest = [Signal(each.shape(), name="highest", reset_less=True) for each in values]
    for kept, value in zip(highest, values, strict=True):
        with lane.m.If(starts | (kept - value)[-1]):
            lane.m.d.sync += kept.eq(value)
    return list(highest)


def _row(lane: Lane, row: Sequence[Value], antenna: _Antenna) -> list[Value]:
    """The metrics of the points that have one real part, each with the other antenna's best point."""
    (sign, opposite), (square, own_re, p, q) = map(lane.sign, row[:2]), row[2:]
    held = lane.hold("antenna", (antenna.p, antenna.q))
    own_im, limits = (
        lane.hold("own_im", antenna.own_im),
        lane.hold("limit", (antenna.thresholds, antenna.exists)),
    )
    own_re, left_re, left_im = signed_sums(
        lane,
        [
            [Term(square), Term(own_re, None, sign)],
            [Term(antenna.other[0]), Term(p, None, opposite)],
            [Term(antenna.other[1]), Term(q, None, sign)],
        ],
    )
    own, (ps, qs) = lane.hold("own_re", own_re), held()
    left = [[left_re - q, left_im - p] for p, q in zip(ps, qs, strict=True)]
    left += [[left_re + q, left_im + p] for p, q in zip(ps, qs, strict=True)]
    # A negative value's magnitude is its bits inverted, and one more, which later adders take as a carry.
    left = [[named(lane.m, "left", x) for x in each] for each in left]
    sizes = lane.step(size=[[(x[:-1] ^ x[-1].replicate(len(x) - 1), x[-1]) for x in each] for each in left])
    excesses = [
        [
            [_positive(_carried(size, threshold, carry), used) for size, carry in each]
            for threshold, used in zip(*limits(), strict=True)
        ]
        for each in sizes
    ]
    owns, gains, carries, excesses = lane.step(
        own=[own() + each for each in own_im()],
        gain=[_carried(re, im, carry) for (re, carry), (im, _) in sizes],
        carry=[carry for _, (_, carry) in sizes],
        excess=excesses,
    )
    terms = [
        [_carried(*nearest), *((re + im).shift_left(1) for re, im in excess)]
        for *nearest, excess in zip(owns, gains, carries, excesses, strict=True)
    ]
    return sums(lane, lane.step(term=terms))


def _carried(a: Value, b: Value, carry: Value) -> Value:
    """a + b + carry, in one adder."""
    return (_below(Const(1, 1), a) + _below(carry, b)).shift_right(1)


def _below(bit: Value, value: Value) -> Value:
    return Cat(bit, value).as_signed() if value.shape().signed else Cat(bit, value)


def _positive(value: Value, used: Value) -> Value:
    return Mux(value[-1] | ~used, 0, value[:-1])
