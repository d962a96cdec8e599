"""The Kalman filter that follows a burst's phase and timing from its own data.

Decisions follow whatever phase they are given, so alone they confirm a wrong one. Soft estimates pull the
filter in first, and each measurement counts only for what it can tell.
"""

import math

import numpy as np

from gfdm_model.acquisition.soft_symbols import evidence, on_grid, phase_information, phase_score
from gfdm_model.acquisition.steering import Steering
from gfdm_model.arithmetic.arrays import Codes, Complexes, Labels, Reals
from gfdm_model.arithmetic.kernel import inline_kernel, inner_kernel, kernel
from gfdm_model.parts.sphere.floating.search import search

# The state: a phase, its change in a sample, a delay in samples, and its change in a sample.
PHASE, FREQUENCY, DELAY, CLOCK = range(4)
# What is noted of a block, after its state: the mean of |y − F·x|², the sums of `evidence`, of `on_grid`
# times its mean, and of the estimates' squared errors; and the share by which y is larger than F·x.
RESIDUAL, EVIDENCE, ON_GRID, ERROR, GAIN = range(4, 9)
NOTES = 9

_SOFT_ROUNDS, _DECIDED_ROUNDS = 5, 3
_DECIDE_AGAIN = 0.03  # radians, rms
_GRID_REACH = 3.0  # in deviations of the predicted phase


@kernel
def follow(
    state: Reals,
    covariance: Reals,
    drift: Reals,
    steps: Reals,
    slip: int,
    received: Complexes,
    steering: Steering,
    notes: Reals,
    counts: Codes,
) -> None:
    """Takes [block, subcarrier, row], each `steps` samples after the last, and read `slip` samples late.

    It fills the notes, and adds to the counts of each label.
    """
    turned, estimates = np.empty_like(received[0]), np.empty(steering.variances.shape, np.complex128)
    sums, soft = np.zeros(5), np.zeros((len(turned), 2))
    for block in range(len(received)):
        _predict(state, covariance, steps[block], drift)
        predicted, prior = state.copy(), covariance.copy()
        searches_phase = _GRID_REACH * math.sqrt(prior[PHASE, PHASE]) >= 2 * _spacing(steering)
        if searches_phase:
            _turn(received[block], state, slip, steering, turned, estimates)
            state[PHASE] += _likeliest_turn(estimates, prior, steering)

        # What is not yet known of the phase counts as noise, and less of it in each round.
        for number in range(_SOFT_ROUNDS):
            before = state[PHASE], state[DELAY]
            _turn(received[block], state, slip, steering, turned, estimates)
            doubt = _soft_scores(estimates, prior, 0.25 ** (number + int(searches_phase)), steering, soft)
            sums[:] = 0
            for k in range(len(soft)):
                _add(sums, steering.angles[k, 0], soft[k, 0], soft[k, 1])
            _correct(state, covariance, predicted, prior, sums)
            if doubt < 0.25 and _moved(state, before) < _DECIDE_AGAIN:
                break

        linearised = before
        for _ in range(_DECIDED_ROUNDS):
            before = state[PHASE], state[DELAY]
            _turn(received[block], state, slip, steering, turned, estimates)
            labels = decide(turned, steering)
            sums[:] = 0
            _decided_scores(turned, labels, steering, sums)
            for k in range(len(soft)):
                if steering.slopes[k] == 0:
                    angle = steering.angles[k, 0]
                    since = before[0] - linearised[0] - angle * (before[1] - linearised[1])
                    _add(sums, angle, soft[k, 0] - soft[k, 1] * since, soft[k, 1])
            _correct(state, covariance, predicted, prior, sums)
            if _moved(state, before) < _DECIDE_AGAIN:
                break

        _turn(received[block], state, slip, steering, turned, estimates)
        notes[block, RESIDUAL], notes[block, GAIN] = _residual(turned, labels, steering)
        _note_estimates(estimates, labels, steering, notes[block])
        for label in labels.flat:
            counts[label] += 1
        for index in range(4):
            notes[block, index] = state[index]


@inner_kernel
def _predict(state: Reals, covariance: Reals, samples: float, drift: Reals) -> None:
    for value, rate in ((PHASE, FREQUENCY), (DELAY, CLOCK)):
        state[value] += samples * state[rate]
        for other in range(4):
            covariance[value, other] += samples * covariance[rate, other]
        for other in range(4):
            covariance[other, value] += samples * covariance[other, rate]
    for index in range(4):
        covariance[index, index] += drift[index]


@inline_kernel
def _moved(state: Reals, before: tuple[float, float]) -> float:
    """About the rms over the band, in radians."""
    return math.hypot(state[PHASE] - before[0], 1.5 * (state[DELAY] - before[1]))


@inline_kernel
def _add(sums: Reals, angle: float, score: float, information: float) -> None:
    """A measurement of PHASE − angle·DELAY. The sums are two scores, and the information matrix."""
    sums[0] += score
    sums[1] -= angle * score
    sums[2] += information
    sums[3] -= angle * information
    sums[4] += angle * angle * information


@inner_kernel
def _correct(state: Reals, covariance: Reals, predicted: Reals, prior: Reals, sums: Reals) -> None:
    """The update from the prediction, for sums that were measured at `state`."""
    a, b, c = sums[2], sums[3], sums[4]
    phase, delay = state[PHASE] - predicted[PHASE], state[DELAY] - predicted[DELAY]
    scores = sums[0] + a * phase + b * delay, sums[1] + b * phase + c * delay
    # I + information · prior, which is inverted.
    pp, pd, dd = prior[PHASE, PHASE], prior[PHASE, DELAY], prior[DELAY, DELAY]
    m00, m01, m10, m11 = 1 + a * pp + b * pd, a * pd + b * dd, b * pp + c * pd, 1 + b * pd + c * dd
    determinant = m00 * m11 - m01 * m10
    for index in range(4):
        by_phase = (prior[index, PHASE] * m11 - prior[index, DELAY] * m10) / determinant
        by_delay = (prior[index, DELAY] * m00 - prior[index, PHASE] * m01) / determinant
        state[index] = predicted[index] + by_phase * scores[0] + by_delay * scores[1]
        for other in range(index + 1):
            known = (by_phase * a + by_delay * b) * prior[PHASE, other]
            known += (by_phase * b + by_delay * c) * prior[DELAY, other]
            covariance[index, other] = covariance[other, index] = prior[index, other] - known


@inner_kernel
def _turn(
    received: Complexes, state: Reals, slip: int, steering: Steering, turned: Complexes, estimates: Complexes
) -> None:
    (count, levels, rows), bins = steering.filters.shape, steering.angles.shape[1]
    for k in range(count):
        for index in range(bins):
            angle = steering.angles[k, index] * (state[DELAY] - slip) - state[PHASE]
            phasor = complex(math.cos(angle), math.sin(angle))
            for row in range(index, rows, bins):
                turned[k, row] = received[k, row] * phasor
        for level in range(levels):
            total = 0j
            for row in range(rows):
                total += steering.filters[k, level, row] * turned[k, row]
            estimates[k, level] = total


@inline_kernel
def _energy(steering: Steering) -> float:
    return 2 * steering.peak * (steering.peak + 2) / 3


@inline_kernel
def _spacing(steering: Steering) -> float:
    """About the phase from which soft estimates pull in, in radians."""
    return 0.48 / (steering.peak + 1)


@inner_kernel
def _likeliest_turn(estimates: Complexes, prior: Reals, steering: Steering) -> float:
    """On a grid, as far as the prediction may be off. A quarter turn looks like none."""
    spacing = _spacing(steering)
    reach = int(min(_GRID_REACH * math.sqrt(prior[PHASE, PHASE]), math.pi / 4) / spacing)
    best, most = 0.0, -math.inf
    for step in range(-reach, reach + 1):
        turn = step * spacing
        phasor, total = complex(math.cos(turn), -math.sin(turn)), -(turn**2) / (2 * prior[PHASE, PHASE])
        for k, level in np.ndindex(estimates.shape):
            doubt = spacing**2 / 4 + steering.angles[k, 0] ** 2 * prior[DELAY, DELAY] / 4
            variance = steering.variances[k, level] + _energy(steering) * doubt
            total += evidence(complex(estimates[k, level]) * phasor, float(variance), steering.peak)
        if total > most:
            best, most = turn, total
    return best


@inner_kernel
def _soft_scores(estimates: Complexes, prior: Reals, share: float, steering: Steering, soft: Reals) -> float:
    """Fills [subcarrier, (score, information)]. Returns the share of noise that the doubt added."""
    added = 0.0
    for k in range(len(soft)):
        angle, score, information = steering.angles[k, 0], 0.0, 0.0
        doubt = prior[PHASE, PHASE] - 2 * angle * prior[PHASE, DELAY] + angle**2 * prior[DELAY, DELAY]
        doubt *= share * _energy(steering)
        for level in range(estimates.shape[1]):
            variance = steering.variances[k, level] + doubt
            score += phase_score(estimates[k, level], variance, steering.peak)
            information += phase_information(variance, steering.information)
            added += doubt / max(variance, 0.25)
        soft[k, 0], soft[k, 1] = score, information
    return added / estimates.size


@kernel
def decide(turned: Complexes, steering: Steering) -> Labels:
    """The nearest x that a short search finds."""
    count, rows, levels = steering.matrix.shape
    rotated = np.zeros((1, count, levels), np.complex128)
    for k, row, level in np.ndindex(count, rows, levels):
        rotated[0, k, level] += np.conj(steering.q[k, row, level]) * turned[k, row]
    return search(steering.r, rotated, steering.points, steering.penalty, steering.nodes, None, np.inf)[0][0]


@inline_kernel
def _expected(labels: Labels, steering: Steering, k: int, row: int) -> complex:
    total = 0j
    for level in range(labels.shape[1]):
        total += steering.matrix[k, row, level] * steering.points[labels[k, level]]
    return total


@inner_kernel
def _residual(turned: Complexes, labels: Labels, steering: Steering) -> tuple[float, float]:
    left, along, energy = 0.0, 0.0, 1e-200
    for k, row in np.ndindex(turned.shape):
        expected = _expected(labels, steering, k, row)
        error = complex(turned[k, row]) - expected
        left, along = left + error.real**2 + error.imag**2, along + (error * expected.conjugate()).real
        energy += expected.real**2 + expected.imag**2
    return left / turned.size, along / energy


@inner_kernel
def _decided_scores(turned: Complexes, labels: Labels, steering: Steering, sums: Reals) -> None:
    """Adds those of the subcarriers whose decisions steer, to sums of 0."""
    left = 0.0
    for k, row in np.ndindex(turned.shape):
        expected, slope = _expected(labels, steering, k, row), float(steering.slopes[k])
        error, angle = complex(turned[k, row]) - expected, steering.angles[k, row % steering.angles.shape[1]]
        left += (error.real**2 + error.imag**2) / turned.size
        power = expected.real**2 + expected.imag**2
        _add(sums, angle, slope * (error * expected.conjugate()).imag, slope**2 * power)
    # A block that does not fit, as after the burst's real end, must not steer.
    for index in range(len(sums)):
        sums[index] *= 2 / max(steering.noise_variance, left)


@inner_kernel
def _note_estimates(estimates: Complexes, labels: Labels, steering: Steering, notes: Reals) -> None:
    notes[EVIDENCE] = notes[ON_GRID] = notes[ERROR] = 0
    for k, level in np.ndindex(estimates.shape):
        estimate = complex(estimates[k, level])
        error = estimate / math.sqrt(_energy(steering)) - steering.points[labels[k, level]]
        notes[EVIDENCE] += evidence(estimate, float(steering.variances[k, level]), steering.peak)
        notes[ON_GRID] += steering.grid_means[k, level] * on_grid(estimate)
        notes[ERROR] += error.real**2 + error.imag**2
