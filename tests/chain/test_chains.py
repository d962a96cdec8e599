"""Every tool follows a chain's declaration."""

import dataclasses
import os
from pathlib import Path

import numpy as np
import pytest

import gfdm_model as gfdm
from chain import toy
from gfdm_model import chains
from gfdm_model.chain.runner import Runner
from gfdm_model.chain.unit import Unit
from gfdm_model.chains import RECEIVER, chain_of, packing, unit_of
from gfdm_model.design.signals import named_overflows, new_tally
from gfdm_model.parts.frontend.fft import FFT
from gfdm_model.parts.sphere.matrix import MATRIX
from gfdm_model.vectors.coverage import cannot_overflow
from gfdm_rtl import generate_verilog
from gfdm_rtl.export.datasheet import datasheet_text
from gfdm_tb import verify

toy.declare()
DESIGN = gfdm.Design(subcarriers=10, subsymbols=1, cyclic_prefix=7, modulation="qpsk", transmit=1, receive=1)
SIGNAL = np.cumsum([3, 255, *range(1, 9), 0, 0, 255, *range(11, 19), 7]) % 256
# A register behind the second output, whose `full` no reset clears.
SKID = """
module wrong({});
  reg full = 0, up = 0;
  reg [9:0] held;
  wire [7:0] tdata;
  wire tvalid, tlast, tuser;
  wire tready = up && !full;
  gfdm_sums inner({});
  always @(posedge aclk) begin
    up <= aresetn;
    if (aresetn) full <= !m_axis_tap_tready && (full || up && tvalid);
    if (!full) held <= {{tdata, tlast, tuser}};
  end
  assign m_axis_tap_tvalid = up && (full || tvalid);
  assign {{m_axis_tap_tdata, m_axis_tap_tlast, m_axis_tap_tuser}} = full ? held : {{tdata, tlast, tuser}};
endmodule
"""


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


def test_what_would_be_bypassed_or_proved_by_default_is_refused(monkeypatch):
    chain = chain_of(DESIGN, RECEIVER)
    with pytest.raises(ValueError, match="detector joins other units"):
        unit_of(DESIGN, "detector").placed(grouped="cleaned")
    for wrong in ({"steps": Unit.steps}, {"obeys": ("twiddle",)}):
        members = (dataclasses.replace(FFT, **wrong),)
        monkeypatch.setattr(
            chains, "CHAINS", [lambda _, members=members: dataclasses.replace(chain, members=members)]
        )
        with pytest.raises(ValueError, match="the unit fft needs `steps`"):
            chains.check_computable.__wrapped__(DESIGN)


def test_a_stream_is_refused_and_not_passed_on_its_first_samples():
    with pytest.raises(gfdm.InputError, match="s_axis_signal is a stream"):
        verify(DESIGN, gfdm.make_vectors(DESIGN, toy.Recording(SIGNAL)), top="bursts")


def test_a_bound_is_that_of_the_signal_that_a_placed_unit_reads(monkeypatch):
    design = DESIGN.replace(formats={"response": "fxp-s10/8", "spectrum": "fxp-s20/8"})
    assert "matrix" in cannot_overflow(design)
    units = [MATRIX.placed(response="spectrum")]
    monkeypatch.setattr("gfdm_model.vectors.coverage.computed_units", lambda *_: units)
    assert "matrix" not in cannot_overflow(design)


def test_a_long_burst_is_computed_and_reported_in_pieces():
    calls, link = [], gfdm.Simulation(channels=2, blocks=130)
    vectors = gfdm.make_vectors(DESIGN, link, progress=lambda *counts: calls.append(counts))
    assert calls == [(128, 260), (130, 260), (258, 260), (260, 260)]
    assert np.array_equal(vectors.stages["symbols"], gfdm.detect(DESIGN, link).symbols)


def test_the_datasheet_has_every_port():
    text = datasheet_text(DESIGN, "sums", "toy")
    assert list(packing(DESIGN, "sums").named()) == ["s_axis_message", "m_axis", "m_axis_tap"]
    assert all(f"| `{pin}` |" in text for pin in packing(DESIGN, "sums").pins())
    assert text.count("A frame is one codeword, of at most 8 beats: the first `length`.") == 3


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


@pytest.mark.usefixtures("simulator_knows_the_toys")
def test_a_second_output_that_keeps_a_beat_through_a_reset_fails(sums, tmp_path):
    pins, dut = packing(DESIGN, "sums").pins(), tmp_path / "wrong.v"
    ports = (
        f"{'output' if p.startswith('m_') != p.endswith('ready') else 'input'} [{n - 1}:0] {p}"
        for p, n in pins.items()
    )
    wires = (f".{pin}({pin.removeprefix('m_axis_tap_')})" for pin in pins)
    dut.write_text(generate_verilog(DESIGN, top="sums") + SKID.format(", ".join(ports), ", ".join(wires)))
    verdict = verify(DESIGN, sums, top="sums", dut=dut, simulator="icarus", output=tmp_path / "run")
    assert not verdict.passed and all(fault.startswith("resets pass") for fault in verdict.faults)
