"""From a live or a well-behaved source to whole blocks without their prefix."""

from amaranth import Cat, Module, Mux, Signal, Value
from amaranth.lib import data, stream

from gfdm_model.design.design import Design
from gfdm_rtl.primitives.arithmetic import at_full_scale
from gfdm_rtl.primitives.fifo import Fifo, fifo_latency
from gfdm_rtl.primitives.indexing import Counter
from gfdm_rtl.primitives.pipeline import registered
from gfdm_rtl.primitives.streams import FLAGS, drive, fires, send
from gfdm_rtl.primitives.timing import Timing, simple_timing
from gfdm_rtl.primitives.unit import UnitComponent

_INPUT_STAGES = 2
# Kept free for the beats on their way in, and for the one that reports an overrun.
_RESERVE = _INPUT_STAGES + 2
_MOST_OWED_MARKS = 255


def framer_latency(design: Design) -> int:
    return _INPUT_STAGES + fifo_latency(design.input_fifo)


def framer_slack(design: Design) -> int:
    """The clocks for which the output can be refused before `tready` falls."""
    return design.input_fifo - _RESERVE - fifo_latency(design.input_fifo) - 1


class Framer(UnitComponent):
    """Drops the prefix, holds `input_fifo` samples, and always sends blocks of exactly D beats.

    A block ends at `tlast` or at its full length, whichever is first; unless both agree it is `misframed`.
    A beat that is refused and then withdrawn was lost. Its block gets `overrun`, and whole blocks are dropped
    until the FIFO is empty. A dropped block that was marked still comes out, flagged, so that later blocks
    keep their channels.
    """

    name = "framer"

    @staticmethod
    def timing(design: Design) -> Timing:
        return simple_timing(cycles_per_block=design.block_samples, latency=framer_latency(design))

    def elaborate(self, platform: object) -> Module:
        m, depth = Module(), self.design.input_fifo
        entry = data.StructLayout({"samples": self.data.p.samples.shape(), "flags": FLAGS, "ends": 1})
        m.submodules.fifo = fifo = Fifo(entry, depth)
        level = Signal(range(depth + 1))
        m.d.sync += level.eq(level + fifo.input.valid - fires(fifo.output))
        m.d.sync += self.data.ready.eq(level < depth - _RESERVE)

        seen, lost, beat = self._observe(m)
        self._frame(m, seen, lost, beat, level == 0, fifo.input)

        # A block that ended early is filled up with its last entry.
        sent = Counter(m, "sent", self.design.block_size, fires(self.output))
        head = fifo.output.payload
        send(m, self.output, fifo.output.valid, samples=head.samples, flags=head.flags)
        m.d.comb += fifo.output.ready.eq(self.output.ready & (sent.last | ~head.ends))
        return m

    def _observe(self, m: Module) -> tuple[Value, Value, data.View]:
        """Each beat once, `_INPUT_STAGES` after it was taken or lost."""
        offer = registered(m, "offer", self.data.payload)
        offered, taken = registered(m, "was", (self.data.valid, fires(self.data)), reset=True)
        lost = offered & ~taken & (~self.data.valid | (Cat(self.data.payload) != Cat(offer)))
        seen, lost = registered(m, "event", (taken | lost, lost), reset=True)
        return seen, lost, registered(m, "beat", offer)

    def _frame(
        self, m: Module, seen: Value, lost: Value, beat: data.View, fifo_empty: Value, fifo: stream.Interface
    ) -> None:
        design = self.design
        position = Signal(range(design.block_samples))
        at_first_beat = Signal(init=1)
        at_last_beat = Signal()
        past_prefix = Signal(init=design.cyclic_prefix == 0)
        lacked_tlast = Signal()  # the last block had no tlast, so a few more beats may be its tail
        overrun_pending = Signal()  # samples were lost, and no block has started with the FIFO empty since
        owed_marks = Signal(range(_MOST_OWED_MARKS + 1))  # marked blocks that were dropped
        block_is_marked = Signal()
        mark_was_high = Signal()
        mark_rose_inside = Signal()  # it belongs to a block whose start was missed
        after_misframed = Signal()  # a mark that is still high is then the last block's

        ends = beat.last | at_last_beat
        misframed, mark_rises = beat.last != at_last_beat, beat.flags.marked & ~mark_was_high
        marked = Mux(
            at_first_beat,
            Mux(after_misframed, mark_rises | mark_rose_inside, beat.flags.marked),
            block_is_marked,
        )
        drops_beat = overrun_pending & ~(at_first_beat & fifo_empty & (owed_marks == 0))
        stores_beat = seen & ~drops_beat & (lost | past_prefix | beat.last & (marked | ~lacked_tlast))
        sends_owed_mark = fifo_empty & (owed_marks != 0)
        drops_mark = seen & drops_beat & at_first_beat & marked & (owed_marks != _MOST_OWED_MARKS)
        m.d.sync += owed_marks.eq(owed_marks + drops_mark - sends_owed_mark)
        with m.If(seen):
            m.d.sync += [position.eq(position + 1), at_last_beat.eq(position == design.block_samples - 2)]
            m.d.sync += [
                at_first_beat.eq(ends),
                past_prefix.eq(past_prefix | (position == design.cyclic_prefix - 1)),
            ]
            m.d.sync += [
                overrun_pending.eq(drops_beat | lost),
                block_is_marked.eq(marked),
                mark_was_high.eq(beat.flags.marked),
            ]
            m.d.sync += mark_rose_inside.eq(~at_first_beat & (mark_rose_inside | mark_rises))
            with m.If(ends):
                m.d.sync += [position.eq(0), at_last_beat.eq(0), past_prefix.eq(design.cyclic_prefix == 0)]
                m.d.sync += [lacked_tlast.eq(~beat.last), after_misframed.eq(misframed)]

        send(m, fifo, stores_beat | sends_owed_mark, samples=beat.samples, ends=ends | lost | sends_owed_mark)
        drive(m, fifo.p.flags, marked=marked | sends_owed_mark, overrun=lost | sends_owed_mark)
        drive(
            m,
            fifo.p.flags,
            misframed=misframed & ~sends_owed_mark,
            saturated=at_full_scale(beat.samples),
        )
