"""The coverage events that concern one top."""

from gfdm_model.chain.event import Event
from gfdm_model.sign_off.tops import subjects
from gfdm_model.vectors.coverage import coverage
from gfdm_model.vectors.vector_set import VectorSet


def top_events(vectors: VectorSet, top: str) -> list[Event]:
    inside = subjects(vectors.design, top)

    def concerns(event: Event) -> bool:
        if event.kind == "overflow":
            return top == "receiver" or event.name in inside
        if event.kind == "sort":
            return "sort" in inside or top == "unsort"
        return "gram" in inside if event.kind == "inverse" else not inside.isdisjoint(("search", "bit"))

    return [event for event in coverage(vectors).events if concerns(event)]
