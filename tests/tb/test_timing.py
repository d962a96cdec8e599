"""Faults that show only when an input comes at a certain time, or a memory is read as it is written."""

import functools
import re

import pytest

from gfdm_model import Design, Simulation
from gfdm_rtl import generate_verilog, write_rtl
from gfdm_rtl.parts.two_stage import channel_store
from gfdm_tb import verify
from gfdm_tb.harness.arrivals import EVERY_OFFSET, NEAR, starved
from gfdm_tb.simulators import find_simulator
from gfdm_tb.simulators.poison import with_poison
from gfdm_tb.simulators.process import capture
from marks import tiers
from rtl_designs import TINY, TINY_QAM, as_sign_off, assert_passes, good_verilog, wrap

TOP = "channel_store"
# Its first stored bin is the last that arrives.
LAST_BIN_FIRST = Design(
    subcarriers=4,
    subsymbols=2,
    cyclic_prefix=2,
    modulation="qpsk",
    transmit=1,
    receive=1,
    active="0:1,-1",
    algorithm="two-stage",
    soft_output=True,
)
LINK = Simulation(channels=7, blocks=2)
verilog = functools.cache(lambda: generate_verilog(LAST_BIN_FIRST, top=TOP))


def verify_text(text, folder, simulator="icarus", vectors=None):
    (folder / "dut.v").write_text(text)
    vectors = vectors or as_sign_off(LAST_BIN_FIRST, LINK)
    return verify(LAST_BIN_FIRST, vectors, top=TOP, dut=folder / "dut.v", simulator=simulator, output=folder)


def timing_left(verdict):
    return [entry for entry in verdict.unexercised if entry.startswith("timing")]


@pytest.mark.parametrize(
    "changes",
    tiers([{}], ci=[{"subsymbols": 4, "first_bin": -1}, {"subsymbols": 1, "active": "-1,1"}]),
    ids=str,
)
def test_a_waiting_block_gets_the_bin_that_arrived_last(changes, tmp_path):
    design = LAST_BIN_FIRST.replace(**changes)
    verdict = verify(design, as_sign_off(design, LINK), top=TOP, simulator="icarus", output=tmp_path)
    assert_passes(verdict)
    assert not timing_left(verdict)


def test_a_plain_link_says_that_it_left_the_timing_out(tmp_path):
    verdict = verify_text(verilog(), tmp_path, vectors=LINK)
    assert verdict.passed and {EVERY_OFFSET, starved("m_axis")} < set(timing_left(verdict))


@pytest.fixture
def hasty(monkeypatch):
    """The store lets a block read as soon as the channel's last bin is taken."""
    monkeypatch.setattr(channel_store, "registered", lambda m, name, value, reset: value)


@pytest.mark.parametrize("simulator", ["icarus", "verilator"])
@pytest.mark.full
@pytest.mark.ci
def test_a_bin_that_is_read_as_it_is_written_is_poisoned(simulator, hasty, tmp_path):
    """Every channel is the same, so the word that was there before is right."""
    vectors = as_sign_off(LAST_BIN_FIRST, Simulation(channels=1, blocks=2))
    text = generate_verilog(LAST_BIN_FIRST, top=TOP)
    zeros = "\n  integer n; initial for (n = 0; n <= \\2; n = n + 1) response[n] = 0;"
    vectors.stages["response"][:], vectors.stages["matrix"][:] = 0, 0
    text, count = re.subn(r"(reg \S+ response \[(\d+):0\];.*?\n  end)", rf"\1{zeros}", text, flags=re.DOTALL)
    assert count == 1
    # Only the soak, which has channels of its own and follows the passes, sees it without the poison.
    unmarked = verify_text(text.replace("no_rw_check", "unmarked"), tmp_path, simulator, vectors)
    assert unmarked.passed if simulator == "icarus" else unmarked.faults[0].startswith("soak")
    verdict = verify_text(text, tmp_path, simulator, vectors)
    assert not verdict.passed and not verdict.soak_blocks
    assert "holds X" in verdict.faults[0] if simulator == "icarus" else verdict.mismatches


def test_the_hand_over_bench_makes_a_block_wait(hasty, tmp_path):
    write_rtl(LAST_BIN_FIRST, tmp_path, top=TOP)
    env = find_simulator("icarus").environment()
    capture(["iverilog", "-o", "a", f"gfdm_{TOP}.v", f"bench/gfdm_{TOP}_bench.v"], env=env, cwd=tmp_path)
    assert capture(["vvp", "-n", "a"], env=env, cwd=tmp_path).stdout.startswith("FAIL")


@pytest.mark.parametrize(
    "design",
    tiers([TINY_QAM.replace(soft_output=True)], ci=[LAST_BIN_FIRST, TINY]),
    ids=["soft", "two-stage", "sphere"],
)
def test_every_read_of_a_written_memory_is_poisoned(design):
    text = good_verilog(design, prefix="rx0")  # test_verilog.py has made the first
    poisoned = with_poison(text, four_state=True)
    assert poisoned.count("\n") == text.count("\n")
    written = 0
    for module in poisoned.split("endmodule"):
        for name in re.findall(r"\n  reg (?:\S+ )?(\w+) \[\d+:0\];", module):
            if re.search(rf" {name}\[.*\] <= ", module):
                reads = re.findall(rf"= .*\b{name}\[.*", module)
                assert reads and all("? 'x :" in read for read in reads), name
                written += 1
    assert written >= 5


# It goes wrong if a block's first beat and a channel's last are taken a certain number of clocks apart.
AT_ONE_OFFSET = """
reg [15:0] since_channel = 0, since_block = 0; reg first = 1, spoilt = 0, lone = 0;
wire channel_ends = s_axis_channel_tvalid & s_axis_channel_tready & s_axis_channel_tlast;
wire block_beat = s_axis_data_tvalid & s_axis_data_tready;
always @(posedge aclk) begin
  since_channel <= channel_ends ? 1 : since_channel + 1;
  since_block <= block_beat & first ? 1 : since_block + 1;
  if (block_beat) first <= s_axis_data_tlast;
  if (!aresetn) first <= 1;
  if (aresetn && {hit}) spoilt <= 1;
end
"""
# Random stalls would meet that offset too. So it is armed only after channels have come far ahead.
ARMED = """
reg [7:0] channels = 0, marks = 0; reg [15:0] refused = 0; reg was_full = 0;
always @(posedge aclk) begin
  channels <= channels + channel_ends;
  marks <= marks + (m_axis_tvalid & m_axis_tready & m_axis_tlast & m_axis_tuser);
  refused <= s_axis_channel_tvalid & !s_axis_channel_tready & !s_axis_data_tvalid ? refused + 1 : 0;
  if (refused == 20) was_full <= 1;
  if (was_full && channels == marks) lone <= 1;
end
"""


@pytest.mark.parametrize("offset", tiers([0], full=[-NEAR + 4, 3, NEAR - 4]))
def test_a_fault_at_one_offset_is_found_by_the_sweep_of_offsets(offset, tmp_path):
    hit = f"block_beat & first & since_channel == {offset}" if offset > 0 else "channel_ends & "
    hit += "" if offset > 0 else f"since_block == {-offset}" if offset else "block_beat & first"
    body = AT_ONE_OFFSET.format(hit=f"lone && ({hit})") + ARMED
    text = wrap(LAST_BIN_FIRST, TOP, verilog(), body, m_axis_tdata="good_m_axis_tdata ^ spoilt")
    verdict = verify_text(text, tmp_path)
    assert not verdict.passed and verdict.mismatches
    assert (tmp_path / "simulation" / "timing" / "skewed.json").read_text().count("far ahead") == 2


@pytest.mark.parametrize("port", tiers([], ci=["s_axis_channel"], full=["s_axis_data", "m_axis"]))
def test_a_watchdog_inside_a_frame_is_found(port, tmp_path):
    body = f"""
    reg [9:0] waited = 0; reg inside_frame = 0, spoilt = 0;
    always @(posedge aclk) begin
      waited <= inside_frame & !({port}_tvalid & {port}_tready) ? waited + 1 : 0;
      if ({port}_tvalid & {port}_tready) inside_frame <= !{port}_tlast;
      if (!aresetn) inside_frame <= 0;
      if (&waited) spoilt <= 1;
    end"""
    text = wrap(LAST_BIN_FIRST, TOP, verilog(), body, m_axis_tdata="good_m_axis_tdata ^ spoilt")
    assert verify_text(text, tmp_path, vectors=LINK).passed
    assert not verify_text(text, tmp_path).passed


@pytest.mark.parametrize(
    "waiting, then",
    [
        ("m_axis_tvalid & m_axis_tlast & !m_axis_tready", "1"),
        ("!s_axis_data_tvalid & first & used", "s_axis_data_tvalid & !s_axis_data_tuser"),
    ],
    ids=["the last beat refused", "idle before a block of the same channel"],
)
@pytest.mark.full
@pytest.mark.ci
def test_a_watchdog_between_frames_is_found(waiting, then, tmp_path):
    body = f"""
    reg [9:0] waited = 0; reg first = 1, spoilt = 0, used = 0;
    always @(posedge aclk) begin
      waited <= {waiting} ? waited + !(&waited) : 0;
      if (s_axis_data_tvalid & s_axis_data_tready) {{first, used}} <= {{s_axis_data_tlast, 1'b1}};
      if (!aresetn) {{first, used}} <= 2;
      if ((&waited) && {then}) spoilt <= 1;
    end"""
    text = wrap(LAST_BIN_FIRST, TOP, verilog(), body, m_axis_tdata="good_m_axis_tdata ^ spoilt")
    assert verify_text(text, tmp_path, vectors=LINK).passed
    assert not verify_text(text, tmp_path).passed


@pytest.mark.full
@pytest.mark.ci
def test_a_deep_buffer_that_never_says_it_is_full_is_found(tmp_path):
    body = """
    reg [127:0] held [0:1023]; reg [9:0] put = 0, got = 0;
    wire [127:0] head = held[got];
    always @(posedge aclk) begin
      if (s_axis_data_tvalid) held[put] <= {s_axis_data_tdata, s_axis_data_tuser, s_axis_data_tlast};
      put <= aresetn ? put + s_axis_data_tvalid : 0;
      got <= aresetn ? got + (put != got && good_s_axis_data_tready) : 0;
    end"""
    rewired = {
        "s_axis_data_tready": "1",
        "s_axis_data_tvalid": "put != got",
        "s_axis_data_tdata": "head >> 2",
    }
    rewired |= {"s_axis_data_tuser": "head[1]", "s_axis_data_tlast": "head[0]"}
    text = wrap(LAST_BIN_FIRST, TOP, verilog(), body, **rewired)
    assert verify_text(text, tmp_path, vectors=LINK).passed
    assert not verify_text(text, tmp_path).passed


@pytest.mark.full
@pytest.mark.ci
def test_a_store_that_does_not_wait_for_its_channel_fails(tmp_path):
    assert verilog().count(" & readable)") == 1
    assert not verify_text(verilog().replace(" & readable)", ")"), tmp_path).passed
