"""From the FFT's stream order to one vector for each subcarrier."""

import math

from amaranth import Cat, Module, Value

from gfdm_model.design.design import Design
from gfdm_rtl.parts.frontend.bin_words import bin_word, lookup_stages
from gfdm_rtl.primitives.arithmetic import gather_rows, parts
from gfdm_rtl.primitives.indexing import Counter, address
from gfdm_rtl.primitives.pipeline import Pipeline, registered
from gfdm_rtl.primitives.ram import FETCH_STAGES, Ram
from gfdm_rtl.primitives.slots import Slots
from gfdm_rtl.primitives.streams import drive, elastic_output, fires, send
from gfdm_rtl.primitives.timing import Timing, simple_timing
from gfdm_rtl.primitives.unit import UnitComponent

_READ_STAGES = FETCH_STAGES + 3


def permutation_latency(design: Design) -> int:
    """From a block's last bin to its first vector."""
    return lookup_stages(design) + design.subsymbols + _READ_STAGES


def permutation_slots(design: Design) -> int:
    return math.ceil(
        (design.block_size + lookup_stages(design) + design.data_size + 1) / design.block_samples
    )


def permutation_places(design: Design) -> int:
    """In its output FIFO."""
    return _READ_STAGES // design.subsymbols + 3


def stream_bins(m: Module, size: int, taken: Value) -> tuple[Value, Value, Value]:
    """Of the FFT's stream: each beat's bin, whether it starts a block, and when a block is whole."""
    # The stream has the bins' low bits reversed, and a last pass of 3 or 5 in order.
    halvings = (size & -size).bit_length() - 1
    inner = Counter(m, "inner", size >> halvings, taken)
    outer = Counter(m, "outer", 1 << halvings, inner.wraps)
    return Cat(outer.value[:halvings][::-1], inner.value), inner.first & outer.first, outer.wraps


class Permutation(UnitComponent):
    """Stores a block's active bins, then reads them by subcarrier: a bin a clock, so a vector in M clocks."""

    name = "permutation"

    @staticmethod
    def timing(design: Design) -> Timing:
        return simple_timing(cycles_per_block=design.block_samples, latency=permutation_latency(design))

    def elaborate(self, platform: object) -> Module:
        m, design, size = Module(), self.design, self.design.block_size
        words, count = design.data_size, permutation_slots(design)
        m.submodules.slots = slots = Slots(count)
        store = Ram(m, "bins", self.data.p.spectrum.shape(), count * words)

        taken = fires(self.data)
        number, starts, ends = stream_bins(m, size, taken)
        m.d.comb += self.data.ready.eq(slots.room | ~starts)
        m.d.comb += slots.claim.eq(taken & starts)
        lookup = Pipeline(m)
        taken, filled = lookup.hold_valid(taken, "taken"), lookup.hold_valid(ends, "filled")
        beat = lookup.hold("beat", self.data.payload)
        word, used = bin_word(lookup, design, number) if design.active else (number, 1)
        drive(m, slots, write=taken(), flags=beat().flags, filled=filled())
        place, values = registered(
            m, "bin", (address((slots.write_slot, count), (word, words)), beat().spectrum)
        )
        store.write(place, values, registered(m, "write", taken() & used, reset=True))

        elastic = elastic_output(m, self.output, permutation_places(design), steers=True)
        row, reads = elastic.burst(m, "row", design.subsymbols, slots.readable)
        source = Counter(m, "source", words, reads, start=0 if design.active else design.first_bin % size)
        m.d.comb += slots.release.eq(Counter(m, "subcarrier", design.active_count, row.wraps).wraps)
        pipe = Pipeline(m)
        ends, flags = pipe.hold_valid(row.wraps), pipe.hold("flags", slots.read_flags)
        values = store.fetch(pipe, pipe.step(place=address((slots.read_slot, count), source.axis)))
        grouped = gather_rows(pipe, self.output.p.grouped.shape(), [parts(value) for value in values])
        send(m, elastic.input, ends(), grouped=grouped, flags=flags())
        return m
