"""Leaving out the blocks whose searches would take too long to simulate."""

from typing import NamedTuple

import numpy as np

from gfdm_model.arithmetic.arrays import Array
from gfdm_model.chain.stage import Stages
from gfdm_model.chains import chain_of, effort_of
from gfdm_model.design.design import Design
from gfdm_model.sign_off.tops import Reference, frames_in, with_frames


class Affordable(NamedTuple):
    """Numbers of a pattern's blocks."""

    quick: Array
    exhausting: Array  # slow, but no more than it takes to use up two pools' budgets
    work: int  # that it took to tell


def affordable_blocks(design: Design, top: str, inputs: Stages) -> Affordable:
    chain, blocks = chain_of(design, top).name, np.arange(frames_in(design, top, inputs))
    effort = effort_of(design, chain)
    if effort.most_work <= effort.quick_work:
        return Affordable(blocks, blocks[:0], 0)
    if effort.is_unbounded:
        run = Reference(effort.bounded(), chain, inputs)
        return Affordable(blocks[~effort.ran_out(run.stages)], blocks[:0], run.work)
    most = effort.quick_work + 2 * effort.group_work
    # Most long searches come from the channel, so the first block speaks for the rest.
    first = Reference(design, chain, with_frames(design, top, inputs, slice(1)))
    if effort.work(first.stages).sum() > most:
        return Affordable(blocks[:0], blocks[:0], first.work)
    run = Reference(design, chain, inputs)
    work = effort.work(run.stages)
    exhausting = effort.ran_out(run.stages) & (work > effort.quick_work) & (work <= most)
    return Affordable(blocks[work <= effort.quick_work], blocks[exhausting], first.work + run.work)
