"""The designs that a word-length search can choose from, and the cheapest of them for a given loss."""

import functools
import itertools
import math
from collections.abc import Hashable, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import ClassVar, NamedTuple

from gfdm_model.arithmetic.formats import MAX_FRACTION, MAX_WIDTH, Format
from gfdm_model.chains import check_computable
from gfdm_model.design.design import Design
from gfdm_model.design.signals import CONSTANTS, default_sizes
from gfdm_model.design.versions import implied_rules, warn_if_vitis_differs
from gfdm_model.errors import InputError, one_of, whole_number
from gfdm_model.link.encoding import INPUT_SIGNALS
from gfdm_model.studies.word_lengths.headroom import Headroom
from gfdm_model.studies.word_lengths.pricing import Fpga, cost_on

Widths = Mapping[str, int]
Roundings = Mapping[str, str]  # where they are not the design's own
# By rounding, or `None` for the design's own; then by width.
Losses = Mapping[str | None, Mapping[int, float]]
Pin = int | str | Format | None

# Over the largest value seen, for a narrow design's rounding. The envelope's levels are the real margin.
_MARGIN = 1.02
_SPARE_BITS = 4  # the widest design has this many more fraction bits than the lean formats
_MOST_EXTRA_BITS = 8
_CONSTANTS = (*CONSTANTS, "llr")  # their peaks are known, and may saturate by one code
# How each signal follows the input's level: as its amplitude, as its power, or not at all.
_SQUARES = ("noise", "norm", "metric", "gram", "matched")
_UNITLESS = (
    *_CONSTANTS,
    "inverse_root",
    "q",
    "equalised",
    "covariance",
    "precision",
    "estimate",
    "amplitude",
    "correlation",
)
# These share the QR's multipliers, where only the widest counts, so they may have to move together.
_SHARED = ("column", "inverse_root", "q", "r")
_BY_COST = ("floor", "half-up")  # no logic, and an adder. The other rules also test bits


class Pick(NamedTuple):
    widths: Widths
    roundings: Roundings | None = None


def read_pins(design: Design, pins: Mapping[str, Pin], unseen: Sequence[str] = ()) -> dict[str, int | Format]:
    """A width, or a whole format. `None` stands for the design's own, which the `unseen` signals keep."""
    if not isinstance(pins, Mapping):
        raise InputError(f"pins must map signals to widths or formats, not {pins!r}")
    found: dict[str, int | Format] = {}
    for name, pin in (dict.fromkeys(unseen) | dict(pins)).items():
        if name in unseen and pin is not None:
            raise InputError(
                f"without --at-per the search measures the receiver alone, and leaves {name} as it is"
            )
        spec = design.formats[one_of("signal to pin", name, design.formats)]
        if isinstance(pin, str):
            warn_if_vitis_differs(design, name, pin, spec.rounding, spec.overflow)
            rules = {"rounding": spec.rounding, "overflow": spec.overflow} | implied_rules(design, pin)
            pin = Format.parse(pin, **rules)
        if pin is None or isinstance(pin, Format):
            found[name] = design.replace(formats={name: pin or spec}).formats[name]
        else:
            least = {"inverse_root": 4, "reciprocal": 3}.get(name, 2)
            found[name] = whole_number(f"the width of {name}", pin, least, MAX_WIDTH)
    check_computable(
        design.replace(formats={name: pin for name, pin in found.items() if isinstance(pin, Format)})
    )
    return found


def clips(spec: Format, peak: float) -> bool:
    return peak > (spec.high + 1) * spec.lsb


@dataclass(frozen=True)
class Family:
    """A width for each signal that is not pinned picks one design. Binary points follow from `headroom`."""

    base: Design
    headroom: Headroom
    pins: Mapping[str, int | Format]
    quietest_db: float = 0.0
    noise_fraction: int = MAX_FRACTION  # the most that it may have
    least_noise_fraction: int = -MAX_FRACTION
    extra_bits: int = 0  # of resolution, for a link that works at a higher SNR than the lean formats expect

    is_slow_to_price: ClassVar[bool] = False

    @property
    def free(self) -> list[str]:
        return [name for name in self.base.formats if name not in self.pins]

    def usual(self) -> dict[str, int]:
        """The widths that give the lean formats' resolution, at the quietest level."""
        lean, widths = default_sizes(self.base, lean=True), {}
        halvings = max(round(-self.quietest_db / (20 * math.log10(2))), 0)
        for name in self.free:
            whole = MAX_WIDTH // 2 - self.format(name, MAX_WIDTH // 2).fraction
            more = halvings * (name not in _UNITLESS) + self.extra_bits
            fraction = lean[name][1] + more * (1 + (name in _SQUARES))
            fraction = max(fraction, self.least_noise_fraction) if name == "noise" else fraction
            widths[name] = min(max(whole + fraction, 4), MAX_WIDTH - _SPARE_BITS)
        return widths

    def widest(self) -> dict[str, int]:
        return {name: width + _SPARE_BITS for name, width in self.usual().items()}

    def finer(self) -> "Family | None":
        """With a wider widest design, if one can be computed."""
        options = (replace(self, extra_bits=self.extra_bits + more) for more in range(_SPARE_BITS, 0, -1))
        usable = (
            each for each in options if each.extra_bits <= _MOST_EXTRA_BITS and each.allows(each.widest())
        )
        return next(usable, None)

    def with_a_twiddle_of_one(self) -> "Family":
        """A factor of exactly 1 needs no multiplier, and one just below it does."""
        spec = self.format("twiddle", MAX_WIDTH // 2)
        if isinstance(self.pins.get("twiddle"), Format) or spec.high * spec.lsb >= 1:
            return self
        whole_bits = {**self.headroom.whole_bits, "twiddle": 1}
        return replace(self, headroom=self.headroom._replace(whole_bits=whole_bits))

    def format(self, name: str, width: int) -> Format:
        """The finest of this width that has the signal's headroom."""
        own, peak = self.base.formats[name], self.headroom.peaks.get(name)
        spec, limit = replace(own, width=width), own.fraction + width - own.width
        if peak:
            needed = peak if name == "q" else peak * _MARGIN  # no level makes a unit vector longer
            room = (spec.high + 1) / peak if name in _CONSTANTS else (spec.high + 0.5) / needed
            fraction = math.floor(math.log2(room) + 1e-9)
            # The peaks leave out a search's far children, which are harmless only if they saturate.
            limit = min(fraction, limit) if own.overflow == "wrap" else fraction
        if name in self.headroom.whole_bits and own.overflow == "saturate":
            limit = width - spec.signed - self.headroom.whole_bits[name]
        finest = self.noise_fraction if name == "noise" else MAX_FRACTION
        return replace(spec, fraction=min(max(limit, -MAX_FRACTION), finest))

    def design(self, widths: Widths, roundings: Roundings | None = None) -> Design:
        """Raises `InputError` if the bit-true receiver cannot compute it."""
        chosen = {**widths, **self.pins}
        formats = {n: pin if isinstance(pin, Format) else self.format(n, pin) for n, pin in chosen.items()}
        formats |= {name: replace(formats[name], rounding=rule) for name, rule in (roundings or {}).items()}
        design = self.base.replace(formats=formats)
        check_computable(design)
        return design

    def allows(self, widths: Widths, roundings: Roundings | None = None) -> bool:
        try:
            noise = self.design(widths, roundings).formats["noise"]
        except InputError:
            return False
        return "noise" in self.pins or noise.fraction >= self.least_noise_fraction

    def rounded(self, name: str, rule: str) -> "Family":
        spec = replace(self.base.formats[name], rounding=rule)
        return replace(self, base=self.base.replace(formats={name: spec}))

    def cheaper_roundings(self, name: str) -> list[str]:
        """Inputs and constants are rounded outside the receiver, for nothing."""
        return [] if name in (*INPUT_SIGNALS, *CONSTANTS) else self.cheaper_than_its_own(name)

    def cheaper_than_its_own(self, name: str) -> list[str]:
        own = self.base.formats[name].rounding
        return list(_BY_COST[: _BY_COST.index(own)] if own in _BY_COST else _BY_COST)

    def cost(self, pick: Pick, device: Fpga) -> float:
        try:
            return cost_on(device, self.design(*pick))
        except InputError:
            return math.inf


class _Choice(NamedTuple):
    width: int
    rounding: str | None = None  # the design's own


_Move = dict[str, _Choice]


def cheapest_designs(
    family: Family, losses: Mapping[str, Losses], limits: list[float], device: Fpga
) -> list[Pick]:
    """For each limit, the design reached by always taking the step that saves most for its loss.

    `losses` has each signal's own. Noise powers add, so small losses do too.
    """
    names = family.free
    own = {
        name: {
            _Choice(width, rule): loss
            for rule, table in losses[name].items()
            for width, loss in table.items()
        }
        for name in names
    }

    def pick(choices: Iterable[_Choice]) -> Pick:
        pairs = list(zip(names, choices, strict=True))
        return Pick(
            {n: each.width for n, each in pairs}, {n: each.rounding for n, each in pairs if each.rounding}
        )

    cost = functools.cache(lambda choices: family.cost(pick(choices), device))
    savings: dict[Hashable, float] = {}

    def best_move(now: _Move, room: float, *, remembers: bool) -> tuple[float, _Move] | None:
        """With `remembers`, only the move that is taken must have been priced from this very design."""

        def saving(move: _Move, *, anew: bool) -> float:
            key = tuple((name, now[name], choice) for name, choice in move.items())
            if anew or key not in savings:
                savings[key] = cost(tuple(now.values())) - cost(tuple((now | move).values()))
            return savings[key]

        extras = (
            (sum(own[n].get(to, math.inf) - own[n][now[n]] for n, to in move.items()), move)
            for move in _moves(family, now)
        )
        options = [(extra, move) for extra, move in extras if extra <= room]
        while worth := [
            (saved / (max(extra, 0) + 1e-9), extra, move)
            for extra, move in options
            if (saved := saving(move, anew=not remembers)) > 0
        ]:
            _, extra, move = max(worth, key=lambda option: option[0])
            if saving(move, anew=False) == saving(move, anew=True):
                return extra, move
        return best_move(now, room, remembers=False) if remembers else None

    found: list[Pick] = []
    for limit in limits:
        now, spent = {name: _Choice(max(losses[name][None])) for name in names}, 0.0
        while step := best_move(now, limit - spent, remembers=family.is_slow_to_price):
            now, spent = now | step[1], spent + step[0]
        if (reached := pick(now.values())) not in found and family.allows(*reached):
            found.append(reached)
    return found


def _moves(family: Family, now: _Move) -> Iterator[_Move]:
    narrower = {name: each._replace(width=each.width - 1) for name, each in now.items()}
    shared = [name for name in _SHARED if name in now]
    yield from ({name: each} for name, each in narrower.items())
    for size in range(2, len(shared) + 1):
        yield from ({name: narrower[name] for name in move} for move in itertools.combinations(shared, size))
    # A block RAM or a multiplier may go only with the second bit, and a cheaper rounding may need one more.
    for name, (width, rounding) in now.items():
        yield {name: _Choice(width - 2, rounding)}
        for other in (None, *family.cheaper_roundings(name)):
            if other != rounding:
                yield from ({name: _Choice(width + more, other)} for more in ((0, 1) if other else (-1,)))
