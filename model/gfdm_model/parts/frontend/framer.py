"""The framer drops the prefix. No bits change, so the model leaves that to its FFT."""

from gfdm_model.chain.ports import Packer, Port, Ports
from gfdm_model.chain.unit import Unit
from gfdm_model.design.design import Design
from gfdm_model.fixed.area import Widths, memory, registers


def with_prefix(pack: Packer) -> Port:
    samples = pack.field("samples", pack.places("samples").T)
    return Port("one sample of each receive antenna", (samples,), checks_last=True)


def without_prefix(pack: Packer) -> Port:
    samples = pack.field("samples", pack.places("samples").T[pack.design.cyclic_prefix :])
    return Port("one sample after the prefix", (samples,))


def _area(design: Design, w: Widths) -> float:
    beat = 2 * design.receive * w["samples"]
    return memory(design.input_fifo, beat) + registers(4 * beat)


FRAMER = Unit(
    name="framer", ports=lambda pack: Ports(None, with_prefix(pack), without_prefix(pack)), area=_area
)
