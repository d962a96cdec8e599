"""What spoils a burst, as far as cheap tests can tell (see docs/vectors/recordings.md)."""

import math
from collections.abc import Callable, Iterator
from typing import NamedTuple

import numpy as np

from gfdm_model.acquisition.arrival import Arrival, Payload, in_db
from gfdm_model.acquisition.kalman import CLOCK, PHASE
from gfdm_model.acquisition.misfit import Misfit, does_harm, misfit_of, tone_share
from gfdm_model.acquisition.steering import error_rate, steering_for
from gfdm_model.acquisition.synchronise import mean_powers, powers, turning_back
from gfdm_model.arithmetic.arrays import Array, Complexes, Reals
from gfdm_model.link.raw_stream import RawStream

_DEAD, _RARE = 100.0, 1e-4  # times less power than the best antenna; and the chance that fading alone passes
_CLIPPED, _COARSE = 1e-3, 0.25  # the share of the parts at the rails; and of N0 that is rounding
_EXPLAINS, _DEVIATIONS = 0.35, 4.0  # a cause must explain so much of the excess, and so clearly
_MOST_PPM, _JUMP, _SCALE = 200, 0.2, 1.3  # in ppm, in radians, and as a ratio of powers
_ABRUPT = 6.0  # a channel that drifts cannot multiply the noise by so much in two blocks
_GLANCE = 128  # samples
SETTINGS = ("swapped", "first_bin", "cyclic_prefix", "modulation")


class Fault(NamedTuple):
    name: str
    text: str  # follows "the burst at sample N"


START = Fault("start", "begins before the recording does")


def fault_of(arrival: Arrival, payload: Payload, setting: Callable[[bool], Fault | None]) -> Fault | None:
    """`setting` names a wrong one, and is told whether this burst gives cause to look."""
    misfit, antenna = misfit_of(arrival, payload), _weak_antenna(arrival, payload)
    if antenna and antenna.name == "dead receive antenna":
        return setting(True) or antenna
    if in_values := _in_values(arrival, payload):
        return in_values
    if not misfit:
        return setting(False) or antenna or _jump(payload)
    cause = (
        clipping(arrival.stream, arrival.start, arrival.estimator.burst_length(len(payload.track.notes)))
        or _scale(arrival, payload, misfit)
        or setting(misfit.blocks[0] > misfit.floor)
        or _in_preamble(arrival, payload, misfit)
        or _in_payload(arrival, misfit)
    )
    if cause.name in SETTINGS:
        return cause
    excess = in_db(misfit.blocks.mean() / misfit.floor)
    return Fault(cause.name, f"does not fit, by {excess:.1f} dB over the recording's noise: {cause.text}")


def late_antenna(arrival: Arrival) -> Fault | None:
    delays = arrival.lock.alignment.origins - arrival.lock.origin
    is_heard = arrival.snr_each.sum(axis=1) > 1
    if not is_heard.all() or delays.max() <= max(arrival.estimator.design.cyclic_prefix // 2, 2):
        return None
    text = f"is about {delays.max()} samples late on receive antenna {delays.argmax()}, which is corrected"
    return Fault("late antenna", text)


def _weak_antenna(arrival: Arrival, payload: Payload) -> Fault | None:
    from scipy.special import fdtri

    snr, chance = arrival.snr_each, arrival.estimator.chance_share
    for axis, end in enumerate(("receive", "transmit")):
        each, others = snr.mean(axis=1 - axis), snr.shape[1 - axis]
        weak, best = int(each.argmin()), int(each.argmax())
        if each[best] < 4 * each[weak] or not each[best]:
            continue
        # What the taps take up of the noise varies, and hides a signal up to about this.
        hidden = 3 * chance / snr.shape[1] / math.sqrt(arrival.estimator.freedom / snr.shape[1] * others)
        if each[weak] < hidden < each[best] / _DEAD:
            return dead_antenna(end, weak)
        # A delay between samples spreads one path over three taps.
        power = powers(np.moveaxis(arrival.taps, axis, 0)[best])
        paths = max(power.sum() ** 2 / np.sum(power**2) - 2 * others, others)
        ratio = each[best] / max(each[weak], hidden)
        if ratio > fdtri(2 * paths, 2 * paths, 1 - _RARE):
            noise, response = payload.steering.noise_variance, arrival.response.copy()
            np.moveaxis(response, axis, 0)[weak] *= math.sqrt(ratio)
            mended = steering_for(payload.design, response, noise)
            if does_harm(error_rate(payload.steering, noise), error_rate(mended, noise)):
                return Fault(
                    f"weak {end} antenna",
                    f"is {in_db(ratio):.0f} dB weaker on {end} antenna {weak}: check its cable",
                )
    return None


def dead_antenna(end: str, antenna: int) -> Fault:
    return Fault(f"dead {end} antenna", f"has nothing on {end} antenna {antenna}: check its cable")


def gap_in(stream: RawStream, start: int, length: int) -> Fault | None:
    gaps = [why for at, why in stream.breaks if start < at < start + length]
    return Fault("gap", f"spans a gap, where {gaps[0]}") if gaps else None


def clipping(stream: RawStream, start: int, length: int) -> Fault | None:
    shares = []
    for parts in stream.as_converted(start, length).view(np.float64):
        _, counts = np.unique(parts, return_counts=True)
        # A bell has fewer at its ends than beside them.
        ends = (counts[:2], counts[:-3:-1]) if len(counts) > 3 else ()
        piled = sum(end for end, beside in ends if end > 2 * beside)
        shares.append(piled / len(parts))
    if max(shares) < _CLIPPED:
        return None
    return Fault(
        "clipping", f"the ADC is clipping, with {max(shares):.1%} of its values at the rails. Lower the gain"
    )


def _in_values(arrival: Arrival, payload: Payload) -> Fault | None:
    """These look like noise or a poor channel, between the bursts too. Only the numbers show them."""
    stream, start = arrival.stream, arrival.start
    steps = np.diff(np.sort(stream.as_converted(start, _GLANCE).view(np.float64)))
    return (
        same_samples(stream, start) or _coarse_steps(arrival, payload, steps) or unsigned_bytes(stream, start)
    )


def same_samples(stream: RawStream, start: int) -> Fault | None:
    samples = stream.as_converted(start, _GLANCE)
    if len({row.tobytes() for row in samples}) < len(samples):
        return Fault("same samples", "has the same samples on two receive antennas: check the files' names")
    return None


def unsigned_bytes(stream: RawStream, start: int) -> Fault | None:
    real = stream.as_converted(start, _GLANCE)[0].real
    middle, below = np.count_nonzero(np.abs(real) < 32), np.count_nonzero(real < 0)
    are_bytes = real.min() >= -128 and real.max() < 128
    if are_bytes and 10 * middle < len(real) < 4 * min(below, len(real) - below):
        return Fault("unsigned", "seems to hold unsigned bytes: give --samples-format cu8")
    return None


def _jump(payload: Payload) -> Fault | None:
    """The blocks on both sides of it fit, but a quarter turn more or less would fit as well."""
    steps = np.diff(payload.track.notes[:, PHASE])
    if len(steps) < 3 or np.ptp(steps) < _JUMP or payload.evidence < 0.5:
        return None
    steps = np.abs(steps - np.median(steps))
    if steps.max() < max(_JUMP, 10 * np.median(steps)):
        return None
    return Fault("lost lock", f"has a jump of its phase at block {steps.argmax() + 1}, so lock may be lost")


def _scale(arrival: Arrival, payload: Payload, misfit: Misfit) -> Fault | None:
    ends = np.array([arrival.block_power(block) for block in (0, len(misfit.blocks) - 1)])
    ratios = (ends - arrival.noise_variance) / arrival.data_power
    is_as_promised = ratios.max() > 1 / _SCALE and ratios.min() < _SCALE
    if misfit.preamble > misfit.floor or is_as_promised or np.ptp(ratios) > ratios.mean() / 3:
        return None
    text = (
        f"its blocks are {in_db(ratios.mean()):+.1f} dB from the promised power. Check the preamble's scale"
    )
    return Fault("scale", text)


def _coarse_steps(arrival: Arrival, payload: Payload, steps: Reals) -> Fault | None:
    steering = payload.steering
    if np.count_nonzero(steps) > 0.9 * steps.size:
        return None
    step = np.where(steps > 0, steps, np.inf).min(axis=1) * arrival.lock.alignment.weights[:, 0]
    factor = arrival.stream.source[1] if arrival.stream.source else 1
    share = np.mean(np.nan_to_num(step, posinf=0) ** 2) / 6 / factor / arrival.noise_variance
    rates = (error_rate(steering, steering.noise_variance * each) for each in (1, max(1 - share, 0.1)))
    if share < _COARSE or not does_harm(*rates):
        return None
    return Fault(
        "coarse steps",
        f"has too few of the ADC's bits: {min(share, 1):.0%} of N0 is rounding. Raise the gain",
    )


def _in_preamble(arrival: Arrival, payload: Payload, misfit: Misfit) -> Fault | None:
    if abs(ppm := payload.track.notes[-1, CLOCK] * 1e6) > _MOST_PPM and payload.evidence > 0:
        return Fault("clock offset", f"the two sample clocks differ by {abs(ppm):.0f} ppm")
    excess = 1 - misfit.floor / max(arrival.noise_variance, misfit.floor)
    least = max(_EXPLAINS * excess, _DEVIATIONS / math.sqrt(arrival.residual.size))
    return next((fault for share, fault in _explanations(arrival, arrival.residual) if share > least), None)


def _explanations(arrival: Arrival, residual: Complexes) -> Iterator[tuple[float, Fault]]:
    """Each with the share of the residual that it explains. Those that mimic others come first."""
    (_, estimator, lock), energy = arrival[:3], np.vdot(residual, residual).real
    model, chance = lock.fit.model, estimator.freedom / estimator.length

    def like_preamble(values: Complexes) -> float:
        left = mean_powers(values - estimator.fit(values).model).sum() / (1 - chance)
        return float(mean_powers(values).sum() - left) * estimator.length / energy

    share, frequency = tone_share(arrival)
    yield share, Fault("tone", f"a tone interferes at bin {frequency * estimator.design.block_size:.0f}")

    # The transmitter's image has the signal's frequency offset, and the receiver's the opposite one.
    turned = turning_back(estimator, lock.alignment.frequency)
    mirrored = (residual.conj(), residual.conj() * turned**2)
    shares = [like_preamble(each) for each in mirrored]
    # The receiver's imbalance mirrors all frequencies alike, and a skew mirrors the signal's slope.
    image = mirrored[int(np.argmax(shares))]
    slope, times = np.gradient(model, axis=1), np.linspace(-1, 1, estimator.length)
    if _along(slope, image) > max(_along(model, image), max(shares) * energy / 3):
        yield max(shares), Fault("skew", "I and Q are skewed in time, as when a file has lost one number")
    level = in_db(max(shares) * energy / np.vdot(model, model).real)
    yield max(shares), Fault("image", f"it has an image at {level:.0f} dBc, from an I/Q imbalance")

    products = np.vecdot(model.T, residual.T) / np.sqrt(powers(model).sum(axis=0) + 1e-200)
    across = float(np.sum(products.imag**2 - products.real**2))
    yield across / energy, Fault("phase noise", "it has phase noise")

    shifts = [n * estimator.taps for n in (-1, 1, 2, 3) if n * estimator.taps < estimator.length / 2]
    echoes = (like_preamble(_advanced(residual, each)) for each in shifts)
    yield sum(share for share in echoes if share > 2 / math.sqrt(residual.size)), _LONG_CHANNEL
    yield _along(slope * times, residual) / energy, Fault("clock offset", "the two sample clocks differ")
    # An even drift leaves taps times the time. Times the time again, 5/9 of that is like steady taps.
    yield like_preamble(residual * times * 3**0.5) * 9 / 5, _CHANGING


_LONG_CHANNEL = Fault("long channel", "the channel is longer than the prefix")
_CHANGING = Fault("changing channel", "the channel changes during the burst. Send shorter ones")


def _along(rows: Complexes, values: Complexes) -> float:
    """The energy of each antenna's values along its own row."""
    return float(np.sum(powers(np.vecdot(rows, values)) / (np.vecdot(rows, rows).real + 1e-200)))


def _advanced(values: Complexes, shift: int) -> Array:
    return np.pad(values, [(0, 0), (abs(shift),) * 2])[:, abs(shift) + shift :][:, : values.shape[1]]


def _in_payload(arrival: Arrival, misfit: Misfit) -> Fault:
    estimator, noises = arrival.estimator, misfit.alone
    # A tap loses twice its distance from the prefix, of a block's D samples.
    places = np.arange(estimator.taps) - estimator.margin
    outside = np.maximum(-places, places - estimator.design.cyclic_prefix).clip(min=0)
    leak = powers(arrival.taps).sum(axis=1).mean(axis=0) @ outside * 2 / estimator.design.block_size
    if leak > _EXPLAINS * (misfit.blocks.mean() - misfit.floor):
        return _LONG_CHANNEL
    is_bad = noises > max(1.5 * noises.min(), misfit.preamble)
    if is_bad.any() and noises[-1] < noises.max() / 3:
        return Fault("disturbance", f"something disturbs block {int(noises.argmax())}, as a spike would")
    if first := int(is_bad.argmax()):
        soon = noises[first : first + 2].max()
        if noises[0] == misfit.preamble and (
            soon > _ABRUPT * noises[first - 1] or (first > 2 and soon > noises[-1] / 1.3)
        ):
            return Fault(
                "lost lock", f"lock is lost at block {first}, where the phase jumps or samples are lost"
            )
        return _CHANGING
    if misfit.preamble > misfit.floor and misfit.blocks.mean() < 2 * misfit.preamble:
        return Fault("distortion", "it is distorted or disturbed throughout, as by an overdriven amplifier")
    return Fault(
        "payload",
        "its blocks are not what its preamble promises. Check active, the filter, M, "
        "and that the preamble has the data's scale",
    )
