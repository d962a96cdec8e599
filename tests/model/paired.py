"""The bit-true and floating-point receivers on the same signals."""

from typing import NamedTuple

import numpy as np

from gfdm_model.design.signals import new_tally
from gfdm_model.fixed.receiver import FixedReceiver
from gfdm_model.link.encoding import encode, encode_noise
from gfdm_model.parts.sphere.floating.receiver import FloatingReceiver


def run_fixed(design, chunk):
    """Every stage's codes, and the overflows."""
    tally = new_tally()
    response = encode(design, "response", chunk.response, tally)
    receiver = FixedReceiver(design, response, encode_noise(design, chunk.noise_variance, tally))
    stages, by_block = receiver.detect(encode(design, "samples", chunk.samples, tally))
    return {**receiver.stages, **stages}, tally + receiver.tally + by_block.sum(axis=0)


def run_floating(design, chunk):
    receiver = FloatingReceiver(design, chunk.response, chunk.noise_variance)
    channel = {name: getattr(receiver, name) for name in ("matrix", "q", "r", "order")}
    return {**channel, **receiver.detect(chunk.samples)}


class Counts(NamedTuple):
    ser: np.ndarray  # [channel]
    nodes: float  # the mean for a vector


def count(design, simulation, *, fixed):
    errors, nodes = np.zeros(simulation.channels), 0
    for channel in range(simulation.channels):
        for chunk in simulation.chunks(design, channel):
            stages = run_fixed(design, chunk)[0] if fixed else run_floating(design, chunk)
            errors[channel] += np.count_nonzero(stages["symbols"] != chunk.sent)
            nodes += stages["nodes"].sum()
    vectors = simulation.blocks * design.subcarriers
    return Counts(errors / (vectors * design.levels), nodes / (vectors * simulation.channels))
