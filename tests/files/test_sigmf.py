"""What SigMF metadata says of where samples lie, in the file and in time."""

import hashlib
import json
import re
import tarfile
from pathlib import Path

import numpy as np
import pytest

from gfdm_model import InputError, load_design, read_capture
from gfdm_model.files.captures.signal_files import read_samples
from signal_forms import save_sigmf

DESIGN = load_design("small").replace(subcarriers=2, cyclic_prefix=2)
STREAM = np.arange(80).reshape(40, 2) * (1 + 1j)  # four blocks
META = Path("y.sigmf-meta")


@pytest.fixture
def read(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    np.save("h.npy", np.ones((1, 2, 2, 1)))

    def read(samples=META, **options):
        capture = read_capture(
            samples=samples, taps="h.npy", noise_variance=1, gain=1, design=DESIGN, **options
        )
        return next(capture.chunks(DESIGN, 0)).samples.swapaxes(1, 2).reshape(-1, 2).tolist()

    return read


def segments(*tables):
    return [
        {
            f"core:{key}": f"2024-12-31T23:59:{value}Z" if key == "datetime" else value
            for key, value in table.items()
        }
        for table in ({"sample_start": 20 * n, **each} for n, each in enumerate(tables))
    ]


@pytest.mark.parametrize(
    ("first", "second", "cause"),
    [
        ({}, {"global_index": 25}, "core:global_index shows 5 lost samples before sample 20"),
        ({"global_index": 7}, {}, "7 repeated samples"),
        ({"datetime": "59.000000"}, {"datetime": "59.000005"}, "core:datetime shows 30 lost samples"),
        ({"datetime": "58.999999900"}, {"datetime": "59.000002000"}, "shows 1 lost"),
        ({"datetime": "59.000000"}, {"datetime": "59.000005", "global_index": 20}, "30 lost"),
        ({"frequency": 1e9}, {"frequency": 2e9}, "core:frequency changes"),
    ],
)
def test_a_gap_is_refused_with_its_place_but_each_side_can_be_read(read, first, second, cause):
    save_sigmf(META, STREAM, captures=segments(first, second), sample_rate=1e7)
    for options in ({}, {"offset": 1, "blocks": 2}):
        with pytest.raises(InputError, match=re.escape(cause)):
            read(**options)
    assert read(blocks=2) + read(offset=20) == STREAM.tolist()


@pytest.mark.parametrize(
    ("first", "second", "offset"),
    [
        ({}, {"global_index": 20}, 0),
        ({"global_index": 900}, {"global_index": 920}, 0),
        ({"sample_start": 900}, {"sample_start": 920}, 900),
        ({}, {}, 900),
        ({"datetime": "58.999999"}, {"datetime": "59.000001"}, 0),
        ({"datetime": "59.000"}, {"datetime": "59.000"}, 0),
        ({"datetime": "59.000+00:00"}, {"datetime": "61"}, 0),
    ],
)
def test_segments_that_follow_on_are_one_stream(read, first, second, offset):
    save_sigmf(META, STREAM, captures=segments(first, second), sample_rate=1e7, offset=offset)
    assert read() == STREAM.tolist()


@pytest.mark.parametrize("rate", ["1e6", "fast", [], -1])
def test_a_malformed_rate_does_not_stop_the_samples(read, rate):
    save_sigmf(META, STREAM)
    metadata = json.loads(META.read_text())
    metadata["global"]["core:sample_rate"] = rate
    META.write_text(json.dumps(metadata))
    assert read() == STREAM.tolist()


def save_pair(first, second, skipped=(0, 0)):
    for n, fields in enumerate((first, second)):
        save_sigmf(Path(f"{n}.sigmf-meta"), STREAM[skipped[n] :, n, None], **{"sample_rate": 1e6, **fields})
    return ["0.sigmf-meta", "1.sigmf-meta"]


@pytest.mark.parametrize("later", [{"offset": 10}, {"captures": segments({"global_index": 10})}])
def test_antennas_that_start_apart_are_aligned(read, later):
    files = save_pair(later, {}, (10, 0))
    assert read(files, offset=10) == STREAM[10:].tolist()
    with pytest.raises(InputError, match="starts 10 samples after the earliest antenna"):
        read(files)


@pytest.mark.parametrize(
    ("second", "cause"),
    [
        ({"captures": segments({"datetime": "00.000010"})}, "starts +10 samples from 0.sigmf-meta"),
        ({"sample_rate": 2e6}, "different sample rates"),
        ({"offset": 40}, "starts after another antenna's recording has ended"),
    ],
)
def test_antennas_that_do_not_share_a_clock_are_refused(read, second, cause):
    with pytest.raises(InputError, match=re.escape(cause)):
        read(save_pair({"captures": segments({"datetime": "00.000000"})}, second))
    assert read(["0.sigmf-data", "1.sigmf-data"], samples_format="cf32") == STREAM.tolist()


def test_antennas_are_read_after_a_gap_only_if_all_have_it(read):
    gap = {"captures": segments({}, {"global_index": 25})}
    assert read(save_pair(gap, gap), offset=20) == STREAM[20:].tolist()
    with pytest.raises(InputError, match="5 lost samples"):
        read(save_pair(gap, {}), offset=20)


def test_an_archive_of_several_needs_a_name(read):
    with tarfile.open("two.sigmf", "w") as archive:
        for name, datatype, stream in (("a", "cf32_le", STREAM), ("b", "ci16_be", -STREAM)):
            Path(name).mkdir()
            save_sigmf(Path(name, f"{name}.sigmf-meta"), stream, datatype)
            Path(name, f"._{name}.sigmf-meta").write_bytes(b"\0")
            archive.add(name)
    assert (read("two.sigmf:a"), read("two.sigmf:b/b")) == (STREAM.tolist(), (-STREAM).tolist())
    for name, cause in (("", "several recordings ('a', 'b')"), (":c", "no files called 'c.sigmf-meta'")):
        with pytest.raises(InputError, match=re.escape(cause)):
            read(f"two.sigmf{name}")


def test_a_wrong_hash_is_refused(read):
    right = hashlib.sha512(STREAM.astype("<c8").tobytes()).hexdigest()
    save_sigmf(META, -STREAM, sha512=right)
    with pytest.raises(InputError, match="does not match the SHA-512 hash"):
        read()
    Path("c.sigmf-collection").write_text(json.dumps({"collection": {"core:streams": [["y", right]]}}))
    with pytest.raises(InputError, match=r"hash in c\.sigmf-collection"):
        read("c.sigmf-collection")


def test_a_dataset_with_its_own_header_and_footer(read):
    save_sigmf(
        META, STREAM, hashed=False, captures=segments({"header_bytes": 3}), dataset="y.dat", trailing_bytes=2
    )
    Path("y.dat").write_bytes(b"abc" + (2 * STREAM).astype("<c8").tobytes() + b"de")
    assert read() == (2 * STREAM).tolist()


@pytest.mark.parametrize("name", ["y.sigmf.gz", "y.sigmf.xz", "Y.SIGMF.ZIP", "y.sigmf-data.gz", "y.sigmf"])
@pytest.mark.parametrize("form", [None, "sigmf"])
def test_a_compressed_archive_is_refused_as_that(name, form, tmp_path):
    save_sigmf(tmp_path / "y.sigmf-meta", np.ones((5, 2), complex))
    with tarfile.open(tmp_path / name, "w:gz") as archive:
        for end in ("meta", "data"):
            archive.add(tmp_path / f"y.sigmf-{end}", f"y/y.sigmf-{end}")
    with pytest.raises(InputError, match=r"is SigMF, (but )?compressed.*unpack it"):
        read_samples(tmp_path / name, form)
