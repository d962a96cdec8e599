"""Depth-first sphere decoding under a pooled node budget."""

import math

from amaranth import Cat, Module, Mux, Signal
from amaranth.lib import data
from amaranth.lib.wiring import connect, flipped

from gfdm_model.design.design import Design
from gfdm_rtl.parts.sphere.llr import NoiseTerms
from gfdm_rtl.parts.sphere.regulariser import Regulariser
from gfdm_rtl.parts.sphere.tree.collector import Collector
from gfdm_rtl.parts.sphere.tree.dealer import Dealer
from gfdm_rtl.parts.sphere.tree.geometry import Geometry
from gfdm_rtl.parts.sphere.tree.lane import Lane, row_layout, slot_banks
from gfdm_rtl.primitives.channel_banks import ChannelBanks, follow
from gfdm_rtl.primitives.indexing import Counter, address, select
from gfdm_rtl.primitives.pipeline import registered
from gfdm_rtl.primitives.slots import Slots
from gfdm_rtl.primitives.streams import drive, fires, send
from gfdm_rtl.primitives.timing import PORT_LATENCY, Timing
from gfdm_rtl.primitives.unit import UnitComponent


class Search(UnitComponent):
    """Deals R and each block's vectors to the lanes, and collects the results in order.

    A block holds a slot from its first vector in to its last result out. `Geometry` gives the worst-case
    latency and clocks for a block, and enough slots to reach that rate.
    """

    name = "search"

    @staticmethod
    def timing(design: Design) -> Timing:
        geometry = Geometry(design)
        return Timing(
            cycles_per_block=geometry.block_clocks,
            latency=PORT_LATENCY + geometry.latency,
            channel_cycles=PORT_LATENCY + design.active_count * design.levels + 1 + geometry.noise_clocks,
            blocks_in_flight=geometry.slots + 1,
            period=geometry.contexts // math.gcd(geometry.contexts, geometry.pools_per_lane),
        )

    def elaborate(self, platform: object) -> Module:
        m, design, geometry = Module(), self.design, Geometry(self.design)
        count = design.active_count
        m.submodules.banks = banks = ChannelBanks(
            channel_beats=count * design.levels, block_beats=count, count=self.design.stored_channels
        )
        m.submodules.slots = slots = Slots(geometry.slots)
        lanes = [Lane(self.design, geometry, number) for number in range(geometry.lanes)]
        for number, lane in enumerate(lanes):
            m.submodules[f"lane{number}"] = lane
        follow(m, banks.channel, self.channel)
        follow(m, banks.data, self.data)
        noise = self._load_noise(m, geometry, banks, lanes)
        self._deal_rows(m, geometry, banks, lanes)
        bank_of = self._deal_vectors(m, geometry, banks, slots, lanes)
        m.submodules.collector = collector = Collector(self.design, geometry, self.output.signature)
        drive(m, collector, slot=slots.read_slot, flags=slots.read_flags)
        m.d.comb += [slots.release.eq(collector.release), collector.done.eq(Cat(lane.done for lane in lanes))]
        m.d.comb += collector.results.eq(Cat(lane.result for lane in lanes))
        for lane in lanes:
            m.d.comb += lane.result_place.eq(collector.place)
            send(m, lane.released, slots.release, slot=slots.read_slot)
        if design.soft_output:
            m.d.comb += collector.counter_metrics.eq(Cat(lane.counter_metrics for lane in lanes))
            m.d.comb += collector.noise.eq(select(select(slots.read_slot, bank_of), noise["noise"]))
        connect(m, collector.output, flipped(self.output))
        return m

    def _load_noise(
        self, m: Module, geometry: Geometry, banks: ChannelBanks, lanes: list[Lane]
    ) -> dict[str, Signal]:
        """What depends on N0, for each bank. A channel's first row waits for it. Hard QPSK has none."""
        results: dict[str, tuple[Regulariser | NoiseTerms, data.View]] = {}
        if geometry.has_penalty:
            m.submodules.regulariser = regulariser = Regulariser(self.design)
            results["penalties"] = (regulariser, regulariser.penalty)
        if self.design.soft_output:
            m.submodules.noise_terms = noise_terms = NoiseTerms(self.design)
            results["noise"] = (noise_terms, noise_terms.terms)
        stored = {}
        for name, (unit, result) in results.items():
            drive(m, unit, start=self.channel.valid, noise=self.channel.p.noise, release=banks.loaded)
            with m.If(~unit.done):
                m.d.comb += [banks.channel.valid.eq(0), self.channel.ready.eq(0)]
            stored[name] = Signal(
                data.ArrayLayout(result.shape(), self.design.stored_channels), name=name, reset_less=True
            )
            for bank in range(self.design.stored_channels):
                with m.If(banks.loaded & (banks.write_bank == bank)):
                    m.d.sync += stored[name][bank].eq(result)
        for lane in lanes:
            drive(m, lane, **stored)
        return stored

    def _deal_rows(self, m: Module, geometry: Geometry, banks: ChannelBanks, lanes: list[Lane]) -> None:
        level = Counter(m, "level", self.design.levels, fires(self.channel))
        dealer = Dealer(m, "row", geometry, level.wraps)
        entries = list(self.channel.p.r)
        above = [Mux(level.value < column, entry, 0) for column, entry in enumerate(entries) if column]
        row = row_layout(self.design)(Cat(select(level.value, entries).re, *above))
        place = address(
            (banks.write_bank, self.design.stored_channels),
            (dealer.vector, geometry.vectors_per_lane),
            level.axis,
        )
        place, row = registered(m, "row", (place, row))
        for number, lane in enumerate(lanes):
            write = registered(
                m, f"row_for{number}", fires(self.channel) & (dealer.lane == number), reset=True
            )
            send(m, lane.row, write, place=place, entries=row)

    def _deal_vectors(
        self, m: Module, geometry: Geometry, banks: ChannelBanks, slots: Slots, lanes: list[Lane]
    ) -> Signal:
        """Returns each slot's bank."""
        taken = fires(self.data)
        dealer = Dealer(m, "deal", geometry, taken)
        drive(m, slots, claim=taken & banks.first, write=taken, flags=banks.flags, filled=taken & banks.last)
        bank_of = Signal(slot_banks(geometry), name="bank_of")
        for slot, bank in enumerate(bank_of):
            with m.If(taken & (slots.write_slot == slot)):
                m.d.sync += bank.eq(banks.read_bank)
        old_in_use = slots.in_use & (select(slots.read_slot, bank_of) == banks.write_bank)
        drive(m, banks, room=slots.room | ~banks.first, draining=old_in_use)

        place = address((slots.write_slot, geometry.slots), (dealer.vector, geometry.vectors_per_lane))
        place, rotated = registered(m, "vector", (place, self.data.p.rotated))
        filled = registered(m, "filled", slots.filled, reset=True)
        for number, lane in enumerate(lanes):
            write = registered(m, f"vector_for{number}", taken & (dealer.lane == number), reset=True)
            send(m, lane.vector, write, place=place, rotated=rotated)
            drive(m, lane, banks=bank_of, filled=filled)
        return bank_of
