"""Every quantised value of one chunk, beside its value in floating point."""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from gfdm_model.arithmetic.arrays import Array, Codes, Reals, split_parts
from gfdm_model.chain.chain import Chain
from gfdm_model.chain.probe import Probe
from gfdm_model.chain.stage import Stages
from gfdm_model.chains import detector_of
from gfdm_model.design.design import Design
from gfdm_model.link.stimulus import Chunk, Inputs


class Paired(NamedTuple):
    """Real numbers, in the same order in each."""

    signal: str
    floating: Reals
    exact: Array  # what the bit-true receiver gave its quantiser
    held: Array


def paired_values(
    design: Design, chain: Chain, chunk: Inputs, stages: Stages, probes: Sequence[Probe], *, is_first: bool
) -> Iterator[Paired]:
    """The constants come with a burst's first chunk."""
    for part in chain.parts if is_first else ():
        yield from (_given(design, *each) for each in part.constants(design))
    if isinstance(chunk, Chunk):
        yield from _inputs_and_llrs(design, chunk, stages)
    floating = {
        place: each
        for part in chain.parts
        for place, each in part.floating(design, chunk, stages, probes).items()
    }
    for probe in probes:
        if (probe.step, probe.level) in floating:
            yield Paired(probe.signal, _flat(floating[probe.step, probe.level]), probe.exact, probe.held)


def _inputs_and_llrs(design: Design, chunk: Chunk, stages: Stages) -> Iterator[Paired]:
    yield _given(design, "samples", chunk.samples, stages["samples"])
    if chunk.first_block == 0:
        yield _given(design, "response", chunk.response, stages["response"])
        yield _given(design, "noise", np.array([chunk.noise_variance]), stages["noise"])
    if design.soft_output:
        receiver = detector_of(design).reference.receiver(
            design.using(chunk.modulation), chunk.response, chunk.noise_variance
        )
        exact = receiver.detect(chunk.samples)["llr"]
        held = stages["llr"][..., : exact.shape[-1]].ravel() * design.formats["llr"].lsb
        yield Paired("llr", exact.ravel(), held, held)


def _given(design: Design, signal: str, values: Array, codes: Codes) -> Paired:
    return Paired(signal, _flat(values), _flat(values), codes.ravel() * design.formats[signal].lsb)


def _flat(values: Array) -> Reals:
    return (split_parts(values) if np.iscomplexobj(values) else values).ravel()
