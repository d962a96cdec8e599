"""What `matrix`, `sorted_qr` and `rotation` are made of."""

from gfdm_model.design.design import Design
from gfdm_model.parts.sphere.inverse_root import root_steps
from gfdm_model.parts.sphere.matrix import matrix_steps
from gfdm_model.parts.sphere.qr_steps import qr_steps
from gfdm_model.parts.sphere.regulariser import has_penalty, regulariser_steps
from gfdm_model.parts.sphere.rotation import rotation_step
from gfdm_rtl.estimate.inventory import FLAG_BITS, Inventory, Read, index_bits, table_bits, widths_of
from gfdm_rtl.parts.frontend.area import response_store
from gfdm_rtl.parts.sphere.inverse_root import INVERSE_ROOT_STAGES, largest_shift
from gfdm_rtl.parts.sphere.matrix import matrix_places, response_banks, rows_at_once
from gfdm_rtl.parts.sphere.qr.merger import merger_depth
from gfdm_rtl.parts.sphere.qr.schedule import SORT_STAGES, Schedule
from gfdm_rtl.parts.sphere.regulariser import root_bits
from gfdm_rtl.parts.sphere.rotation import rotation_latency, rotation_places
from gfdm_rtl.parts.sphere.turns import Turns
from gfdm_rtl.primitives.arithmetic import MULTIPLIER_BITS, PRODUCT_STAGES
from gfdm_rtl.primitives.ram import FETCH_STAGES


def regulariser(design: Design) -> Inventory:
    logic, w, steps, root = Inventory(), widths_of(design), regulariser_steps(design), root_bits(design)
    logic.registers += w["noise"]
    logic.counters(2 * root)
    if design.regularise:
        logic.sums(1, steps.scale.bit_count(), w["noise"] + 4)
        logic.mux_stage(4 * root)
        logic.add(1, root + 3)
        logic.quantise_stages(1, root + 1, steps.sigma)
    if has_penalty(design):
        slacks = len(design.constellation.amplitudes) // 2 - 1
        logic.multiply(1, w["column"], w["column"])
        logic.add_stage(slacks, 2 * w["column"])
        logic.quantise_stages(slacks, 2 * w["column"] + 2 * design.constellation.axis_bits, steps.penalty)
    return logic


def sorted_qr(design: Design, top: str) -> Inventory:
    logic, w, schedule = regulariser(design), widths_of(design), Schedule(design)
    logic.quantisers(2 * design.rows, w["matrix"], qr_steps(design).load)
    logic.muxes += 2 * w["column"] * design.rows * (schedule.chunks > 1)
    logic.registers += 2 * w["column"] + 2 * (w["noise"] + FLAG_BITS)
    logic.counters(schedule.chunks, schedule.batch, schedule.batches, design.levels, schedule.lanes)
    logic.include(_qr_lane(design, schedule), schedule.lanes)
    if schedule.lanes > 1:
        beat = (
            2 * design.rows * w["q"]
            + 2 * design.levels * w["r"]
            + index_bits(design.levels)
            + w["noise"]
            + FLAG_BITS
        )
        for depth in [*[merger_depth(schedule)] * schedule.lanes, 2]:
            logic.fifo(depth, beat)
        logic.muxes += beat * (schedule.lanes - 1)
    return logic


def _qr_lane(design: Design, schedule: Schedule) -> Inventory:
    logic, w, levels, batch = Inventory(), widths_of(design), design.levels, schedule.batch
    logic.registers += 2 * (w["noise"] + FLAG_BITS)
    logic.counters(*[schedule.chunks, batch, schedule.batches, levels] * 2)
    logic.muxes += 2 * len(schedule.phases)
    logic.memory(batch, index_bits(levels), Read.AT_ONCE)
    logic.memory(batch, levels, Read.AT_ONCE)
    for stages in (schedule.sum_stages + 2, SORT_STAGES, INVERSE_ROOT_STAGES + 3):
        logic.delay(schedule.operation.size * 2 // 3, stages)
    total = _vector_unit(logic, design, schedule)
    _sorter(logic, design, batch, total)
    _normaliser(logic, design)

    rows = 2 * batch * levels
    for first in range(0, design.rows, schedule.width):
        logic.fetched(rows, 2 * w["q"] * min(schedule.width, design.rows - first))
    logic.memory(rows, index_bits(levels), Read.AT_ONCE)
    logic.fetched(rows * levels, 2 * w["r"])
    logic.registers += 2 * w["r"] * (levels + 1)
    return logic


def _vector_unit(logic: Inventory, design: Design, schedule: Schedule) -> int:
    """Returns the bits of a total."""
    w, steps, batch, values = widths_of(design), qr_steps(design), schedule.batch, 2 * schedule.width
    chunk, shift = values * w["column"], index_bits(largest_shift(design) + 1)
    logic.fetched(2 * batch * design.levels * schedule.chunks, chunk)
    logic.memory(batch * schedule.chunks, values * w["q"])
    logic.memory(batch, shift + w["inverse_root"], Read.AT_ONCE)
    logic.memory(batch * design.levels, 2 * w["r"], Read.AT_ONCE)
    logic.registers += 2 * (w["inverse_root"] + 2 * w["r"]) + w["column"]
    logic.muxes += w["column"] * min(design.qr_rows - design.rows, schedule.width)
    logic.mux_stage(chunk, shift)

    # The inverse is real.
    left_im, right = max(w["column"], w["q"]), max(w["column"], w["r"])
    left = max(left_im, w["inverse_root"] + 1)
    logic.mux_stage(schedule.width * (left + left_im + 2 * right))
    logic.muxes += schedule.width * left
    if max(left, right) < MULTIPLIER_BITS:
        logic.complex_products(schedule.width, left, right, schedule.width)
    else:
        for part in (left, left_im):
            logic.multiply(values, part, right)
        logic.product_registers += values * (left + right)
        logic.product_sums(values, left + right + 1)

    difference = max(w["column"] + steps.column_shift, w["q"] + w["r"] + 1 + steps.product_shift) + 1
    logic.quantise_stages(values, left + right + 1, steps.normalise)
    logic.registers += chunk
    if design.levels > 1:  # or no column is ever updated
        logic.delay(chunk, 2 + PRODUCT_STAGES)
        logic.add_stage(values, difference)
        logic.quantise_stages(values, difference, steps.update)
        logic.muxes += chunk
    total = logic.sums(2, schedule.width, left + right + 1)
    logic.add_stage(2, total)
    return total


def _sorter(logic: Inventory, design: Design, batch: int, total: int) -> None:
    w, steps = widths_of(design), qr_steps(design)
    logic.quantise_stages(1, total, steps.measure)
    logic.quantise_stages(2, total, steps.project)
    logic.multiply(2, w["r"], w["r"])
    logic.add_stage(1, 2 * w["r"])
    logic.quantise_stages(1, 2 * w["r"], steps.downdate)
    logic.fetched(batch * design.levels, w["norm"], Read.AT_ONCE)
    logic.delay(w["norm"], 3)
    logic.least(2, w["norm"])


def _normaliser(logic: Inventory, design: Design) -> None:
    (unit, table), inverse = root_steps(design), design.formats["inverse_root"].width
    base, slope = (int(each).bit_length() for each in table.max(axis=0))
    shift, root = index_bits(largest_shift(design) + 1), unit.mantissa_bits + inverse
    logic.mux_stage(2 * unit.energy_bits)
    logic.mux_stage(unit.mantissa_bits + root, shift + 1)
    logic.delay(unit.mantissa_bits + shift, FETCH_STAGES + 3)
    logic.fetched(len(table), base + slope, Read.TABLE)
    logic.multiply(1, slope, unit.offset_bits, signed=False)
    logic.add_stage(1, base + unit.offset_bits)
    logic.quantise_stages(1, base + unit.offset_bits + 1, unit.step)
    logic.multiply(1, unit.mantissa_bits, inverse, signed=False)
    logic.quantise_stages(1, root, qr_steps(design).diagonal)


def rotation(design: Design, top: str) -> Inventory:
    logic, w, turns, rows = Inventory(), widths_of(design), Turns(design), design.rows
    units, width, words = turns.units, turns.width, design.active_count * turns.groups
    column, vector, result = 2 * rows * w["q"], 2 * rows * w["spectrum"], 2 * design.levels * w["rotated"]
    logic.channel_banks(design.active_count * design.levels, design.active_count, design.stored_channels)
    logic.counters(units, words, turns.groups, turns.chunks)
    logic.fetched(design.stored_channels * words, column, count=units)
    logic.registers += column + vector * (1 + FETCH_STAGES) + result
    exact = logic.sums(2 * units, width, logic.complex_products(units * width, w["q"], w["spectrum"], width))
    if turns.chunks > 1:
        logic.mux_stage(2 * width * (units * w["q"] + w["spectrum"]), turns.chunks)
        logic.add_stage(2 * units, exact := exact + index_bits(turns.chunks))
    logic.quantise_stages(2 * units, exact, rotation_step(design))
    logic.delay(FLAG_BITS + 2, rotation_latency(design) - turns.groups * turns.chunks)
    logic.elastic(rotation_places(design), result)
    return logic


def matrix(design: Design, top: str) -> Inventory:
    w, (weights, step), at_once = widths_of(design), matrix_steps(design), rows_at_once(design)
    logic = response_store(design, response_banks(design), at_once)
    size, values, weight = design.subsymbols, 2 * design.receive * at_once, table_bits(weights)
    column = 2 * design.rows * w["matrix"]
    logic.counters(size // at_once, size, design.transmit, design.active_count)
    logic.fetched(size**2 // at_once, 2 * weight, Read.TABLE, at_once)
    logic.mux_stage(values * w["response"], design.transmit)
    logic.registers += 2 * weight * at_once + column
    logic.quantise_stages(values, logic.complex_products(values // 2, w["response"], weight, at_once), step)
    logic.delay(w["noise"] + FLAG_BITS, FETCH_STAGES + PRODUCT_STAGES + 4)
    logic.elastic(matrix_places(design), column + w["noise"])
    return logic
