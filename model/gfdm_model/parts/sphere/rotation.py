"""Qᴴy: exact sums, quantised once."""

import numpy as np

from gfdm_model.arithmetic.arrays import Codes
from gfdm_model.arithmetic.kernel import kernel
from gfdm_model.arithmetic.quantise import Step, quantise
from gfdm_model.chain.ports import Packer, Port, Ports
from gfdm_model.chain.stage import Rate, Stage, Stages
from gfdm_model.chain.unit import Run, Unit
from gfdm_model.design.design import Design
from gfdm_model.design.steps import StepMaker, per_design
from gfdm_model.parts.frontend.permutation import grouped_port


@per_design
def rotation_step(design: Design) -> Step:
    return StepMaker(design).product("rotated", "q", "spectrum", 2 * design.rows)


@kernel
def rotate(q: Codes, grouped: Codes, step: Step, tally: Codes) -> Codes:
    """q [K, row, level, 2] and y [block, K, row, 2] to [block, K, level, 2]; a tally a block."""
    subcarriers, rows, levels, _ = q.shape
    rotated = np.empty((len(grouped), subcarriers, levels, 2), np.int64)
    for block in range(len(grouped)):
        y, counts = grouped[block], tally[block]
        for k, level in np.ndindex(subcarriers, levels):
            re = im = 0
            for row in range(rows):
                re += q[k, row, level, 0] * y[k, row, 0] + q[k, row, level, 1] * y[k, row, 1]
                im += q[k, row, level, 0] * y[k, row, 1] - q[k, row, level, 1] * y[k, row, 0]
            rotated[block, k, level, 0] = quantise(re, step, counts)
            rotated[block, k, level, 1] = quantise(im, step, counts)
    return rotated


def _compute(run: Run) -> Stages:
    return {"rotated": rotate(run.stages["q"], run.stages["grouped"], rotation_step(run.design), run.tally)}


def _stages(design: Design) -> list[Stage]:
    axes = {"subcarrier": design.active_count, "level": design.levels}
    return [Stage("rotated", Rate.BLOCK, axes, design.formats["rotated"], "Q^H y", is_complex=True)]


def rotated_port(pack: Packer) -> Port:
    return pack.by_subcarrier(pack.field("rotated"))


ROTATION = Unit(
    name="rotation",
    compute=_compute,
    reads=("grouped", "q"),
    stages=_stages,
    steps=lambda design: {"rotate": rotation_step(design)},
    obeys=("rotated",),
    ports=lambda pack: Ports(
        channel=pack.by_level("one column of Q", pack.columns("q")),
        data=grouped_port(pack),
        output=rotated_port(pack),
    ),
    call="q grouped -> rotated",
)
