"""A design that is right to the bit must also keep the rate."""

import pytest

from gfdm_cli import main
from gfdm_model import Simulation
from gfdm_rtl import timing
from gfdm_tb import verify
from gfdm_tb.harness.rate import AT_THE_BUDGET, RATE, Pace
from gfdm_tb.harness.script import Turn
from rtl_designs import TINY, TINY_TWO_STAGE, as_sign_off, assert_passes, good_verilog, wrap

LINK = Simulation(snr_db=12, channels=4, blocks=3)
ONE_ANTENNA = TINY_TWO_STAGE.replace(transmit=1, receive=1)
ONE_LEVEL = TINY.replace(subsymbols=1, transmit=1, receive=1, node_budget=1)


def paused(design, top, port, clocks, when="1"):
    """The right design, whose input is shut for so many clocks after each frame for which `when` holds."""
    body = f"""
    reg [15:0] shut = 0, frames = 0; reg [255:0] earlier = 0;
    wire ends = {port}_tvalid & {port}_tready & {port}_tlast;
    always @(posedge aclk) begin
      frames <= frames + ends;
      if (ends) earlier <= {port}_tdata;
      shut <= !aresetn ? 0 : ends && ({when}) ? {clocks} : shut - (shut != 0);
    end"""
    rewired = {f"{port}_tvalid": f"{port}_tvalid & !shut", f"{port}_tready": f"good_{port}_tready & !shut"}
    return wrap(design, top, good_verilog(design, top=top), body, **rewired)


def verify_text(design, top, text, folder, link=LINK, **options):
    (folder / "dut.v").write_text(text)
    return verify(design, link, top=top, dut=folder / "dut.v", simulator="icarus", output=folder, **options)


def test_one_clock_too_many_fails_unless_it_is_allowed(tmp_path):
    bound, text = timing(TINY, top="framer").cycles_per_block, paused(TINY, "framer", "s_axis_data", 1)
    verdict = verify_text(TINY, "framer", text, tmp_path)
    assert not verdict.passed and not verdict.mismatches and verdict.cycles_per_block_limit == bound
    assert f"a block takes {bound + 1} clocks, and the limit is {bound}" in verdict.faults[0]
    allowed = verify_text(TINY, "framer", text, tmp_path, cycles_per_block=bound + 1)
    assert allowed.passed and allowed.cycles_per_block == bound + 1 and RATE not in allowed.unexercised


@pytest.mark.full
@pytest.mark.ci
def test_our_own_rtl_can_be_held_to_a_quicker_rate(tmp_path):
    verdict = verify(TINY, LINK, top="framer", cycles_per_block=TINY.block_samples - 1, output=tmp_path)
    assert not verdict.passed and f"--cycles-per-block={TINY.block_samples - 1}" in verdict.replay


@pytest.mark.full
@pytest.mark.ci
def test_a_far_slower_design_that_is_allowed_is_no_hang(tmp_path):
    text, link = paused(TINY, "reorder", "s_axis_data", 4000), Simulation(channels=1, blocks=1)
    assert verify_text(TINY, "reorder", text, tmp_path, link, cycles_per_block=4100).passed


@pytest.mark.full
@pytest.mark.ci
def test_a_top_without_blocks_keeps_the_rate_of_its_channels(tmp_path):
    bound = timing(TINY, top="matrix").channel_cycles
    ours = verify(TINY, LINK, top="matrix", output=tmp_path)
    assert_passes(ours)
    assert bound - 16 < ours.cycles_per_block <= bound == ours.cycles_per_block_bound
    verdict = verify_text(TINY, "matrix", paused(TINY, "matrix", "s_axis_channel", bound), tmp_path)
    assert not verdict.passed and "a channel takes" in verdict.faults[0]


@pytest.mark.parametrize(
    "port, clocks, when",
    [("s_axis_channel", 4, "1"), ("s_axis_data", 60, "frames % 11 == 5")],
    ids=["at each channel", "on some blocks"],
)
@pytest.mark.full
@pytest.mark.ci
def test_a_design_that_is_slow_only_now_and_then_fails(port, clocks, when, tmp_path):
    verdict = verify_text(
        ONE_ANTENNA, "receiver", paused(ONE_ANTENNA, "receiver", port, clocks, when), tmp_path
    )
    assert not verdict.passed and not verdict.mismatches and "too slow" in verdict.faults[0]


@pytest.mark.full
@pytest.mark.ci
def test_a_search_that_is_quick_only_on_a_repeated_block_fails(tmp_path):
    text = paused(ONE_LEVEL, "search", "s_axis_data", 40, "s_axis_data_tdata != earlier")
    verdict = verify_text(ONE_LEVEL, "search", text, tmp_path, as_sign_off(ONE_LEVEL, LINK))
    assert verdict.cycles_per_block <= verdict.cycles_per_block_limit
    assert not verdict.passed and "0 of them with a new channel" in verdict.faults[0]


def test_a_right_design_whose_output_comes_in_long_bursts_passes(tmp_path):
    body = """
    reg [63:0] held [0:255]; reg [7:0] put = 0, got = 0, released = 0; reg [5:0] tick = 0;
    wire room = put - got != 8'd255;
    wire [63:0] head = held[got];
    always @(posedge aclk) begin
      tick <= tick + 1;
      if (good_m_axis_tvalid & room) held[put] <= {good_m_axis_tdata, good_m_axis_tuser, good_m_axis_tlast};
      put <= aresetn ? put + (good_m_axis_tvalid & room) : 0;
      got <= aresetn ? got + (m_axis_tvalid & m_axis_tready) : 0;
      released <= !aresetn ? 0 : tick ? released : put;
    end"""
    rewired = {"m_axis_tvalid": "got != released", "m_axis_tready": "room", "m_axis_tdata": "head >> 2"}
    rewired |= {"m_axis_tuser": "head[1]", "m_axis_tlast": "head[0]"}
    text = wrap(TINY, "reorder", good_verilog(TINY, top="reorder"), body, **rewired)
    assert verify_text(TINY, "reorder", text, tmp_path).passed


@pytest.mark.full
@pytest.mark.ci
def test_searches_that_are_all_short_are_said_to_prove_little(tmp_path):
    design = TINY.replace(node_budget=40)
    verdict = verify(design, Simulation(snr_db=20), top="search", output=tmp_path)
    assert verdict.passed and AT_THE_BUDGET in verdict.unexercised and RATE not in verdict.unexercised


@pytest.mark.full
@pytest.mark.ci
def test_another_detector_is_not_held_to_our_rate_and_the_verdict_says_so(tmp_path):
    design, link = (
        TINY.replace(transmit=1, receive=1, node_budget=8),
        Simulation(snr_db=8, channels=2, blocks=2),
    )
    text = paused(design, "search", "s_axis_data", 2 * timing(design, top="search").cycles_per_block)
    verdict = verify_text(design, "search", text, tmp_path, link, by="distance")
    assert verdict.passed and verdict.cycles_per_block_limit is None and RATE in verdict.unexercised


def test_time_that_was_saved_does_not_pay_for_a_later_delay():
    script, pace = [Turn(0, 0, number == 0) for number in range(9)], Pace(10, 1, 10)
    assert pace.slow_stretch(script, [0, 1, 2, 3, 23, 33, 43, 53, 63]) is None
    assert pace.slow_stretch(script, [0, 1, 2, 3, 23, 34, 44, 54, 64]) == slice(4, 6)


@pytest.mark.parametrize(
    "arguments, cause",
    [(["0"], "from 1 to"), (["9", "--soak", "5"], "measures no rate"), (["9", "--top", "all"], "name one")],
)
def test_a_rate_that_means_nothing_is_refused(arguments, cause, capsys):
    assert main(["verify", "small", "--cycles-per-block", *arguments]) == 2
    assert cause in capsys.readouterr().err
