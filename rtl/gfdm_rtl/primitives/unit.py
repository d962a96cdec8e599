"""A block whose streams come from the packing table."""

from typing import Any, ClassVar

from amaranth.lib import data, stream, wiring
from amaranth.lib.wiring import In, Out

from gfdm_model.chain.ports import Field, Port
from gfdm_model.chains import packing
from gfdm_model.design.design import Design
from gfdm_rtl.primitives.arithmetic import complex_layout, shape_of
from gfdm_rtl.primitives.pipeline import name_ports
from gfdm_rtl.primitives.streams import FLAGS
from gfdm_rtl.primitives.timing import Timing


def field_shape(field: Field) -> Any:
    spec = field.stage.format
    entry = complex_layout(spec.width) if field.stage.is_complex else shape_of(spec)
    return entry if field.index.ndim == 1 else data.ArrayLayout(entry, field.entries)


def port_stream(port: Port) -> stream.Signature:
    """The port's fields without their padding, the flags, and `last` where it is checked."""
    members = {field.name: field_shape(field) for field in port.fields} | {"flags": FLAGS}
    return stream.Signature(data.StructLayout(members | ({"last": 1} if port.checks_last else {})))


class UnitComponent(wiring.Component):
    """Has the streams `channel`, `data` and `output` that the table gives to `name`."""

    name: ClassVar[str]

    @staticmethod
    def timing(design: Design) -> Timing:
        """As a top of its own."""
        raise NotImplementedError

    @property
    def latency_text(self) -> str:
        bounds = self.timing(self.design)
        data = f"at most {bounds.latency} from a block's last beat in to its first beat out"
        channel = f"at most {bounds.channel_cycles} from a channel's first beat until it is worked through"
        spans = [data] * bool(self.ports.data) + [channel] * bool(self.ports.channel)
        return f"{', and '.join(spans)}, counting the AXI4-Stream ports that it has as a top"

    def __init__(self, design: Design) -> None:
        self.design = design
        self.ports = ports = packing(design, self.name)
        inputs = {"channel": ports.channel, "data": ports.data}
        members = {name: In(port_stream(port)) for name, port in inputs.items() if port}
        super().__init__({**members, "output": Out(port_stream(ports.output))})
        name_ports(self.name, self)
