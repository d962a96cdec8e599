"""Number formats, and every rounding and overflow rule."""

import dataclasses

import numpy as np
import pytest

from gfdm_model.arithmetic.formats import Format
from gfdm_model.arithmetic.quantise import quantise, step_into
from gfdm_model.errors import InputError
from model.examples import every_rule
from model.judges import Fxpmath, Rationals


def quantised(codes, fraction, spec):
    tally, step = np.zeros(2, np.int64), step_into(spec, fraction, 1)
    return [quantise(int(code), step, tally) for code in codes], tally[1]


@every_rule
@pytest.mark.parametrize("signed", [True, False])
def test_quantise_and_encode_equal_fxpmath(rounding, overflow, signed):
    generator = np.random.default_rng(1)
    codes = np.arange(-300, 300)
    for width, fraction, shift in generator.integers((2, -4, -2), (9, 12, 7), (20, 3)).tolist():
        spec = Format(width=width, fraction=fraction, signed=signed, rounding=rounding, overflow=overflow)
        values = codes * 2.0 ** -(fraction + shift)
        wanted = Fxpmath.codes(values, spec).tolist()
        unlimited = Fxpmath.codes(values, dataclasses.replace(spec, width=20, signed=True))
        overflows = np.count_nonzero(unlimited != wanted)
        assert quantised(codes, fraction + shift, spec) == (wanted, overflows)
        encoded, counted = spec.encode(values)
        assert (encoded.tolist(), counted) == (wanted, overflows)


@every_rule
def test_wide_values_equal_python_integers(rounding, overflow):
    generator = np.random.default_rng(2)
    for shift in (1, 17, 31, 32, 45, 62):
        spec = Format(width=32, fraction=-14, rounding=rounding, overflow=overflow)
        drawn = generator.integers(-(2**62), 2**62, 60) >> generator.integers(40, size=60)
        halves = (drawn >> shift << shift) + (1 << shift - 1)
        codes = [*drawn, *halves, *(halves - 1), *(halves + 1), -(2**62), 2**62 - 1]
        exact = Rationals.numbers(codes, Format(width=2, fraction=shift - 14))
        assert quantised(codes, shift - 14, spec)[0] == Rationals.codes(exact, spec).tolist()


@pytest.mark.parametrize(
    ("rounding", "wanted"),
    [
        ("floor", [-3, -2, -1, 0, 1, 2]),
        ("half-up", [-2, -1, 0, 1, 2, 3]),
        ("half-even", [-2, -2, 0, 0, 2, 2]),
        ("round", [-3, -2, -1, 1, 2, 3]),
        ("fix", [-2, -1, 0, 0, 1, 2]),
    ],
)
def test_exact_halves(rounding, wanted):
    assert quantised([-5, -3, -1, 1, 3, 5], 1, Format(width=8, fraction=0, rounding=rounding))[0] == wanted


@pytest.mark.parametrize(("overflow", "wanted"), [("saturate", 7), ("wrap", -8)])
def test_a_rounding_carry_overflows(overflow, wanted):
    assert quantised([15], 1, Format(width=4, fraction=0, overflow=overflow)) == ([wanted], 1)


@every_rule
def test_encode_is_exact_for_awkward_floats(rounding, overflow):
    spec = Format(width=32, fraction=0, rounding=rounding, overflow=overflow)
    values = np.array([np.nextafter(0.5, 0), -1e-300, 2.0**52 + 1, 2.0**70 + 2**20, 1e300])
    values = np.concatenate([values, -values])
    assert spec.encode(values)[0].tolist() == Rationals.codes(values, spec).tolist()


@pytest.mark.parametrize(
    ("name", "spellings"),
    [
        ("fxp-s16/15", ["sfix16_En15", "ap_fixed<16, 1>", "fixdt(1,16,15)", " FXP-S16/15 "]),
        ("fxp-u8/-2", ["ufix8_E2", "ap_ufixed<8,10>", "fixdt(0,8,-2)"]),
        ("fxp-s9/0", ["sfix9"]),
        ("fxp-s12/8", ["sfixed(3 downto -8)", "numerictype(1,12,8)", "numerictype(true, 12, 8)"]),
        ("fxp-u4/-1", ["ufixed(4 DOWNTO 1)", "numerictype(0,4,-1)", "fxp-u4/-1-complex"]),
    ],
)
def test_spellings(name, spellings):
    assert {str(Format.parse(text)) for text in [name, *spellings]} == {name}


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("Q1.15", "different vendors"),
        ("(1,16,15)", "different vendors"),
        ("float", "not a number format"),
        ("ap_fixed<8,1,AP_RND_ZERO>", "no rounding mode AP_RND_ZERO"),
        ("ap_fixed<8,1,AP_RND,AP_SAT_SYM>", "no overflow mode AP_SAT_SYM"),
        ("ap_fixed<8,1,AP_RND,AP_WRAP,1>", "no saturation bits"),
        ("sfixed(-8 downto 3)", "width must be from 2 to 32"),
        ("fxp-s33/0", "width must be from 2 to 32"),
        ("fxp-s1/0", "width must be from 2 to 32"),
        ("fxp-s8/49", "fraction bits must be"),
    ],
)
def test_bad_spellings_are_refused(text, message):
    with pytest.raises(InputError, match=message):
        Format.parse(text)


@every_rule
def test_an_fxp_carries_the_codes_and_the_rules(rounding, overflow):
    spec = Format(width=5, fraction=2, rounding=rounding, overflow=overflow)
    codes = np.arange(spec.low, spec.high + 1)
    assert np.array_equal(spec.to_fxp(codes + 1j * codes[::-1]).val, codes + 1j * codes[::-1])
    values = np.arange(-80, 80) / 16
    assert np.array_equal(spec.to_fxp(codes).set_val(values).val, spec.encode(values)[0])
