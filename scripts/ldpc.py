"""The table of docs/reference/ldpc.md: `python scripts/ldpc.py`."""

import numpy as np

from gfdm_model import Design, ldpc_decode, ldpc_encode, load_design
from gfdm_model.parts.ldpc.code import CODES, CODEWORD_BITS, Code

MODEM = load_design("modem")
DECODERS = {
    "sum-product, 20 iterations": (MODEM.replace(iterations=20), True),
    "sum-product, 12 iterations": (MODEM, True),
    "bit-true, 12 iterations": (MODEM, False),
}
FIRST_DB = (1.4, 2.1, 2.7, 3.4)  # for each rate: every decoder loses more than one frame in 100 here
STEP_DB, FRAMES, AT_ONCE, TARGET = 0.1, 20_000, 1000, 0.01


def frame_error_rate(code: Code, ebn0_db: float, design: Design, floating: bool) -> float:
    """BPSK in Gaussian noise. Every call draws the same bits and the same noise."""
    generator, errors = np.random.default_rng(0), 0
    mean = 4 * code.message_bits / CODEWORD_BITS * 10 ** (ebn0_db / 10)
    for _ in range(FRAMES // AT_ONCE):
        bits = generator.integers(2, size=(AT_ONCE, code.message_bits))
        llrs = generator.normal(np.where(ldpc_encode(bits, code.rate), -mean, mean), np.sqrt(2 * mean))
        errors += (ldpc_decode(llrs, code.rate, design, floating=floating).bits != bits).any(axis=-1).sum()
    return errors / FRAMES


def crossing(code: Code, ebn0_db: float, design: Design, floating: bool) -> float:
    above = frame_error_rate(code, ebn0_db, design, floating)
    while (below := frame_error_rate(code, ebn0_db + STEP_DB, design, floating)) > TARGET:
        above, ebn0_db = below, ebn0_db + STEP_DB
    return ebn0_db + STEP_DB * np.log(above / TARGET) / np.log(above / below)


if __name__ == "__main__":
    for name, decoder in DECODERS.items():
        found = (crossing(code, first, *decoder) for code, first in zip(CODES, FIRST_DB, strict=True))
        print(f"| {name} | {' | '.join(f'{each:.2f}' for each in found)} |", flush=True)
