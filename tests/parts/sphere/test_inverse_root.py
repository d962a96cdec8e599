import numpy as np
import pytest

from gfdm_model.design.signals import new_tally
from gfdm_model.parts.sphere.inverse_root import inverse_root, root_steps
from model.examples import small


@pytest.mark.parametrize("fraction", [4, 7, 10, 13, 14, 20])
@pytest.mark.parametrize("column", ["fxp-s6/3", "fxp-s14/11", "fxp-s28/25"])
def test_the_inverse_is_within_about_two_codes(fraction, column):
    design = small(formats={"inverse_root": f"fxp-u{fraction + 2}/{fraction}", "column": column})
    unit, tally = root_steps(design)[0], new_tally()
    bits = unit.energy_bits
    edges = [(1 << n) + offset for n in range(1, bits) for offset in (-1, 0, 1)]
    drawn = (2 ** np.random.default_rng(6).uniform(0, bits, 1000)).astype(int).tolist()
    for energy in [*edges, *drawn, (1 << bits) - 1]:
        shift, inverse, root = inverse_root(energy, unit, root_steps(design)[1], tally)
        assert 1 << bits - 2 <= energy * 4**shift < 1 << bits
        mantissa = energy * 4**shift / 2**bits
        assert abs(inverse - 2**fraction / np.sqrt(mantissa)) < 2.1
        norm = np.sqrt(energy / 2**bits) * 2 ** (unit.mantissa_bits + fraction)
        assert abs(root - norm) < 1 + norm * 2.0 ** (1 - fraction)
    assert not tally.any()


def test_zero_gives_zero():
    design = small()
    assert inverse_root(0, root_steps(design)[0], root_steps(design)[1], new_tally())[1:] == (0, 0)
