"""Python's side of bench.cpp: its connections to a design's pins, and the bytes that it exchanges."""

import struct
from collections.abc import Sequence
from pathlib import Path

import numpy as np

from gfdm_model import VectorSet
from gfdm_model.arithmetic.arrays import Array
from gfdm_model.chain.ports import Port, Ports
from gfdm_tb.harness.scoreboard import BenchFault
from gfdm_tb.harness.script import Turn
from gfdm_tb.recordings.players import PLAYER, connections
from gfdm_tb.simulators import Build
from gfdm_tb.simulators.verilator import Pin, Verilator

MARK = "@gfdm-soak "
_LAST, _MARKED = 1, 2


def build_bench(
    tool: Verilator, sources: Sequence[Path], module: str, ports: Ports, **options: bool
) -> Build:
    """Raises a `BenchFault` if the design's pins are not the packing's. `options` are the tool's."""
    if not (ports.is_plain or ports.in_recordings):
        raise BenchFault("the soak drives one output, and at most one input of each kind")
    template = (PLAYER if ports.in_recordings else Path(__file__).with_suffix(".cpp")).read_text("utf-8")
    connect = connections if ports.in_recordings else _connections

    def main(pins: dict[str, Pin]) -> str:
        _check_pins(pins, ports)
        return template.replace(
            "// CONNECTIONS", "\n    ".join([*connect(pins, ports), *_unused(pins, ports)])
        )

    beats = [port.beats for port in ports.named().values()]
    recipe = template, Path(__file__).read_bytes(), ports.pins(), beats
    return tool.build_with_main(sources, module, main, recipe=recipe, **options)


def encode_batch(
    vectors: VectorSet, ports: Ports, turns: list[Turn], settling_clocks: int, generator: np.random.Generator
) -> bytes:
    """The input beats of these turns, with noise in their padding."""
    counts, streams = [], []
    for per_block, played in ((False, [turn for turn in turns if turn.marked]), (True, turns)):
        port = next((each for each in ports.inputs.values() if each.per_block == per_block), None)
        frames = _encode_frames(vectors, port, played, generator) if port else np.empty(0)
        counts.append(len(frames))
        streams.append(frames.tobytes())
    return b"".join([struct.pack("=4Q", *counts, len(turns), settling_clocks), *streams])


def decode_frame(port: Port, digits: str) -> tuple[list[int], list[int]]:
    """Each beat's `tdata` and `tuser`."""
    raw, size = bytes.fromhex(digits), port.bits // 8
    words = [int.from_bytes(raw[start : start + size], "little") for start in range(0, len(raw), size + 1)]
    return words, list(raw[size :: size + 1])


def _encode_frames(
    vectors: VectorSet, port: Port, turns: list[Turn], generator: np.random.Generator
) -> Array:
    """[beat, byte]"""
    frames = [port.to_bytes(vectors.stages, turn.channel, turn.block) for turn in turns]
    beats, bounds = np.vstack(frames), np.cumsum([0, *map(len, frames)])
    used = np.hstack([f.to_bytes(np.full((1, f.entries, f.stage.parts), -1)) for f in port.fields])
    beats |= generator.integers(256, size=beats.shape, dtype=np.uint8) & ~used
    flags = np.zeros((len(beats), 1), np.uint8)
    flags[bounds[:-1][[turn.marked for turn in turns]]] |= _MARKED
    flags[bounds[1:] - 1] |= _LAST
    return np.hstack([beats, flags])


def _check_pins(pins: dict[str, Pin], ports: Ports) -> None:
    for name, width in ports.pins().items():
        if name not in pins:
            raise BenchFault(f"the design has no port {name}")
        if pins[name].width != width:
            raise BenchFault(f"{name} has {pins[name].width} bits, and the packing needs {width}")
        if pins[name].is_input != (is_input := ports.is_input(name)):
            raise BenchFault(f"{name} must be an {'input' if is_input else 'output'}")


def _connections(pins: dict[str, Pin], ports: Ports) -> list[str]:
    lines = []
    for prefix, port in ports.named().items():
        signals = ", ".join(f"&top.{prefix}_t{name}" for name in ("valid", "ready", "last"))
        user = f"&top.{prefix}_tuser" if port.per_block else "nullptr"
        data = f"&top.{prefix}_tdata, {port.bits // 8}, {port.beats}"
        stream = "output" if port is ports.output else f"inputs[{port.per_block:d}]"
        lines.append(f'pins.{stream} = {{"{prefix}", {data}, {signals}, {user}}};')
        for name in filter(pins.__contains__, (f"{prefix}_tkeep", f"{prefix}_tstrb")):
            call = "set_ones" if pins[name].is_input else "pins.output_qualifiers.emplace_back"
            lines.append(f"{call}(&top.{name}, {pins[name].width});")
    return lines


def _unused(pins: dict[str, Pin], ports: Ports) -> list[str]:
    names = (f"{prefix}_t{pin}" for prefix in ports.sinks() for pin in ("id", "dest"))
    return [f"memset(&top.{name}, 0, sizeof top.{name});" for name in names if name in pins]
