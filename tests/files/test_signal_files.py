import contextlib
import io
import os
import re
import tracemalloc
import zipfile
from pathlib import Path

import h5py
import numpy as np
import pytest
import scipy.io
import sigmf
from scipy.io import savemat, wavfile

from gfdm_cli import main
from gfdm_model import Capture, InputError, detect, load_design, read_capture, read_channels, write_design
from gfdm_model.files.arrays.array_files import load_array
from gfdm_model.files.captures.signal_files import MAX_TEXT_BYTES, read_samples
from gfdm_model.link.stimulus import CHUNK_BLOCKS
from shared_cases import every_case
from signal_forms import SIGNAL_FORMS, as_stream, save_mat73, save_positions, save_sigmf

DESIGN = load_design("small").replace(subcarriers=2, cyclic_prefix=1, receive=3)
_GENERATOR = np.random.default_rng(0)
SAMPLES = _GENERATOR.integers(-3000, 3000, (2, CHUNK_BLOCKS + 2, 3, 9, 2)) @ [1, 1j]
TAPS = _GENERATOR.normal(0, 1000, (2, 3, 2, 1, 2)) @ [1, 1j]  # one tap, so MATLAB drops that axis
STREAM = as_stream(SAMPLES[:, :2])


def written(folder, form, samples, taps, noise):
    np.save(folder / "h.npy", taps)
    return {"taps": folder / "h.npy", "noise_variance": noise} | SIGNAL_FORMS[form](
        folder, samples, taps, noise
    )


def contents(capture):
    chunks = [chunk for channel in range(capture.channels) for chunk in capture.chunks(DESIGN, channel)]
    return [(chunk.samples.tolist(), chunk.response.tolist(), chunk.noise_variance) for chunk in chunks]


@pytest.fixture
def read(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    np.save("h.npy", TAPS)
    np.save("y.npy", STREAM)
    usual = {"samples": "y.npy", "taps": "h.npy", "noise_variance": 1, "design": DESIGN}
    return lambda **changes: read_capture(**usual | changes)


@pytest.mark.parametrize("form", SIGNAL_FORMS)
def test_every_form_gives_the_same_numbers(tmp_path, form):
    found = read_capture(design=DESIGN, **written(tmp_path, form, SAMPLES, TAPS, 400.0))
    assert contents(found) == contents(Capture(samples=SAMPLES, taps=TAPS, noise_variance=400))


@every_case
@pytest.mark.parametrize("scale", [1, 2000])
@pytest.mark.full
@pytest.mark.ci
def test_every_form_and_scale_gives_a_case_the_same_labels(tmp_path, case, scale):
    design, taps = case.design, case.array("taps").astype(complex) * scale
    samples = case.array("samples").astype(complex) * scale
    noise = float(np.loadtxt(case.folder / "noise_variance.txt")) * scale**2
    exact = detect(design, case.capture).symbols
    for form in SIGNAL_FORMS:
        if "ci16" in form and scale == 1:
            continue  # integers cannot hold it
        # A narrower type rounds. That can move a sample across a quantiser step, and so tip a near tie.
        held = samples.round() if "ci16" in form else samples.astype("c8") if "cf32" in form else samples
        given = Capture(samples=held, taps=taps, noise_variance=noise)
        expected = exact if np.array_equal(held, samples) else detect(design, given).symbols
        capture = read_capture(design=design, **written(tmp_path, form, held, taps, noise))
        assert np.array_equal(detect(design, capture).symbols, expected), form
        if "ci16" not in form:
            assert np.array_equal(detect(design, capture, floating=True).symbols, case.array("ml")), form


def test_the_command_takes_a_file_for_each_antenna(read):
    write_design(DESIGN, "d.toml")
    for n, antenna in enumerate(as_stream(SAMPLES[:, :2], 4).T):
        np.append(antenna, 0).astype("<c8").tofile(f"rx {n}.bin")
    line = (
        "detect d.toml --taps h.npy --noise-variance 9 --offset 4 --blocks 2 --samples-format cf32 -o x.npy"
    )
    assert main([*line.split(), *(f"--samples=rx {n}.bin" for n in range(3))]) == 0
    assert np.array_equal(np.load("x.npy"), detect(DESIGN, read(noise_variance=9)).symbols)


@pytest.mark.parametrize("datatype", ["cf64_le", "cf32_be", "ci32_le", "ci16_be", "ci8"])
@pytest.mark.parametrize("antennas", [1, 3])
def test_sigmf_integers_keep_their_scale(tmp_path, datatype, antennas):
    stream = (STREAM[:, :antennas] / 30).round() + (datatype == "ci32_le") * 2**30
    save_sigmf(tmp_path / "y.sigmf-meta", stream, datatype)
    assert np.array_equal(read_samples(tmp_path / "y.sigmf-data", None)[0].samples[()], stream.squeeze())


def test_our_recording_is_valid_sigmf(tmp_path):
    path = tmp_path / "y.sigmf-meta"
    assert main(["transmit", "small", "-o", str(path)]) == 0
    theirs = sigmf.fromfile(path)
    theirs.validate()
    assert np.array_equal(theirs.read_samples(), read_samples(path, None)[0].samples[()])


def test_an_archive_that_the_sigmf_library_wrote(tmp_path):
    sigmf.fromarray(STREAM[:, 0].astype(np.complex64)).tofile(tmp_path / "y.sigmf")
    assert np.array_equal(read_samples(tmp_path / "y.sigmf", None)[0].samples[()], STREAM[:, 0])


@pytest.mark.parametrize(
    ("name", "expected"),
    [
        ("testhdf5_7.4_GLNX86", np.arange(9)[None] * np.pi / 4),
        ("testcomplex_6.1_SOL2", np.exp(np.arange(9)[None] * 1j * np.pi / 4)),
        ("test3dmatrix_7.4_GLNX86", np.arange(1, 25).reshape(2, 3, 4, order="F")),
    ],
)
def test_files_that_matlab_itself_wrote(name, expected):
    path = Path(scipy.io.__file__).parent / "matlab" / "tests" / "data" / f"{name}.mat"
    if not path.exists():
        pytest.skip("this scipy has no test data")
    np.testing.assert_allclose(load_array(path, None, "samples"), expected, atol=1e-12, strict=False)
    assert load_array(path, None, "samples").shape == expected.shape


def test_channels_for_a_simulation_come_from_the_same_forms(read):
    savemat("h.mat", {"H": TAPS[..., 0]})
    save_positions(Path("h.csv"), TAPS, "channel,receive,transmit,tap")
    assert read_channels(taps="h.mat") == read_channels(taps="h.csv") == read_channels(taps="h.npy")


def sparse_file(name, size):
    with Path(name).open("wb") as file:
        file.truncate(size)


@pytest.mark.parametrize("form", ["raw", "sigmf", "npy", "mat"])
def test_a_long_stream_is_never_loaded(read, form):
    length = 2 * 9 * 10**6
    if form == "raw":
        sparse_file("y.cf32", 8 * length)
    elif form == "sigmf":
        save_sigmf(Path("y.sigmf-meta"), STREAM, hashed=False)
        sparse_file("y.sigmf-data", 3 * 8 * length)
    elif form == "npy":
        np.lib.format.open_memmap("y.npy", "w+", np.complex64, (length, 3))
    else:
        save_mat73(Path("y.mat"), {})
        with h5py.File("y.mat", "r+") as file:
            file.create_dataset("y", (3, length), [("real", "<f4"), ("imag", "<f4")], chunks=True)
    samples = {"raw": ["y.cf32"] * 3, "sigmf": "y.sigmf-meta"}.get(form, f"y.{form}")
    tracemalloc.start()
    try:
        capture = read(samples=samples)
        chunk = next(capture.chunks(DESIGN, 1))
        peak = tracemalloc.get_traced_memory()[1]
    finally:
        tracemalloc.stop()
    assert (capture.blocks, chunk.samples.shape) == (10**6, (CHUNK_BLOCKS, 3, 9))
    assert peak < 8 * length


def huge_archive(name):
    header = io.BytesIO()
    np.lib.format.write_array_header_1_0(header, {"descr": "<c8", "fortran_order": False, "shape": (2**40,)})
    with zipfile.ZipFile(name, "w") as archive:
        archive.writestr("y.npy", header.getvalue())


GAP = [{"core:sample_start": n, "core:global_index": 2 * n} for n in (0, 9)]


@pytest.mark.parametrize(
    ("name", "save", "cause"),
    [
        ("y.npy", lambda name: np.save(name, STREAM[:-1]), "and 17 samples more"),
        ("y.npy", lambda name: np.save(name, STREAM[:, :2]), "streams of 3 antennas"),
        ("y.npy", lambda name: np.save(name, STREAM[:3]), "could be [time, receive] or [receive, time]"),
        ("y.npy", lambda name: np.save(name, STREAM.real), "must be complex"),
        ("y.npy", lambda name: np.save(name, SAMPLES[0]), "must have the axes"),
        ("y.npz", lambda name: np.savez(name, STREAM, STREAM), "several arrays ('arr_0', 'arr_1')"),
        ("y.npz", lambda name: np.savez(name, np.array([{}])), "must hold numbers"),
        ("y.npz", huge_archive, "the limit"),
        ("y.mat", lambda name: savemat(name, {"s": {"y": "text"}, "t": "text"}), "no array of numbers"),
        ("y.mat", lambda name: h5py.File(name, "w").close(), "save it with -v7"),
        ("y.csv", lambda name: sparse_file(name, MAX_TEXT_BYTES + 1), "too large"),
        ("y.bin", STREAM.tofile, "--samples-format"),
        ("y.cf32", STREAM.astype("<c8").tofile, "streams of 3 antennas"),
        ("y.sigmf-data", STREAM.tofile, "y.sigmf-meta"),
        ("y.sigmf-meta", lambda name: save_sigmf(name, STREAM, "ri16_le"), "must be complex"),
        (
            "y.wav",
            lambda name: wavfile.write(name, 48_000, np.zeros((64, 3), np.int16)),
            "needs two: I and Q",
        ),
        ("y.wav", lambda name: wavfile.write(name, 48_000, np.zeros((0, 6), np.int16)), "no samples"),
        ("y.wav", lambda name: name.write_bytes(b"RIFF"), "as a WAV file"),
        ("y.sigmf-meta", lambda name: save_sigmf(name, STREAM, captures=GAP), "lost samples"),
        ("pipe.csv", os.mkfifo, "not a regular file"),
        ("gone.csv", lambda name: None, "No such file"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_unusable_samples_are_refused_with_the_cause(read, name, save, cause):
    save(Path(name))
    with pytest.raises(InputError, match=re.escape(cause)):
        read(samples=name)


@pytest.mark.parametrize(
    ("changes", "cause"),
    [
        ({"blocks": 3}, "holds only 2 blocks"),
        ({"offset": -1}, "the offset must be from 0"),
        ({"design": None}, "needs design="),
        ({"samples": ["y.npy"] * 2}, "2 files of samples, and 3 receive antennas"),
        ({"samples": ["a.npy", "a.npy", "b.npy"]}, "differ in length"),
        ({"samples": "blocks.npy", "offset": 1}, "already cut into blocks"),
        ({"samples": "y.npy:y"}, "only .mat and .npz"),
        ({"samples_format": "cf32"}, "takes no format"),
        ({"taps": "cube.mat", "design": DESIGN.replace(transmit=3)}, "name its axes with --axes"),
        ({"taps": "h.csv"}, "does not say which number belongs where"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_options_that_do_not_fit_are_refused(read, changes, cause):
    for name, array in {"a": STREAM[:, 0], "b": STREAM[:18, 0], "blocks": SAMPLES}.items():
        np.save(name, array)
    savemat("cube.mat", {"h": np.ones((3, 3, 3))})
    np.savetxt("h.csv", TAPS.reshape(-1, 1))
    with pytest.raises(InputError, match=re.escape(cause)):
        read(**changes)


def sample_file(files):
    first = files["samples"][0] if isinstance(files["samples"], list) else files["samples"]
    return Path(str(first).partition(":")[0].replace("-meta", "-data"))


@pytest.mark.parametrize("form", SIGNAL_FORMS)
def test_a_truncated_file_is_refused(tmp_path, form):
    files = written(tmp_path, form, SAMPLES[:, :2], TAPS, 400.0)
    path = sample_file(files)
    data = path.read_bytes()
    for size in np.linspace(0, 0.9 * len(data.rstrip(b"\0")), 12, dtype=int):  # a tar file ends in padding
        path.write_bytes(data[:size])
        with pytest.raises(InputError):
            contents(read_capture(design=DESIGN, **files))


@pytest.mark.parametrize(
    "form",
    [
        "npz",
        "mat v5",
        "mat v7",
        "csv",
        "csv stream",
        "C++ stream",
        "mat v5 struct",
        "mat v7 struct",
        "sigmf ci16",
        "sigmf cf32 collection",
        "sigmf cf32 archive",
    ],
)
def test_damage_gives_the_same_shape_or_our_own_error(tmp_path, form):
    files, generator = written(tmp_path, form, SAMPLES[:, :2], TAPS, 400.0), np.random.default_rng(0)
    path = files["samples"] if "sigmf" in form else sample_file(files)
    clean, shapes = path.read_bytes(), set()
    for _ in range(150):
        data = bytearray(clean)
        data[generator.integers(min(len(data), 400))] = generator.choice(list(b'\0\xff\n ,;."-j09'))
        path.write_bytes(data)
        with contextlib.suppress(InputError):
            shapes |= {np.shape(samples) for samples, _, _ in contents(read_capture(design=DESIGN, **files))}
    assert shapes == {(2, 3, 9)}
