"""Reading a header and each antenna's noise, and counting the coded bits that follow."""

import math

from amaranth import Cat, Const, Module, Mux, Signal, Value, signed
from amaranth.lib import data, wiring
from amaranth.lib.crc.catalog import CRC16_IBM_3740
from amaranth.lib.wiring import In, Out

from gfdm_model.design.design import Design
from gfdm_model.parts.burst_receiver.header import FAULTS, NOISE_CODES, SNR, noise_rules
from gfdm_model.parts.ldpc.code import CODES, CODEWORD_BITS
from gfdm_model.parts.ldpc.frames import BEAT_BITS
from gfdm_model.parts.transmitter.layout import has_modulation, layout_of
from gfdm_model.parts.transmitter.packet import CRC_BYTES, HEADER_BITS, HEADER_FIELDS, VERSION
from gfdm_rtl.parts.burst_receiver.scalars import logarithm, logarithm_clocks
from gfdm_rtl.primitives.arithmetic import complex_layout, parts
from gfdm_rtl.primitives.indexing import Counter, select
from gfdm_rtl.primitives.pipeline import Pipeline, named, registered
from gfdm_rtl.primitives.ram import Ram
from gfdm_rtl.primitives.streams import pulses

FIELDS = data.StructLayout(HEADER_FIELDS)
NOISE_BITS = (NOISE_CODES - 1).bit_length()
_PAUSE = 8  # clocks after a sweep, for its pipeline


def distance_bits(design: Design) -> int:
    """Of one bit's sum on one antenna."""
    layout = layout_of(design)
    copies = math.ceil(layout.header_blocks * layout.data_bins.size / HEADER_BITS)
    return design.formats["spectrum"].width + 1 + copies.bit_length()


def total_bits(design: Design) -> int:
    return distance_bits(design) + HEADER_BITS.bit_length()


def most_coded_bits(design: Design) -> int:
    return layout_of(design).longest().coded_bits + CODEWORD_BITS


def decision_clocks(design: Design) -> int:
    sweep = HEADER_BITS * design.receive + _PAUSE
    counting = most_coded_bits(design) // CODEWORD_BITS + CODES[-1].message_bits // BEAT_BITS
    return 2 * sweep + max(design.receive * logarithm_clocks(total_bits(design)), counting) + 2 * _PAUSE


class HeaderReader(wiring.Component):
    """Sums the distances of its `bins` to the training and to its negative, for each bit and antenna.

    On `decide`, one sweep of the sums gives the bits, and a second each antenna's noise. `excess` is how far
    that lies over the floor, and `least` the best antenna's. Both are 0 from `clear` until it is `done`.
    """

    def __init__(self, design: Design) -> None:
        self._design, self.latency_text = design, f"at most {decision_clocks(design)} from `decide` to `done`"
        value, count = complex_layout(design.formats["spectrum"].width), design.receive
        super().__init__(
            {
                "clear": In(1),
                "bins": In(pulses(new=value, old=value)),
                "is_silent": In(count),
                "decide": In(1),
                "done": Out(1),
                "fields": Out(FIELDS),
                "faults": Out(len(FAULTS)),
                "coded_bits": Out(range(most_coded_bits(design) + 1)),
                "snr": Out(data.ArrayLayout(signed(SNR.width), count)),
                "excess": Out(data.ArrayLayout(NOISE_BITS, count)),
                "least": Out(NOISE_BITS),
            }
        )

    def elaborate(self, platform: object) -> Module:
        m, design = Module(), self._design
        words, sums = HEADER_BITS * design.receive, data.ArrayLayout(distance_bits(design), 2)
        store = Ram(m, "distances", sums, words)
        place = Signal(range(words))
        is_fresh = Signal()
        sweeps = Signal()
        is_second = Signal()

        pipe, (new, old) = Pipeline(m), map(parts, (self.bins.p.new, self.bins.p.old))
        steps = named(m, "steps", self.bins.valid | sweeps)
        wraps = named(m, "wraps", steps & (place == words - 1))
        adds, swept = pipe.hold_valid(self.bins.valid), pipe.hold_valid(sweeps, "swept")
        written, fresh = pipe.hold("place", place), pipe.hold("is_fresh", is_fresh)
        ended = pipe.hold_valid(sweeps & wraps, "ended")
        stored = store.fetch(pipe.branch(), place)
        apart = pipe.step(apart=[[new.re - old.re, new.im - old.im], [new.re + old.re, new.im + old.im]])
        sizes = pipe.step(size=[[abs(part) for part in each] for each in apart])
        distances, stored = pipe.step(
            distance=[re + im for re, im in sizes], sum=[Mux(fresh(), 0, x) for x in stored]
        )
        totals = [(each + more)[: len(each)] for each, more in zip(stored, distances, strict=True)]
        store.write(written(), Cat(totals), adds())

        is_swept = ended.at(_PAUSE - 2)
        with m.If(steps):
            m.d.sync += place.eq(place + 1)
        with m.If(wraps):
            m.d.sync += [place.eq(0), is_fresh.eq(0), sweeps.eq(0)]
        with m.If(self.clear | self.decide):
            m.d.sync += [place.eq(0), is_fresh.eq(self.clear), sweeps.eq(self.decide), is_second.eq(0)]
        with m.If(is_swept & ~is_second):
            m.d.sync += [sweeps.eq(1), is_second.eq(1)]

        bits = self._decide(m, swept(), is_second, stored)
        starts = named(m, "starts", is_swept & is_second)
        is_busy = self._measure(m, swept() & is_second, Mux(bits[0], stored[1], stored[0]), starts)
        is_busy = named(m, "is_busy", is_busy | self._count(m, starts))
        # The last antenna's noise takes a few clocks more.
        was_busy = Pipeline(m).hold_valid(is_busy, "was_busy")
        m.d.comb += self.done.eq(was_busy.at(4) & ~was_busy.at(3))
        return m

    def _decide(self, m: Module, valid: Value, is_second: Value, sums: list[Value]) -> Signal:
        """The first sweep shifts the bits in. The second turns them once round."""
        design, bits = self._design, Signal(HEADER_BITS, reset_less=True)
        antenna = Counter(m, "swept_antenna", design.receive, valid)
        lead = Signal(signed(len(sums[0]) + design.receive.bit_length() + 1), reset_less=True)
        difference, is_first = registered(m, "difference", (sums[1] - sums[0], antenna.first))
        m.d.sync += lead.eq(Mux(is_first, 0, lead) + difference)
        is_whole = Pipeline(m).hold_valid(antenna.wraps & ~is_second, "is_whole").at(2)
        with m.If(is_whole | antenna.wraps & is_second):
            m.d.sync += bits.eq(Cat(bits[1:], Mux(is_second, bits[0], lead[-1])))
        m.submodules.crc = crc = CRC16_IBM_3740(1).create()
        m.d.comb += [crc.start.eq(self.decide), crc.valid.eq(is_whole), crc.data.eq(lead[-1])]

        fields, lacking = self.fields, [Const(not has_modulation(design, code), 1) for code in range(4)]
        m.d.comb += fields.eq(bits)
        m.d.sync += self.faults.eq(
            Cat(
                ~crc.match_detected,
                fields.version != VERSION,
                fields.length == 0,
                fields.length > design.max_payload,
                select(fields.modulation, lacking),
            )
        )
        return bits

    def _measure(self, m: Module, adds: Value, nearer: Value, starts: Value) -> Signal:
        """The antennas' totals, and then their results, pass through rings. Returns whether it is busy."""
        design, rules, measures = self._design, noise_rules(self._design), Signal()
        totals = Signal(data.ArrayLayout(total_bits(design), design.receive), reset_less=True)
        noise, is_taken = logarithm(m, totals[0], measures)
        antenna = Counter(m, "measured_antenna", design.receive, is_taken)
        adds, nearer = registered(m, "adds", adds, reset=True), registered(m, "nearer", nearer)
        m.d.sync += measures.eq(starts | measures & ~antenna.wraps)
        with m.If(adds | is_taken):
            m.d.sync += totals.eq(Cat(totals[1:], totals[0] + nearer))
        with m.If(self.decide):
            m.d.sync += totals.eq(0)

        pipe = Pipeline(m)
        valid, is_first = pipe.hold_valid(is_taken, "is_taken"), pipe.hold("is_first", antenna.first)
        noise, is_silent = pipe.step(noise=noise, is_silent=select(antenna.value, self.is_silent))
        with m.If(valid()):
            m.d.sync += self.snr.eq(Cat(self.snr[1:], (rules.nominal - noise) | Const(0, signed(SNR.width))))
        over, is_silent = pipe.step(over=noise - rules.floor, was_silent=is_silent)
        excess = Mux(is_silent | (over >= NOISE_CODES), NOISE_CODES - 1, Mux(over < 0, 0, over))
        excess = pipe.step(excess=excess[:NOISE_BITS])
        least = Mux(is_first() | (excess < self.least), excess, self.least)
        with m.If(valid()):
            m.d.sync += [self.excess.eq(Cat(self.excess[1:], excess)), self.least.eq(least)]
        with m.If(self.clear):
            m.d.sync += [self.excess.eq(0), self.least.eq(0)]
        return measures

    def _count(self, m: Module, starts: Value) -> Signal:
        """It adds whole codewords, and then takes off the beats that the last one is shortened by."""
        counts, shortens = Signal(), Signal(reset_less=True)
        bits = self._design.max_payload.bit_length()
        rest = Signal(signed(max(bits + 5, 13)), reset_less=True)  # of the message, less one
        sizes = [Const(-code.message_bits, signed(12)) for code in CODES]
        following = named(m, "following", rest + Mux(shortens, BEAT_BITS, select(self.fields.rate, sizes)))
        with m.If(starts):
            m.d.sync += [counts.eq(1), shortens.eq(0), self.coded_bits.eq(0)]
            m.d.sync += rest.eq(Cat(Const(7, 3), self.fields.length[:bits] + (CRC_BYTES - 1)))
        with m.Elif(shortens & ~following[-1] | self.faults.any()):
            m.d.sync += counts.eq(0)
        with m.Elif(counts):
            m.d.sync += [rest.eq(following), shortens.eq(following[-1])]
            m.d.sync += self.coded_bits.eq(self.coded_bits + Mux(shortens, -BEAT_BITS, CODEWORD_BITS))
        return counts
