"""F_k from the channel's response."""

from amaranth import Cat, Module, Signal

from gfdm_model.design.design import Design
from gfdm_model.parts.sphere.matrix import matrix_steps
from gfdm_rtl.parts.frontend.bin_words import lookup_stages
from gfdm_rtl.parts.frontend.response_loader import load_response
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
from gfdm_rtl.primitives.ram import FETCH_STAGES, Ram
from gfdm_rtl.primitives.streams import elastic_output, raised, send
from gfdm_rtl.primitives.timing import Timing, simple_timing
from gfdm_rtl.primitives.unit import UnitComponent

_BUILD_STAGES = FETCH_STAGES + PRODUCT_STAGES + 5


def matrix_latency(design: Design) -> int:
    """From a channel's first bin to its first column."""
    return design.block_size + lookup_stages(design) + design.subsymbols + _BUILD_STAGES


def matrix_places(design: Design) -> int:
    """In its output FIFO."""
    return _BUILD_STAGES // design.subsymbols + 3


class Matrix(UnitComponent):
    """Stores one response's active bins, a bin a clock, and then sends a column of F_k every M clocks.

    A channel whose `tlast` is early or missing is used, and flagged `misframed`. So that one wrong `tlast`
    does not shift every later channel, the rest of such a channel is dropped: after a missing `tlast`, a
    frame of up to D/2 beats; after an early one, a frame of just the beats that it lacked.
    """

    name = "matrix"

    @staticmethod
    def timing(design: Design) -> Timing:
        return simple_timing(channel_cycles=matrix_latency(design) + design.data_size * design.levels)

    def elaborate(self, platform: object) -> Module:
        m, design, size = Module(), self.design, self.design.subsymbols
        store = Ram(m, "response", self.channel.p.response.shape(), design.data_size)
        building = Signal()
        (noise,), flags = load_response(m, design, self.channel, store, building)

        elastic = elastic_output(m, self.output, matrix_places(design))
        # The last bins are still on their way to the store.
        written = Pipeline(m).hold_valid(building, "building")
        available = Cat(written.at(stage) for stage in range(lookup_stages(design) + 1)).all()
        row, _ = elastic.burst(m, "row", size, available)
        subsymbol = Counter(m, "subsymbol", size, row.wraps)
        antenna = Counter(m, "antenna", design.transmit, subsymbol.wraps)
        subcarrier = Counter(m, "subcarrier", design.active_count, antenna.wraps)
        with m.If(subcarrier.wraps):
            m.d.sync += [building.eq(0), flags.eq(0)]

        pipe = Pipeline(m)
        ends, starts = pipe.hold_valid(row.wraps), pipe.hold("starts", row.first)
        transmit, channel = pipe.hold("antenna", antenna.value), pipe.hold("channel", (noise, flags))
        place, turn = pipe.step(
            place=address(subcarrier.axis, row.axis), turn=address(row.axis, subsymbol.axis)
        )
        layout, rows = constant_table(matrix_steps(self.design).weights.reshape(-1, 2))
        weight = Ram(m, "weights", layout, len(rows), rows).fetch(pipe.branch(), turn)
        pairs = [parts(entry) for entry in store.fetch(pipe, place)]
        by_transmit = [pairs[first :: design.transmit] for first in range(design.transmit)]
        responses, weight = pipe.step(response=select(transmit(), by_transmit), weight=parts(weight))
        exact = products(pipe, [(response, weight) for response in responses])
        codes, overflows = pipe.step(entry=quantise_all(m, exact, matrix_steps(self.design).entry))

        saturated = Signal()
        m.d.sync += saturated.eq(overflows.any() | saturated & ~starts())
        column = gather_rows(pipe, self.output.p.matrix.shape(), codes)
        noise, flags = channel()
        send(m, elastic.input, ends(), matrix=column, noise=noise, flags=raised(flags, saturated=saturated))
        return m
