"""Every value that the bit-true model quantises, read from its own kernels."""

import copy
from collections.abc import Iterator
from typing import Any

import numpy as np

from gfdm_model.arithmetic.arrays import Codes
from gfdm_model.arithmetic.tally_log import COLUMNS, ENTRIES, LEVEL, LOG_START, NO_LEVEL
from gfdm_model.chain.probe import Probe
from gfdm_model.chain.runner import tally_axes
from gfdm_model.chain.stage import Stages
from gfdm_model.chain.unit import Run, Unit
from gfdm_model.chains import RECEIVER, computed_units
from gfdm_model.design.design import Design
from gfdm_model.design.signals import SIGNALS


class ProbedReceiver:
    """Runs one burst at a time. With `resume`, a piece carries on from the one before."""

    def __init__(self, design: Design, chain: str = RECEIVER) -> None:
        self._design, self._states = design, dict[Unit, Any]()
        self._room = dict.fromkeys(
            computed_units(design, chain), 0
        )  # the entries that each unit's log has needed

    def run(
        self, inputs: Stages, *, resume: bool = False
    ) -> tuple[dict[str, Codes], dict[Unit, tuple[list[Probe], Codes]]]:
        """From the chain's inputs to every stage; and each unit's probes and overflows."""
        stages, found = dict(inputs), {}
        for unit in self._room:
            if unit.state and not resume:
                self._states[unit] = unit.state(self._design)
            results, tallies = self._logged(unit, stages)
            stages |= {**results, **inputs}
            logs = [each[LOG_START : LOG_START + each[ENTRIES, 0]] for each in tallies]
            found[unit] = (
                list(self._probes(unit, np.concatenate(logs))),
                tallies[:, : len(SIGNALS), 0].sum(axis=0),
            )
        return stages, found

    def _logged(self, unit: Unit, stages: Stages) -> tuple[Stages, Codes]:
        frames, state = tally_axes(unit, stages), copy.deepcopy(self._states.get(unit))
        tallies = np.zeros((*(frames or [1]), LOG_START + self._room[unit], COLUMNS), np.int64)
        tallies[:, LEVEL] = NO_LEVEL
        results = unit.compute(Run(self._design, stages, tallies if frames else tallies[0], state=state))
        if tallies[:, ENTRIES].max() <= self._room[unit]:
            self._states[unit] = state
            return results, tallies
        self._room[unit] = int(tallies[:, ENTRIES].max())
        return self._logged(unit, stages)

    def _probes(self, unit: Unit, log: Codes) -> Iterator[Probe]:
        signals, numbers, levels, given, codes = np.ascontiguousarray(log.T)
        for name, step in unit.steps(self._design).items():
            signal, rows = (
                SIGNALS[step.signal],
                np.flatnonzero((signals == step.signal) & (numbers == step.number)),
            )
            spec = self._design.formats[signal]
            for level in np.flatnonzero(np.bincount(levels[rows] - NO_LEVEL)) + NO_LEVEL:
                chosen = rows[levels[rows] == level]
                pair = np.stack([given[chosen] * 2.0**-step.shift, codes[chosen]])
                # A pivot's energy must fit the square of its signal's range, so its root is shown.
                exact, held = (np.sqrt(pair) if name == "energy" else pair) * spec.lsb
                place = None if level == NO_LEVEL else int(level)
                yield Probe(signal=signal, step=name, level=place, format=spec, exact=exact, held=held)
