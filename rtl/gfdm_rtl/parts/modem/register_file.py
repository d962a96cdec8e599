"""AXI4-Lite in front of the registers."""

from collections.abc import Sequence

from amaranth import Module, Mux, Signal
from amaranth.lib import data, wiring
from amaranth.lib.wiring import In, Out

from gfdm_model.chain.ports import AXI_LITE
from gfdm_rtl.parts.modem.registers import Register
from gfdm_rtl.primitives.indexing import select

BUS = wiring.Signature({pin: (In if is_input else Out)(bits) for pin, (is_input, bits) in AXI_LITE.items()})


def _layout(register: Register) -> data.FlexibleLayout:
    return data.FlexibleLayout(32, {each.name: data.Field(each.width, each.low) for each in register.fields})


class RegisterFile(wiring.Component):
    """AXI4-Lite, with one access of each kind at a time. It stores the registers that can be written.

    Every answer is OKAY. An address with no register reads as 0, and a write to it is ignored.
    """

    latency_text = "3 from a request to its answer"

    def __init__(self, registers: Sequence[Register]) -> None:
        self._registers = registers
        members = {
            each.name: Out(_layout(each), init={f.name: f.reset for f in each.fields})
            if each.is_writable
            else In(_layout(each))
            for each in registers
        }
        super().__init__({"bus": Out(BUS), **members})

    def elaborate(self, platform: object) -> Module:
        m, bus, values = Module(), self.bus, [getattr(self, each.name).as_value() for each in self._registers]
        m.d.sync += bus.awready.eq(bus.awvalid & bus.wvalid & ~bus.awready & ~bus.bvalid)
        m.d.comb += bus.wready.eq(bus.awready)
        m.d.sync += bus.bvalid.eq(bus.awready | bus.bvalid & ~bus.bready)
        for register, value in zip(self._registers, values, strict=True):
            used = sum(field.mask for field in register.fields) * register.is_writable
            for byte in range(-(-used.bit_length() // 8)):
                bits = slice(8 * byte, min(8 * byte + 8, used.bit_length()))
                with m.If(bus.awready & (bus.awaddr[2:] == register.address // 4) & bus.wstrb[byte]):
                    m.d.sync += value[bits].eq(bus.wdata[bits])

        number = Signal(len(bus.araddr) - 2, reset_less=True)
        is_asked = Signal()
        m.d.sync += bus.arready.eq(bus.arvalid & ~bus.arready & ~is_asked & ~bus.rvalid)
        m.d.sync += [number.eq(bus.araddr[2:]), is_asked.eq(bus.arready)]
        m.d.sync += bus.rvalid.eq(is_asked | bus.rvalid & ~bus.rready)
        with m.If(is_asked):
            m.d.sync += bus.rdata.eq(Mux(number < len(values), select(number, values), 0))
        return m
