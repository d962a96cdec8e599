"""Multipath channels and noise."""

import functools
import math

import numpy as np

from gfdm_model.arithmetic.arrays import Array, Complexes, Reals
from gfdm_model.arithmetic.kernel import kernel
from gfdm_model.design.design import Design
from gfdm_model.errors import InputError
from gfdm_model.link.profiles import PROFILES

_WORTH_A_KERNEL = 2048  # handing numba a new generator takes as long as it saves on so many draws


def complex_normal(generator: np.random.Generator, *shape: int) -> Complexes:
    """Circular Gaussian values of unit variance."""
    parts = np.empty((*shape, 2))
    if parts.size < _WORTH_A_KERNEL:
        generator.standard_normal(out=parts)
        parts *= math.sqrt(0.5)
    else:
        _fill_normally(generator, parts.ravel(), math.sqrt(0.5))
    return parts.view(np.complex128)[..., 0]


@kernel
def _fill_normally(generator: np.random.Generator, values: Reals, deviation: float) -> None:
    """The draws of NumPy's `standard_normal`, in under half its time."""
    for index in range(len(values)):
        values[index] = generator.standard_normal() * deviation


@functools.lru_cache(maxsize=64)
def tap_powers(
    design: Design, profile: str, *, sample_rate: float | None = None, delay_spread: float | None = None
) -> Reals:
    """[tap], summing to 1. Each path moves to the nearest sample, and paths that meet add their powers."""
    unit, delays, powers_db, _ = PROFILES[profile]
    if unit == "prefix":
        power = np.logspace(powers_db[0] / 10, powers_db[-1] / 10, max(design.cyclic_prefix, 1))
        return power / power.sum()
    rate = sample_rate or 1.0
    seconds = np.array(delays) * {"sample": 1 / rate, "ns": 1e-9, "delay spread": delay_spread or 0.0}[unit]
    # The inner rounding lets a delay of exactly half a sample go up, whatever its floating-point error.
    taps = np.floor(np.round(seconds * rate, 9) + 0.5).astype(np.int64)
    if taps.max() > design.cyclic_prefix:
        raise InputError(
            f"the last path of {profile} comes after {seconds.max() * 1e9:g} ns, which is {taps.max()} "
            f"samples at {rate / 1e6:g} MHz, and the prefix has {design.cyclic_prefix}: "
            "lengthen the prefix, or lower the sample rate" + (" or the delay spread" if delay_spread else "")
        )
    power = np.bincount(taps, 10 ** (np.array(powers_db) / 10)).astype(np.float64)
    return power / power.sum()


def draw_taps(
    design: Design,
    profile: str,
    generator: np.random.Generator,
    *,
    sample_rate: float | None = None,
    delay_spread: float | None = None,
) -> Complexes:
    """[receive, transmit, tap], with unit mean power on each pair of antennas."""
    gains = np.sqrt(tap_powers(design, profile, sample_rate=sample_rate, delay_spread=delay_spread))
    if PROFILES[profile].fades:
        return complex_normal(generator, design.receive, design.transmit, gains.size) * gains
    # Columns of a DFT matrix: unit gain on every pair, and no interference between streams.
    return np.fft.fft(np.eye(design.receive, design.transmit), axis=0)[..., None] * gains


def correlate(taps: Complexes, *, transmit: float, receive: float, model: str = "exponential") -> Complexes:
    """The Kronecker model, with one of `CORRELATION_MODELS` at each end."""
    if not (transmit or receive):
        return taps
    root = CORRELATION_MODELS[model]
    left, right = root(receive, taps.shape[0]), root(transmit, taps.shape[1])
    return np.einsum("ra,tb,abn->rtn", left, right, taps)


def _exponential_root(coefficient: float, size: int) -> Reals:
    """The Cholesky factor of coefficient^|i − j|. The closed form also holds at 1, where that is singular."""
    index = np.arange(size)
    root = np.tril(coefficient ** np.abs(index[:, None] - index))
    return root * np.where(index, np.sqrt(1 - coefficient**2), 1)


def _3gpp_root(coefficient: float, size: int) -> Reals:
    """A root of coefficient^((i − j)/(size − 1))², which is the matrix of TS 36.101 annex B.2.3."""
    if size <= 2 or not coefficient:
        return _exponential_root(coefficient, size)  # the same matrix, and so the same draws
    place = np.linspace(0, 1, size)
    values, vectors = np.linalg.eigh(coefficient ** ((place[:, None] - place) ** 2))
    # Rounding leaves the smallest eigenvalues as noise, which their roots would magnify.
    return vectors * np.sqrt(np.where(values > 1e-12, values, 0)) @ vectors.T


CORRELATION_MODELS = {"exponential": _exponential_root, "3gpp": _3gpp_root}


def check_taps(profile: Array, channel: int, prefix: int) -> None:
    """`profile` [tap] is 0 where no pair of antennas has a path."""
    if profile[prefix + 1 :].any():
        length = np.flatnonzero(profile)[-1] + 1
        raise InputError(f"channel {channel} has {length} taps, and a prefix of {prefix} allows {prefix + 1}")


def _spectrum(values: Complexes, size: int) -> Complexes:
    """fft(values, size). NumPy transforms rows in pairs only if it need not pad them itself."""
    padded = np.zeros((*values.shape[:-1], size), np.complex128)
    padded[..., : values.shape[-1]] = values
    return np.fft.fft(padded, out=padded)


def frequency_response(taps: Complexes, size: int) -> Complexes:
    """fft(taps, size) along the last axis. A tap at delay `size` folds onto delay 0, as it does on air."""
    response = _spectrum(taps[..., :size], size)
    return response + taps[..., size, None] if taps.shape[-1] > size else response


def quick_fft_size(least: int) -> int:
    """The FFT is quick at 3 and 5 times a power of two as well, and those sizes waste less."""
    return min(odd << ((least - 1) // odd).bit_length() for odd in (1, 3, 5))


def propagate(sent: Complexes, taps: Complexes) -> Complexes:
    """Blocks [..., block, transmit, sample], sent back to back, to [..., block, receive, sample].

    It adds no noise. The taps have the same leading axes.
    """
    length, spill = sent.shape[-1], taps.shape[-1] - 1
    size = quick_fft_size(length + spill)
    received = np.einsum("...rtf,...btf->...brf", _spectrum(taps, size), _spectrum(sent, size))
    np.fft.ifft(received, out=received)
    received[..., 1:, :, :spill] += received[..., :-1, :, length : length + spill]
    return received[..., :length]
