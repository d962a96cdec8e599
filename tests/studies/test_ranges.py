import json
from collections import Counter

import numpy as np
import pytest

from gfdm_cli import main
from gfdm_model import (
    Capture,
    Corners,
    InputError,
    Simulation,
    detect,
    make_vectors,
    probe_signals,
    signal_ranges,
)
from gfdm_model.chains import chain_of
from gfdm_model.studies.ranges.pairs import paired_values
from model.examples import SHAPES, every_rule, small


def joined(probes, step):
    """[..., level], with real and imaginary parts taking turns."""
    return np.stack([each.held for each in probes if each.step == step], axis=-1)


@pytest.mark.parametrize("shape", SHAPES)
def test_the_last_probe_of_a_signal_holds_its_stage(shape):
    design = SHAPES[shape]
    for stimulus in (Simulation(level_db=18, snr_db=0), Corners()):
        vectors = make_vectors(design, stimulus)
        probes = probe_signals(vectors, channel=1)
        held = {
            name: vectors.stages[name][1] * spec.lsb
            for name, spec in design.formats.items()
            if name in vectors.stages
        }
        assert np.array_equal(joined(probes, "entry").ravel(), held["matrix"].ravel())
        assert np.array_equal(joined(probes, "rotate").ravel(), held["rotated"].ravel())
        assert np.array_equal(joined(probes, "accumulate")[:, 0], held["metric"].ravel())
        assert np.array_equal(joined(probes, "diagonal"), held["r"][..., 0].diagonal(axis1=1, axis2=2))
        q = joined(probes, "normalise").reshape(design.subcarriers, -1, 2, design.levels)[:, : design.rows]
        assert np.array_equal(q.swapaxes(2, 3), held["q"])
        (spectrum,) = (each.held for each in probes if each.signal == "spectrum")
        assert np.array_equal(np.sort(spectrum), np.sort(held["spectrum"].ravel()))


@every_rule
def test_a_probe_holds_what_its_format_makes_of_the_exact_value(rounding, overflow):
    formats = {name: {"rounding": rounding, "overflow": overflow} for name in small().formats}
    vectors = make_vectors(small(modulation="16qam", formats=formats), Simulation(level_db=20, channels=1))
    overflows = Counter()
    for probe in probe_signals(vectors):
        if probe.step != "energy":
            codes, count = probe.format.encode(probe.exact)
            assert np.array_equal(probe.held, codes * probe.format.lsb), probe
            overflows[probe.signal] += count
    for signal in ("fft", "spectrum", "rotated", "residual", "metric"):
        assert overflows[signal] == vectors.overflows.get(signal, 0)
    assert overflows["metric"]


@pytest.mark.parametrize("shape", SHAPES)
def test_each_probe_is_close_to_floating_point(shape):
    design, link = SHAPES[shape], Simulation(snr_db=3, channels=1, level_db=-3)
    chunk, vectors = next(link.chunks(design, 0)), make_vectors(design, link)
    stages, probes = {name: codes[0] for name, codes in vectors.stages.items()}, probe_signals(vectors)
    for signal, floating, _, held in paired_values(
        design, chain_of(design), chunk, stages, probes, is_first=True
    ):
        assert (
            np.linalg.norm(held - floating)
            <= 0.05 * np.linalg.norm(floating) + design.formats[signal].lsb * held.size**0.5
        ), signal


def test_probes_refuse_a_channel_that_the_set_lacks():
    with pytest.raises(InputError, match="the channel"):
        probe_signals(make_vectors("small", Simulation()), channel=2)


def test_the_steps_show_each_pass_and_level(capsys):
    found = signal_ranges("small", Simulation())
    assert [each.step for each in found.steps if each.signal == "fft"] == ["pass 0", "pass 1"]
    assert [each.level for each in found.steps if each.step == "update"] == list(range(7))
    assert (
        min(each.unused_bits for each in found.steps if each.signal == "residual")
        == found.signals["residual"].unused_bits
    )
    assert main(["ranges", "small", "--steps"]) == 0 and "pass 1" in capsys.readouterr().out


def test_the_sqnr_of_an_input_is_that_of_uniform_rounding():
    samples = signal_ranges("small", Simulation(snr_db=10, channels=100, profile="awgn")).signals["samples"]
    assert samples.sqnr_db == pytest.approx(10 * np.log10(2.1 / 2 / (samples.format.lsb**2 / 12)), abs=0.2)
    assert sum(samples.octaves.values()) == 100 * 2 * 2 * 72 * 2


@pytest.mark.parametrize("name", ["fft", "column", "norm", "q", "r", "rotated", "residual", "metric", "llr"])
def test_unused_bits_can_go_and_no_more(name):
    design, draws = small(soft_output=name == "llr"), Simulation(snr_db=6, channels=4)
    signal = signal_ranges(design, draws).signals[name]
    assert signal.overflows == 0 and signal.sqnr_db > 20
    for lacking in range(1 + (name != "llr")):
        spec = signal.format
        narrow = f"fxp-{'us'[spec.signed]}{spec.width - signal.unused_bits - lacking}/{spec.fraction}"
        narrowed = design.replace(formats={name: narrow})
        found = signal_ranges(narrowed, draws).signals[name]
        assert found.overflows == detect(narrowed, draws).overflows.get(name, 0)
        assert (found.overflows > 0, found.unused_bits < 0) == (lacking, lacking)


def test_a_channel_is_counted_once_however_many_chunks_it_has():
    design = small(subcarriers=2, cyclic_prefix=2, pool=2)
    short, long = (signal_ranges(design, Simulation(blocks=n, level_db=26)).signals for n in (1, 130))
    assert short["matrix"] == long["matrix"] and short["response"].overflows > 0


def test_the_bounds_hold_and_full_scale_inputs_come_near_them():
    design = small()
    most = {
        name: design.formats[name].high * design.formats[name].lsb
        for name in ("samples", "response", "noise")
    }
    wide = dict.fromkeys(("fft", "spectrum", "matrix", "column", "r", "rotated"), "fxp-s20/8")
    loudest = Capture(
        samples=np.full((1, 1, 2, 72), most["samples"] * (1 + 1j)),
        response=np.full((1, 2, 2, 64), most["response"] * (1 + 1j)),
        noise_variance=most["noise"],
        gain=1,
    )
    signals = signal_ranges(design.replace(formats=wide), loudest).signals
    shares = {name: max(-each.low, each.high) / each.bound for name, each in signals.items() if each.bound}
    assert len(shares) == 11 and all(0.25 < share < 1.01 for share in shares.values()), shares


def test_the_command_prints_and_writes(capsys, tmp_path):
    assert main(["ranges", "small", "--level", "21", "-o", str(tmp_path), "--json"]) == 0
    printed = json.loads(capsys.readouterr().out, parse_constant=pytest.fail)
    assert "the input is clipped" in printed.pop("warnings")[0]
    assert printed == json.loads((tmp_path / "ranges.json").read_text())
    assert (
        list(printed["signals"]) == list(small().formats) and printed["signals"]["samples"]["unused_bits"] < 0
    )
    assert (tmp_path / "ranges.png").read_bytes().startswith(b"\x89PNG")
    assert main(["ranges", "small", "--corners"]) == 0 and "inverse_root" in capsys.readouterr().out
