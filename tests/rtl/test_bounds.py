"""The worst-case formulas, against simulation."""

import numpy as np
import pytest

from gfdm_model import Capture, Simulation, load_design
from gfdm_rtl import timing
from gfdm_tb import verify
from rtl_designs import TINY, assert_passes


def zero_channel(design):
    """Every leaf ties, so every pool spends its whole budget on inner nodes: one pass each."""
    samples = np.zeros((1, 1, design.receive, design.block_samples))
    taps = np.zeros((1, design.receive, design.transmit, 1))
    return Capture(samples=samples, taps=taps, noise_variance=0.5, gain=1)


@pytest.mark.parametrize(
    "changes, clocks",
    [
        ({"subcarriers": 8, "pool": 2, "lanes": 2, "node_budget": 9}, 2 * 2 * 9),
        ({"subcarriers": 12, "pool": 4, "lanes": 2, "node_budget": 7}, 2 * 4 * 7),
        ({"subcarriers": 20, "pool": 1, "lanes": 1, "node_budget": 5}, 20 * 5),
    ],
)
@pytest.mark.full
@pytest.mark.ci
def test_a_zero_channel_takes_exactly_the_worst_case(changes, clocks, tmp_path):
    design = TINY.replace(**changes)
    verdict = verify(design, zero_channel(design), top="search", simulator="icarus", output=tmp_path)
    assert_passes(verdict)
    assert verdict.cycles_per_block == timing(design, top="search").cycles_per_block == clocks


@pytest.mark.parametrize("modulation", ["qpsk", "16qam"])
@pytest.mark.full
@pytest.mark.ci
def test_rejected_children_cost_no_clocks(modulation, tmp_path):
    design = TINY.replace(modulation=modulation, node_budget=7, lanes=1, regularise=False)
    verdict = verify(
        design, Simulation(snr_db=-5, blocks=8), top="search", simulator="icarus", output=tmp_path
    )
    assert_passes(verdict)
    assert verdict.cut_short > 10
    assert verdict.cycles_per_block <= timing(design, top="search").cycles_per_block == 6 * 7


@pytest.mark.parametrize("preset", ["paper", "paper-m2", "ofdm"])
def test_the_full_size_presets_keep_up_with_their_samples(preset):
    assert timing(preset).cycles_per_block <= load_design(preset).block_samples


@pytest.mark.parametrize(("preset", "blocks_per_channel"), [("paper", 24), ("paper-m2", 16), ("ofdm", 14)])
def test_a_full_size_preset_keeps_its_throughput(preset, blocks_per_channel):
    bounds = timing(preset)
    assert bounds.cycles_per_block == 1152 and bounds.blocks_per_channel <= blocks_per_channel
