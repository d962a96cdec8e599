"""The distance in dB between two curves that were measured on the same channels, with its interval.

Each curve is a straight line in the logarithm between two SNRs. The spread is a jackknife across channels, so
it keeps the pairing. As in `intervals`, the limits also allow for one more channel like the most telling one.
"""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from gfdm_model.arithmetic.arrays import Reals

REACH_DB = 0.5  # how far a line is followed past the measured SNRs
MIN_ERRORS = 100
MIN_CHANNELS = 10  # that share the errors: (Σe)²/Σe²
_UNSEEN_ERRORS = 4  # two receivers that never differed may still do so this often


class Gap(NamedTuple):
    db: float
    low: float
    high: float
    snr_db: float  # where the reference has the target


def gap(
    snrs: Sequence[float], errors: Reals, reference: Reals, measured: Reals, target: float, tail: float
) -> Gap | None:
    """How much more SNR `measured` needs to equal `reference`, where `errors` falls to `target`.

    The arrays are [channel, snr], and `target` is errors for each channel. `tail` is the chance of missing on
    each side. There is no answer from too few errors, or if a curve crosses far from the measured SNRs.
    """
    from scipy.special import stdtrit

    channels = len(errors)
    if channels < MIN_CHANNELS:
        return None
    with np.errstate(all="ignore"):  # an empty count becomes a NaN, and no answer
        at, snr = _crossing(snrs, _log_means(errors), np.full(channels + 1, math.log(target)))
        level, step = _log_means(reference), snrs[at + 1] - snrs[at]
        slope = (level[:, at] - level[:, at + 1]) / step
        gaps = _crossing(snrs, _log_means(measured), level[:, at] - slope * (snr - snrs[at]))[1] - snr
    fewest = errors[:, at + 1]
    if not (are_enough(fewest) and np.isfinite(gaps).all() and slope[0] > 0):
        return None
    db, pulls = gaps[0], gaps[0] - gaps[1:]
    spread = -stdtrit(channels - 1, tail) * math.sqrt(channels - 1) * pulls.std()
    unseen = _UNSEEN_ERRORS / fewest.sum() / slope[0]
    low, high = db - spread - max(-pulls.min(), unseen), db + spread + max(pulls.max(), unseen)
    return Gap(float(db), float(low), float(high), float(snr[0]))


def are_enough(errors: Reals, times: int = 1) -> bool:
    """Whether errors [channel] reach so many `times` the least count, and the least channels sharing them."""
    total = errors.sum()
    return bool(total >= times * MIN_ERRORS and total**2 >= times * MIN_CHANNELS * (errors**2).sum())


def _log_means(counts: Reals) -> Reals:
    """Row 0 is from all channels, and row n + 1 from all but channel n."""
    total = counts.sum(axis=0)
    return np.log(np.vstack([total / len(counts), (total - counts) / (len(counts) - 1)]))


def _crossing(snrs: Sequence[float], curves: Reals, targets: Reals) -> tuple[int, Reals]:
    """The segment in which row 0 last falls to its target, and where each row's line there does."""
    above = np.flatnonzero(curves[0] > targets[0])
    at = min(int(above[-1]), len(snrs) - 2) if above.size else 0
    fall = curves[:, at] - curves[:, at + 1]
    found = snrs[at] + (curves[:, at] - targets) / fall * (snrs[at + 1] - snrs[at])
    near = snrs[0] - REACH_DB <= found[0] <= snrs[-1] + REACH_DB
    return at, np.where(near & (fall > 0) & np.isfinite(fall), found, np.nan)
