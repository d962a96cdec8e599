"""The channel and N0 from a known preamble, by ridge regression on the taps."""

import functools
from typing import Any, NamedTuple

import numpy as np

from gfdm_model.arithmetic.arrays import Array, Complexes, Reals
from gfdm_model.design.design import Design
from gfdm_model.design.prototype import subcarrier_bins
from gfdm_model.errors import InputError
from gfdm_model.link.channel import quick_fft_size
from gfdm_model.link.preamble import preamble_of

MAX_TAPS = 2200  # of all transmit antennas together
MAX_PREAMBLE = 1 << 16

_WAVEFORM = ("subcarriers", "subsymbols", "cyclic_prefix", "first_bin", "active", "transmit", "receive")
_MARGIN = 8
_LEAST_NOISE = 1e-9  # of the received power
_OUTLIER = 8.0  # times the usual squared error
_LEAST_FREEDOM = 32
# With this much noise, a preamble must find the response to within this share of its power.
_TEST_NOISE, _MOST_ERROR = 1e-3, 0.05


class Fit(NamedTuple):
    taps: Complexes  # [receive, transmit, tap], from `margin` samples before the origin
    model: Complexes  # [receive, sample]: what those taps would have received
    noise_variance: float
    kept: Array | bool = True  # [sample]: those that were not left out


class Estimator:
    """Fits prefix + 1 taps, and a `margin` on each side for delays that fall between samples.

    It reads `length` samples, from `skipped` after the preamble's origin: nothing else echoes into those.
    """

    def __init__(self, design: Design, preamble: Complexes) -> None:
        self.design, self.preamble = design, preamble
        self.margin = min(design.cyclic_prefix // 4, design.block_size // 16, _MARGIN)
        self.taps = design.cyclic_prefix + 1 + 2 * self.margin
        self.skipped, self.length = design.cyclic_prefix + self.margin, preamble.shape[1] - self.taps + 1
        if (unknowns := design.transmit * self.taps) > MAX_TAPS:
            raise InputError(
                f"the prefix needs {unknowns} taps estimated for all antennas; the limit is {MAX_TAPS}"
            )
        if self.length < 2:
            raise InputError(
                f"the preamble has {preamble.shape[1]} samples, no more than the {self.taps} taps to estimate"
            )
        self._size = quick_fft_size(preamble.shape[1])
        # The fit is in single precision, for speed, so it works on values of about 1.
        self._scale = float(np.abs(preamble).max()) or 1.0
        padded = np.pad(preamble / self._scale, [(0, 0), (0, self._size - preamble.shape[1])])
        self._spectrum = np.fft.fft(np.roll(padded, 1 - self.taps, axis=1)).astype(np.complex64)
        gram = self._gram()
        values, vectors = np.linalg.eigh(gram)
        self._values, self._vectors = values.clip(min=0), vectors.astype(np.complex64)
        self._used = np.isin(np.arange(design.block_size), subcarrier_bins(design))
        self._check_sufficient(gram)
        # Which bins of the samples that it reads lie on active subcarriers, and how many values the taps fit
        # there.
        self.in_band = self._used[np.round(np.fft.fftfreq(self.length) * design.block_size).astype(int)]
        self.freedom = sum(
            self._band_energy(self._model(vector.reshape(1, -1, self.taps))) / (value + self._ridge(0.01))
            for value, vector in zip(self._values, self._vectors.T, strict=True)
        )

    def fit(self, received: Complexes, noise_variance: float | None = None) -> Fit:
        """`received` is [receive, length]. Without a guess at N0, 20 dB is assumed."""
        from scipy import fft

        power = float(np.vdot(received, received).real) / received.size
        ridge = self._ridge(max(noise_variance / power, _LEAST_NOISE) if noise_variance and power else 0.01)
        level = np.sqrt(power) or 1.0
        spectrum = fft.fft((received * (1 / level)).astype(np.complex64), self._size)
        matched = fft.ifft(spectrum[:, None] * self._spectrum.conj(), overwrite_x=True)[..., : self.taps]
        # One antenna at a time, because a product of matrices would first copy the large one.
        weights = (1 / (self._values + ridge)).astype(np.float32)
        solved = [
            self._vectors @ ((each.ravel().conj() @ self._vectors).conj() * weights) for each in matched
        ]
        taps: Array = np.reshape(solved, matched.shape)
        model: Array = self._model(taps) * np.float64(level)
        noise = (
            np.mean(np.abs(received - model) ** 2) * self.length / max(self.length - self._freedom(ridge), 1)
        )
        return Fit(
            taps.astype(np.complex128) * (level / self._scale), model, max(float(noise), _LEAST_NOISE * power)
        )

    def estimate(self, received: Complexes, fit: Fit | None = None) -> Fit:
        """`fit`, without the few samples that are far off, and with N0 as it is on the active bins.

        Transmitters blend the edges of their blocks, and receivers filter their noise.
        """
        fit = fit or self.fit(received, self.fit(received).noise_variance)
        kept = np.ones(self.length, bool)
        for _ in range(4):
            errors = (np.abs(received - fit.model) ** 2).mean(axis=0)
            usual = errors <= _OUTLIER * np.median(errors) / np.log(2)
            if usual.mean() > 0.99 or self.length < 2 * _LEAST_FREEDOM:
                break
            kept = usual
            fit = self.fit(np.where(kept, received, fit.model), float(errors[kept].mean()))
        residual = (received - fit.model) * kept
        return fit._replace(noise_variance=self._noise_in_band(residual, kept.mean(), fit), kept=kept)

    def burst_length(self, blocks: int) -> int:
        """The samples of the preamble and so many blocks."""
        return int(self.preamble.shape[1]) + blocks * self.design.block_samples

    def body_start(self, block: int) -> int:
        """The first sample after that block's prefix, counted from the preamble's origin."""
        return self.burst_length(block) + self.design.cyclic_prefix

    def response(self, taps: Complexes) -> Complexes:
        """[..., tap] to [..., D]."""
        size = self.design.block_size
        folded = np.zeros((*taps.shape[:-1], -(-self.taps // size) * size), np.complex128)
        folded[..., : self.taps] = taps
        return np.fft.fft(
            np.roll(folded.reshape(*taps.shape[:-1], -1, size).sum(axis=-2), -self.margin, axis=-1)
        )

    @property
    def band_share(self) -> float:
        """The share of the sampled band that the preamble fills."""
        return self._freedom(self._ridge(0.01)) / len(self._values)

    @functools.cached_property
    def chance_share(self) -> float:
        """What the taps explain of white noise on the active bins, or of data."""
        return self.freedom / max(int(self.in_band.sum()), 1)

    @functools.cached_property
    def slope_share(self) -> float:
        """The share of a small frequency offset's effect that the taps cannot take up."""
        middle = self.design.cyclic_prefix // 2 + self.margin
        echo = self.preamble[:, self.taps - 1 - middle :][:, : self.length]
        sloped = echo * np.linspace(-1, 1, self.length)
        return float(np.sum(np.abs(sloped - self.fit(sloped).model) ** 2) / np.sum(np.abs(sloped) ** 2))

    def _model(self, taps: Array) -> Array:
        from scipy import fft

        return fft.ifft((fft.fft(taps, self._size) * self._spectrum).sum(axis=1))[:, : self.length]

    def _band_energy(self, samples: Complexes) -> float:
        """The mean over the antennas."""
        spectrum = np.fft.fft(samples, norm="ortho")[:, self.in_band]
        return float(np.vdot(spectrum, spectrum).real) / len(samples)

    def _ridge(self, noise_share: float) -> float:
        """N0 over the power of a tap, if all taps are alike."""
        return noise_share * float(self._values.sum()) / self.length

    def _freedom(self, ridge: float) -> float:
        return float((self._values / (self._values + ridge)).sum())

    def _noise_in_band(self, residual: Complexes, share: float, fit: Fit) -> float:
        left = share * self.in_band.sum() - self.freedom  # the fit has taken the rest of the noise
        if left < _LEAST_FREEDOM:
            return fit.noise_variance
        return max(
            self._band_energy(residual) / float(left), _LEAST_NOISE * float(np.mean(np.abs(fit.model) ** 2))
        )

    def _gram(self) -> Complexes:
        scaled = self.preamble / self._scale
        windows = np.lib.stride_tricks.sliding_window_view(scaled, self.taps, axis=1)[..., ::-1]
        gram = np.zeros((len(windows) * self.taps,) * 2, np.complex128)
        for first in range(0, self.length, 2048):
            rows = windows[:, first : first + 2048].swapaxes(0, 1).reshape(-1, len(gram))
            gram += rows.conj().T @ rows
        return gram

    def _error(self, values: Reals, vectors: Array) -> float:
        """The worst antenna's error on the active bins, as a share of the power of equal random taps."""
        ridge = self._ridge(_TEST_NOISE)
        shares = np.sqrt(ridge / (values.clip(min=0) + ridge))
        unknown = (vectors * shares).T.reshape(len(values), -1, self.taps)
        errors = sum((np.abs(self.response(each)[:, self._used]) ** 2).mean(axis=1) for each in unknown)
        return float(np.max(errors)) / self.taps

    def _check_sufficient(self, gram: Complexes) -> None:
        if self._values.any() and (error := self._error(self._values, self._vectors)) <= _MOST_ERROR:
            return
        for antenna in range(self.design.transmit):
            own = slice(antenna * self.taps, (antenna + 1) * self.taps)
            if not gram[own, own].any() or self._error(*np.linalg.eigh(gram[own, own])) > _MOST_ERROR:
                raise InputError(
                    f"antenna {antenna}'s preamble is too short, or leaves out active subcarriers: "
                    f"it cannot give {self.taps} taps"
                )
        raise InputError(
            f"the preamble cannot tell the transmit antennas apart: {error:.0%} of a channel would stay "
            "unknown. Each antenna needs a waveform that is no delayed copy of another's"
        )


def default_estimator(design: Design) -> Estimator:
    return _for_waveform(**{key: getattr(design, key) for key in _WAVEFORM})


@functools.lru_cache(maxsize=8)
def _for_waveform(**keys: Any) -> Estimator:
    """A study tries many designs with one waveform."""
    design = Design(modulation="qpsk", **keys)
    return Estimator(design, preamble_of(design))
