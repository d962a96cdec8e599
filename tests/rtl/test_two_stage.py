"""The two-stage receiver's RTL equals its model, at line rate, and the default verdict can fail."""

import dataclasses

import pytest

from gfdm_model import Corners, InputError, Simulation, load_design
from gfdm_rtl import generate_verilog, synthesise, timing
from gfdm_rtl.parts.two_stage import channel_store, divider, metrics
from gfdm_tb import verify
from marks import IN_CI
from rtl_designs import TINY_TWO_STAGE, TWO_STAGE_BLOCKS, assert_passes

FULL = load_design("packet").replace(active=None)


def test_the_receiver_equals_the_model(tmp_path):
    link = Simulation(snr_db=8, channels=2, blocks=1)  # a channel for each modulation
    assert_passes(verify(TINY_TWO_STAGE, link, simulator="icarus", output=tmp_path))


@pytest.mark.parametrize("clocks", [1, 3])
@pytest.mark.parametrize("top", TWO_STAGE_BLOCKS)
@pytest.mark.full
@pytest.mark.ci
def test_a_block_equals_the_model(top, clocks, tmp_path):
    design = TINY_TWO_STAGE.replace(filter=[1, 0.4 - 0.3j], clocks_per_sample=clocks)
    verdict = verify(design, Corners(blocks=1), top=top, simulator="icarus", output=tmp_path)
    assert_passes(verdict)
    assert verdict.cycles_per_block <= verdict.cycles_per_block_bound


@pytest.mark.full
@pytest.mark.ci
def test_the_default_verdict_passes_with_a_live_signal(tmp_path):
    verdict = verify(TINY_TWO_STAGE, live=True, output=tmp_path)
    assert_passes(verdict)
    assert verdict.latency == timing(TINY_TWO_STAGE).latency
    assert not [each for each in verdict.unexercised if not each.startswith(("neighbour", "overflow"))]


@pytest.mark.full
def test_every_top_passes_its_sign_off_set(tmp_path):
    assert_passes(verify(TINY_TWO_STAGE, top="all", output=tmp_path))


@pytest.mark.full
def test_a_soak_passes_and_compares_every_value(tmp_path):
    verdict = verify(TINY_TWO_STAGE, soak=2000, output=tmp_path)
    assert verdict.passed, (*verdict.faults, *map(str, verdict.first_mismatches), verdict.replay)
    symbols = 2000 * TINY_TWO_STAGE.block_size * TINY_TWO_STAGE.transmit
    assert verdict.compared == symbols * (1 + 4)  # a label and the four LLRs of 16-QAM
    assert verdict.cycles_per_block is None  # a soak always stalls, so it has no rate to give


def test_the_full_size_bounds():
    bounds = timing(FULL)
    assert (bounds.cycles_per_block, bounds.blocks_per_channel, bounds.channel_lead) == (1152, 1, 0)
    assert bounds.latency <= 2500 and timing(FULL.replace(clocks_per_sample=4)).cycles_per_block == 4 * 1152


@pytest.mark.parametrize(
    "design", [pytest.param(FULL, id="full", marks=IN_CI), pytest.param("packet", marks=pytest.mark.full)]
)
def test_a_new_channel_every_block_never_stalls_a_live_source(design, tmp_path):
    link = Simulation(snr_db=10, channels=6, blocks=1)
    verdict = verify(design, link, live=True, clock_ratio=1, simulator="verilator", output=tmp_path)
    assert_passes(verdict)
    assert (verdict.cycles_per_block, verdict.latency) == (1152, timing(design).latency)


@pytest.mark.parametrize("ratio", [pytest.param(4, marks=IN_CI), pytest.param(9, marks=pytest.mark.full)])
def test_shared_hardware_keeps_up_with_a_slower_source(ratio, tmp_path):
    design = TINY_TWO_STAGE.replace(clocks_per_sample=4, modulation=["qpsk", "16qam", "64qam"])
    verdict = verify(
        design, Corners(blocks=1), live=True, clock_ratio=ratio, simulator="verilator", output=tmp_path
    )
    assert_passes(verdict)
    assert verdict.cycles_per_block <= 4 * design.block_samples


def test_a_clock_ratio_that_the_design_cannot_follow_is_refused():
    with pytest.raises(InputError, match=r"cannot keep up.*needs a ratio of 4"):
        verify(TINY_TWO_STAGE.replace(clocks_per_sample=4), live=True, clock_ratio=3)
    with pytest.raises(InputError, match=r"cannot keep up.* its `clock_ratio` of 2\.5"):
        verify(TINY_TWO_STAGE.replace(clocks_per_sample=4, clock_ratio=2.5), live=True)
    with pytest.raises(InputError, match="add --live"):
        verify(TINY_TWO_STAGE, clock_ratio=3)


@pytest.mark.full
def test_sharing_by_four_more_than_halves_the_detectors_multipliers():
    whole = synthesise(FULL, place=False)
    assert whole.multipliers <= 120 and whole.luts <= 45_000 and whole.block_rams <= 110
    shared = synthesise(FULL.replace(clocks_per_sample=4), top="detector", place=False)
    assert (whole.multipliers - whole.blocks["fft"].multipliers, shared.multipliers) == (85, 23)
    assert shared.luts <= 15_000


@pytest.mark.full
def test_64qam_fits_when_shared_by_four():
    design = FULL.replace(clocks_per_sample=4, modulation=["qpsk", "16qam", "64qam"])
    found = synthesise(design, device="LFE5U-85F", place=False)
    assert found.passed, found.failures
    assert (found.multipliers, found.block_rams) == (75, 58)


def floored(signal):
    spec = dataclasses.replace(TINY_TWO_STAGE.formats[signal], rounding="floor")
    return lambda patch: TINY_TWO_STAGE.replace(formats={signal: spec})


def patched(module, name, value):
    return lambda patch: patch.setattr(module, name, value) or TINY_TWO_STAGE


FAULTS = {
    "floor": floored("covariance"),
    "no outer points": patched(metrics, "_positive", lambda value, used: value[:1] & 0),
    "the shifter forgets overflows": patched(
        divider, "_squeezed", lambda pipe, x, bits: x[: bits + 2].as_signed()
    ),
    "too few banks": patched(channel_store, "banks", lambda design: 2),
}


@pytest.mark.full
@pytest.mark.ci
@pytest.mark.parametrize("fault", FAULTS)
def test_a_planted_fault_fails_the_default_verdict(fault, monkeypatch, tmp_path):
    with monkeypatch.context() as patch:
        (tmp_path / "dut.v").write_text(generate_verilog(FAULTS[fault](patch)))
    verdict = verify(TINY_TWO_STAGE, dut=tmp_path / "dut.v", live=fault == "too few banks", output=tmp_path)
    assert not verdict.passed
    assert (
        "s_axis_channel_tready was low" in " ".join(verdict.faults)
        if "banks" in fault
        else verdict.mismatches
    )
