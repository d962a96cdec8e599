"""From subcarrier order to data order."""

import math

from amaranth import Cat, Module
from amaranth.lib import data

from gfdm_model.design.design import Design
from gfdm_rtl.primitives.indexing import Counter, address, select, split
from gfdm_rtl.primitives.pipeline import Pipeline, registered
from gfdm_rtl.primitives.ram import FETCH_STAGES, Ram
from gfdm_rtl.primitives.slots import Slots
from gfdm_rtl.primitives.streams import drive, elastic_output, fires, send
from gfdm_rtl.primitives.timing import Timing, simple_timing
from gfdm_rtl.primitives.unit import UnitComponent

REORDER_LATENCY = FETCH_STAGES + 4


def reorder_slots(design: Design) -> int:
    return max(math.ceil((design.active_count + design.data_size + 1) / design.block_samples), 2)


class Reorder(UnitComponent):
    """Stores a block's labels, a subcarrier a clock, then sends symbol m·K + k of every antenna a clock.

    The block is whole before its first beat leaves, so every beat has all of its flags.
    """

    name = "reorder"

    @staticmethod
    def timing(design: Design) -> Timing:
        return simple_timing(cycles_per_block=design.block_samples, latency=REORDER_LATENCY)

    def elaborate(self, platform: object) -> Module:
        m, design = Module(), self.design
        subcarriers, subsymbols, count = design.active_count, design.subsymbols, reorder_slots(design)
        m.submodules.slots = slots = Slots(count)
        fields = {name: field.shape for name, field in self.data.payload.shape() if name != "flags"}
        layout = data.StructLayout(fields)
        store = Ram(m, "labels", layout, count * subcarriers)

        taken = fires(self.data)
        written = Counter(m, "written", subcarriers, taken)
        m.d.comb += self.data.ready.eq(slots.room | ~written.first)
        drive(
            m, slots, claim=taken & written.first, write=taken, flags=self.data.p.flags, filled=written.wraps
        )
        place = address((slots.write_slot, count), written.axis)
        place, word = registered(m, "vector", (place, Cat(self.data.p[name] for name in fields)))
        store.write(place, word, registered(m, "write", taken, reset=True))

        elastic = elastic_output(m, self.output, REORDER_LATENCY + 1)
        m.d.comb += elastic.issue.eq(slots.readable & elastic.room)
        subcarrier = Counter(m, "subcarrier", subcarriers, elastic.issue)
        subsymbol = Counter(m, "subsymbol", subsymbols, subcarrier.wraps)
        m.d.comb += slots.release.eq(subsymbol.wraps)
        pipe = Pipeline(m)
        valid, flags = pipe.hold_valid(elastic.issue), pipe.hold("flags", slots.read_flags)
        wanted = pipe.hold("subsymbol", subsymbol.value)
        word = store.fetch(pipe, pipe.step(place=address((slots.read_slot, count), subcarrier.axis)))
        chosen = {}
        for name, stored in (("symbols", "labels"), ("llr", "llr"))[: 1 + design.soft_output]:
            columns = split(word[stored], design.levels)
            options = [Cat(columns[first::subsymbols]) for first in range(subsymbols)]
            chosen[name] = registered(m, name, select(wanted(), options))
        pipe.step()
        send(m, elastic.input, valid(), flags=flags(), **chosen)
        return m
