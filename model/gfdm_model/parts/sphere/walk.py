"""Depth-first sphere decoding of one vector.

The search starts at the last level. A node's children are tried in order of their cost, the lowest label
first on a tie. A child is accepted only if its metric is strictly below the best leaf's, so of two equal
leaves the first one found wins; the first rejection ends that level. An accepted child counts as a node.
Soft output widens that radius, as soft.py says, and changes nothing else.
"""

from typing import NamedTuple

import numpy as np

from gfdm_model.arithmetic.arrays import Codes
from gfdm_model.arithmetic.kernel import inner_kernel
from gfdm_model.arithmetic.quantise import quantise
from gfdm_model.design.design import Design
from gfdm_model.design.signals import new_tally
from gfdm_model.parts.sphere.children import Tree, child_costs
from gfdm_model.parts.sphere.departures import Departures
from gfdm_model.parts.sphere.soft import UNSEEN, meet_leaf, meet_other_leaves, soft_radius

_TRIED = UNSEEN


class Walk(NamedTuple):
    """The memory of one search."""

    branch: Codes  # [level]
    partial_metrics: Codes  # [level + 1]: of the branch's nodes, and last the root's 0
    costs: Codes  # [level, label]: of the children that are not yet tried
    counter_metrics: Codes  # [level, bit]; no bits without soft output
    uncounted: Codes  # a tally that nobody reads, because far children are meant to saturate


def new_walk(design: Design, *, soft: bool) -> Walk:
    levels, qam = design.levels, design.constellation
    shapes = (levels, levels + 1, (levels, qam.size), (levels, qam.bits * soft))
    branch, partial_metrics, costs, counter_metrics = (np.zeros(shape, np.int64) for shape in shapes)
    return Walk(branch, partial_metrics, costs, counter_metrics, new_tally())


@inner_kernel
def search_vector(
    tree: Tree,
    r: Codes,
    rotated: Codes,
    allowance: int,
    reach: int,
    departures: Departures,
    walk: Walk,
    best: Codes,
) -> tuple[int, bool]:
    """Write the best leaf's labels to `best`. Returns the nodes, and whether `allowance` cut them short."""
    branch, partial_metrics, costs, counter_metrics, uncounted = walk
    levels, soft, accumulate = len(branch), counter_metrics.size > 0, tree.steps.accumulate
    level, nodes, best_metric = levels - 1, 0, UNSEEN
    counter_metrics[:] = UNSEEN
    child_costs(tree, r, rotated, branch, level, costs, uncounted)
    while level < levels:
        child, cost = _take_cheapest(costs, level, departures)
        metric = (
            _TRIED if cost == _TRIED else quantise(partial_metrics[level + 1] + cost, accumulate, uncounted)
        )
        to_beat = best_metric + departures.last_leaf_wins
        radius = soft_radius(level, branch, best, counter_metrics, best_metric + reach) if soft else to_beat
        if metric >= radius:
            level += 1
            continue
        if nodes == allowance:
            return nodes, True
        nodes += 1
        branch[level], partial_metrics[level] = child, metric
        if level > 0:
            level -= 1
            child_costs(tree, r, rotated, branch, level, costs, uncounted)
            continue
        if soft:
            meet_leaf(branch, metric, best, best_metric, counter_metrics)
        if metric < to_beat:
            best_metric = metric
            for index in range(levels):
                best[index] = branch[index]
        if soft:
            meet_other_leaves(
                child, best[0], partial_metrics[1], costs[0], accumulate, counter_metrics[0], uncounted
            )
        level = 1
    return nodes, False


@inner_kernel
def _take_cheapest(costs: Codes, level: int, departures: Departures) -> tuple[int, int]:
    child = 0
    for label in range(1, costs.shape[1]):
        if costs[level, label] < costs[level, child] + departures.last_child_wins:
            child = label
    cost, costs[level, child] = costs[level, child], _TRIED
    return child, cost
