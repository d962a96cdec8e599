"""The link as one dense time-domain matrix, and draws from it. No detector's code is used here."""

import functools
from typing import NamedTuple

import numpy as np
import pytest
from scipy.linalg import circulant

from gfdm_model.design.prototype import pulse
from gfdm_model.studies.engine.detectors import make_detector
from model.examples import first_chunk, small

RC = {"filter": "rc", "roll_off": 0.9}
_TINY = small(subcarriers=8, cyclic_prefix=4)
DESIGNS = {
    "dirichlet": _TINY,
    "custom": _TINY.replace(
        subsymbols=3, receive=3, modulation="16qam", filter=[1, 0.5j, -0.8 + 0.3j], first_bin=5
    ),
    "ofdm": _TINY.replace(subsymbols=1, transmit=3, receive=3, modulation="64qam"),
    "rc": _TINY.replace(**RC),
    "guarded": _TINY.replace(active="5:7,1:2"),
    "rc-guarded": _TINY.replace(active="-3:-1,1:2", **RC),
    "rc-odd": _TINY.replace(subcarriers=7, subsymbols=3, receive=3, modulation="16qam", **RC),
}
every_design = pytest.mark.parametrize("design", DESIGNS.values(), ids=DESIGNS)


def detector_for(name, design, chunk, seed=0):
    return make_detector(name, design, chunk.response, chunk.noise_variance, np.random.SeedSequence(seed))


def run(name, design, chunk, seed=0):
    return detector_for(name, design, chunk, seed).detect(chunk.samples)


def link_matrix(design, response):
    """[R·D, T·D], with the columns in data order."""
    n, g, size = np.arange(design.block_size), pulse(design), design.subcarriers
    columns = [
        np.roll(g, m * size) * np.exp(2j * np.pi * k * n / size)
        for m in range(design.subsymbols)
        for k in design.allocation.active
    ]
    return np.block(
        [[circulant(taps) @ np.transpose(columns) for taps in row] for row in np.fft.ifft(response)]
    )


class Draw(NamedTuple):
    chunk: object
    h: np.ndarray
    y: np.ndarray  # [block, R·D]
    noise: float


@functools.cache
def draw(design, blocks=6):
    """At an SNR where errors are common, so that detectors differ."""
    snr_db = {"qpsk": 4, "16qam": 9, "64qam": 15}[design.modulation]
    chunk = first_chunk(design, snr_db=snr_db, blocks=blocks, seed=3)
    y = chunk.samples[..., design.cyclic_prefix :].reshape(blocks, -1)
    return Draw(chunk, link_matrix(design, chunk.response), y, chunk.noise_variance)


def sliced(design, estimates):
    """Estimates [block, T·D] to labels [block, transmit, D]."""
    labels = np.abs(np.asarray(estimates)[..., None] - design.constellation.points).argmin(axis=-1)
    return labels.reshape(-1, design.transmit, design.data_size)


def distances(design, drawn, symbols):
    """[block]: ‖y − H·x‖²."""
    sent = design.constellation.points[symbols].reshape(len(symbols), -1)
    return np.sum(np.abs(drawn.y - sent @ drawn.h.T) ** 2, axis=1)
