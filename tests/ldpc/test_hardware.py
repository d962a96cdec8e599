"""The encoder and the decoder in RTL and in C, and the tools around them."""

import dataclasses
import json
import re
import subprocess

import numpy as np
import pytest

from c_model import CODE, UNWRITTEN, CModel
from gfdm_cli import main
from gfdm_model import (
    Codewords,
    InputError,
    Simulation,
    find_sign_off,
    load_design,
    make_vectors,
    neighbours,
    read_vectors,
    recompute_vectors,
    run_stage,
    sweep_loss,
)
from gfdm_model.chains import packing
from gfdm_model.sign_off.events import top_events
from gfdm_model.sign_off.picks import Pick, Picked
from gfdm_model.studies.word_lengths.narrowing import read_pins
from gfdm_rtl import generate_verilog, timing, write_rtl
from gfdm_tb import verify
from gfdm_tb.simulators import find_simulator
from ldpc.codewords import K
from marks import IN_CI, tiers
from random_designs import random_modem

MODEM = load_design("modem")
SMALL = load_design("small").replace(subcarriers=4, subsymbols=1, cyclic_prefix=1, modem=True)


def assert_passed(verdict):
    assert verdict.passed, verdict.faults or verdict.first_mismatches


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
    ("top", "lanes"), tiers([], [("encoder", 81), ("decoder", 81), ("decoder", 9)], [("decoder", 27)])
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
    vectors = make_vectors(design, Codewords(chain=top, channels=1, blocks=4, snr_db=5.5, length=900))
    assert top == "encoder" or 0 < vectors.stages["converged"].sum() < 4
    assert_passed(verdict := verify(design, vectors, simulator=simulator))
    assert verdict.latency <= timing(design, top=top).latency


@pytest.mark.parametrize("seed", tiers([], range(3), range(3, 12)))
def test_a_random_decoder_under_a_soak(seed):
    assert_passed(verify(random_modem(seed), top="decoder", soak=150))


@pytest.mark.full
@pytest.mark.ci
@pytest.mark.parametrize("top", CODE)
def test_the_hand_over_bench_passes_and_can_fail(top, tmp_path):
    write_rtl(SMALL.replace(decoder_lanes=27, iterations=1), tmp_path, top=top)
    command = re.search("^iverilog .*", (tmp_path / f"gfdm_{top}.md").read_text(), re.MULTILINE)[0]
    options = {"cwd": tmp_path, "env": find_simulator("icarus").environment(), "text": True, "shell": True}
    assert "PASS" in subprocess.run(command, capture_output=True, **options).stdout
    source = tmp_path / f"gfdm_{top}.v"
    source.write_text(source.read_text().replace("assign m_axis_tlast = ", "assign m_axis_tlast = ~ "))
    assert "FAIL" in subprocess.run(command, capture_output=True, **options).stdout


@pytest.mark.parametrize(
    "wrong",
    [
        pytest.param({"iterations": 11}, marks=pytest.mark.full),
        pytest.param({"formats": {"posterior": "fxp-s8/1"}}, marks=IN_CI),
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
        (["modem", "--rate=1/2"], "add --top encoder"),
        (["packet", "--top=decoder"], "add a [modem] table"),
        (["modem", "--top=encoder", "--length=973"], "from 1 to 972"),
    ):
        assert main(["vectors", *arguments, "-o", folder]) == 2
        assert cause in capsys.readouterr().err


def test_a_study_of_symbols_does_not_judge_the_decoders_formats():
    assert read_pins(MODEM, {}) == {name: MODEM.formats[name] for name in ("intrinsic", "check", "posterior")}
    with pytest.raises(InputError, match="leaves check as the design has it"):
        read_pins(MODEM, {"check": 3})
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
