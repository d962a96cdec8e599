import itertools

import numpy as np
import pytest

from gfdm_model.design.signals import named_overflows, new_tally
from gfdm_model.parts.sphere.floating import search as floating
from gfdm_model.parts.sphere.search import search
from model.examples import SHAPES, first_chunk, random_codes, small, varied
from model.judges import Rationals, exact_code, times
from model.paired import run_fixed, run_floating


def reference_search(design, r, rotated, penalty, allowance):
    """One vector by recursion, in rational numbers: (labels, metric, nodes, cut short)."""
    formats, qam = design.formats, design.constellation
    r, rotated = Rationals.numbers(r, formats["r"]), Rationals.numbers(rotated, formats["rotated"])
    points, unit = qam.integer_points.tolist(), Rationals.numbers(1, formats["metric"])
    best, radius, nodes = None, None, 0

    def axis_cost(error, code):
        residual = Rationals.numbers(exact_code(error, formats["residual"]), formats["residual"])
        return exact_code(residual**2, formats["metric"]) + int(penalty[code])

    def visit(above, parent):
        nonlocal best, radius, nodes
        level = design.levels - 1 - len(above)
        centre = rotated[level] - sum(
            np.array(times(r[level, level + 1 + n], points[x])) for n, x in enumerate(above)
        )
        re, im = (
            [axis_cost(part - r[level, level, 0] * int(a), code) for code, a in enumerate(qam.amplitudes)]
            for part in centre
        )
        for cost, label in sorted((re[a] + im[b], label) for label, (a, b) in enumerate(qam.axis_codes)):
            metric = exact_code((parent + cost) * unit, formats["metric"])
            if radius is not None and metric >= radius:
                break
            if nodes == allowance:
                return True
            nodes += 1
            if level == 0:
                best, radius = [label, *above], metric
                break
            if visit([label, *above], metric):
                return True
        return False

    cut_short = visit([], 0)
    return best, radius, nodes, cut_short


def searched(design, r, rotated, tally=None):
    penalty = np.zeros(len(design.constellation.amplitudes), np.int64)
    return search(design, r, rotated, penalty, new_tally(len(rotated)) if tally is None else tally)


@pytest.mark.parametrize("widths", [(5, 12), (6, 32), (22, 32)])
@pytest.mark.parametrize("modulation", ["qpsk", "16qam", "64qam"])
@pytest.mark.parametrize(
    ("levels", "budget", "pool"), [(1, 1, 4), (2, 2, 1), (3, 5, 4), (4, 9, 16), (2, "none", 4)]
)
def test_the_pooled_search_equals_rational_arithmetic(widths, modulation, levels, budget, pool):
    generator = np.random.default_rng([levels, pool, *widths])
    sizes = {"subcarriers": 10, "subsymbols": 1, "transmit": levels, "receive": levels}
    design = varied(
        small(**sizes, modulation=modulation, node_budget=budget, pool=pool), generator, widths=widths
    )
    formats = design.formats
    r = random_codes(generator, formats["r"], 10, levels, levels, 2) >> 2
    rotated = random_codes(generator, formats["rotated"], 2, 10, levels, 2)
    rotated[1] >>= 3
    penalty = random_codes(generator, formats["metric"], len(design.constellation.amplitudes)) >> 4
    found = search(design, r, rotated, penalty, new_tally(2))

    pools = -(-10 // pool)
    for block, first in np.ndindex(2, pools):
        members = range(first, 10, pools)
        left = len(members) * (10**6 if budget == "none" else budget)
        for done, k in enumerate(members, 1):
            allowance = left - levels * (len(members) - done)
            wanted = reference_search(design, r[k], rotated[block, k], penalty, allowance)
            assert tuple(stage[block, k].tolist() for stage in found[:4]) == wanted, (block, k)
            left -= wanted[2]


@pytest.mark.parametrize("regularise", [True, False])
@pytest.mark.parametrize(
    ("modulation", "subsymbols", "transmit"),
    [("qpsk", 3, 2), ("16qam", 1, 3), ("64qam", 2, 1), ("64qam", 1, 1)],
)
def test_floating_point_equals_exhaustive_search(modulation, subsymbols, transmit, regularise):
    sizes = {"subsymbols": subsymbols, "transmit": transmit, "receive": transmit}
    design = small(**sizes, modulation=modulation, regularise=regularise)
    chunk = first_chunk(design, snr_db=3, blocks=3)
    stages, points = run_floating(design, chunk), design.constellation.points
    candidates = np.array(list(itertools.product(range(points.size), repeat=design.levels)))
    errors = stages["grouped"][..., None] - stages["matrix"] @ points[candidates].T
    wanted = candidates[np.linalg.norm(errors, axis=2).argmin(axis=-1)]
    assert np.array_equal(stages["symbols"], wanted.swapaxes(1, 2).reshape(chunk.sent.shape))
    assert not np.array_equal(stages["symbols"], chunk.sent)


def test_a_pool_never_spends_more_than_its_budget():
    design = small(subcarriers=20, node_budget=20, pool=8)
    chunk = first_chunk(design, snr_db=4, blocks=20)
    limited, free = (run_fixed(each, chunk)[0] for each in (design, design.replace(node_budget="none")))
    for first in range(3):
        nodes = limited["nodes"][:, first::3]
        assert nodes.sum(axis=1).max() == 20 * nodes.shape[1]
    finished = limited["cut_short"] == 0
    assert limited["nodes"].min() == design.levels
    assert limited["nodes"].max() > 40
    assert np.array_equal(finished, limited["nodes"] == free["nodes"])
    assert np.array_equal(limited["decisions"][finished], free["decisions"][finished])
    assert (limited["metric"] >= free["metric"]).all()


def test_equal_children_go_lowest_label_first_and_the_first_leaf_wins():
    design = small(subsymbols=1)
    r, rotated = np.zeros((16, 2, 2, 2), np.int64), np.zeros((1, 16, 2, 2), np.int64)
    r[:, [0, 1], [0, 1], 0] = 200
    rotated[0, 1, :, 0] = rotated[0, 2, :, 1] = -50
    found = searched(design, r, rotated)
    assert found.decisions[0, :3].tolist() == [[0, 0], [2, 2], [1, 1]]
    assert found.nodes[0, 0] == 5, "all four upper nodes are inside the radius, and only the first leaf is"


def test_a_saturated_metric_still_returns_a_leaf_and_is_counted():
    design, tally = small(), new_tally(1)
    r, rotated = np.zeros((16, 8, 8, 2), np.int64), np.full((1, 16, 8, 2), design.formats["rotated"].low)
    found = searched(design, r, rotated, tally)
    assert (found.metric == design.formats["metric"].high).all()
    assert (found.nodes == 8).all()
    assert not found.decisions.any()
    assert set(named_overflows(tally)) == {"residual", "metric"}


def test_floating_point_reports_its_node_limit():
    points = SHAPES["small"].constellation.points
    r, rotated = np.zeros((1, 8, 8), complex), np.ones((1, 1, 8), complex)
    _, metric, nodes, cut_short = floating.search(r, rotated, points, np.zeros(4), 100, None, np.inf)
    assert (metric.item(), nodes.item(), cut_short.item()) == (8, 100, True)
