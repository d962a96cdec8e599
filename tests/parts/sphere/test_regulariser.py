import math
from fractions import Fraction

import numpy as np
import pytest

from gfdm_model.design.signals import new_tally
from gfdm_model.link.encoding import encode_noise
from gfdm_model.parts.sphere.regulariser import regulariser
from model.examples import SHAPES, every_rule, random_codes, small, varied
from model.judges import Rationals, exact_code


@every_rule
@pytest.mark.parametrize("widths", [(6, 14), (22, 32)])
def test_sigma_is_the_true_root_rounded_once(rounding, overflow, widths):
    generator = np.random.default_rng(7)
    for shape in ("small", "one-level", "custom"):
        design = varied(SHAPES[shape], generator, widths=widths, rule=(rounding, overflow))
        formats, qam = design.formats, design.constellation
        scale = Fraction(round(2**18 * design.fft_gain**2 / qam.energy), 2**18)
        for noise in [*range(1, 40), *random_codes(generator, formats["noise"], 40).tolist()]:
            square = Rationals.numbers(noise, formats["noise"]) * scale
            wanted = exact_code(Fraction(math.isqrt(int(square * 4**200)), 2**200), formats["column"])
            sigma, penalty = regulariser(design, noise, new_tally())
            slack = Rationals.numbers(wanted, formats["column"]) ** 2 * (
                qam.peak**2 - qam.amplitudes**2
            ).astype(object)
            assert (sigma, penalty.tolist()) == (wanted, Rationals.codes(slack, formats["metric"]).tolist())


@pytest.mark.parametrize(("noise", "wanted"), [(49, 2), (50, 2), (51, 3), (97, 3), (98, 4)])
def test_a_root_just_past_a_half_is_not_a_tie(noise, wanted):
    """σ is √(noise/8), so 50 gives 2.5 and 98 gives 3.5."""
    column = {"format": "fxp-s8/0", "rounding": "half-even"}
    design = small(formats={"noise": "fxp-u8/2", "column": column})
    assert regulariser(design, noise, new_tally())[0] == wanted


def test_the_plain_qr_has_no_sigma_and_no_penalty():
    sigma, penalty = regulariser(small(modulation="16qam", regularise=False), 500, new_tally())
    assert (sigma, penalty.tolist()) == (0, [0] * 4)


def test_no_noise_still_gives_a_sigma():
    noise = encode_noise(small(), 0.0, new_tally())
    assert noise == 1
    assert regulariser(small(), noise, new_tally())[0] > 0
