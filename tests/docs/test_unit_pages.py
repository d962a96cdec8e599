"""The pages in docs/units against the datasheets, `timing` and a simulation. A failure prints the truth."""

import itertools
import math
import re
import subprocess
from pathlib import Path

import pytest

from gfdm_model import Design, load_design
from gfdm_model.chains import tops_of
from gfdm_rtl import timing, write_rtl
from gfdm_rtl.export.datasheet import datasheet_text
from gfdm_tb.simulators import find_simulator

FOLDER = Path(__file__).parents[2] / "docs" / "units"
# The two-stage detector's are in a folder of that name, and so are the modem's.
PAGES = sorted(
    str(page.relative_to(FOLDER).with_suffix("")) for page in FOLDER.rglob("*.md") if page.stem != "README"
)
# The design that docs/units/README.md gives for the diagrams.
DRAWN = Design(
    version=1, subcarriers=4, subsymbols=2, cyclic_prefix=2, modulation="qpsk", transmit=1, receive=1
)
# No two of its sizes are equal, so a wrong formula shows.
UNEVEN = Design(subcarriers=8, subsymbols=3, cyclic_prefix=5, modulation="qpsk", transmit=2, receive=4)
CLOCKS = 1000
LONGEST_RUN = 12  # of equal clocks that a diagram draws in full
RUN_END = 3  # the clocks that it keeps at each end of a longer one
NAME_WIDTH = 23


def page(name):
    return (FOLDER / f"{name}.md").read_text("utf-8")


def subject(name, design):
    """The page's top, and the design with that page's algorithm."""
    if name.startswith("two-stage/"):
        return Path(name).name, design.replace(algorithm="two-stage")
    if name.startswith("modem/"):
        return Path(name).name, design.replace(modem=True, subcarriers=16)
    return name, design


def rows(text):
    """The cells of each table row that starts with a name in backticks, by that name."""
    found = re.findall(r"^\| `(\w+)` \|(.*)\|$", text, re.MULTILINE)
    return {name: [cell.strip() for cell in cells.split("|")] for name, cells in found}


def value(formula, design):
    sizes = {"K": design.subcarriers, "M": design.subsymbols, "D": design.block_size, "N": design.levels}
    sizes |= {"R": design.receive, "T": design.transmit, "prefix": design.cyclic_prefix}
    sizes |= {"C": design.clocks_per_sample}
    if design.modem:
        sizes |= {
            "A": design.active_count,
            "Ap": len(design.data_subcarriers),
            "B": design.constellation.bits,
        }
    python = formula.replace("′", "p").replace("·", "*").replace("⌈log₂", "ceil(log2").replace("⌉", ")")
    return eval(python, {**vars(math), **sizes})


def is_formula(cell):
    return re.fullmatch(r"(?:[CKMDNRT\d·+() ⌉]|⌈log₂|prefix)+", cell)


def hand_over(design, top, folder):
    """Writes the Verilog, and gives the datasheet."""
    write_rtl(design, folder, top=top)
    return (folder / f"gfdm_{top}.md").read_text("utf-8")


def beats_in(text):
    """Of a frame; or False, if it may have any number."""
    if "frame is one packet" in text or "`tlast` is high where" in text:
        return False
    return int((re.search(r"of (?:at most )?(\d+) beats", text) or [1, 1])[1])


def streams(datasheet):
    """Each stream's beats in a frame, and the entries of each of its fields."""
    packing = datasheet.split("## Packing")[1].split("## Values")[0]
    return {
        name: (
            beats_in(text),
            {field: int(cells[0]) for field, cells in rows(text).items()},
        )
        for name, text in re.findall(r"### `(\w+)`(.*?)(?=###|\Z)", packing, re.DOTALL)
    }


def bench(top, datasheet, shown):
    """Offers one channel and two blocks of zeros from clock 0, and prints the `shown` pins on every clock."""
    pins = {name: int(cells[1]) for name, cells in rows(datasheet.split("## Packing")[0]).items()}
    lines = [
        "module bench;",
        *(f"wire [{bits - 1}:0] {pin};" for pin, bits in pins.items()),
        f"gfdm_{top} dut({', '.join(f'.{pin}({pin})' for pin in pins)});",
        "reg tick = 0; always #1 tick = !tick;",
        "integer clock = -6; always @(posedge aclk) clock <= clock + 1;",
        "assign aclk = tick, aresetn = clock >= -3, m_axis_tready = 1;",
        f'always @(posedge aclk) if (clock >= 0) $display("%b", {{{", ".join(f"{p}[0]" for p in shown)}}});',
        f"always @(negedge aclk) if (clock == {CLOCKS}) $finish;",
    ]
    for port, frames in (("s_axis_channel", 1), ("s_axis_data", 2)):
        if port in streams(datasheet):
            beats, sent = streams(datasheet)[port][0], f"{port}_sent"
            lines += [
                f"integer {sent} = 0;",
                f"always @(posedge aclk) if ({port}_tvalid && {port}_tready) {sent} <= {sent} + 1;",
                f"assign {port}_tvalid = clock >= 0 && {sent} < {frames * beats};",
                f"assign {port}_tdata = 0, {port}_tlast = {sent} % {beats} == {beats - 1};",
                f"assign {port}_tuser = {sent} == 0;" if f"{port}_tuser" in pins else "",
            ]
    return "\n".join([*lines, "endmodule"])


def simulate(name, folder):
    """The pins of the diagram, and their levels on each clock."""
    top, design = subject(name, DRAWN)
    datasheet = hand_over(design, top, folder)
    shown = [f"{port}_{pin}" for port in streams(datasheet) for pin in ("tvalid", "tready", "tlast", "tuser")]
    shown = [pin for pin in shown if pin in rows(datasheet) and pin != "m_axis_tready"]
    (folder / "diagram.v").write_text(bench(top, datasheet, shown))
    options = {"cwd": folder, "env": find_simulator("icarus").environment(), "check": True, "text": True}
    subprocess.run(["iverilog", "-o", "diagram", f"gfdm_{top}.v", "diagram.v"], **options)
    log = subprocess.run(["vvp", "-n", "diagram"], capture_output=True, **options).stdout
    clocks = [dict(zip(shown, line, strict=True)) for line in re.findall(r"^[01x]+$", log, re.MULTILINE)]
    assert len(clocks) == CLOCKS
    for levels, pin in itertools.product(clocks, shown):
        port, _, signal = pin.rpartition("_")
        if signal in ("tlast", "tuser") and levels[f"{port}_tvalid"] == "0":
            levels[pin] = "0"
    return shown, clocks


def draw(shown, clocks):
    end = max(clock for clock, levels in enumerate(clocks) if levels["m_axis_tvalid"] == "1") + 2
    columns = []  # the clocks that are drawn, with None for a gap
    for _, group in itertools.groupby(range(end), key=clocks.__getitem__):
        run = list(group)
        columns += run if len(run) <= LONGEST_RUN else [*run[:RUN_END], None, *run[-RUN_END:]]

    ruler, lines = "", dict.fromkeys(shown, "")
    for before, clock in itertools.pairwise([None, *columns]):
        place = len(lines[shown[0]])
        if clock is not None and (before is None or (clock % 10 == 0 and len(ruler) < place)):
            ruler = f"{ruler:{place}}{clock}"
        for pin in shown:
            lines[pin] += " ~ " if clock is None else "_#"[int(clocks[clock][pin])]
    return "".join(f"{name:{NAME_WIDTH}}{line}\n" for name, line in {"clock": ruler, **lines}.items())


def test_every_top_has_a_page():
    sphere, two_stage = (set(tops_of(load_design(preset))) for preset in ("small", "packet"))
    modem = (f"modem/{top}" for top in set(tops_of(load_design("modem"))) - two_stage)
    assert (
        sorted([*sphere, *modem, *(f"two-stage/{top}" for top in two_stage - sphere | {"detector"})]) == PAGES
    )


@pytest.mark.parametrize("name", PAGES)
def test_the_ports_are_the_datasheets(name):
    documented, (top, uneven) = {}, subject(name, UNEVEN)
    for port, cells in rows(page(name)).items():
        if "axis" in port:
            beats, _, fields = cells
            counted = re.findall(r"(?:(\S+) × )?`(\w+)`", fields)
            documented[port] = (
                beats != "any" and value(beats, uneven),
                [(f, value(n or "1", uneven)) for n, f in counted],
            )
    truth = streams(datasheet_text(uneven, top, top))
    assert documented == {name: (beats, list(fields.items())) for name, (beats, fields) in truth.items()}


@pytest.mark.parametrize("name", PAGES)
def test_the_bounds_are_those_of_timing(name):
    table, paper = rows(page(name).split("## Timing")[1].split("\n## ")[0]), load_design("paper")
    top, uneven = subject(name, UNEVEN)
    if top != name:
        paper = (
            load_design("modem") if name.startswith("modem/") else load_design("packet").replace(active=None)
        )
    ports = rows(page(name))
    needed = {"cycles_per_block", "latency"} if "s_axis_data" in ports else set()
    needed |= {"channel_cycles"} if "s_axis_channel" in ports else set()
    assert needed <= table.keys()
    for bound, (formula, figure, *_) in table.items():
        assert int(figure.replace(",", "")) == getattr(timing(paper, top=top), bound), bound
        if is_formula(formula):
            for design in (paper, uneven):
                assert value(formula, design) == getattr(timing(design, top=top), bound), bound


@pytest.mark.parametrize("name", [name for name in PAGES if "## Handshake" in page(name)])
@pytest.mark.full
@pytest.mark.ci
def test_the_diagram_is_what_the_verilog_does(name, tmp_path):
    diagram = draw(*simulate(name, tmp_path))
    assert f"```text\n{diagram}```" in page(name), f"The diagram should be:\n{diagram}"
