"""What the last state of release 0.1.0 wrote, for the parts that `fixtures` lacks.

Those are the two-stage detector, guard bands and the default preamble.
"""

import contextlib
import importlib.metadata
import json
import shutil
from pathlib import Path

import numpy as np
import pytest

from gfdm_cli import main
from gfdm_model import Simulation, load_design, make_vectors, read_vectors, recompute_vectors, write_vectors
from release.commands import run_json
from release.compare import FIXTURES, assert_kept, copy_upgraded, recorded
from release.test_bits import code_digests, file_digests

LATER = FIXTURES.with_name("later_fixtures")
THEN = recorded("later")
BLOCKS = {"two_stage": 2, "guarded": 1}
STUDY = "ser two_stage.toml --detector two-stage,fixed --modulation 16qam --snr 6,18 --channels 12"
EACH_DESIGN = pytest.mark.parametrize("name", BLOCKS)


@pytest.fixture
def in_a_copy(tmp_path):
    copy_upgraded(LATER, tmp_path)
    with contextlib.chdir(tmp_path):
        yield


def study_result(without=()):
    """The versions are those of the run, so they may move on."""
    then = {key: value for key, value in THEN["ser"].items() if key not in without}
    return then | {"settings": then["settings"] | {"versions": {}}}


def test_the_fixtures_are_never_written_again():
    assert file_digests("tests/release/later_fixtures") == THEN["files"]


@EACH_DESIGN
def test_a_design_file_opens_whole_and_gives_the_same_codes(name, in_a_copy):
    design = load_design(f"{name}.toml")
    assert design == load_design(LATER / f"{name}.resolved.toml")
    assert design == read_vectors(LATER / f"{name}_vectors").design
    link = Simulation(snr_db=9, channels=2, blocks=BLOCKS[name], seed=11)
    assert_kept(THEN[name], code_digests(make_vectors(design, link)))


@EACH_DESIGN
def test_a_vector_set_opens_whole_and_the_model_agrees_with_it(name):
    stored = read_vectors(LATER / f"{name}_vectors")
    assert_kept(THEN[name], code_digests(stored))
    assert_kept(THEN[name], code_digests(recompute_vectors(stored)))


@EACH_DESIGN
def test_a_set_is_written_as_it_was(name, tmp_path):
    then = LATER / f"{name}_vectors"
    write_vectors(read_vectors(then), tmp_path)
    written = [{path.name: path.read_bytes() for path in each.glob("*.hex")} for each in (then, tmp_path)]
    assert written[0] and written[0].items() <= written[1].items()
    manifests = [json.loads((folder / "manifest.json").read_text()) for folder in (then, tmp_path)]
    assert_kept(manifests[0] | {"files": {}}, manifests[1])


@pytest.mark.parametrize("option", ["", " --as-saved"])
def test_the_saved_study_is_found_under_other_versions_and_needs_no_more_work(option, in_a_copy, monkeypatch):
    monkeypatch.setattr(importlib.metadata, "version", lambda name: "99.0")
    moved = {"output", "warnings"} if option else set()
    assert_kept(study_result(without=moved), run_json(f"{STUDY} -o studies/ser{option}"))
    saved = Path("studies/ser/study.jsonl")
    assert saved.read_bytes() == (LATER / saved).read_bytes()


def test_a_design_without_a_version_is_told_the_step_for_its_stored_files(in_a_copy, capsys):
    shutil.copy(LATER / "two_stage.toml", ".")
    for line in (f"{STUDY} -o studies/ser", "verify two_stage.toml --vectors two_stage_vectors"):
        assert main(line.split()) == 2
        assert "set version = 1 on the design file's first line" in capsys.readouterr().err
    assert load_design("two_stage.toml").version == 2


def test_transmit_gives_the_same_preamble_and_blocks(in_a_copy):
    for name in ("sent.npy", "bursts.npy"):
        Path(name).unlink()
    said = run_json("transmit guarded.toml --bursts 2 --blocks 2 --seed 3 --sent sent.npy -o bursts.npy")
    assert_kept(THEN["transmit"], said)
    assert np.array_equal(np.load("sent.npy"), np.load(LATER / "sent.npy"))
    # An FFT's last bits differ between machines.
    np.testing.assert_allclose(np.load("bursts.npy"), np.load(LATER / "bursts.npy"), atol=1e-6, strict=True)


def test_the_recording_is_read_by_the_default_preamble(in_a_copy):
    said = run_json("detect guarded.toml --samples bursts.npy --preamble default --blocks 2 -o labels.npy")
    assert [burst["start"] for burst in said["bursts"]] == [36, 216]
    assert np.array_equal(np.load("labels.npy"), np.load("sent.npy"))


def test_a_search_whose_twiddle_stopped_short_of_1_is_reported_as_it_was_saved(in_a_copy):
    shutil.unpack_archive(LATER.with_name("twiddle_study.tar.xz"))
    pins = " ".join(f"--pin {name}" for name in load_design("two_stage.toml").formats if name != "twiddle")
    goal = "--at-ser 0.1 --max-loss-db 3 --precision-db 1 --levels 0 --channels 200"
    said = run_json(f"wordlength two_stage.toml {goal} {pins} --report twiddle --as-saved")
    assert_kept({"passed": True, "loss_db": 1.8049639719989354, "formats": {"twiddle": "fxp-s5/4"}}, said)
