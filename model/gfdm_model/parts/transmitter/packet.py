"""A packet's bits: its header, and its payload as labels. Version 1 of this format must never change."""

import binascii
import functools
import zlib
from collections.abc import Mapping
from typing import Any, NamedTuple

import numpy as np

from gfdm_model.arithmetic.arrays import Array, Codes
from gfdm_model.design.constellation import CONSTELLATIONS, Constellation
from gfdm_model.design.design import Design
from gfdm_model.parts.ldpc.code import CODES, CODEWORD_BITS
from gfdm_model.parts.ldpc.encoder import encode
from gfdm_model.parts.ldpc.frames import BEAT_BITS

VERSION = 1
MODULATIONS = tuple(CONSTELLATIONS)  # a modulation's place here is its code
MODULATION_CODES = ", ".join(f"{number} for {name}" for number, name in enumerate(MODULATIONS))
# In the order of sending, each with its lowest bit first. A CRC-16 follows them.
HEADER_FIELDS = {"version": 3, "length": 14, "modulation": 2, "rate": 2, "training_interval": 7, "seed": 5}
HEADER_BITS = sum(HEADER_FIELDS.values()) + 16
CRC_BYTES = 4

SEQUENCE_BITS = 15
# x[n + 15] is the sum of these after x[n]. With only two, a payload of zeros would have peaks 3 dB higher.
SEQUENCE_TAPS = (0, 4, 5, 6, 7, 8, 9, 10)
SEQUENCE_TAIL = 0b1011001110  # the ten bits of its start that follow a seed's five
REFERENCE_SEED = 22  # it gives the preset's training the lowest peak


class Header(NamedTuple):
    length: int  # in bytes
    modulation: int
    rate: int
    training_interval: int  # in blocks of payload; 0 for none
    seed: int

    @classmethod
    def of(cls, record: Mapping[str, Any]) -> "Header":
        return cls(*(int(record[name]) for name in cls._fields))

    @property
    def constellation(self) -> Constellation:
        return CONSTELLATIONS[MODULATIONS[self.modulation]]

    @property
    def message_bits(self) -> int:
        """The payload and its CRC, filled up to whole beats of the encoder."""
        return -(-8 * (self.length + CRC_BYTES) // BEAT_BITS) * BEAT_BITS

    @property
    def coded_bits(self) -> int:
        k = CODES[self.rate].message_bits
        return self.message_bits + -(-self.message_bits // k) * (CODEWORD_BITS - k)

    def payload_blocks(self, design: Design) -> int:
        return -(-self.coded_bits // (block_labels(design) * self.constellation.bits))


def block_labels(design: Design) -> int:
    return design.transmit * design.subsymbols * len(design.data_subcarriers)


def block_bits(design: Design) -> int:
    """With the largest modulation."""
    return block_labels(design) * design.constellation.bits


def sequence_start(seed: int) -> int:
    return seed | SEQUENCE_TAIL << HEADER_FIELDS["seed"]


@functools.cache
def _period(seed: int) -> Array:
    bits = [sequence_start(seed) >> n & 1 for n in range(SEQUENCE_BITS)]
    for n in range((1 << SEQUENCE_BITS) - 1 - SEQUENCE_BITS):
        bits.append(sum([bits[n + tap] for tap in SEQUENCE_TAPS]) % 2)
    return np.array(bits, np.uint8)


def sequence(seed: int, count: int) -> Array:
    period = _period(seed)
    return period[:count].copy() if count <= len(period) else np.resize(period, count)


def header_bits(header: Header, version: int = VERSION) -> Codes:
    values = {"version": version, **header._asdict()}
    bits = [values[name] >> n & 1 for name, width in HEADER_FIELDS.items() for n in range(width)]
    # The library takes whole bytes, and zeros in front leave a register of zeros as it is. So the register's
    # start of all ones goes into the first bits.
    inverted = np.array(bits) ^ (np.arange(len(bits)) < 16)
    crc = binascii.crc_hqx(np.packbits(np.pad(inverted, (-len(bits) % 8, 0))).tobytes(), 0)
    return np.array([*bits, *(crc >> n & 1 for n in reversed(range(16)))])


def coded_bits(header: Header, payload: bytes, crc_error: int = 0) -> Array:
    """Whole codewords, and then a shortened one for what is left. `crc_error` is for testing a receiver."""
    code, crc = CODES[header.rate], zlib.crc32(payload) ^ crc_error
    checked = payload + crc.to_bytes(CRC_BYTES, "little")
    bits, k = np.unpackbits(np.frombuffer(checked, np.uint8), bitorder="little"), code.message_bits
    coded, shortened = encode(code, np.pad(bits, (0, -len(bits) % k))).ravel(), -header.message_bits % k
    parity = len(coded) - CODEWORD_BITS + k
    return np.delete(coded, slice(parity - shortened, parity))


def labels_of(design: Design, header: Header, payload: bytes, crc_error: int = 0) -> Codes:
    """[block, transmit, symbol], in data order. The antennas take turns in the stream of bits."""
    blocks, width = header.payload_blocks(design), header.constellation.bits
    bits = sequence(header.seed, blocks * block_labels(design) * width)
    bits[: header.coded_bits] ^= coded_bits(header, payload, crc_error)
    labels = bits.reshape(blocks, -1, design.transmit, width) @ (1 << np.arange(width)[::-1])
    return np.ascontiguousarray(labels.swapaxes(1, 2))
