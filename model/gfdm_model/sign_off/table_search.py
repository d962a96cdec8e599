"""Building the channels of a sign-off set that show the entries which a table looks up."""

from collections.abc import Iterable, Iterator

import numpy as np

from gfdm_model.chain.stage import Stages
from gfdm_model.design.design import Design
from gfdm_model.design.signals import new_tally
from gfdm_model.sign_off.effort import affordable_blocks
from gfdm_model.sign_off.picks import Pick, best_blocks, pattern_blocks
from gfdm_model.sign_off.populations import Population, channel_stages, draw_population, population_pattern
from gfdm_model.sign_off.tables import TableFaults
from gfdm_model.sign_off.tops import Reference, with_frames

# The subcarriers of all the channels that are added, for each wrong entry and at most.
_SUBCARRIERS_EACH, _MOST_SUBCARRIERS, _LEAST_CHANNELS = 1, 3072, 3
_TRIED_ROWS = 320  # of a population, before one with another N0 and modulation is drawn
_MOST_POPULATIONS, _BARREN_POPULATIONS = 40, 3
_MAX_WORK = 200_000_000  # in the units of `Reference.work`
_ZERO_WEIGHT = 8  # an entry at 0 counts for so many that have a small error


def table_picks(design: Design, top: str, seed: int, earlier: Iterable[Stages]) -> list[Pick]:
    """`earlier` are the inputs of the channels that the set has already."""
    faults, picks, work, barren = TableFaults(design, top), list[Pick](), 0, 0
    for inputs in earlier if faults.looked_up else ():
        faults.hidden -= faults.shown_lookups(Reference(design, top, inputs)).keys()
    subcarriers = min(_SUBCARRIERS_EACH * len(faults.looked_up), _MOST_SUBCARRIERS)
    room = max(subcarriers // design.active_count, _LEAST_CHANNELS)
    for number in range(_MOST_POPULATIONS):
        if barren == _BARREN_POPULATIONS or faults.hidden.isdisjoint(faults.looked_up):
            break
        population, barren = draw_population(design, seed, number), barren + 1
        for rows in _channels(design, faults, population):
            pattern = population_pattern(design, seed, population, rows, pattern_blocks(design))
            inputs = pattern.codes(design, new_tally())
            if not len(quick := affordable_blocks(design, top, inputs).quick):
                continue
            run = Reference(design, top, with_frames(design, top, inputs, quick))
            shown, work = faults.shown_lookups(run), work + run.work
            if shown:
                chosen = best_blocks(
                    [(1 if wrong.part else _ZERO_WEIGHT, at) for wrong, at in shown.items()], len(quick)
                )
                faults.hidden -= {wrong for wrong, blocks in shown.items() if blocks[chosen].any()}
                picks.append(Pick(number, tuple(quick[chosen].tolist()), rows))
                barren = 0
            if len(picks) == room or work > _MAX_WORK:
                return picks
    return picks


def _channels(design: Design, faults: TableFaults, population: Population) -> Iterator[tuple[int, ...]]:
    """The rows of each. A channel takes those with an effect of the most entries that are still hidden."""
    rows, numbers = (
        population.gains.shape[2],
        {wrong: number for number, wrong in enumerate(faults.looked_up)},
    )
    by_row = [list[int]() for _ in range(rows)]
    for effect in faults.effects(channel_stages(design, population)):
        by_row[effect.subcarrier].append(numbers[effect.wrong])
    widest, unused = max(map(len, by_row)), np.ones(rows, bool)
    effects = np.array([each + [-1] * (widest - len(each)) for each in by_row], np.int64)
    worth = np.array([1 if wrong.part else _ZERO_WEIGHT for wrong in faults.looked_up] + [0], float)
    for _ in range(max(_TRIED_ROWS // design.active_count, 1)):
        worth[[each for each in np.unique(effects) if faults.looked_up[each] not in faults.hidden]] = 0
        weights, chosen = worth.copy(), list[int]()
        if not weights[effects[unused]].any():
            return
        while len(chosen) < design.active_count:
            chosen.append(int(np.argmax(np.where(unused, weights[effects].sum(axis=-1), -1))))
            unused[chosen[-1]] = False
            # An effect need not reach the ports, so a second one still counts for a little.
            weights[effects[chosen[-1]]] /= _ZERO_WEIGHT**2
        yield tuple(chosen)
