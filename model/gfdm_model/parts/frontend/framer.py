"""The framer drops the prefix. No bits change, so the model leaves that to its FFT."""

from gfdm_model.chain.ports import Packer, Port, Ports
from gfdm_model.chain.unit import Unit


def with_prefix(pack: Packer) -> Port:
    samples = pack.field("samples", pack.places("samples").T)
    return Port("one sample of each receive antenna", (samples,), checks_last=True)


def without_prefix(pack: Packer) -> Port:
    samples = pack.field("samples", pack.places("samples").T[pack.design.cyclic_prefix :])
    return Port("one sample after the prefix", (samples,))


FRAMER = Unit(name="framer", ports=lambda pack: Ports(data=with_prefix(pack), output=without_prefix(pack)))
