"""Files that the release wrote open whole, and give the results that they gave then."""

import importlib.metadata
import itertools
import json
import shutil
from pathlib import Path

import pytest

from gfdm_cli import main
from gfdm_model import (
    Simulation,
    load_design,
    make_vectors,
    read_vectors,
    recompute_vectors,
    score,
    write_vectors,
)
from marks import tiers
from release.commands import among_fixtures, run_json
from release.compare import FIXTURES, assert_kept, recorded
from release.test_bits import code_digests

DRAWS = "--at-ser 0.1 --channels 40 --blocks 4"
# Only r is left to search, which keeps the study quick.
PINNED = (
    "samples response noise twiddle fft spectrum weight matrix column norm inverse_root q rotated "
    "residual metric"
)
STUDIES = {
    "ser": "ser tiny.toml --detector ml,fixed,mmse --snr 0,12 --at-ser 0.1 --channels 12 -o studies/ser",
    "loss": f"loss tiny.toml {DRAWS} --max-loss-db 1 -o studies/loss",
    "sweep": f"loss tiny.toml {DRAWS} --signals r --widths 5,8 -o studies/loss",
    "wordlength": "wordlength tiny.toml --at-ser 0.1 --max-loss-db 3 --precision-db 1 --levels 0 "
    "--channels 200 --report studies/wordlength -o lean.toml --pin " + " --pin ".join(PINNED.split()),
}
STIMULUS = Simulation(snr_db=9, channels=2, blocks=2, seed=11)


def result_of(name, without=()):
    """The versions are those of the run, so they may move on."""
    then = {key: value for key, value in recorded("results")[name].items() if key not in without}
    return then | {"settings": then["settings"] | {"versions": {}}} if name == "ser" else then


def saved_files():
    return {path: path.read_bytes() for path in Path("studies").rglob("study.jsonl")}


def test_the_design_files_open_whole():
    design = load_design(FIXTURES / "design.toml")
    assert (
        design == load_design(FIXTURES / "design.resolved.toml") == read_vectors(FIXTURES / "vectors").design
    )
    assert load_design(FIXTURES / "init_paper.toml") == load_design("paper")
    assert_kept(recorded("results")["vectors"], code_digests(make_vectors(design, STIMULUS)))


def test_the_vector_set_opens_whole_and_the_model_agrees_with_it():
    stored = read_vectors(FIXTURES / "vectors")
    assert_kept(recorded("results")["vectors"], code_digests(stored))
    assert_kept(recorded("results")["vectors"], code_digests(recompute_vectors(stored)))


@pytest.mark.parametrize("suffix", ["hex", "coe", "mif", "txt", "csv", "npy", "mat"])
def test_a_stage_in_each_file_format_scores_as_right(suffix):
    assert score(FIXTURES / "vectors", FIXTURES / "vectors" / f"rotated.{suffix}", stage="rotated").passed


def test_a_set_is_written_as_it_was(tmp_path):
    then = FIXTURES / "vectors"
    write_vectors(read_vectors(then), tmp_path, formats=["coe", "mif", "decimal", "csv"], stages=["rotated"])
    for path in then.iterdir():
        if path.suffix in (".hex", ".coe", ".mif", ".txt", ".csv"):
            assert (tmp_path / path.name).read_bytes() == path.read_bytes(), path.name
    manifests = [json.loads((folder / "manifest.json").read_text()) for folder in (then, tmp_path)]
    assert_kept(manifests[0] | {"files": {}}, manifests[1])


def without_costs(result):
    if isinstance(result, dict):
        return {
            key: without_costs(each) for key, each in result.items() if key not in ("cost", "cost_weights")
        }
    return [without_costs(each) for each in result] if isinstance(result, list) else result


SEARCHES_AGAIN = [("wordlength", "")]
SAVED = [case for case in itertools.product(STUDIES, ["", " --as-saved"]) if case not in SEARCHES_AGAIN]


@pytest.mark.parametrize("name, option", tiers(SAVED, ci=SEARCHES_AGAIN))
def test_a_saved_study_is_found_under_other_versions_and_its_work_is_kept(
    name, option, tmp_path, monkeypatch
):
    monkeypatch.setattr(importlib.metadata, "version", lambda name: "99.0")
    with among_fixtures(tmp_path):
        shutil.unpack_archive("studies/wordlength.tar.xz", "studies")
        before = saved_files()
        moved = {"output", "warnings"} if option else set()
        # That search chose by a cost that is gone. Resuming it finishes it for an FPGA.
        goes_on = name == "wordlength" and not option
        recorded_result = result_of(name, without=moved | ({"front"} if goes_on else set()))
        assert_kept(without_costs(recorded_result), run_json(STUDIES[name] + option))
        assert before.items() <= saved_files().items() if goes_on else saved_files() == before


def test_a_saved_loss_tells_a_design_without_a_version_the_step(tmp_path, capsys):
    with among_fixtures(tmp_path):
        shutil.copy(FIXTURES / "tiny.toml", ".")
        assert main([*STUDIES["loss"].split(), "--as-saved"]) == 2
    assert "set version = 1" in capsys.readouterr().err
