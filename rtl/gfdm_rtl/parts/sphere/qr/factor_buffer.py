"""Collects a batch's Q, R and order, and sends them on matrix by matrix."""

import math

from amaranth import Cat, Module, Mux, Signal, Value
from amaranth.lib import data, stream, wiring
from amaranth.lib.wiring import In, Out

from gfdm_model.design.design import Design
from gfdm_rtl.parts.sphere.qr.loader import batch_layout
from gfdm_rtl.parts.sphere.qr.schedule import Schedule
from gfdm_rtl.primitives.arithmetic import complex_layout
from gfdm_rtl.primitives.indexing import Counter, address, index_range, select
from gfdm_rtl.primitives.pipeline import Pipeline, registered
from gfdm_rtl.primitives.ram import FETCH_STAGES, Ram
from gfdm_rtl.primitives.streams import fires, pulses, raised


def emit_clocks(schedule: Schedule) -> int:
    """To send a batch: a clock for each entry of R, and a wait for each row. Lanes do that at once."""
    levels = schedule.design.levels
    matrix = levels * (levels + 1) // 2 + levels * (FETCH_STAGES + 2)
    if schedule.lanes == 1:
        return schedule.batch * matrix + 1
    round_trip = schedule.lanes * levels  # of the merger
    return schedule.batch * max(matrix, round_trip) + min(matrix, round_trip) + 4


class FactorBuffer(wiring.Component):
    """Two banks of Q, R and order, each `full` from `done` until its last beat has left.

    R is stored by F's columns, since their order is known only at the end, and is sorted on the way out.
    """

    def __init__(
        self, design: Design, schedule: Schedule, units: stream.Signature, output: stream.Signature
    ) -> None:
        self._schedule = schedule
        self.latency_text = f"{design.levels + FETCH_STAGES + 3} from `done` to the first beat, if it is idle"
        r = complex_layout(design.formats["r"].width)
        super().__init__(
            {
                "unit": In(units),
                "entry": In(pulses(operation=schedule.operation, r=r)),
                "overflows": In(2),
                "batches": In(data.ArrayLayout(batch_layout(design), 2)),
                "done": In(pulses(bank=1)),
                "full": Out(2),
                "output": Out(output),
            }
        )

    def elaborate(self, platform: object) -> Module:
        m, schedule, out = Module(), self._schedule, self.output.payload
        levels, all_rows = schedule.design.levels, 2 * schedule.batch * schedule.design.levels
        # With several lanes every place is sent, and the merger drops the empty ones.
        skipped = schedule.empty if schedule.lanes == 1 else 0
        level = Counter(m, "level", levels, fires(self.output))
        matrix = Counter(m, "matrix", schedule.batch, level.wraps, start=skipped)
        if skipped:
            matrix.restart(m, Counter(m, "batch", schedule.batches, matrix.wraps).wraps)
        bank = Counter(m, "bank", 2, matrix.wraps)
        row = address(bank.axis, matrix.axis, level.axis)

        unit, entry = self.unit.payload, self.entry.payload
        q = []
        for chunk in range(math.ceil(schedule.design.rows / schedule.width)):
            kept = Cat(list(unit.rows)[: schedule.design.rows - chunk * schedule.width])
            store = Ram(m, f"q{chunk}", len(kept), all_rows)
            store.write(self._row(unit.operation), kept, self.unit.valid & (unit.operation.chunk == chunk))
            q.append(store.fetch(Pipeline(m), row))
        m.d.comb += out.q.eq(Cat(q))
        order = Ram(m, "order", index_range(levels), all_rows)
        order.write(self._row(unit.operation), unit.operation.column, self.unit.valid)
        r = Ram(m, "r", entry.r.shape(), all_rows * levels)
        place = address((self._row(entry.operation), all_rows), (entry.operation.column, levels))
        place, value = registered(m, "entry", (place, entry.r))
        r.write(place, value, registered(m, "write", self.entry.valid, reset=True))

        # A row of R is gathered one entry a clock, from the diagonal on.
        gathering = Signal()
        idle = Signal(init=1)
        other = Signal(index_range(levels))
        with m.If(gathering):
            m.d.sync += [other.eq(other + 1), gathering.eq(other != levels - 1)]
        with m.If(idle & self.full.bit_select(bank.value, 1)):
            m.d.sync += [idle.eq(0), gathering.eq(1), other.eq(0)]
        pipe = Pipeline(m)
        valid, target = pipe.hold_valid(gathering), pipe.hold("other", other)
        column = pipe.hold(
            "column", pipe.step(column=order.peek(address(bank.axis, matrix.axis, (other, levels))))
        )
        value = r.fetch(pipe, address((row, all_rows), (column(), levels)))
        its_column = column()
        with m.If(valid() & (target() == level.value)):
            m.d.sync += out.order.eq(its_column)
        for index in range(levels):
            with m.If(valid() & (target() == index)):
                m.d.sync += out.r[index].eq(value)
        with m.If(valid() & (target() == levels - 1)):
            m.d.sync += self.output.valid.eq(1)
        with m.If(fires(self.output)):
            m.d.sync += [self.output.valid.eq(0), out.r.eq(0), other.eq(Mux(level.last, 0, level.value + 1))]
            m.d.sync += [gathering.eq(~matrix.wraps), idle.eq(matrix.wraps)]

        kept_batches = Signal.like(self.batches, name="kept_batches")
        saturated = Signal(2)
        m.d.sync += saturated.eq(saturated | self.overflows)
        for index in range(2):
            with m.If(self.done.valid & (self.done.p.bank == index)):
                m.d.sync += [self.full[index].eq(1), kept_batches[index].eq(self.batches[index])]
            with m.If(matrix.wraps & (bank.value == index)):
                m.d.sync += [self.full[index].eq(0), saturated[index].eq(0)]
        batch = select(bank.value, kept_batches)
        m.d.comb += out.noise.eq(batch.noise)
        m.d.comb += out.flags.eq(raised(batch.flags, saturated=saturated.bit_select(bank.value, 1)))
        return m

    def _row(self, operation: data.View) -> Value:
        batch, levels = self._schedule.batch, self._schedule.design.levels
        return address((operation.bank, 2), (operation.matrix, batch), (operation.level, levels))
