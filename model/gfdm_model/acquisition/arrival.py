"""What a burst's preamble tells, and what its payload then adds."""

import math
from typing import NamedTuple

import numpy as np

from gfdm_model.acquisition.kalman import ERROR, EVIDENCE, GAIN, RESIDUAL
from gfdm_model.acquisition.steering import Steering, steering_for
from gfdm_model.acquisition.synchronise import Lock, mean_powers, powers
from gfdm_model.acquisition.tracking import Track, track
from gfdm_model.arithmetic.arrays import Array, Complexes, Reals
from gfdm_model.design.design import Design
from gfdm_model.design.prototype import used_bins
from gfdm_model.link.estimator import Estimator
from gfdm_model.link.raw_stream import RawStream

_FIRST_PATH = 0.25  # of the strongest tap's power
_LEAST_DB = -100.0
# The data's scale is corrected if decisions are this sure of it, and its error adds this share to the noise.
_SURE, _SCALE_NOISE = 0.8, 0.25
_MOST_SCALE = 0.06  # a little more would take QPSK for some points of 64-QAM
_DEEPER, _UNRESOLVED = 16, 0.5  # times the nodes, where a linear filter leaves this variance


class Arrival(NamedTuple):
    stream: RawStream
    estimator: Estimator
    lock: Lock
    taps: Complexes
    response: Complexes
    noise_variance: float
    residual: Complexes  # [receive, sample]: what the fit leaves, without the samples that are far off
    spectra: Reals  # [receive, bin]: its power
    snr_each: Reals  # [receive, transmit], without the noise that the taps have taken up
    is_live: Array  # [receive]: an antenna that gives only zeros has no noise either
    start: int

    @property
    def data_power(self) -> float:
        """That of a sample of random data, without its noise."""
        return float(np.vdot(self.response, self.response).real) / self.response[:, 0].size

    def block_power(self, block: int) -> float:
        first, size = self.estimator.body_start(block), self.estimator.design.block_size
        return float(mean_powers(self.lock.alignment.read(self.stream, first, size)).mean())

    @property
    def freedom(self) -> float:
        """How many values N0 was measured on."""
        return int(self.is_live.sum()) * max(int(self.estimator.in_band.sum()) - self.estimator.freedom, 1)


class Payload(NamedTuple):
    design: Design  # with the burst's modulation
    steering: Steering
    track: Track

    @property
    def evidence(self) -> float:
        """For each symbol: above 0, the blocks are more like the constellation than like noise."""
        return float(self.track.notes[:, EVIDENCE].mean()) / self.steering.variances.size

    @property
    def evm_db(self) -> float:
        return in_db(self.track.notes[:, ERROR].mean() / self.steering.variances.size)


def in_db(ratio: float | Array) -> float:
    return max(10 * math.log10(ratio), _LEAST_DB) if ratio > 0 else _LEAST_DB


def arrival_at(stream: RawStream, estimator: Estimator, lock: Lock) -> Arrival:
    from scipy import fft

    fit, used = estimator.estimate(lock.received, lock.fit), used_bins(estimator.design)
    response = estimator.response(fit.taps) * used
    residual = (lock.received - fit.model) * fit.kept
    spectra = powers(fft.fft(residual, norm="ortho"))
    left = spectra @ estimator.in_band
    is_live, power = left > 0, powers(fit.taps).sum(axis=1)
    noise = fit.noise_variance * len(left) / max(is_live.sum(), 1)
    noises = np.where(is_live, fit.noise_variance * left / (left.mean() or 1), np.inf)[:, None]
    snr = (
        np.vecdot(response, response).real / used.sum() / noises - estimator.chance_share / response.shape[1]
    )
    places = lock.alignment.origins[:, None] - lock.origin + np.arange(estimator.taps)
    profile = np.bincount(places.ravel(), power.ravel())
    start = lock.origin - estimator.margin + int(np.argmax(profile >= _FIRST_PATH * profile.max()))
    return Arrival(
        stream, estimator, lock, fit.taps, response, noise, residual, spectra, snr.clip(min=0), is_live, start
    )


def payload_of(arrival: Arrival, design: Design, blocks: int) -> Payload:
    noise = arrival.noise_variance * (1 + arrival.estimator.chance_share)
    steering = steering_for(design, arrival.response, noise)
    found = track(arrival.stream, arrival.estimator, arrival.lock.alignment, steering, blocks)
    # A short search can miss the nearest vector where a linear filter is poor.
    if found.notes[:, RESIDUAL].max() > 1.3 * noise and np.quantile(steering.variances, 0.9) > _UNRESOLVED:
        steering = steering._replace(nodes=_DEEPER * steering.nodes)
        found = track(arrival.stream, arrival.estimator, arrival.lock.alignment, steering, blocks)
    return Payload(design, steering, found)


def at_the_datas_scale(arrival: Arrival, payload: Payload) -> tuple[Arrival, Payload]:
    """Transmitters send their data a few percent weaker or stronger than they meant to."""
    steering, error = payload.steering, float(np.median(payload.track.notes[:, GAIN]))
    signal = np.vdot(steering.matrix, steering.matrix).real / steering.matrix[..., 0].size
    matters = error**2 * signal > _SCALE_NOISE * steering.noise_variance
    if not (matters and abs(error) < _MOST_SCALE and steering.slopes.mean() > _SURE):
        return arrival, payload
    scaled = arrival._replace(taps=arrival.taps * (1 + error), response=arrival.response * (1 + error))
    again = payload_of(scaled, payload.design, len(payload.track.notes))
    return (scaled, again) if again.evidence > max(payload.evidence, 0) else (arrival, payload)
