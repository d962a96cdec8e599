"""IT++'s sphere decoder and its LDPC decoder, on our problems."""

import subprocess
import sys
from pathlib import Path

import numpy as np

from gfdm_model import Design
from gfdm_model.arithmetic.arrays import Labels, Reals
from gfdm_model.floating.decouple import channel_matrices, data_order, received_vectors
from gfdm_model.link.stimulus import Chunk
from gfdm_model.parts.ldpc.code import Code, Z

# Its speed depends on the first radius, so it gets the best of these multiples of the noise's norm.
RADII = (1.0, 1.25, 1.5, 2.0)


def build(folder: Path, name: str = "itpp_driver") -> Path:
    program, source = folder / name, Path(__file__).with_name(f"{name}.cpp")
    command = ["g++", "-O3", "-march=native", "-w", str(source), "-o", str(program), "-litpp"]
    try:
        subprocess.run(command, check=True, capture_output=True, text=True)
    except (OSError, subprocess.CalledProcessError) as error:
        print(getattr(error, "stderr", error), file=sys.stderr)
        print("error: the benchmark needs g++ and IT++ (Debian's libitpp-dev)", file=sys.stderr)
        sys.exit(2)
    return program


def solve(program: Path, design: Design, chunks: list[Chunk]) -> tuple[Labels, float]:
    """QPSK labels [channel, block, transmit, D], and vectors a second. It is given F_k and y_k for free."""
    problems, answers = program.with_name("problems.bin"), program.with_name("answers.bin")
    with problems.open("wb") as file:
        for chunk in chunks:
            f = channel_matrices(design, chunk.response) / np.sqrt(2)
            y = received_vectors(design, chunk.samples).swapaxes(0, 1)
            by_column = np.block([[f.real, -f.imag], [f.imag, f.real]]).swapaxes(1, 2)
            file.write(np.hstack([by_column, np.dstack([y.real, y.imag])]).tobytes())
    blocks, noise = len(chunks[0].samples), np.sqrt(design.rows * chunks[0].noise_variance)
    command = [program, problems, answers, 2 * design.rows, 2 * design.levels, blocks]
    runs = [
        subprocess.run([*map(str, command), str(radius * noise)], check=True, capture_output=True)
        for radius in RADII
    ]
    minus = np.fromfile(answers, np.uint8).reshape(-1, design.subcarriers, blocks, 2, design.levels)
    labels = (2 * minus[..., 0, :] + minus[..., 1, :]).swapaxes(1, 2)
    vectors = len(chunks) * blocks * design.subcarriers
    return np.stack([data_order(design, each) for each in labels]), vectors / min(
        float(run.stdout) for run in runs
    )


def decode(program: Path, code: Code, llrs: Reals, iterations: int) -> tuple[Labels, float]:
    """The messages, and the seconds that they took."""
    given, answers = program.with_name("llrs.bin"), program.with_name("bits.bin")
    np.concatenate([code.base.T, llrs], axis=None, dtype=np.float64).tofile(given)
    command = [program, given, answers, *code.base.shape, Z, iterations]
    runs = [subprocess.run(list(map(str, command)), check=True, capture_output=True) for _ in range(3)]
    bits = np.fromfile(answers, np.uint8).reshape(llrs.shape)[:, : code.message_bits]
    return bits, min(float(run.stdout) for run in runs)
