"""What a design says and reads while it runs: errors, assertions and tables."""

import dataclasses
import shutil

import pytest

from gfdm_model.errors import InputError
from gfdm_tb.simulators import find_simulator
from marks import tiers

BENCH = "tb.simulators.adder_bench"
# Each statement, and what its fault must quote. One build holds them all, and +case=N picks one.
HARMLESS = """begin
  $warning("ERROR: w"); $info("i"); $display("ERROR: x.v:1: no"); $display("%%Error: x.v:1: no");
  assert (a == 77) else $error("holds"); assert (a == 77) seen = 1; assert (a == 77) else seen = 2;
  assert (a != 77) else $warning("mild"); $display("assert (0) else ;");
  if (a != 77) assert (0) else seen = 3; else seen = 4;
  if (seen != 4) $error("an else changed its owner");
end"""
STATEMENTS = {
    HARMLESS: None,
    'begin $write("text "); $error("got %0d\\nagain", a); end': "got 77 again",
    '$fatal(0, "gave up");': "gave up",
    "assert (a != 77);": "checked.sv:",
    'assert (a != 77) else $error("too big");': "too big",
    'assert (a != 77) else $display("saw %0d", a);': "saw 77",
    "assert (a != 77) seen = 1;": "assertion failed",
    "assume (a != 77) begin seen = 1; end else if (seen > 9) seen = 2; else seen = 3;": "assertion failed",
    "`CHECK(a != 77)": "assertion failed",
}
CONCURRENT = {
    "(@(posedge clk) pick == 100 |=> a != 77);": "checked.sv:",
    '(@(posedge clk) pick == 101 |-> a != 77) else $error("late");': "late",
    "(@(posedge clk) pick == 102 |-> a != 77) else failures++;": "assertion failed",
}
CHECKED = """`define CHECK(ok) assert (ok) else begin : named seen++; end : named
module adder(input clk, input [7:0] a, output reg [7:0] y);
  integer pick, seen = 0, failures = 0;
  initial if (!$value$plusargs("case=%d", pick)) pick = -1;
  always @(posedge clk) y <= a + 1;
  always @(posedge clk) if (a == 77) case (pick)
{cases}
  endcase
{concurrent}
endmodule
"""
# The three tables add up to the adder's 1. The last one's name is in no string.
WITH_TABLES = """
module adder #(parameter NEAR = "near.hex") (input clk, input [7:0] a, output reg [7:0] y);
  reg [7:0] near[0:0], above[0:0], computed[0:0];
  integer file;
  initial begin
    $readmemh(NEAR, near);
    $readmemb("../roms/above.txt", above);
    $readmemh($sformatf("bank%0d.hex", 7), computed);
    file = $fopen("notes.txt", "w");
    $fclose(file);
  end
  always @(posedge clk) y <= a + near[0] + above[0] - computed[0];
endmodule
"""
VHDL = """
library ieee; use ieee.std_logic_1164.all, ieee.numeric_std.all, std.textio.all;
entity adder is port (clk : in std_logic; a : in unsigned(7 downto 0); y : out unsigned(7 downto 0)); end;
architecture rtl of adder is
  impure function load(name : string) return integer is
    file table : text open read_mode is name;
    variable row : line;
    variable value : integer;
  begin readline(table, row); read(row, value); return value; end;
begin
  y <= a + {step} when rising_edge(clk);
  {extra}
end;
"""
needs_ghdl = pytest.mark.skipif(not shutil.which("ghdl"), reason="GHDL is not installed")


def write(folder, files):
    for name, text in files.items():
        (folder / name).parent.mkdir(parents=True, exist_ok=True)
        (folder / name).write_text(text)
    return [folder / name for name in files]


@pytest.fixture(scope="module", params=tiers(["icarus"], ci=["verilator"]))
def simulator(request):
    return find_simulator(request.param)


def test_errors_and_failed_assertions_are_quoted_and_nothing_else_fails(simulator, tmp_path):
    concurrent = CONCURRENT if simulator.name == "verilator" else {}
    text = CHECKED.format(
        cases="\n".join(f"{number}: {statement}" for number, statement in enumerate(STATEMENTS)),
        concurrent="\n".join(f"assert property {each}" for each in concurrent),
    )
    build = simulator.build(write(tmp_path, {"checked.sv": text}), "adder")
    for number, quoted in (*enumerate(STATEMENTS.values()), *enumerate(concurrent.values(), 100)):
        picked = dataclasses.replace(build, command=(*build.command, f"+case={number}"))
        outcome = picked.run(BENCH, work=tmp_path / "run")
        assert outcome.passed == (quoted is None), (number, outcome.fault)
        if quoted:
            assert quoted in outcome.fault and "the design reported an error: checked.sv:" in outcome.fault
        if quoted == "too big":
            assert f"checked.sv:{text[: text.index(quoted)].count(chr(10)) + 1}:" in outcome.fault


def test_tables_are_found_afresh_and_the_users_folders_are_left_alone(simulator, tmp_path, monkeypatch):
    user, work = tmp_path / "my project", tmp_path / "run"
    files = {"rtl/adder.sv": WITH_TABLES, "rtl/notes.txt": "mine", "roms/above.txt": "11"}
    files |= {"near.hex": "0a", "rtl/bank7.hex": "0c"}
    source = write(user, files)[0]
    monkeypatch.chdir(user)

    def run():
        return simulator.build([source], "adder", waves=simulator.name == "icarus").run(BENCH, work=work)

    outcome = run()
    assert outcome.passed and bool(outcome.waves) == (simulator.name == "icarus")
    assert {str(f.relative_to(user)): f.read_text() for f in user.rglob("*") if f.is_file()} == files
    write(user, {"near.hex": "0b"})
    assert "3 + 1 is not" in run().failures["adds"]
    write(user, {"near.hex": "junk"})
    assert "near.hex" in run().fault
    (user / "near.hex").unlink()
    with pytest.raises(InputError, match=r"'near\.hex', which cannot be found.*my project"):
        run()


def test_two_tables_of_one_name_are_refused(tmp_path):
    files = {"a/adder.sv": WITH_TABLES, "b/more.sv": "", "a/near.hex": "1", "b/near.hex": "2"}
    with pytest.raises(InputError, match=r"a/near\.hex or .*b/near\.hex"):
        find_simulator("icarus").build(write(tmp_path, files)[:2], "adder").run(BENCH, work=tmp_path)


def run_vhdl(folder, step="1", extra=""):
    sources = write(folder, {"rtl/adder.vhd": VHDL.format(step=step, extra=extra)})
    return find_simulator("ghdl").build(sources, "adder").run(BENCH, work=folder / "run")


@needs_ghdl
@pytest.mark.parametrize(
    ("extra", "quoted"),
    [
        ('assert a /= 77 report "ERROR: mild" severity warning; -- psl is not used here', None),
        ('assert a /= 77 or now = 0 ns report "too big";', "too big"),
        ('process begin wait until a = 77; report "gave up" severity failure; end process;', "gave up"),
        ('process begin report "at once" severity error; wait; end process;', "at once"),
        ('-- psl assert never (a = 77) @rising_edge(clk) report "comment";', "comment"),
        ("process variable n : natural; begin wait until a = 77; n := n - 1; end process;", "bound check"),
    ],
)
def test_vhdl_errors_are_quoted(extra, quoted, tmp_path):
    outcome = run_vhdl(tmp_path, extra=extra)
    assert outcome.passed if quoted is None else quoted in outcome.fault


@needs_ghdl
def test_vhdl_finds_its_tables(tmp_path, monkeypatch):
    write(tmp_path, {"rtl/near.txt": "5\n", "roms/bank7.txt": "4\n"})
    monkeypatch.chdir(tmp_path)
    step = 'load("near.txt") - load("roms/bank" & integer\'image(7) & ".txt")'
    early = f"b : block constant step : integer := {step}; begin assert step = 1; end block;"
    assert run_vhdl(tmp_path, step=step).passed and run_vhdl(tmp_path, extra=early).passed
    (tmp_path / "rtl" / "near.txt").unlink()
    for options in ({"step": step}, {"extra": early}):
        with pytest.raises(InputError, match=r"'near\.txt', which cannot be found"):
            run_vhdl(tmp_path, **options)
