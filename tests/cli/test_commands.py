import errno
import json
import os
import pty
import subprocess
import sys
from pathlib import Path

import click
import numpy as np
import pytest

from gfdm_cli import main, program
from gfdm_model import Corners, Simulation, detect, load_design, make_vectors, read_vectors
from gfdm_model.arithmetic.arrays import join_parts
from gfdm_model.files.designs.design_file import design_text
from shared_cases import every_case

CAPTURE = "--samples samples.npy --response response.npy --noise-variance 0.1"


@pytest.fixture
def gfdm(capsys, tmp_path, monkeypatch):
    """Runs a command in an empty folder, giving its status, standard output and standard error."""
    monkeypatch.chdir(tmp_path)
    return lambda line, *more: (main([*line.split(), *more]), *capsys.readouterr())


@pytest.fixture
def inputs(gfdm):
    """A good capture, and bad files beside it."""
    made = make_vectors("small", Simulation(snr_db=10))
    samples = made.fxp("samples").get_val()
    np.save("samples.npy", samples)
    np.save("response.npy", made.fxp("response").get_val())
    np.save("swapped.npy", samples.swapaxes(2, 3))
    samples[-1, -1, -1, -1] = np.nan
    np.save("nan.npy", samples)
    for name, old, new in (
        ("key", "# pool", "pools"),
        ("rc", '# filter = "dirichlet"', 'filter = "rc"\nroll_off = 0.9'),
        ("wide", "[formats]", '[formats]\nr = "fxp-s70/8"'),
        ("exact", "[formats]", '[formats]\nq = "fxp-s32/30"\ncolumn = "fxp-s32/28"'),
    ):
        Path(f"{name}.toml").write_text(design_text().replace(old, new))
    return made


def snapshot():
    return {path: path.is_file() and path.read_bytes() for path in Path().rglob("*")}


def test_from_init_to_vectors(gfdm):
    assert gfdm("init paper-m2 -o", "my design.toml")[0] == 0
    options = "--snr 0 --channels 1 --blocks 3 --seed 5 --profile flat --level -2"
    status, out, err = gfdm(f"vectors -o set --json {options}", "my design.toml")
    assert (status, err) == (0, "")
    stimulus = Simulation(snr_db=0, channels=1, blocks=3, seed=5, profile="flat", level_db=-2)
    stored, wanted = read_vectors("set"), make_vectors("paper-m2", stimulus)
    assert stored.design == load_design("paper-m2")
    np.testing.assert_array_equal(stored.stages["samples"], wanted.stages["samples"])
    assert (json.loads(out)["vectors"], json.loads(out)["cut_short"]) == (3 * 512, wanted.cut_short)


def test_init_overwrites_only_by_force(gfdm):
    Path("design.toml").write_text("# mine")
    assert gfdm("init -o design.toml")[0] == 2 and Path("design.toml").read_text() == "# mine"
    assert gfdm("init -o design.toml --force")[0] == 0 and load_design("design.toml") == load_design("small")


@every_case
def test_detect_on_the_shared_cases(gfdm, case):
    assert gfdm("detect --float -o ml.npy", *case.arguments)[0] == 0
    np.testing.assert_array_equal(np.load("ml.npy"), case.array("ml").astype(np.uint8), strict=True)
    assert gfdm("detect -o fixed.npy --jobs 2", *case.arguments)[0] == 0
    assert (np.load("fixed.npy") == case.array("ml")).mean() >= 0.99


def test_detect_reports_its_counts(gfdm):
    status, out, err = gfdm("detect small --corners --blocks 1 -o labels.npy --json")
    wanted = detect("small", Corners(blocks=1))
    assert (status, err) == (0, "")
    np.testing.assert_array_equal(np.load("labels.npy"), wanted.symbols)
    for key in ("vectors", "cut_short", "saturated"):
        assert json.loads(out)[key] == getattr(wanted, key) > 0


@pytest.mark.parametrize("command", ["detect", "vectors"])
def test_the_gain_and_a_clipped_input_are_reported(gfdm, inputs, command):
    status, out, err = gfdm(f"{command} small {CAPTURE} --gain 1 -o out")
    assert (status, err) == (0, "") and "gain 1\n" in out
    status, out, err = gfdm(f"{command} small {CAPTURE} --gain 16 -o out")
    assert status == 0 and err.startswith("warning: the input is clipped") and "--gain" in err


def test_codes_from_a_clipped_converter_are_reported(gfdm):
    made = make_vectors("small", Simulation(level_db=21))
    for name in ("samples", "response"):
        np.save(name, join_parts(made.stages[name]))
    np.savetxt("noise.txt", made.stages["noise"])
    status, _, err = gfdm(f"detect small {CAPTURE.replace('0.1', 'noise.txt')} --codes -o labels.npy")
    assert status == 0 and "may be clipped" in err
    np.testing.assert_array_equal(np.load("labels.npy"), made.stages["symbols"])


@pytest.mark.parametrize("command", ["detect", "vectors"])
@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        ("small " + CAPTURE.replace("samples.npy", "swapped.npy"), "the receive axis must have 2 entries"),
        ("small " + CAPTURE.replace("samples.npy", "nan.npy"), "samples holds NaN"),
        ("small " + CAPTURE.replace("samples.npy", "absent.npy"), "absent.npy: No such file"),
        ("key.toml", "did you mean 'pool'?"),
        ("rc.toml", "does not decouple"),
        ("wide.toml", "the format of r"),
        ("exact.toml", "the limit is 63"),
        ("smal", "did you mean 'small'?"),
        ("small --snr nan", "the SNR in dB"),
        ("small --blocks two", "--blocks"),
        ("small --blocks 0", "blocks must be from 1"),
        ("small --blocks 10000000 --channels 10000000", "the limit"),
        ("small --profile flatt", "did you mean 'flat'?"),
        ("small --sample x", "--samples"),
        (f"small {CAPTURE} --seed 0", "--seed cannot be used with --samples"),
        (f"small {CAPTURE} --corners", "--corners cannot be used with --samples"),
        (f"small {CAPTURE} --taps response.npy", "one of --taps and --response"),
        (f"small {CAPTURE} --codes --gain 2", "cannot have a gain"),
        ("small --gain 2", "--gain is for captured signals"),
        ("small --samples samples.npy", "need --samples, --noise-variance"),
        ("small --corners --snr 3", "--snr cannot be used with --corners"),
    ],
)
def test_bad_input_gets_one_message_and_damages_nothing(gfdm, inputs, command, arguments, cause):
    assert gfdm(f"{command} small -o out")[0] == 0
    before = snapshot()
    status, out, err = gfdm(f"{command} {arguments} -o out --json")
    assert (status, out) == (2, "")
    assert err.startswith("error: ") and err.count("\n") == 1 and cause in err
    assert snapshot() == before


@pytest.mark.parametrize(("outcome", "status"), [(None, 0), (True, 0), (False, 1), (np.False_, 1)])
def test_a_verdict_becomes_the_exit_status(gfdm, monkeypatch, outcome, status):
    monkeypatch.setitem(program.gfdm.commands, "check", click.Command("check", callback=lambda: outcome))
    assert gfdm("check")[0] == status


@pytest.mark.parametrize(
    ("error", "cause", "has_traceback"),
    [
        (KeyError("lane"), "internal error, which says nothing about your design: KeyError: 'lane'", True),
        (AssertionError(), "internal error", True),
        (EOFError("short"), "EOFError: short", True),
        (SystemExit(1), "SystemExit", True),
        (SystemExit(0), "SystemExit", True),
        (MemoryError(), "out of memory", False),
        (OSError(errno.ENOSPC, "No space left on device"), "No space left", False),
    ],
)
def test_a_crash_is_never_taken_for_a_verdict(gfdm, monkeypatch, error, cause, has_traceback):
    def crash():
        raise error

    monkeypatch.setitem(program.gfdm.commands, "check", click.Command("check", callback=crash))
    status, _, err = gfdm("check")
    assert status == 2 and cause in err.splitlines()[-1] and ("Traceback" in err) == has_traceback


def test_a_closed_output_is_not_a_failed_check():
    reader, writer = os.pipe()
    os.close(reader)
    done = subprocess.run([sys.executable, "-m", "gfdm_cli", "--help"], stdout=writer, stderr=subprocess.PIPE)
    os.close(writer)
    assert done.returncode == 2 and b"output was closed" in done.stderr


@pytest.mark.full
@pytest.mark.ci
@pytest.mark.skipif(sys.platform != "linux", reason="other systems do not enforce the limit")
def test_a_yosys_that_cannot_start_is_named(tmp_path):
    command = ["sh", "-c", 'ulimit -v 4000000 && exec "$@"', "sh", sys.executable, "-m", "gfdm_cli"]
    command += ["rtl", "small", "--top", "unsort", "-o", "out"]
    env = os.environ | {"AMARANTH_USE_YOSYS": "builtin", "OPENBLAS_NUM_THREADS": "1"}
    done = subprocess.run(command, cwd=tmp_path, env=env, capture_output=True, text=True)
    (line,) = done.stderr.splitlines()
    assert done.returncode == 2 and "Yosys" in line and "ulimit -v" in line


@pytest.mark.skipif(sys.platform != "linux", reason="only Linux is guarded")
@pytest.mark.parametrize(("action", "status"), [("ctypes.CDLL(None).exit(1)", 2), ("False", 1), ("True", 0)])
def test_a_library_that_exits_is_not_a_failed_check(action, status):
    script = (
        "import ctypes, sys; from gfdm_cli import program\n"
        f"program.gfdm.command('check')(lambda: {action}); sys.exit(program.main())"
    )
    done = subprocess.run([sys.executable, "-c", script, "check"], capture_output=True, text=True)
    assert done.returncode == status and ("a library ended" in done.stderr) == (status == 2)


def test_help_loads_no_numerics():
    command = [sys.executable, "-X", "importtime", "-m", "gfdm_cli", "detect", "--help"]
    result = subprocess.run(command, capture_output=True, text=True, check=True)
    assert "--noise-variance" in result.stdout and "click" in result.stderr
    assert "numpy" not in result.stderr and "amaranth" not in result.stderr


def test_a_terminal_shows_progress_and_a_stopped_run_leaves_the_old_file(tmp_path):
    (tmp_path / "labels.npy").write_bytes(b"old")
    line = "-m gfdm_cli detect small --channels 100000 --blocks 100 -o labels.npy --force"
    terminal, stderr = pty.openpty()
    with subprocess.Popen([sys.executable, *line.split()], cwd=tmp_path, stderr=stderr) as process:
        os.close(stderr)
        shown = b""
        try:
            while shown.count(b"Detecting") < 2:  # drawn once, and again after some work
                shown += os.read(terminal, 1024)
        finally:
            process.terminate()
    os.close(terminal)
    assert process.returncode == program.INTERRUPTED
    assert {path.name: path.read_bytes() for path in tmp_path.iterdir()} == {"labels.npy": b"old"}
