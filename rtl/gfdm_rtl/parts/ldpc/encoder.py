"""The top `encoder`."""

from amaranth import Cat, Module, Mux, Signal, Value
from amaranth.lib import data

from gfdm_model.design.design import Design
from gfdm_model.parts.ldpc.code import CODES, CODEWORD_BITS, COLUMNS, ZERO_BLOCK, Code, Z
from gfdm_model.parts.ldpc.frames import BEAT_BITS
from gfdm_rtl.parts.ldpc.rotator import ROTATE_STAGES, rotate
from gfdm_rtl.parts.ldpc.walk import Walk, settings_of
from gfdm_rtl.primitives.indexing import select
from gfdm_rtl.primitives.pipeline import Pipeline, named
from gfdm_rtl.primitives.ram import FETCH_STAGES, Ram
from gfdm_rtl.primitives.streams import drive, elastic_output, send
from gfdm_rtl.primitives.timing import Timing, simple_timing
from gfdm_rtl.primitives.unit import UnitComponent

ROWS = max(len(code.base) for code in CODES)
BLOCK = data.StructLayout({"row": range(ROWS), "shift": range(Z), "starts_row": 1, "ends_row": 1})
DRAIN = FETCH_STAGES + ROTATE_STAGES + 1


def blocks_by_column(code: Code) -> list[list[dict[str, int]]]:
    """Without each row's unknown, which is its last block. The block that completes a row comes last."""
    columns, started = [], set[int]()
    for column in range(COLUMNS - 1):
        parity = column - code.message_columns
        rows = [row for row, shifts in enumerate(code.base) if shifts[column] != ZERO_BLOCK and row >= parity]
        rows.sort(key=lambda row: row == parity)
        columns.append(
            [
                {
                    "row": row,
                    "shift": int(code.base[row, column]),
                    "starts_row": row not in started,
                    "ends_row": row == parity,
                }
                for row in rows
            ]
        )
        started.update(rows)
    return columns


BLOCKS = [blocks_by_column(code) for code in CODES]


class Encoder(UnitComponent):
    """Passes a column on, and then pauses to add each of its blocks to that row's sum, one a clock.

    The first parity column is the total of all rows. Each later one is the sum of the row that it completes.
    """

    name = "encoder"

    @staticmethod
    def timing(design: Design) -> Timing:
        pauses = max(sum(len(column) + DRAIN for column in columns) for columns in BLOCKS)
        return simple_timing(cycles_per_block=1 + CODEWORD_BITS // BEAT_BITS + pauses, latency=3)

    def elaborate(self, platform: object) -> Module:
        m, given = Module(), self.data.p
        walk, elastic = (
            Walk(m, settings_of(m, given), self.data.valid, whole=True, name="walk"),
            elastic_output(m, self.output, 3),
        )
        column = Signal(Z, reset_less=True)
        pauses = Signal()
        runs, takes = walk.active & elastic.room & ~pauses, walk.mask[0]
        m.d.comb += [self.data.ready.eq(runs & takes), walk.advance.eq(runs & (self.data.valid | ~takes))]
        m.d.comb += elastic.issue.eq(walk.advance & walk.is_on_port)
        bits = named(
            m, "bits", Mux(walk.in_message, given.message.as_value() & walk.mask, column[:BEAT_BITS])
        )
        with m.If(walk.advance):
            m.d.sync += column.eq(Cat(column[BEAT_BITS:], bits))

        pipe, settings = Pipeline(m), walk.settings
        valid, fields = pipe.hold_valid(elastic.issue), {"codeword": bits, "last": walk.is_last}
        fields |= {"rate": settings.rate, "length": settings.length}
        *values, marked = pipe.step(**fields, marked=settings.marked)
        send(m, elastic.input, valid(), **dict(zip(fields, values, strict=True)))
        drive(m, elastic.input.p.flags, marked=marked)

        left = Signal(range(ROWS + DRAIN), reset_less=True)
        lengths = [select(walk.column, [len(blocks) + DRAIN - 1 for blocks in columns]) for columns in BLOCKS]
        with m.If(pauses):
            m.d.sync += [left.eq(left - 1), pauses.eq(left != 0)]
        with m.Else():
            m.d.sync += [left.eq(select(settings.rate, lengths)), pauses.eq(walk.beat.wraps & ~walk.is_last)]
        parity = self._accumulate(m, walk, column, named(m, "adds", pauses & (left >= DRAIN)))
        with m.If(pauses & (left == 0)):
            m.d.sync += column.eq(parity)
        return m

    def _accumulate(self, m: Module, walk: Walk, column: Value, adds: Value) -> Value:
        """The next parity column, `DRAIN` clocks after a column's last block."""
        blocks = [[block for each in columns for block in each] for columns in BLOCKS]
        firsts = [sum(map(len, blocks[:rate])) for rate in range(len(blocks))]
        table = Ram(m, "blocks", BLOCK, sum(map(len, blocks)), init=[each for own in blocks for each in own])
        place = Signal(range(sum(map(len, blocks))), reset_less=True)
        m.d.sync += place.eq(Mux(walk.active, place + adds, select(self.data.p.rate, firsts)))

        pipe = Pipeline(m)
        valid, block = pipe.hold_valid(adds, "adds"), pipe.hold("block", table.fetch(pipe, place))
        turned = rotate(pipe, "turned", column, Z, pipe.hold("shift", block().shift))
        sums = Ram(m, "sums", Z, ROWS)
        parity = Signal(Z, reset_less=True)
        earlier = sums.read(block.at(pipe.depth - 1).row)
        sums.write(block().row, Mux(block().starts_row, 0, earlier) ^ turned, valid())
        with m.If(~walk.active):
            m.d.sync += parity.eq(0)
        with m.Elif(valid()):
            m.d.sync += parity.eq(Mux(block().ends_row, earlier, parity) ^ turned)
        return parity
