"""What a run exercised, and so what it could not have caught."""

from collections.abc import Collection

from gfdm_model import VectorSet, neighbours
from gfdm_model.chains import chain_of, effort_of, packing
from gfdm_model.sign_off.events import top_events
from gfdm_model.sign_off.neighbours import TABLE
from gfdm_rtl import timing
from gfdm_tb.harness.arrivals import arrivals
from gfdm_tb.harness.rate import AT_THE_BUDGET, OFTEN, RATE
from gfdm_tb.harness.script import rate_shares

Checklist = dict[str, bool]  # each entry is "kind: what", and is true if the run exercised it

UNKNOWN_VALUES = "X: registers and memories that are read before they are set"
SOAK = "soak: rare values and rare coincidences, which only many random blocks meet"
_LABEL_EVENTS = ("backtrack", "label")


def checklist(vectors: VectorSet, top: str, *, by: str) -> Checklist:
    """The entries that depend on how the vectors are played are false, until `with_reached` sets them."""
    ports, stages, by_value = packing(vectors.design, top), vectors.stages, by == "value"
    found: Checklist = {}
    if by_value:
        for each in neighbours(vectors, top=top):
            if not each.proof:
                found[f"{TABLE if each.kind == TABLE else 'neighbour'}: {each.name}"] = each.caught
    else:
        found[
            "neighbour: any other rounding, overflow, tie or budget rule, which only judging by value shows"
        ] = False
    for event in top_events(vectors, top):
        if not event.impossible and (by_value or event.kind in _LABEL_EVENTS):
            found[f"{event.kind}: {event.name}"] = event.count > 0
    for flag in ports.output.flags[1:]:  # every script has blocks with and without `marked`
        if flag == "cut_short" and flag not in stages:
            found[f"flag: {flag} staying low"] = True
            continue
        if flag not in stages:
            found[f"flag: {flag} rising"] = False
            continue
        high = stages[flag].reshape(vectors.channels * vectors.blocks, -1).any(axis=-1)
        if flag != "cut_short" or not by_value or "budget: exhausted" in found:
            found[f"flag: {flag} rising"] = by_value and bool(high.any())
        found[f"flag: {flag} staying low"] = by_value and not high.all()
    if ports.sinks_of(per_block=False) and not ports.in_recordings:
        first = next(
            each.name for each in chain_of(vectors.design, top).inputs(vectors.design) if not each.per_block
        )
        found["channel: a change to another one"] = bool((stages[first] != stages[first][0]).any())
    return found | dict.fromkeys([*arrivals(ports), *_rates(vectors, top), SOAK, UNKNOWN_VALUES], False)


def _rates(vectors: VectorSet, top: str) -> list[str]:
    design = vectors.design
    searches = effort_of(design, top).can_run_out
    changes = timing(design, top=top).blocks_per_channel
    return [RATE, *([AT_THE_BUDGET] if searches else []), *([OFTEN] if changes else [])]


def rates_reached(vectors: VectorSet) -> list[str]:
    """By a run that has a limit. A design with too few lanes keeps up until the searches are long."""
    busy = rate_shares(vectors).max() >= 0.9
    return [RATE, *([AT_THE_BUDGET] if busy else [])]


def with_reached(checklist: Checklist, reached: Collection[str]) -> Checklist:
    return {entry: done or entry in reached for entry, done in checklist.items()}


def unexercised(*checklists: Checklist) -> tuple[str, ...]:
    """The entries of the first list that none of the lists exercised."""
    first = checklists[0]
    # A unit shows the receiver's arithmetic, but how one top was played says nothing about another.
    found = {entry for each in checklists[1:] for entry, done in each.items() if done}
    found = {entry for entry in found if entry.partition(":")[0] not in ("X", "timing", "rate", "soak")}
    return tuple(entry for entry, done in first.items() if not done and entry not in found)
