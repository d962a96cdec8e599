"""The studies, on a detector that is not ML and on a list of modulations."""

import json

import pytest

from gfdm_cli import main
from gfdm_model import (
    Envelope,
    InputError,
    Simulation,
    error_rates,
    find_word_lengths,
    load_design,
    measure_loss,
    signal_ranges,
    sweep_loss,
    write_design,
    write_sweep,
    write_word_length_report,
)
from marks import IN_CI
from rtl_designs import TINY, TINY_TWO_STAGE

DESIGN = TINY_TWO_STAGE.replace(subcarriers=32, cyclic_prefix=16)
DRAWS = Simulation(channels=200, blocks=1)


def test_each_modulation_has_a_curve_between_ml_and_mmse():
    rates = error_rates({"a": DESIGN}, DRAWS, detectors=["ml", "two-stage", "mmse"], snr_db=14).curves()
    assert {name for name, _ in rates} == {"a qpsk", "a 16qam"}
    for name in ("a qpsk", "a 16qam"):
        ml, ours, mmse = (rates[name, each][0] for each in ("ml", "two-stage", "mmse"))
        assert ml.ser < ours.ser < mmse.ser and ours.mean_nodes == 0
        assert ml.mutual_information > ours.mutual_information > mmse.mutual_information
    with pytest.raises(InputError, match=r"detector two-stage: .*at most 2 transmit"):
        error_rates(TINY.replace(transmit=3, receive=3), DRAWS, detectors="two-stage")


def test_the_loss_is_against_its_own_algorithm_and_the_gap_to_ml_stands_apart(tmp_path, capsys):
    write_design(DESIGN, tmp_path / "d.toml")
    line = ["loss", str(tmp_path / "d.toml"), "--at-information=0.85", "--max-loss-db=0.05", "--blocks=1"]
    assert main([*line, "--json", "-o", str(tmp_path)]) == 0
    found = json.loads(capsys.readouterr().out)
    assert [part["modulation"] for part in found["parts"]] == ["qpsk", "16qam"] and found["at_ser"] is None
    assert found["loss_db_high"] == max(part["loss_db_high"] for part in found["parts"])
    for part in found["parts"]:
        draws = Simulation(channels=200, blocks=1, modulation=part["modulation"])
        (there,) = error_rates(DESIGN, draws, detectors="two-stage", snr_db=part["snr_db"]).points
        assert there.mutual_information == pytest.approx(0.85, abs=0.002)
        assert abs(part["loss_db"]) < 0.02 < part["ml_gap_db_low"] < part["ml_gap_db"] < 0.6
    assert main([*line, "-o", str(tmp_path), "--as-saved"]) == 0
    assert "two-stage detection at a mutual information of 0.85" in capsys.readouterr().out


def test_one_modulation_that_misses_the_limit_fails_the_design():
    coarse = DESIGN.replace(formats={"estimate": "fxp-s6/3"})
    loss = measure_loss(coarse, DRAWS, at_information=0.85)
    assert loss.parts[0].within(0.1) and not loss.within(0.1) and loss.modulation == "16qam"


def test_formats_are_never_chosen_for_a_part_of_the_list(capsys):
    assert (
        main(["wordlength", "packet", "--modulation=qpsk", "--at-information=0.75", "--max-loss-db=1"]) == 2
    )
    assert "must serve every modulation" in capsys.readouterr().err


@pytest.mark.full
@pytest.mark.ci
def test_a_sweep_and_a_soft_sphere_decoder_take_the_same_target(tmp_path):
    sweep = sweep_loss(DESIGN, DRAWS, at_information=0.7, over="width", values=[11, 20], signals="gram")
    assert sweep.losses[11].loss_db > 0.1 > 0.02 > sweep.losses[20].loss_db
    write_sweep(sweep, tmp_path)
    assert len((tmp_path / "loss.csv").read_text().splitlines()) == 3
    sphere = measure_loss(TINY.replace(soft_output=True, node_budget=None), DRAWS, at_information=0.7)
    assert sphere.status == "measured" and sphere.ml_gap_db is None and sphere.algorithm == "sphere"


@pytest.mark.parametrize(
    "design, target, cause",
    [
        (DESIGN, {}, "the target as one of"),
        (DESIGN, {"at_ser": 0.1, "at_information": 0.5}, "the target as one of"),
        (DESIGN, {"at_information": 1.0}, "from 0.05 to 0.999"),
        (TINY, {"at_information": 0.5}, "set soft_output"),
        (DESIGN.replace(llr_clip=1.0), {"at_information": 0.9}, "raise llr_clip"),
    ],
)
def test_a_target_that_means_nothing_is_refused(design, target, cause):
    with pytest.raises(InputError, match=cause):
        measure_loss(design, DRAWS, **target)


@pytest.mark.parametrize("changes", [{}, {"subsymbols": 3, "filter": [1, 0.5j, -0.8]}, {"transmit": 1}])
def test_every_signal_follows_floating_point_within_its_bound(changes):
    design = DESIGN.replace(**changes)
    ranges = signal_ranges(design, Simulation(channels=4))
    assert list(ranges.signals) == list(design.formats)
    for name, each in ranges.signals.items():
        assert each.sqnr_db > 38 and not each.overflows, name
        assert max(each.high, -each.low) <= (each.bound or 1e9) * 1.001, name


@pytest.mark.parametrize(
    "design, target",
    [
        pytest.param(DESIGN.replace(subsymbols=1), {"at_information": 0.75}, marks=IN_CI),
        pytest.param(DESIGN.replace(soft_output=False), {"at_ser": 0.02}, marks=pytest.mark.full),
        pytest.param(load_design("packet"), {"at_information": 0.75}, marks=pytest.mark.full),
    ],
)
def test_the_search_narrows_the_design_for_every_modulation(design, target, tmp_path):
    found = find_word_lengths(design, max_loss_db=0.2, envelope=Envelope(levels_db=[0]), **target)
    assert [check.condition["modulation"] for check in found.best.checks] == ["qpsk", "16qam"]
    assert found.best.cost < 0.85 * found.cost_of(design)
    fresh = measure_loss(found.best.design, Simulation(channels=400, blocks=2, seed=9), **target)
    assert 0.02 < fresh.loss_db < 0.25 and all("ml_gap_db" in each for each in found.ml_gaps)
    write_word_length_report(found, tmp_path)
    assert "gap to ML" in (tmp_path / "report.txt").read_text()
