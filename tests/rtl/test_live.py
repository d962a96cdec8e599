"""The receiver's contract for a source that cannot stall."""

import numpy as np
import pytest

from gfdm_model import Capture, InputError, Simulation, load_design, make_vectors
from gfdm_rtl import timing
from gfdm_tb import verify
from rtl_designs import TINY, assert_passes, with_stuck_flags

# Its search keeps up with its samples, so the signal has no pauses.
LIVE = TINY.replace(subcarriers=8, cyclic_prefix=8, lanes=4, node_budget=6, pool=2)


def with_step_in_gain(design):
    """Four blocks a channel, of which the third is 30 dB too loud."""
    source = Simulation(snr_db=6, channels=3, blocks=4)
    chunks = [next(source.chunks(design, channel)) for channel in range(source.channels)]
    samples = np.stack([chunk.samples for chunk in chunks]) * np.array([1, 1, 32, 1])[:, None, None]
    response = np.stack([chunk.response for chunk in chunks])
    return Capture(samples=samples, response=response, noise_variance=chunks[0].noise_variance, gain=1)


def hardest_inputs(design):
    """A link at 0 dB, pure noise on a good channel, and a zero channel."""
    source = Simulation(snr_db=0, channels=3, blocks=2)
    chunks = [next(source.chunks(design, channel)) for channel in range(source.channels)]
    samples, response = np.stack([c.samples for c in chunks]), np.stack([c.response for c in chunks])
    samples[1:] = np.random.default_rng(0).standard_normal((*samples[1:].shape, 2)) @ [1, 1j]
    response[2] = 0
    return Capture(samples=samples, response=response, noise_variance=1.0, gain=1)


@pytest.mark.full
@pytest.mark.ci
def test_a_step_in_gain_flags_its_own_block_alone(tmp_path):
    vectors = make_vectors(LIVE, with_step_in_gain(LIVE))
    assert vectors.stages["saturated"].tolist() == [[0, 0, 1, 0]] * 3
    assert_passes(verify(LIVE, vectors, live=True, simulator="verilator", output=tmp_path))


@pytest.mark.ci
@pytest.mark.parametrize(
    "design", [pytest.param(LIVE, id="tiny"), pytest.param("paper", marks=pytest.mark.full)]
)
def test_the_hardest_inputs_keep_line_rate_and_reach_the_latency_bound(design, tmp_path):
    design = load_design(design)
    verdict = verify(design, hardest_inputs(design), live=True, simulator="verilator", output=tmp_path)
    assert_passes(verdict)
    bounds = timing(design)
    assert verdict.cycles_per_block == bounds.cycles_per_block == design.block_samples
    assert 0.85 * bounds.latency <= verdict.latency <= bounds.latency


def test_the_paper_preset_takes_a_channel_every_25_blocks_and_multipliers_shorten_that():
    stays = [timing(load_design("paper").replace(qr_multipliers=n)).blocks_per_channel for n in (4, 8, 16)]
    assert stays[0] > stays[1] > stays[2] == timing("paper").blocks_per_channel <= 25


@pytest.mark.parametrize(
    "flag, failing", [(3, {"misframed"}), (4, {"overrun"})], ids=["no misframed flag", "no overrun flag"]
)
@pytest.mark.full
@pytest.mark.ci
def test_the_live_passes_catch_a_missing_flag(flag, failing, tmp_path):
    dut = with_stuck_flags(LIVE, tmp_path, low=1 << flag)
    verdict = verify(LIVE, dut=dut, live=True, simulator="verilator", output=tmp_path)
    assert {fault.partition(" ")[0] for fault in verdict.faults} == failing
    assert "--live" in verdict.replay


def test_live_is_refused_where_it_means_nothing_or_would_take_hours():
    with pytest.raises(InputError, match="only the receiver"):
        verify(LIVE, top="search", live=True)
    with pytest.raises(InputError, match="paced for the worst case"):
        verify(LIVE.replace(node_budget="none"), Simulation(snr_db=9, channels=8, blocks=8), live=True)
