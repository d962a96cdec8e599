"""slang, a strict second front end, takes all the Verilog that we write."""

import re
from pathlib import Path

import pytest
from pyslang import Bag, DiagnosticEngine, SourceManager, ast, parsing, syntax

from gfdm_model import Simulation, make_vectors, write_vectors
from gfdm_rtl import write_rtl
from marks import tiers
from rtl_designs import TINY_QAM, TINY_TWO_STAGE

GUIDE = (Path(__file__).parents[2] / "docs/verifying/own-unit.md").read_text()
SOFT = TINY_QAM.replace(soft_output=True, active="4,0:2")
BOTH = """
`timescale 1ns/1ps
module both;
  import other_vectors_pkg::*;
  import gfdm_model_pkg::*;
  if (SAMPLES_WIDTH != {width} || other_vectors_pkg::TRANSMIT != gfdm_model_pkg::TRANSMIT) $error("sizes");
  initial $display(SAMPLES_WORDS, SAMPLES_CODES, SYMBOLS_PARTS, DATA_SIZE);
endmodule
"""


def errors(files, *, one_unit, defines=()):
    """Vivado compiles all files as one unit, and Questa each as its own."""
    sources, options = SourceManager(), parsing.PreprocessorOptions()
    options.predefines = list(defines)
    bag, paths = Bag([options]), [str(file) for file in files]
    compilation = ast.Compilation(bag)
    for unit in [paths] if one_unit else [[path] for path in paths]:
        compilation.addSyntaxTree(syntax.SyntaxTree.fromFiles(unit, sources, bag))
    found = [each for each in compilation.getAllDiagnostics() if each.isError()]
    return DiagnosticEngine.reportAll(sources, found)


@pytest.fixture(
    scope="module", params=tiers([TINY_TWO_STAGE.replace(transmit=1, receive=1)], ci=[SOFT, TINY_TWO_STAGE])
)
def folder(request, tmp_path_factory):
    design, folder = request.param, tmp_path_factory.mktemp("all")
    write_rtl(design, folder)
    write_vectors(make_vectors(design, Simulation()), folder / "set", prefix="other")
    (folder / "both.sv").write_text(BOTH.format(width=design.formats["samples"].width))
    for name, code in (
        re.findall(r"```\w+ file=(\S+)\n(.*?)```", GUIDE, re.DOTALL) if design.algorithm == "sphere" else ()
    ):
        (folder / name).write_text(code)
    return folder


def packages_first(folder):
    return sorted(folder.rglob("*.*v"), key=lambda file: ("_pkg" not in file.name, file.name))


@pytest.mark.parametrize("one_unit", [True, False])
def test_every_file_elaborates_beside_the_others(folder, one_unit):
    files = packages_first(folder)
    assert len(files) >= 7
    assert errors(files, one_unit=one_unit) == ""


def test_no_file_sets_a_timescale_if_it_is_told_not_to(folder, tmp_path):
    (bare := tmp_path / "bare.sv").write_text("module bare; endmodule")
    ours = [file for file in packages_first(folder) if file.name.startswith("gfdm_")]
    assert "time scale" in errors([*ours, bare], one_unit=False)
    assert errors([*ours, bare], one_unit=False, defines=["GFDM_NO_TIMESCALE"]) == ""


def test_the_packages_of_two_designs_do_not_pass_for_one(folder, tmp_path):
    write_vectors(make_vectors(TINY_QAM.replace(receive=3), Simulation()), tmp_path, prefix="other")
    files = [tmp_path / "other_vectors_pkg.sv", folder / "cmodel/gfdm_model_pkg.sv", folder / "both.sv"]
    assert "multiple imports found for identifier 'SAMPLES_WIDTH'" in errors(files, one_unit=True)
