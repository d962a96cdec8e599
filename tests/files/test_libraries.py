"""Why some readers are our own: each test shows a library's wrong result beside our right one.

When a new release of the library fails a test here, the library can take over that case.
"""

import csv
import hashlib
import json
import struct
import subprocess
import sys
import tarfile
from pathlib import Path

import numpy as np
import pytest
import scipy.io
import sigmf
from sigmf.error import SigMFFileError
from sigmf.utils import parse_iso8601_datetime

from gfdm_model import InputError
from gfdm_model.files.arrays.array_files import load_array
from gfdm_model.files.captures.signal_files import read_samples
from gfdm_model.files.tables.text_table import parse_table
from signal_forms import save_sigmf

STREAM = np.arange(1, 9)[:, None] * (1 + 2j)
META = Path("y.sigmf-meta")


@pytest.fixture(autouse=True)
def _in_a_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def ours(source):
    return read_samples(source, None)[0].samples[()].tolist()


def theirs(source):
    return sigmf.fromfile(source, autoscale=False).read_samples().tolist()


@pytest.mark.parametrize("datatype", ["ci32_le", "cf64_le"])
def test_sigmf_rounds_samples_to_24_bits(datatype):
    save_sigmf(META, STREAM + 2**30, datatype)
    assert theirs(META) != ours(META) == (STREAM[:, 0] + 2**30).tolist()


def test_sigmf_reads_a_datasets_header_as_samples():
    save_sigmf(META, STREAM, captures=[{"core:sample_start": 0, "core:header_bytes": 8}])
    assert theirs(META) != ours(META) == STREAM[1:, 0].tolist()


def test_sigmf_takes_numpys_name_of_a_type_for_integers():
    save_sigmf(META, STREAM)
    META.write_text(META.read_text().replace("cf32_le", "complex64"))
    assert len(theirs(META)) == len(STREAM) // 2
    with pytest.raises(InputError, match="'complex64'"):
        ours(META)


def test_sigmf_pairs_one_recordings_data_with_anothers_metadata():
    with tarfile.open("two.sigmf", "w") as archive:
        for name, datatype in (("a", "cf32_le"), ("b", "ci16_le")):
            save_sigmf(Path(f"{name}.sigmf-meta"), STREAM, datatype, hashed=False)
            for end in ("meta", "data"):
                archive.add(f"{name}.sigmf-{end}")
    assert theirs("two.sigmf") != ours("two.sigmf:a") == ours("two.sigmf:b") == STREAM[:, 0].tolist()


def test_sigmf_refuses_a_hash_in_upper_case():
    save_sigmf(META, STREAM, sha512=hashlib.sha512(STREAM.astype("<c8").tobytes()).hexdigest().upper())
    with pytest.raises(SigMFFileError, match="hash does not match"):
        theirs(META)
    assert ours(META) == STREAM[:, 0].tolist()


def test_sigmf_cannot_open_a_collection_of_pairs():
    save_sigmf(META, STREAM)
    streams = [["y", hashlib.sha512(META.read_bytes()).hexdigest()]]
    Path("c.sigmf-collection").write_text(json.dumps({"collection": {"core:streams": streams}}))
    with pytest.raises(AttributeError):
        sigmf.fromfile("c.sigmf-collection")
    assert ours("c.sigmf-collection") == STREAM[:, 0].tolist()


def test_sigmf_drops_the_nanoseconds_that_show_a_gap():
    stamps = ["2024-12-31T23:59:59.000000000Z", "2024-12-31T23:59:59.000000500Z"]
    assert parse_iso8601_datetime(stamps[0]) == parse_iso8601_datetime(stamps[1])
    captures = [{"core:sample_start": 4 * n, "core:datetime": stamp} for n, stamp in enumerate(stamps)]
    save_sigmf(META, STREAM, captures=captures, sample_rate=1e7)
    assert read_samples(META, None)[0].breaks == ((4, "its core:datetime shows 1 lost samples"),)


def test_scipy_cannot_list_a_file_that_holds_an_object():
    def element(kind, data):
        return struct.pack("<II", kind, len(data)) + data + bytes(-len(data) % 8)

    # As MATLAB saves a string: the flags of an opaque class, three names, and a matrix of its contents.
    names = b"".join(element(1, name) for name in (b"note", b"MCOS", b"string"))
    scipy.io.savemat("run.mat", {"y": STREAM})
    with Path("run.mat").open("ab") as file:
        file.write(element(14, element(6, struct.pack("<II", 17, 0)) + names + element(14, b"")))
    with pytest.raises(TypeError):
        scipy.io.whosmat("run.mat")
    assert np.array_equal(load_array("run.mat", None, "samples"), STREAM)


def test_scipy_ends_the_process_on_one_damaged_byte():
    scipy.io.savemat("run.mat", {"y": STREAM})
    data = bytearray(Path("run.mat").read_bytes())
    data[data.index(struct.pack("<II", 9, STREAM.real.nbytes))] = 0  # the type of the real parts
    Path("run.mat").write_bytes(data)
    load = "import scipy.io; scipy.io.loadmat('run.mat')"
    assert subprocess.run([sys.executable, "-c", load], capture_output=True).returncode < 0  # by a signal
    with pytest.raises(InputError, match="truncated or damaged"):
        load_array("run.mat", None, "samples")


def test_csv_takes_a_decimal_comma_for_the_separator():
    text = "1,5;2,5\n3,5;4,5\n"
    assert csv.Sniffer().sniff(text, ";|\t,").delimiter == ","
    assert parse_table(text, "y.csv").values.tolist() == [[1.5, 2.5], [3.5, 4.5]]
