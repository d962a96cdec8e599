"""One coverage event."""

from dataclasses import dataclass
from typing import SupportsInt

# For a signal: a magnitude that no input can pass, and what has it, to go before "at most".
Bounds = dict[str, tuple[float, str]]


@dataclass(frozen=True, kw_only=True)
class Event:
    """Something that can happen in the receiver, and how often a set makes it happen."""

    kind: str  # overflow, label or tie; backtrack, budget or sort; inverse or clip; length or stop
    name: str
    count: int
    impossible: str | None = None  # why no input can make it happen in this design


def event(kind: str, name: str, count: SupportsInt, impossible: str | None = None) -> Event:
    return Event(kind=kind, name=name, count=int(count), impossible=impossible)
