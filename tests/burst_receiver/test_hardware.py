"""The burst receiver in RTL, and wrong ones that `verify` must fail."""

import re

import pytest

from burst_designs import SMALL, TOP, UNITS, scene_vectors
from gfdm_model import InputError, load_design
from gfdm_model.parts.burst_receiver import scenes
from gfdm_rtl import estimate_area, generate_verilog, timing
from gfdm_tb import verify
from marks import tiers
from modem_tops import assert_hand_over_bench_passes_and_can_fail, assert_passed
from random_designs import random_burst_receiver

MODEM = load_design("modem")
CUT = scenes.number_of("cut", 5)


@pytest.mark.parametrize(
    "top", tiers(["unpacker"], ["tracker"], [each for each in UNITS[:-1] if each != "tracker"])
)
def test_each_unit_equals_the_model(top):
    assert_passed(verify(SMALL, scene_vectors(SMALL, [0, 1, CUT]), top=top))


@pytest.mark.full
@pytest.mark.ci
def test_the_whole_equals_the_model_on_every_scene_at_its_own_rate():
    assert_passed(verdict := verify(SMALL, scene_vectors(SMALL, range(scenes.DIRECTED))))
    assert 0 < verdict.latency <= timing(SMALL, top=TOP).latency


@pytest.mark.full
def test_the_preset_takes_a_sample_every_4_clocks():
    assert_passed(verdict := verify(MODEM, top=TOP))
    assert verdict.cycles_per_block == 4 * MODEM.block_samples
    assert verdict.latency <= timing(MODEM, top=TOP).latency <= 300e-6 * 80e6
    kinds = {each.partition(":")[0] for each in verdict.unexercised}
    assert kinds <= {"neighbour", "overflow", "table", "long run"}


@pytest.mark.full
@pytest.mark.parametrize("seed", range(10))
def test_a_random_design_passes_the_default_verdict(seed):
    assert_passed(verdict := verify(design := random_burst_receiver(seed), top=TOP))
    assert verdict.latency <= timing(design, top=TOP).latency


@pytest.mark.parametrize("top", tiers(["unpacker"], [], [*UNITS[:-1], TOP]))
def test_a_unit_in_icarus(top):
    assert_passed(verify(SMALL, scene_vectors(SMALL, [CUT]), top=top, simulator="icarus"))


@pytest.mark.parametrize("top", tiers(["unpacker"], [], ["tracker", TOP]))
def test_the_hand_over_bench_passes_and_can_fail(top, tmp_path):
    assert_hand_over_bench_passes_and_can_fail(SMALL, top, tmp_path)


def _wrong(top, old, new, folder):
    verilog, count = re.subn(old, new, generate_verilog(SMALL, top=top), count=1)
    assert count
    (folder / "wrong.v").write_text(verilog)
    return {"top": top, "dut": folder / "wrong.v", "output": folder / "run"}


@pytest.mark.parametrize("simulator", tiers(["icarus"], ["verilator"]))
def test_a_wrong_beat_is_named_by_its_stage(simulator, tmp_path):
    wrong = _wrong("unpacker", "assign m_axis_tlast = ", "assign m_axis_tlast = ~ ", tmp_path)
    verdict = verify(SMALL, scene_vectors(SMALL, [0]), simulator=simulator, **wrong)
    assert str(verdict.first_mismatches[0]) == "m_axis_tlast at channel 0, byte 0: the model has 1, the RTL 0"
    assert (verdict.folder / "vectors" / "adc.hex").exists()


@pytest.mark.full
@pytest.mark.ci
def test_a_receiver_that_is_too_slow_for_the_adc_fails():
    slowest = timing(SMALL, top=TOP).sample_clocks
    verdict = verify(SMALL, scene_vectors(SMALL, [0]), cycles_per_block=2 * SMALL.block_samples)
    assert slowest > 2 and "s_axis_adc_tready was low" in verdict.faults[0]
    with pytest.raises(InputError, match="a multiple of 144"):
        verify(SMALL, top=TOP, cycles_per_block=577)


def test_the_latency_allows_for_two_codewords_that_end_in_one_small_block():
    assert timing(random_burst_receiver(8), top=TOP).latency > 16_702  # as simulated


def test_the_preset_keeps_up_and_its_new_units_are_small():
    assert timing(MODEM, top=TOP).sample_clocks == 4
    blocks = estimate_area(MODEM, top=TOP).blocks
    assert sum(blocks[name].luts for name in (*UNITS, TOP)) < 14_000
