"""A later key, unit or stage is one row: stored sets still open, and the fast route stands aside."""

import dataclasses
import json
import shutil
from pathlib import Path

import numpy as np
import pytest

from gfdm_model import InputError, Simulation, detect, load_design, make_vectors, read_vectors
from gfdm_model import chains as table
from gfdm_model.chain.stage import Rate, Stage, counter
from gfdm_model.chain.unit import Unit
from gfdm_model.design import keys
from gfdm_model.fixed.fast_receiver import route_of
from gfdm_model.parts.sphere.fast.route import SphereRoute

STORED = Path(__file__).parents[2] / "golden_vectors" / "small"
SMALL = load_design("small")

PARITY = Unit(
    name="parity",
    compute=lambda run: {"parity": run.stages["symbols"].sum(axis=(1, 2)) % 2},
    reads=("symbols",),
    stages=lambda design: [Stage("parity", Rate.BLOCK, {}, counter(1), "of a block's labels")],
)
INVERT = Unit(name="invert", compute=lambda run: {"symbols": 3 - run.stages["symbols"]}, reads=("symbols",))


@pytest.fixture
def add_unit(monkeypatch):
    def forget():
        for cached in (route_of, table._tops, table._packing):
            cached.cache_clear()

    def add(unit):
        (declare,) = table.CHAINS[:1]
        longer = dataclasses.replace(chain := declare(SMALL), members=(*chain.members, unit))
        monkeypatch.setattr(table, "CHAINS", [lambda design: longer])
        forget()

    yield add
    forget()


@pytest.fixture
def later_key(monkeypatch):
    key = keys.Key("detector", "a later key", lambda design, name, value: value, lambda design: 7)
    monkeypatch.setitem(keys._COMMON, "later", key)
    monkeypatch.setitem(keys.KEYS, "later", key)
    monkeypatch.setitem(keys.SECTIONS, "detector", [*keys.SECTIONS["detector"], "later"])


def test_a_stored_set_gets_a_later_key_at_its_default(later_key):
    assert read_vectors(STORED).design.later == 7


def test_a_stored_set_gets_a_later_stage_from_the_model(add_unit):
    before = read_vectors(STORED).stages
    add_unit(PARITY)
    after = dict(read_vectors(STORED).stages)
    assert np.array_equal(after.pop("parity"), before["symbols"].sum(axis=(2, 3)) % 2)
    assert after.keys() == before.keys() and all(np.array_equal(after[n], before[n]) for n in before)


@pytest.mark.parametrize("name", ["pool", "nodes"])
def test_a_set_that_lacks_a_first_key_or_stage_is_damaged(tmp_path, name):
    manifest = shutil.copytree(STORED, tmp_path / "set") / "manifest.json"
    content = json.loads(manifest.read_text())
    del (content["stages"] if name == "nodes" else content["design"]["detector"])[name]
    manifest.write_text(json.dumps(content))
    with pytest.raises(InputError, match=f"{name} is missing"):
        read_vectors(manifest.parent)


def test_the_fast_route_leaves_a_unit_that_it_does_not_know_to_the_specification(add_unit):
    plain = make_vectors(SMALL, Simulation()).stages["symbols"]
    add_unit(INVERT)
    assert np.array_equal(detect(SMALL, Simulation()).symbols, 3 - plain)


def test_the_fast_route_takes_a_key_that_it_does_not_know_only_at_its_default(later_key):
    design = load_design("small")
    assert SphereRoute.computes(design, table.computed_units(design))
    vars(design)["later"] = 8
    assert not SphereRoute.computes(design, table.computed_units(design))
