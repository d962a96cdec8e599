"""Sorted QR of [F; σI] by modified Gram-Schmidt."""

import functools
import operator

from amaranth import Cat, Module
from amaranth.lib import stream
from amaranth.lib.wiring import connect, flipped

from gfdm_model.design.design import Design
from gfdm_rtl.parts.sphere.qr.factor_buffer import FactorBuffer, emit_clocks
from gfdm_rtl.parts.sphere.qr.loader import Loader
from gfdm_rtl.parts.sphere.qr.merger import Merger
from gfdm_rtl.parts.sphere.qr.normaliser import Normaliser
from gfdm_rtl.parts.sphere.qr.schedule import CHOICE_STAGES, Schedule
from gfdm_rtl.parts.sphere.qr.sequencer import Sequencer
from gfdm_rtl.parts.sphere.qr.sorter import Sorter
from gfdm_rtl.parts.sphere.qr.vector_unit import VectorUnit
from gfdm_rtl.parts.sphere.regulariser import regulariser_latency
from gfdm_rtl.primitives.streams import drive, fires, send
from gfdm_rtl.primitives.timing import Timing, simple_timing
from gfdm_rtl.primitives.unit import UnitComponent


def _load_clocks(schedule: Schedule, column_clocks: int) -> int:
    return schedule.places * schedule.design.levels * max(schedule.chunks, column_clocks)


def _drain_clocks(schedule: Schedule) -> int:
    return CHOICE_STAGES + schedule.sum_stages + 3


def update_clocks(schedule: Schedule) -> int:
    """For so long a batch can hold up the loading of the next: an UPDATE has the write port first."""
    levels = schedule.design.levels
    return schedule.batch * levels * (levels - 1) // 2 * schedule.chunks


def batch_period(design: Design, column_clocks: int = 1) -> int:
    """The most clocks between batches, if a column takes `column_clocks` to come."""
    schedule = Schedule(design)
    busy = max(emit_clocks(schedule), _load_clocks(schedule, column_clocks) + update_clocks(schedule))
    return max(schedule.batch_clocks + 1, busy + _drain_clocks(schedule))


def factorise_clocks(design: Design, column_clocks: int = 1) -> int:
    """At most this from a channel's first column to its last level."""
    schedule = Schedule(design)
    first = regulariser_latency(design) + _load_clocks(schedule, column_clocks) + schedule.batch_clocks
    later = (schedule.batches - 1) * batch_period(design, column_clocks)
    return first + _drain_clocks(schedule) + emit_clocks(schedule) + later


def resume_clocks(design: Design, column_clocks: int) -> int:
    """At most this to a channel's last level, if its first was refused until two batches were done."""
    schedule = Schedule(design)
    later = max(schedule.batches - 2, 0) * batch_period(design, column_clocks)
    return min(schedule.batches, 2) * emit_clocks(schedule) + later + _drain_clocks(schedule)


class SortedQr(UnitComponent):
    """Columns of F_k in; for each level a column of Q, a row of R and the column of F that it came from.

    Three batches are under way at once: one is loaded, one factorised and one sent. `qr_multipliers` sets
    how many rows pass in a clock, and `qr_lanes` how many matrices pass side by side.
    """

    name = "sorted_qr"

    @staticmethod
    def timing(design: Design) -> Timing:
        return simple_timing(channel_cycles=factorise_clocks(design))

    def elaborate(self, platform: object) -> Module:
        m, design, schedule = Module(), self.design, Schedule(self.design)
        m.submodules.loader = loader = Loader(design, schedule, self.channel.signature.flip())
        connect(m, flipped(self.channel), loader.columns)
        names = [f"_{number}" if schedule.lanes > 1 else "" for number in range(schedule.lanes)]
        lanes = [_Lane(m, schedule, number, name, self.output.signature) for number, name in enumerate(names)]

        # A batch starts in every lane at once, and the last lane's last place is never empty.
        last = lanes[-1].unit.unit
        ready = loader.loaded & ~functools.reduce(operator.or_, (lane.buffer.full for lane in lanes))
        for done in (loader.done, *(lane.buffer.done for lane in lanes)):
            send(m, done, last.valid & last.p.operation.ends_batch, bank=last.p.operation.bank)
        for lane in lanes:
            m.d.comb += [lane.unit.sigma.eq(loader.sigma), lane.buffer.batches.eq(loader.batches)]
            m.d.comb += lane.sequencer.ready.eq(ready)
        if schedule.lanes == 1:
            connect(m, loader.load, lanes[0].unit.load)
            connect(m, lanes[0].buffer.output, flipped(self.output))
            return m

        m.submodules.merger = merger = Merger(schedule, self.output.signature)
        m.d.comb += loader.load.ready.eq(lanes[-1].unit.load.ready)  # whenever a lane updates, the last does
        for number, lane in enumerate(lanes):
            m.d.comb += lane.unit.load.valid.eq(fires(loader.load) & (loader.lane == number))
            m.d.comb += lane.unit.load.payload.eq(loader.load.payload)
            connect(m, lane.buffer.output, getattr(merger, f"lane{number}"))
        connect(m, merger.output, flipped(self.output))
        return m


class _Lane:
    """All that works on one matrix at a time."""

    def __init__(
        self, m: Module, schedule: Schedule, number: int, suffix: str, output: stream.Signature
    ) -> None:
        design = schedule.design
        m.submodules[f"sequencer{suffix}"] = self.sequencer = sequencer = Sequencer(schedule, number)
        m.submodules[f"vector_unit{suffix}"] = self.unit = unit = VectorUnit(design, schedule)
        totals = unit.total.signature
        m.submodules[f"sorter{suffix}"] = sorter = Sorter(design, schedule, totals)
        normaliser = Normaliser(design, schedule, totals, unit.scale.signature.flip())
        m.submodules[f"normaliser{suffix}"] = normaliser
        m.submodules[f"buffer{suffix}"] = self.buffer = buffer = FactorBuffer(
            design, schedule, unit.unit.signature, output
        )

        connect(m, sequencer.operation, unit.operation)
        connect(m, unit.total, sorter.total)
        connect(m, unit.total, normaliser.total)
        connect(m, sorter.pivot, sequencer.pivot)
        connect(m, sorter.projection, unit.projection)
        connect(m, normaliser.scale, unit.scale)
        connect(m, unit.unit, buffer.unit)

        # A diagonal is written before its level's projections are, so they share a port.
        m.d.comb += buffer.entry.valid.eq(sorter.projection.valid | normaliser.diagonal.valid)
        with m.If(normaliser.diagonal.valid):
            drive(m, buffer.entry.payload, operation=normaliser.diagonal.p.operation)
            drive(m, buffer.entry.p.r, re=normaliser.diagonal.p.r)
        with m.Else():
            m.d.comb += buffer.entry.payload.eq(sorter.projection.payload)

        sources = (unit.overflow, sorter.overflow, normaliser.overflow)
        for bank in range(2):
            m.d.sync += buffer.overflows[bank].eq(Cat(s.valid & (s.p.bank == bank) for s in sources).any())
