"""A Verilog bench and its vectors, which run without Python."""

import math
from collections.abc import Iterator

from gfdm_model import Design, Packets, Simulation, VectorSet, make_vectors, recompute_vectors
from gfdm_model.chain.ports import Port
from gfdm_model.chains import RECEIVER, chain_of, effort_of, packing
from gfdm_model.errors import InputError
from gfdm_model.files.ownership import checksum, stamped
from gfdm_model.sign_off.picks import Pick, Picked
from gfdm_model.templating import render
from gfdm_model.vectors.packages import TIMESCALE
from gfdm_rtl.tops import detector_hardware, frame_clocks, timing

RESET_CLOCKS = 2
BLOCKS = 3


def bench_files(design: Design, top: str, name: str) -> dict[str, str]:
    """The text of each file by its path in the folder, with the bench first."""
    ports = packing(design, top)
    if ports.in_recordings:
        return _recording_bench(design, top, name)
    ports.check_framed()
    if not ports.is_plain:
        raise InputError(f"the Verilog bench cannot drive the ports of {top}: use gfdm verify")
    # The bench calls an input for bursts `channel`, and one for blocks `data`.
    roles = {prefix: "data" if port.per_block else "channel" for prefix, port in ports.sinks().items()}
    streams = dict.fromkeys(("channel", "data")) | {
        roles[prefix]: port for prefix, port in ports.sinks().items()
    }
    streams["output"], vectors = ports.output, _vectors(design, top)
    settings: dict[str, object] = {"name": name, "reset_clocks": RESET_CLOCKS}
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
        # The beats before the last channel's.
        frames = vectors.blocks if port and port.per_block else 1
        ends = [number for number, line in enumerate(lines, 1) if line.endswith("1\n")]
        settings[f"{role}_earlier"] = ends[-1 - frames] if ends else 0
        if port:
            files[path] = "".join(lines)

    pins = ports.pins()
    wires = {
        pin: f"s_axis_{roles[prefix]}_{end}" if prefix in roles else pin
        for pin in pins
        for prefix, _, end in [pin.rpartition("_")]
    }
    settings |= {
        "checksums": {path: checksum(text) for path, text in files.items()},
        "timescale": TIMESCALE,
        "widest": max(port.bits for port in ports.named().values()),
        "user_bits": pins.get("m_axis_tuser", 1),
        "wires": wires,
    }
    bench = render("gfdm_rtl/export/bench_template.v", **settings)
    return {f"bench/{name}_bench.v": stamped(bench, ".v"), **files}


def _recording_bench(design: Design, top: str, name: str) -> dict[str, str]:
    """One short recording, since Icarus is slow: a packet that is decoded, and one that is not."""
    ports, bounds, chain = packing(design, top), timing(design, top=top), chain_of(design, top).name
    stages = make_vectors(design, Picked(picks=(Pick(0, (0,)),), seed=0, chain=chain)).stages
    files, streams = {}, {}
    sent = make_vectors(design, Packets(channels=1, packet_bytes=1)).stages  # by a modem, at the same time
    for prefix, port in ports.named().items():
        own = stages if port.in_recordings else sent
        beats = list(zip(port.pack(own, 0), port.lasts(own, 0).tolist(), strict=True))
        path = f"bench/{name}_{prefix}.hex"
        files[path] = "".join(f"{word:0{port.bits // 4}x} {last:x}\n" for word, last in beats)
        streams[prefix] = {
            "path": path,
            "bits": port.bits,
            "beats": len(beats),
            "interval": (bounds.sample_clocks or 0) * port.in_recordings,
        }
    bench = render(
        "gfdm_rtl/export/recording_bench.v",
        name=name,
        checksums={path: checksum(text) for path, text in files.items()},
        timescale=TIMESCALE,
        reset_clocks=RESET_CLOCKS,
        ports=ports,
        quiet=bounds.latency + 64,
        streams=streams,
    )
    return {f"bench/{name}_bench.v": stamped(bench, ".v"), **files}


def _vectors(design: Design, top: str) -> VectorSet:
    """A link is noisy enough to make the search backtrack, unless no budget would end it."""
    # The last but one is the first to reuse a bank, and the last comes late.
    channels = detector_hardware(design).stored_channels(design) + 2
    if (chain := chain_of(design, top).name) != RECEIVER:
        picks = tuple(Pick(number, tuple(range(BLOCKS))) for number in range(channels))
        return make_vectors(design, Picked(picks=picks, seed=0, chain=chain))
    snr_db = design.constellation.bits * (6 if design.node_budget == "none" else 3)
    vectors = make_vectors(design, Simulation(snr_db=snr_db, channels=channels, blocks=BLOCKS))
    # One clipped sample, so that `saturated` rises and falls again.
    vectors.stages["samples"][1, 1, 0, -1, 0] = design.formats["samples"].high
    return recompute_vectors(vectors)


def _lines(port: Port, vectors: VectorSet, *, is_output: bool) -> Iterator[str]:
    """`tlast` ends a line, so that a file that is cut short anywhere lacks a word."""
    for channel in range(vectors.channels):
        for block in range(vectors.blocks if port.per_block else 1):
            user = port.user(vectors.stages, channel, block, marked=block == 0) if port.per_block else 0
            for beat, word in enumerate(words := port.pack(vectors.stages, channel, block)):
                flags = user if is_output or beat == 0 else 0
                yield f"{word:0{port.bits // 4}x} {flags:x} {beat == len(words) - 1:x}\n"


def _waits(vectors: VectorSet, top: str) -> dict[str, int]:
    design, bounds = vectors.design, timing(vectors.design, top=top)
    # The worst case is scaled to the longest search here, since with no budget it would be hours.
    share = float(effort_of(design, vectors.chain).latency_share(vectors.stages).max())
    latency = min(bounds.latency, math.ceil(bounds.latency * share) + 4 * design.block_samples + 256)
    hold = vectors.channels * BLOCKS * design.block_samples * design.clocks_per_sample
    if vectors.chain != RECEIVER:
        hold = (bounds.blocks_in_flight + 1) * frame_clocks(design, top)
    is_prompt = packing(design, top).output.per_block or bounds.sample_clocks
    quiet = 64 + (latency if is_prompt else bounds.channel_cycles)
    return {"hold": hold, "quiet": quiet, "patience": hold + 4 * (bounds.channel_cycles + latency + 256)}
