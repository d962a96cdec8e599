"""A search's state, and the choice of its next node."""

from collections.abc import Callable, Sequence
from typing import NamedTuple

from amaranth import Cat, Const, Mux, Signal, Value
from amaranth.lib import data

from gfdm_model.design.design import Design
from gfdm_rtl.parts.sphere.tree.geometry import Geometry
from gfdm_rtl.parts.sphere.tree.siblings import node_layout
from gfdm_rtl.primitives.indexing import index_range, lowest_bit, select_one_hot
from gfdm_rtl.primitives.pipeline import Held, Pipeline
from gfdm_rtl.primitives.streams import drive


def result_layout(design: Design) -> data.StructLayout:
    return data.StructLayout(
        {
            "decisions": data.ArrayLayout(design.constellation.bits, design.levels),
            "cut_short": 1,
            "overflow": 1,
            "metric": design.formats["metric"].width,
            "nodes": range(design.pool_budget + 1),
        }
    )


def search_layout(design: Design, geometry: Geometry) -> data.StructLayout:
    return data.StructLayout(
        {
            "context": range(geometry.contexts),
            "slot": index_range(geometry.slots),
            "bank": range(design.stored_channels),
            "vector": index_range(geometry.vectors_per_lane),
            "members_left": index_range(geometry.members),
            "allowed": range(design.pool_budget + 1),  # nodes that this vector may still accept
            "node": node_layout(design),  # the last one accepted
            "first_child": 1,
            "below": index_range(design.levels),  # the level of its children
            "branch": data.ArrayLayout(design.constellation.bits, design.levels),
            "has_leaf": 1,
            "best": result_layout(design),
        }
    )


class Judgement(NamedTuple):
    """What is inside the radius. Bit i of a mask is the next sibling at level i + 1."""

    child_inside: Value
    improves: Value  # the child, if it is a leaf and is taken, becomes the best
    inside_old: Value  # if the child is rejected
    inside_new: Value  # once it has been taken as a leaf


def live_siblings(search: data.View, siblings: Sequence[data.View]) -> list[Value]:
    """Those below the search's node are left over from another branch."""
    return [each.exists & (search.below <= below) for below, each in enumerate(siblings)]


def judge_hard(search: data.View, child: data.View, siblings: Sequence[data.View]) -> Judgement:
    """The radius is the best leaf's metric."""
    live = live_siblings(search, siblings)

    def inside(radius: Value) -> Value:
        return Cat(*(ok & (each.node.metric < radius) for ok, each in zip(live, siblings, strict=True)), 0)

    child_inside = ~search.has_leaf | (child.metric < search.best.metric)
    return Judgement(child_inside, Const(1), inside(search.best.metric), inside(child.metric))


def walk(
    pipe: Pipeline,
    searches: Held,
    child: data.View,
    siblings: Sequence[data.View],
    judge: Callable[[], Judgement] | None = None,
) -> tuple[data.View, Value]:
    """The state at the next node, and whether there is none: in 3 stages, and any that a soft `judge` adds.

    The best child is taken if it is inside the radius. A leaf shrinks the radius at once. After a leaf or a
    rejection, the search goes on at the deepest level whose next sibling is inside.
    """
    m = pipe.m
    held_child, nodes = pipe.hold("child", child), pipe.hold("others", [each.node for each in siblings])
    judgement = judge() if judge else judge_hard(searches(), child, siblings)
    search = searches()
    (child_inside, improves, inside_old, inside_new), is_leaf, one_left, two_left = pipe.step(
        judged=judgement,
        is_leaf=search.below == 0,
        one_left=search.allowed.any(),
        two_left=search.allowed[1:].any(),
    )

    search, child = searches(), held_child()
    takes_child = child_inside & one_left
    options = Mux(child_inside, Mux(is_leaf & one_left, inside_new, 0), inside_old)
    affords_sibling = Mux(child_inside, two_left, one_left)
    stepped = Signal.like(search, name="stepped")
    m.d.comb += stepped.eq(search)
    m.d.comb += stepped.best.cut_short.eq(child_inside & ~one_left | options.any() & ~affords_sibling)
    for level, label in enumerate(stepped.branch):
        m.d.comb += label.eq(Mux(search.below == level, child.label, search.branch[level]))
    drive(m, stepped, node=child, first_child=1, below=search.below - 1)
    with m.If(takes_child & is_leaf & improves):
        leaf = Cat(child.label, *list(search.branch)[1:])
        drive(m, stepped.best, decisions=leaf, metric=child.metric, overflow=child.overflow)
        drive(m, stepped, has_leaf=1)
    search, chosen, took_child, takes_sibling, descends = pipe.step(
        stepped=stepped,
        chosen=lowest_bit(m, "options", options),
        took_child=takes_child,
        takes_sibling=options.any() & affords_sibling,
        descends=takes_child & ~is_leaf,
    )

    moved, accepted = Signal.like(search, name="moved"), took_child + takes_sibling
    m.d.comb += moved.eq(search)
    drive(m, moved, allowed=search.allowed - accepted)
    drive(m, moved.best, nodes=search.best.nodes + accepted)
    others = nodes()
    with m.If(takes_sibling):
        drive(m, moved, first_child=0, below=select_one_hot(chosen, range(len(chosen))))
        drive(m, moved, node=select_one_hot(chosen, [*others, Const(0)]))
    for below, node in enumerate(others):
        with m.If(chosen[below]):
            m.d.comb += moved.branch[below + 1].eq(node.label)
    return pipe.step(moved=moved, finished=~(descends | takes_sibling))
