"""The encoder. The parity columns are a staircase, so each follows from the one before."""

import numpy as np

from gfdm_model.arithmetic.arrays import Array, Codes
from gfdm_model.arithmetic.kernel import kernel
from gfdm_model.chain.stage import Stages
from gfdm_model.parts.ldpc.code import CODES, CODEWORD_BITS, COLUMNS, MESSAGE_BITS, ZERO_BLOCK, Code, Z
from gfdm_model.parts.ldpc.frames import in_message


@kernel
def _products(base: Codes, columns: Array) -> Array:
    """[codeword, row, Z]: these columns of the matrix, times [codeword, column, Z], modulo 2."""
    sums, twice = np.zeros((len(columns), len(base), Z), np.uint8), np.empty(2 * Z, np.uint8)
    for n, column in np.ndindex(columns.shape[:2]):
        for i in range(Z):
            twice[i] = twice[i + Z] = columns[n, column, i]
        for row, shift in enumerate(base[:, column]):
            if shift != ZERO_BLOCK:
                total, turned = sums[n, row], twice[shift:]
                for i in range(Z):
                    total[i] ^= turned[i]
    return sums


def syndromes(code: Code, words: Array) -> Array:
    """[codeword, row, Z]: the checks that [codeword, n] fail."""
    return np.asarray(_products(code.base, np.ascontiguousarray(words, np.uint8).reshape(-1, COLUMNS, Z)))


def encode(code: Code, message: Array, failing: Array | int = 0) -> Array:
    """[codeword, k] to [codeword, n], whose `syndromes` are `failing`."""
    known = code.message_columns
    columns = np.ascontiguousarray(message, np.uint8).reshape(-1, known, Z)
    sums = _products(code.base[:, :known], columns) ^ np.asarray(failing, np.uint8)
    # In the sum of all rows, the staircase cancels and so do two of the first parity column's three blocks.
    first = np.bitwise_xor.reduce(sums, axis=1, keepdims=True)
    sums ^= _products(code.base[:, known : known + 1], first)
    others = np.bitwise_xor.accumulate(sums[:, :-1], axis=1)
    return np.concatenate([columns, first, others], axis=1).reshape(-1, COLUMNS * Z)


def encode_each(stages: Stages) -> Stages:
    """Each codeword has its own rate and length."""
    message = stages["message"] * in_message(stages, MESSAGE_BITS)
    codeword = np.empty((len(message), CODEWORD_BITS), np.int64)
    for rate in np.unique(stages["rate"]):
        chosen, code = stages["rate"] == rate, CODES[rate]
        codeword[chosen] = encode(code, message[chosen, : code.message_bits])
    return {"codeword": codeword}
