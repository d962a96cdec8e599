"""The channel code, on a user's own arrays."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from gfdm_model.arithmetic.arrays import Array, Codes, Labels
from gfdm_model.chains import check_top
from gfdm_model.design.signals import new_tally
from gfdm_model.errors import InputError, one_of, whole_number
from gfdm_model.files.designs.design_file import DesignSource, load_design
from gfdm_model.link.stimulus import CHUNK_BLOCKS
from gfdm_model.link.user_arrays import as_numbers
from gfdm_model.parts.ldpc.code import CODES, CODEWORD_BITS, RATES, Code
from gfdm_model.parts.ldpc.decoder import decode_each
from gfdm_model.parts.ldpc.encoder import encode
from gfdm_model.parts.ldpc.floating import sum_product
from gfdm_model.parts.ldpc.stimuli import DECODER, Frames


@dataclass(frozen=True, kw_only=True, eq=False)
class Decoding:
    """What `ldpc_decode` found. Each array starts with the LLRs' own first axes."""

    bits: Labels  # [..., k]: the message
    converged: Array  # the decisions on all of the codeword's bits meet every parity check
    iterations: Codes


def ldpc_encode(bits: Any, rate: str = "1/2", *, shortened: int = 0) -> Labels:
    """Messages [..., k] to IEEE 802.11n's codewords [..., 1944], each with its message first.

    With `shortened`, a message lacks its last so many bits. They are zeros, which are not sent.
    """
    code, length = _code_and_length(rate, shortened)
    values = as_numbers("bits", bits, kinds="biuf")
    _check_size("bits", values, length, code, shortened)
    if (wrong := values[(values != 0) & (values != 1)]).size:
        raise InputError(f"bits must be 0 or 1, and one is {wrong[0]:g}")
    whole = np.pad(values.reshape(-1, length), ((0, 0), (0, shortened)))
    sent = np.delete(encode(code, whole), slice(length, code.message_bits), axis=-1)
    return sent.reshape(*values.shape[:-1], CODEWORD_BITS - shortened)


def ldpc_decode(
    llrs: Any,
    rate: str = "1/2",
    design: DesignSource = "modem",
    *,
    floating: bool = False,
    shortened: int = 0,
) -> Decoding:
    """Decode LLRs [..., 1944], which are ln P(0)/P(1), in at most the design's `iterations`.

    It is the bit-true decoder, which first puts the LLRs in the format of `llr`. With `floating` it is the
    sum-product algorithm. `shortened` is that of `ldpc_encode`.
    """
    design, (code, length) = load_design(design), _code_and_length(rate, shortened)
    check_top(design, DECODER)
    values = as_numbers("llrs", llrs, kinds="iuf")
    _check_size("llrs", values, CODEWORD_BITS - shortened, code, shortened)
    if np.isnan(values).any():
        raise InputError(f"llrs holds NaN at {np.argwhere(np.isnan(values))[0].tolist()}")

    def decode(some: Array) -> tuple[Array, Array, Array]:
        whole = np.insert(some.astype(np.float64, copy=False), [length] * shortened, np.inf, axis=-1)
        if floating:
            return sum_product(code, whole, design.iterations)
        settings = {"rate": np.full(len(some), RATES.index(rate)), "length": np.full(len(some), length)}
        inputs = Frames({"code_llr": whole, **settings}).codes(design, new_tally())
        found = decode_each(design, inputs, new_tally(len(some)))
        return found["decoded"].astype(np.uint8), found["converged"] == 1, found["iterations"]

    rows, outer = values.reshape(-1, values.shape[-1]), values.shape[:-1]
    pieces = (decode(rows[first : first + CHUNK_BLOCKS]) for first in range(0, len(rows) or 1, CHUNK_BLOCKS))
    bits, converged, iterations = map(np.concatenate, zip(*pieces, strict=True))
    return Decoding(
        bits=bits[:, :length].reshape(*outer, length),
        converged=converged.reshape(outer),
        iterations=iterations.reshape(outer),
    )


def _code_and_length(rate: str, shortened: int) -> tuple[Code, int]:
    code = CODES[RATES.index(one_of("code rate", rate, RATES))]
    return code, code.message_bits - whole_number("shortened", shortened, 0, code.message_bits - 1)


def _check_size(name: str, values: Array, size: int, code: Code, shortened: int) -> None:
    if values.shape[-1:] != (size,):
        lacking = size + shortened - values.shape[-1] if values.ndim else 0
        hint = f". For a shorter message, give shortened={lacking}" if 0 < lacking < code.message_bits else ""
        raise InputError(
            f"at rate {code.rate}, {name} needs a last axis of {size}, and has the shape {values.shape}{hint}"
        )
