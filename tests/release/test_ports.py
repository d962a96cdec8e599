"""The ports of every top. A port that is added breaks an instance too, so these must be equal."""

import re

import pytest

from gfdm_model import load_design
from gfdm_model.chains import packing
from gfdm_rtl import generate_verilog
from marks import tiers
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


# The next test holds every top's widths, so these need only show that the Verilog declares them.
QUICK = [("tiny", "matrix"), ("tiny", "framer")]
IN_CLAIMS = [("tiny", top) for top in PORTS["tiny"] if ("tiny", top) not in QUICK] + [
    ("every key", "receiver")
]
OTHERS = [(name, top) for name in DESIGNS for top in PORTS[name] if (name, top) not in QUICK + IN_CLAIMS]


@pytest.mark.parametrize("name, top", tiers(QUICK, ci=IN_CLAIMS, full=OTHERS))
def test_the_verilog_keeps_its_ports(name, top):
    assert declared(DESIGNS[name], top) == PORTS[name][top]


@pytest.mark.parametrize("name", DESIGNS)
def test_the_streams_keep_their_widths_and_layout(name):
    then = recorded("layouts")[name]
    assert {top: layout(DESIGNS[name], top) for top in then} == then
    for top, ports in PORTS[name].items():
        widths = {pin: int(width) for _, width, pin in map(str.split, ports.split(", "))}
        assert packing(load_design(DESIGNS[name]), top).pins() == widths
