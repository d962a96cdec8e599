"""The page on adding a block, followed in a copy of the source."""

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


@pytest.mark.full
@pytest.mark.ci
def test_the_example_is_verified_after_two_tables_are_edited(tmp_path):
    for folder in FOLDERS:
        shutil.copytree(ROOT / folder, tmp_path / folder)
    for name, code in re.findall(r"```python file=(\S+)\n(.*?)```", PAGE, re.DOTALL):
        (tmp_path / name).write_text(code)
    edits = re.findall(r"Add `(\w+)` to `(\w+)` in `(\S+)`", PAGE)
    for (name, table, file), module in zip(edits, ("gfdm_model.fixed", "gfdm_rtl"), strict=True):
        text = (tmp_path / file).read_text()
        row = f"from {module}.frontend.energy import {name}\n{table} = ({name}, "
        (tmp_path / file).write_text(text.replace(f"{table} = (", row))

    def verify():
        path = os.pathsep.join(str(tmp_path / folder) for folder in FOLDERS)
        command = [
            sys.executable,
            "-m",
            "gfdm_cli",
            *re.findall(r"^gfdm (.*)", PAGE, re.MULTILINE)[0].split(),
        ]
        return subprocess.run(
            command, cwd=tmp_path, env=os.environ | {"PYTHONPATH": path}, check=False
        ).returncode

    assert verify() == 0
    rtl = tmp_path / "rtl/gfdm_rtl/parts/frontend/energy.py"
    rtl.write_text(rtl.read_text().replace("re + im for", "re - im for"))
    assert verify() == 1
