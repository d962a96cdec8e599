"""The encoder and the decoder in RTL and in C, and the tools around them."""

import dataclasses
import json

import numpy as np
import pytest

from c_model import CODE, UNWRITTEN, CModel
from gfdm_cli import main
from gfdm_model import (
    Codewords,
    InputError,
    Simulation,
    find_sign_off,
    find_word_lengths,
    load_design,
    make_vectors,
    neighbours,
    read_vectors,
    recompute_vectors,
    run_stage,
    sweep_loss,
    write_design,
)
from gfdm_model.chains import packing
from gfdm_model.sign_off.events import top_events
from gfdm_model.sign_off.picks import Pick, Picked
from gfdm_model.studies.word_lengths.goal import Goal
from gfdm_model.studies.word_lengths.search import Search
from gfdm_rtl import generate_verilog, timing
from gfdm_tb import verify
from ldpc.codewords import K
from marks import IN_CI, tiers
from modem_tops import assert_hand_over_bench_passes_and_can_fail, assert_passed
from random_designs import random_modem

MODEM = load_design("modem")
SMALL = load_design("small").replace(
    subcarriers=32, subsymbols=1, cyclic_prefix=1, modem=True, max_payload=20
)


def test_81_lanes_keep_up_with_the_preset():
    coded_bits = MODEM.transmit * MODEM.data_size * MODEM.constellation.bits
    arrival = 4 * MODEM.block_samples * 1944 / coded_bits
    assert timing(MODEM, top="decoder").cycles_per_block <= min(arrival, 1450)


@pytest.mark.parametrize("top", CODE)
def test_sign_off_tells_every_neighbour_and_reaches_every_event(top):
    vectors = make_vectors(MODEM, find_sign_off(MODEM, top=top))
    assert [each.name for each in neighbours(vectors) if not (each.caught or each.proof)] == []
    assert [each.name for each in top_events(vectors, top) if not (each.count or each.impossible)] == []


@pytest.mark.parametrize(
    ("top", "lanes"), tiers([], [("encoder", 81), ("decoder", 81)], [("decoder", 9), ("decoder", 27)])
)
def test_the_default_verdict(top, lanes):
    verdict = verify(MODEM.replace(decoder_lanes=lanes), top=top)
    assert_passed(verdict)
    assert verdict.unexercised == () and verdict.soak_blocks > 500
    assert 0.9 * verdict.cycles_per_block_bound < verdict.cycles_per_block <= verdict.cycles_per_block_bound
    bound = timing(MODEM.replace(decoder_lanes=lanes), top=top).latency
    assert 0.9 * bound - 4 < verdict.latency <= bound


@pytest.mark.parametrize(
    ("top", "lanes", "simulator"),
    tiers(
        [("encoder", 9, "icarus")],
        [("decoder", 27, "icarus")],
        [("decoder", lanes, simulator) for lanes in (9, 81) for simulator in ("icarus", "verilator")],
    ),
)
def test_each_rate_converges_or_never_does(top, lanes, simulator):
    design = SMALL.replace(decoder_lanes=lanes, iterations=2)
    vectors = make_vectors(design, Codewords(chain=top, channels=1, blocks=4, snr_db=4, length=900))
    assert top == "encoder" or 0 < vectors.stages["converged"].sum() < 4
    assert_passed(verdict := verify(design, vectors, simulator=simulator))
    assert verdict.latency <= timing(design, top=top).latency


@pytest.mark.parametrize("seed", tiers([], range(2), range(2, 12)))
def test_a_random_decoder_under_a_soak(seed):
    assert_passed(verify(random_modem(seed), top="decoder", soak=150))


@pytest.mark.full
@pytest.mark.ci
@pytest.mark.parametrize("top", CODE)
def test_the_hand_over_bench_passes_and_can_fail(top, tmp_path):
    assert_hand_over_bench_passes_and_can_fail(SMALL.replace(decoder_lanes=27, iterations=1), top, tmp_path)


@pytest.mark.parametrize(
    "wrong",
    [
        pytest.param({"iterations": 11}, marks=pytest.mark.full),
        pytest.param({"formats": {"posterior": "fxp-s9/1"}}, marks=IN_CI),
    ],
)
def test_a_decoder_that_is_nearly_right_fails(wrong, tmp_path):
    design = SMALL.replace(decoder_lanes=9)
    (tmp_path / "near.v").write_text(generate_verilog(design.replace(**wrong), top="decoder"))
    verdict = verify(design, top="decoder", dut=tmp_path / "near.v", output=tmp_path / "run")
    assert not verdict.passed and verdict.mismatches


def test_a_frame_leaves_out_the_beats_that_are_all_shortened():
    stages = make_vectors(
        MODEM, Codewords(chain="encoder", channels=1, blocks=1, rate="3/4", length=10)
    ).stages
    ports = packing(MODEM, "encoder")
    assert ports.inputs["data"].beats_of(stages, 0, 0).tolist() == [0, 1]
    assert ports.output.beats_of(stages, 0, 0).tolist() == [0, 1, *range(162, 216)]


@pytest.mark.needs("gcc")
@pytest.mark.parametrize("seed", tiers([None], range(3), range(3, 20)))
def test_the_c_model_has_the_same_bits(seed, tmp_path):
    design = SMALL if seed is None else random_modem(seed)
    model, script, wanted = CModel(design, tmp_path), [], []
    for top, (inputs, outputs) in CODE.items():
        picks = tuple(Pick(number, tuple(range(4))) for number in range(6))
        stages = make_vectors(design, Picked(picks=picks, seed=0, chain=top)).stages
        for place in np.ndindex(stages["rate"].shape):
            given = {name: stages[name][place] for name in inputs.split()}
            flags = 2 * bool(run_stage(design, top, **given).overflows)
            script.append((top, given))
            wanted.append((flags, {name: stages[name][place].ravel() for name in outputs.split()}))
    *answers, (result, outputs) = model.play([*script, ("decoder", given | {"rate": 4})])
    np.testing.assert_equal(answers, wanted)
    assert result == -2 and (outputs["decoded"] == UNWRITTEN).all()


def test_the_commands_take_codewords(tmp_path, capsys):
    folder, link = str(tmp_path / "set"), ["modem", "--top=decoder", "--rate=2/3", "--length=77", "--snr=-3"]
    assert main(["vectors", *link, "--blocks=3", "-o", folder, "--format=npy,mat,coe"]) == 0
    assert "2 x 3 codewords, random codewords at Es/N0 = -3 dB" in capsys.readouterr().out
    stored = read_vectors(folder)
    assert stored.chain == "decoder" and (stored.stages["length"] == 77).all()
    damaged = dataclasses.replace(stored, stages={**stored.stages, "decoded": 0 * stored.stages["decoded"]})
    np.testing.assert_equal(dict(recompute_vectors(damaged).stages), dict(stored.stages))
    for command in (["coverage", "--vectors", folder], ["coverage", *link], ["ranges", *link]):
        assert main([*command, "--json"]) == 0
        assert "posterior" in json.dumps(json.loads(capsys.readouterr().out))
    assert main(["score", folder, "--stage=decoded", f"--dump={folder}/decoded.hex"]) == 0
    for arguments, cause in (
        (["modem", "--top=encoder", "--snr=3"], "--snr cannot be used with --top encoder"),
        (["modem", "--rate=1/2"], "add --top encoder, decoder, transmitter or"),
        (["packet", "--top=decoder"], "add a [modem] table"),
        (["modem", "--top=encoder", "--length=973"], "from 1 to 972"),
    ):
        assert main(["vectors", *arguments, "-o", folder]) == 2
        assert cause in capsys.readouterr().err


def test_a_study_of_symbols_does_not_judge_the_modems_own_formats():
    own = MODEM.formats.keys() - MODEM.without_modem().formats.keys()
    search = Search(Goal(MODEM, max_loss_db=0.1, at_ser=0.01), {})
    assert search.pins == {name: MODEM.formats[name] for name in own}
    with pytest.raises(InputError, match="leaves check as it is"):
        find_word_lengths(MODEM, max_loss_db=0.1, at_ser=0.01, pins={"check": 3})
    with pytest.raises(InputError, match="posterior is no part of"):
        sweep_loss(MODEM, Simulation(), over="width", signals=["posterior"], values=[5], at_ser=0.01)


@pytest.mark.parametrize(
    ("lanes", "iterations"), tiers([], [(27, 12)], [(9, 12), (81, 12), (81, 1), (81, 2), (9, 1)])
)
def test_the_bounds_hold_for_noise_at_every_rate(lanes, iterations):
    design = SMALL.replace(decoder_lanes=lanes, iterations=iterations)
    noise = (Codewords(rate=rate, snr_db=-10, channels=1, blocks=1) for rate in K)
    verdicts, bounds = (
        [verify(design, each, simulator="verilator") for each in noise],
        timing(design, top="decoder"),
    )
    assert all(verdicts)
    assert (
        0.9 * bounds.cycles_per_block
        < max(each.cycles_per_block for each in verdicts)
        <= bounds.cycles_per_block
    )
    assert bounds.latency - 20 < max(each.latency for each in verdicts) <= bounds.latency


def _late(condition):
    """Holds back such a frame until 470 clocks after the start of the one before it."""
    return f"""
module late(input aclk, input aresetn, input [95:0] s_axis_data_tdata, input s_axis_data_tvalid,
  output s_axis_data_tready, input s_axis_data_tlast, input s_axis_data_tuser, output [95:0] m_axis_tdata,
  output m_axis_tvalid, input m_axis_tready, output m_axis_tlast, output m_axis_tuser);
reg first; reg [8:0] since; reg [1:0] before_it; wire valid; wire [1:0] rate = m_axis_tdata[73:72];
wire goes = !first || since >= 470 || !({condition});
gfdm_encoder core(aclk, aresetn, s_axis_data_tdata, s_axis_data_tvalid, s_axis_data_tready, s_axis_data_tlast,
  s_axis_data_tuser, m_axis_tdata, valid, m_axis_tready & goes, m_axis_tlast, m_axis_tuser);
assign m_axis_tvalid = valid & goes;
always @(posedge aclk) begin
  if (since < 470) since <= since + 1;
  if (m_axis_tvalid & m_axis_tready) first <= m_axis_tlast;
  if (m_axis_tvalid & m_axis_tready & first) begin since <= 1; before_it <= rate; end
  if (!aresetn) begin first <= 1; since <= 470; before_it <= 0; end
end
endmodule"""


@pytest.mark.parametrize(
    "condition", tiers([], ["rate == 1", "rate != before_it"], ["rate == 0", "rate == 2", "rate == 3"])
)
def test_an_encoder_that_is_slow_at_one_rate_or_at_a_change_fails(condition, tmp_path):
    (tmp_path / "late.v").write_text(generate_verilog(SMALL, top="encoder") + _late(condition))
    verdict = verify(SMALL, top="encoder", dut=tmp_path / "late.v", output=tmp_path / "run")
    assert not verdict.mismatches and "too slow" in verdict.faults[0]


@pytest.mark.full
@pytest.mark.ci
def test_a_decoder_whose_buffer_cannot_hold_the_longest_messages_fails(tmp_path, monkeypatch):
    design = SMALL.replace(decoder_lanes=27, iterations=2)
    with monkeypatch.context() as changed:
        changed.setattr("gfdm_rtl.parts.ldpc.decoder.OUTPUT_COLUMNS", 34)
        (tmp_path / "small.v").write_text(generate_verilog(design, top="decoder"))
    verdict = verify(design, top="decoder", dut=tmp_path / "small.v", output=tmp_path / "run")
    assert verdict.mismatches


def test_the_receivers_tools_take_a_modem(tmp_path, capsys):
    design = str(tmp_path / "modem.toml")
    write_design(SMALL, design)
    vectors = make_vectors(SMALL, Simulation(channels=1, snr_db=30))
    np.save(tmp_path / "x.npy", vectors.fxp("samples").get_val())
    np.save(tmp_path / "h.npy", 1 + np.eye(2)[None, ..., None])
    capture = [f"--samples={tmp_path}/x.npy", f"--taps={tmp_path}/h.npy", "--noise-variance=0.1"]
    assert main(["detect", design, *capture, "-o", str(tmp_path / "labels.npy")]) == 0
    assert main(["loss", design, "--at-ser=0.1", "--channels=50"]) == 0
    assert main(["ranges", design, "--top=encoder"]) == 2
    assert "no signal with a number format" in capsys.readouterr().err
