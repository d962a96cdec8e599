"""The prototype filter, and the small problems that it splits a block into."""

import numpy as np

from gfdm_model.arithmetic.arrays import Array, Codes, Complexes
from gfdm_model.design.design import Design
from gfdm_model.design.steps import per_design
from gfdm_model.errors import InputError

_ROUNDING_ERROR = 1e-12


@per_design
def pulse(design: Design) -> Complexes:
    """[D]: g, with unit energy."""
    size = design.block_size
    if design.roll_off is None:
        spectrum = np.zeros(size, np.complex128)
        spectrum[every_subcarriers_bins(design)[0]] = band(design)
        return np.fft.ifft(spectrum)
    time = np.fft.ifftshift(np.arange(size) - size // 2) / design.subcarriers
    scaled = design.roll_off * time
    # cos(πu)/(1 − 4u²) as two sincs, which have no pole at u = ±1/2.
    shape = np.sinc(time) * (np.sinc(scaled + 0.5) + np.sinc(scaled - 0.5))
    return (shape / np.linalg.norm(shape)).astype(np.complex128)


def leak(design: Design) -> float:
    """The share of the pulse's energy outside its best M consecutive bins."""
    power = np.abs(np.fft.fft(pulse(design), norm="ortho")) ** 2
    outside = 1 - float(np.max(sum(np.roll(power, shift) for shift in range(design.subsymbols))))
    return outside if outside > _ROUNDING_ERROR else 0.0


def band(design: Design) -> Complexes:
    """[M]: w, the only non-zero bins of fft(g). Refuses a filter that does not decouple."""
    if design.filter == "rc":
        raise InputError(
            f"the rc filter does not decouple: it leaks {leak(design):.2%} of its energy "
            f"outside any {design.subsymbols} consecutive bins. This receiver needs "
            f'filter = "dirichlet" or {design.subsymbols} [re, im] pairs'
        )
    values = np.ones(design.subsymbols) if isinstance(design.filter, str) else np.array(design.filter)
    return values.astype(np.complex128) * np.sqrt(design.block_size) / np.linalg.norm(values)


def bin_weights(design: Design) -> Complexes:
    """[M]: w, scaled so that the mean of |w|² is 1."""
    return band(design) / np.sqrt(design.subcarriers)


def despreading(design: Design) -> Complexes:
    """[bin i, subsymbol m]: exp(+j2π(i + first_bin)·m/M), which takes a subcarrier's bins to its symbols."""
    index = np.arange(design.subsymbols)
    return np.exp(2j * np.pi * (np.outer(index + design.first_bin, index) % design.subsymbols) / len(index))


@per_design
def subcarrier_bins(design: Design) -> Codes:
    """[A, M]: the FFT bins that each active subcarrier occupies."""
    bins = every_subcarriers_bins(design)
    return bins[list(design.allocation.active)]


@per_design
def used_bins(design: Design) -> Array:
    """[D]: whether a bin carries data. An rc filter leaks into all."""
    return np.isin(np.arange(design.block_size), subcarrier_bins(design)) | (design.filter == "rc")


def every_subcarriers_bins(design: Design) -> Codes:
    """[K, M]"""
    bins = (design.first_bin + np.arange(design.block_size)) % design.block_size
    return bins.reshape(design.subcarriers, design.subsymbols)


def mixing(design: Design) -> Complexes:
    """[bin i, subsymbol m]: F_k[r·M + i, t·M + m] is the response at that bin times this."""
    index = np.arange(design.subsymbols)
    turns = np.outer(index + design.first_bin, index) % design.subsymbols / design.subsymbols
    return band(design)[:, None] * np.exp(-2j * np.pi * turns) / np.sqrt(design.block_size)
