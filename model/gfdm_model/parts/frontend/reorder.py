"""Labels by subcarrier in, and in data order out. `symbols` and `llr` are stored in that order already."""

import numpy as np

from gfdm_model.chain.ports import Field, Packer, Port, Ports
from gfdm_model.chain.stage import Rate, Stage, counter
from gfdm_model.chain.unit import Unit
from gfdm_model.design.design import Design


def _index(design: Design) -> str:
    return "m·A + a" if design.active else "m·K + k"


def _stages(design: Design) -> list[Stage]:
    axes, constellation = {"transmit": design.transmit, "symbol": design.data_size}, design.constellation
    stages = [
        Stage(
            "symbols",
            Rate.BLOCK,
            axes,
            counter(constellation.size - 1),
            f"labels in data order, {_index(design)}",
        )
    ]
    if design.soft_output:
        bits = axes | {"bit": constellation.bits}
        stages.append(Stage("llr", Rate.BLOCK, bits, design.formats["llr"], "ln P(0)/P(1), b0 first"))
    return stages


def labels_port(pack: Packer, *between: Field) -> Port:
    """A subcarrier's labels in the order of F_k's columns; then any other fields; then any LLRs."""
    shape = (pack.design.levels, pack.design.active_count)
    fields = [pack.field("symbols", pack.places("symbols").reshape(shape).T, name="labels"), *between]
    if "llr" in pack.stages:
        fields.append(pack.field("llr", pack.places("llr").reshape(*shape, -1).swapaxes(0, 1)))
    return pack.by_subcarrier(*fields)


def symbols_port(pack: Packer) -> Port:
    names = [name for name in ("symbols", "llr") if name in pack.stages]
    fields = tuple(pack.field(name, pack.places(name).swapaxes(0, 1)) for name in names)
    subcarriers = np.arange(pack.design.data_size) % pack.design.active_count
    return Port(f"symbol {_index(pack.design)} of each transmit antenna", fields, subcarriers)


REORDER = Unit(
    name="reorder",
    stages=_stages,
    ports=lambda pack: Ports(data=labels_port(pack), output=symbols_port(pack)),
)
