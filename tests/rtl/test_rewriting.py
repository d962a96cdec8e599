"""The Verilog that is handed over has the logic that Yosys wrote, and the same places to plant a fault."""

import functools
import re
from collections import Counter

import pytest

from gfdm_model import load_design
from gfdm_model.errors import ToolError
from gfdm_rtl.export.expressions import inline_wires
from gfdm_rtl.export.names import plain_names, read_fields
from gfdm_rtl.export.verilog import _wake_processes, unit_verilog, yosys_verilog
from gfdm_rtl.tops import build_unit
from marks import tiers
from mutation import find_sites
from netlist import find_yosys, run
from random_designs import random_design
from rtl_designs import TINY, TINY_QAM, TINY_TWO_STAGE

# Registers, memories and instances become ports, so that what is left to prove has no state.
CUT = (
    "read_verilog {side}.v; proc -norom; memory_collect; rename -wire t:$dff; opt_clean; "
    "expose -evert -sep _ t:$dff t:$mem_v2 t:top*; opt_clean; design -stash {side}"
)


def prove_equal(before, after, folder):
    """Module by module: every output, and every input of a register, a memory or an instance."""
    script = []
    for side, text in {"gold": before, "gate": after}.items():
        # Some registers are renamed, so they are paired by the order of their declarations.
        (folder / f"{side}.v").write_text(
            "\nendmodule".join(map(numbered_registers, text.split("\nendmodule")))
        )
        script.append(CUT.format(side=side))
    modules = re.findall(r"^module (\w+)", after, re.MULTILINE)
    assert modules == re.findall(r"^module (\w+)", before, re.MULTILINE)
    for module in modules:
        script += [
            "design -reset",
            *(f"design -copy-from {side} -as {side} {module}" for side in ("gold", "gate")),
            "miter -equiv -flatten gold gate miter; hierarchy -top miter",
            "opt_expr -keepdc; wreduce -keepdc; opt_clean; opt_merge; opt_expr -keepdc; opt_merge; opt_clean",
            # As gates, adders that differ only in their widths merge too. The solver can stall on them.
            "techmap t:$add t:$sub t:$mux t:$not; opt_expr -keepdc; opt_merge; opt_clean",
            "sat -verify -timeout 300 -prove trigger 0 miter",
        ]
    (folder / "proof.ys").write_text("\n".join(script))
    assert run([find_yosys() / "yosys", "-s", "proof.ys"], folder).count("no model found: SUCCESS") == len(
        modules
    )


def numbered_registers(module):
    clocked = set(re.findall(r"\n    +(\w+)\S* <= ", module)) - set(
        re.findall(r"\n  output .*?(\w+);", module)
    )
    declared = re.findall(r"\n  reg (?:signed )?(?:\[\S+ )?(\w+)(?: = .*)?;", module)
    names = {name: f"register{n}" for n, name in enumerate(name for name in declared if name in clocked)}
    return re.sub(r"(?<![.\w])\w+", lambda word: names.get(word[0], word[0]), module)


@functools.cache
def both(design, top):
    as_written, _ = yosys_verilog(build_unit(design, top), "top")
    return plain_names(_wake_processes(as_written)), unit_verilog(build_unit(design, top), "top")


@pytest.mark.full
@pytest.mark.ci
def test_every_module_keeps_its_logic(tmp_path):
    prove_equal(*both(TINY, "receiver"), tmp_path)


@pytest.mark.full
@pytest.mark.ci
def test_every_module_of_the_two_stage_receiver_keeps_its_logic(tmp_path):
    design = TINY_TWO_STAGE.replace(active="0:1,-1", filter=[1, 0.4 - 0.3j], clocks_per_sample=2)
    prove_equal(*both(design, "receiver"), tmp_path)


@pytest.mark.full
@pytest.mark.parametrize(
    "design", [TINY_QAM.replace(soft_output=True), load_design("small"), random_design(2)]
)
def test_every_module_of_other_designs_keeps_its_logic(design, tmp_path):
    prove_equal(*both(design, "receiver"), tmp_path)


@pytest.mark.parametrize(
    "old, new", tiers([(" + 1'h1;", " - 1'h1;")], ci=[("if (rst)", "if (1'h0)"), ("en)\n", "en & rst)\n")])
)
def test_the_proof_can_fail(old, new, tmp_path):
    before, after = both(TINY, "reorder")
    assert old in after
    with pytest.raises(ToolError, match="proof did fail"):
        prove_equal(before, after.replace(old, new, 1), tmp_path)


@pytest.mark.parametrize("top", tiers(["reorder"], ci=["receiver"]))
def test_no_site_of_a_mutant_is_lost(top):
    before, after = (
        Counter((site.module, site.operator) for site in find_sites(text)) for text in both(TINY, top)
    )
    assert before and before == after


MODULE = """
module top(a, b, s, y);
  input [3:0] a;
  wire [3:0] a;
  input [3:0] b;
  wire [3:0] b;
  input [3:0] s;
  wire signed [3:0] s;
  output [{high}:0] y;
  wire [{high}:0] y;
  wire [{inner}:0] _1;
  assign _1 = {first};
  assign y = {second};
endmodule
"""


@pytest.mark.parametrize(
    "inner, first, width, second, inlined",
    [
        (5, "a + b", 4, "_1[3:0]", True),
        (5, "a + b", 5, "a[0] ? _1 : 5'h00", True),
        (4, "a & b", 1, "| _1", True),
        (4, "~ a", 4, "~ _1", True),
        (5, "$signed(a) + $signed(b)", 5, "_1", True),
        (4, "a + b", 5, "_1 + a", False),  # it would keep its carry
        (5, "a + b", 1, "| _1", False),  # it would lose its carry
        (5, "a + b", 6, "{ _1, 1'h0 }", False),
        (5, "a + b", 1, "_1 < a", False),
        (5, "a + b", 4, "_1[4:1]", False),
        (4, "~ a", 5, "_1 | b", False),  # it would be inverted after it is extended
        (5, "$signed(a) + $signed(b)", 5, "_1 & 5'h1f", False),  # it would turn unsigned
        (5, "- s", 5, "a[0] ? _1 : 5'h00", False),
        (6, "$signed(a) >>> b", 4, "_1[3:0]", False),
        (4, "a + b", 4, "_1 >> b", False),
    ],
)
def test_a_wire_is_inlined_only_where_no_bit_changes(inner, first, width, second, inlined):
    text = MODULE.format(inner=inner - 1, first=first, high=width - 1, second=second)
    assert ("_1" not in inline_wires(text)) == inlined
    assert "~ ~" not in inline_wires(text)


def test_a_signed_field_is_not_read_where_its_sign_would_count():
    head = "\n  wire signed [3:0] x_re;\n  assign x_re = x[3:0];\n  assign y = "
    assert read_fields(f"{head}x[3:0] + s;") == f"{head}x[3:0] + s;"
    assert read_fields(f"{head}$signed(x[3:0]) + s;") == f"{head}$signed(x_re) + s;"
