"""Designs, formats, codes and reference tables that the model's tests share."""

import csv
from pathlib import Path

import numpy as np
import pytest

from gfdm_model.arithmetic.arrays import join_parts
from gfdm_model.arithmetic.formats import OVERFLOWS, ROUNDINGS, Format
from gfdm_model.chains import check_computable
from gfdm_model.design.design import Design
from gfdm_model.design.presets import PRESETS
from gfdm_model.errors import InputError
from gfdm_model.link.stimulus import Simulation

DATA = Path(__file__).resolve().parents[3] / "shared" / "data"
RULES = [(rounding, overflow) for rounding in ROUNDINGS for overflow in OVERFLOWS]
every_rule = pytest.mark.parametrize(("rounding", "overflow"), RULES)


def small(**changes):
    return Design(**{**PRESETS["small"], **changes})


SHAPES = {
    "small": small(),
    "plain": small(regularise=False),
    "one-level": small(subsymbols=1, transmit=1, receive=1, cyclic_prefix=0, modulation="64qam"),
    "odd": small(subcarriers=8, subsymbols=5, transmit=1, receive=2, pool=3),
    "custom": small(subsymbols=3, receive=3, modulation="16qam", filter=[1, 0.5j, -0.8 + 0.3j], first_bin=5),
    "ofdm": small(subcarriers=32, subsymbols=1, transmit=4, receive=4, modulation="16qam"),
}
every_shape = pytest.mark.parametrize("design", SHAPES.values(), ids=SHAPES)


def first_chunk(design, **settings):
    return next(Simulation(**settings).chunks(design, 0))


def values(codes, spec):
    return join_parts(codes) * spec.lsb


def random_codes(generator, spec, *shape):
    """Codes of every size, with the two extremes common."""
    codes = generator.integers(spec.low, spec.high, shape, endpoint=True)
    codes >>= generator.integers(spec.width // 2 + 1, size=shape)
    return np.choose(generator.choice(3, shape, p=[0.8, 0.1, 0.1]), [codes, spec.low, spec.high])


def varied(design, generator, *, widths=None, rule=None):
    """The design with random formats that the model accepts. Ranges stay within two bits of its own."""
    while True:
        formats = {}
        for name, spec in design.formats.items():
            constant = name in ("twiddle", "weight", "inverse_root")
            whole = spec.width - spec.fraction + int(generator.integers(-1 if constant else -2, 2))
            width = int(generator.integers(*widths or (6, 14), endpoint=True))
            rounding, overflow = rule or RULES[generator.integers(len(RULES))]
            formats[name] = Format(
                width=width, fraction=width - whole, signed=spec.signed, rounding=rounding, overflow=overflow
            )
        try:
            check_computable(other := design.replace(formats=formats))
            return other
        except InputError:
            continue


def reference_table(name):
    if not (DATA / name).exists():
        pytest.skip(f"there is no ../shared/data/{name} beside the checkout")
    with (DATA / name).open() as file:
        return list(csv.DictReader(file))
