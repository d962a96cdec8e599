"""Choosing a small set of patterns that tells a design from its neighbours and reaches the coverage events.

Patterns are drawn in turn, and one is kept if it reaches a goal that none before it did. The kept ones are
then tried in the opposite order, which drops those that the later ones made needless.
"""

from collections import Counter

import numpy as np

from gfdm_model.arithmetic.arrays import Array
from gfdm_model.chain.part import Variant
from gfdm_model.chain.stage import Stages
from gfdm_model.chains import RECEIVER, chain_of, effort_of, packing
from gfdm_model.design.design import Design
from gfdm_model.design.signals import new_tally
from gfdm_model.link.patterns import FIRST_CORNER
from gfdm_model.sign_off.effort import affordable_blocks
from gfdm_model.sign_off.events import top_events
from gfdm_model.sign_off.overflows import overflow_picks
from gfdm_model.sign_off.picks import BLOCKS, Pick, Picked, best_blocks, pattern_blocks
from gfdm_model.sign_off.rare import rare_picks
from gfdm_model.sign_off.table_search import table_picks
from gfdm_model.sign_off.tops import Reference, with_frames
from gfdm_model.sign_off.variants import variants
from gfdm_model.vectors.make import make_vectors

FEWEST_PATTERNS, MAX_PATTERNS = 80, 2000
MAX_WORK = 60_000_000  # in the units of `Reference.work`
# Past either of these, only neighbours that no pattern has caught are looked for.
THOROUGH_PATTERNS, THOROUGH_CHANNELS = 400, 80
_REPEATED_SUBCARRIERS, _MOST_TIMES = 48, 8
_SLOW_TRIES = 8  # blocks with long searches that are tried on the budget's neighbours


def choose_picks(design: Design, top: str, seed: int) -> tuple[Pick, ...]:
    """The plain links and any directed patterns come first, and are always kept. Composed ones come last."""
    forward, links, others = _Goals(design, top, seed), list[Pick](), list[Pick]()
    for number in range(forward.always):
        # The benches count on three. One that is too slow gives way to the one before it.
        links += forward.pick(number) or links[-1:] or [Pick(number, tuple(range(BLOCKS)))]
    for number in range(forward.always, MAX_PATTERNS):
        spent = forward.work / MAX_WORK if number >= FEWEST_PATTERNS else 0
        if number >= THOROUGH_PATTERNS or len(others) >= THOROUGH_CHANNELS or spent > 0.5:
            forward.thorough = False
        if spent > 1 or forward.done:
            break
        others += forward.pick(number)
    backward = _Goals(design, top, seed)
    backward.variants = [variant for variant in backward.variants if forward.reached[variant.name]]
    for pick in links:
        backward.is_needed(pick)
    picks = (*links, *reversed([pick for pick in reversed(others) if backward.is_needed(pick)]))
    if chain_of(design, top).name != RECEIVER:
        return picks  # the rest are composed of subcarriers
    picks += overflow_picks(design, top, seed, picks)
    missed = [variant for variant in forward.variants if not forward.reached[variant.name]]
    picks += tuple(rare_picks(design, top, seed, missed))
    inputs = (pick.codes(design, top, seed) for pick in picks)
    return (*picks, *table_picks(design, top, seed, inputs))


class _Goals:
    """Counts the kept patterns that reach each goal.

    The neighbours are always goals. While the search is `thorough`, so are the events and the causes of the
    `saturated` flag, and a design with few subcarriers must reach all but the events several times: the RTL
    has a copy of each rule for every antenna, part and lane, and few values meet few of those copies.
    """

    def __init__(self, design: Design, top: str, seed: int) -> None:
        self._design, self._top, self._seed = design, top, seed
        self._chain = chain_of(design, top)
        self.always = max(FIRST_CORNER, self._chain.directed(design))
        self._effort, self._has_flags = (
            effort_of(design, self._chain.name),
            "saturated" in packing(design, top).output.flags,
        )
        self.variants = [variant for variant in variants(design, top) if not variant.proof]
        self.reached, self.thorough, self.work = Counter[str](), True, 0
        self._possible_events: set[str] = set()
        self._slow_tries = _SLOW_TRIES
        self._times = int(np.clip(_REPEATED_SUBCARRIERS // design.active_count, 1, _MOST_TIMES))

    def open(self) -> list[Variant]:
        return [variant for variant in self.variants if self._wants(variant.name)]

    @property
    def done(self) -> bool:
        # Which causes can raise the receiver's flag alone is not known.
        more = self._has_flags or self._possible_events - self.reached.keys()
        return not self.open() and not (self.thorough and more)

    def pick(self, number: int) -> list[Pick]:
        """The pattern's best blocks, if they reach a goal. A plain link does, unless it is too slow."""
        inputs = self._inputs(number)
        quick, exhausting, work = affordable_blocks(self._design, self._top, inputs)
        self.work += work
        if number < self.always:
            return self._best(number, inputs, quick, always=True) if len(quick) else []
        picks = self._best(number, inputs, quick) if len(quick) else []
        if len(exhausting) and self._slow_tries and any(each.kind == "budget" for each in self.open()):
            self._slow_tries -= 1
            picks += self._best(number, inputs, exhausting[:1])
        return picks

    def _best(self, number: int, inputs: Stages, blocks: Array, *, always: bool = False) -> list[Pick]:
        hits = self._hits(with_frames(self._design, self._top, inputs, blocks))
        # A goal that no pattern has reached yet outweighs any that are only repeated.
        weighed = [(1 if self.reached[name] else len(hits), mask) for name, mask in hits.items()]
        chosen = best_blocks(weighed, len(blocks))
        pick = Pick(number, tuple(blocks[chosen].tolist()))
        goals = {name for name, mask in hits.items() if mask[chosen].any()}
        is_useful = self._reach(goals | (self._events(pick) if self.thorough else set()))
        return [pick] if is_useful or always else []

    def is_needed(self, pick: Pick) -> bool:
        hits = self._hits(pick.codes(self._design, self._top, self._seed))
        return self._reach(hits.keys() | self._events(pick))

    def _wants(self, goal: str) -> bool:
        return self.reached[goal] < (self._times if self.thorough else 1)

    def _reach(self, goals: set[str]) -> bool:
        self.reached.update(goals)
        return bool(goals)

    def _inputs(self, number: int) -> Stages:
        design, count = self._design, pattern_blocks(self._design, self._top)
        return self._chain.pattern(design, self._seed, number, count).codes(design, new_tally())

    def _hits(self, inputs: Stages) -> dict[str, Array]:
        """[block] for each wanted goal that some block reaches."""
        run = Reference(self._design, self._top, inputs)
        slow = self._effort.work(run.stages).max() > 2 * self._effort.quick_work
        tried = [variant for variant in self.open() if variant.kind == "budget" or not slow]
        hits = {
            variant.name: run.differs(variant.design, variant.subject, variant.departures)
            for variant in tried
        }
        if self.thorough and self._has_flags:
            # A cause that is left out of the flag shows only where there is no other.
            causes = run.saturation_causes()
            alone = causes & (causes.sum(axis=-1, keepdims=True) == 1)
            hits |= {f"cause {number} alone": mask for number, mask in enumerate(alone.T)}
            for flag, raised in (("saturated", causes), ("cut_short", run.stages.get("cut_short"))):
                if raised is not None:
                    hits[f"{flag} low"] = np.count_nonzero(raised, axis=-1) == 0
        self.work += run.work
        return {name: mask for name, mask in hits.items() if mask.any() and self._wants(name)}

    def _events(self, pick: Pick) -> set[str]:
        """Those that it is the first to reach."""
        if self._possible_events and self._possible_events <= self.reached.keys():
            return set()
        picked = Picked(picks=(pick,), seed=self._seed, chain=self._chain.name)
        events = top_events(make_vectors(self._design, picked), self._top)
        named = {f"{event.kind} {event.name}": event for event in events}
        self._possible_events = {name for name, event in named.items() if not event.impossible}
        return {name for name, event in named.items() if event.count} - self.reached.keys()
