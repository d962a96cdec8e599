"""Golden vectors in memory."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any

import numpy as np

from gfdm_model.arithmetic.arrays import Codes, join_parts
from gfdm_model.chain.stage import INPUT_STAGES, Stage
from gfdm_model.chains import stage_table
from gfdm_model.design.constellation import Constellation
from gfdm_model.design.design import Design
from gfdm_model.errors import InputError, one_of
from gfdm_model.fixed.inputs import at_full_scale
from gfdm_model.parts.two_stage.demapper import constellation_of

if TYPE_CHECKING:
    from fxpmath import Fxp

MAX_CODES = 1 << 26  # 512 MiB in memory


@dataclass(frozen=True, kw_only=True, eq=False)
class VectorSet:
    """Every stage of the bit-true receiver for one stimulus.

    `stages` holds int64 codes with the axes in docs/vectors/vectors.md; a complex stage has a last axis of
    (real, imaginary). `overflows` counts them for each signal that had any. `stimulus` says where the inputs
    came from, and the gain that they were given. `given` describes each stage that a user's own design made,
    in place of the model.
    """

    design: Design
    stages: Mapping[str, Codes] = field(repr=False)
    overflows: Mapping[str, int]
    stimulus: Mapping[str, Any]
    given: Mapping[str, Mapping[str, Any]] = field(default_factory=dict)

    @property
    def channels(self) -> int:
        return self.stages["samples"].shape[0]

    @property
    def blocks(self) -> int:
        """For each channel."""
        return self.stages["samples"].shape[1]

    @property
    def vectors(self) -> int:
        """One for each active subcarrier of each block."""
        return self.channels * self.blocks * self.design.active_count

    @property
    def cut_short(self) -> int:
        """The searches that the node budget ended."""
        return total(self.stages, "cut_short")

    @property
    def saturated(self) -> int:
        """The overflows of all signals together."""
        return sum(self.overflows.values())

    @property
    def full_scale(self) -> int:
        return count_full_scale(self.design, self.stages["samples"])

    def fxp(self, stage: str) -> "Fxp":
        """A stage's values, real or complex, as an `fxpmath.Fxp` in its format."""
        return as_fxp(stages_of(self)[one_of("stage", stage, self.stages)], self.stages[stage])


def as_fxp(stage: Stage, codes: Codes) -> "Fxp":
    return stage.format.to_fxp(join_parts(codes) if stage.is_complex else codes)


def inputs_of(vectors: VectorSet, channel: int, blocks: slice = slice(None)) -> dict[str, Codes]:
    """One channel's stages that the model does not compute."""
    return {
        name: vectors.stages[name][(channel, blocks) if stage.per_block else channel]
        for name, stage in stage_table(vectors.design).items()
        if name in (*INPUT_STAGES, *vectors.given)
    }


def total(stages: Mapping[str, Any], name: str) -> int:
    """Of `nodes` or `cut_short`, which a detector with no search lacks."""
    return int(stages[name].sum()) if name in stages else 0


def node_counts(design: Design, stages: Mapping[str, Codes]) -> Codes:
    """[..., subcarrier]. A fixed effort counts as a search that always uses its whole budget."""
    if "nodes" in stages:
        return stages["nodes"]
    return np.full(stages["grouped"].shape[:-2], design.vector_budget)


def constellations_of(vectors: VectorSet) -> list[Constellation]:
    """Each channel's."""
    design = vectors.design
    bits = vectors.stages.get("modulation", [design.constellation.bits] * vectors.channels)
    return [constellation_of(design, {"modulation": np.asarray(each)}) for each in bits]


def stages_of(vectors: VectorSet) -> dict[str, Stage]:
    return stage_table(vectors.design, sent="sent" in vectors.stages)


def codes_shape(stage: Stage, channels: int, blocks: int) -> tuple[int, ...]:
    return (*stage.shape(channels, blocks), *[2] * stage.is_complex)


def count_full_scale(design: Design, samples: Codes) -> int:
    return int(np.count_nonzero(at_full_scale(design, "samples", samples)))


def check_size(design: Design, channels: int, blocks: int) -> None:
    codes = sum(math.prod(codes_shape(stage, channels, blocks)) for stage in stage_table(design).values())
    if codes > MAX_CODES:
        raise InputError(
            f"{channels} channels of {blocks} blocks make {codes:,} numbers, "
            f"and the limit for a vector set is {MAX_CODES:,}: use fewer channels or blocks"
        )
