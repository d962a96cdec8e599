"""Max-log LLRs, in floating point and bit-true."""

import itertools
import json

import numpy as np
import pytest

from gfdm_cli import main
from gfdm_model import Capture, Corners, Design, InputError, Simulation, detect, error_rates, make_vectors
from gfdm_model.floating.decouple import channel_matrices, data_order, received_vectors
from gfdm_model.parts.sphere.soft import UNPROVEN_LLR
from gfdm_model.studies.engine.detectors import make_detector
from gfdm_model.studies.engine.information import equivocation, hard_information
from marks import tiers
from shared_cases import CASE_NAMES, Case, needs_cases

SHAPES = [("qpsk", 2, 2), ("qpsk", 1, 1), ("qpsk", 3, 1), ("16qam", 1, 3), ("16qam", 2, 1), ("64qam", 1, 2)]


def soft(modulation="qpsk", subsymbols=2, transmit=2, **changes):
    sizes = {"subcarriers": 8, "cyclic_prefix": 2, "receive": transmit, "soft_output": True}
    return Design(modulation=modulation, subsymbols=subsymbols, transmit=transmit, **(sizes | changes))


def bits_of(design, labels):
    return np.asarray(labels)[..., None] >> np.arange(design.constellation.bits)[::-1] & 1


def exhaustive(design, chunk):
    every = np.array(list(itertools.product(range(design.constellation.size), repeat=design.levels)))
    images = channel_matrices(design, chunk.response) @ design.constellation.points[every].T
    distances = (np.abs(received_vectors(design, chunk.samples)[..., None] - images) ** 2).sum(axis=2)
    ones = bits_of(design, every).transpose(1, 2, 0) == 1
    least = [np.where(ones == value, distances[:, :, None, None], np.inf).min(axis=-1) for value in (0, 1)]
    return data_order(design, (least[1] - least[0]) / chunk.noise_variance)


@pytest.mark.parametrize("clip", ["none", 2.5])
@pytest.mark.parametrize("regularise", [True, False])
@pytest.mark.parametrize("shape", SHAPES)
def test_floating_point_equals_exhaustive_search(shape, regularise, clip):
    design = soft(*shape, regularise=regularise, llr_clip=clip)
    for seed, snr in enumerate((-3, 8, 20)):
        source = Simulation(snr_db=snr, channels=1, seed=seed)
        limit = np.inf if clip == "none" else clip
        wanted = np.clip(exhaustive(design, next(source.chunks(design, 0))), -limit, limit)
        np.testing.assert_allclose(detect(design, source, floating=True).llr[0], wanted, rtol=1e-5, atol=1e-6)


@needs_cases
@pytest.mark.parametrize("name", [name for name in CASE_NAMES if (Case(name).folder / "llr.npy").exists()])
def test_floating_point_equals_the_cases(name, tmp_path, capsys):
    case, design = Case(name), tmp_path / "design.toml"
    design.write_text((case.folder / "design.toml").read_text() + '\n[detector]\nllr_clip = "none"\n')
    files = ["-o", str(tmp_path / "labels.npy"), "--llr", str(tmp_path / "llr.npy")]
    assert main(["detect", str(design), *case.arguments[1:], *files, "--float", "--json"]) == 0
    assert json.loads(capsys.readouterr().out)["cut_short"] == 0
    assert np.array_equal(np.load(tmp_path / "labels.npy"), case.array("ml"))
    assert np.abs(np.load(tmp_path / "llr.npy") - case.array("llr")).max() < 1e-3


@pytest.mark.parametrize("clip", ["none", 4.0])
@pytest.mark.parametrize("modulation, subsymbols, transmit", tiers(SHAPES[:3], ci=SHAPES[3:]))
def test_the_bit_true_model_is_close_to_floating_point(modulation, subsymbols, transmit, clip):
    design = soft(modulation, subsymbols, transmit, llr_clip=clip, node_budget="none")
    source = Simulation(snr_db=5 * design.constellation.axis_bits, channels=3, blocks=4)
    fixed, floating = (detect(design, source, floating=each) for each in (False, True))
    # A metric saturates where an unclipped LLR is far beyond equivocation.
    error = (np.clip(fixed.llr, -12, 12) - np.clip(floating.llr, -12, 12)).ravel()
    assert np.sqrt(np.mean(error**2)) < 0.1 and np.abs(error).max() < 0.6
    hard = design.replace(soft_output=False, formats=design.formats)
    assert np.array_equal(fixed.symbols, detect(hard, source).symbols)


@pytest.mark.parametrize("shape", SHAPES)
def test_the_sign_of_an_llr_never_contradicts_its_label(shape):
    wrapping = {"metric": {"overflow": "wrap"}, "residual": {"overflow": "wrap"}}
    for changes, source in itertools.product(({}, {"formats": wrapping}), (Corners(), Simulation(snr_db=0))):
        design = soft(*shape, node_budget=12, **changes)
        stages = make_vectors(design, source).stages
        for llr, labels in (("llr", "symbols"), ("level_llr", "decisions")):
            assert stages[llr].any()
            assert (stages[llr] * (1 - 2 * bits_of(design, stages[labels])) >= 0).all()


def test_a_bit_whose_rival_was_never_reached_gets_little_confidence():
    design = soft(node_budget=4)  # one descent
    stages = make_vectors(design, Simulation(snr_db=0)).stages
    sizes = np.abs(stages["level_llr"][stages["cut_short"] == 1]) * design.formats["llr"].lsb
    assert len(sizes) > 20
    assert (sizes[:, 1:] == UNPROVEN_LLR).all() and design.llr_clip / 2 > UNPROVEN_LLR
    assert len(np.unique(sizes[:, 0])) > 5  # the last level's rivals come with the leaf


def test_no_noise_gives_certainty_and_a_zero_channel_gives_none():
    design = soft()
    chunk = next(Simulation(snr_db=300).chunks(design, 0))
    for response, size in ((chunk.response, 8), (0 * chunk.response, 0)):
        source = Capture(samples=chunk.samples[None], response=response[None], noise_variance=0, gain=1)
        assert np.abs(detect(design, source, floating=True).llr).max() == size
    source = Capture(samples=chunk.samples[None], response=chunk.response[None], noise_variance=0, gain=1)
    assert (np.abs(detect(design, source).llr) == 8).all()


def test_clipping_trades_nodes_for_information():
    designs = {str(clip): soft(llr_clip=clip) for clip in (0.5, 2.0, 8.0)} | {"hard": soft(soft_output=False)}
    source = Simulation(snr_db=4, channels=20, blocks=8)
    rates = error_rates(designs, source, detectors=["ml", "fixed", "mmse"]).curves()
    low, middle, high, hard = (rates[name, "ml"][0] for name in designs)
    assert hard.mean_nodes < low.mean_nodes < middle.mean_nodes < high.mean_nodes
    assert low.mutual_information < middle.mutual_information < high.mutual_information
    assert high.soft and not hard.soft and hard.mutual_information == hard_information(hard.ber)
    assert hard.mutual_information < rates["8.0", "mmse"][0].mutual_information < high.mutual_information
    assert rates["8.0", "fixed"][0].mutual_information == pytest.approx(high.mutual_information, abs=2e-3)


@pytest.mark.parametrize("modulation", ["qpsk", "16qam", "64qam"])
def test_soft_mmse_is_exact_where_nothing_interferes(modulation):
    design = soft(modulation, 1, 1, receive=2, llr_clip="none")
    chunk = next(Simulation(snr_db=9).chunks(design, 0))
    found = make_detector("mmse", design, chunk.response, chunk.noise_variance, None).detect(chunk.samples)
    np.testing.assert_allclose(found.llr, exhaustive(design, chunk), rtol=1e-6, atol=1e-6)


def test_information_of_known_llrs():
    sent = np.array([0b01, 0b10], np.uint8)
    assert equivocation(np.zeros((2, 2)), sent) == pytest.approx(4)
    assert equivocation(np.log([[3, 1 / 3], [1 / 3, 3]]), sent) == pytest.approx(-4 * np.log2(0.75))
    assert (hard_information(0), hard_information(0.5)) == (1, 0)


def test_a_hard_design_has_no_trace_of_llrs():
    design = soft(soft_output=False, formats={"llr": "fxp-s6/2"})
    assert "llr" not in design.formats and "llr" not in make_vectors(design, Simulation()).stages
    assert detect(design, Simulation()).llr is None
    assert design.replace(soft_output=True).node_budget > design.node_budget


@pytest.mark.parametrize(
    "llr, cause", [("fxp-s4/2", "cannot hold llr_clip"), ({"overflow": "wrap"}, "must saturate")]
)
def test_an_llr_format_that_would_mislead_is_refused(llr, cause):
    with pytest.raises(InputError, match=cause):
        detect(soft(formats={"llr": llr}), Simulation())


def test_labels_and_llrs_need_two_files(tmp_path):
    with pytest.raises(InputError, match="cannot both"):
        detect(soft(), Simulation(), output=tmp_path / "a.npy", llr_output=tmp_path / "a.npy")
