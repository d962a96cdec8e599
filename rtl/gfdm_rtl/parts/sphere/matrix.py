"""F_k from the channel's response."""

from amaranth import Cat, Module, Signal

from gfdm_model.design.design import Design
from gfdm_model.parts.sphere.matrix import matrix_steps
from gfdm_rtl.parts.frontend.bin_words import lookup_stages
from gfdm_rtl.parts.frontend.response_loader import load_response
from gfdm_rtl.parts.sphere.sorted_qr import batch_period
from gfdm_rtl.primitives.arithmetic import (
    PRODUCT_STAGES,
    constant_table,
    gather_rows,
    parts,
    products,
    quantise_all,
)
from gfdm_rtl.primitives.indexing import Counter, address, select
from gfdm_rtl.primitives.pipeline import Pipeline
from gfdm_rtl.primitives.ram import FETCH_STAGES, InterleavedRam, Ram
from gfdm_rtl.primitives.streams import elastic_output, raised, send
from gfdm_rtl.primitives.timing import Timing, simple_timing
from gfdm_rtl.primitives.unit import UnitComponent

_BUILD_STAGES = FETCH_STAGES + PRODUCT_STAGES + 5


def rows_at_once(design: Design) -> int:
    """Of each antenna: the least power of two that keeps the QR's lanes busy, if it divides M."""
    size, rows = design.subsymbols, 1
    while (
        design.qr_lanes > 1
        and size // rows % 2 == 0
        and batch_period(design, size // rows) > batch_period(design)
    ):
        rows *= 2
    return rows


def column_clocks(design: Design) -> int:
    return design.subsymbols // rows_at_once(design)


def response_banks(design: Design) -> int:
    """With a second, the next response comes in while columns are made from the one before."""
    return 2 if design.stored_channels > 2 else 1


def matrix_latency(design: Design) -> int:
    """From a channel's first bin to its first column."""
    handover = response_banks(design) - 1
    return design.block_size + lookup_stages(design) + column_clocks(design) + _BUILD_STAGES + handover


def matrix_places(design: Design) -> int:
    """In its output FIFO."""
    return _BUILD_STAGES // column_clocks(design) + 3


class Matrix(UnitComponent):
    """Stores a response's active bins, a bin a clock, and then sends a column of F_k in at most M clocks.

    A channel whose `tlast` is early or missing is used, and flagged `misframed`. So that one wrong `tlast`
    does not shift every later channel, the rest of such a channel is dropped: after a missing `tlast`, a
    frame of up to D/2 beats; after an early one, a frame of just the beats that it lacked.
    """

    name = "matrix"

    @staticmethod
    def timing(design: Design) -> Timing:
        return simple_timing(
            channel_cycles=matrix_latency(design)
            + design.active_count * design.levels * column_clocks(design)
        )

    def elaborate(self, platform: object) -> Module:
        m, design, size = Module(), self.design, self.design.subsymbols
        at_once, banks = rows_at_once(design), response_banks(design)
        store = InterleavedRam(
            m, "response", self.channel.p.response.shape(), banks * design.data_size, at_once
        )
        whole, write_bank, available = Signal(name="building"), Signal(), Signal()
        (noise,), flags = load_response(m, design, self.channel, store, whole, (write_bank, banks))

        elastic = elastic_output(m, self.output, matrix_places(design))
        row, _ = elastic.burst(m, "row", size // at_once, available)
        subsymbol = Counter(m, "subsymbol", size, row.wraps)
        antenna = Counter(m, "antenna", design.transmit, subsymbol.wraps)
        subcarrier = Counter(m, "subcarrier", design.active_count, antenna.wraps)
        # The last bins are still on their way to the store.
        written = Pipeline(m).hold_valid(whole, "building")
        is_stored = Cat(written.at(stage) for stage in range(lookup_stages(design) + 1)).all()
        if banks == 1:
            frees, channel = subcarrier.wraps, (noise, flags)
            m.d.comb += available.eq(is_stored)
        else:
            frees, channel = (
                is_stored & ~available,
                (Signal.like(noise, name="kept_noise"), Signal.like(flags, name="kept_flags")),
            )
            m.d.sync += available.eq(frees | available & ~subcarrier.wraps)
            with m.If(frees):
                m.d.sync += [write_bank.eq(~write_bank), channel[0].eq(noise), channel[1].eq(flags)]
        with m.If(frees):
            m.d.sync += [whole.eq(0), flags.eq(0)]

        pipe = Pipeline(m)
        ends, starts = pipe.hold_valid(row.wraps), pipe.hold("starts", row.first)
        transmit, settings = pipe.hold("antenna", antenna.value), pipe.hold("channel", channel)
        place, turn = pipe.step(
            place=address((~write_bank, banks), subcarrier.axis, row.axis),
            turn=address(row.axis, subsymbol.axis),
        )
        # Each step of `row` takes the bins i = row·at_once + n, for every n.
        table = matrix_steps(design).weights.reshape(-1, at_once, size, 2).swapaxes(0, 1).reshape(-1, 2)
        layout, words = constant_table(table)
        depth = len(words) // at_once
        tables = [
            Ram(m, f"weights{n or ''}", layout, depth, words[n * depth :][:depth]) for n in range(at_once)
        ]
        weights = [parts(each.fetch(pipe.branch(), turn)) for each in tables]
        bins = [list(word) for word in store.fetch(pipe, place)]
        by_transmit = [
            [parts(word[r * design.transmit + t]) for r in range(design.receive) for word in bins]
            for t in range(design.transmit)
        ]
        responses, weights = pipe.step(response=select(transmit(), by_transmit), weight=weights)
        exact = products(pipe, list(zip(responses, weights * design.receive, strict=True)))
        codes, overflows = pipe.step(entry=quantise_all(m, exact, matrix_steps(self.design).entry))

        saturated = Signal()
        m.d.sync += saturated.eq(overflows.any() | saturated & ~starts())
        column = gather_rows(pipe, self.output.p.matrix.shape(), codes, at_once)
        noise, flags = settings()
        send(m, elastic.input, ends(), matrix=column, noise=noise, flags=raised(flags, saturated=saturated))
        return m
