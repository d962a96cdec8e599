"""Where everything lies in a packet, in time and in frequency. Version 1 must never change."""

import math
from enum import IntEnum

import numpy as np

from gfdm_model.arithmetic.arrays import Array, Codes, Complexes
from gfdm_model.design.constellation import CONSTELLATIONS
from gfdm_model.design.design import Design
from gfdm_model.design.steps import per_design
from gfdm_model.parts.transmitter.packet import HEADER_BITS, MODULATIONS, REFERENCE_SEED, Header, sequence
from gfdm_model.parts.transmitter.settings import bins_of, tone_bins, tone_spacing

SIGNS = (1, 1, 1, -1, -1, -1, 1, -1, -1, 1, -1)  # of the short training's periods
HEADER_COPIES = 8  # of each bit, at the least
QUARTER_TURNS = np.array([1, 1j, -1, -1j])


class Kind(IntEnum):
    """Of a block."""

    SHORT = 0
    TRAINING = 1
    HEADER = 2
    PAYLOAD = 3


class Layout:
    def __init__(self, design: Design) -> None:
        self.design, self.spacing = design, tone_spacing(design)
        self.period = design.block_size // self.spacing
        self.tones = tone_bins(design, self.spacing)  # the antennas take them in turn
        self.data_bins = bins_of(design, design.data_subcarriers)  # [subcarrier, M]
        self.pilot_bins = bins_of(design, design.pilot_subcarriers).ravel()
        self.training_blocks = 2 if design.transmit <= 2 else 4
        self.header_blocks = math.ceil(HEADER_COPIES * HEADER_BITS / self.data_bins.size)
        self.leading_blocks = self.training_blocks + self.header_blocks  # after the short training
        self.bin_signs = sequence(REFERENCE_SEED, design.block_size).astype(np.int64)

    def kinds(self, header: Header) -> Codes:
        """Of each block. The short training's period is cut from the first."""
        training, kinds = [Kind.TRAINING] * self.training_blocks, [Kind.SHORT]
        kinds += training + [Kind.HEADER] * self.header_blocks
        for block in range(header.payload_blocks(self.design)):
            is_due = block and header.training_interval and block % header.training_interval == 0
            kinds += [*(training if is_due else ()), Kind.PAYLOAD]
        return np.array(kinds, np.int64)

    def samples(self, blocks: int) -> int:
        """Of a packet with so many blocks, the short training's included."""
        return len(SIGNS) * self.period + (blocks - 1) * self.design.block_samples + self.design.window

    def packet_samples(self, header: Header) -> int:
        return self.samples(len(self.kinds(header)))

    def longest(self) -> Header:
        weakest = MODULATIONS.index(self.design.modulations[0])
        return Header(self.design.max_payload, weakest, rate=0, training_interval=1, seed=0)

    def known_points(self, kinds: Codes, header: Array) -> Complexes:
        """[block, transmit, D]: ±1 or ±j on each bin that carries no symbols of the payload, or else 0."""
        design = self.design
        number, antenna, k = np.ogrid[: len(kinds) - 1, : design.transmit, : design.block_size]
        signs = (
            np.tile(self.bin_signs, (len(kinds) - 1, 1)) + sequence(REFERENCE_SEED, len(kinds) - 1)[:, None]
        )
        carried = np.resize(header, (self.header_blocks, self.data_bins.size))
        signs[np.ix_(kinds[1:] == Kind.HEADER, self.data_bins.ravel())] += carried
        turns = 2 * signs[:, None] + antenna * (number + k) * (4 // self.training_blocks)
        used = np.zeros((len(kinds) - 1, 1, design.block_size), bool)
        used[..., self.data_bins], used[..., self.pilot_bins] = (
            (kinds[1:] != Kind.PAYLOAD)[:, None, None, None],
            True,
        )
        short = np.zeros((1, design.transmit, design.block_size))
        short[0, np.arange(len(self.tones)) % design.transmit, self.tones] = (
            1 - 2 * self.bin_signs[self.tones]
        )
        return np.concatenate([short, QUARTER_TURNS[turns % 4] * used])

    def segments(self, bodies: Array) -> tuple[Array, Array]:
        """From each block's body [block, transmit, D, ...], two arrays [sample, transmit, ...].

        The first is the packet before its window. The second is how each segment would have gone on, for the
        `window` samples at the start of the next, as [segment, sample, ...].
        """
        design, bodies = self.design, np.moveaxis(bodies, 2, 1)
        periods = np.array([sign * bodies[0, : self.period] for sign in SIGNS])
        blocks = np.concatenate([bodies[1:, design.block_size - design.cyclic_prefix :], bodies[1:]], axis=1)
        silence = np.zeros_like(bodies[:1, : design.window])
        plain = np.concatenate([each.reshape(-1, *bodies.shape[2:]) for each in (periods, blocks, silence)])
        return plain, np.concatenate([silence, periods[:, : design.window], bodies[1:, : design.window]])

    def ramps(self, blocks: int) -> Codes:
        """[segment, sample]: where each segment's window lies in the packet."""
        lengths = [0, *[self.period] * len(SIGNS), *[self.design.block_samples] * (blocks - 1)]
        return np.cumsum(lengths)[:, None] + np.arange(self.design.window)


layout_of = per_design(Layout)


def fades(design: Design) -> Array:
    """[window]: the share of the segment before."""
    return (1 + np.cos(np.pi * (np.arange(design.window) + 0.5) / max(design.window, 1))) / 2


def has_modulation(design: Design, code: int) -> bool:
    return code < len(CONSTELLATIONS) and MODULATIONS[code] in design.modulations
