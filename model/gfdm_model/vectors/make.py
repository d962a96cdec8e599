"""Running the bit-true model and keeping every stage."""

import dataclasses
from collections import Counter, defaultdict
from collections.abc import Callable, Mapping
from typing import Any

import numpy as np

from gfdm_model.arithmetic.arrays import Codes
from gfdm_model.chain.probe import Probe
from gfdm_model.chain.runner import run_bursts
from gfdm_model.chain.stage import Rate, Stage, Stages
from gfdm_model.chains import chain_of, check_computable, computed_units, input_names, stage_table
from gfdm_model.design.design import Design
from gfdm_model.design.signals import SIGNAL_INDEX, named_overflows, new_tally
from gfdm_model.errors import InputError, whole_number
from gfdm_model.files.designs.design_file import DesignSource, load_design
from gfdm_model.fixed.probes import ProbedReceiver
from gfdm_model.link.stimulus import Chunk, Stimulus
from gfdm_model.vectors.vector_set import VectorSet, check_size, codes_shape, inputs_of

Progress = Callable[[int, int], None]  # blocks done, and blocks in all


def make_vectors(design: DesignSource, stimulus: Stimulus, *, progress: Progress | None = None) -> VectorSet:
    """Quantise the stimulus and run the bit-true model on it."""
    design = load_design(design)
    check_computable(design)  # refuses a design that the model cannot compute, before any work
    check_size(design, stimulus.chain, stimulus.extent(design))
    description, tally, done = stimulus.describe(design), new_tally(), 0

    def count(blocks: int) -> None:
        nonlocal done
        done += blocks
        if progress:
            progress(done, stimulus.channels * stimulus.blocks)

    inputs = _encoded(design, stimulus, stage_table(design, stimulus.chain, sent=True), tally)
    return VectorSet(
        design=design,
        stages=_computed(design, stimulus.chain, inputs, tally, count),
        overflows=named_overflows(tally),
        stimulus=description,
        chain=stimulus.chain,
    )


def recompute_vectors(vectors: VectorSet) -> VectorSet:
    """A new set whose outputs the model computes from this one's inputs, and from its `given` stages."""
    design, tally = vectors.design, new_tally()
    inputs = input_names(design, vectors.chain)
    for name in SIGNAL_INDEX.keys() & inputs:
        # The codes cannot tell how many values were clipped on the way in.
        tally[SIGNAL_INDEX[name]] = vectors.overflows.get(name, 0)
    table = stage_table(design, vectors.chain)
    counts = [rows.counted_by for name in vectors.given if (rows := table[name].rows)]
    kept = {
        n: np.array(c, np.int64, order="C")
        for n, c in vectors.stages.items()
        if n in (*inputs, *vectors.given, *counts, "sent")
    }
    stages = _computed(design, vectors.chain, kept, tally, lambda blocks: None)
    return dataclasses.replace(vectors, stages=stages, overflows=named_overflows(tally))


def probe_signals(vectors: VectorSet, *, channel: int = 0) -> tuple[Probe, ...]:
    """Run the model on one channel of the set and its blocks, and keep every value that it quantises."""
    if not isinstance(vectors, VectorSet):
        raise InputError(
            f"probes need a VectorSet, from make_vectors or read_vectors, not {type(vectors).__name__}"
        )
    channel = whole_number("the channel", channel, 0, vectors.channels - 1)
    _, by_unit = ProbedReceiver(vectors.design, vectors.chain).run(inputs_of(vectors, channel))
    return tuple(probe for probes, _ in by_unit.values() for probe in probes)


def _encoded(design: Design, stimulus: Stimulus, table: Mapping[str, Stage], tally: Codes) -> Stages:
    """Blocks are put in place as they come, so that no second copy is held."""
    stages, streams = dict[str, Codes](), defaultdict[str, list[Codes]](list)
    extent = {"channel": stimulus.channels, "block": stimulus.blocks, "codeword": stimulus.blocks}
    for channel in range(stimulus.channels):
        filled = Counter[str]()
        for chunk in stimulus.chunks(design, channel):
            sent = {"sent": chunk.sent} if isinstance(chunk, Chunk) and chunk.sent is not None else {}
            for name, codes in dict[str, Any](**chunk.codes(design, tally), **sent).items():
                if table[name].rate is Rate.STREAM or table[name].rows:
                    streams[name].append(codes)
                    continue
                if name not in stages:
                    stages[name] = np.zeros(codes_shape(table[name], extent), np.int64)
                if table[name].per_block:
                    stages[name][channel, filled[name] :][: len(codes)] = codes
                    filled[name] += len(codes)
                else:
                    stages[name][channel] = codes
    return stages | {name: np.concatenate(pieces) for name, pieces in streams.items()}


def _computed(design: Design, name: str, given: Stages, tally: Codes, count: Callable[[int], None]) -> Stages:
    chain, table = chain_of(design, name), stage_table(design, name, sent=True)

    def finish(stages: Stages, tallies: list[Codes]) -> Stages:
        count(next((len(stages[n]) for n in stages if n in table and table[n].per_block), 1))
        return chain.flags(design, stages, tallies)

    return run_bursts(design, computed_units(design, name), table, given, tally, finish)
