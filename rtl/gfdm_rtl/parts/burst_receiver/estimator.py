"""The top `estimator`."""

import numpy as np
from amaranth import Cat, Const, Module, Mux, Signal, Value, signed
from amaranth.lib import data

from gfdm_model.design.design import Design
from gfdm_model.parts.burst_receiver.estimator import filter_of
from gfdm_model.parts.burst_receiver.geometry import geometry_of
from gfdm_model.parts.burst_receiver.smoothing import smoothing_of
from gfdm_model.parts.transmitter.layout import layout_of
from gfdm_rtl.primitives.arithmetic import add_or_subtract, limited, parts, rounded, times
from gfdm_rtl.primitives.indexing import Counter, index_range, select
from gfdm_rtl.primitives.pipeline import Pipeline, named, registered
from gfdm_rtl.primitives.ram import FETCH_STAGES, Ram
from gfdm_rtl.primitives.streams import drive, elastic_output, fires, send
from gfdm_rtl.primitives.timing import Timing, row_timing
from gfdm_rtl.primitives.unit import UnitComponent

GATHER_STAGES, FILTER_STAGES = 2 * FETCH_STAGES + 1, 2 * FETCH_STAGES + 6


def taps_of(design: Design) -> int:
    return int(smoothing_of(design).weights.shape[-1])


def filter_clocks(design: Design) -> int:
    """From a training's last bin in to the response's last bin out."""
    return design.block_size * taps_of(design) + GATHER_STAGES + FILTER_STAGES + 6


def weight_table(design: Design) -> np.ndarray:
    """[modulation, row, tap]. The last row is zeros, for the bins that carry no data."""
    return np.pad(filter_of(design).codes, ((0, 0), (0, 1), (0, 0)))


class Estimator(UnitComponent):
    """Sums each training block's bins in groups, and after the last one filters the sums, a tap a clock."""

    name = "estimator"

    @staticmethod
    def timing(design: Design) -> Timing:
        gathering = len(geometry_of(design).active) + GATHER_STAGES + 2
        return row_timing(
            design, filter_clocks(design), training_block=gathering, estimate=filter_clocks(design)
        )

    def elaborate(self, platform: object) -> Module:
        m, design, given = Module(), self.design, self.data.p
        groups, lanes = int(smoothing_of(design).groups[-1]) + 1, 2 * design.receive * design.transmit
        store = Ram(m, "sums", data.ArrayLayout(signed(filter_of(design).sum_bits), lanes), groups)
        waits = Signal()
        filters = Signal()
        is_reading = Signal()
        is_last = Signal(reset_less=True)
        gathered, filtered = (Signal(index_range(groups), name=name) for name in ("gathered", "filtered"))
        sums = store.fetch(Pipeline(m), Mux(is_reading, filtered, gathered))

        m.d.comb += self.data.ready.eq(~waits)
        ends, is_stored = self._gather(m, store, sums, gathered)
        noise, bits = (
            Signal.like(given[name], name=name, reset_less=True) for name in ("noise", "modulation")
        )
        with m.If(ends):
            m.d.sync += [waits.eq(1), noise.eq(given.noise), bits.eq(given.modulation)]
            m.d.sync += is_last.eq(given.place == layout_of(design).training_blocks - 1)
        with m.If(is_stored):
            m.d.sync += [waits.eq(is_last), filters.eq(is_last), is_reading.eq(is_last)]
        with m.If(self._filter(m, filters, bits, sums, filtered)):
            m.d.sync += filters.eq(0)
        with m.If(Counter(m, "sent", design.block_size, fires(self.output)).wraps):
            m.d.sync += [waits.eq(0), is_reading.eq(0)]
        drive(m, self.output.p, noise=noise, modulation=bits)
        return m

    def _gather(self, m: Module, store: Ram, sums: data.View, group: Signal) -> tuple[Value, Value]:
        """Returns when a block's last bin is taken, and when its sum is written."""
        design, given, takes = self.design, self.data.p, named(m, "takes", fires(self.data))
        count, groups = layout_of(design).training_blocks, smoothing_of(design).groups
        bins, firsts = geometry_of(design).active % count, np.diff(groups, prepend=-1)
        entry = data.StructLayout({"remainder": range(count), "starts": 1, "ends": 1})
        rows = [
            {"remainder": k, "starts": first, "ends": last}
            for k, first, last in zip(
                bins.tolist(), firsts.tolist(), np.roll(firsts, -1).tolist(), strict=True
            )
        ]
        index = Counter(m, "index", len(rows), takes)
        pipe = Pipeline(m)
        valid, ends = pipe.hold_valid(takes), pipe.hold_valid(index.wraps, "ends")
        beat, is_fresh = (
            pipe.hold("beat", (given.training, given.number)),
            pipe.hold("is_fresh", given.place == 0),
        )
        own = Ram(m, "groups", entry, len(rows), rows).fetch(pipe, index.value)
        following = Mux(ends(), 0, group + 1)
        with m.If(valid() & own.ends):
            m.d.sync += group.eq(following)
        place, starts, (values, number) = pipe.hold("group", group), pipe.hold("starts", own.starts), beat()
        turn, values = pipe.step(turn=(number + own.remainder)[: len(number)], value=values)
        terms, negations = [], []
        for value in map(parts, values):
            for t in range(design.transmit):
                quarters = (
                    named(m, f"quarters{t}", (times(turn, t * 4 // count) | Const(0, 2))[:2])
                    if t
                    else Const(0, 2)
                )
                terms += [Mux(quarters[0], value.im, value.re), Mux(quarters[0], value.re, value.im)]
                negations += [quarters[1], quarters[0] ^ quarters[1]]
        terms, negations = pipe.step(term=terms, negated=negations)
        totals = Signal.like(sums, name="totals", reset_less=True)
        is_first, was_fresh = starts(), is_fresh()
        with m.If(valid()):
            for total, stored, term, negated in zip(totals, sums, terms, negations, strict=True):
                before = Mux(is_first, Mux(was_fresh, 0, stored), total)
                m.d.sync += total.eq(add_or_subtract(before, term, negated))
        pipe.step()
        store.write(place(), totals, valid())
        return index.wraps, ends()

    def _filter(self, m: Module, filters: Value, bits: Value, sums: data.View, group: Signal) -> Value:
        """Returns when it starts on the last bin's last tap."""
        design, smoothing, taps = self.design, smoothing_of(self.design), taps_of(self.design)
        table, step = weight_table(design), filter_of(design).step
        entry = data.StructLayout({"first": group.shape(), "weights": index_range(table[0].size)})
        rows = [{"first": 0, "weights": table[0].size - taps}] * design.block_size
        for k, first, row in zip(
            geometry_of(design).data, smoothing.firsts.tolist(), smoothing.rows.tolist(), strict=True
        ):
            rows[k] = {"first": first, "weights": row * taps}
        elastic = elastic_output(m, self.output, FILTER_STAGES // taps + 3)
        tap, _ = elastic.burst(m, "tap", taps, filters)
        number = Counter(m, "bin", design.block_size, tap.wraps)
        starts = {qam.bits: n * table[0].size for n, qam in enumerate(design.constellations)}
        start = registered(
            m, "start", select(bits[1:], [Const(starts.get(2 * n, 0), range(table.size)) for n in range(4)])
        )

        pipe = Pipeline(m)
        ends, which, is_first = (
            pipe.hold_valid(tap.wraps),
            pipe.hold("tap", tap.value),
            pipe.hold("is_first", tap.first),
        )
        own = Ram(m, "filters", entry, len(rows), rows).fetch(pipe, number.value)
        m.d.sync += group.eq(own.first + which())
        place = pipe.step(place=own.weights + (start + which()))
        shape = signed(design.formats["smoothing"].width)
        weight = Ram(m, "weights", shape, table.size, table.ravel().tolist()).fetch(pipe, place)
        terms = pipe.step(carried=pipe.step(product=[each * weight for each in sums]))
        width = len(terms[0]) + (taps - 1).bit_length()
        totals = [Signal(signed(width), name=f"exact{n}", reset_less=True) for n in range(len(terms))]
        m.d.sync += [x.eq(Mux(is_first(), 0, x) + term) for x, term in zip(totals, terms, strict=True)]
        pipe.step()
        nearest = pipe.step(nearest=[rounded(each, step) for each in totals])
        response = pipe.step(response=[limited(m, each, step).code for each in nearest])
        assert pipe.depth == FILTER_STAGES
        send(m, elastic.input, ends(), response=Cat(response))
        return number.wraps
