import csv
import dataclasses
import math

import numpy as np
import pytest

from gfdm_model import Design, ErrorRates, Simulation, error_rates, load_design
from marks import tiers
from shared_cases import CASES_FOLDER

REFERENCE = CASES_FOLDER.parent / "data" / "reference_ser.csv"
FLAT = Design(subcarriers=16, subsymbols=1, cyclic_prefix=0, modulation="qpsk", transmit=2, receive=2)


def rayleigh_qpsk(snr_db):
    """SER and BER with a diversity of one, which is what zero forcing leaves when R = T."""
    mu = math.sqrt(1 / (1 + 2 * 10 ** (-snr_db / 10)))
    return 0.75 - mu + mu / math.pi * math.atan(1 / mu), (1 - mu) / 2


def test_zero_forcing_on_flat_rayleigh_fading_has_the_closed_form():
    simulation = Simulation(channels=1500, blocks=4, profile="flat")
    for point in error_rates(FLAT, simulation, detectors="zf", snr_db=[0, 10, 20]).points:
        ser, ber = rayleigh_qpsk(point.snr_db)
        assert point.ser_low < ser < point.ser_high and point.ber_low < ber < point.ber_high
        assert point.precision < 0.5 and point.mean_nodes == 0


@pytest.mark.full
@pytest.mark.parametrize(("channels", "precision"), [(50, None), (1000, 0.3)])
def test_intervals_cover_the_closed_form_95_times_in_100(channels, precision):
    covered = []
    for seed in range(300):
        simulation = Simulation(channels=channels, blocks=4, profile="flat", seed=seed)
        (point,) = error_rates(FLAT, simulation, detectors="zf", snr_db=10, precision=precision).points
        covered.append(point.ser_low < rayleigh_qpsk(10)[0] < point.ser_high)
    assert 0.92 <= np.mean(covered) <= 0.99


@pytest.mark.skipif(not REFERENCE.exists(), reason="there is no ../shared/data beside the checkout")
@pytest.mark.parametrize("channels", [30, pytest.param(300, marks=pytest.mark.full)])
@pytest.mark.parametrize("preset", tiers(["ofdm"], ci=["paper", "paper-m2"]))
def test_ml_agrees_with_an_independent_simulation(preset, channels):
    design = load_design(preset)
    with REFERENCE.open() as file:
        rows = [row for row in csv.DictReader(file) if int(row["subsymbols"]) == design.subsymbols]
    designs = {"nodes_regularised": design, "nodes_plain": design.replace(regularise=False)}
    simulation = Simulation(channels=channels, blocks=3)
    rates = error_rates(designs, simulation, snr_db=[float(row["snr_db"]) for row in rows])
    for point, row in zip(rates.points, rows * 2, strict=True):
        margin = 1.96 * float(row["standard_error"])
        assert point.ser_low - margin < float(row["ser"]) < point.ser_high + margin
        assert point.mean_nodes == pytest.approx(float(row[point.design]), rel=0.05)


def test_work_without_noise_is_one_descent_for_each_vector():
    (point,) = error_rates("small", Simulation(snr_db=100, channels=3, blocks=5)).points
    assert (point.errors, point.ser, point.symbols, point.mean_nodes) == (0, 0, 3 * 5 * 128, 8)
    assert point.ser_high > 0 and point.precision == math.inf
    assert point.setup_multiplications == 16 * (512 + 64 + 28)
    assert point.block_multiplications == 16 * (64 + 28 + 8 * 4)
    assert point.multiplications == pytest.approx(
        point.block_multiplications + point.setup_multiplications / 5
    )


def test_a_precision_stop_keeps_the_detectors_paired_and_never_stops_without_errors():
    simulation = Simulation(channels=150, blocks=4)
    rates = error_rates(FLAT, simulation, detectors=["ml", "zf"], snr_db=[0, 100], precision=0.2)
    ml, silent, zf, _ = rates.points
    assert ml.channels == zf.channels < 150 == silent.channels
    assert max(ml.precision, zf.precision) <= 0.2


def crossing_of(*sers):
    (point,) = error_rates(FLAT, Simulation()).points
    points = [
        dataclasses.replace(
            point, snr_db=10 * n, ser=ser, ser_low=ser / 2, ser_high=ser * 2, errors=ser > 0, mean_nodes=9 - n
        )
        for n, ser in enumerate(sers)
    ]
    return ErrorRates(points=tuple(points), settings={}).crossings(1e-3)[0]


def test_a_crossing_interpolates_the_logarithm():
    found = crossing_of(1e-1, 1e-2, 1e-4, 0)
    assert (found.snr_db, found.mean_nodes) == pytest.approx((15, 7.5))
    assert (found.snr_db_low, found.snr_db_high) == pytest.approx((13.495, 16.505), abs=1e-3)


@pytest.mark.parametrize("sers", [(1e-1, 1e-2), (1e-4, 1e-5), (1e-2, 0), (1e-2, 1e-4, 1e-2), (0, 0)])
def test_a_crossing_is_never_extrapolated(sers):
    found = crossing_of(*sers)
    assert found.snr_db is found.snr_db_high is found.mean_nodes is None
