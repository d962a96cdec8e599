"""A user's own signals as a stimulus."""

import os
from collections.abc import Iterator, Sequence
from numbers import Number
from typing import Any

import numpy as np

from gfdm_model.arithmetic.arrays import Array, Complexes, Reals, split_parts
from gfdm_model.design.constellation import CONSTELLATIONS
from gfdm_model.design.design import Design
from gfdm_model.design.prototype import used_bins
from gfdm_model.errors import InputError, real_number
from gfdm_model.link.channel import check_taps, frequency_response
from gfdm_model.link.stimulus import CHUNK_BLOCKS, Chunk, Stimulus, check_modulation
from gfdm_model.link.stored_array import StoredArray
from gfdm_model.link.user_arrays import AXES, LARGEST, as_labels, as_numbers, check_axes, finite, is_fxp

EACH = "each"


class Capture(Stimulus):
    """Received samples with their channels and noise variance.

    `samples` is [channel, block, receive, prefix + D]. Give `taps` [channel, receive, transmit, tap] or
    `response` [channel, receive, transmit, D]. `noise_variance` is one number, or one for each channel.

    The values may be at any scale: one gain for the whole run brings them to the nominal level, unless `gain`
    sets it, or is "each" for one gain a channel. With `codes` they are integer codes, taken unchanged.
    Samples given as `fxpmath.Fxp` are already at the receiver's scale, so their gain is 1.
    `sent` holds the true labels [channel, block, transmit, M·A], if they are known.
    A design with a list of modulations needs `modulation`: a name or bits a symbol, or one for each channel.
    """

    warnings: tuple[str, ...] = ()  # of the source

    def __init__(
        self,
        *,
        samples: Any,
        noise_variance: Any,
        taps: Any = None,
        response: Any = None,
        gain: float | str | None = None,
        codes: bool = False,
        sent: Any = None,
        modulation: Any = None,
    ) -> None:
        if (taps is None) == (response is None):
            raise InputError("give the channel as taps or as a response, one of the two")
        if codes and gain is not None:
            raise InputError("codes are taken unchanged, so they cannot have a gain")
        if codes and taps is not None:
            raise InputError("the receiver takes a response, so codes need a response and not taps")
        if codes and any(map(is_fxp, (samples, response, noise_variance))):
            raise InputError("an Fxp holds values and not codes: leave codes out")
        if gain is None and is_fxp(samples):
            gain = 1.0
        self._codes = codes
        self._gain: float | str | None = gain
        if isinstance(gain, str) and gain != EACH:
            raise InputError(f'the gain must be a number or "{EACH}", not {gain!r}')
        if not isinstance(gain, str | None):
            self._gain = real_number("the gain", gain, 1 / LARGEST, LARGEST)
        self._kind = "response" if taps is None else "taps"
        self._samples = samples if isinstance(samples, StoredArray) else as_numbers("samples", samples)
        channel = response if taps is None else taps
        self._channel = channel if isinstance(channel, StoredArray) else as_numbers(self._kind, channel)
        check_axes("samples", self._samples)
        check_axes(self._kind, self._channel)
        self.channels, self.blocks = self._samples.shape[:2]
        self._noise = _noise_variances(noise_variance, self.channels)
        self._sent = sent if isinstance(sent, StoredArray | None) else as_numbers("sent", sent)
        self._modulations = () if modulation is None else modulation_names(modulation)
        if len(self._modulations) not in (0, 1, self.channels):
            raise InputError(
                f"give one modulation, or one for each of the {self.channels} channels, "
                f"not {len(self._modulations)}"
            )
        self._gains: dict[Design, Reals] = {}
        mapped = (getattr(each, "filename", None) for each in (samples, taps, response, sent))
        # No output may replace these.
        self.files: tuple[str | os.PathLike[str], ...] = tuple(filter(None, mapped))

    def describe(self, design: Design) -> dict[str, Any]:
        gains = self.gains(design)
        each = {"gains": gains.tolist()} if self._gain == EACH else {}
        return {"kind": "codes" if self._codes else "capture", "gain": float(np.median(gains)), **each}

    def chunks(self, design: Design, channel: int) -> Iterator[Chunk]:
        return self.pieces(design, channel, range(self.blocks))

    def pieces(self, design: Design, channel: int, blocks: range) -> Iterator[Chunk]:
        """`chunks`, for some consecutive blocks."""
        gain = float(self.gains(design)[channel])
        response = self._scaled(design, "response", self._response(design, channel), gain)
        noise = self._scaled(design, "noise", self._noise[channel : channel + 1], gain**2)
        names = self._modulations
        modulation = names[channel % len(names)] if design.has_modulation_list else None
        size = design.using(modulation).constellation.size
        for first in blocks[::CHUNK_BLOCKS]:
            where = slice(channel, channel + 1), slice(first, min(first + CHUNK_BLOCKS, blocks.stop))
            samples = finite("samples", self._samples[where][0], channel, first)
            sent = None if self._sent is None else self._labels(design)[where][0]
            sent = None if sent is None else as_labels("sent", sent, size)
            samples = self._scaled(design, "samples", samples, gain)
            yield Chunk(channel, first, samples, response, float(noise[0]), sent, modulation)

    def _labels(self, design: Design) -> Array | StoredArray:
        """`sent` with all four axes. MATLAB drops those of size 1."""
        assert self._sent is not None
        if isinstance(self._sent, StoredArray):
            return self._sent
        shape = (self.channels, self.blocks, design.transmit, design.data_size)
        if self._sent.squeeze().shape != tuple(size for size in shape if size > 1):
            raise InputError(
                f"sent has the shape {self._sent.shape}, and [{', '.join(AXES['sent'])}] is {shape}"
            )
        return self._sent.reshape(shape)

    def _response(self, design: Design, channel: int) -> Complexes:
        values = self._channel[(slice(channel, channel + 1),)][0]
        if self._kind == "response" and design.active:
            # No estimate exists for an idle bin. Codes there are kept, if they are numbers.
            values = np.where(used_bins(design) | (self._codes & np.isfinite(values)), values, 0)
        values = finite(self._kind, values, channel, 0)
        if self._kind == "response":
            return values
        check_taps(np.abs(values).max(axis=(0, 1)), channel, design.cyclic_prefix)
        return frequency_response(values[..., : design.cyclic_prefix + 1], design.block_size)

    def _scaled(self, design: Design, signal: str, values: Array, gain: float) -> Array:
        if not self._codes:
            return values * gain
        spec, parts = design.formats[signal], split_parts(values)
        wrong = parts[(parts != np.round(parts)) | (parts < spec.low) | (parts > spec.high)]
        if wrong.size:
            raise InputError(
                f"{signal} holds {wrong[0]:g}, "
                f"and the codes of {spec} are the integers {spec.low} to {spec.high}"
            )
        return values * spec.lsb

    def gains(self, design: Design) -> Reals:
        """[channel]. Refuses a design that the signals do not fit."""
        if design not in self._gains:
            self._check_shapes(design)
            check_modulations(design, self._modulations)
            if self._sent is not None:
                self._labels(design)
            given = 1.0 if self._codes else self._gain
            gains = given if isinstance(given, float) else self._derive_gains(design)
            self._gains[design] = np.broadcast_to(gains, self.channels)
        return self._gains[design]

    def _check_shapes(self, design: Design) -> None:
        last = design.block_size if self._kind == "response" else self._channel.shape[-1]
        for name, array, wanted in (
            ("samples", self._samples, (self.channels, self.blocks, design.receive, design.block_samples)),
            (self._kind, self._channel, (self.channels, design.receive, design.transmit, last)),
        ):
            for axis, size, found in zip(AXES[name], wanted, array.shape, strict=True):
                if size != found:
                    raise InputError(
                        f"{name} has the shape {array.shape}, but its axes are [{', '.join(AXES[name])}] "
                        f"and the {axis} axis must have {size} entries, not {found}"
                    )

    def _levels(self, design: Design) -> Reals:
        """[2, channel]"""
        each = [levels_of(design, self._response(design, n), self._noise[n]) for n in range(self.channels)]
        return np.ascontiguousarray(np.transpose(each))

    def _derive_gains(self, design: Design) -> Reals:
        """Unit mean channel power, or less where the loudest antenna, bin or noise needs the headroom."""
        means, loudest = self._levels(design)
        if self._gain != EACH:
            # A running sum: another order would move the gain's last bit, and with it a code here and there.
            means, loudest = np.cumsum(means / self.channels)[-1:], loudest.max(keepdims=True)
        levels = np.maximum(means, loudest)
        return 1 / np.sqrt(np.where(levels > LARGEST**-2, levels, 1))


def levels_of(design: Design, response: Complexes, noise_variance: float) -> tuple[float, float]:
    """A channel's mean power, and the level that its loudest antenna, bin or noise asks for."""
    power = np.abs(response) ** 2
    used = power[..., used_bins(design)] if design.active else power
    loudest_antenna = max(used.sum(axis=(1, 2)).tolist()) / used[0].size
    return used.sum() / used.size, max(loudest_antenna / 2, power.max() / 16, noise_variance / 2)


def modulation_names(given: Any) -> tuple[str, ...]:
    """From names or bits a symbol: one, or a list."""
    by_bits = {each.bits: name for name, each in CONSTELLATIONS.items()}
    listed = np.asarray(given, object).squeeze()
    if listed.ndim > 1 or not listed.size:
        raise InputError(f"the modulation must be one name or a list of them; its shape is {listed.shape}")
    for each in listed.flat:
        if not isinstance(each, str) and not (isinstance(each, Number) and each in by_bits):
            raise InputError(f"a modulation is a name, or 2, 4 or 6 bits a symbol, not {each!r}")
    return tuple(by_bits.get(each) or str(check_modulation(each)) for each in listed.flat)


def check_modulations(design: Design, names: Sequence[str]) -> None:
    if design.has_modulation_list and not names:
        raise InputError(
            f"the design takes {' or '.join(design.modulations)}: "
            "say which the capture has, or give a file with one for each channel, with --modulation"
        )
    for name in set(names):
        design.using(name)


def _noise_variances(values: Any, channels: int) -> Array:
    noise = as_numbers("the noise variance", values)
    if noise.size not in (1, channels) or noise.squeeze().ndim > 1:
        raise InputError(
            f"the noise variance must be one number, or one for each of the {channels} channels; "
            f"its shape is {noise.shape}"
        )
    wrong = noise[~((noise.imag == 0) & (noise.real >= 0) & (noise.real.astype(np.float64) <= LARGEST))]
    if wrong.size:
        raise InputError(f"the noise variance must be real, finite and not negative, not {wrong[0]}")
    return np.broadcast_to(noise.real.astype(np.float64).ravel(), channels)
