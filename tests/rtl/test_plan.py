"""The smallest core for a link's rates."""

import json
import re
from pathlib import Path

import pytest

from gfdm_cli import main
from gfdm_model import Envelope, InputError, Simulation, load_design, measure_loss, write_design
from gfdm_model.design.design import result_settings
from gfdm_model.studies.word_lengths.pricing import cost_on
from gfdm_rtl import estimate_area, find_device, plan, timing
from gfdm_rtl.planning.plan import MEASURED_MHZ
from gfdm_tb import verify
from rtl_designs import TINY, TINY_TWO_STAGE, assert_passes

LTE = load_design("packet").replace(
    subcarriers=128, cyclic_prefix=36, active="-37:-1,1:38", modulation="16qam"
)
RATES = {"sample_rate": 7.68e6, "clock": 61.44e6, "packet_blocks": 5}
OPTIONS = "--sample-rate 7.68e6 --clock 61.44e6 --packet-blocks 5"


@pytest.fixture
def gfdm(capsys, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    write_design(LTE, "lte.toml")
    return lambda line: (main(f"plan {line}".split()), *capsys.readouterr())


def keeps_up(design, ratio, blocks, delay):
    bounds = timing(design, clock_ratio=ratio)
    return (
        bounds.cycles_per_block <= ratio * design.block_samples
        and bounds.blocks_per_channel <= blocks
        and delay * ratio + bounds.channel_lead <= bounds.late_cycles
    )


def test_a_fast_clock_shares_the_detector_and_changes_no_result(gfdm):
    status, output, _ = gfdm(f"lte.toml {OPTIONS} --device LFE5U-45F -o core.toml --json")
    printed, core = json.loads(output), load_design("core.toml")
    assert status == 0 and printed["passed"] and printed["limited_by"] is None and not printed["warnings"]
    assert core.clocks_per_sample == 8 and result_settings(core) == result_settings(LTE)
    assert printed["cycles_per_block"] == 8 * 548
    assert printed["latency_us"] == pytest.approx(timing(core).latency / 61.44)
    assert printed["multipliers"] == estimate_area(core).multipliers == 72 * printed["share"]["multipliers"]
    assert Path("core.toml").read_text().splitlines()[1].startswith("# Made by gfdm plan")


@pytest.mark.parametrize(("ratio", "blocks", "delay"), [(1.5, 40, 0), (4, 12, 100), (9.7, 6, -50)])
def test_no_core_that_keeps_up_is_smaller(ratio, blocks, delay):
    design, device = (
        load_design("small").replace(subcarriers=64, node_budget=24, pool=8),
        find_device("LFE5U-85F"),
    )
    found = plan(design, sample_rate=1e6, clock=ratio * 1e6, packet_blocks=blocks, channel_delay=delay).design
    assert keeps_up(found, ratio, blocks, delay)
    assert found.input_fifo == 16 or not keeps_up(
        found.replace(input_fifo=found.input_fifo - 1), ratio, blocks, delay
    )
    others = [found.replace(lanes=a, qr_multipliers=b) for a in range(1, 9) for b in range(1, 17)]
    enough = [each for each in others if keeps_up(each, ratio, blocks, delay)]
    assert len(enough) < len(others) and cost_on(device, found) == min(
        cost_on(device, each) for each in enough
    )


def test_a_late_channel_adds_its_wait_to_the_fifo_and_the_latency():
    early, late, later = (plan(LTE, **RATES, channel_delay=delay) for delay in (0, 1000, 1768))
    assert early.design.input_fifo == 16 < late.design.input_fifo
    assert later.design.input_fifo - late.design.input_fifo == 768
    assert later.latency_us - late.latency_us == pytest.approx(100)


@pytest.mark.parametrize(
    ("design", "change", "limit", "other"),
    [
        ("paper", {"clock": 7.68e6, "packet_blocks": 1}, "packet_blocks", "Yes"),
        ("paper", {"clock": 5e6}, "clock", "No"),
        ("paper", {"device": "LFE5U-45F", "clock": 30.72e6, "packet_blocks": 3}, "multipliers", "Yes"),
        ("paper", {"channel_delay": 200_000}, "channel_delay", "No"),
        (load_design("paper").replace(node_budget="none"), {}, "node_budget", "Yes"),
        (
            load_design("ofdm").replace(transmit=4, receive=4),
            {"device": "LFE5U-12F"},
            "block_rams",
            "No: the two",
        ),
        ("packet", {"device": "LFE5U-12F"}, "flip_flops", "No: a list"),
    ],
)
def test_a_failure_names_its_limit_and_judges_the_other_algorithm(design, change, limit, other):
    found = plan(design, **RATES | change)
    assert not found.passed and found.design is None
    assert found.limited_by == limit and found.other_algorithm.startswith(other)


def test_a_failure_exits_with_1_and_writes_nothing(gfdm):
    status, output, _ = gfdm(f"paper {OPTIONS} --device LFE5U-25F -o core.toml")
    assert status == 1 and "the LFE5U-25F has 28" in output and not Path("core.toml").exists()
    Path("core.toml").write_text("old")
    assert "is from before" in gfdm(f"paper {OPTIONS} --device LFE5U-25F -o core.toml --force")[1]
    assert Path("core.toml").read_text() == "old"


def test_the_advice_to_change_the_algorithm_names_the_keys_to_take_out_and_what_it_did_not_check():
    advice = plan("paper", **RATES, device="LFE5U-45F").other_algorithm
    assert all(each in advice for each in ("node_budget", "lanes", "its loss was not measured"))


def test_a_clock_that_was_never_measured_gets_a_warning():
    assert "above the" in plan(LTE, **RATES | {"clock": 122.88e6}).warnings[0]
    assert "no clock rate" in plan(LTE, **RATES, device="XC7Z020").warnings[0]
    assert "such a core" in plan("paper", **RATES | {"packet_blocks": 1}).warnings[0]


@pytest.mark.parametrize(
    ("line", "named"),
    [
        ("--clock 61.44", "the clock in Hz"),
        ("--sample-rate nan", "the sample rate"),
        ("--packet-blocks 0", "blocks in a packet"),
        ("--device LFE5U-54F", "LFE5U-45F"),
        ("--at-ser 1e-3", "add --max-loss-db"),
        ("--profile eva", "add --max-loss-db"),
        ("-o lte.toml", "is an input"),
    ],
)
def test_bad_input_is_named(gfdm, line, named):
    status, _, error = gfdm(f"lte.toml {OPTIONS} {line}")
    assert status == 2 and named in error


def test_only_the_receiver_has_a_clock_ratio():
    with pytest.raises(InputError, match="for the receiver"):
        timing("small", top="search", clock_ratio=2)


@pytest.mark.full
@pytest.mark.ci
def test_a_lower_budget_is_taken_only_where_its_loss_is_measured_to_be_small():
    design = load_design("ofdm").replace(subcarriers=256, cyclic_prefix=32, node_budget=16)
    rates = {"sample_rate": 1e6, "clock": 2e6, "packet_blocks": 100}
    goal = {"at_ser": 0.03, "envelope": Envelope(levels_db=[0])}
    kept, found = plan(design, **rates), plan(design, **rates, **goal, max_loss_db=0.1)
    assert kept.design.node_budget == 16 and found.design.lanes < kept.design.lanes
    # One lane would keep up with a budget of 2, which is a single descent.
    assert found.design.node_budget > 2 and found.loss.loss_db_high <= 0.1
    assert measure_loss(found.design, Simulation(channels=400, seed=9), at_ser=0.03).loss_db < 0.1
    coarse = plan(design.replace(formats={"r": "fxp-s4/1"}, node_budget=3), **rates, **goal, max_loss_db=0.1)
    assert coarse.limited_by == "loss" and not coarse.passed


@pytest.mark.full
@pytest.mark.ci
def test_a_soft_design_is_judged_where_a_code_works(gfdm):
    write_design(load_design("small").replace(soft_output=True), "soft.toml")
    line = "soft.toml --sample-rate 1e6 --clock 12e6 --packet-blocks 1000 --max-loss-db 0.2 --levels 0"
    status, output, _ = gfdm(line)
    assert status == 1 and "limited by loss" in output and "a mutual information of 0.75" in output
    status, _, error = gfdm(f"{line} --at-ser 1e-2 --max-loss-db 1 -o core.toml")
    assert status == 0 and "give --at-information" in error
    assert "at an SER of 0.01" in Path("core.toml").read_text()


@pytest.mark.full
@pytest.mark.ci
def test_a_two_stage_loss_comes_with_the_gap_to_ml():
    design, envelope = load_design("small").replace(algorithm="two-stage"), Envelope(levels_db=[0])
    found = plan(design, **RATES, max_loss_db=0.2, at_ser=0.01, envelope=envelope)
    assert found.loss.loss_db_high < 0.2 and found.ml_gaps[0]["ml_gap_db_low"] > 1


@pytest.mark.full
@pytest.mark.ci
@pytest.mark.parametrize(
    ("design", "ratio", "delay"),
    [(TINY.replace(subcarriers=16, cyclic_prefix=2, node_budget=8, pool=2), 3, 5), (TINY_TWO_STAGE, 3, 90)],
    ids=["sphere", "two-stage"],
)
def test_the_planned_rtl_keeps_up_with_late_channels_packet_after_packet(design, ratio, delay, tmp_path):
    core = plan(design, sample_rate=1e6, clock=ratio * 1e6, packet_blocks=16, channel_delay=delay).design
    assert core.input_fifo > 16
    link = Simulation(snr_db=-3, channels=3, blocks=2)
    assert_passes(verify(core, link, live=True, clock_ratio=ratio, simulator="verilator", output=tmp_path))


def test_options_that_change_nothing_get_a_warning(gfdm):
    for options, warned in (("", False), ("--seed 3", True), ("--jobs 2", True)):
        status, _, errors = gfdm(f"lte.toml {OPTIONS} {options}")
        assert status == 0 and ("without --max-loss-db" in errors) == warned


def test_the_manual_gives_the_clock_rates_that_plan_knows():
    page = (Path(__file__).parents[2] / "docs/reference/synthesis.md").read_text("utf-8")
    listed = dict(re.findall(r"^\| (sphere|two-stage|two-stage modem) \| ([\d.]+) \|", page, re.MULTILINE))
    assert {name: float(mhz) for name, mhz in listed.items()} == MEASURED_MHZ["ecp5"]
