"""What is reported of a burst."""

from dataclasses import dataclass


@dataclass(frozen=True, kw_only=True)
class Burst:
    """One burst of a recording (see docs/vectors/recordings.md). A tuple is by receive antenna."""

    start: int  # the sample at which the preamble's first path arrives
    frequency_offset: float  # in cycles a sample
    snr_db: float  # Es/N0
    snr_db_each: tuple[float, ...]
    delay_each: tuple[int, ...]  # the samples by which it is read later than the earliest
    evm_db: float
    fault: str | None  # the name of what spoils it
