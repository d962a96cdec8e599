"""Golden vectors in memory."""

import functools
import math
from collections import defaultdict
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any

import numpy as np

from gfdm_model.arithmetic.arrays import Array, Codes, join_parts
from gfdm_model.chain.stage import Extent, Stage, Stages, extent_of
from gfdm_model.chains import RECEIVER, chain_of, input_names, stage_table
from gfdm_model.design.constellation import Constellation
from gfdm_model.design.design import Design
from gfdm_model.errors import InputError, one_of
from gfdm_model.link.encoding import at_full_scale

if TYPE_CHECKING:
    from fxpmath import Fxp

MAX_CODES = 1 << 26  # 512 MiB in memory


@dataclass(frozen=True, kw_only=True, eq=False)
class VectorSet:
    """Every stage of a bit-true chain for one stimulus.

    `stages` holds int64 codes with the axes in docs/vectors/vectors.md; a complex stage has a last axis of
    (real, imaginary). `overflows` counts them for each signal that had any. `stimulus` says where the inputs
    came from, and the gain that they were given. `given` describes each stage that a user's own design made,
    in place of the model. `chain` is the top whose inputs the set holds.
    """

    design: Design
    stages: Mapping[str, Codes] = field(repr=False)
    overflows: Mapping[str, int]
    stimulus: Mapping[str, Any]
    given: Mapping[str, Mapping[str, Any]] = field(default_factory=dict)
    chain: str = RECEIVER

    @functools.cached_property
    def extent(self) -> Extent:
        """The sizes of the stages' first axes, by name."""
        return extent_of(stage_table(self.design, self.chain), self.stages)

    @property
    def channels(self) -> int:
        return self.extent["channel"]

    @property
    def blocks(self) -> int:
        """For each channel. A chain with no blocks counts its codewords."""
        return self.extent.get("block", self.extent.get("codeword", 1))

    @property
    def vectors(self) -> int:
        """One for each active subcarrier of each block, or for each codeword."""
        return self.channels * self.blocks * frame_vectors(self.design, self.chain)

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
        return count_full_scale(self.design, self.stages.get("samples", np.zeros(0, np.int64)))

    def fxp(self, stage: str) -> "Fxp":
        """A stage's values, real or complex, as an `fxpmath.Fxp` in its format."""
        return as_fxp(stages_of(self)[one_of("stage", stage, self.stages)], self.stages[stage])


def frame_vectors(design: Design, top: str) -> int:
    return design.active_count if chain_of(design, top).name == RECEIVER else 1


def as_fxp(stage: Stage, codes: Codes) -> "Fxp":
    return stage.format.to_fxp(join_parts(codes) if stage.is_complex else codes)


def inputs_of(vectors: VectorSet, channel: int, blocks: slice = slice(None)) -> dict[str, Codes]:
    """One channel's stages that the model does not compute."""
    return {
        name: stage.of(vectors.stages, channel, blocks)
        for name, stage in stages_of(vectors).items()
        if name in (*input_names(vectors.design, vectors.chain), *vectors.given)
    }


def total(stages: Mapping[str, Any], name: str) -> int:
    """Of `nodes` or `cut_short`, which a detector with no search lacks."""
    return int(stages[name].sum()) if name in stages else 0


def by_block(vectors: VectorSet, measure: Callable[[Stages], Array]) -> Array:
    """[channel, block], from one of the methods of an `Effort`."""
    return np.broadcast_to(measure(vectors.stages), (vectors.channels, vectors.blocks))


def constellations_of(vectors: VectorSet) -> list[Constellation]:
    """Each channel's."""
    by_bits = {each.bits: each for each in vectors.design.constellations}
    return [by_bits[bits] for bits in vectors.stages.get("modulation", [max(by_bits)] * vectors.channels)]


def stages_of(vectors: VectorSet) -> dict[str, Stage]:
    return stage_table(vectors.design, vectors.chain, sent="sent" in vectors.stages)


def codes_shape(stage: Stage, extent: Extent) -> tuple[int, ...]:
    return (*(extent[axis] for axis in stage.outer_axes), *stage.codes_shape)


def count_full_scale(design: Design, samples: Codes) -> int:
    return int(np.count_nonzero(at_full_scale(design, "samples", samples)))


def check_size(design: Design, chain: str, extent: Extent) -> None:
    """An axis that `extent` lacks counts once."""
    sizes = defaultdict(lambda: 1, extent)
    codes = sum(math.prod(codes_shape(stage, sizes)) for stage in stage_table(design, chain).values())
    if codes > MAX_CODES:
        raise InputError(
            f"{' of '.join(f'{size} {axis}s' for axis, size in extent.items())} make {codes:,} numbers, "
            f"and the limit for a vector set is {MAX_CODES:,}: use fewer {'s or '.join(extent)}s"
        )


def check_chain(vectors: VectorSet, top: str) -> None:
    if (chain := chain_of(vectors.design, top).name) != vectors.chain:
        raise InputError(
            f"the vectors are those of the {vectors.chain}, and the top {top} needs the {chain}'s"
        )
