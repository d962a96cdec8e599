"""Layered sum-product decoding in floating point: what the bit-true decoder is measured against."""

import numpy as np

from gfdm_model.arithmetic.arrays import Array, Reals
from gfdm_model.parts.ldpc.code import ZERO_BLOCK, Code, Z

_SUREST = 1 - 1e-15  # of a product of tanh, which limits a message to about 35
_AT_ONCE = 64  # codewords, whose messages fit in the cache


def sum_product(code: Code, llr: Reals, iterations: int) -> tuple[Array, Array, Array]:
    """From [codeword, n]: the bits [codeword, k], whether each converged, and its iterations.

    The layers are the matrix's rows in their own order.
    """
    layers = [
        np.array(
            [column * Z + (np.arange(Z) + row[column]) % Z for column in np.flatnonzero(row != ZERO_BLOCK)]
        )
        for row in code.base
    ]
    results = [_decode(layers, llr[n : n + _AT_ONCE], iterations) for n in range(0, len(llr) or 1, _AT_ONCE)]
    bits, converged, taken = map(np.concatenate, zip(*results, strict=True))
    return bits[:, : code.message_bits], converged, taken


def _decode(layers: list[Array], llr: Reals, iterations: int) -> tuple[Array, Array, Array]:
    """A layer is the bits of its checks, as [block, check]."""
    bits, taken = np.empty(llr.shape, np.uint8), np.empty(len(llr), np.int64)
    left, posterior = np.arange(len(llr)), llr.T.copy()
    messages = [np.zeros((*layer.shape, len(llr))) for layer in layers]
    for iteration in range(1, iterations + 1):
        for layer, message in zip(layers, messages, strict=True):
            extrinsic = posterior[layer] - message
            message[:] = 2 * np.arctanh(_SUREST * _products_of_others(np.tanh(extrinsic / 2)))
            posterior[layer] = extrinsic + message
        decided = posterior < 0
        bits[left], taken[left] = decided.T, iteration
        fails = np.any([np.bitwise_xor.reduce(decided[layer]).any(axis=0) for layer in layers], axis=0)
        left, posterior, messages = left[fails], posterior[:, fails], [each[..., fails] for each in messages]
    return bits, ~np.isin(np.arange(len(llr)), left), taken


def _products_of_others(factors: Reals) -> Reals:
    """Along the first axis, with no division, since a factor can be 0."""
    products, running = np.ones_like(factors), np.ones_like(factors[0])
    for n in range(1, len(factors)):
        products[n] = products[n - 1] * factors[n - 1]
    for n in reversed(range(len(factors) - 1)):
        running *= factors[n + 1]
        products[n] *= running
    return products
