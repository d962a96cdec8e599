"""A stream of bits, taken in words of one size and given in words of another."""

from collections.abc import Sequence

from amaranth import Const, Module, Mux, Signal
from amaranth.lib import stream, wiring
from amaranth.lib.wiring import In, Out

from gfdm_rtl.primitives.indexing import index_range, select
from gfdm_rtl.primitives.pipeline import named
from gfdm_rtl.primitives.streams import fires


class Gearbox(wiring.Component):
    """The lowest bit is the first. `choice` picks the output's size, and `clear` drops all bits.

    It holds a word of each side and one more of the output's, so neither side waits for the other.
    """

    latency_text = "1"

    def __init__(self, taken: int, given: Sequence[int]) -> None:
        self._taken, self._given = taken, given
        super().__init__(
            {
                "input": In(stream.Signature(taken)),
                "output": Out(stream.Signature(max(given))),
                "choice": In(index_range(len(given))),
                "clear": In(1),
            }
        )

    def elaborate(self, platform: object) -> Module:
        m, room = Module(), 2 * max(self._given) - 1
        held = Signal(room + self._taken, reset_less=True)
        count = Signal(range(len(held) + 1), reset_less=True)
        size = named(m, "size", select(self.choice, map(Const, self._given)))
        m.d.comb += [self.input.ready.eq(~self.clear & (count <= room)), self.output.p.eq(held)]
        m.d.comb += self.output.valid.eq(~self.clear & (count >= size))
        filled = named(m, "filled", (held | Mux(fires(self.input), self.input.p, 0) << count)[: len(held)])
        rest = select(self.choice, [filled[each:] for each in self._given])
        change = Mux(fires(self.input), self._taken, 0) - Mux(fires(self.output), size, 0)
        m.d.sync += [held.eq(Mux(fires(self.output), rest, filled)), count.eq(count + change)]
        with m.If(self.clear):
            m.d.sync += [held.eq(0), count.eq(0)]
        return m
