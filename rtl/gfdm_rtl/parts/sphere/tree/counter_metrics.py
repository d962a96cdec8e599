"""The radius of a soft search, which each bit's best counter-hypothesis sets."""

from collections.abc import Sequence

from amaranth import Cat, Const, Module, Mux, Value
from amaranth.lib import data

from gfdm_model.design.design import Design
from gfdm_model.parts.sphere.children import search_steps
from gfdm_rtl.parts.sphere.tree.children import Candidate, least
from gfdm_rtl.parts.sphere.tree.geometry import Geometry
from gfdm_rtl.parts.sphere.tree.walk import Judgement, live_siblings
from gfdm_rtl.primitives.arithmetic import quantise
from gfdm_rtl.primitives.indexing import select
from gfdm_rtl.primitives.pipeline import Held, Pipeline, named, registered
from gfdm_rtl.primitives.ram import Ram


def counter_metrics_layout(design: Design) -> data.ArrayLayout:
    """[level, bit]. A counter-hypothesis's top bit means unseen, and so makes it worse than any metric."""
    return data.ArrayLayout(
        data.ArrayLayout(design.formats["metric"].width + 1, design.constellation.bits), design.levels
    )


def other_leaves(
    pipe: Pipeline, design: Design, searches: Held, costs: list[list[Candidate]], axes: Held
) -> list[Value]:
    """For each bit, the metric of the best child that differs in it from the best of all, `axes`."""
    axis_bits = design.constellation.axis_bits
    places = [(bit, part) for bit in reversed(range(axis_bits)) for part in range(2)]
    halves = [
        [candidate for code, candidate in enumerate(costs[part]) if code >> bit & 1 == value]
        for bit, part in places
        for value in (1, 0)
    ]
    flipped = pipe.step(flipped=[each.cost for each in least(pipe, halves)])
    best, parent = axes.at(pipe.depth), searches.at(pipe.depth).node.metric
    metrics = []
    for index, (bit, part) in enumerate(places):
        cost = select(best[part].name[bit], flipped[2 * index : 2 * index + 2]) + best[1 - part].cost
        metrics.append(quantise(pipe.m, parent + cost, search_steps(design).accumulate).code)
    return pipe.step(other_leaf=metrics)


def _greatest(pipe: Pipeline, groups: list[list[Value]]) -> list[Value]:
    while len(groups[0]) > 1:
        pairs = [[group[start : start + 2] for start in range(0, len(group), 2)] for group in groups]
        groups = pipe.step(
            worst=[[Mux(p[0] < p[1], p[1], p[0]) if p[1:] else p[0] for p in each] for each in pairs]
        )
    return [group[0] for group in groups]


class CounterMetrics:
    """Keeps each search's counter-hypotheses. `updated` holds them after `judge`."""

    def __init__(self, m: Module, design: Design, geometry: Geometry, reaches: Sequence[Value]) -> None:
        self._layout, self._reaches = counter_metrics_layout(design), reaches
        self._store = Ram(m, "counter_metrics", self._layout, geometry.contexts)

    def judge(
        self,
        pipe: Pipeline,
        valid: Held,
        searches: Held,
        child: data.View,
        others: list[Value],
        siblings: Sequence[data.View],
    ) -> Judgement:
        """Test the child against the old metrics, and the siblings against those that follow a leaf."""
        live = pipe.hold("live", live_siblings(searches(), siblings))
        metrics = pipe.hold("sibling_metrics", [sibling.node.metric for sibling in siblings])
        child_inside, improves, counter_metrics, best, radius = self._meet(pipe, searches, child, others)
        self.updated = pipe.hold("counter_metrics", self._layout(Cat(counter_metrics)))
        self._store.write(searches().context, self.updated(), valid())
        verdict = pipe.hold("verdict", (child_inside, improves))

        search = searches()
        ceiling = pipe.hold("ceiling", radius + select(search.bank, self._reaches))
        left = [
            [
                Mux(differs, counter_metric, 0)
                for differs, counter_metric in zip((label ^ chosen)[::-1], row, strict=True)
            ]
            for label, chosen, row in zip(search.branch, best, counter_metrics, strict=True)
        ]
        worst = _greatest(pipe, pipe.step(open=[*counter_metrics, *left]))
        of_any, of_left = worst[: len(counter_metrics)], worst[len(counter_metrics) :]
        inside = []
        for level, (ok, metric) in enumerate(zip(live(), metrics(), strict=True), 1):
            bounds = [*of_any[: level + 1], *of_left[level + 1 :]]
            inside.append(ok & (metric < ceiling()) & Cat(metric < bound for bound in bounds).any())
        child_inside, improves = verdict()
        return Judgement(child_inside, improves, Cat(*inside, 0), Cat(*inside, 0))

    def _meet(
        self, pipe: Pipeline, searches: Held, child: data.View, others: list[Value]
    ) -> tuple[Value, Value, list[list[Value]], data.View, Value]:
        """In 2 stages: the child's verdict, and the counter-hypotheses and the best leaf after it."""
        early, search = searches.at(pipe.depth - 1), searches()
        stored = self._store.read(early.context)
        ceiling = registered(pipe.m, "old_ceiling", early.best.metric + select(early.bank, self._reaches))
        unseen = Const(1 << len(child.metric))
        old = [[Mux(search.has_leaf, counter_metric, unseen) for counter_metric in row] for row in stored]
        leaf = [child.label, *list(search.branch)[1:]]
        held_leaf, held_child = pipe.hold("leaf", leaf), pipe.hold("leaves", (child.metric, others))
        old, differs, beats, within, improves, others_beat, others_beat_best = pipe.step(
            old=old,
            differs=[
                Mux(search.has_leaf, a ^ b, 0)[::-1] for a, b in zip(leaf, search.best.decisions, strict=True)
            ],
            beats=[Cat(child.metric < counter_metric for counter_metric in row) for row in old],
            within=~search.has_leaf | (child.metric < ceiling),
            improves=~search.has_leaf | (child.metric < search.best.metric),
            others_beat=[
                other < counter_metric for other, counter_metric in zip(others, old[0], strict=True)
            ],
            others_beat_best=[other < search.best.metric for other in others],
        )

        search, (metric, others) = searches(), held_child()
        useful = [beats[j] & Mux(search.below >= j, -1, differs[j]) for j in range(len(old))]
        child_inside = named(pipe.m, "child_inside", within & Cat(useful).any())
        meets = named(pipe.m, "meets", child_inside & search.allowed.any() & (search.below == 0))
        worse = named(pipe.m, "worse", Mux(improves, search.best.metric, metric))
        new = [
            [
                Mux(meets & differs[j][b] & (improves | beats[j][b]), worse, counter_metric)
                for b, counter_metric in enumerate(row)
            ]
            for j, row in enumerate(old)
        ]
        for b, other in enumerate(others):
            wins = Mux(differs[0][b], improves & others_beat_best[b], others_beat[b])
            new[0][b] = Mux(meets & wins, other, new[0][b])
        best = search.best.decisions
        return pipe.step(
            child_inside=child_inside,
            improves=improves,
            counter_metric=new,
            best=best.shape()(Mux(meets & improves, Cat(held_leaf()), best)),
            radius=Mux(meets & improves, metric, search.best.metric),
        )
