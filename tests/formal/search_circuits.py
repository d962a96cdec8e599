"""The search keeps to its budget whatever the arithmetic gives: every child and sibling is left free."""

import pytest
from amaranth import Cat, Mux
from amaranth.lib import data

from formal.proof import PDR, Proof
from formal.stream_rules import moves
from gfdm_model import Design, load_design
from gfdm_rtl.parts.sphere import search as search_module
from gfdm_rtl.parts.sphere.tree import lane as lane_module
from gfdm_rtl.parts.sphere.tree import walk as walk_module
from gfdm_rtl.parts.sphere.tree.geometry import Geometry
from gfdm_rtl.parts.sphere.tree.siblings import node_layout
from gfdm_rtl.primitives.pipeline import Pipeline
from gfdm_rtl.primitives.ram import FETCH_STAGES

DESIGN = Design(
    subcarriers=5,
    subsymbols=2,
    cyclic_prefix=0,
    modulation="qpsk",
    transmit=2,
    receive=2,
    node_budget=5,
    pool=2,
    lanes=2,
    formats={"metric": "fxp-u3/0"},
)


def one_pass():
    """The step of an induction over a vector's passes, at the size of `paper`.

    `passes` counts the earlier ones. A vector starts with none, no nodes, no leaf, `below` at the top level
    and an allowance of at least the number of levels, which meets the invariant.
    """
    proof, design = Proof(method=PDR), load_design("paper")
    pipe = Pipeline(proof.m)
    search = proof.anything(walk_module.search_layout(design, Geometry(design)))
    passes = proof.anything(range(design.pool_budget))
    sibling = data.StructLayout({"node": node_layout(design), "exists": 1})

    def invariant(state, passes):
        can_descend = (state.allowed > state.below) & (state.best.nodes + state.below == design.levels - 1)
        return (
            (state.below < design.levels)
            & (state.allowed + state.best.nodes <= design.pool_budget)
            & (state.has_leaf | can_descend)
            & (passes + state.has_leaf <= state.best.nodes)
        )

    before, counted = pipe.hold("search", search), pipe.hold("passes", passes)
    valid = pipe.hold_valid(invariant(search, passes))
    siblings = [proof.anything(sibling) for _ in range(1, design.levels)]
    after, finished = walk_module.walk(pipe, before, proof.anything(node_layout(design)), siblings)

    spent, ends = after.best.nodes - before().best.nodes, valid() & finished
    is_paid = (spent >= 0) & (before().allowed - after.allowed == spent)
    proof.check("nodes come out of the allowance", is_paid, when=valid())
    proof.check("the invariant holds again", invariant(after, counted() + 1), when=valid() & ~finished)
    proof.check("it ends with a leaf", after.has_leaf, when=ends)
    proof.check("no more passes than nodes", counted() + 1 <= after.best.nodes, when=ends)
    proof.check("cut short only with nothing left", after.allowed == 0, when=ends & after.best.cut_short)
    proof.cover(ends & after.best.cut_short & (counted() + 1 == design.pool_budget))
    proof.cover(valid() & ~finished & (spent == 2))
    return proof


def _with_free_arithmetic(proof, component):
    walk = lane_module.walk

    def free_walk(pipe, searches, child, siblings):
        return walk(
            pipe, searches, proof.anything(child.shape()), [proof.anything(s.shape()) for s in siblings]
        )

    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(lane_module, "walk", free_walk)
        return proof.add(component)


def one_pool():
    """A lane searches one pool, from its first pass to its results."""
    design = DESIGN.replace(subcarriers=2)
    geometry = Geometry(design)
    # Beside the passes, a clock to enter the loop and one to leave it.
    limit = design.pool_budget * geometry.contexts + 2
    proof = Proof(clocks=limit + FETCH_STAGES + 5)
    dut = _with_free_arithmetic(proof, lane_module.Lane(design, geometry, 0))
    clock = proof.tally(2 * limit, 1)
    proof.m.d.comb += [dut.filled.eq(clock == 0), dut.result_place.eq(clock > limit)]
    proof.check("it ends within pool_budget passes", dut.done == 1, when=clock >= limit)
    nodes, first = dut.result.nodes, proof.past(dut.result.nodes)
    both = clock == limit + FETCH_STAGES + 1
    proof.check("within the budget", nodes + first <= design.pool_budget, when=both)
    proof.check("each has a descent", (nodes >= design.levels) & (first >= design.levels), when=both)
    proof.cover((clock == limit - 1) & ~dut.done[0])
    return proof


def one_block():
    """The whole `Search`, at its ports: a channel, and then a block of three pools in two lanes."""
    design, geometry = DESIGN, Geometry(DESIGN)
    count, lead = design.subcarriers, design.subcarriers * (design.levels + 1) + 2
    proof = Proof(clocks=lead + geometry.latency + count + 4)
    dut = _with_free_arithmetic(proof, search_module.Search(design))
    rows, vectors = proof.tally(64, moves(dut.channel)), proof.tally(64, moves(dut.data))
    results, since = proof.tally(64, moves(dut.output)), proof.tally(1024, vectors == count)
    proof.m.d.comb += [dut.channel.valid.eq(rows < count * design.levels), dut.data.valid.eq(vectors < count)]
    proof.m.d.comb += dut.output.ready.eq(1)

    proof.check("within the latency", results == count, when=since >= geometry.latency + count - 1)
    proof.check("a result for each vector", results < vectors, when=dut.output.valid)
    nodes, within = dut.output.p.nodes, []
    for pool in range(design.pools):
        belongs = moves(dut.output) & (results % design.pools == pool)
        budget = len(range(pool, count, design.pools)) * design.node_budget
        within.append(proof.tally(64, Mux(belongs, nodes, 0)) <= budget)
    proof.check("within the budget", Cat(within).all())
    proof.cover(since == geometry.latency + count)
    proof.cover(dut.output.valid & dut.output.p.cut_short & (nodes > design.node_budget))
    return proof
