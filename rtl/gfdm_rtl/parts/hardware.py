"""What the rest of the product knows of a unit's hardware, and of a detector's."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Collection, Iterator
from typing import NamedTuple

from gfdm_model.design.design import Design
from gfdm_rtl.estimate.inventory import Inventory
from gfdm_rtl.primitives.timing import Timing
from gfdm_rtl.primitives.unit import UnitComponent


class Hardware(NamedTuple):
    component: type[UnitComponent]
    # It takes the top, which may leave some outputs unused. A unit that only joins others has none.
    area: Callable[[Design, str], Inventory] | None = None
    delay: Callable[[Design], int] = lambda design: 0  # that it adds to a block or to a channel
    # The tops of other chains that lie inside it, each with the design that it is built for.
    borrows: Callable[[Design], list[tuple[Design, str]]] | None = None


class Delays(NamedTuple):
    """Of the receiver's other units."""

    before: int  # from a block's last sample to its first vector
    after: int  # from the last labels to the first beat out
    channel: int  # from a channel's first beat until the detector's own units get it
    interval: int  # the most clocks that one of them takes for a block


KeepsUp = Callable[[Design], bool]


class DetectorHardware(ABC):
    never_holds_a_channel = False  # on a live signal within the contract

    @abstractmethod
    def receiver_timing(self, design: Design, delays: Delays, clock_ratio: float | None) -> Timing: ...

    @abstractmethod
    def fastest(self, design: Design) -> Design:
        """With the same results."""

    @abstractmethod
    def cores(self, design: Design, clock_ratio: float, keeps_up: KeepsUp) -> list[Design]:
        """Those with the same results among which is the smallest that keeps up."""

    def stored_channels(self, design: Design) -> int:
        """A bench needs more than so many to make each unit use a bank again."""
        return 2

    def is_like_the_placed_one(self, design: Design) -> bool:
        """Whether the algorithm's measured clock rate says anything of it."""
        return True

    def quickest(self, design: Design) -> Design:
        """With the least budget, if it has one."""
        return design

    def lower_budgets(self, design: Design, keeps_up: KeepsUp) -> list[Design]:
        """Rising: those that save area for some loss."""
        return []

    @abstractmethod
    def summary(self, design: Design) -> tuple[str, str]:
        """Its row in the datasheet."""

    @abstractmethod
    def notes(self, design: Design, stages: Collection[str]) -> Iterator[str]:
        """What the datasheet must say of those stages."""
