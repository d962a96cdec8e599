"""The inventories of the encoder and the decoder."""

import functools

from gfdm_model.design.design import Design
from gfdm_model.parts.ldpc.code import COLUMNS, MOST_BLOCKS, Z
from gfdm_model.parts.ldpc.decoder import steps_of
from gfdm_model.parts.ldpc.frames import BEAT_BITS, LENGTH
from gfdm_rtl.estimate.inventory import Inventory, Read, index_bits, widths_of
from gfdm_rtl.parts.ldpc import checker, layers, sequencer
from gfdm_rtl.parts.ldpc.decoder import OUTPUT_COLUMNS, OUTPUT_SLOTS
from gfdm_rtl.parts.ldpc.encoder import BLOCK, BLOCKS, ROWS
from gfdm_rtl.parts.ldpc.rotator import ROTATE_STAGES
from gfdm_rtl.parts.ldpc.schedule import schedule_of
from gfdm_rtl.parts.ldpc.walk import COLUMN_BEATS, SETTINGS
from gfdm_rtl.primitives.ram import FETCH_STAGES

_COLUMN_BITS = index_bits(COLUMNS)


def _walk(logic: Inventory) -> None:
    logic.counters(COLUMN_BEATS, COLUMNS)
    logic.add(2, LENGTH.format.width)
    logic.mux_stage(LENGTH.format.width)
    logic.registers += SETTINGS.size
    logic.muxes += 3 * BEAT_BITS


def _rotator(logic: Inventory, lanes: int, width: int) -> None:
    logic.muxes += lanes * width * index_bits(lanes)
    logic.registers += lanes * width * ROTATE_STAGES


def _player(logic: Inventory, steps: int, width: int) -> None:
    logic.fetched(steps, width, Read.TABLE)
    logic.counters(steps, steps)


def encoder(design: Design, top: str) -> Inventory:
    logic, beat = Inventory(), BEAT_BITS + SETTINGS.size + 1
    _walk(logic)
    _player(logic, sum(len(column) for columns in BLOCKS for column in columns), BLOCK.size)
    _rotator(logic, Z, 1)
    logic.memory(ROWS, Z)
    logic.mux_stage(2 * Z)
    logic.muxes += Z
    logic.registers += beat + ROTATE_STAGES * BLOCK.size
    logic.elastic(3, beat)
    return logic


def _lane(design: Design, fold: int) -> Inventory:
    logic, w = Inventory(), widths_of(design)
    extrinsic, kept = w["posterior"] + 1, 2 * w["check"] + _COLUMN_BITS + 1
    logic.add_stage(1, extrinsic)
    logic.add(1, extrinsic + 1)
    logic.quantise_stages(1, extrinsic + 1, steps_of(design).posterior)
    # The magnitude, the least, two corrections and the message: in each, a bit depends on all below it.
    logic.muxes += 5 * w["check"] ** 2 + _COLUMN_BITS
    logic.muxes += (fold > 1) * (kept + _COLUMN_BITS)
    logic.delay(2 * kept, fold - 1)
    logic.registers += 3 * kept + 4 * w["check"] + extrinsic
    return logic


@functools.cache
def _table_sizes(lanes: int) -> list[tuple[int, int]]:
    schedule = schedule_of(lanes)
    tables = (
        sequencer.step_table(schedule),
        sequencer.read_table(schedule.fold),
        sequencer.write_table(schedule),
    )
    return [(sum(map(len, rows)), layout.size) for layout, rows in tables]


def decoder(design: Design, top: str) -> Inventory:
    logic, w, schedule = Inventory(), widths_of(design), schedule_of(design.decoder_lanes)
    lanes, fold, column = schedule.lanes, schedule.fold, checker.message_layout(design).size
    logic.include(_lane(design, fold), lanes)

    _walk(logic)
    logic.quantise_stages(BEAT_BITS, w["llr"], steps_of(design).intrinsic, 2)
    logic.add(2 * BEAT_BITS, w["intrinsic"])
    logic.registers += Z * w["intrinsic"]
    logic.muxes += (Z - lanes + BEAT_BITS) * w["intrinsic"]
    for slots in (layers.INPUT_SLOTS, OUTPUT_SLOTS):
        logic.fifo(slots, SETTINGS.size)

    for entries, bits in _table_sizes(lanes):
        _player(logic, entries, bits)
        logic.delay(bits // 2, 8 + schedule.skew)
    logic.fetched(layers.INPUT_SLOTS * COLUMNS * fold, lanes * w["intrinsic"])
    logic.fetched(MOST_BLOCKS * fold, lanes * (w["check"] + 1))
    for width in (w["posterior"], w["posterior"] + 1):
        logic.fetched(COLUMNS * fold, lanes * width, Read.BLOCK)
    _rotator(logic, lanes, w["posterior"])
    logic.muxes += lanes * w["posterior"]

    _player(logic, sum(map(len, checker.scripts_of(fold))), checker.step_layout(fold).size)
    logic.fetched(2 * COLUMNS * fold, lanes, Read.BLOCK)
    _rotator(logic, lanes, 1)
    logic.mux_stage(lanes)
    logic.registers += 2 * (Z - lanes)
    logic.fetched(OUTPUT_COLUMNS, column)
    logic.elastic(FETCH_STAGES + 2, column)

    _walk(logic)
    logic.mux_stage(BEAT_BITS, COLUMN_BEATS)
    logic.elastic(3, column - Z + BEAT_BITS + SETTINGS.size)
    return logic
