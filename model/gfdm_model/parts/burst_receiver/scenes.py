"""Recordings for sign-off and the soak: plain links, each threshold from both sides, and each mishap.

Nearly all end with a packet that is easy to receive, which shows that the receiver has recovered.
"""

import bisect
import functools
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any, Self

import numpy as np

from gfdm_model.arithmetic.arrays import Array, Codes, Complexes, split_parts
from gfdm_model.chain.runner import Runner
from gfdm_model.chain.stage import Stages
from gfdm_model.design.design import Design
from gfdm_model.link.air import Air
from gfdm_model.link.channel import complex_normal
from gfdm_model.link.encoding import encode
from gfdm_model.link.impairments import Impairments
from gfdm_model.link.raw_stream import RawStream
from gfdm_model.link.stimulus import Simulation
from gfdm_model.parts.burst_receiver.dc_filter import DC_FILTER
from gfdm_model.parts.burst_receiver.finder import FINDER, RADIUS, search_of
from gfdm_model.parts.burst_receiver.geometry import geometry_of
from gfdm_model.parts.burst_receiver.unpacker import HELD_PACKETS, held_bytes
from gfdm_model.parts.ldpc.code import CODES, RATES
from gfdm_model.parts.transmitter import floating
from gfdm_model.parts.transmitter.layout import SIGNS, Kind, has_modulation, layout_of
from gfdm_model.parts.transmitter.packet import (
    CRC_BYTES,
    HEADER_BITS,
    MODULATIONS,
    VERSION,
    Header,
    block_labels,
    header_bits,
)
from gfdm_model.parts.transmitter.stimuli import INTERVALS, SEEDS, at_most, short_length

LEVEL_DB, _CLEAN_DB = -18.0, 40.0
MOST_SAMPLES = 60_000  # of one packet
_MOST_VALUES = 3_000_000
BUSIEST_INTERVALS = (0, 1, 2, 0)  # for each rate
_TRIES, _NEAR, _DRAWS = 3000, 30, 30

Test = Callable[[Stages], bool]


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
    return 3 * layout_of(design).samples(
        4 + layout_of(design).header_blocks + layout_of(design).training_blocks
    )


def affordable(design: Design, header: Header) -> Header:
    return at_most(design, header, MOST_SAMPLES)


def hold_edges(design: Design, stages: Stages) -> tuple[int, int]:
    """The higher peaks that rise on the last sample before a candidate is certain, and on the next."""
    search, strengths, found = search_of(design), stages["strength"], np.flatnonzero(stages["found"][:-1])
    rises = np.flatnonzero(np.diff(np.maximum.accumulate(strengths.clip(search.threshold))))
    late = strengths[found + 1] > strengths[found - search.hold]
    return int(np.sum(np.diff(rises) == search.hold)), int(np.sum(late))


def _added(first: Complexes, second: Complexes, start: int) -> Complexes:
    both = np.pad(first, ((0, max(start + len(second) - len(first), 0)), (0, 0)))
    both[start:][: len(second)] += second
    return both


class _Scenes:
    """Each method that takes `kind` gives the samples of one scene."""

    def __init__(self, design: Design, generator: np.random.Generator) -> None:
        self.design, self.random, self.layout = design, generator, layout_of(design)
        self.search, self.short = search_of(design), len(SIGNS) * self.layout.period
        self.weakest, self.densest = (MODULATIONS.index(design.modulations[end]) for end in (0, -1))

    def pick(self, *options: Any) -> Any:
        return options[self.random.integers(len(options))]

    def header(self, blocks: float = 0, **fields: int) -> Header:
        """With about so many blocks of payload; or else with a few, and often at an edge."""
        header = Header(
            length=1,
            modulation=MODULATIONS.index(self.pick(*self.design.modulations)),
            rate=self.pick(*range(len(RATES))),
            training_interval=self.pick(0, 1, 2, self.pick(*range(INTERVALS))),
            seed=self.pick(*range(SEEDS)),
        )._replace(**fields)
        if "length" in fields:
            return header
        if not blocks:
            return header._replace(length=short_length(self.design, header, self.random))
        bits = blocks * block_labels(self.design) * header.constellation.bits
        length = int(bits * CODES[header.rate].message_bits / 1944 / 8) - CRC_BYTES
        return header._replace(length=min(max(length, 1), self.design.max_payload))

    def longest(self, **fields: int) -> Header:
        return affordable(self.design, self.header(length=self.design.max_payload, **fields))

    def packet(
        self, header: Header, snr_db: float = _CLEAN_DB, level_db: float = LEVEL_DB, *,
        bits: Array | None = None, profile: str = "exponential", reach: float = 0.3,
    ) -> Complexes:  # fmt: skip
        """`bits` take the place of its header's. The frequency is off by at most `reach` turns a period."""
        design, layout = self.design, self.layout
        bins = floating.spectra(design, header, self.random.bytes(header.length))
        if bits is not None:
            flips = np.resize(bits != header_bits(header), (layout.header_blocks, 1, layout.data_bins.size))
            places = np.ix_(
                layout.kinds(header) == Kind.HEADER, np.arange(design.transmit), layout.data_bins.ravel()
            )
            bins[places] *= np.where(flips, -1, 1)
        sent, draw = floating.samples_of(design, bins), self.random.uniform
        link = Simulation(snr_db=snr_db, seed=int(self.random.integers(1 << 62)), profile=profile)
        radios = Impairments(
            frequency_offset=draw(-reach, reach) * layout.spacing, clock_offset=draw(-40, 40)
        )
        stream = RawStream(design.transmit, range(len(sent)), lambda first, length: sent[first:][:length])
        pieces = Air(design, link, radios, None).received(stream, 10 ** (-design.back_off / 10), level_db)
        return np.concatenate(list(pieces))[: len(sent)]

    def easy(self, level_db: float = LEVEL_DB, **fields: int) -> Complexes:
        fields = {"length": min(self.pick(1, 2, 5, 20), self.design.max_payload), "rate": 0} | fields
        header = self.header(**{"modulation": self.weakest, "training_interval": 0} | fields)
        return self.packet(header, level_db=level_db, profile="awgn")

    def noise(self, count: int, level_db: float = -60) -> Complexes:
        return complex_normal(self.random, count, self.design.receive) * 10 ** (level_db / 20)

    def gap(self) -> Complexes:
        return self.noise(self.pick(0, 1, self.pick(*range(self.design.block_samples))))

    def searched(self, samples: Complexes) -> Stages:
        codes, _ = self.design.formats["adc"].encode(split_parts(samples))
        return Runner(self.design, [DC_FILTER, FINDER]).run({"adc": codes})[0]

    def edge(
        self, scene: Callable[[int], Complexes], span: range, is_past: Test, is_wanted: Test
    ) -> Complexes:
        """The scene that `is_wanted`, near the first value in `span` at which it `is_past`."""
        first = bisect.bisect_left(span, True, key=lambda each: is_past(self.searched(scene(each))))
        near = sorted(span, key=lambda each: abs(each - span.start - first))[:_NEAR]
        return next((each for each in map(scene, near) if is_wanted(self.searched(each))), scene(near[0]))

    def probe(self, strength: int) -> Complexes:
        """A short training, of which so much is silenced that its peak has just that strength."""
        training, after = self.easy()[: self.short], self.noise(self.layout.period, -200)
        kept, miss = np.ones((len(training), self.design.receive), bool), 1 << 30
        for _ in range(_TRIES):
            chosen = kept.copy()
            steps = self.random.integers(kept.size, size=1 + min(abs(miss), 8 * kept.size) // 40)
            chosen.flat[steps] = miss < 0
            found = (
                int(self.searched(np.concatenate([training * chosen, after]))["strength"].max()) - strength
            )
            if abs(found) <= max(abs(miss), 3 * RADIUS):
                kept, miss = chosen, found
            if not miss:
                break
        return np.concatenate([training * kept, after])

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
        return [_added(first, second, self.search.memory - 1 - kind)]

    def equal_peaks(self, kind: int) -> list[Complexes]:
        def has_tie(samples: Complexes) -> bool:
            strengths = self.searched(samples)["strength"]
            return bool(np.count_nonzero(strengths == strengths.max()) > 1)

        packet, end = self.packet(self.header(1, modulation=self.weakest)), self.short + self.layout.period
        tries = (packet[:end] + self.noise(end, LEVEL_DB - self.pick(6, 10, 15)) for _ in range(_TRIES))
        return [next(filter(has_tie, tries), packet[:end]), packet[end:]]

    def bad_headers(self, kind: int) -> list[Complexes]:
        """Each has one fault. All but the wrong bits have a good CRC."""
        design, header = self.design, self.header(length=1, modulation=self.weakest)
        faults = [
            {"length": 0},
            {"length": design.max_payload + 1},
            {"length": 1 + (1 << design.max_payload.bit_length())},
        ]
        faults += [{"modulation": code} for code in range(4) if not has_modulation(design, code)]
        forged = [header_bits(header._replace(**each)) for each in faults]
        forged += [header_bits(header, VERSION ^ 1 << bit) for bit in range(3)]
        forged += [
            header_bits(header) ^ (np.arange(HEADER_BITS) == self.pick(*range(HEADER_BITS))) for _ in range(2)
        ]
        forged += [
            header_bits(header) ^ (np.arange(HEADER_BITS) == bit)
            for bit in (HEADER_BITS - 16, HEADER_BITS - 1)
        ]
        blocks = self.layout.training_blocks + self.layout.header_blocks
        packets = (self.packet(header, bits=bits, profile="awgn") for bits in forged[kind::2])
        return [*(each[: self.short + blocks * design.block_samples] for each in packets), self.easy()]

    def cut(self, kind: int) -> list[Complexes]:
        """A packet that another ends, in a block of each kind."""
        design, count = self.design, self.layout.training_blocks
        header = self.header(4.5 + 2 * self.short / design.block_samples, training_interval=int(kind < 8))
        kinds, known = self.layout.kinds(header)[1:], count + self.layout.header_blocks
        whole = [
            0,
            1,
            known - 1,
            known,
            known + 1,
            known + 2,
            known + count + 1,
            len(kinds) - 1,
            len(kinds) - 1,
        ][kind]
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

    def overload(self, kind: int) -> list[Complexes]:
        """The level jumps after the short training, or in the payload; or it is too high from the start."""
        samples = self.packet(
            self.header(2.5, training_interval=1),
            self.pick(15, 40),
            -40,
            profile=self.pick("awgn", "exponential"),
        )
        known = (self.layout.training_blocks + self.layout.header_blocks) * self.design.block_samples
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
        packets = [
            self.packet(each, profile="awgn")
            for each in (long, *(self.header(n, **fields) for n in (1, 1, 2)))
        ]
        known = (
            self.short + (self.layout.training_blocks + self.layout.header_blocks) * self.design.block_samples
        )
        for each in packets:
            each[known:] += self.noise(len(each) - known, LEVEL_DB + 2)
        return [each / 2 for each in packets]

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


_DIRECTED: dict[Callable[[_Scenes, int], list[Complexes]], int] = {
    _Scenes.link: 8,
    _Scenes.threshold: 2,
    _Scenes.hold: 2,
    _Scenes.memory: 1,
    _Scenes.equal_peaks: 1,
    _Scenes.bad_headers: 2,
    _Scenes.cut: 9,
    _Scenes.block_edge: 2,
    _Scenes.stopped: 3,
    _Scenes.interference: 2,
    _Scenes.antennas: 4,
    _Scenes.overload: 6,
    _Scenes.busiest: 4,
    _Scenes.longest_packet: 2,
    _Scenes.backlog: 2,
    _Scenes.edges_of_lengths: 4,
}
SCENES = [(scene, kind) for scene, kinds in _DIRECTED.items() for kind in range(kinds)]
DIRECTED = len(SCENES)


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
    short = [
        n for n, (scene, _) in enumerate(SCENES) if scene not in (_Scenes.longest_packet, _Scenes.backlog)
    ]
    samples = _samples(design, seed, DIRECTED * number + int(generator.choice(short)))
    return RawSamples(samples[: generator.integers(1, len(samples))] if number % 4 == 3 else samples)
