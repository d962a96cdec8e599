"""What the burst receiver's scenes are made of: packets, noise, and peaks of a chosen strength."""

import bisect
from collections.abc import Callable
from typing import Any

import numpy as np

from gfdm_model.arithmetic.arrays import Array, Complexes, split_parts
from gfdm_model.chain.runner import Runner
from gfdm_model.chain.stage import Stages
from gfdm_model.design.design import Design
from gfdm_model.link.air import Air
from gfdm_model.link.channel import complex_normal
from gfdm_model.link.impairments import Impairments
from gfdm_model.link.raw_stream import RawStream
from gfdm_model.link.stimulus import Simulation
from gfdm_model.parts.burst_receiver.dc_filter import DC_FILTER
from gfdm_model.parts.burst_receiver.finder import FINDER, RADIUS, search_of
from gfdm_model.parts.ldpc.code import CODES, RATES
from gfdm_model.parts.transmitter import floating
from gfdm_model.parts.transmitter.layout import SIGNS, Kind, layout_of
from gfdm_model.parts.transmitter.packet import (
    CRC_BYTES,
    MODULATIONS,
    Header,
    block_labels,
    header_bits,
)
from gfdm_model.parts.transmitter.stimuli import INTERVALS, SEEDS, at_most, short_length

LEVEL_DB, _CLEAN_DB = -18.0, 40.0
MOST_SAMPLES = 60_000  # of one packet
TRIES, _NEAR = 3000, 30

Test = Callable[[Stages], bool]


def affordable(design: Design, header: Header) -> Header:
    return at_most(design, header, MOST_SAMPLES)


class Studio:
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

    def fullest(self, blocks: int, **fields: int) -> Header:
        """The longest that has so many blocks of payload; or else one byte."""
        header, lengths = self.header(**fields), range(1, self.design.max_payload + 1)
        length = bisect.bisect(
            lengths, blocks, key=lambda n: header._replace(length=n).payload_blocks(self.design)
        )
        return header._replace(length=max(length, 1))

    def longest(self, **fields: int) -> Header:
        return affordable(self.design, self.header(length=self.design.max_payload, **fields))

    def packet(
        self, header: Header, snr_db: float = _CLEAN_DB, level_db: float = LEVEL_DB, *,
        bits: Array | None = None, profile: str = "exponential", reach: float = 0.3, crc_error: int = 0,
    ) -> Complexes:  # fmt: skip
        """`bits` take the place of its header's. The frequency is off by at most `reach` turns a period."""
        design, layout = self.design, self.layout
        bins = floating.spectra(design, header, self.random.bytes(header.length), crc_error)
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

    def undecodable(self, header: Header, snr_db: float = _CLEAN_DB) -> Complexes:
        """Noise drowns all after the header."""
        samples, layout = self.packet(header, snr_db, profile="awgn"), self.layout
        known = self.short + layout.leading_blocks * self.design.block_samples
        samples[known:] += self.noise(len(samples) - known, LEVEL_DB + 2)
        return samples / 2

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
        for _ in range(TRIES):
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
