"""The GFDM transmitter."""

import numpy as np

from gfdm_model.arithmetic.arrays import Complexes, Labels
from gfdm_model.design.design import Design
from gfdm_model.design.prototype import pulse
from gfdm_model.design.steps import per_design


@per_design
def _shifted_pulses(design: Design) -> list[Complexes]:
    """[M, K] for each subsymbol."""
    segments = pulse(design).reshape(design.subsymbols, design.subcarriers)
    return [np.roll(segments, subsymbol, axis=0) for subsymbol in range(design.subsymbols)]


def modulate(design: Design, labels: Labels) -> Complexes:
    """Labels [..., M·A] in data order to samples [..., prefix + D], for any prototype filter."""
    subsymbols, subcarriers = design.subsymbols, design.subcarriers
    symbols = points = design.constellation.points.take(labels).reshape(*labels.shape[:-1], subsymbols, -1)
    if design.active:
        symbols = np.zeros((*labels.shape[:-1], subsymbols, subcarriers), np.complex128)
        symbols[..., design.allocation.active] = points
    # One subsymbol's carriers sum to a signal of period K, which the shifted pulse then windows.
    periods = np.fft.ifft(symbols, norm="forward")
    first, *others = _shifted_pulses(design)
    block = first * periods[..., :1, :]
    for subsymbol, shifted in enumerate(others, 1):
        block += shifted * periods[..., subsymbol, None, :]
    body = block.reshape(*labels.shape[:-1], design.block_size)
    return np.concatenate([body[..., design.block_size - design.cyclic_prefix :], body], axis=-1)
