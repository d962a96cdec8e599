"""The conditions over which a design must keep its loss limit."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Any, ClassVar

import numpy as np

from gfdm_model.acquisition.acquired import Acquired
from gfdm_model.arithmetic.arrays import Complexes
from gfdm_model.design.design import Design
from gfdm_model.design.prototype import used_bins
from gfdm_model.errors import InputError, one_of, real_number, whole_number
from gfdm_model.link.capture import Capture
from gfdm_model.link.channel import frequency_response
from gfdm_model.link.channel_set import ChannelSet
from gfdm_model.link.impairments import Impairments
from gfdm_model.link.stimulus import Simulation
from gfdm_model.packets.simulated import RadioPackets
from gfdm_model.studies.loss.operating_point import HIGHEST_DB, LOWEST_DB
from gfdm_model.studies.loss.target import Draws, Target

MAX_LEVEL_DB = 30
MAX_CONDITIONS = 64
MAX_OVERFLOW_RATE = 0.01
_WHITE = 20  # white noise puts no tap this far above the median
_AIR_KEYS = (
    "profile",
    "sample_rate",
    "delay_spread",
    "transmit_correlation",
    "receive_correlation",
    "correlation_model",
)


@dataclass(frozen=True, kw_only=True)
class Envelope:
    """Every kind of channel, at every input level.

    `levels_db` are offsets from the nominal level. Each of `channels` holds `Simulation`'s channel settings:
    the profile, its rate and spread, the correlations and the estimate's error. Each kind is taken with every
    modulation of a design's list. No signal may overflow on a
    capture's samples, and its channels are one more kind, with the levels counted from the capture's own.

    Every signal holds its peak, unless `overflow_rate` lets that share of its simulated values saturate.
    `snr_db` is the lowest and the highest Es/N0 at which the link runs. By default they are that of an SER of
    0.1, and 20 dB above the target's.
    """

    levels_db: Sequence[float] = (-3.0, 3.0)
    channels: Sequence[Mapping[str, Any]] = field(default_factory=lambda: ({},))
    captures: Sequence[Capture] = ()
    overflow_rate: float = 0.0
    snr_db: tuple[float, float] | None = None

    _KEYS: ClassVar[tuple[str, ...]] = (*_AIR_KEYS, "estimate_error", "estimate")
    _LEVELS_DB: ClassVar = (-MAX_LEVEL_DB, MAX_LEVEL_DB)

    def __post_init__(self) -> None:
        for name, kind in (("levels_db", object), ("channels", Mapping), ("captures", Capture)):
            values = getattr(self, name)
            if not isinstance(values, list | tuple | range | np.ndarray) or not all(
                isinstance(value, kind) for value in values
            ):
                raise InputError(f"{name} must be a list{'' if kind is object else f' of {kind.__name__}'}")
        levels = {real_number("a level in dB", each, *self._LEVELS_DB) for each in self.levels_db}
        conditions = len(levels) * (len(self.channels) + len(self.captures))
        whole_number("the number of levels × kinds of channel", conditions, 1, MAX_CONDITIONS)
        for settings in self.channels:
            if "modulation" in settings:
                raise InputError(
                    "the formats must serve every modulation of the design, so none can be chosen: "
                    "to size them for one, take the others out of the design's list"
                )
            self._draws({one_of("channel setting", key, self._KEYS): settings[key] for key in settings})
        if self.snr_db is not None:
            if not isinstance(self.snr_db, list | tuple) or len(self.snr_db) != 2:
                raise InputError(f"the SNRs must be two, the lowest and the highest, and not {self.snr_db!r}")
            low = real_number("the lowest SNR in dB", self.snr_db[0], LOWEST_DB, HIGHEST_DB)
            high = real_number("the highest SNR in dB", self.snr_db[1], low, HIGHEST_DB)
            object.__setattr__(self, "snr_db", (low, high))
        rate = real_number("the overflow rate", self.overflow_rate, 0, MAX_OVERFLOW_RATE)
        object.__setattr__(self, "overflow_rate", rate)
        object.__setattr__(self, "levels_db", tuple(sorted(levels)))
        object.__setattr__(self, "channels", tuple(map(dict, self.channels)))
        object.__setattr__(self, "captures", tuple(self.captures))

    def _draws(self, settings: Mapping[str, Any]) -> Draws:
        return Simulation(**settings)

    def kinds(self, design: Design, target: Target, **draws: int) -> list[tuple[Draws, int | None]]:
        """Each kind of channel in each of the target's modes; and the number of any capture that gave it."""
        kinds: list[tuple[Mapping[str, Any], int | None]] = [(kind, None) for kind in self.channels]
        kinds += [(_channels_of(capture, design), number) for number, capture in enumerate(self.captures)]
        return [
            (each, capture)
            for kind, capture in kinds
            for each in target.modes(design, self._draws({**kind, **draws}))
        ]

    def at_level(self, kind: Draws, level_db: float) -> Draws:
        return replace(kind, level_db=kind.level_db + level_db)


@dataclass(frozen=True, kw_only=True)
class PacketEnvelope(Envelope):
    """For a modem's whole link. `levels_db` count from a full-scale tone.

    The other new fields are those of `RadioPackets`. Each modulation is taken at `rate`, or else as
    `measure_loss` takes it. There is no capture, no overflow rate, and no setting for the estimate.
    """

    levels_db: Sequence[float] = (-30.0, -12.0)
    impairments: Impairments = field(default_factory=Impairments)
    rate: str | None = None
    packet_bytes: int | None = None
    training_interval: int = 0

    _KEYS: ClassVar = _AIR_KEYS
    _LEVELS_DB: ClassVar = (-80, 0)

    def __post_init__(self) -> None:
        if self.captures:
            raise InputError("a capture has no packets to count: leave it out, or give --at-information")
        if self.overflow_rate:
            raise InputError(
                "a search at a packet error rate keeps every range, so it takes no overflow rate"
            )
        super().__post_init__()

    def _draws(self, settings: Mapping[str, Any]) -> Draws:
        own = {
            name: getattr(self, name) for name in ("impairments", "rate", "packet_bytes", "training_interval")
        }
        return RadioPackets(**settings, **own)

    def at_level(self, kind: Draws, level_db: float) -> Draws:
        return replace(kind, level_db=level_db)


def _within_the_prefix(design: Design, response: Complexes) -> Complexes:
    """The response of the prefix + 1 taps that fit its active bins best. The others hold no estimate."""
    used = used_bins(design)
    waves = frequency_response(np.eye(design.cyclic_prefix + 1, dtype=np.complex128), design.block_size)
    return np.compress(used, response, axis=-1) @ np.linalg.pinv(waves[:, used], rtol=0.05) @ waves


def _channels_of(capture: Capture, design: Design) -> dict[str, Any]:
    response = np.stack([next(capture.chunks(design, index)).response for index in range(capture.channels)])
    if design.active or isinstance(capture, Acquired):
        response = _within_the_prefix(design, response)
    taps = np.fft.ifft(response)
    late = (np.abs(taps[..., design.cyclic_prefix + 1 :]) ** 2).mean(axis=(0, 1, 2))
    # An estimate's noise spreads over every tap. A late echo does not, and is left for the set to judge.
    if late.size and late.max() <= _WHITE * np.median(late):
        response = frequency_response(taps[..., : design.cyclic_prefix + 1], design.block_size)
    profile = ChannelSet(response=response)
    return {"profile": profile, "level_db": round(10 * math.log10(np.mean(np.abs(response) ** 2)), 2)}
