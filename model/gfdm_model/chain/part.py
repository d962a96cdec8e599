"""What a part knows of its units as a whole: their ranges, their events, and what sign-off must try."""

from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any, NamedTuple, Protocol

from numpy.random import Generator

from gfdm_model.arithmetic.arrays import Array, Codes, Complexes, Reals
from gfdm_model.chain.event import Bounds, Event
from gfdm_model.chain.probe import Place, Probe
from gfdm_model.chain.stage import Stages
from gfdm_model.chain.unit import Unit
from gfdm_model.design.design import Design
from gfdm_model.link.stimulus import Chunk


class Variant(NamedTuple):
    """A neighbour of a design: a receiver that differs from it in one rule."""

    kind: str  # rounding, overflow, width, tie, rule or budget
    name: str
    subject: str  # the signal or the rule that differs
    design: Design  # its effort is bounded
    proof: str | None  # why no input can tell it from the design
    departures: Mapping[str, int] = {}


@dataclass(frozen=True, kw_only=True, eq=False)
class Part:
    # For `ranges`. What each probe would show in floating point, from one burst's inputs, stages and probes:
    floating: Callable[[Design, Any, Stages, Sequence[Probe]], Mapping[Place, Array]] = lambda *_: {}
    # each table's signal, its exact values and its codes;
    constants: Callable[[Design], Iterable[tuple[str, Array, Codes]]] = lambda design: ()
    # and the largest magnitudes that exact arithmetic can give, from those of the parts before it.
    magnitudes: Callable[[Design, Mapping[str, float]], Mapping[str, float]] = lambda *_: {}

    # For `coverage`, from a set's stages. Each kind of event concerns the tops with these rules or names.
    events: Callable[[Design, Stages], Iterable[Event]] = lambda *_: ()
    concerns: Mapping[str, tuple[str, ...]] = field(default_factory=dict)
    limits: Callable[[Design], Bounds] = lambda design: {}

    # For sign-off. The neighbours that no format gives:
    variants: Callable[[Design], Iterable[Variant]] = lambda design: ()
    # why two designs that differ in a signal's format always agree in a top, where only the part can know;
    proof: Callable[[Design, Design, str, str], str | None] = lambda *_: None
    # and all that is ever quantised to that signal, if it is little enough to try.
    every_value: Callable[[Design, Design, str, str], Reals | None] = lambda *_: None


class FloatingReceiver(Protocol):
    """For one channel, of a design with one modulation. It ignores the design's formats and budget."""

    def __init__(self, design: Design, response: Complexes, noise_variance: float) -> None: ...

    def detect(self, samples: Complexes) -> dict[str, Array]: ...


class Reference(NamedTuple):
    """A detector in floating point: what its bit-true model is measured against."""

    receiver: type[FloatingReceiver]
    detector: str  # its name in a study
    title: str  # in a report
    setup_multiplications: Callable[[Design], float]  # for a channel
    multiplications: Callable[[Design, int, int], float]  # for so many blocks and nodes


class Route(Protocol):
    """A faster way to one channel's results. It is exact only while nothing overflows."""

    overflowed: bool  # in the channel

    @staticmethod
    def computes(design: Design, units: Sequence[Unit]) -> bool: ...

    def __init__(self, design: Design, response: Codes, noise: int) -> None: ...

    def detect(self, samples: Codes, tally: Codes) -> tuple[dict[str, Array], Array]:
        """The results, and for each block whether it overflowed. Only the LLRs' overflows are counted."""


@dataclass(frozen=True, kw_only=True, eq=False)
class Detector(Part):
    """From the response, N0 and `grouped` to `symbols` and `llr`."""

    units: tuple[Unit, ...]  # the last is the top `detector`
    reference: Reference
    is_ml: bool
    fast: type[Route] | None = None
    # A random channel with so many blocks, for sign-off; and for the soak, one from its seed and its number.
    pattern: Callable[[Design, Generator, int], Chunk]
    soak_pattern: Callable[[Design, int, int, int], Chunk] | None = None
    # For `wordlength`: the magnitudes that its signals must hold, from the peaks that were seen.
    peaks: Callable[[Design, dict[str, float]], dict[str, float]]
    # Whether too few bits leave an error floor, which shows only at a high SNR.
    has_floor: bool = False
    # For `score`: the gains by which a user's stage may differ for a known reason.
    gains: Callable[[Design, str], Mapping[str, float]] = lambda *_: {}
