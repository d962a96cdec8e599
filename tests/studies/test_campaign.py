import dataclasses
import gc
import multiprocessing
import pickle
import threading
import tracemalloc
from concurrent.futures import Executor, Future, ProcessPoolExecutor

import numpy as np
import pytest

from gfdm_model import InputError, Simulation, detect, error_rates, load_design
from gfdm_model.studies.engine.campaign import Campaign
from gfdm_model.studies.engine.trial import Arm

SMALL = load_design("small")
TINY = SMALL.replace(subcarriers=4, subsymbols=2, cyclic_prefix=2)
STOPPING = {"detectors": ["ml", "fixed"], "snr_db": [0, 6, 12], "precision": 0.15}


class Pickling(Executor):
    """Runs each task at once, after a round trip that a cluster would also make."""

    tasks = 0

    def submit(self, *task):
        self.tasks += 1
        function, *arguments = pickle.loads(pickle.dumps(task))
        future = Future()
        future.set_result(pickle.loads(pickle.dumps(function(*arguments))))
        return future


@pytest.mark.parametrize("blocks", [3, 130])
def test_counts_are_those_of_detect_on_the_same_simulation(blocks):
    qam = TINY.replace(modulation="16qam", node_budget=4)
    arms = (Arm(qam, "ml"), Arm(TINY, "ml"), Arm(qam, "fixed"))
    simulation = Simulation(channels=3, blocks=blocks, seed=5, estimate_error=0.01, level_db=-2)
    outcomes = list(Campaign(arms=arms, simulation=simulation, snr_db=(3, 9)).run())
    for snr in (3, 9):
        at_snr = dataclasses.replace(simulation, snr_db=snr)
        for index, (design, detector) in enumerate(arms):
            found = detect(design, at_snr, floating=detector == "ml")
            counts = [outcome[snr][index] for outcome in outcomes]
            for channel, each in enumerate(counts):
                sent = np.concatenate([chunk.sent for chunk in at_snr.chunks(design, channel)])
                assert each.errors == np.sum(found.symbols[channel] != sent)
                assert each.bit_errors == np.sum(np.unpackbits(found.symbols[channel]) != np.unpackbits(sent))
            assert sum(each.cut_short for each in counts) == found.cut_short
            assert sum(each.searches for each in counts) == found.vectors


def test_arms_of_one_waveform_and_all_snrs_share_one_draw(monkeypatch):
    drawn, draws = [], Simulation._draws
    monkeypatch.setattr(
        Simulation, "_draws", lambda *given, **named: drawn.append(1) or draws(*given, **named)
    )
    designs = [TINY, TINY.replace(regularise=False), SMALL]
    error_rates(designs, Simulation(channels=5), detectors=["ml", "fixed"], snr_db=[0, 5, 10])
    assert len(drawn) == 2 * 5


def test_numbers_and_stops_depend_on_the_seed_alone():
    simulation = Simulation(channels=300, blocks=4)
    alone = error_rates(TINY, simulation, **STOPPING)
    stops = [point.channels for point in alone.points[:3]]
    assert stops[0] < stops[1] < stops[2] == 300
    assert error_rates(TINY, simulation, jobs=3, **STOPPING) == alone
    assert error_rates(TINY, simulation, executor=Pickling(), jobs=7, **STOPPING) == alone
    assert error_rates(TINY, dataclasses.replace(simulation, seed=1), **STOPPING).points != alone.points


def test_a_point_does_not_depend_on_the_others():
    simulation = Simulation(channels=4)
    among = error_rates([TINY, "small"], simulation, detectors=["zf", "mcmc"], snr_db=[0, 7], jobs=2)
    assert error_rates("small", simulation, detectors="mcmc", snr_db=7).points == among.points[-1:]


@pytest.mark.full
def test_other_processes_give_the_same_numbers():
    simulation = Simulation(channels=100)
    with ProcessPoolExecutor(2, multiprocessing.get_context("spawn")) as executor:
        there = error_rates(TINY, simulation, executor=executor, jobs=2, **STOPPING)
    assert there == error_rates(TINY, simulation, **STOPPING)


def test_work_is_handed_out_only_as_it_is_needed():
    executor = Pickling()
    campaign = Campaign(arms=(Arm(TINY, "ml"),), simulation=Simulation(channels=10**7), snr_db=(5,))
    next(campaign.run(executor=executor, jobs=2))
    assert executor.tasks == 4


def test_an_interrupt_ends_the_threads_in_the_middle_of_a_channel(monkeypatch):
    def interrupt(future):
        raise KeyboardInterrupt

    monkeypatch.setattr(Future, "result", interrupt)
    threads = threading.active_count()
    with pytest.raises(KeyboardInterrupt):
        error_rates("paper", Simulation(blocks=10**7), jobs=2)
    assert threading.active_count() == threads


@pytest.fixture
def traced():
    error_rates(TINY, Simulation())  # compiles and imports first
    tracemalloc.start()
    yield
    tracemalloc.stop()


def test_memory_does_not_grow_with_the_channels(traced, tmp_path):
    held = []

    def measure(done, total):
        if done in (64, 384):
            gc.collect()  # also empties the interpreter's free lists, which fill slowly
            held.append(tracemalloc.get_traced_memory()[0])

    error_rates(TINY, Simulation(channels=448), study=tmp_path, executor=Pickling(), progress=measure)
    assert held[1] - held[0] < 320 * 50  # bytes; each outcome that was kept would take hundreds


def test_memory_does_not_grow_with_the_blocks(traced):
    def peak(blocks):
        tracemalloc.reset_peak()
        error_rates(SMALL, Simulation(blocks=blocks), executor=Pickling())
        return tracemalloc.get_traced_memory()[1]

    assert peak(2560) < 1.2 * peak(256)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"detectors": "mll"}, "did you mean 'ml'"),
        ({"detectors": []}, "designs × detectors must be from 1"),
        ({"snr_db": []}, "number of SNRs"),
        ({"snr_db": range(10**12)}, "number of SNRs"),
        ({"snr_db": [1, float("nan")]}, "SNR in dB"),
        ({"snr_db": "12"}, "must be a number"),
        ({"precision": 5}, "share of the SER"),
        ({"jobs": 0}, "jobs"),
        ({"designs": ["small", "small"]}, "given twice"),
        ({"designs": SMALL.replace(filter="rc", roll_off=0.9)}, "does not decouple"),
        ({"simulation": None}, "needs a Simulation"),
    ],
)
def test_bad_input_is_refused_before_anything_is_written(options, message, tmp_path):
    with pytest.raises(InputError, match=message):
        error_rates(**{"designs": "small", "simulation": Simulation(), **options}, study=tmp_path / "study")
    assert not list(tmp_path.iterdir())
