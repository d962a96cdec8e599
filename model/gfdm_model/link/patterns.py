"""Random inputs that make small differences in the arithmetic show: the candidates for a sign-off set."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np
from numpy.random import Generator

from gfdm_model.arithmetic.arrays import Complexes, Reals, join_parts
from gfdm_model.design.design import Design
from gfdm_model.design.prototype import mixing, subcarrier_bins
from gfdm_model.link.channel import complex_normal
from gfdm_model.link.corners import CASES, Corners
from gfdm_model.link.stimulus import Chunk, Simulation, modulation_in_turn

# The first patterns are plain links, at these dB above what each bit of a symbol adds.
LINK_SNRS_DB = (16, 6, 0)
_DB_FOR_A_BIT = 3
_DRAWS = 32
FIRST_CORNER = len(LINK_SNRS_DB)
FIRST_RANDOM = FIRST_CORNER + len(CASES)


def draw_pattern(design: Design, seed: int, number: int, blocks: int) -> Chunk:
    """One channel and its blocks. They depend on nothing but the arguments."""
    modulation = modulation_in_turn(design, None, number)
    return replace(_draw(design.using(modulation), seed, number, blocks), modulation=modulation)


def _draw(design: Design, seed: int, number: int, blocks: int) -> Chunk:
    if number < FIRST_CORNER:
        snr_db = LINK_SNRS_DB[number] + _DB_FOR_A_BIT * (design.constellation.bits - 2)
        return next(Simulation(snr_db=snr_db, blocks=blocks, seed=seed).chunks(design, number))
    if number < FIRST_RANDOM:
        return next(Corners(blocks=blocks, seed=seed).chunks(design, number - FIRST_CORNER))
    generator = np.random.default_rng(np.random.SeedSequence(seed, spawn_key=(number,)))
    # The two-stage detector's dividers overflow only there, and only some of those overflows show.
    is_singular = not design.has_search and generator.random() < 0.15
    gains = (
        nearly_singular(design, generator, design.active_count) if is_singular else _gains(design, generator)
    )
    response = _idle_bins(design, generator, design.receive, design.transmit)
    response[..., subcarrier_bins(design)] = gains
    noise = design.formats["noise"]
    level = float(np.median(np.abs(gains)) ** 2)
    variance = _choose(
        generator,
        {
            level * log_uniform(generator, 1e-3, 1): 5,
            log_uniform(generator, noise.lsb, noise.high * noise.lsb): 2,
            noise.lsb * 2.0 ** generator.integers(noise.width + 1): 1,
        },
    )
    samples = _samples(design, generator, gains, blocks)
    if is_singular:
        variance = loud_noise(design, generator)
    elif not design.has_search and generator.random() < 0.2:
        # P is largest where N0 is least, and its products where the symbols lie beyond the constellation.
        samples, variance = samples * generator.uniform(1, 2.5, (blocks, 1, 1)), 0.0
    return Chunk(number, 0, samples, response, variance)


def divider_pattern(design: Design, seed: int, number: int, blocks: int) -> Chunk:
    """A loud channel that takes the two-stage detector's dividers to one of their ends."""
    generator = np.random.default_rng(np.random.SeedSequence(seed, spawn_key=(number, 1)))
    modulation, bins = modulation_in_turn(design, None, number), (design.active_count, design.subsymbols)
    if generator.random() < 0.5:
        # The least N0 gives the largest P, whose last bits show only in an LLR that is not clipped.
        loudest, variance = np.sqrt(_full_scale(design, "gram") / design.receive), 0.0
        gains = complex_normal(generator, design.receive, design.transmit, *bins)
        gains *= loudest * generator.uniform(0.2, 0.5, (design.active_count, 1))
        symbols = boundary_symbols(design.using(modulation), generator, blocks, shares=[2, 4])
        received = received_bins(design, gains, symbols)
    else:
        # Where A and Hᴴ·y both saturate, their products do not cancel, and give the largest numerators.
        gains, variance = _saturated_and_singular(design, generator), loud_noise(design, generator)
        received = (
            complex_normal(generator, blocks, design.receive, *bins) * 2 * _full_scale(design, "spectrum")
        )
    response = _idle_bins(design, generator, design.receive, design.transmit)
    spectrum = _idle_bins(design, generator, blocks, design.receive)
    response[..., subcarrier_bins(design)], spectrum[..., subcarrier_bins(design)] = gains, received
    samples = np.fft.ifft(spectrum, norm="ortho")[..., np.arange(-design.cyclic_prefix, design.block_size)]
    return Chunk(number, 0, samples, response, variance, modulation=modulation)


def _saturated_and_singular(design: Design, generator: Generator) -> Complexes:
    """[receive, transmit, K, M]. Each bin takes the draw whose saturated A has the least determinant."""
    shape = (_DRAWS, design.active_count, design.subsymbols, design.receive, design.transmit)
    gains = _clipped(
        design, "response", complex_normal(generator, *shape) * 1.5 * _full_scale(design, "response"), 2
    )
    determinant = np.linalg.det(_clipped(design, "gram", gains.conj().swapaxes(-1, -2) @ gains, 0)).real
    least = np.where(determinant > 0, determinant, np.inf).argmin(axis=0)
    return np.take_along_axis(gains, least[None, ..., None, None], axis=0)[0].transpose(2, 3, 0, 1)


def received_bins(design: Design, gains: Complexes, symbols: Complexes) -> Complexes:
    """[block, receive, K, M]"""
    return np.einsum("rtki,im,bktm->brki", gains, mixing(design), symbols)


def _idle_bins(design: Design, generator: Generator, *shape: int) -> Complexes:
    """[..., D]. They hold noise, so that a receiver that reads one fails."""
    shape = (*shape, design.block_size)
    return complex_normal(generator, *shape) if design.active else np.zeros(shape, np.complex128)


def _choose(generator: Generator, weights: dict[float, int]) -> float:
    return float(generator.choice(list(weights), p=_shares(list(weights.values()))))


def _shares(weights: Sequence[int]) -> Reals:
    return np.array(weights) / sum(weights)


def log_uniform(generator: Generator, low: float, high: float) -> float:
    return float(low * (high / low) ** generator.random())


def _full_scale(design: Design, signal: str) -> float:
    return -design.formats[signal].low * design.formats[signal].lsb


def _clipped(design: Design, signal: str, values: Complexes, codes_inside: int) -> Complexes:
    limit = _full_scale(design, signal) - codes_inside * design.formats[signal].lsb
    return np.clip(values.real, -limit, limit) + 1j * np.clip(values.imag, -limit, limit)


def _dependent(generator: Generator, gains: Complexes, rest: float) -> Complexes:
    """Every transmit antenna has the first one's gains, and only `rest` times its own.

    Each is turned, or the inner products of the columns would all be real and positive.
    """
    turns = generator.integers(8, size=(*gains.shape[1:3], 1)) / 8
    return gains[:, :1] * np.exp(2j * np.pi * turns) + rest * gains


def nearly_singular(design: Design, generator: Generator, subcarriers: int) -> Complexes:
    """Dependent columns whose energies just overflow, so that a determinant can be anything."""
    gains = complex_normal(generator, design.receive, design.transmit, subcarriers, design.subsymbols)
    levels = generator.uniform(0.2, 0.6, (subcarriers, 1)) * _full_scale(design, "response")
    return _dependent(generator, gains, 0.2) * levels


def loud_noise(design: Design, generator: Generator) -> float:
    return generator.uniform(0.25, 1) * design.formats["noise"].high * design.formats["noise"].lsb


def _gains(design: Design, generator: Generator) -> Complexes:
    """[receive, transmit, K, M]: the response. Most have some structure, and some are loud or faint."""
    shape = (design.receive, design.transmit, design.active_count, design.subsymbols)
    gains, top = complex_normal(generator, *shape), _full_scale(design, "response")
    lsb = design.formats["response"].lsb
    structure = generator.choice(["none", "flat", "dependent", "sparse", "real"], p=_shares([4, 1, 2, 2, 1]))
    if structure == "flat":  # an antenna's columns are orthogonal, with equal norms
        gains[:] = gains[..., :1]
    elif structure == "dependent":  # long searches
        gains = _dependent(generator, gains, log_uniform(generator, 0.01, 0.5))
    elif structure == "sparse":  # entries of Q near 1
        gains *= generator.random(shape) < generator.uniform(0.1, 0.6)
    elif structure == "real":
        gains = gains.real * np.sqrt(2) + 0j

    level = generator.choice(["nominal", "faint", "loud", "one loud", "one peak"], p=_shares([4, 1, 1, 2, 1]))
    loud = log_uniform(generator, top / 8, 4 * top)
    if level == "faint":
        gains *= log_uniform(generator, 2 * lsb, 1)
    elif level == "loud":
        gains *= loud
    elif level == "one loud":  # the fewer values overflow, the more the `saturated` flag tells
        gains[:, :, generator.integers(design.active_count)] *= loud
    elif level == "one peak":
        gains[tuple(generator.integers(shape))] = loud * 1j ** generator.integers(4)

    if generator.random() < 0.25:  # short codes give exact halves, and ties
        grain = lsb * 2.0 ** generator.integers(1, design.formats["response"].width - 2, endpoint=True)
        gains = np.round(gains / grain) * grain
    return _clipped(design, "response", gains, 2) if generator.random() < 0.75 else gains


def _samples(design: Design, generator: Generator, gains: Complexes, blocks: int) -> Complexes:
    """[block, receive, prefix + D]"""
    received = received_bins(
        design, gains, boundary_symbols(design, generator, blocks, shares=[0.5, 1, 2, 4])
    )
    level = np.sqrt(np.mean(np.abs(gains) ** 2))
    for block in received:
        _disturb(design, generator, block, level)
    spectrum = _idle_bins(design, generator, blocks, design.receive) * level
    spectrum[..., subcarrier_bins(design)] = received
    body = np.fft.ifft(spectrum, norm="ortho")
    for block in body:
        _add_peaks(design, generator, block)
    return body[..., np.arange(-design.cyclic_prefix, design.block_size)]


def boundary_symbols(design: Design, generator: Generator, blocks: int, shares: Sequence[float]) -> Complexes:
    """[block, K, transmit, M]. Some lie on a decision boundary, where rounding alone decides the label.

    Each block draws one of `shares`: how many of a vector's real parts do so, and how many imaginary ones.
    """
    constellation = design.constellation
    shape = (blocks, design.active_count, design.transmit, design.subsymbols, 2)
    parts = generator.choice(constellation.amplitudes, shape)
    share = generator.choice(shares, (blocks, 1, 1, 1, 1)) / design.levels
    inward = np.sign(parts) * (generator.random(shape) < np.minimum(share, 0.75))
    return join_parts(parts - inward) / np.sqrt(constellation.energy)


def _disturb(design: Design, generator: Generator, block: Complexes, level: float) -> None:
    """Change one block's bins [receive, K, M] in place."""
    kind = generator.choice(["none", "noise", "one pool", "one loud", "one bin"], p=_shares([8, 2, 1, 2, 1]))
    noise, subcarrier = complex_normal(generator, *block.shape), generator.integers(design.active_count)
    top = _full_scale(design, "spectrum") / design.fft_gain
    if kind == "noise":
        block += noise * level * log_uniform(generator, 0.05, 2)
    elif kind == "one pool":  # uses up one budget, and leaves the other searches short
        pool = slice(subcarrier % design.pools, None, design.pools)
        block[:, pool] = noise[:, pool] * level * log_uniform(generator, 0.05, 2)
    elif kind == "one loud":
        block[:, subcarrier] *= log_uniform(generator, 1, 2 * top)
    elif kind == "one bin":
        place = (generator.integers(design.receive), subcarrier, generator.integers(design.subsymbols))
        block[place] = log_uniform(generator, top / 4, 2 * top) * 1j ** generator.integers(4)


def _add_peaks(design: Design, generator: Generator, block: Complexes) -> None:
    """Change one block's samples [receive, D] in place, so that values peak inside the FFT."""
    top, size = _full_scale(design, "samples"), design.block_size
    antenna, kind = generator.integers(design.receive), generator.random()
    if kind < 0.15:
        # A comb of samples adds up in the first passes, and is spread out again by the later ones.
        stride = generator.choice([each for each in range(1, size + 1) if size % each == 0])
        times = np.arange(generator.integers(stride), size, stride)
        turns = generator.integers(size) * times / size + generator.integers(8) / 8
        block[antenna, times] = log_uniform(generator, top / 8, 2 * top) * np.exp(2j * np.pi * turns)
    if kind > 0.97:
        block[antenna, generator.integers(size)] = top * 1j ** generator.integers(4)
    elif generator.random() < 0.75:
        block[:] = _clipped(design, "samples", block, 2)
