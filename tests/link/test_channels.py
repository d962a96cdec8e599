"""The profiles against the standards' tables, and their statistics against theory."""

import dataclasses
import pickle

import numpy as np
import pytest

from gfdm_model import ChannelSet, InputError, Simulation, detect, load_design, read_channels
from gfdm_model.link.channel import complex_normal, correlate, draw_taps, tap_powers
from gfdm_model.link.profiles import PROFILES
from model.examples import DATA, first_chunk, reference_table, small

PAPER = load_design("paper")
WIFI = [*range(-28, 0), *range(1, 29)]
TAPS = complex_normal(np.random.default_rng(1), 3, 2, 2, 5)


def responses(design, count, **settings):
    simulation = Simulation(blocks=1, **settings)
    return np.array([next(simulation.chunks(design, channel)).response for channel in range(count)])


def rms_spread(power):
    delays = np.arange(power.size)
    return np.sqrt(np.average((delays - np.average(delays, weights=power)) ** 2, weights=power))


@pytest.mark.parametrize("name", ["tdl_a", "tdl_b", "tdl_c", "lte_epa", "lte_eva", "lte_etu"])
def test_the_tables_are_the_standards(name):
    rows, profile = reference_table(f"{name}.csv"), PROFILES[name.removeprefix("lte_").replace("_", "-")]
    column = {"ns": "delay_ns", "delay spread": "delay_normalised"}[profile.unit]
    assert list(profile.delays) == [float(row[column]) for row in rows]
    assert list(profile.powers_db) == [float(row["power_db"]) for row in rows]


@pytest.mark.parametrize(
    ("profile", "rate", "spread", "wanted_ns"),
    [
        *[(f"tdl-{letter}", 100e6, 120e-9, 120) for letter in "abc"],
        ("epa", 100e6, None, 43),
        ("eva", 50e6, None, 357),
        ("etu", 20e6, None, 991),
    ],
)
def test_drawn_taps_have_unit_power_and_the_delay_spread(profile, rate, spread, wanted_ns):
    generator = np.random.default_rng(2)
    draws = [draw_taps(PAPER, profile, generator, sample_rate=rate, delay_spread=spread) for _ in range(1000)]
    power = np.mean(np.abs(draws) ** 2, axis=(0, 1, 2))
    assert power.sum() == pytest.approx(1, rel=0.03)
    assert rms_spread(power) / rate * 1e9 == pytest.approx(wanted_ns, rel=0.03)


def test_paths_move_to_the_nearest_sample_and_a_half_goes_up():
    paths = 10 ** (np.array(PROFILES["etu"].powers_db) / 10)
    wanted = np.zeros(51)
    wanted[[0, 1, 2, 5, 16, 23, 50]] = [paths[0], paths[1:3].sum(), paths[3:5].sum(), *paths[5:]]
    assert np.allclose(tap_powers(PAPER, "etu", sample_rate=10e6), wanted / paths.sum())


def test_a_profile_may_fill_the_prefix_but_not_pass_it():
    simulation = Simulation(profile="etu", sample_rate=1.6e6, snr_db=60)
    assert np.array_equal(detect(small(), simulation).symbols[0], next(simulation.chunks(small(), 0)).sent)
    with pytest.raises(InputError, match=r"5000 ns, which is 8 samples at 1\.6 MHz, and the prefix has 7"):
        simulation.describe(small(cyclic_prefix=7))


@pytest.mark.parametrize(("profile", "taps"), [("exponential", 8), ("flat", 1)])
def test_the_draws_of_the_first_profiles_are_pinned(profile, taps):
    generator = np.random.default_rng(np.random.SeedSequence(5, spawn_key=(0, 0)))
    power = np.logspace(0, -1, taps)
    wanted = np.fft.fft(complex_normal(generator, 2, 2, taps) * np.sqrt(power / power.sum()), 64)
    assert np.array_equal(first_chunk(small(), profile=profile, seed=5).response, wanted)


@pytest.mark.parametrize(("transmit", "receive"), [(1, 1), (2, 2), (2, 3)])
def test_awgn_has_unit_gains_and_orthogonal_streams(transmit, receive):
    found = responses(small(transmit=transmit, receive=receive), 2, profile="awgn")
    assert np.allclose(np.abs(found), 1) and np.allclose(found, found[0, :, :, :1])
    assert np.allclose(found[0, ..., 0].conj().T @ found[0, ..., 0], receive * np.eye(transmit))


@pytest.mark.parametrize(("transmit", "receive"), [(0.3, 0.9), (1, 0), (0, 0.5)])
def test_correlation_is_the_kronecker_product(transmit, receive):
    # Unit vectors in place of random taps give the covariance exactly.
    root = correlate(np.eye(12).reshape(4, 3, 12), transmit=transmit, receive=receive).reshape(12, 12)
    distance = np.abs(np.arange(4)[:, None] - np.arange(4))
    assert np.allclose(root @ root.T, np.kron(receive**distance, transmit ** distance[:3, :3]))


@pytest.mark.parametrize(
    ("coefficient", "first_row"),
    [(0.9, [1, 0.9884, 0.9543, 0.9]), (0.3, [1, 0.8748, 0.5856, 0.3]), (1, [1, 1, 1, 1])],
)
def test_3gpp_correlation_is_the_standards_matrix(coefficient, first_row):
    root = correlate(np.eye(4).reshape(4, 1, 4), transmit=0, receive=coefficient, model="3gpp")[:, 0]
    distance = np.abs(np.arange(4)[:, None] - np.arange(4))
    assert np.allclose(root @ root.T, np.array(first_row)[distance], atol=1e-4)


@pytest.mark.parametrize(("receive", "same"), [(2, True), (4, False)])
def test_the_correlation_models_differ_past_two_antennas(receive, same):
    design = small().replace(receive=receive)
    both = [
        responses(design, 1, receive_correlation=0.9, correlation_model=m) for m in ("exponential", "3gpp")
    ]
    assert np.array_equal(*both) == same


def test_a_simulation_correlates_each_end_as_asked():
    found = responses(small(), 300, transmit_correlation=0.3, receive_correlation=0.9)
    pairs = found.transpose(1, 2, 0, 3).reshape(4, -1)
    wanted = np.kron([[1, 0.9], [0.9, 1]], [[1, 0.3], [0.3, 1]])
    assert np.allclose(pairs @ pairs.conj().T / pairs.shape[1], wanted, atol=0.07)


def test_the_estimate_error_is_white_follows_the_level_and_leaves_the_samples_alone():
    exact, rough = (first_chunk(PAPER, estimate_error=variance, level_db=20) for variance in (0, 0.05))
    error = (rough.response - exact.response).ravel() / 10
    assert np.mean(np.abs(error) ** 2) == pytest.approx(0.05, rel=0.05)
    for other in (np.roll(error, 1), np.roll(error, 1024), exact.response.ravel()):
        assert abs(np.corrcoef(error, other)[0, 1]) < 0.05
    assert np.array_equal(exact.samples, rough.samples) and exact.noise_variance == rough.noise_variance


def test_every_setting_shows_in_the_description_and_survives_pickling():
    base = Simulation(profile="tdl-a", sample_rate=1e6, delay_spread=1e-7)
    changes = {
        "sample_rate": 2e6,
        "delay_spread": 2e-7,
        "profile": "tdl-b",
        "snr_db": 1,
        "seed": 1,
        "level_db": 1,
    }
    changes |= dict.fromkeys(["transmit_correlation", "receive_correlation", "estimate_error"], 0.5)
    changes["estimate"] = "preamble"
    assert {*changes, "channels", "blocks", "correlation_model", "modulation"} == {
        field.name for field in dataclasses.fields(base)
    }
    response = np.fft.fft(TAPS, 64)
    own = [
        {"taps": TAPS},
        {"taps": TAPS[::-1]},
        {"response": response},
        {"response": response, "tones": range(64)},
    ]
    every = [base, *(dataclasses.replace(base, **{name: value}) for name, value in changes.items())]
    every.append(dataclasses.replace(base, receive_correlation=0.5, correlation_model="3gpp"))
    every += [Simulation(profile=ChannelSet(**each)) for each in own]
    every.append(dataclasses.replace(base, modulation="qpsk"))
    design = small(algorithm="two-stage", modulation=["qpsk", "16qam"])
    assert len({repr(each.describe(design)) for each in every}) == len(set(every)) == len(every)
    assert set(pickle.loads(pickle.dumps(every))) == set(every)


@pytest.mark.parametrize("scale", [1e-60, 1, 3e4])
@pytest.mark.parametrize("kind", ["taps", "response"])
def test_own_channels_share_one_gain_and_are_used_in_turn(kind, scale):
    response = np.fft.fft(TAPS, 64)
    own = ChannelSet(**{kind: scale * (TAPS if kind == "taps" else response)})
    wanted = response[[0, 1, 2, 0]] / np.sqrt(np.mean(np.abs(response) ** 2))
    assert np.allclose(responses(small(), 4, profile=own), wanted)


@pytest.mark.parametrize("prefix", [8, 128])
@pytest.mark.parametrize("order", [1, -1])
def test_tones_span_the_band_whatever_their_order_and_timing(prefix, order):
    def measured(frequency):  # in bands; two paths, both long before the measurement's time zero
        return np.exp(2j * np.pi * 20 * frequency) * (1 + 0.5j * np.exp(-2j * np.pi * 2 * frequency))

    tones = np.array(WIFI[::order])
    own = ChannelSet(response=np.tile(measured(tones / 57), (1, 2, 2, 1)), tones=tones)
    found = first_chunk(PAPER.replace(cyclic_prefix=prefix), profile=own).response
    assert np.allclose(np.abs(found), np.abs(measured(np.fft.fftfreq(1024))) / np.sqrt(1.25), atol=0.02)


def test_the_measured_wifi_channels_keep_their_shape_and_carry_data():
    path, design = DATA / "atheros_3x2_56_tones.npy", small(receive=3)
    if not path.exists():
        pytest.skip("there is no ../shared/data beside the checkout")
    own, raw = read_channels(response=path, tones="-28:-1,1:28"), np.abs(np.load(path))
    exact = np.abs(np.fft.fft(own.taps(PAPER.replace(receive=3)), 57)[..., WIFI])
    assert np.allclose(exact, raw / np.sqrt(np.mean(raw**2)), rtol=0.005)
    simulation = Simulation(profile=own, channels=len(own), blocks=1, snr_db=35)
    assert 0.01 < simulation.describe(design)["channel_set"]["dropped_power"] < 0.03
    sent = [next(simulation.chunks(design, channel)).sent for channel in range(len(own))]
    assert np.array_equal(detect(design, simulation).symbols, sent)


@pytest.mark.parametrize(
    ("settings", "message"),
    [
        ({"profile": "epa"}, "needs a sample rate"),
        ({"profile": "tdl-a", "sample_rate": 1e6}, "needs a delay spread"),
        ({"profile": "epa", "sample_rate": 1e6, "delay_spread": 1e-7}, "takes no delay spread"),
        ({"sample_rate": 1e6}, "takes no sample rate"),
        ({"profile": "epa", "sample_rate": 15.36}, "in Hz"),
        ({"profile": "tdl-a", "sample_rate": 1e6, "delay_spread": 100}, "in seconds"),
        ({"profile": "tdl-a", "sample_rate": 1e11, "delay_spread": 1e-2}, "the prefix has 8"),
        ({"profile": "awgn", "receive_correlation": 0.5}, "no antenna correlation"),
        ({"profile": ChannelSet(taps=TAPS), "transmit_correlation": 0.5}, "no antenna correlation"),
        ({"transmit_correlation": 1.1}, "from 0 to 1"),
        ({"estimate_error": -20}, "variance"),
    ],
)
def test_bad_settings_are_refused(settings, message):
    with pytest.raises(InputError, match=message):
        Simulation(**settings).describe(small())


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({}, "one of the two"),
        ({"taps": TAPS[0]}, "axes"),
        ({"taps": 0 * TAPS}, "all zero"),
        ({"taps": np.nan * TAPS}, "NaN"),
        ({"taps": np.broadcast_to(1.0, (1 << 20, 2, 2, 8))}, "the limit"),
        ({"taps": np.ones((1, 2, 2, 10))}, "10 taps, and a prefix of 8 allows 9"),
        ({"taps": np.ones((1, 3, 2, 1))}, "3 receive and 2 transmit"),
        ({"taps": TAPS, "tones": range(5)}, "not with taps"),
        ({"response": np.fft.fft(np.ones((1, 2, 2, 10)), 64)}, r"10\.0% of its power outside the 9 taps"),
        ({"response": TAPS}, "say which tones"),
        ({"response": TAPS, "tones": range(4)}, "4 tones are listed"),
        ({"response": TAPS, "tones": [0, 1, 2, 3, 3]}, "twice"),
        ({"response": TAPS, "tones": [0, 1, 2, 3, 4.5]}, "whole numbers"),
        ({"response": TAPS, "tones": [0, 1, 2, 3, 40]}, "only 5 of the 41"),
    ],
)
def test_bad_channels_are_refused(arguments, message):
    with pytest.raises(InputError, match=message):
        Simulation(profile=ChannelSet(**arguments)).describe(small())
