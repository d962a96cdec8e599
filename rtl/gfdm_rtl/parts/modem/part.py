"""The modem's hardware."""

from gfdm_model.design.design import Design
from gfdm_rtl.estimate.inventory import Inventory, widths_of
from gfdm_rtl.parts.hardware import Hardware
from gfdm_rtl.parts.modem.modem import Modem
from gfdm_rtl.parts.modem.registers import COUNTERS, registers_of


def _inventory(design: Design, top: str) -> Inventory:
    logic, registers = Inventory(), registers_of(design)
    logic.add_stage(len(COUNTERS), 32)
    bits = sum(field.width for each in registers for field in each.fields)
    logic.muxes += bits
    logic.registers += bits - 32 * len(COUNTERS)
    logic.mux_stage(2 * design.receive * widths_of(design)["adc"], 3)
    return logic


UNITS = (
    Hardware(Modem, _inventory, borrows=lambda design: [(design, "transmitter"), (design, "burst_receiver")]),
)
