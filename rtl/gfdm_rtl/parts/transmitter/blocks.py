"""The order of a packet's blocks."""

from amaranth import Cat, Const, Module, Mux, Signal
from amaranth.lib import data, stream, wiring
from amaranth.lib.crc.catalog import CRC16_IBM_3740
from amaranth.lib.wiring import In, Out

from gfdm_model.design.design import Design
from gfdm_model.parts.transmitter.layout import Kind, layout_of
from gfdm_model.parts.transmitter.packet import (
    HEADER_BITS,
    HEADER_FIELDS,
    REFERENCE_SEED,
    SEQUENCE_BITS,
    VERSION,
    Header,
    sequence_start,
)
from gfdm_rtl.parts.transmitter.intake import PACKET
from gfdm_rtl.parts.transmitter.mapper import advanced, modulation_index
from gfdm_rtl.primitives.streams import drive, fires, send

# What the window must know of a block. A dropped packet has one of these, and no block.
SEGMENT = data.StructLayout({"is_short": 1, "is_last": 1, "dropped": 2})
# What the spreader must know. `header` is turned, so that its bit 0 is the first of this block's.
BLOCK = data.StructLayout({"kind": 2, "modulation": 2, "number": 2, "polarity": 1, "header": HEADER_BITS})


class Blocks(wiring.Component):
    """Announces each block as a `segment`, and then offers it as a `block` until the spreader has made it.

    A block of payload waits for its `labels`, which also say whether it `is_last`.
    """

    latency_text = "2 from `packet` to `block`"

    def __init__(self, design: Design) -> None:
        self._design = design
        super().__init__(
            {
                "packet": In(stream.Signature(PACKET)),
                "labels": In(stream.Signature(data.StructLayout({"is_last": 1}))),
                "segment": Out(stream.Signature(SEGMENT)),
                "block": Out(stream.Signature(BLOCK)),
            }
        )

    def elaborate(self, platform: object) -> Module:
        m, layout, packet = Module(), layout_of(self._design), self.packet.p
        kind = Signal(2, init=int(Kind.SHORT))
        left = Signal(
            range(max(layout.header_blocks, layout.training_blocks) + 1), reset_less=True
        )  # of its kind
        until_training = Signal.like(packet.training_interval, reset_less=True)
        has_payload = Signal(reset_less=True)
        number = Signal(2, reset_less=True)
        polarity = Signal(SEQUENCE_BITS, reset_less=True)
        header = Signal(HEADER_BITS, reset_less=True)

        is_short, is_payload, is_dropped = kind == Kind.SHORT, kind == Kind.PAYLOAD, packet.dropped.any()
        is_last = is_payload & self.labels.p.is_last
        is_due = self.packet.valid & ~self.block.valid & (self.labels.valid | ~is_payload)
        send(m, self.segment, is_due, is_short=is_short, is_last=is_last, dropped=packet.dropped)
        drive(m, self.block.p, kind=kind, number=number, polarity=polarity[0], header=header)
        m.d.comb += self.block.p.modulation.eq(modulation_index(self._design, packet.modulation))
        m.d.sync += self.block.valid.eq(
            Mux(self.block.valid, ~self.block.ready, fires(self.segment) & ~is_dropped)
        )
        m.d.comb += self.labels.ready.eq(fires(self.block) & is_payload)
        m.d.comb += self.packet.ready.eq(fires(self.block) & is_last | fires(self.segment) & is_dropped)

        # The CRC takes its word's highest bit first, and is sent in that order too.
        fields = Cat(Const(VERSION, HEADER_FIELDS["version"]), *(packet[name] for name in Header._fields))
        m.submodules.crc = crc = CRC16_IBM_3740(len(fields)).create()
        m.d.comb += [crc.start.eq(1), crc.valid.eq(1), crc.data.eq(fields[::-1])]

        def go(following: Kind, blocks: int = 0) -> None:
            m.d.sync += [kind.eq(following), *([left.eq(blocks)] if blocks else [])]

        with m.If(fires(self.block)):
            m.d.sync += [left.eq(left - 1), number.eq(number + 1), polarity.eq(advanced(polarity, 1))]
            with m.If(is_short):
                go(Kind.TRAINING, layout.training_blocks)
                m.d.sync += [number.eq(0), polarity.eq(sequence_start(REFERENCE_SEED)), has_payload.eq(0)]
                m.d.sync += header.eq(Cat(fields, crc.crc[::-1]))
            with m.Elif(kind == Kind.TRAINING):
                m.d.sync += until_training.eq(packet.training_interval)
                with m.If((left == 1) & has_payload):
                    go(Kind.PAYLOAD)
                with m.Elif(left == 1):
                    go(Kind.HEADER, layout.header_blocks)
            with m.Elif(kind == Kind.HEADER):
                m.d.sync += [header.eq(header.rotate_right(layout.data_bins.size)), has_payload.eq(1)]
                with m.If(left == 1):
                    go(Kind.PAYLOAD)
            with m.Else():
                m.d.sync += until_training.eq(until_training - until_training.any())
                with m.If(is_last):
                    go(Kind.SHORT)
                with m.Elif(until_training == 1):
                    go(Kind.TRAINING, layout.training_blocks)
        return m
