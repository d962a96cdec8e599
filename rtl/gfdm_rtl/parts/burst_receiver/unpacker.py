"""The top `unpacker`."""

from amaranth import Module, Signal
from amaranth.lib.crc.catalog import CRC32_ETHERNET

from gfdm_model.design.design import Design
from gfdm_model.parts.burst_receiver.tracker import HEADER
from gfdm_model.parts.ldpc.frames import BEAT_BITS
from gfdm_model.parts.transmitter.packet import CRC_BYTES
from gfdm_rtl.primitives.gearbox import Gearbox
from gfdm_rtl.primitives.streams import drive, fires
from gfdm_rtl.primitives.timing import Timing, row_timing
from gfdm_rtl.primitives.unit import UnitComponent


class Unpacker(UnitComponent):
    """Turns a packet's messages into bytes, one a clock, checks their CRC, and then sends its status."""

    name = "unpacker"

    @staticmethod
    def timing(design: Design) -> Timing:
        return row_timing(design, 16, message_beat=2, header=16)

    def elaborate(self, platform: object) -> Module:
        m, most, header = Module(), self.design.max_payload, self.headers.p
        m.submodules.gearbox = gearbox = Gearbox(BEAT_BITS, [8])
        m.submodules.crc = crc = CRC32_ETHERNET(8).create()
        # Each count is one less than it says, so that its sign tells its end.
        unfed = Signal(range(-BEAT_BITS, 8 * (most + CRC_BYTES)), reset_less=True)
        unsent = Signal(range(-CRC_BYTES - 1, most), reset_less=True)
        is_last = Signal(reset_less=True)
        is_cut = Signal(reset_less=True)
        takes = Signal()
        byte, is_payload = gearbox.output, ~unsent[-1]

        m.d.comb += [gearbox.input.p.eq(self.data.p.decoded), self.data.ready.eq(takes)]
        m.d.comb += [self.words.ready.eq(fires(self.data) & self.data.p.last), crc.start.eq(gearbox.clear)]
        m.d.comb += [crc.valid.eq(fires(byte)), crc.data.eq(byte.p)]
        drive(m, self.status.p, is_cut=is_cut, crc_ok=crc.match_detected & ~is_cut)
        drive(m, self.status.p, **{name: header[name] for name in HEADER})
        with m.If(fires(self.data)):
            m.d.sync += unfed.eq(unfed - BEAT_BITS)
        with m.If(fires(byte)):
            m.d.sync += [unsent.eq(unsent - 1), is_last.eq(unsent == 1)]

        with m.FSM(name="step"):
            with m.State("header"):
                m.d.comb += gearbox.clear.eq(1)
                m.d.sync += [
                    unfed.eq((header.length << 3) + (8 * CRC_BYTES - 1)),
                    unsent.eq(header.length - 1),
                ]
                m.d.sync += [is_last.eq(header.length == 1), is_cut.eq(0)]
                with m.If(self.headers.valid):
                    m.next = "bytes"
            with m.State("bytes"):
                is_due = self.words.valid & ~unfed[-1]
                m.d.comb += gearbox.input.valid.eq(is_due & ~self.words.p.is_cut & self.data.valid)
                m.d.comb += [takes.eq(fires(gearbox.input)), byte.ready.eq(self.output.ready | ~is_payload)]
                m.d.comb += [self.output.valid.eq(byte.valid & is_payload), self.output.p.last.eq(is_last)]
                m.d.comb += self.output.p.payload.eq(byte.p)
                with m.If(fires(byte) & (unsent == -CRC_BYTES)):
                    m.next = "status"
                with m.Elif(is_due & self.words.p.is_cut & ~byte.valid):
                    m.next = "cut"
            with m.State("cut"):
                m.d.comb += takes.eq(1)
                m.d.sync += is_cut.eq(1)
                with m.If(self.words.ready):
                    m.next = "filler"
            with m.State("filler"):
                m.d.comb += [self.output.valid.eq(is_payload), self.output.p.last.eq(1)]
                with m.If(self.output.ready | ~is_payload):
                    m.next = "status"
            with m.State("status"):
                m.d.comb += [self.status.valid.eq(1), self.headers.ready.eq(self.status.ready)]
                with m.If(self.status.ready):
                    m.next = "header"
        return m
