"""Each block and each top equals the model, in both simulators."""

import itertools

import pytest

from gfdm_model import Corners, make_vectors
from gfdm_model.chains import TOPS
from gfdm_tb import verify
from marks import tiers
from rtl_designs import BLOCKS, NOISY, SIMULATORS, TINY, TINY_QAM, assert_passes

QUICK = [("fft", "icarus")]
# The golden sets run the receiver in Verilator, and the planted faults' control runs the search in Icarus.
REPEATS = [("receiver", "verilator"), ("detector", "icarus"), ("search", "icarus"), ("search", "verilator")]
OTHERS = [case for case in itertools.product(TOPS + BLOCKS, SIMULATORS) if case not in QUICK + REPEATS]


@pytest.mark.parametrize("top, simulator", tiers(QUICK, ci=OTHERS, full=REPEATS))
def test_block_equals_the_model(top, simulator, tmp_path):
    design, stimulus = (TINY, NOISY) if simulator == "icarus" else (TINY_QAM, Corners())
    assert_passes(verify(design, stimulus, top=top, simulator=simulator, output=tmp_path))


def test_the_stimulus_backtracks_and_exhausts_the_budget():
    stages = make_vectors(TINY, NOISY).stages
    assert (stages["nodes"] > TINY.levels).sum() > 10
    assert 3 < stages["cut_short"].sum() < stages["cut_short"].size / 2


@pytest.mark.parametrize("lanes, qr_multipliers", tiers([], ci=[(3, 5), (64, 128)], full=[(1, 1)]))
def test_one_vector_set_serves_any_lanes_and_multipliers(lanes, qr_multipliers, tmp_path):
    design = TINY.replace(lanes=lanes, qr_multipliers=qr_multipliers)
    vectors = make_vectors(TINY, NOISY)
    assert_passes(verify(design, vectors, top="detector", stall_seed=lanes, output=tmp_path))
