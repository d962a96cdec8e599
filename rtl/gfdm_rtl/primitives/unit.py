"""A unit's component, whose streams come from its ports in the model."""

from typing import Any, ClassVar

from amaranth.lib import data, stream, wiring
from amaranth.lib.wiring import In, Out

from gfdm_model.chain.ports import Field, Port
from gfdm_model.chains import packing, unit_of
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
    """The port's fields without their padding, the flags, and `last` where the unit has it."""
    members = {field.name: field_shape(field) for field in port.fields} | (
        {} if port.in_recordings else {"flags": FLAGS}
    )
    return stream.Signature(data.StructLayout(members | ({"last": 1} if port.has_last else {})))


class UnitComponent(wiring.Component):
    """Has a stream for each port of the unit `name`, or of the copy of it that is placed as `top`."""

    name: ClassVar[str]
    bus: Any  # AXI4-Lite, if it has registers

    def __init__(self, design: Design, top: str | None = None) -> None:
        self.top = top or self.name
        self.design, self.ports = unit_of(design, self.top).view(design), packing(design, self.top)
        inputs = {name: In(port_stream(port)) for name, port in self.ports.inputs.items()}
        super().__init__(inputs | {name: Out(port_stream(port)) for name, port in self.ports.outputs.items()})
        name_ports(self.top, self)

    @staticmethod
    def timing(design: Design) -> Timing:
        """As a top of its own."""
        raise NotImplementedError

    def bounds(self) -> Timing:
        return self.timing(self.design)

    @property
    def latency_text(self) -> str:
        bounds, repeats = self.bounds(), {port.per_block for port in self.ports.inputs.values()}
        if self.ports.in_recordings:
            return f"at most {bounds.latency} from the last beat in to the last beat out"
        spans = {
            True: f"at most {bounds.latency} from a block's last beat in to its first beat out",
            False: f"at most {bounds.channel_cycles} from a channel's first beat until it is worked through",
        }
        joined = ", and ".join(span for kind, span in spans.items() if kind in repeats)
        return f"{joined}, counting the AXI4-Stream ports that it has as a top"
