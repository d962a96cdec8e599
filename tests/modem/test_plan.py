"""`plan` for a design with a [modem] table."""

import json

import pytest

from burst_designs import SMALL
from gfdm_cli import main
from gfdm_model import InputError, load_design
from gfdm_model.design.design import result_settings
from gfdm_rtl import estimate_area, plan, timing
from random_designs import random_burst_receiver

MODEM = load_design("modem")


def test_the_preset_is_the_plan_for_its_own_rates(tmp_path, capsys):
    rates = ["--sample-rate=20e6", "--clock=80e6", "--device=LFE5U-85F"]
    assert main(["plan", "modem", *rates, "--json", "-o", str(tmp_path / "core.toml")]) == 0
    found = json.loads(capsys.readouterr().out)
    assert load_design(tmp_path / "core.toml") == MODEM
    assert found["settings"] == {"clocks_per_sample": 4, "decoder_lanes": 81, "iterations": 12}
    assert found["payload_rate"] == pytest.approx(20e6 / 1152 * 192 * 4 * 2 * 4 * 5 / 6)
    assert found["latency_us"] == pytest.approx(timing(MODEM, top="modem").latency / 80)
    assert "80 MHz is above the 78.5 MHz" in found["warnings"][0]
    assert not plan(MODEM, sample_rate=15.36e6, clock=61.44e6).warnings
    assert found["luts"] == estimate_area(MODEM, top="modem").luts


@pytest.mark.parametrize(("ratio", "lanes"), [(8, 81), (12, 27), (40, 9)])
def test_a_slower_link_gets_fewer_lanes_and_the_same_bits(ratio, lanes):
    core = plan(MODEM, sample_rate=80e6 / ratio, clock=80e6).design
    assert core.decoder_lanes == lanes and result_settings(core) == result_settings(MODEM)
    assert timing(core, top="modem").sample_clocks <= ratio


def test_iterations_are_lowered_only_as_far_as_needed_and_with_a_warning():
    found = plan(MODEM.replace(iterations=20), sample_rate=20e6, clock=80e6)
    assert found.design.iterations == 12 and "iterations is 12, not 20" in " ".join(found.warnings)


def test_a_limit_on_the_loss_keeps_the_iterations():
    found = plan(MODEM.replace(iterations=20), sample_rate=20e6, clock=80e6, max_loss_db=0.1)
    assert (found.passed, found.limited_by) == (False, "clock")


def test_only_whole_clocks_count():
    found = plan(MODEM, sample_rate=20e6, clock=79e6)
    assert (found.passed, found.limited_by) == (False, "clock") and "needs 4" in found.reason


def test_a_sphere_modem_gets_what_its_rate_needs():
    design = next(each for each in map(random_burst_receiver, range(10)) if each.algorithm == "sphere")
    clocks = timing(design, top="modem").sample_clocks
    core = plan(design, sample_rate=1e6, clock=clocks * 1e6).design
    assert timing(core, top="modem").sample_clocks <= clocks and result_settings(core) == result_settings(
        design
    )


def test_only_a_receiver_needs_its_packets_length():
    with pytest.raises(InputError, match="--packet-blocks"):
        plan("packet", sample_rate=1e6, clock=8e6)
    assert "change nothing" in plan(SMALL, sample_rate=1e6, clock=80e6, packet_blocks=3).warnings[-1]
