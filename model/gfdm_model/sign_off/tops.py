"""What a top shows of the model: the units inside it, and whether a change in them reaches its outputs."""

from collections.abc import Collection, Mapping

import numpy as np

from gfdm_model.arithmetic.arrays import Array, Codes
from gfdm_model.chain.runner import run_unit
from gfdm_model.chain.stage import Stage, Stages
from gfdm_model.chain.unit import Run, Unit
from gfdm_model.chains import chain_of, computed_units, effort_of, packing, stage_table, unit_of
from gfdm_model.design.design import Design
from gfdm_model.design.signals import SIGNALS, new_tally

_CALL_WORK = 400  # of running any unit, in nodes of a QPSK search


def subjects(design: Design, top: str) -> set[str]:
    """The signals and rules that shape the top's outputs."""
    obeyed = {each for unit in computed_units(design, top) for each in unit.obeys}
    unused = {name for name in SIGNALS if name not in design.formats}
    return obeyed - unused - set(unit_of(design, top).hides(design))


def with_frames(design: Design, top: str, inputs: Stages, chosen: Array | slice | list[int]) -> Stages:
    """One burst's inputs, with only these of its blocks or codewords."""
    table = stage_table(design, top)
    return {name: codes[chosen] if table[name].per_block else codes for name, codes in inputs.items()}


def frames_in(design: Design, top: str, inputs: Stages) -> int:
    table = stage_table(design, top)
    return next((len(codes) for name, codes in inputs.items() if table[name].per_block), 1)


class Reference:
    """The design's own run on one channel's inputs, among which may be a user's own stages.

    `work` counts nodes and rows over this run and every comparison, so that a search can limit its effort
    without a clock.
    """

    def __init__(self, design: Design, top: str, inputs: Stages) -> None:
        self._design, self._ports, chain = design, packing(design, top), chain_of(design, top)
        self._inside, self._effort = computed_units(design, top), effort_of(design, top)
        self.stages, self.blocks, self.work = dict(inputs), frames_in(design, top, inputs), 0
        self.inputs, self._tallies = set(inputs), dict[str, Codes]()
        self._shown = [stage_table(design, top)[name] for name in self._ports.output_stages()]
        for unit in computed_units(design, chain.name):
            results, self._tallies[unit.name] = self._run(unit, Run(design, self.stages, new_tally()))
            self.stages |= results
        clipped = chain.clipped(design, self.stages)
        self._clipped = np.broadcast_to(clipped, (self.blocks, clipped.shape[-1]))

    def saturation_causes(self) -> Array:
        """[block, cause]: an overflow of each signal in each unit of the model, and each clipped input."""
        shape = new_tally(self.blocks).shape
        tallies = [np.broadcast_to(tally, shape) > 0 for tally in self._tallies.values()]
        return np.hstack([*tallies, self._clipped])

    def differs(
        self,
        design: Design,
        subject: str,
        departures: Mapping[str, int] = {},
        tables: Mapping[str, Codes] = {},
    ) -> Array:
        """[block]: whether the top gives another output with this neighbour, on the same input ports."""
        stages, tallies, changed = self._again(Run(design, {}, new_tally(), departures, tables), subject)
        differs = self._flags(stages, tallies) != self._flags(self.stages, self._tallies)
        for stage in (each for each in self._shown if each.name in changed):
            if stage.per_block:
                differs |= (
                    (stages[stage.name] != self.stages[stage.name]).reshape(self.blocks, -1).any(axis=-1)
                )
            else:
                differs |= not np.array_equal(stages[stage.name], self.stages[stage.name])
        return np.asarray(differs & ~self._is_unknown(stages))

    @property
    def groups(self) -> int:
        """Subcarrier k is in group k mod this. Groups do not affect each other."""
        return self._effort.groups

    def differs_by_group(self, results: Stages) -> Array:
        """[block, group]: whether the top's `tdata` differs with these results in place of the design's."""
        design = effort_of(self._design).bounded()
        stages, _, changed = self._again(Run(design, results, new_tally()), None)
        differs = np.zeros((self.blocks, design.active_count), bool)
        for stage in (each for each in self._shown if each.name in changed):
            other = stages[stage.name] != self.stages[stage.name]
            differs |= _by_subcarrier(design, stage, other if stage.per_block else other[None])
        if self._effort.varies:
            differs = differs @ (
                np.arange(design.active_count)[:, None] % self.groups == np.arange(self.groups)
            )
        return np.asarray(differs & ~self._is_unknown(stages).reshape(-1, 1))

    def _is_unknown(self, stages: Stages) -> Array:
        """[block]: a neighbour ran out of a budget that only stands in for its own."""
        return np.asarray(self._effort.ran_out(stages) & self._effort.is_unbounded)

    def _again(self, run: Run, subject: str | None) -> tuple[Stages, dict[str, Codes], Collection[str]]:
        """Runs the units that obey `subject`, or follow a change. `run.stages` has only those that change.

        Returns every stage, each unit's tally, and the names of the stages that changed.
        """
        stages, tallies, changed = {**self.stages, **run.stages}, dict(self._tallies), set(run.stages)
        # Equal codes are other values if the binary point has moved.
        moved = any(f.fraction != self._design.formats[n].fraction for n, f in run.design.formats.items())
        for unit in self._inside:
            if subject in unit.obeys or not changed.isdisjoint(unit.reads):
                results, tallies[unit.name] = self._run(unit, run._replace(stages=stages))
                changed |= {
                    n for n, codes in results.items() if moved or not np.array_equal(codes, stages[n])
                }
                stages |= results
        return stages, tallies, changed

    def _flags(self, stages: Stages, tallies: dict[str, Codes]) -> Codes:
        """[block]: the bits of `tuser` that the arithmetic decides."""
        if "saturated" not in self._ports.output.flags:
            return np.zeros(self.blocks, np.int64)
        saturated = self._clipped.any(axis=-1) | sum(tallies.values(), new_tally()).any(axis=-1)
        return np.array(saturated + 2 * self._effort.ran_out(stages), np.int64)

    def _run(self, unit: Unit, run: Run) -> tuple[Stages, Codes]:
        results, tally = run_unit(unit, run)
        self.work += _CALL_WORK + unit.work(run.design, results)
        return {name: codes for name, codes in results.items() if name not in self.inputs}, tally


def _by_subcarrier(design: Design, stage: Stage, marks: Array) -> Array:
    """From [block, *the stage's axes] to whether any is set, as [block, subcarrier]."""
    if "symbol" in stage.inner_axes:  # transmit antenna t has symbol m·A + k
        marks = marks.reshape(len(marks), design.levels, design.active_count, -1).swapaxes(1, 2)
    return np.asarray(marks.any(axis=tuple(range(2, marks.ndim))))
