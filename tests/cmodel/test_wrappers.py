"""Each wrapper's example passes, and fails with a fault in its design under test."""

import re
import subprocess
from pathlib import Path

import numpy as np
import pytest

from c_model import STAGES, STRICT, octave, run, shell
from gfdm_model import Simulation, make_vectors, run_stage, write_cmodel, write_vectors
from gfdm_rtl import generate_verilog
from marks import IN_CI
from rtl_designs import TINY, TINY_QAM, TINY_TWO_STAGE

GUIDE = (Path(__file__).parents[2] / "docs/verifying/own-unit.md").read_text()
SOFT = TINY_QAM.replace(soft_output=True, active="4,0:2", receive=3)
DESIGNS = {"hard": TINY, "soft": SOFT, "two-stage": TINY_TWO_STAGE}

# Our receiver, with the fault that +fault=N asks for. One build then serves them all.
FAULTY = """
module faulty import gfdm_scoreboard_pkg::*; (
    input aclk, aresetn, s_axis_channel_tvalid, s_axis_channel_tlast, s_axis_data_tvalid, s_axis_data_tlast,
    input s_axis_data_tuser, m_axis_tready, input channel_beat_t s_axis_channel_tdata,
    input data_beat_t s_axis_data_tdata, output s_axis_channel_tready, s_axis_data_tready, m_axis_tvalid,
    output m_axis_tlast, output output_beat_t m_axis_tdata, output user_t m_axis_tuser);
  int fault = 0, beats = 0;
  output_beat_t tdata;
  user_t tuser;
  wire tvalid, tlast;
  initial void'($value$plusargs("fault=%d", fault));
  always @(posedge aclk) if (tvalid && m_axis_tready) beats <= beats + 1;
  gfdm_receiver core (.*,
      .m_axis_tdata(tdata), .m_axis_tuser(tuser), .m_axis_tvalid(tvalid), .m_axis_tlast(tlast),
      .s_axis_data_tdata(s_axis_data_tdata | data_beat_t'(fault == 1)),
      .s_axis_data_tuser(s_axis_data_tuser && fault != 2));
  assign m_axis_tdata = tdata ^ output_beat_t'(fault == 3 && beats == 99) << OUTPUT_BITS - 8;
  assign m_axis_tuser = fault == 4 ? tuser & 5'b11101 : tuser;
  assign m_axis_tlast = tlast && fault != 5;
  assign m_axis_tvalid = tvalid && !(fault == 6 && beats >= 24);
endmodule
"""
FAULTS = {
    1: "the model has",  # an input's lowest bit is stuck
    2: "the model has",  # a new channel is never taken up
    3: "beat 3: tdata",  # one bit of one beat
    4: "the model has",  # `saturated` never rises
    5: "tlast is 0",
    6: "did not come out",
}


def plant(file, right, wrong):
    assert file.read_text().count(right) == 1
    file.write_text(file.read_text().replace(right, wrong))


@pytest.mark.parametrize(
    "name", [pytest.param(name, marks=IN_CI if name == "two-stage" else pytest.mark.full) for name in DESIGNS]
)
def test_the_scoreboard_checks_our_rtl(name, tmp_path):
    # A stuck lowest bit changes a hard label within 60 blocks only if samples are as coarse as version 1's.
    design = DESIGNS[name].replace(version=1) if name == "hard" else DESIGNS[name]
    write_cmodel(design, tmp_path)
    (tmp_path / "rtl.v").write_text(generate_verilog(design))
    (tmp_path / "faulty.sv").write_text(FAULTY)
    heading = (tmp_path / "examples/gfdm_scoreboard_bench.sv").read_text().replace("\\\n//", "")
    build, play = re.findall(r"^// +\$ (.*)", heading, re.MULTILINE)
    status, log = shell(build.replace("RTL", "rtl.v faulty.sv +define+DUT=faulty"), tmp_path)
    assert status == 0, log
    status, log = shell(play, tmp_path)
    assert status == 0 and "PASS: 60 blocks" in log, log
    for fault, said in FAULTS.items():
        status, log = shell(f"{play} +fault={fault} +patience=20000", tmp_path)
        assert status != 0 and said in log and "FAIL" in log and "PASS" not in log, (fault, log)


@pytest.mark.full
@pytest.mark.ci
def test_the_guide_takes_a_block_to_a_scoreboard(tmp_path):
    for name, code in re.findall(r"```\w+ file=(\S+)\n(.*?)```", GUIDE, re.DOTALL):
        (tmp_path / name).write_text(code)
    script = "".join(re.findall(r"```sh\n(.*?)```", GUIDE, re.DOTALL))
    status, log = shell(script, tmp_path)
    assert status == 0 and "PASS" in log, log
    plant(tmp_path / "my_rotation.v", " + HALF", "")
    status, log = shell(script, tmp_path)
    assert status != 0 and "the model has" in log and "PASS" not in log, log


LARGE = TINY.replace(subcarriers=1024, subsymbols=4, transmit=4, receive=4, pool=None, node_budget=16)
LARGE_BENCH = """
module bench;
  import gfdm_vectors_pkg::*;
  import gfdm_model_pkg::*;
  import gfdm_scoreboard_pkg::*;
  scoreboard board = new();
  chandle receiver = gfdm_create();
  response_t response;
  matrix_t matrix;
  samples_t samples;
  symbols_t symbols;
  llr_t llr;
  initial begin
    foreach (response[n]) response[n] = n % 97;
    foreach (samples[n]) samples[n] = n % 89;
    foreach (llr[n]) llr[n] = -7;
    foreach (symbols[n]) symbols[n] = -7;
    if (gfdm_receive(receiver, samples, symbols, llr) != -4 || symbols[5] != -7) $fatal(1, "written");
    if (gfdm_matrix(response, matrix) != 0 || gfdm_set_channel(receiver, response, 9, 2) != 0) $fatal;
    if (gfdm_receive(receiver, samples, symbols, llr) < 0 || symbols[5] < 0) $fatal(1, "no labels");
    foreach (llr[n]) if (llr[n] != -7) $fatal(1, "an LLR was written");
    for (int n = 0; n < BLOCK_SIZE; n++) board.write_channel(1 << NOISE_AT);
    for (int n = 0; n < BLOCK_SAMPLES; n++) board.write_data(0, n == 0);
    for (int n = 0; n < DATA_SIZE; n++) board.write_output(0, 1, n == DATA_SIZE - 1);
    $display("%0d block, R_WIDTH %0d, last entry %0d", board.blocks, R_WIDTH, matrix[MATRIX_CODES-1]);
    $finish;
  end
endmodule
"""


@pytest.mark.full
@pytest.mark.ci
def test_dpi_takes_the_largest_design_and_leaves_outputs_alone(tmp_path):
    write_cmodel(LARGE, tmp_path)
    # Only its package is wanted, and that does not depend on the set's length.
    write_vectors(make_vectors(LARGE, Simulation(channels=1, blocks=1)), tmp_path / "set")
    (tmp_path / "bench.sv").write_text(LARGE_BENCH)
    (tmp_path / "mine.cpp").write_text('#include "Vbench__Dpi.h"\n#include "gfdm_model.h"\n')
    sources = "set/gfdm_vectors_pkg.sv gfdm_model_pkg.sv gfdm_scoreboard_pkg.sv bench.sv $PWD/gfdm_model.c"
    build = f"verilator --binary -j 0 -Wno-lint --top bench -o bench {sources} $PWD/mine.cpp"
    status, log = shell(f"{build}\nulimit -s 1024\nobj_dir/bench", tmp_path)
    response = (np.arange(4 * 4 * 4096 * 2) % 97).reshape(1, 4, 4, 4096, 2)
    last = run_stage(LARGE, "matrix", response=response).stages["matrix"].ravel()[-1]
    assert status == 0 and f"1 block, R_WIDTH {LARGE.formats['r'].width}, last entry {last}" in log, log
    assert sum(file.read_text().count("\n") for file in tmp_path.glob("obj_dir/Vbench*.cpp")) < 10_000


def test_no_literal_is_unsigned_for_microsofts_compiler(tmp_path):
    write_cmodel(TINY.replace(formats={"metric": "fxp-u32/20", "response": "fxp-s32/28"}), tmp_path)
    text = "".join((tmp_path / f"gfdm_model.{kind}").read_text().partition("\n")[2] for kind in "ch")
    assert "(-2147483648LL)" in text
    assert [number for number in re.findall(r"\b\d{10,}\b", text) if int(number) >= 1 << 31] == []


@pytest.mark.needs("c++")
@pytest.mark.parametrize(
    "name", ["hard", *(pytest.param(n, marks=pytest.mark.full) for n in ("soft", "two-stage"))]
)
def test_the_hls_bench_checks_a_top_function(name, tmp_path):
    write_cmodel(DESIGNS[name], tmp_path)
    (build,) = re.findall(
        r"^// +(c\+\+ .*)", (tmp_path / "examples/gfdm_hls_bench.cpp").read_text(), re.MULTILINE
    )

    def outcome():
        run(*build.split(), *STRICT, "-O0", cwd=tmp_path)
        done = subprocess.run("./bench", cwd=tmp_path, capture_output=True, text=True)
        return done.returncode, done.stdout[:4]

    assert outcome() == (0, "PASS")
    assert subprocess.run(["./bench", "none"], cwd=tmp_path, capture_output=True).returncode == 1
    plant(tmp_path / "examples/gfdm_hls_top.cpp", "GFDM_FIRST_BIN + ", "GFDM_FIRST_BIN + (a == 2) + ")
    assert outcome() == (1, "FAIL")


@pytest.fixture(scope="module", params=[*((name, "") for name in DESIGNS), ("soft", "-R2018a")], ids=" ".join)
def gateway(request, tmp_path_factory):
    (name, interleaved), folder = request.param, tmp_path_factory.mktemp("mex")
    write_cmodel(design := DESIGNS[name], folder)
    # As MATLAB's does, this header then lacks the calls for separate parts.
    strict = "-DmxGetPi=not_in_this_api" if interleaved else ""
    status, log = octave(folder, f"mex {interleaved} {strict} -Wall -Wextra -Werror gfdm_mex.c gfdm_model.c")
    assert status == 0, log
    return design, folder


@pytest.mark.full
@pytest.mark.needs("octave-cli", "mkoctfile")
class TestMex:
    def test_the_example(self, gateway):
        _, folder = gateway
        status, log = octave(folder, "addpath examples", "gfdm_mex_bench")
        assert status == 0 and "PASS" in log, log
        plant(folder / "examples/gfdm_mex_bench.m", "spectrum.'", "spectrum'")
        status, log = octave(folder, "addpath examples", "gfdm_mex_bench")
        assert status != 0 and "FAIL: block" in log and "PASS" not in log, log

    def test_each_call_gives_what_a_vector_set_has(self, gateway):
        design, folder = gateway
        vectors = make_vectors(design, Simulation(snr_db=6, channels=1, blocks=1))
        write_vectors(vectors, folder / "set", formats=["mat"])
        lines = [f"llr = []; level_llr = []; modulation = {design.constellation.bits};"]
        lines += [f"load('set/{name}.mat');" for name in vectors.stages]
        calls = STAGES[design.algorithm] | {"receiver": ("response noise modulation samples", "symbols llr")}
        for name, (inputs, outputs) in calls.items():
            lines += [
                f"[my_{outputs.replace(' ', ', my_')}] = gfdm_mex('{name}', {inputs.replace(' ', ', ')});"
            ]
            lines += [f"assert(squeeze(my_{each})(:), {each}(:));" for each in outputs.split()]
        lines += ["[~, flags] = gfdm_mex('fft', 0 * samples + 2^(gfdm_mex('design').samples_width - 1) - 1)"]
        status, log = octave(folder, *lines)
        assert status == 0 and re.search(r"flags = [02]", log), log

    def test_bad_input_is_an_error_that_names_it(self, gateway):
        design, folder = gateway
        samples = f"zeros({design.receive}, {design.block_samples})"
        refusals = {
            "": "must name a call",
            "'ifft'": "there is no call 'ifft': use design, receiver, fft",
            "'fft'": "takes 1 inputs",
            f"'fft', {samples}'": f"samples must have the axes [receive {design.receive}, sample",
            f"'fft', {samples} + 0.5": "samples holds 0.5, which is not an integer code",
            f"'fft', {samples} * NaN": "not an integer code",
            f"'fft', int16({samples})": "full array of doubles",
            f"'fft', {samples} + 1e9": "outside its format",
        }
        for arguments, said in refusals.items():
            status, log = octave(folder, f"gfdm_mex({arguments})")
            assert status == 1 and said in log, log
