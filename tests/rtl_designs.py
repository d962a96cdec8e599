"""Designs that are quick to simulate, and a check that shows why a verdict failed."""

import dataclasses
import functools

from gfdm_model import Design, Simulation, make_vectors
from gfdm_model.chains import TOPS, packing, tops_of
from gfdm_rtl import generate_verilog

TINY = Design(
    subcarriers=6,
    subsymbols=2,
    cyclic_prefix=3,
    modulation="qpsk",
    transmit=2,
    receive=2,
    node_budget=6,
    pool=2,
    lanes=2,
)
TINY_QAM = TINY.replace(modulation="16qam", node_budget=9, qr_multipliers=3, first_bin=1)
# Three channels make a bank change hands, and at this SNR the budget runs out.
NOISY = Simulation(snr_db=-2, channels=3, blocks=3, seed=1)

BLOCKS = tuple(tops_of(TINY)[len(TOPS) :])

TINY_TWO_STAGE = Design(
    subcarriers=4,
    subsymbols=2,
    cyclic_prefix=3,
    modulation=["qpsk", "16qam"],
    transmit=2,
    receive=2,
    algorithm="two-stage",
    soft_output=True,
)
TWO_STAGE_BLOCKS = tuple(top for top in tops_of(TINY_TWO_STAGE) if top not in tops_of(TINY))

SIMULATORS = ("icarus", "verilator")

# Not for a test that plants a fault in the generator.
good_verilog = functools.cache(generate_verilog)


def assert_passes(verdict):
    assert verdict.passed, (*verdict.faults, *map(str, verdict.first_mismatches), verdict.replay)
    assert verdict.compared > 0
    if verdict.top in TOPS:
        assert verdict.cycles_per_block <= verdict.cycles_per_block_bound


def as_sign_off(design, stimulus):
    """Vectors that get every pass of the default, without the search for a real sign-off set."""
    return dataclasses.replace(make_vectors(design, stimulus), stimulus={"kind": "sign-off"})


def wrap(design, top, good, body="", **rewired):
    """The good Verilog, wrapped. A rewired input gets an expression; an output may use `good_<name>`."""
    pins = packing(design, top).pins()
    outputs = [name for name in pins if name.startswith("m_") != name.endswith("tready")]
    ports = [
        f"{'output' if name in outputs else 'input'} [{bits - 1}:0] {name}" for name, bits in pins.items()
    ]
    lines = [f"wire [{pins[name] - 1}:0] good_{name};" for name in outputs] + [body]
    lines += [f"assign {name} = {rewired.get(name, f'good_{name}')};" for name in outputs]
    links = [f".{name}({f'good_{name}' if name in outputs else rewired.get(name, name)})" for name in pins]
    lines += [f"gfdm_{top} u({', '.join(links)});", "endmodule", good]
    return "\n".join([f"module mine({', '.join(ports)});", *lines])


def with_stuck_flags(design, folder, *, low=0, high=0):
    """The file of a receiver whose flags are masked by a table, so that every fault shares one build."""
    top, rest = good_verilog(design).split("endmodule", 1)
    assert top.count("assign m_axis_tuser = ") == 1
    masks = 'reg [4:0] stuck [0:1]; initial $readmemh("stuck.hex", stuck);\n  '
    top = top.replace("assign m_axis_tuser = ", f"{masks}assign m_axis_tuser = stuck[1] | ~stuck[0] & ")
    (folder / "stuck.hex").write_text(f"{low:02x}\n{high:02x}\n")
    (folder / "dut.v").write_text(f"{top}endmodule{rest}")
    return folder / "dut.v"


def bit_reversed(number, bits):
    """As a datasheet's formulas use it."""
    return sum((number >> bit & 1) << bits - 1 - bit for bit in range(bits))
