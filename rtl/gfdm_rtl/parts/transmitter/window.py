"""From the FFT's stream to the DAC's: each block's prefix, the short training's periods, and the ramps."""

from amaranth import Cat, Const, Module, Mux, Signal, Value
from amaranth.lib import data, stream, wiring
from amaranth.lib.wiring import In, Out

from gfdm_model.design.design import Design
from gfdm_model.parts.transmitter.layout import SIGNS, layout_of
from gfdm_model.parts.transmitter.units import window_of
from gfdm_rtl.parts.frontend.permutation import stream_bins
from gfdm_rtl.parts.transmitter.blocks import SEGMENT
from gfdm_rtl.parts.transmitter.spreader import values_stream
from gfdm_rtl.primitives.arithmetic import (
    Complex,
    assign,
    complex_layout,
    limited_all,
    parts,
    rounded_all,
)
from gfdm_rtl.primitives.indexing import Counter, select
from gfdm_rtl.primitives.pipeline import Held, Pipeline, named, registered
from gfdm_rtl.primitives.ram import FETCH_STAGES, Ram
from gfdm_rtl.primitives.slots import Slots
from gfdm_rtl.primitives.streams import elastic_output, fires, send

BODY_SLOTS = 2
RAMP_STAGES = 3


def window_stages(design: Design) -> int:
    return FETCH_STAGES + 3 + (RAMP_STAGES if design.window else 0)


class Window(wiring.Component):
    """Stores a block's body, and reads it backwards, which makes the transform an inverse one.

    A segment's first samples fade in from how the one before would have gone on. Those are kept as its tail.
    """

    def __init__(self, design: Design, output: stream.Signature) -> None:
        self._design = design
        self.latency_text = f"{window_stages(design) + 3} from a block's last value to its first sample"
        super().__init__(
            {
                "body": In(values_stream(design, "body")),
                "segment": In(stream.Signature(SEGMENT)),
                "output": Out(output),
            }
        )

    def elaborate(self, platform: object) -> Module:
        m, design, size = Module(), self._design, self._design.block_size
        m.submodules.slots = slots = Slots(BODY_SLOTS)
        store = Ram(m, "bodies", self.body.p["values"].shape(), BODY_SLOTS * size)
        number, starts, ends = stream_bins(m, size, fires(self.body))
        m.d.comb += [self.body.ready.eq(slots.room | ~starts), slots.claim.eq(fires(self.body) & starts)]
        place, values = registered(m, "written", (Cat(slots.write_slot, number), self.body.p["values"]))
        store.write(place, values, registered(m, "write", fires(self.body), reset=True))
        m.d.comb += slots.filled.eq(ends)

        elastic = elastic_output(m, self.output, window_stages(design) + 4)
        pipe = Pipeline(m)
        valid, (place, marks) = (
            pipe.hold_valid(elastic.issue),
            self._sequence(m, slots, elastic.issue, elastic.room),
        )
        held = {name: pipe.hold(name, value) for name, value in marks.items()}
        body = store.fetch(pipe, Cat(slots.read_slot, place))
        own = pipe.step(
            own=[
                Complex(*(Mux(held["is_silent"](), 0, Mux(held["negates"](), -x, x)) for x in parts(each)))
                for each in body
            ]
        )
        step, exact = window_of(design).step, self._ramp(pipe, own, held, valid) if design.window else own
        codes = pipe.step(code=limited_all(m, pipe.step(rounded=rounded_all(exact, step)), step)[0])
        assert pipe.depth == window_stages(design)
        send(m, elastic.input, valid(), last=held["is_last"](), dropped=held["dropped"]())
        m.d.comb += assign(elastic.input.p.dac, codes)
        return m

    def _sequence(self, m: Module, slots: Slots, issue: Value, room: Value) -> tuple[Value, dict[str, Value]]:
        """A segment takes a clock to start, and then gives a sample on each `issue`.

        Returns where that sample is stored, and what else the pipeline needs of it.
        """
        design, given, period = self._design, self.segment.p, layout_of(self._design).period
        runs = Signal()
        is_closing = Signal()  # the packet has only its last ramp to come
        is_first = Signal(init=1)
        index = Signal(range(design.block_samples), reset_less=True)  # within the segment
        last_index = Signal.like(index, reset_less=True)
        place = Signal(range(design.block_size), reset_less=True)
        is_dropped = ~is_closing & given.dropped.any()
        is_silent = named(m, "is_silent", is_closing | is_dropped)
        ends = named(m, "ends", index == last_index)
        m.d.comb += issue.eq(runs & room)
        repeat = Counter(m, "repeat", len(SIGNS), issue & ends & given.is_short & ~is_silent)
        with m.If(~runs):
            m.d.sync += [
                runs.eq(is_closing | self.segment.valid & (is_dropped | slots.readable)),
                index.eq(0),
            ]
            m.d.sync += place.eq(Mux(given.is_short, 0, design.cyclic_prefix % design.block_size))
            samples = (
                Mux(is_closing, max(design.window, 1) - 1, 0),
                Mux(given.is_short, period - 1, design.block_samples - 1),
            )
            m.d.sync += last_index.eq(Mux(is_silent, *samples))
        with m.Elif(room):
            m.d.sync += [
                runs.eq(~ends),
                index.eq(index + 1),
                place.eq(Mux(place == 0, design.block_size - 1, place - 1)),
            ]

        is_done = named(
            m, "is_done", issue & ends & ~is_closing & (is_dropped | ~given.is_short | repeat.last)
        )
        is_last = named(m, "is_last", ends & (is_silent if design.window else is_dropped | given.is_last))
        m.d.comb += [self.segment.ready.eq(is_done), slots.release.eq(is_done & ~is_dropped)]
        with m.If(issue & ends):
            m.d.sync += [
                is_first.eq(is_last),
                is_closing.eq(~is_closing & given.is_last & (design.window > 0)),
            ]
        marks = {
            "is_silent": is_silent,
            "negates": given.is_short & select(repeat.value, [Const(sign < 0, 1) for sign in SIGNS]),
            "is_last": is_last,
            "dropped": Mux(is_closing, 0, given.dropped),
        }
        if design.window:
            in_body = named(m, "in_body", index - Mux(given.is_short, 0, design.cyclic_prefix))
            bits = max(design.window - 1, 1).bit_length()
            marks |= {"index": index[:bits], "fades": index < design.window, "has_tail": ~is_first}
            marks |= {"tail_index": in_body[:bits], "is_tail": (in_body >= 0) & (in_body < design.window)}
        return place, marks

    def _ramp(self, pipe: Pipeline, own: list[Complex], held: dict[str, Held], valid: Held) -> list[Complex]:
        """own + fade·(tail − own), exactly."""
        m, (codes, shift, _), early = pipe.m, window_of(self._design), pipe.depth - FETCH_STAGES
        word = Signal(data.ArrayLayout(complex_layout(len(own[0].re)), len(own)), name="tail")
        tails, table = (
            Ram(m, "tails", word.shape(), len(codes)),
            Ram(m, "fades", self._design.formats["ramp"].width, len(codes), codes.tolist()),
        )
        m.d.comb += assign(word, own)
        tails.write(held["tail_index"](), word, valid() & held["is_tail"]())
        tail, fade = (each.fetch(Pipeline(m, early), held["index"].at(early)) for each in (tails, table))
        uses, kept = held["fades"]() & held["has_tail"](), pipe.hold("own", own)
        gaps, fade = pipe.step(
            gap=[
                [Mux(uses, t, 0) - x for t, x in zip(parts(old), new, strict=True)]
                for old, new in zip(tail, own, strict=True)
            ],
            fade=Mux(held["fades"](), fade, 0),
        )
        terms = pipe.step(term=[[gap * fade for gap in each] for each in gaps])
        pairs = zip(kept(), terms, strict=True)
        return pipe.step(
            exact=[Complex(*(x.shift_left(shift) + t for x, t in zip(*pair, strict=True))) for pair in pairs]
        )
