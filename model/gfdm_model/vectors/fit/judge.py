"""The warnings for a capture, from a close look at some of its blocks (see docs/vectors/captures.md)."""

import math
from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from gfdm_model.acquisition.acquired import Acquired
from gfdm_model.arithmetic.arrays import Reals
from gfdm_model.design.design import Design
from gfdm_model.design.prototype import used_bins
from gfdm_model.design.signals import new_tally
from gfdm_model.fixed.fast_inputs import encode
from gfdm_model.fixed.fast_receiver import FastReceiver
from gfdm_model.link.capture import Capture
from gfdm_model.vectors.fit.excerpt import VECTORS, Excerpt
from gfdm_model.vectors.fit.screen import SHARE_OF_SIGNAL, TIMES_NOISE, Screen
from gfdm_model.vectors.fit.slips import Cure, usual_slips, wrong_scale

_CHANCE = 1e-6  # that a right capture fails one test
_CLEARLY = 1.5  # times what a real estimate may leave
_POWER_SLACK = 10**0.1
_MOST_CHANNELS = 16
_FAINT = 10**-1.2
# Slips are tried with a short search, and dropped if a part of the vectors shows no gain.
_TRIAL_NODES, _FIRST_TRIAL_VECTORS = 8, 256
_LEAST_GAIN, _STANDARD_ERRORS = 0.03, 4.5
# The preamble rules out the usual slips in the timing and the channel.
_ACQUIRED = "Look for interference with --plot, and check active, the filter, and the preamble's scale"


class _Look(NamedTuple):
    """Powers are for each received value."""

    excerpt: Excerpt
    signal: float  # as the channel predicts it
    received: float
    residuals: Reals  # [block]
    misfits: bool
    has_wrong_power: bool


def fit_warnings(design: Design, capture: Capture, screen: Screen, *, floating: bool) -> Iterator[str]:
    design = design.replace(soft_output=False)
    plain, is_acquired = _plain_excerpts(design, capture), isinstance(capture, Acquired)
    suspects = (Excerpt.around(design, capture, *place) for place in dict.fromkeys(screen.suspects()))
    places = {(each.channel, each.first_block): each for each in (*plain, *suspects)}
    # The suspects are the worst of all blocks, so chance had that many tries.
    surprise = math.log(capture.channels * capture.blocks / _CHANCE)
    looks = [_look(each, surprise) for each in places.values()]
    # Acquisition has said more of those than this could.
    named = {n for n, each in enumerate(getattr(capture, "bursts", ())) if each.fault}
    looks = [look for look in looks if look.excerpt.channel not in named]
    if wrong := [look for look in looks if look.misfits or (look.has_wrong_power and not is_acquired)]:
        others = len({look.excerpt.channel for look in wrong}) - 1
        more = f" So do {others} more of the channels that were examined." if others else ""
        yield f"{_figures(wrong[0])}.{more} {_ACQUIRED if is_acquired else _cause_of(wrong[0])}"
    elif hidden := not is_acquired and _hidden_slip(plain):
        yield hidden
    elif not floating and screen.level.min() < _FAINT:
        yield from _lost_by_formats(Excerpt.around(design, capture, int(screen.level.argmin()), 0))


def _plain_excerpts(design: Design, capture: Capture) -> list[Excerpt]:
    """The first blocks of evenly spread channels. They are chosen blindly, so they are a fair sample."""
    first = Excerpt.around(design, capture, 0, 0)
    count = min(math.ceil(VECTORS / first.vectors), _MOST_CHANNELS, capture.channels)
    channels = (n * capture.channels // count for n in range(1, count))
    return [first, *(Excerpt.around(design, capture, channel, 0) for channel in channels)]


def _look(excerpt: Excerpt, surprise: float) -> _Look:
    (vectors, matrix), noise = excerpt.problem(), excerpt.noise_variance
    blocks, subcarriers, rows = vectors.shape
    signal = float(np.sum(np.abs(matrix) ** 2)) / (subcarriers * rows)
    received = float(np.mean(np.abs(vectors) ** 2))
    residuals = excerpt.residuals().mean(axis=1)
    limit = _CLEARLY * max(TIMES_NOISE * noise, SHARE_OF_SIGNAL * signal)
    # Uneven power across bins and antennas leaves fewer values that count.
    covariance = matrix @ matrix.conj().swapaxes(1, 2) + noise * np.eye(rows)
    spread = float(np.sum(np.abs(covariance / max(signal + noise, 1e-200)) ** 2))
    count = blocks * (subcarriers * rows) ** 2 / max(spread, subcarriers * rows)
    low, high = signal / _POWER_SLACK + noise / TIMES_NOISE, signal * _POWER_SLACK + noise * TIMES_NOISE
    return _Look(
        excerpt,
        signal,
        received,
        residuals,
        misfits=_surprise(residuals.max(), 0, limit, subcarriers * rows) > surprise
        or _surprise(residuals.mean(), 0, limit, vectors.size) > surprise,
        has_wrong_power=_surprise(received, low, high, count) > surprise,
    )


def _surprise(mean: float, low: float, high: float, count: float) -> float:
    """−ln of Chernoff's bound on such a mean of `count` Gaussian powers, if the true one is in range."""
    if low <= mean <= high:
        return 0.0
    ratio = max(float(mean), 1e-150) / max(low if mean < low else high, 1e-150)
    return count * (ratio - 1 - math.log(ratio))


def _db(power: float, reference: float) -> str:
    if not (power and reference):
        return "-inf dB" if reference else "+inf dB"
    return f"{10 * (math.log10(power) - math.log10(reference)):+.1f} dB"


def _figures(look: _Look) -> str:
    excerpt, signal, figures = look.excerpt, look.signal, []
    if look.has_wrong_power:
        surplus = _db(look.received, signal + excerpt.noise_variance)
        figures.append(f"its power is {surplus} from what the channel and N0 predict")
    if look.misfits:
        block = excerpt.first_block + int(look.residuals.argmax())
        figures.append(
            f"after detection, block {block} leaves a residual of {_db(look.residuals.max(), signal)} "
            f"against the signal, where N0 is {_db(excerpt.noise_variance, signal)}"
        )
    return f"channel {excerpt.channel} of the capture does not fit: {', and '.join(figures)}"


def _cause_of(look: _Look) -> str:
    """By the median block, because a cure that moves blocks spoils one at the excerpt's end."""
    excerpt = look.excerpt.thinned(math.ceil(look.excerpt.vectors / _FIRST_TRIAL_VECTORS))

    def left(cure: Cure) -> float:
        return float(np.median(cure(excerpt).residuals(_TRIAL_NODES).mean(axis=1)))

    power = (look.received - excerpt.noise_variance) / look.signal if look.signal else 0
    if look.has_wrong_power and power > 0:
        cause, cure = wrong_scale(power)
        if left(cure) < _CLEARLY * max(TIMES_NOISE * excerpt.noise_variance, 0.01 * look.received):
            return f"Likely cause: {cause}"
    before = left(lambda same: same)
    cause, after = min(
        ((cause, left(cure)) for cause, cure in usual_slips([excerpt], widely=True)), key=lambda x: x[1]
    )
    if after < before / 2:
        return f"Likely cause, which changes the residual by {_db(after, before)}: {cause}"
    return (
        "No usual slip explains it: check N0, the scale, the modulation, "
        "the channel and its --axes, and any frequency offset"
    )


def _hidden_slip(excerpts: Sequence[Excerpt]) -> str | None:
    """In much noise the residual is small whatever is wrong, so only a comparison can tell."""

    def left(some: Sequence[Excerpt], cure: Cure = lambda same: same) -> Reals:
        return np.concatenate([cure(each).residuals(_TRIAL_NODES).ravel() for each in some])

    factor = math.ceil(sum(each.vectors for each in excerpts) / _FIRST_TRIAL_VECTORS)
    few = excerpts[::factor] if len(excerpts) >= factor else [each.thinned(factor) for each in excerpts]
    before, before_on_few, found = left(excerpts), left(few).mean(), []
    if before.mean() <= 1e-9 * np.mean(np.abs(excerpts[0].samples) ** 2):
        return None
    for cause, cure in usual_slips(excerpts, widely=False):
        if left(few, cure).mean() < before_on_few:
            gains = before - left(excerpts, cure)
            if gains.sum() > max(_LEAST_GAIN * before.sum(), _STANDARD_ERRORS * np.linalg.norm(gains)):
                found.append((float(before.mean() - gains.mean()), cause))
    if not found:
        return None
    after, cause = min(found)
    change = _db(after, float(before.mean()))
    return f"the capture does not fit: in {before.size} vectors, the residual changes by {change} if {cause}"


def _lost_by_formats(excerpt: Excerpt) -> Iterator[str]:
    design = excerpt.design
    receiver = FastReceiver.for_channel(design, excerpt.response, excerpt.noise_variance)
    stages, _ = receiver.detect(encode(design, "samples", excerpt.samples, new_tally()))
    exact, fixed = excerpt.residuals(), excerpt.residuals_of(stages["symbols"])
    worse = float(np.mean(fixed > 1.01 * exact))
    if worse > 0.02 and fixed.mean() > 1.1 * exact.mean():
        level = _db(float(np.mean(np.abs(excerpt.response[..., used_bins(design)]) ** 2)), 1)
        yield (
            f"channel {excerpt.channel} is at {level} from the nominal level, too faint for the formats: "
            f"{worse:.0%} of its vectors get worse labels than in floating point. Give --gain each"
        )
