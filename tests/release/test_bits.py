"""The stored files, and the codes that each released stimulus gives."""

import hashlib
from pathlib import Path

import numpy as np
import pytest

from gfdm_model import Capture, Corners, Simulation, load_design, make_vectors, read_vectors
from release.compare import FIXTURES, assert_kept, recorded

CHECKOUT = Path(__file__).parents[2]
SMALL = load_design("small").replace(version=1)


def captured(**options):
    stored = read_vectors(FIXTURES / "vectors")
    samples, response = (37 * stored.fxp(name).get_val() for name in ("samples", "response"))
    return stored.design, Capture(samples=samples, response=response, noise_variance=50.0, **options)


RUNS = {
    "small": lambda: (SMALL, Simulation()),
    "paper": lambda: ("paper", Simulation(snr_db=4, channels=1, seed=1)),
    "paper-m2": lambda: ("paper-m2", Simulation(snr_db=4, channels=1, seed=2)),
    "ofdm": lambda: ("ofdm", Simulation(snr_db=4, channels=1, seed=3)),
    "many blocks": lambda: (SMALL, Simulation(channels=1, blocks=150, seed=4)),
    "loud": lambda: (SMALL, Simulation(level_db=15, seed=5)),
    "soft": lambda: (SMALL.replace(subsymbols=2, modulation="16qam", soft_output=True), Simulation(seed=6)),
    "no budget": lambda: (SMALL.replace(node_budget="none"), Simulation(snr_db=0, seed=7)),
    "one level": lambda: (SMALL.replace(subsymbols=1, transmit=1, receive=1, modulation="64qam"), Corners()),
    "corners": lambda: (SMALL, Corners()),
    "seeded corners": lambda: (SMALL.replace(soft_output=True), Corners(blocks=3, seed=8)),
    "flat": lambda: (SMALL, Simulation(profile="flat")),
    "etu": lambda: (SMALL, Simulation(profile="etu", sample_rate=0.96e6)),
    "tdl-a": lambda: (SMALL, Simulation(profile="tdl-a", delay_spread=300e-9, sample_rate=1.92e6)),
    "correlated": lambda: (SMALL, Simulation(transmit_correlation=0.3, receive_correlation=0.9)),
    "estimate error": lambda: (SMALL, Simulation(estimate_error=0.01)),
    "capture": captured,
    "capture with a gain": lambda: captured(gain=0.05),
}


def digest(data):
    return hashlib.sha256(data).hexdigest()[:16]


def file_digests(folder):
    files = sorted(path for path in (CHECKOUT / folder).rglob("*") if path.is_file())
    return {path.relative_to(CHECKOUT / folder).as_posix(): digest(path.read_bytes()) for path in files}


def code_digests(vectors):
    stages = {name: digest(np.asarray(codes, "<i8").tobytes()) for name, codes in vectors.stages.items()}
    return {**stages, "overflows": sorted(vectors.overflows.items()), "stimulus": dict(vectors.stimulus)}


@pytest.mark.parametrize("folder", recorded("files"))
def test_released_files_are_never_written_again(folder):
    assert file_digests(folder) == recorded("files")[folder]


@pytest.mark.parametrize("name", recorded("codes"))
def test_a_stimulus_gives_the_same_codes_at_every_stage(name):
    assert_kept(recorded("codes")[name], code_digests(make_vectors(*RUNS[name]())))
