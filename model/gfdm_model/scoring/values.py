"""Judging a dump by its values: word by word, or by its signal-to-quantisation-noise ratio."""

import math
from dataclasses import replace

import numpy as np

from gfdm_model.arithmetic.arrays import Array, Codes, Reals
from gfdm_model.scoring.causes import UNORDERED_STAGES
from gfdm_model.scoring.mismatch import KEPT_MISMATCHES, Mismatch
from gfdm_model.scoring.result import Score
from gfdm_model.vectors.vector_set import VectorSet, stages_of

# In an SQNR, a long dump would hide a wrong word. Rounding never errs by so many times its RMS.
_OUTLIER = 8
_FLOAT_ERROR = 1e-6  # in LSBs, of dividing by a gain


def by_value(result: Score, vectors: VectorSet, got: Reals, *, has_tolerance: bool) -> Score:
    """`got` is [*the stage's axes, part], in its LSBs. Beside an SQNR, only a given tolerance binds."""
    stage, expected = stages_of(vectors)[result.stage], vectors.stages[result.stage].reshape(got.shape)
    errors = np.abs(got - expected).max(axis=-1)
    is_wrong = errors > result.tolerance + _FLOAT_ERROR
    power, noise = np.square(expected, dtype=np.float64).sum(axis=-1), np.square(got - expected).sum(axis=-1)
    sqnr, faults = sqnr_db(power.sum(), noise.sum()), []
    if result.min_sqnr_db is not None:
        allowed = 10 ** (-result.min_sqnr_db / 10)
        mean = power.mean(axis=tuple(range(1, power.ndim)), keepdims=True)
        outlier = noise > _OUTLIER**2 * allowed * np.maximum(power, mean) + _FLOAT_ERROR**2
        is_wrong = is_wrong & has_tolerance | outlier
        if sqnr is not None and sqnr < result.min_sqnr_db:
            faults.append(f"the SQNR is {sqnr:.2f} dB, below the minimum of {result.min_sqnr_db:g} dB")
        faults += _channel_faults(power, noise, result.min_sqnr_db)
    wrong = np.flatnonzero(is_wrong)
    first = tuple(
        Mismatch(
            stage=stage.name,
            place=dict(zip(stage.axes, map(int, place), strict=True)),
            expected=expected[place].squeeze().tolist(),
            got=as_integers(got[place]).squeeze().tolist(),
        )
        for place in zip(*np.unravel_index(wrong[:KEPT_MISMATCHES], errors.shape), strict=True)
    )
    result = replace(
        result,
        compared=errors.size,
        mismatches=len(wrong),
        tolerated=int(np.count_nonzero((errors > _FLOAT_ERROR) & ~is_wrong)),
        first_mismatches=first,
        faults=tuple(faults),
    )
    if stage.name in UNORDERED_STAGES:
        return result
    if result.min_sqnr_db is not None and stage.per_block and (wrong.size or faults):
        overflowed = np.count_nonzero(is_wrong[vectors.stages["saturated"] > 0])
        causes = (f"{overflowed} of the mismatches are in blocks where the model itself overflowed",)
        result = replace(result, causes=causes if overflowed else ())
    return replace(result, max_error=math.ceil(errors.max() - _FLOAT_ERROR), sqnr_db=sqnr)


def _channel_faults(power: Reals, noise: Reals, min_sqnr_db: float) -> list[str]:
    """Both are [channel, ...]. In the whole, the right channels and the loud ones would hide a wrong one."""
    power, noise = (each.reshape(len(each), -1).sum(axis=1) for each in (power, noise))
    low = np.flatnonzero(noise > 10 ** (-min_sqnr_db / 10) * power + _FLOAT_ERROR**2)
    if not low.size:
        return []
    worst = low[np.argmin(power[low] / noise[low])]
    sqnr = sqnr_db(power[worst], noise[worst])
    found = "errors and no signal" if sqnr is None else f"an SQNR of {sqnr:.2f} dB"
    return [
        f"channel {worst} has {found}, and {low.size} of {len(power)} channels "
        f"{'is' if low.size == 1 else 'are'} below the minimum of {min_sqnr_db:g} dB"
    ]


def sqnr_db(signal: float, noise: float) -> float | None:
    return 10 * math.log10(signal / noise) if signal and noise else None


def fitted_gain(expected: Array, got: Array) -> float:
    """By least squares, and always positive: a reversed sign is a fault.

    Where the two are unlike, it matches their powers, so that the cause can be looked for.
    """
    ours, theirs = expected.ravel().astype(np.float64), got.ravel()
    if not (ours.any() and theirs.any()):
        return 1.0
    fitted, of_power = (ours @ theirs) / (ours @ ours), math.sqrt((theirs @ theirs) / (ours @ ours))
    return float(fitted if fitted > of_power / 2 else of_power)


def as_integers(values: Reals) -> Codes:
    return np.rint(values).clip(-(2**52), 2**52).astype(np.int64)
