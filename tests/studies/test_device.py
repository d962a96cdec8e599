"""Word lengths in a device's own units, and the page for a design review."""

import base64
import dataclasses
import json
import math
import re
from dataclasses import replace
from html.parser import HTMLParser
from pathlib import Path

import pytest

from gfdm_cli import main
from gfdm_model import (
    Envelope,
    InputError,
    Simulation,
    find_word_lengths,
    load_design,
    measure_loss,
    write_design,
)
from gfdm_model.reports.word_lengths.tables import origin_of, verdict_of
from gfdm_model.studies.word_lengths.goal import Goal
from gfdm_model.studies.word_lengths.headroom import Headroom, headroom
from gfdm_model.studies.word_lengths.narrowing import Family, cheapest_designs
from gfdm_model.studies.word_lengths.pricing import cost_on
from gfdm_rtl import estimate_area, find_device
from gfdm_rtl.synthesis.report import Area
from model.examples import small

LINK = small(subcarriers=256, subsymbols=1, cyclic_prefix=32)
GOAL = {"max_loss_db": 0.5, "at_ser": 0.03}
DEVICE = find_device("LFE5U-45F")


def family_with_free(*names):
    pins = {name: spec for name, spec in LINK.formats.items() if name not in names}
    return Family(LINK, Headroom({}, {}), pins)


def test_a_resource_costs_more_where_it_is_scarcer_and_most_past_the_last_one():
    area = DEVICE.area_of(LINK)
    roomy = replace(DEVICE, available=Area(*(4 * each for each in area)))
    assert cost_on(roomy, LINK) == pytest.approx(4 * area.luts)
    for share, cost in ((1, 7), (2, 51)):
        scarce = replace(roomy, available=roomy.available._replace(multipliers=area.multipliers / share))
        assert cost_on(scarce, LINK) == pytest.approx(cost * area.luts)


def test_a_device_is_a_name_or_a_row_and_by_default_the_largest_ecp5():
    found = [Goal(LINK, **GOAL, device=each).device for each in ("lfe5u-45f-6", DEVICE, None)]
    assert found == [DEVICE, DEVICE, find_device("LFE5U-85F")]


def test_a_signal_is_truncated_where_that_saves_more_than_a_bit_does():
    family, widths = family_with_free("fft"), range(10, 17)
    rounded = {width: 4.0 ** (10 - width) for width in widths}
    free = {"fft": {None: rounded, "floor": rounded}}
    dear = {"fft": {None: rounded, "floor": dict.fromkeys(widths, 2.0)}}
    assert cheapest_designs(family, free, [0.1], DEVICE) == [({"fft": 12}, {"fft": "floor"})]
    assert cheapest_designs(family, dear, [0.1], DEVICE) == [({"fft": 12}, {})]


def test_roundings_may_change_but_never_those_of_inputs_or_constants():
    assert family_with_free("fft").cheaper_roundings("fft") == ["floor"]
    assert not any(map(family_with_free("fft").cheaper_roundings, ("samples", "noise", "twiddle")))


@pytest.mark.parametrize(
    ("call", "named"),
    [
        (lambda: find_word_lengths(LINK, **GOAL, device="LFE5U-46F"), "unknown device .* LFE5U-45F"),
        (lambda: find_word_lengths(LINK, **GOAL, device=45), "unknown device"),
        (lambda: Envelope(snr_db=(20, 10)), "highest SNR"),
        (lambda: Envelope(snr_db=20), "must be two"),
    ],
)
def test_bad_input_is_named(call, named):
    with pytest.raises(InputError, match=named):
        call()


class Page(HTMLParser):
    def __init__(self, path):
        super().__init__()
        self.tags, self.images, self.text = set(), [], ""
        self.feed(Path(path).read_text("utf-8"))

    def handle_starttag(self, tag, attributes):
        self.tags.add(tag)
        self.images += [dict(attributes)] if tag == "img" else []

    def handle_data(self, data):
        self.text += data


@pytest.mark.full
@pytest.mark.ci
def test_the_command_saves_resources_and_says_where_its_design_came_from(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    write_design(LINK, name := "<script>\nlink.toml")
    options = "--max-loss-db 0.5 --at-ser 0.03 --levels 0 --precision-db 0.1"
    options += " --device lfe5u-85f --seed 3 -o out.toml --json"
    assert main(["wordlength", name, *options.split()]) == 0
    printed, found = json.loads(capsys.readouterr().out), load_design("out.toml")
    given, uniform, own = printed["resources"].values()
    assert own == estimate_area(found).area._asdict() and own["luts"] < uniform["luts"] < given["luts"]
    assert printed["roundings"] == {name: spec.rounding for name, spec in found.formats.items()}
    assert "floor" in printed["roundings"].values()
    assert measure_loss(found, Simulation(channels=400, seed=99), at_ser=0.03).loss_db <= 0.5
    for file, line in (("out.toml", 1), ("out-study/report.txt", 0)):  # a design starts with its checksum
        heading = Path(file).read_text("utf-8").split("\n")[line]
        assert re.search(r"<script>.*link.toml.*LFE5U-85F, with seed 3", heading)

    page = Page("out-study/report.html")
    assert "script" not in page.tags and "<script>" in page.text
    assert all(
        each in page.text for each in ("PASSED", "Not covered", str(own["luts"]), str(found.formats["r"]))
    )
    pictures = [base64.b64decode(each["src"].partition(",")[2]).decode() for each in page.images]
    assert len(pictures) == 3 and all("(dB)" in each for each in pictures)
    assert all(
        image["alt"] and image["alt"] in picture for image, picture in zip(page.images, pictures, strict=True)
    )


@pytest.mark.full
@pytest.mark.ci
def test_n0_spans_the_stated_snrs():
    soft = LINK.replace(soft_output=True, subcarriers=64)
    pins, envelope = (
        {name: None for name in soft.formats if name != "noise"},
        Envelope(levels_db=[0], snr_db=(-2, 30)),
    )
    best = find_word_lengths(soft, **GOAL, pins=pins, envelope=envelope, precision_db=0.2).best
    noise = best.design.formats["noise"]
    assert math.log2(noise.lsb) == -10 and 10**0.2 < noise.high * noise.lsb < 2
    assert best.checks[0].high_snr_db == 30


@pytest.mark.full
@pytest.mark.ci
def test_a_range_that_ends_at_the_target_allows_the_limit_there_and_no_more():
    small = load_design("small")
    goal = Goal(small, max_loss_db=1, at_ser=0.01, envelope=Envelope(levels_db=[0], snr_db=(0, 11)))
    good, bad = goal.confirm([small.replace(formats={"samples": f"fxp-s{n + 4}/{n}"}) for n in (2, 1)], 0, 3)
    assert good.passed and 0.4 < good.loss_db < 0.6
    assert bad.failed_at_high_snr


@pytest.mark.full
@pytest.mark.ci
def test_the_verdict_and_the_file_say_that_a_design_does_not_fit():
    pins, envelope = dict.fromkeys(set(LINK.formats) - {"metric"}), Envelope(levels_db=[0])
    large = find_device("LFE5U-85F")
    found = find_word_lengths(LINK, **GOAL, pins=pins, envelope=envelope, precision_db=0.2, device=large)
    cramped = dataclasses.replace(
        found, device=dataclasses.replace(large, available=large.available._replace(multipliers=1))
    )
    for describe in (verdict_of, lambda each: origin_of(each, each.best)):
        assert "does not fit" in describe(cramped) and "does not fit" not in describe(found)


@pytest.mark.parametrize("width", [4, 8, 13])
def test_a_twiddle_holds_one(width):
    seen = {"twiddle": (1.0, 1), "samples": (3.0, 2)}
    family = Family(LINK, headroom(LINK, [seen], may_overflow=False), {}).with_a_twiddle_of_one()
    spec = family.format("twiddle", width)
    assert (spec.width, spec.fraction) == (width, width - 2)
