"""What a top shows of the model: the blocks inside it, and whether a change in them reaches its outputs."""

from collections.abc import Collection, Mapping

import numpy as np

from gfdm_model.arithmetic.arrays import Array, Codes
from gfdm_model.chain.stage import Stage
from gfdm_model.chain.unit import NO_DEPARTURES, Departures, Run, Stages, Unit
from gfdm_model.chains import computed_units, packing
from gfdm_model.design.design import Design
from gfdm_model.design.signals import new_tally
from gfdm_model.fixed.receiver import clipped_inputs
from gfdm_model.parts.sphere.regulariser import has_penalty
from gfdm_model.sign_off.limits import bounded, is_unbounded


def subjects(design: Design, top: str) -> set[str]:
    """The signals and rules that shape the top's outputs."""
    inside = computed_units(design, top)
    # σ counts only where the QR or the search's penalty uses it.
    found = {each for block in inside if block.name != "regulariser" for each in block.obeys}
    found &= {*design.formats, "sort", "search", "bit"}
    return found | ({"column"} if "search" in found and has_penalty(design) else set())


class Reference:
    """The design's own run on one channel's inputs, among which may be a user's own stages.

    `work` counts nodes and rows over this run and every comparison, so that a search can limit its effort
    without a clock.
    """

    def __init__(self, design: Design, top: str, inputs: Stages) -> None:
        self._design, self._port = design, packing(design, top).output
        self._inside = computed_units(design, top)
        self._searches = any("search" in block.obeys for block in self._inside)
        self.stages, self.blocks, self.work = dict(inputs), len(inputs["samples"]), 0
        self.inputs, self._tallies = set(inputs), dict[str, Codes]()
        for block in computed_units(design):
            results, self._tallies[block.name] = self._run(block, Run(design, self.stages, new_tally()))
            self.stages |= results
        self._clipped = clipped_inputs(design, self.stages)

    def saturation_causes(self) -> Array:
        """[block, cause]: an overflow of each signal in each block of the model, and each clipped input."""
        shape = new_tally(self.blocks).shape
        tallies = [np.broadcast_to(tally, shape) > 0 for tally in self._tallies.values()]
        return np.hstack([*tallies, self._clipped])

    def differs(
        self,
        design: Design,
        subject: str,
        departures: Departures = NO_DEPARTURES,
        tables: Mapping[str, Codes] = {},
    ) -> Array:
        """[block]: whether the top gives another output with this neighbour, on the same input ports."""
        stages, tallies, changed = self._again(Run(design, {}, new_tally(), departures, tables), subject)
        differs = self._flags(stages, tallies) != self._flags(self.stages, self._tallies)
        for stage in (field.stage for field in self._port.fields if field.stage.name in changed):
            other = stages[stage.name] != self.stages[stage.name]
            differs |= other.reshape(self.blocks if stage.per_block else 1, -1).any(axis=-1)
        if is_unbounded(self._design) and self._searches:
            differs &= ~stages["cut_short"].any(axis=-1)  # the neighbour's true result is not known
        return differs

    @property
    def groups(self) -> int:
        """Subcarrier k is in group k mod this. Those of a pool share a budget, and others share nothing."""
        return self._design.pools if self._searches else self._design.active_count

    def differs_by_group(self, results: Stages) -> Array:
        """[block, group]: whether the top's `tdata` differs with these results in place of the design's."""
        design = bounded(self._design)
        stages, _, changed = self._again(Run(design, results, new_tally()), None)
        differs = np.zeros((self.blocks, design.active_count), bool)
        for stage in (field.stage for field in self._port.fields if field.stage.name in changed):
            other = stages[stage.name] != self.stages[stage.name]
            differs |= _by_subcarrier(design, stage, other if stage.per_block else other[None])
        members = np.arange(design.active_count)[:, None] % self.groups == np.arange(self.groups)
        unknown = is_unbounded(self._design) and self._searches and stages["cut_short"].any(axis=-1)
        return (differs @ members if self._searches else differs) & ~np.reshape(unknown, (-1, 1))

    def _again(self, run: Run, subject: str | None) -> tuple[Stages, dict[str, Codes], Collection[str]]:
        """Runs the blocks that obey `subject`, or follow a change. `run.stages` has only those that change.

        Returns every stage, each block's tally, and the names of the stages that changed.
        """
        stages, tallies, changed = {**self.stages, **run.stages}, dict(self._tallies), set(run.stages)
        # Equal codes are other values if the binary point has moved.
        moved = any(f.fraction != self._design.formats[n].fraction for n, f in run.design.formats.items())
        for block in self._inside:
            if subject in block.obeys or not changed.isdisjoint(block.reads):
                results, tallies[block.name] = self._run(block, run._replace(stages=stages))
                changed |= {n for n, codes in results.items() if moved or (codes != stages[n]).any()}
                stages |= results
        return stages, tallies, changed

    def _flags(self, stages: Stages, tallies: dict[str, Codes]) -> Codes:
        """[block]: the bits of `tuser` that the arithmetic decides."""
        if "saturated" not in self._port.flags:
            return np.zeros(self.blocks, np.int64)
        saturated = self._clipped.any(axis=-1) | sum(tallies.values(), new_tally()).any(axis=-1)
        return np.array(
            saturated + 2 * ("cut_short" in stages and stages["cut_short"].any(axis=-1)), np.int64
        )

    def _run(self, block: Unit, run: Run) -> tuple[Stages, Codes]:
        design, tally = run.design, new_tally() if block.per_channel else new_tally(self.blocks)
        results = block.compute(run._replace(tally=tally))
        self.work += _CALL_WORK
        if block.name == "search":
            self.work += int(results["nodes"].sum()) * design.constellation.axis_bits
        elif block.name == "sorted_qr":
            self.work += design.active_count * design.levels**2 * design.qr_rows // _ROWS_IN_A_NODE
        elif block.name == "demapper":
            self.work += results["symbols"].size * design.constellation.size // _ROWS_IN_A_NODE
        return {name: codes for name, codes in results.items() if name not in self.inputs}, tally


def _by_subcarrier(design: Design, stage: Stage, marks: Array) -> Array:
    """From [block, *the stage's axes] to whether any is set, as [block, subcarrier]."""
    if "symbol" in stage.inner_axes:  # transmit antenna t has symbol m·A + k
        marks = marks.reshape(len(marks), design.levels, design.active_count, -1).swapaxes(1, 2)
    return np.asarray(marks.any(axis=tuple(range(2, marks.ndim))))


# A unit of work takes about as long as a node of a QPSK search.
_CALL_WORK = 400
_ROWS_IN_A_NODE = 8
