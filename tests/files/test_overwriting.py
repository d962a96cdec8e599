"""No command destroys a user's file."""

import functools
import shutil
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest
from amaranth.back import verilog

from gfdm_cli import main
from gfdm_cli.program import gfdm
from gfdm_model import Capture, InputError, detect, load_design, read_capture, write_design
from gfdm_model.files import ownership
from gfdm_model.files.atomic import staged_folder, write_atomic
from release.compare import FIXTURES
from signal_forms import save_sigmf

DESIGN = load_design("small").replace(subcarriers=2, subsymbols=2, cyclic_prefix=1, node_budget=16)
CAPTURE = "d.toml --samples y.npy --taps h.npy --noise-variance n.npy"
# The same few netlists come again and again.
YOSYS = functools.cache(verilog._convert_rtlil_text)


@pytest.fixture(autouse=True)
def _files(tmp_path, monkeypatch):
    monkeypatch.setattr(verilog, "_convert_rtlil_text", YOSYS)
    monkeypatch.chdir(tmp_path)
    write_design(DESIGN, "d.toml")
    np.save("y.npy", np.ones((5, 2), complex))
    np.save("h.npy", np.eye(2).reshape(1, 2, 2, 1))
    np.save("n.npy", 0.1)


def contents():
    return {path: path.read_bytes() for path in Path().rglob("*") if path.is_file()}


def assert_refused(line, cause, capsys):
    before = contents()
    assert main(line.split()) == 2
    assert cause in capsys.readouterr().err and contents() == before


@pytest.mark.parametrize(
    "line",
    [
        f"detect {CAPTURE} -o y.npy",
        f"detect {CAPTURE} -o ./sub/../h.npy",
        f"detect {CAPTURE} -o link.npy",
        f"detect {CAPTURE} -o x.npy --llr n.npy",
        "detect d.toml --channel-taps h.npy -o h.npy",
        "score v --stage r --dump dump.hex --junit dump.hex",
        "score v --stage r --dump dump.hex --junit v/manifest.json",
        "wordlength d.toml --max-loss-db 1 --at-ser 0.1 -o d.toml",
        "wordlength d.toml --max-loss-db 1 --at-ser 0.1 --samples y.sigmf-meta --taps h.npy "
        "--noise-variance 1 -o y.sigmf-data",
        "vectors d.toml --samples v/samples.npy --taps h.npy --noise-variance 1 --format npy -o v",
        "rtl gfdm_reorder.resolved.toml --top reorder -o .",
    ],
)
def test_an_output_that_is_an_input_is_refused(line, capsys):
    assert main(["vectors", "d.toml", "-o", "v"]) == 0
    Path("sub").mkdir()
    Path("link.npy").symlink_to("y.npy")
    save_sigmf(Path("y.sigmf-meta"), np.load("y.npy"))
    for source, copy in (
        ("v/r.hex", "dump.hex"),
        ("y.npy", "v/samples.npy"),
        ("d.toml", "gfdm_reorder.resolved.toml"),
    ):
        shutil.copy(source, copy)
    assert_refused(line, "is an input, and the output would replace it", capsys)


def test_python_calls_keep_a_capture_too():
    mapped = Capture(samples=np.ones((1, 1, 2, 5)), taps=np.load("h.npy", mmap_mode="r"), noise_variance=1)
    for capture in (read_capture(samples="y.npy", taps="h.npy", noise_variance=1, design=DESIGN), mapped):
        with pytest.raises(InputError, match="is an input"):
            detect(DESIGN, capture, output="h.npy")


FEW = "--channels 4 --blocks 1"
PLAN = "plan d.toml --sample-rate 1e6 --clock 9e7 --packet-blocks 99"
SCORE = "score v --stage r --dump v/r.hex"
# Each command, and some files that it writes.
OUTPUTS = [
    ("init -o out/a.toml", "a.toml"),
    ("vectors d.toml -o out --format mat", "rotated.hex manifest.json r.mat"),
    ("rtl d.toml --top reorder -o out", "gfdm_reorder.v gfdm_reorder.core bench/gfdm_reorder_data.hex"),
    ("cmodel d.toml -o out", "gfdm_model.c"),
    ("verify d.toml --top reorder --snr 9 --channels 1 --blocks 1 -o out", "vectors/rotated.hex"),
    (f"{PLAN} -o out/a.toml", "a.toml"),
    (f"{SCORE} --junit out/a.xml", "a.xml"),
    ("detect d.toml -o out/a.npy", "a.npy"),
    ("detect d.toml -o a.npy --llr out/a.mat", "a.mat"),
    ("detect d.toml -o a.npy --plot out/a.svg", "a.svg"),
    ("transmit d.toml -o out/a.cf32", "a.cf32"),
    ("transmit d.toml --split -o out/a.cs8", "a1.cs8"),
    ("transmit d.toml -o out/a.sigmf-data", "a.sigmf-meta"),
    ("transmit d.toml -o a.npy --sent out/run.mat", "run.mat"),
    ("channel d.toml --samples y.npy --snr 9 -o out/a.cf32", "a.cf32"),
    ("ranges d.toml -o out", "ranges.csv"),
    ("filter d.toml --blocks 1000 -o out", "filter.json"),
]
SLOW_OUTPUTS = [
    (f"ser d.toml --snr 9 {FEW} -o out", "ser.png"),
    ("per modem --modulation qpsk --snr 9 -o out", "per.png"),
    ("receive modem --samples y.npy -o out/a.bin", "a.bin"),
    ("receive modem --samples y.npy -o a.bin --plot out/a.svg", "a.svg"),
    (f"loss d.toml --at-ser 0.1 --budgets 4,8 {FEW} -o out", "loss.csv"),
    ("wordlength d.toml --max-loss-db 1 --at-ser 0.1 -o out/a.toml", "a.toml"),
    ("wordlength d.toml --max-loss-db 1 --at-ser 0.1 --report out", "uniform.toml"),
    ("synth d.toml --top reorder --no-place -o out", "gfdm_reorder.v"),
]


def plant(name, text):
    Path("out", name).parent.mkdir(parents=True, exist_ok=True)
    Path("out", name).write_text(text)


def assert_all_kept(line, names, capsys):
    """One run shows that each file is at risk, since the message counts them."""
    first, *others = names.split()
    more = f", and so would {len(others)} more" if others else ""
    cause = f"{'' if others else first} is not as we wrote it, and would be lost{more}: "
    assert_refused(line, f"{cause}choose another name, or overwrite it with --force", capsys)


@pytest.mark.parametrize(("line", "name"), SLOW_OUTPUTS)
def test_a_long_run_refuses_a_users_own_file(line, name, capsys):
    plant(name, "mine\n")
    assert_refused(line, "--force", capsys)


@pytest.mark.parametrize(("line", "names"), OUTPUTS)
def test_a_users_own_file_is_refused_and_ours_is_replaced_until_it_is_edited(line, names, capsys):
    def run(*more):
        assert not line.startswith("score") or main(["vectors", "d.toml", "-o", "v"]) == 0
        return main([*line.split(), *more])

    assert not line.startswith("score") or main(["vectors", "d.toml", "-o", "v"]) == 0
    files = [Path("out", name) for name in names.split()]
    for name in names.split():
        plant(name, "mine\n")
    assert_all_kept(line, names, capsys)
    assert run("--force") == 0 and all(file.read_bytes() != b"mine\n" for file in files)
    # Soft output is compiled again for each modulation.
    modulation = "qpsk" if "--llr" in line else "16qam"
    write_design(DESIGN.replace(modulation=modulation, subcarriers=4), "d.toml")
    assert run() == 0
    for file in files:
        ours = file.read_bytes()
        is_manifest = file.name == "manifest.json"
        file.write_bytes(ours.replace(b"{", b'{"note": 1,', 1) if is_manifest else ours + b"// mine\n")
    assert_all_kept(line, names, capsys)


def test_every_command_with_an_output_takes_force():
    options = {name: {each.name for each in command.params} for name, command in gfdm.commands.items()}
    writers = {name for name, names in options.items() if names & {"output", "junit"}}
    assert writers == {line.split()[0] for line, _ in OUTPUTS + SLOW_OUTPUTS}
    assert all("overwrite" in options[name] for name in writers)


@pytest.mark.parametrize("line", ["rtl d.toml --top reorder -o out", f"{PLAN} -o out/a.toml"])
def test_text_is_still_ours_in_a_windows_checkout_on_another_machine(line, monkeypatch, tmp_path_factory):
    assert main(line.split()) == 0
    for file in filter(Path.is_file, Path("out").rglob("*")):
        file.write_bytes(file.read_bytes().replace(b"\n", b"\r\n"))
    monkeypatch.setattr(ownership, "cache_folder", lambda: tmp_path_factory.mktemp("empty"))
    write_design(DESIGN.replace(modulation="16qam"), "d.toml")
    assert main(line.split()) == 0
    assert not any(b"\r" in data for path, data in contents().items() if path.parts[0] == "out")


def test_a_stale_file_is_removed_only_if_it_is_as_we_wrote_it():
    for name in ("ours", "edited"):
        write_atomic(Path("out", name), "an earlier run")
    plant("edited", "an earlier run, with my notes")
    with staged_folder("out", stale=["ours", "edited", "absent"], overwrite=True) as staging:
        (staging / "new").touch()
    assert sorted(file.name for file in Path("out").iterdir()) == ["edited", "new"]


def test_a_set_is_written_again_over_the_releases_but_not_over_an_edit(capsys):
    shutil.copytree(FIXTURES / "vectors", "v")
    assert main(["vectors", "d.toml", "-o", "v"]) == 0 and not Path("v/rotated.coe").exists()
    whole = contents()
    Path("v/q.hex").write_bytes(bytes(9))  # as a crash can leave it
    assert main(["vectors", "d.toml", "-o", "v"]) == 0 and contents() == whole
    for name, edit in (
        ("q.hex", lambda data: b"my own dump"),
        ("q.hex", lambda data: data.splitlines(keepends=True)[0]),
        ("manifest.json", lambda data: data.replace(b'"stimulus": {', b'"stimulus": {"note": "mine",')),
    ):
        Path("v", name).write_bytes(edit(ours := whole[Path("v", name)]))
        assert_refused("vectors d.toml -o v", f"{name} is not as we wrote it", capsys)
        Path("v", name).write_bytes(ours)


def test_a_hand_over_folder_is_written_again_from_its_own_design():
    for design in ("d.toml", "out/gfdm_reorder.resolved.toml"):
        assert main(["rtl", design, "--top", "reorder", "-o", "out"]) == 0


KILLED = """
import os
from gfdm_model.files.atomic import atomic_file
with atomic_file("x.npy"):
    os._exit(0)
"""


def test_what_a_killed_run_left_is_cleared_and_nothing_else():
    Path(".gfdm-settings").mkdir(0o700)
    with staged_folder("live") as staging:
        before = set(Path().iterdir())
        subprocess.run([sys.executable, "-c", KILLED], check=True)
        assert len(set(Path().iterdir()) - before) == 2
        write_atomic("x.npy", b"")
        assert set(Path().iterdir()) - before == {Path("x.npy")}
        (staging / "file").touch()
    assert [*Path().glob(".*"), *Path("live").iterdir()] == [Path(".gfdm-settings"), Path("live/file")]
