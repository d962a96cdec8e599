"""The parts of a top, block by block."""

from collections.abc import Callable
from functools import partial

from gfdm_model.chains import algorithm_of, packing, units_of
from gfdm_model.design.design import Design
from gfdm_model.errors import InputError
from gfdm_rtl.estimate.inventory import Inventory
from gfdm_rtl.parts.frontend import area as frontend
from gfdm_rtl.parts.sphere.qr import area as qr
from gfdm_rtl.parts.sphere.tree import area as search
from gfdm_rtl.parts.two_stage import area as two_stage
from gfdm_rtl.synthesis.area import PORTS


def _listers(top: str) -> dict[str, Callable[[Design], Inventory]]:
    plain = (
        *(frontend.framer, frontend.fft, frontend.permutation, frontend.matrix, frontend.reorder),
        *(qr.sorted_qr, qr.rotation),
        *(two_stage.channel_store, two_stage.equaliser, two_stage.despreader, two_stage.demapper),
    )
    return {each.__name__: each for each in plain} | {
        each.__name__: partial(each, reports_effort=top != "receiver")
        for each in (search.search, search.unsort)
    }


def parts_by_block(design: Design, top: str) -> dict[str, Inventory]:
    inside, listers = algorithm_of(design).blocks if top == "detector" else units_of(design), _listers(top)
    names = [each.name for each in inside if each.ports] if top in ("receiver", "detector") else [top]
    if unknown := [name for name in names if name not in listers]:
        raise InputError(f"the block {unknown[0]} has no list of parts, so its area cannot be estimated")
    return {name: listers[name](design) for name in sorted(names)} | {PORTS: _ports(design, top)}


def _ports(design: Design, top: str) -> Inventory:
    parts, ports = Inventory(), packing(design, top)
    parts.counters(ports.output.beats)
    for port in (ports.channel, ports.data):
        if port and not (port.checks_last and port.per_block):
            parts.fifo(
                2, sum(each.entries * each.stage.parts * each.stage.format.width for each in port.fields)
            )
    return parts
