"""The two ways to run plays: player.cpp in Verilator, and a cocotb bench in any simulator."""

import io
import pickle
from collections.abc import Sequence
from pathlib import Path

import numpy as np

from gfdm_model import ToolError
from gfdm_model.chain.ports import Ports
from gfdm_tb.harness.scoreboard import BenchFault
from gfdm_tb.recordings.plays import Heard, Play, Result
from gfdm_tb.simulators import Build
from gfdm_tb.simulators.launch import launch
from gfdm_tb.simulators.verilator import OWN_MAIN, Pin, power_up

PLAYER = Path(__file__).with_name("player.cpp")
PLAYS_VARIABLE = "GFDM_BENCH_PLAYS"
_SECONDS_PER_CLOCK = 0.2  # only a design that oscillates with no delay is this slow


def connections(pins: dict[str, Pin], ports: Ports) -> list[str]:
    lines = []
    for prefix, port in ports.named().items():
        signals = ", ".join(f"&top.{prefix}_t{name}" for name in ("valid", "ready", "last"))
        is_input = prefix in ports.sinks()
        data = f"&top.{prefix}_tdata, {port.bits // 8}"
        lines.append(f'ports.push_back({{"{prefix}", {is_input:d}, {data}, {signals}}});')
        for name in filter(pins.__contains__, (f"{prefix}_tkeep", f"{prefix}_tstrb")):
            call = "set_ones" if is_input else "ports.back().qualifiers.emplace_back"
            lines.append(f"{call}(&top.{name}, {pins[name].width});")
    return lines


def play_compiled(build: Build, ports: Ports, plays: Sequence[Play], work: Path, seed: int) -> list[Result]:
    """From a power-up with the noise of that seed. It ends at the first fault."""
    work.mkdir(parents=True, exist_ok=True)
    given, heard = (work.absolute() / f"{name}{seed}.bin" for name in ("plays", "heard"))
    with given.open("wb") as file:
        for play in plays:
            np.array([play.quiet, play.patience, play.stop, play.deaf], np.uint64).tofile(file)
            for stream in play.streams.values():
                np.concatenate([[len(stream.waits), stream.due], stream.waits]).astype(np.uint64).tofile(file)
                stream.beats.tofile(file)
    command = [*build.command, power_up(seed), str(given), str(heard), OWN_MAIN]
    try:
        ending = launch(
            command,
            lambda line: None,
            env=build.environment,
            work=work.absolute(),
            tables=build.tables,
            messages=build.messages,
        )
        ending.require_sound_tool()
        if ending.fault:
            raise BenchFault(ending.fault)
        return _results(heard.read_bytes(), ports)
    finally:
        given.unlink()
        heard.unlink(missing_ok=True)


def _results(content: bytes, ports: Ports) -> list[Result]:
    file, results = io.BytesIO(content), []
    while file.tell() < len(content):
        heard = {}
        for prefix, port in ports.named().items():
            count, size = (
                int.from_bytes(file.read(8), "little"),
                (port.bits // 8 + 1) * (prefix in ports.sources()),
            )
            clocks = np.frombuffer(file.read(8 * count), np.int64)
            heard[prefix] = Heard(
                clocks, np.frombuffer(file.read(count * size), np.uint8).reshape(count, size)
            )
        results.append(Result(heard, file.readline().decode().strip() or None))
    return results


def play_in_cocotb(
    build: Build, ports: Ports, plays: Sequence[Play], work: Path, clocks: int
) -> tuple[list[Result], Path | None]:
    """With any waveforms. `clocks` is about how long the plays take."""
    work.mkdir(parents=True, exist_ok=True)
    given, heard = work.absolute() / "plays.pickle", work.absolute() / "plays.heard"
    given.write_bytes(pickle.dumps((ports.pins(), list(plays))))
    heard.unlink(missing_ok=True)
    timeout = _SECONDS_PER_CLOCK * (clocks + plays[0].patience)
    outcome = build.run(
        "gfdm_tb.benches.recordings", work=work, env={PLAYS_VARIABLE: str(given)}, timeout=timeout
    )
    given.unlink()
    if outcome.fault:
        raise BenchFault(outcome.fault)
    if not heard.exists():
        raise ToolError(f"the bench itself failed, which says nothing about the design: {outcome.failures}")
    results = pickle.loads(heard.read_bytes())
    heard.unlink()
    if isinstance(results, BenchFault):
        raise results
    return results, outcome.waves
