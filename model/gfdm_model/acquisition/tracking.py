"""A burst's phase and timing from block to block, and its blocks without them."""

from typing import NamedTuple

import numpy as np

from gfdm_model.acquisition.kalman import CLOCK, DELAY, FREQUENCY, NOTES, PHASE, follow
from gfdm_model.acquisition.steering import Steering, steering_subcarriers
from gfdm_model.acquisition.synchronise import Alignment, turn
from gfdm_model.arithmetic.arrays import Codes, Complexes, Reals
from gfdm_model.arithmetic.kernel import kernel
from gfdm_model.design.prototype import subcarrier_bins
from gfdm_model.link.estimator import Estimator
from gfdm_model.link.raw_stream import RawStream

_BATCH = 8  # blocks that are read with one frequency and one whole delay
# Standard deviations, in radians and samples. Phase noise tilts the preamble, which passes for a frequency.
_TILT, _CLOCK_OFFSET = 0.2, 1e-4
_PHASE_DRIFT, _FREQUENCY_DRIFT, _DELAY_DRIFT = 0.06, 0.003, 1e-3  # over one block


class Track(NamedTuple):
    notes: Reals  # [block, NOTES]
    counts: Codes  # [label]: how often it was decided


def track(stream: RawStream, estimator: Estimator, at: Alignment, steering: Steering, blocks: int) -> Track:
    design, length = estimator.design, estimator.length
    # The preamble's Cramér-Rao bound on the frequency, with room to spare.
    energy = np.vdot(steering.matrix, steering.matrix).real / steering.angles.size
    energy *= design.active_count / design.subcarriers * estimator.slope_share
    variance = 2 * 6 * steering.noise_variance / (max(energy, 1e-200) * length**3) + (_TILT / length) ** 2
    state = np.array([0, 2 * np.pi * at.frequency, 0, 0])
    covariance = np.diag([0, variance, 0, _CLOCK_OFFSET**2])
    drift = np.array([_PHASE_DRIFT, _FREQUENCY_DRIFT / design.block_samples, _DELAY_DRIFT, 0]) ** 2

    bins, notes = subcarrier_bins(design)[steering_subcarriers(design)], np.empty((blocks, NOTES))
    counts = np.zeros(len(steering.points), np.int64)
    for first in range(0, blocks, _BATCH):
        steps = np.full(min(_BATCH, blocks - first), float(design.block_samples))
        if first == 0:
            middle = estimator.body_start(0) + (design.block_size - 1) / 2
            steps[0] = middle - estimator.skipped - (length - 1) / 2
        slip = round(state[DELAY] + state[CLOCK] * steps.sum() / 2)
        spectra = _spectra(stream, estimator, at, first, [slip] * len(steps), [state[FREQUENCY]] * len(steps))
        received = np.ascontiguousarray(spectra[..., bins].swapaxes(1, 2)).reshape(len(steps), len(bins), -1)
        follow(state, covariance, drift, steps, slip, received, steering, notes[first:], counts)
    return Track(notes, counts)


def _spectra(
    stream: RawStream,
    estimator: Estimator,
    at: Alignment,
    first: int,
    slips: list[int],
    frequencies: list[float],
) -> Complexes:
    """[block, receive, D] from block `first` on, each read so late, and turned back about its middle."""
    from scipy import fft

    design, size = estimator.design, estimator.design.block_size
    starts = [estimator.body_start(block) + slip for block, slip in enumerate(slips, first)]
    earliest, blocks = min(starts), np.empty((len(slips), design.receive, size), np.complex128)
    samples = at.read(stream, earliest, max(starts) - earliest + size)
    for block, start, slip, frequency in zip(blocks, starts, slips, frequencies, strict=True):
        block[:] = samples[:, start - earliest :][:, :size]
        turn(block, -frequency, slip - (size - 1) / 2)
    return np.asarray(fft.fft(blocks, norm="ortho", overwrite_x=True))


def corrected(stream: RawStream, estimator: Estimator, at: Alignment, first: int, notes: Reals) -> Complexes:
    """[block, receive, prefix + D], as if through the preamble's channel. The prefix is a copy."""
    from scipy import fft

    size, slips = estimator.design.block_size, [round(delay) for delay in notes[:, DELAY].tolist()]
    spectra = _spectra(stream, estimator, at, first, slips, notes[:, FREQUENCY].tolist())
    _remove_phases(spectra, notes[:, PHASE].copy(), notes[:, DELAY] - slips)
    body = fft.ifft(spectra, norm="ortho", overwrite_x=True)
    return np.concatenate([body[..., size - estimator.design.cyclic_prefix :], body], axis=-1)


@kernel
def _remove_phases(spectra: Complexes, phases: Reals, delays: Reals) -> None:
    size = spectra.shape[2]
    positive = (size + 1) // 2
    for block in range(len(spectra)):
        turn(spectra[block, :, :positive], 2 * np.pi * delays[block] / size, 0.0)
        turn(spectra[block, :, positive:], 2 * np.pi * delays[block] / size, float(positive - size))
        phasor = np.exp(-1j * phases[block])
        for antenna in range(spectra.shape[1]):  # `*=` on the whole block takes seconds to compile
            for index in range(size):
                spectra[block, antenna, index] *= phasor
