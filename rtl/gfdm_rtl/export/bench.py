"""A Verilog bench and its vectors, which run without Python."""

import math
import re
from collections.abc import Iterator
from importlib import resources

from gfdm_model import Design, Simulation, VectorSet, make_vectors, recompute_vectors
from gfdm_model.chain.ports import Port
from gfdm_model.chains import packing
from gfdm_model.files.ownership import checksum, stamped
from gfdm_model.vectors.packages import TIMESCALE
from gfdm_model.vectors.vector_set import node_counts
from gfdm_rtl.tops import timing

RESET_CLOCKS = 2
# The third channel is the first to reuse a bank, and the fourth comes late.
CHANNELS, BLOCKS = 4, 3


def bench_files(design: Design, top: str, name: str) -> dict[str, str]:
    """The text of each file by its path in the folder, with the bench first."""
    ports, vectors = packing(design, top), _vectors(design)
    streams = {"channel": ports.channel, "data": ports.data, "output": ports.output}
    settings: dict[str, object] = {"name": name, "reset_clocks": RESET_CLOCKS, "channels": CHANNELS}
    settings |= _waits(vectors, top)
    files = {}
    for role, port in streams.items():
        path = f"bench/{name}_{role}.hex"
        lines = list(_lines(port, vectors, is_output=role == "output")) if port else []
        settings |= {
            f"{role}_file": path,
            f"{role}_beats": len(lines),
            f"{role}_bits": port.bits if port else 1,
        }
        if port:
            files[path] = "".join(lines)

    pins = ports.pins()
    absent = [
        pin for pin in ("s_axis_channel_tready", "s_axis_data_tready", "m_axis_tuser") if pin not in pins
    ]
    settings |= {
        "checksums": "".join(f"//   {path} {checksum(text)}\n" for path, text in files.items()),
        "timescale": TIMESCALE,
        "widest": max(port.bits for port in ports.named().values()),
        "user_bits": pins.get("m_axis_tuser", 1),
        "connections": ",\n".join(f"    .{pin}({pin})" for pin in pins),
        "tie_offs": "".join(f"  assign {pin} = 0;\n" for pin in absent),
    }
    template = resources.files(__package__).joinpath("bench_template.v").read_text("ascii")
    bench = re.sub(r"\{\{(\w+)\}\}", lambda found: str(settings[found[1]]), template)
    return {f"bench/{name}_bench.v": stamped(bench, ".v"), **files}


def _vectors(design: Design) -> VectorSet:
    """Noisy enough to make the search backtrack, unless no budget would end it."""
    snr_db = design.constellation.bits * (6 if design.node_budget == "none" else 3)
    vectors = make_vectors(design, Simulation(snr_db=snr_db, channels=CHANNELS, blocks=BLOCKS))
    # One clipped sample, so that `saturated` rises and falls again.
    vectors.stages["samples"][1, 1, 0, -1, 0] = design.formats["samples"].high
    return recompute_vectors(vectors)


def _lines(port: Port, vectors: VectorSet, *, is_output: bool) -> Iterator[str]:
    """`tlast` ends a line, so that a file that is cut short anywhere lacks a word."""
    for channel in range(vectors.channels):
        for block in range(vectors.blocks if port.per_block else 1):
            user = port.user(vectors.stages, channel, block, marked=block == 0) if port.per_block else 0
            for beat, word in enumerate(port.pack(vectors.stages, channel, block)):
                flags = user if is_output or beat == 0 else 0
                yield f"{word:0{port.bits // 4}x} {flags:x} {beat == port.beats - 1:x}\n"


def _waits(vectors: VectorSet, top: str) -> dict[str, int]:
    design, bounds = vectors.design, timing(vectors.design, top=top)
    # The worst case is scaled to the longest search here, since with no budget it would be hours.
    share = int(node_counts(design, vectors.stages).max()) / design.vector_budget
    latency = min(bounds.latency, math.ceil(bounds.latency * share) + 4 * design.block_samples + 256)
    hold = CHANNELS * BLOCKS * design.block_samples * design.clocks_per_sample
    quiet = 64 + (latency if packing(design, top).output.per_block else bounds.channel_cycles)
    return {"hold": hold, "quiet": quiet, "patience": hold + 4 * (bounds.channel_cycles + latency + 256)}
