"""Both receivers from end to end."""

import dataclasses

import numpy as np
import pytest

from gfdm_model import error_rates
from gfdm_model.chains import stage_table
from gfdm_model.design.design import Design
from gfdm_model.design.presets import PRESETS
from gfdm_model.link.channel import complex_normal
from gfdm_model.link.stimulus import Simulation
from marks import tiers
from model.examples import every_shape, first_chunk, reference_table, small, values
from model.paired import count, run_fixed, run_floating


def assert_fits_the_stage_table(design, stages, blocks):
    for name, stage in stage_table(design).items():
        assert (
            stages[name].shape == stage.shape({"channel": 1, "block": blocks})[1:] + (2,) * stage.is_complex
        ), name
        assert stage.format.low <= stages[name].min() <= stages[name].max() <= stage.format.high, name


@every_shape
def test_each_stage_is_close_to_floating_point(design):
    design = design.replace(node_budget="none")
    chunk = first_chunk(design, snr_db=15, blocks=20)
    (fixed, _), floating = run_fixed(design, chunk), run_floating(design, chunk)
    assert_fits_the_stage_table(design, fixed, 20)
    table, gain = stage_table(design), design.fft_gain
    unit = gain / np.sqrt(design.constellation.energy)
    # Where norms tie, rounding may choose another order. So floating point is given the same one.
    ordered = np.take_along_axis(floating["matrix"], fixed["order"][:, None], axis=2)
    sigma = np.sqrt(chunk.noise_variance) * design.regularise
    r = np.linalg.cholesky(ordered.conj().mT @ ordered + sigma**2 * np.eye(design.levels), upper=True)
    q = ordered @ np.linalg.inv(r)
    wanted = {
        "grouped": gain * floating["grouped"],
        "matrix": unit * floating["matrix"],
        "q": q,
        "r": unit * r,
        "rotated": gain * np.einsum("krl,bkr->bkl", q.conj(), floating["grouped"]),
    }
    for name, exact in wanted.items():
        error = values(fixed[name], table[name].format) - exact
        assert np.linalg.norm(error) < 0.01 * np.linalg.norm(exact), name
    metric_error = fixed["metric"] * table["metric"].format.lsb - gain**2 * floating["metric"]
    assert np.linalg.norm(metric_error) < 0.04 * gain**2 * np.linalg.norm(floating["metric"])
    assert np.mean(fixed["symbols"] == floating["symbols"]) > 0.98


@pytest.mark.parametrize(
    "changes",
    [
        {},
        {"subcarriers": 2, "subsymbols": 1, "cyclic_prefix": 0, "transmit": 1},
        {"subcarriers": 20, "cyclic_prefix": 80, "lanes": 3, "pool": 7, "first_bin": -80},
        {"subcarriers": 512, "subsymbols": 8, "receive": 8, "modulation": "64qam"},
        {"subcarriers": 6, "transmit": 4, "receive": 4, "regularise": False, "filter": [1, 2, 2j, 1]},
    ],
)
def test_without_noise_both_receivers_return_the_data(changes):
    design = small(**changes)
    chunk = dataclasses.replace(first_chunk(design, snr_db=300), noise_variance=0.0)
    assert np.array_equal(run_fixed(design, chunk)[0]["symbols"], chunk.sent)
    assert np.array_equal(run_floating(design, chunk)["symbols"], chunk.sent)


@pytest.mark.parametrize("regularise", [True, False])
@pytest.mark.parametrize("noise_variance", [0.0, 0.1])
@pytest.mark.parametrize("fault", ["zero", "rank one", "dead transmitter", "dead receiver", "overload"])
def test_a_degenerate_channel_gets_a_defined_answer(fault, noise_variance, regularise):
    design = small(subsymbols=2, modulation="16qam", regularise=regularise)
    chunk = first_chunk(design)
    response = {
        "zero": 0 * chunk.response,
        "rank one": chunk.response[:, [0, 0]],
        "dead transmitter": chunk.response * [[1], [0]],
        "dead receiver": chunk.response * [[[1]], [[0]]],
        "overload": 1000 * chunk.response,
    }[fault]
    samples = complex_normal(np.random.default_rng(13), *chunk.samples.shape) * (1 + np.abs(response).mean())
    chunk = dataclasses.replace(chunk, samples=samples, response=response, noise_variance=noise_variance)
    (fixed, tally), floating = run_fixed(design, chunk), run_floating(design, chunk)
    assert_fits_the_stage_table(design, fixed, 2)
    assert design.levels <= fixed["nodes"].min() <= fixed["nodes"].mean() <= design.node_budget
    assert all(np.isfinite(stage).all() for stage in floating.values())
    assert tally.any() or fault != "overload"


def test_lanes_and_multipliers_change_no_result():
    chunk = first_chunk(small(), snr_db=2)
    one, other = (run_fixed(small(pool=4, lanes=n, qr_multipliers=n), chunk)[0] for n in (1, 3))
    assert all(np.array_equal(one[name], other[name]) for name in one)


@pytest.mark.parametrize("preset", tiers(["paper-m2"], ci=["paper", "ofdm"]))
@pytest.mark.parametrize("snr_db", [4, 12])
def test_errors_and_nodes_match_an_independent_simulation(preset, snr_db):
    design = Design(**PRESETS[preset]).replace(node_budget="none")
    (row,) = (
        row
        for row in reference_table("reference_ser.csv")
        if (int(row["subcarriers"]), int(row["snr_db"])) == (design.subcarriers, snr_db)
    )
    simulation = Simulation(snr_db=snr_db, channels=30, blocks=2)
    for regularise, column in ((True, "nodes_regularised"), (False, "nodes_plain")):
        for fixed in (True, False):
            ser, nodes = count(design.replace(regularise=regularise), simulation, fixed=fixed)
            assert ser.mean() == pytest.approx(float(row["ser"]), abs=3 * ser.std() / np.sqrt(ser.size))
            assert nodes == pytest.approx(float(row[column]), rel=0.05)


@pytest.mark.parametrize("modulation", ["16qam", "64qam"])
def test_qam_visits_as_many_nodes_as_floating_point(modulation):
    """A σ that forgot the odd-integer scale would keep the labels and multiply the nodes."""
    design = small(subsymbols=2, modulation=modulation, node_budget="none")
    simulation = Simulation(snr_db=16, channels=20, blocks=10)
    fixed, floating = (count(design, simulation, fixed=fixed).nodes for fixed in (True, False))
    assert fixed == pytest.approx(floating, rel=0.03)


@pytest.mark.parametrize(("snr_db", "channels"), tiers([], ci=[(10.5, 60)], full=[(14.5, 200)]))
def test_paper_is_close_to_floating_point(snr_db, channels):
    design, simulation = Design(**PRESETS["paper"]), Simulation(snr_db=snr_db, channels=channels, blocks=10)
    fixed, floating = (count(design, simulation, fixed=fixed) for fixed in (True, False))
    assert 0 < fixed.ser.mean() <= 1.05 * floating.ser.mean()
    assert fixed.nodes == pytest.approx(floating.nodes, rel=0.03)


@pytest.mark.parametrize("preset", ["paper", "paper-m2", "ofdm"])
def test_errors_do_not_return_at_a_high_snr(preset):
    (point,) = error_rates(preset, Simulation(snr_db=40, channels=150, blocks=4), detectors="fixed").points
    assert point.ser < 3e-5 and point.cut_short < 5
