"""Idle subcarriers: how they are listed, and that they change nothing for the others."""

import json

import numpy as np
import pytest

from gfdm_cli import main
from gfdm_model import (
    Capture,
    InputError,
    Simulation,
    coverage,
    detect,
    error_rates,
    find_sign_off,
    judge_filter,
    load_design,
    make_vectors,
    read_vectors,
    score,
    signal_ranges,
    write_design,
    write_vectors,
)
from gfdm_model.design.prototype import used_bins
from gfdm_model.link.modulator import modulate
from gfdm_rtl import timing
from gfdm_rtl.parts.sphere.qr.schedule import Schedule
from shared_cases import GUARDED_NAMES, Case, needs_cases

SMALL, PAPER = load_design("small"), load_design("paper")
GUARDED = SMALL.replace(active="-6:-1,1:5")


def band(count):
    return PAPER.replace(active=f"{-(count // 2)}:-1,1:{count - count // 2}")


@pytest.mark.parametrize(
    ("given", "text", "active"),
    [
        ("-2:-1, 1:2", "-2:-1,1:2", (14, 15, 1, 2)),
        ("14:15,17:18", "-2:-1,1:2", (14, 15, 1, 2)),
        ("2:4,9,11:12", "2:4,9,11:12", (2, 3, 4, 9, 11, 12)),
        ([3, 1, -16], "3,1,0", (3, 1, 0)),
        (np.arange(-8, 8), "-8:7", (*range(8, 16), *range(8))),
        ("0:15", None, tuple(range(16))),
    ],
)
def test_each_allocation_has_one_spelling(given, text, active, tmp_path):
    design = SMALL.replace(active=given)
    assert (design.active, design.allocation.active) == (text, active)
    write_design(design, tmp_path / "d.toml")
    assert load_design(tmp_path / "d.toml") == design


def test_negative_subcarriers_follow_a_new_size():
    assert GUARDED.replace(subcarriers=32).allocation.active[0] == 26


@pytest.mark.parametrize(
    ("given", "cause"),
    [
        ("1:3,19", "subcarrier 3 twice"),
        ("0:99999", "twice"),
        ("5:1", "falls"),
        ("1:2:9", "not a subcarrier or a range"),
        ("", "not a subcarrier or a range"),
        ([], "no subcarrier"),
        ([1.5], "a subcarrier in active"),
        (12, "must list subcarriers"),
    ],
)
def test_a_bad_allocation_is_refused(given, cause):
    with pytest.raises(InputError, match=cause):
        SMALL.replace(active=given)


def test_an_active_subcarrier_is_as_in_a_full_band():
    """The same power, the same stages, and data in the order of the list."""
    design = GUARDED.replace(node_budget="none")
    whole, link = SMALL.replace(node_budget="none"), Simulation(snr_db=4)
    full = make_vectors(whole, link)
    inputs = {name: full.fxp(name).get_val() for name in ("samples", "response")}
    found = make_vectors(design, Capture(**inputs, noise_variance=full.fxp("noise").get_val(), gain=1)).stages
    active = list(design.allocation.active)
    for name, axis in (("r", 1), ("rotated", 2), ("nodes", 2)):
        assert np.array_equal(found[name], full.stages[name].take(active, axis))
    assert np.array_equal(found["symbols"].ravel(), full.stages["symbols"].reshape(-1, 16)[:, active].ravel())
    power = np.abs(np.fft.fft(modulate(design, found["symbols"])[..., 8:], norm="ortho")) ** 2
    assert (
        power[..., used_bins(design)].mean() == pytest.approx(1)
        and power[..., ~used_bins(design)].max() < 1e-20
    )


@pytest.mark.parametrize("floating", [False, True])
@pytest.mark.parametrize("junk", [np.nan, 1e9])
def test_what_idle_bins_hold_changes_nothing(junk, floating):
    chunk = next(Simulation(snr_db=15, blocks=8).chunks(GUARDED, 0))
    spectrum = np.fft.fft(chunk.samples[..., 8:], norm="ortho")
    spectrum[..., ~used_bins(GUARDED)] = 2
    spoilt = np.fft.ifft(spectrum, norm="ortho")[..., np.arange(-8, 64)]
    response = np.where(used_bins(GUARDED), chunk.response, junk)
    known = {"noise_variance": chunk.noise_variance, "sent": chunk.sent}
    clean = detect(
        GUARDED,
        Capture(samples=chunk.samples[None], response=chunk.response[None], **known),
        floating=floating,
    )
    found = detect(
        GUARDED, Capture(samples=spoilt[None], response=response[None], **known), floating=floating
    )
    assert np.array_equal(found.symbols, clean.symbols) and found.stimulus == clean.stimulus
    assert found.warnings == () and found.errors == np.count_nonzero(found.symbols != chunk.sent) < 8


@needs_cases
@pytest.mark.parametrize("name", GUARDED_NAMES)
def test_the_guarded_cases(name):
    case = Case(name)
    exact, fixed = (detect(case.design, case.capture, floating=each) for each in (True, False))
    assert np.array_equal(exact.symbols, case.array("ml")) and exact.warnings == fixed.warnings == ()
    assert np.mean(fixed.symbols == case.array("ml")) >= 0.99


def test_vectors_scoring_coverage_and_ranges_have_the_active_axes(tmp_path):
    design = GUARDED.replace(soft_output=True)
    write_vectors(
        make_vectors(design, find_sign_off(GUARDED.replace(soft_output=True), top="rotation")), tmp_path / "a"
    )
    write_vectors(make_vectors(design, Simulation(snr_db=8)), tmp_path / "b", formats="npy")
    vectors = read_vectors(tmp_path / "b")
    assert vectors.stages["llr"].shape == (2, 2, 2, 44, 2) and vectors.stages["nodes"].shape == (2, 2, 11)
    assert vectors.stages["spectrum"].shape[3] == 64 and vectors.vectors == 44
    assert "sent" not in read_vectors(tmp_path / "a").stages
    assert 0 < np.count_nonzero(vectors.stages["sent"] != vectors.stages["symbols"]) < 40
    assert score(vectors, tmp_path / "b/symbols.npy", stage="symbols", by="distance")
    assert not score(vectors, vectors.stages["symbols"][..., ::-1], stage="symbols", by="distance")
    assert sum(e.count for e in coverage(vectors).events if e.kind == "label") == 44 * 8
    assert signal_ranges(design, Simulation()).signals["rotated"].sqnr_db > 35


def test_detect_counts_errors_and_writes_matlab(tmp_path, capsys):
    from scipy.io import loadmat

    files = ["-o", str(tmp_path / "x.mat"), "--llr", str(tmp_path / "l.mat")]
    assert main(["detect", "small", "--snr", "3", "--json", *files]) == 0
    printed, labels = json.loads(capsys.readouterr().out), loadmat(tmp_path / "x.mat")["symbols"]
    wrong = labels ^ make_vectors("small", Simulation(snr_db=3)).stages["sent"]
    assert (printed["errors"], printed["bit_errors"]) == (
        np.count_nonzero(wrong),
        np.bitwise_count(wrong).sum(),
    )
    assert printed["errors"] and loadmat(tmp_path / "l.mat")["llr"].shape == (*labels.shape, 2)


def test_the_qr_keeps_its_batches_and_its_time_falls_with_the_allocation():
    for count in range(17, 256):
        schedule = Schedule(band(count))
        assert schedule.batch > 8 and schedule.batches == -(-count // 16)
    times = [
        timing(design, top="sorted_qr").channel_cycles for design in (band(150), band(199), band(200), PAPER)
    ]
    assert times == sorted(times) and times[0] < 0.65 * times[3] and times[2] < 0.85 * times[3]
    assert (band(150).lanes, timing(band(150)).cycles_per_block) == (3, 1152)


def test_a_filter_is_judged_on_the_designs_own_band():
    contiguous, holed = SMALL.replace(active="-5:5"), SMALL.replace(active="-5:-1,1:5")
    assert (
        judge_filter(contiguous, blocks=1000).emission_db
        == judge_filter(SMALL, active=11, blocks=1000).emission_db
    )
    assert (
        judge_filter(holed, active=4, blocks=1000).emission_db
        == judge_filter(SMALL, active=4, blocks=1000).emission_db
    )
    labels = np.random.default_rng(0).integers(4, size=(8000, holed.data_size))
    power = np.abs(np.fft.fft(modulate(holed, labels).ravel())) ** 2
    outside = np.abs(np.fft.fftfreq(power.size) * 64 + 0.5) > 4 * 6.5
    quality = judge_filter(holed, blocks=1000)
    assert quality.active == 10
    assert quality.emission_db == pytest.approx(10 * np.log10(power[outside].sum() / power.sum()), abs=0.15)


@pytest.mark.full
@pytest.mark.parametrize("count", [150, 200])
def test_paper_with_guards_stays_near_ml(count):
    rates = error_rates(
        band(count), Simulation(channels=1500, blocks=20), snr_db=[14, 20], detectors=["ml", "fixed"]
    )
    for snr in (14, 20):
        ml, fixed = (point for point in rates.points if point.snr_db == snr)
        print(count, snr, ml.errors, fixed.errors, ml.ser_low, ml.ser_high)
        assert fixed.ser <= max(1.1 * ml.ser, ml.ser_high)
