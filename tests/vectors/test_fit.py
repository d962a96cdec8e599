"""A capture that does not fit gets a warning with the cause, and a right one gets none."""

import json

import numpy as np
import pytest

from gfdm_cli import main
from gfdm_model import (
    Capture,
    Design,
    Simulation,
    check_capture,
    detect,
    load_design,
    read_vectors,
    write_design,
)
from gfdm_model.link.channel import complex_normal
from shared_cases import INPUTS, every_case, needs_inputs

SMALL = load_design("small")


def signals(design, **settings):
    """Samples, response, N0 and the labels sent."""
    simulation = Simulation(**{"snr_db": 25, "channels": 1, "blocks": 8, **settings})
    chunks = [list(simulation.chunks(design, channel)) for channel in range(simulation.channels)]
    samples, sent = (
        np.array([np.concatenate([getattr(chunk, name) for chunk in each]) for each in chunks])
        for name in ("samples", "sent")
    )
    return samples, np.array([each[0].response for each in chunks]), chunks[0][0].noise_variance, sent


def warned(design, samples, response, noise, **options):
    return " ".join(
        check_capture(design, Capture(samples=samples, response=response, noise_variance=noise, **options))
    )


def shifted(samples, shift):
    """As an offset that is `shift` too low cuts them."""
    channels, blocks, receive, size = samples.shape
    stream = np.roll(samples.swapaxes(1, 2).reshape(channels, receive, -1), shift, axis=-1)
    return stream.reshape(channels, receive, blocks, size).swapaxes(1, 2)


def right_capture(seed):
    generator = np.random.default_rng(seed)

    def pick(*values):
        return values[generator.integers(len(values))]

    subsymbols, transmit = pick(1, 2, 4), pick(1, 2, 2, 4)
    subcarriers = pick(4, 16, 16, 64, 256)
    design = Design(
        subcarriers=subcarriers,
        subsymbols=subsymbols,
        cyclic_prefix=max(subcarriers * subsymbols // 8, 2),
        modulation=pick("qpsk", "qpsk", "16qam", "64qam"),
        transmit=transmit,
        receive=transmit + pick(0, 0, 1),
        filter=pick(None, None, list(1 + 0.5 * complex_normal(generator, subsymbols))),
        node_budget=16 * subsymbols * transmit,
    )
    draws = {"channels": pick(1, 1, 2, 20), "blocks": pick(1, 1, 4, 20), "seed": seed}
    kind = pick("plain", "no noise", "N0 high", "N0 low")
    snr_db = 300 if kind == "no noise" else generator.uniform(-5, 50)
    samples, response, noise, _ = signals(design, snr_db=snr_db, **draws)
    power = np.mean(np.abs(response) ** 2, axis=(1, 2, 3), keepdims=True)
    response += complex_normal(generator, *response.shape) * np.sqrt(pick(0, 1e-3) * power)
    noise *= {"plain": 1, "no noise": 0, "N0 high": 10**0.2, "N0 low": 10**-0.2}[kind]
    scale = 10 ** generator.uniform(-3, 3)
    return design, Capture(
        samples=samples * scale, response=response * scale, noise_variance=noise * scale**2
    )


@pytest.mark.parametrize(("count", "most"), [(30, 0), pytest.param(1000, 1, marks=pytest.mark.full)])
def test_right_captures_get_no_warning(count, most):
    found = {seed: warnings for seed in range(count) if (warnings := check_capture(*right_capture(seed)))}
    assert len(found) <= most, found


@every_case
@pytest.mark.parametrize("floating", [False, True])
def test_no_case_gets_a_warning(case, floating):
    assert detect(case.design, case.capture, floating=floating).warnings == ()


SLIPS = {
    "starts 1 sample later: raise --offset by 1": lambda y, h: (shifted(y, 1), h),
    "starts 27 samples earlier": lambda y, h: (shifted(y, -27), h),
    "the samples are conjugated": lambda y, h: (y.imag + 1j * y.real, h),
    "centred order": lambda y, h: (y, np.fft.fftshift(h, -1)),
    "the response is conjugated": lambda y, h: (y, h.conj()),
    "the taps are conjugated": lambda y, h: (y, np.fft.fft(np.fft.ifft(h).conj())),
    "inverse transform": lambda y, h: (y, np.fft.ifft(np.fft.ifft(h), norm="forward")),
    "axes are swapped": lambda y, h: (y, h.swapaxes(1, 2)),
    "reverse order": lambda y, h: (y[:, :, ::-1], h),
    "multiply the channel by 0.": lambda y, h: (y, 2 * h),
}


@pytest.mark.parametrize("snr_db", [3, 25])
@pytest.mark.parametrize("cause", SLIPS)
def test_each_slip_is_named(cause, snr_db):
    samples, response, noise, _ = signals(SMALL, snr_db=snr_db, blocks=64)
    assert cause in warned(SMALL, *SLIPS[cause](samples, response), noise)


@pytest.mark.parametrize("shift", [-11, 3, 5, 40])
def test_a_wrong_offset_is_found_in_much_noise_beside_a_long_prefix(shift):
    design = load_design("paper")
    samples, response, noise, _ = signals(design, snr_db=3, blocks=4)
    assert f"--offset by {abs(shift)}" in warned(design, shifted(samples, shift), response, noise)


@pytest.mark.parametrize("snr_db", [6, 25])
def test_a_filter_one_bin_off_is_named(snr_db):
    samples, response, noise, _ = signals(SMALL.replace(first_bin=-1), snr_db=snr_db, blocks=64)
    assert "first_bin = -1" in warned(SMALL, samples, response, noise)


def test_a_suffix_is_named_with_its_stride():
    samples, response, noise, _ = signals(SMALL)
    stream = np.pad(samples, [(0, 0)] * 3 + [(0, 3)]).swapaxes(1, 2).reshape(1, 2, -1)
    cut = stream[..., : 8 * 72].reshape(1, 2, 8, 72).swapaxes(1, 2)
    assert "--stride 75" in warned(SMALL, cut, response, noise)


@pytest.mark.parametrize("floating", [False, True])
def test_one_bad_block_among_many_channels_is_found(floating):
    samples, response, noise, _ = signals(SMALL, channels=40, blocks=140)
    samples[23, 133] = samples[22, 0]
    capture = Capture(samples=samples, response=response, noise_variance=noise)
    (warning,) = detect(SMALL, capture, floating=floating, jobs=2).warnings
    assert "channel 23 " in warning and "block 133 " in warning and "No usual slip" in warning


def test_one_silent_channel_in_much_noise_is_found():
    samples, response, noise, _ = signals(SMALL, channels=40, blocks=4, snr_db=3)
    response[17] *= 2
    assert "channel 17 of the capture does not fit: its power is -" in warned(SMALL, samples, response, noise)


@pytest.fixture
def uneven(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    samples, response, noise, sent = signals(SMALL, channels=3, snr_db=30)
    levels = np.array([1, 1e-3, 0.5])
    for name, array in (("y", samples), ("H", response)):
        np.save(name, array * levels[:, None, None, None])
    np.save("n0", noise * levels**2)
    return ["small", "--samples=y.npy", "--response=H.npy", "--noise-variance=n0.npy", "--json"], sent


@pytest.mark.parametrize("command", ["detect -o x.npy", "vectors -o v", "coverage", "ranges"])
def test_every_command_warns_of_a_faint_channel(uneven, capsys, command):
    assert main([*command.split(), *uneven[0]]) == 0
    (warning,) = json.loads(capsys.readouterr().out)["warnings"]
    assert "channel 1 is at -5" in warning and "--gain each" in warning


def test_a_gain_for_each_channel_recovers_it(uneven, capsys):
    assert main(["vectors", "-o", "v", "--gain", "each", *uneven[0]]) == 0
    assert json.loads(capsys.readouterr().out)["warnings"] == []
    stored = read_vectors("v")
    assert np.array_equal(stored.stages["symbols"], uneven[1])
    assert stored.stimulus["gain"] == sorted(stored.stimulus["gains"])[1] == stored.stimulus["gains"][2]


@pytest.mark.parametrize(
    "command",
    ["detect small -o x.npy", "ranges small", "coverage small", "ser small --detector fixed --channels 2"],
)
def test_a_saturated_n0_is_reported(command, tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    for snr_db, expected in ((-15, True), (0, False)):
        assert main([*command.split(), f"--snr={snr_db}"]) == 0
        assert ("N0" in capsys.readouterr().err) == expected


TAPS = "--taps h.npy --noise-variance 0.001"
RESPONSE = "small --samples y.npy --noise-variance 0.001 --response"
PAIR = f"small {TAPS} --samples rx0.{{0}} --samples rx1.{{0}}"
UNEVEN = "d.toml --samples y.npy --taps h.npy --noise-variance n0.npy"
MATLAB = "d.toml --samples run.mat:y --noise-variance 0.001 --taps run.mat:h"


@needs_inputs
@pytest.mark.parametrize(
    ("folder", "line", "status", "said"),
    [
        ("captures/mat_column_taps", MATLAB, 2, "--axes"),
        ("captures/mat_column_taps", f"{MATLAB} --axes tap", 0, ""),
        ("captures/mat_column_taps", f"{MATLAB}row", 0, ""),
        ("captures/mat_with_object", f"small {TAPS} --samples run.mat:y", 0, ""),
        ("captures/mat_struct", f"small {TAPS} --samples st.mat:rx.y", 0, ""),
        ("captures/sigmf_two_recordings", f"small {TAPS} --samples two.sigmf", 2, "two.sigmf:NAME"),
        (
            "captures/sigmf_gap_in_index",
            f"small {TAPS} --samples rx.sigmf-meta",
            2,
            "500 lost samples before sample 50",
        ),
        (
            "captures/sigmf_gap_in_time",
            f"small {TAPS} --samples rx.sigmf-meta",
            2,
            "30 lost samples before sample 100",
        ),
        ("captures/sigmf_offset_per_antenna", PAIR.format("sigmf-meta") + " --offset 10 --blocks 4", 0, ""),
        ("captures/sigmf_offset_per_antenna", PAIR.format("sigmf-meta") + " --offset 10", 0, ""),
        ("captures/sigmf_collection", f"small {TAPS} --samples all.sigmf-collection", 0, ""),
        ("captures/interleaved_antennas", f"small {TAPS} --samples rx.sc16q11", 2, "--interleaved"),
        (
            "captures/interleaved_antennas",
            "small --taps h.npy --noise-variance 160 --samples rx.sc16q11 --interleaved",
            0,
            "",
        ),
        ("captures/cpp_complex_text", PAIR.format("txt"), 0, ""),
        ("captures/int16_as_cf32", PAIR.format("dat") + " --samples-format cf32", 2, "as integers do"),
        ("captures/cyclic_suffix", f"d.toml {TAPS} --samples y.npy --blocks 4", 0, "--stride 92"),
        ("captures/cyclic_suffix", f"d.toml {TAPS} --samples y.npy --stride 92", 0, ""),
        ("misfits/filter_one_bin_off", f"d.toml {TAPS} --samples y.npy", 0, "first_bin = 0"),
        ("misfits/filter_one_bin_off", f"ok.toml {TAPS} --samples y.npy", 0, ""),
        ("misfits/centred_response", f"{RESPONSE} H.npy", 0, "centred order"),
        ("misfits/centred_response", f"{RESPONSE} Hok.npy", 0, ""),
        (
            "misfits/transmitter_scale",
            "d.toml --samples y.npy --taps h.npy --noise-variance 1.6e-5",
            0,
            "signal is -18.",
        ),
        ("misfits/uneven_levels", UNEVEN, 0, ""),
        ("misfits/uneven_levels", f"{UNEVEN} --gain each", 0, ""),
    ],
)
def test_the_shared_captures(folder, line, status, said, tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(INPUTS / folder)
    assert main(["detect", *line.split(), "-o", str(tmp_path / "x.npy")]) == status
    printed = capsys.readouterr().err
    assert said in printed and printed.count("\n") == bool(said)
    assert said or np.array_equal(np.load(tmp_path / "x.npy").squeeze(), np.load("want.npy").squeeze())


@needs_inputs
def test_levels_too_uneven_for_lean_formats_are_named(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(INPUTS / "misfits/uneven_levels")
    write_design(load_design("d.toml").replace(version=1), tmp_path / "lean.toml")
    assert (
        main(["detect", str(tmp_path / "lean.toml"), *UNEVEN.split()[1:], "-o", str(tmp_path / "x.npy")]) == 0
    )
    assert "--gain each" in capsys.readouterr().err
