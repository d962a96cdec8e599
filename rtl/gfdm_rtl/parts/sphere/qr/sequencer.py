"""Issues the schedule's operations."""

from amaranth import Cat, Const, Module, Mux, Signal, Value
from amaranth.lib import data, stream, wiring
from amaranth.lib.wiring import In, Out

from gfdm_rtl.parts.sphere.qr.schedule import CHOICE_STAGES, Kind, Schedule
from gfdm_rtl.primitives.indexing import Counter, index_range, lowest_bit, select, select_one_hot
from gfdm_rtl.primitives.pipeline import Pipeline
from gfdm_rtl.primitives.ram import Ram
from gfdm_rtl.primitives.streams import drive, pulses


def pivot_stream(schedule: Schedule) -> stream.Signature:
    return pulses(matrix=index_range(schedule.batch), column=index_range(schedule.design.levels))


class Sequencer(wiring.Component):
    """Runs a batch in each bank in turn, once that bank is `ready`, and never pauses within one.

    It keeps each matrix's waiting columns and visits them in rising order. `pivot` names the next to leave.
    """

    def __init__(self, schedule: Schedule, lane: int) -> None:
        self._schedule, self._empty = schedule, schedule.empty_in(lane)
        self.latency_text = f"{CHOICE_STAGES} from reading a pivot to its operation"
        super().__init__(
            {
                "ready": In(2),
                "pivot": In(pivot_stream(schedule)),
                "operation": Out(stream.Signature(schedule.operation, always_ready=True)),
            }
        )

    def elaborate(self, platform: object) -> Module:
        m, schedule = Module(), self._schedule
        levels, everything = schedule.design.levels, (1 << schedule.design.levels) - 1
        valid, issued = self._count(m)

        pipe = Pipeline(m)
        held_valid, operation = pipe.hold_valid(valid), pipe.hold("operation", issued)
        pivots = Ram(m, "pivots", index_range(levels), schedule.batch)
        pivots.write(self.pivot.p.matrix, self.pivot.p.column, self.pivot.valid)
        waiting = Ram(m, "waiting", levels, schedule.batch)
        fresh = (issued.level == 0) & ((issued.kind == Kind.MEASURE) | (issued.kind == Kind.NORM))
        pivot, columns = pipe.step(
            pivot=pivots.peek(issued.matrix), columns=Mux(fresh, everything, waiting.peek(issued.matrix))
        )

        now = operation()
        rest = Signal(levels, reset_less=True)
        others = columns & ~(1 << pivot)
        # Only with a column's last chunk, or the next chunk would read the word as it is written.
        waiting.write(now.matrix, others, held_valid() & (now.kind == Kind.NORM) & now.last_chunk)
        left = Mux(now.first_column, columns, rest)
        lowest = lowest_bit(m, "left", left)
        with m.If(held_valid() & now.last_chunk):
            m.d.sync += rest.eq(left & ~lowest)
        on_pivot = (now.kind == Kind.NORM) | (now.kind == Kind.SCALE)
        column = pipe.step(column=Mux(on_pivot, pivot, select_one_hot(lowest, range(levels))))

        assert pipe.depth == CHOICE_STAGES
        m.d.comb += [self.operation.valid.eq(held_valid()), self.operation.payload.eq(operation())]
        m.d.comb += self.operation.p.column.eq(column)
        return m

    def _count(self, m: Module) -> tuple[Value, data.View]:
        schedule, phases = self._schedule, self._schedule.phases
        size = index_range(schedule.design.levels)
        idle_range = index_range(max(phase.idle for phase in phases) + 1)
        layout = data.StructLayout({"kind": Kind, "level": size, "last_column": size, "idle": idle_range})
        table = [
            {"kind": p.kind, "level": p.level, "last_column": p.columns - 1, "idle": p.idle} for p in phases
        ]
        phase = Signal(layout, init=table[0])
        valid = Signal()
        bank = Signal()
        idle = Signal(idle_range)
        position = Signal(size)
        last_column = position == phase.last_column

        chunk = Counter(m, "chunk", schedule.chunks, valid)
        matrix = Counter(m, "matrix", schedule.batch, chunk.wraps & last_column)
        number = Counter(m, "number", len(phases), matrix.wraps)
        with m.If(chunk.wraps):
            m.d.sync += position.eq(Mux(last_column, 0, position + 1))
        with m.If(matrix.wraps):
            following = [Const(layout.const(row).as_bits(), layout.size) for row in (*table[1:], table[0])]
            m.d.sync += [phase.eq(select(number.value, following)), bank.eq(bank ^ number.last)]
            m.d.sync += [idle.eq(phase.idle), valid.eq((phase.idle == 0) & ~number.last)]
        with m.Elif(idle != 0):
            m.d.sync += [idle.eq(idle - 1), valid.eq(idle == 1)]
        with m.Elif(self.ready.bit_select(bank, 1)):
            m.d.sync += valid.eq(1)

        issued = Signal(schedule.operation)
        drive(
            m, issued, kind=phase.kind, level=phase.level, bank=bank, matrix=matrix.value, chunk=chunk.value
        )
        drive(m, issued, first_column=position == 0, last_column=last_column, last_chunk=chunk.last)
        drive(m, issued, ends_batch=Cat(number.last, matrix.last, chunk.last).all())
        if self._empty:
            batch = Counter(m, "batch", schedule.batches, number.wraps)
            return valid & ~(batch.first & (matrix.value < self._empty)), issued
        return valid, issued
