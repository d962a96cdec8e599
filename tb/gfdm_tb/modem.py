"""The top `modem`: each half gets the benches of its own top, and the registers have one of their own."""

from pathlib import Path

from gfdm_model import Design
from gfdm_model.chains import MODEM, packing
from gfdm_model.files.atomic import write_atomic
from gfdm_model.files.designs.design_writer import design_toml
from gfdm_model.files.ownership import stamped
from gfdm_model.vectors.packages import TIMESCALE
from gfdm_rtl import timing
from gfdm_tb.harness.settings import Settings
from gfdm_tb.job import Job, Run
from gfdm_tb.passes import run_benches

HALVES = ("transmitter", "burst_receiver")
_CHECKLIST = {
    "registers: each one's value, the enables, the threshold and the loopback": True,
    "long run: the upper bits of the registers' counts": False,
}
_MOST_CLOCKS = 200  # of the registers' bench, in latencies


def adapter_verilog(design: Design, module: str, half: str) -> str:
    """With the pins of that top. The other half is idle, and the registers stay as a reset sets them."""
    modem, own = packing(design, MODEM), packing(design, half).pins()
    renamed = {pin.replace("m_axis_t", "m_axis_dac_t") if half == "transmitter" else pin: pin for pin in own}
    wires = {
        pin: renamed.get(pin, f"{bits}'d0" if modem.is_input(pin) else "")
        for pin, bits in modem.pins().items()
    }
    pins = (
        f"  {'input' if modem.is_input(pin) else 'output'} [{bits - 1}:0] {pin}" for pin, bits in own.items()
    )
    connections = (f"    .{pin}({wire})" for pin, wire in wires.items())
    lines = [TIMESCALE, f"module {adapter_name(half)}(", ",\n".join(pins), ");", f"  {module} modem("]
    return stamped("\n".join([*lines, ",\n".join(connections), "  );", "endmodule", ""]), ".v")


def adapter_name(half: str) -> str:
    return f"gfdm_modem_as_{half}"


def play_registers(job: Job, folder: Path) -> Run:
    work, tool = folder / "simulation", job.find(job.simulator or "verilator")
    write_atomic(
        design := work / "design.toml",
        design_toml(job.design, resolved=True).encode(),
        overwrite=job.overwrite,
    )
    latency = job.slowed(timing(job.design, top=MODEM).latency)
    settings = Settings(
        vectors=str(design),
        top=MODEM,
        stall_seed=job.stall_seed,
        patience=job.patience or 2 * latency,
        cycles_per_block=job.rate_limit,
    )
    with job.sources() as sources:
        build = tool.build(sources, job.module, waves=job.waves)
        found = run_benches(build, ["registers"], settings, work, _MOST_CLOCKS * latency)
    totals = {"vectors": 0, "cut_short": 0, "overflows": {}, "stimulus": {"kind": "registers"}}
    return Run(found, tool, totals, _CHECKLIST)
