"""Channels for the neighbours that random patterns leave.

With wide formats, an exact half comes once in tens of thousands of values, and seldom changes a label. So
these channels are many and cheap. For a rule that acts once for a channel, they hold subcarriers it changes.
"""

import itertools
from collections.abc import Iterator

import numpy as np

from gfdm_model.chain.part import Variant
from gfdm_model.chain.stage import Rate
from gfdm_model.chains import computed_units
from gfdm_model.design.design import Design
from gfdm_model.sign_off.effort import affordable_blocks
from gfdm_model.sign_off.picks import Pick, best_blocks, pattern_blocks
from gfdm_model.sign_off.populations import channel_stages, draw_population
from gfdm_model.sign_off.tops import Reference, with_frames

_POPULATIONS, _TRIES = 48, 48  # and channels from each
_MAX_WORK = 60_000_000  # in the units of `Reference.work`


def rare_picks(design: Design, top: str, seed: int, missed: list[Variant]) -> Iterator[Pick]:
    missed, work = [variant for variant in missed if variant.subject in design.formats], 0
    for number in range(_POPULATIONS):
        if not missed:
            return
        for rows in itertools.islice(_channels(design, top, seed, number, missed), _TRIES):
            pick = Pick(number, tuple(range(pattern_blocks(design))), rows)
            inputs = pick.codes(design, top, seed)
            quick, _, spent = affordable_blocks(design, top, inputs)
            if len(quick):
                run = Reference(design, top, with_frames(design, top, inputs, quick))
                hits = [run.differs(variant.design, variant.subject) for variant in missed]
                chosen, spent = best_blocks([(1, hit) for hit in hits], len(quick)), spent + run.work
                if any(hit.any() for hit in hits):
                    missed = [each for each, hit in zip(missed, hits, strict=True) if not hit[chosen].any()]
                    yield pick._replace(blocks=tuple(quick[chosen].tolist()))
            work += spent
            if not missed or work > _MAX_WORK:
                return


def _channels(
    design: Design, top: str, seed: int, number: int, missed: list[Variant]
) -> Iterator[tuple[int, ...]]:
    """The rows of each."""
    population, generator = draw_population(design, seed, number), np.random.default_rng((seed, number))
    count, ours = population.gains.shape[2], channel_stages(design, population)
    inside, changed, any_will_do = computed_units(design, top), np.zeros(count, bool), False
    for variant in missed:
        kinds = {unit.rate is Rate.BURST for unit in inside if variant.subject in unit.obeys}
        any_will_do |= False in kinds
        if True in kinds:
            for name, codes in channel_stages(variant.design, population).items():
                if codes.shape[:1] == (count,):
                    changed |= (codes != ours[name]).reshape(count, -1).any(axis=-1)
    while changed.any() or any_will_do:
        rows = generator.integers(count, size=design.active_count)
        if changed.any():
            # The first stays random, which gives the same rows other blocks each time.
            rows[len(rows) > 1 :] = generator.choice(np.flatnonzero(changed), max(len(rows) - 1, 1))
        yield tuple(rows.tolist())
