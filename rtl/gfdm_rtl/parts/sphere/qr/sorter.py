"""Rounds the projections, keeps the columns' norms, and picks each pivot."""

from amaranth import Cat, Module, Mux, Signal
from amaranth.lib import stream, wiring
from amaranth.lib.wiring import In, Out

from gfdm_model.design.design import Design
from gfdm_model.parts.sphere.qr_steps import qr_steps
from gfdm_rtl.parts.sphere.qr.schedule import SORT_STAGES, Kind, Schedule
from gfdm_rtl.parts.sphere.qr.sequencer import pivot_stream
from gfdm_rtl.primitives.arithmetic import assign, complex_layout, parts, quantise, quantise_all, shape_of
from gfdm_rtl.primitives.indexing import address
from gfdm_rtl.primitives.pipeline import Pipeline, named
from gfdm_rtl.primitives.ram import Ram
from gfdm_rtl.primitives.streams import pulses, send


class Sorter(wiring.Component):
    """Picks each pivot by the totals of MEASURE and PROJECT: the first column of least norm wins."""

    def __init__(self, design: Design, schedule: Schedule, totals: stream.Signature) -> None:
        self._design, self._schedule = design, schedule
        self.latency_text = f"1 from `total` to `projection`, and {SORT_STAGES + 1} to `pivot`"
        r = complex_layout(design.formats["r"].width)
        super().__init__(
            {
                "total": In(totals),
                "projection": Out(pulses(operation=schedule.operation, r=r)),
                "pivot": Out(pivot_stream(schedule)),
                "overflow": Out(pulses(bank=1)),
            }
        )

    def elaborate(self, platform: object) -> Module:
        m, steps, design = Module(), qr_steps(self._design), self._design
        pipe, total = Pipeline(m), self.total.payload
        operation = pipe.hold("operation", total.operation)
        measures = pipe.hold_valid(self.total.valid & (total.operation.kind == Kind.MEASURE), "measures")
        projects = pipe.hold_valid(self.total.valid & (total.operation.kind == Kind.PROJECT), "projects")

        measured, ([r], r_overflows) = pipe.step(
            measured=quantise(m, total.value.re, steps.measure),
            r=quantise_all(m, [parts(total.value)], steps.project),
        )
        m.d.comb += assign([self.projection.p.r], [r])
        send(m, self.projection, projects(), operation=operation())
        first_norm, r_overflow = pipe.hold("measured", measured), pipe.hold("r_overflow", r_overflows.any())
        squares = pipe.step(square=[part * part for part in r])
        energy = pipe.step(energy=squares[0] + squares[1])

        axes = ((operation().matrix, self._schedule.batch), (operation().column, design.levels))
        place = pipe.hold("place", address(*axes))
        norms = Ram(m, "norms", shape_of(design.formats["norm"]), self._schedule.batch * design.levels)
        old, removed = pipe.step(old=norms.peek(place()), removed=quantise(m, energy, steps.downdate))
        overflows = Cat(measures() & first_norm().overflow, projects() & (r_overflow() | removed.overflow))
        send(m, self.overflow, overflows.any(), bank=operation().bank)
        lowered = named(m, "lowered", old - removed.code)
        norm = pipe.step(norm=Mux(measures(), first_norm().code, Mux(lowered[-1], 0, lowered[: len(old)])))

        valid, now = measures() | projects(), operation()
        norms.write(place(), norm, valid)
        least, pivot = Signal.like(norm, name="least"), Signal.like(now.column, name="pivot")
        with m.If(valid & (now.first_column | (norm < least))):
            m.d.sync += [least.eq(norm), pivot.eq(now.column)]
        assert pipe.depth == SORT_STAGES
        pipe.step()
        chosen = (measures() | projects()) & operation().last_column
        send(m, self.pivot, chosen, matrix=operation().matrix, column=pivot)
        return m
