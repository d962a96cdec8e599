"""What the front end's units are made of."""

from gfdm_model.design.design import Design
from gfdm_model.parts.frontend.fft import FftPass, fft_passes
from gfdm_rtl.estimate.inventory import (
    FLAG_BITS,
    Inventory,
    Read,
    code_bits,
    index_bits,
    table_bits,
)
from gfdm_rtl.parts.frontend.bin_words import MOST_RUNS, bin_runs, lookup_stages
from gfdm_rtl.parts.frontend.fft import fft_stages, spans_of
from gfdm_rtl.parts.frontend.fft_passes import LEAD, LEAST_MEMORY
from gfdm_rtl.parts.frontend.permutation import permutation_places, permutation_slots
from gfdm_rtl.parts.frontend.reorder import REORDER_LATENCY, reorder_slots
from gfdm_rtl.primitives.arithmetic import PRODUCT_STAGES
from gfdm_rtl.primitives.fifo import SHALLOW
from gfdm_rtl.primitives.ram import FETCH_STAGES

_FRONT_FLAGS = FLAG_BITS - 1  # nothing is cut short before the search


def label_bits(design: Design) -> int:
    """Of one symbol, with its LLRs."""
    return design.constellation.bits * (1 + (design.formats["llr"].width if design.soft_output else 0))


def framer(design: Design, top: str) -> Inventory:
    logic, beat, depth = Inventory(), 2 * design.receive * design.formats["samples"].width, design.input_fifo
    logic.registers += 2 * beat
    logic.muxes += beat
    logic.counters(design.block_samples, design.block_size, depth + 1)
    if depth <= SHALLOW:
        logic.fifo(depth, beat + _FRONT_FLAGS + 1)
    else:
        logic.fetched(depth, beat + _FRONT_FLAGS + 1)
        logic.counters(depth, depth, depth + 1)
        logic.elastic(FETCH_STAGES + 2, beat)
    return logic


def fft(design: Design, top: str) -> Inventory:
    # A lookup of active bins registers the whole beat, and with that register the FIFO can be block RAM.
    return fft_of(design, design.receive, Read.CLOCKED if design.active else Read.AT_ONCE)


def fft_of(design: Design, antennas: int, fifo: Read) -> Inventory:
    logic, values, bits = Inventory(), 2 * antennas, design.formats["samples"].width
    logic.delay(values * bits + FLAG_BITS, LEAD)
    for each in fft_passes(design):
        for span, turns in zip(spans_of(each), (False, True), strict=False):
            logic.muxes += turns * values * bits
            _butterfly(logic, values, bits, span)
            bits += 1
        logic.quantisers(values, exact := _twiddles(logic, antennas, bits, each), each.step)
        logic.registers += values * (exact - max(each.step.shift, 0) + 1)
        bits = code_bits(each.step)
    depth = fft_stages(design) + 3
    logic.memory(depth, values * bits + FLAG_BITS, fifo)
    logic.counters(*[depth + 1] * 4)
    return logic


def _butterfly(logic: Inventory, values: int, bits: int, span: int) -> None:
    word = values * (bits + 1) + FLAG_BITS
    logic.registers += 2 * (values * bits + FLAG_BITS) + word + 16
    logic.add(2 * values, bits + 1)
    logic.muxes += word
    logic.counters(span, span, 2)
    if span >= LEAST_MEMORY:
        logic.fetched(span, word)
        logic.registers += word
        logic.delay(index_bits(span), LEAD + 3)
    else:
        logic.registers += span * word
        logic.muxes += (span - 1) * word


def _twiddles(logic: Inventory, antennas: int, bits: int, fft_pass: FftPass) -> int:
    """Returns the bits of the exact result."""
    length, radix, twiddles, _ = fft_pass
    if not len(twiddles):
        return bits
    twiddle, terms = table_bits(twiddles), radix if radix % 2 else 1
    logic.fetched(length, 2 * twiddle, Read.TABLE, max(terms - 1, 1))
    logic.counters(*[length] * min(terms, 2))
    logic.delay(FLAG_BITS + 2, PRODUCT_STAGES + 1)
    logic.registers += (terms > 1) * (2 * terms - 1) * 2 * antennas * bits
    return logic.sums(2 * antennas, terms, logic.complex_products(antennas * terms, bits, twiddle, terms))


def _bin_word(logic: Inventory, design: Design, carried: int) -> None:
    if not design.active:
        return
    logic.delay(carried, lookup_stages(design))
    word, runs = index_bits(design.data_size), len(bin_runs(design))
    if runs > MOST_RUNS:
        logic.fetched(design.block_size, word + 1, Read.TABLE)
    else:
        logic.add(2 * runs, index_bits(design.block_size))
        logic.add_stage(2, word)


def permutation(design: Design, top: str) -> Inventory:
    logic, word, slots = (
        Inventory(),
        2 * design.receive * design.formats["spectrum"].width,
        permutation_slots(design),
    )
    logic.slots(slots)
    logic.fetched(slots * design.data_size, word)
    _bin_word(logic, design, word + FLAG_BITS)
    logic.counters(design.block_size, design.subsymbols, design.data_size, design.active_count)
    logic.registers += word * (1 + design.subsymbols) + 2 * index_bits(slots * design.data_size)
    logic.elastic(permutation_places(design), word * design.subsymbols)
    return logic


def response_store(design: Design, banks: int, ways: int = 1) -> Inventory:
    logic, word = Inventory(), 2 * design.receive * design.transmit * design.formats["response"].width
    logic.fetched(banks * design.data_size // ways, word, count=ways)
    _bin_word(logic, design, word)
    logic.registers += word + design.formats["noise"].width + 2 * index_bits(banks * design.data_size)
    logic.muxes += word / 2
    logic.counters(*[design.block_size] * 4)
    return logic


def reorder(design: Design, top: str) -> Inventory:
    logic, beat, slots = Inventory(), design.transmit * label_bits(design), reorder_slots(design)
    logic.slots(slots)
    logic.fetched(slots * design.active_count, beat * design.subsymbols)
    logic.registers += beat * design.subsymbols + 2 * index_bits(slots * design.active_count)
    logic.counters(design.active_count, design.active_count, design.subsymbols)
    logic.mux_stage(beat, design.subsymbols)
    logic.elastic(REORDER_LATENCY + 1, beat)
    return logic
