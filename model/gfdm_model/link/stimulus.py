"""The one source of received signals: bounded chunks, simulated or brought by the user."""

import functools
from abc import ABC, abstractmethod
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, replace
from typing import Any, Protocol, Self

import numpy as np

from gfdm_model.arithmetic.arrays import Codes, Complexes, Labels
from gfdm_model.design.constellation import CONSTELLATIONS
from gfdm_model.design.design import Design
from gfdm_model.design.settings import folded
from gfdm_model.design.signals import new_tally
from gfdm_model.errors import InputError, one_of, real_number, whole_number
from gfdm_model.link.channel import (
    CORRELATION_MODELS,
    complex_normal,
    correlate,
    draw_taps,
    frequency_response,
    propagate,
)
from gfdm_model.link.channel_set import ChannelSet
from gfdm_model.link.cyclic import received_cyclically
from gfdm_model.link.encoding import encode, encode_noise
from gfdm_model.link.estimator import default_estimator
from gfdm_model.link.modulator import modulate
from gfdm_model.link.profiles import PROFILES

CHUNK_BLOCKS = 128
_BLOCKS_AT_ONCE = 8  # of short channels: they share the cost of NumPy's calls, and still fit in the cache
MAX_COUNT = 10**7
SNR_DEFINITION = "Es/N0: unit-energy symbols, unit mean power on each pair of antennas, N0 for each sample"

# The channel's optional settings: what a message calls each, and its range.
_CHANNEL_SETTINGS = {
    "sample_rate": ("the sample rate in Hz", 1e3, 1e11),
    "delay_spread": ("the delay spread in seconds", 1e-12, 1e-2),
    "transmit_correlation": ("the transmit correlation", 0, 1),
    "receive_correlation": ("the receive correlation", 0, 1),
    "estimate_error": ("the variance of the estimate's error", 0, 100),
}


class Inputs(Protocol):
    """A chain's inputs for one burst, or for a piece of it."""

    def codes(self, design: Design, tally: Codes) -> dict[str, Codes]: ...

    def frames(self, chosen: Sequence[int]) -> Self:
        """With only these of its blocks or codewords."""


@dataclass(frozen=True)
class Chunk:
    """Consecutive blocks of one channel, at the level at which the receiver takes them."""

    channel: int
    first_block: int
    samples: Complexes  # [block, receive, prefix + D]
    response: Complexes  # [receive, transmit, D]: the estimate that the receiver is given
    noise_variance: float
    sent: Labels | None = None  # [block, transmit, M·A]
    modulation: str | None = None  # if the design has a list

    def codes(self, design: Design, tally: Codes) -> dict[str, Codes]:
        """A channel's own overflows are counted with its first chunk."""
        channel = self.channel_codes(design, new_tally() if self.first_block else tally)
        return {"samples": encode(design, "samples", self.samples, tally), **channel}

    def channel_codes(self, design: Design, tally: Codes) -> dict[str, Codes]:
        codes = {
            "response": encode(design, "response", self.response, tally),
            "noise": np.array(encode_noise(design, self.noise_variance, tally)),
        }
        bits = np.array(design.using(self.modulation).constellation.bits)
        return codes | ({"modulation": bits} if design.has_modulation_list else {})

    def frames(self, chosen: Sequence[int]) -> Self:
        return replace(self, samples=self.samples[list(chosen)], sent=None)


def modulation_in_turn(design: Design, chosen: str | None, channel: int) -> str | None:
    """For `Chunk.modulation`. Unless one is chosen, channels take those of the design's list in turn."""
    names = design.using(chosen).modulations
    return names[channel % len(names)] if design.has_modulation_list else None


def check_modulation(name: object) -> str | None:
    return None if name is None else one_of("modulation", folded(name), CONSTELLATIONS)


class Stimulus(ABC):
    """`channels` channels with `blocks` blocks each."""

    channels: int
    blocks: int
    chain = "receiver"  # whose inputs it gives

    @abstractmethod
    def describe(self, design: Design) -> dict[str, Any]:
        """What a manifest records, `gain` included. Refuses a design that the signals do not fit."""

    @abstractmethod
    def chunks(self, design: Design, channel: int) -> Iterator[Chunk]:
        """One channel's blocks, in order. Channels can be taken in any order, or at once."""

    def extent(self, design: Design) -> dict[str, int]:
        """The first axes of its vector set, as far as they are known before it is made."""
        return {"channel": self.channels, "block": self.blocks}

    def every_chunk(self, design: Design) -> Iterator[Chunk]:
        """The `chunks` of each channel in turn."""
        for channel in range(self.channels):
            yield from self.chunks(design, channel)


@dataclass(frozen=True, kw_only=True)
class Simulation(Stimulus):
    """Random data through multipath channels and white noise (see docs/word-lengths/channels.md).

    `snr_db` is Es/N0, so a receive antenna sees `transmit` times that. `level_db` moves signal and noise
    together, away from the nominal input level. A channel's draws depend only on the seed and its number.

    `profile` is a name, or the user's own `ChannelSet`. The 3GPP profiles need `sample_rate` in Hz, and the
    TDL ones an RMS `delay_spread` in seconds. The correlations are those of neighbouring antennas, or
    with `correlation_model="3gpp"` those of the two outermost.
    `estimate_error` is the variance, in each bin, of an error in the response that the receiver is given.
    With `estimate="preamble"` it estimates the response and N0 itself, from the default preamble.
    `modulation` picks one from the design's list, which the channels otherwise take in turn.
    """

    snr_db: float = 12.0
    channels: int = 2
    blocks: int = 2
    seed: int = 0
    profile: str | ChannelSet = "exponential"
    level_db: float = 0.0
    sample_rate: float | None = None
    delay_spread: float | None = None
    transmit_correlation: float = 0.0
    receive_correlation: float = 0.0
    estimate_error: float = 0.0
    correlation_model: str = "exponential"
    estimate: str = "known"
    modulation: str | None = None

    def __post_init__(self) -> None:
        checked = {
            "snr_db": real_number("the SNR in dB", self.snr_db, -100, 300),
            "channels": whole_number("channels", self.channels, 1, MAX_COUNT),
            "blocks": whole_number("blocks", self.blocks, 1, MAX_COUNT),
            "seed": whole_number("the seed", self.seed, 0, 2**63 - 1),
            "level_db": real_number("the level in dB", self.level_db, -200, 200),
            "modulation": check_modulation(self.modulation),
        }
        for name, (what, low, high) in _CHANNEL_SETTINGS.items():
            if getattr(self, name) is not None or low == 0:
                checked[name] = real_number(what, getattr(self, name), low, high)
        for name, value in checked.items():
            object.__setattr__(self, name, value)
        self._check_profile()
        if one_of("estimate", self.estimate, ("known", "preamble")) == "preamble" and self.estimate_error:
            raise InputError(
                "an estimate from the preamble has its own error: leave the estimate's error out"
            )

    def _check_profile(self) -> None:
        """A setting that would have no effect is refused, like one that is missing."""
        name, profile = "a set of your own channels", PROFILES["awgn"]  # neither is drawn, nor in seconds
        if not isinstance(self.profile, ChannelSet):
            name = f"the {one_of('channel profile', self.profile, PROFILES)} profile"
            profile = PROFILES[self.profile]
        for what, value, needed in (
            ("sample rate", self.sample_rate, profile.needs_sample_rate),
            ("delay spread", self.delay_spread, profile.unit == "delay spread"),
        ):
            if needed != (value is not None):
                raise InputError(f"{name} {'needs a' if needed else 'takes no'} {what}")
        is_correlated = self.transmit_correlation or self.receive_correlation
        model = one_of("correlation model", self.correlation_model, CORRELATION_MODELS)
        if model != "exponential" and not is_correlated:
            raise InputError(f"the {model} correlation model needs a transmit or a receive correlation")
        if not profile.fades and is_correlated:
            raise InputError(f"{name} is not drawn at random, so it takes no antenna correlation")

    @property
    def _gain(self) -> float:
        return float(10 ** (self.level_db / 20))

    def describe(self, design: Design) -> dict[str, Any]:
        settings = {name: getattr(self, name) for name in ("snr_db", "seed", "profile", "level_db")}
        settings |= {name: getattr(self, name) for name in _CHANNEL_SETTINGS if getattr(self, name)}
        if self.correlation_model != "exponential":
            settings["correlation_model"] = self.correlation_model
        if self.estimate != "known":
            settings["estimate"] = self.estimate
            default_estimator(design)  # refuses a design whose channel it cannot estimate
        if design.using(self.modulation) is not design:
            settings["modulation"] = self.modulation
        if isinstance(self.profile, ChannelSet):
            settings |= {"profile": "own", "channel_set": self.profile.describe(design)}
        self.taps(design, 0)  # refuses a profile that is longer than the prefix
        return {"kind": "simulated", **settings, "gain": self._gain}

    def generator(self, *key: int) -> np.random.Generator:
        return np.random.default_rng(np.random.SeedSequence(self.seed, spawn_key=key))

    def taps(self, design: Design, channel: int) -> Complexes:
        """[receive, transmit, tap], with unit mean power on each pair of antennas."""
        if isinstance(self.profile, ChannelSet):
            taps = self.profile.taps(design)
            return taps[channel % len(taps)]
        generator = self.generator(channel, 0)
        taps = draw_taps(
            design, self.profile, generator, sample_rate=self.sample_rate, delay_spread=self.delay_spread
        )
        return correlate(
            taps,
            transmit=self.transmit_correlation,
            receive=self.receive_correlation,
            model=self.correlation_model,
        )

    def chunks(self, design: Design, channel: int) -> Iterator[Chunk]:
        return self._with_noise(design, self._draws(design, [channel]), self.snr_db)

    def every_chunk(self, design: Design) -> Iterator[Chunk]:
        # glibc keeps free memory up to twice the largest array that it has freed. Without this one, which is
        # never touched, it hands back each group's arrays, and page faults add a fifth to `detect`.
        np.empty(1 << 23, np.uint8)
        take_turns = design.using(self.modulation).has_modulation_list
        step = 1 if take_turns else max(_BLOCKS_AT_ONCE // self.blocks, 1)
        for first in range(0, self.channels, step):
            channels = range(first, min(first + step, self.channels))
            yield from self._with_noise(design, self._draws(design, channels), self.snr_db)

    def _draws(
        self, design: Design, channels: Sequence[int], *, quickly: bool = False
    ) -> Iterator[tuple[Chunk, Complexes]]:
        """Each chunk without its noise, and that noise at unit variance. Neither depends on the SNR.

        Several channels must share a modulation, and have one chunk each.
        """
        modulation = modulation_in_turn(design, self.modulation, channels[0])
        design = design.using(modulation)
        taps = self._gain * np.array([self.taps(design, n) for n in channels])
        responses = actual = frequency_response(taps, design.block_size)
        if self.estimate_error:
            errors = np.array([complex_normal(self.generator(n, 3), *actual.shape[1:]) for n in channels])
            responses = actual + self._gain * np.sqrt(self.estimate_error) * errors
        data, noise = ([self.generator(n, purpose) for n in channels] for purpose in (1, 2))
        for first in range(0, self.blocks, CHUNK_BLOCKS):
            shape = (min(CHUNK_BLOCKS, self.blocks - first), design.transmit, design.data_size)
            sent = np.array(
                [each.integers(design.constellation.size, size=shape, dtype=np.uint8) for each in data]
            )
            if quickly and design.filter != "rc":
                clean = [received_cyclically(design, *each) for each in zip(sent, actual, strict=True)]
            else:
                clean = list(propagate(modulate(design, sent), taps))
            noises = [complex_normal(each, *clean[0].shape) for each in noise]
            for i, channel in enumerate(channels):
                yield Chunk(channel, first, clean[i], responses[i], 0.0, sent[i], modulation), noises[i]

    def _with_noise(
        self, design: Design, draws: Iterable[tuple[Chunk, Complexes]], snr_db: float
    ) -> Iterator[Chunk]:
        variance = self._gain**2 * 10 ** (-snr_db / 10)
        known: dict[str, Any] = {"noise_variance": variance}
        for chunk, noise in draws:
            if self.estimate == "preamble" and chunk.first_block == 0:
                known = self._estimated(design, chunk.channel, variance)
            samples = np.sqrt(variance) * noise
            samples += chunk.samples
            yield replace(chunk, samples=samples, **known)

    def _estimated(self, design: Design, channel: int, variance: float) -> dict[str, Any]:
        """As acquisition would find them, if its timing and frequency were exact."""
        estimator = default_estimator(design)
        clean = propagate(estimator.preamble[None], self._gain * self.taps(design, channel))[0]
        clean = clean[:, estimator.skipped :][:, : estimator.length]
        fit = estimator.estimate(
            clean + np.sqrt(variance) * complex_normal(self.generator(channel, 4), *clean.shape)
        )
        return {"response": estimator.response(fit.taps), "noise_variance": fit.noise_variance}


class _Drawn(Protocol):
    @property
    def profile(self) -> "str | ChannelSet": ...

    @property
    def channels(self) -> int: ...


def whole_sets(simulation: _Drawn, channels: int) -> int:
    """At least so many of the simulation's channels, if it has them.

    A user's own channels come in the order of their file, so only whole passes through it are a fair sample.
    """
    size = len(simulation.profile) if isinstance(simulation.profile, ChannelSet) else 1
    if simulation.channels < size:
        raise InputError(
            f"the set holds {size} channels, and a loss needs them all: {simulation.channels} is too few"
        )
    return size * min(-(-channels // size), simulation.channels // size)


def chunks_at_each_snr(
    simulation: Simulation, design: Design, channel: int, snr_db: Iterable[float]
) -> Iterator[Iterator[Chunk]]:
    """What `chunks` gives at each SNR, but for the echoes in the prefix, which no receiver reads.

    A channel that fits in one chunk is drawn only once.
    """
    draws = functools.partial(simulation._draws, design, [channel], quickly=True)
    kept = list(draws()) if simulation.blocks <= CHUNK_BLOCKS else None
    for snr in snr_db:
        yield simulation._with_noise(design, kept or draws(), snr)
