"""Inputs that take the two-stage detector's dividers to their ends."""

import dataclasses
import math

import numpy as np
from numpy.random import Generator

from gfdm_model.arithmetic.arrays import Complexes
from gfdm_model.design.design import Design
from gfdm_model.design.prototype import subcarrier_bins
from gfdm_model.link.channel import complex_normal
from gfdm_model.link.patterns import (
    boundary_symbols,
    clipped,
    draw_pattern,
    full_scale,
    idle_bins,
    loud_noise,
    nearly_singular,
    random_pattern,
    received_bins,
)
from gfdm_model.link.stimulus import Chunk, modulation_in_turn

_DRAWS = 32
_DROWNED = 16  # the most subcarriers that a pattern drowns in noise together
# One channel of a soak in so many is for the dividers. It shares no factor with the length of a list of
# modulations.
_FOR_DIVIDERS = 5


def pattern(design: Design, generator: Generator, blocks: int) -> Chunk:
    groups = math.ceil(design.active_count / _DROWNED)
    # The dividers overflow only on a channel that is all but singular, and only some of those overflows show.
    if generator.random() < 0.15:
        gains = nearly_singular(design, generator, design.active_count)
        drawn = random_pattern(design, generator, blocks, groups, gains)
        return dataclasses.replace(drawn, noise_variance=loud_noise(design, generator))
    drawn = random_pattern(design, generator, blocks, groups)
    if generator.random() >= 0.2:
        return drawn
    # P is largest where N0 is least, and its products where the symbols lie beyond the constellation.
    samples = drawn.samples * generator.uniform(1, 2.5, (blocks, 1, 1))
    return dataclasses.replace(drawn, samples=samples, noise_variance=0.0)


def soak_pattern(design: Design, seed: int, number: int, blocks: int) -> Chunk:
    if number % _FOR_DIVIDERS == _FOR_DIVIDERS - 1:
        return divider_pattern(design, seed, number, blocks)
    return draw_pattern(pattern, design, seed, number, blocks)


def divider_pattern(design: Design, seed: int, number: int, blocks: int) -> Chunk:
    """A loud channel that takes the dividers to one of their ends."""
    generator = np.random.default_rng(np.random.SeedSequence(seed, spawn_key=(number, 1)))
    modulation, bins = modulation_in_turn(design, None, number), (design.active_count, design.subsymbols)
    if generator.random() < 0.5:
        # The least N0 gives the largest P, whose last bits show only in an LLR that is not clipped.
        loudest, variance = np.sqrt(full_scale(design, "gram") / design.receive), 0.0
        gains = complex_normal(generator, design.receive, design.transmit, *bins)
        gains *= loudest * generator.uniform(0.2, 0.5, (design.active_count, 1))
        symbols = boundary_symbols(design.using(modulation), generator, blocks, shares=[2, 4])
        received = received_bins(design, gains, symbols)
    else:
        # Where A and Hᴴ·y both saturate, their products do not cancel, and give the largest numerators.
        gains, variance = _saturated_and_singular(design, generator), loud_noise(design, generator)
        received = (
            complex_normal(generator, blocks, design.receive, *bins) * 2 * full_scale(design, "spectrum")
        )
    response = idle_bins(design, generator, design.receive, design.transmit)
    spectrum = idle_bins(design, generator, blocks, design.receive)
    response[..., subcarrier_bins(design)], spectrum[..., subcarrier_bins(design)] = gains, received
    samples = np.fft.ifft(spectrum, norm="ortho")[..., np.arange(-design.cyclic_prefix, design.block_size)]
    return Chunk(number, 0, samples, response, variance, modulation=modulation)


def _saturated_and_singular(design: Design, generator: Generator) -> Complexes:
    """[receive, transmit, K, M]. Each bin takes the draw whose saturated A has the least determinant."""
    shape = (_DRAWS, design.active_count, design.subsymbols, design.receive, design.transmit)
    gains = clipped(
        design, "response", complex_normal(generator, *shape) * 1.5 * full_scale(design, "response"), 2
    )
    determinant = np.linalg.det(clipped(design, "gram", gains.conj().swapaxes(-1, -2) @ gains, 0)).real
    least = np.where(determinant > 0, determinant, np.inf).argmin(axis=0)
    return np.take_along_axis(gains, least[None, ..., None, None], axis=0)[0].transpose(2, 3, 0, 1)
