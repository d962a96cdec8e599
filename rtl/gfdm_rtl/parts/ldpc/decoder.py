"""The top `decoder`: a loader, the layers, the checker and a sender, which all work at once."""

import math

from amaranth import Cat, Module, Mux, Signal
from amaranth.lib import stream
from amaranth.lib.wiring import connect

from gfdm_model.design.design import Design
from gfdm_model.parts.ldpc.code import CODEWORD_BITS, COLUMNS, MESSAGE_BITS, Z
from gfdm_model.parts.ldpc.decoder import rules_of, steps_of
from gfdm_model.parts.ldpc.frames import BEAT_BITS
from gfdm_rtl.parts.ldpc.checker import Checker, message_layout
from gfdm_rtl.parts.ldpc.layers import INPUT_SLOTS, ORDERS, Layers
from gfdm_rtl.parts.ldpc.schedule import schedule_of
from gfdm_rtl.parts.ldpc.sequencer import Sequencer
from gfdm_rtl.parts.ldpc.walk import COLUMN_BEATS, SETTINGS, Walk, settings_of
from gfdm_rtl.primitives.arithmetic import limited, rounded
from gfdm_rtl.primitives.fifo import Fifo, fifo_latency
from gfdm_rtl.primitives.indexing import Counter, select, split
from gfdm_rtl.primitives.pipeline import Pipeline
from gfdm_rtl.primitives.streams import drive, elastic_output, send
from gfdm_rtl.primitives.timing import PORT_LATENCY, Timing
from gfdm_rtl.primitives.unit import UnitComponent

OUTPUT_SLOTS = 2
OUTPUT_COLUMNS = OUTPUT_SLOTS * MESSAGE_BITS // Z
_HANDOVER = 10  # clocks: through the queue of waiting codewords, the checker's pipeline and the output


class Decoder(UnitComponent):
    """Layered decoding, with `decoder_lanes` checks a clock. It holds two inputs and two messages."""

    name = "decoder"

    @staticmethod
    def timing(design: Design) -> Timing:
        schedule = schedule_of(design.decoder_lanes)
        fold, steps = schedule.fold, [design.iterations * len(each) for each in schedule.iterations]
        iterating = 1 + fold * max(map(sum, zip(steps, schedule.drains, strict=True)))
        deciding = fold * (1 + max(map(sum, zip(steps, schedule.verdicts, strict=True))))
        latency = deciding + fifo_latency(OUTPUT_COLUMNS) + _HANDOVER
        loading = 1 + CODEWORD_BITS // BEAT_BITS + COLUMNS * (fold - 1)
        sending = 1 + MESSAGE_BITS // BEAT_BITS
        return Timing(
            cycles_per_block=max(iterating, loading, math.ceil((latency + sending) / OUTPUT_SLOTS)),
            latency=PORT_LATENCY + latency,
            channel_cycles=0,
            blocks_in_flight=INPUT_SLOTS + OUTPUT_SLOTS,
        )

    def elaborate(self, platform: object) -> Module:
        m = Module()
        m.submodules.waiting = waiting = Fifo(SETTINGS, INPUT_SLOTS)
        m.submodules.sequencer = sequencer = Sequencer(self.design)
        m.submodules.layers = layers = Layers(self.design, sequencer)
        m.submodules.checker = checker = Checker(self.design)
        m.submodules.started = started = Fifo(SETTINGS, OUTPUT_SLOTS)
        m.submodules.columns = columns = Fifo(message_layout(self.design), OUTPUT_COLUMNS)
        self._load(m, layers.load, waiting.input)
        connect(m, waiting.output, sequencer.waiting)
        connect(m, sequencer.started, started.input)
        for name in ORDERS:
            connect(m, getattr(sequencer, name), getattr(layers, name))
        connect(m, layers.decisions, checker.decisions)
        connect(m, layers.check, checker.check)
        m.d.comb += [sequencer.stop.eq(checker.stop), layers.phase.eq(sequencer.phase)]
        m.d.comb += [columns.input.valid.eq(checker.message.valid), columns.input.p.eq(checker.message.p)]
        self._send(m, started.output, columns.output)
        return m

    def _load(self, m: Module, words: stream.Interface, waiting: stream.Interface) -> None:
        """Gathers each column, and pauses while that is written in several words."""
        fold, step = schedule_of(self.design.decoder_lanes).fold, steps_of(self.design).intrinsic
        walk = Walk(m, settings_of(m, self.data.p), self.data.valid & waiting.ready, whole=True, name="load")
        slot = Signal()
        writes = Signal()
        phase = Counter(m, "phase", fold, writes)
        runs = walk.active & phase.first
        m.d.comb += [self.data.ready.eq(runs & walk.is_on_port), writes.eq(walk.beat.wraps | ~phase.first)]
        m.d.comb += walk.advance.eq(runs & (self.data.valid | ~walk.is_on_port))
        m.d.comb += [waiting.valid.eq(walk.advance & walk.is_last), waiting.p.eq(walk.settings)]
        m.d.sync += slot.eq(slot ^ waiting.valid)

        pipe = Pipeline(m)
        shifts, valid = pipe.hold("shifts", walk.advance), pipe.hold_valid(writes, "writes")
        phases, ends = pipe.hold("written_phase", phase.value), pipe.hold("ends_column", walk.beat.wraps)
        place = pipe.hold("place", Cat(walk.column, slot))
        llrs, is_shortened = pipe.step(
            llr=[rounded(each, step) for each in self.data.p.code_llr],
            is_shortened=Mux(walk.in_message, ~walk.mask, 0),
        )
        llrs, is_shortened = pipe.step(
            code=[limited(m, each, step).code for each in llrs], is_shortened=is_shortened
        )
        width, rules = self.design.formats["intrinsic"].width, rules_of(self.design)
        sure = [Mux(x > rules.surest, rules.surest, Mux(x < -rules.surest, -rules.surest, x)) for x in llrs]
        codes = [Mux(no, rules.certain, x)[:width] for no, x in zip(is_shortened, sure, strict=True)]
        column, written = (
            Signal(Z * width, name="intrinsics", reset_less=True),
            Signal.like(place(), name="written"),
        )
        with m.If(shifts()):
            m.d.sync += column.eq(Cat(column[BEAT_BITS * width :], *codes))
        with m.If(ends()):
            m.d.sync += written.eq(place())
        pipe.step()
        word = select(phases(), [Cat(split(column, Z)[each::fold]) for each in range(fold)])
        send(m, words, valid(), slot=written[-1], column=written[:-1], phase=phases(), word=word)

    def _send(self, m: Module, started: stream.Interface, columns: stream.Interface) -> None:
        walk, elastic = (
            Walk(m, started.p, started.valid, whole=False, name="send"),
            elastic_output(m, self.output, 3),
        )
        m.d.comb += walk.advance.eq(walk.active & columns.valid & elastic.room)
        m.d.comb += [columns.ready.eq(walk.beat.wraps), started.ready.eq(walk.advance & walk.is_last)]
        m.d.comb += elastic.issue.eq(walk.advance & walk.is_on_port)

        pipe, column, settings = Pipeline(m), columns.p, walk.settings
        valid, bits = (
            pipe.hold_valid(elastic.issue),
            select(walk.beat.value, split(column.bits, COLUMN_BEATS)),
        )
        fields = {"decoded": bits & walk.mask, "last": walk.ends_message, "rate": settings.rate}
        fields |= {"length": settings.length, "converged": column.converged, "iterations": column.iterations}
        *values, marked = pipe.step(**fields, marked=settings.marked)
        send(m, elastic.input, valid(), **dict(zip(fields, values, strict=True)))
        drive(m, elastic.input.p.flags, marked=marked)
