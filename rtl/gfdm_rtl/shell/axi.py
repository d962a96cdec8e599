"""AXI4-Stream ports around a unit."""

from collections.abc import Iterator

from amaranth import Cat, ClockDomain, Elaboratable, Module, Signal, Value
from amaranth.lib import data, stream
from amaranth.lib.wiring import connect

from gfdm_model.chain.ports import Port
from gfdm_rtl.primitives.fifo import Fifo
from gfdm_rtl.primitives.indexing import Counter
from gfdm_rtl.primitives.streams import fires
from gfdm_rtl.primitives.unit import UnitComponent


def _placed(port: Port, payload: data.View, tdata: Signal) -> Iterator[tuple[Value, Value]]:
    """Each real number of a payload, with its bits of `tdata`."""
    for field in port.fields:
        stage, packed, offset = field.stage, Value.cast(payload[field.name]), port.offset(field)
        for number in range(field.entries * stage.parts):
            start = offset + number * stage.part_bits
            yield packed.word_select(number, stage.format.width), tdata[start : start + stage.format.width]


class AxiShell(Elaboratable):
    """The top: AXI4-Stream ports around `core`, with `aclk`, `aresetn`, the padding and `tlast`.

    No output depends on an input within a clock. Each `tready` and `m_axis_tvalid` are low at power-up, and
    after every edge that samples `aresetn` low.
    """

    def __init__(self, unit: UnitComponent) -> None:
        self.unit = unit
        self.latency_text = unit.latency_text
        self.ports = {name: Signal(width, name=name) for name, width in unit.ports.pins().items()}

    def elaborate(self, platform: object) -> Module:
        m, unit = Module(), self.unit
        m.domains.sync = domain = ClockDomain()
        m.d.comb += [domain.clk.eq(self.ports["aclk"]), domain.rst.eq(~self.ports["aresetn"])]
        m.submodules.core = unit
        for name, port in unit.ports.inputs.items():
            self._receive(m, name, port, getattr(unit, name))
        for prefix, (name, port) in zip(unit.ports.sources(), unit.ports.outputs.items(), strict=True):
            self._send(m, prefix, port, getattr(unit, name))
        for name, pin in self._pins("s_axil_").items():
            inner = getattr(unit.bus, name)
            m.d.comb += inner.eq(pin) if unit.ports.is_input(f"s_axil_{name}") else pin.eq(inner)
        return m

    def _pins(self, prefix: str) -> dict[str, Signal]:
        return {name.removeprefix(prefix): pin for name, pin in self.ports.items() if name.startswith(prefix)}

    def _receive(self, m: Module, name: str, port: Port, sink: stream.Interface) -> None:
        pins = self._pins(f"s_axis_{name}_t")
        beat = Signal.like(sink.payload, name=f"{name}_beat")
        m.d.comb += [number.eq(bits) for number, bits in _placed(port, beat, pins["data"])]
        if port.per_block:
            m.d.comb += beat.flags.marked.eq(pins["user"])
        if port.has_last:
            m.d.comb += beat.last.eq(pins["last"])
        valid, ready = pins["valid"], sink.ready
        # The framer must see what the source does with a refused beat, and has registers of its own.
        if not (port.checks_last and port.per_block):
            m.submodules[f"{name}_port"] = fifo = Fifo(beat.shape(), 2)
            connect(m, fifo.output, sink)
            # A FIFO is empty in reset, and so ready.
            out_of_reset = Signal(name=f"{name}_out_of_reset")
            m.d.sync += out_of_reset.eq(1)
            sink, valid, ready = fifo.input, valid & out_of_reset, fifo.input.ready & out_of_reset
        m.d.comb += [sink.payload.eq(beat), sink.valid.eq(valid), pins["ready"].eq(ready)]

    def _send(self, m: Module, prefix: str, port: Port, source: stream.Interface) -> None:
        pins = self._pins(f"{prefix}_t")
        m.d.comb += [bits.eq(number) for number, bits in _placed(port, source.payload, pins["data"])]
        m.d.comb += [pins["valid"].eq(source.valid), source.ready.eq(pins["ready"])]
        m.d.comb += pins["last"].eq(
            source.p.last if port.has_last else Counter(m, "sent", port.beats, fires(source)).last
        )
        if port.per_block:
            m.d.comb += pins["user"].eq(Cat(source.p.flags[name] for name in port.flags))
