"""What is right but different passes under the fitting option, and fails with a real fault in it."""

import dataclasses
import json

import numpy as np
import pytest
from fxpmath import Fxp

from gfdm_cli import main
from gfdm_model import (
    Corners,
    Format,
    InputError,
    Simulation,
    load_design,
    make_vectors,
    recompute_vectors,
    score,
    write_vectors,
)
from gfdm_model.chains import stage_table
from gfdm_model.files.stages.hex import format_hex
from gfdm_model.scoring.distance import DistanceJudge
from gfdm_model.scoring.errors import ErrorJudge, excess_interval
from gfdm_model.scoring.reconstruction import DEFAULT_TOLERANCE
from gfdm_model.sign_off.by_errors import error_vectors
from marks import tiers
from other_designs import codes, householder_qr, k_best, mmse, unscaled_fft
from rtl_designs import TINY, TINY_QAM, TINY_TWO_STAGE

SMALL = load_design("small").replace(version=1)  # the dump types below are sized for its spectrum
WIDE = {"stage": "spectrum", "dump_type": "fxp-s19/8", "min_sqnr_db": 40}


@pytest.fixture(scope="module")
def vectors():
    return make_vectors(SMALL, Simulation(snr_db=8, channels=24, blocks=12))


@pytest.fixture(scope="module")
def folder(vectors, tmp_path_factory):
    write_vectors(vectors, folder := tmp_path_factory.mktemp("vectors"))
    return str(folder)


def command(capsys, *arguments):
    status = main(["score", *map(str, arguments), "--json"])
    return status, json.loads(capsys.readouterr().out)


# ---- By SQNR


def test_an_unscaled_fft_passes_with_its_type_and_gain(vectors, folder, tmp_path, capsys):
    stage = dataclasses.replace(stage_table(SMALL)["spectrum"], format=Format.parse("fxp-s19/8"))
    (dump := tmp_path / "fft.hex").write_bytes(format_hex(stage, codes(unscaled_fft(vectors), 8)))
    plain = [folder, "--stage", "spectrum", "--dump", dump]
    status, said = command(capsys, *plain)
    assert status == 1 and "--dump-type" in said["causes"][0]
    status, said = command(capsys, *plain, "--dump-type", "fxp-s19/8", "--min-sqnr", 40)
    assert status == 1 and said["causes"] == ["it is scaled by 2^3"]
    for gain in ("8", "fit"):
        status, said = command(
            capsys, *plain, "--dump-type", "ap_fixed<19,11>", "--dump-gain", gain, "--min-sqnr", 40
        )
        assert status == 0 and 40 < said["sqnr_db"] < 60 and said["gain"] == pytest.approx(8, rel=1e-3)
    status, said = command(capsys, *plain, "--dump-type", "fxp-s19/8", "--dump-gain", "fit", "--min-sqnr", 60)
    assert status == 1 and "below the minimum of 60 dB" in said["faults"][0]


def one_word_lost(spectrum):
    spectrum[7, 5, 1, np.abs(spectrum[7, 5, 1]).argmax()] = 0
    return spectrum


@pytest.mark.parametrize(
    "fault, cause",
    [
        (np.conj, "it is the conjugate"),
        (np.negative, "the sign is reversed"),
        (np.zeros_like, None),
        (lambda x: x * np.exp(0.05j), None),
        (lambda x: x * np.where(np.arange(64) % 4 == 3, np.exp(2j * np.pi / 64), 1), None),  # a wrong twiddle
        (one_word_lost, None),
    ],
)
def test_an_unscaled_fft_fails_with_a_fault(fault, cause, vectors):
    result = score(
        vectors, codes(fault(unscaled_fft(vectors)), 8), dump_gain="fit", **WIDE | {"min_sqnr_db": 35}
    )
    assert not result and result.causes == (cause,) * bool(cause)
    if fault is one_word_lost:
        assert result.sqnr_db > 35 and result.mismatches == 1


def test_the_sqnr_holds_for_each_channel(vectors):
    spectrum = unscaled_fft(vectors)
    spectrum[5] *= np.exp(0.025j)  # 32 dB
    result = score(vectors, codes(spectrum, 8), dump_gain=8, **WIDE)
    assert result.sqnr_db > 40 and not result.mismatches and not result
    (fault,) = result.faults
    assert fault.startswith("channel 5 has an SQNR of 3") and "1 of 24 channels is below" in fault


def test_a_channel_with_no_signal_may_have_no_error(vectors):
    spectrum = vectors.stages["spectrum"].copy()
    spectrum[3] = 0
    silent = dataclasses.replace(vectors, stages={**vectors.stages, "spectrum": spectrum.copy()})
    assert score(silent, spectrum, stage="spectrum", min_sqnr_db=30)
    spectrum[3] = 2
    result = score(silent, spectrum, stage="spectrum", min_sqnr_db=30)
    assert not result and "channel 3 has errors and no signal" in result.faults[0]


def test_an_fxp_has_its_own_type_and_a_tolerance_still_binds(vectors):
    mine = Fxp(unscaled_fft(vectors), True, 22, 11)
    assert score(vectors, mine, stage="spectrum", dump_gain=8, min_sqnr_db=40)
    assert score(vectors, mine, stage="spectrum", dump_gain=8, tolerance=3)
    assert not score(vectors, mine, stage="spectrum", dump_gain=8, tolerance=0.5, min_sqnr_db=40)
    assert not score(vectors, mine, stage="spectrum", dump_gain=8)
    assert score(
        vectors, vectors.stages["spectrum"] * 12, stage="spectrum", dump_type="fxp-s19/9", dump_gain=3
    )


@pytest.mark.parametrize(
    "gain, name",
    [(2**-0.5, "0.7071, which is 1/fft_gain"), (2**0.5, "1.414, which is the design's"), (0.9, "0.9:")],
)
def test_a_constant_gain_is_named(gain, name):
    vectors = make_vectors(SMALL.replace(subcarriers=32), Simulation(blocks=8))
    (cause,) = score(vectors, np.rint(vectors.stages["spectrum"] * gain).astype(int), stage="spectrum").causes
    assert f"it is scaled by {name}" in cause


# ---- By reconstruction


def reconstructed(vectors, q, r, order, **options):
    options = {"dump_type": "fxp-s18/13", "q_type": "fxp-s16/14", **options}
    return score(
        vectors, codes(r, 13), stage="r", by="reconstruction", q=codes(q, 14), order=order, **options
    )


def test_another_qr_passes_in_its_own_order(vectors, folder, tmp_path, capsys):
    q, r, order = householder_qr(vectors)
    assert (order != vectors.stages["order"]).any(axis=-1).all()
    files = {"dump": codes(r, SMALL.formats["r"].fraction), "q": codes(q, 14), "order": order}
    for name, array in files.items():
        np.save(tmp_path / name, array)
    options = [folder, "--stage=r", "--by=reconstruction", "--q-type=fxp-s16/14"]
    options += [f"--{name}={tmp_path / name}.npy" for name in files]
    status, said = command(capsys, *options)
    assert status == 0 and said["compared"] == 24 * 16 and said["sqnr_db"] > 45
    assert command(capsys, *options[:-1])[0] == 1
    assert reconstructed(vectors, q, 1.5 * r, order, dump_gain="fit").gain == pytest.approx(1.5, rel=1e-3)
    assert reconstructed(vectors, q, 1.5 * r, order, dump_gain=1.5) and not reconstructed(
        vectors, q, 1.5 * r, order
    )


def nudged(array, place, by):
    array = array.copy()
    array[place] += by
    return array


@pytest.mark.parametrize(
    "fault, said",
    [
        (lambda q, r, order: (q.conj(), r, order), "Q·R"),
        (lambda q, r, order: (q, nudged(r, (3, 9, 1, 5), 0.1), order), "Q·R"),
        (lambda q, r, order: (nudged(q, (3, 9, 1, 0), 0.05), r, order), "Q·R"),
        (lambda q, r, order: (q, r, np.argsort(order)), "Q·R"),
        (lambda q, r, order: (q * 1.03, r / 1.03, order), "Rᴴ·R"),  # Q is not normalised
        (lambda q, r, order: (q * 1j, r * -1j, order), "real diagonal"),
        (lambda q, r, order: (q, nudged(r, (3, 9, 5, 1), 0.1), order), "triangle"),
    ],
)
def test_another_qr_fails_with_a_fault(fault, said, vectors):
    result = reconstructed(vectors, *fault(*householder_qr(vectors)))
    assert not result and said in str(result.first_mismatches[0])


def test_a_plain_qr_or_a_bad_order_is_named(vectors):
    q, r, order = householder_qr(vectors, regularise=False)
    assert "F alone" in reconstructed(vectors, q, r, order).causes[0]
    result = reconstructed(vectors, q, r, order | 1)
    assert not result and "each column once" in result.faults[0]
    faint = make_vectors(SMALL.replace(regularise=False), Corners())
    faint = dataclasses.replace(faint, stages={name: each[1:2] for name, each in faint.stages.items()})
    with pytest.raises(InputError, match="too faint"):
        reconstructed(faint, *householder_qr(faint))


@pytest.mark.parametrize("snr_db", [0, 15, 40])
@pytest.mark.parametrize(
    "changes",
    [{}, {"regularise": False}, {"modulation": "64qam", "subsymbols": 2}, {"transmit": 4, "receive": 5}],
    ids=str,
)
def test_the_models_own_qr_needs_little_of_the_tolerance(changes, snr_db):
    own = make_vectors(SMALL.replace(**changes), Simulation(snr_db=snr_db, channels=8, blocks=1))
    q, r, order = (own.stages[name] for name in ("q", "r", "order"))
    assert score(own, r, stage="r", by="reconstruction", q=q, order=order, tolerance=0.6 * DEFAULT_TOLERANCE)


# ---- By errors


def by_errors(vectors, dump, stage="symbols", **options):
    return score(vectors, dump, stage=stage, by="errors", **options)


def test_k_best_passes_and_mmse_fails(vectors, folder, tmp_path, capsys):
    np.save(tmp_path / "k_best", k_best(vectors, 3))
    np.save(tmp_path / "mmse", mmse(vectors))
    options = [folder, "--stage=symbols", "--by=errors", "--max-excess=0.1", "--dump"]
    status, said = command(capsys, *options, tmp_path / "k_best.npy")
    assert (
        status == 0
        and not said["warnings"]
        and not score(vectors, k_best(vectors, 3), stage="symbols", by="distance")
    )
    assert said["errors"] == np.count_nonzero(k_best(vectors, 3) != vectors.stages["sent"])
    ml = DistanceJudge(vectors, "receiver").ml_labels()
    assert said["ml_errors"] == np.count_nonzero(ml != vectors.stages["sent"].ravel())
    status, said = command(capsys, *options, tmp_path / "mmse.npy")
    assert (
        status == 1 and said["comparisons"][0]["excess_low"] > 0.1 and "10% is allowed" in said["faults"][0]
    )
    lenient = by_errors(vectors, mmse(vectors), max_excess=2)
    assert lenient and "MMSE detector is within this limit too" in lenient.warnings[0]


def test_k_best_fails_with_a_fault(vectors):
    assert "is allowed" in by_errors(vectors, k_best(vectors, 3, skips_a_term=True)).faults[0]
    assert "is allowed" in by_errors(vectors, k_best(vectors, 1)).faults[0]
    assert by_errors(vectors, k_best(vectors, 3) ^ 1).causes == ("it is the conjugate",)
    assert "the dump has" in by_errors(vectors, k_best(vectors, 3).ravel()[1:]).faults[0]


def test_one_wrong_place_is_not_lost_in_the_total():
    vectors = make_vectors("paper", Simulation(snr_db=8, channels=16, blocks=4))
    assert by_errors(vectors, vectors.stages["decisions"], "decisions", max_excess=0.3)
    for place, said in (((..., 1, 77), "symbol 77 of transmit antenna 1"), ((3, 2), "block 2 of channel 3")):
        labels = vectors.stages["symbols"].copy()
        labels[place] = 0
        result = by_errors(vectors, labels, max_excess=1.5)
        assert result.comparisons[0].excess_high < 1.5 and not result and said in result.faults[0]


@pytest.mark.parametrize("snr_db, channels, blocks", [(40, 16, 4), (14, 8, 2), (6, 3, 60), (6, 1, 60)])
def test_too_few_errors_never_pass(snr_db, channels, blocks):
    few = make_vectors(SMALL, Simulation(snr_db=snr_db, channels=channels, blocks=blocks))
    for labels in (few.stages["symbols"], few.stages["sent"]):
        result = by_errors(few, labels)
        assert not result and "too few errors to decide" in result.faults[0]


def test_a_design_at_the_limit_seldom_passes():
    """Errors cluster in channels and in vectors, and the design's extra ones cluster more."""
    generator, passes = np.random.default_rng(1), 0
    for _ in range(400):
        fading = generator.exponential(size=(12, 1, 1))
        ml, extra = (
            (generator.random((12, 8, 32)) < rate) * generator.integers(1, 4, (12, 8, 32))
            for rate in (0.05 * fading, 0.005 * fading**2 / 2)
        )
        passes += excess_interval(ml + extra, ml)[2] <= 0.1
    assert passes <= 0.04 * 400


def test_llrs_are_judged_by_their_signs_and_their_sizes():
    design = TINY.replace(soft_output=True, node_budget=200)
    soft = make_vectors(design, Simulation(snr_db=7, channels=64, blocks=8))
    llr, spec = soft.stages["llr"], design.formats["llr"]
    right = by_errors(soft, llr, "llr")
    assert right and [each.measure for each in right.comparisons] == ["bits", "information"]
    assert by_errors(soft, soft.stages["level_llr"], "level_llr").comparisons == right.comparisons
    assert by_errors(soft, 6 * llr, "llr", dump_type=f"fxp-s20/{spec.fraction + 1}", dump_gain=3)
    for wrong in (np.sign(llr) * spec.high, llr // 4, (4 * llr).clip(spec.low, spec.high)):
        result = by_errors(soft, wrong, "llr")
        assert result.errors == right.errors and "information lost" in result.faults[0]
    assert not by_errors(soft, -llr, "llr") and not by_errors(soft, 0 * llr, "llr")


def test_one_modulation_cannot_hide_behind_another():
    both = error_vectors(TINY_TWO_STAGE.replace(subsymbols=1), 0)
    judge, llr = ErrorJudge(both, 0.1, soft=True), both.stages["llr"]
    right = judge.judge({"llr": llr})
    assert (
        not right.faults and [each.modulation for each in right.comparisons] == ["qpsk"] * 2 + ["16qam"] * 2
    )
    assert all(each.ml_errors > 1000 for each in right.comparisons)
    qpsk, qam = np.flatnonzero(both.stages["modulation"] == 2), np.flatnonzero(both.stages["modulation"] == 4)
    for place, value, said in (
        ((qpsk,), 4 * llr[qpsk], "qpsk: information lost"),
        ((qpsk, ..., 3), -100, "qpsk: an LLR that this modulation does not use"),
        (
            (qam, 0, 1, 2, 3),
            0,
            "16qam: symbol 2 of transmit antenna 1 is far worse than ML's in the channels' first",
        ),
        ((qam, -1, 0, 1), -llr[qam, -1, 0, 1], "16qam: symbol 1 of transmit antenna 0 is far worse"),
    ):
        wrong = llr.copy()
        wrong[place] = value
        assert any(fault.startswith(said) for fault in judge.judge({"llr": wrong}).faults), said

    one_snr = make_vectors(TINY_TWO_STAGE, Simulation(snr_db=18, channels=32, blocks=8))
    assert "qpsk: too few errors" in by_errors(one_snr, one_snr.stages["sent"]).faults[0]
    only = make_vectors(both.design, Simulation(snr_db=16, channels=32, blocks=32, modulation="16qam"))
    assert by_errors(only, only.stages["symbols"]).warnings == ("no channel has qpsk, so it is not judged",)


SOFT = {
    "sphere": TINY.replace(subsymbols=1, soft_output=True, node_budget=200),
    "two-stage": TINY_TWO_STAGE.replace(subsymbols=1, modulation="16qam"),
}


def with_noise(vectors, noise):
    """What the model gives if it takes these for the channels' N0."""
    stages = {**vectors.stages, "noise": np.rint(noise).astype(np.int64)}
    return recompute_vectors(dataclasses.replace(vectors, stages=stages)).stages


@pytest.mark.parametrize("name, seed", tiers([("sphere", 1)], ci=[("two-stage", 2)]))
def test_the_default_set_fails_llrs_that_do_not_follow_each_channels_n0(name, seed):
    varied = error_vectors(SOFT[name], seed)
    judge, noise = ErrorJudge(varied, None, soft=True), varied.stages["noise"]
    assert not judge.judge({"symbols": varied.stages["symbols"], "llr": varied.stages["llr"]}).faults
    levels, snrs = (10 ** (np.array(varied.stimulus[key]) / 10) for key in ("levels_db", "snr_offsets_db"))
    mistakes = {f"always {code}": 0 * noise + code for code in np.geomspace(noise.min(), noise.max(), 5)}
    mistakes |= {f"{late} late": np.roll(noise, late) for late in (1, 2, 4)}
    mistakes |= {"a fixed level": noise / levels, "a fixed SNR": noise * snrs}
    for mistake, taken in mistakes.items():
        faults = judge.judge({"llr": with_noise(varied, taken)["llr"]}).faults
        assert any("information lost" in each and "10% is allowed" in each for each in faults), mistake


def test_the_default_sets_noisier_channels_are_judged_apart():
    """Also where N0 has one code, as a hard detector's may."""
    varied = error_vectors(TINY.replace(node_budget=40, formats={"noise": "fxp-u2/0"}), 3)
    noisier, labels = np.array(varied.stimulus["snr_offsets_db"]) < 0, varied.stages["symbols"].copy()
    right = by_errors(varied, labels)
    assert right and len(set(varied.stages["noise"])) == 1 and noisier.mean() == 0.25
    assert right.errors == np.count_nonzero((labels != varied.stages["sent"])[~noisier])
    labels[noisier, ::8] ^= 1
    wrong = by_errors(varied, labels)
    assert wrong.errors == right.errors and not wrong and "11 channels of like N0" in wrong.faults[0]


def test_noisy_channels_do_not_hide_a_fault_in_quiet_ones():
    design = TINY.replace(node_budget=40)
    noisy, quiet = (make_vectors(design, Simulation(snr_db=snr, channels=16, blocks=32)) for snr in (2, 14))
    stages = {name: np.concatenate([each, quiet.stages[name]]) for name, each in noisy.stages.items()}
    mixed = dataclasses.replace(noisy, stages=stages)
    assert by_errors(mixed, stages["symbols"])
    labels = stages["symbols"].copy()
    labels[16:, ::8, 0, 0] ^= 1
    result = by_errors(mixed, labels)
    assert (
        result.comparisons[0].excess_high < 0.1 and not result and "like N0, such as 16," in result.faults[0]
    )


def test_what_was_sent_is_too_good_to_pass(vectors, folder, capsys):
    status, said = command(capsys, folder, "--stage=symbols", "--by=errors", f"--dump={folder}/sent.hex")
    assert status == 1 and "100% fewer than ML's" in said["faults"][0] and "sent.hex" in said["faults"][0]
    half = np.where(np.arange(12)[:, None, None] % 2, vectors.stages["sent"], vectors.stages["symbols"])
    assert "fewer than ML's" in by_errors(vectors, half).faults[0]
    soft = make_vectors(SOFT["sphere"], Simulation(snr_db=5, channels=32, blocks=16))
    signs = 1 - 2 * (soft.stages["sent"][..., None] >> [1, 0] & 1)
    result = by_errors(soft, signs * np.abs(soft.stages["llr"]).clip(1, 100), "llr")
    assert not result and "wrong bits: 100% fewer than ML's" in result.faults[0]


def test_a_detector_may_be_somewhat_better_than_ml():
    faint = make_vectors(SMALL, Simulation(snr_db=-5, channels=24, blocks=24))
    linear = by_errors(faint, mmse(faint))
    assert linear and linear.comparisons[0].excess_high < 0
    link = Simulation(snr_db=8, channels=32, blocks=32)
    clipped, wide = (make_vectors(SOFT["sphere"].replace(llr_clip=clip), link) for clip in (2, 8))
    result = by_errors(clipped, wide.stages["llr"], "llr", dump_type=wide.design.formats["llr"])
    assert result and result.comparisons[1].excess_high < -0.25


@pytest.mark.parametrize(
    "stage, options, message",
    [
        ("symbols", {"min_sqnr_db": 30}, "no magnitudes"),
        ("symbols", {"max_excess": 0.1}, "is for judging by errors, and not by value"),
        ("symbols", {"by": "errors", "tolerance": 1}, "not by errors"),
        ("symbols", {"by": "errors", "max_excess": -1}, "from 0 to 10"),
        ("symbols", {"by": "errors", "max_excess": float("nan")}, "from 0 to 10"),
        ("sent", {"by": "errors"}, "can be judged by errors"),
        ("r", {"by": "reconstruction"}, "with --q"),
        ("r", {"min_sqnr_db": 0}, "from 6 to 300"),
        ("r", {"dump_gain": -1}, "the dump's gain"),
        ("r", {"dump_gain": "best"}, "must be a number"),
        ("r", {"dump_type": "Q1.15"}, "Q1.15"),
    ],
)
def test_options_that_do_not_fit_are_refused(stage, options, message, vectors):
    with pytest.raises(InputError, match=message):
        score(vectors, vectors.stages[stage], stage=stage, **options)


def test_vectors_that_cannot_tell_are_refused():
    for stimulus, message in (
        (Corners(), "no stage sent"),
        (Simulation(snr_db=-15), "a guess would nearly pass"),
    ):
        useless = make_vectors(TINY_QAM, stimulus)
        with pytest.raises(InputError, match=message):
            by_errors(useless, useless.stages["symbols"])
