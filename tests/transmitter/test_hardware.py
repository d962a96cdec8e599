"""The transmitter in RTL and in C, and the tools around it."""

import dataclasses
import json
import re

import numpy as np
import pytest

from c_model import TRANSMITTER, UNWRITTEN, CModel
from gfdm_cli import main
from gfdm_model import (
    Design,
    InputError,
    Packets,
    find_sign_off,
    load_design,
    make_vectors,
    neighbours,
    read_vectors,
    recompute_vectors,
    run_stage,
)
from gfdm_model.parts.transmitter.stimuli import longest_packets, pattern
from gfdm_model.sign_off.events import top_events
from gfdm_rtl import generate_verilog, timing
from gfdm_tb import verify
from marks import tiers
from modem_tops import assert_hand_over_bench_passes_and_can_fail, assert_passed
from random_designs import random_transmitter

TOP = "transmitter"
MODEM = load_design("modem")
SMALL = Design(
    subcarriers=32, subsymbols=2, cyclic_prefix=8, modulation="16qam", transmit=2, receive=2, max_payload=150
)


@pytest.mark.full
@pytest.mark.ci
def test_the_preset_sends_a_sample_every_4_clocks_and_sign_off_leaves_nothing_out():
    assert_passed(verdict := verify(MODEM, top=TOP))
    assert verdict.unexercised == () and verdict.cycles_per_block == 4 * MODEM.block_samples
    assert 0 <= timing(MODEM, top=TOP).latency - verdict.latency < 20


def test_sign_off_drops_payloads_for_each_cause():
    vectors = make_vectors(SMALL, find_sign_off(SMALL, top=TOP))
    assert {0, 1, 2} <= set(vectors.stages["dropped"])
    missed = [each for each in top_events(vectors, TOP) if not (each.count or each.impossible)]
    assert {each.kind for each in missed} <= {"overflow"}
    assert all(each.caught or each.proof for each in neighbours(vectors) if "dac" in each.name)


@pytest.mark.parametrize("seed", tiers([], [1], [0, *range(2, 20)]))
def test_a_random_design_passes_the_default_verdict(seed):
    design = random_transmitter(seed)
    assert_passed(verdict := verify(design, top=TOP))
    assert verdict.latency <= timing(design, top=TOP).latency


@pytest.mark.full
@pytest.mark.ci
def test_the_hand_over_bench_passes_and_can_fail(tmp_path):
    assert_hand_over_bench_passes_and_can_fail(SMALL, TOP, tmp_path)


@pytest.mark.needs("gcc")
@pytest.mark.parametrize("seed", tiers([None], range(4), range(4, 30)))
def test_the_c_model_has_the_same_bits(seed, tmp_path):
    design = SMALL if seed is None else random_transmitter(seed)
    model, script, wanted = CModel(design, tmp_path), [], []
    for number in range(20):
        given = pattern(design, 0, number, 1).codes(design, None)
        result = run_stage(design, TOP, **given)
        found = {name: result[name].ravel() for name in TRANSMITTER[TOP][1].split()}
        found["dac"] = np.pad(
            found["dac"], (0, model.sizes["dac"] - found["dac"].size), constant_values=UNWRITTEN
        )
        script.append((TOP, given | {"payload": np.resize(given["payload"], model.sizes["payload"])}))
        wanted.append((2 * bool(result.overflows), found))
    *answers, (result, outputs) = model.play([*script, (TOP, script[0][1] | {"payload_bytes": 0})])
    np.testing.assert_equal(answers, wanted)
    assert result == -2 and (outputs["dac"] == UNWRITTEN).all()


def test_the_commands_take_packets(tmp_path, capsys):
    folder, link = str(tmp_path / "set"), ["modem", "--top=transmitter", "--packet-bytes=500"]
    assert main(["vectors", *link, "-o", folder, "--format=npy,mat,coe"]) == 0
    stored, _ = read_vectors(folder), capsys.readouterr()
    assert stored.stages["sample_count"].tolist() == [1424 + 1152 * blocks for blocks in (6, 5)]
    damaged = dataclasses.replace(stored, stages={**stored.stages, "dac": 0 * stored.stages["dac"]})
    np.testing.assert_equal(dict(recompute_vectors(damaged).stages), dict(stored.stages))
    for command in (["coverage", "--vectors", folder], ["ranges", *link]):
        assert main([*command, "--json"]) == 0
        assert "ifft" in json.dumps(json.loads(capsys.readouterr().out))
    assert main(["score", folder, "--stage=dac", f"--dump={folder}/dac.hex"]) == 0
    np.save(tmp_path / "wrong.npy", stored.stages["dac"] ^ 1)
    assert main(["score", folder, "--stage=dac", f"--dump={tmp_path}/wrong.npy"]) == 1
    assert main(["vectors", *link, "--snr=3", "-o", folder]) == 2
    assert "--snr cannot be used with --top transmitter" in capsys.readouterr().err


def _slowed(condition):
    """Ours, but with no sample on offer while the condition holds."""
    verilog = generate_verilog(SMALL, top=TOP)
    ports = re.findall(
        r"^  ((?:in|out)put (?:\[\d+:0\] )?(\w+));", verilog.split("endmodule")[0], re.MULTILINE
    )
    wires = {name: name for _, name in ports} | {
        "m_axis_tvalid": "valid",
        "m_axis_tready": "m_axis_tready & goes",
    }
    return f"""{verilog}
module slowed({", ".join(each for each, _ in ports)});
reg [15:0] sample; reg [4:0] since; wire valid;
wire goes = since == 31 || !({condition});
gfdm_transmitter core({", ".join(f".{pin}({wire})" for pin, wire in wires.items())});
assign m_axis_tvalid = valid & goes;
always @(posedge aclk) begin
  if (since < 31) since <= since + 1;
  if (m_axis_tvalid & m_axis_tready) begin sample <= m_axis_tlast ? 0 : sample + 1; since <= 0; end
  if (!aresetn) begin sample <= 0; since <= 31; end
end
endmodule"""


@pytest.mark.parametrize(
    ("condition", "cause"),
    tiers([], [("sample == 1500", "has a gap"), ("sample == 0", "after the one before")]),
)
def test_a_transmitter_that_leaves_a_gap_fails(condition, cause, tmp_path):
    (tmp_path / "slowed.v").write_text(_slowed(condition))
    verdict = verify(SMALL, top=TOP, dut=tmp_path / "slowed.v", output=tmp_path / "run")
    assert not verdict.mismatches and cause in verdict.faults[0]


@pytest.mark.full
@pytest.mark.ci
def test_two_packets_in_icarus():
    assert_passed(verify(SMALL, Packets(packet_bytes=3), simulator="icarus"))


def test_a_rate_that_no_dac_has_is_refused():
    with pytest.raises(InputError, match="a multiple of 72"):
        verify(SMALL, top=TOP, cycles_per_block=577)


def test_the_longest_packets_take_each_counter_to_its_end():
    longest = longest_packets(MODEM).values()
    assert {each.length for each in longest} == {8191}
    assert {each.rate for each in longest if each.modulation == 1} == {0, 1, 2, 3}
    assert {each.training_interval for each in longest if each.modulation == 0} == {0, 1, 31, 42}


@pytest.mark.parametrize("register", tiers([], [], ["is_closing", "is_full"]))
def test_a_register_that_a_reset_misses_at_the_end_of_a_packet_fails(register, tmp_path):
    design = SMALL.replace(window=2)
    verilog, count = re.subn(
        rf"(if \(rst\) begin\s+{register} <= )1'h0", rf"\1{register}", generate_verilog(design, top=TOP)
    )
    (tmp_path / "wrong.v").write_text(verilog)
    assert (
        count == 1 and not verify(design, top=TOP, dut=tmp_path / "wrong.v", output=tmp_path / "run").passed
    )
