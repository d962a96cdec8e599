"""Codewords through Gaussian noise, and the code as a dense matrix."""

import functools

import numpy as np
import pytest

from gfdm_model import ldpc_encode
from shared_cases import CASES_FOLDER

DATA = CASES_FOLDER.with_name("data")
needs_data = pytest.mark.skipif(not DATA.is_dir(), reason="there is no ../shared/data beside the checkout")
K = {"1/2": 972, "2/3": 1296, "3/4": 1458, "5/6": 1620}


def bpsk(rate, ebn0_db, count, seed=0):
    """The messages, and their codewords' LLRs."""
    generator = np.random.default_rng(seed)
    bits = generator.integers(2, size=(count, K[rate]), dtype=np.uint8)
    mean = np.float32(4 * K[rate] / 1944 * 10 ** (ebn0_db / 10))
    noise = generator.standard_normal((count, 1944), np.float32)
    return bits, np.where(ldpc_encode(bits, rate), -mean, mean) + np.sqrt(2 * mean) * noise


@functools.cache
def dense(rate):
    from gfdm_model.parts.ldpc.code import CODES, RATES

    identity = np.eye(81, dtype=np.float32)
    base = CODES[RATES.index(rate)].base
    return np.block([[np.roll(identity, shift, axis=1) * (shift >= 0) for shift in row] for row in base])
