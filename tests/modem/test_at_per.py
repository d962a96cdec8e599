"""`loss` and `wordlength` at a packet error rate."""

import json
from dataclasses import replace

import pytest

from burst_designs import SMALL
from gfdm_cli import main
from gfdm_model import (
    Envelope,
    Impairments,
    InputError,
    PacketEnvelope,
    RadioPackets,
    Simulation,
    find_word_lengths,
    load_design,
    measure_loss,
    packet_error_rates,
    sweep_loss,
    write_design,
)
from gfdm_model.studies.engine.runner import Runner
from gfdm_model.studies.loss.meter import LossMeter
from gfdm_model.studies.loss.stopping import StopRule
from gfdm_model.studies.loss.target import Target
from gfdm_model.studies.packet_errors.trial import with_a_fine_decoder
from gfdm_model.studies.word_lengths.confirmation import Condition, confirm
from gfdm_model.studies.word_lengths.headroom import Headroom
from gfdm_model.studies.word_lengths.modem_search import ModemFamily
from gfdm_model.studies.word_lengths.packet_screen import PacketLlrs, link_overflows, transmit_error_db
from gfdm_rtl import estimate_area, find_device

MODEM = load_design("modem")
QPSK = SMALL.replace(modulation="qpsk")
LINK = RadioPackets(channels=600, rate="1/2", packet_bytes=40)
TARGET = Target(at_per=0.4)


def narrowed(design, **bits):
    specs = {name: design.formats[name] for name in bits}
    return design.replace(
        formats={
            n: replace(x, width=bits[n], fraction=x.fraction + bits[n] - x.width) for n, x in specs.items()
        }
    )


def test_the_default_modes_are_the_two_ends_and_every_modulation():
    def modes(design, **link):
        return [(each.modulation, each.rate) for each in TARGET.modes(design, RadioPackets(**link))]

    three = MODEM.replace(modulation=["qpsk", "16qam", "64qam"])
    assert modes(three) == [("qpsk", "1/2"), ("16qam", "3/4"), ("64qam", "5/6")]
    assert modes(MODEM, modulation="16qam") == [("16qam", "1/2"), ("16qam", "5/6")]
    assert modes(MODEM, rate="2/3") == [("qpsk", "2/3"), ("16qam", "2/3")]


def test_the_reference_owes_nothing_to_the_designs_formats():
    def errors(design, receiver):
        link = replace(LINK, channels=12, snr_db=5)
        return packet_error_rates(design, link, receivers=receiver, snr_db=[4, 12]).points

    coarse = narrowed(QPSK, dac=2, adc=3, llr=5).replace(formats={"intrinsic": "fxp-s2/0"})
    assert errors(coarse, "reference") == errors(QPSK, "reference")
    for clip in (1.0, "none"):
        clipped = QPSK.replace(llr_clip=clip, formats={"llr": "fxp-s4/2"})
        assert with_a_fine_decoder(clipped) == with_a_fine_decoder(QPSK)
    assert errors(coarse, "fixed")[1].errors > errors(QPSK, "reference")[1].errors + 6


@pytest.mark.full
def test_a_sweep_takes_a_signal_outside_the_detector():
    sweep = sweep_loss(
        QPSK, LINK, at_per=0.4, over="width", signals="intrinsic", values=[5, 3], precision_db=0.3
    )
    own, narrow = sweep.losses.values()
    assert own.within(0.5) and narrow.loss_db > own.loss_db + 0.15 and narrow.criterion == "per"


@pytest.mark.full
def test_the_command_gives_a_verdict_with_the_impairments(tmp_path, capsys):
    write_design(QPSK, tmp_path / "link.toml")
    options = "--at-per 0.4 --rate 1/2 --packet-bytes 40 --frequency-offset 1 --max-loss-db 0.8 --json"
    assert main(["loss", str(tmp_path / "link.toml"), *options.split()]) == 0
    result = json.loads(capsys.readouterr().out)
    assert (result["at_per"], result["rate"], result["settings"]["stimulus"]["frequency_offset"]) == (
        0.4,
        "1/2",
        1,
    )
    assert main(["loss", str(tmp_path / "link.toml"), *options.split(), "--level=-68"]) == 1


@pytest.mark.full
@pytest.mark.ci
def test_a_verdict_fails_each_part_of_the_link():
    meter = LossMeter(replace(LINK, modulation="qpsk"), TARGET, 2.1, StopRule(0.2), Runner())
    designs = [QPSK, narrowed(QPSK, dac=7), narrowed(QPSK, adc=5), narrowed(QPSK, intrinsic=3)]
    own, noisy, *lossy = confirm(designs, [Condition({}, meter, 25)], 0.4, find_device("XC7Z020"))
    assert own.passed and all(each.checks[0].failure.startswith("a loss of") for each in lossy)
    # Its packets arrive.
    assert noisy.transmits_badly and "a transmitter whose rounding is at -3" in noisy.checks[0].failure


def test_the_transmit_error_is_the_rounding_and_not_the_clipping():
    def error_db(design):
        return transmit_error_db(design, LINK)

    # Two parts, each with a step's square over 12, against a power 12 dB under full scale.
    assert error_db(narrowed(QPSK, dac=6)) == pytest.approx(-25.9, abs=0.5)
    assert error_db(QPSK) < -50 and error_db(QPSK.replace(back_off=3)) < -50


def test_overflows_are_counted_over_the_whole_link():
    link = replace(LINK, channels=2, level_db=0)
    assert link_overflows(QPSK.replace(back_off=3), link).keys() >= {"adc", "body"}
    assert "adc" not in link_overflows(QPSK, replace(link, level_db=-30))


def test_every_signal_keeps_its_range_and_the_posterior_follows():
    family = ModemFamily(MODEM, Headroom({}, {}), {})
    design = family.design(family.widest() | {"intrinsic": 4, "check": 6})
    assert {*family.free, "posterior"} == MODEM.formats.keys() and str(
        design.formats["posterior"]
    ) == "fxp-s9/2"
    for name, spec in design.formats.items():
        assert spec.width - spec.fraction == MODEM.formats[name].width - MODEM.formats[name].fraction
    assert [family.allows(family.widest() | {"whitening": width}) for width in (6, 7)] == [False, True]
    assert (design.formats["adc"].width, design.formats["dac"].width) == (12, 12)
    pinned = replace(family, pins={"posterior": MODEM.formats["posterior"]})
    assert pinned.design(pinned.widest()).formats["check"] == MODEM.formats["check"]


@pytest.mark.full
@pytest.mark.ci
def test_the_screen_charges_each_part_of_the_link():
    family = ModemFamily(QPSK, Headroom({}, {}), {})
    ample = family.ample()
    screen = PacketLlrs.draw(ample, replace(LINK, modulation="qpsk", snr_db=2.1), 0.4)
    assert screen.score(ample).loss_db == 0 and screen.score(QPSK).loss_db < 0.15
    for signal in ({"dac": 4}, {"adc": 5}, {"phasor": 2}, {"equalised": 4}, {"intrinsic": 3}):
        assert screen.score(narrowed(ample, **signal)).loss_db > 0.15, signal


@pytest.mark.full
def test_a_search_narrows_the_whole_modem_and_resumes(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    write_design(QPSK, "link.toml")
    options = "--max-loss-db 1 --at-per 0.4 --rate 1/2 --packet-bytes 40 --clock-offset 10 --levels=-20"
    command = ["wordlength", "link.toml", *options.split(), "--pin=adc=10", "-o", "lean.toml", "--json"]
    assert main(command) == 0
    result, lean = json.loads(capsys.readouterr().out), load_design("lean.toml")
    assert (
        lean.formats["adc"].width == 10 and lean.formats["smoothing"].width < QPSK.formats["smoothing"].width
    )
    assert result["resources"]["found"]["luts"] == estimate_area(lean, top="modem").luts
    assert result["resources"]["found"]["luts"] < 0.9 * result["resources"]["given"]["luts"]
    absent = (tmp_path / "lean-study" / "report.html").read_text().partition("These impairments:")[2][:120]
    assert "frequency offset" in absent and "clock offset" not in absent
    assert (
        main([*command, "--as-saved"]) == 0
        and json.loads(capsys.readouterr().out)["formats"] == result["formats"]
    )
    fresh = replace(LINK, channels=3000, seed=99, level_db=-20, impairments=Impairments(clock_offset=10))
    assert measure_loss(lean, fresh, at_per=0.4, precision_db=0.1).loss_db < 1


@pytest.mark.full
def test_a_pin_that_loses_too_much_is_named():
    envelope = PacketEnvelope(levels_db=[-20], rate="1/2", packet_bytes=40)
    found = find_word_lengths(QPSK, max_loss_db=0.3, at_per=0.4, envelope=envelope, pins={"adc": 4})
    assert found.best is None and found.limited_by.startswith("the pin adc = 4")


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        ("loss packet --at-per 0.1", "a packet error rate is a modem's"),
        ("loss modem --at-per 0.1 --at-ser 0.1", "one of --at-ser, --at-information and --at-per"),
        ("loss modem --at-per 0.9", "the target PER"),
        ("loss modem --at-ser 0.1 --doppler 5", "--doppler is for packets"),
        ("loss modem --at-per 0.1 --blocks 3", "give --packet-bytes"),
        ("loss modem --at-per 0.1 --estimate-error 0.1", "a modem makes its own estimate"),
        ("loss modem --at-per 0.1 --doppler 5", "need the sample rate"),
        ("wordlength modem --max-loss-db 0.2 --at-per 0.1 --overflow-rate 1e-3", "keeps every range"),
        ("wordlength modem --max-loss-db 0.2 --at-per 0.1 --levels=-3,3", "from -80 to 0"),
        ("wordlength modem --max-loss-db 0.2 --at-per 0.001", "cannot show any loss"),
        ("wordlength modem --max-loss-db 0.2 --at-ser 0.1 --rate 1/2", "--rate is for packets"),
    ],
)
def test_bad_options_are_refused_at_once(arguments, cause, capsys):
    assert main(arguments.split()) == 2
    assert cause in capsys.readouterr().err


def test_each_target_takes_its_own_draws():
    for call, cause in (
        (lambda: measure_loss(MODEM, Simulation(), at_per=0.1), "need RadioPackets"),
        (lambda: measure_loss(MODEM, RadioPackets(), at_ser=0.1), "needs a Simulation"),
        (
            lambda: find_word_lengths(MODEM, max_loss_db=1, at_per=0.1, envelope=Envelope()),
            "a PacketEnvelope",
        ),
        (
            lambda: find_word_lengths(MODEM, max_loss_db=1, at_ser=0.1, envelope=PacketEnvelope()),
            "an Envelope",
        ),
    ):
        with pytest.raises(InputError, match=cause):
            call()
