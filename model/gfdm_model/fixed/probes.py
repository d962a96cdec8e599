"""Every value that the bit-true model quantises, read from its own kernels."""

from collections.abc import Iterator
from dataclasses import dataclass, field

import numpy as np

from gfdm_model.arithmetic.arrays import Codes, Reals
from gfdm_model.arithmetic.formats import Format
from gfdm_model.arithmetic.tally_log import COLUMNS, ENTRIES, LEVEL, LOG_START, NO_LEVEL
from gfdm_model.chain.unit import Run, Stages, Unit
from gfdm_model.chains import computed_units
from gfdm_model.design.design import Design
from gfdm_model.design.signals import SIGNALS


@dataclass(frozen=True, kw_only=True, eq=False)
class Probe:
    """What one quantise step was given, and what it made of it (see docs/word-lengths/word-lengths.md).

    Both arrays are flat, in the order of computing, with each real part before its imaginary part.
    """

    signal: str
    step: str
    level: int | None  # of the QR or of the tree, for a step that is taken at each
    format: Format
    exact: Reals = field(repr=False)  # before rounding and overflow
    held: Reals = field(repr=False)  # after them: a code times `format.lsb`


class ProbedReceiver:
    """Runs one channel and its blocks at a time."""

    def __init__(self, design: Design) -> None:
        self._design = design
        self._room = dict.fromkeys(computed_units(design), 0)  # the entries that each block's log has needed

    def run(self, inputs: Stages) -> tuple[dict[str, Codes], dict[Unit, tuple[list[Probe], Codes]]]:
        """From `samples`, `response` and `noise` to every stage; and each block's probes and overflows."""
        stages, found = dict(inputs), {}
        for block in self._room:
            results, tallies = self._logged(block, stages)
            stages |= {**results, **inputs}
            logs = [each[LOG_START : LOG_START + each[ENTRIES, 0]] for each in tallies]
            found[block] = (
                list(self._probes(block, np.concatenate(logs))),
                tallies[:, : len(SIGNALS), 0].sum(axis=0),
            )
        return stages, found

    def _logged(self, block: Unit, stages: Stages) -> tuple[Stages, Codes]:
        count = 1 if block.per_channel else len(stages["samples"])
        tallies = np.zeros((count, LOG_START + self._room[block], COLUMNS), np.int64)
        tallies[:, LEVEL] = NO_LEVEL
        results = block.compute(Run(self._design, stages, tallies[0] if block.per_channel else tallies))
        if tallies[:, ENTRIES].max() <= self._room[block]:
            return results, tallies
        self._room[block] = int(tallies[:, ENTRIES].max())
        return self._logged(block, stages)

    def _probes(self, block: Unit, log: Codes) -> Iterator[Probe]:
        signals, numbers, levels, given, codes = np.ascontiguousarray(log.T)
        for name, step in block.steps(self._design).items():
            signal, rows = (
                list(SIGNALS)[step.signal],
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
