import json
from pathlib import Path

import numpy as np
import pytest

from gfdm_cli import main
from gfdm_model import GfdmWarning, InputError, default_preamble, detect, load_design, read_capture, transmit
from gfdm_model.design.prototype import used_bins
from gfdm_model.link.modulator import modulate
from random_designs import random_allocation

DESIGN = load_design("small").replace(active="-6:-1,1:6")
PINNED = [(1.1281534 - 0.0808348j), (0.5596522 + 0.1259777j)]


@pytest.fixture(autouse=True)
def _in_scratch(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


@pytest.mark.parametrize("seed", range(20))
def test_the_preamble_has_the_datas_power_on_the_active_bins_and_tells_the_antennas_apart(seed):
    design = random_allocation(seed)
    blocks = default_preamble(design).reshape(design.transmit, max(design.transmit, 2), design.block_samples)
    assert np.allclose(blocks[..., : design.cyclic_prefix], blocks[..., design.block_size :])
    spectra = np.fft.fft(blocks[..., design.cyclic_prefix :], norm="ortho")
    assert np.allclose(np.abs(spectra), used_bins(design))
    gram = np.einsum("tbf,ubf->ftu", spectra, spectra.conj())[used_bins(design)]
    assert np.allclose(gram, blocks.shape[1] * np.eye(design.transmit))


def test_the_preamble_has_low_peaks_and_never_changes():
    design = load_design("paper").replace(active="-100:-1,1:100")
    preamble = default_preamble(design)
    spectra = np.fft.fftshift(np.fft.fft(preamble.reshape(4, -1)[:, 128:]), axes=-1)
    power = np.abs(np.fft.ifft(spectra, 8 * 1024)) ** 2
    assert 10 * np.log10(power.max() / power.mean()) < 3.5
    np.testing.assert_allclose([preamble[1, 2000], default_preamble(DESIGN)[0, 100]], PINNED, atol=1e-6)


def test_a_burst_is_a_gap_the_preamble_and_its_blocks_at_the_stated_level():
    made = transmit(DESIGN, bursts=3, blocks=130, gap=50, back_off_db=15, seed=2)
    assert (made.first_start, made.period, made.length) == (50, 50 + 132 * 72, len(made.samples))
    bursts = made.samples[:-50].reshape(3, made.period, 2)
    assert not bursts[:, :50].any() and not made.samples[-50:].any()
    assert 10 * np.log10(np.mean(np.abs(bursts[:, 50:]) ** 2)) == pytest.approx(-15, abs=0.05)
    wanted = np.hstack([default_preamble(DESIGN), *modulate(DESIGN, made.sent[2])]).T
    np.testing.assert_allclose(bursts[2, 50:], wanted * 10**-0.75 * np.sqrt(16 / 12), atol=1e-6)
    assert np.array_equal(transmit(DESIGN, labels=made.sent, gap=50, back_off_db=15).samples, made.samples)


@pytest.mark.parametrize("name", ["x.npy", "x.mat", "x.sigmf-meta", "x.cf32", "x.ci16", "x.sc16q11", "x.cs8"])
def test_every_form_comes_back_through_acquisition(name, capsys):
    assert main(["transmit", "small", "--bursts", "2", "--blocks", "3", "--sent", "s.mat", "-o", name]) == 0
    raw = ["--interleaved"] * name.endswith(("cf32", "ci16", "q11", "cs8"))
    capture = ["--samples", name, *raw, "--preamble", "default", "--blocks", "3", "--sent", "s.mat"]
    capsys.readouterr()
    assert main(["detect", "small", *capture, "-o", "y.npy", "--json"]) == 0
    printed = json.loads(capsys.readouterr().out)
    assert (printed["errors"], printed["warnings"]) == (0, [])
    assert [each["start"] for each in printed["bursts"]] == [72, 504]


@pytest.mark.parametrize(
    ("name", "part", "full_scale"),
    [("x.ci16", "<i2", 32767), ("x.sc16q11", "<i2", 2047), ("x.cs8", "i1", 127)],
)
def test_integers_have_their_radios_full_scale_and_clipping_is_reported(name, part, full_scale, capsys):
    made = transmit("small", back_off_db=3)
    assert main(["transmit", "small", "--back-off", "3", "-o", name]) == 0
    assert made.clipped and f"{made.clipped} parts were clipped" in capsys.readouterr().err
    assert np.abs(np.fromfile(name, part) - full_scale * made.samples.view(np.float32).ravel()).max() < 0.51


def test_each_antenna_can_have_its_own_file(capsys):
    assert main(["transmit", "small", "--split", "-o", "tx.cf32", "--json"]) == 0
    assert json.loads(capsys.readouterr().out)["files"] == ["tx0.cf32", "tx1.cf32"]
    assert sorted(path.name for path in Path().glob("tx*")) == ["tx0.cf32", "tx1.cf32"]
    each = [np.fromfile(f"tx{n}.cf32", "<c8") for n in range(2)]
    assert np.array_equal(np.transpose(each), transmit("small").samples)


def test_bursts_that_cannot_be_acquired_get_a_warning():
    with pytest.warns(GfdmWarning, match="too short or too narrow"):
        transmit(DESIGN.replace(active="3"))


def test_labels_from_a_file_are_sent_and_never_overwritten():
    labels = np.random.default_rng(0).integers(4, size=(1, 2, 2, 48))
    np.save("l.npy", labels)
    transmit(DESIGN, labels="l.npy", output="x.npy")
    capture = read_capture(samples="x.npy", design=DESIGN, preamble="default", blocks=2)
    assert np.array_equal(detect(DESIGN, capture).symbols, labels)
    with pytest.raises(InputError, match="is an input"):
        transmit(DESIGN, labels="l.npy", output="l.npy")


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ({"labels": np.full((1, 1, 2, 48), 4)}, "labels are 0 to 3"),
        ({"labels": np.zeros((1, 1, 2, 64))}, r"the last two \(2, 48\)"),
        ({"labels": np.zeros((1, 1, 2, 48)), "blocks": 2}, "leave out bursts"),
        ({"gap": -1}, "the gap"),
        ({"output": "x.wav"}, "must tell its form"),
        ({"output": "x.cu8"}, "must tell its form"),
        ({"sent_output": "x.npy"}, "cannot both go"),
        ({"sent_output": "x1.npy", "split": True}, "cannot both go"),
        ({"bursts": 10**7, "blocks": 10**7}, "the limit"),
    ],
)
def test_a_refusal_leaves_no_file(options, cause):
    with pytest.raises(InputError, match=cause):
        transmit(DESIGN, **{"output": "x.npy"} | options)
    assert not list(Path().iterdir())
