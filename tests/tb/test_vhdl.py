"""The example in VHDL, and faults planted in copies of it."""

import json
import re
import shlex
import subprocess
import sys
from pathlib import Path

import pytest

from gfdm_cli import main
from gfdm_model import Corners, InputError, Simulation, ToolError, load_design
from gfdm_model.chains import packing
from gfdm_tb import verify
from gfdm_tb.dut import find_top_module
from gfdm_tb.simulators import CompileError, find_simulator
from marks import tiers

EXAMPLE = Path(__file__).parents[2] / "examples" / "vhdl_detector"
SOURCE = EXAMPLE / "exhaustive_search.vhd"
# Four candidates a vector, in place of 64.
OFDM = load_design(EXAMPLE / "design.toml").replace(subsymbols=1)
TWO_LEVELS = ("LEVELS        : positive := 4", "LEVELS : positive := 2")
NOISY = Simulation(snr_db=0, channels=3)

needs_ghdl = pytest.mark.needs("ghdl")


def verify_copy(tmp_path, *edits, stimulus=NOISY, **options):
    text = SOURCE.read_text()
    for old, new in (TWO_LEVELS, *edits):
        assert old in text
        text = text.replace(old, new)
    copy = tmp_path / "my design's $(v2).VHD"
    copy.write_text(text)
    options = {"top": "search", "by": "distance", "output": tmp_path / "out", **options}
    return verify(OFDM, stimulus, dut=copy, **options)


def test_the_generics_are_those_of_the_design_file():
    """This needs no GHDL, so every machine notices when the two drift apart."""
    generics = re.findall(r"(\w+) +: (?:positive|natural) +:= (\d+)[; ]", SOURCE.read_text())
    design = load_design(EXAMPLE / "design.toml")
    r, rotated, pins = design.formats["r"], design.formats["rotated"], packing(design, "search").pins()
    assert {name: int(value) for name, value in generics} == {
        "SUBCARRIERS": design.subcarriers,
        "LEVELS": design.levels,
        "R_WIDTH": r.width,
        "ROTATED_WIDTH": rotated.width,
        "ROTATED_SHIFT": r.fraction - rotated.fraction,
        "EFFORT_BITS": pins["m_axis_tdata"] - 8 * design.levels,
    }
    assert pins["s_axis_channel_tdata"] - 16 == pins["s_axis_data_tdata"] == 32 * design.levels


@needs_ghdl
@pytest.mark.full
@pytest.mark.ci
def test_the_example_passes_by_distance(capsys):
    arguments = [str(EXAMPLE / "design.toml"), "--top", "search", "--sim", "ghdl", "--dut", str(SOURCE)]
    assert main(["verify", *arguments, "--by", "distance", "--snr", "2", "--json"]) == 0
    result = json.loads(capsys.readouterr().out)
    assert result["compared"] > result["vectors"] and result["simulator"].startswith("ghdl")


@needs_ghdl
@pytest.mark.full
@pytest.mark.ci
def test_its_own_bench_passes(tmp_path):
    run = subprocess.run(
        [sys.executable, EXAMPLE / "own_bench.py"], cwd=tmp_path, capture_output=True, text=True
    )
    assert run.returncode == 0 and "PASS=1" in run.stdout, run.stdout + run.stderr


@needs_ghdl
def test_exact_arithmetic_needs_no_tolerance_even_on_ties(tmp_path):
    assert verify_copy(tmp_path, stimulus=Corners(), tolerance=0)


@needs_ghdl
def test_it_is_not_bit_exact(tmp_path):
    verdict = verify_copy(tmp_path, by="value")
    assert not verdict and "metric" in {mismatch.stage for mismatch in verdict.first_mismatches}


@needs_ghdl
@pytest.mark.full
@pytest.mark.ci
def test_a_search_that_skips_a_candidate_fails_and_replays(tmp_path, capsys):
    verdict = verify_copy(tmp_path, ("if total <= least then", "if total <= least and candidate /= 2 then"))
    assert not verdict and not verdict.faults and "ML has" in str(verdict.first_mismatches[0])
    assert main([*shlex.split(verdict.replay)[1:], "--json"]) == 1
    again = json.loads(capsys.readouterr().out)
    assert (again["by"], again["mismatches"]) == ("distance", verdict.mismatches)
    assert Path(again["waves"]).stat().st_size > 1000


@needs_ghdl
@pytest.mark.parametrize(
    "edit, cause",
    tiers(
        [(("m_axis_tdata <= (others => '0');", ""), "m_axis_tdata holds X")],
        ci=[
            (("if m_axis_tready = '1' then", "if true then"), "stalled pass"),
            (("candidate <= candidate + 1;", "assert false;"), "ended with status"),
        ],
    ),
)
def test_a_broken_design_is_a_fault(edit, cause, tmp_path):
    verdict = verify_copy(tmp_path, edit)
    assert not verdict and cause in " ".join(verdict.faults)


@needs_ghdl
def test_a_compile_error_holds_the_compilers_message(tmp_path):
    with pytest.raises(CompileError, match=r"VHD:\d+.*lest"):
        verify_copy(tmp_path, ("total <= least", "total <= lest"))
    assert not (tmp_path / "out").exists()


@needs_ghdl
def test_files_compile_in_any_order_and_only_those_that_are_listed(tmp_path, monkeypatch):
    top, package = tmp_path / "top.vhd", tmp_path / "sizes.vhd"
    top.write_text("use work.sizes.all; entity Top is end; architecture a of top is begin end;")
    package.write_text("package sizes is end;")
    ghdl = find_simulator("ghdl")
    assert ghdl.build([top, package], "Top").top == "top"
    monkeypatch.chdir(tmp_path)
    subprocess.run(["ghdl", "-a", "--std=08", package], check=True)
    with pytest.raises(CompileError, match="sizes"):
        ghdl.build([top], "top")


def test_a_missing_ghdl_is_named(tmp_path, monkeypatch):
    monkeypatch.setenv("PATH", str(tmp_path))
    with pytest.raises(ToolError, match=r"ghdl is not installed.*your system's ghdl package"):
        verify_copy(tmp_path)


@pytest.mark.parametrize(
    "options, cause",
    [
        ({"simulator": "ghdl"}, "the generated RTL is Verilog"),
        ({"simulator": "icarus", "dut": SOURCE}, "the dut files are VHDL"),
        ({"dut": [SOURCE, "other.v"]}, "mix VHDL and Verilog"),
    ],
)
def test_a_language_that_the_simulator_lacks_is_refused(options, cause):
    with pytest.raises(InputError, match=cause):
        verify(OFDM, top="search", **options)


def test_the_top_entity_is_the_one_that_no_other_uses(tmp_path):
    (tmp_path / "a.vhd").write_text("""-- entity old is
        entity leaf is end leaf; entity twig is end entity twig; ENTITY Root IS END;
        architecture a of root is begin
          one : entity work.LEAF(rtl) port map (x => '"');
          two : twig generic map (n => 1);
        end;""")
    assert find_top_module([tmp_path / "a.vhd"]) == "root"
