"""Where a bin is stored, if it carries data: bin i of the a-th active subcarrier is word a·M + i."""

import itertools

from amaranth import Cat, Const, Value
from amaranth.lib import data

from gfdm_model.design.design import Design
from gfdm_model.design.prototype import subcarrier_bins
from gfdm_rtl.primitives.indexing import index_range, select_one_hot
from gfdm_rtl.primitives.pipeline import Pipeline
from gfdm_rtl.primitives.ram import FETCH_STAGES, Ram

MOST_RUNS = 8  # that are found by comparing. More take a table, which can cost a block RAM


def lookup_stages(design: Design) -> int:
    """A full band needs none: it is stored by bin."""
    return FETCH_STAGES if design.active else 0


def _words(design: Design) -> dict[int, int]:
    return {each: word for word, each in enumerate(subcarrier_bins(design).ravel().tolist())}


def bin_runs(design: Design) -> list[list[int]]:
    """In a run, both the bins and their words count up by one."""
    words = _words(design)
    groups = itertools.groupby(enumerate(sorted(words)), lambda x: (x[1] - x[0], words[x[1]] - x[1]))
    return [[each for _, each in run] for _, run in groups]


def bin_word(pipe: Pipeline, design: Design, number: Value) -> tuple[Value, Value]:
    """The word of the bin with this number, and whether it has one, after `lookup_stages`."""
    words, runs = _words(design), bin_runs(design)
    layout = data.StructLayout({"word": index_range(len(words)), "used": 1})
    if len(runs) > MOST_RUNS:
        rows = [{"word": words.get(each, 0), "used": each in words} for each in range(design.block_size)]
        entry = Ram(pipe.m, "bin_words", layout, len(rows), rows).fetch(pipe, number)
        return entry.word, entry.used
    bits = layout["word"].width
    inside = Cat((number >= run[0]) & (number <= run[-1]) for run in runs)
    inside, number = pipe.step(in_run=inside, bin=number)
    offset = select_one_hot(inside, [(words[run[0]] - run[0]) % (1 << bits) for run in runs])
    word, used = pipe.step(word=Cat(number + offset, Const(0, bits))[:bits], used=inside.any())
    return word, used
