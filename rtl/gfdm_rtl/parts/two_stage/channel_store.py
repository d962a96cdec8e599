"""Keeps the channels, and sets each received bin beside its own."""

import math

from amaranth import Cat, Module, Signal
from amaranth.lib import data

from gfdm_model.design.design import Design
from gfdm_model.parts.two_stage.channel_store import weighting
from gfdm_rtl.parts.frontend.bin_words import lookup_stages
from gfdm_rtl.parts.frontend.response_loader import load_response
from gfdm_rtl.parts.two_stage.hermitian import complex_terms
from gfdm_rtl.primitives.arithmetic import Complex, constant_table, parts
from gfdm_rtl.primitives.indexing import Counter, address, select
from gfdm_rtl.primitives.pipeline import named, registered
from gfdm_rtl.primitives.ram import FETCH_STAGES, Ram
from gfdm_rtl.primitives.sharing import QUANTISE_STAGES, SharedPipeline, pace, product_stages
from gfdm_rtl.primitives.slots import Slots
from gfdm_rtl.primitives.streams import drive, raised, send
from gfdm_rtl.primitives.timing import Timing, simple_timing
from gfdm_rtl.primitives.unit import UnitComponent
from gfdm_rtl.primitives.wide_elastic import wide_output

# Between one channel's last beat and the next one's first.
_CHANGE_CLOCKS = 2
# From a marked block's arrival until the bank that it frees takes a beat.
_RELEASE_CLOCKS = 4


def channel_clocks(design: Design) -> int:
    return design.block_size + _CHANGE_CLOCKS


def block_clocks(design: Design, beats: int) -> int:
    """For a block of so many samples or bins that brings a new channel. The change-over takes a clock."""
    clocks = design.clocks_per_sample
    return max(beats * clocks, design.data_size * clocks + 1, channel_clocks(design))


def banks(design: Design) -> int:
    """Enough that the channel's port never waits, if each channel starts with its block's first sample.

    A bank is free once the next channel's block has come in and passed the FFT.
    """
    from gfdm_rtl.tops import delays_of  # which lists this unit too, so it cannot be imported before

    return 2 + math.ceil(
        (delays_of(design).before + _RELEASE_CLOCKS) / block_clocks(design, design.block_samples)
    )


def store_latency(design: Design) -> int:
    """From a vector to its first bin, with a change of channel."""
    sums = 2 * design.receive * design.transmit
    weighing = product_stages(sums, design.clocks_per_sample, 2) + QUANTISE_STAGES
    return FETCH_STAGES + weighing * bool(weighting(design)) + 3


class ChannelStore(UnitComponent):
    """Stores the active bins of a few responses, and sends each bin of a block with H, N0 and the modulation.

    Everything that follows from H is computed again for each block, so a new channel costs no time.
    A marked block waits until its channel is whole. The first block after a reset counts as marked.
    A wrong `tlast` on a channel, or a modulation that the design lacks, flags its blocks `misframed`.
    """

    name = "channel_store"

    @staticmethod
    def timing(design: Design) -> Timing:
        waiting = 2 * design.subsymbols * design.clocks_per_sample
        return simple_timing(
            cycles_per_block=block_clocks(design, design.data_size),
            latency=store_latency(design) + waiting,
            channel_cycles=channel_clocks(design),
        )

    def elaborate(self, platform: object) -> Module:
        m, design, count = Module(), self.design, banks(self.design)
        size, clocks = design.subsymbols, design.clocks_per_sample
        m.submodules.slots = slots = Slots(count)
        store = Ram(m, "response", self.channel.p.response.shape(), count * design.data_size)
        settings = self._load(m, store, slots)

        elastic = wide_output(m, self.output, store_latency(design) // clocks + 3)
        row = Counter(m, "row", size, elastic.issue)
        word = Counter(m, "word", design.data_size, elastic.issue)
        in_use, marked = Signal(), Signal()  # a block has used the oldest channel; this block is its first
        changes = named(m, "changes", word.first & self.data.p.flags.marked & in_use)
        takes = self.data.valid & slots.readable & elastic.room & pace(m, clocks, elastic.issue)
        m.d.comb += [elastic.issue.eq(takes & ~changes), self.data.ready.eq(row.wraps)]
        m.d.comb += slots.release.eq(self.data.valid & changes)
        m.d.sync += in_use.eq(elastic.issue | in_use & ~slots.release)
        with m.If(word.first):
            m.d.sync += marked.eq(~in_use)

        pipe, rows = SharedPipeline(m, elastic.issue, clocks), list(self.data.p.grouped)
        received = Cat(select(row.value, rows[first : first + size]) for first in range(0, len(rows), size))
        place, received, index, given, bank_flags, settings = pipe.step(
            place=address((slots.read_slot, count), word.axis),
            received=received,
            row=row.value,
            flags=self.data.p.flags,
            bank_flags=slots.read_flags,
            settings=select(slots.read_slot, settings),
        )
        flags = Signal.like(given, name="flags")
        m.d.comb += [flags.eq(given.as_value() | bank_flags.as_value()), flags.marked.eq(marked)]
        beat, weights = pipe.hold("beat", (received, flags, settings)), weighting(design)
        if weights:
            layout, table = constant_table(weights.weights)
            weight = parts(Ram(m, "weights", layout, size, table).fetch(pipe.branch(), index))
        matrix = [part for entry in store.fetch(pipe, place) for part in parts(entry)]
        if weights:
            pairs = [(Complex(*matrix[n : n + 2]), weight) for n in range(0, len(matrix), 2)]
            sums = [terms for pair in pairs for terms in complex_terms([pair])]
            matrix = pipe.quantised_sums("entry", sums, weights.entry)
        assert pipe.depth + 2 == store_latency(design)
        received, flags, settings = beat()
        flags = raised(flags, saturated=pipe.overflowed())
        fields = {name: settings[name] for name, _ in settings.shape()}
        send(m, elastic.input, pipe.valid(), grouped=received, matrix=Cat(matrix), flags=flags, **fields)
        return m

    def _load(self, m: Module, store: Ram, slots: Slots) -> list[data.View]:
        """Returns each bank's N0 and modulation."""
        design, count = self.design, banks(self.design)
        whole, announced = Signal(), Signal()
        kept, flags = load_response(m, design, self.channel, store, whole, (slots.write_slot, count))
        fills = named(m, "fills", whole & ~announced)
        m.d.sync += announced.eq(whole)
        with m.If(whole & announced & slots.room):
            m.d.sync += [whole.eq(0), announced.eq(0), flags.eq(0)]
        if design.has_modulation_list:
            flags = raised(flags, misframed=~kept[1].matches(*(each.bits for each in design.constellations)))
        # The last bin is written `lookup_stages` after `fills`, and a block that waits reads its first bin
        # two clocks after `filled`. They can be the same bin.
        assert lookup_stages(design) <= 2
        filled = registered(m, "filled", fills, reset=True) if lookup_stages(design) == 2 else fills
        drive(m, slots, claim=fills, write=fills, filled=filled, flags=flags)

        layout = data.StructLayout({each.name: each.shape() for each in kept})
        settings = [Signal(layout, name=f"settings{bank}", reset_less=True) for bank in range(count)]
        for bank, register in enumerate(settings):
            with m.If(fills & (slots.write_slot == bank)):
                m.d.sync += register.eq(Cat(kept))
        return settings
