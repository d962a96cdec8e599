"""Cuts blocks from each candidate on, until the next, with the frequency and the level put right.

It does not wait to hear how long a packet is. So nothing feeds back, and no decision depends on a clock.
"""

import math
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from gfdm_model.arithmetic.arrays import Codes
from gfdm_model.arithmetic.quantise import Step, quantise_array
from gfdm_model.chain.ports import Packer, Port, Ports
from gfdm_model.chain.stage import Rate, Stage, Stages, counter
from gfdm_model.chain.unit import Run, Unit
from gfdm_model.design.design import Design
from gfdm_model.design.steps import StepMaker, per_design
from gfdm_model.parts.burst_receiver import rows
from gfdm_model.parts.burst_receiver.finder import (
    CANDIDATE,
    candidate_fields,
    candidates_port,
    frequency_format,
    searched_port,
)
from gfdm_model.parts.burst_receiver.geometry import geometry_of
from gfdm_model.parts.burst_receiver.rotator import Rotation, phasor_table, phasors, rotate, rotation
from gfdm_model.parts.burst_receiver.scalars import OCTAVE, POWER_FRACTION, in_octaves, power
from gfdm_model.parts.burst_receiver.settings import nominal_power

GAIN_CODES = 12 * OCTAVE  # from 6 dB over full scale down


class Gains(NamedTuple):
    loudest: int  # the level that gets the least gain
    step: Step
    rotation: Rotation


@per_design
def gains_of(design: Design) -> Gains:
    phasor_table(design)  # refuses a format that cannot hold it
    make, (octaves, rest) = StepMaker(design), divmod(in_octaves(math.sqrt(nominal_power(design))), OCTAVE)
    step = make.into("gain", POWER_FRACTION + GAIN_CODES // OCTAVE + 1, POWER_FRACTION + 1 - octaves)
    return Gains(rest + OCTAVE, step, rotation(make, "centred", "derotated", "gain", "samples"))


def silent_level(design: Design) -> int:
    """At this level and below it, no gain is enough."""
    return gains_of(design).loudest - (GAIN_CODES - 1)


@dataclass
class _State:
    history: Codes  # the samples before this piece that a block can still need
    candidate: rows.Record | None = None
    due: int = 0  # the sample of this piece on which the next block is cut
    blocks: int = 0
    gains: Codes | None = None


def _compute(run: Run) -> Stages:
    design, state, given = run.design, run.state, run.stages["centred"]
    steps, table, bits = gains_of(design), phasors(design, run.tables), frequency_format(design).fraction
    samples, blocks, firsts, bursts = np.concatenate([state.history, given]), [], [], []
    candidates = rows.records_in(run.stages, "candidate", CANDIDATE)
    for stop, following in zip(
        [*np.flatnonzero(run.stages["found"]), len(given)], [*candidates, None], strict=True
    ):
        while state.candidate and state.due < stop:
            if not state.blocks:
                codes = np.clip(steps.loudest - state.candidate["level"], 0, GAIN_CODES - 1)
                state.gains = quantise_array(power(codes), steps.step, run.tally)
                bursts.append(state.candidate)
            times = state.blocks * design.block_samples + np.arange(design.block_size)
            angles, body = state.candidate["frequency"] * times, samples[state.due :][: design.block_size]
            blocks.append(rotate(body, angles, bits, state.gains, table, steps.rotation, run.tally))
            firsts.append(not state.blocks)
            state.due, state.blocks = state.due + design.block_samples, state.blocks + 1
        if following:
            state.candidate, state.due, state.blocks = following, stop + design.block_samples, 0
    state.history, state.due = samples[len(given) :].copy(), state.due - len(given)
    return {
        **rows.counts(fft_block=blocks),
        "aligned": rows.as_rows(blocks, design.block_size, design.receive, 2),
        "is_first": rows.as_rows(firsts),
        **rows.record_codes("burst", candidate_fields(design), bursts),
    }


def _stages(design: Design) -> list[Stage]:
    axes, meaning = {"time": design.block_size, "receive": design.receive}, "a block without its prefix"
    return [
        rows.count_of("fft_block"),
        rows.of_signal(design, "fft_block", "aligned", "samples", meaning, **axes),
        rows.listed("fft_block", "is_first", counter(1), "of its burst"),
        *rows.record_stages("burst", candidate_fields(design)),
    ]


def bursts_port(pack: Packer) -> Port:
    return rows.record_port(pack, "one candidate that has a block", "burst", CANDIDATE)


ALIGNER = Unit(
    name="aligner",
    rate=Rate.BURST,
    reads=("centred", "found", *rows.record_names("candidate", CANDIDATE)),
    compute=_compute,
    state=lambda design: _State(
        np.zeros((geometry_of(design).delay + design.block_size - 1, design.receive, 2), np.int64)
    ),
    stages=_stages,
    steps=lambda design: {"gain": (steps := gains_of(design)).step, **steps.rotation._asdict()},
    obeys=("gain", "phasor", "derotated", "samples"),
    tables=lambda design: [phasor_table(design)],
    ports=lambda pack: Ports(
        data=searched_port(pack),
        candidates=candidates_port(pack),
        output=rows.port(pack, "one sample of a block", pack.field("aligned"), is_first="is_first"),
        other_outputs={"bursts": bursts_port(pack)},
    ),
    work=lambda design, results: results["aligned"].size // 2,
)
