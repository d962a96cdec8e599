"""Pipelines that take a beat only every few clocks, and use the clocks between to share their hardware."""

import copy
import math
from collections.abc import Callable, Sequence
from typing import Any, NamedTuple

from amaranth import Cat, Const, Module, Signal, Value

from gfdm_model.arithmetic.quantise import Step
from gfdm_rtl.primitives.arithmetic import add_or_subtract, limited, resized, rounded, tree_stages
from gfdm_rtl.primitives.indexing import select
from gfdm_rtl.primitives.pipeline import Held, Pipeline, named, registered

QUANTISE_STAGES = 2
_MULTIPLY_STAGES = 3

Unit = Callable[["Lane", list[Value]], list[Value]]


class Term(NamedTuple):
    """value · factor, or the value alone. In a lane, its sign can differ from job to job."""

    value: Value
    factor: Value | None = None
    negative: bool | Held = False


def turns(jobs: int, interval: int) -> int:
    """The jobs that each lane does, with as few lanes as keep up."""
    return math.ceil(jobs / math.ceil(jobs / interval))


def spare_stride(jobs: int, interval: int, wanted: int) -> int:
    """The clocks that each job can have, up to those `wanted`, with no more lanes."""
    return min(interval // turns(jobs, interval), wanted)


def share_stages(jobs: int, interval: int, stride: int = 1) -> int:
    """What `share` adds to its unit's own stages."""
    count = turns(jobs, interval // stride)
    return (count > 1) + (count - 1) * stride


def product_stages(sums: int, interval: int, terms: int = 1) -> int:
    """Of `sums_of_products`, without its `finish`."""
    stride = spare_stride(sums, interval, terms)
    waits = share_stages(sums, interval, stride) + share_stages(terms, stride)
    return waits + _MULTIPLY_STAGES + tree_stages(terms)


def signed_sums(pipe: Pipeline, groups: Sequence[Sequence[Term]]) -> list[Value]:
    """Each group's sum, after `tree_stages` of the largest. A group starts with a term that is added."""

    def paired(a: Term, b: Term | None = None) -> Term:
        if b is None:
            return a
        if a.negative == b.negative:
            return a._replace(value=a.value + b.value)
        if isinstance(a.negative, bool) and isinstance(b.negative, bool):
            return a._replace(value=a.value - b.value)
        left, right = (x if isinstance(x, bool) else x.at(pipe.depth) for x in (a.negative, b.negative))
        bits = len(a.value - b.value)
        return a._replace(value=resized(add_or_subtract(resized(a.value, bits), b.value, left ^ right), bits))

    while any(len(group) > 1 for group in groups):
        groups = [[paired(*group[n : n + 2]) for n in range(0, len(group), 2)] for group in groups]
        values = pipe.step(sum=[[term.value for term in group] for group in groups])
        groups = [
            [term._replace(value=value) for term, value in zip(*pair, strict=True)]
            for pair in zip(groups, values, strict=True)
        ]
    return [group[0].value for group in groups]


class SharedPipeline(Pipeline):
    """Beats enter at least `interval` clocks apart. A value counts only when its beat is at its stage."""

    def __init__(self, m: Module, valid: Value, interval: int, depth: int = 0) -> None:
        super().__init__(m, depth)
        self.interval, self.valid = interval, self.hold_valid(valid)
        self._overflows: list[Held] = []

    def hold(self, name: str, values: Any) -> Held:
        return Held(self, name, values, reset=False) if self.interval == 1 else _Sampled(self, name, values)

    def branch(self) -> "SharedPipeline":
        return copy.copy(self)

    def together(self, *paths: Callable[["SharedPipeline"], list[Value]]) -> list[Value]:
        """The results of paths that run side by side, when the longest ends."""
        branches = [self.branch() for _ in paths]
        found = [branch.hold("early", path(branch)) for branch, path in zip(branches, paths, strict=True)]
        self.depth = max(branch.depth for branch in branches)
        return [value for each in found for value in each.at(self.depth)]

    def steady(self, name: str, values: Any) -> Any:
        """End a stage, with registers that keep their values for the whole interval."""
        self.depth += 1
        return _sampled(self.m, f"{name}_s{self.depth}", values, self.valid.at(self.depth - 1))

    def share(
        self, name: str, jobs: Sequence[Sequence[Value]], unit: Unit, stride: int = 1
    ) -> list[list[Value]]:
        """`unit` on each job's operands, in lanes that each start a job every `stride` clocks.

        A multiplexer at a lane's start costs about as much as an adder, and gathering its results costs only
        registers. So a unit should be long. All results are ready after it and `share_stages`.
        """
        count, results, overflows = turns(len(jobs), self.interval // stride), [], []
        if count > 1:
            operands = {id(value): value for job in jobs for value in job}
            kept = dict(zip(operands, self.steady(f"{name}_operand", list(operands.values())), strict=True))
            jobs = [[kept[id(value)] for value in job] for job in jobs]
        start = self.depth
        for first in range(0, len(jobs), count):
            own = jobs[first : first + count]
            starts = [self.valid.at(start + turn * stride) for turn in range(len(own))]
            lane = Lane(self.m, Cat(starts).any(), stride, start)
            lane.jobs = len(own)
            found = unit(lane, self._in_turn(name, own, start, stride))
            held = lane.hold(name, (found, [lane.overflowed()] if lane._overflows else []))
            self.depth = lane.depth + (count - 1) * stride
            for turn in range(len(own)):
                found, overflowed = held.at(self.depth - turn * stride)
                results.append(found)
                overflows += overflowed
        if overflows:
            self._note(Cat(overflows))
        return results

    def _in_turn(self, name: str, jobs: Sequence[Sequence[Value]], start: int, stride: int) -> list[Value]:
        """Wires that show each job's operands as it starts."""
        if len(jobs) == 1:
            return list(jobs[0])
        soon = [self.valid.at(start - 1 + turn * stride) for turn in range(len(jobs))]
        bits = [
            Cat(each for turn, each in enumerate(soon) if turn >> bit & 1).any()
            for bit in range(tree_stages(len(jobs)))
        ]
        turn = registered(self.m, f"{name}_turn_s{start}", Cat(bits))
        return [
            each[0] if _are_one(each) else named(self.m, f"{name}_in_turn_s{start}", select(turn, each))
            for each in zip(*jobs, strict=True)
        ]

    def sums_of_products(
        self, groups: Sequence[Sequence[Term]], finish: Unit | None = None, given: Sequence[Value] = ()
    ) -> list[Value]:
        """Exact sums of equally many terms, of which the first is added.

        `finish` goes on in the same lane, from the sum and the group's entry of `given`.
        """
        # Terms whose signs change together are added first, so that few adders must also subtract.
        signs = [tuple(term.negative is True for term in column) for column in zip(*groups, strict=True)]
        order, kinds = sorted(range(len(signs)), key=signs.__getitem__), sorted(set(signs))
        jobs = [
            [
                *(Value.cast(x) for n in order for x in group[n][:2]),
                *(Const(kind[job], 1) for kind in kinds),
                *given[job : job + 1],
            ]
            for job, group in enumerate(groups)
        ]

        def unit(lane: Lane, operands: list[Value]) -> list[Value]:
            pairs, rest = [operands[2 * n : 2 * n + 2] for n in range(len(order))], operands[2 * len(order) :]
            negative = {kind: lane.sign(each) for kind, each in zip(kinds, rest, strict=False)}
            entry, products = lane.hold("given", rest[len(kinds) :]), lane.share("product", pairs, _multiply)
            terms = [Term(x, None, negative[signs[n]]) for (x,), n in zip(products, order, strict=True)]
            exact = signed_sums(lane, [terms])
            return finish(lane, exact + entry()) if finish else exact

        stride = spare_stride(len(groups), self.interval, len(order))
        return [each for (each,) in self.share("sum", jobs, unit, stride)]

    def quantised_sums(self, name: str, groups: Sequence[Sequence[Term]], step: Step) -> list[Value]:
        return self.sums_of_products(groups, lambda lane, exact: lane.quantise(name, exact, step))

    def quantise(self, name: str, values: Sequence[Value], step: Step) -> list[Value]:
        """After `QUANTISE_STAGES`. `overflowed` gathers their overflows."""
        wires = [each if isinstance(each, Signal) else named(self.m, "unrounded", each) for each in values]
        nearest = self.step(**{f"rounded_{name}": [rounded(each, step) for each in wires]})
        found = [limited(self.m, value, step) for value in nearest]
        codes, overflows = self.step(
            **{name: [x.code for x in found]}, overflows=Cat(x.overflow for x in found)
        )
        self._note(overflows)
        return codes

    def _note(self, overflows: Value) -> None:
        self._overflows.append(self.hold("overflowed", named(self.m, "any_overflow", overflows.any())))

    def overflowed(self) -> Value:
        """Whether a value of this beat has, on this path, a branch or a lane."""
        return Cat(each.at(self.depth) for each in self._overflows).any()


class Lane(SharedPipeline):
    """One copy of a shared unit. Its beats are its `jobs`, and its stages count on from its parent's."""

    jobs: int

    def sign(self, negative: Value) -> bool | Held:
        """An operand as a `Term` takes it."""
        return bool(negative.value) if isinstance(negative, Const) else self.hold("negative", negative)

    def recur(self, result: Signal, update: Callable[[Value], Value]) -> Signal:
        """Sets `result`, a stage later, from what it was for the same job of the parent's last beat."""
        ring = [result, *(Signal.like(result, name=f"{result.name}_{n}") for n in range(1, self.jobs))]
        following, enable = [update(ring[-1]), *ring], self.valid()
        with self.m.If(enable):
            self.m.d.sync += [each.eq(value) for each, value in zip(ring, following, strict=False)]
        return result


def _are_one(values: Sequence[Value]) -> bool:
    return len({("constant", each.value) if isinstance(each, Const) else id(each) for each in values}) == 1


def _multiply(pipe: Pipeline, pair: list[Value]) -> list[Value]:
    """The last register is for the wire: hard multipliers lie in a few rows, far from most logic."""
    value, factor = pipe.step(factor=pair)
    return [pipe.step(carried=pipe.step(product=value * factor))]


def _sampled(m: Module, name: str, values: Any, enable: Value) -> Any:
    if isinstance(values, list | tuple):
        items = [_sampled(m, f"{name}_{n}", value, enable) for n, value in enumerate(values)]
        return type(values)(*items) if hasattr(values, "_fields") else type(values)(items)
    if isinstance(values, Const):
        return values
    register = Signal.like(values, name=name, reset_less=True)
    with m.If(enable):
        m.d.sync += register.eq(values)
    return register


class _Sampled(Held):
    """Each register keeps its value until the next beat can come, so one serves `interval` stages."""

    def __init__(self, pipe: SharedPipeline, name: str, values: Any) -> None:
        super().__init__(pipe, name, values, reset=False)
        self._valid, self._interval = pipe.valid, pipe.interval

    def at(self, depth: int) -> Any:
        assert depth >= self.start, f"{self._name} is not ready before stage {self.start}"
        tap = math.ceil((depth - self.start) / self._interval)
        while len(self._taps) <= tap:
            stage = self.start + (len(self._taps) - 1) * self._interval
            name = f"{self._name}_s{stage + 1}"
            self._taps.append(_sampled(self._pipe.m, name, self._taps[-1], self._valid.at(stage)))
        return self._taps[tap]


def pace(m: Module, interval: int, starts: Value) -> Value:
    """High once `interval` clocks have passed since `starts` last was."""
    if interval == 1:
        return Const(1)
    waiting, rested = Signal(range(interval)), Signal(init=1)
    with m.If(starts):
        m.d.sync += [waiting.eq(interval - 1), rested.eq(0)]
    with m.Elif(~rested):
        m.d.sync += [waiting.eq(waiting - 1), rested.eq(waiting == 1)]
    return rested
