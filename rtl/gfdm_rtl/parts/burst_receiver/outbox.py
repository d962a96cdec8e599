"""Where packets wait for the host."""

from amaranth import Module, Mux, Signal
from amaranth.lib import data, stream, wiring
from amaranth.lib.wiring import In, Out, connect, flipped

from gfdm_model.design.design import Design
from gfdm_model.parts.burst_receiver.unpacker import HELD_PACKETS, held_bytes
from gfdm_rtl.primitives.fifo import Fifo, fifo_latency
from gfdm_rtl.primitives.pipeline import named, registered
from gfdm_rtl.primitives.streams import fires


class Outbox(wiring.Component):
    """It never refuses a beat. A packet that may not fit when its first byte comes is dropped whole.

    `record` must show the packet's length from two clocks before that byte.
    """

    def __init__(self, design: Design, byte: data.Layout, record: data.Layout) -> None:
        self._room, self.latency_text = held_bytes(design), str(fifo_latency(held_bytes(design)))
        given = {"byte": In(stream.Signature(byte)), "record": In(stream.Signature(record)), "drops": Out(1)}
        super().__init__(
            given | {"output": Out(stream.Signature(byte)), "status": Out(stream.Signature(record))}
        )

    def elaborate(self, platform: object) -> Module:
        m, byte, record = Module(), self.byte, self.record
        m.submodules.bytes = held = Fifo(byte.p.shape(), self._room)
        m.submodules.records = records = Fifo(record.p.shape(), HELD_PACKETS)
        free = Signal(range(self._room + 1), init=self._room)
        has_started = Signal()
        is_kept = Signal(reset_less=True)
        dropped = Signal.like(record.p.dropped, name="dropped")
        fits = registered(m, "fits", (free >= record.p.length) & records.input.ready)
        keeps = named(m, "keeps", Mux(has_started, is_kept, fits))

        m.d.comb += [byte.ready.eq(1), record.ready.eq(1)]
        m.d.sync += [held.input.valid.eq(byte.valid & keeps), held.input.p.eq(byte.p), is_kept.eq(keeps)]
        m.d.comb += [records.input.valid.eq(record.valid & is_kept), records.input.p.eq(record.p)]
        m.d.comb += records.input.p.dropped.eq(dropped)
        m.d.sync += has_started.eq((has_started | byte.valid) & ~record.valid)
        m.d.comb += self.drops.eq(record.valid & ~is_kept)
        m.d.sync += dropped.eq(dropped + self.drops)
        with m.If(held.input.valid != fires(self.output)):
            m.d.sync += free.eq(free + Mux(held.input.valid, -1, 1))
        connect(m, held.output, flipped(self.output))
        connect(m, records.output, flipped(self.status))
        return m
