"""The random blocks of a soak, a channel at a time."""

import dataclasses
import itertools
import random
from collections import Counter
from collections.abc import Iterator

import numpy as np

from gfdm_model import Capture, Design, Simulation, VectorSet, make_vectors
from gfdm_model.chains import TOPS, packing, stage_table
from gfdm_model.design.signals import new_tally
from gfdm_model.fixed.inputs import chunk_codes
from gfdm_model.link.patterns import divider_pattern, draw_pattern
from gfdm_model.link.stimulus import Chunk
from gfdm_model.sign_off.effort import affordable_blocks
from gfdm_model.sign_off.limits import quick_nodes
from gfdm_model.sign_off.search import MAX_PATTERNS
from gfdm_rtl import timing

# The most blocks of a channel: enough that the QR of a full-size design keeps up with them.
CHANNEL_BLOCKS = 32
# The default's soak takes about so many clocks times levels, since a larger design simulates more slowly.
_SHORT_WORK, _SHORT_CHANNELS, _FEWEST_BLOCKS = 8_000_000, 1600, 32
# A block's own ports show its arithmetic at once. Labels hide it, so the tops that give them need more.
_MOST_OF_A_BLOCK = 4000
# What the soak exercised is judged on so many blocks of so many channels: the neighbours cost a run each.
_SAMPLE_BLOCKS, _SAMPLE_CHANNELS = 4, 64
# One channel in so many is for the dividers. It shares no factor with the length of a list of modulations.
_FOR_DIVIDERS = 5


def short_soak(design: Design, top: str) -> int:
    """The blocks of the soak that ends the default. A top that takes no blocks counts channels."""
    bounds, most = timing(design, top=top), _most_blocks(design, top)
    block = min(bounds.cycles_per_block, max(quick_nodes(design) // design.lanes, design.block_samples))
    clocks = block + 2 * bounds.channel_cycles // (1 + most)
    blocks = min(_SHORT_WORK // (design.levels * clocks), _SHORT_CHANNELS * (1 + most) // 2)
    return max(blocks if top in TOPS else min(blocks, _MOST_OF_A_BLOCK), _FEWEST_BLOCKS)


def _most_blocks(design: Design, top: str) -> int:
    """Of one channel. Some channels are then ready in time, and others keep a block waiting."""
    if not packing(design, top).output.per_block:
        return 1
    return int(np.clip(2 * (timing(design).blocks_per_channel or 1), _SAMPLE_BLOCKS, CHANNEL_BLOCKS))


class Batches:
    """`blocks` blocks of the simulated link, or without one of the sign-off search's patterns.

    The counts and `sample` cover the batches drawn so far.
    """

    def __init__(self, design: Design, top: str, blocks: int, link: Simulation | None, seed: int) -> None:
        self._design, self.blocks, self.seed = design, blocks, seed
        self._most = _most_blocks(design, top)
        self._link = link and dataclasses.replace(link, blocks=self._most)
        self.stimulus = link.describe(design) if link else {"kind": "patterns", "seed": seed, "gain": 1.0}
        self.cut_short, self.overflows = 0, Counter[str]()
        self._sampled: list[VectorSet] = []

    def __iter__(self) -> Iterator[VectorSet]:
        left, channels = self.blocks, map(self._channel, itertools.count())
        while left:
            chunk = next(channels)
            if not len(samples := chunk.samples[:left]):
                continue
            given = Capture(
                samples=samples[None],
                response=chunk.response[None],
                noise_variance=chunk.noise_variance,
                gain=1,
                modulation=chunk.modulation,
            )
            batch = dataclasses.replace(make_vectors(self._design, given), stimulus=self.stimulus)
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

    def _channel(self, number: int) -> Chunk:
        blocks = random.Random(f"{self.seed} {number}").randint(1, self._most)
        if self._link:
            chunk = next(self._link.chunks(self._design, number))
            return dataclasses.replace(chunk, samples=chunk.samples[:blocks])
        # The sign-off set of this seed has had the best of the first patterns.
        is_extreme = not self._design.has_search and number % _FOR_DIVIDERS == _FOR_DIVIDERS - 1
        pattern = (divider_pattern if is_extreme else draw_pattern)(
            self._design, self.seed, MAX_PATTERNS + number, blocks
        )
        kept = affordable_blocks(self._design, chunk_codes(self._design, pattern, new_tally())).quick
        return dataclasses.replace(pattern, samples=pattern.samples[kept])


def _first_blocks(batch: VectorSet) -> VectorSet:
    """Always `_SAMPLE_BLOCKS`: a shorter batch is repeated."""
    table, blocks = stage_table(batch.design), np.arange(_SAMPLE_BLOCKS) % batch.blocks
    stages = {
        name: codes[:, blocks] if table[name].per_block else codes for name, codes in batch.stages.items()
    }
    return dataclasses.replace(batch, stages=stages)
