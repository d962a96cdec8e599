"""The default preamble. Recordings are made with it, so its samples must never change."""

import hashlib

import numpy as np

from gfdm_model.arithmetic.arrays import Complexes
from gfdm_model.design.design import Design
from gfdm_model.design.prototype import subcarrier_bins
from gfdm_model.design.steps import per_design

_OVERSAMPLING, _ROUNDS, _CLIPPING = 4, 60, 1.2


@per_design
def preamble_of(design: Design) -> Complexes:
    """[transmit, sample]: max(T, 2) blocks with their prefixes, and the data's power on every active bin.

    Block b has the same spectrum on every antenna, but antenna t turns it by b·t/T of a cycle, which tells
    the antennas apart in each bin. It also shifts it by t·D/T samples, so that a frequency offset can be
    told from a change of the channel.
    """
    size, antennas = design.block_size, design.transmit
    times = np.arange(-design.cyclic_prefix, size) - (np.arange(antennas) * size // antennas)[:, None]
    turns = np.exp(2j * np.pi * np.arange(antennas)[:, None] / antennas)
    samples = np.hstack(
        [_body(design, block)[times % size] * turns**block for block in range(max(antennas, 2))]
    )
    samples.flags.writeable = False
    return samples


def _body(design: Design, block: int) -> Complexes:
    """[D]: phases from a hash, then moved by clipping and filtering in turn until the peaks are low."""
    size = design.block_size
    bins = (np.sort(subcarrier_bins(design), axis=None) + size // 2) % size - size // 2
    digest = hashlib.shake_256(f"mimo-gfdm preamble {block}".encode()).digest(2 * len(bins))
    spectrum = np.zeros(_OVERSAMPLING * size, np.complex128)
    spectrum[bins] = np.exp(2j * np.pi * np.frombuffer(digest, "<u2") / 2**16)
    limit = _CLIPPING * np.sqrt(len(bins))
    for _ in range(_ROUNDS):
        samples = np.fft.ifft(spectrum, norm="forward")
        clipped = samples * limit / np.maximum(np.abs(samples), limit)
        spectrum[bins] = np.exp(1j * np.angle(np.fft.fft(clipped)[bins]))
    return np.fft.ifft(spectrum, norm="forward")[::_OVERSAMPLING] / np.sqrt(size)
