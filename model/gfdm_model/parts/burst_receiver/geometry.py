"""Where the burst receiver looks, in time and in frequency. The model, the RTL and the reference share it."""

import math

import numpy as np

from gfdm_model.arithmetic.arrays import Array, Codes
from gfdm_model.design.design import Design
from gfdm_model.design.steps import per_design
from gfdm_model.parts.transmitter.layout import SIGNS, layout_of

PRODUCT_SIGNS = tuple(int(each) for each in np.multiply(SIGNS[1:], SIGNS[:-1]))  # the oldest first
_CLOCK_OFFSET, _LAG = 40e-6, 0.08  # at that offset the slope may lag by so many radians at the band's edge


class Geometry:
    def __init__(self, design: Design) -> None:
        layout, size = layout_of(design), design.block_size
        self.period = period = layout.period
        self.dc_shift = max((size - 1).bit_length() + 2, 10)  # the notch is under a twentieth of a bin
        self.level_shift = (period - 1).bit_length()
        # The search's strength has side peaks of half its height, 3 and 5 periods to each side.
        self.hold, self.memory = 11 * period // 2, 10 * period
        # A peak's top is flat. Its end, where the strength falls to its running mean, jitters half as much.
        self.mean_shift = max(self.level_shift - 1, 1)
        span = 1 << self.mean_shift
        late = design.window // 2 + round(span * math.log(2 - math.exp(-period / span)))  # for one path
        self.arrival = len(SIGNS) * period + late - 1  # from a packet's first sample to its peak's end
        self.early = (design.cyclic_prefix - design.window) * 3 // 8
        self.delay = self.hold + late + self.early  # of the samples, behind the search
        self.centre = design.cyclic_prefix // 2  # of the delays that the estimator takes

        def signed(bins: Codes) -> Codes:
            return (bins.ravel() + size // 2) % size - size // 2

        self.data, self.pilots = signed(layout.data_bins), np.sort(signed(layout.pilot_bins))
        self.active = np.sort(np.concatenate([self.data, self.pilots]))
        self.lower_pilots = max(len(self.pilots) // 2, 1)
        self.halves = self.pilots[: self.lower_pilots], self.pilots[len(self.pilots) // 2 :]
        lower, upper = (float(half.mean()) for half in self.halves)
        self.pivot = round((lower + upper) / 2)  # the bin that a slope leaves as it is
        self.slope_gain = _slope_gain(design, self.active - self.pivot, upper - lower)


def _slope_gain(design: Design, offsets: Array, distance: float) -> float:
    """From the angle between the two halves of the pilots to a step of the slope, for each bin.

    A full step would follow a clock offset best, and the noise too. Pilots that lie close tell little.
    """
    reach = float(np.abs(offsets).max())
    drift = 2 * math.pi * _CLOCK_OFFSET * design.block_samples * reach / design.block_size
    return drift / (drift + _LAG) * distance / max(distance, reach / 2) ** 2


geometry_of = per_design(Geometry)


@per_design
def payload_design(design: Design) -> Design:
    """As the detector sees it: with the data subcarriers alone."""
    return design.without_modem(active=design.data_subcarriers)
