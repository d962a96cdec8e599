"""The magnitudes that each signal must hold, from which a word-length search sets the binary points."""

import math
from collections.abc import Mapping, Sequence
from typing import NamedTuple

from gfdm_model.chains import detector_of
from gfdm_model.design.design import Design
from gfdm_model.link.stimulus import Stimulus
from gfdm_model.studies.ranges.summary import signal_ranges

NOISIEST_SER = 0.1  # headroom is kept down to the SNR that gives this
# These have no rare peaks to give up.
_BOUNDED = ("noise", "twiddle", "weight", "inverse_root", "q", "llr", "reciprocal", "covariance", "precision")
_SEARCH = ("residual", "metric")

# For each signal: its peak, and the least n such that few enough of its magnitudes reach 2^n.
Seen = Mapping[str, tuple[float, int]]


class Headroom(NamedTuple):
    """A signal holds its peak, unless it has `whole_bits`. One with neither keeps the design's own range."""

    peaks: Mapping[str, float]
    whole_bits: Mapping[str, int]


def holds_codes(stimulus: Stimulus, design: Design) -> bool:
    return bool(stimulus.describe(design)["kind"] == "codes")


def seen_in(design: Design, overflow_rate: float, stimulus: Stimulus) -> Seen:
    # The user's own formats may be far too narrow to show where the signals go, but codes need them.
    ample = design if holds_codes(stimulus, design) else design.replace(formats=None)
    seen = {}
    for name, each in signal_ranges(ample, stimulus).signals.items():
        peak, spare = max(-each.low, each.high), overflow_rate * sum(each.octaves.values())
        bits = math.frexp(peak)[1]
        for octave in sorted(each.octaves, reverse=True):
            if (spare := spare - each.octaves[octave]) < 0:
                break
            bits = octave
        seen[name] = (peak, bits)
    return seen


def headroom(design: Design, seen: Sequence[Seen], *, may_overflow: bool) -> Headroom:
    """Enough for every one of several stimuli."""
    peaks = {name: max(each[name][0] for each in seen) for name in seen[0] if name != "llr"}
    if design.soft_output and not isinstance(design.llr_clip, str):
        peaks["llr"] = design.llr_clip
    kept = _BOUNDED + _SEARCH if design.soft_output else _BOUNDED
    trimmed = [name for name in seen[0] if may_overflow and name not in kept]
    whole_bits = {name: max(each[name][1] for each in seen) for name in trimmed}
    return Headroom(detector_of(design).peaks(design, peaks), whole_bits)
