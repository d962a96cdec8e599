"""The ports of every top. A port that is added breaks an instance too, so these must be equal."""

import re

import pytest

from gfdm_model import load_design
from gfdm_model.chains import packing
from gfdm_rtl import generate_verilog, timing
from release.compare import FIXTURES, recorded
from release.test_bits import digest

# With the changelog's upgrade step for the two that name no version.
DESIGNS = {
    "tiny": load_design(FIXTURES / "tiny.toml").replace(version=1),
    "every key": FIXTURES / "design.toml",
    "small": load_design("small").replace(version=1),
    "paper": "paper",
}
PORTS = recorded("ports")


def declared(design, top):
    """The Verilog's ports in order, each as `DIRECTION WIDTH NAME`."""
    text = generate_verilog(design, top=top)
    listed, body = re.search(rf"\nmodule gfdm_{top}\((.*?)\);(.*?)\nendmodule", text, re.DOTALL).groups()
    found = re.findall(r"^\s*(input|output|inout) (?:\[(\d+):0\] )?(\w+);", body, re.MULTILINE)
    ports = {name: f"{direction} {int(high or 0) + 1} {name}" for direction, high, name in found}
    return ", ".join(ports[name.strip()] for name in listed.split(","))


def entries(field):
    return digest(field.index.astype("<i8").tobytes())[:6]


def layout(design, top):
    """Each stream's beats, flags and fields, with a hash of the entries that each beat carries."""
    return {
        name: f"{port.beats} beats; {' '.join(port.flags * port.per_block) or 'no tuser'}; "
        + ", ".join(
            f"{field.name} {field.bits}@{port.offset(field)} {entries(field)}" for field in port.fields
        )
        for name, port in packing(load_design(design), top).named().items()
    }


@pytest.mark.ci
@pytest.mark.parametrize(
    "name", [pytest.param(name, marks=() if name == "tiny" else pytest.mark.full) for name in DESIGNS]
)
def test_the_verilog_keeps_its_ports(name):
    assert {top: declared(DESIGNS[name], top) for top in PORTS[name]} == PORTS[name]


@pytest.mark.parametrize("name", DESIGNS)
def test_the_streams_keep_their_widths_and_layout(name):
    then = recorded("layouts")[name]
    assert {top: layout(DESIGNS[name], top) for top in then} == then
    for top, ports in PORTS[name].items():
        widths = {pin: int(width) for _, width, pin in map(str.split, ports.split(", "))}
        assert packing(load_design(DESIGNS[name]), top).pins() == widths


@pytest.mark.parametrize(("preset", "blocks_per_channel"), [("paper", 24), ("paper-m2", 16), ("ofdm", 14)])
def test_a_full_size_preset_keeps_its_throughput(preset, blocks_per_channel):
    bounds = timing(preset)
    assert bounds.cycles_per_block == 1152 and bounds.blocks_per_channel <= blocks_per_channel
