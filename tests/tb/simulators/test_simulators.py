"""Building and running, in both simulators."""

import dataclasses
import os
import shutil
import subprocess
from concurrent.futures import ThreadPoolExecutor

import pytest

from gfdm_model.errors import InputError, ToolError
from gfdm_tb.simulators import SIMULATORS, CompileError, find_simulator
from marks import tiers

BENCH = "tb.simulators.adder_bench"
# The delay and the mismatched widths are what other people's Verilog is like.
ADDER = """
`include "step.vh"
module adder(input clk, input [7:0] a, output reg [7:0] y);
  wire [11:0] inner = a + `STEP;
  always @(posedge clk) y <= #1 inner;
  EXTRA
endmodule
"""


def write_adder(folder, step=1, extra=""):
    folder = folder / "my design's (v2)"
    folder.mkdir(exist_ok=True)
    (folder / "step.vh").write_text(f"`define STEP {step}\n")
    (folder / "an adder.v").write_text(ADDER.replace("EXTRA", extra))
    return [folder / "an adder.v"]


VERILOG = [name for name, kind in SIMULATORS.items() if kind.language == "Verilog"]
in_each = pytest.mark.parametrize("simulator", VERILOG, indirect=True)


# Each other design takes Verilator seconds to build.
@pytest.fixture(params=tiers(["icarus"], ci=[name for name in VERILOG if name != "icarus"]))
def simulator(request):
    return find_simulator(request.param)


@pytest.fixture
def build(simulator, tmp_path):
    return simulator.build(write_adder(tmp_path), "adder")


@pytest.fixture(scope="module")
def passed_runs():
    return {}


@pytest.fixture
def after_a_pass(build, passed_runs, tmp_path, tmp_path_factory):
    """A folder that holds all that a passing run leaves."""
    if build.program not in passed_runs:
        work = tmp_path_factory.mktemp("passed")
        assert build.run(BENCH, work=work).passed
        passed_runs[build.program] = work
    return shutil.copytree(passed_runs[build.program], tmp_path / "run", symlinks=True)


def test_a_correct_design_passes(build, tmp_path):
    lines = []
    outcome = build.run(BENCH, work=tmp_path / "a run", on_line=lines.append)
    assert (outcome.passed, outcome.tests, len(outcome.failures), outcome.waves) == (True, 1, 0, None)
    assert lines == outcome.log.read_text().splitlines()
    assert any("PASS=1" in line for line in lines)


def test_an_edit_to_an_included_file_is_seen(simulator, build, tmp_path, monkeypatch):
    monkeypatch.setenv("PYTHONOPTIMIZE", "1")  # would strip the bench's assert
    outcome = simulator.build(write_adder(tmp_path, step=2), "adder").run(BENCH, work=tmp_path)
    assert (outcome.passed, outcome.tests, len(outcome.failures)) == (False, 1, 1)
    assert "3 + 1 is not" in outcome.failures["adds"]


def test_the_same_text_elsewhere_is_not_built_again(simulator, build, tmp_path_factory):
    before = build.program.stat().st_ino
    copies = [write_adder(tmp_path_factory.mktemp("copy")) for _ in range(3)]
    with ThreadPoolExecutor() as pool:
        programs = set(pool.map(lambda sources: simulator.build(sources, "adder").program, copies))
    assert programs == {build.program}
    assert build.program.stat().st_ino == before


@pytest.mark.full
@pytest.mark.ci
def test_waves_hold_inner_signals(simulator, tmp_path):
    outcome = simulator.build(write_adder(tmp_path), "adder", waves=True).run(BENCH, work=tmp_path / "a run")
    assert outcome.passed
    assert outcome.waves.stat().st_size > 200
    assert outcome.waves.suffix == ".fst" or "inner" in outcome.waves.read_text()


@pytest.mark.parametrize(
    ("module", "act", "fault"),
    [
        (BENCH, "exit", "no results"),
        (BENCH, "skip", "no test ran"),
    ],
)
def test_a_run_without_a_verdict_fails_even_after_a_pass(build, after_a_pass, module, act, fault):
    outcome = build.run(module, work=after_a_pass, env={"ACT": act})
    assert not outcome.passed
    assert fault in outcome.fault


@pytest.mark.parametrize(
    ("module", "env", "cause"),
    [
        (BENCH, {"ACT": "crash"}, "signal 9"),
        (BENCH, {"PYTHONIOENCODING": "absent"}, "(?s)simulator.*encoding"),
        (BENCH, {"GPI_USERS": "/absent/libpython.so"}, "(?s)could not start cocotb.*absent"),
        ("no_such_bench", {}, "(?s)could not start cocotb.*no_such_bench"),
        ("string", {}, "could not start cocotb"),
    ],
)
def test_a_tool_that_fails_gives_no_verdict_even_after_a_pass(build, after_a_pass, module, env, cause):
    with pytest.raises(ToolError, match=cause):
        build.run(module, work=after_a_pass, env=env)


def test_a_compiler_that_is_killed_is_named(tmp_path, monkeypatch):
    simulator, killed = find_simulator("icarus"), tmp_path / "iverilog"
    killed.write_text("#!/bin/sh\nkill -9 $$\n")
    killed.chmod(0o755)
    monkeypatch.setattr(simulator, "environment", lambda: {"PATH": str(tmp_path)})
    with pytest.raises(ToolError, match=r"iverilog was ended by signal 9.*memory"):
        simulator.build(write_adder(tmp_path), "adder")


def test_icarus_refuses_assertions_that_it_cannot_check(tmp_path):
    sources = write_adder(tmp_path, extra="assert property (@(posedge clk) a != 77);")
    with pytest.raises(CompileError, match=r"cannot check concurrent .* --sim verilator"):
        find_simulator("icarus").build(sources, "adder")


@pytest.mark.parametrize("task", ["$finish", "$stop"])
def test_a_design_that_ends_the_simulation_fails(simulator, tmp_path, task):
    ends = 'if ($test$plusargs("$finish")) $finish; else $stop;'  # so that both share a build
    sources = write_adder(tmp_path, extra=f"always @(posedge clk) if (a == 200) begin {ends} end")
    build = simulator.build(sources, "adder")
    assert (
        not dataclasses.replace(build, command=(*build.command, f"+{task}")).run(BENCH, work=tmp_path).passed
    )


def test_a_register_that_is_never_set_fails(simulator, tmp_path):
    sources = write_adder(tmp_path, step="1 + (|unset)")
    text = (
        sources[0]
        .read_text()
        .replace("  wire", "  reg [31:0] unset; always @(posedge clk) unset <= unset;\n  wire")
    )
    sources[0].write_text(text)
    assert len(simulator.build(sources, "adder").run(BENCH, work=tmp_path).failures) == 1


def test_the_users_cocotb_settings_are_ignored(simulator, tmp_path, monkeypatch):
    monkeypatch.setenv("COCOTB_TEST_FILTER", "nothing")
    monkeypatch.setenv("TESTCASE", "nothing")
    assert simulator.build(write_adder(tmp_path), "adder").run(BENCH, work=tmp_path).passed


def test_a_timeout_ends_a_hang(build, tmp_path):
    outcome = build.run(BENCH, work=tmp_path, env={"ACT": "hang"}, timeout=1)
    assert not outcome.passed
    assert "stopped after 1 s" in outcome.fault


def test_an_interrupt_ends_the_simulator(build, tmp_path):
    pids = []

    def interrupt(line):
        if line.startswith("pid "):
            pids.append(int(line.split()[1]))
            raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt):
        build.run(BENCH, work=tmp_path, env={"ACT": "hang"}, on_line=interrupt)
    with pytest.raises(ProcessLookupError):
        os.kill(pids[0], 0)


@pytest.mark.parametrize(
    ("extra", "top", "message"),
    [
        ("assign = ;", "adder", r"adder\.v:6"),
        ('`include "absent.vh"', "adder", r"absent\.vh"),
        ('if (1) $error("too wide");', "adder", "too wide"),
        ("", "absent_top", "absent_top"),
    ],
)
@in_each
def test_a_compile_error_holds_the_compilers_message(simulator, tmp_path, extra, top, message):
    with pytest.raises(CompileError, match=message):
        simulator.build(write_adder(tmp_path, extra=extra), top)


def test_bad_arguments_are_named(simulator, tmp_path):
    with pytest.raises(InputError, match=r"absent\.v"):
        simulator.build([tmp_path / "absent.v"], "adder")
    with pytest.raises(InputError, match="no Verilog files"):
        simulator.build([], "adder")
    with pytest.raises(InputError, match="top module's name"):
        simulator.build(write_adder(tmp_path), "two words")


@in_each
def test_the_environment_finds_the_programs(simulator):
    command = {"icarus": ["iverilog", "-V"], "verilator": ["verilator", "--version"]}[simulator.name]
    assert simulator.version in subprocess.check_output(command, env=simulator.environment(), text=True)


@in_each
def test_a_module_is_never_taken_from_an_unlisted_file(simulator, tmp_path, monkeypatch):
    sources = write_adder(tmp_path, extra="helper unlisted();")
    sources[0].with_name("helper.v").write_text("module helper; endmodule\n")
    monkeypatch.chdir(sources[0].parent)
    with pytest.raises(CompileError, match="helper"):
        simulator.build(sources, "adder")
