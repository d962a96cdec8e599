"""The transmitter in floating point."""

import math

import numpy as np

from gfdm_model.arithmetic.arrays import Complexes
from gfdm_model.design.design import Design
from gfdm_model.design.prototype import mixing
from gfdm_model.parts.transmitter.layout import Kind, fades, layout_of
from gfdm_model.parts.transmitter.packet import Header, header_bits, labels_of
from gfdm_model.parts.transmitter.settings import level


def spectra(design: Design, header: Header, payload: bytes, crc_error: int = 0) -> Complexes:
    """[block, transmit, D]: each block's unitary DFT."""
    layout = layout_of(design)
    kinds = layout.kinds(header)
    bins = layout.known_points(kinds, header_bits(header))
    bins[0] *= math.sqrt(layout.spacing * design.transmit)
    symbols = header.constellation.points[labels_of(design, header, payload, crc_error)]
    carried = np.zeros((len(symbols), *bins.shape[1:]), np.complex128)
    by_subcarrier = symbols.reshape(*symbols.shape[:2], design.subsymbols, -1).swapaxes(2, 3)
    carried[..., layout.data_bins] = by_subcarrier @ mixing(design).T
    bins[kinds == Kind.PAYLOAD] += carried
    return level(design) * bins


def samples_of(design: Design, bins: Complexes) -> Complexes:
    """[sample, transmit], with nothing clipped."""
    layout = layout_of(design)
    samples, tails = layout.segments(np.fft.ifft(bins, norm="ortho"))
    ramps = layout.ramps(len(bins))
    samples[ramps] += fades(design)[:, None] * (tails - samples[ramps])
    return samples
