import json

import numpy as np
import pytest

from gfdm_cli import main
from gfdm_model import Corners, Simulation, coverage, load_design, make_vectors, write_vectors
from gfdm_model.design.presets import PRESETS

SMALL = load_design("small")
TINY = SMALL.replace(subcarriers=4, subsymbols=2, cyclic_prefix=2)
NOISY = Simulation(snr_db=0, channels=4, blocks=4)


def counts(vectors, kind):
    return {event.name: event.count for event in coverage(vectors).events if event.kind == kind}


@pytest.mark.parametrize("preset", [name for name in PRESETS if load_design(name).algorithm == "sphere"])
def test_the_corners_reach_every_event_that_can_occur(preset):
    design = load_design(preset).replace(version=1)
    result = coverage(make_vectors(design, Corners()))
    assert result.missed == ()
    unreached = {(event.kind, event.name) for event in result.events if not event.count}
    assert unreached == {("overflow", "inverse_root"), ("overflow", "q"), ("backtrack", "level 0")}
    assert sum(event.kind == "sort" for event in result.events) == design.levels**2


def test_the_corners_leave_two_overflows_of_the_two_stage_detector():
    missed = coverage(make_vectors("packet", Corners())).missed
    assert [(event.kind, event.name) for event in missed] == [
        ("overflow", "precision"),
        ("overflow", "correlation"),
    ]


def test_a_quiet_link_misses_the_hard_events():
    missed = coverage(make_vectors(SMALL, Simulation(snr_db=30))).missed
    assert {event.kind for event in missed} >= {"overflow", "backtrack", "tie", "budget", "sort"}


@pytest.mark.parametrize("stimulus", [NOISY, Corners()])
@pytest.mark.parametrize(
    "design", [SMALL, TINY.replace(modulation="16qam", formats={"residual": {"rounding": "floor"}})]
)
def test_the_highest_backtrack_is_where_the_answer_leaves_the_first_descent(design, stimulus):
    vectors = make_vectors(design, stimulus)
    greedy = make_vectors(design.replace(node_budget=design.levels), stimulus)
    differs = vectors.stages["decisions"] != greedy.stages["decisions"]
    highest = np.bincount(
        design.levels - 1 - differs[..., ::-1].argmax(axis=-1)[differs.any(axis=-1)], minlength=design.levels
    )
    found = np.array([*counts(vectors, "backtrack").values()])
    assert highest.any() and (found >= highest).all() and found[-1] == highest[-1]
    assert found.sum() <= np.maximum.accumulate(differs[..., ::-1], axis=-1).sum()
    assert not any(counts(greedy, "backtrack").values())


@pytest.mark.parametrize(
    "changes",
    [
        {"node_budget": 4},
        {"node_budget": 148, "pool": 1},
        {"subcarriers": 2, "subsymbols": 1, "transmit": 1, "receive": 1},
        {"regularise": False, "modulation": "64qam", "transmit": 1},
        {"soft_output": True},
        {"soft_output": True, "llr_clip": "none", "formats": {"llr": "fxp-s6/2"}},
        {"formats": {"matrix": "fxp-s16/10", "inverse_root": "fxp-u6/4"}},
        {"formats": {"q": "fxp-s12/11", "inverse_root": "fxp-u14/13"}},
    ],
)
def test_what_is_called_impossible_never_happens(changes):
    events = coverage(make_vectors(TINY.replace(**changes), Corners(blocks=4))).events
    assert [event for event in events if event.impossible and event.count] == []
    assert any(event.impossible for event in events)


def test_sort_positions_and_labels_are_counted_by_level():
    vectors = make_vectors(SMALL, NOISY)
    order, decisions = vectors.stages["order"], vectors.stages["decisions"]
    assert counts(vectors, "sort")["column 4 at level 0"] == (order[..., 0] == 4).sum() > 0
    assert counts(vectors, "label")["label 1 at level 6"] == (decisions[..., 6] == 1).sum() > 0


def test_the_command_takes_a_design_or_a_stored_set(tmp_path, capsys):
    assert main(["coverage", "small", "--corners"]) == 0
    text = capsys.readouterr().out
    assert (
        "cannot occur: backtrack, level 0" in text
        and "\nmissed: sort: column 0 at level 7\n1 of 127 events missed" in text
    )
    write_vectors(make_vectors(SMALL, NOISY), tmp_path)
    assert main(["coverage", "--vectors", str(tmp_path), "--json"]) == 0
    assert json.loads(capsys.readouterr().out)["missed"] == len(coverage(tmp_path).missed) > 0
    assert main(["coverage", "small", "--vectors", str(tmp_path)]) == main(["coverage"]) == 2
