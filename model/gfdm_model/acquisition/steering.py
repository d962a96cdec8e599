"""The subcarriers from which a burst is tracked and judged, and what it takes to detect them."""

import math
from typing import NamedTuple

import numpy as np

from gfdm_model.acquisition.soft_symbols import grid_mean, information_table, linear_filters
from gfdm_model.arithmetic.arrays import Array, Complexes, Reals
from gfdm_model.design.design import Design
from gfdm_model.design.prototype import subcarrier_bins
from gfdm_model.design.steps import per_design
from gfdm_model.floating.decouple import channel_matrices
from gfdm_model.parts.sphere.floating.search import penalties
from gfdm_model.parts.sphere.floating.sorted_qr import sorted_qr

_VALUES = 256  # received values that are decided in each block. Their noise adds 0.02 dB
# Decisions steer where a point is so many deviations from its boundary, or a linear filter is so much worse.
_RELIABLE, _LINEAR_LOSS = 2.2, 4.0
_LEAST_SLOPE, _LEAK_ERROR = 0.2, 0.1
_NODES_FOR_EACH_LEVEL = 16


class Steering(NamedTuple):
    matrix: Complexes  # [subcarrier, row, level], with the columns in sorted order
    q: Complexes
    r: Complexes
    order: Array
    points: Complexes
    penalty: Reals
    nodes: int  # of each search
    angles: Reals  # [subcarrier, bin]: each one's frequency, in radians a sample
    noise_variance: float
    # The rest is in the units of `soft_symbols`.
    filters: Complexes  # [subcarrier, level, row]
    variances: Reals  # [subcarrier, level]
    grid_means: Reals  # [subcarrier, level]
    peak: int
    information: Reals
    slopes: Reals  # [subcarrier]: the share of a phase error that decisions show; 0 where they do not steer


@per_design
def steering_subcarriers(design: Design) -> Array:
    """Places among the active ones, spread over the band."""
    frequencies = np.fft.fftfreq(design.block_size)[subcarrier_bins(design)[:, 0]]
    return np.argsort(frequencies)[:: max(design.active_count * design.rows // _VALUES, 1)]


@per_design
def _angles(design: Design) -> Reals:
    return 2 * np.pi * np.fft.fftfreq(design.block_size)[subcarrier_bins(design)]


def steering_for(
    design: Design, response: Complexes, noise_variance: float, chosen: Array | None = None
) -> Steering:
    """The design has one modulation, and the noise includes the response's error."""
    chosen, qam = steering_subcarriers(design) if chosen is None else chosen, design.constellation
    matrix = channel_matrices(design, response, chosen)
    q, r, order = sorted_qr(matrix, math.sqrt(noise_variance))
    filters, variances = linear_filters(q, r, noise_variance, qam.energy)
    # A search does about as well as one stream with the levels' geometric mean.
    searched = qam.energy / np.expm1(np.log(_gains(r) / noise_variance).mean(axis=1)).clip(min=1e-9)
    margins = np.sqrt(2 / searched)
    # Wrong decisions follow the phase.
    slopes = 1 - 4 * qam.peak / (qam.peak + 1) * margins * np.exp(-(margins**2) / 2) / math.sqrt(2 * math.pi)
    steers = (margins > _RELIABLE) | (variances.min(axis=1) > _LINEAR_LOSS * searched) & (margins > 1)
    return Steering(
        matrix=np.take_along_axis(matrix, order[:, None], axis=-1),
        q=q,
        r=r,
        order=order,
        points=qam.points,
        penalty=penalties(qam.points, noise_variance),
        nodes=_NODES_FOR_EACH_LEVEL * design.levels,
        angles=_angles(design)[chosen],
        noise_variance=noise_variance,
        filters=filters,
        variances=variances,
        grid_means=grid_mean(variances),
        peak=qam.peak,
        information=information_table(qam.peak),
        slopes=slopes.clip(min=_LEAST_SLOPE) * steers,
    )


def _gains(r: Complexes) -> Reals:
    return np.diagonal(r, axis1=1, axis2=2).real ** 2


def error_rate(steering: Steering, noise_variance: float) -> float:
    """Roughly the SER in that noise: that of each level, if those before it were right."""
    from scipy.special import erfc

    peak, signal = steering.peak, (_gains(steering.r) - steering.noise_variance).clip(min=0)
    axis = peak / (peak + 1) * erfc(np.sqrt(signal * (1.5 / (peak * (peak + 2) * noise_variance))))
    return float(np.mean(axis * (2 - axis)))


def grid_means_in(steering: Steering, noise_variances: Reals) -> Reals:
    """[noise, estimate], at the least. `grid_means` takes the other symbols for Gaussian noise."""
    amplitudes, filters = np.arange(1, steering.peak + 1, 2), steering.filters
    leaks = filters @ steering.matrix / math.sqrt(2 * np.mean(amplitudes**2)) * (1 - np.eye(filters.shape[1]))
    others = np.cos(np.pi * leaks.view(np.float64)[..., None] * amplitudes).mean(axis=-1).prod(axis=-1)
    # The channel's estimate is not exact, and neither is what leaks.
    others -= _LEAK_ERROR * (1 - others)
    return others.ravel() * grid_mean(np.outer(noise_variances, np.vecdot(filters, filters).real))
