"""A chain: a top with its own inputs, for which vector sets are made."""

from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from gfdm_model.arithmetic.arrays import Array, Codes
from gfdm_model.chain.part import Part
from gfdm_model.chain.stage import Rate, Stage, Stages
from gfdm_model.chain.unit import Unit
from gfdm_model.design.design import Design
from gfdm_model.design.signals import new_tally
from gfdm_model.link.stimulus import Inputs


@dataclass(frozen=True, kw_only=True, eq=False)
class Chain(Unit):
    """Its `members` are joined by the names of the stages that they read and make."""

    inputs: Callable[[Design], Sequence[Stage]]
    parts: tuple[Part, ...]
    frames: str = "blocks"  # what a message calls those that `verify` counts
    # In a block or a codeword, with the largest modulation and before any decoding.
    frame_bits: Callable[[Design], int] = lambda design: (
        design.transmit * design.data_size * design.constellation.bits
    )
    # Random inputs for sign-off and the soak: from a seed and a number, one burst of so many frames.
    pattern: Callable[[Design, int, int, int], Inputs]
    soak_pattern: Callable[[Design, int, int, int], Inputs] | None = None  # if the soak has more kinds
    directed: Callable[[Design], int] = lambda design: 0  # sign-off keeps so many first patterns as they are
    # [frame, input]: whether that input was clipped, from one burst. With overflows it raises `saturated`.
    clipped: Callable[[Design, Stages], Array] = lambda design, stages: np.zeros((1, 0), bool)

    def flags(self, design: Design, stages: Stages, tallies: Iterable[Codes]) -> Stages:
        """The stage `saturated` of one burst, if the chain has it."""
        if not any(stage.name == "saturated" for stage in self.stages(design)):
            return {}
        overflowed = sum(tallies, new_tally()).any(axis=-1)
        return {"saturated": np.array(self.clipped(design, stages).any(axis=-1) | overflowed, np.int64)}

    def stage_table(self, design: Design) -> Mapping[str, Stage]:
        made = (stage for unit in dict.fromkeys((*self.leaves(), self)) for stage in unit.stages(design))
        # The detector's LLRs come last, so that every other stage has the same place with them and without.
        stages = sorted(
            [*self.inputs(design), *made],
            key=lambda stage: stage.rate is Rate.BLOCK and "bit" in stage.inner_axes,
        )
        if len(table := {stage.name: stage for stage in stages}) < len(stages):
            raise ValueError(f"two stages of {self.name} have one name: place one unit on other stages")
        return table
