"""What a detector that is not ML loses by its algorithm alone, with both in floating point."""

from contextlib import closing
from dataclasses import replace
from typing import Any

import numpy as np

from gfdm_model.chains import detector_of
from gfdm_model.design.design import Design
from gfdm_model.link.stimulus import Simulation, whole_sets
from gfdm_model.studies.engine.campaign import Campaign
from gfdm_model.studies.engine.runner import Runner
from gfdm_model.studies.engine.trial import Arm, reference_arm, shortfall
from gfdm_model.studies.error_rates.intervals import TAIL
from gfdm_model.studies.loss.gap import gap
from gfdm_model.studies.loss.target import Draws, Target

_CHANNELS = 200
_HARD_DB, _SOFT_DB = (-9.0, -6.0, -4.0, -2.0, -0.5, 0.5), (-2.0, -0.75, 0.5)
# Exact soft output takes thousands of nodes a vector, so it gets a few subcarriers, and a limit on its work.
_SOFT_SUBCARRIERS, _MOST_SOFT_BITS, _MOST_NODES = 8, 32, 30_000_000


def ml_gap(
    design: Design, simulation: Draws, target: Target, snr_db: float, runner: Runner
) -> dict[str, Any]:
    """`ml_gap_db` and its 95% limits, round the algorithm's own `snr_db`. Empty if it cannot be had."""
    design, soft = design.using(simulation.modulation), design.soft_output
    if not isinstance(simulation, Simulation):
        return {}
    if detector_of(design).is_ml or (soft and design.levels * design.constellation.bits > _MOST_SOFT_BITS):
        return {}
    simulation = replace(simulation, channels=whole_sets(simulation, _CHANNELS))
    if soft and simulation.estimate == "known":  # a preamble's estimate depends on the allocation
        design = design.replace(
            active=design.allocation.active[:: -(-design.active_count // _SOFT_SUBCARRIERS)]
        )
    if not target.at_ser:
        simulation = replace(simulation, blocks=1)
    arms = (reference_arm(design), Arm(design, "ml"))
    snrs = [snr_db + offset for offset in (_SOFT_DB if target.at_information else _HARD_DB)]
    rows, nodes = [], 0
    with closing(runner.outcomes(Campaign(arms=arms, simulation=simulation, snr_db=tuple(snrs)))) as outcomes:
        for outcome in outcomes:
            by_snr = [outcome[snr] for snr in snrs]
            rows.append(
                [(target.faults(own), shortfall(design, own), shortfall(design, ml)) for own, ml in by_snr]
            )
            if (nodes := nodes + sum(ml.nodes for _, ml in by_snr)) > _MOST_NODES:
                break
    if whole_sets(simulation, len(rows)) != len(rows):
        return {}
    counted, own, ml = np.moveaxis(np.array(rows, np.float64), -1, 0)
    found = gap(snrs, counted, own, ml, target.faults_per_channel(design, simulation), TAIL)
    if not found:
        return {}
    return {"ml_gap_db": -found.db, "ml_gap_db_low": -found.high, "ml_gap_db_high": -found.low}
