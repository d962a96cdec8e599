"""The sphere decoder with several QRs, more stored channels and a shared rotation."""

import pytest

from gfdm_model import Design, InputError, Simulation, load_design, make_vectors
from gfdm_model.design.design import result_settings
from gfdm_rtl import estimate_area, generate_verilog, plan, timing
from gfdm_rtl.parts.sphere import search
from gfdm_rtl.parts.sphere.matrix import rows_at_once
from gfdm_rtl.parts.sphere.qr.schedule import Schedule
from gfdm_rtl.primitives.streams import drive
from gfdm_tb import verify
from marks import IN_CI
from rtl_designs import NOISY, TINY, as_sign_off, assert_passes

NARROW = Design(
    subcarriers=64,
    subsymbols=2,
    cyclic_prefix=16,
    modulation="qpsk",
    transmit=2,
    receive=2,
    active="-19:-1,1:19",
)
BRIEF = Simulation(snr_db=4, channels=7, blocks=1)
LINK = {"sample_rate": 1e6, "clock": 12e6, "packet_blocks": 1}


def one_block_core():
    core = plan(TINY.replace(subcarriers=16, cyclic_prefix=2, node_budget=8), **LINK).design
    assert core.qr_lanes > 1 and core.stored_channels > 2 and core.clocks_per_sample > 1
    return core


@pytest.mark.parametrize(
    "design, sample_rate, clock, blocks, device",
    [
        ("paper", 20e6, 80e6, 1, "XC7A200T"),
        ("paper", 20e6, 80e6, 4, "LFE5U-85F"),
        (NARROW, 10e6, 60e6, 1, "LFE5U-85F"),
    ],
)
def test_a_packet_link_fits_its_device(design, sample_rate, clock, blocks, device):
    found = plan(design, sample_rate=sample_rate, clock=clock, packet_blocks=blocks, device=device)
    assert found.passed and result_settings(found.design) == result_settings(load_design(design))
    assert timing(found.design, clock_ratio=clock / sample_rate).blocks_per_channel <= blocks


def test_slow_samples_share_the_rotation():
    designs = [load_design("paper").replace(clocks_per_sample=clocks) for clocks in (1, 2, 4, 16)]
    assert [estimate_area(each, top="rotation").multipliers for each in designs] == [48, 24, 12, 3]


@pytest.mark.parametrize("key, value", [("qr_lanes", 0), ("qr_lanes", 17), ("stored_channels", 1)])
def test_a_value_out_of_range_is_named(key, value):
    with pytest.raises(InputError, match=key):
        TINY.replace(**{key: value})


@pytest.mark.parametrize(
    "top, keys",
    [
        ("rotation", {"clocks_per_sample": 7, "stored_channels": 3}),
        pytest.param("rotation", {"clocks_per_sample": 2}, marks=IN_CI),
        pytest.param("unsort", {"stored_channels": 5}, marks=IN_CI),
        pytest.param("sorted_qr", {"qr_lanes": 4, "qr_multipliers": 3}, marks=IN_CI),
        pytest.param("search", {"stored_channels": 3}, marks=IN_CI),
    ],
)
def test_a_unit_gives_the_bits_of_the_design_without_these_keys(top, keys, tmp_path):
    design = TINY.replace(**keys)
    assert Schedule(design).empty == (2 if top == "sorted_qr" else 0)
    assert_passes(verify(design, make_vectors(TINY, BRIEF), top=top, simulator="icarus", output=tmp_path))


@pytest.mark.full
@pytest.mark.ci
def test_the_matrix_feeds_many_lanes_with_several_rows_a_clock(tmp_path):
    design = TINY.replace(subcarriers=64, qr_lanes=4, stored_channels=3)
    assert rows_at_once(design) == 2
    assert_passes(verify(design, BRIEF, top="matrix", simulator="icarus", output=tmp_path))


@pytest.mark.full
@pytest.mark.ci
def test_the_planned_core_takes_a_channel_with_every_block(tmp_path):
    core = one_block_core()
    live = {"live": True, "clock_ratio": 12, "simulator": "verilator"}
    assert_passes(verify(core, as_sign_off(core, NOISY), **live, output=tmp_path))


@pytest.mark.full
@pytest.mark.parametrize("fewer", [{"qr_lanes": 1}, {"stored_channels": 2}])
def test_a_core_with_less_does_not_pass_for_it(fewer, tmp_path):
    core, dut = one_block_core(), tmp_path / "dut.v"
    dut.write_text(generate_verilog(core.replace(**fewer)))
    verdict = verify(core, NOISY, dut=dut, live=True, clock_ratio=12, simulator="verilator", output=tmp_path)
    assert not verdict.passed and not verdict.mismatches


@pytest.mark.full
@pytest.mark.ci
def test_a_bank_that_is_overwritten_while_it_is_searched_fails(monkeypatch, tmp_path):
    def never_drains(m, target, *, draining=None, **fields):
        drive(m, target, **fields)

    design, dut = TINY.replace(stored_channels=5), tmp_path / "dut.v"
    with monkeypatch.context() as planted:
        planted.setattr(search, "drive", never_drains)
        dut.write_text(generate_verilog(design, top="search"))
    assert verify(design, top="search", dut=dut, simulator="verilator", output=tmp_path).mismatches


@pytest.mark.full
@pytest.mark.ci
def test_a_bank_is_counted_as_taken_while_a_shared_rotation_fills_the_search(tmp_path):
    shape = {"subcarriers": 64, "transmit": 1, "receive": 4, "node_budget": 2, "pool": 1, "lanes": 1}
    design = TINY.replace(**shape, cyclic_prefix=2, qr_lanes=2, clocks_per_sample=8)
    live = {"live": True, "clock_ratio": 8, "simulator": "verilator"}
    assert_passes(verify(design, Simulation(snr_db=4, channels=3, blocks=1), **live, output=tmp_path))


@pytest.mark.full
def test_a_core_that_waits_once_each_time_round_its_banks_is_too_slow(tmp_path):
    design = TINY.replace(
        subcarriers=16, cyclic_prefix=0, node_budget=16, pool=16, lanes=1, stored_channels=11
    )
    (tmp_path / "dut.v").write_text(generate_verilog(design.replace(stored_channels=7)))
    verdict = verify(design, dut=tmp_path / "dut.v", simulator="verilator", output=tmp_path)
    assert not verdict.mismatches and "with a new channel" in verdict.faults[0]


@pytest.mark.full
@pytest.mark.ci
def test_a_count_of_waiting_channels_that_partly_survives_a_reset_fails(tmp_path):
    design, dut = TINY.replace(stored_channels=8), tmp_path / "dut.v"
    good = generate_verilog(design, top="unsort")
    assert good.count("pending <= 3'h0;") == 1
    dut.write_text(good.replace("pending <= 3'h0;", "pending[1:0] <= 2'h0;"))
    assert not verify(design, top="unsort", dut=dut, simulator="verilator", output=tmp_path).passed
    assert_passes(verify(design, top="unsort", simulator="verilator", output=tmp_path / "good"))
