"""Storing a payload, and reading it out as the encoder's messages."""

from amaranth import Cat, Module, Mux, Signal
from amaranth.lib import data, stream, wiring
from amaranth.lib.crc.catalog import CRC32_ETHERNET
from amaranth.lib.wiring import In, Out

from gfdm_model.design.design import Design
from gfdm_model.parts.ldpc.code import CODES
from gfdm_model.parts.ldpc.frames import BEAT_BITS, LENGTH
from gfdm_model.parts.transmitter.layout import has_modulation
from gfdm_model.parts.transmitter.packet import CRC_BYTES, HEADER_FIELDS, Header
from gfdm_rtl.primitives.fifo import Fifo
from gfdm_rtl.primitives.gearbox import Gearbox
from gfdm_rtl.primitives.indexing import select
from gfdm_rtl.primitives.pipeline import Pipeline, named
from gfdm_rtl.primitives.ram import FETCH_STAGES, Ram
from gfdm_rtl.primitives.streams import Elastic, drive, fires, send

PAYLOAD_SLOTS = 2
PACKET = data.StructLayout({name: HEADER_FIELDS[name] for name in Header._fields} | {"dropped": 2})


class Intake(wiring.Component):
    """Holds a whole payload before its `packet` is announced, so that a slow host can leave no gap in it.

    Then it sends the payload and its CRC as `messages`. The mark is on the packet's last one.
    """

    latency_text = "3 from a payload's last byte to `packet`"

    def __init__(self, design: Design, payload: stream.Signature, messages: stream.Signature) -> None:
        self._design = design
        super().__init__(
            {"payload": In(payload), "packet": Out(stream.Signature(PACKET)), "messages": Out(messages)}
        )

    def elaborate(self, platform: object) -> Module:
        m = Module()
        m.submodules.stored = stored = Fifo(PACKET, PAYLOAD_SLOTS)
        store = Ram(m, "bytes", 8, PAYLOAD_SLOTS << self._place_bits)
        self._store(m, store, stored.input)
        self._read(m, store, stored.output)
        return m

    @property
    def _place_bits(self) -> int:
        """With room for one byte too many, where all that follow it land."""
        return self._design.max_payload.bit_length()

    def _store(self, m: Module, store: Ram, stored: stream.Interface) -> None:
        given, takes, most = self.payload.p, fires(self.payload), self._design.max_payload
        count = Signal(self._place_bits)
        is_first = Signal(init=1)
        is_full = Signal()
        slot = Signal()
        packet = Signal(PACKET, reset_less=True)
        m.d.comb += [self.payload.ready.eq(stored.ready & ~stored.valid), stored.p.eq(packet)]
        store.write(Cat(count, slot), given.payload, takes)
        m.d.sync += [stored.valid.eq(takes & given.last), slot.eq(slot ^ stored.valid)]
        with m.If(takes):
            m.d.sync += [is_first.eq(given.last), count.eq(Mux(given.last, 0, count + ~is_full))]
            m.d.sync += is_full.eq(~given.last & (is_full | (count == most - 1)))
            m.d.sync += [packet.length.eq(count + 1), packet.dropped[0].eq(is_full)]
        with m.If(is_first):
            lacking = [int(not has_modulation(self._design, code)) for code in range(4)]
            m.d.sync += [packet[name].eq(given[name]) for name in Header._fields[1:]]
            m.d.sync += packet.dropped[1].eq(select(given.modulation, lacking))

    def _read(self, m: Module, store: Ram, stored: stream.Interface) -> None:
        m.submodules.fetched = fetched = Elastic(data.StructLayout({"byte": 8}), FETCH_STAGES + 2)
        m.submodules.gearbox = gearbox = Gearbox(8, [BEAT_BITS])
        m.submodules.crc = crc = CRC32_ETHERNET(8).create()
        packet, most = stored.p, self._design.max_payload
        busy = Signal()
        slot = Signal()
        place = Signal(self._place_bits, reset_less=True)
        unread, unsent = (
            Signal(range(most + 1), name=name, reset_less=True) for name in ("unread", "unsent")
        )
        bits = Signal(range(8 * (most + CRC_BYTES) + 1), reset_less=True)  # that the encoder has yet to take
        checked = Signal(range(CRC_BYTES), reset_less=True)
        send(m, self.packet, stored.valid & ~busy, **{name: packet[name] for name, _ in PACKET})
        m.d.comb += [crc.start.eq(~busy), gearbox.clear.eq(~busy)]

        m.d.comb += fetched.issue.eq(busy & (unread != 0) & fetched.room)
        pipe = Pipeline(m)
        valid = pipe.hold_valid(fetched.issue)
        byte = store.fetch(pipe, Cat(place, slot))
        send(m, fetched.input, valid(), byte=byte)

        # The CRC's bytes go round for ever. The encoder ignores what follows a message's end.
        is_crc = named(m, "is_crc", unsent == 0)
        m.d.comb += [
            gearbox.input.valid.eq(is_crc | fetched.output.valid),
            fetched.output.ready.eq(gearbox.input.ready),
        ]
        m.d.comb += gearbox.input.p.eq(Mux(is_crc, crc.crc.word_select(checked, 8), fetched.output.p.byte))
        m.d.comb += [crc.valid.eq(fires(fetched.output)), crc.data.eq(fetched.output.p.byte)]

        # The encoder reads `length` and the mark on a message's first beat, and takes k for a longer one.
        longest, k = LENGTH.format.high, select(packet.rate, [code.message_bits for code in CODES])
        send(m, self.messages, gearbox.output.valid, message=gearbox.output.p, rate=packet.rate)
        drive(m, self.messages.p, length=Mux(bits > longest, longest, bits))
        m.d.comb += [self.messages.p.flags.marked.eq(bits <= k), gearbox.output.ready.eq(self.messages.ready)]

        ends = named(m, "ends", fires(self.messages) & (bits <= BEAT_BITS))
        m.d.comb += stored.ready.eq(ends | fires(self.packet) & packet.dropped.any())
        m.d.sync += [busy.eq((busy | fires(self.packet)) & ~stored.ready), slot.eq(slot ^ stored.ready)]
        with m.If(busy):
            m.d.sync += [place.eq(place + fetched.issue), unread.eq(unread - fetched.issue)]
            m.d.sync += [unsent.eq(unsent - crc.valid), checked.eq(checked + (is_crc & gearbox.input.ready))]
            m.d.sync += bits.eq(Mux(fires(self.messages), bits - BEAT_BITS, bits))
        with m.Else():
            m.d.sync += [place.eq(0), unread.eq(packet.length), unsent.eq(packet.length), checked.eq(0)]
            m.d.sync += bits.eq((packet.length + CRC_BYTES) << 3)
