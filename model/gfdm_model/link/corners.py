"""Directed stimulus: the inputs that random channels almost never give."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
from numpy.random import Generator

from gfdm_model.arithmetic.arrays import Array, Complexes
from gfdm_model.design.design import Design
from gfdm_model.design.prototype import mixing, subcarrier_bins
from gfdm_model.errors import whole_number
from gfdm_model.link.channel import complex_normal, draw_taps, frequency_response
from gfdm_model.link.modulator import modulate
from gfdm_model.link.stimulus import (
    CHUNK_BLOCKS,
    MAX_COUNT,
    Chunk,
    Stimulus,
    check_modulation,
    modulation_in_turn,
)

_NOISE = 1 / 16
_OVERDRIVE = 32
_SPREAD = 1 / 4


class _Case(NamedTuple):
    """One channel. Both arrays are broadcast over the antennas."""

    response: Complexes | complex
    noise_variance: float
    block: Callable[[int], Array | complex]  # a block's samples, from its number


def _fading(design: Design, generator: Generator) -> Complexes:
    return frequency_response(draw_taps(design, "exponential", generator), design.block_size)


def _identity(design: Design) -> Complexes:
    matrix = np.eye(design.receive, design.transmit, dtype=np.complex128)
    return matrix[..., None].repeat(design.block_size, axis=-1)


def _received(design: Design, generator: Generator, response: Complexes, noise: float) -> Complexes:
    """One block of random data through the channel."""
    size = design.block_size
    sent = generator.integers(
        design.constellation.size, size=(design.transmit, design.data_size), dtype=np.uint8
    )
    body = np.fft.ifft((response * np.fft.fft(modulate(design, sent)[:, design.cyclic_prefix :])).sum(axis=1))
    clean = body[:, np.arange(-design.cyclic_prefix, size)]
    return clean + np.sqrt(noise) * complex_normal(generator, *clean.shape)


def _link(design: Design, generator: Generator, response: Complexes, noise: float = _NOISE) -> _Case:
    return _Case(response, noise, lambda _: _received(design, generator, response, noise))


def _rails(design: Design, signal: str) -> tuple[complex, complex]:
    """The corners with both parts most negative, and with both most positive."""
    spec = design.formats[signal]
    return (1 + 1j) * spec.low * spec.lsb, (1 + 1j) * spec.high * spec.lsb


def _zero_channel(design: Design, generator: Generator) -> _Case:
    return _link(design, generator, 0 * _identity(design))


def _silence(design: Design, generator: Generator) -> _Case:
    return _Case(0j, 0.0, lambda _: 0j)


def _rank_one(design: Design, generator: Generator) -> _Case:
    """Every pair of antennas has the same response, so the rank stays one after quantising."""
    response = _fading(design, generator)
    response[:] = response[0, 0]
    return _link(design, generator, response)


def _dead_antennas(design: Design, generator: Generator) -> _Case:
    """A receive antenna is dead in the lower half of the bins, and a transmit antenna in the upper half."""
    response, half = _fading(design, generator), design.block_size // 2
    response[-1, :, :half] = response[:, 0, half:] = 0
    return _link(design, generator, response)


def _noiseless(design: Design, generator: Generator) -> _Case:
    return _link(design, generator, _fading(design, generator), 0.0)


def _faint(design: Design, generator: Generator) -> _Case:
    """A channel of a few codes, where the inverse square root shifts furthest."""
    return _link(design, generator, _fading(design, generator) * 4 * design.formats["response"].lsb, 0.0)


def _ties(design: Design, generator: Generator) -> _Case:
    """Equal column norms; samples that are zero, and then half-way between two transmitted blocks."""
    response = _identity(design)

    def block(number: int) -> Complexes:
        one, other = (_received(design, generator, response, 0.0) for _ in range(2))
        return (one + other) / 2 * (number % 2)

    return _Case(response, _NOISE, block)


def _full_scale(design: Design, generator: Generator) -> _Case:
    """The largest response and N0, under full-scale DC and then a full-scale tone."""
    peak, noise = _rails(design, "samples")[1], design.formats["noise"]
    tone = peak.real * np.exp(2j * np.pi * np.arange(design.block_samples) / design.block_size)
    return _Case(
        _rails(design, "response")[1], noise.high * noise.lsb, lambda number: (peak, tone)[number % 2]
    )


def _most_negative(design: Design, generator: Generator) -> _Case:
    """The most negative response, under the most negative DC and then opposite corners in turn."""
    low, high = _rails(design, "samples")
    alternating = np.resize([low, high], design.block_samples)
    return _Case(_rails(design, "response")[0], _NOISE, lambda number: (low, alternating)[number % 2])


def _overdriven(design: Design, generator: Generator) -> _Case:
    """An ordinary link, 30 dB too loud."""
    return _link(design, generator, _OVERDRIVE * _fading(design, generator), _OVERDRIVE**2 * _NOISE)


def _ill_conditioned(design: Design, generator: Generator) -> _Case:
    """Nearly rank one, at 0 dB, so that the search backtracks as far as its budget lets it."""
    response = _fading(design, generator)
    return _link(design, generator, response[0, 0] + _SPREAD * response, 1.0)


def _lopsided(design: Design, generator: Generator) -> _Case:
    """Subcarrier k sorts column k mod M·T first.

    An antenna's columns have equal norms, and a tie goes to the lowest. But a loud bin clips F_k, and a
    positive entry clips one code lower than a negative one: each bin is turned to favour one column.
    """
    size, loud = design.subsymbols, -_rails(design, "response")[0]
    response = np.full((design.receive, design.transmit, design.block_size), loud)
    turning = (1 - design.first_bin) % size  # the bin in which every subsymbol has another phase
    phases = np.exp(-1j * np.angle(mixing(design)[turning]))
    # With two phases the real part tells them apart, and anything more would saturate both norms.
    peak, quiet = (loud.real, 0) if size == 2 else (loud, 1 / 4)
    for subcarrier, bins in enumerate(subcarrier_bins(design)):
        antenna, subsymbol = divmod(subcarrier % design.levels, size)
        response[:, antenna, bins] = complex_normal(generator, design.receive, size) * quiet
        response[0, antenna, bins[turning]] = peak * phases[subsymbol]
    return _link(design, generator, response)


CASES: dict[str, Callable[[Design, Generator], _Case]] = {
    "zero_channel": _zero_channel,
    "silence": _silence,
    "rank_one": _rank_one,
    "dead_antennas": _dead_antennas,
    "noiseless": _noiseless,
    "faint": _faint,
    "ties": _ties,
    "full_scale": _full_scale,
    "most_negative": _most_negative,
    "overdriven": _overdriven,
    "ill_conditioned": _ill_conditioned,
    "lopsided": _lopsided,
}


@dataclass(frozen=True, kw_only=True)
class Corners(Stimulus):
    """One channel for each directed case, for any design. Two blocks show every pattern of samples."""

    blocks: int = 2
    seed: int = 0
    modulation: str | None = None

    def __post_init__(self) -> None:
        object.__setattr__(self, "channels", len(CASES))
        object.__setattr__(self, "blocks", whole_number("blocks", self.blocks, 1, MAX_COUNT))
        object.__setattr__(self, "seed", whole_number("the seed", self.seed, 0, 2**63 - 1))
        object.__setattr__(self, "modulation", check_modulation(self.modulation))

    def describe(self, design: Design) -> dict[str, Any]:
        chosen = {} if design.using(self.modulation) is design else {"modulation": self.modulation}
        return {"kind": "corners", "cases": list(CASES), "seed": self.seed, **chosen, "gain": 1.0}

    def chunks(self, design: Design, channel: int) -> Iterator[Chunk]:
        generator = np.random.default_rng(np.random.SeedSequence(self.seed, spawn_key=(channel,)))
        modulation = modulation_in_turn(design, self.modulation, channel)
        case = list(CASES.values())[channel](design.using(modulation), generator)
        response = np.full((design.receive, design.transmit, design.block_size), case.response, np.complex128)
        for first in range(0, self.blocks, CHUNK_BLOCKS):
            numbers = range(first, min(first + CHUNK_BLOCKS, self.blocks))
            shape = (design.receive, design.block_samples)
            samples = np.stack([np.full(shape, case.block(number), np.complex128) for number in numbers])
            yield Chunk(channel, first, samples, response, case.noise_variance, modulation=modulation)
