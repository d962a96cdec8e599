"""The decoder's iterations."""

from amaranth import Cat, Module, Mux, Signal, Value
from amaranth.lib import stream, wiring
from amaranth.lib.wiring import In, Out

from gfdm_model.design.design import Design
from gfdm_model.parts.ldpc.code import CODES, COLUMNS, MOST_BLOCKS
from gfdm_model.parts.ldpc.decoder import rules_of
from gfdm_rtl.parts.ldpc.lane import CONTROL, Lane
from gfdm_rtl.parts.ldpc.rotator import folded_turn, rotate
from gfdm_rtl.parts.ldpc.schedule import Schedule, schedule_of
from gfdm_rtl.parts.ldpc.sequencer import BLOCK, Sequencer
from gfdm_rtl.primitives.arithmetic import resized
from gfdm_rtl.primitives.indexing import address, index_range, split
from gfdm_rtl.primitives.pipeline import Held, Pipeline, named, registered
from gfdm_rtl.primitives.ram import FETCH_STAGES, Ram
from gfdm_rtl.primitives.streams import drive, pulses, send

INPUT_SLOTS = 2
ORDERS = ("read", "write", "ends_iteration")  # the streams that a sequencer drives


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
    """Reads each block that the sequencer names, and writes each, with a lane for each check of a phase.

    A posterior is stored as its last block turned it, so one rotator is enough.
    """

    latency_text = (
        "6 from a `read` to its lanes, and 8 until a read can follow a layer's last and get its results"
    )

    def __init__(self, design: Design, sequencer: Sequencer) -> None:
        self._design, self._schedule = design, schedule_of(design.decoder_lanes)
        given = {name: sequencer.signature.members[name].flip() for name in (*ORDERS, "phase")}
        super().__init__(
            given
            | {
                "load": In(input_words(design)),
                "decisions": Out(decision_words(self._schedule)),
                "check": Out(pulses(rate=range(len(CODES)))),
            }
        )

    def elaborate(self, platform: object) -> Module:
        m, fold = Module(), self._schedule.fold
        lanes = [Lane(self._design, fold) for _ in range(self._schedule.lanes)]
        control = Signal(CONTROL)
        for number, lane in enumerate(lanes):
            m.submodules[f"lane{number}"] = lane
            m.d.comb += lane.control.eq(control)
        updated, extrinsic, message = (
            named(m, name, Cat(getattr(lane, name) for lane in lanes))
            for name in ("updated", "extrinsic", "message")
        )
        posteriors = Ram(m, "posteriors", len(updated), COLUMNS * fold, is_block=True)
        extrinsics = Ram(m, "extrinsics", len(extrinsic), COLUMNS * fold, is_block=True)
        messages = Ram(m, "messages", len(message), MOST_BLOCKS * fold)

        def give(name: str, word: Value) -> None:
            parts = split(word, len(lanes))
            m.d.comb += [getattr(lane, name).eq(part) for lane, part in zip(lanes, parts, strict=True)]

        def place(name: str, block: Held, depth: int, axis: str = "column") -> Value:
            """The address at that depth, from a register if there is a stage before."""
            at, size = max(depth - 1, 0), len(BLOCK[axis])
            flat = address((block.at(at)[axis], size), (phase.at(at), fold))
            return registered(m, f"{name}_place", flat) if depth else flat

        pipe = Pipeline(m)
        read, reads = pipe.hold("read", self.read.p), pipe.hold("reads", self.read.valid)
        phase = pipe.hold("phase", self.phase)
        give("posterior", self._fetch(pipe, read, phase, posteriors, updated))
        old = messages.read(place("old", read, pipe.depth - FETCH_STAGES, "number"))
        give("old", registered(m, "old", Mux(read.at(pipe.depth - 1).has_old, old, 0)))
        drive(m, control, reads=reads(), starts_layer=read().starts_layer)
        pipe.step()
        drive(m, control, column=read().column, started_layer=read().starts_layer)
        extrinsics.write(place("extrinsic", read, pipe.depth), extrinsic, reads())
        drive(m, control, ends_layer=read.at(pipe.depth + 2).ends_layer)

        # Only `ends` needs a reset: the rest have passed long before a new codeword has come in.
        pipe = Pipeline(m)
        write, writes = pipe.hold("write", self.write.p), pipe.hold("writes", self.write.valid)
        ends, rate = (
            pipe.hold_valid(self.ends_iteration.valid, "ends"),
            pipe.hold("rate", self.ends_iteration.p.rate),
        )
        pipe.pad_to(self._schedule.skew)
        # The checker takes as long to start as the last decision does to arrive.
        send(m, self.check, ends.at(pipe.depth + 1), rate=rate.at(pipe.depth + 1))
        give("stored", extrinsics.fetch(pipe, place("stored", write, pipe.depth)))
        drive(m, control, written_column=write().column)
        pipe.step()
        messages.write(place("message", write, pipe.depth, "number"), message, writes())
        pipe.step()
        posteriors.write(place("updated", write, pipe.depth), updated, writes())
        signs = Cat(lane.updated[-1] for lane in lanes)
        send(m, self.decisions, writes(), column=write().column, phase=phase.at(pipe.depth), word=signs)
        drive(m, self.decisions.p, ends_iteration=ends())
        return m

    def _fetch(self, pipe: Pipeline, read: Held, phase: Held, posteriors: Ram, updated: Value) -> Value:
        """A block's posteriors, in the order of its checks."""
        m, design, (lanes, fold) = pipe.m, self._design, (self._schedule.lanes, self._schedule.fold)
        intrinsics, load = (
            Ram(m, "intrinsics", len(self.load.p.word), INPUT_SLOTS * COLUMNS * fold),
            self.load.p,
        )
        place = address((load.column, COLUMNS), (load.phase, fold))
        intrinsics.write(Cat(load.slot, place), load.word, self.load.valid)

        source_phase, amount = folded_turn(pipe, read().turn, phase(), fold)
        place = pipe.step(place=address((read().column, COLUMNS), (source_phase, fold)))
        given, stored = intrinsics.read(Cat(read().slot, place)), posteriors.read(place)
        pipe.step()
        # A register's reset is free, so the word that is not wanted is cleared and needs no multiplexer.
        given, stored = pipe.step(
            given=Mux(read().is_input, given, 0), stored=Mux(read().is_input, 0, stored)
        )
        shift, width = rules_of(design).intrinsic_shift, design.formats["posterior"].width
        word = stored | Cat(
            resized(each.as_signed().shift_left(shift), width) for each in split(given, lanes)
        )
        return rotate(
            pipe, "posteriors", Mux(read().bypasses, updated, word) if fold == 1 else word, lanes, amount
        )
