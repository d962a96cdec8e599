"""The top `unmapper`."""

from amaranth import Cat, Const, Module, Mux, Signal, Value

from gfdm_model.design.design import Design
from gfdm_model.parts.burst_receiver.geometry import payload_design
from gfdm_model.parts.ldpc.code import CODES, CODEWORD_BITS
from gfdm_model.parts.ldpc.frames import BEAT_BITS
from gfdm_model.parts.transmitter.packet import CRC_BYTES, SEQUENCE_BITS, SEQUENCE_TAIL, block_bits
from gfdm_rtl.parts.transmitter.mapper import advanced
from gfdm_rtl.primitives.arithmetic import add_or_subtract
from gfdm_rtl.primitives.indexing import Counter, index_range, select, split
from gfdm_rtl.primitives.pipeline import Pipeline, named
from gfdm_rtl.primitives.streams import elastic_output, fires, offer, send
from gfdm_rtl.primitives.timing import Timing, row_timing
from gfdm_rtl.primitives.unit import UnitComponent

STAGES = 2
WORD_CLOCKS = CODEWORD_BITS // 2 + 6


def block_clocks(design: Design) -> int:
    return block_bits(design) // 2 + 2


class Unmapper(UnitComponent):
    """Takes two LLRs a clock, undoes the scrambler, and sends nine at a time with their codeword's length."""

    name = "unmapper"

    @staticmethod
    def timing(design: Design) -> Timing:
        return row_timing(
            design, WORD_CLOCKS + 8, data_block=block_clocks(design), header=WORD_CLOCKS, word=6
        )

    def elaborate(self, platform: object) -> Module:
        m, design, header = Module(), self.design, self.headers.p
        elastic = elastic_output(m, self.output, 3)
        bits = Signal(range(8 * (design.max_payload + CRC_BYTES) + 1), reset_less=True)  # of later messages
        length = Signal.like(self.output.p.length, name="length", reset_less=True)
        left = Signal(range(-BEAT_BITS, CODEWORD_BITS), reset_less=True)  # after the next beat, less one
        scrambler = Signal(SEQUENCE_BITS, reset_less=True)
        turn = Signal(BEAT_BITS, reset_less=True)  # one-hot: nine pairs make two beats
        has_block = Signal()
        is_cut = Signal()
        runs = Signal()
        drops = Signal()
        restarts = Signal()
        ends_word = Signal()

        pair, ends_symbol = self._pair(m, runs, restarts)
        m.d.comb += self.data.ready.eq(runs & ends_symbol & ~is_cut | drops)
        symbol = Counter(m, "symbol", payload_design(design).data_size, fires(self.data))
        sends = named(m, "sends", turn[BEAT_BITS // 2] | turn[-1])
        m.d.comb += elastic.issue.eq(runs & sends)
        with m.If(runs):
            m.d.sync += [turn.eq(turn.rotate_left(1)), scrambler.eq(advanced(scrambler, 2))]
        with m.If(elastic.issue):
            m.d.sync += left.eq(left - BEAT_BITS)
        with m.If(fires(self.cuts)):
            m.d.sync += [has_block.eq(1), is_cut.eq(self.cuts.p.is_cut)]
        with m.If(symbol.wraps):
            m.d.sync += has_block.eq(0)
        offer(m, self.words, ends_word)

        k = select(header.rate, [Const(code.message_bits) for code in CODES])
        parity = select(
            header.rate, [Const(CODEWORD_BITS - code.message_bits - BEAT_BITS - 1) for code in CODES]
        )
        with m.FSM(name="step"):
            with m.State("header"), m.If(self.headers.valid):
                m.d.comb += restarts.eq(1)
                m.d.sync += [bits.eq((header.length + CRC_BYTES) << 3), turn.eq(1)]
                m.d.sync += scrambler.eq(Cat(header.seed, Const(SEQUENCE_TAIL)))
                m.next = "message"
            with m.State("message"), m.If(~self.words.valid):
                m.d.sync += length.eq(Mux(bits > k, k, bits))
                m.next = "codeword"
            with m.State("codeword"):
                m.d.sync += [left.eq(length + parity), bits.eq(bits - length)]
                m.next = "pairs"
            with m.State("pairs"):
                m.d.comb += [
                    self.cuts.ready.eq(~has_block),
                    runs.eq(has_block & self.data.valid & elastic.room),
                ]
                with m.If(elastic.issue & left[-1]):
                    m.next = "end"
            with m.State("end"):
                m.d.comb += ends_word.eq(1)
                m.d.sync += self.words.p.is_cut.eq(is_cut)
                m.next = "message"
                with m.If(is_cut | (bits == 0)):
                    m.next = "rest"
            with m.State("rest"):
                m.d.comb += [drops.eq(has_block), self.headers.ready.eq(~has_block)]
                with m.If(~has_block):
                    m.next = "header"

        pipe = Pipeline(m)
        shifts, valid = pipe.hold_valid(runs, "runs"), pipe.hold_valid(elastic.issue)
        settings = pipe.hold("settings", (turn[-1], is_cut, header.rate, length))
        pair, flips = pipe.step(pair=pair, flips=scrambler[:2])
        held = [Signal.like(pair[0], name=f"held{n}", reset_less=True) for n in range(BEAT_BITS + 1)]
        plain = [
            add_or_subtract(Const(0, len(x)), x, flip)[: len(x)] for x, flip in zip(pair, flips, strict=True)
        ]
        with m.If(shifts()):
            m.d.sync += Cat(held).eq(Cat(*held[2:], *plain))
        pipe.step()
        is_second, was_cut, rate, own_length = settings()
        beat = Mux(was_cut, 0, Mux(is_second, Cat(held[1:]), Cat(held[:-1])))
        send(m, elastic.input, valid(), code_llr=beat, rate=rate, length=own_length)
        return m

    def _pair(self, m: Module, runs: Value, restarts: Value) -> tuple[list[Value], Value]:
        """The next two LLRs of the beat on offer, and whether they are its last."""
        design, most = self.design, self.design.constellation.axis_bits
        antenna = Signal(index_range(design.transmit), reset_less=True)
        place = Signal(index_range(most), reset_less=True)
        last_place = Signal.like(place, reset_less=True)  # a modulation's code is its pairs less one
        ends_label = named(m, "ends_label", place == last_place)
        ends_symbol = named(m, "ends_symbol", ends_label & (antenna == design.transmit - 1))
        with m.If(runs):
            m.d.sync += [
                place.eq(Mux(ends_label, 0, place + 1)),
                antenna.eq(Mux(ends_symbol, 0, antenna + ends_label)),
            ]
        with m.If(restarts):
            m.d.sync += [place.eq(0), antenna.eq(0), last_place.eq(self.headers.p.modulation)]
        label = select(antenna, split(self.data.p.llr, design.transmit))
        return split(select(place, split(label, most)), 2), ends_symbol
