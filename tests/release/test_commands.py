"""The flags and the JSON keys that the release's manual shows. test_fixtures.py holds the studies' keys."""

import itertools
from pathlib import Path

import numpy as np
import pytest

import gfdm_tb
from gfdm_cli import main, program
from gfdm_model import Corners, InputError, Simulation, load_design, read_vectors
from gfdm_model.files.designs.design_file import design_text
from gfdm_rtl import generate_verilog
from marks import IN_CI
from release.commands import among_fixtures, run_json
from release.compare import assert_kept, recorded
from release.test_bits import code_digests


def flags(command):
    """By name, or for an argument by `#` and its position."""
    table, positions = {}, itertools.count()
    for info in (parameter.to_info_dict() for parameter in program.gfdm.commands[command].params):
        names = [f"#{next(positions)}"] if info["param_type_name"] == "argument" else info["opts"]
        table |= dict.fromkeys(names, info)
    return table


def keys_and_types(value):
    if isinstance(value, dict):
        return {key: keys_and_types(each) for key, each in value.items()}
    if isinstance(value, list):
        return {"[0]": keys_and_types(value[0])} if value else {}
    return {} if value is None else {str: "text", bool: "boolean"}.get(type(value), "number")


def write_inputs():
    stored = read_vectors("vectors")
    for name in ("samples", "response"):
        np.save(name, stored.fxp(name).get_val())
    np.save("wrong_r", stored.stages["r"] ^ 1)


def json_keys(line, folder):
    with among_fixtures(folder):
        write_inputs()
        if "wrong.v" in line:
            floored = load_design("tiny.toml").replace(formats={"rotated": {"rounding": "floor"}})
            Path("wrong.v").write_text(generate_verilog(floored, top="rotation"))
        # With the changelog's upgrade step for a seed alone.
        result = run_json(f"{line} --snr 12" if line.startswith("verify") else line)
    return keys_and_types(result) | {"exit status": result["exit status"]}


@pytest.mark.parametrize("command", recorded("flags"))
def test_a_command_keeps_its_flags(command):
    then, now = recorded("flags")[command], flags(command)
    if command == "synth":  # it is still 6, unless the device's name has another
        then["defaults"]["--speed-grade"] = None
    if command == "transmit":  # it is still 12, but for a packet it is the design's
        then["defaults"]["--back-off"] = None
    if command in ("verify", "rtl", "synth"):  # it is still the receiver, but for a modem or its vectors
        then["defaults"]["--top"] = None
    # These are as they were, but a modem's link has its own.
    for flag in {"loss": ("--blocks", "--level"), "wordlength": ("--levels",)}.get(command, ()):
        assert f"[default: {then['defaults'][flag]}".removesuffix(".0") in now[flag]["help"]
        then["defaults"][flag] = None
    assert all(now[name]["is_flag"] for name in then["switches"].split())
    for word in then["values"].split():
        info = now[word.removesuffix("...")]
        assert not info.get("is_flag"), word
        assert info["multiple"] or info["nargs"] != 1 or not word.endswith("..."), word
    assert {name for name, info in now.items() if info["required"]} <= set(then["required"])
    assert_kept(then["defaults"], {name: now[name]["default"] for name in then["defaults"]})


@pytest.mark.parametrize(
    "line",
    [pytest.param(line, marks=IN_CI * line.startswith("synth")) for line in recorded("json_keys")],
)
def test_a_command_keeps_its_json_keys(line, tmp_path):
    assert_kept(recorded("json_keys")[line], json_keys(line, tmp_path))


@pytest.mark.parametrize(
    ("options", "stimulus"),
    [
        ("--seed 5", None),
        ("--seed 5 --snr 12", Simulation(seed=5)),
        ("--snr 12", Simulation()),
        ("--channels 2", Simulation()),
        ("--blocks 3", Simulation(blocks=3)),
        ("--level 0", Simulation()),
        ("--profile flat", Simulation(profile="flat")),
        ("--estimate-error 0", Simulation()),
        ("--corners", Corners()),
        ("--corners --seed 1", Corners(seed=1)),
    ],
)
def test_any_stimulus_option_of_verify_keeps_its_meaning(options, stimulus, monkeypatch):
    given = []

    def stop(design, stimulus, **_):
        given.append(stimulus)
        raise InputError("nothing needs simulating")

    monkeypatch.setattr(gfdm_tb, "verify", stop)
    assert main(["verify", "small", *options.split()]) == 2
    assert given == [stimulus]


def test_vectors_with_no_option_writes_the_released_simulation(tmp_path):
    """With the changelog's upgrade step for the preset."""
    (path := tmp_path / "small.toml").write_text(design_text("small").replace("version = 2", "version = 1"))
    assert main(["vectors", str(path), "-o", str(tmp_path / "out")]) == 0
    assert_kept(recorded("codes")["small"], code_digests(read_vectors(tmp_path / "out")))
