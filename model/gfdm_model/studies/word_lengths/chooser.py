"""Which candidate to measure next, given how the screen's estimates have compared with measurements."""

import math
from collections.abc import Iterable, Sequence
from typing import NamedTuple

from gfdm_model.studies.word_lengths.confirmation import Confirmed
from gfdm_model.studies.word_lengths.narrowing import Widths

_CAUTION = 0.7  # of the room that the widest design leaves: the aim until some design has passed
_MARGIN = 2  # half-widths below the limit: the aim after that
_LEAST_RATIO = 0.6  # a measurement is noisy too, so a lucky one is not taken at its word
_HOPELESS = 2  # an estimate of this many limits is not worth measuring
_TINY_DB = 1e-9


class Candidate(NamedTuple):
    widths: Widths
    cost: float
    estimated_loss_db: float  # by the screen


def undominated(candidates: Iterable[Candidate]) -> tuple[Candidate, ...]:
    """From the dearest down, without those that a cheaper one beats in loss too."""
    kept: list[Candidate] = []
    for each in sorted(candidates, key=lambda each: each.cost):
        if not kept or each.estimated_loss_db < kept[-1].estimated_loss_db:
            kept.append(each)
    return tuple(reversed(kept))


class FrontChooser:
    """Secures a pass first, and then goes as near to `limit_db` as an interval can show.

    `floor_db` is the widest design's loss. A measurement ends at the half-width `precision_db`, or at
    `max_channels`. After a pass, only a design with at most `worth_a_try` of its cost is tried.
    """

    def __init__(
        self,
        front: Sequence[Candidate],
        *,
        floor_db: float,
        limit_db: float,
        precision_db: float,
        max_channels: int,
        worth_a_try: float = 1.0,
    ) -> None:
        self._front, self._floor_db, self._room_db = list(front), floor_db, limit_db - floor_db
        self._precision_db, self._max_channels, self._worth_a_try = precision_db, max_channels, worth_a_try
        self._aim_db, self._has_passed = _CAUTION * self._room_db, False
        self._ratio = 1.0  # of the measured loss to the estimate

    def next_pick(self) -> Candidate | None:
        within = [each for each in self._front if self._ratio * self._estimate(each) <= self._aim_db]
        if not within and not self._has_passed:
            return max(self._front, key=lambda each: each.cost, default=None)
        return min(within, key=lambda each: each.cost, default=None)

    def learn(self, pick: Candidate, verdict: Confirmed) -> None:
        self._has_passed |= verdict.passed
        if verdict.passed:
            self._front = [each for each in self._front if each.cost < self._worth_a_try * pick.cost]
        else:
            self._front = [each for each in self._front if each.cost > pick.cost]
        estimate, worst = self._estimate(pick), verdict.worst
        if worst is None or verdict.failed_at_high_snr or verdict.transmits_badly:
            # The loss does not explain the failure, so a small step would not mend it.
            self._ratio = 2 * self._aim_db / estimate
            return
        assert worst.loss_db is not None and worst.loss_db_high is not None
        measured, spread = worst.loss_db - self._floor_db, worst.loss_db_high - worst.loss_db
        # The screen is the steadier of the two, so it gives way only as far as the measurement insists.
        low, high = measured - spread / 2 * verdict.passed, measured + spread / 2
        self._ratio = max(min(self._ratio, high / estimate), low / estimate, _LEAST_RATIO)
        least_spread = max(self._precision_db, spread * math.sqrt(worst.channels / self._max_channels))
        nearest_db = self._room_db - _MARGIN * least_spread
        self._aim_db = nearest_db if self._has_passed else min(nearest_db, _CAUTION * self._aim_db)

    def _estimate(self, candidate: Candidate) -> float:
        return max(candidate.estimated_loss_db - self._floor_db, _TINY_DB)


class LengthChooser:
    """Steps through single word lengths until one passes and the next shorter fails."""

    def __init__(self, lengths: Sequence[Candidate], limit_db: float) -> None:
        self.passed: Confirmed | None = None
        hopeful = (each for each in lengths if each.estimated_loss_db <= _HOPELESS * limit_db)
        self._lengths = sorted(hopeful, key=lambda each: each.cost)
        self._next = next((each for each in self._lengths if each.estimated_loss_db <= limit_db), None)

    def next_pick(self) -> Candidate | None:
        return self._next

    def learn(self, pick: Candidate, verdict: Confirmed) -> None:
        at = self._lengths.index(pick)
        if verdict.passed:
            self.passed, self._lengths = verdict, self._lengths[:at]
            self._next = self._lengths[-1] if self._lengths else None
        else:
            self._lengths = self._lengths[at + 1 :]
            self._next = self._lengths[0] if self._lengths else None
