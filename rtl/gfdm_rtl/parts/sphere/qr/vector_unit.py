"""The QR's working columns and its complex multipliers."""

from amaranth import Cat, Module, Mux, Signal, Value
from amaranth.lib import data, stream, wiring
from amaranth.lib.wiring import In, Out

from gfdm_model.design.design import Design
from gfdm_model.parts.sphere.qr_steps import qr_steps
from gfdm_rtl.parts.sphere.inverse_root import largest_shift
from gfdm_rtl.parts.sphere.qr.schedule import OPERAND_STAGES, Kind, Schedule
from gfdm_rtl.primitives.arithmetic import (
    Complex,
    assign,
    complex_layout,
    complex_sums,
    parts,
    products,
    quantise_all,
    resized,
    shape_of,
)
from gfdm_rtl.primitives.indexing import address, index_range, select
from gfdm_rtl.primitives.pipeline import Held, Pipeline, registered
from gfdm_rtl.primitives.ram import Ram
from gfdm_rtl.primitives.streams import pulses, send


def chunk_layout(schedule: Schedule, signal: str) -> data.ArrayLayout:
    return data.ArrayLayout(complex_layout(schedule.design.formats[signal].width), schedule.width)


def load_stream(schedule: Schedule) -> stream.Signature:
    places = 2 * schedule.batch * schedule.design.levels * schedule.chunks
    return stream.Signature(
        data.StructLayout({"place": range(places), "rows": chunk_layout(schedule, "column")})
    )


class VectorUnit(wiring.Component):
    """Computes conj(a)·b on one chunk of a column each clock, and sums it or stores it.

    | kind          | a       | b               | result                 |
    | MEASURE, NORM | column  | column          | `total`                |
    | SCALE         | inverse | column << shift | `unit`, and kept       |
    | PROJECT       | unit    | column          | `total`                |
    | UPDATE        | unit    | j·conj(r)       | taken from the column  |

    `scale` and `projection` bring back the scalars. `load` writes the other bank while no UPDATE does.
    """

    def __init__(self, design: Design, schedule: Schedule) -> None:
        self._design, self._schedule = design, schedule
        self.latency_text = f"{schedule.sum_stages} from `operation` to `total`"
        formats, operation = design.formats, schedule.operation
        widest = formats["column"].width + max(formats["column"].width, formats["q"].width)
        self._total_bits = widest + (2 * design.qr_rows).bit_length()
        factor = {
            "shift": index_range(largest_shift(design) + 1),
            "inverse": shape_of(formats["inverse_root"]),
        }
        super().__init__(
            {
                "operation": In(stream.Signature(operation, always_ready=True)),
                "load": In(load_stream(schedule)),
                "sigma": In(data.ArrayLayout(shape_of(formats["column"]), 2)),
                "scale": In(pulses(operation=operation, factor=data.StructLayout(factor))),
                "projection": In(pulses(operation=operation, r=complex_layout(formats["r"].width))),
                "total": Out(pulses(operation=operation, value=complex_layout(self._total_bits))),
                "unit": Out(pulses(operation=operation, rows=chunk_layout(schedule, "q"))),
                "overflow": Out(pulses(bank=1)),
            }
        )

    def elaborate(self, platform: object) -> Module:
        m, schedule = Module(), self._schedule
        columns = Ram(m, "columns", self.load.p.rows.shape(), 2 * schedule.batch * self._column_words)
        units = Ram(m, "units", self.unit.p.rows.shape(), schedule.batch * schedule.chunks)
        units.write(self._unit_place(self.unit.p.operation), self.unit.p.rows, self.unit.valid)

        pipe = Pipeline(m)
        valid, operation = pipe.hold_valid(self.operation.valid), pipe.hold("operation", self.operation.p)
        column = pipe.hold("column", columns.fetch(pipe, self._column_place(operation())))
        terms = products(pipe, self._operands(pipe, operation, column(), units), conjugate=True)
        self._store(pipe.branch(), valid, operation, column, terms, columns)

        (chunk_total,) = complex_sums(pipe, [terms])
        total = Signal(complex_layout(self._total_bits), reset_less=True)
        carries = operation().chunk != 0 if schedule.chunks > 1 else 0
        running = (Mux(carries, old, 0) + new for old, new in zip(parts(total), chunk_total, strict=True))
        m.d.sync += assign([total], [Complex(*running)])
        pipe.step()
        assert pipe.depth == schedule.sum_stages
        send(m, self.total, valid() & operation().last_chunk, operation=operation(), value=total)
        return m

    @property
    def _column_words(self) -> int:
        return self._schedule.design.levels * self._schedule.chunks

    def _column_place(self, operation: data.View) -> Value:
        return address(
            (operation.bank, 2), self._entry_axis(operation), (operation.chunk, self._schedule.chunks)
        )

    def _entry_axis(self, operation: data.View) -> tuple[Value, int]:
        batch, levels = self._schedule.batch, self._schedule.design.levels
        return address((operation.matrix, batch), (operation.column, levels)), batch * levels

    def _unit_place(self, operation: data.View) -> Value:
        return address((operation.matrix, self._schedule.batch), (operation.chunk, self._schedule.chunks))

    def _operands(
        self, pipe: Pipeline, operation: Held, word: data.View, units: Ram
    ) -> list[tuple[Complex, Complex]]:
        m, schedule, design = pipe.m, self._schedule, self._schedule.design
        scale, projection = self.scale.payload, self.projection.payload
        factors = Ram(m, "factors", scale.factor.shape(), schedule.batch)
        factors.write(scale.operation.matrix, scale.factor, self.scale.valid)
        projections = Ram(m, "projections", projection.r.shape(), schedule.batch * design.levels)
        projections.write(self._entry_axis(projection.operation)[0], projection.r, self.projection.valid)

        # The scalars are small, so they are read a stage ahead and have time to fan out.
        early, width = operation.at(pipe.depth - 1), design.formats["column"].width
        on_pivot = (early.kind == Kind.NORM) | (early.kind == Kind.SCALE)
        factor = factors.peek(early.matrix)
        inverse, shift = registered(
            m, "factor", (factor.inverse, Mux(early.kind == Kind.SCALE, factor.shift, 0))
        )
        r = registered(m, "r", projections.peek(self._entry_axis(early)[0]))
        sigma = registered(m, "sigma", select(early.bank, self.sigma))

        # A pivot's entry in row R·M + level is zero until σ is put there.
        column = [parts(entry) for entry in word]
        for row in range(design.rows, design.qr_rows):
            chunk, place = divmod(row, schedule.width)
            here = registered(
                m, f"meets{row}", on_pivot & (early.level == row - design.rows) & (early.chunk == chunk)
            )
            column[place] = column[place]._replace(re=Mux(here, sigma, column[place].re))

        now = operation()
        column, inverse, swapped_r, uses_unit, scales, updates = pipe.step(
            shifted=[Complex(*(resized(part << shift, width) for part in entry)) for entry in column],
            inverse=inverse,
            # Unlike conj(r) this needs no wider operand, which would double some multipliers.
            swapped_r=Complex(r.im, r.re),
            uses_unit=(now.kind == Kind.PROJECT) | (now.kind == Kind.UPDATE),
            scales=now.kind == Kind.SCALE,
            updates=now.kind == Kind.UPDATE,
        )
        unit = units.read(self._unit_place(now))
        pairs = []
        for entry, q in zip(column, unit, strict=True):
            left = select(uses_unit, [select(scales, [entry, Complex(inverse, Value.cast(0))]), parts(q)])
            pairs.append((left, select(updates, [entry, swapped_r])))
        pairs = pipe.step(operand=pairs)
        assert pipe.depth == OPERAND_STAGES
        return pairs

    def _store(
        self, pipe: Pipeline, valid: Held, operation: Held, column: Held, terms: list[Complex], columns: Ram
    ) -> None:
        m, steps = pipe.m, qr_steps(self._design)
        differences = []
        for entry, term in zip(column.at(pipe.depth), terms, strict=True):
            old = Complex(*(part.shift_left(steps.column_shift) for part in parts(entry)))
            # The product is q·r with its parts swapped. Above the widths of q and r it is only sign.
            bits = self._design.formats["q"].width + self._design.formats["r"].width + 1
            im, re = (resized(part, bits).shift_left(steps.product_shift) for part in term)
            differences.append(Complex(old.re - re, old.im - im))
        differences, (unit, unit_overflows) = pipe.step(
            difference=differences, unit=quantise_all(m, terms, steps.normalise)
        )
        now = operation.at(pipe.depth)
        scales = valid.at(pipe.depth) & (now.kind == Kind.SCALE)
        m.d.comb += assign(self.unit.p.rows, unit)
        send(m, self.unit, scales, operation=now)
        unit_overflow = registered(m, "unit_overflow", scales & unit_overflows.any(), reset=True)

        updating = valid.at(pipe.depth) & (now.kind == Kind.UPDATE)
        updated, overflows = pipe.step(updated=quantise_all(m, differences, steps.update))
        updates = registered(m, "updates", updating, reset=True)
        now = operation.at(pipe.depth)
        m.d.comb += self.load.ready.eq(~updates)
        place = Mux(updates, self._column_place(now), self.load.p.place)
        rows = Mux(updates, Cat(part for entry in updated for part in entry), self.load.p.rows)
        write = registered(m, "write", updates | self.load.valid, reset=True)
        place, rows = pipe.step(place=place, rows=rows)
        columns.write(place, rows, write)
        send(m, self.overflow, unit_overflow | updates & overflows.any(), bank=now.bank)
