"""A design's neighbours: the receivers that differ from it in one rule."""

import dataclasses
import functools
from collections.abc import Iterator
from typing import Any, NamedTuple

from gfdm_model.arithmetic.formats import OVERFLOWS, ROUNDINGS
from gfdm_model.chain.unit import NO_DEPARTURES, Departures
from gfdm_model.chains import check_computable, packing
from gfdm_model.design.design import Design
from gfdm_model.errors import InputError
from gfdm_model.parts.sphere.events import cannot_exhaust
from gfdm_model.sign_off.limits import bounded, is_unbounded
from gfdm_model.sign_off.proofs import same_quantising
from gfdm_model.sign_off.tops import subjects

_PORT_SIGNALS = {"grouped": "spectrum", "level_llr": "llr"}


class Variant(NamedTuple):
    kind: str  # rounding, overflow, width, tie or budget
    name: str
    subject: str  # the signal or the rule that differs
    design: Design  # its search is `bounded`
    proof: str | None  # why no input can tell it from the design
    departures: Departures = NO_DEPARTURES


@functools.lru_cache(maxsize=32)
def variants(design: Design, top: str) -> tuple[Variant, ...]:
    """Those that differ inside this top, and that are legal designs with the same ports."""
    inside = subjects(design, top)
    ports = packing(design, top).named().values()
    on_ports = {_PORT_SIGNALS.get(f.stage.name, f.stage.name) for port in ports for f in port.fields}
    found = []
    for signal in (name for name in design.formats if name in inside):
        for kind, name, changes in _format_changes(design, signal, internal=signal not in on_ports):
            try:
                spec = dataclasses.replace(design.formats[signal], **changes)
                other = bounded(design).replace(formats={signal: spec})
                check_computable(other)
            except InputError:
                continue
            proof = same_quantising(design, other, signal, top)
            found.append(Variant(kind, f"{signal} {name}", signal, other, proof))
    return (*found, *(each for each in (*_ties(design), *_budgets(design)) if each.subject in inside))


def _format_changes(
    design: Design, signal: str, *, internal: bool
) -> Iterator[tuple[str, str, dict[str, Any]]]:
    spec = design.formats[signal]
    for kind, rules in (("rounding", ROUNDINGS), ("overflow", OVERFLOWS)):
        yield from ((kind, f"with {rule}", {kind: rule}) for rule in rules if rule != getattr(spec, kind))
    if internal:
        yield "width", "without its lowest bit", {"width": spec.width - 1, "fraction": spec.fraction - 1}
        yield "width", "without its highest bit", {"width": spec.width - 1}


def _ties(design: Design) -> Iterator[Variant]:
    one_level = "the tree has only one level" if design.levels == 1 else None
    for subject, name, departures, proof in (
        ("sort", "the highest column first, on equal norms", Departures(last_column_wins=1), one_level),
        ("search", "the highest label first, on equal costs", Departures(last_child_wins=1), None),
        ("search", "the last leaf winning, on equal metrics", Departures(last_leaf_wins=1), one_level),
        ("bit", "a bit of 1, on equal costs", Departures(tied_bit=1), None),
    ):
        yield Variant("tie", name, subject, bounded(design), proof, departures)


def _budgets(design: Design) -> Iterator[Variant]:
    if not isinstance(design.node_budget, int):
        return
    for change, word in ((1, "more"), (-1, "fewer")):
        try:
            other = design.replace(node_budget=design.node_budget + change)
        except InputError:
            continue
        proof = cannot_exhaust(design, min(design.vector_budget, other.vector_budget))
        yield Variant(
            "budget",
            f"one node {word} for each vector",
            "search",
            bounded(design) if is_unbounded(design) else other,
            proof,
        )
        if design.pools < design.active_count:
            departures = Departures(extra_pool_nodes=change)
            yield Variant(
                "budget", f"one node {word} for each pool", "search", bounded(design), proof, departures
            )
