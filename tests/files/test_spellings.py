import json
import warnings

import pytest

from gfdm_cli import main
from gfdm_model import Format, GfdmWarning, InputError, load_design, write_design
from gfdm_model.errors import misspelt
from gfdm_model.files.designs.design_file import design_text
from gfdm_model.studies.word_lengths.narrowing import read_pins


@pytest.fixture
def with_r(tmp_path):
    def write(value, preset="small"):
        path = tmp_path / "d.toml"
        path.write_text(f"{design_text(preset)}r = {value}\n")
        return path

    return write


@pytest.mark.parametrize(
    ("modes", "rules"),
    [
        ("AP_RND,AP_SAT", ("half-up", "saturate")),
        ("AP_RND_CONV", ("half-even", "wrap")),
        ("AP_RND_INF, AP_WRAP, 0", ("round", "wrap")),
        ("AP_TRN_ZERO,AP_SAT", ("fix", "saturate")),
        ("AP_TRN,AP_WRAP", ("floor", "wrap")),
    ],
)
def test_vitis_modes_are_taken_without_a_warning(with_r, modes, rules):
    with warnings.catch_warnings(action="error"):
        found = load_design(with_r(f'"ap_fixed<12,4,{modes}>"')).formats["r"]
    assert found == Format(width=12, fraction=8, rounding=rules[0], overflow=rules[1])


def test_a_key_may_not_contradict_the_spelling(with_r):
    with pytest.raises(InputError, match="has the rounding 'half-up', and the key says 'floor'"):
        load_design(with_r('{ format = "ap_fixed<12,4,AP_RND,AP_SAT>", rounding = "floor" }'))


@pytest.mark.parametrize(
    ("value", "rules"),
    [
        ('"ap_fixed<12,4>"', ("floor", "wrap")),
        ('{ format = "ap_fixed<12,4>", rounding = "half-even" }', ("half-even", "wrap")),
        ('{ format = "ap_fixed<12,4>", overflow = "saturate" }', ("floor", "saturate")),
        ('"sfix12_En8"', ("half-up", "saturate")),
    ],
)
def test_a_bare_ap_fixed_means_what_it_does_in_vitis(value, rules, with_r, tmp_path):
    with warnings.catch_warnings(action="error"):
        design = load_design(with_r(value))
    assert design.formats["r"] == Format(width=12, fraction=8, rounding=rules[0], overflow=rules[1])
    for resolved in (False, True):
        write_design(design, tmp_path / "again.toml", resolved=resolved)
        assert load_design(tmp_path / "again.toml") == design


def test_a_pin_is_spelt_as_in_the_design_file():
    with warnings.catch_warnings(action="error"):
        (pin,) = read_pins(load_design("small"), {"r": "ap_fixed<12,4>"}).values()
    assert (pin.rounding, pin.overflow) == ("floor", "wrap")
    with pytest.warns(GfdmWarning, match="Vitis"):
        assert read_pins(load_design("paper"), {"r": "ap_fixed<12,4>"}) == {"r": Format(width=12, fraction=8)}


def test_in_version_1_a_bare_ap_fixed_keeps_its_meaning_and_says_so(with_r, tmp_path, capsys):
    with warnings.catch_warnings(action="error"):
        load_design(with_r('{ format = "ap_fixed<12,4>", rounding = "fix", overflow = "wrap" }', "paper"))
    path = with_r('"ap_fixed<12,4>"', "paper")
    with pytest.warns(GfdmWarning, match="truncates and wraps in Vitis: write ap_fixed<12,4,AP_RND,AP_SAT>"):
        assert load_design(path).formats["r"] == Format(width=12, fraction=8)
    assert main(["detect", str(path), "-o", str(tmp_path / "x.npy"), "--json"]) == 0
    printed = capsys.readouterr()
    (message,) = json.loads(printed.out)["warnings"]
    assert printed.err == f"warning: {message}\n" and "Vitis" in message


KNOWN = ["rc", "dirichlet", "qpsk", "16qam", "64qam", "half-up", "tdl-c", "mmse-pic", "cf32", "xc7", "fix"]


@pytest.mark.parametrize(
    "name",
    ["rrc", "bpsk", "8psk", "256qam", "46qam", "half-down", "tdl-d", "mmse-sic", "cf64", "xc6", "fi", ""],
)
def test_a_different_thing_is_never_offered(name):
    assert misspelt(name, KNOWN) is None


@pytest.mark.parametrize(
    ("name", "meant"),
    [("dirichet", "dirichlet"), ("QAM16", "16qam"), ("qspk", "qpsk"), ("halfup", "half-up")],
)
def test_a_slip_is_offered_its_name(name, meant):
    assert misspelt(name, KNOWN) == meant
