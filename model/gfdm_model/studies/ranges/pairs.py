"""Every quantised value of one chunk, beside its value in floating point."""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from gfdm_model.arithmetic.arrays import Array, Codes, Reals, split_parts
from gfdm_model.chain.unit import Stages
from gfdm_model.design.design import Design
from gfdm_model.design.values import SPHERE, TWO_STAGE
from gfdm_model.fixed.probes import Probe
from gfdm_model.floating.algorithms import FLOATING
from gfdm_model.link.stimulus import Chunk
from gfdm_model.parts.frontend.fft import fft_passes
from gfdm_model.parts.frontend.ranges import pass_values
from gfdm_model.parts.sphere import ranges as sphere
from gfdm_model.parts.two_stage import ranges as two_stage

REFERENCES = {SPHERE: sphere, TWO_STAGE: two_stage}


class Paired(NamedTuple):
    """Real numbers, in the same order in each."""

    signal: str
    floating: Reals
    exact: Array  # what the bit-true receiver gave its quantiser
    held: Array


def paired_values(design: Design, chunk: Chunk, stages: Stages, probes: Sequence[Probe]) -> Iterator[Paired]:
    """A channel's own inputs and constants come with its first chunk."""

    def given(signal: str, values: Array, codes: Codes) -> Paired:
        return Paired(signal, _flat(values), _flat(values), codes.ravel() * design.formats[signal].lsb)

    reference = REFERENCES[design.algorithm]
    yield given("samples", chunk.samples, stages["samples"])
    for length, _, twiddles, _ in fft_passes(design):
        if len(twiddles):
            yield given("twiddle", np.exp(-2j * np.pi * np.arange(length) / length), twiddles)
    if chunk.first_block == 0:
        yield given("response", chunk.response, stages["response"])
        yield given("noise", np.array([chunk.noise_variance]), stages["noise"])
        yield from (given(*each) for each in reference.constants(design))
    if design.soft_output:
        receiver = FLOATING[design.algorithm].receiver
        exact = receiver(design.using(chunk.modulation), chunk.response, chunk.noise_variance).detect(
            chunk.samples
        )["llr"]
        held = stages["llr"][..., : exact.shape[-1]].ravel() * design.formats["llr"].lsb
        yield Paired("llr", exact.ravel(), held, held)

    floating = dict(pass_values(design, chunk.samples)) | reference.floating_values(
        design, chunk, stages, probes
    )
    for probe in probes:
        if (probe.step, probe.level) in floating:
            yield Paired(probe.signal, _flat(floating[probe.step, probe.level]), probe.exact, probe.held)


def _flat(values: Array) -> Reals:
    return (split_parts(values) if np.iscomplexobj(values) else values).ravel()
