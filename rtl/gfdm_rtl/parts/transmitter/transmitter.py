"""The top `transmitter`, and the clocks that it needs for each sample."""

import math

from amaranth import Module
from amaranth.lib import wiring
from amaranth.lib.wiring import connect, flipped

from gfdm_model.design.design import Design
from gfdm_model.parts.ldpc.code import Z
from gfdm_model.parts.ldpc.frames import BEAT_BITS
from gfdm_model.parts.transmitter.layout import layout_of
from gfdm_model.parts.transmitter.packet import block_labels
from gfdm_model.parts.transmitter.stimuli import most_bytes
from gfdm_model.parts.transmitter.units import as_fft
from gfdm_rtl.parts.frontend.fft import build_fft, fft_latency, fft_stages
from gfdm_rtl.parts.ldpc.encoder import BLOCKS, DRAIN, Encoder
from gfdm_rtl.parts.transmitter.blocks import SEGMENT, Blocks
from gfdm_rtl.parts.transmitter.intake import PACKET, Intake
from gfdm_rtl.parts.transmitter.mapper import Mapper
from gfdm_rtl.parts.transmitter.spreader import (
    LABEL_SLOTS,
    Spreader,
    bin_clocks,
    spreader_stages,
    values_stream,
)
from gfdm_rtl.parts.transmitter.window import Window, window_stages
from gfdm_rtl.primitives.fifo import Fifo
from gfdm_rtl.primitives.slots import Slots
from gfdm_rtl.primitives.streams import drive, fork, send
from gfdm_rtl.primitives.timing import Timing
from gfdm_rtl.primitives.unit import UnitComponent

PACKETS_AHEAD = 2
SEGMENTS_AHEAD = 4  # two in the window's memory, one in the FFT, and one being made
_HANDOVER = 16  # clocks: through the queues, and between blocks


def block_clocks(design: Design) -> int:
    """The most that any part takes for a block."""
    spreading = design.block_size * bin_clocks(design) + spreader_stages(design) + fft_stages(as_fft(design))
    # A column of a codeword passes, and then the encoder pauses. A block may also meet a whole codeword's
    # shortened columns, which give nothing, and the longer pauses of a codeword's first columns.
    pause = max(math.ceil(sum(map(len, columns)) / len(columns)) for columns in BLOCKS) + DRAIN
    coding = max(
        math.ceil(block_labels(design) * qam.bits / Z) * (max(Z // BEAT_BITS + 2, Z // qam.bits + 1) + pause)
        for qam in design.constellations
    )
    return max(spreading, coding + Encoder.timing(design).cycles_per_block) + _HANDOVER


class Ifft(wiring.Component):
    """The receiver's FFT, with the transmitter's formats."""

    def __init__(self, design: Design) -> None:
        self._design, self.latency_text = design, str(fft_latency(as_fft(design)))
        super().__init__(
            {
                "bins": wiring.In(values_stream(design, "bins")),
                "body": wiring.Out(values_stream(design, "body")),
            }
        )

    def elaborate(self, platform: object) -> Module:
        m = Module()
        build_fft(m, as_fft(self._design), self._design.transmit, self.bins, self.body)
        return m


class Transmitter(UnitComponent):
    """From payloads to packets. Each part works a block or more ahead of the next."""

    name = "transmitter"

    @staticmethod
    def timing(design: Design) -> Timing:
        # The window takes a clock between segments, so it needs a spare one.
        ratio, layout = max(math.ceil(block_clocks(design) / design.block_samples), 2), layout_of(design)
        latency = (
            design.block_size * bin_clocks(design) + spreader_stages(design) + fft_latency(as_fft(design))
        )
        latency += window_stages(design) + _HANDOVER
        longest = layout.packet_samples(layout.longest())
        return Timing(
            cycles_per_block=ratio * design.block_samples,
            latency=latency,
            channel_cycles=most_bytes(design) + latency + ratio * longest,
            blocks_in_flight=6,
            sample_clocks=ratio,
        )

    @property
    def latency_text(self) -> str:
        return f"at most {self.bounds().latency} from a lone payload's last byte to its first sample"

    def elaborate(self, platform: object) -> Module:
        m, design = Module(), self.design
        m.submodules.encoder = encoder = Encoder(design)
        m.submodules.intake = intake = Intake(
            design, self.payload.signature.flip(), encoder.data.signature.flip()
        )
        m.submodules.mapper = mapper = Mapper(design, encoder.output.signature)
        m.submodules.label_slots = slots = Slots(LABEL_SLOTS)
        m.submodules.blocks = blocks = Blocks(design)
        m.submodules.spreader = spreader = Spreader(design)
        m.submodules.ifft = ifft = Ifft(design)
        m.submodules.window = window = Window(design, self.output.signature)
        m.submodules.to_map = to_map = Fifo(PACKET, PACKETS_AHEAD)
        m.submodules.to_send = to_send = Fifo(PACKET, PACKETS_AHEAD)
        m.submodules.segments = segments = Fifo(SEGMENT, SEGMENTS_AHEAD)

        fork(m, intake.packet, [to_map.input, to_send.input])
        for source, sink in (
            (flipped(self.payload), intake.payload),
            (intake.messages, encoder.data),
            (encoder.output, mapper.codewords),
            (to_map.output, mapper.packet),
            (mapper.writes, spreader.writes),
            (to_send.output, blocks.packet),
            (blocks.block, spreader.block),
            (blocks.segment, segments.input),
            (segments.output, window.segment),
            (spreader.bins, ifft.bins),
            (ifft.body, window.body),
            (window.output, flipped(self.output)),
        ):
            connect(m, source, sink)

        written = mapper.writes.p
        drive(
            m,
            slots,
            claim=mapper.claim,
            write=mapper.writes.valid,
            filled=written.ends_block,
            release=blocks.labels.ready,
        )
        m.d.comb += [mapper.room.eq(slots.room), slots.flags.marked.eq(written.ends_packet)]
        drive(m, spreader, write_slot=slots.write_slot, read_slot=slots.read_slot)
        send(m, blocks.labels, slots.readable, is_last=slots.read_flags.marked)
        return m
