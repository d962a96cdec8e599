"""The mutation tool, on a piece of Verilog in the generator's style."""

import importlib
import subprocess
from collections import Counter
from pathlib import Path

import pytest

from gfdm_rtl import generate_verilog
from gfdm_tb.simulators import find_simulator
from rtl_designs import TINY

VERILOG = r"""
module top(clk, a, b, write, m_axis_tdata, m_axis_tvalid);
  input clk;
  input [3:0] a;
  input [3:0] b;
  input write;
  output [7:0] m_axis_tdata;
  output m_axis_tvalid;
  top_core core (
    .clk(clk),
    .a(a),
    .b(b),
    .write(write),
    .result(m_axis_tdata),
    .valid(m_axis_tvalid)
  );
endmodule

module top_core(clk, a, b, write, result, valid);
  input clk;
  input [3:0] a;
  input [3:0] b;
  input write;
  output reg [7:0] result = 8'h00;
  output reg valid = 1'h1;
  reg [2:0] count = 3'h0;
  reg [7:0] words [1:0];
  reg [7:0] result_term;
  wire [7:0] sum_term;
  wire count_term;
  wire [7:0] sum;
  wire unread;
  reg [7:0] offsets [1:0];
  initial begin
    offsets[0] = 8'h03;
    offsets[1] = 8'h50;
  end
  reg [7:0] offset;
  always @(posedge clk) begin
    offset <= offsets[b[3]];
  end
  // A comment has no sites: x = a + 1'h1;
  assign sum_term = $signed(a) * $signed(b);
  assign { sum[3:0], sum[7:4] } = $signed(sum_term[5:0]) + $signed({ 1'h1, a[0] });
  assign count_term = count >= 3'h5;
  assign unread = ~ write;
  always @(posedge clk) begin
    if (write)
      words[a[0]] <= sum ^ offset;
  end
  always @* begin
    result_term = 8'h00;
    if (count_term) begin
      result_term = words[b[0]];
    end else if (write & (a != 4'h3)) begin
      result_term = 8'h11;
    end
  end
  always @(posedge clk) begin
    count <= count_term ? 3'h0 : ((b[1] | b[2]) ? (count + 1'h1) : count);
    valid <= count_term;
    result <= result_term;
  end
endmodule
"""


@pytest.fixture
def script(monkeypatch):
    monkeypatch.syspath_prepend(Path(__file__).parents[1] / "scripts" / "mutants")
    return importlib.import_module


def by_hand(mutation, id, old, new):
    [(number, line)] = [(n, line) for n, line in enumerate(VERILOG.split("\n"), 1) if old in line]
    return mutation.Mutant(id, "top_core", number, "", line, line.replace(old, new))


def test_mutants_are_seeded_and_each_changes_one_site(script):
    mutation = script("mutation")
    mutants = mutation.draw_mutants(VERILOG, 100, seed=1)
    assert (
        mutants[:5] == mutation.draw_mutants(VERILOG, 5, seed=1) != mutation.draw_mutants(VERILOG, 5, seed=2)
    )
    kinds = {"arithmetic": 3, "bitwise": 3, "constant": 7, "if": 3, "mux": 2, "negation": 1, "relational": 2}
    assert Counter(mutant.operator for mutant in mutants) == kinds | {"table": 2}
    texts = {mutation.plain_verilog(VERILOG, mutant) for mutant in mutants}
    assert len(texts) == len(mutants)
    for text in texts:
        assert sum(a != b for a, b in zip(text.split("\n"), VERILOG.split("\n"), strict=True)) == 1


def test_a_third_are_drawn_from_the_control_and_the_tables(script):
    mutation = script("mutation")
    mutants = mutation.draw_mutants(generate_verilog(TINY, top="fft"), 60, seed=1)
    assert Counter(each.drawn_from for each in mutants) == {"logic": 40, "control": 10, "table": 10}
    for each in (each for each in mutants if each.drawn_from == "table"):
        right, wrong = (int(line.split("'h")[1][:-1], 16) for line in (each.original, each.mutated))
        assert each.original.startswith("    twiddles") and (right ^ wrong).bit_count() == 1


@pytest.mark.parametrize(
    ("old", "new", "names"),
    [
        (" * ", " + ", ["sum"]),
        (">=", ">", ["count", "result", "valid"]),
        ("if (write & ", "if (write | ", ["result"]),
    ],
)
def test_a_mutant_names_what_it_drives(script, old, new, names):
    mutation = script("mutation")
    assert mutation.driven_names(VERILOG, by_hand(mutation, 1, old, new).line) == names


def test_the_condition_of_an_inner_choice_is_a_site_by_itself(script):
    lines, sites = VERILOG.split("\n"), script("mutation").find_sites(VERILOG)
    conditions = [lines[site.line - 1][slice(*site.span)] for site in sites if site.operator == "mux"]
    assert conditions == ["count_term", "(b[1] | b[2])"]


def test_a_switched_mutant_behaves_as_the_plain_one(script, tmp_path):
    mutation, environment = script("mutation"), find_simulator("icarus").environment()
    bench = """
        module bench;
          reg clk = 0, write; reg [3:0] a, b; wire [7:0] data; wire valid;
          top dut(clk, a, b, write, data, valid);
          initial repeat (200) begin
            {a, b, write} = $random; #1 clk = 1; #1 clk = 0; $display(data, valid);
          end
        endmodule"""

    def trace(verilog):
        (tmp_path / "all.v").write_text(verilog + bench)
        command = "iverilog -g2012 all.v && vvp a.out"
        return subprocess.check_output(command, shell=True, cwd=tmp_path, env=environment, text=True)

    mutants = mutation.draw_mutants(VERILOG, 100, seed=0)
    switched = mutation.switched_verilog(VERILOG, "top", mutants, "selector.hex")
    assert "$finish" in trace(switched)  # with no file
    plain = {0: trace(VERILOG)} | {1 << m.id: trace(mutation.plain_verilog(VERILOG, m)) for m in mutants}
    assert len(set(plain.values())) > 10
    for selector, expected in plain.items():
        (tmp_path / "selector.hex").write_text(f"{selector:x}\n")
        assert trace(switched) == expected


def test_only_proved_mutants_leave_the_score(script, tmp_path):
    report, mutant = script("report"), by_hand(script("mutation"), 1, ">=", ">")
    outcomes = ["caught"] * 3 + ["equivalent"] * 5 + ["survived", "error"]
    results = {
        n: report.Result(mutant._replace(id=n), ["count"], o, "", 1.0) for n, o in enumerate(outcomes, 1)
    }
    report.Run({}, results, void=None).save(tmp_path)
    run = report.Run.load(tmp_path)
    assert (run.results, run.raw_share, run.share) == (results, 0.3, 0.6)
    assert report.Run({}, {1: results[1]}).passed and not run.passed
    one_miss = dict.fromkeys(range(99), results[1]) | {99: report.Result(mutant, [], "missed", "", 1.0)}
    assert not report.Run({}, one_miss).passed
    assert (tmp_path / "report.txt").read_text().count("+ assign count_term = count > 3'h5;") == 2


@pytest.mark.full  # it fetches Yosys
@pytest.mark.parametrize("guess", ["simulated", "no latch", "every latch"])
def test_the_prover_proves_equivalent_mutants_and_no_others(script, guess):
    mutation = script("mutation")
    equivalent = [("~ write", "write"), (">=", "=="), ("8'h11", "8'h10")]  # unread, unreachable, not valid
    different = [(">=", ">"), (" * ", " + "), ("    if (write)", "    if (1'b1)"), ("? 3'h0", "? 3'h1")]
    mutants = [by_hand(mutation, id, *change) for id, change in enumerate(equivalent + different, 1)]
    netlist = script("netlist").make_netlist(mutation.switched_verilog(VERILOG, "top", mutants, None), "top")
    prover = script("equivalence").Prover(netlist, range(1, 8), seconds=2)
    assert prover.seen_at_ports == {4, 5, 6, 7}
    if guess != "simulated":
        for changed in prover.changed.values():
            changed[netlist.first_latch :] = guess == "every latch"
    assert {id for id in range(1, 8) if prover.prove(id)} == {1, 2, 3}
