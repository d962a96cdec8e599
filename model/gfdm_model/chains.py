"""The table of algorithms and their blocks, and the stages, tops and ports that follow from it."""

import dataclasses
import functools
from collections.abc import Callable
from typing import NamedTuple

from gfdm_model.arithmetic.arrays import Codes
from gfdm_model.chain.ports import Packer, Port, Ports
from gfdm_model.chain.stage import Rate, Stage, counter
from gfdm_model.chain.steps import per_design
from gfdm_model.chain.unit import Unit
from gfdm_model.design.design import Design
from gfdm_model.design.values import SPHERE, TWO_STAGE
from gfdm_model.errors import InputError, one_of
from gfdm_model.parts.frontend.fft import FFT
from gfdm_model.parts.frontend.framer import FRAMER, with_prefix
from gfdm_model.parts.frontend.permutation import PERMUTATION, grouped_port
from gfdm_model.parts.frontend.reorder import REORDER, labels_port, symbols_port
from gfdm_model.parts.sphere.fast.route import Route, SphereRoute
from gfdm_model.parts.sphere.matrix import MATRIX, matrix_port, response_port
from gfdm_model.parts.sphere.regulariser import REGULARISER
from gfdm_model.parts.sphere.rotation import ROTATION
from gfdm_model.parts.sphere.search import SEARCH
from gfdm_model.parts.sphere.sorted_qr import SORTED_QR
from gfdm_model.parts.sphere.unsort import UNSORT, detected_port
from gfdm_model.parts.two_stage.channel_store import CHANNEL_STORE
from gfdm_model.parts.two_stage.demapper import DEMAPPER
from gfdm_model.parts.two_stage.despreader import DESPREADER, PRECISION
from gfdm_model.parts.two_stage.equaliser import EQUALISER, INVERSE


class Algorithm(NamedTuple):
    """A detector: from the channel and `grouped` to `symbols`."""

    blocks: tuple[Unit, ...]  # those inside the `detector` top, in data-flow order
    channel: Callable[[Packer], Port]  # that top's input
    output: Callable[[Packer], Port]
    before: tuple[Unit, ...] = ()  # between the response and that input
    fast: type[Route] | None = None


FRONT_END = (FRAMER, FFT, PERMUTATION)
BACK_END = (REORDER,)
ALGORITHMS = {
    SPHERE: Algorithm(
        (REGULARISER, SORTED_QR, ROTATION, SEARCH, UNSORT), matrix_port, detected_port, (MATRIX,), SphereRoute
    ),
    TWO_STAGE: Algorithm(
        (CHANNEL_STORE, INVERSE, EQUALISER, PRECISION, DESPREADER, DEMAPPER), response_port, labels_port
    ),
}

# The tops that a user's own design may stand in for.
TOPS = ("receiver", "detector", "search")
RECEIVER_FLAGS = ("marked", "saturated", "cut_short", "misframed", "overrun")


def algorithm_of(design: Design) -> Algorithm:
    return ALGORITHMS[design.algorithm]


def units_of(design: Design) -> tuple[Unit, ...]:
    return (*FRONT_END, *algorithm_of(design).before, *algorithm_of(design).blocks, *BACK_END)


def tops_of(design: Design) -> list[str]:
    """Those of `TOPS` first, and then the other blocks that can stand alone."""
    return sorted(_every_packing(design), key=lambda top: top not in TOPS)


def check_top(design: Design, top: str, *others: str) -> str:
    """`others` are further names that the caller takes."""
    for name, algorithm in ALGORITHMS.items():
        if name != design.algorithm and any(
            b.name == top for b in (*algorithm.before, *algorithm.blocks) if b.ports
        ):
            raise InputError(
                f"the top {top} is a block of the {name} detector, and the design is {design.algorithm}: "
                f"use one of {', '.join(tops_of(design))}"
            )
    return top if top in _every_packing(design) else one_of("top", top, [*tops_of(design), *others])


def computed_units(design: Design, top: str = "receiver") -> list[Unit]:
    """Those of the model that lie inside a top: a channel's first, and otherwise in data-flow order."""
    inside = algorithm_of(design).blocks if top == "detector" else units_of(design)
    if top not in ("receiver", "detector"):
        names = [name for block in inside if block.name == top for name in (top, *block.uses)]
        inside = tuple(block for block in inside if block.name in names)
    return sorted((block for block in inside if block.reads), key=lambda block: not block.per_channel)


def reads_of(design: Design, top: str = "receiver") -> set[str]:
    """The stages that any block inside a top reads."""
    return {name for block in computed_units(design, top) for name in block.reads}


def constants_of(design: Design, signal: str, top: str = "receiver") -> list[Codes]:
    """The top's tables in that signal's format."""
    tables = (table for block in computed_units(design, top) for table in block.tables(design))
    return [table.codes for table in tables if table.signal == signal]


@per_design
def check_computable(design: Design) -> None:
    """Refuse a design that the bit-true receiver cannot compute exactly."""
    for block in units_of(design):
        block.steps(design)


def stage_table(design: Design, *, sent: bool = False) -> dict[str, Stage]:
    """The receiver's stages; and with `sent` the true labels, which a vector set may lack."""
    formats, receive = design.formats, {"receive": design.receive}
    samples = receive | {"sample": design.block_samples}
    bins = receive | {"transmit": design.transmit, "bin": design.block_size}
    stages = [
        Stage("samples", Rate.BLOCK, samples, formats["samples"], "the input", is_complex=True),
        Stage("response", Rate.BURST, bins, formats["response"], "fft(taps, D)", is_complex=True),
        Stage("noise", Rate.BURST, {}, formats["noise"], "N0, at least one code"),
        *[Stage("modulation", Rate.BURST, {}, counter(7), "bits a symbol")] * design.has_modulation_list,
        *(stage for block in units_of(design) for stage in block.stages(design)),
        Stage("saturated", Rate.BLOCK, {}, counter(1), "the block or its channel overflowed, or was clipped"),
    ]
    # LLRs come last, so that every other stage has the same place with them and without.
    table = {stage.name: stage for stage in sorted(stages, key=lambda stage: "bit" in stage.inner_axes)}
    if sent:
        table["sent"] = dataclasses.replace(
            table["symbols"], name="sent", meaning="the labels that were sent"
        )
    return table


def packing(design: Design, top: str) -> Ports:
    return _every_packing(design)[check_top(design, top)]


@functools.lru_cache(maxsize=16)
def _every_packing(design: Design) -> dict[str, Ports]:
    pack, algorithm = Packer(design, stage_table(design)), algorithm_of(design)
    flagged = dataclasses.replace(symbols_port(pack), flags=RECEIVER_FLAGS)
    return {
        "receiver": Ports(response_port(pack), with_prefix(pack), flagged),
        "detector": Ports(algorithm.channel(pack), grouped_port(pack), algorithm.output(pack)),
        **{block.name: block.ports(pack) for block in units_of(design) if block.ports},
    }
