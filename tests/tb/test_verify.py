import json

import pytest

from gfdm_cli import main
from gfdm_model import InputError, ToolError, make_vectors, write_vectors
from gfdm_tb import verify
from gfdm_tb.dut import find_top_module
from gfdm_tb.harness.settings import Report, Settings
from gfdm_tb.passes import run_passes
from gfdm_tb.simulators import Outcome, find_simulator
from rtl_designs import NOISY, TINY, good_verilog


@pytest.fixture
def stored(tmp_path):
    write_vectors(make_vectors(TINY, NOISY), tmp_path / "set")
    return tmp_path / "set"


@pytest.mark.full
@pytest.mark.ci
def test_the_command_verifies_a_preset(capsys):
    assert main(["verify", "small", "--top", "search", "--snr", "12", "--json"]) == 0
    result = json.loads(capsys.readouterr().out)
    assert (result["passed"], result["vectors"], result["mismatches"]) == (True, 2 * 2 * 16, 0)
    assert result["cycles_per_block"] >= 8 * 16
    assert result["folder"] is None and result["replay"] is None


def test_stored_vectors_replay_on_several_dut_files(stored, tmp_path, capsys):
    assert main(["rtl", "small", "--top", "unsort", "--prefix", "wrong", "-o", str(tmp_path)]) == 0
    (tmp_path / "other.v").write_text("module other; endmodule\n")
    files = [str(tmp_path / "other.v"), str(tmp_path / "wrong_unsort.v")]
    arguments = ["verify", "--vectors", str(stored), "--top", "unsort", "-o", str(tmp_path / "out")]
    assert main(arguments) == 0
    assert "PASSED" in capsys.readouterr().out
    assert main([*arguments, "--dut", *files]) == 2
    assert "--dut-top" in capsys.readouterr().err
    assert main([*arguments, "--dut", *files, "--dut-top", "wrong_unsort"]) == 1
    assert "and the packing needs" in capsys.readouterr().out


@pytest.mark.parametrize(
    "arguments, cause",
    [
        (["small", "--top", "detektor"], "did you mean 'detector'"),
        (["small", "--sim", "icaros"], "did you mean 'icarus'"),
        (["small", "--dut", "absent.v"], "absent.v"),
        (["small", "--vectors", "SET"], "subcarriers = 6"),
        (["--vectors", "SET", "--snr", "3"], "--snr cannot be used with --vectors"),
        (["small", "--stall-seed", "-1"], "stall seed"),
        ([], "give a DESIGN"),
    ],
)
def test_bad_input_gets_one_message_and_writes_nothing(arguments, cause, stored, tmp_path, capsys):
    arguments = [str(stored) if word == "SET" else word for word in arguments]
    assert main(["verify", *arguments, "-o", str(tmp_path / "out")]) == 2
    (line,) = capsys.readouterr().err.splitlines()
    assert cause in line
    assert not (tmp_path / "out").exists()


def test_vectors_of_other_arithmetic_are_refused():
    with pytest.raises(InputError, match=r"formats\.q = .*floor"):
        verify(TINY, make_vectors(TINY.replace(formats={"q": {"rounding": "floor"}}), NOISY))


def test_the_top_module_is_the_one_that_no_other_uses(tmp_path):
    source = tmp_path / "a.v"
    source.write_text("// module old;\nmodule leaf; endmodule\nmodule root; leaf u(); endmodule : root\n")
    assert find_top_module([source]) == "root"


class FakeBuild:
    """A simulation that says it passed, and leaves the reports that it is given."""

    def __init__(self, report):
        self.report = report

    def run(self, bench_module, *, work, **options):
        for name in ("unstalled", "stalled") if self.report else ():
            self.report.save(work / f"{name}.json")
        return Outcome(2, {}, None, work / "log", None)


@pytest.mark.parametrize("report", [None, Report(finished=True), Report(finished=True, frames=1, compared=5)])
def test_a_run_that_compares_too_little_fails(report, tmp_path):
    settings = Settings(vectors="", top="search", stall_seed=0, patience=1)
    found = run_passes(FakeBuild(report), make_vectors(TINY, NOISY), settings, tmp_path)
    assert not found.passed and len(found.faults) == 2


def test_an_error_in_a_bench_is_not_blamed_on_the_design(tmp_path):
    settings = Settings(vectors=str(tmp_path / "absent"), top="reorder", stall_seed=0, patience=1)
    (tmp_path / "dut.v").write_text(good_verilog(TINY, top="reorder"))
    build = find_simulator("icarus").build([tmp_path / "dut.v"], "gfdm_reorder")
    with pytest.raises(ToolError, match=r"(?s)the bench itself failed.*absent"):
        run_passes(build, make_vectors(TINY, NOISY), settings, tmp_path)


def test_our_own_module_never_stands_in_for_the_users(tmp_path):
    (tmp_path / "both.v").write_text("module mine; endmodule\nmodule gfdm_search; endmodule\n")
    with pytest.raises(InputError, match="mine, gfdm_search could each be the top"):
        verify(TINY, top="search", dut=tmp_path / "both.v")
    with pytest.raises(InputError, match="lists no files"):
        verify(TINY, dut=[])


def test_an_output_that_cannot_be_a_folder_is_refused(tmp_path):
    (tmp_path / "simulation").write_text("mine")
    for output, cause in (("", "empty"), (tmp_path, "not a folder")):
        with pytest.raises(InputError, match=cause):
            verify(TINY, output=output)
