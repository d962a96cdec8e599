"""From a candidate to a burst's timing, frequency, DC and weights, and whether it is a burst at all."""

import functools
from typing import NamedTuple

import numpy as np

from gfdm_model.acquisition.search import Candidate
from gfdm_model.arithmetic.arrays import Array, Complexes, Reals
from gfdm_model.arithmetic.kernel import inner_kernel, kernel
from gfdm_model.errors import InputError
from gfdm_model.link.channel import quick_fft_size
from gfdm_model.link.estimator import Estimator, Fit
from gfdm_model.link.raw_stream import RawStream

_FALSE_ALARM = 1e-12  # that noise in the preamble's band passes, at one time and one frequency
_SAFETY = 2.0  # times the usual share, for interference that is not Gaussian
_SMOOTHING = 15  # bins
_SETTLED = 0.01  # of the noise: what the last step of frequency or timing would have changed
_MOST_ROUNDS, _MOST_MOVES = 16, 6
_CENTRING = 0.01
_EDGES = 8  # about so many mixtures of the taps lie at the band's edges
# Below these, a correction would add more error than it removes.
_DC_DEVIATIONS, _WEIGHT_DEVIATIONS = 2.0, 3.0
# Of an antenna's power. Weights for less noise would only set the antennas apart in a fixed-point format.
_LEAST_NOISE = 1e-4


class Alignment(NamedTuple):
    """What makes a burst's samples those of a steady channel with like noise on every antenna."""

    origins: Array  # [receive]: the sample that tap 0 of the channel is counted from
    frequency: float  # in cycles a sample
    dc: Complexes  # [receive, 1]
    weights: Reals  # [receive, 1]

    def read(self, stream: RawStream, first: int, length: int) -> Complexes:
        """From `first` after the origin. The frequency offset is still in them."""
        return self.levelled(stream.read_each(self.origins + first, length))

    def levelled(self, samples: Complexes) -> Complexes:
        samples = samples - self.dc if self.dc.any() else samples
        return samples if (self.weights == 1).all() else samples * self.weights


class Lock(NamedTuple):
    alignment: Alignment
    received: Complexes  # what the estimator read, aligned and with the frequency offset taken out
    fit: Fit
    explained: float = 0.0  # the share of the received energy that the fit explains

    @property
    def origin(self) -> int:
        return int(self.alignment.origins.min())


def least_share(estimator: Estimator) -> float:
    """What the taps must explain of a burst. Of noise they explain a share with a beta distribution."""
    from scipy.special import betainccinv

    values, chance, freedom = int(estimator.in_band.sum()), estimator.chance_share, estimator.freedom
    rare = float(betainccinv(freedom, values - freedom, _FALSE_ALARM)) if 0 < freedom < values else 1.0
    if rare > 0.97:
        raise InputError(
            f"the preamble is too short or too narrow to be told from noise: it has {values} values on the "
            f"active bins, and the channel's taps take {freedom:.0f} of them"
        )
    return max(rare, min(_SAFETY * chance, (1 + chance) / 2))


def powers(values: Array) -> Reals:
    return values.real**2 + values.imag**2


@kernel
def summed_powers(rows: Complexes) -> Reals:
    sums = np.zeros(rows.shape[1])
    for row, index in np.ndindex(rows.shape):
        sums[index] += rows[row, index].real ** 2 + rows[row, index].imag ** 2
    return sums


def mean_powers(rows: Complexes) -> Reals:
    return np.vecdot(rows, rows).real / rows.shape[-1]


@kernel
def turn(samples: Complexes, step: float, first: float) -> Complexes:
    """Multiplies sample n of each row by exp(j·step·(first + n)). Products cost less than exponentials."""
    fine = np.empty(32, np.complex128)
    for index in range(32):
        fine[index] = np.exp(1j * step * index)
    for start in range(0, samples.shape[1], 32):
        coarse = np.exp(1j * step * (first + start))
        for index in range(min(32, samples.shape[1] - start)):
            phasor = coarse * fine[index]
            for row in range(len(samples)):
                samples[row, start + index] *= phasor
    return samples


def turning_back(estimator: Estimator, frequency: float) -> Complexes:
    """What takes that frequency out of the samples that the estimator reads, about their middle."""
    ones = np.ones((1, estimator.length), np.complex128)
    return turn(ones, -2 * np.pi * frequency, -(estimator.length - 1) / 2)[0]


def synchronise(stream: RawStream, estimator: Estimator, candidate: Candidate, least: float) -> Lock:
    """`least` is `least_share`. An antenna that has less at the others' time is looked for at its own."""
    origins, shape = np.full(stream.antennas, candidate.origin), (stream.antennas, 1)
    first = Alignment(origins, candidate.frequency, np.zeros(shape, complex), np.ones(shape))
    lock = _refined(stream, estimator, first)
    if stream.antennas == 1:
        return lock
    left, total = mean_powers(lock.received - lock.fit.model), mean_powers(lock.received)
    is_lost = left > (1 - least) * total
    if is_lost.any() and not is_lost.all():
        origins = lock.alignment.origins + is_lost * _own_delays(stream, estimator, lock.alignment)
        other = _refined(stream, estimator, lock.alignment._replace(origins=origins))
        left, total = mean_powers(other.received - other.fit.model), mean_powers(other.received)
        if (is_found := is_lost & (left < (1 - least) * total)).any():
            origins = np.where(is_found, other.alignment.origins, lock.alignment.origins)
            return _refined(stream, estimator, other.alignment._replace(origins=origins))
    return lock


def _refined(stream: RawStream, estimator: Estimator, at: Alignment) -> Lock:
    """Fit the taps, correct the alignment by what is left, and repeat."""
    noise, moves, raw = None, 0, stream.read_each(at.origins + estimator.skipped, estimator.length)
    for number in range(_MOST_ROUNDS):
        turned = turning_back(estimator, at.frequency)
        received = at.levelled(raw) * turned
        lock = _without_dc(estimator, Lock(at, received, estimator.fit(received, noise)), turned)
        at, received, fit, _ = _weighed(estimator, lock)
        is_stale = noise is None or _is_biased(estimator, noise, fit.noise_variance, received)
        noise, (along, weight) = fit.noise_variance, _phase_slope(received, fit.model)
        if not weight:
            return Lock(at, received, fit)
        # The taps have taken up their share of the slope.
        slope = along / weight / estimator.slope_share
        step = min(max(slope / (2 * np.pi), -0.5 / estimator.length), 0.5 / estimator.length)
        is_settled = slope**2 * weight * (1 - estimator.slope_share) < _SETTLED * noise * received.size
        at = at._replace(frequency=at.frequency + step)
        may_move = number == 0 or (is_settled and moves < _MOST_MOVES and number < _MOST_ROUNDS - 1)
        if may_move and (move := _best_moves(estimator, fit, always=number == 0)).any():
            at, moves = at._replace(origins=at.origins + move), moves + 1
            raw = stream.read_each(at.origins + estimator.skipped, estimator.length)
        elif is_settled and not is_stale:
            break
    received *= turning_back(estimator, step)
    return Lock(at, received, fit, _explained(estimator, received, fit.model))


def _is_biased(estimator: Estimator, assumed: float, found: float, received: Complexes) -> bool:
    """A ridge for too much noise shrinks the taps, and most of all at the band's edges."""
    share = assumed * received.size / np.vdot(received, received).real
    return (
        assumed > 1.5 * found
        and assumed * (share * estimator.chance_share + _EDGES / estimator.length) > found / 20
    )


@inner_kernel
def _phase_slope(received: Complexes, model: Complexes) -> tuple[float, float]:
    """By least squares, as a numerator and a denominator."""
    along = weight = 0.0
    for antenna, index in np.ndindex(model.shape):
        time, value = index - (model.shape[1] - 1) / 2, model[antenna, index]
        along += time * (received[antenna, index] * value.conjugate()).imag
        weight += time**2 * (value.real**2 + value.imag**2)
    return along, weight


def _without_dc(estimator: Estimator, lock: Lock, turned: Complexes) -> Lock:
    """DC is now the tone `turned`. The taps explain some of it, so it is found from the rest."""
    at, received, fit, _ = lock
    residual = received - fit.model
    left = np.vecdot(turned, residual)
    if not (powers(left) > _DC_DEVIATIONS**2 * estimator.length * mean_powers(residual)).any():
        return lock
    tone = estimator.fit(turned[None], min(fit.noise_variance / mean_powers(received).mean(), 0.01))
    dc = (left / np.vecdot(turned, turned - tone.model[0]).real)[:, None]
    received, model = received - dc * turned, fit.model - dc * tone.model
    noise = fit.noise_variance * mean_powers(received - model).sum() / mean_powers(residual).sum()
    fit = Fit(fit.taps - dc[..., None] * tone.taps, model, noise)
    return Lock(at._replace(dc=at.dc + dc / at.weights), received, fit)


def _weighed(estimator: Estimator, lock: Lock) -> Lock:
    """Each antenna over its own noise, unless they are alike within chance. The best keeps its scale."""
    at, received, fit, _ = lock
    left, signal = mean_powers(received - fit.model), mean_powers(fit.model)
    noise = np.maximum(left, _LEAST_NOISE * signal)
    if len(left) == 1 or not (is_live := noise > 0).any():
        return lock
    best = np.argmax(signal / np.where(is_live, noise, 1))
    noise /= at.weights[:, 0] ** 2
    ratios = np.where(is_live, noise / noise[best], 1)
    chance = _WEIGHT_DEVIATIONS * np.sqrt(2 / max(estimator.length - estimator.freedom, 1))
    weights = ratios[:, None] ** (-0.5 if np.ptp(np.log(ratios)) > chance else 0)
    if (weights == at.weights).all():
        return lock
    change = weights / at.weights
    variance = fit.noise_variance * float(left @ change[:, 0] ** 2 / (left.sum() or 1))
    fit = Fit(fit.taps * change[..., None], fit.model * change, variance)
    return Lock(at._replace(weights=weights), received * change, fit)


def _explained(estimator: Estimator, received: Complexes, model: Complexes) -> float:
    """On the active bins, once they are whitened: a tone, a DC offset or faded data would pass otherwise."""
    from scipy import fft
    from scipy.ndimage import uniform_filter1d

    spectra = fft.fft(np.array([received, received - model]), overwrite_x=True)
    power, error = summed_powers(spectra[0]), summed_powers(spectra[1])
    smoothed = uniform_filter1d(power, _SMOOTHING, mode="wrap")
    whitening = estimator.in_band / np.maximum(smoothed, 1e-12 * power.max())
    return float(1 - error @ whitening / max(power @ whitening, 1e-12))


def _delay_profile(estimator: Estimator, samples: Complexes) -> Reals:
    """[receive, delay]: the power of the preamble's correlation with the samples, from their start on."""
    from scipy import fft

    size = quick_fft_size(samples.shape[1] + estimator.preamble.shape[1])
    products = fft.fft(samples, size)[:, None] * fft.fft(estimator.preamble, size).conj()
    return powers(fft.ifft(products)).sum(axis=1)


def _own_delays(stream: RawStream, estimator: Estimator, at: Alignment) -> Array:
    """[receive]: where each has the most of the preamble, within half its length of the origin."""
    length, window = estimator.preamble.shape[1], estimator.design.cyclic_prefix + 1
    samples = at.read(stream, -(length // 2), 2 * length + window)
    turn(samples, -2 * np.pi * at.frequency, 0.0)
    sums = np.cumsum(_delay_profile(estimator, samples)[:, : length + window], axis=1)
    return (sums[:, window:] - sums[:, :-window]).argmax(axis=1) + 1 - length // 2


def _best_moves(estimator: Estimator, fit: Fit, *, always: bool) -> Array:
    """[receive]. A tap echoes into another block by its distance from the prefix.

    Short channels go in the middle. The antennas move together, unless one clearly gains by its own move.
    Without `always`, the common move must clearly gain too.
    """
    power = powers(fit.taps).sum(axis=1)
    # Taps that hold only noise would keep the origin where it is.
    floor = np.sort(power)[:, estimator.taps // 2, None]
    is_noise = floor < power.sum(axis=1, keepdims=True) / (8 * estimator.taps)
    power = np.where(is_noise, (power - 2 * floor).clip(min=0), power)
    moves, costs = _move_costs(estimator.design.cyclic_prefix, estimator.margin)
    each, still = power @ costs, -moves[0]
    # The noise in the taps has a cost too, which any move changes by chance.
    worth = fit.noise_variance * (
        _SETTLED * estimator.design.block_size + estimator.chance_share * estimator.taps / 4
    )
    common = int(each.sum(axis=0).argmin())
    if not always and sum(each[:, still] - each[:, common]) < worth * len(each):
        common = still
    return moves[np.where(each[:, common] - each.min(axis=1) > worth, each.argmin(axis=1), common)]


@functools.lru_cache(maxsize=4)
def _move_costs(prefix: int, margin: int) -> tuple[Array, Array]:
    """The moves, and [tap, move]."""
    places = np.arange(-margin, prefix + margin + 1) - prefix / 2
    moves = np.arange(-len(places) // 2, len(places) // 2 + 1)
    off_centre = np.abs(places[:, None] - moves)
    return moves, (off_centre - prefix / 2).clip(min=0) + _CENTRING * off_centre**2 / (prefix + 1)
