"""The C model equals the Python model, at every stage."""

from pathlib import Path

import numpy as np
import pytest

from c_model import STAGES, STRICT, CModel, run
from corner_designs import corner_design, pairwise_corners
from gfdm_model import Corners, Simulation, find_sign_off, load_design, make_vectors, read_vectors, run_stage
from gfdm_model.chains import packing, stage_table
from gfdm_model.vectors.one_stage import stages_read
from random_designs import random_allocation, random_design, random_two_stage
from rtl_designs import TINY_QAM, TINY_TWO_STAGE

pytestmark = pytest.mark.needs("gcc", "g++")

# Those of the receiver. A modem's own tops have their own tests.
GOLDEN = sorted(path.parent for path in (Path(__file__).parents[2] / "golden_vectors").glob("*/samples.hex"))
SATURATED, CUT_SHORT = 2, 4


def sometimes(values, always):
    """The rest are for the wide sweep."""
    return [pytest.param(each, marks=() if always(each) else pytest.mark.full) for each in values]


def stage_calls(design, stages):
    """Each stage's call on these inputs, with the Python model's flags and outputs."""
    for name in STAGES[design.algorithm]:
        found = run_stage(design, name, **{each: stages[each] for each in stages_read(design, name)})
        cut_short = "cut_short" in found.stages and found["cut_short"].any()
        yield (name, stages), (SATURATED * bool(found.overflows) + CUT_SHORT * cut_short, found.stages)


def set_calls(vectors):
    """The receiver and each stage, for every block. What they must give is what the set stores."""
    design, table = vectors.design, stage_table(vectors.design)
    for channel, block in np.ndindex(vectors.channels, vectors.blocks):
        stages = {
            name: vectors.stages[name][(channel, block)[: 1 + each.per_block]] for name, each in table.items()
        }
        if block == 0:
            yield ("set_channel", stages), (None, {})
        flags = packing(design, "receiver").output.user(vectors.stages, channel, block, marked=block == 0)
        yield ("receive", stages), (flags, stages)
        for call, (flags, _) in stage_calls(design, stages):
            yield call, (flags, stages)


def random_stages(design, generator):
    """Codes that no earlier stage would give: anything in each format, and often its ends."""
    stages = {}
    for name, stage in stage_table(design).items():
        spec, shape = stage.format, (*stage.inner_axes.values(), *[2] * stage.is_complex)
        codes = generator.integers(spec.low, spec.high + 1, shape)
        ends = generator.choice([spec.low, spec.high], shape)
        stages[name] = [codes, ends, codes >> generator.integers(spec.width)][generator.integers(3)]
    if design.algorithm == "sphere":
        stages["order"] = generator.random(stages["order"].shape).argsort()
    modulation = generator.choice([qam.bits for qam in design.constellations])
    return stages | {"noise": max(stages["noise"], 1), "modulation": modulation}


def assert_equal(design, folder, sets, *, random_draws=0):
    model, generator = CModel(design, folder), np.random.default_rng(0)
    calls = [call for vectors in sets for call in set_calls(vectors)]
    calls += [
        call for _ in range(random_draws) for call in stage_calls(design, random_stages(design, generator))
    ]
    for ((name, _), (flags, stages)), (result, outputs) in zip(
        calls, model.play([c for c, _ in calls]), strict=True
    ):
        assert result in (0, SATURATED) if flags is None else result == flags, name
        for stage, codes in outputs.items():
            assert np.array_equal(codes, np.ravel(stages[stage])), (name, stage)
    run("g++", "-x", "c++", *STRICT, "-fsyntax-only", "gfdm_model.c", cwd=folder)


def links(design):
    bounded = design.node_budget != "none" or design.levels * design.constellation.bits <= 12
    noisy = Simulation(snr_db=3 * design.constellation.bits if bounded else 40, channels=3, blocks=1)
    return [make_vectors(design, each) for each in (noisy, *[Corners()] * bounded)], 12 * bounded


@pytest.mark.parametrize("folder", sometimes(GOLDEN, lambda f: "corners_" in f.name), ids=lambda f: f.name)
def test_a_golden_set(folder, tmp_path):
    vectors = read_vectors(folder)
    assert_equal(vectors.design, tmp_path, [vectors], random_draws=12)


@pytest.mark.parametrize("seed", sometimes(range(30), lambda seed: seed < 1))
@pytest.mark.parametrize("draw", [random_design, random_allocation, random_two_stage])
def test_a_random_design(draw, seed, tmp_path):
    sets, random_draws = links(design := draw(seed))
    assert_equal(design, tmp_path, sets, random_draws=random_draws)
    # Some warnings come only from the optimiser.
    run("gcc", "-std=c99", *STRICT, "-O2", "-c", "gfdm_model.c", cwd=tmp_path)


@pytest.mark.full
@pytest.mark.parametrize("two_stage", [False, True])
def test_designs_with_formats_at_their_limits(two_stage, subtests, tmp_path):
    for corner in pairwise_corners():
        # Fewer subcarriers and nodes than the most change no arithmetic, and keep this quick.
        small = {"subcarriers": 4, "node_budget": "least"}
        with subtests.test(str(corner)):
            design = corner_design(corner | small, two_stage=two_stage)
            design = design if two_stage else design.replace(node_budget=5 * design.levels)
            assert_equal(design, tmp_path, [make_vectors(design, Corners(blocks=1))], random_draws=12)


SIGNED_OFF = {"soft": TINY_QAM.replace(soft_output=True), "two-stage": TINY_TWO_STAGE}


@pytest.mark.full
@pytest.mark.parametrize("name", [*SIGNED_OFF, "small", "paper", "paper-m2", "ofdm", "packet"])
def test_a_sign_off_set(name, tmp_path):
    design = SIGNED_OFF.get(name) or load_design(name)
    assert_equal(design, tmp_path, [make_vectors(design, find_sign_off(design))])
