"""Choosing and fetching a simulator. A script stands in for conda-forge."""

import os
import stat
import tempfile

import pytest

from gfdm_model.errors import InputError, ToolError
from gfdm_tb.simulators import cache, find, find_simulator

INSTALLER = """
import os, pathlib, sys
folder = pathlib.Path(sys.argv[1], "bin")
folder.mkdir(parents=True)
(folder / "iverilog").write_text("#!/bin/sh\\necho Icarus Verilog version 13.0")
(folder / "iverilog").chmod(0o755)
if os.environ.get("FETCH") == "fails":
    sys.exit("no route to the server")
"""


@pytest.fixture
def programs(tmp_path, monkeypatch):
    """The only folder on PATH, on a machine with an empty cache."""
    (tmp_path / "bin").mkdir()
    (tmp_path / "installer.py").write_text(INSTALLER)
    monkeypatch.setenv("PATH", str(tmp_path / "bin"))
    monkeypatch.setenv("GFDM_CACHE", str(tmp_path / "cache"))
    monkeypatch.setattr(find, "_INSTALLER", tmp_path / "installer.py")
    return tmp_path / "bin"


def install(folder, program, banner=""):
    (folder / program).write_text(f"#!/bin/sh\necho '{banner}'")
    (folder / program).chmod(0o755)


@pytest.mark.parametrize(
    ("name", "program", "banner", "old", "new"),
    [
        ("icarus", "iverilog", "Icarus Verilog version {} (stable)", "10.3", "11.0"),
        ("verilator", "verilator", "Verilator {} 2025-01-01", "5.006", "5.036"),
    ],
)
def test_the_systems_simulator_is_used_unless_too_old(programs, name, program, banner, old, new):
    install(programs, program, banner.format(new))
    simulator = find_simulator(name, offline=True)
    assert (simulator.name, simulator.version, simulator.prefix) == (name, new, None)
    install(programs, program, banner.format(old))
    with pytest.raises(ToolError, match=f"{old} is too old .* offline forbids"):
        find_simulator(name, offline=True)


def test_a_fetch_is_announced_and_happens_once(programs):
    with pytest.raises(ToolError, match="iverilog is not installed, and offline forbids"):
        find_simulator("icarus", offline=True)
    install(programs, "iverilog", "Icarus Verilog version 10.3")
    said = []
    for offline in (False, False, True):
        simulator = find_simulator("icarus", offline=offline, announce=said.append)
        assert simulator.version == "13.0"
        assert simulator.environment()["PATH"].startswith(str(simulator.prefix))
    assert len(said) == 1
    assert "10.3 is too old" in said[0]
    assert "conda-forge" in said[0]


def test_a_failed_fetch_names_its_cause_and_leaves_nothing(programs, monkeypatch):
    monkeypatch.setenv("FETCH", "fails")
    with pytest.raises(ToolError, match="no route to the server"):
        find_simulator("icarus")
    assert not list(cache.tool_folder("simulators").rglob("iverilog"))


@pytest.mark.parametrize("lost", ["complete", "bin/iverilog"])
def test_an_unfinished_or_damaged_copy_is_fetched_again(programs, lost):
    (find_simulator("icarus").prefix / lost).unlink()
    with pytest.raises(ToolError, match="offline forbids"):
        find_simulator("icarus", offline=True)
    assert find_simulator("icarus").version == "13.0"


def test_verilator_brings_a_compiler_only_where_there_is_none(programs):
    verilator = find.SIMULATORS["verilator"]
    assert not verilator.package().only
    for program in ("g++", "ar", "make", "perl"):
        install(programs, program)
    assert "verilator" in verilator.package().only


def test_an_unknown_simulator_gets_a_suggestion():
    with pytest.raises(InputError, match="did you mean 'verilator'"):
        find_simulator("verilater")


def test_a_cache_with_a_space_gets_a_private_stand_in(tmp_path, monkeypatch):
    monkeypatch.setenv("GFDM_CACHE", str(tmp_path / "my cache"))
    monkeypatch.setattr(tempfile, "tempdir", str(tmp_path))
    root = cache.tool_folder("builds").parent
    assert " " not in str(root)
    assert stat.S_IMODE(root.stat().st_mode) == 0o700
    root.chmod(0o777)
    with pytest.raises(ToolError, match="not private"):
        cache.tool_folder("builds")


def test_an_unusable_cache_is_named(tmp_path, monkeypatch):
    (tmp_path / "file").touch()
    monkeypatch.setenv("GFDM_CACHE", str(tmp_path / "file"))
    with pytest.raises(ToolError, match="Set GFDM_CACHE"):
        cache.tool_folder("builds")


def test_the_least_recently_used_builds_are_pruned(programs, monkeypatch):
    def make(scratch):
        (scratch / "program").touch()
        return scratch / "program"

    monkeypatch.setattr(cache, "KEPT_BUILDS", 3)
    builds = [cache.cached_build(f"key{n}", make) for n in range(5)]
    assert all(build.exists() for build in builds), "they may be about to run"
    for age, build in enumerate(builds):
        os.utime(build, (age, age))
    cache.cached_build("key0", make)
    cache.cached_build("key5", make)
    assert sorted(build.name for build in builds[0].parent.iterdir()) == ["key0", "key4", "key5"]
