import json

import numpy as np
import pytest

from gfdm_cli import main
from gfdm_model import ChannelSet, InputError, Simulation, error_rates, measure_loss, sweep_loss
from model.examples import small

LINK = small(subcarriers=128, subsymbols=2, cyclic_prefix=32)
DRAWS = Simulation(channels=200, blocks=2)


def test_the_loss_is_the_distance_between_the_error_rate_curves():
    coarse = LINK.replace(formats={"rotated": "fxp-s6/2"})
    loss = measure_loss(coarse, DRAWS, at_ser=0.02, precision_db=0)
    snrs = [loss.snr_db + step for step in (-1, 0, 1, 2)]
    ml, fixed = error_rates(coarse, DRAWS, detectors=["ml", "fixed"], snr_db=snrs).crossings(0.02)
    assert loss.snr_db == pytest.approx(ml.snr_db, abs=0.05) and loss.channels == 200
    assert 0.1 < loss.loss_db_low < fixed.snr_db - ml.snr_db < loss.loss_db_high
    assert abs(loss.budget_db) < 0.02
    assert loss.within(loss.loss_db_high) and not loss.within(loss.loss_db)


def test_a_tight_budget_is_told_from_the_formats():
    loss = measure_loss(LINK.replace(node_budget=4), DRAWS, at_ser=0.02)
    assert loss.budget_db > 0.3 and abs(loss.formats_db) < 0.05


def test_too_few_errors_never_pass():
    loss = measure_loss(LINK, Simulation(channels=20, blocks=1), at_ser=1e-3)
    assert (loss.status, loss.loss_db, loss.within(100)) == ("inconclusive", None, False)


def test_too_few_channels_never_pass():
    loss = measure_loss(LINK, Simulation(channels=199, blocks=1), at_ser=0.05)
    assert loss.loss_db_high < 0.1 and not loss.within(0.1)


@pytest.mark.full
@pytest.mark.ci
def test_every_channel_of_a_set_counts_wherever_it_stands():
    generator = np.random.default_rng(0)
    taps = generator.normal(size=(500, 2, 2, 8)) + 1j * generator.normal(size=(500, 2, 2, 8))
    taps[-8:] *= 12  # these saturate the lean formats
    draws = Simulation(channels=1200, blocks=1, profile=ChannelSet(taps=taps))
    loss = measure_loss(LINK.replace(version=1), draws, at_ser=0.01, max_loss_db=0.3)
    assert loss.channels % 500 == 0 and not loss.within(0.3)
    with pytest.raises(InputError, match="holds 500 channels"):
        measure_loss(LINK, Simulation(channels=499, profile=draws.profile), at_ser=0.01)


@pytest.mark.full
@pytest.mark.ci
def test_a_sweep_shows_a_floor_a_large_loss_and_a_small_one():
    sweep = sweep_loss(
        LINK, DRAWS, at_ser=0.02, over="width", signals=["spectrum", "rotated"], values=[5, 7, 13]
    )
    floor, large, slight = sweep.losses.values()
    assert floor.status == "floor" and floor.floor_ser > 0.02 and not floor.within(100)
    assert large.loss_db_low > 1 and slight.within(0.1)


def test_a_floor_of_ml_itself_is_named():
    with pytest.raises(InputError, match="ML has an error floor"):
        measure_loss(LINK, Simulation(channels=10, blocks=1, estimate_error=0.5), at_ser=1e-3)


def test_soft_output_is_judged_by_information():
    soft = small(subcarriers=64, subsymbols=1, soft_output=True)
    sweep = sweep_loss(soft, DRAWS, at_ser=0.05, over="width", signals="llr", values=[4, 8])
    coarse, fine = sweep.losses.values()
    # The LLRs' format changes no label, so symbol errors would show nothing.
    assert coarse.criterion == "information" and coarse.loss_db_low > 0.05 and fine.within(0.1)


@pytest.fixture
def gfdm(capsys, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    return lambda line: (
        main(f"loss small --at-ser 0.05 --channels 200 --blocks 3 {line}".split()),
        *capsys.readouterr(),
    )


@pytest.mark.full
@pytest.mark.ci
def test_the_command_gives_a_verdict(gfdm):
    status, output, _ = gfdm("--max-loss-db 0.3 --json")
    assert status == 0 and json.loads(output)["passed"] and json.loads(output)["loss_db_high"] < 0.3
    status, output, _ = gfdm("--max-loss-db 0.3 --level -35")
    assert status == 1 and "FAILED" in output
    status, output, _ = gfdm("--max-loss-db 50 --channels 5")
    assert status == 1 and "inconclusive" in output and "needs 200 channels" in output


def test_the_command_sweeps(gfdm, tmp_path):
    status, output, _ = gfdm("--budgets 8,32 -o out --json")
    tight, ample = json.loads(output)["points"]
    assert status == 0 and tight["node_budget"] == 8 and tight["loss_db_low"] > ample["loss_db_high"]
    assert {"loss.csv", "loss.json", "loss.png"} < {file.name for file in (tmp_path / "out").iterdir()}
    assert "half-even" in gfdm("--signals q,r --roundings floor,half-even")[1]


@pytest.mark.parametrize(
    ("line", "named"),
    [
        ("--widths 8", "needs one or more signals"),
        ("--signals r", "--signals needs"),
        ("--signals rr --widths 8", "did you mean 'r'"),
        ("--signals r --widths 8.5", "whole number"),
        ("--signals r --roundings up", "unknown rounding"),
        ("--signals inverse_root --widths 3", "inverse_root"),
        ("--budgets 4", "node_budget"),
        ("--budgets 8:99:1", "1 to 32 values"),
        ("--budgets 8 --max-loss-db 1", "only one of"),
        ("--max-loss-db nan", "loss limit"),
        ("--at-ser 0", "target SER"),
    ],
)
def test_bad_input_is_named(gfdm, line, named):
    status, _, error = gfdm(line)
    assert status == 2 and named in error
