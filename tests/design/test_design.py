import dataclasses
import pickle

import numpy as np
import pytest

from gfdm_model.chains import check_computable
from gfdm_model.design.design import Design
from gfdm_model.design.presets import PRESETS
from gfdm_model.errors import InputError
from model.examples import small


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"subcarriers": 1}, "subcarriers must be from 2"),
        ({"subcarriers": 16.0}, "subcarriers must be a whole number"),
        ({"subcarriers": 2048}, "is 8192; the limit is 4096"),
        ({"subsymbols": 9}, "subsymbols must be from 1 to 8"),
        ({"subsymbols": 8, "transmit": 3, "receive": 3}, "is 24; the limit is 16"),
        ({"transmit": True}, "transmit must be a whole number"),
        ({"transmit": 5, "receive": 5}, "transmit must be from 1 to 4"),
        ({"receive": 9}, "receive must be from 1 to 8"),
        ({"receive": 1}, "at least transmit"),
        ({"cyclic_prefix": 65}, "cyclic_prefix must be from 0 to 64"),
        ({"modulation": "16-qam"}, "did you mean '16qam'"),
        ({"filter": [1, 2, 3]}, r"4 \[re, im\] pairs"),
        ({"filter": [[1, 0], [1], [1, 0], [1, 0]]}, r"4 \[re, im\] pairs"),
        ({"filter": [0, 0, 0, 0]}, "not all zero"),
        ({"filter": [1, 1, 1, np.nan]}, "finite"),
        ({"filter": "rc"}, "roll_off"),
        ({"roll_off": 0.5}, "roll_off"),
        ({"filter": "rc", "roll_off": 2}, "roll_off must be from 0 to 1"),
        ({"first_bin": 65}, "first_bin"),
        ({"regularise": "no"}, "true or false"),
        ({"node_budget": 7}, "node_budget .* from 8"),
        ({"pool": 0}, "pool"),
        ({"lanes": 0}, "lanes"),
        ({"formats": {"rotate": "fxp-s8/4"}}, "did you mean 'rotated'"),
        ({"formats": {"r": "fxp-u8/4"}}, "format of r: it must be signed"),
        ({"formats": {"r": 12}}, "format of r: 12 is not a number format"),
        ({"formats": {"r": {"round": "floor"}}}, "did you mean 'rounding'"),
        ({"formats": {"r": {"rounding": "trunc"}}}, "unknown rounding"),
    ],
)
def test_a_bad_design_is_refused_with_its_cause(changes, message):
    with pytest.raises(InputError, match=message):
        small(**changes)


@pytest.mark.parametrize(
    ("formats", "message"),
    [
        ({"q": "fxp-s31/29", "spectrum": "fxp-s29/24"}, "computing rotated needs 64 bits"),
        ({"column": "fxp-s32/29"}, "column = fxp-s32/29"),
        ({"residual": "fxp-s32/28"}, "residual = fxp-s32/28"),
        ({"r": "fxp-s12/-48"}, "binary points"),
        ({"twiddle": "fxp-s8/9"}, "twiddle.* cannot hold"),
        ({"weight": "fxp-s8/0"}, "weight.* cannot hold"),
        ({"inverse_root": "fxp-u8/8"}, "inverse_root.* from 1 to 2"),
    ],
)
def test_formats_that_cannot_be_computed_exactly_are_refused(formats, message):
    with pytest.raises(InputError, match=message):
        check_computable(small(formats=formats))


@pytest.mark.parametrize("modulation", ["qpsk", "16qam", "64qam"])
def test_the_defaults_suit_every_size(modulation):
    for m, t, r, regularise in np.ndindex(9, 5, 9, 2):
        if m in (1, 2, 3, 4, 5, 6, 8) and 1 <= t <= r and m * t <= 16:
            sizes = {"subsymbols": m, "transmit": t, "receive": r}
            design = small(**sizes, modulation=modulation, regularise=bool(regularise))
            check_computable(design)
            assert design.vector_budget >= design.levels


@pytest.mark.parametrize("name", [name for name in PRESETS if name != "small"])
def test_a_full_size_preset_fits_18_bit_multipliers(name):
    # `correlation` is a sum of products, and reaches only adders.
    operands = [spec for signal, spec in Design(**PRESETS[name]).formats.items() if signal != "correlation"]
    assert max(spec.width + (not spec.signed) for spec in operands) <= 18


def test_a_design_is_a_frozen_value():
    design = small(filter=[1, 2j, 3, 4], formats={"r": "fxp-s10/7"})
    assert {design: "found"}[pickle.loads(pickle.dumps(design))] == "found"
    assert design != design.replace(formats={"r": {"format": "fxp-s10/7", "rounding": "floor"}})
    with pytest.raises(dataclasses.FrozenInstanceError):
        design.lanes = 1
    with pytest.raises(TypeError):
        design.formats["r"] = design.formats["q"]


def test_replace_keeps_what_was_given_and_derives_the_rest_again():
    replaced = small(formats={"r": "fxp-s10/7"}).replace(modulation="16QAM", formats={"q": "fxp-s9/7"})
    assert replaced == small(modulation="16qam", formats={"r": "fxp-s10/7", "q": "fxp-s9/7"})
    assert replaced.node_budget > small().node_budget
    with pytest.raises(InputError, match="did you mean 'lanes'"):
        small().replace(lane=2)


def test_a_filter_may_be_pairs_in_any_memory_order():
    pairs = np.array([[1, 2, 3, 4], [0, -1, 0, 1]]).T
    assert small(filter=pairs).filter == small(filter=pairs.tolist()).filter == (1, 2 - 1j, 3, 4 + 1j)
