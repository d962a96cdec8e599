"""Running units: on one burst, whole or in pieces, and on a whole vector set."""

import itertools
from collections import defaultdict
from collections.abc import Callable, Collection, Mapping, Sequence

import numpy as np

from gfdm_model.arithmetic.arrays import Codes
from gfdm_model.chain.stage import Rate, Stage, Stages, extent_of
from gfdm_model.chain.unit import Run, Unit
from gfdm_model.design.design import Design
from gfdm_model.design.signals import new_tally
from gfdm_model.errors import InputError
from gfdm_model.link.stimulus import CHUNK_BLOCKS


def run_unit(unit: Unit, run: Run) -> tuple[Stages, Codes]:
    """Its results and its tally. Unless the run has a state, the unit starts afresh."""
    state = unit.state(run.design) if unit.state and run.state is None else run.state
    tally = new_tally(*tally_axes(unit, run.stages))
    return unit.compute(run._replace(tally=tally, state=state)), tally


def tally_axes(unit: Unit, stages: Stages) -> tuple[int, ...]:
    """A unit that repeats counts for each block or codeword of the first stage that it reads."""
    return (len(stages[unit.reads[0]]),) if unit.rate.repeats else ()


class Runner:
    """Units that follow one burst, or one stream, and keep their state from each piece of it to the next."""

    def __init__(self, design: Design, units: Sequence[Unit]) -> None:
        self._design = design
        self._states = {unit: unit.state and unit.state(design) for unit in units}

    def run(self, stages: Stages, kept: Collection[str] = ()) -> tuple[dict[str, Codes], list[Codes]]:
        """With every result added, and each unit's tally. No result replaces a stage that is `kept`."""
        found, tallies = dict(stages), []
        for unit, state in self._states.items():
            results, tally = run_unit(unit, Run(self._design, found, new_tally(), state=state))
            found |= {name: codes for name, codes in results.items() if name not in kept}
            tallies.append(tally)
        return found, tallies


class Burst:
    """What a burst's own inputs decide is computed at once, and its blocks may then come in pieces."""

    def __init__(
        self, design: Design, units: Sequence[Unit], inputs: Stages, kept: Collection[str] = ()
    ) -> None:
        self.stages, self.tallies, self._kept, later = dict(inputs), list[Codes](), kept, []
        for unit in units:
            if unit.rate.repeats or not self.stages.keys() >= set(unit.reads):
                later.append(unit)
            else:
                self.stages, tallies = Runner(design, [unit]).run(self.stages, kept)
                self.tallies += tallies
        self._later = Runner(design, later)
        self.takes_pieces = all(unit.rate is Rate.BLOCK for unit in later)

    def run(self, frames: Stages) -> tuple[dict[str, Codes], list[Codes]]:
        """Every stage of the burst with these blocks or codewords, and the tallies that they add."""
        return self._later.run({**self.stages, **frames}, self._kept)


def run_bursts(
    design: Design,
    units: Sequence[Unit],
    table: Mapping[str, Stage],
    given: Stages,
    tally: Codes,
    finish: Callable[[Stages, list[Codes]], Stages] = lambda stages, tallies: {},
) -> dict[str, Codes]:
    """`given` has its first axes, and so has each stage of `table` that the units add to it.

    A unit of a stream runs once, and may cut the stream into bursts or join them. Others run on each piece
    of each burst, and then so does `finish`.
    """
    stages = dict(given)
    for is_stream, group in itertools.groupby(units, lambda unit: unit.rate is Rate.STREAM):
        some = list(group)
        if is_stream:
            found, tallies = Runner(design, some).run(stages, given)
            stages = {name: codes for name, codes in found.items() if name in table}
            tally += sum(tallies)
            continue
        known = {name: codes for name, codes in stages.items() if table[name].rate is not Rate.STREAM}
        extent, pieces = extent_of(table, known), defaultdict[str, list[Codes]](list)
        _check_rows(table, known)
        for channel in range(extent["channel"]):
            burst = Burst(
                design,
                some,
                {n: table[n].of(known, channel) for n in known if not table[n].per_block},
                given,
            )
            tally += sum(burst.tallies)
            blocks = extent.get("block", 0) if burst.takes_pieces else 0
            for piece in [slice(n, n + CHUNK_BLOCKS) for n in range(0, blocks, CHUNK_BLOCKS)] or [
                slice(None)
            ]:
                found, tallies = burst.run(
                    {n: codes[channel, piece] for n, codes in known.items() if table[n].per_block}
                )
                found |= finish(found, burst.tallies + tallies)
                tally += sum(each.reshape(-1, len(tally)).sum(axis=0) for each in tallies)
                for name in found.keys() & table.keys() - known.keys():
                    if table[name].rows:
                        pieces[name].append(found[name])
                        continue
                    shape = np.shape(found[name])
                    if blocks and table[name].per_block:
                        shape = (blocks, *shape[1:])
                    if name not in stages:
                        stages[name] = np.zeros((extent["channel"], *shape), np.int64)
                    stages[name][(channel, piece) if table[name].per_block else channel] = found[name]
        stages |= {name: np.concatenate(each) for name, each in pieces.items()}
    return {name: stages[name] for name in table if name in stages}


def _check_rows(table: Mapping[str, Stage], stages: Stages) -> None:
    for name, codes in stages.items():
        if (rows := table[name].rows) and (total := stages[rows.counted_by].sum()) != len(codes):
            raise InputError(
                f"{name} has {len(codes)} {rows.axis}s, and {rows.counted_by} makes that {total}"
            )
