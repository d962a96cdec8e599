"""A sequencer that plays scripts from a table."""

import itertools
from collections.abc import Mapping, Sequence
from typing import Any

from amaranth import Const, Module, Mux, Signal
from amaranth.lib import data, wiring
from amaranth.lib.wiring import In, Out

from gfdm_rtl.primitives.indexing import index_range, select
from gfdm_rtl.primitives.pipeline import Pipeline
from gfdm_rtl.primitives.ram import FETCH_STAGES, Ram


class Player(wiring.Component):
    """Plays a script, each step for `fold` clocks.

    Raise `start` with a `script` while it is not `busy`, or on the clock on which one `ends`.
    """

    def __init__(
        self, layout: data.StructLayout, scripts: Sequence[Sequence[Mapping[str, Any]]], fold: int
    ) -> None:
        self._scripts, self._fold = scripts, fold
        self.latency_text = f"{FETCH_STAGES} from `busy` to `valid`, `step` and `phase`"
        super().__init__(
            {
                "start": In(1),
                "script": In(range(len(scripts))),
                "stop": In(1),
                "busy": Out(1),
                "ends": Out(1),
                "valid": Out(1),
                "step": Out(layout),
                "phase": Out(index_range(fold)),
            }
        )

    def elaborate(self, platform: object) -> Module:
        m, steps = Module(), list(itertools.chain(*self._scripts))
        bounds = list(itertools.accumulate(map(len, self._scripts), initial=0))
        place, last_but_one = (
            Signal(range(len(steps)), name=n, reset_less=True) for n in ("place", "last_but_one")
        )
        is_last = Signal(reset_less=True)
        phase = Signal(index_range(self._fold), reset_less=True) if self._fold > 1 else Const(0, 1)
        moves = phase == self._fold - 1
        m.d.comb += self.ends.eq(self.busy & is_last & moves)
        m.d.sync += self.busy.eq((self.start | self.busy & ~self.ends) & ~self.stop)
        if self._fold > 1:
            m.d.sync += phase.eq(Mux(moves | ~self.busy, 0, phase + 1))
        with m.If(self.start):
            m.d.sync += [place.eq(select(self.script, bounds[:-1])), is_last.eq(0)]
            m.d.sync += last_but_one.eq(select(self.script, [end - 2 for end in bounds[1:]]))
        with m.Elif(moves & self.busy):
            m.d.sync += [place.eq(place + 1), is_last.eq(place == last_but_one)]

        pipe, table = Pipeline(m), Ram(m, "steps", self.step.shape(), len(steps), init=steps)
        busy, held = pipe.hold_valid(self.busy, "busy"), pipe.hold("phase", phase)
        m.d.comb += [self.step.eq(table.fetch(pipe, place)), self.valid.eq(busy()), self.phase.eq(held())]
        return m
