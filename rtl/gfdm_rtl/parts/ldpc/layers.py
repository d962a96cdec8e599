"""The decoder's iterations."""

from typing import Any

from amaranth import Cat, Module, Mux, Signal, Value
from amaranth.lib import data, stream, wiring
from amaranth.lib.wiring import In, Out

from gfdm_model.design.design import Design
from gfdm_model.parts.ldpc.code import CODES, COLUMNS, MOST_BLOCKS
from gfdm_model.parts.ldpc.decoder import rules_of
from gfdm_rtl.parts.ldpc.lane import CONTROL, Lane
from gfdm_rtl.parts.ldpc.player import Player
from gfdm_rtl.parts.ldpc.rotator import folded_turn, rotate, turn_layout, turn_of
from gfdm_rtl.parts.ldpc.schedule import Schedule, Source, Step, schedule_of
from gfdm_rtl.parts.ldpc.walk import SETTINGS
from gfdm_rtl.primitives.arithmetic import resized
from gfdm_rtl.primitives.indexing import address, index_range, split
from gfdm_rtl.primitives.pipeline import Held, Pipeline, named, registered
from gfdm_rtl.primitives.ram import FETCH_STAGES, Ram
from gfdm_rtl.primitives.streams import drive, pulses, send

INPUT_SLOTS = 2
FIRST, LATER, DRAIN = range(3)  # the scripts of each rate. The last has only the writes that are left


def step_layout(fold: int) -> data.StructLayout:
    block = {"column": range(COLUMNS), "number": range(MOST_BLOCKS)}
    read = block | {"source": 2, "turn": turn_layout(fold), "has_old": 1, "starts_layer": 1, "ends_layer": 1}
    write = block | {"enable": 1, "ends_iteration": 1}
    return data.StructLayout({"read": data.StructLayout(read), "write": data.StructLayout(write)})


def scripts_of(schedule: Schedule) -> list[list[dict[str, Any]]]:
    def encoded(step: Step, kind: int) -> dict[str, Any]:
        fields: dict[str, Any] = {}
        if (read := step.read) and kind != DRAIN:
            is_input = kind == FIRST and read.is_first
            fields["read"] = {
                "column": read.column,
                "number": read.number,
                "source": int(Source.INPUT if is_input else step.source),
                "turn": turn_of(read.shift - (0 if is_input else read.turn), schedule.fold),
                "has_old": kind == LATER,
                "starts_layer": read.starts_layer,
                "ends_layer": read.ends_layer,
            }
        if (write := step.write) and kind != (FIRST if step.is_late else DRAIN):
            block = {"column": write.column, "number": write.number}
            fields["write"] = block | {"enable": 1, "ends_iteration": step.ends_iteration}
        return fields

    return [
        [encoded(step, kind) for step in (steps[:drain] if kind == DRAIN else steps)]
        for kind in (FIRST, LATER, DRAIN)
        for steps, drain in zip(schedule.iterations, schedule.drains, strict=True)
    ]


def input_words(design: Design) -> stream.Signature:
    """Writes to the memory of intrinsics."""
    schedule = schedule_of(design.decoder_lanes)
    word = schedule.lanes * design.formats["intrinsic"].width
    return pulses(slot=1, column=range(COLUMNS), phase=index_range(schedule.fold), word=word)


def decision_words(schedule: Schedule) -> stream.Signature:
    """Writes to the memory of decisions."""
    return pulses(
        column=range(COLUMNS), phase=index_range(schedule.fold), word=schedule.lanes, ends_iteration=1
    )


class Layers(wiring.Component):
    """Iterates on one codeword, a block a step, until its last iteration or until the checker says `stop`.

    A codeword is `waiting` until its intrinsics have been read, and starts only when `started` has room.
    A posterior is stored as its last block turned it, so one rotator is enough.
    """

    latency_text = (
        "4 from a step to its lanes, and 8 from a layer's last read to the next read of its results"
    )

    def __init__(self, design: Design) -> None:
        self._design, self._schedule = design, schedule_of(design.decoder_lanes)
        super().__init__(
            {
                "load": In(input_words(design)),
                "waiting": In(stream.Signature(SETTINGS)),
                "started": Out(stream.Signature(SETTINGS)),
                "decisions": Out(decision_words(self._schedule)),
                "check": Out(pulses(rate=range(len(CODES)))),
                "stop": In(1),
            }
        )

    def elaborate(self, platform: object) -> Module:
        m, fold = Module(), self._schedule.fold
        m.submodules.player = player = Player(step_layout(fold), scripts_of(self._schedule), fold)
        rate, slot = self._sequence(m, player)
        lanes = [Lane(self._design, fold) for _ in range(self._schedule.lanes)]
        control = Signal(CONTROL)
        for number, lane in enumerate(lanes):
            m.submodules[f"lane{number}"] = lane
            m.d.comb += lane.control.eq(control)
        words = {
            name: Cat(getattr(lane, name) for lane in lanes) for name in ("updated", "extrinsic", "message")
        }
        words = {name: named(m, name, word) for name, word in words.items()}
        posteriors = Ram(m, "posteriors", len(words["updated"]), COLUMNS * fold, is_block=True)
        extrinsics = Ram(m, "extrinsics", len(words["extrinsic"]), COLUMNS * fold, is_block=True)
        messages = Ram(m, "messages", len(words["message"]), MOST_BLOCKS * fold)

        def give(name: str, word: Value) -> None:
            parts = split(word, len(lanes))
            m.d.comb += [getattr(lane, name).eq(part) for lane, part in zip(lanes, parts, strict=True)]

        pipe = Pipeline(m)
        read, phase = pipe.hold("read", player.step.read), pipe.hold("phase", player.phase)
        give("posterior", self._fetch(pipe, read, phase, slot, posteriors, words["updated"]))
        early = pipe.depth - FETCH_STAGES
        old = messages.read(self._place(m, "old", read, phase, early, MOST_BLOCKS))
        give("old", registered(m, "old", Mux(read.at(early + 1).has_old, old, 0)))
        reads = pipe.hold("reads", registered(m, "reads", read.at(pipe.depth - 1).source != Source.NONE))
        drive(m, control, reads=reads(), starts_layer=read().starts_layer)
        pipe.step()
        drive(m, control, column=read().column, started_layer=read().starts_layer)
        extrinsics.write(self._place(m, "read", read, phase, pipe.depth), words["extrinsic"], reads())
        drive(m, control, ends_layer=read.at(pipe.depth + 2).ends_layer)

        pipe = Pipeline(m)
        write = pipe.hold_valid(player.step.write, "write")
        rates = Pipeline(m, -FETCH_STAGES).hold("rate", rate)
        pipe.pad_to(self._schedule.skew)
        give("stored", extrinsics.fetch(pipe, self._place(m, "stored", write, phase, pipe.depth)))
        drive(m, control, written_column=write().column)
        # The checker takes as long to start as the last decision does to arrive.
        ends = Pipeline(m, pipe.depth - 1)
        check = ends.hold_valid(
            write.at(ends.depth).ends_iteration & (phase.at(ends.depth) == fold - 1), "ends"
        )
        send(m, self.check, check(), rate=rates.at(ends.depth))
        pipe.step()
        messages.write(
            self._place(m, "sent", write, phase, pipe.depth, MOST_BLOCKS), words["message"], write().enable
        )
        pipe.step()
        posteriors.write(
            self._place(m, "updated", write, phase, pipe.depth), words["updated"], write().enable
        )
        signs = Cat(lane.updated[-1] for lane in lanes)
        send(m, self.decisions, write().enable, column=write().column, phase=phase.at(pipe.depth), word=signs)
        drive(m, self.decisions.p, ends_iteration=check.at(pipe.depth))
        return m

    def _sequence(self, m: Module, player: Player) -> tuple[Value, Value]:
        """Chooses each script. Returns the codeword's rate and its slot."""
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
        return rate, slot

    def _place(
        self, m: Module, name: str, block: Held, phase: Held, depth: int, size: int = COLUMNS
    ) -> Value:
        """The address of a column, or of a block, at that depth. It is registered where the depth allows."""
        at = max(depth - 1, 0)
        index = block.at(at).column if size == COLUMNS else block.at(at).number
        place = address((index, size), (phase.at(at), self._schedule.fold))
        return registered(m, f"{name}_place", place) if depth else place

    def _fetch(
        self, pipe: Pipeline, read: Held, phase: Held, slot: Value, posteriors: Ram, updated: Value
    ) -> Value:
        """A block's posteriors, in the order of its checks."""
        m, design, (lanes, fold) = pipe.m, self._design, (self._schedule.lanes, self._schedule.fold)
        intrinsics, load = (
            Ram(m, "intrinsics", len(self.load.p.word), INPUT_SLOTS * COLUMNS * fold),
            self.load.p,
        )
        place = address((load.column, COLUMNS), (load.phase, fold))
        intrinsics.write(Cat(load.slot, place), load.word, self.load.valid)

        slots = Pipeline(m, -FETCH_STAGES).hold("slot", slot)
        source_phase, amount = folded_turn(pipe, read().turn, phase(), fold)
        place = pipe.step(place=address((read().column, COLUMNS), (source_phase, fold)))
        given, stored = intrinsics.read(Cat(slots.at(pipe.depth), place)), posteriors.read(place)
        is_input = pipe.step(is_input=read().source == Source.INPUT)
        # A register's reset is free, so the word that is not wanted is cleared and needs no multiplexer.
        given, stored, bypasses = pipe.step(
            given=Mux(is_input, given, 0),
            stored=Mux(is_input, 0, stored),
            bypasses=read().source == Source.BYPASS,
        )
        shift, width = rules_of(design).intrinsic_shift, design.formats["posterior"].width
        word = stored | Cat(
            resized(each.as_signed().shift_left(shift), width) for each in split(given, lanes)
        )
        return rotate(pipe, "posteriors", Mux(bypasses, updated, word) if fold == 1 else word, lanes, amount)
