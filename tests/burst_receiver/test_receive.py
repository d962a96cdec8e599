"""`gfdm receive`, and the burst receiver's stimuli."""

import functools
import json
import tracemalloc

import numpy as np
import pytest
from scipy.signal import resample_poly

import gfdm_model as gfdm
from gfdm_cli import main
from gfdm_model import Impairments, InputError, RadioPackets
from gfdm_model.link.channel import complex_normal
from gfdm_model.packets import listener, recorded
from gfdm_model.parts.burst_receiver import finder
from marks import IN_CI, tiers
from packet_errors import interference

MODEM = gfdm.load_design("modem")
SIZE, GAP, SHORT, BLOCK = 300, 3000, 1408, 1152
PAYLOAD = np.random.default_rng(0).bytes(5 * SIZE)


@functools.cache
def sent(**settings):
    return gfdm.transmit_packets(MODEM, PAYLOAD, modulation="qpsk", packet_bytes=SIZE, gap=GAP, **settings)


def heard(samples=None, snr_db=20, **radios):
    samples = sent().samples if samples is None else samples
    found = gfdm.channel(MODEM, samples, snr_db=snr_db, impairments=Impairments(**radios))
    return found.samples.astype(np.complex128)


def without(*numbers):
    return b"".join(PAYLOAD[n * SIZE :][:SIZE] for n in range(5) if n not in numbers)


def span(number, first=0, stop=None):
    start = sent().starts[number]
    return slice(start + first, start + (sent().starts[1] - 2 * GAP if stop is None else stop))


def faults(found):
    return [each.fault for each in found.packets]


def said(found):
    return "\n".join(found.warnings)


@pytest.fixture
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    return tmp_path


def run(capsys, *arguments):
    status = main(["receive", "modem", "-o", "out.bin", "--json", *arguments])
    return status, json.loads(capsys.readouterr().out or "null")


@pytest.mark.parametrize("floating", [False, True])
def test_the_payload_arrives_with_true_readings(floating):
    found = gfdm.receive(MODEM, heard(frequency_offset=-2.3, clock_offset=20), floating=floating)
    assert found.passed and found.payload == PAYLOAD and not found.warnings
    for packet, start in zip(found.packets, sent().starts, strict=True):
        assert (packet.bytes, packet.modulation, packet.rate, packet.fault) == (SIZE, "qpsk", "1/2", None)
        assert 0 <= packet.start - start < 64 and packet.frequency_offset == pytest.approx(-2.3, abs=0.05)
        assert packet.snr_db_each == pytest.approx([20, 20], abs=1.5) and -16 < packet.evm_db < -11
        assert packet.level_db_each == pytest.approx([-18 + 20 * np.log10(found.gain)] * 2, abs=1.5)


def test_the_evm_of_a_flat_channel_is_its_noise():
    samples = gfdm.channel(MODEM, sent(training_interval=1).samples, snr_db=6, profile="awgn")
    power = 10 * np.log10(np.sum(np.abs(samples.taps[0]) ** 2))
    found = gfdm.receive(MODEM, samples.samples)
    assert found.passed and all(0 < each.evm_db + 6 + power < 1.5 for each in found.packets)


@pytest.mark.parametrize("name", tiers(["rx.sc16q11", "rx.sigmf-meta"], full=["rx.cs8", "rx.ci16", "rx.mat"]))
@pytest.mark.parametrize("split", [False, True])
def test_the_command_reads_files_with_no_other_option(name, split, folder, capsys):
    files = gfdm.channel(MODEM, sent().samples, snr_db=20, output=name, split=split).files
    status, result = run(capsys, *(f"--samples={each}" for each in files if not each.endswith("-data")))
    assert (status, result["warnings"]) == (0, []) and (folder / "out.bin").read_bytes() == PAYLOAD
    keys = {"start", "bytes", "modulation", "rate", "crc_ok", "frequency_offset", "snr_db", "evm_db"}
    assert len(result["packets"]) == 5 and keys < result["packets"][0].keys()


@pytest.mark.parametrize(
    ("scale", "spike", "dc"), [(1e-30, 0, 0), (3e20, 0, 0), (1, 1e9, 0), (7, 0, 1e4 - 3e3j)]
)
def test_any_scale_a_spike_and_a_huge_dc_do_no_harm(scale, spike, dc):
    samples = heard() + dc
    samples[500] += spike
    found = gfdm.receive(MODEM, samples * scale)
    assert found.passed and found.payload == PAYLOAD and ("DC" in said(found)) == bool(dc)
    assert np.log2(found.gain) % 1 == 0 and -20 < max(found.packets[0].level_db_each) < -11


@pytest.mark.parametrize(("level", "step"), [(2.5, 16), (0.2, 1)])
def test_a_converters_codes_stay_as_they_are(level, step):
    codes = np.round(heard().view(np.float64) * level * 2048).clip(-2048, 2047)
    stimulus = gfdm.read_recording(MODEM, codes.view(np.complex128) * step)
    vectors = gfdm.make_vectors(MODEM, stimulus)
    assert np.array_equal(vectors.stages["adc"][: len(codes)].reshape(codes.shape), codes)
    assert vectors.stimulus == {"kind": "recording", "gain": 1 / 2048 / step}
    assert vectors.stages["received"].astype(np.uint8).tobytes() == PAYLOAD


def test_a_packet_too_faint_for_the_gain_fails_and_another_gain_gets_it():
    faint = heard()[: span(1).start - 100]
    samples = np.concatenate([1e-4 * faint, heard()[: span(1).start - 100]])
    found = gfdm.receive(MODEM, samples)
    assert not found.passed and faults(found) == ["faint", None] and "--gain" in said(found)
    again = gfdm.receive(MODEM, samples, gain=8192)
    assert again.packets[0].crc_ok and again.gain == 8192 and "clipped" in said(again)


@pytest.mark.parametrize("floating", [False, True])
@pytest.mark.parametrize(
    ("number", "first", "stop", "fault"),
    [(2, SHORT + 3 * BLOCK, None, "payload"), (2, SHORT, None, "header"), (4, SHORT, None, "header")],
)
def test_a_spoilt_packet_fails_and_the_others_are_written(number, first, stop, fault, floating):
    samples = sent().samples.copy()
    samples[span(number, first, stop)] = 0
    found = gfdm.receive(MODEM, heard(samples), floating=floating)
    assert faults(found) == [fault if n == number else None for n in range(5)]
    assert (found.passed, found.failed, found.payload) == (False, 1, without(number))


@pytest.mark.parametrize("number", [0, 2, 4])
def test_a_packet_that_the_search_misses_fails(number):
    samples = sent().samples.copy()
    samples[span(number, 0, SHORT)] = 0
    found = gfdm.receive(MODEM, heard(samples))
    assert (found.passed, found.missed, found.payload) == (False, 1, without(number))
    assert ("short training" if number == 4 else "seed") in said(found)


@pytest.mark.parametrize("kept", [SHORT - 100, SHORT + 2 * BLOCK, SHORT + 3 * BLOCK + 200])
def test_a_packet_that_the_recording_ends_in_fails(kept):
    found = gfdm.receive(MODEM, heard()[: span(4).start + kept])
    assert not found.passed and faults(found)[4:] == ["end"] and found.payload == without(4)


@pytest.mark.parametrize("floating", [False, True])
@pytest.mark.parametrize("kept", [SHORT + 300, SHORT + 3 * BLOCK + 100])
def test_a_cut_packet_fails_and_the_next_arrives(kept, floating):
    samples = np.delete(sent().samples, slice(span(1).start + kept, span(2).start), axis=0)
    found = gfdm.receive(MODEM, heard(samples), floating=floating)
    assert not found.passed and faults(found)[1] in ("cut", "payload") and found.payload == without(1)


def test_heavy_loss_is_not_taken_for_seeds_that_are_drawn():
    every = gfdm.transmit_packets(MODEM, PAYLOAD[:800], modulation="qpsk", packet_bytes=100)
    every.samples[every.starts[1] : every.starts[7]] = 0
    found = gfdm.receive(MODEM, heard(every.samples))
    assert (found.passed, found.missed, len(found.payload)) == (False, 6, 200)


def test_a_file_played_in_a_loop_passes_with_a_warning():
    found = gfdm.receive(MODEM, heard(np.tile(sent().samples, (2, 1))))
    assert found.passed and found.payload == 2 * PAYLOAD and "starts again" in said(found)


def test_the_triggers_of_a_tone_are_no_packets():
    tone = 0.1 * np.exp(0.3j * np.arange(5000))[:, None] * [1, 1j]
    samples = np.concatenate([heard(), np.pad(tone, ((3000, 6000), (0, 0)))])
    assert len(list(listener.listen(MODEM, [samples]))) > 5
    found = gfdm.receive(MODEM, samples)
    assert found.passed and not found.warnings


def test_strong_triggers_of_tones_are_no_packets_either():
    generator = np.random.default_rng(0)
    samples = np.concatenate([interference(generator)[:8000] for _ in range(60)])
    assert max(each.strength for each in listener.listen(MODEM, [samples])) > 0.45
    assert gfdm.receive(MODEM, samples, gain=1).packets == ()


def test_a_header_that_the_design_refuses_says_why():
    found = gfdm.receive(MODEM.replace(max_payload=100), heard())
    assert faults(found) == ["refused header"] * 5 and "a length over max_payload" in said(found)


@pytest.mark.parametrize(
    ("change", "passes", "warning"),
    [
        (np.conj, True, "I and Q are swapped"),
        (lambda x: x * [1, 0], True, "nothing on receive antenna 1"),
        (lambda x: x[:, [0, 0]], True, "same samples"),
        (lambda x: np.where([0, 1], 1j * x.conj(), x), False, "swapped on receive antenna 1"),
        (lambda x: x.view(np.float64).clip(-0.17, 0.17).view(np.complex128), True, "ADC is clipping"),
        (lambda x: resample_poly(x, 2, 1), False, "give --oversampling 2"),
        (lambda x: x * np.exp(2j * np.pi * 8 / 1024 * np.arange(len(x)))[:, None], False, "+8 bins off"),
    ],
)
def test_a_mistake_is_named(change, passes, warning):
    payload = PAYLOAD[: 2 * SIZE]
    samples = gfdm.transmit_packets(MODEM, payload, modulation="qpsk", rate="3/4", packet_bytes=SIZE).samples
    found = gfdm.receive(MODEM, change(heard(samples, 30)))
    assert warning in said(found) and found.passed == passes == (found.payload == payload)


def test_another_prefix_is_named():
    assert "cyclic_prefix of about 128" in said(gfdm.receive(MODEM.replace(cyclic_prefix=64), heard()))


def test_oversampling():
    assert gfdm.receive(MODEM, resample_poly(heard(), 3, 1), oversampling=3).payload == PAYLOAD


def test_a_gap_in_sigmf_is_named(folder):
    gfdm.channel(MODEM, sent().samples, snr_db=20, output="rx.sigmf-meta")
    at, meta = span(2).start + SHORT + 3 * BLOCK, json.loads((folder / "rx.sigmf-meta").read_text())
    np.delete(np.fromfile("rx.sigmf-data", np.complex64).reshape(-1, 2), slice(at, at + 500), 0).tofile(
        "rx.sigmf-data"
    )
    meta["global"].pop("core:sha512", None)
    meta["captures"] = [{"core:sample_start": n, "core:global_index": n + 500 * bool(n)} for n in (0, at)]
    (folder / "rx.sigmf-meta").write_text(json.dumps(meta))
    found = gfdm.receive(MODEM, "rx.sigmf-meta")
    assert faults(found) == [None, None, "gap", None, None] and found.payload == without(2)


def test_neither_the_pieces_nor_the_wrap_of_start_change_a_result(monkeypatch):
    whole = gfdm.receive(MODEM, samples := heard(snr_db=1.2)).packets
    assert {each.crc_ok for each in whole} == {False, True}
    monkeypatch.setattr(recorded, "PIECE", 701)
    monkeypatch.setattr(finder, "START", finder.counter(4095))
    assert gfdm.receive(MODEM, samples).packets == whole


@pytest.mark.parametrize("scale", [0, 1])
def test_no_packet_is_a_failure_with_an_empty_file(scale, folder, capsys):
    np.save("rx.npy", scale * complex_normal(np.random.default_rng(0), 20_000, 2))
    status, result = run(capsys, "--samples=rx.npy", "--plot=link.png")
    assert (status, result["packets"], result["plot"]) == (1, [], None)
    assert "no packet was found" in result["warnings"][0] and (folder / "out.bin").read_bytes() == b""


def test_the_plot(folder, capsys):
    np.save("rx.npy", heard())
    assert run(capsys, "--samples=rx.npy", "--plot=link.svg", "--plot-packet=3")[0] == 0
    assert "Packet 3 of 5" in (folder / "link.svg").read_text()


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["modem", "-o", "rx.npy"], "is an input"),
        (["modem", "-o", "mine.txt"], "--force"),
        (["small", "-o", "out.bin"], "modem"),
        (["modem", "-o", "out.bin", "--gain=0"], "the gain must be"),
        (["modem", "-o", "out.bin", "--interleaved"], "for a raw file"),
        (["modem", "-o", "out.png", "--plot=out.png"], "cannot both"),
        (["modem", "-o", "out.bin", "--plot=link.doc"], "suffix"),
        (["modem", "-o", "out.bin"], "NaN"),
    ],
)
def test_bad_input_is_refused_and_nothing_is_written(arguments, message, folder, capsys):
    np.save("rx.npy", np.full((100, 2), np.nan, np.complex64))
    (folder / "mine.txt").write_text("mine")
    assert main(["receive", *arguments, "--samples=rx.npy"]) == 2 and message in capsys.readouterr().err
    assert sorted(each.name for each in folder.iterdir()) == ["mine.txt", "rx.npy"]


@pytest.mark.parametrize("repeats", [pytest.param(12, marks=IN_CI)])
def test_memory_does_not_grow_with_the_recording(repeats, folder):
    peaks, samples = [], heard().astype(np.complex64)
    for count in (4, 4, 4 * repeats):
        np.tile(samples, (count, 1)).tofile("rx.cf32")
        tracemalloc.start()
        assert gfdm.receive(MODEM, "rx.cf32", output="out.bin").length == count * len(PAYLOAD)
        peaks.append(tracemalloc.get_traced_memory()[1])
        tracemalloc.stop()
    assert peaks[2] < 1.2 * peaks[1]


def test_simulated_recordings_make_vectors(folder):
    stimulus = RadioPackets(channels=2, packets=3, impairments=Impairments(frequency_offset=3, dc_offset=-10))
    vectors = gfdm.make_vectors(MODEM, stimulus)
    stages = vectors.stages
    assert stages["status_crc_ok"].tolist() == [1] * 6 and stages["status_modulation"].tolist() == [0, 1] * 3
    assert abs(stages["status_frequency"][0] - stages["status_frequency"][3]) > 200
    assert len(stages["adc"]) <= stimulus.extent(MODEM)["sample"] and json.dumps(vectors.stimulus)


def test_too_much_for_a_vector_set_is_refused_before_any_work(folder):
    with (folder / "long.cs8").open("wb") as file:
        file.truncate(1 << 34)
    recording = gfdm.read_recording(MODEM, "long.cs8")
    assert recording.files == ("long.cs8",)
    for stimulus in (recording, RadioPackets(packets=10**6), RadioPackets(channels=10**6)):
        with pytest.raises(InputError, match="limit for a vector set"):
            gfdm.make_vectors(MODEM, stimulus)
