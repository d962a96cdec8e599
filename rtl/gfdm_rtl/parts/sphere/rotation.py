"""Qᴴy."""

from amaranth import Module, Signal

from gfdm_model.design.design import Design
from gfdm_model.parts.sphere.rotation import rotation_step
from gfdm_rtl.primitives.arithmetic import (
    PRODUCT_STAGES,
    assign,
    complex_sums,
    parts,
    products,
    quantise_all,
    tree_stages,
)
from gfdm_rtl.primitives.channel_banks import ChannelBanks, follow
from gfdm_rtl.primitives.indexing import Counter, address
from gfdm_rtl.primitives.pipeline import Pipeline, registered
from gfdm_rtl.primitives.ram import FETCH_STAGES, Ram
from gfdm_rtl.primitives.streams import elastic_output, fires, raised, send
from gfdm_rtl.primitives.timing import Timing, simple_timing
from gfdm_rtl.primitives.unit import UnitComponent


def rotation_latency(design: Design) -> int:
    return design.subsymbols + FETCH_STAGES + PRODUCT_STAGES + tree_stages(design.rows) + 3


class Rotation(UnitComponent):
    """Stores Q for two channels, and multiplies each vector by its conjugate.

    It computes T levels a clock, so a vector takes M clocks: one sample a clock on each antenna.
    """

    name = "rotation"

    @staticmethod
    def timing(design: Design) -> Timing:
        # It is slower than its port, so the port's two beats wait.
        latency, columns = (
            rotation_latency(design) + 2 * design.subsymbols,
            design.active_count * design.levels,
        )
        return simple_timing(cycles_per_block=design.data_size, latency=latency, channel_cycles=columns + 1)

    def elaborate(self, platform: object) -> Module:
        m, design = Module(), self.design
        count, turns, units = design.active_count, design.subsymbols, design.transmit
        m.submodules.banks = banks = ChannelBanks(channel_beats=count * design.levels, block_beats=count)
        follow(m, banks.channel, self.channel)
        follow(m, banks.data, self.data)
        elastic = elastic_output(m, self.output, rotation_latency(design) // turns + 2, steers=True)

        # Level turn·T + unit is in that unit's store.
        stores = [Ram(m, f"q{unit}", self.channel.p.q.shape(), 2 * count * turns) for unit in range(units)]
        unit = Counter(m, "unit", units, fires(self.channel))
        word = Counter(m, "word", count * turns, unit.wraps)
        place, column = registered(m, "load", (address((banks.write_bank, 2), word.axis), self.channel.p.q))
        for index, store in enumerate(stores):
            chosen = fires(self.channel) & (unit.value == index)
            store.write(place, column, registered(m, f"write{index}", chosen, reset=True))

        busy = Signal()
        turn = Counter(m, "turn", turns, busy)
        taken = [self.data.p.grouped, banks.flags, address((banks.read_bank, 2), (banks.beat, count))]
        vector, flags, base = (
            Signal.like(v, name=n) for n, v in zip(("y", "flags", "base"), taken, strict=True)
        )
        m.d.comb += [banks.room.eq(elastic.room & (~busy | turn.last)), elastic.issue.eq(fires(self.data))]
        m.d.sync += busy.eq(fires(self.data) | busy & ~turn.last)
        with m.If(~busy | turn.last):
            m.d.sync += [vector.eq(taken[0]), flags.eq(taken[1]), base.eq(taken[2])]

        pipe = Pipeline(m, depth=1)
        ends, starts = pipe.hold_valid(turn.wraps), pipe.hold("starts", turn.first)
        held_vector, held_flags = pipe.hold("y", vector), pipe.hold("flags", flags)
        columns = [store.fetch(pipe.branch(), address((base, 2 * count), turn.axis)) for store in stores]
        pipe.pad_to(pipe.depth + FETCH_STAGES)
        pairs = [(parts(q), parts(y)) for each in columns for q, y in zip(each, held_vector(), strict=True)]
        terms = products(pipe, pairs, conjugate=True)
        totals = complex_sums(pipe, [terms[i : i + design.rows] for i in range(0, len(terms), design.rows)])
        codes, overflows = pipe.step(rotated=quantise_all(m, totals, rotation_step(self.design)))

        # Each turn's levels enter at the top, and have reached their places after the last.
        rotated = Signal.like(self.output.p.rotated, name="rotated", reset_less=True)
        saturated = Signal()
        m.d.sync += assign(rotated, [*map(parts, list(rotated)[units:]), *codes])
        m.d.sync += saturated.eq(overflows.any() | saturated & ~starts())
        pipe.step()
        send(m, elastic.input, ends(), rotated=rotated, flags=raised(held_flags(), saturated=saturated))
        return m
