"""From codewords to the labels of whole blocks."""

import functools

from amaranth import Cat, Const, Module, Mux, Signal, Value
from amaranth.lib import data, stream, wiring
from amaranth.lib.wiring import In, Out

from gfdm_model.design.design import Design
from gfdm_model.parts.ldpc.frames import BEAT_BITS
from gfdm_model.parts.transmitter.packet import MODULATIONS, SEQUENCE_BITS, SEQUENCE_TAIL, SEQUENCE_TAPS
from gfdm_rtl.parts.transmitter.intake import PACKET
from gfdm_rtl.primitives.gearbox import Gearbox
from gfdm_rtl.primitives.indexing import Counter, index_range, select
from gfdm_rtl.primitives.pipeline import named, registered
from gfdm_rtl.primitives.streams import fires, pulses


def advanced(state: Value, bits: int) -> Value:
    """The sequence's next 15 bits, so many later."""
    sums = [{n} for n in range(SEQUENCE_BITS)]  # of the state's bits
    for n in range(bits):
        sums.append(functools.reduce(set.symmetric_difference, [sums[n + tap] for tap in SEQUENCE_TAPS]))
    return Cat(Cat(state[n] for n in sorted(each)).xor() for each in sums[bits:])


def modulation_index(design: Design, code: Value) -> Value:
    """Its place in the design's list, for a code that is not dropped."""
    places = [design.modulations.index(name) if name in design.modulations else 0 for name in MODULATIONS]
    return select(code, [Const(each, 2) for each in places])


def label_writes(design: Design) -> stream.Signature:
    """A symbol of every antenna. A label's first bit is its lowest here."""
    labels = data.ArrayLayout(design.constellation.bits, design.transmit)
    places = {
        "subsymbol": index_range(design.subsymbols),
        "subcarrier": index_range(len(design.data_subcarriers)),
    }
    return pulses(labels=labels, **places, ends_block=1, ends_packet=1)


class Mapper(wiring.Component):
    """Scrambles a packet's codewords, and zeros up to the end of a block, and gives a label a clock.

    It starts a block only while there is `room`, and then raises `claim`.
    """

    latency_text = "2"

    def __init__(self, design: Design, codewords: stream.Signature) -> None:
        self._design = design
        super().__init__(
            {
                "packet": In(stream.Signature(PACKET)),
                "codewords": In(codewords),
                "room": In(1),
                "claim": Out(1),
                "writes": Out(label_writes(design)),
            }
        )

    def elaborate(self, platform: object) -> Module:
        m, design, sizes = Module(), self._design, [qam.bits for qam in self._design.constellations]
        m.submodules.gearbox = gearbox = Gearbox(BEAT_BITS, sizes)
        busy = Signal()
        has_ended = Signal(reset_less=True)  # the last codeword is in the gearbox
        scrambler = Signal(SEQUENCE_BITS, reset_less=True)
        choice = Signal.like(gearbox.choice, reset_less=True)
        coded = Signal(range(2 * max(sizes) + BEAT_BITS), reset_less=True)  # of the bits in the gearbox
        given, packet = self.codewords.p, self.packet.p
        m.d.comb += [self.packet.ready.eq(~busy), gearbox.clear.eq(~busy), gearbox.choice.eq(choice)]
        m.d.comb += [gearbox.input.valid.eq(has_ended | self.codewords.valid)]
        m.d.comb += gearbox.input.p.eq(Mux(has_ended, 0, given.codeword.as_value()) ^ scrambler)
        m.d.comb += self.codewords.ready.eq(gearbox.input.ready & ~has_ended)

        takes = fires(gearbox.output)
        antenna = Counter(m, "antenna", design.transmit, takes)
        subcarrier = Counter(m, "subcarrier", len(design.data_subcarriers), antenna.wraps)
        subsymbol = Counter(m, "subsymbol", design.subsymbols, subcarrier.wraps)
        starts = antenna.first & subcarrier.first & subsymbol.first
        m.d.comb += [gearbox.output.ready.eq(self.room | ~starts), self.claim.eq(takes & starts)]
        size = named(m, "size", select(choice, map(Const, sizes)))
        is_spent = named(m, "is_spent", coded <= size)
        ends = named(m, "ends", subsymbol.wraps & has_ended & is_spent)

        with m.If(busy):
            left = Mux(takes, Mux(is_spent, 0, coded - size), coded)
            m.d.sync += [busy.eq(~ends), coded.eq(left + Mux(fires(self.codewords), BEAT_BITS, 0))]
            m.d.sync += has_ended.eq(has_ended | fires(self.codewords) & given.last & given.flags.marked)
            m.d.sync += scrambler.eq(Mux(fires(gearbox.input), advanced(scrambler, BEAT_BITS), scrambler))
        with m.Else():
            m.d.sync += [busy.eq(self.packet.valid & (packet.dropped == 0)), coded.eq(0), has_ended.eq(0)]
            m.d.sync += [
                scrambler.eq(Cat(packet.seed, Const(SEQUENCE_TAIL))),
                choice.eq(modulation_index(design, packet.modulation)),
            ]

        written, labels = self.writes.p, Signal(self.writes.p.labels.shape(), name="labels", reset_less=True)
        with m.If(takes):
            m.d.sync += labels.eq(Cat(labels.as_value()[max(sizes) :], gearbox.output.p))
        m.d.sync += self.writes.valid.eq(antenna.wraps)
        fields = {
            "subsymbol": subsymbol.value,
            "subcarrier": subcarrier.value,
            "ends_block": subsymbol.wraps,
            "ends_packet": ends,
        }
        m.d.comb += [
            written[name].eq(registered(m, f"written_{name}", value, reset=name == "ends_block"))
            for name, value in fields.items()
        ]
        m.d.comb += written.labels.eq(labels)
        return m
