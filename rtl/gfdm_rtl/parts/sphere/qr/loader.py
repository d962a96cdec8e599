"""Fills the QR's idle bank with the next batch."""

from amaranth import Const, Module, Signal
from amaranth.lib import data, stream, wiring
from amaranth.lib.wiring import In, Out

from gfdm_model.design.design import Design
from gfdm_model.parts.sphere.qr_steps import qr_steps
from gfdm_rtl.parts.sphere.qr.schedule import Schedule
from gfdm_rtl.parts.sphere.qr.vector_unit import load_stream
from gfdm_rtl.parts.sphere.regulariser import Regulariser
from gfdm_rtl.primitives.arithmetic import Complex, assign, parts, quantise_all, shape_of
from gfdm_rtl.primitives.indexing import Counter, address, select
from gfdm_rtl.primitives.streams import FLAGS, fires, merged, pulses, raised, send


def batch_layout(design: Design) -> data.StructLayout:
    """What a batch takes along from its channel."""
    return data.StructLayout({"noise": shape_of(design.formats["noise"]), "flags": FLAGS})


class Loader(wiring.Component):
    """Writes one chunk a clock, zeros below F included. A bank is `loaded` from its last chunk until `done`.

    A channel's first column waits for σ. `lane` says whose `load` it is.
    """

    def __init__(self, design: Design, schedule: Schedule, columns: stream.Signature) -> None:
        self._design, self._schedule = design, schedule
        self.latency_text = f"0, and a column takes {schedule.chunks}"
        super().__init__(
            {
                "columns": In(columns),
                "load": Out(load_stream(schedule)),
                **({"lane": Out(range(schedule.lanes))} if schedule.lanes > 1 else {}),
                "done": In(pulses(bank=1)),
                "loaded": Out(2),
                "sigma": Out(data.ArrayLayout(shape_of(design.formats["column"]), 2)),
                "batches": Out(data.ArrayLayout(batch_layout(design), 2)),
            }
        )

    def elaborate(self, platform: object) -> Module:
        m, schedule, beat = Module(), self._schedule, self.columns.payload
        m.submodules.regulariser = regulariser = Regulariser(self._design)
        chunk = Counter(m, "chunk", schedule.chunks, fires(self.load))
        levels, lanes = schedule.design.levels, schedule.lanes
        if lanes == 1:
            counters = [
                Counter(m, "column", schedule.batch * levels, chunk.wraps, start=schedule.empty * levels)
            ]
            axes = [counters[0].axis]
        else:
            level = Counter(m, "level", levels, chunk.wraps)
            lane = Counter(m, "lane", lanes, level.wraps, start=schedule.empty % lanes)
            counters = [lane, Counter(m, "matrix", schedule.batch, lane.wraps, start=schedule.empty // lanes)]
            axes = [counters[1].axis, level.axis]
            m.d.comb += self.lane.eq(lane.value)
        filled = counters[-1].wraps
        batch = Counter(m, "batch", schedule.batches, filled)
        for counter in counters:
            counter.restart(m, batch.wraps)
        bank = Counter(m, "bank", 2, filled)
        m.d.comb += [regulariser.start.eq(self.columns.valid), regulariser.noise.eq(beat.noise)]
        m.d.comb += [regulariser.release.eq(batch.wraps), self.columns.ready.eq(chunk.wraps)]

        rows, overflows = quantise_all(m, map(parts, beat.matrix), qr_steps(self._design).load)
        rows += [Complex(Const(0), Const(0))] * (schedule.chunks * schedule.width - len(rows))
        chunks = [rows[start : start + schedule.width] for start in range(0, len(rows), schedule.width)]
        m.d.comb += assign(self.load.p.rows, select(chunk.value, chunks))
        may_load = regulariser.done & ~self.loaded.bit_select(bank.value, 1)
        send(m, self.load, self.columns.valid & may_load, place=address(bank.axis, *axes, chunk.axis))

        gathered = Signal(FLAGS)
        flags = raised(merged(gathered, beat.flags), saturated=overflows.any() | regulariser.overflow)
        with m.If(chunk.wraps):
            m.d.sync += gathered.eq(flags)
        for index, stored in enumerate(self.batches):
            with m.If(filled & (bank.value == index)):
                m.d.sync += [self.loaded[index].eq(1), self.sigma[index].eq(regulariser.sigma)]
                m.d.sync += [stored.noise.eq(regulariser.kept_noise), stored.flags.eq(flags), gathered.eq(0)]
            with m.If(self.done.valid & (self.done.p.bank == index)):
                m.d.sync += self.loaded[index].eq(0)
        return m
