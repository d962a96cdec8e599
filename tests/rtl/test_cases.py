"""The RTL equals the model on real input, on the committed vectors, and on random designs."""

from pathlib import Path

import pytest

import sweep
from gfdm_model import read_vectors
from gfdm_tb import verify
from gfdm_tb.harness.workload import expected_clocks
from marks import IN_CI
from random_designs import mixed_vectors, random_allocation, random_design, random_two_stage
from rtl_designs import SIMULATORS, assert_passes
from shared_cases import CASE_NAMES, GUARDED_NAMES, Case, needs_cases

GOLDEN = sorted(
    path.parent for path in (Path(__file__).parents[2] / "golden_vectors").glob("*/manifest.json")
)
QUICK = ("random_design44",)  # the shortest to simulate
CLAIMS = ("measured_2x3", "random_allocation0", "random_two_stage12")


def named(name, *values):
    marks = () if name in QUICK else IN_CI if name in CLAIMS else pytest.mark.full
    return pytest.param(*values, id=name, marks=marks)


@needs_cases
@pytest.mark.parametrize("case", [named(name, Case(name)) for name in CASE_NAMES])
def test_case(case, tmp_path):
    assert_passes(verify(case.design, case.capture, simulator="verilator", output=tmp_path))


@pytest.mark.full
@pytest.mark.ci
@pytest.mark.parametrize("folder", GOLDEN, ids=lambda folder: folder.name)
def test_golden_vectors(folder, tmp_path):
    vectors = read_vectors(folder)
    assert_passes(verify(vectors.design, vectors, simulator="verilator", output=tmp_path))


@needs_cases
@pytest.mark.full
@pytest.mark.parametrize("simulator", SIMULATORS)
@pytest.mark.parametrize("name", GUARDED_NAMES)
def test_guarded_case(name, simulator, tmp_path):
    assert_passes(verify(Case(name).design, Case(name).capture, simulator=simulator, output=tmp_path))


@pytest.mark.parametrize(
    ("draw", "seed"),
    [
        named(f"{draw.__name__}{seed}", draw, seed)
        for draw, count in ((random_design, 50), (random_allocation, 30), (random_two_stage, 40))
        for seed in range(count)
    ],
)
def test_random_design(draw, seed, tmp_path):
    design = draw(seed)
    if design.algorithm == "sphere" and design.levels * design.constellation.bits > 24:
        design = design.replace(lanes=min(design.lanes, 2))  # each large lane is slow to compile
    vectors = mixed_vectors(design, seed)
    # Icarus shows an X, but is too slow for the largest designs, and for a live signal.
    rows = design.qr_rows if design.algorithm == "sphere" else design.rows + design.levels
    in_icarus = seed % 4 == 0 and design.levels * rows <= 24 and design.node_budget != "none"
    live = not in_icarus and expected_clocks(vectors, "receiver", live=True) < 80_000
    simulator = "icarus" if in_icarus else "verilator"
    assert_passes(verify(design, vectors, simulator=simulator, live=live, stall_seed=seed, output=tmp_path))


@pytest.mark.full
@pytest.mark.ci
@pytest.mark.parametrize("seed", range(4))
def test_a_few_designs_of_the_sweep(seed, tmp_path):
    verdict = sweep.check(seed, tmp_path)
    assert_passes(verdict)
    assert verdict.soak_blocks and verdict.latency
    assert not [entry for entry in verdict.unexercised if entry.startswith(("timing", "rate"))]
