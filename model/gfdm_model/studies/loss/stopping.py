"""When a measurement of a loss has run for long enough."""

from dataclasses import dataclass

from gfdm_model.errors import real_number
from gfdm_model.studies.loss.gap import Gap

_PRECISION_DB, _SHARE_OF_LOSS = 0.02, 1 / 5
_SHARE_OF_LIMIT = 1 / 16
_COARSER_FOR_PACKETS = 3  # a channel then gives one error at the most
# An early verdict needs the limit this many half-widths away, where chance all but never takes an estimate.
_CLEAR = 2
# Fewer channels can all miss the rare one that a design fails on.
VERDICT_CHANNELS = 200


@dataclass(frozen=True)
class StopRule:
    """Stops at a half-width of `precision_db`, where 0 is never; or sooner, if `limit_db` is clearly decided.

    A run never stops merely because its interval has come inside the limit: that would wait for a lucky pass.
    """

    precision_db: float | None = None
    limit_db: float | None = None
    counts_packets: bool = False

    def __post_init__(self) -> None:
        if self.limit_db is not None:
            object.__setattr__(
                self, "limit_db", real_number("the loss limit in dB", self.limit_db, 1e-3, 100)
            )
        if self.precision_db is not None:
            precision_db = real_number("the precision in dB", self.precision_db, 0, 10)
            object.__setattr__(self, "precision_db", precision_db)

    def half_width(self, loss_db: float) -> float:
        """The one that is aimed for, at this loss."""
        if self.precision_db is not None:
            return self.precision_db
        coarser = _COARSER_FOR_PACKETS if self.counts_packets else 1
        if self.limit_db is not None:
            return coarser * _SHARE_OF_LIMIT * self.limit_db
        return max(coarser * _PRECISION_DB, _SHARE_OF_LOSS * loss_db)

    def is_met(self, found: Gap) -> bool:
        if self.precision_db == 0:
            return False
        spread, wanted = found.high - found.db, self.half_width(found.db)
        if self.limit_db is None:
            return spread <= wanted
        return spread <= max(wanted, abs(self.limit_db - found.db) / _CLEAR)
