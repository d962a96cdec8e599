"""The top `aligner`."""

from amaranth import Module, Mux, Signal, Value

from gfdm_model.design.design import Design
from gfdm_model.parts.burst_receiver.aligner import GAIN_CODES, gains_of
from gfdm_model.parts.burst_receiver.finder import frequency_format
from gfdm_model.parts.burst_receiver.geometry import geometry_of
from gfdm_rtl.parts.burst_receiver.rotator import ROTATION_STAGES, phasor, rotated
from gfdm_rtl.parts.burst_receiver.scalars import power
from gfdm_rtl.primitives.arithmetic import gather_rows, parts
from gfdm_rtl.primitives.indexing import Counter, select
from gfdm_rtl.primitives.pipeline import Pipeline, named, registered
from gfdm_rtl.primitives.ram import FETCH_STAGES, Ram
from gfdm_rtl.primitives.streams import elastic_output, offer, send
from gfdm_rtl.primitives.timing import Timing, row_timing
from gfdm_rtl.primitives.unit import UnitComponent

STAGES = FETCH_STAGES + 1 + ROTATION_STAGES + 1
_SPARE = 32  # samples that may come before a block's first ones are read


def ring_samples(design: Design) -> int:
    return 1 << (geometry_of(design).delay + design.block_size + _SPARE).bit_length()


def block_clocks(design: Design) -> int:
    return design.block_size * design.receive + design.cyclic_prefix + 6


def aligner_latency(design: Design) -> int:
    """From the sample on which a block is cut, to its last beat out."""
    return design.block_size * design.receive + STAGES + 6


class Aligner(UnitComponent):
    """Keeps the latest samples in a ring. When a block is due, it reads it out, turned back and scaled.

    The two sides may lie at opposite ends of a full device, so only registers pass between them.
    """

    name = "aligner"

    @staticmethod
    def timing(design: Design) -> Timing:
        return row_timing(
            design, aligner_latency(design), sample=1, candidate=2, fft_block=block_clocks(design)
        )

    def elaborate(self, platform: object) -> Module:
        m, design, depth = Module(), self.design, ring_samples(self.design)
        ring = Ram(m, "ring", self.data.p.centred.shape(), depth)
        given, is_given = Signal.like(self.data.p, name="given", reset_less=True), Signal()
        writing = Signal(range(depth))
        reading = Signal(range(depth))
        has_candidate = Signal()
        is_new = Signal(reset_less=True)  # the candidate has no block yet
        left = Signal(
            range(design.block_samples), reset_less=True
        )  # samples before the one that cuts a block
        is_due = Signal()
        is_cut = Signal()  # a block is, and it has not been read to its end
        is_busy = Signal()
        waiting = Signal.like(self.candidates.p, name="waiting", reset_less=True)

        # A clock late, so it is raised with room for two more.
        is_tight = registered(
            m, "is_tight", is_busy & ((reading - writing)[2 : len(reading)] == 0), reset=True
        )
        may_cut = ~is_cut & ~self.bursts.valid
        may_take = ~is_tight & Mux(given.found, self.candidates.valid, ~is_due | may_cut)
        takes = named(m, "takes", is_given & may_take)
        m.d.comb += self.data.ready.eq(~is_given | takes)
        with m.If(self.data.ready):
            m.d.sync += [is_given.eq(self.data.valid), given.eq(self.data.p)]
        cuts = named(m, "cuts", takes & is_due & ~given.found)
        m.d.comb += self.candidates.ready.eq(takes & given.found)
        ring.write(writing, given.centred, takes)
        with m.If(takes):
            m.d.sync += [writing.eq(writing + 1), has_candidate.eq(has_candidate | given.found)]
            m.d.sync += left.eq(Mux(given.found | is_due, design.block_samples - 1, left - 1))
            m.d.sync += is_due.eq(has_candidate & ~given.found & (left == 1))
            m.d.sync += is_new.eq(given.found | is_new & ~is_due)
        with m.If(self.candidates.ready):
            m.d.sync += waiting.eq(self.candidates.p)

        burst = Signal.like(waiting, name="burst", reset_less=True)
        is_first = Signal(reset_less=True)
        phase = Signal(frequency_format(design).fraction, reset_less=True)
        m.d.comb += self.bursts.p.eq(burst)
        starts, was_new = registered(m, "starts", cuts, reset=True), registered(m, "was_new", is_new)
        offer(m, self.bursts, starts & was_new)
        moves, ends = self._read(m, ring, reading, is_busy, phase, burst.level, is_first)
        m.d.sync += is_cut.eq(cuts | is_cut & ~registered(m, "has_ended", ends, reset=True))
        with m.If(moves):
            m.d.sync += [reading.eq(reading + 1), phase.eq(phase + burst.frequency)]
        with m.If(starts):
            m.d.sync += reading.eq(writing - (geometry_of(design).delay + design.block_size))
            m.d.sync += [
                is_busy.eq(1),
                is_first.eq(was_new),
                burst.eq(waiting),
                phase.eq(Mux(was_new, 0, phase)),
            ]
        return m

    def _read(
        self,
        m: Module,
        ring: Ram,
        reading: Signal,
        is_busy: Signal,
        phase: Signal,
        levels: Signal,
        is_first: Signal,
    ) -> tuple[Signal, Value]:
        """Returns when it moves to the next sample, and when it ends. The phase runs on through a prefix."""
        design, gains, in_prefix = self.design, gains_of(self.design), Signal()
        elastic = elastic_output(m, self.output, STAGES // design.receive + 3)
        antenna, _ = elastic.burst(m, "antenna", design.receive, is_busy & ~in_prefix)
        moves = named(m, "moves", antenna.wraps | in_prefix)
        position = Counter(m, "position", design.block_samples, moves)
        with m.If(moves):
            m.d.sync += in_prefix.eq(~position.last & (in_prefix | (position.value == design.block_size - 1)))
        with m.If(position.wraps):
            m.d.sync += is_busy.eq(0)

        pipe = Pipeline(m)
        ends, which = pipe.hold_valid(antenna.wraps), pipe.hold("antenna", antenna.value)
        first, beside = pipe.hold("is_first", is_first), pipe.branch()
        below = beside.step(below=gains.loudest - select(antenna.value, levels))
        code = Mux(below < 0, 0, Mux(below >= GAIN_CODES, GAIN_CODES - 1, below))
        gain = power(beside, "gain", beside.step(gain_code=code[: GAIN_CODES.bit_length()]), gains.step)
        held_gain, turn = beside.hold("gain", gain), phasor(pipe.branch(), design, phase)
        word = ring.fetch(pipe, reading)
        sample, turn = pipe.step(sample=select(which(), map(parts, word)), phasor=turn)
        aligned = rotated(pipe, sample, turn, lambda: held_gain.at(pipe.depth), gains.rotation)
        gathered = gather_rows(pipe, self.output.p.aligned.shape(), [aligned])
        assert pipe.depth == STAGES
        send(m, elastic.input, ends(), aligned=gathered, is_first=first())
        return moves, position.wraps
