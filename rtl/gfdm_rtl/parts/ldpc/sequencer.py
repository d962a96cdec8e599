"""The schedule in hardware: which block the decoder reads and which it writes, on each clock."""

import itertools
from collections.abc import Sequence
from typing import Any

from amaranth import Cat, Const, Module, Mux, Signal, Value
from amaranth.lib import data, stream, wiring
from amaranth.lib.wiring import In, Out

from gfdm_model.design.design import Design
from gfdm_model.parts.ldpc.code import CODES, COLUMNS, MOST_BLOCKS
from gfdm_rtl.parts.ldpc.player import Player
from gfdm_rtl.parts.ldpc.rotator import turn_layout, turn_of
from gfdm_rtl.parts.ldpc.schedule import Schedule, Step, schedule_of, visits_of
from gfdm_rtl.parts.ldpc.walk import SETTINGS
from gfdm_rtl.primitives.indexing import index_range, select
from gfdm_rtl.primitives.pipeline import Pipeline
from gfdm_rtl.primitives.ram import FETCH_STAGES, Ram
from gfdm_rtl.primitives.streams import drive, pulses, send

FIRST, LATER, DRAIN = range(3)  # the scripts of each rate. The last has only the writes that are left
BLOCK = {"column": range(COLUMNS), "number": range(MOST_BLOCKS)}

Rows = list[list[dict[str, Any]]]  # for each script or each rate


def step_table(schedule: Schedule) -> tuple[data.StructLayout, Rows]:
    """A step only says whether to take the next entry of each of the other two tables."""
    names = ["reads", "ends_reads", "writes", "ends_writes", *(["bypasses"] if schedule.fold == 1 else [])]

    def encoded(step: Step, kind: int, blocks: int) -> dict[str, bool]:
        read = None if kind == DRAIN else step.read
        writes = step.write is not None and kind != (FIRST if step.is_late else DRAIN)
        flags = (
            read is not None,
            read is not None and read.number == blocks - 1,
            writes,
            writes and step.ends_iteration,
            read is not None and step.bypasses and not (kind == FIRST and read.is_first),
        )
        return dict(zip(names, flags, strict=False))

    return data.StructLayout(dict.fromkeys(names, 1)), [
        [
            encoded(step, kind, sum(map(len, code.layers)))
            for step in (steps[:drain] if kind == DRAIN else steps)
        ]
        for kind in (FIRST, LATER, DRAIN)
        for code, steps, drain in zip(CODES, schedule.iterations, schedule.drains, strict=True)
    ]


def read_table(fold: int) -> tuple[data.StructLayout, Rows]:
    """An intrinsic is not turned yet, so the first iteration has turns of its own."""
    flags = ("is_first", "starts_layer", "ends_layer")
    turns = dict.fromkeys(("first_turn", "turn"), turn_layout(fold))
    return data.StructLayout({"column": range(COLUMNS), **turns, **dict.fromkeys(flags, 1)}), [
        [
            {name: getattr(visit, name) for name in ("column", *flags)}
            | {"first_turn": turn_of(visit.shift - (0 if visit.is_first else visit.turn), fold)}
            | {"turn": turn_of(visit.shift - visit.turn, fold)}
            for visit in visits_of(code)
        ]
        for code in CODES
    ]


def write_table(schedule: Schedule) -> tuple[data.StructLayout, Rows]:
    in_order = (sorted(steps, key=lambda step: step.is_late) for steps in schedule.iterations)
    return data.StructLayout(BLOCK), [
        [{name: getattr(step.write, name) for name in BLOCK} for step in steps if step.write]
        for steps in in_order
    ]


class Sequencer(wiring.Component):
    """Iterates on one codeword until its last iteration, or until the checker says `stop`.

    A codeword is `waiting` until its intrinsics have been read, and starts only when `started` has room.
    """

    latency_text = f"{1 + 2 * FETCH_STAGES} from `started` to the first `read`"

    def __init__(self, design: Design) -> None:
        self._design, self._schedule = design, schedule_of(design.decoder_lanes)
        fold = self._schedule.fold
        flags = dict.fromkeys(("slot", "is_input", "bypasses", "has_old", "starts_layer", "ends_layer"), 1)
        super().__init__(
            {
                "waiting": In(stream.Signature(SETTINGS)),
                "started": Out(stream.Signature(SETTINGS)),
                "stop": In(1),
                "read": Out(pulses(**BLOCK, turn=turn_layout(fold), **flags)),
                "write": Out(pulses(**BLOCK)),
                "phase": Out(index_range(fold)),
                "ends_iteration": Out(pulses(rate=range(len(CODES)))),
            }
        )

    def elaborate(self, platform: object) -> Module:
        m, schedule = Module(), self._schedule
        m.submodules.player = player = Player(*step_table(schedule), schedule.fold)
        pipe = Pipeline(m, -FETCH_STAGES)
        rate, is_first, slot = (pipe.hold(*each) for each in self._choose_scripts(m, player).items())
        pipe.pad_to(0)
        step, moves = player.step, player.phase == schedule.fold - 1
        reads = pipe.hold_valid(player.valid & step.reads, "reads")
        writes = pipe.hold_valid(player.valid & step.writes, "writes")
        ends = pipe.hold_valid(player.valid & step.ends_writes & moves, "ends")
        phase, bypasses = (
            pipe.hold("phase", player.phase),
            pipe.hold("bypasses", step.bypasses if schedule.fold == 1 else Const(0)),
        )

        def entry(name: str, table: tuple[data.StructLayout, Rows], takes: Value, is_last: Value) -> Any:
            number = Signal(range(MOST_BLOCKS), name=f"{name}_number", reset_less=True)
            m.d.sync += number.eq(Mux(~player.valid | is_last & moves, 0, number + (takes & moves)))
            return pipe.hold(f"{name}_number", number), _fetch(pipe.branch(), name, *table, rate(), number)

        number, read = entry("reads", read_table(schedule.fold), step.reads, step.ends_reads)
        _, write = entry("writes", write_table(schedule), step.writes, step.ends_writes)
        pipe.pad_to(FETCH_STAGES)
        turn = Mux(is_first(), read.first_turn.as_value(), read.turn.as_value())
        send(m, self.read, reads(), column=read.column, number=number(), turn=turn, slot=slot())
        drive(m, self.read.p, is_input=is_first() & read.is_first, has_old=~is_first(), bypasses=bypasses())
        drive(m, self.read.p, starts_layer=read.starts_layer, ends_layer=reads() & read.ends_layer)
        send(m, self.write, writes(), column=write.column, number=write.number)
        send(m, self.ends_iteration, ends(), rate=rate())
        m.d.comb += self.phase.eq(phase())
        return m

    def _choose_scripts(self, m: Module, player: Player) -> dict[str, Value]:
        rate = Signal(range(len(CODES)), reset_less=True)
        kind = Signal(2, reset_less=True)
        iterations = Signal(range(self._design.iterations + 1), reset_less=True)
        slot = Signal()
        m.d.comb += [
            self.started.valid.eq(self.waiting.valid & ~player.busy),
            self.started.p.eq(self.waiting.p),
        ]
        m.d.comb += [self.waiting.ready.eq(player.ends & (kind == FIRST)), player.stop.eq(self.stop)]
        following = Mux(player.busy, Mux(iterations == self._design.iterations, DRAIN, LATER), FIRST)
        script = Cat(Mux(player.busy, rate, self.waiting.p.rate), following)
        starts = self.started.valid & self.started.ready | player.ends & (kind != DRAIN)
        m.d.comb += [player.start.eq(starts), player.script.eq(script)]
        with m.If(player.start):
            m.d.sync += [
                Cat(rate, kind).eq(player.script),
                iterations.eq(Mux(player.busy, iterations + 1, 1)),
            ]
        m.d.sync += slot.eq(slot ^ self.waiting.ready)
        return {"rate": rate, "is_first": kind == FIRST, "slot": slot}


def _fetch(
    pipe: Pipeline,
    name: str,
    layout: data.StructLayout,
    rows: Sequence[Sequence[Any]],
    rate: Value,
    number: Value,
) -> Any:
    *firsts, size = itertools.accumulate(map(len, rows), initial=0)
    table = Ram(pipe.m, name, layout, size, init=list(itertools.chain(*rows)))
    return table.fetch(pipe, select(rate, firsts) + number)
