"""Each command's flags, and the keys of its JSON."""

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

# The studies' keys are held, with their values, by test_fixtures.py.
LINES = (
    "init paper -o out.toml",
    "vectors tiny.toml -o out",
    "vectors tiny.toml --corners -o out",
    "coverage --vectors vectors",
    "score vectors --stage symbols --dump vectors/symbols.hex",
    "score vectors --stage r --dump wrong_r.npy",
    "score vectors --stage symbols --dump wrong_symbols.npy --by distance",
    "detect design.toml --samples samples.npy --response response.npy --noise-variance 0.1 -o out.npy",
    "detect tiny.toml --float --llr llr.npy -o out.npy",
    "ranges tiny.toml",
    "filter design.toml --blocks 1000",
    "filter design.toml --blocks 1000 --optimise emission -o out",
    "rtl tiny.toml --top reorder -o out",
    "verify tiny.toml --top search --seed 0 -o out",
    "verify tiny.toml --top rotation --seed 0 --dut wrong.v -o out",
    "synth tiny.toml --top reorder -o out",
)
# The keys of these tables are data, not names.
TALLIES = ("cells", "overflows")


def flags(command):
    table, position = {"required": []}, 0
    for info in (parameter.to_info_dict() for parameter in program.gfdm.commands[command].params):
        names = info["opts"]
        if info["param_type_name"] == "argument":
            names, position = [f"argument {position}"], position + 1
        entry = {"takes": "nothing" if info.get("is_flag") else info["type"]["name"]}
        if info["multiple"] or info["nargs"] != 1:
            entry["many"] = True
        if not info["required"] and not info.get("is_flag"):
            entry["default"] = info["default"]
        table |= dict.fromkeys(names, entry)
        table["required"] += names * info["required"]
    return table


def keys_and_types(value):
    if isinstance(value, dict):
        return {key: {} if key in TALLIES else keys_and_types(each) for key, each in value.items()}
    if isinstance(value, list):
        return {"[0]": keys_and_types(value[0])} if value else {}
    return {} if value is None else {str: "text", bool: "boolean"}.get(type(value), "number")


def write_inputs():
    stored = read_vectors("vectors")
    for name in ("samples", "response"):
        np.save(name, stored.fxp(name).get_val())
    np.save("wrong_r", stored.stages["r"] ^ 1)
    np.save("wrong_symbols", stored.stages["symbols"] ^ 3)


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
    then = recorded("flags")[command]
    if command == "synth":  # it is still 6, unless the device's name has another
        then["--speed-grade"]["default"] = None
    assert_kept(then, flags(command))


@pytest.mark.parametrize(
    "line",
    [pytest.param(line, marks=IN_CI * line.startswith("synth")) for line in LINES],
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


@pytest.fixture
def released_small(tmp_path):
    """The changelog's upgrade step for the preset."""
    (path := tmp_path / "small.toml").write_text(design_text("small").replace("version = 2", "version = 1"))
    return str(path)


def test_the_upgrade_step_for_a_seed_alone_plays_the_released_simulation(released_small, tmp_path):
    options = ["--top", "reorder", "--seed", "0", "--snr", "12", "-o", str(tmp_path / "out")]
    assert main(["verify", released_small, *options]) == 0
    assert_kept(recorded("codes")["small"], code_digests(read_vectors(tmp_path / "out" / "vectors")))


def test_vectors_with_no_option_writes_the_released_simulation(released_small, tmp_path):
    assert main(["vectors", released_small, "-o", str(tmp_path / "out")]) == 0
    assert_kept(recorded("codes")["small"], code_digests(read_vectors(tmp_path / "out")))
