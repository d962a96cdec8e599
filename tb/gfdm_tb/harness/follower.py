"""The expected outputs of a top that keeps state, for blocks that are played in any order."""

import numpy as np

from gfdm_model import VectorSet
from gfdm_model.chain.runner import Burst
from gfdm_model.chain.stage import Stages
from gfdm_model.chains import chain_of, computed_units, packing
from gfdm_model.vectors.vector_set import stages_of
from gfdm_tb.harness.script import Turn


class Follower:
    def __init__(self, vectors: VectorSet, top: str) -> None:
        self._vectors, self._top, self._table = vectors, top, stages_of(vectors)
        self._start(0)

    def _start(self, channel: int) -> None:
        design = self._vectors.design
        self._burst = Burst(design, computed_units(design, self._top), self._inputs(channel, per_block=False))

    def _inputs(self, place: int | tuple[int, slice], *, per_block: bool) -> Stages:
        names = packing(self._vectors.design, self._top).input_stages()
        return {n: self._vectors.stages[n][place] for n in names if self._table[n].per_block == per_block}

    def follow(self, turn: Turn) -> Stages:
        """The stages of the next turn, as a set of one channel with one block."""
        if turn.marked:
            self._start(turn.channel)
        inputs = self._inputs((turn.channel, slice(turn.block, turn.block + 1)), per_block=True)
        stages, tallies = self._burst.run(inputs)
        if (chain := chain_of(self._vectors.design, self._top)).name == self._top:
            stages |= chain.flags(self._vectors.design, stages, self._burst.tallies + tallies)
        return {name: np.asarray(codes)[None] for name, codes in stages.items()}
