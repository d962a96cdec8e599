import tracemalloc

import numpy as np
import pytest

from gfdm_model import Corners, InputError, Simulation, detect, load_design, make_vectors
from gfdm_model.link.stimulus import CHUNK_BLOCKS
from shared_cases import every_case

DESIGN = load_design("small").replace(subcarriers=4, cyclic_prefix=2, node_budget=10)
LONG = Simulation(snr_db=4, channels=3, blocks=2 * CHUNK_BLOCKS + 1, level_db=22)


@every_case
def test_floating_point_is_exact_ml(case):
    found = detect(case.design, case.capture, floating=True)
    np.testing.assert_array_equal(found.symbols, case.array("ml"))
    assert found.cut_short == 0


@every_case
def test_the_bit_true_model_agrees_with_ml(case):
    found = detect(case.design, case.capture)
    assert (found.symbols == case.array("ml")).mean() >= 0.99
    assert found.saturated == 0


@pytest.mark.parametrize("jobs", [1, 3])
@pytest.mark.parametrize("stimulus", [LONG, Corners()])
def test_streaming_equals_the_vector_set(stimulus, jobs):
    made, found = make_vectors(DESIGN, stimulus), detect(DESIGN, stimulus, jobs=jobs)
    np.testing.assert_array_equal(found.symbols, made.stages["symbols"])
    for count in ("vectors", "cut_short", "saturated", "overflows", "full_scale", "stimulus"):
        assert getattr(found, count) == getattr(made, count) and getattr(found, count)


@pytest.mark.parametrize("floating", [False, True])
def test_the_file_equals_the_array(tmp_path, floating):
    calls, path = [], tmp_path / "labels.npy"
    found = detect(DESIGN, LONG, floating=floating, output=path, jobs=2, progress=lambda *c: calls.append(c))
    np.testing.assert_array_equal(np.load(path), detect(DESIGN, LONG, floating=floating).symbols, strict=True)
    np.testing.assert_array_equal(found.symbols, np.load(path))
    assert calls == sorted(set(calls)) and calls[-1] == (3 * LONG.blocks,) * 2


def test_memory_does_not_grow_with_the_stimulus(tmp_path):
    def peak(channels):
        tracemalloc.start()
        detect(DESIGN, Simulation(channels=channels, blocks=CHUNK_BLOCKS), output=tmp_path / "labels.npy")
        size = tracemalloc.get_traced_memory()[1]
        tracemalloc.stop()
        return size

    peak(1)  # loads the kernels
    assert peak(80) < 2 * peak(8)


def test_floating_point_takes_a_size_that_the_hardware_does_not():
    design, stimulus = DESIGN.replace(subcarriers=7), Simulation(snr_db=80, channels=1)
    sent = next(stimulus.chunks(design, 0)).sent
    np.testing.assert_array_equal(detect(design, stimulus, floating=True).symbols[0], sent)
    with pytest.raises(InputError, match="D = 28"):
        detect(design, stimulus)


def test_limits_are_refused_before_any_work(tmp_path):
    huge = Simulation(channels=10**7, blocks=10**7)
    for stimulus, options, cause in (
        (huge, {}, "limit in memory"),
        (huge, {"output": tmp_path / "labels.npy"}, "limit in a file"),
        (LONG, {"output": tmp_path / "labels.csv"}, "written as a .npy or a .mat file"),
        (huge, {"output": tmp_path / "labels.mat"}, "limit in a .mat file"),
        (LONG, {"jobs": 0}, "jobs must be"),
    ):
        with pytest.raises(InputError, match=cause):
            detect(DESIGN, stimulus, **options)
    assert not list(tmp_path.iterdir())
