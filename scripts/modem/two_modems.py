"""Sends a file from one simulated modem to another, and compares every sample and byte with the model's."""

import argparse
import subprocess
import sys
from collections.abc import Callable
from pathlib import Path

import numpy as np

import gfdm_model as gfdm
from gfdm_model.arithmetic.arrays import Complexes, join_parts
from gfdm_model.chains import MODEM, packing
from gfdm_rtl import timing, write_rtl
from gfdm_tb.simulators import find_simulator
from gfdm_tb.simulators.verilator import OWN_MAIN, Verilator

HERE = Path(__file__).parent
SETTINGS = {"modulation": "16qam", "rate": "3/4"}  # those of driver.c
RADIOS = gfdm.Impairments(frequency_offset=0.4, clock_offset=10, dc_offset=-20)
_WITHIN_A_PACKET = 1  # tvalid without tlast


def board(design: gfdm.Design, folder: Path) -> Callable[..., None]:
    """Builds the core with its board and its driver. Each call of the result powers one up."""
    write_rtl(design, core := folder / "core", top=MODEM)
    bounds, ports = timing(design, top=MODEM), packing(design, MODEM)
    sizes = {
        "SAMPLE_CLOCKS": bounds.sample_clocks,
        "LATENCY": bounds.latency,
        "ADC_BYTES": ports.inputs["adc"].bits // 8,
        "DAC_BYTES": ports.outputs["dac"].bits // 8,
    }
    header, driver, around = (
        each.read_text("utf-8")
        for each in (core / "gfdm_modem_registers.h", HERE / "driver.c", HERE / "board.cpp")
    )
    program = "".join(f"#define {name} {value}\n" for name, value in sizes.items())
    program += driver.replace('#include "gfdm_modem_registers.h"', header) + around
    tool = find_simulator("verilator")
    assert isinstance(tool, Verilator)
    build = tool.build_with_main([core / "gfdm_modem.v"], "gfdm_modem", lambda pins: program, recipe=program)

    def run(*arguments: object) -> None:
        command = [*build.command, *map(str, arguments), folder / "status.bin", OWN_MAIN]
        require(subprocess.run(command, env=build.environment).returncode == 0, "the driver failed")

    return run


def require(holds: object, otherwise: str) -> None:
    if not holds:
        sys.exit(f"FAILED: {otherwise}")


def sent_samples(design: gfdm.Design, file: Path, written: bytes) -> Complexes:
    """What the DAC got, once its packets are found to be the model's."""
    port = packing(design, MODEM).outputs["dac"]
    beats, field = np.frombuffer(written, np.uint8).reshape(-1, port.bits // 8 + 1), port.fields[0]
    flags, codes = beats[:, -1], field.from_bytes(beats[:, : field.bits // 8])
    samples = join_parts(codes) * design.formats["dac"].lsb * (flags[:, None] > 0)
    model = gfdm.transmit_packets(design, file, gap=0, **SETTINGS).samples
    require(np.array_equal(samples[flags > 0], model), "the samples that were sent are not the model's")
    require(flags[1:][flags[:-1] == _WITHIN_A_PACKET].all(), "a packet has a gap")
    return samples


def send(design: gfdm.Design, file: Path, folder: Path, snr_db: float) -> None:
    dac, adc, copy = folder / "dac.bin", folder / "adc.bin", folder / "received"
    if file.resolve().is_relative_to(folder.resolve()):
        raise gfdm.InputError(f"{file} is in {folder}, which this run writes: move it, or give -o")
    run = board(design, folder)
    run("send", file, dac)
    samples = sent_samples(design, file, dac.read_bytes())

    heard = gfdm.channel(design, samples, snr_db=snr_db, impairments=RADIOS).samples
    stages, ports = (
        gfdm.make_vectors(design, gfdm.read_recording(design, heard)).stages,
        packing(design, MODEM),
    )
    adc.write_bytes(ports.inputs["adc"].to_bytes(stages, 0, 0).tobytes())
    run("receive", copy, adc)
    statuses = ports.outputs["status"].to_bytes(stages, 0, 0).tobytes()
    require((folder / "status.bin").read_bytes() == statuses, "the status records are not the model's")
    require(copy.read_bytes() == bytes(stages["received"].tolist()), "the bytes are not the model's")
    require(copy.read_bytes() == file.read_bytes(), f"{copy} is not {file}")
    print(f"PASSED: {copy} is {file}, and {len(samples):,} samples and every byte equal the model's")


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("file", type=Path)
    parser.add_argument("--design", default="modem", help="a modem that has 16-QAM")
    parser.add_argument("--snr", type=float, default=22, help="Es/N0 in dB")
    parser.add_argument("-o", "--output", type=Path, default=Path("build/modem"))
    given = parser.parse_args()
    try:
        modem = gfdm.load_design(given.design)
        gfdm.transmit_packets(modem, given.file, **SETTINGS)  # so that bad input is refused before the build
        send(modem, given.file, given.output, given.snr)
    except (gfdm.InputError, gfdm.ToolError) as error:
        sys.exit(f"Error: {error}")
