import dataclasses
import hashlib
import json

import numpy as np
import pytest

from gfdm_model import (
    InputError,
    Simulation,
    load_design,
    make_vectors,
    read_vectors,
    recompute_vectors,
    write_vectors,
)
from gfdm_model.link.stimulus import CHUNK_BLOCKS

DESIGN = load_design("small").replace(subcarriers=4, subsymbols=2, cyclic_prefix=2, receive=3)
STIMULUS = Simulation(channels=2, blocks=3, seed=7, level_db=24)


@pytest.fixture(scope="module")
def vectors():
    return make_vectors(DESIGN, STIMULUS)


@pytest.fixture
def folder(vectors, tmp_path):
    write_vectors(vectors, tmp_path)
    return tmp_path


def edit_manifest(folder, edit):
    manifest = json.loads((folder / "manifest.json").read_text())
    edit(manifest)
    (folder / "manifest.json").write_text(json.dumps(manifest))


def assert_same(one, other):
    assert (one.design, one.overflows, one.stimulus) == (other.design, other.overflows, other.stimulus)
    assert list(one.stages) == list(other.stages)
    for name, codes in one.stages.items():
        np.testing.assert_array_equal(codes, other.stages[name], err_msg=name, strict=True)


def test_a_set_survives_its_files(vectors, folder):
    assert vectors.overflows["samples"] > 0
    assert_same(read_vectors(folder), vectors)


def test_a_set_survives_windows_line_ends(vectors, folder):
    for path in folder.iterdir():
        path.write_bytes(path.read_bytes().replace(b"\n", b"\r\n"))
    assert_same(read_vectors(folder), vectors)


def test_the_manifest_alone_is_enough_to_read_the_values(vectors, folder):
    for name, entry in json.loads((folder / "manifest.json").read_text())["stages"].items():
        words = np.array([int(line, 16) for line in (folder / entry["file"]).read_text().splitlines()])
        values = 0
        for part, bit in entry["lowest_bit"].items():
            field = (words >> bit) % 2 ** entry["width"]
            field -= entry["signed"] * (field >> entry["width"] - 1 << entry["width"])
            values = values + field * entry["scale"] * (1j if part == "imaginary" else 1)
        assert len(entry["axes"]) == len(entry["shape"])
        np.testing.assert_array_equal(values.reshape(entry["shape"]), vectors.fxp(name).get_val(), name)


def test_every_chunk_lands_in_its_place():
    stimulus, calls = Simulation(snr_db=60, blocks=CHUNK_BLOCKS + 2), []
    made = make_vectors(DESIGN, stimulus, progress=lambda *call: calls.append(call))
    sent = [np.concatenate([chunk.sent for chunk in stimulus.chunks(DESIGN, channel)]) for channel in (0, 1)]
    np.testing.assert_array_equal(made.stages["symbols"], sent)
    assert calls == sorted(calls) and calls[-1] == (2 * made.blocks, 2 * made.blocks)


def test_recomputing_uses_only_the_inputs(vectors):
    inputs = ("samples", "response", "noise", "sent")
    spoilt = {name: codes if name in inputs else codes ^ 1 for name, codes in vectors.stages.items()}
    assert_same(recompute_vectors(dataclasses.replace(vectors, stages=spoilt)), vectors)


def test_an_oversized_set_is_refused():
    with pytest.raises(InputError, match="limit for a vector set"):
        make_vectors("paper", Simulation(channels=10**7, blocks=10**7))


@pytest.mark.parametrize(
    ("edit", "cause"),
    [
        (lambda m: m.update(format_version=2), "format version 1, not 2"),
        (lambda m: m.update(format="other"), "not the manifest of a vector set"),
        (lambda m: m.update(blocks=2), r"stages.samples.shape is \[2, 3, 3, 10\]"),
        (lambda m: m.update(blocks=0), "blocks must be from 1"),
        (lambda m: m.update(blocks=10**7), "limit for a vector set"),
        (lambda m: m.update(stages=[]), "stages is missing, or is not an object"),
        (lambda m: m.update(overflows={"r": -1}), "overflow count of r"),
        (lambda m: m["design"].update(version=3), "not version 3"),
        (lambda m: m["design"]["detector"].pop("pool"), "design.detector.pool is missing"),
        (lambda m: m["design"]["detector"].update(pool=None), "design.detector.pool is None"),
        (lambda m: m["design"]["formats"]["q"].pop("rounding"), "design.formats.q.rounding is missing"),
        (lambda m: m["stages"].pop("metric"), "stages.metric is missing"),
        (lambda m: m["stages"]["r"].update(scale=1), "stages.r.scale"),
        (lambda m: m["stages"]["r"].update(file="../q.hex"), "stages.r.file"),
        (lambda m: m["stages"]["r"].pop("sha256"), "r.hex does not match"),
    ],
)
def test_a_wrong_manifest_is_refused(folder, edit, cause):
    edit_manifest(folder, edit)
    with pytest.raises(InputError, match=cause):
        read_vectors(folder)


@pytest.mark.parametrize(
    ("change", "cause"),
    [
        (lambda data: b"", "holds no words"),
        (lambda data: data[2:], "has 23 words"),
        (lambda data: data + b"0\n", "has 25 words"),
        (lambda data: b"x" + data[1:], "unknown bits"),
        (lambda data: b"2" + data[1:], "too wide"),
    ],
)
def test_a_wrong_file_is_refused_with_or_without_its_hash(folder, change, cause):
    data = change((folder / "cut_short.hex").read_bytes())
    (folder / "cut_short.hex").write_bytes(data)
    with pytest.raises(InputError, match="does not match the SHA-256"):
        read_vectors(folder)
    edit_manifest(folder, lambda m: m["stages"]["cut_short"].update(sha256=hashlib.sha256(data).hexdigest()))
    with pytest.raises(InputError, match=cause):
        read_vectors(folder)


@pytest.mark.parametrize("name", ["manifest.json", "q.hex"])
def test_a_missing_truncated_or_huge_file_is_refused(vectors, folder, name):
    path = folder / name
    for damage in (path.unlink, lambda: path.write_text("{"), lambda: path.write_bytes(b" " * 2**21)):
        damage()
        with pytest.raises(InputError, match=name):
            read_vectors(folder)
    write_vectors(vectors, folder)
    assert_same(read_vectors(folder), vectors)


@pytest.mark.parametrize("spoil", [lambda codes: codes + 4, lambda codes: codes[:1]])
def test_a_failed_write_leaves_the_old_set(vectors, folder, spoil):
    other = make_vectors(DESIGN, Simulation())
    broken = dataclasses.replace(other, stages={**other.stages, "symbols": spoil(other.stages["symbols"])})
    with pytest.raises(InputError, match="symbols"):
        write_vectors(broken, folder)
    assert_same(read_vectors(folder), vectors)


def test_another_program_keeps_its_manifest(vectors, tmp_path):
    (tmp_path / "manifest.json").write_text('{"name": "theirs"}')
    with pytest.raises(InputError, match="would be lost"):
        write_vectors(vectors, tmp_path)
    assert [path.read_text() for path in tmp_path.iterdir()] == ['{"name": "theirs"}']
