"""The search for a sign-off set, its cache and its command."""

import json

import numpy as np
import pytest

from gfdm_cli import main
from gfdm_model import (
    InputError,
    Simulation,
    coverage,
    find_sign_off,
    load_design,
    make_vectors,
    neighbours,
    read_vectors,
    score,
)
from gfdm_model.chains import effort_of
from gfdm_model.sign_off import stimulus
from gfdm_model.sign_off.by_distance import distance_vectors
from marks import IN_CI, tiers
from rtl_designs import TINY, TINY_TWO_STAGE

SMALL = load_design("small")


def rules_that_can_differ(vectors):
    """After checking that every entry of a table shows, and nearly every last bit of one."""
    found = neighbours(vectors)
    entries = [each for each in found if each.kind == "table"]
    hidden = [each.name for each in entries if not each.caught]
    print(f"{vectors.stimulus['composed_channels']} composed; {len(hidden)} of {len(entries)} entries hidden")
    assert not [name for name in hidden if name.endswith("with 0")] and len(hidden) < len(entries) / 50
    return [each for each in found if each.kind != "table" and not each.proof]


@pytest.mark.parametrize(
    "design",
    [
        pytest.param(SMALL, id="small", marks=IN_CI),
        pytest.param(load_design("paper"), id="paper", marks=IN_CI),
        pytest.param(SMALL.replace(modulation="16qam", receive=3), id="16qam_2x3", marks=pytest.mark.full),
        pytest.param(SMALL.replace(soft_output=True), id="soft", marks=IN_CI),
    ],
)
def test_the_set_is_small_and_tells_the_design_from_its_neighbours(design):
    vectors = make_vectors(design, find_sign_off(design))
    can_differ = rules_that_can_differ(vectors)
    missed = [each.name for each in can_differ if not each.caught]
    print(f"{vectors.channels} channels; of {len(can_differ)} that can differ, missed: {missed}")
    assert all(name.startswith("one node") for name in missed)
    assert len(missed) <= len(can_differ) / 10 and len(can_differ) > 60
    for_rules = vectors.channels - vectors.stimulus["composed_channels"]
    assert coverage(vectors).missed == () and for_rules <= (48 if design.subcarriers <= 16 else 16)
    for flag in (vectors.stages["saturated"], vectors.stages["cut_short"].any(axis=-1)):
        assert flag.any() and not flag.all()


@pytest.mark.full
@pytest.mark.ci
@pytest.mark.parametrize("design", [TINY_TWO_STAGE, load_design("packet")], ids=["tiny", "packet"])
def test_the_set_tells_a_two_stage_design_from_its_neighbours(design):
    vectors = make_vectors(design, find_sign_off(design))
    can_differ = rules_that_can_differ(vectors)
    missed = [each.name for each in can_differ if not each.caught]
    print(f"{vectors.channels} channels; of {len(can_differ)} that can differ, missed: {missed}")
    # P overflows only after A has, and then on about one random subcarrier in a million.
    assert not missed and len(can_differ) > 60
    assert coverage(vectors).missed == () and vectors.overflows["precision"] >= 16
    assert set(vectors.stages["modulation"]) == {2, 4}


def test_a_plain_link_lets_most_other_rules_through():
    rules = [n for n in neighbours(make_vectors(SMALL, Simulation())) if n.kind in ("rounding", "overflow")]
    assert not any(each.caught for each in rules)


def test_the_set_is_seeded_cached_and_found_again_if_the_cache_is_damaged(tmp_path, monkeypatch):
    searches, choose = [], stimulus.choose_picks
    monkeypatch.setattr(stimulus, "cache_folder", lambda: tmp_path)
    monkeypatch.setattr(stimulus, "choose_picks", lambda *given: searches.append(given) or choose(*given))
    first = find_sign_off(TINY, top="rotation")
    assert find_sign_off(TINY.replace(lanes=1), top="rotation").picks == first.picks and len(searches) == 1

    (entry,) = tmp_path.rglob("*.json")
    kept = json.loads(entry.read_text())
    for damaged in ("", "[]", json.dumps(kept | {"picks": kept["picks"][:1]})):
        entry.write_text(damaged)
        assert find_sign_off(TINY, top="rotation") == first
    assert len(searches) == 4

    other = find_sign_off(TINY, top="rotation", seed=1)
    assert not np.array_equal(*(make_vectors(TINY, each).stages["samples"][0] for each in (first, other)))
    find_sign_off(TINY.replace(formats={"q": {"rounding": "floor"}}), top="rotation")
    assert len(searches) == 6


def test_the_set_serves_only_its_own_design():
    with pytest.raises(InputError, match="node_budget = 6, and not 7"):
        make_vectors(TINY.replace(node_budget=7), find_sign_off(TINY, top="rotation"))


@pytest.mark.parametrize(
    "changes",
    [
        pytest.param({"node_budget": "none"}, id="no budget"),
        pytest.param({"soft_output": True, "version": 1}, id="8192 nodes", marks=IN_CI),
    ],
)
@pytest.mark.full
@pytest.mark.ci
def test_long_searches_do_not_starve_the_set(changes):
    design = SMALL.replace(modulation="16qam", **changes)
    vectors = make_vectors(design, find_sign_off(design, top="search"))
    missed = [each.name for each in neighbours(vectors, top="search") if not (each.caught or each.proof)]
    assert all(
        name.endswith(("half-even", "round")) for name in missed
    )  # they differ only on rare exact halves
    slow = vectors.stages["nodes"].sum(axis=-1).max(axis=-1) > 2 * effort_of(design).quick_work
    assert slow.sum() <= 8 and slow.any() == bool(vectors.cut_short) == design.soft_output


@pytest.mark.parametrize("options", tiers([["--top=fft", "--seed=3"]], ci=[[]]), ids=["fft", "receiver"])
def test_the_command_writes_the_set_and_names_what_it_cannot_tell_apart(options, tmp_path, capsys):
    assert main(["vectors", "small", "--sign-off", *options, "-o", str(tmp_path)]) == 0
    printed = capsys.readouterr()
    assert "cannot differ (proved): twiddle with wrap: the constants are identical" in printed.out
    assert printed.err == "" and read_vectors(tmp_path).stimulus["kind"] == "sign-off"

    assert (
        main(["vectors", "small", "--sign-off", "--top=fft", "--seed=3", "-o", str(tmp_path), "--json"]) == 0
    )
    result = json.loads(capsys.readouterr().out)
    assert (result["stimulus"]["top"], result["stimulus"]["seed"]) == ("fft", 3)
    assert {"kind": "overflow", "name": "fft with wrap", "caught": True, "proof": None} in result[
        "neighbours"
    ]

    for wrong in (["--sign-off", "--snr", "3"], ["--top", "fft"], ["--sign-off", "--top", "ftt"]):
        assert main(["vectors", "small", *wrong, "-o", str(tmp_path / "no")]) == 2
    assert not (tmp_path / "no").exists()


@pytest.mark.parametrize(
    "design", tiers([SMALL, TINY.replace(modulation="64qam", node_budget=None)], ci=[load_design("paper")])
)
def test_the_default_for_distance_passes_ml_and_fails_a_single_descent(design):
    vectors = distance_vectors(design, 0)
    assert not vectors.overflows and not vectors.stages["saturated"].any()
    assert score(vectors, vectors.stages["symbols"], stage="symbols", by="distance")
    settings = {key: vectors.stimulus[key] for key in ("snr_db", "level_db")}
    link = Simulation(**settings, channels=vectors.channels, blocks=vectors.blocks)
    greedy = make_vectors(design.replace(node_budget=design.levels), link)
    assert score(vectors, greedy.stages["symbols"], stage="symbols", by="distance").mismatches >= 5
