"""The random blocks of a soak, a channel at a time."""

import dataclasses
import itertools
import random
from collections import Counter
from collections.abc import Iterator
from typing import Any

import numpy as np

from gfdm_model import (
    Codewords,
    Design,
    InputError,
    Packets,
    Simulation,
    Stimulus,
    VectorSet,
    make_vectors,
    recompute_vectors,
)
from gfdm_model.chains import TOPS, chain_of, effort_of, keeps_state, packing, stage_table
from gfdm_model.design.signals import new_tally
from gfdm_model.link.stimulus import Inputs
from gfdm_model.parts.burst_receiver.scenes import typical_samples
from gfdm_model.sign_off.effort import affordable_blocks
from gfdm_model.sign_off.search import MAX_PATTERNS
from gfdm_rtl import timing

# The most blocks of a channel: enough that the QR of a full-size design keeps up with them.
CHANNEL_BLOCKS = 32
# The default's soak takes about so many clocks times the effort's size.
_SHORT_WORK, _SHORT_CHANNELS, _FEWEST_BLOCKS = 8_000_000, 1600, 32
_SHORT_SAMPLES, _FEWEST_RECORDINGS = 300_000, 8
# A unit's own ports show its arithmetic at once. Labels hide it, so the tops that give them need more.
_MOST_OF_A_UNIT = 4000
# What the soak exercised is judged on so many blocks of so many channels: the neighbours cost a run each.
_SAMPLE_BLOCKS, _SAMPLE_CHANNELS = 4, 64

Link = Simulation | Codewords | Packets


def short_soak(design: Design, top: str) -> int:
    """The blocks of the soak that ends the default. A top that takes no blocks counts channels."""
    if packing(design, top).in_recordings:
        return max(_SHORT_SAMPLES // typical_samples(design), _FEWEST_RECORDINGS)
    bounds, most = timing(design, top=top), _most_blocks(design, top)
    effort = effort_of(design, chain_of(design, top).name)
    burst = round(bounds.channel_cycles * effort.usual_burst_share)
    clocks = effort.quick_clocks(bounds.cycles_per_block) + 2 * burst // (1 + most)
    blocks = min(_SHORT_WORK // (effort.size * clocks), _SHORT_CHANNELS * (1 + most) // 2)
    return max(blocks if top in TOPS else min(blocks, _MOST_OF_A_UNIT), _FEWEST_BLOCKS)


def _most_blocks(design: Design, top: str) -> int:
    """Of one channel. Some channels are then ready in time, and others keep a block waiting."""
    if not packing(design, top).output.per_block:
        return 1
    return int(np.clip(2 * (timing(design).blocks_per_channel or 1), _SAMPLE_BLOCKS, CHANNEL_BLOCKS))


class _OneChannel(Stimulus):
    channels = 1

    def __init__(self, chain: str, inputs: Inputs, blocks: list[int], description: dict[str, Any]) -> None:
        self.chain, self.blocks = chain, len(blocks)
        self._inputs, self._description = inputs.frames(blocks), description

    def describe(self, design: Design) -> dict[str, Any]:
        return self._description

    def chunks(self, design: Design, channel: int) -> Iterator[Any]:
        yield self._inputs


class Batches:
    """`blocks` blocks of the simulated link, or without one of the sign-off search's patterns.

    The counts and `sample` cover the batches drawn so far.
    """

    def __init__(self, design: Design, top: str, blocks: int, link: Link | None, seed: int) -> None:
        packing(design, top).check_framed()
        self._design, self.blocks, self.seed = design, blocks, seed
        self._chain, self._most = chain_of(design, top), _most_blocks(design, top)
        if link and link.chain != self._chain.name:
            raise InputError(f"a link is for the {link.chain}, and the top {top} has other inputs")
        self._link = (
            link
            if link is None or isinstance(link, Packets)
            else dataclasses.replace(link, blocks=self._most)
        )
        self.stimulus = link.describe(design) if link else {"kind": "patterns", "seed": seed, "gain": 1.0}
        self.cut_short, self.overflows = 0, Counter[str]()
        self._sampled: list[VectorSet] = []

    def __iter__(self) -> Iterator[VectorSet]:
        left, channels = self.blocks, map(self._channel, itertools.count())
        while left:
            inputs, blocks = next(channels)
            if not blocks:
                continue
            batch = make_vectors(
                self._design, _OneChannel(self._chain.name, inputs, blocks[:left], self.stimulus)
            )
            left -= batch.blocks
            self.cut_short += batch.cut_short
            self.overflows.update(batch.overflows)
            if len(self._sampled) < _SAMPLE_CHANNELS:
                self._sampled.append(_first_blocks(batch))
            yield batch

    def sample(self) -> VectorSet:
        """The first blocks of the first channels."""
        first = self._sampled[0]
        stages = {
            name: np.concatenate([each.stages[name] for each in self._sampled]) for name in first.stages
        }
        return dataclasses.replace(first, stages=stages, overflows=dict(self.overflows))

    def _channel(self, number: int) -> tuple[Inputs, list[int]]:
        """With the blocks to play."""
        design, blocks = self._design, random.Random(f"{self.seed} {number}").randint(1, self._most)
        if self._link:
            return next(self._link.chunks(design, number)), list(range(blocks))
        # The sign-off set of this seed has had the best of the first patterns.
        pattern = (self._chain.soak_pattern or self._chain.pattern)(
            design, self.seed, MAX_PATTERNS + number, blocks
        )
        return pattern, affordable_blocks(
            design, self._chain.name, pattern.codes(design, new_tally())
        ).quick.tolist()


def _first_blocks(batch: VectorSet) -> VectorSet:
    """Always `_SAMPLE_BLOCKS`: a shorter batch is repeated."""
    table, blocks = stage_table(batch.design, batch.chain), np.arange(_SAMPLE_BLOCKS) % batch.blocks
    stages = {
        name: codes[:, blocks] if table[name].per_block else codes for name, codes in batch.stages.items()
    }
    repeated = dataclasses.replace(batch, stages=stages)
    return recompute_vectors(repeated) if keeps_state(batch.design, batch.chain) else repeated
