"""Populations of subcarriers, from which a channel is put together.

A random channel holds few rare cases. But subcarriers are independent, so the best of a large population
can be given to one channel.
"""

import functools
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from gfdm_model.arithmetic.arrays import Complexes
from gfdm_model.chain.runner import Runner
from gfdm_model.chain.stage import Rate, Stages
from gfdm_model.chains import computed_units
from gfdm_model.design.design import Design
from gfdm_model.design.prototype import subcarrier_bins
from gfdm_model.design.signals import new_tally
from gfdm_model.link.channel import complex_normal
from gfdm_model.link.patterns import (
    boundary_symbols,
    log_uniform,
    loud_noise,
    nearly_singular,
    received_bins,
)
from gfdm_model.link.stimulus import Chunk, modulation_in_turn

PLAIN, SINGULAR = "plain", "singular"
_STREAMS = 1 << 31  # keeps the populations' random streams apart from the patterns'
_CHANNELS, _ROWS = 96, (2048, 16384)  # a population has so many channels' worth of rows, within these limits
_NOISE = (0.02, 0.25)  # with less, a wrong last bit of a reciprocal seldom reaches an LLR
_CLIMBERS, _TRIES, _FEWEST_STEPS = 128, 8, 14


class Population(NamedTuple):
    gains: Complexes  # [receive, transmit, row, M]: each row is a subcarrier's response
    variance: float
    modulation: str | None


@functools.lru_cache(maxsize=4)
def draw_population(design: Design, seed: int, number: int, kind: str = PLAIN) -> Population:
    """`kind` may also name a stage, which the subcarriers then make as large as they can."""
    generator = np.random.default_rng(np.random.SeedSequence(seed, spawn_key=(_STREAMS, number, len(kind))))
    sizes = {PLAIN: int(np.clip(_CHANNELS * design.active_count, *_ROWS)), SINGULAR: _ROWS[1]}
    rows, modulation = sizes.get(kind, _CLIMBERS * _TRIES), modulation_in_turn(design, None, number)
    rows += -rows % design.active_count
    if kind != PLAIN:
        population = Population(
            nearly_singular(design, generator, rows), loud_noise(design, generator), modulation
        )
        return population if kind == SINGULAR else _climbed(design, population, kind, generator)
    gains = complex_normal(generator, design.receive, design.transmit, rows, design.subsymbols)
    variance = log_uniform(generator, *_NOISE)
    return Population(gains * generator.uniform(0.6, 1.5, (rows, 1)), variance, modulation)


def _climbed(
    design: Design, population: Population, stage: str, generator: np.random.Generator
) -> Population:
    """Each of the first rows keeps the best of a few random steps, which grow shorter."""
    gains, shape, stride = population.gains, population.gains.shape, np.abs(population.gains).mean() / 6
    owners = np.arange(shape[2]) % _CLIMBERS
    # The larger the stage's range, the narrower the ridge that leads to its top.
    whole_bits = design.formats[stage].width - design.formats[stage].fraction
    for step in range(max(_FEWEST_STEPS, 2 * whole_bits - 6)):
        sizes = (
            np.abs(channel_stages(design, population._replace(gains=gains))[stage])
            .reshape(shape[2], -1)
            .max(axis=-1)
        )
        best = (
            sizes[: _CLIMBERS * _TRIES].reshape(_TRIES, _CLIMBERS).argmax(axis=0) * _CLIMBERS
            + owners[:_CLIMBERS]
        )
        gains = gains[:, :, best[owners]]
        gains[:, :, _CLIMBERS:] += (complex_normal(generator, *shape) * stride * 0.65**step)[:, :, _CLIMBERS:]
    return population._replace(gains=gains)


def channel_stages(design: Design, population: Population) -> Stages:
    """What the model computes once for a channel, for every row of the population."""
    units = [unit for unit in computed_units(design) if unit.rate is Rate.BURST]
    # The units after the first that sorts by subcarrier are not bound to the design's number of them.
    split = 1 + next(
        n
        for n, unit in enumerate(units)
        if any("subcarrier" in each.inner_axes for each in unit.stages(design))
    )
    whole, pieces = Runner(design, units[:split]), list[Stages]()
    for rows in np.arange(population.gains.shape[2]).reshape(-1, design.active_count).tolist():
        pieces.append(
            whole.run(_chunk(design, population, rows, population.gains).channel_codes(design, new_tally()))[
                0
            ]
        )
    sorted_stages = (each.name for each in units[split - 1].stages(design))
    joined = {name: np.concatenate([piece[name] for piece in pieces]) for name in sorted_stages}
    stages, _ = Runner(design, units[split:]).run({**pieces[-1], **joined})
    return stages


def population_pattern(
    design: Design, seed: int, population: Population, rows: Sequence[int], blocks: int
) -> Chunk:
    """Those rows as a channel. Its blocks have no noise, and many symbols on a decision boundary."""
    generator = np.random.default_rng(np.random.SeedSequence(seed, spawn_key=(_STREAMS + 1, *rows[:8])))
    symbols = boundary_symbols(design.using(population.modulation), generator, blocks, shares=[2, 4])
    spectrum = np.zeros((blocks, design.receive, design.block_size), np.complex128)
    spectrum[..., subcarrier_bins(design)] = received_bins(
        design, population.gains[:, :, list(rows)], symbols
    )
    samples = np.fft.ifft(spectrum, norm="ortho")[..., np.arange(-design.cyclic_prefix, design.block_size)]
    return _chunk(design, population, rows, samples)


def _chunk(design: Design, population: Population, rows: Sequence[int], samples: Complexes) -> Chunk:
    response = np.zeros((design.receive, design.transmit, design.block_size), np.complex128)
    response[..., subcarrier_bins(design)] = population.gains[:, :, list(rows)]
    return Chunk(0, 0, samples, response, population.variance, modulation=population.modulation)
