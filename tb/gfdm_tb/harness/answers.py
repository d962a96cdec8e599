"""A design's labels and LLRs, kept until the whole set can be judged by its errors."""

from pathlib import Path

import numpy as np

from gfdm_model import VectorSet
from gfdm_model.arithmetic.arrays import Codes
from gfdm_model.chain.ports import Field, Port
from gfdm_model.scoring.errors import JUDGED_STAGES, ErrorJudge, Judgement

ANSWERS = "answers.npz"

_UNANSWERED = np.iinfo(np.int64).min


class Answers:
    def __init__(self, vectors: VectorSet, port: Port) -> None:
        self.fields = [field for field in port.fields if field.stage.name in JUDGED_STAGES]
        self._stages = {
            f.stage.name: np.full_like(vectors.stages[f.stage.name], _UNANSWERED) for f in self.fields
        }

    def first(self, field: Field, channel: int, block: int, got: Codes) -> Codes:
        """Keeps `got` [beat, entry, part] if it is the block's first answer, and returns the first.

        A code with stray padding is kept without it, and so differs from itself.
        """
        kept, spec = self._stages[field.stage.name][channel, block].reshape(-1), field.stage.format
        if kept[0] == _UNANSWERED:
            kept[field.index.ravel()] = (got.ravel() - spec.low & spec.high - spec.low) + spec.low
        return field.codes(self._stages, channel, block)

    def save(self, path: Path) -> None:
        np.savez(path, allow_pickle=False, **self._stages)

    def load(self, path: Path) -> None:
        with np.load(path) as stored:
            self._stages = dict(stored)

    def judged(self, judge: ErrorJudge) -> Judgement:
        if any((codes == _UNANSWERED).any() for codes in self._stages.values()):
            return Judgement(faults=("some blocks were never answered, so their errors cannot be counted",))
        return judge.judge(self._stages)
