"""Recordings for sign-off and the soak: plain links, each threshold from both sides, and each mishap.

Nearly all end with a packet that is easy to receive, which shows that the receiver has recovered.
"""

import functools
import itertools
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Self

import numpy as np

from gfdm_model.arithmetic.arrays import Codes, Complexes
from gfdm_model.chain.stage import Stages
from gfdm_model.design.design import Design
from gfdm_model.design.signals import new_tally
from gfdm_model.design.steps import per_design
from gfdm_model.link.encoding import encode
from gfdm_model.parts.burst_receiver.aligner import silent_level
from gfdm_model.parts.burst_receiver.finder import TRIGGERS, followed, search_of
from gfdm_model.parts.burst_receiver.geometry import geometry_of
from gfdm_model.parts.burst_receiver.studio import LEVEL_DB, TRIES, Studio
from gfdm_model.parts.burst_receiver.unpacker import HELD_PACKETS, held_bytes
from gfdm_model.parts.ldpc.code import CODES, CODEWORD_BITS, RATES
from gfdm_model.parts.transmitter.layout import has_modulation, layout_of
from gfdm_model.parts.transmitter.packet import (
    HEADER_BITS,
    HEADER_FIELDS,
    MODULATIONS,
    VERSION,
    Header,
    block_labels,
    header_bits,
)
from gfdm_model.parts.transmitter.stimuli import INTERVALS

_MOST_VALUES = 3_000_000
BUSIEST_INTERVALS = (0, 1, 2, 0)  # for each rate
QUIET_SAMPLES = 1 << 16
_DRAWS, _LAST_CUT = 30, 9


@dataclass(frozen=True)
class RawSamples:
    adc: Complexes  # [time, receive]

    def codes(self, design: Design, tally: Codes) -> dict[str, Codes]:
        return {"adc": encode(design, "adc", self.adc, tally), "sample_count": np.array(len(self.adc))}

    def frames(self, chosen: Sequence[int]) -> Self:
        return self


def flush_samples(design: Design) -> int:
    """After a packet's last sample, so many more take all of it through the search's delay."""
    return geometry_of(design).delay + design.cyclic_prefix + 2


def typical_samples(design: Design) -> int:
    """Of a scene."""
    return 3 * layout_of(design).samples(4 + layout_of(design).leading_blocks)


def hold_edges(design: Design, stages: Stages) -> tuple[int, int]:
    """The higher peaks that rise on the last sample before a candidate is certain, and on the next."""
    search = search_of(design)
    ages = followed(stages["strength"], search)[1]
    in_time, late = (int(np.sum(ages[:-1][ages[1:] == 0] == search.hold - n)) for n in (1, 0))
    return in_time, late


def near_misses(polynomial: int) -> list[int]:
    """Errors in a CRC, with the first bit sent as the lowest, that a check of too few bits would pass.

    Half are one bit of the CRC. The others are one bit of the residue, which many receivers test instead.
    """
    width, errors = polynomial.bit_length() - 1, [1]
    for _ in range(width):
        errors.append((errors[-1] ^ polynomial * (errors[-1] & 1)) >> 1)  # over x
    return [1 << n for n in range(width)] + [int(f"{each:0{width}b}"[::-1], 2) for each in errors[1:]]


HEADER_MISSES, PAYLOAD_MISSES = near_misses(0x11021), near_misses(0x104C11DB7)


def decoded_bytes(design: Design, header: Header, blocks: int) -> int:
    """Of the whole codewords in so many blocks of payload."""
    words = blocks * block_labels(design) * header.constellation.bits // CODEWORD_BITS
    return words * CODES[header.rate].message_bits // 8


def cut_in_the_crc(design: Design) -> tuple[Header, int] | None:
    """A packet, and the blocks of payload that hold all of its bytes, but not all of its CRC."""
    for blocks, name, rate in itertools.product(range(1, 200), design.modulations, range(len(RATES))):
        header = Header(0, MODULATIONS.index(name), rate, training_interval=0, seed=0)
        header = header._replace(length=decoded_bytes(design, header, blocks))
        if 0 < header.length <= design.max_payload and header.payload_blocks(design) > blocks:
            return header, blocks
    return None


def _added(first: Complexes, second: Complexes, start: int) -> Complexes:
    both = np.pad(first, ((0, max(start + len(second) - len(first), 0)), (0, 0)))
    both[start:][: len(second)] += second
    return both


class _Scenes(Studio):
    """Each method gives the samples of one scene, of a `kind` from 0 up."""

    def link(self, kind: int) -> list[Complexes]:
        """A good packet, and then one that the decoder gives up on: its bytes show every bit before it."""
        modulation = MODULATIONS.index(self.design.modulations[kind % len(self.design.modulations)])
        good, poor = (
            self.header(modulation=modulation, rate=rate) for rate in (kind % len(RATES), len(RATES) - 1)
        )
        level_db, snr_db = (
            self.random.uniform(-45, -12),
            3 + 5 * modulation - 3 * np.log2(self.design.receive),
        )
        return [
            self.gap(),
            self.packet(good, 30, level_db, reach=0.47),
            self.gap(),
            self.packet(poor, snr_db + 2),
        ]

    def threshold(self, kind: int) -> list[Complexes]:
        return [self.probe(self.search.threshold + kind), self.noise(self.short), self.easy()]

    def hold(self, kind: int) -> list[Complexes]:
        """A higher peak rises on the last sample before a candidate is certain, or on the next."""

        def is_past(stages: Stages) -> bool:
            return int(np.argmax(stages["found"])) < self.short + self.search.hold + self.layout.period

        def is_wanted(stages: Stages) -> bool:
            return hold_edges(self.design, stages)[kind] > 0

        for _ in range(_DRAWS):
            highest = int(self.searched(packet := self.easy())["strength"].max())
            first = self.probe(int(self.random.uniform(min(self.search.threshold + 1, highest), highest)))
            scene = functools.partial(_added, first, packet)
            samples = self.edge(scene, range(4 * self.layout.period, 2 * self.short), is_past, is_wanted)
            if is_wanted(self.searched(samples)):
                break
        return [samples]

    def memory(self, kind: int) -> list[Complexes]:
        """A weaker peak is on its way down when the last one is forgotten."""
        first, second = (
            self.easy()[: self.short],
            self.packet(self.header(1, modulation=self.weakest), 8, profile="awgn"),
        )
        late = geometry_of(self.design).arrival - self.short - self.design.window // 2
        return [_added(first, second, self.search.memory - 1 + kind * late)]

    def ties(self, kind: int) -> list[Complexes]:
        """Two equal peaks; or a strength that falls to just its mean."""
        departed = self.search._replace(later_end=1)

        def has_tie(samples: Complexes) -> bool:
            strengths = self.searched(samples)["strength"]
            if kind:
                return followed(strengths, self.search)[1][-1] != followed(strengths, departed)[1][-1]
            return bool(np.count_nonzero(strengths == strengths.max()) > 1)

        packet, end = (
            self.packet(self.header(1, modulation=self.weakest)),
            self.short + 2 * self.layout.period,
        )
        tries = (packet[:end] + self.noise(end, LEVEL_DB - self.pick(6, 10, 15)) for _ in range(TRIES))
        return [next(filter(has_tie, tries), packet[:end]), packet[end:]]

    def bad_headers(self, kind: int) -> list[Complexes]:
        """Each has one fault. All but the wrong bits have a good CRC."""
        design, header = self.design, self.header(length=1, modulation=self.weakest)
        too_long = (1 + (1 << n) for n in range(design.max_payload.bit_length(), HEADER_FIELDS["length"]))
        faults = [{"length": each} for each in (0, design.max_payload + 1, *too_long)]
        faults += [{"modulation": code} for code in range(4) if not has_modulation(design, code)]
        forged = [header_bits(header._replace(**each)) for each in faults]
        forged += [header_bits(header, VERSION ^ 1 << bit) for bit in range(3)]
        forged += [
            header_bits(header) ^ (np.arange(HEADER_BITS) == self.pick(*range(HEADER_BITS))) for _ in range(2)
        ]
        if kind:
            places = np.arange(HEADER_BITS)
            forged = [
                header_bits(header) ^ (each << HEADER_BITS - 16 >> places & 1) for each in HEADER_MISSES
            ]
        blocks = self.layout.leading_blocks
        packets = (self.packet(header, bits=bits, profile="awgn") for bits in forged)
        return [*(each[: self.short + blocks * design.block_samples] for each in packets), self.easy()]

    def bad_crcs(self, kind: int) -> list[Complexes]:
        header = self.header(length=1, modulation=self.weakest, rate=len(RATES) - 1, training_interval=0)
        packets = (self.packet(header, profile="awgn", crc_error=each) for each in PAYLOAD_MISSES[kind::2])
        return [*packets, self.easy()]

    def counters(self, kind: int) -> list[Complexes]:
        """A long quiet after a packet; or enough triggers to set their count's top bit."""
        if kind:
            trigger = [self.easy()[: self.short], self.noise(2 * self.layout.period)]
            return [*trigger * (1 << TRIGGERS.width - 1), self.easy()]
        return [self.easy(), self.noise(QUIET_SAMPLES + self.short), self.easy()]

    def cut(self, kind: int) -> list[Complexes]:
        """A packet that another ends, in a block of each kind."""
        design, count = self.design, self.layout.training_blocks
        header = self.header(4.5 + 2 * self.short / design.block_samples, training_interval=int(kind < 8))
        if header.payload_blocks(design) < 3:
            header = self.longest(modulation=self.weakest, rate=0, training_interval=header.training_interval)
        kinds, known = self.layout.kinds(header)[1:], self.layout.leading_blocks
        places = (0, 1, known - 1, known, known + 1, known + 2, known + count + 1, len(kinds) - 1)
        whole = places[min(kind, len(places) - 1)]
        if kind == _LAST_CUT and (last := cut_in_the_crc(design)):
            header, whole = last[0], known + last[1]
        start = whole * design.block_samples + design.block_samples * 7 // 8
        first, second = (
            self.packet(header, profile="awgn"),
            self.easy(LEVEL_DB + (2 if whole < known + 2 else 9)),
        )
        if start <= self.search.memory + design.cyclic_prefix:  # only a higher peak can come so soon
            first, second = first + self.noise(len(first), LEVEL_DB - 3), self.easy(LEVEL_DB + 9)
        return [_added(first / 2, second / 2, start), self.easy()]

    def block_edge(self, kind: int) -> list[Complexes]:
        """A candidate is certain on the sample on which a packet's last block is due, or on the next."""
        header = self.header(2, training_interval=0)
        first, second = self.packet(header, level_db=LEVEL_DB - 12), self.easy()
        due = (len(self.layout.kinds(header)) - 1) * self.design.block_samples

        def gap(stages: Stages) -> int:
            return int(np.ptp(np.flatnonzero(stages["found"])[:2])) if stages["found"].any() else 0

        def scene(start: int) -> Complexes:
            return np.concatenate([_added(first, second, start), after])

        after, span = self.noise(2 * self.short), range(max(due - self.short // 8, 0), due + self.short // 8)
        return [self.edge(scene, span, lambda each: gap(each) > due, lambda each: gap(each) == due + kind)]

    def stopped(self, kind: int) -> list[Complexes]:
        """A packet stops after its short training, or in its payload. The next starts at once, or later."""
        packet = self.packet(self.header(2.5))
        length = self.short if kind == 0 else len(packet) - self.design.block_samples
        return [packet[:length], self.noise(2 * self.design.block_samples * (kind == 2)), self.easy()]

    def interference(self, kind: int) -> list[Complexes]:
        """DC, a tone that comes and goes, and noise at full scale."""
        times = np.arange(2 * self.short)[:, None] + np.zeros(self.design.receive)
        tone = 0.7 * np.exp(2j * np.pi * self.random.random() * times)
        full = np.sign(self.random.standard_normal((*times.shape, 2)) + 1) @ [1.01, -1.01j]
        dc = 0.3 * np.exp(2j * np.pi * self.random.random(self.design.receive))
        if kind:
            return [self.gap(), tone, full, -full, self.noise(16 * self.design.block_size), self.easy()]
        return [np.concatenate([self.easy(), self.packet(self.header(), 8), self.easy()]) + dc]

    def antennas(self, kind: int) -> list[Complexes]:
        """One is silent, or all but silent, or hears only noise, or has far more of it."""
        found = []
        for antenna in (0, -1):
            samples = self.packet(
                self.header(1.5, modulation=self.weakest), self.pick(12, 25, 60) if antenna else 30
            )
            noise = self.noise(len(samples), LEVEL_DB)[:, 0]
            faint = samples[:, antenna] * 10 ** (self.random.uniform(-66, -50) / 20)
            samples[:, antenna] = (
                0,
                faint,
                noise,
                samples[:, antenna] + noise * (self.random.uniform(0.05, 1) if antenna else 0.3),
            )[kind]
            found += [samples, self.noise(self.design.block_samples, -200)]
        return found

    def silent_edge(self, kind: int) -> list[Complexes]:
        """An antenna counts as silent, or just does not. The packet is too noisy to decode, so that shows."""
        header = self.header(1.5, modulation=self.densest, rate=len(RATES) - 1)
        packet, level = self.undecodable(header, 12), silent_level(self.design) + kind

        def scene(step: int) -> Complexes:
            return packet * np.where(np.arange(self.design.receive), 1, 2.0 ** (step / 128 - 12))

        def heard(stages: Stages) -> int:
            return int(stages["candidate_level"][:1, 0].max(initial=level - 1))

        return [self.edge(scene, range(12 * 128), lambda x: heard(x) >= level, lambda x: heard(x) == level)]

    def overload(self, kind: int) -> list[Complexes]:
        """The level jumps after the short training, or in the payload; or it is too high from the start."""
        samples = self.packet(
            self.header(2.5, training_interval=1),
            self.pick(15, 40),
            -40,
            profile=self.pick("awgn", "exponential"),
        )
        known = self.layout.leading_blocks * self.design.block_samples
        start = (self.short + self.design.cyclic_prefix, self.short + known, 0)[kind % 3]
        samples[start:] *= 10 ** (
            self.random.uniform(*((8, 20), (8, 36) if kind > 2 else (24, 30), (38, 50))[kind % 3]) / 20
        )
        if kind > 2:
            times = np.arange(len(samples) - start)[:, None]
            samples[start:] += 0.2 * np.exp(
                2j * np.pi * times * self.pick(*geometry_of(self.design).pilots) / self.design.block_size
            )
        return [samples, self.noise(self.design.block_samples), self.easy()]

    def busiest(self, kind: int) -> list[Complexes]:
        """Back to back, and so noisy that every codeword takes all its iterations."""
        fields = {
            "modulation": self.densest,
            "rate": kind % len(RATES),
            "training_interval": BUSIEST_INTERVALS[kind],
        }
        long = self.longest(**fields) if kind == 0 else self.header(5, **fields)
        headers = (long, *(self.fullest(n, **fields) for n in (1, 1, 2)))
        return [self.undecodable(each) for each in headers]

    def longest_packet(self, kind: int) -> list[Complexes]:
        blocks = self.longest(modulation=self.weakest, rate=0, training_interval=0).payload_blocks(
            self.design
        )
        interval = (min(blocks, INTERVALS) - 1, (1 << (min(blocks, INTERVALS) - 1).bit_length() >> 1) - 1)[
            kind
        ]
        return [
            self.packet(self.longest(modulation=self.weakest, rate=0, training_interval=max(interval, 0)), 25)
        ]

    def intervals(self, kind: int) -> list[Complexes]:
        """A receiver that lacks a bit of the interval would expect a training after the first block."""
        headers = [
            self.header(1.5, modulation=self.weakest, rate=0, training_interval=1 | 1 << bit)
            for bit in range(HEADER_FIELDS["training_interval"])
        ]
        headers.append(headers[0]._replace(training_interval=headers[0].payload_blocks(self.design)))
        return [self.packet(each, profile="awgn") for each in headers]

    def backlog(self, kind: int) -> list[Complexes]:
        """More packets than the output holds; or its last byte, and then one more."""
        most = self.longest(modulation=self.densest, rate=len(RATES) - 1, training_interval=0)
        whole, rest = divmod(held_bytes(self.design), most.length)
        if kind == 0 or whole >= HELD_PACKETS - 1:
            return [self.easy() for _ in range(HELD_PACKETS + 3)]
        lengths = [*[most.length] * whole, *[rest] * bool(rest), *[1] * 2, most.length]
        return [*(self.packet(most._replace(length=each), profile="awgn") for each in lengths), self.easy()]

    def edges_of_lengths(self, kind: int) -> list[Complexes]:
        modulation = MODULATIONS.index(self.design.modulations[kind % len(self.design.modulations)])
        return [
            self.packet(self.header(rate=rate, modulation=modulation), reach=0.1, profile="awgn")
            for rate in range(len(RATES))
        ]


_SHORT: dict[Callable[[_Scenes, int], list[Complexes]], int] = {
    _Scenes.link: 8,
    _Scenes.threshold: 2,
    _Scenes.hold: 2,
    _Scenes.memory: 2,
    _Scenes.ties: 2,
    _Scenes.cut: _LAST_CUT + 1,
    _Scenes.block_edge: 2,
    _Scenes.stopped: 3,
    _Scenes.interference: 2,
    _Scenes.antennas: 4,
    _Scenes.overload: 6,
    _Scenes.busiest: 4,
    _Scenes.silent_edge: 2,
    _Scenes.intervals: 1,
    _Scenes.edges_of_lengths: 4,
}
_LONG = {
    _Scenes.bad_headers: 2,
    _Scenes.bad_crcs: 2,
    _Scenes.counters: 2,
    _Scenes.longest_packet: 2,
    _Scenes.backlog: 2,
}
SCENES = [(scene, kind) for scene, kinds in (_SHORT | _LONG).items() for kind in range(kinds)]
DIRECTED = len(SCENES)


def number_of(name: str, kind: int) -> int:
    return SCENES.index((getattr(_Scenes, name), kind))


@functools.lru_cache(maxsize=64)
def _samples(design: Design, seed: int, number: int) -> Complexes:
    scenes, (scene, kind) = _Scenes(design, np.random.default_rng((seed, number))), SCENES[number % DIRECTED]
    return np.concatenate([*scene(scenes, kind), scenes.noise(flush_samples(design))])


def directed(design: Design) -> int:
    """Sign-off keeps every scene, unless the set would not fit in memory."""
    return DIRECTED if typical_samples(design) * design.receive * DIRECTED < _MOST_VALUES else 0


def pattern(design: Design, seed: int, number: int, count: int) -> RawSamples:
    return RawSamples(_samples(design, seed, number))


def soak_pattern(design: Design, seed: int, number: int, count: int) -> RawSamples:
    """The short scenes in no fixed order. Some recordings end in the middle, so that a reset comes there."""
    generator = np.random.default_rng((seed, number))
    samples = _samples(design, seed, DIRECTED * number + int(generator.integers(sum(_SHORT.values()))))
    return RawSamples(samples[: generator.integers(1, len(samples))] if number % 4 == 3 else samples)


def lone_peaks(design: Design) -> list[tuple[Codes, int]]:
    """A short training alone, with its peak: one at the design's threshold, and one that is whole."""
    studio = Studio(design, np.random.default_rng(0))
    after = studio.noise(studio.search.lag, LEVEL_DB - 10)  # in silence, the DC that is left would make peaks
    trainings = studio.probe(studio.search.threshold), studio.easy()[: studio.short]
    return [
        (encode(design, "adc", samples, new_tally()), int(studio.searched(samples)["strength"].max()))
        for samples in (np.concatenate([each, after]) for each in trainings)
    ]


@per_design
def unlike_packets(design: Design) -> list[Codes]:
    """Short ones, with large and small offsets of each sign, and a level and an SNR for each antenna.

    Every other one has a wrong CRC.
    """
    studio, found = Studio(design, np.random.default_rng(0)), []
    for number, turns in enumerate((0.45, -0.45, -0.1, 0.22)):
        header = studio.header(length=1, modulation=studio.weakest, rate=0, training_interval=0)
        packet = studio.packet(header, profile="awgn", reach=0, crc_error=number % 2)
        packet *= np.exp(2j * np.pi * turns / studio.layout.period * np.arange(len(packet)))[:, None]
        packet = np.pad(packet, ((0, flush_samples(design)), (0, 0)))
        gains = 10 ** (-np.roll(np.linspace(0, 4 + 3 * number, design.receive), number) / 20)
        found.append(
            encode(design, "adc", packet * gains + studio.noise(len(packet), LEVEL_DB - 25), new_tally())
        )
    return found
