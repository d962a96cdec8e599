"""The default vectors for judging by errors: enough of them to decide, where detectors differ."""

import bisect
import dataclasses
from collections import Counter
from collections.abc import Iterator
from typing import Any

import numpy as np

from gfdm_model.design.design import Design
from gfdm_model.link.stimulus import Chunk, Simulation, Stimulus
from gfdm_model.sign_off.stimulus import KIND
from gfdm_model.vectors.make import make_vectors
from gfdm_model.vectors.vector_set import VectorSet

_CHANNELS, _SYMBOLS = 44, 44 << 11  # for each modulation; three quarters count in the totals
# With more errors, a linear detector is nearly ML. With fewer, the interval is too wide.
_ERROR_RATE = 0.03
_SNRS_DB = range(40, -1, -1)
# The level and the SNR's offset, in dB, of each quarter of the channels that `ErrorJudge` takes apart.
# The levels are those that `wordlength` provides for. No SNR is higher, since the excess grows with it.
_CONDITIONS = np.array([(-3, 0), (0, 0), (3, 0), (3, -4)])


def error_vectors(design: Design, seed: int) -> VectorSet:
    """The modulations take turns, each at its own SNR. The stimulus gives that of the largest as `snr_db`.

    Its `levels_db` and `snr_offsets_db` have an entry for each channel.
    """
    generator = np.random.default_rng(seed)
    conditions = np.array([_shuffled_conditions(generator) for _ in design.modulations])
    links = [
        make_vectors(design, _Varied(_link(design, name, seed), own.tolist()))
        for name, own in zip(design.modulations, conditions, strict=True)
    ]
    stages = {
        name: np.stack([each.stages[name] for each in links], axis=1).reshape(-1, *codes.shape[1:])
        for name, codes in links[0].stages.items()
    }
    stimulus = {key: value for key, value in links[-1].stimulus.items() if key != "modulation"}
    snrs_db = {name: each.stimulus["snr_db"] for name, each in zip(design.modulations, links, strict=True)}
    levels_db, offsets_db = conditions.swapaxes(0, 1).reshape(-1, 2).T.tolist()
    varied = {"snrs_db": snrs_db, "levels_db": levels_db, "snr_offsets_db": offsets_db}
    return VectorSet(
        design=design,
        stages=stages,
        overflows=dict(sum((Counter(each.overflows) for each in links), Counter[str]())),
        stimulus=stimulus | {"kind": KIND, "by": "errors"} | varied,
    )


class _Varied(Stimulus):
    """A link whose channels each have a level and an offset of the SNR."""

    def __init__(self, link: Simulation, conditions: list[list[int]]) -> None:
        self._link, self._conditions = link, conditions
        self.channels, self.blocks = link.channels, link.blocks

    def describe(self, design: Design) -> dict[str, Any]:
        return self._link.describe(design)

    def chunks(self, design: Design, channel: int) -> Iterator[Chunk]:
        level_db, offset_db = self._conditions[channel]
        link = dataclasses.replace(self._link, level_db=level_db, snr_db=self._link.snr_db + offset_db)
        return link.chunks(design, channel)


def _shuffled_conditions(generator: np.random.Generator) -> list[list[int]]:
    """In a fixed cycle, an N0 that is a whole cycle late would be right."""
    rounds = (generator.permutation(_CONDITIONS).tolist() for _ in range(_CHANNELS // len(_CONDITIONS)))
    return [condition for each in rounds for condition in each]


def _link(design: Design, modulation: str, seed: int) -> Simulation:
    """At the highest SNR at which the model has that share of its labels wrong."""
    blocks = -(-_SYMBOLS // (_CHANNELS * design.transmit * design.data_size))

    def link(snr_db: int, blocks: int) -> Simulation:
        return Simulation(snr_db=snr_db, channels=_CHANNELS, blocks=blocks, seed=seed, modulation=modulation)

    def has_enough_errors(snr_db: int) -> bool:
        stages = make_vectors(design, link(snr_db, -(-blocks // 4))).stages
        return bool(np.mean(stages["symbols"] != stages["sent"]) >= _ERROR_RATE)

    return link(_SNRS_DB[bisect.bisect_left(_SNRS_DB[:-1], True, key=has_enough_errors)], blocks)
