"""The SNR at which a design's algorithm reaches a target, in floating point."""

import functools
import math
from dataclasses import replace
from typing import NamedTuple

from gfdm_model.chains import detector_of
from gfdm_model.design.design import Design
from gfdm_model.errors import InputError
from gfdm_model.link.stimulus import Simulation, whole_sets
from gfdm_model.studies.engine.runner import Runner
from gfdm_model.studies.engine.trial import Arm
from gfdm_model.studies.loss.target import Draws, Target, campaign_of, with_blocks

LOWEST_DB, HIGHEST_DB = -24, 84
_STEP_DB, _FINE_STEP_DB = 6, 1.5
_CHANNELS, _ERRORS, _LOST_PACKETS = 300, 600, 20


class OperatingPoint(NamedTuple):
    snr_db: float
    slope: float  # the fall of ln SER, or of the logarithm of the lacking information, for each dB


def operating_point(design: Design, simulation: Draws, target: Target, runner: Runner) -> OperatingPoint:
    """A rough answer, to centre a measurement on: from many channels with few blocks each."""
    qam = design.using(simulation.modulation).constellation
    share, trials = target.share, target.trials(design.using(simulation.modulation))
    _, detector, title, *_ = detector_of(design).reference
    # Where errors are common, fewer channels do.
    wanted = min(_CHANNELS, max(_CHANNELS // 6, math.ceil(10 * _ERRORS / (share * trials))))
    channels = whole_sets(simulation, wanted)
    blocks = min(simulation.blocks, math.ceil(_ERRORS / (share * trials * channels)))
    pilot = with_blocks(replace(simulation, channels=channels, level_db=0.0), blocks)
    finest = _FINE_STEP_DB
    if not target.at_per:
        arms = [Arm(design.replace(soft_output=not target.at_ser), detector)]
    else:
        channels = whole_sets(simulation, math.ceil(_LOST_PACKETS / share))
        pilot, arms = replace(simulation, channels=channels), [target.reference(design)]
        title, finest = "the link in floating point", _FINE_STEP_DB / 4

    @functools.cache
    def rate(snr: float) -> float:
        outcomes = runner.outcomes(campaign_of(arms, pilot, [snr]))
        return sum(target.faults(outcome[snr][0]) for outcome in outcomes) / (channels * blocks * trials)

    # Searches are slow at a low SNR, so the walk starts high.
    low = float(_STEP_DB * (1 + qam.axis_bits))
    while rate(low) <= share:
        if (low := low - _STEP_DB) < LOWEST_DB:
            raise InputError(
                f"{title} is {'above' if target.at_information else 'below'} {target} even at {LOWEST_DB} dB"
            )
    while rate(high := low + _STEP_DB) > share:
        if (low := high) >= HIGHEST_DB:
            profile = simulation.profile
            where = f"the {profile} profile" if isinstance(profile, str) else "your own channels"
            cure = "leave out dead channels"
            if target.at_per:
                cure = "lessen the impairments"
            elif isinstance(simulation, Simulation) and simulation.estimate_error:
                cure = "lower the estimate's error"
            floor, move = f"an error floor of {rate(high):.2g}", "raise the target"
            if target.at_information:
                floor, move = f"at most {1 - rate(high):.4g} bit", "lower the target, raise llr_clip"
            raise InputError(
                f"{title} has {floor} on {where}, so no format reaches {target}: {move}, or {cure}"
            )
    while high - low > finest:
        middle = (low + high) / 2
        low, high = (middle, high) if rate(middle) > share else (low, middle)
    slope = math.log(rate(low) / (rate(high) or min(share, rate(low) / 10))) / (high - low)
    return OperatingPoint(round(low + math.log(rate(low) / share) / slope, 2), slope)
