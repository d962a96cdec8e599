"""Running the bit-true model and keeping every stage."""

import dataclasses
from collections.abc import Callable, Collection, Mapping

import numpy as np

from gfdm_model.arithmetic.arrays import Codes
from gfdm_model.chain.stage import CHANNEL_INPUTS, INPUT_SIGNALS, INPUT_STAGES
from gfdm_model.chains import check_computable, stage_table
from gfdm_model.design.design import Design
from gfdm_model.design.signals import SIGNAL_INDEX, named_overflows, new_tally
from gfdm_model.errors import InputError, whole_number
from gfdm_model.files.designs.design_file import DesignSource, load_design
from gfdm_model.fixed.inputs import channel_codes, encode
from gfdm_model.fixed.probes import Probe, ProbedReceiver
from gfdm_model.fixed.receiver import FixedReceiver
from gfdm_model.link.stimulus import CHUNK_BLOCKS, Stimulus
from gfdm_model.vectors.vector_set import VectorSet, check_size, codes_shape, inputs_of

Progress = Callable[[int, int], None]  # blocks done, and blocks in all


def make_vectors(design: DesignSource, stimulus: Stimulus, *, progress: Progress | None = None) -> VectorSet:
    """Quantise the stimulus and run the bit-true model on it."""
    design = load_design(design)
    check_computable(design)  # refuses a design that the model cannot compute, before any work
    check_size(design, stimulus.channels, stimulus.blocks)
    description = stimulus.describe(design)
    stages, tally = _empty_stages(design, stimulus.channels, stimulus.blocks), new_tally()
    for channel in range(stimulus.channels):
        for chunk in stimulus.chunks(design, channel):
            if chunk.first_block == 0:
                for name, codes in channel_codes(design, chunk, tally).items():
                    stages[name][channel] = codes
            blocks = slice(chunk.first_block, chunk.first_block + len(chunk.samples))
            stages["samples"][channel, blocks] = encode(design, "samples", chunk.samples, tally)
            if chunk.sent is not None:
                if "sent" not in stages:
                    stages["sent"] = np.zeros_like(stages["symbols"])
                stages["sent"][channel, blocks] = chunk.sent
    _fill_outputs(design, stages, tally, progress, ())
    return VectorSet(design=design, stages=stages, overflows=named_overflows(tally), stimulus=description)


def recompute_vectors(vectors: VectorSet) -> VectorSet:
    """A new set whose outputs the model computes from this one's inputs, and from its `given` stages."""
    design = vectors.design
    stages, tally = _empty_stages(design, vectors.channels, vectors.blocks), new_tally()
    for name in stages.keys() & {*INPUT_STAGES, *vectors.given}:
        stages[name][:] = vectors.stages[name]
    for name in INPUT_SIGNALS:
        # The codes cannot tell how many values were clipped on the way in.
        tally[SIGNAL_INDEX[name]] = vectors.overflows.get(name, 0)
    _fill_outputs(design, stages, tally, None, vectors.given)
    if "sent" in vectors.stages:
        stages["sent"] = vectors.stages["sent"].copy()
    return dataclasses.replace(vectors, stages=stages, overflows=named_overflows(tally))


def probe_signals(vectors: VectorSet, *, channel: int = 0) -> tuple[Probe, ...]:
    """Run the model on one channel of the set and its blocks, and keep every value that it quantises."""
    if not isinstance(vectors, VectorSet):
        raise InputError(
            f"probes need a VectorSet, from make_vectors or read_vectors, not {type(vectors).__name__}"
        )
    channel = whole_number("the channel", channel, 0, vectors.channels - 1)
    _, by_block = ProbedReceiver(vectors.design).run(inputs_of(vectors, channel))
    return tuple(probe for probes, _ in by_block.values() for probe in probes)


def _empty_stages(design: Design, channels: int, blocks: int) -> dict[str, Codes]:
    table = stage_table(design)
    return {name: np.zeros(codes_shape(stage, channels, blocks), np.int64) for name, stage in table.items()}


def _fill_outputs(
    design: Design,
    stages: Mapping[str, Codes],
    tally: Codes,
    progress: Progress | None,
    given: Collection[str],
) -> None:
    table = stage_table(design)
    channels, blocks = stages["samples"].shape[:2]
    for channel in range(channels):
        response, *others = (stages[name][channel] for name in CHANNEL_INPUTS if name in stages)
        own = {name: stages[name][channel] for name in given if not table[name].per_block}
        receiver = FixedReceiver(design, response, *map(int, others), given=own)
        tally += receiver.tally
        for name, codes in receiver.stages.items():
            stages[name][channel] = codes
        for first in range(0, blocks, CHUNK_BLOCKS):
            last = min(first + CHUNK_BLOCKS, blocks)
            own = {name: stages[name][channel, first:last] for name in given if table[name].per_block}
            results, block_tallies = receiver.detect(stages["samples"][channel, first:last], given=own)
            tally += block_tallies.sum(axis=0)
            for name, codes in results.items():
                stages[name][channel, first:last] = codes
            if progress:
                progress(channel * blocks + last, channels * blocks)
