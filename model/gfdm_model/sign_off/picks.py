"""The channels of a sign-off set, as the numbers from which they are drawn again."""

import dataclasses
from collections.abc import Iterator, Sequence
from typing import Any, NamedTuple

import numpy as np

from gfdm_model.arithmetic.arrays import Array
from gfdm_model.design.design import Design
from gfdm_model.link.patterns import draw_pattern
from gfdm_model.link.stimulus import Chunk, Stimulus
from gfdm_model.sign_off.limits import quick_nodes
from gfdm_model.sign_off.populations import PLAIN, draw_population, population_pattern

BLOCKS = 4  # of each channel of the set


class Pick(NamedTuple):
    """One channel of the set."""

    pattern: int  # or, with `rows`, the population
    blocks: tuple[int, ...]
    rows: tuple[int, ...] = ()
    kind: str = PLAIN  # of the population

    def chunk(self, design: Design, seed: int) -> Chunk:
        if self.rows:
            population = draw_population(design, seed, self.pattern, self.kind)
            pattern = population_pattern(design, seed, population, self.rows, pattern_blocks(design))
        else:
            pattern = draw_pattern(design, seed, self.pattern, pattern_blocks(design))
        return dataclasses.replace(pattern, samples=pattern.samples[list(self.blocks)], sent=None)


@dataclasses.dataclass(frozen=True, kw_only=True)
class Picked(Stimulus):
    picks: tuple[Pick, ...]
    seed: int

    def __post_init__(self) -> None:
        object.__setattr__(self, "channels", len(self.picks))
        object.__setattr__(self, "blocks", BLOCKS)

    def describe(self, design: Design) -> dict[str, Any]:
        return {"kind": "patterns", "seed": self.seed, "gain": 1.0}

    def chunks(self, design: Design, channel: int) -> Iterator[Chunk]:
        yield dataclasses.replace(self.picks[channel].chunk(design, self.seed), channel=channel)


def pattern_blocks(design: Design) -> int:
    """A pattern has more blocks than are kept, if they are cheap: a difference in Q or R shows in few."""
    return int(
        np.clip(min(512, quick_nodes(design) // design.vector_budget) // design.active_count, BLOCKS, 32)
    )


def best_blocks(goals: Sequence[tuple[int, Array]], count: int) -> list[int]:
    """`BLOCKS` of so many, in order. Each goal is its weight, and the [block] that reach it."""
    chosen, unused = list[int](), np.ones(count, bool)
    for _ in range(BLOCKS):
        wanted = [weight * reached for weight, reached in goals if not reached[chosen].any()]
        chosen.append(int(np.argmax(2 * np.sum(wanted, axis=0) + unused)))
        unused[chosen] = False
    return sorted(chosen)
