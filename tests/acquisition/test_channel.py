"""`gfdm channel`: each impairment against its definition."""

import json
import tracemalloc
from pathlib import Path

import numpy as np
import pytest
from scipy.signal import fftconvolve, welch
from scipy.special import j0

from gfdm_cli import main
from gfdm_model import Impairments, InputError, channel, detect, load_design, read_capture, transmit
from radio import resampled

DESIGN = load_design("small").replace(active="-6:-1,1:6")
LONE = DESIGN.replace(transmit=1, receive=1)
SENT = transmit(DESIGN, bursts=40, blocks=12).samples  # more than one piece


@pytest.fixture(autouse=True)
def _in_scratch(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def heard(sent=SENT, design=DESIGN, snr_db=300, link=None, **radio):
    return channel(design, sent, snr_db=snr_db, impairments=Impairments(**radio), **link or {}).samples


def db(values):
    return 10 * np.log10(np.mean(np.abs(values) ** 2))


def test_the_channel_is_a_convolution_at_the_stated_level_and_snr():
    made = channel(DESIGN, SENT, snr_db=300, level_db=-20, seed=3)
    wanted = fftconvolve(SENT.T[None], made.taps, axes=-1).sum(axis=1).T * 10 ** ((12 - 20) / 20) / np.sqrt(2)
    assert db(made.samples - wanted) < db(wanted) - 45

    link = {"profile": "awgn", "level_db": -20}
    noisy, is_on = heard(snr_db=10, link=link), SENT.any(axis=1)
    assert db(noisy[is_on]) == pytest.approx(-20, abs=0.1)
    # A burst has T·A/K of a symbol's energy in each sample.
    assert db(noisy[is_on]) - db(noisy[~is_on]) == pytest.approx(10 * np.log10(1 + 10 * 2 * 12 / 16), abs=0.2)


def test_the_oscillators_turn_and_resample_the_stream():
    tones = np.exp(2j * np.pi * np.outer(np.arange(70_000), [0.31, -0.07]))
    plain, moved = heard(tones), heard(tones, frequency_offset=-1.5, clock_offset=400)
    times = np.arange(len(moved))
    wanted = resampled(plain, times * 1.0004) * np.exp(-2j * np.pi * 1.5 / 64 * times)[:, None]
    assert len(moved) == np.ceil(len(plain) / 1.0004) and db((moved - wanted)[50:-50]) < db(wanted) - 65


def test_dc_the_image_and_the_adc_are_as_large_as_stated():
    link = {"profile": "awgn"}
    plain = heard(link=link)
    dc = heard(link=link, dc_offset=-7) - plain
    assert db(dc) == pytest.approx(-18 - 7, abs=0.01) and np.abs(dc - dc[0]).max() < 1e-6
    image = (heard(link=link, iq_image=-20) - plain)[100:900] / plain[100:900].conj()
    assert np.allclose(image, image[0], atol=1e-3) and np.allclose(np.abs(image[0]), 0.1, atol=1e-3)

    loud = channel(DESIGN, SENT, snr_db=300, level_db=-3, impairments=Impairments(adc_bits=5))
    exact = np.round(16 * heard(link={"level_db": -3}).view(np.float32))
    assert np.mean(16 * loud.samples.view(np.float32) != exact.clip(-16, 15)) < 1e-4
    assert (
        loud.clipped == pytest.approx(np.count_nonzero(exact != exact.clip(-16, 15)), abs=3) and loud.clipped
    )


def test_phase_noise_has_its_rms_and_its_bandwidth():
    link = {"profile": "awgn", "sample_rate": 1e6}
    phases = np.angle(heard(np.ones(400_000, complex), LONE, link=link, phase_noise=(3, 2e3))[:, 0])
    assert np.degrees(phases.std()) == pytest.approx(3, rel=0.03)
    frequencies, power = welch(phases, 1e6, nperseg=10_000, detrend=False)
    assert power[frequencies <= 2e3].sum() / power.sum() == pytest.approx(0.5, abs=0.04)
    assert np.abs(np.diff(phases)).max() < 6 * np.diff(phases).std()


def test_doppler_follows_clarkes_model_from_the_channel_that_holds_still():
    def gains(seed, **radio):
        link = {"profile": "flat", "seed": seed, "level_db": 0} | ({"sample_rate": 1e6} if radio else {})
        return heard(np.ones((1000, 2), complex), link=link, **radio)

    moving = np.hstack([gains(seed, doppler=1e3) for seed in range(150)])
    lags = np.array([0, 200, 383, 610, 999])
    assert np.mean(moving[lags] * moving[0].conj(), axis=1) == pytest.approx(
        j0(2e-3 * np.pi * lags), abs=0.15
    )
    assert np.mean(np.abs(moving[-1]) ** 2) == pytest.approx(1, abs=0.15)
    assert np.allclose(moving[0, :2], gains(0)[0], atol=1e-5)
    long = heard(
        np.ones((70_000, 2), complex),
        link={"profile": "flat", "sample_rate": 1e6},
        doppler=30,
        clock_offset=9,
    )
    assert np.abs(np.diff(long[50:-50], axis=0)).max() < 1e-3 * np.abs(long).max()


@pytest.mark.parametrize(
    ("sent", "split"), [("tx.cf32", False), ("tx.sc16q11", True), ("tx.sigmf-meta", False)]
)
def test_the_command_takes_what_transmit_wrote_and_detect_takes_what_it_writes(sent, split, capsys):
    made = transmit("small", bursts=2, output=sent, split=split, sent_output="sent.npy")
    files = [f"--samples={name}" for name in (made.files if split else [sent])]
    radio = [
        "--frequency-offset=0.7",
        "--phase-noise=1,1e3",
        "--doppler=1",
        "--sample-rate=1e6",
        "--adc-bits=12",
    ]
    assert (
        main(
            [
                "channel",
                "small",
                *files,
                "--snr=30",
                *radio,
                "--dc-offset=0",
                "--split",
                "-o",
                "rx.ci16",
                "--json",
            ]
        )
        == 0
    )
    written = json.loads(capsys.readouterr().out)["files"]
    capture = read_capture(samples=written, design="small", preamble="default", blocks=5, sent="sent.npy")
    assert detect("small", capture).errors == 0
    assert 64 * capture.bursts[1].frequency_offset == pytest.approx(0.7, abs=0.01)
    assert main(["channel", "small", *files, "--snr=30", "-o", made.files[0]]) == 2
    assert "is an input" in capsys.readouterr().err


def test_a_long_file_takes_bounded_memory():
    transmit(DESIGN, bursts=20, blocks=1000, output="tx.cf32")
    radio = Impairments(clock_offset=5, phase_noise=(1, 1e3), adc_bits=10)
    channel(DESIGN, SENT, snr_db=9, impairments=radio, sample_rate=1e6)
    tracemalloc.start()
    channel(DESIGN, "tx.cf32", snr_db=9, impairments=radio, sample_rate=1e6, output="rx.cf32")
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < Path("rx.cf32").stat().st_size * 0.7


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ("--doppler 5", "need the sample rate"),
        ("--sample-rate 0", "the sample rate in Hz"),
        ("--doppler 5 --sample-rate 1e6 --profile awgn", "drawn at random"),
        ("--doppler 5e5 --sample-rate 1e6", "Doppler shift in Hz must be from 0 to 10000"),
        ("--phase-noise 3", "two numbers"),
        ("--frequency-offset 33", "from -32 to 32"),
        ("--adc-bits 0", "the ADC's bits"),
        ("--iq-image 20", "the I/Q image"),
        ("--samples tx.npy --samples tx.npy", "3 files of samples, and 2 transmit antennas"),
    ],
)
def test_a_refusal_names_its_cause_and_leaves_no_file(options, cause, capsys):
    transmit("small", output="tx.npy")
    assert (
        main(["channel", "small", "--samples", "tx.npy", "--snr", "9", *options.split(), "-o", "rx.npy"]) == 2
    )
    assert cause in capsys.readouterr().err and not Path("rx.npy").exists()


def test_silence_has_no_snr():
    with pytest.raises(InputError, match="all zero"):
        heard(0 * SENT)
