"""What holds for every detector, their order on the same draws, and their multiplication counts."""

import dataclasses

import numpy as np
import pytest

from baselines.dense import DESIGNS, RC, detector_for, draw, run
from gfdm_model import Simulation, detect, load_design
from gfdm_model.errors import InputError
from gfdm_model.floating import complexity
from gfdm_model.studies.engine.detectors import DETECTORS, check_detector, make_detector
from model.examples import first_chunk, small

ANY_FILTER = [name for name in DETECTORS if name not in ("ml", "fixed", "two-stage")]
every_pair = pytest.mark.parametrize(
    ("name", "design"),
    [pytest.param(name, DESIGNS["custom"], id=name) for name in DETECTORS]
    + [pytest.param(name, DESIGNS["rc-odd"], id=f"{name}-rc") for name in ANY_FILTER],
)


@every_pair
def test_without_noise_every_symbol_is_right(name, design):
    chunk = dataclasses.replace(first_chunk(design, snr_db=300), noise_variance=0.0)
    found = run(name, design, chunk).symbols
    assert found.dtype == np.uint8
    assert np.array_equal(found, chunk.sent)


@every_pair
def test_splitting_the_blocks_changes_nothing(name, design):
    chunk = draw(design).chunk
    whole, detector = run(name, design, chunk), detector_for(name, design, chunk)
    late, early = detector.detect(chunk.samples[2:]), detector.detect(chunk.samples[:2])
    assert np.array_equal(np.concatenate([early.symbols, late.symbols]), whole.symbols)
    assert np.add(early[1:5], late[1:5]) == pytest.approx(whole[1:5])


@pytest.mark.parametrize("name", [*ANY_FILTER, "two-stage"])
@pytest.mark.parametrize("level_db", [-200, 200])
def test_the_level_changes_nothing(name, level_db):
    design = DESIGNS["rc-odd" if name in ANY_FILTER else "custom"]
    nominal, moved = (first_chunk(design, level_db=level) for level in (0, level_db))
    assert np.array_equal(run(name, design, moved).symbols, run(name, design, nominal).symbols)


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("name", [name for name in ANY_FILTER if name != "zf"])
@pytest.mark.parametrize("shape", [{}, RC], ids=["dirichlet", "rc"])
@pytest.mark.parametrize("alive", [0, 1])
def test_dead_antennas_without_noise_leave_the_others_right(name, shape, alive):
    alone = small(subcarriers=8, subsymbols=3, transmit=1, **shape)
    chunk = first_chunk(alone, snr_db=300)
    response = alive * np.concatenate([chunk.response, 0 * chunk.response], axis=1)
    detector = make_detector(name, alone.replace(transmit=2), response, 0.0, np.random.SeedSequence(0))
    found = detector.detect(alive * chunk.samples).symbols
    assert found.max() < 4
    assert np.array_equal(found[:, :alive], chunk.sent[:, :alive])


def errors(design, names, **settings):
    chunks = [next(Simulation(**settings).chunks(design, c)) for c in range(settings["channels"])]
    return {n: sum(np.sum(run(n, design, chunk).symbols != chunk.sent) for chunk in chunks) for n in names}


def test_the_order_on_the_same_draws():
    found = errors(small(), DETECTORS, snr_db=10, channels=40, blocks=20)
    assert found["fixed"] == pytest.approx(found["ml"], rel=0.05)
    assert found["ml"] < min(found["near-ml"], found["mcmc"])
    assert max(found["near-ml"], found["mcmc"]) < min(found["ep"], found["mmse-pic"])
    assert max(found["ep"], found["mmse-pic"]) < found["mmse"] / 2 < found["zf"] / 3


def test_the_order_under_the_rc_filter():
    names = ["near-ml", "mcmc", "ep", "mmse-pic", "mmse"]
    found = errors(DESIGNS["rc"], names, snr_db=12, channels=20, blocks=10)
    assert 2 * max(found[name] for name in names[:-1]) < found["mmse"]


@pytest.mark.parametrize("name", ["ml", "fixed"])
def test_ml_and_fixed_are_what_detect_runs(name):
    design, stimulus = small(node_budget=8), Simulation(snr_db=4, channels=1)
    wanted, found = (
        detect(design, stimulus, floating=name == "ml"),
        run(name, design, next(stimulus.chunks(design, 0))),
    )
    assert np.array_equal(found.symbols, wanted.symbols[0])
    assert (found.searches, found.cut_short) == (wanted.vectors, wanted.cut_short)


@pytest.mark.parametrize(("preset", "proposed"), [("paper", 154_624), ("paper-m2", 44_032), ("ofdm", 13_312)])
def test_table_one(preset, proposed):
    design = load_design(preset)
    assert complexity.proposed_sqrd(design) == proposed
    assert complexity.near_ml_sqrd(design) == 11_459_537_920
    assert complexity.near_ml_cancellation(design) == 4_194_304


def test_a_search_that_goes_straight_to_a_leaf_is_counted_exactly():
    design = small()
    found = run("ml", design, first_chunk(design, snr_db=80, blocks=1))
    rotation, cancelling, distances = 8 * 8, sum(range(8)), 8 * 4
    assert (found.nodes, found.multiplications) == (16 * 8, 16 * (rotation + cancelling + distances))


@pytest.mark.parametrize(
    ("name", "design", "message"),
    [
        ("nearml", small(), "did you mean 'near-ml'"),
        ("ml", small(**RC), "detector ml: the rc filter does not decouple"),
        ("fixed", small(subcarriers=7), "detector fixed: the bit-true FFT has no size"),
        *[
            (n, small(subcarriers=513, **RC), "4104 unknowns; the limit is 4096")
            for n in ("near-ml", "mmse", "mcmc")
        ],
        *[(n, small(subcarriers=129, **RC), "1032 unknowns; the limit is 1024") for n in ("ep", "mmse-pic")],
    ],
)
def test_what_a_detector_cannot_do_is_refused(name, design, message):
    with pytest.raises(InputError, match=message):
        check_detector(name, design)


@pytest.mark.parametrize(
    ("response", "noise", "message"),
    [
        (np.ones((2, 2, 63)), 0.1, r"\[receive, transmit, D\]"),
        (np.full((2, 2, 64), np.nan), 0.1, "NaN"),
        (np.ones((2, 2, 64)), -0.1, "noise variance"),
    ],
)
def test_a_bad_channel_is_refused(response, noise, message):
    with pytest.raises(InputError, match=message):
        make_detector("mmse", small(), response, noise, np.random.SeedSequence(0))
