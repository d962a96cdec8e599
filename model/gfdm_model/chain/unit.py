"""What the rest of the product knows of a block of the receiver (see docs/adding-a-unit.md)."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from typing import NamedTuple

from gfdm_model.arithmetic.arrays import Codes
from gfdm_model.arithmetic.quantise import Step
from gfdm_model.chain.ports import Packer, Ports
from gfdm_model.chain.stage import Rate, Stage
from gfdm_model.design.design import Design
from gfdm_model.fixed.area import Widths

Stages = Mapping[str, Codes]  # of one channel


class Departures(NamedTuple):
    """From the rules for ties and the budget. The receiver has none: sign-off vectors try each in turn."""

    last_column_wins: int = 0
    last_child_wins: int = 0
    last_leaf_wins: int = 0
    extra_pool_nodes: int = 0
    tied_bit: int = 0


NO_DEPARTURES = Departures()


class Table(NamedTuple):
    """Constants that hardware keeps in a memory, or builds into its logic."""

    name: str
    codes: Codes  # the last axis holds an entry's parts, if it has more than one
    parts: tuple[str, ...] = ("real part", "imaginary part")
    signal: str | None = None  # whose format the codes have
    used: Sequence[int] | None = None  # the entries that can be read, if not all can
    # If the input chooses the entries: the result of `compute` that holds them, as [subcarrier, read] with -1
    # for none. Such a block works on each subcarrier apart, and takes any number of them.
    lookups: str | None = None


class Run(NamedTuple):
    """All that a block computes from."""

    design: Design
    stages: Stages
    tally: Codes  # of overflows: one for a channel, or one for each block of samples
    departures: Departures = NO_DEPARTURES
    tables: Mapping[str, Codes] = {}  # in place of the design's: sign-off vectors try a wrong entry in each


@dataclass(frozen=True, kw_only=True, eq=False)
class Unit:
    name: str
    compute: Callable[[Run], Stages] = lambda run: {}
    rate: Rate = Rate.BLOCK
    reads: tuple[str, ...] = ()  # the stages that `compute` needs; none if the model has nothing to do
    stages: Callable[[Design], Sequence[Stage]] = lambda design: ()  # that it adds to a vector set
    # Its quantise steps by name, without those that the design leaves idle. It refuses what cannot be exact.
    steps: Callable[[Design], Mapping[str, Step]] = lambda design: {}
    obeys: tuple[str, ...] = ()  # the signals that it quantises, and the rules "sort", "search" and "bit"
    ports: Callable[[Packer], Ports] | None = None  # None if it is no top of its own
    uses: tuple[str, ...] = ()  # the other blocks that are computed inside that top
    tables: Callable[[Design], Sequence[Table]] = lambda design: ()
    area: Callable[[Design, Widths], float] | None = None

    @property
    def per_channel(self) -> bool:
        return self.rate is Rate.BURST
