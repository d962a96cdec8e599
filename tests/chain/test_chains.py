"""Every tool follows a chain's declaration."""

import dataclasses
import os
from pathlib import Path

import numpy as np
import pytest

import gfdm_model as gfdm
from chain import toy
from gfdm_model.chain.runner import Runner
from gfdm_model.chains import RECEIVER, chain_of, packing
from gfdm_model.design.signals import named_overflows, new_tally
from gfdm_model.parts.frontend.fft import FFT
from gfdm_rtl import generate_verilog
from gfdm_rtl.export.datasheet import datasheet_text
from gfdm_tb import verify

toy.declare()
DESIGN = gfdm.Design(subcarriers=10, subsymbols=1, cyclic_prefix=7, modulation="qpsk", transmit=1, receive=1)
SIGNAL = np.cumsum([3, 255, *range(1, 9), 0, 0, 255, *range(11, 19), 7]) % 256


@pytest.fixture(scope="module")
def sums():
    return gfdm.make_vectors(DESIGN, gfdm.find_sign_off(DESIGN, top="sums"))


@pytest.fixture
def simulator_knows_the_toys(tmp_path, monkeypatch):
    (tmp_path / "sitecustomize.py").write_text("from chain import toy\ntoy.declare()\n")
    for folder in (tmp_path, Path(__file__).parents[1]):
        monkeypatch.syspath_prepend(folder)
        monkeypatch.setenv("PYTHONPATH", str(folder), prepend=os.pathsep)


def test_each_copy_of_a_unit_keeps_its_own_state_for_one_burst(sums):
    assert sums.extent == {"channel": 3, "codeword": 4}
    for channel in range(sums.channels):
        used = toy.in_use(sums.stages["length"][channel])
        message, once, twice = (sums.stages[name][channel][used] for name in ("message", "once", "twice"))
        assert np.array_equal(once, message.cumsum() % 256) and np.array_equal(twice, once.cumsum() % 256)


def test_one_unit_runs_on_its_own_inputs(sums):
    inputs = {name: sums.stages[name][1] for name in ("once", "length")}
    assert np.array_equal(gfdm.run_stage(DESIGN, "second", **inputs)["twice"], sums.stages["twice"][1])


def test_a_stream_is_cut_into_bursts_and_its_pieces_give_the_same_bits():
    vectors = gfdm.make_vectors(DESIGN, toy.Recording(SIGNAL[:5], SIGNAL[5:]))
    assert vectors.extent == {"sample": len(SIGNAL), "channel": 2, "block": 2}
    assert vectors.stages["start"].tolist() == [1, 12] and vectors.stages["peak"].tolist() == [8, 18]
    assert gfdm.run_stage(DESIGN, "bursts", signal=SIGNAL)["peak"].tolist() == [8, 18]
    runner = Runner(DESIGN, [toy.DIFFERENCE])
    pieces = [runner.run({"signal": piece})[0]["change"] for piece in np.split(SIGNAL, [5, 6])]
    assert np.array_equal(np.concatenate(pieces), vectors.stages["change"])


def test_a_set_of_any_chain_is_stored_and_computed_again(sums, tmp_path):
    for vectors in (sums, gfdm.make_vectors(DESIGN, toy.Recording(SIGNAL))):
        gfdm.write_vectors(vectors, tmp_path / vectors.chain)
        stored = gfdm.read_vectors(tmp_path / vectors.chain)
        for each in (stored, gfdm.recompute_vectors(stored)):
            assert each.chain == vectors.chain
            np.testing.assert_equal(dict(each.stages), dict(vectors.stages))


def test_a_set_serves_only_the_tops_of_its_chain(sums):
    with pytest.raises(gfdm.InputError, match="those of the sums, and the top fft needs the receiver's"):
        verify(DESIGN, sums, top="fft")


def test_a_unit_counts_its_overflows_under_the_signal_that_it_is_placed_on():
    design = DESIGN.replace(formats={"rotated": "fxp-s6/5"})
    samples = np.full((1, 1, design.block_samples, 2), 1 << design.formats["samples"].fraction)
    stages, (tally,) = Runner(design, [FFT.placed("again", spectrum="rotated")]).run({"samples": samples})
    assert stages["rotated"].max() == 31 and named_overflows(tally) == {"rotated": 2}
    assert not sum(Runner(design, [FFT]).run({"samples": samples})[1], new_tally()).any()


def test_two_copies_on_the_same_stages_are_refused():
    chain = chain_of(DESIGN, RECEIVER)
    with pytest.raises(ValueError, match="two stages of receiver have one name"):
        dataclasses.replace(chain, members=(*chain.members, FFT.placed("again"))).stage_table(DESIGN)


def test_the_datasheet_has_every_port():
    text = datasheet_text(DESIGN, "sums", "toy")
    assert list(packing(DESIGN, "sums").named()) == ["s_axis_message", "m_axis", "m_axis_tap"]
    assert all(f"| `{pin}` |" in text for pin in packing(DESIGN, "sums").pins())
    assert text.count("A frame is one codeword, of `length` beats, at most 8.") == 3


@pytest.mark.usefixtures("simulator_knows_the_toys")
def test_the_benches_drive_and_check_every_port(sums, tmp_path):
    verdict = verify(DESIGN, sums, top="sums", simulator="icarus")
    assert verdict.passed, verdict.faults or verdict.first_mismatches
    assert {entry.partition(":")[0] for entry in verdict.unexercised} == {"soak"}

    right, dut = generate_verilog(DESIGN, top="sums"), tmp_path / "wrong.v"
    assert right.count("assign m_axis_tap_tdata = ") == 1
    dut.write_text(right.replace("assign m_axis_tap_tdata = ", "assign m_axis_tap_tdata = 8'h80 | "))
    plain = dataclasses.replace(sums, stimulus={})
    verdict = verify(DESIGN, plain, top="sums", dut=dut, simulator="icarus", output=tmp_path / "run")
    assert not verdict.passed and {each.stage for each in verdict.first_mismatches} == {"once"}
