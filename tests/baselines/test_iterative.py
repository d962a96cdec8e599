"""EP and MMSE-PIC against their definitions, symbol by symbol, and the Gibbs sampler against ML."""

import numpy as np
import pytest

from baselines.dense import DESIGNS, detector_for, distances, draw, every_design, run, sliced
from gfdm_model.baselines.mcmc import _draw
from marks import tiers
from model.examples import first_chunk, small


def seen_alone(h, y, noise, mean, variance):
    """For each symbol: cancel the others' means, filter against their variances, and remove the bias."""
    estimates, spreads = [], []
    for index, column in enumerate(h.T):
        others = np.arange(len(mean)) != index
        covariance = (h * variance * others) @ h.conj().T + noise * np.eye(len(h))
        weights = np.linalg.solve(covariance, column)
        gain = np.vdot(weights, column).real
        estimates.append(np.vdot(weights, y - h @ (mean * others)) / gain)
        spreads.append(1 / gain)
    return np.array(estimates), np.array(spreads)


def soft_symbols(points, estimates, spreads):
    exponents = -(np.abs(estimates[:, None] - points) ** 2) / spreads[:, None]
    chances = np.exp(exponents - exponents.max(axis=1, keepdims=True))
    chances /= chances.sum(axis=1, keepdims=True)
    mean = chances @ points
    return mean, np.maximum(np.sum(chances * np.abs(points - mean[:, None]) ** 2, axis=1), 1e-6)


def plain_pic(points, h, y, noise):
    mean, variance = np.zeros(h.shape[1]), np.ones(h.shape[1])
    for _ in range(4):
        estimates, spreads = seen_alone(h, y, noise, mean, variance)
        mean, variance = soft_symbols(points, estimates, spreads)
    return estimates


def plain_ep(points, h, y, noise):
    shift, precision = np.zeros(h.shape[1], complex), np.ones(h.shape[1])
    for _ in range(10):
        estimates, spreads = seen_alone(h, y, noise, shift / precision, 1 / precision)
        mean, variance = soft_symbols(points, estimates, spreads)
        valid = variance < spreads
        shift[valid] = (0.7 * shift + 0.3 * (mean / variance - estimates / spreads))[valid]
        precision[valid] = (0.7 * precision + 0.3 * (1 / variance - 1 / spreads))[valid]
    return estimates


# Both solve in the same way, and EP takes more rounds.
QUICK = [("mmse-pic", shape) for shape in DESIGNS] + [("ep", "guarded"), ("ep", "ofdm"), ("ep", "rc-odd")]
REPEATS = [("ep", shape) for shape in DESIGNS if ("ep", shape) not in QUICK]


@pytest.mark.parametrize(("name", "shape"), tiers(QUICK, ci=REPEATS))
def test_the_iterations_follow_their_definition(name, shape):
    design, plain = DESIGNS[shape], {"ep": plain_ep, "mmse-pic": plain_pic}[name]
    chunk, h, y, noise = draw(design)
    wanted = sliced(design, [plain(design.constellation.points, h, block, noise) for block in y])
    assert np.array_equal(run(name, design, chunk).symbols, wanted)
    assert not np.array_equal(run("mmse", design, chunk).symbols, wanted)


def test_a_gibbs_step_draws_from_the_conditional_distribution():
    values, uniforms = np.array([-3.0, -1, 1, 3]), (np.arange(2000) + 0.5) / 2000
    drawn = np.array([_draw(values, 0.2, 0.2 * 0.7, uniform, np.empty(4)) for uniform in uniforms])
    wanted = np.exp(-0.2 * (values - 0.7) ** 2)
    assert np.allclose(np.mean(drawn[:, None] == values, axis=0), wanted / wanted.sum(), atol=1e-3)


@every_design
def test_gibbs_sampling_never_ends_further_from_y_than_its_start(design):
    drawn = draw(design)
    start, end = (distances(design, drawn, run(n, design, drawn.chunk).symbols) for n in ("mmse", "mcmc"))
    assert np.all(end <= start + 1e-9)
    assert end.sum() < 0.9 * start.sum()


@pytest.mark.parametrize("snr_db", [4, 12])
def test_a_long_run_of_gibbs_sampling_finds_ml_where_descent_does_not(snr_db, monkeypatch):
    monkeypatch.setattr("gfdm_model.baselines.mcmc.Gibbs.chains", 400)
    monkeypatch.setattr("gfdm_model.baselines.mcmc.Gibbs.heat", 0.6)
    design = small(subsymbols=2)
    chunk = first_chunk(design, snr_db=snr_db, blocks=30)
    ml, cold = run("ml", design, chunk).symbols, detector_for("mcmc", design, chunk)
    assert np.array_equal(run("mcmc", design, chunk).symbols, ml)
    cold._temperature[:] = 1e-9
    assert not np.array_equal(cold.detect(chunk.samples).symbols, ml)


def test_the_seed_decides_the_chain():
    design = DESIGNS["rc"]
    first, again, other = (run("mcmc", design, draw(design).chunk, seed).symbols for seed in (1, 1, 2))
    assert np.array_equal(first, again)
    assert not np.array_equal(first, other)
