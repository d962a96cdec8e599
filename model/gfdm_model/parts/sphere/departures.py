"""Other rules for ties and the budget. The receiver has none of them: sign-off tries each in turn."""

from collections.abc import Iterator
from typing import NamedTuple

from gfdm_model.chain.part import Variant
from gfdm_model.chain.unit import Run
from gfdm_model.design.design import Design
from gfdm_model.errors import InputError
from gfdm_model.parts.sphere.effort import SearchEffort, cannot_exhaust


class Departures(NamedTuple):
    last_column_wins: int = 0
    last_child_wins: int = 0
    last_leaf_wins: int = 0
    extra_pool_nodes: int = 0


NO_DEPARTURES = Departures()


def departures_of(run: Run) -> Departures:
    return Departures._make(run.departures.get(name, 0) for name in Departures._fields)


def variants(design: Design) -> Iterator[Variant]:
    effort = SearchEffort(design)
    bounded, one_level = effort.bounded(), "the tree has only one level" if design.levels == 1 else None
    for subject, name, departure, proof in (
        ("sort", "the highest column first, on equal norms", "last_column_wins", one_level),
        ("search", "the highest label first, on equal costs", "last_child_wins", None),
        ("search", "the last leaf winning, on equal metrics", "last_leaf_wins", one_level),
    ):
        yield Variant("tie", name, subject, bounded, proof, {departure: 1})
    if not isinstance(design.node_budget, int):
        return
    for change, word in ((1, "more"), (-1, "fewer")):
        try:
            other = design.replace(node_budget=design.node_budget + change)
        except InputError:
            continue
        proof, name = (
            cannot_exhaust(design, min(design.vector_budget, other.vector_budget)),
            f"one node {word}",
        )
        yield Variant(
            "budget", f"{name} for each vector", "search", bounded if effort.is_unbounded else other, proof
        )
        if design.pools < design.active_count:
            yield Variant(
                "budget", f"{name} for each pool", "search", bounded, proof, {"extra_pool_nodes": change}
            )
