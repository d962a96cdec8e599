"""The cheapest formats that keep a loss limit over an envelope.

Headroom sets each binary point. A screen ranks the widths. Only a measurement on fresh draws passes a design.
"""

import functools
import math
from collections.abc import Callable, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np

from gfdm_model.arithmetic.formats import Format
from gfdm_model.chains import detector_of
from gfdm_model.design.design import Design
from gfdm_model.design.signals import modem_signals
from gfdm_model.errors import InputError
from gfdm_model.files.designs.design_tables import design_to_tables
from gfdm_model.link.encoding import INPUT_SIGNALS
from gfdm_model.link.stimulus import Simulation, whole_sets
from gfdm_model.studies.engine.saved_study import NotSavedError
from gfdm_model.studies.error_rates.intervals import TAIL
from gfdm_model.studies.loss.meter import Loss
from gfdm_model.studies.loss.operating_point import operating_point
from gfdm_model.studies.loss.target import Draws, Target
from gfdm_model.studies.word_lengths.blame import Blame, blame
from gfdm_model.studies.word_lengths.chooser import Candidate, FrontChooser, LengthChooser, undominated
from gfdm_model.studies.word_lengths.confirmation import (
    Condition,
    Confirmed,
    most_extra_ser,
)
from gfdm_model.studies.word_lengths.earlier import saved_fronts, saved_verdicts
from gfdm_model.studies.word_lengths.goal import CURVES, HEADROOM, PILOT, SCREEN, Goal
from gfdm_model.studies.word_lengths.headroom import NOISIEST_SER, Seen, headroom, holds_codes, seen_in
from gfdm_model.studies.word_lengths.narrowing import (
    Family,
    Losses,
    Pick,
    Pin,
    cheapest_designs,
    clips,
    read_pins,
)
from gfdm_model.studies.word_lengths.pricing import Fpga, cost_on
from gfdm_model.studies.word_lengths.ranking import Ranking, uniform_widths
from gfdm_model.studies.word_lengths.screen import HighSnrErrors, Screen, draw_screen, single_blocks
from gfdm_model.vectors.detection import detect

ATTEMPTS = 3  # each has this share of the chance of a false pass
# Shares of the room that the widest design leaves. They are closest where the winner will be.
_FRONT = [*np.geomspace(1 / 16, 0.6, 10), *np.linspace(0.65, 1.2, 19), 1.4, 1.7, 2.0]
_MOST_NOISE_FRACTION = 20  # 60 dB
STEPS = 4 + ATTEMPTS


@dataclass(frozen=True, kw_only=True)
class WordLengths:
    """`best` keeps the limit in every condition. If no design does, it is `None` and `limited_by` says why.

    `uniform` is the shortest single word length that passes the same test. `tried` are all that were
    measured, and `widest` is the loss in each of the `conditions` before any narrowing. `front` and
    `uniform_front` are candidates, and `sensitivity` is each signal's own loss by width: all by the screen's
    estimate. `peaks` are the largest magnitudes in the envelope. `capture_overflows` are those of `best` on
    each capture's own samples. Where the algorithm is not ML, `ml_gaps` has `Loss`'s `ml_gap_db` and its
    limits for each kind of channel.

    `source` is the design's file or preset. `curve_draws` has fresh draws of each kind of channel at its
    quietest level and its target's SNR, for the report's curves. Costs are on the `device`. The search chose
    by them too, unless it is an `earlier` release's, which is only reported.
    """

    best: Confirmed | None
    limited_by: str | None = None
    uniform: Confirmed | None = None
    tried: tuple[Confirmed, ...] = field(default=(), repr=False)
    conditions: tuple[Mapping[str, Any], ...] = field(repr=False)
    widest: tuple[Loss, ...] = field(default=(), repr=False)
    capture_overflows: tuple[Mapping[str, int], ...] = ()
    ml_gaps: tuple[Mapping[str, Any], ...] = ()
    front: tuple[Candidate, ...] = field(default=(), repr=False)
    uniform_front: tuple[Candidate, ...] = field(default=(), repr=False)
    sensitivity: Mapping[str, Mapping[int, float]] = field(default_factory=dict, repr=False)
    peaks: Mapping[str, float] = field(repr=False)
    start: Design = field(repr=False)
    settings: Mapping[str, Any] = field(repr=False)
    source: str | None = None
    device: Fpga
    earlier: bool = False
    curve_draws: tuple[Draws, ...] = field(default=(), repr=False, compare=False)

    def cost_of(self, design: Design) -> float:
        """Its shares of the device's resources, summed and given as so many LUTs."""
        return cost_on(self.device, design)


class Search:
    worth_a_try = 0.995  # of the cost of a design that has passed

    def __init__(self, goal: Goal, pins: Mapping[str, Pin]) -> None:
        design, envelope, target = goal.design, goal.envelope, goal.target
        self.goal, self.design, self.envelope, self.limit = goal, design, envelope, goal.limit
        self.device, self.pins = (
            goal.device,
            read_pins(design, pins, () if target.at_per else modem_signals(design)),
        )
        self.device.area_of(design)  # refuses a unit that has no estimate, before any work
        self.picks: list[tuple[Candidate, Pick]] = []
        self.floors: list[float] = []  # in dB, for each kind of channel
        if any(holds_codes(capture, design) for capture in envelope.captures):
            # Codes mean nothing in other formats.
            self.pins |= {name: design.formats[name] for name in INPUT_SIGNALS}
        if len(self.pins) == len(design.formats):
            raise InputError("every signal is pinned, so there is nothing to choose")
        self.settings = {
            "max_loss_db": goal.limit,
            "at_ser": target.at_ser,
            **{name: value for name, value in target._asdict().items() if value},
            "levels_db": envelope.levels_db,
            **({"snr_db": envelope.snr_db} if envelope.snr_db else {}),
            "overflow_rate": envelope.overflow_rate,
            "captures": [
                {**each.describe(design), "channels": each.channels, "blocks": each.blocks}
                for each in envelope.captures
            ],
            "pins": {name: pin if isinstance(pin, int) else str(pin) for name, pin in self.pins.items()},
            "precision_db": goal.stop.half_width(goal.limit),
            "max_channels": goal.max_channels,
            "seed": goal.seed,
            "design": design_to_tables(design),
        }

    def run(self, progress: Callable[[int], None]) -> WordLengths:
        goal, rate = self.goal, self.envelope.overflow_rate
        conditions = goal.conditions(PILOT, TAIL)
        progress(1)
        captured = [seen_in(self.design, 0, capture) for capture in self.envelope.captures]
        needs = headroom(self.design, [*self._simulated_peaks(), *captured], may_overflow=rate > 0)
        quietest_db = min(each.meter.simulation.level_db for each in conditions)
        self.family = Family(self.design, needs, self.pins, quietest_db).with_a_twiddle_of_one()
        if self.envelope.snr_db and self.design.soft_output:
            # LLRs are divided by N0, so the least one must not be below the floor of one code.
            bits = math.ceil((self.envelope.snr_db[1] - quietest_db) / (10 * math.log10(2)))
            self.family = replace(self.family, least_noise_fraction=min(bits, _MOST_NOISE_FRACTION))
        progress(2)
        result = self._unfinished(conditions, needs.peaks)
        if clipping := self._clipped_capture(captured):
            return replace(result, limited_by=clipping)
        if cause := self._not_computable(quietest_db):
            return replace(result, limited_by=cause)
        try:
            losses, blamed = self._try_the_widest(conditions)
        except NotSavedError:  # a study of release 0.1.0, whose twiddles stopped short of 1
            self.family = replace(self.family, headroom=needs)
            losses, blamed = self._try_the_widest(conditions)
        with suppress(NotSavedError):
            while blamed and blamed.needs_bits and (finer := self.family.finer()):
                self.family = finer
                losses, blamed = self._try_the_widest(conditions)
        result = replace(result, widest=losses)
        if blamed:
            return replace(result, limited_by=blamed.text)
        progress(3)
        # Each kind of channel starts from what the widest design loses at its worst level.
        by_kind = np.reshape([loss.loss_db for loss in losses], (len(goal.kinds), -1))
        self.floors = by_kind.max(axis=1).clip(0).tolist()
        family = self.family
        try:
            result = self._rank(result)
        except NotSavedError:
            if not (recalled := self._recall(result, family)):
                raise
            result = recalled
        else:
            progress(4)
            result = self._confirm(result, progress)
        result = self._conclude(result)
        progress(STEPS)
        return replace(result, ml_gaps=self.goal.ml_gaps(conditions))

    def _unfinished(self, conditions: Sequence[Condition], peaks: Mapping[str, float]) -> WordLengths:
        goal = self.goal
        return WordLengths(
            best=None,
            conditions=tuple(each.description for each in conditions),
            peaks=peaks,
            start=self.design,
            settings=self.settings,
            device=self.device,
            curve_draws=tuple(
                goal.at(kind, CURVES, self.envelope.levels_db[0], snr_db=point.snr_db)
                for kind, point in zip(goal.kinds, goal.points, strict=True)
            ),
        )

    def _not_computable(self, quietest_db: float) -> str | None:
        try:
            self.family.design(self.family.widest())
        except InputError as error:
            return f"the pins, or a level as low as {quietest_db:+g} dB: with formats wide enough, {error}"
        return None

    def _try_the_widest(self, conditions: Sequence[Condition]) -> tuple[tuple[Loss, ...], Blame | None]:
        widest = self.family.design(self.family.widest())
        losses = tuple(each.meter.losses([widest])[0] for each in conditions)
        for condition, loss in zip(conditions, losses, strict=True):
            if loss.loss_db is None or loss.loss_db >= self.limit:
                return losses, blame(self.family, condition, loss, self.limit, self.envelope.overflow_rate)
        return losses, None

    def _results(self, what: str, task: Callable[[Any], Any], items: Sequence[Any], **more: Any) -> list[Any]:
        return self.goal.runner.results(
            task, items, {"results": what, **self.settings, "draws": self.goal.draws, **more}
        )

    def _simulated_peaks(self) -> list[Seen]:
        """At the loudest level, in much noise and in next to none."""
        goal, design, loudest, stimuli = self.goal, self.design, self.envelope.levels_db[-1], []
        stated, noisiest = self.envelope.snr_db, Target(max(goal.target.at_ser or 0, NOISIEST_SER))
        for kind, point in zip(goal.kinds, goal.points, strict=True):
            channels = whole_sets(kind, min(max(100, (1 << 15) // design.data_size), 400))
            noisy = stated[0] if stated else operating_point(design, kind, noisiest, goal.runner).snr_db
            for use, snr_db in enumerate((min(noisy, point.snr_db), goal.high_snr_db(point)), HEADROOM):
                stimuli.append(goal.at(kind, use, loudest, snr_db=snr_db, channels=channels, blocks=1))
        return self._results(
            "peaks", functools.partial(seen_in, design, self.envelope.overflow_rate), stimuli
        )

    def _clipped_capture(self, captured: Sequence[Seen]) -> str | None:
        """A capture has no labels to measure the harm of clipping by, so none is allowed."""
        for index, seen in enumerate(captured):
            for name, pin in self.pins.items():
                peak, _ = seen.get(name, (0, 0))
                if isinstance(pin, Format) and clips(pin, peak):
                    return f"the pin {name} = {pin}: capture {index} reaches {peak:.3g} there, and overflows"
        return None

    def _screens(self, room: float) -> list[Screen]:
        """One for each kind of channel; and with an error floor, one more for each at its high SNR."""
        goal, quietest, share = self.goal, self.envelope.levels_db[0], self.goal.target.share
        # Rounding weighs most at the quietest level. A smaller loss changes fewer decisions, so takes more.
        count, screens = int(np.clip(3200 / self.limit, 1024, 32768) / (1 + 30 * share)), []
        for kind, point in zip(goal.kinds, goal.points, strict=True):
            quiet = goal.at(kind, SCREEN, quietest, snr_db=point.snr_db)
            assert isinstance(quiet, Simulation)
            screens.append(draw_screen(self.design, quiet, share, point.slope, count))
        if detector_of(self.design).has_floor:
            weight = room / most_extra_ser(goal.target, self.limit)
            for kind, point in zip(goal.kinds, goal.points, strict=True):
                clean = goal.at(kind, SCREEN, quietest, snr_db=goal.high_snr_db(point))
                assert isinstance(clean, Simulation)
                screens.append(HighSnrErrors(single_blocks(self.design, clean, count), weight))
        return screens

    def _sensitivity(self, ranking: Ranking) -> dict[str, dict[int, float]]:
        family = ranking.family
        tables = self._results("sensitivity", ranking.sensitivity, family.free, headroom=family.headroom)
        return {name: dict(table) for name, table in zip(family.free, tables, strict=True)}

    def _own_losses(self, ranking: Ranking) -> dict[str, Losses]:
        family = ranking.family
        losses: dict[str, Losses] = {name: {None: each} for name, each in self._sensitivity(ranking).items()}
        if changes := [(name, rule) for name in family.free for rule in family.cheaper_roundings(name)]:
            tables = self._results(
                "roundings", ranking.sensitivity_if_rounded, changes, headroom=family.headroom
            )
            for (name, rule), table in zip(changes, tables, strict=True):
                losses[name] = {**losses[name], rule: dict(table)}
        return losses

    def _scored(
        self, ranking: Ranking, picks: list[Pick], saved_as: Sequence[object]
    ) -> tuple[Candidate, ...]:
        family, floors = ranking.family, self.floors
        extras = self._results("scores", ranking.extra_losses, picks, headroom=family.headroom, of=saved_as)
        # A kind of channel may have several screens.
        losses = [float(np.add(np.reshape(extra, (-1, len(floors))), floors).max()) for extra in extras]
        return self._candidates(picks, losses)

    def _candidates(self, picks: list[Pick], losses: list[float]) -> tuple[Candidate, ...]:
        candidates = tuple(
            Candidate(pick.widths, self.family.cost(pick, self.device), loss)
            for pick, loss in zip(picks, losses, strict=True)
        )
        self.picks += zip(candidates, picks, strict=True)
        return candidates

    def _starts(self) -> list[Pick]:
        """Those that are on the front before any search."""
        return [Pick(self.family.widest())]

    def _rank(self, result: WordLengths) -> WordLengths:
        family, room = self.family, self.limit - max(self.floors)
        screens, widest = self._screens(room), family.design(family.widest())
        ranking = Ranking(family, screens, [screen.score(widest) for screen in screens], self.limit)
        self.losses = self._own_losses(ranking)
        sensitivity = {name: tables[None] for name, tables in self.losses.items()}
        ranking = ranking.with_coarse_noise(sensitivity)
        self.family = ranking.family
        cheapest = cheapest_designs(family, self.losses, [room * x for x in _FRONT], self.device)
        front = [*self._starts(), *cheapest]
        # A converter, a matrix and a decoder's message have no sensible length in common.
        uniform = [] if self.goal.target.at_per else list(map(Pick, uniform_widths(family, sensitivity)))
        return replace(
            result,
            sensitivity=sensitivity,
            front=undominated(self._scored(ranking, front, front)),
            uniform_front=self._scored(ranking, uniform, uniform),
        )

    def _recall(self, result: WordLengths, family: Family) -> WordLengths | None:
        """In place of `_rank` and `_confirm`, if the saved study is of an `earlier` release."""
        ranking = Ranking(family, (), (), self.limit)  # saved results need no screen
        sensitivity = self._sensitivity(ranking)
        self.losses = {name: {None: table} for name, table in sensitivity.items()}
        ranking = ranking.with_coarse_noise(sensitivity)
        self.family, lengths = ranking.family, uniform_widths(family, sensitivity)
        for widths in saved_fronts(self.goal, family.widest()):
            with suppress(NotSavedError):  # the folder may hold the work of other requests too
                front, uniform = (
                    self._scored(ranking, [Pick(each) for each in saved], saved)
                    for saved in (widths, lengths)
                )
                designs = [self._design_of(each) for each in (*uniform, *front)]
                if tried := saved_verdicts(self.goal, designs, ATTEMPTS):
                    of_one_length = [each for each in tried if each.design in designs[: len(uniform)]]
                    return replace(
                        result,
                        sensitivity=sensitivity,
                        front=undominated(front),
                        uniform_front=uniform,
                        uniform=_cheapest_pass(of_one_length),
                        tried=tuple(tried),
                        earlier=True,
                    )
        return None

    def _design_of(self, candidate: Candidate) -> Design:
        return self.family.design(*next(pick for each, pick in self.picks if each is candidate))

    def _confirm(self, result: WordLengths, progress: Callable[[int], None]) -> WordLengths:
        lengths = LengthChooser(result.uniform_front, self.limit)
        front = FrontChooser(
            result.front,
            floor_db=max(self.floors),
            limit_db=self.limit,
            precision_db=self.goal.stop.half_width(self.limit),
            max_channels=self.goal.max_channels,
            worth_a_try=self.worth_a_try,
        )
        tried = []
        for attempt in range(ATTEMPTS):
            chosen = [(chooser, pick) for chooser in (front, lengths) if (pick := chooser.next_pick())]
            if not chosen:
                break
            designs = [self._design_of(pick) for _, pick in chosen]
            verdicts = self.goal.confirm(designs, attempt, ATTEMPTS)
            for (chooser, pick), verdict in zip(chosen, verdicts, strict=True):
                chooser.learn(pick, verdict)
                tried.append(verdict)
            progress(5 + attempt)
        return replace(result, uniform=lengths.passed, tried=tuple(tried))

    def _conclude(self, result: WordLengths) -> WordLengths:
        tried = result.tried
        if best := _cheapest_pass(tried):
            overflows = tuple(detect(best.design, capture).overflows for capture in self.envelope.captures)
            rules = {name: spec.rounding for name, spec in best.design.formats.items()}
            as_rounded = {name: each.get(rules[name], each[None]) for name, each in self.losses.items()}
            return replace(result, best=best, capture_overflows=overflows, sensitivity=as_rounded)
        last = next(check.failure for check in tried[-1].checks if check.failure)
        cause = f"the room left by the widest formats' {max(self.floors):.3f} dB"
        if tried[-1].failed_at_high_snr:
            has_floor = detector_of(self.design).has_floor
            other = "too few bits in the matrices" if has_floor else "the node budget"
            cause = f"errors at a high SNR, which come from saturation or {other}"
        return replace(result, limited_by=f"{cause}: the last design gave {last}")


def _cheapest_pass(tried: Sequence[Confirmed]) -> Confirmed | None:
    return min((each for each in tried if each.passed), key=lambda each: each.cost, default=None)
