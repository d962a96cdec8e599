"""Inputs for the transmitter: random packets, and patterns for sign-off and the soak."""

import functools
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import Any, Self

import numpy as np
from numpy.random import Generator

from gfdm_model.arithmetic.arrays import Array, Codes
from gfdm_model.design.design import Design
from gfdm_model.design.steps import per_design
from gfdm_model.errors import one_of, whole_number
from gfdm_model.link.stimulus import MAX_COUNT, Stimulus, check_modulation
from gfdm_model.parts.ldpc.code import CODES, CODEWORD_BITS, RATES
from gfdm_model.parts.transmitter.layout import has_modulation, layout_of
from gfdm_model.parts.transmitter.packet import (
    HEADER_FIELDS,
    MODULATIONS,
    Header,
    block_labels,
    sequence,
)
from gfdm_model.parts.transmitter.units import SETTINGS

TRANSMITTER = "transmitter"
SEEDS, INTERVALS = (1 << HEADER_FIELDS[name] for name in ("seed", "training_interval"))
QUICK_SAMPLES = 4000  # of payload, or else three blocks
_MOST_SAMPLES = 300_000  # of any pattern


@dataclass(frozen=True)
class Packet:
    header: Header
    payload: Array

    def codes(self, design: Design, tally: Codes) -> dict[str, Codes]:
        settings = {name: np.array(value) for name, value in zip(SETTINGS, self.header, strict=True)}
        return {"payload": self.payload.astype(np.int64), **settings}

    def frames(self, chosen: Sequence[int]) -> Self:
        return self


def most_bytes(design: Design) -> int:
    """In a vector set: enough to take a counter of a payload's bytes round once."""
    return (1 << design.max_payload.bit_length() + 1) + 8


@dataclass(frozen=True, kw_only=True)
class Packets(Stimulus):
    """`channels` packets of random bytes. The modulations and the rates take turns, unless one is given."""

    channels: int = 2
    seed: int = 0
    packet_bytes: int | None = None  # by default 100, or `max_payload` if that is less
    modulation: str | None = None
    rate: str | None = None
    training_interval: int = 0
    chain, blocks = TRANSMITTER, 1

    def __post_init__(self) -> None:
        checked = {
            "channels": whole_number("channels", self.channels, 1, MAX_COUNT),
            "seed": whole_number("the seed", self.seed, 0, 2**63 - 1),
            "modulation": check_modulation(self.modulation),
            "rate": None if self.rate is None else one_of("code rate", self.rate, RATES),
            "training_interval": whole_number(
                "the training interval", self.training_interval, 0, INTERVALS - 1
            ),
        }
        for name, value in checked.items():
            object.__setattr__(self, name, value)

    def header(self, design: Design, number: int) -> Header:
        """The scrambler's seed counts the packets, so that one which is sent again has other peaks."""
        length = min(100, design.max_payload) if self.packet_bytes is None else self.packet_bytes
        names, rates = design.using(self.modulation).modulations, [self.rate] if self.rate else RATES
        return Header(
            length=whole_number(
                "the bytes of a packet, which max_payload limits,", length, 1, design.max_payload
            ),
            modulation=MODULATIONS.index(names[number % len(names)]),
            rate=RATES.index(rates[number // len(names) % len(rates)]),
            training_interval=self.training_interval,
            seed=number % SEEDS,
        )

    def extent(self, design: Design) -> dict[str, int]:
        layout = layout_of(design)
        blocks = len(layout.kinds(self.header(design, 0)))
        return {
            "channel": self.channels,
            "ifft_block": self.channels * blocks,
            "sample": self.channels * layout.samples(blocks),
        }

    def describe(self, design: Design) -> dict[str, Any]:
        given = {name: getattr(self, name) for name in ("modulation", "rate", "training_interval")}
        chosen = {name: value for name, value in given.items() if value}
        return {
            "kind": "packets",
            "seed": self.seed,
            "packet_bytes": self.header(design, 0).length,
            **chosen,
            "gain": 1.0,
        }

    def chunks(self, design: Design, channel: int) -> Iterator[Any]:
        header = self.header(design, channel)
        yield Packet(header, np.random.default_rng((self.seed, channel)).integers(256, size=header.length))


def pattern(design: Design, seed: int, number: int, count: int) -> Packet:
    """Most are short. Every fourth is one of the `_extremes`, in turn."""
    generator = np.random.default_rng((seed, number))
    header = Header(
        length=1,
        modulation=MODULATIONS.index(str(generator.choice(design.modulations))),
        rate=int(generator.integers(len(RATES))),
        training_interval=int(generator.choice([0, 1, 2, 3, int(generator.integers(INTERVALS))])),
        seed=int(generator.integers(SEEDS)),
    )
    if number % 4 == 3:
        extremes = _extremes(design, header, generator)
        header = extremes[number // 4 % len(extremes)]
    else:
        header = header._replace(length=short_length(design, header, generator))
    return Packet(header, _payload(header, generator))


def _extremes(design: Design, header: Header, generator: Generator) -> list[Header]:
    """Those that are dropped, and the longest."""
    most, wrap, few = design.max_payload, 1 << design.max_payload.bit_length(), int(generator.integers(1, 8))
    lacking = [code for code in range(4) if not has_modulation(design, code)]
    return [
        *(header._replace(length=each) for each in (most + 1, wrap + few, 2 * wrap + few)),
        *(header._replace(length=min(few, most), modulation=code) for code in lacking),
        header._replace(length=most + few, modulation=lacking[-1]),
        *(each._replace(seed=header.seed) for each in longest_packets(design).values()),
    ]


def at_most(design: Design, header: Header, samples: int) -> Header:
    """Shortened, if its packet would be longer."""
    layout = layout_of(design)
    while header.length > 1 and layout.packet_samples(header) > samples:
        header = header._replace(length=header.length * 7 // 8)
    return header


@per_design
def longest_packets(design: Design) -> dict[str, Header]:
    """Only these take each counter to its end, and outlast the lead that hides a slow encoder or mapper."""
    layout, densest = layout_of(design), design.modulations[-1]

    affordable = functools.partial(at_most, design, samples=_MOST_SAMPLES)
    plain = affordable(layout.longest()._replace(training_interval=0))
    found = {
        f"of {densest} at rate {rate}": plain._replace(modulation=MODULATIONS.index(densest), rate=number)
        for number, rate in enumerate(RATES)
    }
    # The two longest intervals that run out, of which one has every lower bit set.
    latest = min(plain.payload_blocks(design), INTERVALS) - 1
    intervals = {0, 1, latest, (1 << (latest + 1).bit_length() - 1) - 1}
    return found | {
        f"of {design.modulations[0]} at rate {RATES[0]}, with the training interval {each}": affordable(
            plain._replace(training_interval=each)
        )
        for each in sorted(intervals)
    }


def short_length(design: Design, header: Header, generator: Generator) -> int:
    """Most end at or beside the end of a codeword or a block."""
    room = block_labels(design) * header.constellation.bits
    bits = max(QUICK_SAMPLES // design.block_samples, 3) * room
    lengths = np.arange(1, min(max(bits // 12, 260), design.max_payload) + 1)
    headers = [header._replace(length=int(each)) for each in lengths]
    coded, message = (
        np.array([getattr(each, name) for each in headers]) for name in ("coded_bits", "message_bits")
    )
    k = CODES[header.rate].message_bits
    edges = [
        lengths < 4,
        coded % room < 9,
        -coded % room < 9,
        message % k < 10,
        -message % k < 9,
        lengths > 0,
    ]
    chosen = edges[generator.integers(len(edges))]
    return int(generator.choice(lengths[chosen] if chosen.any() else lengths))


def _payload(header: Header, generator: Generator) -> Array:
    """One that undoes the scrambler makes many symbols alike, and so peaks that overflow."""
    bits, k = np.arange(8 * header.length), CODES[header.rate].message_bits
    places = bits // k * CODEWORD_BITS + bits % k
    repeated = generator.integers(2, size=generator.choice([1, 2, 12]))
    alike = sequence(header.seed, places[-1] + 1)[places] ^ repeated[places % len(repeated)]
    share = generator.choice([0, 0, generator.random(), 1, 1])
    chosen = np.where(generator.random(len(bits)) < share, alike, generator.integers(2, size=len(bits)))
    return np.packbits(chosen, bitorder="little")
