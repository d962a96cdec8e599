"""Channels for the overflows in a channel's own stages that random patterns seldom reach, or seldom show."""

import dataclasses
import itertools
from collections.abc import Iterator, Sequence

import numpy as np

from gfdm_model.arithmetic.arrays import Array, Codes
from gfdm_model.chain.stage import Rate, Stages
from gfdm_model.chain.unit import Run, Unit
from gfdm_model.chains import RECEIVER, check_computable, computed_units, stage_table
from gfdm_model.design.design import Design
from gfdm_model.design.signals import new_tally
from gfdm_model.errors import InputError
from gfdm_model.link.encoding import at_full_scale
from gfdm_model.sign_off.effort import affordable_blocks
from gfdm_model.sign_off.events import top_events
from gfdm_model.sign_off.picks import BLOCKS, Pick, Picked
from gfdm_model.sign_off.populations import SINGULAR, channel_stages, draw_population
from gfdm_model.vectors.make import make_vectors

# A stage that overflows on fewer subcarriers gets more from so many populations, up to so many from each.
_RARE, _POPULATIONS, _ROWS_OF_A_POPULATION = 48, 4, 16
_OCTAVES, _ROWS_OF_AN_OCTAVE = 6, 5  # beyond full scale


def overflow_picks(design: Design, top: str, seed: int, earlier: tuple[Pick, ...]) -> tuple[Pick, ...]:
    vectors, table = make_vectors(design, Picked(picks=earlier, seed=seed)), stage_table(design)
    picks = list[Pick]()
    for event in top_events(vectors, top):
        stage = table.get(event.name) if event.kind == "overflow" and not event.impossible else None
        if stage and not stage.per_block and "subcarrier" in stage.inner_axes:
            picks += _rare(design, seed, stage.name, event.count)
            picks += _far(design, top, seed, stage.name)
    return tuple(picks)


def _rare(design: Design, seed: int, stage: str, count: int) -> Iterator[Pick]:
    for number in range(_POPULATIONS):
        if count >= _RARE:
            return
        codes = channel_stages(design, draw_population(design, seed, number, stage))[stage]
        rows = np.flatnonzero(at_full_scale(design, stage, _by_row(codes)).any(axis=-1))[
            :_ROWS_OF_A_POPULATION
        ]
        count += len(rows)
        yield from _channels(design, seed, number, stage, rows.tolist())


def _far(design: Design, top: str, seed: int, stage: str) -> Iterator[Pick]:
    """RTL that overlooks one high bit is wrong only in one octave, and only if the bits below it are small.

    For each element, sign and octave, these subcarriers have such a value, and the next unit feels it.
    """
    units, spec = (
        [unit for unit in computed_units(design, top) if unit.rate is Rate.BURST],
        design.formats[stage],
    )
    makers = [unit for unit in units if stage in unit.obeys and stage not in unit.reads]
    readers = [unit for unit in units if stage in unit.reads]
    try:
        coarse = design.replace(formats={stage: dataclasses.replace(spec, fraction=spec.fraction - _OCTAVES)})
        check_computable(coarse)
    except InputError:
        return
    for number in range(2) if makers and readers and "response" not in makers[0].reads else ():
        stages, rows = channel_stages(design, draw_population(design, seed, number, SINGULAR)), set[int]()
        exact = makers[0].compute(Run(coarse, stages, new_tally()))[stage] << _OCTAVES
        for element, octave, sign in itertools.product(range(exact.shape[-1]), range(_OCTAVES), (1, -1)):
            rest = sign * exact[..., element] - ((spec.high + 1) << octave)
            inside = (rest >= 0) & (rest < spec.high)
            some = np.flatnonzero(_by_row(inside).any(axis=-1))
            if not len(some):
                continue
            own = {
                name: stages[name][some] if stages[name].ndim else stages[name] for name in readers[0].reads
            }
            right = _results(design, readers[0], own)
            own[stage][..., element] = np.where(inside[some], sign * rest[some], own[stage][..., element])
            felt = (_results(design, readers[0], own) != right).any(axis=-1)
            rows.update(some[felt][:_ROWS_OF_AN_OCTAVE].tolist())
        yield from _channels(design, seed, number, SINGULAR, sorted(rows))


def _results(design: Design, unit: Unit, stages: Stages) -> Codes:
    return np.hstack([_by_row(codes) for codes in unit.compute(Run(design, stages, new_tally())).values()])


def _by_row(codes: Array) -> Array:
    return codes.reshape(len(codes), -1)


def _channels(design: Design, seed: int, number: int, kind: str, rows: Sequence[int]) -> Iterator[Pick]:
    """The rows are repeated to fill the last one."""
    channels = np.resize(rows, (-(-len(rows) // design.active_count), design.active_count))
    for some in channels.tolist():
        pick = Pick(number, tuple(range(BLOCKS)), tuple(some), kind)
        if len(affordable_blocks(design, RECEIVER, pick.codes(design, RECEIVER, seed)).quick) == BLOCKS:
            yield pick
