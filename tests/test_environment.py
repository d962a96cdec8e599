"""Faults of the machine mend themselves, or get one message with the cause."""

import os
import re
from pathlib import Path

import numpy as np

from gfdm_cli import main
from gfdm_model.arithmetic import kernel
from gfdm_model.arithmetic.quantise import Step, quantise
from gfdm_tb.simulators.cache import cached_build


def test_a_damaged_kernel_cache_mends_itself(tmp_path, monkeypatch):
    monkeypatch.setattr(kernel, "_kernel_cache", lambda: tmp_path)

    def run():
        fresh = kernel.kernel(quantise.py_func)  # as in a new process, it has only the files to go by
        return fresh(7, Step(1, -8, 7, 1, 0, 0), np.zeros(1, np.int64)), len(fresh.stats.cache_hits)

    assert run() == (4, 0)
    for pattern, size in (("*.nbi", 0), ("*.nbc", 100)):
        for file in tmp_path.rglob(pattern):
            os.truncate(file, size)
        assert run() == (4, 0)
    assert run() == (4, 1)


def test_kernels_are_kept_in_the_cache_folder_under_their_sources_digest(tmp_path, monkeypatch):
    monkeypatch.setenv("GFDM_CACHE", str(tmp_path))
    assert kernel._kernel_cache.__wrapped__() == tmp_path / "kernels" / kernel.source_digest()


def test_an_empty_build_is_made_again(tmp_path, monkeypatch):
    monkeypatch.setenv("GFDM_CACHE", str(tmp_path))

    def make(folder):
        (folder / "program").write_text("whole")
        return folder / "program"

    cached_build("key", make).write_text("")
    assert cached_build("key", make).read_text() == "whole"


def test_windows_is_told_to_use_wsl(monkeypatch, capsys):
    monkeypatch.setattr("gfdm_tb.simulators.find.sys", type("sys", (), {"platform": "win32"}))
    assert main(["verify", "small"]) == 2
    assert capsys.readouterr().err.startswith("error: simulating needs Linux or macOS")


def test_an_edit_to_any_file_with_kernels_compiles_them_again():
    package = Path(kernel.__file__).parents[1]
    sources = (
        each for each in package.rglob("*.py") if re.search(r"^@\w*kernel$", each.read_text("utf-8"), re.M)
    )
    assert {each.relative_to(package).parts[0] for each in sources} <= set(kernel._KERNEL_FOLDERS)
