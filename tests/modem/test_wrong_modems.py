"""Faults of the top `modem`'s own logic. They share one build, in which a file chooses the fault."""

import re

import pytest

from burst_designs import SMALL, scene_vectors
from gfdm_rtl import generate_verilog
from gfdm_tb import verify

# The right text with the part that changes in «», what takes its place, and the verdict's words.
FAULTS = [
    ("adds_to_bad_crcs <= «watched_has_status» &", "1'b0", "bad_crcs, after some traffic, is 0"),
    ("modem_adc_valid) & «control_receive»;", "control_transmit", "with the receiver off"),
    ("antenna1[10:0] = { «last_status_level_1» }", "last_status_level_0", "antenna1"),
    ("antenna1[26:16] = { «last_status_snr_1» }", "last_status_snr_0", "antenna1"),
    ("{ 15'h0000, «last_status_frequency» }", "last_status_frequency & 17'h0ffff", "frequency"),
    ("if («watched_has_status») begin", "watched_has_status & watched_status_crc_ok", "after packet 1"),
    ("good_crcs <= «good_crcs» +", "bus__rvalid && bus__araddr == 24 ? 0 : good_crcs", "after it was read"),
    ("bad_headers <= «bad_headers» +", "bus__awready ? 0 : bad_headers", "each register was written"),
    ("(is_looped_term & «is_looped_term_3»)", "1'b1", "a packet's samples"),
    ("(«is_looped_term» & ", "is_looped_term & control_loopback | is_looped_term & ~is_looped", "samples"),
    ("assign modem_adc_ready = «(~ burst_receiver_adc_valid | burst_receiver_adc_ready)»", "control_receive",
     "s_axis_adc_tready is low"),
    ("output_ready = is_looped ? («is_looped» &", "modem_dac_ready", "the design hung"),
    ("dac_valid = «transmitter_output_valid» &", "transmitter_output_valid & control_transmit", "hung"),
    ("assign s_axil_rvalid = «answers»;", "answers & s_axil_rready", "s_axil_rvalid waits"),
    ("assign s_axil_bvalid = «confirms»;", "confirms & s_axil_bready", "s_axil_bvalid waits"),
]  # fmt: skip


@pytest.fixture(scope="module")
def switched(tmp_path_factory):
    folder, verilog = tmp_path_factory.mktemp("switched"), generate_verilog(SMALL)
    for pin, wire in (("rvalid", "answers"), ("bvalid", "confirms")):
        verilog = verilog.replace(f".bus__{pin}(s_axil_{pin})", f".bus__{pin}({wire})").replace(
            "  gfdm_modem_core ", f"  wire {wire}; assign s_axil_{pin} = {wire};\n  gfdm_modem_core "
        )
    for number, (text, wrong, _) in enumerate(FAULTS):
        before, right, after = re.split("[«»]", text)
        assert verilog.count(before + right + after) == 1, text
        chosen = f"(fault[0] == {number} ? {wrong} : {right})"
        verilog = verilog.replace(before + right + after, before + chosen + after)
    switch = f'reg [7:0] fault [0:0]; initial $readmemh("{folder / "fault"}", fault);'
    (folder / "switched.v").write_text(re.sub(r"(?m)^module [^;]*;", rf"\g<0> {switch}", verilog))
    return folder


@pytest.mark.full
@pytest.mark.parametrize("number", range(len(FAULTS) + 1))
def test_each_fault_fails_and_the_right_core_passes(switched, number, tmp_path):
    (switched / "fault").write_text(f"{number:x}\n")
    verdict = verify(
        SMALL, scene_vectors(SMALL, [0]), top="modem", dut=switched / "switched.v", output=tmp_path
    )
    assert verdict.passed == (number == len(FAULTS)), verdict.faults
    assert verdict.passed or FAULTS[number][2] in verdict.faults[0]
