"""Choosing a decoupling filter's M values, under a limit on noise enhancement."""

import dataclasses
import functools

import numpy as np

from gfdm_model.arithmetic.arrays import Complexes, Reals
from gfdm_model.chains import check_computable
from gfdm_model.design.design import Design
from gfdm_model.errors import InputError, one_of, real_number
from gfdm_model.files.designs.design_file import DesignSource, load_design
from gfdm_model.studies.filters.measures import Band, emission, oversampled, spread_db, spread_symbols
from gfdm_model.studies.filters.quality import BLOCKS, FilterQuality, band_of, judge_filter

GOALS = ("emission", "papr")
MAX_LIMIT_DB = 10
_LEAST_GAIN_DB = 0.001
_DECIMALS = 6
_SLACK_DB = 1e-9  # rounded values of one magnitude differ by this little
_TRAINING_BLOCKS, _WORST_BLOCKS, _RANDOM_STARTS = 5000, 125, 3
# The filter's effect on peaks fades as subcarriers are added. With more, a search would fit only chance.
_TRAINING_SUBCARRIERS = 8


def optimise_filter(
    design: DesignSource,
    *,
    goal: str,
    max_noise_enhancement_db: float = 1.0,
    active: int | None = None,
    guard: float | None = None,
    blocks: int = BLOCKS,
    seed: int = 0,
) -> FilterQuality:
    """The decoupling filter with the least "emission" or "papr". The other options are `judge_filter`'s.

    The result's `design` differs from the given one only in its filter, and `original` judges the given one.
    Without a clear gain the given filter stays, or Dirichlet's if it breaks the limit or does not decouple.
    """
    design, goal = load_design(design), one_of("goal", goal, GOALS)
    limit = real_number("the limit on noise enhancement in dB", max_noise_enhancement_db, 0, MAX_LIMIT_DB)
    band = band_of(design, active, guard)
    if goal == "emission" and band.span == design.subcarriers:
        raise InputError(f"with all {design.subcarriers} subcarriers active there is no emission to optimise")
    judge = functools.partial(judge_filter, active=active, guard=guard, blocks=blocks, seed=seed)
    original = kept = judge(design)
    if not original.decouples or original.noise_enhancement_db > limit + _SLACK_DB:
        kept = judge(_with_filter(design, "dirichlet"))
    if goal == "emission":
        values = _least_emission(design, band, limit)
    else:
        values = _least_peaks(design, band.active, limit, original.seed)
    found = judge(_with_filter(design, _rounded_within(values, limit)))
    best = found if _gain_db(goal, kept, found) >= _LEAST_GAIN_DB else kept
    _check_formats(best.design)
    return dataclasses.replace(best, original=original)


def _with_filter(design: Design, shape: str | Complexes) -> Design:
    return design.replace(filter=shape, roll_off=None)


def _gain_db(goal: str, old: FilterQuality, new: FilterQuality) -> float:
    """What is certain: peak power counts only from one interval's end to the other's."""
    if goal == "papr":
        return old.papr_db_low - new.papr_db_high
    assert old.emission_db is not None and new.emission_db is not None
    return old.emission_db - new.emission_db


def _least_emission(design: Design, band: Band, limit: float) -> Complexes:
    """Emission is Σ cost·power over the M bins, whatever their phases, so the problem is convex.

    Its optimum has power ∝ 1/√(cost + multiplier), with the multiplier at which the limit is met.
    """
    from scipy.optimize import brentq

    bins = np.eye(design.subsymbols, dtype=np.complex128)
    costs = np.array([emission(_with_filter(design, each), band) for each in bins])
    if limit <= _SLACK_DB or np.ptp(costs) < 1e-6 * costs.max():
        return bins.sum(axis=0)

    def powers(log_multiplier: float) -> Reals:
        return ((costs - costs.min()) / np.ptp(costs) + np.exp(log_multiplier)) ** -0.5

    return np.sqrt(powers(brentq(lambda x: spread_db(powers(x)) - limit, -30, 30))).astype(np.complex128)


def _least_peaks(design: Design, active: int, limit: float, seed: int) -> Complexes:
    """A local search on the mean of the highest peaks, over blocks that the judgement never sees."""
    from scipy.optimize import minimize

    size = design.subsymbols
    generator = np.random.default_rng(np.random.SeedSequence(seed, spawn_key=(1,)))
    chunks = spread_symbols(design, min(active, _TRAINING_SUBCARRIERS), _TRAINING_BLOCKS, generator)
    symbols = np.concatenate(list(chunks))
    parts = np.stack([oversampled(symbols * each) for each in np.eye(size)], axis=-1)  # [block, sample, bin]

    # The variables are M log magnitudes and then M phases.
    def cost_and_slope(variables: Reals) -> tuple[float, Reals]:
        values = np.exp(variables[:size] + 1j * variables[size:])
        values /= np.linalg.norm(values)
        magnitudes = np.abs(parts.reshape(-1, size) @ values.astype(np.complex64)).reshape(len(parts), -1)
        worst = np.argsort(magnitudes.max(axis=1))[-_WORST_BLOCKS:]
        at_peaks = parts[worst, magnitudes[worst].argmax(axis=1)]
        peaks = at_peaks @ values
        energy = np.vdot(peaks, peaks).real
        slope = 2 * values.conj() * (peaks @ at_peaks.conj() / energy - values)
        return np.log(energy), np.concatenate([slope.real, slope.imag])

    reach = 3 if limit > _SLACK_DB else 0
    within = {"type": "ineq", "fun": lambda variables: limit - spread_db(np.exp(2 * variables[:size]))}
    results = [
        minimize(
            cost_and_slope,
            np.concatenate([np.zeros(size), phases]),
            jac=True,
            method="SLSQP",
            bounds=[(-reach, reach)] * size + [(None, None)] * size,
            constraints=[within] if reach else [],
            options={"maxiter": 40, "ftol": 1e-4},
        )
        for phases in (np.zeros(size), *generator.uniform(-np.pi, np.pi, (_RANDOM_STARTS, size)))
    ]
    best = min(results, key=lambda result: result.fun).x
    return np.exp(best[:size] + 1j * (best[size:] - best[size]))


def _rounded_within(values: Complexes, limit: float) -> Complexes:
    """Short numbers for the file, flattened as little as it takes for those numbers to meet the limit."""
    magnitudes = np.abs(values) / np.abs(values).max()
    for flattening in (0, *np.geomspace(1e-6, 1, 61)):
        rounded = np.round(magnitudes ** (1 - flattening) * np.exp(1j * np.angle(values)), _DECIMALS)
        if spread_db(np.abs(rounded) ** 2) <= limit + _SLACK_DB:
            break
    return rounded + 0.0  # no negative zeros


def _check_formats(design: Design) -> None:
    """Refuse a filter that would cost the design its bit-true model, and so its RTL."""
    try:
        check_computable(_with_filter(design, "dirichlet"))
    except InputError:
        return  # a design for floating point only, whatever its filter
    try:
        check_computable(design)
    except InputError as error:
        raise InputError(f"the optimised filter does not fit the design's formats: {error}") from None
