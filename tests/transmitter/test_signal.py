"""The bit-true transmitter's signal, and the files that it goes to."""

import json

import numpy as np
import pytest
from scipy.io import loadmat
from scipy.signal import welch

from gfdm_cli import main
from gfdm_model import InputError, Packets, load_design, make_vectors, transmit_packets
from marks import tiers
from random_designs import random_transmitter

MODEM = load_design("modem")


def worst_evm_db(design, payload, **settings):
    ours, exact = (transmit_packets(design, payload, gap=0, floating=f, **settings) for f in (False, True))
    errors, powers = (
        np.add.reduceat(np.abs(each) ** 2, ours.starts).sum(axis=1)
        for each in (ours.samples - exact.samples, exact.samples)
    )
    assert not ours.clipped
    return 10 * np.log10((errors / powers).max())


@pytest.mark.parametrize("kind", ["zeros", "ones", "random"])
def test_the_evm_of_a_12_bit_dac(kind):
    payload = {"zeros": bytes(8000), "ones": b"\xff" * 8000, "random": np.random.default_rng(0).bytes(8000)}[
        kind
    ]
    evm = max(
        worst_evm_db(MODEM, payload, modulation=modulation, rate=rate)
        for modulation in MODEM.modulations
        for rate in ("1/2", "5/6")
    )
    print(f"EVM for {kind}: {evm:.1f} dB")
    assert MODEM.formats["dac"].width == 12 and evm < -45


@pytest.mark.parametrize("seed", tiers(range(12), [], range(12, 100)))
def test_the_default_formats_of_any_design_keep_that_evm(seed):
    design = random_transmitter(seed).replace(formats=None, back_off=None)
    payload = np.random.default_rng(seed).bytes(min(300, 3 * design.max_payload))
    assert worst_evm_db(design, payload, modulation=design.modulations[-1]) < -45


def far_density_db(design, payload, modulation):
    samples = transmit_packets(design, payload, modulation=modulation, gap=0).samples
    frequency, density = welch(samples, nperseg=256, return_onesided=False, detrend=False, axis=0)
    return 10 * np.log10(density[np.abs(frequency) >= 0.45].max() / density[np.abs(frequency) < 0.38].mean())


def test_the_window_holds_the_spectrum_down():
    payloads = (bytes(16000), np.random.default_rng(0).bytes(16000))
    far = max(far_density_db(MODEM, each, name) for each in payloads for name in MODEM.modulations)
    print(f"beyond 0.45: {far:.1f} dB")
    assert far < -40 < far_density_db(MODEM.replace(window=0), payloads[1], "qpsk")


def test_the_overhead_and_the_level():
    short = transmit_packets(MODEM, b"x", modulation="qpsk", gap=0)
    assert (short.length - MODEM.window) / MODEM.block_samples - 1 <= 4.5
    for given, wanted in ((None, 12), (20, 20)):
        sent = transmit_packets(MODEM, bytes(5000), modulation="16qam", gap=0, back_off_db=given)
        assert 10 * np.log10(np.mean(np.abs(sent.samples) ** 2, axis=0)) == pytest.approx(
            [-wanted] * 2, abs=0.1
        )


def test_every_format_holds_the_vectors_codes(tmp_path, capsys):
    stages = make_vectors(
        MODEM, Packets(channels=3, modulation="16qam", rate="2/3", training_interval=1)
    ).stages
    (payload := tmp_path / "payload.bin").write_bytes(stages["payload"].astype(np.uint8).tobytes())
    codes, settings = stages["dac"], ["--modulation=16qam", "--rate=2/3", "--training-interval=1", "--gap=0"]

    def written(name, *options):
        command = ["transmit", "modem", f"--payload={payload}", "--packet-bytes=100", *settings, *options]
        assert main([*command, "--json", "-o", str(tmp_path / name)]) == 0
        assert json.loads(capsys.readouterr().out)["packets"] == 3
        return tmp_path / name

    assert np.array_equal(np.fromfile(written("a.sc16q11"), "<i2"), codes.ravel())
    assert np.array_equal(np.fromfile(written("a.ci16"), "<i2"), 16 * codes.ravel())
    assert np.array_equal(np.fromfile(written("a.cs8"), "i1"), np.round(codes.ravel() / 16))
    assert np.array_equal(np.fromfile(written("a.cf32"), "<f4"), codes.ravel() / 2048)
    assert np.array_equal(np.load(written("a.npy")), codes @ [1, 1j] / 2048)
    assert np.array_equal(loadmat(written("a.mat"))["samples"], codes @ [1, 1j] / 2048)
    assert (
        written("a.sigmf-meta").with_suffix(".sigmf-data").read_bytes() == (tmp_path / "a.cf32").read_bytes()
    )
    written("b.sc16q11", "--split")
    assert np.array_equal(np.fromfile(tmp_path / "b1.sc16q11", "<i2"), codes[:, 1].ravel())


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        ("packet --modulation=qpsk", "add a [modem] table"),
        ("modem", "choose one with --modulation"),
        ("modem --modulation=64qam", "has no 64qam"),
        ("modem --modulation=qpsk --packet-bytes=8192", "from 1 to 8191"),
        ("modem --modulation=qpsk --packet-bytes=0", "from 1 to 8191"),
        ("modem --modulation=qpsk --rate=7/8", "code rate"),
        ("modem --modulation=qpsk --rate=", "code rate"),
        ("modem --modulation=qpsk --training-interval=128", "from 0 to 127"),
        ("modem --modulation=qpsk --blocks=2", "--blocks cannot be used with --payload"),
    ],
)
def test_bad_settings_are_refused_and_nothing_is_written(arguments, cause, tmp_path, capsys):
    (payload := tmp_path / "payload").write_bytes(b"hello")
    assert main(["transmit", *arguments.split(), f"--payload={payload}", "-o", str(tmp_path / "a.npy")]) == 2
    assert cause in capsys.readouterr().err and list(tmp_path.iterdir()) == [payload]


def test_a_payload_is_not_empty_and_is_never_replaced(tmp_path):
    with pytest.raises(InputError, match="empty"):
        transmit_packets(MODEM, b"", modulation="qpsk")
    (payload := tmp_path / "a.cf32").write_bytes(b"hello")
    with pytest.raises(InputError):
        transmit_packets(MODEM, payload, output=payload, modulation="qpsk", overwrite=True)
    assert payload.read_bytes() == b"hello"
