"""The channels of a sign-off set, as the numbers from which they are drawn again."""

import dataclasses
from collections.abc import Iterator, Sequence
from typing import Any, NamedTuple

import numpy as np

from gfdm_model.arithmetic.arrays import Array
from gfdm_model.chain.stage import Stages
from gfdm_model.chains import RECEIVER, chain_of, effort_of, keeps_state
from gfdm_model.design.design import Design
from gfdm_model.design.signals import new_tally
from gfdm_model.link.stimulus import Chunk, Inputs, Stimulus
from gfdm_model.sign_off.populations import PLAIN, draw_population, population_pattern

BLOCKS = 4  # of each channel of the set
_MOST_BLOCKS = 32  # of a pattern


class Pick(NamedTuple):
    """One channel of the set."""

    pattern: int  # or, with `rows`, the population
    blocks: tuple[int, ...]
    rows: tuple[int, ...] = ()
    kind: str = PLAIN  # of the population

    def chunk(self, design: Design, top: str, seed: int) -> Inputs:
        count = pattern_blocks(design, top)
        if not self.rows:
            return chain_of(design, top).pattern(design, seed, self.pattern, count).frames(self.blocks)
        population = draw_population(design, seed, self.pattern, self.kind)
        return population_pattern(design, seed, population, self.rows, count).frames(self.blocks)

    def codes(self, design: Design, top: str, seed: int) -> Stages:
        return self.chunk(design, top, seed).codes(design, new_tally())


@dataclasses.dataclass(frozen=True, kw_only=True)
class Picked(Stimulus):
    picks: tuple[Pick, ...]
    seed: int
    chain: str = RECEIVER

    def __post_init__(self) -> None:
        object.__setattr__(self, "channels", len(self.picks))
        object.__setattr__(self, "blocks", len(self.picks[0].blocks))

    def describe(self, design: Design) -> dict[str, Any]:
        return {"kind": "patterns", "seed": self.seed, "gain": 1.0}

    def chunks(self, design: Design, channel: int) -> Iterator[Any]:
        chunk = self.picks[channel].chunk(design, self.chain, self.seed)
        yield dataclasses.replace(chunk, channel=channel) if isinstance(chunk, Chunk) else chunk


def pattern_blocks(design: Design, top: str = RECEIVER) -> int:
    """A pattern has more blocks than are kept, if they are cheap: a difference in Q or R shows in few."""
    chain = chain_of(design, top).name
    if keeps_state(design, chain):
        return BLOCKS  # a block's results depend on those before it, so none can be left out
    effort = effort_of(design, chain)
    quick = effort.quick_work // effort.most_work if effort.varies else _MOST_BLOCKS
    return int(np.clip(min(512 // design.active_count, quick), BLOCKS, _MOST_BLOCKS))


def best_blocks(goals: Sequence[tuple[int, Array]], count: int) -> list[int]:
    """`BLOCKS` of so many, in order. Each goal is its weight, and the [block] that reach it."""
    chosen, unused = list[int](), np.ones(count, bool)
    for _ in range(BLOCKS):
        wanted = [weight * reached for weight, reached in goals if not reached[chosen].any()]
        chosen.append(int(np.argmax(2 * np.sum(wanted, axis=0) + unused)))
        unused[chosen] = False
    return sorted(chosen)
