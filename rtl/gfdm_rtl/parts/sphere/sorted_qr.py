"""Sorted QR of [F; σI] by modified Gram-Schmidt."""

from amaranth import Cat, Module
from amaranth.lib.wiring import connect, flipped

from gfdm_model.design.design import Design
from gfdm_rtl.parts.sphere.qr.factor_buffer import FactorBuffer, emit_clocks
from gfdm_rtl.parts.sphere.qr.loader import Loader
from gfdm_rtl.parts.sphere.qr.normaliser import Normaliser
from gfdm_rtl.parts.sphere.qr.schedule import CHOICE_STAGES, Schedule
from gfdm_rtl.parts.sphere.qr.sequencer import Sequencer
from gfdm_rtl.parts.sphere.qr.sorter import Sorter
from gfdm_rtl.parts.sphere.qr.vector_unit import VectorUnit
from gfdm_rtl.parts.sphere.regulariser import regulariser_latency
from gfdm_rtl.primitives.streams import drive, send
from gfdm_rtl.primitives.timing import Timing, simple_timing
from gfdm_rtl.primitives.unit import UnitComponent


def factorise_clocks(design: Design, column_clocks: int = 1) -> int:
    """At most this from a channel's first column to its last level, if a column takes `column_clocks`."""
    schedule = Schedule(design)
    columns = schedule.batch * design.levels
    load, emit = columns * max(schedule.chunks, column_clocks), emit_clocks(schedule)
    drain = CHOICE_STAGES + schedule.sum_stages + 3
    # An UPDATE has the write port before the loader.
    updates = columns * (design.levels - 1) // 2 * schedule.chunks
    period = max(schedule.batch_clocks + 1, emit + drain, load + updates + drain)
    first = regulariser_latency(design) + load + schedule.batch_clocks + drain + emit
    return first + (schedule.batches - 1) * period


class SortedQr(UnitComponent):
    """Columns of F_k in; for each level a column of Q, a row of R and the column of F that it came from.

    Three batches are under way at once: one is loaded, one factorised and one sent. `qr_multipliers` sets
    how many rows pass in a clock, and so `factorise_clocks`.
    """

    name = "sorted_qr"

    @staticmethod
    def timing(design: Design) -> Timing:
        return simple_timing(channel_cycles=factorise_clocks(design))

    def elaborate(self, platform: object) -> Module:
        m, design, schedule = Module(), self.design, Schedule(self.design)
        m.submodules.loader = loader = Loader(design, schedule, self.channel.signature.flip())
        m.submodules.sequencer = sequencer = Sequencer(schedule)
        m.submodules.vector_unit = unit = VectorUnit(design, schedule)
        totals = unit.total.signature
        m.submodules.sorter = sorter = Sorter(design, schedule, totals)
        m.submodules.normaliser = normaliser = Normaliser(
            design, schedule, totals, unit.scale.signature.flip()
        )
        m.submodules.buffer = buffer = FactorBuffer(
            design, schedule, unit.unit.signature, self.output.signature
        )

        connect(m, flipped(self.channel), loader.columns)
        connect(m, loader.load, unit.load)
        connect(m, sequencer.operation, unit.operation)
        connect(m, unit.total, sorter.total)
        connect(m, unit.total, normaliser.total)
        connect(m, sorter.pivot, sequencer.pivot)
        connect(m, sorter.projection, unit.projection)
        connect(m, normaliser.scale, unit.scale)
        connect(m, unit.unit, buffer.unit)
        connect(m, buffer.output, flipped(self.output))
        m.d.comb += [unit.sigma.eq(loader.sigma), buffer.batches.eq(loader.batches)]
        m.d.comb += sequencer.ready.eq(loader.loaded & ~buffer.full)

        # A diagonal is written before its level's projections are, so they share a port.
        m.d.comb += buffer.entry.valid.eq(sorter.projection.valid | normaliser.diagonal.valid)
        with m.If(normaliser.diagonal.valid):
            drive(m, buffer.entry.payload, operation=normaliser.diagonal.p.operation)
            drive(m, buffer.entry.p.r, re=normaliser.diagonal.p.r)
        with m.Else():
            m.d.comb += buffer.entry.payload.eq(sorter.projection.payload)

        last = unit.unit.p.operation
        for done in (loader.done, buffer.done):
            send(m, done, unit.unit.valid & last.ends_batch, bank=last.bank)
        sources = (unit.overflow, sorter.overflow, normaliser.overflow)
        for bank in range(2):
            m.d.sync += buffer.overflows[bank].eq(Cat(s.valid & (s.p.bank == bank) for s in sources).any())
        return m
