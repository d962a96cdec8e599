import json
import re

import numpy as np
import pytest

from gfdm_cli import main
from gfdm_model import (
    Capture,
    Envelope,
    InputError,
    Simulation,
    acquire,
    default_preamble,
    detect,
    error_rates,
    load_design,
    read_capture,
    signal_ranges,
)
from gfdm_model.design.prototype import used_bins
from gfdm_model.link.channel import complex_normal
from gfdm_model.link.modulator import modulate
from gfdm_model.studies.loss.target import Target
from gfdm_tb import verify
from marks import tiers
from radio import Link
from rtl_designs import assert_passes
from shared_cases import CASES_FOLDER, needs_cases
from signal_forms import save_sigmf

DESIGN = load_design("small").replace(subcarriers=64, cyclic_prefix=24, active="-25:-1,1:25")
PAPER = load_design("paper").replace(active="-100:-1,1:100")
RECORDINGS = {"over_the_air_2x2": ("samples.npy", 2, 897), "wifi_16qam": ("samples.ci16", 12, 171)}

SHAPES = {
    "guarded": DESIGN,
    "full band": DESIGN.replace(active=None),
    "one antenna": DESIGN.replace(transmit=1, receive=1),
    "4x4 ofdm": DESIGN.replace(subcarriers=128, subsymbols=1, transmit=4, receive=4, modulation="16qam"),
    "3x4 uneven": DESIGN.replace(subsymbols=3, transmit=3, receive=4, filter=[1, 0.7j, -0.9], first_bin=5),
    "64qam": DESIGN.replace(subsymbols=2, transmit=1, modulation="64qam"),
    "no prefix": DESIGN.replace(cyclic_prefix=0, active=None),
}


def noise(length, seed=0):
    return complex_normal(np.random.default_rng(seed), length, 2)


@pytest.mark.parametrize("shape", SHAPES)
@pytest.mark.parametrize("bins", [-1.9, 0.37])
def test_bursts_are_found_measured_and_detected(shape, bins):
    design = SHAPES[shape]
    # A full band has no room for a delay between samples.
    link = Link(
        design,
        bursts=4,
        blocks=6,
        bins=bins,
        ppm=30 * bool(design.active),
        delay=101 + 0.3 * bool(design.active),
    )
    capture = acquire(design, 1e-4 * link.recording(28), blocks=6, sent=link.sent)
    found, known = detect(design, capture), detect(design, Capture(**link.known(26), gain="each"))
    assert found.warnings == () and found.errors <= 1.2 * known.errors + 5
    for burst, start, taps in zip(capture.bursts, link.starts, link.taps, strict=True):
        assert -1.5 < burst.start - start < max(design.cyclic_prefix / 2, 1)
        assert burst.frequency_offset * design.block_size == pytest.approx(bins, abs=0.01)
        power = np.mean(np.abs(np.fft.fft(taps, design.block_size)[..., used_bins(design)]) ** 2)
        assert burst.snr_db == pytest.approx(28 + 10 * np.log10(power), abs=2.5)


def test_a_long_burst_is_followed_through_whole_samples_of_drift_and_a_wandering_phase():
    link = Link(DESIGN, bursts=1, blocks=400, bins=0.8, ppm=-150, profile="flat", seed=1)
    wander = np.cumsum(np.random.default_rng(0).normal(0, 0.002, len(link.clean)))
    capture = acquire(DESIGN, link.recording(25) * np.exp(1j * wander)[:, None], blocks=400, sent=link.sent)
    found = detect(DESIGN, capture)
    assert found.errors <= 20 and found.warnings == ()
    whole = np.concatenate([chunk.samples for chunk in capture.chunks(DESIGN, 0)])
    assert np.array_equal(next(capture.pieces(DESIGN, 0, range(200, 203))).samples, whole[200:203])


def test_bursts_with_no_gap_and_far_apart_in_level():
    link = Link(DESIGN, bursts=40, blocks=1, gap=0, profile="flat")
    levels = np.repeat(10 ** np.random.default_rng(0).uniform(-1, 1, 41), 840)[: len(link.clean), None]
    capture = acquire(DESIGN, link.recording(30) * levels, blocks=1, sent=link.sent)
    assert [each.start for each in capture.bursts] == link.starts.tolist()
    assert detect(DESIGN, capture).errors < 0.002 * link.sent.size


def test_a_far_frequency_needs_a_wider_search():
    recording = Link(DESIGN, bursts=2, blocks=2, bins=-23.4).recording(15)
    with pytest.raises(
        InputError, match=r"best correlation with the preamble is 0\.\d\d.*--max-frequency-offset"
    ):
        acquire(DESIGN, recording, blocks=2)
    offsets = [
        each.frequency_offset for each in acquire(DESIGN, recording, blocks=2, max_frequency_offset=30).bursts
    ]
    assert offsets == pytest.approx([-23.4 / 256] * 2, abs=1e-4)


@pytest.mark.parametrize("transmit", tiers([2], ci=[4]))
def test_an_offset_just_outside_the_search_is_never_taken_at_a_wrong_delay(transmit):
    design, outcomes = DESIGN.replace(subsymbols=2, transmit=transmit, receive=transmit), set()
    for bins in np.arange(2.1, 4.2, 0.1):
        link = Link(design, bursts=1, blocks=1, bins=bins, profile="flat")
        try:
            outcomes.add(acquire(design, link.recording(40), blocks=1).bursts[0].start - link.starts[0])
        except InputError as error:
            outcomes.add(re.search("--max-frequency-offset", str(error))[0])
    assert outcomes == {0, "--max-frequency-offset"}


WIFI = DESIGN.replace(subsymbols=1, cyclic_prefix=16, transmit=1, receive=1, active="-26:-1,1:26")


@pytest.mark.parametrize(
    "design", tiers([WIFI], ci=[WIFI.replace(active=None), DESIGN.replace(active="1:12")])
)
def test_faded_data_and_a_dc_offset_make_no_phantom(design):
    link = Link(design, bursts=60, blocks=20, gap=1000, profile="awgn")
    faded = sum(np.roll(link.clean, delay, axis=0) for delay in range(4)) / 2
    recording = faded + 0.04 + 0.02 * noise(len(faded))[:, : design.receive]
    capture = acquire(design, recording, blocks=1)
    assert capture.warnings == () and capture.channels == 60


def test_lost_samples_cost_one_burst_and_sent_follows_the_bursts():
    link = Link(DESIGN, bursts=5, blocks=4, gap=10)
    recording = np.delete(link.recording(30), int(link.starts[1]) + 900 + np.arange(300), axis=0)
    found = detect(DESIGN, acquire(DESIGN, recording, blocks=4, sent=link.sent))
    assert (len(found.symbols), found.errors) == (4, 0) and "samples may have been lost" in found.warnings[0]
    looped = detect(DESIGN, acquire(DESIGN, recording, blocks=4, sent=link.sent[0]))
    assert looped.errors == np.count_nonzero(found.symbols != link.sent[0])


def test_wordlength_takes_a_recording(tmp_path, monkeypatch, capsys):
    def search(design, *, envelope, **_):
        raise InputError(f"{envelope.captures[0].channels} bursts")

    np.save(tmp_path / "y.npy", Link(load_design("small"), bursts=2, blocks=3).recording(20))
    monkeypatch.setattr("gfdm_model.find_word_lengths", search)
    capture = [f"--samples={tmp_path}/y.npy", "--preamble=default", "--blocks=3"]
    assert main(["wordlength", "small", "--max-loss-db=1", "--at-ser=0.1", *capture]) == 2
    assert "2 bursts" in capsys.readouterr().err


def data_alone(length):
    labels = np.random.default_rng(1).integers(4, size=(length // 280, 2, DESIGN.data_size))
    return np.hstack(modulate(DESIGN, labels)).T


NO_BURST = {
    "noise": noise,
    "silence": lambda length: 0 * noise(length),
    "data": data_alone,
    "a tone": lambda length: np.exp(0.3j * np.arange(length))[:, None] + 0.01 * noise(length),
    "an offset": lambda length: 1 + 0.01 * noise(length),
    "clicks": lambda length: noise(length) * (np.arange(length) % 3001 < 3)[:, None],
    "a few samples": lambda _: noise(5),
}


@pytest.mark.parametrize("kind", NO_BURST)
@pytest.mark.parametrize("length", tiers([20_000], ci=[200_000]))
def test_nothing_else_passes_for_a_burst(kind, length):
    with pytest.raises(InputError, match="no burst was found"):
        acquire(DESIGN, NO_BURST[kind](length), blocks=2)


def test_a_burst_that_is_cut_short_or_broken_is_reported_and_left_out(tmp_path):
    link = Link(DESIGN, bursts=3, blocks=4)
    recording, starts = link.recording(20), link.starts.astype(int)
    found = detect(DESIGN, acquire(DESIGN, recording[: starts[2] + 1500], blocks=4, sent=link.sent[:2]))
    assert len(found.symbols) == 2 and re.match(r"the burst at sample \d+ is cut short", *found.warnings)
    with pytest.raises(InputError, match="no whole burst of 4 blocks"):
        acquire(DESIGN, recording[:1500], blocks=4)
    gap = [{"core:sample_start": 0}, {"core:sample_start": int(starts[1]) + 900, "core:global_index": 10**6}]
    save_sigmf(tmp_path / "y.sigmf-meta", recording, captures=gap)
    capture = read_capture(samples=tmp_path / "y.sigmf-meta", design=DESIGN, preamble="default", blocks=4)
    assert capture.channels == 2 and "spans a gap" in capture.warnings[0]


@pytest.mark.parametrize(
    ("bursts", "gap", "cause"),
    [(1, 280, "has only 2 blocks"), (2, 280, "has only 2 blocks"), (3, 0, "room for 2 blocks")],
)
def test_too_many_blocks_are_noticed(bursts, gap, cause):
    with pytest.raises(InputError, match=f"{cause}.* not 3.*check --blocks"):
        acquire(
            DESIGN,
            Link(DESIGN, bursts=bursts, blocks=2, gap=gap).recording(20)[: 1680 * bursts + 280],
            blocks=3,
        )


def test_short_bursts_are_reported_and_the_others_read():
    long, short = (Link(DESIGN, bursts=1, blocks=blocks, seed=blocks, gap=700) for blocks in (4, 2))
    recording = np.vstack([each.recording(30) for each in (short, long, short, short)])
    found = detect(DESIGN, acquire(DESIGN, recording, blocks=4, sent=long.sent))
    assert (len(found.symbols), found.errors) == (1, 0)
    assert re.fullmatch(
        r".* 700 has only 2 blocks, not 4, and is left out. .* 2 more, at \d+, \d+", *found.warnings
    )


def test_any_known_waveform_serves():
    generator = np.random.default_rng(3)
    preamble, labels = complex_normal(generator, 2, 700), generator.integers(4, size=(3, 2, DESIGN.data_size))
    sent = np.pad(np.hstack([preamble, *modulate(DESIGN, labels)]), [(0, 0), (500, 100)])
    recording = sent.T @ [[1, 0.4j], [-0.3, 0.9]] + 0.05 * noise(sent.shape[1])
    capture = acquire(DESIGN, recording, blocks=3, preamble=preamble, sent=labels)
    assert capture.bursts[0].start == 500 and detect(DESIGN, capture).errors == 0


OURS = default_preamble(DESIGN)


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ({"preamble": OURS[[0, 0]] * [[1], [1j]]}, "cannot tell the transmit antennas apart"),
        ({"preamble": [OURS[0], np.roll(OURS[0], 5)]}, "cannot tell the transmit antennas apart"),
        ({"preamble": OURS * [[1], [0]]}, "antenna 1's preamble is too short, or leaves out"),
        ({"preamble": default_preamble(DESIGN.replace(active="1:25"))}, "leaves out active subcarriers"),
        ({"preamble": OURS[:, :30]}, "no more than the 37 taps"),
        ({"preamble": OURS[:1]}, "with 2 antennas"),
        ({"preamble": OURS * np.nan}, "must be finite"),
        ({"max_frequency_offset": 200}, "the largest frequency offset"),
        ({"sent": np.zeros((2, 1, 2, 200))}, "sent holds 2 bursts, and 1 were found"),
        ({"preamble": np.ones((2, 60_000))}, "the preamble has 60000 samples, and the recording only"),
        ({"oversampling": 0}, "the oversampling"),
        ({"sent": np.zeros((1, 1, 200, 2))}, "sent has the shape"),
    ],
)
def test_what_cannot_work_is_refused(options, cause):
    with pytest.raises(InputError, match=cause):
        acquire(DESIGN, Link(DESIGN, bursts=1, blocks=1).recording(20), blocks=1, **options).describe(DESIGN)


def test_a_bad_sample_is_named():
    recording = noise(30_000)
    recording[12_345, 1] = np.nan
    with pytest.raises(InputError, match="at sample 12345"):
        acquire(DESIGN, recording, blocks=1)


@pytest.mark.full
@pytest.mark.ci
def test_a_recording_serves_ranges_and_word_lengths():
    link = Link(DESIGN, bursts=3, blocks=2, bins=1, delay=7.5)
    capture = acquire(DESIGN, link.recording(20), blocks=2)
    assert signal_ranges(DESIGN, capture).signals["rotated"].sqnr_db > 35
    _, (own, _) = Envelope(captures=[capture]).kinds(DESIGN, Target(0.1), channels=3)
    for channel in range(3):
        ours, theirs = (
            next(each.chunks(DESIGN, channel)).response[..., used_bins(DESIGN)] for each in (own, capture)
        )
        assert np.linalg.norm(ours - theirs) < 0.15 * np.linalg.norm(theirs)


def test_a_simulated_estimate_has_the_error_that_theory_gives():
    known = Simulation(snr_db=20, channels=30, blocks=1)
    real = Simulation(snr_db=20, channels=30, blocks=1, estimate="preamble")
    pairs = [[next(each.chunks(PAPER, n)) for each in (known, real)] for n in range(30)]
    assert all(np.array_equal(one.samples, other.samples) for one, other in pairs)
    error = np.mean(
        [np.abs(one.response - other.response)[..., used_bins(PAPER)] ** 2 for one, other in pairs]
    )
    assert error == pytest.approx(0.01 * 145 / 2160, rel=0.15)  # N0 × taps / samples
    assert np.mean([other.noise_variance for _, other in pairs]) == pytest.approx(0.01, rel=0.03)
    rates = [error_rates(PAPER, each, snr_db=[8], detectors="fixed").points[0].ser for each in (known, real)]
    assert 1.1 < rates[1] / rates[0] < 1.5 and real.describe(PAPER)["estimate"] == "preamble"


def recording_options(name):
    folder, (samples, blocks, _) = CASES_FOLDER.with_name("recordings") / name, RECORDINGS[name]
    options = {"samples": folder / samples, "preamble": folder / "preamble.npy", "sent": folder / "sent.npy"}
    return folder / "design.toml", options | {"blocks": blocks}


@needs_cases
@pytest.mark.parametrize("name", RECORDINGS)
def test_a_real_recording_gives_what_was_sent(name, tmp_path, capsys):
    design, options = recording_options(name)
    flags = [f"--{key}={value}" for key, value in options.items()]
    assert (
        main(
            [
                "detect",
                str(design),
                *flags,
                "-o",
                str(tmp_path / "x.npy"),
                f"--plot={tmp_path}/x.png",
                "--json",
            ]
        )
        == 0
    )
    printed = json.loads(capsys.readouterr().out)
    assert np.array_equal(np.load(tmp_path / "x.npy"), np.load(options["sent"])) and printed["errors"] == 0
    assert [each["start"] for each in printed["bursts"]] == [RECORDINGS[name][2]]
    assert all(each.endswith("is left out") for each in printed["warnings"])
    assert (tmp_path / "x.png").read_bytes().startswith(b"\x89PNG")


@needs_cases
@pytest.mark.full
@pytest.mark.ci
@pytest.mark.parametrize("name", RECORDINGS)
def test_the_rtl_equals_the_model_on_a_real_recording(name, tmp_path):
    design, options = recording_options(name)
    assert_passes(verify(design, read_capture(design=design, **options), output=tmp_path))


@pytest.mark.full
def test_paper_loses_under_a_db_finds_its_bursts_and_none_in_noise():
    link, snrs = Link(PAPER, bursts=300, blocks=5, bins=2, ppm=20, delay=333.4), [9.5, 10.5, 11.5]
    crossings = []
    for capture_at in (
        lambda snr: Capture(**link.known(snr)),
        lambda snr: acquire(PAPER, link.recording(snr), blocks=5, sent=link.sent),
    ):
        rates = [detect(PAPER, capture_at(snr)).errors / link.sent.size for snr in snrs]
        crossings.append(np.interp(2, -np.log10(rates), snrs, left=np.nan, right=np.nan))
    starts = np.array([each.start for each in acquire(PAPER, link.recording(0), blocks=5).bursts])
    found = np.count_nonzero(np.abs(starts[:, None] - link.starts).min(axis=0) < 64)
    print(f"SER 1e-2 at {crossings} dB; {found} of 300 found at 0 dB, in {len(starts)}")
    assert crossings[1] - crossings[0] < 1 and found == len(starts) >= 297
    with pytest.raises(InputError, match="no burst was found"):
        acquire(PAPER, noise(10**7), blocks=5)
