"""The top `modem`: its registers in each form, and two cores that talk."""

import subprocess

import numpy as np
import pytest
from systemrdl import RDLCompiler

import two_modems
from burst_designs import SMALL
from gfdm_model import InputError, Packets, continue_vectors, load_design, make_vectors, run_stage
from gfdm_model.chain.runner import Runner
from gfdm_model.chains import computed_units
from gfdm_model.parts.burst_receiver.finder import followed, search_of
from gfdm_model.parts.burst_receiver.scenes import lone_peaks
from gfdm_model.vectors.given import replaceable
from gfdm_rtl import estimate_area, generate_verilog
from gfdm_rtl.export.folder import register_files
from gfdm_rtl.parts.modem.registers import identity, registers_of
from gfdm_tb import verify
from modem_tops import assert_hand_over_bench_passes_and_can_fail, assert_passed

MODEM = load_design("modem")
FIELDS = [(register, field) for register in registers_of(MODEM) for field in register.fields]


@pytest.fixture
def folder(tmp_path):
    for name, text in register_files(MODEM, "modem", "gfdm_modem").items():
        (tmp_path / name).write_text(text)
    return tmp_path


def test_systemrdl_compiles_to_the_registers(folder):
    def reset(field):
        return field.get_property("reset")

    compiler = RDLCompiler()
    compiler.compile_file(str(folder / "gfdm_modem_registers.rdl"))
    assert [
        (
            r.inst_name,
            r.absolute_address,
            f.is_sw_writable,
            f.inst_name,
            f.low,
            f.width,
            f.get_property("reset"),
        )
        for r in compiler.elaborate().top.registers()
        for f in r.fields()
    ] == [(r.name, r.address, r.is_writable, f.name, f.low, f.width, f.reset) for r, f in FIELDS]


@pytest.mark.needs("g++")
def test_the_header_gives_each_field_and_serves_the_driver_as_plain_c(folder):
    word, lines, expected = 0xA5C3F496, [], []
    for register, field in FIELDS:
        name, value = f"GFDM_MODEM_{register.name}".upper(), word >> field.low & (1 << field.width) - 1
        call = f"GFDM_MODEM_GET{'_SIGNED' * field.is_signed}({word}u, {name}_{field.name.upper()})"
        lines.append(f'printf("%u %lld\\n", {name}, (long long){call});')
        value -= field.is_signed * (value >> field.width - 1 << field.width)
        expected.append(f"{register.address} {value}")
    body = "\n".join(lines)
    (folder / "a.c").write_text(
        f'#include <stdio.h>\n#include "gfdm_modem_registers.h"\nint main(void) {{{body}}}'
    )
    strict = ["g++", "-xc", "-std=c99", "-pedantic", "-Wall", "-Wextra", "-Werror", "-I."]
    subprocess.run([*strict, "-c", two_modems.HERE / "driver.c"], cwd=folder, check=True)
    subprocess.run([*strict, "a.c"], cwd=folder, check=True)
    assert subprocess.check_output([folder / "a.out"], text=True).splitlines() == expected


def test_the_identity_changes_with_a_bit_and_not_with_the_speed():
    assert identity(MODEM.replace(clocks_per_sample=8, decoder_lanes=27)) == identity(MODEM)
    others = [{"iterations": 5}, {"search_threshold": 0.3}, {"formats": {"tracked": "fxp-s15/10"}}]
    assert len({identity(MODEM), *(identity(MODEM.replace(**each)) for each in others)}) == 4


def test_it_is_the_default_top_of_a_modem_alone():
    assert estimate_area(MODEM).top == "modem" and estimate_area("packet").top == "receiver"
    with pytest.raises(InputError, match="is a modem's"):
        generate_verilog("packet", top="modem")


@pytest.mark.parametrize("design", [SMALL, MODEM, MODEM.replace(search_threshold=0.4)])
def test_the_threshold_is_tried_on_peaks_that_trigger_just_once(design):
    search, peaks = search_of(design), lone_peaks(design)
    assert peaks[0][1] == search.threshold < peaks[1][1]
    for adc, peak in peaks:
        strength = Runner(design, computed_units(design, "burst_receiver")).run({"adc": adc})[0]["strength"]
        ages = [followed(strength, search._replace(threshold=each))[1] for each in (peak, peak - 1)]
        assert [np.count_nonzero(each == search.hold) for each in ages] == [0, 1]


@pytest.mark.parametrize("top", ["modem", "burst_receiver", "dc_filter"])
def test_run_stage_refuses_what_runs_on_recordings(top):
    with pytest.raises(InputError, match="whole recordings"):
        run_stage(SMALL, top, adc=np.zeros((9, 2), complex))


def test_a_set_of_packets_carries_on_from_each_inner_stage():
    vectors = make_vectors(SMALL, Packets(channels=2))
    for name in replaceable(SMALL, "transmitter"):
        assert np.array_equal(
            continue_vectors(vectors, {name: vectors.stages[name]}).stages["dac"], vectors.stages["dac"]
        )


@pytest.mark.full
@pytest.mark.ci
def test_a_file_passes_between_two_cores_and_a_lost_packet_fails(tmp_path, capsys):
    (file := tmp_path / "a file").write_bytes(np.random.default_rng(0).bytes(1000))
    two_modems.send(SMALL, file, run := tmp_path / "run", snr_db=30)
    assert "PASSED" in capsys.readouterr().out and (run / "received").read_bytes() == file.read_bytes()
    datasheet = (run / "core" / "gfdm_modem.md").read_text()
    assert all(f"| {r.address:#04x} | `{r.name}` |" in datasheet for r in registers_of(SMALL))
    with pytest.raises(SystemExit, match="the driver failed"):
        two_modems.send(SMALL, file, run, snr_db=8)
    with pytest.raises(InputError, match="which this run writes"):
        two_modems.send(SMALL, run / "received", run, snr_db=30)


@pytest.mark.full
def test_the_default_verdict_covers_the_registers_and_both_halves():
    assert_passed(verdict := verify(SMALL))
    assert [each.top for each in verdict.parts] == ["modem", "transmitter", "burst_receiver"]


@pytest.mark.full
def test_the_hand_over_bench_passes_and_can_fail(tmp_path):
    assert_hand_over_bench_passes_and_can_fail(SMALL, "modem", tmp_path)
