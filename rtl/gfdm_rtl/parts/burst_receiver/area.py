"""The inventories of the burst receiver's own units."""

from gfdm_model.arithmetic.quantise import Step
from gfdm_model.chains import packing
from gfdm_model.design.design import Design
from gfdm_model.parts.burst_receiver.aligner import GAIN_CODES, gains_of
from gfdm_model.parts.burst_receiver.dc_filter import GUARD, centring
from gfdm_model.parts.burst_receiver.estimator import filter_of
from gfdm_model.parts.burst_receiver.finder import CHANGES, START, frequency_format, full_strength, search_of
from gfdm_model.parts.burst_receiver.geometry import geometry_of, payload_design
from gfdm_model.parts.burst_receiver.header import NOISE_CODES, noise_rules
from gfdm_model.parts.burst_receiver.rotator import PHASOR_BITS, Rotation
from gfdm_model.parts.burst_receiver.scalars import ANGLE_GUARD, OCTAVE, POWER_FRACTION
from gfdm_model.parts.burst_receiver.smoothing import smoothing_of
from gfdm_model.parts.burst_receiver.tracker import tracking_of
from gfdm_model.parts.burst_receiver.unpacker import HELD_PACKETS, held_bytes
from gfdm_model.parts.ldpc.frames import BEAT_BITS, LENGTH
from gfdm_model.parts.transmitter.layout import layout_of
from gfdm_model.parts.transmitter.packet import HEADER_BITS, SEQUENCE_BITS
from gfdm_rtl.estimate.inventory import Inventory, Read, index_bits, port_bits, table_bits, widths_of
from gfdm_rtl.parts.burst_receiver import aligner as aligning
from gfdm_rtl.parts.burst_receiver import dc_filter as filtering
from gfdm_rtl.parts.burst_receiver import estimator as estimating
from gfdm_rtl.parts.burst_receiver import finder as finding
from gfdm_rtl.parts.burst_receiver import header, pilots, sweep
from gfdm_rtl.parts.burst_receiver.burst_receiver import QUEUED
from gfdm_rtl.parts.burst_receiver.clocks import clocks_of
from gfdm_rtl.parts.transmitter.area import CRC_GATES, gearbox

_STATE_GATES = 12  # for each state of a machine
_TABLE_GATES = 2  # for each bit of a table of 16 or 32 entries


def _accumulators(logic: Inventory, count: int, bits: int) -> None:
    """That can start again."""
    logic.add_stage(count, bits)
    logic.muxes += count * bits


def _logarithm(logic: Inventory, bits: int) -> None:
    logic.mux_stage(bits + 5)
    logic.counters(bits, bits)
    logic.add(1, index_bits(bits) + 4)
    logic.muxes += 5 * _TABLE_GATES


def _power(logic: Inventory, codes: int, step: Step) -> None:
    bits = POWER_FRACTION + codes // OCTAVE + 1
    logic.mux_stage(bits, index_bits(codes // OCTAVE) + 1)
    logic.mux_stage(POWER_FRACTION + 4)
    logic.quantise_stages(1, bits, step, 2)


def _angle(logic: Inventory, bits: int, turn_bits: int) -> None:
    bits += ANGLE_GUARD + 2
    logic.add_stage(2, bits)
    logic.add_stage(1, turn_bits + 1)
    logic.mux_stage(turn_bits, _TABLE_GATES + 2)
    logic.muxes += 2 * 6 * bits
    logic.counters(OCTAVE)


def _rotator(logic: Inventory, design: Design, given: int, turned: int, gain: int, steps: Rotation) -> None:
    phasor = widths_of(design)["phasor"]
    logic.fetched(1 << PHASOR_BITS, 2 * phasor, Read.TABLE)
    logic.mux_stage(2 * given, design.receive)
    logic.quantise_stages(2, logic.complex_products(1, given, phasor, 1), steps.turn, 2)
    logic.multiply(2, turned, gain + 1)
    logic.quantise_stages(2, turned + gain + 1, steps.scale, 2)
    logic.delay(gain + 8, 4)


def _bits(design: Design, top: str, name: str) -> int:
    ports = packing(design, top)
    return port_bits((ports.inputs | ports.outputs)[name])


def dc_filter(design: Design, top: str) -> Inventory:
    logic, shift, receive = Inventory(), geometry_of(design).dc_shift, design.receive
    bits, output = widths_of(design)["adc"] + GUARD, _bits(design, "dc_filter", "output")
    logic.counters(filtering.turn_clocks(design), 1 << shift, shift)
    logic.mux_stage(2 * bits, 2 * receive - 1)
    logic.add_stage(2, bits + 1)
    logic.mux_stage(2 * (bits + shift), index_bits(shift))
    logic.add_stage(2 * receive, bits + shift)
    logic.quantise_stages(2, bits + 1, centring(design), 2)
    logic.registers += output
    logic.elastic(filtering.STAGES // filtering.turn_clocks(design) + 3, output)
    return logic


def finder(design: Design, top: str) -> Inventory:
    logic, search, receive, clocks = (
        Inventory(),
        search_of(design),
        design.receive,
        filtering.turn_clocks(design),
    )
    bits, product, level = (
        widths_of(design)["centred"],
        finding.product_bits(design),
        finding.level_bits(design),
    )
    strength = full_strength(design).bit_length() + 1
    logic.counters(clocks, search.period * receive, search.period, search.memory, 256, receive)
    logic.mux_stage(2 * bits, receive + 1)
    logic.add(5, bits)
    logic.registers += 2 * bits + 40
    logic.muxes += (receive - 1) * bits + 10 * _TABLE_GATES
    logic.add_stage(receive, level)
    logic.fetched(search.period * receive, finding.SECTOR.size)
    _accumulators(logic, 2, product)
    logic.fetched(search.period, 2 * product * (len(CHANGES) - 1))
    logic.sums(2, int((CHANGES != 0).sum()), product + 1)
    logic.add_stage(4, strength)
    logic.add_stage(2, strength + search.mean_shift)
    logic.least(1, 2 * strength)
    logic.mux_stage(4 * strength)
    logic.add_stage(1, START.width)
    logic.delay(2 * receive * bits, finding.STAGES, clocks)
    logic.delay(receive * level + 2 * strength, finding.STAGES - 2, clocks)
    _angle(logic, strength, frequency_format(design).width)
    _logarithm(logic, level)
    logic.muxes += (receive - 1) * level
    logic.registers += _bits(design, "finder", "candidates") + (receive + 2) * level
    logic.elastic(finding.STAGES // clocks + 3, _bits(design, "finder", "output"))
    return logic


def aligner(design: Design, top: str) -> Inventory:
    logic, w, gains, depth = Inventory(), widths_of(design), gains_of(design), aligning.ring_samples(design)
    output = _bits(design, "aligner", "output")
    logic.fetched(depth, 2 * design.receive * w["centred"])
    logic.counters(depth, depth, depth, depth, design.block_samples, design.block_samples, design.receive)
    _accumulators(logic, 1, frequency_format(design).fraction)
    logic.registers += 2 * _bits(design, "aligner", "bursts") + output + 2 * design.receive * w["centred"]
    logic.mux_stage(12, design.receive + 1)
    logic.add_stage(2, 12)
    _power(logic, GAIN_CODES, gains.step)
    _rotator(logic, design, w["centred"], w["derotated"], w["gain"], gains.rotation)
    logic.elastic(aligning.STAGES // design.receive + 3, output)
    return logic


def _sweep(logic: Inventory, design: Design) -> None:
    w, steps, size, receive = widths_of(design), tracking_of(design), design.block_size, design.receive
    word, slots, entries = (
        2 * receive * w["spectrum"],
        clocks_of(design).slots,
        sum(map(len, sweep.bin_lists(design))),
    )
    logic.slots(slots)
    logic.fetched(slots * size, word)
    logic.fetched(layout_of(design).training_blocks * size, word)
    logic.fetched(entries, sweep.bin_entry(design).size, Read.TABLE)
    logic.counters(size, size, size, entries, entries, receive, design.subsymbols)
    logic.multiply(1, steps.bits, index_bits(size) + 1)
    logic.add_stage(3, steps.bits)
    logic.mux_stage(2 * w["spectrum"], receive + 1)
    logic.delay(2 * w["spectrum"] + index_bits(size), sweep.STAGES - 8)
    _power(logic, NOISE_CODES + 1, noise_rules(design).whitening)
    _rotator(logic, design, w["spectrum"], w["tracked"], w["whitening"], steps.rotation)
    logic.registers += 2 * word * (design.subsymbols + 1)
    logic.elastic(sweep.STAGES // receive + 3, word)


def _header(logic: Inventory, design: Design) -> None:
    bits, distance, total = (
        widths_of(design)["spectrum"],
        header.distance_bits(design),
        header.total_bits(design),
    )
    coded = header.most_coded_bits(design).bit_length()
    logic.fetched(HEADER_BITS * design.receive, 2 * distance)
    logic.counters(HEADER_BITS * design.receive, design.receive, design.receive, 128, 128)
    logic.add_stage(10, bits + 1)
    logic.add_stage(3, distance)
    logic.muxes += 4 * bits + distance + 16
    _accumulators(logic, 2, total)
    _logarithm(logic, total)
    _accumulators(logic, 2, coded)
    logic.add_stage(2, coded)
    logic.add_stage(5, 10)
    logic.registers += HEADER_BITS + 16 + design.receive * (total + 18)
    _power(logic, 2 * NOISE_CODES, noise_rules(design).noise)


def tracker(design: Design, top: str) -> Inventory:
    logic, w, steps, count = (
        Inventory(),
        widths_of(design),
        tracking_of(design),
        layout_of(design).training_blocks,
    )
    _sweep(logic, design)
    _header(logic, design)
    logic.complex_products(1, w["spectrum"], w["spectrum"], 1)
    logic.add_stage(2, pilots.sum_bits(design))
    logic.quantise_stages(2, pilots.sum_bits(design), steps.pilot_sum, 2)
    _angle(logic, w["pilot_sum"], steps.bits)
    logic.add_stage(5 + steps.slope_gain.bit_count(), steps.bits)
    logic.mux_stage(2 * (count + 2) * steps.bits, 3)
    logic.mux_stage(SEQUENCE_BITS)
    logic.muxes += 11 * _STATE_GATES
    logic.registers += _bits(design, "tracker", "bursts")
    return logic


def estimator(design: Design, top: str) -> Inventory:
    logic, w, own, table = Inventory(), widths_of(design), filter_of(design), estimating.weight_table(design)
    lanes, groups, taps = (
        2 * design.receive * design.transmit,
        int(smoothing_of(design).groups[-1]) + 1,
        table.shape[-1],
    )
    active, exact = len(geometry_of(design).active), own.sum_bits + table_bits(table) + index_bits(taps)
    logic.fetched(groups, lanes * own.sum_bits)
    logic.fetched(active, 3, Read.TABLE)
    logic.fetched(design.block_size, index_bits(groups) + index_bits(table[0].size), Read.TABLE)
    logic.fetched(table.size, w["smoothing"], Read.TABLE)
    logic.counters(active, groups, groups, taps, table.size, table.size, design.block_size, design.block_size)
    logic.delay(2 * design.receive * w["spectrum"], estimating.GATHER_STAGES - 1)
    _accumulators(logic, lanes, own.sum_bits)
    logic.muxes += lanes * own.sum_bits * (1 + (design.transmit > 2))
    logic.multiply(lanes, own.sum_bits, w["smoothing"])
    logic.registers += lanes * exact + w["noise"]
    _accumulators(logic, lanes, exact)
    logic.quantise_stages(lanes, exact, own.step, 2)
    logic.elastic(estimating.FILTER_STAGES // taps + 3, lanes * w["response"])
    return logic


def unmapper(design: Design, top: str) -> Inventory:
    logic, llr, bits = Inventory(), widths_of(design)["llr"], design.max_payload.bit_length() + 4
    logic.counters(payload_design(design).data_size, design.transmit, 4)
    _accumulators(logic, 2, bits)
    _accumulators(logic, 3, LENGTH.format.width)
    logic.mux_stage(SEQUENCE_BITS + BEAT_BITS)
    logic.mux_stage(2 * llr, design.transmit * design.constellation.axis_bits + 1)
    logic.add(2, llr)
    logic.mux_stage((BEAT_BITS + 1) * llr)
    logic.muxes += 6 * _STATE_GATES
    logic.elastic(3, _bits(design, "unmapper", "output"))
    return logic


def unpacker(design: Design, top: str) -> Inventory:
    logic, bits = Inventory(), design.max_payload.bit_length() + 2
    gearbox(logic, BEAT_BITS, 8)
    _accumulators(logic, 4, bits)
    logic.muxes += CRC_GATES + 5 * _STATE_GATES
    logic.registers += 32
    return logic


def burst_receiver(design: Design, top: str) -> Inventory:
    """Its queues and its outbox."""
    logic, room = Inventory(), held_bytes(design)
    queues = {
        "tracker": ["bursts"],
        "unmapper": ["data", "headers", "cuts"],
        "unpacker": ["headers", "words"],
    }
    for unit, names in queues.items():
        for name in names:
            logic.fifo(QUEUED, _bits(design, unit, name))
    logic.fifo(HELD_PACKETS, _bits(design, "unpacker", "status"))
    logic.fetched(room, 9)
    logic.elastic(4, 9)
    logic.counters(room, room, room + 1, room + 1, room, 256, design.block_size)
    return logic
