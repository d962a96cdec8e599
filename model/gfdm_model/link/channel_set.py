"""A user's own channels, for a simulation to send data through."""

import hashlib
from collections.abc import Sequence
from typing import Any

import numpy as np

from gfdm_model.arithmetic.arrays import Codes, Complexes
from gfdm_model.design.design import Design
from gfdm_model.errors import InputError
from gfdm_model.link.channel import check_taps
from gfdm_model.link.user_arrays import as_numbers, check_axes, finite

MAX_VALUES = 1 << 24
MAX_TONE = 1 << 15
MAX_DROPPED_POWER = 0.05


class ChannelSet:
    """Channels at any scale, to give as the `profile` of a `Simulation` (see docs/word-lengths/channels.md).

    Give `taps` [channel, receive, transmit, tap] or `response` [channel, receive, transmit, tone]. A response
    is `fft(taps, D)`, unless `tones` numbers its last axis: then the tones' span becomes the design's band.
    One gain brings the set's mean power to 1. Sets with the same content are equal.
    """

    def __init__(self, *, taps: Any = None, response: Any = None, tones: Sequence[int] | None = None) -> None:
        if (taps is None) == (response is None):
            raise InputError("give the channels as taps or as a response, one of the two")
        if tones is not None and response is None:
            raise InputError("tones go with a response, not with taps")
        self._kind = "response" if taps is None else "taps"
        array = as_numbers(self._kind, response if taps is None else taps)
        check_axes(self._kind, array)
        if array.size > MAX_VALUES:
            raise InputError(f"the channels hold {array.size} values; the limit is {MAX_VALUES}")
        self._values = np.stack([finite(self._kind, each, index, 0) for index, each in enumerate(array)])
        if np.abs(self._values).max() < 1e-100:
            raise InputError("the channels are all zero")
        self._tones = None if tones is None else _checked_tones(tones, array.shape)
        layout = (self._kind, array.shape, None if self._tones is None else self._tones.tolist())
        content = repr(layout).encode() + self._values.astype("<c16").tobytes()
        self._sha256 = hashlib.sha256(content).hexdigest()
        self._fits: dict[int, tuple[Complexes, float]] = {}

    def __len__(self) -> int:
        return len(self._values)

    def __eq__(self, other: object) -> bool:
        return isinstance(other, ChannelSet) and self._sha256 == other._sha256

    def __hash__(self) -> int:
        return hash(self._sha256)

    def __repr__(self) -> str:
        return f"<ChannelSet: {self._kind} {self._values.shape}, sha256 {self._sha256}>"

    def taps(self, design: Design) -> Complexes:
        """[channel, receive, transmit, tap], read-only: what is simulated. They fit the design's prefix."""
        return self._fit(design)[0]

    def describe(self, design: Design) -> dict[str, Any]:
        """What a manifest records. `dropped_power` is the most that any channel loses to the prefix."""
        shape, dropped = list(self._values.shape), round(self._fit(design)[1], 6)
        return {"kind": self._kind, "shape": shape, "sha256": self._sha256, "dropped_power": dropped}

    def _fit(self, design: Design) -> tuple[Complexes, float]:
        self._check_shape(design)
        prefix = design.cyclic_prefix
        if prefix not in self._fits:
            taps = self._all_taps(prefix + 1)
            power = (np.abs(taps) ** 2).sum(axis=(1, 2))
            dropped = power[:, prefix + 1 :].sum(axis=1) / np.maximum(power.sum(axis=1), 1e-300)
            if self._kind == "taps":
                for channel in np.flatnonzero(dropped).tolist():
                    check_taps(power[channel], channel, prefix)
            if dropped.max() > MAX_DROPPED_POWER:
                raise InputError(
                    f"channel {dropped.argmax()} has {dropped.max():.1%} of its power outside the "
                    f"{prefix + 1} taps that the prefix allows; the limit is {MAX_DROPPED_POWER:.0%}"
                    + (". Without tones, a response must be fft(taps, D)" if self._tones is None else "")
                )
            kept = taps[..., : prefix + 1]
            kept = kept / np.sqrt((np.abs(kept) ** 2).sum(axis=-1).mean())
            kept.flags.writeable = False
            self._fits[prefix] = kept, float(dropped.max())
        return self._fits[prefix]

    def _check_shape(self, design: Design) -> None:
        _, receive, transmit, size = self._values.shape
        if (receive, transmit) != (design.receive, design.transmit):
            raise InputError(
                f"the channels have the shape {self._values.shape}: {receive} receive and "
                f"{transmit} transmit antennas, and the design has {design.receive} and {design.transmit}"
            )
        if self._kind == "response" and self._tones is None and size != design.block_size:
            raise InputError(
                f"the response has {size} tones, and a block has {design.block_size} bins: "
                "say which tones they are, such as --tones=-28:-1,1:28"
            )

    def _all_taps(self, allowed: int) -> Complexes:
        if self._kind == "taps":
            return self._values
        if self._tones is None:
            return np.fft.ifft(self._values)
        taps = np.fft.ifft(np.fft.ifftshift(_without_gaps(self._values, self._tones), axes=-1))
        return np.stack([np.roll(each, -_first_tap(each, allowed), axis=-1) for each in taps])


def _checked_tones(tones: Sequence[int], shape: tuple[int, ...]) -> Codes:
    array = as_numbers("the tones", tones)
    if (
        array.ndim != 1
        or array.dtype.kind not in "iu"
        or np.abs(array.astype(float)).max(initial=0) > MAX_TONE
    ):
        raise InputError(f"the tones must be a list of whole numbers from {-MAX_TONE} to {MAX_TONE}")
    if array.size != shape[-1]:
        raise InputError(
            f"{array.size} tones are listed, and the response, of shape {shape}, has {shape[-1]}"
        )
    if np.unique(array).size != array.size:
        raise InputError("a tone is listed twice")
    array = array.astype(np.int64)
    if np.ptp(array) >= 2 * array.size:  # too sparse to interpolate, unless they lie on a coarser grid
        array = (array - array.min()) // np.gcd.reduce(array - array.min())
    if (span := np.ptp(array) + 1) > 2 * array.size:
        raise InputError(
            f"only {array.size} of the {span} tones from {array.min()} to {array.max()} are listed, and at "
            "least half must be"
        )
    return array


def _without_gaps(response: Complexes, tones: Codes) -> Complexes:
    """Every tone from lowest to highest. Missing ones are interpolated, with the mean delay taken out."""
    order = np.argsort(tones)
    response, tones = response[..., order], tones[order]
    every = np.arange(tones[0], tones[-1] + 1)
    filled = np.empty((*response.shape[:-1], every.size), np.complex128)
    for pair in np.ndindex(response.shape[:-1]):
        values = response[pair]
        slope = np.angle((values[1:] * values[:-1].conj())[np.diff(tones) == 1].sum())
        level = values * np.exp(-1j * slope * tones)
        filled[pair] = np.interp(every, tones, level) * np.exp(1j * slope * every)
    return filled


def _first_tap(taps: Complexes, allowed: int) -> int:
    """Where the circular taps [receive, transmit, tap] start: a measurement's timing is arbitrary."""
    power = (np.abs(taps) ** 2).sum(axis=(0, 1))
    size = power.size
    if size <= allowed:  # all fit, so centre the mean delay, which interpolates most smoothly between tones
        turns = np.angle(power @ np.exp(2j * np.pi * np.arange(size) / size)) / (2 * np.pi)
        return round(turns * size) - size // 2
    return int(np.convolve(np.resize(power, size + allowed - 1), np.ones(allowed), "valid").argmax())
