"""The cost of each child of a node of the search tree.

A `branch` holds the label at each level, from the root at the last level down to the node.
"""

from typing import NamedTuple

import numpy as np

from gfdm_model.arithmetic.arrays import Codes
from gfdm_model.arithmetic.kernel import inner_kernel, kernel
from gfdm_model.arithmetic.quantise import Step, quantise
from gfdm_model.arithmetic.tally_log import NO_LEVEL, at_level
from gfdm_model.design.design import Design
from gfdm_model.design.steps import StepMaker, per_design


class SearchSteps(NamedTuple):
    rotated_shift: int  # aligns Qᴴy with R·x
    r_shift: int  # aligns R·x with Qᴴy
    residual: Step
    square: Step
    accumulate: Step


@per_design
def search_steps(design: Design) -> SearchSteps:
    make = StepMaker(design)
    width, fraction = make.width, make.fraction
    common = max(fraction["rotated"], fraction["r"])
    rotated_shift, r_shift = common - fraction["rotated"], common - fraction["r"]
    growth = (2 * design.levels * design.constellation.peak).bit_length()
    exact = max(width["rotated"] + rotated_shift, width["r"] + r_shift + growth) + 1
    return SearchSteps(
        rotated_shift=rotated_shift,
        r_shift=r_shift,
        residual=make.into("residual", exact, common, "rotated", "r"),
        square=make.product("metric", "residual", "residual", 1),
        accumulate=make.into("metric", width["metric"] + 3, fraction["metric"]),
    )


class Tree(NamedTuple):
    """What the trees of all of a channel's vectors share. An axis code is a label's bits for that axis."""

    amplitudes: Codes  # [axis code]: odd integers
    penalty: Codes  # [axis code]
    axis_codes: Codes  # [label, part]
    labels: Codes  # [real axis code, imaginary axis code]
    points: Codes  # [label, part]
    steps: SearchSteps


def tree_of(design: Design, penalty: Codes) -> Tree:
    qam = design.constellation
    labels = np.lexsort(qam.axis_codes.T[::-1]).reshape(len(qam.amplitudes), -1)
    return Tree(qam.amplitudes, penalty, qam.axis_codes, labels, qam.integer_points, search_steps(design))


@inner_kernel
def child_costs(
    tree: Tree, r: Codes, rotated: Codes, branch: Codes, level: int, costs: Codes, tally: Codes
) -> None:
    """Write costs[level, label]: the sum, over the two axes, of a squared residual and a penalty."""
    centre_re, centre_im = _centre(tree, r, rotated, branch, level)
    amplitudes, penalty, labels, steps = tree.amplitudes, tree.penalty, tree.labels, tree.steps
    for re in range(len(amplitudes)):
        cost = _square(centre_re, r[level, level, 0] * amplitudes[re], steps, tally) + penalty[re]
        for im in range(len(amplitudes)):
            costs[level, labels[re, im]] = cost
    for im in range(len(amplitudes)):
        cost = _square(centre_im, r[level, level, 0] * amplitudes[im], steps, tally) + penalty[im]
        for re in range(len(amplitudes)):
            costs[level, labels[re, im]] += cost


@kernel
def costs_along(tree: Tree, r: Codes, rotated: Codes, answers: Codes, tally: Codes) -> Codes:
    """[K, level, label]: the cost of each child of each node on the way to each subcarrier's answer."""
    costs = np.zeros((*answers.shape, len(tree.points)), np.int64)
    for k, level in np.ndindex(answers.shape):
        child_costs(tree, r[k], rotated[k], answers[k], level, costs[k], tally)
    return costs


@inner_kernel
def leaf_metric(tree: Tree, r: Codes, rotated: Codes, leaf: Codes, tally: Codes) -> int:
    """The same costs, added up on the way to one leaf."""
    metric = 0
    for level in range(len(leaf) - 1, -1, -1):
        at_level(tally, level)
        centre = _centre(tree, r, rotated, leaf, level)
        for part in range(2):
            metric += _square(
                centre[part], r[level, level, 0] * tree.points[leaf[level], part], tree.steps, tally
            )
            metric += tree.penalty[tree.axis_codes[leaf[level], part]]
        metric = quantise(metric, tree.steps.accumulate, tally)
    at_level(tally, NO_LEVEL)
    return metric


@inner_kernel
def _centre(tree: Tree, r: Codes, rotated: Codes, branch: Codes, level: int) -> tuple[int, int]:
    """One row of Qᴴy, less what the levels above contribute. Exact."""
    re = im = 0
    for above in range(level + 1, len(branch)):
        x_re, x_im = tree.points[branch[above], 0], tree.points[branch[above], 1]
        re += r[level, above, 0] * x_re - r[level, above, 1] * x_im
        im += r[level, above, 0] * x_im + r[level, above, 1] * x_re
    return (
        (rotated[level, 0] << tree.steps.rotated_shift) - (re << tree.steps.r_shift),
        (rotated[level, 1] << tree.steps.rotated_shift) - (im << tree.steps.r_shift),
    )


@inner_kernel
def _square(centre: int, point: int, steps: SearchSteps, tally: Codes) -> int:
    residual = quantise(centre - (point << steps.r_shift), steps.residual, tally)
    return quantise(residual * residual, steps.square, tally)
