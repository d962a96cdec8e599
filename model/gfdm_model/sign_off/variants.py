"""A design's neighbours: the receivers that differ from it in one rule."""

import dataclasses
import functools
from collections.abc import Iterator
from typing import Any

from gfdm_model.arithmetic.formats import OVERFLOWS, ROUNDINGS
from gfdm_model.chain.part import Variant
from gfdm_model.chains import chain_of, check_computable, effort_of, packing
from gfdm_model.design.design import Design
from gfdm_model.errors import InputError
from gfdm_model.sign_off.proofs import same_quantising
from gfdm_model.sign_off.tops import subjects


@functools.lru_cache(maxsize=32)
def variants(design: Design, top: str) -> tuple[Variant, ...]:
    """Those that differ inside this top, and that are legal designs with the same ports."""
    inside, chain = subjects(design, top), chain_of(design, top)
    ports = packing(design, top).named().values()
    on_ports = {f.stage.signal or f.stage.name for port in ports for f in port.fields}
    found = []
    for signal in (name for name in design.formats if name in inside):
        for kind, name, changes in _format_changes(design, signal, internal=signal not in on_ports):
            try:
                spec = dataclasses.replace(design.formats[signal], **changes)
                other = effort_of(design, chain.name).bounded().replace(formats={signal: spec})
                check_computable(other)
            except InputError:
                continue
            proof = same_quantising(design, other, signal, top)
            found.append(Variant(kind, f"{signal} {name}", signal, other, proof))
    return (
        *found,
        *(each for part in chain.parts for each in part.variants(design) if each.subject in inside),
    )


def _format_changes(
    design: Design, signal: str, *, internal: bool
) -> Iterator[tuple[str, str, dict[str, Any]]]:
    spec = design.formats[signal]
    for kind, rules in (("rounding", ROUNDINGS), ("overflow", OVERFLOWS)):
        yield from ((kind, f"with {rule}", {kind: rule}) for rule in rules if rule != getattr(spec, kind))
    if internal:
        yield "width", "without its lowest bit", {"width": spec.width - 1, "fraction": spec.fraction - 1}
        yield "width", "without its highest bit", {"width": spec.width - 1}
