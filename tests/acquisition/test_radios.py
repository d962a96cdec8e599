"""What real radios do to a recording is corrected, or else named."""

import json
import re
from dataclasses import replace

import numpy as np
import pytest
from scipy.io import wavfile
from scipy.signal import resample

import recordings
from gfdm_cli import main
from gfdm_model import (
    InputError,
    acquire,
    channel,
    default_preamble,
    detect,
    read_capture,
    transmit,
    write_design,
)
from gfdm_model.link.channel import complex_normal
from gfdm_model.link.modulator import modulate
from marks import tiers
from radio import Link
from recordings import BASE, IMPAIRMENTS, Trial
from shared_cases import INPUTS, needs_inputs
from signal_forms import save_sigmf

LINK = Link(BASE, bursts=3, blocks=4, bins=1.3, ppm=10, delay=40.4, seed=2)
CLEAN = np.ascontiguousarray(LINK.recording(32))
LONE = BASE.replace(
    subcarriers=256, subsymbols=1, cyclic_prefix=32, active="-100:-1,1:100", transmit=1, receive=1
)


def read(recording, **options):
    capture = acquire(BASE, recording, blocks=4, **{"sent": LINK.sent} | options)
    return capture, detect(BASE, capture)


def changed(where, change):
    recording = CLEAN.copy()
    recording[where] = change(recording[where])
    return recording


CORRECTED = {
    "DC": CLEAN + np.array([1.5, 2j]),
    "huge DC": CLEAN + 300,
    "less gain": CLEAN * [1, 0.01],
    "a spike": changed(slice(20, 50), lambda y: 1e4 * y),
    "a spike in a gap": changed(slice(1110, 1130), lambda y: 1e6 * y),
    "a little late": changed((slice(None), 1), lambda y: np.roll(y, 7)),
    "louder data": changed(
        np.concatenate([int(n) + 288 + np.arange(590) for n in LINK.starts]), lambda y: 1.05 * y
    ),
}


@pytest.mark.parametrize("kind", CORRECTED)
def test_what_any_receiver_corrects_costs_nothing(kind):
    (capture, found), unharmed = read(CORRECTED[kind]), read(CLEAN)[0]
    assert (len(capture.bursts), found.errors, found.warnings) == (3, 0, ())
    for ours, theirs in zip(capture.bursts, unharmed.bursts, strict=True):
        assert ours.evm_db < theirs.evm_db + 2


@pytest.mark.parametrize("late", [-60, 13, 20, 100])
def test_a_late_antenna_is_read_and_reported(late):
    capture, found = read(changed((slice(None), 1), lambda y: np.roll(y, late)))
    assert found.errors == 0 and f"late on receive antenna {int(late > 0)}" in found.warnings[0]
    assert np.diff(capture.bursts[0].delay_each)[0] == pytest.approx(late, abs=3)


def test_each_antenna_has_its_own_snr_and_weight():
    noisy = CLEAN + complex_normal(np.random.default_rng(0), *CLEAN.shape) * [0, 10 ** (-17 / 20)]
    capture, found = read(noisy)
    powers_db = 10 * np.log10(np.sum(np.abs(LINK.taps) ** 2, axis=-1).mean(axis=-1))
    assert [each.snr_db_each for each in capture.bursts] == pytest.approx(
        powers_db + np.array([32, 17]), abs=1.5
    )
    unweighted = detect(BASE, read(CLEAN + complex_normal(np.random.default_rng(0), *CLEAN.shape) * 0.1)[0])
    assert found.errors < unweighted.errors / 2


def test_the_evm_is_that_of_a_linear_receiver():
    link = Link(BASE, bursts=4, blocks=20, profile="awgn")
    # Two antennas collect twice the energy, and the channel's estimate adds a fifth to the noise.
    wanted = -25 - 10 * np.log10(2 / 1.2)
    assert [each.evm_db for each in acquire(BASE, link.recording(25), blocks=20).bursts] == pytest.approx(
        [wanted] * 4, abs=0.6
    )


def test_swapped_parts_are_read_with_a_warning_or_named_on_their_antenna():
    found = read(CLEAN.imag + 1j * CLEAN.real)[1]
    assert found.errors == 0 and "I and Q are swapped" in found.warnings[0]
    assert "swapped on receive antenna 1" in read(changed((slice(None), 1), np.conj))[1].warnings[0]


def test_an_antenna_of_zeros_is_named_and_does_not_hide_the_others_noise():
    capture, found = read(CLEAN * [1, 0])
    assert "nothing on receive antenna 1" in found.warnings[0]
    assert capture.bursts[0].snr_db_each[0] == pytest.approx(read(CLEAN)[0].bursts[0].snr_db_each[0], abs=0.5)


@pytest.mark.parametrize(
    ("impairment", "severity", "fault"),
    [
        ("clock offset", 0.75, "clock offset"),
        ("Doppler", 0.75, "changing channel"),
        ("phase noise", 0.8, "phase noise"),
        ("image", 0.8, "image"),
        ("few bits", 0.9, "coarse steps"),
        ("clipping", 0.7, "clipping"),
        ("loose receive cable", 1, "dead receive antenna"),
        ("loose receive cable", 0.3, "weak receive antenna"),
        ("loose transmit cable", 1, "dead transmit antenna"),
        ("loose transmit cable", 0.3, "weak transmit antenna"),
        ("skew", 1, "skew"),
        ("echo", 0.8, "long channel"),
        ("spike", 1, "disturbance"),
        ("tone", 0.6, "tone"),
        ("lost samples", 0.5, "lost lock"),
        ("modulation", 0, "modulation"),
        ("modulation", 1, "modulation"),
        ("first_bin", 0, "first_bin"),
        ("first_bin", 1, "first_bin"),
        ("prefix", 0.4, "cyclic_prefix"),
    ],
)
def test_what_spoils_a_burst_is_named(impairment, severity, fault):
    trial = Trial(BASE, 4, 30, {"frequency_offset": 0.6}, {})
    found = IMPAIRMENTS[impairment](trial, severity).outcome()
    assert found.fault == fault and len(found.warnings) == 1 and found.errors > 0.003 * found.labels


def test_a_wrong_prefix_that_hides_every_burst_is_named():
    made = transmit(BASE.replace(cyclic_prefix=44), bursts=2)
    with pytest.raises(InputError, match="was sent with cyclic_prefix = 44, and the design has 16"):
        acquire(
            BASE, made.samples + 1e-3 * complex_normal(np.random.default_rng(0), made.length, 2), blocks=5
        )


def test_a_recording_with_no_gaps_is_judged_by_its_idle_bins():
    design = BASE.replace(active="-16:-1,1:16")
    recording = Link(design, bursts=5, blocks=4, gap=0, profile="flat", seed=3).recording(30)[:-144]
    assert not any(each.fault for each in acquire(design, recording, blocks=4).bursts)
    assert {each.fault for each in acquire(design, recording + 0.2 * recording.conj(), blocks=4).bursts} == {
        "image"
    }


@pytest.mark.parametrize("count", tiers([21], ci=[420]))
def test_harmed_bursts_get_a_warning_and_right_ones_none(count):
    outcomes = (recordings.impaired(seed)[1:] for seed in range(count))
    warned = [bool(found.warnings) for unharmed, found in outcomes if recordings.is_harmed(unharmed, found)]
    assert len(warned) > count / 4 and np.mean(warned) >= 0.98
    assert not [
        each for each in map(recordings.right, range(count)) if each.warnings and each.fault != "refused"
    ]


@pytest.mark.parametrize(("links", "seeds"), tiers([(12, 4)], ci=[(60, 40)]))
def test_tracking_does_no_harm_in_phase_noise(links, seeds):
    pairs = np.array([recordings.with_phase_noise(seed) for seed in range(links)])
    assert not any(recordings.is_clearly_more(*pair) for pair in pairs)
    assert pairs[:, 0].sum() < pairs[:, 1].sum()
    trial = Trial(recordings.DESIGNS[2], 0, 16, {"phase_noise": (3, 1e4)}, {}, blocks=20)
    found = [replace(trial, seed=seed).outcome() for seed in range(seeds)]
    assert max(each.errors / each.labels for each in found) < 0.2


def frames(preambles, *, bins, seed, gap=300, design=LONE):
    """Each preamble with three blocks, through a short channel."""
    generator = np.random.default_rng(seed)
    labels = generator.integers(design.constellation.size, size=(len(preambles), 3, 1, design.data_size))
    pieces = [
        np.hstack([np.zeros((1, gap)), each, *modulate(design, own)])
        for each, own in zip(preambles, labels, strict=True)
    ]
    clean = np.convolve(np.append(np.hstack(pieces), np.zeros(gap)), [1, 0.3j, 0.2])
    turned = clean * np.exp(2j * np.pi * bins / design.block_size * np.arange(len(clean)))
    return turned + 0.02 * complex_normal(generator, len(clean)), labels


def zadoff_chu(root):
    return np.exp(-1j * np.pi * root * np.arange(-32, 256) ** 2 / 256)[None]


HALF = complex_normal(np.random.default_rng(0), 1, 160)
AMBIGUOUS = {
    "like halves": np.tile(HALF, 2),
    "like eighths": np.tile(HALF[:, :80], 8),
    **{f"root {root}": zadoff_chu(root) for root in (7, 25, 127)},
}


@pytest.mark.parametrize("name", AMBIGUOUS)
def test_an_ambiguous_preamble_is_resolved_by_the_payload(name):
    for seed, bins in enumerate(np.linspace(-1.9, 1.9, 9)):
        recording, labels = frames([AMBIGUOUS[name]] * 2, bins=bins, seed=seed)
        found = detect(LONE, acquire(LONE, recording, blocks=3, preamble=AMBIGUOUS[name]))
        assert np.array_equal(found.symbols, labels) and found.warnings == ()


@pytest.mark.parametrize("root", [1, 255 - 256])
def test_a_slow_chirp_is_refused(root):
    with pytest.raises(InputError, match="cannot tell a frequency offset from a delay"):
        acquire(LONE, frames([zadoff_chu(root)], bins=0, seed=0)[0], blocks=3, preamble=zadoff_chu(root))


@pytest.mark.parametrize("shared", [slice(0, 400), slice(200, 576)])
def test_a_frame_that_shares_a_part_of_the_preamble_is_no_burst(shared):
    ours, theirs = default_preamble(LONE), 0.9 * complex_normal(np.random.default_rng(1), 1, 576)
    theirs[:, shared] = ours[:, shared]
    recording, labels = frames([ours, theirs, ours], bins=0.4, seed=0)
    found = detect(LONE, acquire(LONE, recording, blocks=3))
    assert np.array_equal(found.symbols, labels[::2]) and "only a part of the preamble" in found.warnings[0]


@pytest.mark.parametrize(
    ("order", "missing"),
    [
        ([1, 2, 0, 1, 2, 0, 1], None),
        ([0, 2], "burst 1 is"),
        ([2, 0, 2], "burst 1 is"),
        ([1], "bursts 0, 2 are"),
        ([2, 1, 0, 0], None),
        ([0, 1, 2, 0, 2, 0, 1], "burst 1 is"),
    ],
)
def test_sent_bursts_are_matched_by_what_they_hold(order, missing):
    edges = LINK.starts.astype(int) - 70
    found = read(np.vstack([CLEAN[edges[n] :][:1008] for n in order]))[1]
    assert (len(found.symbols), found.errors) == (len(order), 0)
    assert found.warnings == ((f"sent {missing} missing from the recording",) if missing else ())


@pytest.mark.parametrize(
    "where", [np.s_[:, 3:], np.s_[:, 2, 1, 7], np.s_[:, 0, 0, :9]], ids=["late", "one label", "start"]
)
@pytest.mark.parametrize("rest", [1, 16], ids=["zeros", "shared"])
def test_sent_bursts_that_are_nearly_alike_are_told_apart(where, rest):
    generator, order = np.random.default_rng(0), [2, 3, 0, 2, 3, 0, 2]
    labels = np.repeat(generator.integers(rest, size=(1, 4, 2, BASE.data_size)), 4, axis=0)
    labels[where] = (generator.integers(16, size=labels[where].shape[1:]).T[..., None] + np.arange(4)).T % 16
    made = transmit(BASE, labels=labels[order], back_off_db=35)
    found = read(channel(BASE, made.samples, snr_db=40).samples, sent=labels)[1]
    assert (found.errors, found.warnings) == (0, ("sent burst 1 is missing from the recording",))


@pytest.mark.parametrize(
    "change", [lambda y: y * np.exp(0.5j * np.arange(len(y)))[:, None], lambda y: y[::-1]]
)
def test_a_burst_that_cannot_be_found_does_not_vanish_in_silence(change):
    found = read(changed(slice(1150, 2100), change), sent=None)[1]
    assert len(found.symbols) == 2 and re.match(
        r"the signal at sample 1\d\d\d is as long as a burst", *found.warnings
    )


def test_a_small_spike_in_a_preamble_and_a_loud_preamble_leave_the_burst_whole():
    assert read(changed(slice(300, 303), lambda y: 10 * y))[1].errors == 0
    louder = changed(np.concatenate([int(n) - 9 + np.arange(297) for n in LINK.starts]), lambda y: 3 * y)
    assert len(read(louder, preamble=3 * default_preamble(BASE))[0].bursts) == 3


@pytest.mark.parametrize(
    ("recording", "options", "fault"),
    [
        (CLEAN[:, [0, 0]], {}, "same samples"),
        (CLEAN, {"preamble": 0.5 * default_preamble(BASE)}, "scale"),
        (CLEAN, {"preamble": 1.4 * default_preamble(BASE)}, "scale"),
        (changed(np.s_[int(LINK.starts[0]) + 288 * 2 + 8 :], lambda y: y * np.exp(1.3j)), {}, "lost lock"),
        (
            np.round(127.5 + 15 * CLEAN.view(float)).astype("u1").view("i1").astype(float).view(complex),
            {},
            "unsigned",
        ),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_slips_of_the_user_are_named(recording, options, fault):
    assert read(recording, **options)[0].bursts[0].fault == fault


def test_each_burst_is_told_its_own_modulation():
    design = BASE.replace(algorithm="two-stage", modulation=["qpsk", "16qam"])
    made = np.vstack([transmit(design, modulation=name, blocks=4).samples for name in design.modulations])
    capture = acquire(
        design, channel(design, made, snr_db=30).samples, blocks=4, modulation=["16qam", "qpsk"]
    )
    assert [each.split("modulation ")[1] for each in capture.warnings] == [
        "qpsk, and not 16qam",
        "16qam, and not qpsk",
    ]


def test_a_full_band_cannot_be_decimated_in_silence():
    design = BASE.replace(active=None)
    sent = transmit(design, blocks=4).samples
    capture = acquire(design, resample(sent, 2 * len(sent)), blocks=4, oversampling=2)
    assert "leave the band's edges idle" in capture.warnings[0]


def test_wrong_sent_labels_are_counted_as_errors():
    labels = LINK.sent.copy()
    labels[1] = np.random.default_rng(0).integers(16, size=labels[1].shape)
    assert read(CLEAN, sent=labels)[1].errors == np.count_nonzero(labels != LINK.sent)
    found = read(CLEAN, sent=LINK.sent ^ 1)[1]
    assert found.errors == labels.size and "no burst is like any" in found.warnings[0]


PARTS = (CLEAN / np.abs(CLEAN.view(float)).max()).view(float)
FORMS = {
    "y.cs8": np.round(127 * PARTS).astype("i1").tofile,
    "y.cu8": np.round(127.5 + 127 * PARTS).astype("u1").tofile,
    "y.sigmf-meta": lambda path: save_sigmf(path, np.round(127.5 + 127 * PARTS).view(complex), "cu8"),
    "8.wav": lambda path: wavfile.write(path, 48_000, np.round(128 + 127 * PARTS).astype("u1")),
    "16.WAV": lambda path: wavfile.write(path, 48_000, np.round(32767 * PARTS).astype("<i2")),
    "float.wav": lambda path: wavfile.write(path, 48_000, PARTS.astype("<f4")),
}


@pytest.mark.parametrize("name", FORMS)
def test_radios_own_files_are_read(name, tmp_path):
    FORMS[name](tmp_path / name)
    options = {"design": BASE, "preamble": "default", "blocks": 4, "interleaved": name.endswith("8")}
    found = detect(BASE, read_capture(samples=tmp_path / name, **options))
    assert np.array_equal(found.symbols, LINK.sent) and found.warnings == ()


@pytest.mark.parametrize("factor", [2, 5])
def test_an_oversampled_recording_is_filtered_before_it_is_decimated(factor):
    fast = resample(CLEAN, factor * len(CLEAN))[1:]
    neighbour = 10 * np.exp(2j * np.pi * 0.8 / factor * np.arange(len(fast)))[:, None]
    capture, found = read(fast + neighbour, oversampling=factor)
    assert (found.errors, found.warnings) == (0, ()) and abs(capture.bursts[0].start - LINK.starts[0]) < 4
    with pytest.raises(InputError, match="--oversampling"):
        read(fast)


def test_the_command_reports_each_burst_and_draws_any(tmp_path, capsys, monkeypatch):
    monkeypatch.chdir(tmp_path)
    write_design(BASE, "d.toml")
    np.save("y.npy", CLEAN)
    line = [
        "detect",
        "d.toml",
        "--samples=y.npy",
        "--preamble=default",
        "--blocks=4",
        "-o",
        "x.npy",
        "--plot=x.svg",
    ]
    assert main([*line, "--plot-burst=2", "--json"]) == 0
    burst = json.loads(capsys.readouterr().out)["bursts"][2]
    assert burst["evm_db"] < -20 and len(burst["snr_db_each"]) == 2 and burst["fault"] is None
    assert all(
        text in (tmp_path / "x.svg").read_text() for text in ("Channel 2 of 3", "Residual against time")
    )
    assert main([*line, "--plot-burst=3"]) == 2 and "from 0 to 2" in capsys.readouterr().err


# Each folder's options; the share of its labels that may be wrong; and its warning.
EXAMPLES = {
    "phase_noise": ({"blocks": 20}, 0.15, None),
    "dc_offset": ({}, 0, None),
    "rx_gain_mismatch": ({}, 0, None),
    "rx_antenna_late": ({}, 0, "late on receive antenna 1"),
    "startup_spike": ({}, 0, None),
    "iq_swapped": ({}, 0, "swapped"),
    "iq_imbalance": ({}, 1, "I/Q imbalance"),
    "adc_clipped": ({}, 1, "clipping"),
    "rx_antenna_dead": ({}, 1, "nothing on receive antenna 1"),
    "tx_antenna_dead": ({}, 1, "nothing on transmit antenna 1"),
    "filter_one_bin_off": ({"samples": ["rx0.cf32", "rx1.cf32"], "blocks": 5}, 1, "first_bin = -2"),
    "looped_playback": ({"sent": "sent.npy"}, 0, None),
    "one_burst_lost": ({"sent": "sent.npy"}, 0, "burst 1 is missing"),
    "mixed_lengths": ({"blocks": 6}, 0, "2 blocks.*3 more"),
    "oversampled_2x": ({"oversampling": 2}, 0, None),
    "format_cs8": ({"samples": "rx.cs8"}, 0, None),
    "format_wav": ({"samples": "rx.wav"}, 0, None),
    "../../recordings/wifi_64qam": (
        {"samples": "samples.ci16", "preamble": "preamble.npy", "blocks": 5},
        0,
        None,
    ),
}


@needs_inputs
@pytest.mark.parametrize("name", EXAMPLES)
def test_each_example_gets_its_answer(name, monkeypatch):
    monkeypatch.chdir(INPUTS / "radios" / name)
    options, share, warning = EXAMPLES[name]
    usual = {"samples": "rx.npy", "preamble": "default", "blocks": 4, "design": "design.toml"}
    found = detect("design.toml", read_capture(**usual | options))
    assert np.mean(found.symbols != np.load("sent.npy" if "wifi" in name else "want.npy")) <= share
    assert not found.errors and (re.search(warning, *found.warnings) if warning else found.warnings == ())
