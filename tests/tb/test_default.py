"""The default of `verify` fails the receivers that a plain link lets through."""

import dataclasses
import json
import shlex

import pytest

from gfdm_cli import main
from gfdm_model import Design, InputError, Simulation, ToolError, read_vectors
from gfdm_model.chains import RECEIVER_FLAGS, TOPS
from gfdm_rtl import generate_verilog
from gfdm_tb import builds, simulation, verify
from gfdm_tb.exercise import SOAK, UNKNOWN_VALUES, unexercised
from marks import tiers
from rtl_designs import BLOCKS, TINY, as_sign_off, assert_passes, good_verilog, with_stuck_flags, wrap

OFDM = Design(
    subcarriers=4, subsymbols=1, cyclic_prefix=2, modulation="16qam", transmit=2, receive=2, node_budget=4
)
INTERNAL = ("fft", "spectrum", "matrix", "column", "norm", "inverse_root", "q", "r", "rotated")


def saved(text, folder):
    (folder / "dut.v").write_text(text)
    return folder / "dut.v"


@pytest.mark.full
@pytest.mark.ci
def test_wrong_rules_pass_a_plain_link_which_says_so_and_fail_the_default(tmp_path, capsys):
    wrong = OFDM.replace(formats={name: {"rounding": "floor", "overflow": "wrap"} for name in INTERNAL})
    options = {"dut": saved(generate_verilog(wrong), tmp_path), "output": tmp_path, "simulator": "verilator"}
    plain = verify(OFDM, Simulation(), **options)
    assert plain.passed
    assert {"neighbour: q with floor", "flag: overrun rising", UNKNOWN_VALUES} <= set(plain.unexercised)
    verdict = verify(OFDM, **options)
    assert not verdict.passed and verdict.first_mismatches[0].stage == "symbols"
    assert not {"neighbour: q with floor", "flag: overrun rising"} & set(verdict.unexercised)


def verify_stuck(folder, **masks):
    dut = with_stuck_flags(OFDM, folder, **masks)
    return verify(OFDM, dut=dut, simulator="verilator", output=folder / "out")


@pytest.mark.full
@pytest.mark.ci
def test_a_receiver_with_no_stuck_flag_passes_with_every_flag_exercised(tmp_path):
    verdict = verify_stuck(tmp_path)
    assert_passes(verdict)
    assert not [entry for entry in verdict.unexercised if entry.startswith("flag")]


@pytest.mark.parametrize("level", tiers([], ci=["low"], full=["high"]))
@pytest.mark.parametrize("flag", RECEIVER_FLAGS)
def test_each_stuck_flag_fails_and_the_replay_raises_the_flags_too(flag, level, tmp_path, capsys):
    verdict = verify_stuck(tmp_path, **{level: 1 << RECEIVER_FLAGS.index(flag)})
    assert not verdict.passed
    assert flag in " ".join(verdict.faults) or {m.stage for m in verdict.first_mismatches} == {"tuser"}
    if (flag, level) == ("overrun", "low"):
        assert main([word for word in shlex.split(verdict.replay)[1:] if word != "--waves"]) == 1
        assert "overrun was not flagged" in capsys.readouterr().out


@pytest.mark.parametrize("has_x", [False, True])
@pytest.mark.full
@pytest.mark.ci
def test_after_verilator_a_short_pass_looks_for_x(has_x, monkeypatch, tmp_path):
    monkeypatch.setattr(builds, "_suits_icarus", lambda *given: False)
    text = generate_verilog(TINY, top="reorder")
    # Verilator starts the register from noise, and the two terms then cancel.
    unset = "reg unset; always @(posedge aclk) unset <= ~unset;\n  assign m_axis_tuser = (unset ^ unset) ^ "
    assert text.count("assign m_axis_tuser = ") == 1
    dut = saved(text.replace("assign m_axis_tuser = ", unset) if has_x else text, tmp_path)
    assert UNKNOWN_VALUES in verify(TINY, top="reorder", dut=dut, simulator="verilator").unexercised
    verdict = verify(TINY, top="reorder", dut=dut, output=tmp_path)
    assert verdict.passed != has_x and UNKNOWN_VALUES not in verdict.unexercised
    if has_x:
        assert (
            "four_state pass: m_axis_tuser holds X" in verdict.faults[0] and "--sim=icarus" in verdict.replay
        )


def test_a_design_that_only_one_simulator_compiles_runs_in_that_one(tmp_path):
    text = good_verilog(TINY, top="reorder")
    only_verilator = text + "\n`ifndef VERILATOR\nthis is not Verilog\n`endif\n"
    told = []
    verdict = verify(TINY, top="reorder", dut=saved(only_verilator, tmp_path), announce=told.append)
    assert (
        verdict.passed and verdict.simulator.startswith("verilator") and UNKNOWN_VALUES in verdict.unexercised
    )
    assert "icarus could not compile" in told[0]
    with pytest.raises(ToolError, match="could not compile"):
        verify(TINY, top="reorder", dut=saved("module broken; endmodul", tmp_path))


@pytest.mark.full
@pytest.mark.ci
def test_every_top_in_turn(tmp_path, capsys):
    arguments = ["--snr=3", "--channels=1", "--sim=icarus", "-o", str(tmp_path), "--json"]
    (tmp_path / "d.toml").write_text(
        "[waveform]\nsubcarriers = 2\nsubsymbols = 1\ncyclic_prefix = 1\nmodulation = 'qpsk'\n"
        "[antennas]\ntransmit = 1\nreceive = 1\n[detector]\nnode_budget = 1\n"
    )
    assert main(["verify", str(tmp_path / "d.toml"), "--top", "all", *arguments]) == 0
    result = json.loads(capsys.readouterr().out)
    assert [part["top"] for part in result["parts"]] == [*TOPS, *BLOCKS]
    assert result["compared"] == sum(part["compared"] for part in result["parts"])
    # A block shows what the labels hide.
    hidden = set(result["parts"][0]["unexercised"]) - set(result["unexercised"])
    assert "neighbour: rotated with floor" in hidden
    assert "channel: a change to another one" in result["unexercised"]


def test_one_block_in_four_states_does_not_clear_the_receiver():
    receiver, block = ({"tie: level 0": done, UNKNOWN_VALUES: done} for done in (False, True))
    assert unexercised(receiver, block) == (UNKNOWN_VALUES,)


def test_one_wrong_block_fails_them_all(monkeypatch, tmp_path):
    def simulate(job, vectors, judge, folder):
        found = simulation.Findings(job.top != "unsort", 5, 0, (), ("it hung",) * (job.top == "unsort"))
        totals = {"vectors": 1, "cut_short": 0, "overflows": {}, "stimulus": {}}
        return simulation.Run(found, job.find("icarus"), totals, {})

    monkeypatch.setattr("gfdm_tb.verification.simulate", simulate)
    verdict = verify(TINY, Simulation(), top="all", output=tmp_path)
    assert not verdict.passed and verdict.faults == ("unsort: it hung",) and "--top=unsort" in verdict.replay


ONE_LEVEL = OFDM.replace(transmit=1, receive=1, modulation="qpsk", node_budget=None)
ODD_SHAPES = {
    "two samples": ONE_LEVEL.replace(subcarriers=2, cyclic_prefix=0),
    "small FIFO": ONE_LEVEL.replace(subcarriers=40, cyclic_prefix=1, input_fifo=16),
    "long prefix": ONE_LEVEL.replace(subcarriers=6, cyclic_prefix=6, input_fifo=300, soft_output=True),
}


@pytest.mark.full
@pytest.mark.parametrize("live", [False, True])
@pytest.mark.parametrize("shape", ODD_SHAPES)
def test_the_flags_and_the_resets_pass_on_odd_shapes(shape, live, tmp_path):
    signed = as_sign_off(ODD_SHAPES[shape], Simulation(snr_db=6, channels=3, blocks=4))
    verdict = verify(signed.design, signed, live=live, simulator="verilator", output=tmp_path)
    assert_passes(verdict)
    assert not {"flag: misframed rising", "flag: overrun rising"} & set(verdict.unexercised)


@pytest.mark.full
@pytest.mark.ci
def test_the_default_by_distance_passes_our_detector():
    verdict = verify(OFDM.replace(node_budget=None), top="search", by="distance")
    assert_passes(verdict)
    assert verdict.stimulus["by"] == "distance" and not verdict.overflows


@pytest.mark.full
@pytest.mark.ci
def test_a_soak_keeps_the_failing_channel_for_a_replay(tmp_path, capsys):
    wrong = TINY.replace(formats={"rotated": dataclasses.replace(TINY.formats["rotated"], overflow="wrap")})
    dut = saved(generate_verilog(wrong, top="rotation"), tmp_path)
    quiet = verify(TINY, Simulation(snr_db=20), top="rotation", dut=dut, soak=100)
    assert quiet.passed and quiet.vectors == 100 * TINY.subcarriers and quiet.folder is None
    assert "neighbour: rotated with wrap" in quiet.unexercised

    verdict = verify(TINY, top="rotation", dut=dut, soak=10_000, output=tmp_path)
    assert not verdict.passed and verdict.vectors < 10_000
    assert read_vectors(tmp_path / "vectors").overflows["rotated"] > 0
    replay = [word for word in shlex.split(verdict.replay)[1:] if not word.startswith("--sim")]
    assert main([*replay, "--json"]) == 1
    assert json.loads(capsys.readouterr().out)["first_mismatches"][0] == dataclasses.asdict(
        verdict.first_mismatches[0]
    )


@pytest.mark.full
@pytest.mark.ci
def test_the_default_ends_with_a_soak_of_its_seed_where_verilator_may_run(tmp_path):
    counts = (
        "reg [15:0] n = 0; always @(posedge aclk) n <= n + (m_axis_tvalid & m_axis_tready & m_axis_tlast);"
    )
    good = generate_verilog(TINY, top="reorder")
    dut = saved(wrap(TINY, "reorder", good, counts, m_axis_tdata="good_m_axis_tdata ^ (n == 2000)"), tmp_path)
    verdict = verify(TINY, top="reorder", dut=dut, seed=3, output=tmp_path)
    assert not verdict.passed and verdict.mismatches and verdict.soak_blocks == 2001
    assert (
        "--soak 4000 --seed 3 repeats it" in verdict.faults[0]
        and f"{tmp_path}/soak/vectors" in verdict.replay
    )
    assert read_vectors(tmp_path / "soak" / "vectors").stimulus["seed"] == 3
    without = verify(TINY, top="reorder", dut=dut, simulator="icarus")
    assert without.passed and without.soak_blocks == 0 and SOAK in without.unexercised


@pytest.mark.full
@pytest.mark.ci
def test_each_power_up_of_the_soak_has_other_noise(tmp_path):
    """The wrapper notes how a register starts, in a file that outlasts the runs."""
    notes = f"""
    reg [31:0] unset; reg noted = 0; integer file;
    always @(posedge aclk) if (!noted) begin
      noted <= 1; unset <= unset + 1;
      file = $fopen("{tmp_path}/starts", "a"); $fdisplay(file, "%h", unset); $fclose(file);
    end"""
    dut = saved(wrap(TINY, "reorder", generate_verilog(TINY, top="reorder"), notes), tmp_path)
    assert verify(TINY, top="reorder", dut=dut, simulator="verilator").soak_blocks == 4032
    assert len(set((tmp_path / "starts").read_text().split())) == 17


@pytest.mark.parametrize(
    "arguments, cause",
    [
        (["--soak", "0"], "from 1 to"),
        (["--soak", "9", "--corners"], "simulated link"),
        (["--soak", "9", "--blocks", "3"], "leave out --channels and --blocks"),
        (["--soak", "9", "--sim", "icarus"], "only in verilator"),
        (["--soak", "9", "--live"], "cannot be live"),
        (["--soak", "9", "--waves"], "no waveforms"),
        (["--sign-off", "--snr", "3"], "--snr cannot be used with --sign-off"),
        (["--top", "all", "--dut", "a.v"], "each unit on its own"),
        (["--top", "all", "--by", "distance"], "name one as the top"),
    ],
)
def test_options_that_do_not_go_together_are_refused(arguments, cause, capsys):
    assert main(["verify", "small", *arguments]) == 2
    assert cause in capsys.readouterr().err


def test_a_seed_beside_a_stimulus_is_refused():
    with pytest.raises(InputError, match="seed of its own"):
        verify(TINY, Simulation(), seed=1)
