"""The hand-over folder, used as its reader would: with a simulator, with FuseSoC, and by its datasheet."""

import json
import re
import shutil
import subprocess
import sys

import numpy as np
import pytest

from gfdm_cli import main
from gfdm_model import InputError, Simulation, load_design, make_vectors
from gfdm_model.chains import TOPS, packing
from gfdm_model.link.modulator import modulate
from gfdm_rtl import estimate_area, plan, timing, write_rtl
from gfdm_rtl.export.datasheet import datasheet_text
from gfdm_tb.simulators import find_simulator
from marks import IN_CI, tiers
from random_designs import random_design
from rtl_designs import BLOCKS, NOISY, TINY, TINY_QAM, TINY_TWO_STAGE, TWO_STAGE_BLOCKS, bit_reversed

NAME = "gfdm_reorder"  # the faults go into a block that is quick to simulate
# The bench does not ask this of a user's design.
LOW_AT_POWER_UP = """
initial #1 if ({s_axis_channel_tready, s_axis_data_tready, m_axis_tvalid} !== 0) $display("FAIL at power-up");
endmodule"""


def run(folder, simulator, *command):
    env = find_simulator(simulator).environment()
    done = subprocess.run(command, cwd=folder, env=env, capture_output=True, text=True)
    return done.returncode, done.stdout + done.stderr


def icarus(folder, name, *plusargs):
    status, log = run(folder, "icarus", "iverilog", "-g2005", "-o", "a", f"{name}.v", f"bench/{name}_bench.v")
    assert (status, log) == (0, "")
    return run(folder, "icarus", "vvp", "-n", "a", *plusargs)


def fusesoc(folder, simulator, target, name, *options):
    """With a configuration of its own, so that the user's libraries and cache stay out of it."""
    (folder / "fusesoc.conf").write_text("[main]\ncache_root = cache\nlibrary_root = libraries\n")
    program = [sys.executable, "-m", "fusesoc.main", "--config", "fusesoc.conf", "--cores-root", "."]
    return run(folder, simulator, *program, "run", "--target", target, name, *options)


def assert_verdict(outcome, verdict, cause=""):
    status, log = outcome
    lines = re.findall(r"^(?:PASS|FAIL).*", log, re.MULTILINE)
    assert len(lines) == 1 and lines[0].startswith(verdict) and cause in lines[0], log
    assert (status == 0) == (verdict == "PASS"), log


@pytest.fixture(scope="module")
def original(tmp_path_factory):
    folder = tmp_path_factory.mktemp("block")
    write_rtl(TINY, folder, top="reorder")
    return folder


@pytest.fixture
def folder(original, tmp_path):
    return shutil.copytree(original, tmp_path / "copy")


def test_the_command_writes_the_folder_and_leaves_other_files_alone(tmp_path, capsys):
    (tmp_path / "design.toml").write_text("mine")
    assert main(["rtl", "small", "--top", "unsort", "--prefix", "a", "-o", str(tmp_path), "--json"]) == 0
    listed = json.loads(capsys.readouterr().out)["files"]
    found = [str(file) for file in tmp_path.rglob("a_unsort*")]
    c_model = [str(file) for file in (tmp_path / "cmodel").rglob("a_*")]
    assert sorted(listed) == sorted(found + c_model) and len(found) == 8
    assert [file.name for file in tmp_path.glob("*.v")] == ["a_unsort.v"]
    assert (tmp_path / "design.toml").read_text() == "mine"
    assert load_design(tmp_path / "a_unsort.resolved.toml") == load_design("small")


@pytest.mark.parametrize("seed", tiers([0], full=[1, 2, 3]))
def test_the_resolved_design_gives_the_same_folder(seed, tmp_path):
    first = write_rtl(random_design(seed), tmp_path / "first", top="framer")
    resolved = tmp_path / "first" / "gfdm_framer.resolved.toml"
    assert load_design(resolved) == random_design(seed)
    second = write_rtl(resolved, tmp_path / "second", top="framer")
    assert [file.read_bytes() for file in first] == [file.read_bytes() for file in second]


def test_a_folder_that_cannot_be_whole_is_not_written(tmp_path):
    (tmp_path / "bench").write_text("mine")
    with pytest.raises(InputError, match="bench is not a folder"):
        write_rtl(TINY, tmp_path, top="framer")
    assert [file.name for file in tmp_path.iterdir()] == ["bench"]


@pytest.mark.full
@pytest.mark.ci
def test_the_receiver_passes_and_lints_through_fusesoc(tmp_path):
    write_rtl(TINY_QAM, tmp_path, prefix="rx0")
    assert_verdict(fusesoc(tmp_path, "icarus", "sim", "rx0_receiver", "--seed=7"), "PASS", "with seed 7")
    status, log = fusesoc(tmp_path, "verilator", "lint", "rx0_receiver")
    assert status == 0 and "%Warning" not in log, log
    flags = {
        line.split()[1] for line in (tmp_path / "bench/rx0_receiver_output.hex").read_text().splitlines()
    }
    assert all({int(each, 16) >> bit & 1 for each in flags} == {0, 1} for bit in (0, 1))


@pytest.mark.parametrize(
    "top",
    tiers(
        ["matrix"], ci=["search", "framer"], full=sorted({*TOPS, *BLOCKS} - {"matrix", "search", "framer"})
    ),
)
def test_every_top_passes_its_bench(top, tmp_path):
    write_rtl(TINY, tmp_path, top=top)
    bench = tmp_path / "bench" / f"gfdm_{top}_bench.v"
    bench.write_text(bench.read_text().replace("endmodule", LOW_AT_POWER_UP))
    assert_verdict(icarus(tmp_path, f"gfdm_{top}"), "PASS")


@pytest.mark.parametrize(
    "top",
    [
        pytest.param("receiver", marks=IN_CI),
        *(pytest.param(t, marks=pytest.mark.full) for t in TWO_STAGE_BLOCKS),
    ],
)
def test_the_two_stage_receiver_passes_its_bench_and_lints(top, tmp_path):
    write_rtl(TINY_TWO_STAGE.replace(clocks_per_sample=2), tmp_path, top=top)
    assert_verdict(icarus(tmp_path, f"gfdm_{top}"), "PASS")
    status, log = fusesoc(tmp_path, "verilator", "lint", f"gfdm_{top}")
    assert status == 0 and "%Warning" not in log, log
    assert "2 for qpsk, 4 for 16qam" in (tmp_path / f"gfdm_{top}.md").read_text()


@pytest.mark.full
@pytest.mark.parametrize("seed", [2, 4, 22, 31])
def test_other_designs_pass_and_lint(seed, tmp_path):
    write_rtl(random_design(seed), tmp_path)
    assert_verdict(icarus(tmp_path, "gfdm_receiver"), "PASS")
    status, log = fusesoc(tmp_path, "verilator", "lint", "gfdm_receiver")
    assert status == 0, log


@pytest.mark.parametrize("directive", ["", "`timescale 1ps/1ps\n"])
def test_the_verilog_sits_beside_files_with_and_without_a_timescale(folder, directive):
    (folder / "mine.v").write_text(f"{directive}module mine;\n  {NAME} core();\nendmodule\n")
    define = [] if directive else ["-DGFDM_NO_TIMESCALE"]
    for files in (["mine.v", f"{NAME}.v"], [f"{NAME}.v", "mine.v"]):
        assert run(folder, "verilator", "verilator", "--lint-only", "-Wno-lint", *files)[0] == 0
        assert run(folder, "icarus", "iverilog", "-Wtimescale", "-o", "a", *define, *files) == (0, "")


def test_soft_output_passes_its_bench(tmp_path):
    write_rtl(TINY_QAM.replace(soft_output=True), tmp_path, top="reorder")
    assert_verdict(icarus(tmp_path, NAME), "PASS")
    assert "`llr[e // 4, b, e % 4]`" in (tmp_path / f"{NAME}.md").read_text()


@pytest.mark.full
@pytest.mark.ci
def test_a_wrong_rounding_mode_fails(tmp_path):
    write_rtl(TINY, tmp_path, top="fft")
    floored = TINY.replace(formats={"spectrum": {"rounding": "floor"}})
    shutil.copy(write_rtl(floored, tmp_path / "floored", top="fft")[0], tmp_path)
    assert_verdict(icarus(tmp_path, "gfdm_fft"), "FAIL", "the model has")


def rewire(folder, **rewired):
    """Wrap the design. A rewired input gets an expression; an output may use `good_<name>`."""
    pins, file = packing(TINY, "reorder").pins(), folder / f"{NAME}.v"
    outputs = [pin for pin in pins if pin.startswith("m_") != pin.endswith("tready")]
    ports = [f"{'output' if pin in outputs else 'input'} [{bits - 1}:0] {pin}" for pin, bits in pins.items()]
    links = [f".{pin}({f'good_{pin}' if pin in outputs else rewired.get(pin, pin)})" for pin in pins]
    lines = [
        f"module {NAME}({', '.join(ports)});",
        *(f"wire [{pins[pin] - 1}:0] good_{pin};" for pin in outputs),
        "integer beats = 0, idle = 0, resets = 0, ran = 0;",
        "always @(posedge aclk) begin resets <= aresetn ? 0 : resets + 1; ran <= ran || aresetn; end",
        "always @(posedge aclk) if (aresetn) beats <= beats + (m_axis_tvalid & m_axis_tready);",
        "always @(posedge aclk) idle <= aresetn && !good_m_axis_tvalid ? idle + 1 : 0;",
        *(f"assign {pin} = {rewired.get(pin, f'good_{pin}')};" for pin in outputs),
        f"good inner({', '.join(links)});",
        "endmodule",
    ]
    file.write_text(file.read_text().replace(f"module {NAME}(", "module good(") + "\n".join(lines) + "\n")


def test_a_faithful_wrapper_passes_with_any_seed(folder):
    rewire(folder)
    for seed in range(3):
        assert_verdict(icarus(folder, NAME, f"+seed={seed}"), "PASS", "144 beats")


@pytest.mark.parametrize(
    "pin, expression, cause",
    [
        ("m_axis_tdata", "good_m_axis_tdata ^ (beats == 143)", "line 144 of the output"),
        ("m_axis_tdata", "good_m_axis_tdata | 16'h8000", "line 1 of the output"),
        ("m_axis_tdata", "beats == 9 ? 16'bx : good_m_axis_tdata", "line 10 of the output is xxxx"),
        ("m_axis_tdata", "m_axis_tready ? good_m_axis_tdata : ~good_m_axis_tdata", "line 1 of the output"),
        ("m_axis_tlast", "0", "line 12 of the output"),
        ("m_axis_tuser", "beats < 12", "line 37 of the output"),
        ("m_axis_tvalid", "beats == 6 ? 1'bx : good_m_axis_tvalid", "X or Z"),
        ("m_axis_tvalid", "good_m_axis_tvalid && beats < 143", "143 of 144 output"),
        ("m_axis_tvalid", "good_m_axis_tvalid & m_axis_tready", "hung"),
        ("m_axis_tvalid", "good_m_axis_tvalid && (beats < 20 || m_axis_tready)", "hung"),
        ("m_axis_tvalid", "good_m_axis_tvalid && idle != 0", "fell before"),
        ("m_axis_tvalid", "good_m_axis_tvalid || beats == 144 && idle == 50", "extra beat"),
        ("m_axis_tvalid", "good_m_axis_tvalid || !aresetn", "is 1 after clock 1, which sampled aresetn low"),
        ("m_axis_tvalid", "aresetn ? good_m_axis_tvalid : 1'bx", "is x after clock 1, which sampled"),
        ("m_axis_tvalid", "good_m_axis_tvalid || resets == 2", "is 1 after clock 2, which sampled"),
        ("aresetn", "aresetn || ran", "which sampled aresetn low"),
        ("aresetn", "aresetn || ran && resets == 0", "which sampled aresetn low"),
        ("m_axis_tready", "1'b1", "FAIL"),
        ("s_axis_data_tready", "1'bz", "X or Z"),
        ("s_axis_data_tready", "1'b1", "FAIL"),
        ("s_axis_data_tvalid", "aresetn", "FAIL"),
    ],
)
def test_a_planted_fault_fails(folder, pin, expression, cause):
    rewire(folder, **{pin: expression})
    assert_verdict(icarus(folder, NAME), "FAIL", cause)


@pytest.mark.parametrize("role", ["data", "output"])
@pytest.mark.parametrize(
    "damage, cause",
    [
        (None, "cannot open"),
        (lambda text: "", "line 1 is missing"),
        (lambda text: text[:-2], "missing or damaged"),
        (lambda text: "x" + text[1:], "line 1 is missing or damaged"),
        (lambda text: text + text, "has more than"),
    ],
    ids=["missing", "empty", "short", "X", "long"],
)
def test_a_bad_vector_file_fails(folder, role, damage, cause):
    file = folder / "bench" / f"{NAME}_{role}.hex"
    if damage:
        file.write_text(damage(file.read_text()))
    else:
        file.unlink()
    outcome = icarus(folder, NAME)
    assert_verdict(outcome, "FAIL", cause)
    assert file.name in outcome[1]


def test_fusesoc_reports_a_failed_bench_and_a_lint_warning(folder):
    file = folder / f"{NAME}.v"
    latch = "  reg kept;\n  always @* if (aresetn) kept = m_axis_tready;\nendmodule"
    file.write_text(file.read_text().replace("endmodule", latch, 1))
    status, log = fusesoc(folder, "verilator", "lint", NAME)
    assert status != 0 and "%Warning-LATCH" in log
    rewire(folder, m_axis_tlast="0")
    assert_verdict(fusesoc(folder, "icarus", "sim", NAME), "FAIL")


@pytest.mark.full
def test_the_bench_runs_in_verilator(folder):
    compiler = ["-MAKEFLAGS", "CXX=g++ LINK=g++ AR=ar"] if shutil.which("g++") else []
    sources = [f"{NAME}.v", f"bench/{NAME}_bench.v"]
    status, log = run(
        folder, "verilator", "verilator", "--binary", "-Wno-lint", "-o", "a", *compiler, *sources
    )
    assert status == 0, log
    assert_verdict(run(folder, "verilator", "obj_dir/a"), "PASS")
    file = folder / "bench" / f"{NAME}_output.hex"
    file.write_text("f" + file.read_text()[1:])
    assert_verdict(run(folder, "verilator", "obj_dir/a"), "FAIL", "line 1 of the output")
    file.write_text(file.read_text()[:-2])
    assert_verdict(run(folder, "verilator", "obj_dir/a"), "FAIL", "line 144 is missing")


def table(text, heading):
    """The rows of the first table that has this heading."""
    lines = re.search(rf"^\| {heading} \|.*\n.*\n((?:\|.*\n)+)", text, re.MULTILINE)[1].splitlines()
    return [[cell.strip(" `") for cell in line.split("|")[1:-1]] for line in lines]


def words_by_datasheet(section, arrays):
    """A frame's `tdata`, from nothing but the text."""
    words = []
    for b in range(int(re.search(r"of (\d+) beats", section)[1])):
        words.append(0)
        for _, entries, element, _, *slices in table(section, "field"):
            for e in range(int(entries)):
                codes = (
                    eval(element, {"b": b, "e": e, "bit_reversed": bit_reversed, **arrays})
                    .reshape(-1)
                    .tolist()
                )
                for code, bits in zip(codes, filter(None, slices), strict=True):
                    start, width = (eval(each, {"e": e}) for each in bits.strip("[]").split("+:"))
                    words[-1] |= code % 2**width << start
    return words


@pytest.mark.parametrize(
    "design", tiers([TINY, TINY_QAM.replace(soft_output=True)], ci=map(random_design, (2, 4, 23)))
)
def test_the_datasheet_alone_gives_every_beat(design):
    stages = make_vectors(design, NOISY).stages
    for top in TOPS + BLOCKS:
        text = datasheet_text(design, top, "core")
        for prefix, port in packing(design, top).named().items():
            arrays = {
                f.stage.name: stages[f.stage.name][(1, 2) if port.per_block else 1] for f in port.fields
            }
            section = text.split(f"### `{prefix}`")[1]
            assert words_by_datasheet(section, arrays) == port.pack(stages, 1, 2), (top, prefix)


def test_the_datasheet_agrees_with_the_verilog_and_the_bounds(tmp_path):
    design = TINY_QAM.replace(subsymbols=1, transmit=1, receive=1, lanes=1)
    write_rtl(design, tmp_path, prefix="rx0")
    text, verilog = ((tmp_path / f"rx0_receiver.{kind}").read_text() for kind in ("md", "v"))
    top = verilog.split("module rx0_receiver(")[1].split("endmodule")[0]
    declared = re.findall(r"^  (in|out)put (?:\[(\d+):0\] )?(\w+);", top, re.MULTILINE)
    assert table(text, "port") == [[pin, way, str(int(high or 0) + 1)] for way, high, pin in declared]
    assert tuple(row[1] for row in table(text, "bit")) == packing(design, "receiver").output.flags
    bounds = {key: int(value) for key, value, _ in table(text, "bound")}
    assert len(bounds) == 6 and bounds.items() <= vars(timing(design)).items()
    points = [complex(point) / 10**0.5 for _, point in table(text, "label")]
    assert points == pytest.approx(design.constellation.points.tolist())


@pytest.mark.parametrize("subcarriers", [256, 96, 80])
def test_the_datasheet_names_the_ffts_order_and_does_not_list_it(subcarriers):
    design = load_design("paper").replace(subcarriers=subcarriers)
    for top in ("receiver", "fft"):
        text = datasheet_text(design, top, "core")
        assert "bit-reversed" in text and not re.search(r"(\d+, ){8}", text)


def test_the_datasheets_waveform_is_the_transmitters():
    design = TINY_QAM.replace(filter=[[1, 2], [-3, 0.5]], first_bin=-3, active="4,-1:1")
    text, labels = datasheet_text(design, "receiver", "core"), np.arange(8) * 2
    w, first = eval(re.search(r"w += (.*)", text)[1]), int(re.search(r"\(i([-+]\d+)\)", text)[1])
    ranges = [each.split(":") for each in re.search(r"a-th of (\S+), in", text)[1].split(",")]
    k = [number for ends in ranges for number in range(int(ends[0]), int(ends[-1]) + 1)]
    n, d = np.arange(12), design.constellation.points[labels]
    g = sum(w[i] * np.exp(2j * np.pi * (i + first) * n / 12) for i in range(2)) / 12**0.5
    x = sum(
        d[m * 4 + a] * g[(n - m * 6) % 12] * np.exp(2j * np.pi * k[a] * n / 6) for m, a in np.ndindex(2, 4)
    )
    assert np.concatenate([x[-3:], x]) == pytest.approx(modulate(design, labels), abs=1e-5)


def test_the_datasheets_level_is_that_of_the_simulated_link():
    design = load_design("packet")
    link = Simulation(snr_db=60, channels=100, blocks=1, modulation="16qam")
    power = np.mean([np.abs(next(link.chunks(design, each)).samples) ** 2 for each in range(100)])
    stated = float(re.search(r"mean power (\S+) \+ N0", datasheet_text(design, "receiver", "core"))[1])
    assert stated == 1.17 == pytest.approx(power, rel=0.05)


def test_the_datasheet_of_a_planned_core_has_its_links_terms_and_its_area(tmp_path):
    assert (
        main(f"plan packet --sample-rate 20e6 --clock 80e6 --packet-blocks 1 -o {tmp_path}/a.toml".split())
        == 0
    )
    core = load_design(tmp_path / "a.toml")
    assert core == plan("packet", sample_rate=20e6, clock=80e6, packet_blocks=1).design
    text = datasheet_text(core, "receiver", "core")
    bounds = {key: int(value) for key, value, _ in table(text, "bound")}
    assert bounds.items() <= vars(timing(core, clock_ratio=4)).items()
    assert bounds["late_cycles"] > timing(core).late_cycles
    assert "This design keeps up with a sample every 4 clocks." in text
    assert "No sample is refused if samples come no faster than one every 4 clocks," in text
    assert table(text, "family")[0] == ["ecp5", *map(str, estimate_area(core).area)]
    slower = datasheet_text(core.replace(clock_ratio=1.5), "receiver", "core")
    assert "does not keep up with a sample every 1.5 clocks" in slower
