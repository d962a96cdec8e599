"""Turning a word of lanes, and the addresses of a column that takes several words."""

from amaranth import Const, Mux, Value
from amaranth.lib import data

from gfdm_model.parts.ldpc.code import Z
from gfdm_rtl.primitives.pipeline import Held, Pipeline, named, registered

ROTATE_STAGES = 2


def rotate(pipe: Pipeline, name: str, word: Value, lanes: int, amount: Held) -> Value:
    """Lane a gets lane (a + amount) mod `lanes`, after `ROTATE_STAGES`. The shorter moves come first."""
    bits, width = len(amount()), len(word) // lanes
    for stage in (range(bits // 2), range(bits // 2, bits)):
        for bit in stage:
            turned = word.rotate_right((1 << bit) % lanes * width)
            word = named(pipe.m, f"{name}_by_{1 << bit}", Mux(amount()[bit], turned, word))
        word = pipe.step(**{name: word})
    return word


def turn_layout(fold: int) -> data.StructLayout:
    return data.StructLayout({"lanes": range(Z // fold), "phases": range(fold)})


def turn_of(shift: int, fold: int) -> dict[str, int]:
    return dict(zip(("lanes", "phases"), divmod(shift % Z, fold), strict=True))


def folded_turn(pipe: Pipeline, turn: data.View, phase: Value, fold: int) -> tuple[Value, Held]:
    """After one stage: the word of a column that a phase reads, and by how many lanes it must be turned."""
    if fold == 1:
        return Const(0, 1), pipe.hold("amount", pipe.step(amount=turn.lanes))
    total = named(pipe.m, "turned_phase", phase + turn.phases)
    carries = named(pipe.m, "carries", total >= fold)
    source = registered(pipe.m, "source_phase", Mux(carries, total - fold, total)[: len(phase)])
    return source, pipe.hold("amount", pipe.step(amount=(turn.lanes + carries)[: len(turn.lanes)]))
