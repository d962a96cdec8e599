"""The benches can fail. Each fault goes into a copy of the design, which is then verified as a user's."""

import dataclasses
import json
import shlex

import pytest

from gfdm_cli import main
from gfdm_model import Corners, Simulation
from gfdm_model.chains import packing
from gfdm_rtl import generate_verilog
from gfdm_rtl.parts.sphere.tree import children, lane, siblings
from gfdm_tb import verify
from marks import tiers
from rtl_designs import NOISY, TINY, assert_passes, good_verilog, wrap


def verify_text(text, tmp_path, stimulus=NOISY, design=TINY, **options):
    (tmp_path / "my design.v").write_text(text)
    options = {"top": "search", "simulator": "icarus", "output": tmp_path / "out", **options}
    return verify(design, stimulus, dut=[tmp_path / "my design.v"], **options)


def wrong_stages(verdict):
    assert not verdict.passed and not verdict
    assert verdict.mismatches > 0
    return {mismatch.stage for mismatch in verdict.first_mismatches}


@pytest.mark.parametrize(
    "signal, top, simulator",
    tiers(
        [],
        ci=[("q", "detector", "icarus"), ("residual", "search", "verilator")],
        full=[("q", "detector", "verilator"), ("residual", "search", "icarus")],
    ),
)
def test_a_wrong_rounding_mode_is_caught(signal, top, simulator, tmp_path):
    floored = TINY.replace(formats={signal: dataclasses.replace(TINY.formats[signal], rounding="floor")})
    verdict = verify_text(generate_verilog(floored, top=top), tmp_path, top=top, simulator=simulator)
    assert "metric" in wrong_stages(verdict)


@pytest.mark.full
@pytest.mark.ci
def test_a_wrong_tie_rule_in_the_search_is_caught(monkeypatch, tmp_path):
    def last_wins(pipe, groups):
        return children.least(pipe, [group[::-1] for group in groups])

    monkeypatch.setattr(lane, "least", last_wins)
    monkeypatch.setattr(siblings, "least", last_wins)
    assert "decisions" in wrong_stages(verify_text(generate_verilog(TINY, top="search"), tmp_path, Corners()))


@pytest.mark.full
@pytest.mark.ci
def test_a_wrong_tie_rule_in_the_sort_is_caught(tmp_path):
    text = generate_verilog(TINY, top="sorted_qr")
    start = text.index("module gfdm_sorted_qr_sorter(")
    assert " < least)" in text[start:]
    text = text[:start] + text[start:].replace(" < least)", " <= least)", 1)
    assert wrong_stages(verify_text(text, tmp_path, top="sorted_qr")) & {"q", "r", "order"}


def test_a_swapped_index_is_caught_named_and_replayed(monkeypatch, tmp_path, capsys):
    monkeypatch.setattr(lane, "label_of", lambda re, im, bits: children.label_of(im, re, bits))
    design, link = TINY.replace(subsymbols=1, lanes=1), Simulation(channels=1, blocks=1)
    verdict = verify_text(generate_verilog(design, top="search"), tmp_path, link, design)
    first = verdict.first_mismatches[0]
    assert first.stage == "decisions" and first.expected != first.got
    assert list(first.place) == ["channel", "block", "subcarrier", "level"]
    assert f"subcarrier {first.place['subcarrier']}" in str(first) and f"the RTL {first.got}" in str(first)

    assert main([*shlex.split(verdict.replay)[1:], "--json"]) == 1
    again = json.loads(capsys.readouterr().out)
    assert again["first_mismatches"][0] == dataclasses.asdict(first)
    assert (tmp_path / "out" / "simulation" / "waves.fst").stat().st_size > 1000


@pytest.mark.full
@pytest.mark.ci
def test_a_lane_that_runs_on_through_a_reset_is_caught(monkeypatch, tmp_path):
    class Unreset(lane.Pipeline):
        def hold_valid(self, valid, name="valid"):
            return self.hold(name, valid)

    monkeypatch.setattr(lane, "Pipeline", Unreset)
    assert not verify_text(generate_verilog(TINY, top="search"), tmp_path).passed


@pytest.fixture(scope="module")
def good():
    return good_verilog(TINY, top="search")


def wrapped(good, body="", **rewired):
    return wrap(TINY, "search", good, body, **rewired)


BEATS = """reg [15:0] beats;
always @(posedge aclk) beats <= aresetn ? beats + (m_axis_tvalid & m_axis_tready) : 0;"""
FIRST_RESET = "reg ran = 0; always @(posedge aclk) if (aresetn) ran <= 1;"
LATE_RESET = "reg late_reset = 0; always @(posedge aclk) late_reset <= aresetn;"
IDLE = """reg [15:0] idle = 0;
always @(posedge aclk) idle <= aresetn & !s_axis_data_tvalid & !good_m_axis_tvalid ? idle + 1 : 0;"""


@pytest.mark.full
@pytest.mark.ci
def test_a_faithful_wrapper_passes(good, tmp_path):
    assert_passes(verify_text(wrapped(good), tmp_path))


@pytest.mark.parametrize(
    "body, rewired, cause",
    [
        ("", {"m_axis_tvalid": "0"}, "hung"),
        (BEATS, {"m_axis_tvalid": "good_m_axis_tvalid & beats < 20"}, "hung"),
        ("", {"m_axis_tlast": "0"}, "hung"),
        ("", {"m_axis_tlast": "1"}, "tlast came after 1 beats"),
        (BEATS, {"m_axis_tdata": "beats == 9 ? 'bx : good_m_axis_tdata"}, "m_axis_tdata holds X"),
        (BEATS, {"m_axis_tvalid": "beats == 6 ? 1'bx : good_m_axis_tvalid"}, "m_axis_tvalid holds X"),
        ("", {"s_axis_data_tready": "1'bz"}, "s_axis_data_tready holds X or Z"),
        ("", {"m_axis_tready": "1'b1"}, "stalled pass: m_axis"),
        ("", {"m_axis_tvalid": "good_m_axis_tvalid & m_axis_tready"}, "stalled pass: the design hung"),
        (IDLE, {"m_axis_tvalid": "good_m_axis_tvalid | idle == 200"}, "more beats"),
        ("initial #3000 $finish;", {}, "unstalled pass"),
        ("", {"m_axis_tvalid": "good_m_axis_tvalid | !aresetn"}, "m_axis_tvalid is 1 after a clock edge"),
        (LATE_RESET, {"aresetn": "late_reset"}, "sampled aresetn low"),
    ],
)
@pytest.mark.full
@pytest.mark.ci
def test_a_broken_port_is_a_fault(good, body, rewired, cause, tmp_path):
    verdict = verify_text(wrapped(good, body, **rewired), tmp_path)
    assert not verdict.passed
    assert cause in " ".join(verdict.faults)


@pytest.mark.parametrize(
    "body, rewired",
    [
        (FIRST_RESET, {"aresetn": "aresetn | ran"}),
        ("", {"s_axis_data_tvalid": "aresetn"}),
        ("", {"s_axis_data_tuser": "1'b0"}),
        ("", {"m_axis_tuser": "0"}),
        ("", {"m_axis_tdata": "good_m_axis_tdata | 8'h80"}),
        ("", {"s_axis_data_tdata": "s_axis_data_tdata[15] ? 0 : s_axis_data_tdata"}),
    ],
    ids=["no reset", "ignores idles", "ignores marks", "sends no marks", "dirty padding", "reads padding"],
)
@pytest.mark.full
@pytest.mark.ci
def test_wrong_control_fails(good, body, rewired, tmp_path):
    assert not verify_text(wrapped(good, body, **rewired), tmp_path).passed


@pytest.mark.parametrize("qualifier", ["tkeep", "tstrb"])
@pytest.mark.full
@pytest.mark.ci
def test_byte_qualifiers_are_driven_high_and_must_come_out_high(good, qualifier, tmp_path):
    pins = packing(TINY, "search").pins()
    sizes = {port: pins[f"{port}_tdata"] // 8 for port in ("s_axis_channel", "s_axis_data", "m_axis")}
    ports = "".join(
        f"{'output' if port == 'm_axis' else 'input'} [{size - 1}:0] {port}_{qualifier}, "
        for port, size in sizes.items()
    )
    # A beat counts only if all of its bytes do.
    valid = {f"{port}_tvalid": f"{port}_tvalid & (&{port}_{qualifier})" for port in list(sizes)[:2]}
    for value, passes in (("-1", True), ("-2", False)):
        text = wrapped(good, f"assign m_axis_{qualifier} = {value};", **valid)
        verdict = verify_text(text.replace("module mine(", f"module mine({ports}"), tmp_path)
        assert verdict.passed == passes
    assert f"m_axis_{qualifier} is 1" in verdict.faults[0]


def test_other_ports_fail_by_name(tmp_path):
    text = good_verilog(TINY, top="reorder").replace("m_axis_tlast", "last")
    verdict = verify_text(text, tmp_path, top="reorder")
    assert not verdict.passed and verdict.compared == 0
    assert "no port m_axis_tlast" in verdict.faults[0]
