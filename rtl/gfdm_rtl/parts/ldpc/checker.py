"""The parity checks on each iteration's decisions."""

from typing import Any

from amaranth import Cat, Module, Mux, Signal
from amaranth.lib import data, wiring
from amaranth.lib.wiring import In, Out

from gfdm_model.design.design import Design
from gfdm_model.parts.ldpc.code import CODES, COLUMNS, Z
from gfdm_rtl.parts.ldpc.layers import decision_words
from gfdm_rtl.parts.ldpc.player import Player
from gfdm_rtl.parts.ldpc.rotator import folded_turn, rotate, turn_layout, turn_of
from gfdm_rtl.parts.ldpc.schedule import final_turns, schedule_of, visits_of
from gfdm_rtl.primitives.indexing import address, index_range
from gfdm_rtl.primitives.pipeline import Pipeline, named
from gfdm_rtl.primitives.ram import FETCH_STAGES, Ram
from gfdm_rtl.primitives.streams import pulses, send


def message_layout(design: Design) -> data.StructLayout:
    """A column of the message."""
    return data.StructLayout({"bits": Z, "converged": 1, "iterations": range(design.iterations + 1)})


def step_layout(fold: int) -> data.StructLayout:
    return data.StructLayout({"column": range(COLUMNS), "turn": turn_layout(fold), "ends_layer": 1})


def scripts_of(fold: int) -> list[list[dict[str, Any]]]:
    """For each rate its blocks, and then for each its message's columns, turned back."""
    checks, messages = [], []
    for code in CODES:
        turns = final_turns(code)
        checks.append(
            [
                {
                    "column": v.column,
                    "turn": turn_of(v.shift - turns[v.column], fold),
                    "ends_layer": v.ends_layer,
                }
                for v in visits_of(code)
            ]
        )
        messages.append(
            [{"column": n, "turn": turn_of(-turns[n], fold)} for n in range(code.message_columns)]
        )
    return checks + messages


class Checker(wiring.Component):
    """Checks an iteration's decisions while the next runs, and sends them if they pass or were the last.

    The schedule leaves it the time for that, and a codeword starts only when its message has room.
    """

    latency_text = "a step for each block and 10 more, from `check` to `stop`"

    def __init__(self, design: Design) -> None:
        self._design, self._schedule = design, schedule_of(design.decoder_lanes)
        super().__init__(
            {
                "decisions": In(decision_words(self._schedule)),
                "check": In(pulses(rate=range(len(CODES)))),
                "stop": Out(1),
                "message": Out(pulses(**message_layout(design).members)),
            }
        )

    def elaborate(self, platform: object) -> Module:
        m, (lanes, fold) = Module(), (self._schedule.lanes, self._schedule.fold)
        m.submodules.player = player = Player(step_layout(fold), scripts_of(fold), fold)
        rate = Signal.like(self.check.p.rate, reset_less=True)
        sends = Signal()
        unloading = Signal(reset_less=True)
        m.d.comb += player.start.eq(self.check.valid | sends)
        m.d.comb += player.script.eq(Cat(Mux(sends, rate, self.check.p.rate), sends))
        with m.If(player.start):
            m.d.sync += Cat(rate, unloading).eq(player.script)

        # One bank is written while the other is read.
        decisions, given = Ram(m, "banks", lanes, 2 * COLUMNS * fold, is_block=True), self.decisions.p
        bank = Signal()
        place = address((given.column, COLUMNS), (given.phase, fold))
        decisions.write(Cat(bank, place), given.word, self.decisions.valid)
        m.d.sync += bank.eq(bank ^ given.ends_iteration)

        pipe = Pipeline(m, -FETCH_STAGES)
        checks = pipe.hold_valid(player.busy & ~unloading, "checks")
        unloads = pipe.hold_valid(player.busy & unloading, "unloads")
        ends = pipe.hold_valid(player.ends & ~unloading, "ends")
        pipe.pad_to(0)
        step, phase = pipe.hold("step", player.step), pipe.hold("phase", player.phase)
        source_phase, amount = folded_turn(pipe, step().turn, phase(), fold)
        word = decisions.fetch(pipe, Cat(~bank, address((step().column, COLUMNS), (source_phase, fold))))
        words = pipe.hold("bits", rotate(pipe, "turned", word, lanes, amount))

        iterations = Signal(index_range(self._design.iterations))
        fails = Signal(reset_less=True)
        phases = [words.at(pipe.depth + back) for back in reversed(range(fold))]
        column = Cat(each[lane] for lane in range(lanes) for each in phases)
        send(m, self.message, unloads() & (phase() == fold - 1), bits=column)

        # A layer that passes leaves zeros, so the sums need no clearing between layers.
        sums = Signal(lanes, reset_less=True)
        m.d.sync += sums.eq(Mux(checks(), Pipeline(m).hold("sums", sums).at(fold - 1) ^ words(), 0))
        pipe.step()
        odd = named(m, "odd", step().ends_layer & sums.any())
        m.d.sync += fails.eq(checks() & (fails | odd))
        pipe.step()

        is_last = iterations == self._design.iterations - 1
        finishes = named(m, "finishes", ends() & (~fails | is_last))
        m.d.sync += [sends.eq(finishes), self.stop.eq(finishes & ~is_last)]
        with m.If(ends()):
            m.d.sync += iterations.eq(Mux(finishes, 0, iterations + 1))
            m.d.sync += [self.message.p.converged.eq(~fails), self.message.p.iterations.eq(iterations + 1)]
        return m
