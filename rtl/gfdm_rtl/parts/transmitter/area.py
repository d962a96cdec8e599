"""The transmitter's inventory."""

from gfdm_model.design.design import Design
from gfdm_model.parts.ldpc.frames import BEAT_BITS
from gfdm_model.parts.transmitter.packet import HEADER_BITS, SEQUENCE_BITS
from gfdm_model.parts.transmitter.units import POINT_BITS, as_fft, mixing_of, window_of
from gfdm_rtl.estimate.inventory import Inventory, Read, index_bits, table_bits, widths_of
from gfdm_rtl.parts.frontend.area import fft_of
from gfdm_rtl.parts.ldpc.area import encoder
from gfdm_rtl.parts.transmitter import spreader, window
from gfdm_rtl.parts.transmitter.blocks import SEGMENT
from gfdm_rtl.parts.transmitter.intake import PACKET, PAYLOAD_SLOTS
from gfdm_rtl.parts.transmitter.transmitter import PACKETS_AHEAD, SEGMENTS_AHEAD
from gfdm_rtl.primitives.ram import FETCH_STAGES

CRC_GATES = 200  # of each of the two


def gearbox(logic: Inventory, taken: int, given: int) -> None:
    held = taken + 2 * given
    logic.mux_stage(held, index_bits(held) + 2)
    logic.add_stage(3, index_bits(held))


def _bits(logic: Inventory, design: Design) -> None:
    """From the port to the labels, and the order of the blocks."""
    place = design.max_payload.bit_length()
    logic.fetched(PAYLOAD_SLOTS << place, 8)
    logic.counters(*[1 << place] * 5, 8 << place, design.transmit, design.subsymbols, design.active_count)
    logic.add(3, place + 3)
    logic.elastic(FETCH_STAGES + 2, 8)
    for depth in (PAYLOAD_SLOTS, PACKETS_AHEAD, PACKETS_AHEAD):
        logic.fifo(depth, PACKET.size)
    logic.fifo(SEGMENTS_AHEAD, SEGMENT.size)
    gearbox(logic, 8, BEAT_BITS)
    gearbox(logic, BEAT_BITS, design.constellation.bits)
    logic.mux_stage(HEADER_BITS + 2 * SEQUENCE_BITS + PACKET.size)
    logic.muxes += 2 * CRC_GATES
    logic.registers += 32 + 16


def _spreader(logic: Inventory, design: Design) -> None:
    terms, clocks, values = spreader.terms_at_once(design), spreader.bin_clocks(design), 2 * design.transmit
    (_, codes, step), (entry, rows) = mixing_of(design), spreader.bin_table(design)
    logic.slots(spreader.LABEL_SLOTS)
    logic.counters(clocks, design.block_size)
    logic.fetched(len(rows), entry.size, Read.TABLE)
    depth = spreader.LABEL_SLOTS * clocks * len(design.data_subcarriers)
    logic.fetched(depth, design.transmit * design.constellation.bits, count=terms)
    logic.fetched(len(codes) * clocks, 2 * terms * table_bits(codes), Read.TABLE)
    logic.delay(entry.size // 2, FETCH_STAGES + 1)
    logic.mux_stage(values * terms * POINT_BITS, 3)
    logic.muxes += HEADER_BITS
    exact = logic.sums(
        values, terms, logic.complex_products(design.transmit * terms, POINT_BITS, table_bits(codes), terms)
    )
    logic.add_stage(values, exact + index_bits(clocks))
    logic.quantise_stages(values, exact, step)
    logic.elastic(spreader.spreader_places(design), values * design.formats["bins"].width)


def _window(logic: Inventory, design: Design) -> None:
    w, values, (_, shift, step) = widths_of(design), 2 * design.transmit, window_of(design)
    logic.slots(window.BODY_SLOTS)
    logic.counters(*[design.block_size] * 4)
    logic.fetched(window.BODY_SLOTS * design.block_size, values * w["body"])
    logic.registers += values * w["body"]
    logic.add_stage(values, w["body"] + 1)
    logic.muxes += values * w["body"]
    if design.window:
        logic.fetched(design.window, values * (w["body"] + 1))
        logic.fetched(design.window, w["ramp"], Read.TABLE)
        logic.add_stage(values, w["body"] + 2)
        logic.multiply(values, w["body"] + 2, w["ramp"] + 1)
        logic.delay(values * (w["body"] + 1), window.RAMP_STAGES - 1)
        logic.add_stage(values, w["body"] + 3)
    logic.quantise_stages(values, w["body"] + shift + 2, step, 2)
    logic.elastic(window.window_stages(design) + 4, values * w["dac"])


def transmitter(design: Design, top: str) -> Inventory:
    logic = fft_of(as_fft(design), design.transmit, Read.CLOCKED)
    logic.include(encoder(design, top))
    for part in (_bits, _spreader, _window):
        part(logic, design)
    return logic
