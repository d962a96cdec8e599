"""Streams between units, and the flags that travel with them."""

import functools
import operator
from collections.abc import Mapping, Sequence
from typing import Any

from amaranth import Cat, Module, Mux, Signal, Value
from amaranth.lib import data, stream, wiring
from amaranth.lib.fifo import SyncFIFO
from amaranth.lib.wiring import In, Out

from gfdm_rtl.primitives.indexing import Counter
from gfdm_rtl.primitives.pipeline import named

# A flag raised on any beat holds for the whole block. `marked` alone is read on the first beat.
FLAGS = data.StructLayout({"marked": 1, "saturated": 1, "cut_short": 1, "misframed": 1, "overrun": 1})


def raised(flags: Any, **conditions: Value) -> Any:
    """`flags` with more of them set."""
    more = Cat(Value.cast(conditions.get(name, 0)).bool() for name, _ in FLAGS)
    return FLAGS(Value.cast(flags) | more)


def merged(*flags: Any) -> Any:
    return FLAGS(functools.reduce(operator.or_, map(Value.cast, flags)))


def pulses(**members: Any) -> stream.Signature:
    """A stream that cannot be stalled."""
    return stream.Signature(data.StructLayout(members), always_ready=True)


def fires(port: stream.Interface) -> Value:
    return port.valid & port.ready


def drive(m: Module, target: Any, **fields: Any) -> None:
    """Set fields of a structure."""
    m.d.comb += [getattr(target, name).eq(value) for name, value in fields.items()]


def send(m: Module, port: stream.Interface, valid: Value, **fields: Any) -> None:
    m.d.comb += port.valid.eq(valid)
    drive(m, port.payload, **fields)


def offer(m: Module, port: stream.Interface, when: Value) -> None:
    """`valid` is high from the next clock until the beat is taken."""
    m.d.sync += port.valid.eq(when | port.valid & ~port.ready)


def fork(
    m: Module,
    source: stream.Interface,
    sinks: Sequence[stream.Interface],
    names: Sequence[Mapping[str, str]] = (),
) -> None:
    """Give each beat to every sink, which takes the fields that it has, under the source's `names`."""
    taken = Signal(len(sinks))
    settled = taken | Cat(sink.ready for sink in sinks)
    m.d.comb += source.ready.eq(settled.all())
    with m.If(source.valid):
        m.d.sync += taken.eq(settled & ~source.ready.replicate(len(sinks)))
    for sink, has_it, own in zip(sinks, taken, names or [{}] * len(sinks), strict=True):
        fields = {name: source.payload[own.get(name, name)] for name, _ in sink.payload.shape()}
        send(m, sink, source.valid & ~has_it, **fields)


class Elastic(wiring.Component):
    """Ends a pipeline that cannot stall in a stream that can.

    Raise `issue` for each beat that enters the pipeline, and only while there is `room`: the FIFO then has a
    place for it. A depth of the pipeline's latency plus 2 carries one beat a clock.
    With `steers`, the output's `marked` comes straight from a register, for a `ready` that depends on it.
    """

    latency_text = "1"

    def __init__(self, layout: data.Layout, depth: int, *, steers: bool = False) -> None:
        self._depth, self._steers = depth, steers
        super().__init__(
            {
                "issue": In(1),
                "room": Out(1, init=1),
                "input": In(stream.Signature(layout, always_ready=True)),
                "output": Out(stream.Signature(layout)),
            }
        )

    def burst(self, m: Module, name: str, clocks: int, available: Value) -> tuple[Counter, Value]:
        """Issue beats that take `clocks` each. Returns the count within a beat, and whether it advances."""
        runs = Signal(name=f"{name}_runs")
        count = Counter(m, name, clocks, runs)
        m.d.comb += [runs.eq(available & (self.room | ~count.first)), self.issue.eq(runs & count.first)]
        return count, runs

    def elaborate(self, platform: object) -> Module:
        m = Module()
        m.submodules.fifo = fifo = SyncFIFO(width=len(self.input.payload.as_value()), depth=self._depth)
        m.d.comb += [fifo.w_en.eq(self.input.valid), fifo.w_data.eq(self.input.payload)]
        m.d.comb += [self.output.valid.eq(fifo.r_rdy), self.output.payload.eq(fifo.r_data)]
        m.d.comb += fifo.r_en.eq(self.output.ready)
        if self._steers:
            # The marks move up as beats leave, and a new one takes the first free place.
            marks, new = Signal(self._depth, reset_less=True), self.input.p.flags.marked
            places = [Mux(fifo.level == place, new, mark) for place, mark in enumerate(marks)]
            filled = named(m, "filled", Cat(places))
            m.d.sync += marks.eq(Mux(fires(self.output), filled[1:], filled))
            m.d.comb += self.output.p.flags.marked.eq(marks[0])
        self._count_places(m, fires(self.output))
        return m

    def _count_places(self, m: Module, freed: Value) -> None:
        owed = Signal(range(self._depth + 1))
        with m.If(self.issue & ~freed):
            m.d.sync += [owed.eq(owed + 1), self.room.eq(owed != self._depth - 1)]
        with m.If(~self.issue & freed):
            m.d.sync += [owed.eq(owed - 1), self.room.eq(1)]


def elastic_output(m: Module, output: stream.Interface, depth: int, *, steers: bool = False) -> Elastic:
    """An `Elastic` that drives a component's output."""
    m.submodules.elastic = elastic = Elastic(output.payload.shape(), depth, steers=steers)
    wiring.connect(m, elastic.output, wiring.flipped(output))
    return elastic
