"""Turning and then scaling complex values: the aligner does it to samples, and the tracker to bins."""

from collections.abc import Mapping
from typing import NamedTuple

import numpy as np

from gfdm_model.arithmetic.arrays import Codes
from gfdm_model.arithmetic.kernel import kernel
from gfdm_model.arithmetic.quantise import Step, quantise
from gfdm_model.chain.unit import Table
from gfdm_model.design.design import Design
from gfdm_model.design.steps import StepMaker, per_design

PHASOR_BITS = 9
_QUADRANT = "phasors of the first quadrant"


class Rotation(NamedTuple):
    turn: Step
    scale: Step


def rotation(make: StepMaker, given: str, turned: str, gain: str, result: str) -> Rotation:
    return Rotation(make.product(turned, given, "phasor", 2), make.product(result, turned, gain, 1))


def exact_quadrant() -> np.ndarray:
    """Each entry is for the middle of the angles that choose it."""
    return np.exp(2j * np.pi * (np.arange(1 << PHASOR_BITS - 2) + 0.5) / (1 << PHASOR_BITS))


@per_design
def phasor_table(design: Design) -> Table:
    return Table(_QUADRANT, StepMaker(design).constants("phasor", exact_quadrant()), signal="phasor")


def phasors(design: Design, tables: Mapping[str, Codes] = {}) -> Codes:
    """[angle, part]: exp(−j·angle), for a whole turn."""
    cos, sin = tables.get(_QUADRANT, phasor_table(design).codes).T
    return np.hstack([(cos, -sin), (-sin, -cos), (-cos, sin), (sin, cos)]).T.copy()


@kernel
def rotate(
    values: Codes, angles: Codes, angle_bits: int, gains: Codes, table: Codes, steps: Rotation, tally: Codes
) -> Codes:
    """[n, receive, part], each turned back by angles[n] of 2^angle_bits."""
    found = np.empty(values.shape, np.int64)
    for n in range(len(values)):
        entry = (angles[n] >> angle_bits - PHASOR_BITS) & (len(table) - 1)
        cos, sin = table[entry, 0], table[entry, 1]
        for r in range(len(gains)):
            re, im = values[n, r, 0], values[n, r, 1]
            found[n, r, 0] = quantise(
                quantise(re * cos - im * sin, steps.turn, tally) * gains[r], steps.scale, tally
            )
            found[n, r, 1] = quantise(
                quantise(re * sin + im * cos, steps.turn, tally) * gains[r], steps.scale, tally
            )
    return found
