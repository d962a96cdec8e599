"""What the encoder and the decoder share: a codeword's settings, and its beats on a port."""

import numpy as np

from gfdm_model.arithmetic.arrays import Array, Codes
from gfdm_model.chain.ports import Packer, Port, Subset
from gfdm_model.chain.stage import Rate, Stage, Stages, counter
from gfdm_model.parts.ldpc.code import CODES, CODEWORD_BITS, MESSAGE_BITS, RATES

BEAT_BITS = 9  # it divides Z, so no beat lies in two columns
BIT = counter(1)
_NUMBERED = ", ".join(f"{number} for {rate}" for number, rate in enumerate(RATES))

RATE = Stage("rate", Rate.CODEWORD, {}, counter(len(RATES) - 1), f"the code rate: {_NUMBERED}")
LENGTH = Stage(
    "length",
    Rate.CODEWORD,
    {},
    counter(MESSAGE_BITS),
    "the message's bits. The others up to k are shortened. 0, and any number over k, stand for k",
)


def whole_lengths(stages: Stages) -> Codes:
    """[codeword]: k."""
    return np.asarray(np.array([code.message_bits for code in CODES])[stages["rate"]])


def lengths(stages: Stages) -> Codes:
    """[codeword]"""
    full = whole_lengths(stages)
    return np.where((stages["length"] > 0) & (stages["length"] < full), stages["length"], full)


def in_message(stages: Stages, bits: int) -> Array:
    """[codeword, bit]: the places before each one's length."""
    return np.arange(bits) < lengths(stages)[..., None]


def shortened(stages: Stages) -> Array:
    """[codeword, bit]: the places from each one's length up to k."""
    return (np.arange(CODEWORD_BITS) < whole_lengths(stages)[..., None]) & ~in_message(stages, CODEWORD_BITS)


def _message_beats(rate: int, length: int) -> Codes:
    return np.arange(-(-CODES[rate].length(length) // BEAT_BITS))


def _codeword_beats(rate: int, length: int) -> Codes:
    parity = np.arange(CODES[rate].message_bits // BEAT_BITS, CODEWORD_BITS // BEAT_BITS)
    return np.concatenate([_message_beats(rate, length), parity])


_MESSAGE = Subset((RATE, LENGTH), _message_beats, "those that hold a bit of the message")
_CODEWORD = Subset((RATE, LENGTH), _codeword_beats, "all but those that hold only shortened bits")


def port(pack: Packer, stage: str, beat: str, *singles: str) -> Port:
    """`singles` have one value for a codeword, which is on each of its beats."""
    index = pack.places(stage).reshape(-1, BEAT_BITS)
    fields = [pack.field(stage, index), *(pack.field(n, np.zeros(len(index), np.int64)) for n in singles)]
    subset = _CODEWORD if index.size == CODEWORD_BITS else _MESSAGE
    return Port(f"{BEAT_BITS} {beat}", tuple(fields), subset=subset)
