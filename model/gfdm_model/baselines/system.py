"""The link as linear problems y = H·x + n, held as HᴴH and Hᴴy.

A filter that decouples gives K problems of M·T unknowns, and any other gives one of T·D. Either way,
symbol (k, m) of antenna t is unknown number (k·T + t)·M + m, counting through the problems.
"""

import numpy as np

from gfdm_model.arithmetic.arrays import Array, Complexes
from gfdm_model.design.design import Design
from gfdm_model.design.prototype import pulse, used_bins
from gfdm_model.errors import InputError
from gfdm_model.floating.decouple import channel_matrices, data_order

MAX_UNKNOWNS = 4096  # a dense matrix of 268 MB
# HᴴH is rounded at 1e-16 and may be singular, so less noise than this would not keep HᴴH + N0·I positive.
_NOISE_FLOOR = 1e-10


def decouples(design: Design) -> bool:
    return design.filter != "rc"


def problem_shape(design: Design) -> tuple[int, int, int]:
    """The number of problems, and the rows and columns of each."""
    if decouples(design):
        return design.active_count, design.rows, design.levels
    return 1, design.receive * design.block_size, design.transmit * design.data_size


def check_size(design: Design, limit: int = MAX_UNKNOWNS) -> None:
    _, _, unknowns = problem_shape(design)
    if unknowns > limit:
        raise InputError(
            f"the {design.filter} filter does not decouple, so a block is one dense problem in "
            f"transmit × subcarriers in use × subsymbols = {unknowns} unknowns; the limit is {limit}"
        )


def filter_gains(design: Design) -> Complexes:
    """[K, M]: the transmit matrix A is these gains between two unitary transforms.

    After a DFT over the subsymbols, output i reaches only the bins q·M + i, by a circular convolution of
    subcarrier k with the filter. A DFT over q makes that diagonal. This holds for every filter.
    """
    by_residue = np.fft.fft(pulse(design)).reshape(design.subcarriers, design.subsymbols)
    return np.fft.fft(by_residue, axis=0, norm="ortho")


def demodulate(design: Design, samples: Complexes, combiner: Complexes, gains: Complexes) -> Complexes:
    """Samples [block, receive, prefix + D] to [block, A, T·M].

    `combiner` [transmit, receive, D] stands for the channel and `gains` for the filter: their conjugate
    transposes give Hᴴy, and their inverses give zero forcing.
    """
    spectrum = np.fft.fft(samples[..., design.cyclic_prefix :], norm="ortho")
    bins = np.einsum("trf,brf->btf", combiner, spectrum).reshape(len(samples), design.transmit, *gains.shape)
    values = np.fft.ifft2(np.fft.fft(bins, axis=2, norm="ortho") * gains, norm="ortho")
    return values.swapaxes(1, 2)[:, design.allocation.active].reshape(len(samples), -1, design.levels)


class System:
    """The problems of one channel, scaled so that a column's mean energy and N0 sum to 1."""

    def __init__(self, design: Design, response: Complexes, noise_variance: float) -> None:
        self.design = design
        self.problems, self.rows, self.unknowns = problem_shape(design)
        level = (
            design.receive * float(np.mean(np.abs(np.compress(used_bins(design), response, axis=-1)) ** 2))
            + noise_variance
            or 1.0
        )
        self.noise_variance = max(noise_variance / level, _NOISE_FLOOR)
        self._combiner = response.conj().swapaxes(0, 1) / level
        self._gains = filter_gains(design)
        if decouples(design):
            matrices = channel_matrices(design, response)
            self._parts = matrices.conj().swapaxes(1, 2) @ matrices / level
        else:
            self._parts = self._grams_by_residue(np.einsum("trf,ruf->tuf", self._combiner, response))

    def gram(self) -> Complexes:
        """[problem, unknown, unknown]: HᴴH, as a new array."""
        return self._joined(self._parts.copy())

    def mmse_inverse(self) -> Complexes:
        """[problem, unknown, unknown]: (HᴴH + N0·I)⁻¹."""
        return self._joined(np.linalg.inv(self._parts + self.noise_variance * np.eye(self._parts.shape[-1])))

    def matched(self, samples: Complexes) -> Complexes:
        """Samples [block, receive, prefix + D] to Hᴴy [block, problem, unknown]."""
        values = demodulate(self.design, samples, self._combiner, self._gains.conj())
        return np.ascontiguousarray(values.reshape(len(samples), self.problems, self.unknowns))

    def data_order(self, labels: Array) -> Array:
        """Labels [block, problem, unknown] to [block, transmit, D]. LLRs keep their last axis."""
        design, bits = self.design, labels.shape[3:]
        return data_order(design, labels.reshape(len(labels), design.active_count, design.levels, *bits))

    def _grams_by_residue(self, products: Complexes) -> Complexes:
        """The channel's own Gram matrix [T, T, D] to [M, K·T, K·T]: HᴴH after a DFT over the subsymbols."""
        design = self.design
        size, index = design.subcarriers, np.arange(design.subcarriers)
        parts = np.empty((design.subsymbols, size, design.transmit, size, design.transmit), np.complex128)
        for residue, gains in enumerate(self._gains.T):
            convolution = np.fft.ifft(gains)[index - index[:, None]]  # [k, q]
            weighted = products[:, :, None, residue :: design.subsymbols] * convolution
            parts[residue] = np.fft.ifft(np.fft.fft(weighted) * gains.conj()).transpose(3, 0, 2, 1)
        if design.active:
            parts = parts.take(design.allocation.active, axis=1).take(design.allocation.active, axis=3)
        return parts.reshape(design.subsymbols, design.active_count * design.transmit, -1)

    def _joined(self, parts: Array) -> Complexes:
        """Undo the DFT over the subsymbols, which leaves M×M circulant blocks."""
        if decouples(self.design):
            return parts
        count, size, _ = parts.shape
        by_lag = np.fft.ifft(parts, axis=0)
        whole = np.empty((size, count, size, count), np.complex128)
        for row, column in np.ndindex(count, count):
            whole[:, row, :, column] = by_lag[row - column]
        return whole.reshape(1, self.unknowns, self.unknowns)
