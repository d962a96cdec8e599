"""Which parts make each top; and the stages, units and ports that follow from that."""

import dataclasses
import functools
from collections.abc import Callable, Iterator
from typing import NamedTuple

from gfdm_model.arithmetic.arrays import Codes
from gfdm_model.chain.chain import Chain
from gfdm_model.chain.effort import Effort
from gfdm_model.chain.part import Detector
from gfdm_model.chain.ports import Packer, Ports
from gfdm_model.chain.stage import Rate, Stage, counter
from gfdm_model.chain.unit import Unit
from gfdm_model.design.design import Design
from gfdm_model.design.signals import SIGNALS
from gfdm_model.design.steps import per_design
from gfdm_model.errors import InputError, one_of
from gfdm_model.link.patterns import draw_pattern
from gfdm_model.parts.burst_receiver.part import burst_receiver
from gfdm_model.parts.burst_receiver.rows import BURST_RECEIVER
from gfdm_model.parts.frontend.fft import FFT
from gfdm_model.parts.frontend.framer import FRAMER, with_prefix
from gfdm_model.parts.frontend.inputs import clipped_inputs, input_stages, response_port
from gfdm_model.parts.frontend.part import FRONT_END
from gfdm_model.parts.frontend.permutation import PERMUTATION
from gfdm_model.parts.frontend.reorder import REORDER, symbols_port
from gfdm_model.parts.ldpc.part import DECODER, ENCODER
from gfdm_model.parts.sphere.part import SPHERE
from gfdm_model.parts.transmitter.part import TRANSMITTER
from gfdm_model.parts.two_stage.part import TWO_STAGE

DETECTORS = {"sphere": SPHERE, "two-stage": TWO_STAGE}

RECEIVER, MODEM = "receiver", "modem"
# The tops that give labels, so that a user's own design may stand in for them with other arithmetic.
TOPS = (RECEIVER, "detector", "search")
RECEIVER_FLAGS = ("marked", "saturated", "cut_short", "misframed", "overrun")
_SATURATED = Stage(
    "saturated", Rate.BLOCK, {}, counter(1), "the block or its channel overflowed, or was clipped"
)


def detector_of(design: Design) -> Detector:
    return DETECTORS[design.algorithm]


def _receiver(design: Design) -> Chain:
    detector = detector_of(design)
    return Chain(
        name=RECEIVER,
        inputs=input_stages,
        members=(FRAMER, FFT, PERMUTATION, *detector.units, REORDER),
        parts=(FRONT_END, detector),
        stages=lambda design: [_SATURATED],
        ports=lambda pack: Ports(
            channel=response_port(pack),
            data=with_prefix(pack),
            output=dataclasses.replace(symbols_port(pack), flags=RECEIVER_FLAGS),
        ),
        pattern=functools.partial(draw_pattern, detector.pattern),
        soak_pattern=detector.soak_pattern,
        clipped=clipped_inputs,
    )


def _modem_chains(design: Design) -> list[Chain]:
    return [ENCODER, DECODER, TRANSMITTER, burst_receiver(detector_of(design))]


def _of_a_modem(number: int) -> Callable[[Design], Chain | None]:
    return lambda design: _modem_chains(design)[number] if design.modem else None


# Each gives a design's chain, or None if the design has no such top.
CHAINS: list[Callable[[Design], Chain | None]] = [_receiver, *map(_of_a_modem, range(4))]


def chains_of(design: Design) -> list[Chain]:
    return [chain for declare in CHAINS if (chain := declare(design))]


class Top(NamedTuple):
    """A unit that can stand alone. It takes its inputs from a vector set of its chain."""

    unit: Unit
    chain: Chain


def _with_ports(unit: Unit) -> Iterator[Unit]:
    if unit.ports:
        yield unit
    for member in unit.members:
        yield from _with_ports(member)


@per_design
def _tops(design: Design) -> dict[str, Top]:
    tops = {unit.name: Top(unit, chain) for chain in chains_of(design) for unit in _with_ports(chain)}
    if not design.modem:
        return tops
    halves = (TRANSMITTER, receiving := burst_receiver(detector_of(design)))
    return tops | {MODEM: Top(Unit(name=MODEM, members=halves, ports=_modem_ports), receiving)}


def _modem_ports(pack: Packer) -> Ports:
    """Those of both halves. Each takes its vectors from its own chain."""
    sending, receiving = (packing(pack.design, top) for top in (TRANSMITTER.name, BURST_RECEIVER))
    others = {"status": receiving.outputs["status"], "dac": sending.output}
    inputs = {"adc": receiving.inputs["adc"], "payload": sending.inputs["payload"]}
    return Ports(output=receiving.output, other_outputs=others, has_registers=True, **inputs)


def chosen_top(design: Design, top: str | None) -> str:
    """By default, all of the design."""
    return check_top(design, (MODEM if design.modem else RECEIVER) if top is None else top)


def tops_of(design: Design) -> list[str]:
    """Those of `TOPS` first."""
    return sorted(_tops(design), key=lambda top: top not in TOPS)


def check_top(design: Design, top: str, *others: str) -> str:
    """`others` are further names that the caller takes."""
    if isinstance(top, str) and top in _tops(design):
        return top
    if top in (MODEM, *(unit.name for chain in _modem_chains(design) for unit in _with_ports(chain))):
        raise InputError(
            f"the top {top} is a modem's: add a [modem] table to the design, or use the preset modem"
        )
    for name, detector in DETECTORS.items():
        if any(each.name == top for unit in detector.units for each in _with_ports(unit)):
            raise InputError(
                f"the top {top} is a unit of the {name} detector, and the design is {design.algorithm}: "
                f"use one of {', '.join(tops_of(design))}"
            )
    return one_of("top", top, [*tops_of(design), *others])


def unit_of(design: Design, top: str) -> Unit:
    return _tops(design)[check_top(design, top)].unit


def chain_of(design: Design, top: str = RECEIVER) -> Chain:
    return _tops(design)[check_top(design, top)].chain


def computed_units(design: Design, top: str = RECEIVER) -> list[Unit]:
    """Those of the model that lie inside a top, in data-flow order."""
    inside = {name for unit in unit_of(design, top).leaves() for name in (unit.name, *unit.uses)}
    return [unit for unit in chain_of(design, top).leaves() if unit.name in inside and unit.reads]


def effort_of(design: Design, top: str = RECEIVER) -> Effort:
    return next((unit.effort for unit in computed_units(design, top) if unit.effort), Effort)(design)


def keeps_state(design: Design, top: str = RECEIVER) -> bool:
    return any(unit.state for unit in computed_units(design, top))


def reads_of(design: Design, top: str = RECEIVER) -> set[str]:
    """The stages that any unit inside a top reads."""
    return {name for unit in computed_units(design, top) for name in unit.reads}


def constants_of(design: Design, signal: str, top: str = RECEIVER) -> list[Codes]:
    """The top's tables in that signal's format."""
    tables = (table for unit in computed_units(design, top) for table in unit.tables(design))
    return [table.codes for table in tables if table.signal == signal]


@per_design
def check_computable(design: Design) -> None:
    """Refuse a design that the bit-true model cannot compute exactly."""
    for chain in chains_of(design):
        for unit in chain.leaves():
            quantised = {SIGNALS[step.signal] for step in unit.steps(design).values()}
            # Sign-off would try no other rule for a signal that one of the two leaves out.
            if not quantised <= set(unit.obeys) or (unit.obeys and unit.steps is Unit.steps):
                raise ValueError(f"the unit {unit.name} needs `steps`, and each one's signal in `obeys`")


def all_stages(design: Design) -> dict[str, Stage]:
    """Of every chain that has frames. Two that share a name are the same."""
    framed = (chain for chain in chains_of(design) if not packing(design, chain.name).in_recordings)
    return {name: stage for chain in framed for name, stage in chain.stage_table(design).items()}


def input_names(design: Design, top: str = RECEIVER) -> list[str]:
    """Of the stages that the top's chain does not compute."""
    return [stage.name for stage in chain_of(design, top).inputs(design)]


def stage_table(design: Design, top: str = RECEIVER, *, sent: bool = False) -> dict[str, Stage]:
    """The stages of the top's chain; and with `sent` any true labels, which a vector set may lack."""
    table = dict(chain_of(design, top).stage_table(design))
    if sent and "symbols" in table:
        table["sent"] = dataclasses.replace(
            table["symbols"], name="sent", meaning="the labels that were sent"
        )
    return table


def packing(design: Design, top: str) -> Ports:
    return _packing(design, check_top(design, top))


@functools.lru_cache(maxsize=256)
def _packing(design: Design, top: str) -> Ports:
    ports = unit_of(design, top).ports
    assert ports is not None
    return ports(Packer(design, stage_table(design, top)))
