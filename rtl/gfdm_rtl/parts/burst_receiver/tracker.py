"""The top `tracker`: it decides what each block is, and orders the sweeps over it."""

from amaranth import Cat, Const, Module, Mux, Signal, Value, signed
from amaranth.lib import stream

from gfdm_model.design.design import Design
from gfdm_model.parts.burst_receiver.aligner import silent_level
from gfdm_model.parts.burst_receiver.finder import CANDIDATE
from gfdm_model.parts.burst_receiver.header import noise_rules
from gfdm_model.parts.burst_receiver.tracker import tracking_of
from gfdm_model.parts.transmitter.layout import Kind, layout_of
from gfdm_model.parts.transmitter.packet import (
    REFERENCE_SEED,
    SEQUENCE_BITS,
    Header,
    block_labels,
    sequence,
    sequence_start,
)
from gfdm_rtl.parts.burst_receiver.clocks import clocks_of
from gfdm_rtl.parts.burst_receiver.header import HeaderReader, decision_clocks
from gfdm_rtl.parts.burst_receiver.pilots import Pilots
from gfdm_rtl.parts.burst_receiver.scalars import power
from gfdm_rtl.parts.burst_receiver.sweep import Bins, Sweep
from gfdm_rtl.parts.frontend.permutation import stream_bins
from gfdm_rtl.parts.transmitter.mapper import advanced, modulation_index
from gfdm_rtl.primitives.arithmetic import times
from gfdm_rtl.primitives.indexing import Counter, select
from gfdm_rtl.primitives.pipeline import Pipeline, named, registered
from gfdm_rtl.primitives.slots import Slots
from gfdm_rtl.primitives.streams import drive, fires, offer, send
from gfdm_rtl.primitives.timing import Timing, row_timing
from gfdm_rtl.primitives.unit import UnitComponent


class _Packet:
    """Where the tracker is in a packet. `kind` is SHORT while there is none."""

    def __init__(self, m: Module, design: Design, reader: HeaderReader) -> None:
        self._m, self._layout, self._reader = m, layout_of(design), reader
        self.kind = Signal(2, name="kind", init=int(Kind.SHORT))
        self.has_header = Signal(name="has_header")
        self.is_trained = Signal(name="is_trained", reset_less=True)  # it has a first training
        self.number = Signal(range(self._layout.training_blocks), name="number", reset_less=True)
        self.polarity = Signal(SEQUENCE_BITS, name="polarity", reset_less=True)
        most = max(self._layout.header_blocks, self._layout.training_blocks)
        self._left = Signal(range(most + 1), name="left_of_its_kind", reset_less=True)
        self._until_training = Signal.like(
            reader.fields.training_interval, name="until_training", reset_less=True
        )
        self._given = Signal.like(reader.coded_bits, name="given_bits", reset_less=True)
        index = registered(m, "modulation_index", modulation_index(design, reader.fields.modulation))
        self.bits = registered(
            m, "bits_a_symbol", select(index, [Const(q.bits, 3) for q in design.constellations])
        )
        sizes = [Const(block_labels(design) * qam.bits) for qam in design.constellations]
        self._after = registered(m, "given_after_it", self._given + select(index, sizes))
        self._is_whole = registered(m, "is_whole", self._after >= reader.coded_bits)
        self.ends_its_kind = self._left == 1

    def start(self) -> None:
        self._m.d.sync += [self.has_header.eq(0), self.is_trained.eq(0), self.number.eq(0), self._given.eq(0)]
        self._m.d.sync += self.polarity.eq(sequence_start(REFERENCE_SEED))
        self._go(Kind.TRAINING, self._layout.training_blocks)

    def end(self) -> None:
        self._m.d.sync += [self.kind.eq(Kind.SHORT), self.has_header.eq(0)]

    def advance(self) -> None:
        m = self._m
        m.d.sync += [self.number.eq(self.number + 1), self.polarity.eq(advanced(self.polarity, 1))]
        m.d.sync += self._left.eq(self._left - 1)
        with m.If(self.kind == Kind.PAYLOAD):
            m.d.sync += self._given.eq(self._after)
            m.d.sync += self._until_training.eq(self._until_training - self._until_training.any())
            with m.If(self._is_whole):
                self.end()
            with m.Elif(self._until_training == 1):
                self._go(Kind.TRAINING, self._layout.training_blocks)
        with m.Elif(self.ends_its_kind & (self.kind != Kind.SHORT)):
            m.d.sync += [
                self.is_trained.eq(1),
                self._until_training.eq(self._reader.fields.training_interval),
            ]
            with m.If(self.has_header):
                m.d.sync += self.kind.eq(Kind.PAYLOAD)
            with m.Else():
                self._go(Kind.HEADER, self._layout.header_blocks)

    def _go(self, kind: Kind, blocks: int) -> None:
        self._m.d.sync += [self.kind.eq(kind), self._left.eq(blocks)]


class Tracker(UnitComponent):
    """Stores each block, measures its pilots against the training, and then reads it as what it is."""

    name = "tracker"

    @staticmethod
    def timing(design: Design) -> Timing:
        clocks, layout = clocks_of(design), layout_of(design)
        sending = clocks.measuring + clocks.training + len(design.data_subcarriers)
        before_payload = layout.leading_blocks * sending
        return row_timing(
            design,
            clocks.slots * sending + clocks.deciding,
            fft_block=design.block_size,
            burst=before_payload,
            verdict=decision_clocks(design),
            training_block=sending,
            data_block=sending,
        )

    def elaborate(self, platform: object) -> Module:
        m, design, count = Module(), self.design, clocks_of(self.design).slots
        m.submodules.slots = slots = Slots(count)
        m.submodules.sweep = sweep = Sweep(design, count)
        m.submodules.pilots = pilots = Pilots(design)
        m.submodules.reader = reader = HeaderReader(design)
        self._store(m, slots, sweep.writes)
        order, packet = Signal.like(sweep.order, name="order", reset_less=True), _Packet(m, design, reader)
        m.d.comb += [sweep.order.eq(order), sweep.order.slot.eq(slots.read_slot)]
        m.d.comb += [sweep.excess.eq(reader.excess), sweep.least.eq(reader.least)]
        is_of_pilots = order.bins < Bins.DATA
        for sink, is_its in (
            (pilots.bins, is_of_pilots),
            (reader.bins, ~order.sends & (order.bins == Bins.DATA)),
        ):
            m.d.comb += [sink.valid.eq(sweep.compared.valid & is_its), sink.p.eq(sweep.compared.p)]
        m.d.comb += [pilots.ends.eq(sweep.done & is_of_pilots), pilots.is_upper.eq(order.bins[0])]

        trained = Signal(range(layout_of(design).training_blocks + 1), reset_less=True)
        self._send(m, sweep.output, order, trained, packet.bits, reader.least)
        self._control(m, slots, sweep, pilots, reader, packet, order, trained)
        return m

    def _store(self, m: Module, slots: Slots, writes: stream.Interface) -> None:
        takes = fires(self.data)
        number, starts, ends = stream_bins(m, self.design.block_size, takes)
        m.d.comb += [self.data.ready.eq(slots.room | ~starts), slots.flags.marked.eq(self.data.p.is_first)]
        drive(m, slots, claim=takes & starts, write=takes, filled=ends)
        slot, number, word = registered(m, "written", (slots.write_slot, number, self.data.p.spectrum))
        send(m, writes, registered(m, "writes", takes, reset=True), slot=slot, bin=number, word=word)

    def _send(
        self, m: Module, bins: stream.Interface, order: Value, trained: Value, bits: Value, least: Value
    ) -> None:
        """A vector is gathered in one register and waits in another, since the detector takes it slowly."""
        design, rules = self.design, noise_rules(self.design)
        is_training = registered(m, "is_training", order.bins == Bins.ACTIVE)  # long before the first bin
        pipe = Pipeline(m)
        noise = power(pipe, "noise", pipe.step(noise_code=(least << 1) + rules.rise), rules.noise)
        noise = pipe.step(noise=noise | (noise == 0))
        fields = {"number": order.number, "place": trained, "noise": noise, "modulation": bits}
        send(m, self.training, bins.valid & is_training, training=bins.p.word, **fields)

        size, vector, is_full = (
            design.subsymbols,
            Signal.like(self.output.p, name="vector", reset_less=True),
            Signal(),
        )
        gathers = named(m, "gathers", bins.valid & ~is_training & ~is_full)
        m.d.comb += bins.ready.eq(Mux(is_training, self.training.ready, ~is_full))
        with m.If(gathers):
            for r, value in enumerate(bins.p.word):
                own = list(vector.grouped)[r * size :][:size]
                m.d.sync += Cat(own).eq(Cat(*own[1:], value))
            m.d.sync += vector.has_new_channel.eq(trained == layout_of(design).training_blocks)
        moves = named(m, "moves", is_full & ~self.output.valid)
        m.d.sync += is_full.eq(Counter(m, "row", size, gathers).wraps | is_full & ~moves)
        offer(m, self.output, moves)
        with m.If(moves):
            m.d.sync += self.output.p.eq(vector)

    def _control(
        self, m: Module, slots: Slots, sweep: Sweep, pilots: Pilots, reader: HeaderReader,
        packet: _Packet, order: Value, trained: Signal,
    ) -> None:  # fmt: skip
        design, steps, count = self.design, tracking_of(self.design), layout_of(self.design).training_blocks
        # What each training block had: the phase with the block's own sign in it, and the slope.
        phases, slopes = (
            [Signal(steps.bits, name=f"{name}{n}", reset_less=True) for n in range(count)]
            for name in ("training_phase", "training_slope")
        )
        half, signs = 1 << steps.bits - 1, sequence(REFERENCE_SEED, count).tolist()
        is_cut, is_started, is_settled = (
            Signal(name=name) for name in ("is_cut", "is_started", "is_settled")
        )
        self._angles(m, order, pilots, packet.polarity[0], phases, slopes)

        burst, announces, reports = (
            Signal.like(self.bursts.p, name="burst", reset_less=True),
            Signal(),
            Signal(),
        )
        levels = [each <= silent_level(design) for each in burst.level]
        m.d.sync += reader.is_silent.eq(Cat(levels))
        drive(m, self.headers.p, snr=reader.snr, **{name: burst[name] for name in CANDIDATE})
        drive(m, self.headers.p, **{name: reader.fields[name] for name in Header._fields})
        m.d.comb += [self.verdicts.p.verdict.eq(reader.faults), pilots.clear.eq(reader.clear)]
        offer(m, self.verdicts, reader.done)
        offer(m, self.headers, reports)
        offer(m, self.cuts, announces)

        def run(bins: Bins, *, sends: Value | int = 0, from_training: int = 0, keeps: int = 0) -> None:
            m.d.sync += [order.bins.eq(bins), order.sends.eq(sends)]
            m.d.sync += [order.from_training.eq(from_training), order.keeps.eq(keeps)]
            m.next = "start"

        with m.FSM(name="step"):
            with m.State("wait"):
                m.d.sync += order.number.eq(packet.number)
                with m.If(slots.readable & slots.read_flags.marked & ~is_started):
                    with m.If(packet.has_header):
                        m.d.sync += is_cut.eq(1)
                        m.next = "announce"
                    with m.Elif(self.bursts.valid & ~self.headers.valid & ~self.verdicts.valid):
                        m.next = "begin"
                with m.Elif(slots.readable & (packet.kind == Kind.SHORT)):
                    m.next = "release"
                with m.Elif(slots.readable & packet.is_trained):
                    run(Bins.LOWER_PILOTS)
                with m.Elif(slots.readable):
                    run(Bins.ACTIVE, keeps=1)
            with m.State("begin"):
                m.d.comb += [self.bursts.ready.eq(1), reader.clear.eq(1)]
                m.d.sync += [burst.eq(self.bursts.p), is_started.eq(1), is_settled.eq(0), trained.eq(0)]
                m.d.sync += [each.eq(sign * half) for each, sign in zip(phases, signs, strict=True)]
                m.d.sync += [each.eq(0) for each in slopes]
                packet.start()
                m.next = "wait"
            with m.State("start"):
                m.d.comb += sweep.start.eq(1)
                m.next = "sweep"
            with m.State("sweep"):
                with m.If(pilots.done & ~order.bins[0]):
                    run(Bins.UPPER_PILOTS)
                with m.Elif(pilots.done):
                    m.next = "measured"
                with m.Elif(sweep.done & order.bins[1]):
                    m.next = "swept"
            with m.State("measured"):
                m.d.sync += is_settled.eq(1)
                for n, (phase, slope) in enumerate(zip(phases, slopes, strict=True)):
                    drifts = [
                        times(x.shift_right(count.bit_length() - 1), n) for x in (pilots.phase, pilots.slope)
                    ]
                    with m.If(~is_settled):
                        m.d.sync += [phase.eq(drifts[0] ^ signs[n] * half), slope.eq(drifts[1])]
                    with m.Elif((packet.kind == Kind.TRAINING) & (packet.number == n)):
                        m.d.sync += [
                            phase.eq(pilots.phase ^ Mux(packet.polarity[0], half, 0)),
                            slope.eq(pilots.slope),
                        ]
                with m.If(packet.kind == Kind.TRAINING):
                    run(Bins.ACTIVE, sends=1, keeps=1)
                with m.Elif(packet.kind == Kind.HEADER):
                    run(Bins.DATA)
                with m.Else():
                    m.next = "announce"
            with m.State("announce"), m.If(~self.cuts.valid):
                m.d.comb += announces.eq(1)
                m.d.sync += self.cuts.p.is_cut.eq(is_cut)
                run(Bins.DATA, sends=1)
            with m.State("swept"):
                m.next = "release"
                with m.If(order.sends):
                    m.d.sync += trained.eq(Mux(order.bins[0], trained + 1, 0))
                with m.If(is_cut):
                    m.d.sync += is_cut.eq(0)
                    packet.end()
                    m.next = "wait"
                with m.Elif(order.from_training & (order.number != count - 1)):
                    m.d.sync += order.number.eq(order.number + 1)
                    m.next = "start"
                with m.Elif((packet.kind == Kind.HEADER) & packet.ends_its_kind & ~order.from_training):
                    m.next = "drain"
            with m.State("drain"):  # of the reader's last sums
                m.next = "decide"
            with m.State("decide"):
                m.d.comb += reader.decide.eq(1)
                m.next = "verdict"
            with m.State("verdict"):
                with m.If(reader.done & reader.faults.any()):
                    packet.end()
                    m.next = "release"
                with m.Elif(reader.done):
                    m.d.comb += reports.eq(1)
                    m.d.sync += [packet.has_header.eq(1), order.number.eq(0)]
                    run(Bins.ACTIVE, sends=1, from_training=1)
            with m.State("release"):
                m.d.comb += slots.release.eq(1)
                m.d.sync += is_started.eq(0)
                packet.advance()
                m.next = "wait"

    def _angles(
        self,
        m: Module,
        order: Value,
        pilots: Pilots,
        polarity: Value,
        phases: list[Signal],
        slopes: list[Signal],
    ) -> None:
        """They follow the rest of the order in two clocks, which is before a sweep's first bin needs them."""
        steps, is_training = tracking_of(self.design), order.bins == Bins.ACTIVE
        phase, slope = registered(m, "own", [select(order.number, each) for each in (phases, slopes)])
        sign = (polarity & ~order.sends) << steps.bits - 1
        beside = (pilots.phase ^ sign) - Mux(order.sends, 0, phase)
        m.d.sync += order.phase.eq(Mux(is_training, phase, beside))
        change = Mux(order.sends, Const(-steps.centring, signed(steps.bits + 1)), slope)
        m.d.sync += order.slope.eq(Mux(is_training, slope, pilots.slope) - change)
