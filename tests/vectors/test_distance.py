import itertools

import numpy as np
import pytest

from gfdm_model import Corners, InputError, Simulation, detect, load_design, make_vectors, score
from gfdm_model.arithmetic.arrays import join_parts
from gfdm_model.link.corners import CASES
from gfdm_model.scoring import distance
from gfdm_model.scoring.distance import DistanceJudge, by_subcarrier
from shared_cases import every_case

SMALL = load_design("small")
TINY = SMALL.replace(subcarriers=4, subsymbols=2, cyclic_prefix=2, node_budget="none")
DESIGNS = [
    TINY,
    TINY.replace(regularise=False, receive=3, first_bin=1),
    TINY.replace(subsymbols=1, subcarriers=8, modulation="16qam"),
    TINY.replace(transmit=1, modulation="64qam"),
]
NOISY = Simulation(snr_db=3, channels=4, blocks=4, seed=2)


@pytest.mark.parametrize("stimulus", [NOISY, Corners()])
@pytest.mark.parametrize("design", DESIGNS)
def test_with_no_tolerance_exactly_the_nearest_candidates_pass(design, stimulus):
    """Against integer arithmetic on every candidate, so each tie is a true one."""
    vectors = make_vectors(design, stimulus)
    judge, rng = DistanceJudge(vectors, "detector", 0), np.random.default_rng(0)
    candidates = np.array([*itertools.product(range(design.constellation.size), repeat=design.levels)])
    points = join_parts(design.constellation.integer_points)[candidates]
    scale = design.formats["spectrum"].lsb / design.formats["matrix"].lsb
    for channel in range(vectors.channels):
        matrix, received = (join_parts(vectors.stages[name][channel]) for name in ("matrix", "grouped"))
        error = received[..., None] * scale - matrix @ points.T
        squares = (error.real**2 + error.imag**2).sum(axis=2)
        nearest = squares == squares.min(axis=-1, keepdims=True)
        any_nearest = (nearest * rng.uniform(1, 2, nearest.shape)).argmax(axis=-1)
        assert not judge.judge(candidates[any_nearest], channel).wrong.any()
        runner_up = np.where(nearest, np.inf, squares).argmin(axis=-1)
        np.testing.assert_array_equal(
            judge.judge(candidates[runner_up], channel).wrong, ~nearest.all(axis=-1)
        )


@pytest.mark.parametrize("design", DESIGNS)
def test_correct_detectors_pass_and_any_label_that_is_far_fails(design):
    link = Simulation(snr_db=4 * design.constellation.bits, channels=6, blocks=4, seed=3)
    vectors = make_vectors(design, link)
    assert score(vectors, detect(design, link, floating=True).symbols, stage="symbols", by="distance")
    for stage in ("symbols", "decisions"):
        labels = vectors.stages[stage].copy()
        passed = score(vectors, labels, stage=stage, by="distance")
        assert passed and passed.compared == vectors.vectors
        subcarrier = 3 if stage == "decisions" else (labels.shape[-1] - 1) % design.subcarriers
        labels[(5, 2, 3, -1) if stage == "decisions" else (5, 2, 0, -1)] ^= 3 << design.constellation.bits - 2
        (mismatch,) = score(vectors, labels, stage=stage, by="distance").first_mismatches
        assert mismatch.place == {"channel": 5, "block": 2, "subcarrier": subcarrier}
        assert "ML has" in str(mismatch)


def test_the_searchs_own_rounding_is_tolerated_and_counted():
    design = TINY.replace(modulation="16qam")
    vectors = make_vectors(design, Simulation(snr_db=4, channels=10, blocks=30))
    loose, strict = (
        score(vectors, vectors.stages["decisions"], stage="decisions", by="distance", tolerance=tolerance)
        for tolerance in (None, 0)
    )
    assert loose and not strict
    assert 0 < loose.tolerated == strict.mismatches < vectors.vectors / 50


def test_our_own_labels_fail_where_the_budget_cut_them_short():
    tight, free = (make_vectors(SMALL.replace(node_budget=budget), NOISY) for budget in (8, "none"))
    for stage in ("symbols", "decisions"):
        own = score(tight, tight.stages[stage], stage=stage, by="distance")
        assert not own and own.causes == (
            f"{own.mismatches} of them are the model's own labels, which the node budget cut short",
        )
        assert score(tight, free.stages[stage], stage=stage, by="distance")
        assert not score(tight, free.stages[stage], stage=stage)


def test_on_a_zero_channel_all_labels_tie_but_other_codes_do_not():
    vectors, zero = make_vectors(SMALL, Corners()), list(CASES).index("zero_channel")
    labels = np.random.default_rng(0).integers(4, size=(2, SMALL.subcarriers, SMALL.levels))
    for top in ("receiver", "detector", "search"):
        judge = DistanceJudge(vectors, top, 0)
        assert not judge.judge(labels, zero).wrong.any()
        assert judge.judge(labels + 4, zero).wrong.all()


@pytest.mark.parametrize("top", ["receiver", "detector", "search"])
@pytest.mark.parametrize("design", [TINY, DESIGNS[2]])
def test_admitted_is_the_share_of_one_symbol_errors_that_pass(design, top):
    judge = DistanceJudge(make_vectors(design, Simulation(level_db=-35, channels=1, blocks=8)), top)
    size = design.constellation.size
    best = by_subcarrier(design, "decisions" if top == "search" else "symbols", judge.ml_labels())
    errors = [unit * change for unit in np.eye(design.levels, dtype=int) for change in range(1, size)]
    passing = np.mean([~judge.judge((best + error) % size, 0).wrong for error in errors])
    assert 0 < judge.admitted == pytest.approx(passing)


@pytest.mark.parametrize("design", [SMALL, *DESIGNS])
def test_only_a_faint_set_is_refused(design):
    faint = make_vectors(design, Simulation(level_db=-60))
    for stage in ("symbols", "decisions"):
        with pytest.raises(InputError, match=r"too faint.*Raise --level"):
            score(faint, faint.stages[stage], stage=stage, by="distance")
        assert score(faint, faint.stages[stage], stage=stage)
    for stimulus, most in ((Simulation(snr_db=-5), 0.1), (Simulation(level_db=-10), 0.1), (Corners(), 0.4)):
        vectors = make_vectors(design, stimulus)
        assert all(DistanceJudge(vectors, top).admitted < most for top in ("receiver", "detector", "search"))


def test_a_reference_that_cannot_finish_gives_no_verdict(monkeypatch):
    monkeypatch.setattr(distance, "NODE_LIMIT", 5000)
    vectors = make_vectors(SMALL, Corners())
    with pytest.raises(InputError, match="channel 0 cannot be judged by distance"):
        score(vectors, vectors.stages["decisions"], stage="decisions", by="distance")


@every_case
def test_each_cases_exact_answer_passes(case):
    vectors = make_vectors(case.design, case.capture)
    ml, sent = case.array("ml"), case.array("sent")
    assert score(vectors, ml, stage="symbols", by="distance")
    differ = by_subcarrier(case.design, "symbols", ml != sent).any(axis=-1).sum()
    assert differ / 2 <= score(vectors, sent, stage="symbols", by="distance").mismatches <= differ
