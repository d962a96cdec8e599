"""Qᴴy."""

from amaranth import Const, Module, Mux, Signal, signed

from gfdm_model.design.design import Design
from gfdm_model.parts.sphere.rotation import rotation_step
from gfdm_rtl.parts.sphere.turns import Turns
from gfdm_rtl.primitives.arithmetic import (
    PRODUCT_STAGES,
    Complex,
    assign,
    complex_sums,
    parts,
    products,
    quantise_all,
    tree_stages,
)
from gfdm_rtl.primitives.channel_banks import ChannelBanks, follow
from gfdm_rtl.primitives.indexing import Counter, address, select
from gfdm_rtl.primitives.pipeline import Held, Pipeline, registered
from gfdm_rtl.primitives.ram import FETCH_STAGES, Ram
from gfdm_rtl.primitives.streams import elastic_output, fires, raised, send
from gfdm_rtl.primitives.timing import Timing, simple_timing
from gfdm_rtl.primitives.unit import UnitComponent


def rotation_latency(design: Design) -> int:
    turns = Turns(design)
    sharing = 2 if turns.chunks > 1 else 0  # to choose a chunk, and to add it to those before
    return (
        turns.groups * turns.chunks + FETCH_STAGES + PRODUCT_STAGES + tree_stages(turns.width) + sharing + 3
    )


def rotation_places(design: Design) -> int:
    """In its output FIFO."""
    return rotation_latency(design) // Turns(design).clocks + 2


class Rotation(UnitComponent):
    """Keeps Q for each stored channel, and multiplies each vector by its conjugate.

    A vector takes at most M clocks for each of `clocks_per_sample`, so it keeps up with the samples.
    """

    name = "rotation"

    @staticmethod
    def timing(design: Design) -> Timing:
        # It is slower than its port, so the port's two beats wait.
        clocks, count = Turns(design).clocks, design.active_count
        return simple_timing(
            cycles_per_block=count * clocks,
            latency=rotation_latency(design) + 2 * clocks,
            channel_cycles=count * design.levels + 1,
        )

    def elaborate(self, platform: object) -> Module:
        m, design = Module(), self.design
        count, shared, stored = design.active_count, Turns(design), design.stored_channels
        turns, units = shared.groups, shared.units
        m.submodules.banks = banks = ChannelBanks(
            channel_beats=count * design.levels, block_beats=count, count=stored
        )
        follow(m, banks.channel, self.channel)
        follow(m, banks.data, self.data)
        elastic = elastic_output(m, self.output, rotation_places(design), steers=True)

        # Level turn·units + unit is in that unit's store.
        stores = [
            Ram(m, f"q{unit}", self.channel.p.q.shape(), stored * count * turns) for unit in range(units)
        ]
        unit = Counter(m, "unit", units, fires(self.channel))
        word = Counter(m, "word", count * turns, unit.wraps)
        place, column = registered(
            m, "load", (address((banks.write_bank, stored), word.axis), self.channel.p.q)
        )
        for index, store in enumerate(stores):
            chosen = fires(self.channel) & (unit.value == index)
            store.write(place, column, registered(m, f"write{index}", chosen, reset=True))

        busy = Signal()
        chunk = Counter(m, "chunk", shared.chunks, busy)
        turn = Counter(m, "turn", turns, chunk.wraps if shared.chunks > 1 else busy)
        last = turn.last & chunk.last if shared.chunks > 1 else turn.last
        taken = [self.data.p.grouped, banks.flags, address((banks.read_bank, stored), (banks.beat, count))]
        vector, flags, base = (
            Signal.like(v, name=n) for n, v in zip(("y", "flags", "base"), taken, strict=True)
        )
        m.d.comb += [banks.room.eq(elastic.room & (~busy | last)), elastic.issue.eq(fires(self.data))]
        m.d.sync += busy.eq(fires(self.data) | busy & ~last)
        with m.If(~busy | last):
            m.d.sync += [vector.eq(taken[0]), flags.eq(taken[1]), base.eq(taken[2])]

        pipe = Pipeline(m, depth=1)
        ends, starts = pipe.hold_valid(turn.wraps), pipe.hold("starts", turn.first)
        held_chunk = pipe.hold("chunk", chunk.value)
        held_vector, held_flags = pipe.hold("y", vector), pipe.hold("flags", flags)
        columns = [store.fetch(pipe.branch(), address((base, stored * count), turn.axis)) for store in stores]
        pipe.pad_to(pipe.depth + FETCH_STAGES)
        pairs = [[(parts(q), parts(y)) for q, y in zip(each, held_vector(), strict=True)] for each in columns]
        totals = _inner_products(pipe, pairs, shared, held_chunk)
        codes, overflows = pipe.step(rotated=quantise_all(m, totals, rotation_step(self.design)))

        # Each turn's levels enter at the top, and have reached their places after the last.
        rotated = Signal.like(self.output.p.rotated, name="rotated", reset_less=True)
        saturated, is_first = Signal(), starts()
        with m.If(held_chunk() == shared.chunks - 1):
            m.d.sync += assign(rotated, [*map(parts, list(rotated)[units:]), *codes])
            m.d.sync += saturated.eq(overflows.any() | saturated & ~is_first)
        pipe.step()
        send(m, elastic.input, ends(), rotated=rotated, flags=raised(held_flags(), saturated=saturated))
        return m


def _inner_products(
    pipe: Pipeline, columns: list[list[tuple[Complex, Complex]]], turns: Turns, chunk: Held
) -> list[Complex]:
    """conj(q)·y over each column's rows. With several chunks, the sum is whole after the last."""
    if turns.chunks > 1:
        zero = Complex(Const(0), Const(0))
        padded = [each + [(zero, zero)] * (turns.chunks * turns.width - len(each)) for each in columns]
        chunks = [
            [each[first : first + turns.width] for each in padded]
            for first in range(0, len(padded[0]), turns.width)
        ]
        columns = pipe.step(rows=select(chunk(), chunks))
    terms = products(pipe, [pair for each in columns for pair in each], conjugate=True)
    sums = complex_sums(
        pipe, [terms[first : first + turns.width] for first in range(0, len(terms), turns.width)]
    )
    if turns.chunks == 1:
        return sums
    totals = []
    for part in (part for each in sums for part in each):
        totals.append(Signal(signed(len(part) + tree_stages(turns.chunks)), name="total", reset_less=True))
        pipe.m.d.sync += totals[-1].eq(Mux(chunk() == 0, 0, totals[-1]) + part)
    pipe.step()
    return [Complex(*totals[n : n + 2]) for n in range(0, len(totals), 2)]
