"""From tree order to F_k's column order."""

from amaranth import Cat, Module, Signal
from amaranth.lib import data

from gfdm_model.design.design import Design
from gfdm_rtl.primitives.channel_banks import ChannelBanks, follow
from gfdm_rtl.primitives.indexing import Counter, address, index_range, select, split
from gfdm_rtl.primitives.pipeline import Pipeline, registered
from gfdm_rtl.primitives.ram import FETCH_STAGES, Ram
from gfdm_rtl.primitives.streams import elastic_output, fires, send
from gfdm_rtl.primitives.timing import Timing, simple_timing
from gfdm_rtl.primitives.unit import UnitComponent

UNSORT_LATENCY = FETCH_STAGES + 3


def unsort_banks(design: Design) -> int:
    """Behind a shared rotation it frees a bank almost a block after the others, and a third costs little."""
    return max(design.stored_channels, 3 if design.clocks_per_sample > 1 else 2)


class Unsort(UnitComponent):
    """Stores `order` for each stored channel, and puts each vector's labels back. One vector a clock."""

    name = "unsort"

    @staticmethod
    def timing(design: Design) -> Timing:
        count = design.active_count
        return simple_timing(
            cycles_per_block=count, latency=UNSORT_LATENCY, channel_cycles=count * design.levels + 1
        )

    def elaborate(self, platform: object) -> Module:
        m, count, levels = Module(), self.design.active_count, self.design.levels
        stored = unsort_banks(self.design)
        m.submodules.banks = banks = ChannelBanks(
            channel_beats=count * levels, block_beats=count, count=stored
        )
        follow(m, banks.channel, self.channel)
        follow(m, banks.data, self.data)
        elastic = elastic_output(m, self.output, UNSORT_LATENCY + 2)
        m.d.comb += [banks.room.eq(elastic.room), elastic.issue.eq(fires(self.data))]

        level = Counter(m, "level", levels, fires(self.channel))
        subcarrier = Counter(m, "subcarrier", count, level.wraps)
        level_of = Signal(data.ArrayLayout(index_range(levels), levels), reset_less=True)
        for column in range(levels):
            with m.If(fires(self.channel) & (self.channel.p.order == column)):
                m.d.sync += level_of[column].eq(level.value)
        store = Ram(m, "levels", level_of.shape(), stored * count)
        place = registered(m, "place", address((banks.write_bank, stored), subcarrier.axis))
        store.write(place, level_of, registered(m, "write", level.wraps, reset=True))

        pipe = Pipeline(m)
        valid, found = pipe.hold_valid(fires(self.data)), pipe.hold("found", self.data.payload)
        flags = pipe.hold("flags", banks.flags)
        sources = store.fetch(pipe, pipe.step(read=address((banks.read_bank, stored), (banks.beat, count))))
        for name, in_tree_order in (("labels", "decisions"), ("llr", "level_llr"))[
            : 1 + self.design.soft_output
        ]:
            by_level = split(found()[in_tree_order], levels)
            by_column = registered(m, name, Cat(select(source, by_level) for source in sources))
            m.d.comb += elastic.input.p[name].eq(by_column)
        pipe.step()
        effort = {name: found()[name] for name in ("metric", "nodes", "cut_short")}
        send(m, elastic.input, valid(), flags=flags(), **effort)
        return m
