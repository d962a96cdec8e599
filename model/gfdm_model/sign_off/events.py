"""The coverage events that concern one top."""

from gfdm_model.chain.event import Event
from gfdm_model.chains import chain_of
from gfdm_model.sign_off.tops import subjects
from gfdm_model.vectors.coverage import coverage
from gfdm_model.vectors.vector_set import VectorSet


def top_events(vectors: VectorSet, top: str) -> list[Event]:
    inside = subjects(vectors.design, top)
    parts = chain_of(vectors.design, top).parts

    def concerns(event: Event) -> bool:
        if event.kind == "overflow":
            return top == vectors.chain or event.name in inside
        return any(name in (top, *inside) for part in parts for name in part.concerns.get(event.kind, ()))

    return [event for event in coverage(vectors).events if concerns(event)]
