"""Random inputs that make small differences in the arithmetic show: the candidates for a sign-off set."""

from collections.abc import Callable, Sequence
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
FIRST_CORNER = len(LINK_SNRS_DB)
FIRST_RANDOM = FIRST_CORNER + len(CASES)


def draw_pattern(
    draw_random: Callable[[Design, Generator, int], Chunk],
    design: Design,
    seed: int,
    number: int,
    blocks: int,
) -> Chunk:
    """One channel and its blocks. They depend on nothing but the arguments."""
    modulation = modulation_in_turn(design, None, number)
    design = design.using(modulation)
    if number < FIRST_CORNER:
        snr_db = LINK_SNRS_DB[number] + _DB_FOR_A_BIT * (design.constellation.bits - 2)
        chunk = next(Simulation(snr_db=snr_db, blocks=blocks, seed=seed).chunks(design, number))
    elif number < FIRST_RANDOM:
        chunk = next(Corners(blocks=blocks, seed=seed).chunks(design, number - FIRST_CORNER))
    else:
        chunk = draw_random(
            design, np.random.default_rng(np.random.SeedSequence(seed, spawn_key=(number,))), blocks
        )
    return replace(chunk, modulation=modulation)


def random_pattern(
    design: Design, generator: Generator, blocks: int, groups: int, gains: Complexes | None = None
) -> Chunk:
    """Some blocks have noise on one of the `groups` of subcarriers. `gains` are [receive, transmit, K, M]."""
    gains = _gains(design, generator) if gains is None else gains
    response = idle_bins(design, generator, design.receive, design.transmit)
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
    return Chunk(0, 0, _samples(design, generator, gains, blocks, groups), response, variance)


def received_bins(design: Design, gains: Complexes, symbols: Complexes) -> Complexes:
    """[block, receive, K, M]"""
    return np.einsum("rtki,im,bktm->brki", gains, mixing(design), symbols)


def idle_bins(design: Design, generator: Generator, *shape: int) -> Complexes:
    """[..., D]. They hold noise, so that a receiver that reads one fails."""
    shape = (*shape, design.block_size)
    return complex_normal(generator, *shape) if design.active else np.zeros(shape, np.complex128)


def _choose(generator: Generator, weights: dict[float, int]) -> float:
    return float(generator.choice(list(weights), p=_shares(list(weights.values()))))


def _shares(weights: Sequence[int]) -> Reals:
    return np.array(weights) / sum(weights)


def log_uniform(generator: Generator, low: float, high: float) -> float:
    return float(low * (high / low) ** generator.random())


def full_scale(design: Design, signal: str) -> float:
    return -design.formats[signal].low * design.formats[signal].lsb


def clipped(design: Design, signal: str, values: Complexes, codes_inside: int) -> Complexes:
    limit = full_scale(design, signal) - codes_inside * design.formats[signal].lsb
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
    levels = generator.uniform(0.2, 0.6, (subcarriers, 1)) * full_scale(design, "response")
    return _dependent(generator, gains, 0.2) * levels


def loud_noise(design: Design, generator: Generator) -> float:
    return generator.uniform(0.25, 1) * design.formats["noise"].high * design.formats["noise"].lsb


def _gains(design: Design, generator: Generator) -> Complexes:
    """[receive, transmit, K, M]: the response. Most have some structure, and some are loud or faint."""
    shape = (design.receive, design.transmit, design.active_count, design.subsymbols)
    gains, top = complex_normal(generator, *shape), full_scale(design, "response")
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
    return clipped(design, "response", gains, 2) if generator.random() < 0.75 else gains


def _samples(design: Design, generator: Generator, gains: Complexes, blocks: int, groups: int) -> Complexes:
    """[block, receive, prefix + D]"""
    received = received_bins(
        design, gains, boundary_symbols(design, generator, blocks, shares=[0.5, 1, 2, 4])
    )
    level = np.sqrt(np.mean(np.abs(gains) ** 2))
    for block in received:
        _disturb(design, generator, block, level, groups)
    spectrum = idle_bins(design, generator, blocks, design.receive) * level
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


def _disturb(design: Design, generator: Generator, block: Complexes, level: float, groups: int) -> None:
    """Change one block's bins [receive, K, M] in place."""
    kind = generator.choice(["none", "noise", "one pool", "one loud", "one bin"], p=_shares([8, 2, 1, 2, 1]))
    noise, subcarrier = complex_normal(generator, *block.shape), generator.integers(design.active_count)
    top = full_scale(design, "spectrum") / design.fft_gain
    if kind == "noise":
        block += noise * level * log_uniform(generator, 0.05, 2)
    elif kind == "one pool":  # uses up one budget, and leaves the other searches short
        pool = slice(subcarrier % groups, None, groups)
        block[:, pool] = noise[:, pool] * level * log_uniform(generator, 0.05, 2)
    elif kind == "one loud":
        block[:, subcarrier] *= log_uniform(generator, 1, 2 * top)
    elif kind == "one bin":
        place = (generator.integers(design.receive), subcarrier, generator.integers(design.subsymbols))
        block[place] = log_uniform(generator, top / 4, 2 * top) * 1j ** generator.integers(4)


def _add_peaks(design: Design, generator: Generator, block: Complexes) -> None:
    """Change one block's samples [receive, D] in place, so that values peak inside the FFT."""
    top, size = full_scale(design, "samples"), design.block_size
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
        block[:] = clipped(design, "samples", block, 2)
