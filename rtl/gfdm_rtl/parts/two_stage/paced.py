"""What the detector's feed-forward units share: their handshakes, and the channel's modulation."""

from typing import Any

from amaranth import Const, Module, Mux, Signal, Value
from amaranth.lib import data

from gfdm_model.design.design import Design
from gfdm_rtl.primitives.indexing import Counter
from gfdm_rtl.primitives.pipeline import named
from gfdm_rtl.primitives.streams import FLAGS, fires
from gfdm_rtl.primitives.timing import Timing, simple_timing
from gfdm_rtl.primitives.unit import UnitComponent

# A top's input holds two beats, which wait their turn.
_PORT_BEATS = 2


def paced_timing(design: Design, latency: int, beat_clocks: int) -> Timing:
    clocks = design.data_size * design.clocks_per_sample
    return simple_timing(cycles_per_block=clocks, latency=latency + _PORT_BEATS * (beat_clocks - 1))


def marked_throughout(m: Module, unit: UnitComponent) -> Any:
    """The input's flags, with the mark of a block's first beat on all of them."""
    beat, given = Counter(m, "beat", unit.ports.inputs["data"].beats, fires(unit.data)), unit.data.p.flags
    flags, marked = Signal(FLAGS), Signal()
    m.d.comb += [flags.eq(given), flags.marked.eq(Mux(beat.first, given.marked, marked))]
    with m.If(fires(unit.data)):
        m.d.sync += marked.eq(flags.marked)
    return flags


def modulation_field(design: Design, beat: data.View) -> dict[str, Value]:
    """To pass on. It is empty unless the design has a list."""
    return {"modulation": beat.modulation} if design.has_modulation_list else {}


def modulation_index(m: Module, design: Design, beat: data.View) -> Value:
    """Its place in the design's list. One that is not there counts as the last."""
    *others, _ = design.constellations
    index: Value = Const(len(others))
    for place, constellation in enumerate(others):
        index = Mux(beat.modulation == constellation.bits, place, index)
    return named(m, "modulation_index", index) if others else index
