"""The sphere decoder's events."""

from collections.abc import Iterator

import numpy as np

from gfdm_model.arithmetic.arrays import Codes
from gfdm_model.chain.event import Bounds, Event, event
from gfdm_model.chain.stage import Stages
from gfdm_model.design.design import Design
from gfdm_model.design.signals import new_tally
from gfdm_model.parts.sphere.children import costs_along, tree_of
from gfdm_model.parts.sphere.effort import cannot_exhaust
from gfdm_model.parts.sphere.regulariser import regulariser


def events(design: Design, stages: Stages) -> Iterator[Event]:
    yield from _search_events(design, stages)
    yield from _at_each_level("sort", "column", stages["order"], design.levels)
    yield from _at_each_level("label", "label", stages["decisions"], design.constellation.size)


def limits(design: Design) -> Bounds:
    found = {
        "inverse_root": (2, "the mantissa is"),
        # The inverse root is within about two of its codes.
        "q": (1 + 8 * design.formats["inverse_root"].lsb, "an entry of a unit vector is"),
    }
    if design.soft_output and not isinstance(design.llr_clip, str):
        found["llr"] = (1.01 * design.llr_clip, "a clipped LLR is")
    return found


def _at_each_level(kind: str, what: str, codes: Codes, values: int) -> Iterator[Event]:
    for level in range(codes.shape[-1]):
        for value, count in enumerate(np.bincount(codes[..., level].ravel(), minlength=values)):
            yield event(kind, f"{what} {value} at level {level}", count)


def _search_events(design: Design, stages: Stages) -> Iterator[Event]:
    """A backtrack counts only if it led to the answer, so a design that skips it gives other labels."""
    decisions = stages["decisions"]
    backtracked, tied = np.zeros((2, *decisions.shape), bool)
    for channel, block in np.ndindex(decisions.shape[:2]):
        _, penalty = regulariser(design, int(stages["noise"][channel]), new_tally())
        r, rotated = stages["r"][channel], stages["rotated"][channel, block]
        costs = costs_along(tree_of(design, penalty), r, rotated, decisions[channel, block], new_tally())
        backtracked[channel, block] = costs.argmin(axis=-1) != decisions[channel, block]
        chosen = np.take_along_axis(costs, decisions[channel, block][..., None], axis=-1)
        tied[channel, block] = (costs == chosen).sum(axis=-1) > 1
    one_descent = "node_budget allows only one descent" if design.node_budget == design.levels else None
    for level in range(design.levels):
        reason = one_descent if level else "the first leaf of a family is its best"
        yield event("backtrack", f"level {level}", backtracked[..., level].sum(), reason)
    for level in range(design.levels):
        yield event("tie", f"level {level}", tied[..., level].sum())
    yield event(
        "budget", "exhausted", stages["cut_short"].sum(), cannot_exhaust(design, design.vector_budget)
    )
