"""The neighbours are what they claim to be, and the verdict on each is true."""

import dataclasses

import numpy as np
import pytest

from gfdm_model import Corners, Simulation, load_design, make_vectors, neighbours, recompute_vectors
from gfdm_model.chain.unit import Run
from gfdm_model.chains import TOPS, chain_of, packing
from gfdm_model.design.signals import new_tally
from gfdm_model.parts.sphere.departures import Departures
from gfdm_model.parts.sphere.search import search
from gfdm_model.parts.sphere.sorted_qr import SORTED_QR, sorted_qr
from gfdm_model.sign_off.tops import Reference
from gfdm_model.sign_off.variants import variants
from marks import tiers
from random_designs import random_design
from rtl_designs import BLOCKS, TINY, TINY_QAM

SMALL = load_design("small")


def frames(vectors):
    port = packing(vectors.design, "receiver").output
    places = list(np.ndindex(vectors.channels, vectors.blocks))
    return [(port.pack(vectors.stages, c, b), port.user(vectors.stages, c, b)) for c, b in places]


@pytest.mark.parametrize(
    "output, stimulus",
    tiers([("hard", "corners"), ("soft", "link")], ci=[("hard", "link"), ("soft", "corners")]),
)
def test_a_neighbour_is_caught_just_if_its_own_receiver_sends_other_beats(output, stimulus):
    design = TINY if output == "hard" else TINY_QAM.replace(soft_output=True)
    vectors = make_vectors(design, Simulation(snr_db=4) if stimulus == "link" else Corners())
    verdicts = {each.name: each.caught for each in neighbours(vectors)}
    outcomes = set()
    for variant in variants(design, "receiver"):
        if not variant.departures:  # the others are no designs
            theirs = recompute_vectors(dataclasses.replace(vectors, design=variant.design))
            assert verdicts[variant.name] == (frames(theirs) != frames(vectors)), variant.name
            outcomes.add(verdicts[variant.name])
    assert outcomes == {True, False}


def test_every_signal_inside_has_every_other_rule():
    found = variants(SMALL, "receiver")
    assert sum(each.kind in ("rounding", "overflow") for each in found) == 13 * 5
    assert [sum(each.kind == kind for each in found) for kind in ("width", "tie", "budget")] == [25, 3, 4]


def test_a_top_has_only_the_neighbours_inside_it_with_its_own_ports():
    def names(design, top, kind):
        return {each.subject for each in variants(design, top) if each.kind == kind}

    assert names(TINY, "search", "rounding") == {"residual", "metric"}
    assert names(TINY_QAM, "search", "rounding") == {"column", "residual", "metric"}  # σ is in the penalty
    assert names(TINY, "fft", "width") == {"twiddle", "fft"}
    assert variants(TINY, "reorder") == ()
    for top in TOPS + BLOCKS:
        for variant in variants(TINY_QAM, top):
            if variant.kind == "width":
                theirs, ours = (packing(d, top).named().values() for d in (variant.design, TINY_QAM))
                assert [f.stage for p in theirs for f in p.fields] == [
                    f.stage for p in ours for f in p.fields
                ]


def test_the_other_tie_rules_mirror_ours():
    stages = make_vectors(TINY, Corners()).stages
    matrix = stages["matrix"].reshape(-1, *stages["matrix"].shape[2:])
    run = Run(TINY, {"matrix": matrix, "sigma": np.array(9)}, new_tally(), {"last_column_wins": 1})
    q, r, order = map(SORTED_QR.compute(run).get, ("q", "r", "order"))
    mirrored = sorted_qr(TINY, np.ascontiguousarray(matrix[:, :, ::-1]), 9, new_tally())
    for got, wanted in zip((q, r, TINY.levels - 1 - order), mirrored, strict=True):
        np.testing.assert_array_equal(got, wanted)

    free = TINY.replace(node_budget="none")
    zeros = (0 * stages["r"][0], 0 * stages["rotated"][0], np.zeros(2, np.int64), new_tally(2))
    assert (search(free, *zeros).decisions == 0).all()
    assert (search(free, *zeros, None, Departures(last_child_wins=1)).decisions == 3).all()
    # Every family of leaves gives its first, and the last family wins.
    assert (search(free, *zeros, None, Departures(last_leaf_wins=1)).decisions == [0, 3, 3, 3]).all()


def test_a_pool_with_one_node_more_visits_one_more():
    stages = make_vectors(TINY, Corners()).stages
    inputs = (stages["r"][10], stages["rotated"][10], np.zeros(2, np.int64), new_tally(2))
    nodes = [search(TINY, *inputs, None, Departures(extra_pool_nodes=n)).nodes for n in (-1, 0, 1)]
    assert [each.reshape(2, -1, TINY.pools).sum(axis=1).max() for each in nodes] == [11, 12, 13]


def test_a_norm_that_sorts_nothing_still_raises_the_flag():
    design = TINY.replace(subcarriers=4, subsymbols=1, transmit=1, receive=1)
    proofs = {top: {v.name: v.proof for v in variants(design, top)} for top in ("receiver", "sorted_qr")}
    assert proofs["receiver"]["norm with wrap"] and proofs["sorted_qr"]["norm without its highest bit"]
    assert proofs["receiver"]["norm without its highest bit"] is None


@pytest.mark.parametrize("seed", tiers(range(3), ci=range(3, 12)))
def test_no_pattern_refutes_a_proof(seed):
    one_level = TINY.replace(subcarriers=4, subsymbols=1, transmit=1, receive=1)
    design = [SMALL, TINY_QAM, one_level][seed] if seed < 3 else random_design(seed)
    design = design.replace(node_budget=min(design.vector_budget, 40))
    proved = {
        top: [each for each in variants(design, top) if each.proof]
        for top in ("receiver", "search", "matrix")
    }
    assert proved["receiver"]
    for number in range(60):
        inputs = chain_of(design).pattern(design, seed, number, 2).codes(design, new_tally())
        for top, each_proved in proved.items():
            run = Reference(design, top, inputs)
            assert [
                each.name
                for each in each_proved
                if run.differs(each.design, each.subject, each.departures).any()
            ] == []
