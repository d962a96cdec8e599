"""The channel estimator's filter: a Wiener filter from the sums of groups of bins to each data bin."""

from typing import NamedTuple

import numpy as np

from gfdm_model.arithmetic.arrays import Codes, Reals
from gfdm_model.design.design import Design
from gfdm_model.design.steps import per_design
from gfdm_model.parts.burst_receiver.geometry import geometry_of
from gfdm_model.parts.transmitter.layout import layout_of

TAPS = 6
_SPREAD = 1.15  # the delays that it passes, in prefixes: the timing has an error
# Each modulation has a filter for about the noise that it can bear.
_NOISES = {"qpsk": 0.12, "16qam": 0.025, "64qam": 0.004}
_MOST_GROUP, _MOST_TURNS = 8, 0.65  # across a group, between the earliest path and the latest


class Smoothing(NamedTuple):
    groups: Codes  # [active bin], rising
    firsts: Codes  # [data bin]: the first of the groups that it is made from
    rows: Codes  # [data bin]: of `weights`
    weights: Reals  # [modulation, row, tap]
    noise_rise: float  # what the estimate's error makes of N0


@per_design
def smoothing_of(design: Design) -> Smoothing:
    """No format changes it, and a word-length search asks for thousands of designs."""
    return _smoothing(design.replace(formats=None))


@per_design
def _smoothing(design: Design) -> Smoothing:
    geometry, width = geometry_of(design), (_SPREAD * design.cyclic_prefix + 1) / design.block_size
    size = next((n for n in (_MOST_GROUP, 4, 2) if n * width <= _MOST_TURNS), 1)
    runs = np.split(geometry.active, np.flatnonzero(np.diff(geometry.active) > 1) + 1)
    members = [run[first : first + size] for run in runs for first in range(0, len(run), size)]
    taps, middles = min(TAPS, len(members)), np.array([each.mean() for each in members])

    shapes, places = dict[tuple[tuple[int, ...], ...], int](), []
    for k in geometry.data:
        spans = np.maximum(k - middles[: len(middles) - taps + 1], middles[taps - 1 :] - k)
        first = int(spans.argmin())
        shape = tuple(tuple((each - k).tolist()) for each in members[first : first + taps])
        places.append((first, shapes.setdefault(shape, len(shapes))))
    firsts, rows = np.array(places).T
    weights = np.array(
        [[_wiener(s, min(width, 1), _NOISES[name]) for s in shapes] for name in design.modulations]
    )
    powers = (weights**2 * [list(map(len, shape)) for shape in shapes]).sum(axis=-1)
    rise = 1 + design.transmit / layout_of(design).training_blocks * float(powers[:, rows].mean())
    return Smoothing(np.repeat(np.arange(len(members)), list(map(len, members))), firsts, rows, weights, rise)


def _wiener(groups: tuple[tuple[int, ...], ...], width: float, noise: float) -> Reals:
    """For bin 0. The delays lie evenly about zero, so the weights are real."""
    bins = np.concatenate(groups)
    sums = np.repeat(np.eye(len(groups)), list(map(len, groups)), axis=1)
    covariance = np.sinc(width * (bins[:, None] - bins)) + noise * np.eye(len(bins))
    return np.asarray(np.linalg.solve(sums @ covariance @ sums.T, sums @ np.sinc(width * bins)), np.float64)
