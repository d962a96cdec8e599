"""`make bench`: the bit-true model's speed beside IT++'s, on `paper` at 12 dB and on the LDPC code.

One-core figures are CPU time, the best of several runs. The rest are elapsed time, and want an idle machine.
"""

import os
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable
from pathlib import Path

import itpp_peer
import numpy as np

from gfdm_model import (
    Design,
    Simulation,
    error_rates,
    ldpc_decode,
    ldpc_encode,
    load_design,
    make_vectors,
    write_cmodel,
)
from gfdm_model.design.signals import new_tally
from gfdm_model.fixed.fast_inputs import encode
from gfdm_model.fixed.fast_receiver import FastReceiver
from gfdm_model.fixed.receiver import FixedReceiver
from gfdm_model.link.stimulus import Chunk
from gfdm_model.parts.ldpc.code import CODES, CODEWORD_BITS, Code
from gfdm_model.parts.sphere.fast.fft import fft
from gfdm_model.parts.sphere.fast.simd import SIMD_WIDTH
from gfdm_model.parts.sphere.fast.tables import tables_of
from gfdm_model.parts.sphere.floating.receiver import FloatingReceiver

DESIGN = load_design("paper")
PACKETS, CODEWORDS = 20_000, 1000
GFDM = [sys.executable, "-m", "gfdm_cli"]


def best(work: Callable[[], object], clock: Callable[[], float] = time.process_time, runs: int = 5) -> float:
    times = []
    for _ in range(runs + 1):  # the first may compile
        start = clock()
        work()
        times.append(clock() - start)
    return min(times[1:])


def prepare(chunk: Chunk, design: Design = DESIGN) -> FastReceiver:
    return FastReceiver.for_channel(design, chunk.response, chunk.noise_variance)


def chain(chunk: Chunk, design: Design = DESIGN) -> np.ndarray:
    return prepare(chunk, design).detect(encode(design, "samples", chunk.samples, new_tally()))[0]["symbols"]


def compare(program: Path, channels: int, blocks: int) -> float:
    """Returns IT++'s vectors a second."""
    source = Simulation(channels=channels, blocks=blocks)
    chunks = [next(source.chunks(DESIGN, channel)) for channel in range(channels)]
    theirs, their_rate = itpp_peer.solve(program, DESIGN, chunks)
    exact = [
        FloatingReceiver(DESIGN, c.response, c.noise_variance).detect(c.samples)["symbols"] for c in chunks
    ]
    agreement = np.mean(np.stack([chain(chunk) for chunk in chunks]) == theirs)
    if not np.array_equal(exact, theirs) or agreement < 0.999:
        sys.exit(f"IT++ disagrees: floating {np.mean(exact == theirs):.4%}, bit-true {agreement:.4%}")

    vectors = channels * blocks * DESIGN.subcarriers
    codes = [encode(DESIGN, "samples", chunk.samples, new_tally()) for chunk in chunks]
    batches = [each[first : first + SIMD_WIDTH] for each in codes for first in range(0, blocks, SIMD_WIDTH)]
    whole = best(lambda: [chain(chunk).size for chunk in chunks])
    stages = {
        "quantising": best(lambda: [encode(DESIGN, "samples", c.samples, new_tally()).size for c in chunks]),
        "F and QR": best(lambda: [prepare(chunk).tally for chunk in chunks]),
        "FFT": best(lambda: [fft(DESIGN, tables_of(DESIGN), batch)[1] for batch in batches]),
    }
    rate = vectors / whole
    stages["the rest: rotation and search"] = whole - sum(stages.values())
    print(
        f"blocks a channel: {blocks}. IT++ equals floating point, and {agreement:.3%} of the bit-true labels"
    )
    print(f"  vectors/s: IT++ {their_rate:,.0f}, bit-true {rate:,.0f}: {rate / their_rate:.1f}×")
    print(
        "  ns a vector:", ", ".join(f"{name} {spent / vectors * 1e9:.0f}" for name, spent in stages.items())
    )
    c_rate = c_model(program.parent, source)
    print(f"  the C model: {c_rate:,.0f} vectors/s: {c_rate / their_rate:.1f}×")
    return their_rate


def c_model(folder: Path, source: Simulation) -> float:
    """Vectors a second, with no option but -O2."""
    vectors, program = make_vectors(DESIGN, source), folder / "c_driver"
    sources = [write_cmodel(DESIGN, folder)[0], Path(__file__).with_name("c_driver.c")]
    subprocess.run(["gcc", "-std=c99", "-O2", "-I", folder, "-o", program, *sources], check=True)
    inputs = [vectors.stages[name].reshape(source.channels, -1) for name in ("response", "noise", "samples")]
    np.hstack(inputs).tofile(folder / "inputs.bin")
    arguments = [folder / "inputs.bin", folder / "labels.bin", str(source.channels), str(source.blocks)]
    seconds = float(subprocess.run([program, *arguments], check=True, capture_output=True).stdout)
    if not np.array_equal(np.fromfile(folder / "labels.bin", np.int64), vectors.stages["symbols"].ravel()):
        sys.exit("the C model disagrees with the Python model")
    return vectors.vectors / seconds


def soft_rate(
    design: Design, snr_db: float, receiver: type[FixedReceiver | FastReceiver]
) -> tuple[float, list]:
    """Vectors a second, and the LLRs, with ten blocks for each channel."""
    source, llrs = Simulation(snr_db=snr_db, channels=4, blocks=10), []
    inputs = [next(source.chunks(design, n)).codes(design, new_tally()) for n in range(source.channels)]

    def run() -> None:
        llrs[:] = [
            receiver(design, x["response"], int(x["noise"])).detect(x["samples"])[0]["llr"] for x in inputs
        ]

    return source.channels * source.blocks * design.subcarriers / best(run, runs=3), llrs


def soft_output(modulation: str, snr_db: float) -> None:
    """The sphere decoder's two routes and the two-stage model, on the same blocks."""
    sphere = DESIGN.replace(modulation=modulation, soft_output=True, node_budget=None)
    (slow, exact), (fast, found) = (soft_rate(sphere, snr_db, each) for each in (FixedReceiver, FastReceiver))
    if not np.array_equal(exact, found):
        sys.exit("the soft search's fast route disagrees with its specification")
    two_stage, _ = soft_rate(sphere.replace(algorithm="two-stage"), snr_db, FixedReceiver)
    print(
        f"soft {modulation} at {snr_db} dB, vectors/s: the sphere decoder's specification {slow:,.0f}, "
        f"its fast route {fast:,.0f} ({fast / slow:.1f}×), "
        f"two-stage {two_stage:,.0f} ({two_stage / slow:.0f}×)"
    )


def ldpc(program: Path, code: Code, ebn0_db: float | None) -> None:
    """From floating-point LLRs to bits. With no Eb/N0 they are noise, so both take every iteration."""
    generator, design = np.random.default_rng(0), load_design("modem")
    bits = generator.integers(2, size=(CODEWORDS, code.message_bits))
    mean = 4 * code.message_bits / CODEWORD_BITS * 10 ** ((ebn0_db or 0) / 10)
    llrs = generator.normal(0, np.sqrt(2 * mean), (CODEWORDS, CODEWORD_BITS))
    llrs += 0 if ebn0_db is None else np.where(ldpc_encode(bits, code.rate), -mean, mean)
    theirs, their_time = itpp_peer.decode(program, code, llrs, design.iterations)
    wrong = [(each != bits).any(axis=-1).mean() for each in (theirs, ldpc_decode(llrs, code.rate).bits)]
    if ebn0_db is not None and max(wrong) > 0.1:
        sys.exit(
            f"at rate {code.rate}, IT++ loses {wrong[0]:.0%} of the frames, and the model {wrong[1]:.0%}"
        )
    our_time = best(lambda: ldpc_decode(llrs, code.rate, design))
    print(
        f"LDPC at rate {code.rate}, {'noise' if ebn0_db is None else f'{ebn0_db} dB'}, codewords/s: "
        f"IT++ {CODEWORDS / their_time:,.0f}, bit-true {CODEWORDS / our_time:,.0f}: "
        f"{their_time / our_time:.1f}×"
    )


def codes(folder: Path) -> None:
    program = itpp_peer.build(folder, "itpp_ldpc")
    for code, ebn0_db in zip(CODES, (2.5, 3.2, 3.75, 4.5), strict=True):
        ldpc(program, code, ebn0_db)
    ldpc(program, CODES[0], None)


def packets(folder: Path, their_rate: float) -> None:
    """The whole `detect` command, from its start to its file, with a new channel for every block."""
    source = Simulation(channels=PACKETS, blocks=1)
    drawn = (next(source.chunks(DESIGN, channel)) for channel in range(source.channels))
    arrays = [(each.samples.astype(np.complex64), each.response.astype(np.complex64)) for each in drawn]
    files = {name: folder / f"{name}.npy" for name in ("samples", "response")}
    for file, values in zip(files.values(), zip(*arrays, strict=True), strict=True):
        np.save(file, values)
    captured = [
        *(f"--{name}={file}" for name, file in files.items()),
        f"--noise-variance={10 ** (-source.snr_db / 10)}",
    ]
    for title, stimulus in (("from files", captured), ("simulated", [f"--channels={PACKETS}", "--blocks=1"])):
        seconds = min(
            command("detect", "paper", *stimulus, f"--output={folder / 'labels.npy'}")[0] for _ in range(3)
        )
        rate = PACKETS * DESIGN.subcarriers / seconds
        print(
            f"gfdm detect, {PACKETS:,} channels of one block, {title}: "
            f"{rate:,.0f} vectors/s: {rate / their_rate:.1f}×"
        )


def command(*arguments: str) -> tuple[float, float]:
    """Elapsed seconds, and the peak memory in MB."""
    start = time.perf_counter()
    process = subprocess.Popen([*GFDM, *arguments], stdout=subprocess.DEVNULL)
    _, status, usage = os.wait4(process.pid, 0)
    if status:
        sys.exit(f"gfdm {' '.join(arguments)} failed")
    return time.perf_counter() - start, usage.ru_maxrss / 1024


def campaigns(their_rate: float) -> None:
    source = Simulation(channels=60, blocks=100)
    vectors = source.channels * source.blocks * DESIGN.subcarriers

    def run(jobs: int) -> Callable[[], object]:
        return lambda: error_rates(DESIGN, source, detectors="fixed", jobs=jobs)

    rate = vectors / best(run(1), runs=3)
    print(f"ser --detector fixed, stimulus included: {rate:,.0f} vectors/s: {rate / their_rate:.1f}×")
    one, two = (best(run(jobs), time.perf_counter, 3) for jobs in (1, 2))
    print(f"two threads: {one / two:.2f}× one")


def commands(folder: Path) -> None:
    ser = ["ser", "paper", "--detector=fixed", "--snr=12", "--blocks=100"]
    command(*ser, "--channels=1")
    (short, short_memory), (long, long_memory) = (command(*ser, f"--channels={n}") for n in (100, 1000))
    print(f"100 and 1000 channels: {short:.1f} and {long:.1f} s; {short_memory:.0f} and {long_memory:.0f} MB")
    for arguments in (["--help"], ["detect", "small", "-o", str(folder / "labels.npy")]):
        print(f"gfdm {arguments[0]}, warm: {min(command(*arguments)[0] for _ in range(4)):.2f} s")


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch:
        # First, because a child's peak memory starts at its parent's.
        commands(Path(scratch))
        driver = itpp_peer.build(Path(scratch))
        rate = compare(driver, channels=4, blocks=100)
        packets(Path(scratch), compare(driver, channels=100, blocks=1))
        campaigns(rate)
        soft_output("qpsk", 4)
        soft_output("16qam", 14)
        codes(Path(scratch))
