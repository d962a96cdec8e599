import json
import pickle
import runpy
import shutil
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest

from gfdm_cli import main
from gfdm_model import (
    Capture,
    Envelope,
    InputError,
    Simulation,
    detect,
    find_word_lengths,
    load_design,
    measure_loss,
    write_design,
)
from gfdm_model.reports.word_lengths.text import word_lengths_as_text
from gfdm_model.studies.engine.runner import Runner
from gfdm_model.studies.loss.meter import LossMeter
from gfdm_model.studies.loss.operating_point import operating_point
from gfdm_model.studies.loss.stopping import StopRule
from gfdm_model.studies.loss.target import Target
from gfdm_model.studies.word_lengths import confirmation
from gfdm_model.studies.word_lengths import search as word_lengths
from gfdm_model.studies.word_lengths.confirmation import Condition, confirm
from gfdm_model.studies.word_lengths.headroom import headroom, seen_in
from gfdm_model.studies.word_lengths.narrowing import Family
from gfdm_model.studies.word_lengths.pricing import cost_on
from gfdm_model.studies.word_lengths.screen import HardVectors, Score, draw_screen
from gfdm_rtl import find_device
from model.examples import small

LINK = small(subcarriers=256, subsymbols=1, cyclic_prefix=32)
GOAL = {"max_loss_db": 0.5, "at_ser": 0.03}
DEVICE = find_device("LFE5U-85F")
ARGUMENTS = "wordlength link.toml --max-loss-db 0.5 --at-ser 0.03"


@pytest.fixture(scope="module")
def searched(tmp_path_factory):
    folder = tmp_path_factory.mktemp("study")
    return find_word_lengths(LINK, **GOAL, pins={"samples": 12, "noise": None}, study=folder), folder


@pytest.fixture
def gfdm(capsys, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    write_design(LINK, "link.toml")
    return lambda line: (main(f"{ARGUMENTS} {line}".split()), *capsys.readouterr())


@pytest.mark.full
@pytest.mark.ci
def test_the_winner_is_cheaper_and_keeps_its_limit_on_other_draws(searched):
    found, _ = searched
    best = found.best.design
    assert found.best.loss_db_high <= 0.5 and [c.condition["level_db"] for c in found.best.checks] == [-3, 3]
    assert found.best.cost <= found.uniform.cost < 0.8 * found.cost_of(LINK)
    assert best.formats["samples"].width == 12 and best.formats["noise"] == LINK.formats["noise"]
    assert (
        len({spec.width for name, spec in found.uniform.design.formats.items() if name in found.sensitivity})
        == 1
    )
    loss = measure_loss(
        best, Simulation(channels=400, blocks=2, seed=99, level_db=-3), at_ser=0.03, precision_db=0
    )
    assert 0.1 < loss.loss_db <= 0.5


def test_a_search_of_two_signals_narrows_them_and_keeps_their_headroom():
    free, design = ("samples", "spectrum"), LINK.replace(subcarriers=64)
    pins = {name: None for name in design.formats if name not in free}
    found = find_word_lengths(design, **GOAL, pins=pins, envelope=Envelope(levels_db=[3]), precision_db=0.2)
    best, loud = found.best.design, Simulation(channels=20, level_db=3, snr_db=5, seed=99)
    assert found.device == DEVICE and found.best.cost == cost_on(DEVICE, best) < cost_on(DEVICE, design)
    assert all(best.formats[name].width <= 10 for name in free)
    assert not detect(best, loud).saturated and detect(best, replace(loud, level_db=15)).saturated > 100


@pytest.mark.full
@pytest.mark.ci
def test_the_winner_keeps_its_headroom(searched):
    best, loud = searched[0].best.design, Simulation(channels=50, level_db=3, seed=99)
    assert detect(best, replace(loud, snr_db=5)).saturated <= 5
    # Coarse Q and R can throw a leaf far off. Confirmation bounds the errors that this brings.
    clean = detect(best, replace(loud, snr_db=40))
    assert set(clean.overflows) <= {"residual", "metric"} and clean.saturated < clean.vectors / 200
    assert detect(best, replace(loud, level_db=12)).saturated > 100


def test_an_overflow_rate_gives_up_top_bits_but_not_a_captures():
    loud = Simulation(channels=100, blocks=1, snr_db=5, level_db=3)
    seen = seen_in(LINK, 1e-3, loud)

    def spec(name, stimuli, may_overflow=True, design=LINK):
        return Family(design, headroom(design, stimuli, may_overflow=may_overflow), {}).format(name, 12)

    whole, trimmed = spec("response", [seen], False), spec("response", [seen])
    assert trimmed.fraction == whole.fraction + 1

    def share(response):
        overflows = detect(LINK.replace(formats={"response": response}), replace(loud, seed=1)).overflows
        return overflows.get("response", 0) / (100 * 2 * 2 * 256 * 2)

    assert share(whole) == 0 < share(trimmed) <= 1e-3 < share(replace(trimmed, fraction=trimmed.fraction + 1))
    assert spec("response", [seen, seen_in(LINK, 0, loud)]) == whole
    wrapping = LINK.replace(formats={"response": {"format": "fxp-s12/10", "overflow": "wrap"}})
    assert spec("response", [seen], design=wrapping).fraction == whole.fraction


@pytest.mark.full
def test_an_overflow_rate_that_costs_too_much_is_named(gfdm):
    write_design(LINK.replace(modulation="64qam"), "link.toml")
    status, output, _ = gfdm(
        "--overflow-rate 0.01 --max-loss-db 0.1 --at-ser 3e-3 --levels 3.5 --channels 200"
    )
    assert status == 1 and "Limited by the overflow rate of 0.01" in output


class Pickling(ThreadPoolExecutor):
    """As a worker in another process would get its task."""

    tasks = 0

    def submit(self, *task):
        self.tasks += 1
        return super().submit(*pickle.loads(pickle.dumps(task)))


@pytest.mark.full
@pytest.mark.ci
def test_a_killed_study_resumes_to_the_same_answer_on_any_executor(searched, tmp_path):
    found, folder = searched
    shutil.copytree(folder, tmp_path, dirs_exist_ok=True)
    options = {**GOAL, "pins": {"samples": 12, "noise": None}, "study": tmp_path, "jobs": 2}
    with Pickling(2) as workers:
        saved = {file: file.read_bytes() for file in tmp_path.glob("saved/*/study.jsonl")}
        assert find_word_lengths(LINK, **options, executor=workers) == found
        assert saved == {file: file.read_bytes() for file in tmp_path.glob("saved/*/study.jsonl")}
        replayed = workers.tasks  # only to check the saved work
        for file, data in saved.items():
            file.write_bytes(data[:-10])
        assert find_word_lengths(LINK, **options, executor=workers) == found
        assert workers.tasks - replayed > 10 and saved == {file: file.read_bytes() for file in saved}


@pytest.mark.full
@pytest.mark.ci
def test_the_command_writes_the_design_and_the_report(searched, gfdm):
    found, folder = searched
    shutil.copytree(folder, "out-study")
    status, output, _ = gfdm("--pin samples=12 --pin noise -o out.toml --json")
    printed = json.loads(output, parse_constant=pytest.fail)
    assert status == 0 and load_design("out.toml") == found.best.design
    assert (printed["loss_db"], printed["loss_db_high"]) == (found.best.loss_db, found.best.loss_db_high)
    assert printed["formats"] == {name: str(spec) for name, spec in found.best.design.formats.items()}
    assert load_design("out-study/uniform.toml") == found.uniform.design
    assert "-3 dB" in Path("out-study/report.txt").read_text()
    assert len(list(Path("out-study").glob("*.png"))) == 2


@pytest.mark.full
@pytest.mark.ci
def test_a_screen_that_sees_no_loss_cannot_pass_a_design(monkeypatch):
    monkeypatch.setattr(HardVectors, "score", lambda *_: Score(0.0, 1.0))
    monkeypatch.setattr(word_lengths, "ATTEMPTS", 1)
    pins = {name: None for name in LINK.formats if name != "rotated"}
    found = find_word_lengths(LINK, **GOAL, pins=pins, envelope=Envelope(levels_db=[0]), max_channels=200)
    assert found.best is None and found.tried and "error floor" in found.limited_by


@pytest.mark.parametrize(
    ("change", "pins", "named"),
    [({"node_budget": 2}, {}, "node_budget = 2:"), ({}, {"q": 3, "r": 12}, "the pin q = 3:")],
)
@pytest.mark.full
@pytest.mark.ci
def test_an_impossible_request_says_what_limits_it_and_writes_no_design(gfdm, change, pins, named):
    write_design(LINK.replace(**change), "link.toml")
    line = " ".join(f"--pin {name}={width}" for name, width in pins.items())
    if pins:
        write_design(load_design("small"), "out.toml")
    earlier = [file.read_text() for file in Path().glob("out.toml")]
    status, output, _ = gfdm(f"{line} --max-loss-db 0.2 --levels 0 --channels 200 -o out.toml")
    assert status == 1 and f"Limited by {named}" in output and ("left as it is" in output) == bool(earlier)
    assert [file.read_text() for file in Path().glob("out.toml")] == earlier
    assert ("Set node_budget = 4," in output) == ("node_budget" in change)
    assert f"Limited by {named}" in Path("out-study/report.html").read_text("utf-8")


@pytest.mark.full
@pytest.mark.ci
def test_a_quiet_level_moves_the_binary_points():
    found = find_word_lengths(LINK, **GOAL, envelope=Envelope(levels_db=[-30]), precision_db=0.2)
    samples, nominal = found.best.design.formats["samples"], LINK.replace(version=1).formats["samples"]
    assert samples.width <= 10
    assert samples.width - samples.fraction == nominal.width - nominal.fraction - 5  # 30 dB is five bits


def noisy_capture(**options):
    draws = Simulation(snr_db=12, estimate_error=0.1)
    chunks = [next(draws.chunks(LINK, channel)) for channel in range(8)]
    samples, response = (
        np.stack([getattr(each, name) for each in chunks]) for name in ("samples", "response")
    )
    return Capture(samples=samples, response=response, noise_variance=0.06, **options)


def test_a_pin_that_clips_a_capture_cannot_pass():
    envelope = Envelope(levels_db=[0], channels=[], captures=[noisy_capture(gain=8)])
    found = find_word_lengths(LINK, **GOAL, envelope=envelope, pins={"samples": None})
    assert found.best is None and found.limited_by.startswith("the pin samples = fxp-s16/10: capture 0")


@pytest.mark.full
@pytest.mark.ci
def test_levels_too_far_apart_for_the_arithmetic_are_named():
    found = find_word_lengths(LINK, **GOAL, envelope=Envelope(captures=[noisy_capture(gain=1e-6)]))
    assert found.best is None and "a level as low as -12" in found.limited_by


@pytest.mark.full
@pytest.mark.ci
def test_a_capture_may_have_a_noisy_estimate_but_not_a_late_echo():
    envelope = Envelope(levels_db=[0], channels=[], captures=[noisy_capture()])
    found = find_word_lengths(LINK, **GOAL, envelope=envelope, precision_db=0.2)
    assert found.best.checks[0].condition["capture"] == 0 and found.capture_overflows == ({},)
    assert "Capture 0, at a gain of" in word_lengths_as_text(found)
    echo = np.broadcast_to(1 + 0.5 * np.exp(-2j * np.pi * 100 * np.arange(256) / 256), (1, 2, 2, 256))
    late = Capture(samples=np.ones((1, 1, 2, 288)), response=echo, noise_variance=0.1)
    with pytest.raises(InputError, match="outside the 33 taps"):
        find_word_lengths(LINK, **GOAL, envelope=Envelope(captures=[late]))


def test_errors_at_a_high_snr_are_enough_to_fail_a_design(monkeypatch):
    monkeypatch.setattr(confirmation, "loss_failure", lambda *_: None)
    # Clipping is a noise that does not fall with N0.
    clipped = LINK.replace(formats={"spectrum": "fxp-s10/9"})
    meter = LossMeter.centred(
        LINK, Simulation(channels=60, blocks=1), Target(0.1), StopRule(0.1), Runner(), None
    )
    good, bad = confirm([LINK, clipped], [Condition({}, meter, meter.snr_db + 20)], 0.3, DEVICE)
    assert good.passed and good.checks[0].overflows == {} and abs(good.checks[0].high_snr_extra_ser) < 1e-3
    assert not bad.passed and bad.checks[0].overflows["spectrum"] and bad.checks[0].high_snr_extra_ser > 0.01


@pytest.mark.parametrize(("soft", "formats"), [(False, {"rotated": "fxp-s7/3"}), (True, {"llr": "fxp-s5/0"})])
@pytest.mark.full
def test_the_screen_agrees_with_the_measurement(soft, formats):
    design, draws = LINK.replace(soft_output=soft, formats=formats), Simulation(channels=500, blocks=2)
    point = operating_point(design, draws, Target(0.01), Runner())
    screen = draw_screen(design, replace(draws, snr_db=point.snr_db, seed=1), 0.01, point.slope, 4096)
    (loss,) = LossMeter(draws, Target(0.01), point.snr_db, StopRule(0), Runner()).losses([design])
    assert screen.score(design).loss_db == pytest.approx(loss.loss_db, rel=0.5)


@pytest.mark.full
def test_the_envelope_takes_in_profiles_estimates_and_a_capture(gfdm):
    chunks = [next(Simulation(snr_db=20).chunks(LINK, channel)) for channel in range(20)]
    samples = np.stack([chunk.samples for chunk in chunks])
    samples[0, 0, 0, 40] = 100
    np.save("y.npy", samples)
    np.save("h.npy", np.stack([chunk.response for chunk in chunks]))
    capture = "--samples y.npy --response h.npy --noise-variance 0.01 --gain 1"
    status, output, _ = gfdm(
        f"--profile exponential,eva --sample-rate 7.68e6 --estimate-error 0.003 {capture} --json"
    )
    found = json.loads(output)
    conditions = [(c["condition"]["profile"], c["condition"].get("estimate_error")) for c in found["checks"]]
    kinds = [("exponential", None), ("exponential", 0.003), ("eva", None), ("eva", 0.003), ("own", None)]
    assert status == 0 and conditions[::2] == conditions[1::2] == kinds
    assert all(check["loss"]["loss_db_high"] <= 0.5 for check in found["checks"])
    spec = LINK.replace(formats=found["formats"]).formats["samples"]
    assert spec.high * spec.lsb > 100


@pytest.mark.full
def test_a_soft_design_is_narrowed_by_its_information():
    soft = LINK.replace(soft_output=True)
    best = find_word_lengths(soft, **GOAL).best
    assert best.checks[0].loss.criterion == "information" and best.loss_db_high <= 0.5
    assert best.design.formats["llr"].width < soft.formats["llr"].width


@pytest.mark.parametrize("whole", [pytest.param(False, marks=pytest.mark.ci), True])
@pytest.mark.full
def test_the_example_ends_in_verified_rtl(tmp_path, capsys, whole):
    write_design(LINK.replace(subcarriers=32, cyclic_prefix=8), tmp_path / "link.toml")
    question = () if whole else (tmp_path / "link.toml", 1, 0.05)
    study = runpy.run_path(Path(__file__).parents[2] / "examples" / "word_lengths.py")["study"]
    assert study(tmp_path, *question) and "The RTL equals the model" in capsys.readouterr().out
    report = json.loads((tmp_path / "report.json").read_text())
    assert report["loss_db_high"] <= (0.1 if whole else 1)
    assert (
        cost_on(DEVICE, load_design(tmp_path / "design.toml")) == report["cost"] < report["uniform"]["cost"]
    )


@pytest.mark.parametrize(
    ("line", "named"),
    [
        ("--pin sample=12", "did you mean 'samples'"),
        ("--pin samples=1", "from 2 to 32"),
        ("--pin samples=Q1.15", "different vendors"),
        ("--pin samples=fxp-u12/8", "must be signed"),
        ("--pin inverse_root=2", "inverse_root"),
        ("--pin r --pin r=9", "pinned twice"),
        (" ".join(f"--pin {name}" for name in LINK.formats), "nothing to choose"),
        ("--max-loss-db 0", "loss limit"),
        ("--at-ser 1e-9", "cannot show any loss"),
        ("--overflow-rate 0.5", "overflow rate"),
        ("--precision-db -1", "precision"),
        ("--channels 199", "from 200"),
        ("--levels 50", "level in dB"),
        ("--profile exponential,eva", "needs a sample rate"),
        ("--profile exponential,flat --sample-rate 1e6", "takes no sample rate"),
        ("-o link.toml/out.toml", "not a folder"),
    ],
)
def test_bad_input_is_named(gfdm, line, named):
    status, _, error = gfdm(line)
    assert status == 2 and named in error


@pytest.mark.parametrize(
    "settings",
    [
        {"levels_db": 3},
        {"levels_db": []},
        {"channels": {}},
        {"channels": [{"snr_db": 3}]},
        {"captures": ["y.npy"]},
    ],
)
def test_a_bad_envelope_is_refused(settings):
    with pytest.raises(InputError):
        Envelope(**settings)


def test_codes_pin_the_inputs():
    codes = Capture(
        samples=np.ones((1, 1, 2, 288)), response=np.ones((1, 2, 2, 256)), noise_variance=9, codes=True
    )
    pins = dict.fromkeys(list(LINK.formats)[3:])
    with pytest.raises(InputError, match="every signal is pinned"):
        find_word_lengths(LINK, **GOAL, pins=pins, envelope=Envelope(captures=[codes]))


def test_every_signal_costs_less_when_it_is_narrower():
    # One bit is too few: cells come whole, and the estimate is a fit.
    design = small(soft_output=True)
    for name, spec in design.formats.items():
        narrower = replace(spec, width=spec.width - 3, fraction=spec.fraction - 3)
        assert cost_on(DEVICE, design.replace(formats={name: narrower})) < cost_on(DEVICE, design), name


@pytest.mark.full
@pytest.mark.ci
def test_a_link_at_a_far_higher_snr_than_the_lean_formats_expect_gets_more_bits():
    design = LINK.replace(version=1, modulation="64qam", subcarriers=64, node_budget=256)
    envelope = Envelope(
        levels_db=[0], channels=[{"transmit_correlation": 0.999, "receive_correlation": 0.999}]
    )
    best = find_word_lengths(design, **GOAL, envelope=envelope, precision_db=0.2).best
    assert best.design.formats["r"].fraction > design.formats["r"].fraction + 4
