"""Samples of the defaults' loss against floating point. scripts/defaults.py measures the whole table."""

import itertools

import pytest

from gfdm_model import Simulation, error_rates, load_design, measure_loss
from gfdm_model.chains import check_computable
from gfdm_model.design.keys import MAX_LEVELS
from marks import tiers
from model.examples import small

BLOCKS = {1e-1: 1, 1e-2: 4, 1e-3: 8}


def link(modulation, subsymbols, antennas, size=1024, **settings):
    """The block size of 1024 has an FFT gain of 1, which leaves the formats their least margin."""
    sizes = {"subcarriers": size // subsymbols, "subsymbols": subsymbols, "cyclic_prefix": size // 8}
    name = "-".join(map(str, [modulation, f"M{subsymbols}", f"{antennas}x{antennas}", f"D{size}"]))
    name += "".join(f"-{key}={value}" for key, value in settings.items())
    return name, small(**sizes, modulation=modulation, transmit=antennas, receive=antennas, **settings)


PROMISED = dict(
    link(modulation, subsymbols, 2)
    for modulation, sizes in {"qpsk": (1, 2, 4), "16qam": (1, 2, 4), "64qam": (1, 2)}.items()
    for subsymbols in sizes
)
QUICK = "16qam-M2-2x2-D1024"
HIGH = {"transmit_correlation": 0.9, "receive_correlation": 0.9, "correlation_model": "3gpp"}


def measured(design, rate, precision_db=0.025, **channel):
    # Short blocks hold few errors, so they get more of them.
    blocks = BLOCKS[rate] * (1 if design.block_size > 64 else 8)
    draws = Simulation(channels=20_000, blocks=blocks, **channel)
    loss = measure_loss(design, draws, at_ser=rate, precision_db=precision_db)
    assert loss.status == "measured"
    print(f"{loss.snr_db:.1f} dB: {loss.loss_db:.3f} ({loss.loss_db_high:.3f}), budget {loss.budget_db:.3f}")
    return loss


@pytest.mark.parametrize("name", tiers([QUICK], ci=[name for name in PROMISED if name != QUICK]))
def test_the_defaults_lose_at_most_a_tenth_of_a_db(name):
    assert measured(PROMISED[name], 1e-1).within(0.1)


@pytest.mark.parametrize("level_db", [-6, 6])
@pytest.mark.parametrize(
    ("algorithm", "modulation", "subsymbols", "snr_db"),
    [("sphere", "64qam", 2, 46), ("two-stage", "16qam", 4, 40)],
)
def test_correlated_antennas_leave_no_error_floor(algorithm, modulation, subsymbols, snr_db, level_db):
    _, design = link(modulation, subsymbols, 2, algorithm=algorithm)
    draws = Simulation(snr_db=snr_db, channels=40, blocks=2, level_db=level_db, **HIGH)

    def errors(design, detector):
        return error_rates(design, draws, detectors=detector).points[0].errors

    allowed = errors(design, "ml" if algorithm == "sphere" else algorithm) + 1e-4 * 80 * 2 * design.data_size
    assert errors(design, "fixed") <= allowed < errors(design.replace(version=1), "fixed")


@pytest.mark.parametrize("algorithm", ["sphere", "two-stage"])
def test_eight_receive_antennas_have_room_for_their_noise(algorithm):
    design = small(subsymbols=2, transmit=1, receive=8, soft_output=True, algorithm=algorithm)
    draws = Simulation(channels=2000, blocks=1, level_db=6)
    assert measure_loss(design, draws, at_information=0.5, max_loss_db=0.1).within(0.1)


@pytest.mark.parametrize(
    "keys", [{"antennas": 2, "subsymbols": 4, "pool": 1}, {"antennas": 4, "subsymbols": 2}], ids=str
)
def test_hard_vectors_do_not_outrun_the_budget_at_a_high_snr(keys):
    draws = Simulation(snr_db=54, channels=600, blocks=1, level_db=6, **HIGH)
    assert error_rates(link("qpsk", size=64, **keys)[1], draws, detectors="fixed").points[0].ser < 1e-4


def test_a_large_tree_is_not_misled_on_a_loud_correlated_link():
    draws = Simulation(snr_db=51, channels=600, blocks=1, level_db=6, seed=2, **HIGH)
    assert error_rates(link("16qam", 4, 2, size=256)[1], draws, detectors="fixed").points[0].ser < 2e-5


@pytest.mark.full
@pytest.mark.ci
def test_a_flat_channel_behind_a_long_prefix_has_enough_nodes():
    assert measured(small(modulation="16qam"), 1e-1, profile="flat").within(0.1)


@pytest.mark.full
@pytest.mark.ci
@pytest.mark.parametrize(("rate", "limit_db"), [(1e-1, 0.14), (1e-2, 0.02), (1e-3, 0.03)])
def test_the_loss_of_paper(rate, limit_db):
    assert measured(load_design("paper"), rate, 0.01).within(limit_db)


@pytest.mark.full
@pytest.mark.ci
def test_an_fft_gain_below_one_costs_no_more():
    assert measured(link("64qam", 1, 2, size=640)[1], 1e-3, 0.05).within(0.1)


@pytest.mark.full
@pytest.mark.ci
def test_a_pool_with_little_to_lend_gets_a_budget_to_match():
    assert measured(small(modulation="16qam", cyclic_prefix=0), 1e-1, 0.05).within(0.1)
    assert measured(link("qpsk", 4, 2, size=256, pool=1)[1], 1e-3, 0.05).within(0.1)


@pytest.mark.parametrize(
    ("modulation", "subsymbols", "antennas"), [("16qam", 4, 2), ("16qam", 2, 4), ("64qam", 1, 4)]
)
def test_errors_do_not_return_at_a_high_snr(modulation, subsymbols, antennas):
    _, design = link(modulation, subsymbols, antennas)
    (point,) = error_rates(design, Simulation(snr_db=55, channels=250, blocks=1), detectors="fixed").points
    assert point.ser < 1e-5


@pytest.mark.parametrize(
    "keys",
    [
        {},
        {"soft_output": True},
        {"soft_output": True, "llr_clip": "none"},
        {"soft_output": True, "algorithm": "two-stage"},
        {"soft_output": True, "version": 1},
    ],
    ids=str,
)
def test_the_model_can_compute_every_default(keys):
    antennas = ((1, 1), (1, 8), (2, 2), (2, 8), (3, 3), (4, 4), (4, 8))
    for subsymbols, (transmit, receive), subcarriers, modulation in itertools.product(
        (1, 2, 4, 8), antennas, (16, 32, 20, 40, 24, 48), ("qpsk", "64qam")
    ):
        if subsymbols * transmit <= MAX_LEVELS and (transmit <= 2 or "algorithm" not in keys):
            sizes = {"subcarriers": subcarriers, "subsymbols": subsymbols, "transmit": transmit}
            assert check_computable(small(**sizes, receive=receive, modulation=modulation, **keys)) is None
