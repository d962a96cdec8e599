"""The page on adding a unit, followed in a copy of the source."""

import json
import os
import re
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

ROOT = Path(__file__).parents[2]
PAGE = (ROOT / "docs/adding-a-unit.md").read_text()
FOLDERS = ("model", "rtl", "tb", "cli")
DESIGN = """
[waveform]
subcarriers = 8
subsymbols = 2
cyclic_prefix = 4
modulation = "qpsk"
[antennas]
transmit = 1
receive = 2
[detector]
algorithm = "two-stage"
guard_bits = 2
"""
CHECKS = """
import ctypes, subprocess
import numpy as np
import gfdm_model as gfdm, gfdm_rtl

design = gfdm.load_design("guarded.toml")
vectors = gfdm.make_vectors(design, gfdm.find_sign_off(design))
wide, spectrum = vectors.stages["wide"], vectors.stages["spectrum"]
spec = design.formats["spectrum"]
assert np.array_equal(spectrum, np.clip((wide + 2) >> 2, spec.low, spec.high)) and (wide & 3).any()
assert np.array_equal(gfdm.run_stage(design, "rounder", wide=wide)["spectrum"], spectrum)
assert {"wide with floor", "spectrum with floor"} <= {n.name for n in gfdm.neighbours(vectors) if n.caught}
signals = gfdm.signal_ranges(design, gfdm.Simulation()).signals
assert signals["wide"].sqnr_db > signals["spectrum"].sqnr_db > 50
assert gfdm_rtl.estimate_area(design).blocks["rounder"].luts > 0
assert gfdm_rtl.timing(design).latency == gfdm_rtl.timing(design.replace(guard_bits=0)).latency + 2

gfdm_rtl.write_rtl(design, "rtl_out")
assert "core.rounder.rounder_output" in open("rtl_out/gfdm_receiver.md").read()
build = "g++ -Wall -Werror -shared -fPIC -xc -o model.so rtl_out/cmodel/gfdm_model.c"
subprocess.run(build.split(), check=True)
c = ctypes.CDLL("./model.so")
c.gfdm_create.restype = ctypes.c_void_p
receiver, labels = ctypes.c_void_p(c.gfdm_create()), np.zeros_like(vectors.stages["symbols"][0, 0])
for channel, block in np.ndindex(vectors.channels, vectors.blocks):
    own = {name: codes[channel] for name, codes in vectors.stages.items()}
    c.gfdm_set_channel(receiver, own["response"].ctypes, ctypes.c_int64(own["noise"]), 2)
    flags = c.gfdm_receive(receiver, own["samples"][block].ctypes, labels.ctypes, None)
    assert np.array_equal(labels, own["symbols"][block]) and flags >> 1 == own["saturated"][block]
"""


def listings(language):
    return re.findall(rf"```{language} file=(\S+)\n(.*?)```", PAGE, re.DOTALL)


def edited(text, diff):
    """A `+` line alone is an import, and one after a `-` line replaces that."""
    old = None
    for line in diff.splitlines():
        if line[0] == "-":
            old = line[1:]
            assert text.count(old) == 1, old
        else:
            text, old = (
                text.replace(old or "\nfrom gfdm", line[1:] if old else f"\n{line[1:]}\nfrom gfdm", 1),
                None,
            )
    return text


def test_the_example_edits_three_existing_files():
    assert len(listings("diff")) == 3
    for name, diff in listings("diff"):
        compile(edited((ROOT / name).read_text(), diff), name, "exec")
    assert not any((ROOT / name).exists() for name, _ in listings("(?:python|c)"))


@pytest.mark.full
@pytest.mark.ci
@pytest.mark.needs("g++")
def test_the_example_is_connected_in_every_tool(tmp_path):
    for folder in FOLDERS:
        shutil.copytree(ROOT / folder, tmp_path / folder)
    for name, code in listings("(?:python|c)"):
        (tmp_path / name).parent.mkdir(exist_ok=True)
        (tmp_path / name).write_text(code)
    for name, diff in listings("diff"):
        (tmp_path / name).write_text(edited((tmp_path / name).read_text(), diff))
    (tmp_path / "guarded.toml").write_text(DESIGN)
    environment = os.environ | {"PYTHONPATH": os.pathsep.join(str(tmp_path / each) for each in FOLDERS)}

    def python(*arguments):
        return subprocess.run(
            [sys.executable, *arguments], cwd=tmp_path, env=environment, stdout=subprocess.PIPE
        )

    commands = [
        ["-m", "gfdm_cli", *line.split(), "--json"] for line in re.findall(r"^gfdm (.*)", PAGE, re.MULTILINE)
    ]
    for command in commands:
        assert json.loads((done := python(*command)).stdout)["passed"], done.stdout
    assert python("-c", CHECKS).returncode == 0

    rtl = tmp_path / "rtl/gfdm_rtl/parts/rounder.py"
    rtl.write_text(rtl.read_text().replace("step(self.design)", "step(self.design)._replace(rounding=0)"))
    assert python(*commands[-1]).returncode == 1
