"""The search of a block: each vector in turn, under a node budget that a pool of vectors shares."""

from typing import NamedTuple

import numpy as np

from gfdm_model.arithmetic.arrays import Codes
from gfdm_model.arithmetic.kernel import inner_kernel
from gfdm_model.arithmetic.quantise import Step
from gfdm_model.chain.ports import Field, Packer, Port, Ports
from gfdm_model.chain.stage import Rate, Stage, Stages, counter
from gfdm_model.chain.unit import Run, Unit
from gfdm_model.design.design import Design
from gfdm_model.parts.sphere.children import Tree, leaf_metric, search_steps, tree_of
from gfdm_model.parts.sphere.departures import NO_DEPARTURES, Departures, departures_of
from gfdm_model.parts.sphere.effort import SearchEffort
from gfdm_model.parts.sphere.regulariser import has_penalty
from gfdm_model.parts.sphere.rotation import rotated_port
from gfdm_model.parts.sphere.soft import NoiseTerms, llr_steps, llrs, noise_terms
from gfdm_model.parts.sphere.sorted_qr import r_field
from gfdm_model.parts.sphere.walk import Walk, new_walk, search_vector


class Budget(NamedTuple):
    pools: int  # pool p holds the subcarriers k ≡ p modulo this
    nodes: int  # that each vector brings to its pool
    reach: int  # with soft output, a counter-hypothesis this far above the best leaf is not worth a node
    departures: Departures


class Found(NamedTuple):
    decisions: Codes  # [block, K, level]
    metric: Codes  # [block, K]
    nodes: Codes
    cut_short: Codes
    counter_metrics: Codes  # [block, K, level, bit]; no bits without soft output


def search(
    design: Design,
    r: Codes,
    rotated: Codes,
    penalty: Codes,
    tally: Codes,
    noise: NoiseTerms | None = None,
    departures: Departures = NO_DEPARTURES,
) -> Found:
    """Search rotated [block, K, level, 2] with r [K, level, level, 2]; a tally a block. Soft with `noise`.

    Far children are meant to saturate, so only overflows on the way to the best leaf are counted.
    """
    tree, walk, vectors = tree_of(design, penalty), new_walk(design, soft=bool(noise)), rotated.shape[:2]
    metric, nodes, cut_short = np.zeros((3, *vectors), np.int64)
    counter_metrics = np.zeros((*vectors, *walk.counter_metrics.shape), np.int64)
    found = Found(np.zeros(rotated.shape[:3], np.int64), metric, nodes, cut_short, counter_metrics)
    budget = Budget(design.pools, design.vector_budget, noise.reach if noise else 0, departures)
    _search_pools(tree, r, rotated, budget, walk, found)
    _measure_leaves(tree, r, rotated, found, tally)
    return found


@inner_kernel
def _search_pools(tree: Tree, r: Codes, rotated: Codes, budget: Budget, walk: Walk, found: Found) -> None:
    blocks, subcarriers, levels, _ = rotated.shape
    for block, pool in np.ndindex(blocks, budget.pools):
        members = range(pool, subcarriers, budget.pools)
        # Every vector keeps enough for one descent; the rest is shared, first come first served.
        spare = len(members) * (budget.nodes - levels) + budget.departures.extra_pool_nodes
        for k in members:
            best = found.decisions[block, k]
            nodes, cut_short = search_vector(
                tree, r[k], rotated[block, k], levels + spare, budget.reach, budget.departures, walk, best
            )
            spare -= nodes - levels
            found.nodes[block, k], found.cut_short[block, k] = nodes, cut_short
            for level, bit in np.ndindex(walk.counter_metrics.shape):
                found.counter_metrics[block, k, level, bit] = walk.counter_metrics[level, bit]


@inner_kernel
def _measure_leaves(tree: Tree, r: Codes, rotated: Codes, found: Found, tally: Codes) -> None:
    for block, k in np.ndindex(found.metric.shape):
        found.metric[block, k] = leaf_metric(
            tree, r[k], rotated[block, k], found.decisions[block, k], tally[block]
        )


def _compute(run: Run) -> Stages:
    design, stages, tally, departures = run.design, run.stages, run.tally, departures_of(run)
    noise = noise_terms(design, int(stages["noise"])) if design.soft_output else None
    found = search(design, stages["r"], stages["rotated"], stages["penalty"], tally, noise, departures)
    results = {name: codes for name, codes in found._asdict().items() if name != "counter_metrics"}
    if noise:
        leaves = (found.decisions, found.metric, found.counter_metrics, found.cut_short)
        results["level_llr"] = llrs(*leaves, noise, llr_steps(design), tally)
    return results


def _stages(design: Design) -> list[Stage]:
    each, qam = {"subcarrier": design.active_count}, design.constellation
    levels = each | {"level": design.levels}
    stages = [
        Stage("decisions", Rate.BLOCK, levels, counter(qam.size - 1), "labels in tree order"),
        Stage("metric", Rate.BLOCK, each, design.formats["metric"], "the best leaf's metric"),
        Stage("nodes", Rate.BLOCK, each, counter(design.pool_budget), "children accepted, leaves included"),
        Stage("cut_short", Rate.BLOCK, each, counter(1), "the budget ended the search"),
    ]
    if design.soft_output:
        stages.append(
            Stage(
                "level_llr",
                Rate.BLOCK,
                levels | {"bit": qam.bits},
                design.formats["llr"],
                "LLRs in tree order",
                signal="llr",
            )
        )
    return stages


def _steps(design: Design) -> dict[str, Step]:
    named = search_steps(design)._asdict() | ({"llr": llr_steps(design).step} if design.soft_output else {})
    return {name: step for name, step in named.items() if isinstance(step, Step)}


def effort_fields(pack: Packer) -> list[Field]:
    return [pack.field(name) for name in ("metric", "nodes", "cut_short")]


def decisions_port(pack: Packer) -> Port:
    soft = [pack.field("level_llr")] if "level_llr" in pack.stages else []
    return pack.by_subcarrier(pack.field("decisions"), *effort_fields(pack), *soft)


def _ports(pack: Packer) -> Ports:
    rows = pack.by_level("one row of R", r_field(pack), with_noise=True)
    return Ports(channel=rows, data=rotated_port(pack), output=decisions_port(pack))


SEARCH = Unit(
    name="search",
    compute=_compute,
    reads=("rotated", "r", "penalty", "noise"),
    stages=_stages,
    steps=_steps,
    obeys=("residual", "metric", "llr", "search"),
    ports=_ports,
    uses=("regulariser",),
    hides=lambda design: () if has_penalty(design) else ("column",),  # σ counts only through the penalty
    effort=SearchEffort,
    work=lambda design, results: int(results["nodes"].sum()) * design.constellation.axis_bits,
    call="r rotated noise -> decisions metric nodes cut_short level_llr",
)
