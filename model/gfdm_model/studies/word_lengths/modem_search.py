"""The word-length search over all of a modem's signals, by packets."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import ClassVar

from gfdm_model.arithmetic.formats import Format
from gfdm_model.design.design import Design
from gfdm_model.design.signals import CONSTANTS
from gfdm_model.packets.simulated import RadioPackets
from gfdm_model.studies.error_rates.intervals import TAIL
from gfdm_model.studies.word_lengths.goal import PILOT, SCREEN
from gfdm_model.studies.word_lengths.headroom import Headroom
from gfdm_model.studies.word_lengths.narrowing import Family, Pick, Roundings, Widths
from gfdm_model.studies.word_lengths.packet_screen import CleanPackets, PacketLlrs
from gfdm_model.studies.word_lengths.screen import Screen
from gfdm_model.studies.word_lengths.search import STEPS, Search, WordLengths

_MESSAGES, _CONVERTERS = ("intrinsic", "check"), ("adc", "dac")
# Simulated antennas have equal noise, so no screen misses a weight's bits. These hold 0.1 to 8%.
_LEAST_WEIGHT_FRACTION = 6


@dataclass(frozen=True)
class ModemFamily(Family):
    """Every signal keeps its range: those serve rare events, which no feasible run of packets shows.

    `posterior` only adds up the other two of the decoder's signals, so it has the finer one's binary point.
    """

    is_slow_to_price: ClassVar[bool] = True

    @property
    def free(self) -> list[str]:
        return [name for name in super().free if name != "posterior"]

    def ample(self) -> Design:
        """With no pin, and finer converters too."""
        free = replace(self, pins={})
        return free.design(Family.widest(free))

    def widest(self) -> dict[str, int]:
        """A board's converters have no more bits than the design gives them."""
        widest = super().widest()
        widest |= {name: self.base.formats[name].width for name in widest.keys() & _CONVERTERS}
        if pin := self.pins.get("posterior"):
            finest = (pin if isinstance(pin, Format) else self.format("posterior", pin)).fraction
            for name in widest.keys() & _MESSAGES:
                widest[name] -= max(self.format(name, widest[name]).fraction - finest, 0)
        return widest

    def design(self, widths: Widths, roundings: Roundings | None = None) -> Design:
        pins = [(name, {**widths, **self.pins}[name]) for name in _MESSAGES]
        finest = max((x if isinstance(x, Format) else self.format(name, x)).fraction for name, x in pins)
        own = self.base.formats["posterior"]
        return super().design({"posterior": own.width - own.fraction + finest, **widths}, roundings)

    def allows(self, widths: Widths, roundings: Roundings | None = None) -> bool:
        width = widths.get("whitening")
        is_coarse = width is not None and self.format("whitening", width).fraction < _LEAST_WEIGHT_FRACTION
        return not is_coarse and super().allows(widths, roundings)

    def cheaper_roundings(self, name: str) -> list[str]:
        """The detector's inputs are rounded in a modem. A bias in `intrinsic` would harm some payloads."""
        return [] if name in ("adc", "intrinsic", *CONSTANTS) else self.cheaper_than_its_own(name)


class ModemSearch(Search):
    """Packets are dear, so the widest design is measured only to tell why nothing passes."""

    worth_a_try = 0.98

    def run(self, progress: Callable[[int], None]) -> WordLengths:
        goal, conditions = self.goal, self.goal.conditions(PILOT, TAIL)
        progress(1)
        self.family = family = ModemFamily(self.design, Headroom({}, {}), self.pins)
        result = self._unfinished(conditions, {})
        if cause := self._not_computable(self.envelope.levels_db[0]):
            return replace(result, limited_by=cause)
        self.ample, widest = family.ample(), self.family.design(self.family.widest())
        self.at_target = [
            PacketLlrs.draw(
                self.ample, self._link(n, point.snr_db, self.envelope.levels_db[0]), goal.target.share
            )
            for n, point in enumerate(goal.points)
        ]
        self.floors = [max(screen.score(widest).loss_db, 0) for screen in self.at_target]
        progress(2)
        if max(self.floors) < self.limit:
            result = self._rank(result)
        else:  # only the measurement can tell whether the pins leave any room
            only = super()._starts()
            self.losses = {}
            result = replace(result, front=self._candidates(only, [max(self.floors)]))
        progress(4)
        result = self._conclude(self._confirm(result, progress))
        if not result.best:
            losses, blamed = self._try_the_widest(conditions)
            result = replace(result, widest=losses, limited_by=blamed.text if blamed else result.limited_by)
        progress(STEPS)
        return result

    def _link(self, kind: int, snr_db: float, level_db: float) -> RadioPackets:
        link = self.goal.at(self.goal.kinds[kind], SCREEN, level_db, snr_db=snr_db)
        assert isinstance(link, RadioPackets)
        return link

    def _starts(self) -> list[Pick]:
        """The design's own widths may sit on a multiplier's or a RAM's edge that the search walks past."""
        own = {name: self.design.formats[name].width for name in self.family.free}
        return [*super()._starts(), *([Pick(own)] if self.family.allows(own) else [])]

    def _screens(self, room: float) -> list[Screen]:
        """Rounding weighs most at the quietest level, but that of `gain` at the loudest."""
        loudest = self.envelope.levels_db[-1]
        links = [
            self._link(n, self.goal.high_snr_db(point), loudest) for n, point in enumerate(self.goal.points)
        ]
        return [*self.at_target, *(CleanPackets.draw(self.ample, link, room) for link in links)]
