"""A play is one recording with the pauses on each port. It holds no expected value."""

import math
from typing import NamedTuple

import numpy as np

from gfdm_model import VectorSet
from gfdm_model.arithmetic.arrays import Array
from gfdm_model.chain.ports import Port
from gfdm_model.chains import packing
from gfdm_model.parts.burst_receiver.rows import records_in
from gfdm_model.parts.burst_receiver.unpacker import HELD_PACKETS, held_bytes
from gfdm_model.parts.ldpc.code import CODEWORD_BITS
from gfdm_model.parts.transmitter.layout import layout_of
from gfdm_model.parts.transmitter.packet import Header
from gfdm_model.vectors.vector_set import stages_of
from gfdm_rtl import timing
from gfdm_tb.harness.rate import slowdown
from gfdm_tb.harness.workload import LONG_PAUSE, recording_patience

_START_CLOCKS = 2  # after a reset, before `tready` must be high
_PLAY_CLOCKS = 500  # what judging a play costs
_WAKES = 8
_SPELL = 50  # beats in one mood
# The share of the beats that wait, and the longest wait.
_MOODS = np.array([(0, 1), (0, 1), (0.5, 1), (1, 1), (0.1, 12), (0.02, 60), (0.5, 6)])


class Stream(NamedTuple):
    """An input idles for `waits[n]` clocks before beat n. An output lets beat n be on offer for so long."""

    waits: Array
    beats: Array  # [beat, byte]: `tdata`, and then `tlast`. An output has none
    due: int = 0  # an output's beats, up to which the play is patient


class Play(NamedTuple):
    name: str
    channel: int
    streams: dict[str, Stream]
    quiet: int  # it ends after so many clocks in which nothing moves, once all is taken and has come
    patience: int  # or else after so many
    stop: int = 0  # if not 0, the clock on which the next reset comes
    deaf: int = 0  # the outputs take nothing until the first input has given so many beats
    is_drained: bool = False  # the output is empty before the last packet, which must then be kept
    is_live: bool = False  # the input may never be refused
    limit: int = 0  # if not 0, the clock by which the last beat must have left


class Heard(NamedTuple):
    """What moved on one port."""

    clocks: Array  # [beat]
    beats: Array


class Result(NamedTuple):
    ports: dict[str, Heard]
    fault: str | None


def packed(vectors: VectorSet, port: Port, channel: int) -> Array:
    beats = port.to_bytes(vectors.stages, channel, 0)
    return np.hstack([beats, port.lasts(vectors.stages, channel)[:, None].astype(np.uint8)])


def sure_packets(vectors: VectorSet, channel: int) -> int:
    """How many of the first ones the output must hold for a host that reads none."""
    first = vectors.stages["status_count"][:channel].sum()
    lengths = vectors.stages["status_length"][first:][: vectors.stages["status_count"][channel]]
    return int(np.sum(np.cumsum(lengths[:HELD_PACKETS]) <= held_bytes(vectors.design)))


class Playwright:
    def __init__(
        self,
        vectors: VectorSet,
        top: str,
        seed: int,
        cycles_per_block: int | None = None,
        patience: int | None = None,
    ) -> None:
        design, self.vectors, self.random = vectors.design, vectors, np.random.default_rng(seed)
        self._ports, self._bounds = packing(design, top), timing(design, top=top)
        self._slower = slowdown(design, top, cycles_per_block)
        self.interval = (cycles_per_block or self._bounds.cycles_per_block) // design.block_samples
        self._quiet = self._slower * self._bounds.latency
        self._patience = patience or self._slower * recording_patience(design, top)
        self.is_at_the_adc = self._bounds.sample_clocks is not None

    def clocks(self, channel: int) -> int:
        """The most that a recording takes with no pause."""
        rows = (
            self.vectors.stages[f"{axis}_count"][channel] * each for axis, each in self._bounds.row_clocks
        )
        return self._slower * (int(sum(rows)) + self._bounds.latency + _START_CLOCKS)

    def steady(self, channel: int, name: str = "unstalled") -> Play:
        """As fast as the design promises to go."""
        streams = {}
        for prefix, port in self._ports.named().items():
            beats = packed(self.vectors, port, channel)
            if prefix in self._ports.sources():
                streams[prefix] = Stream(np.zeros(len(beats) + 64, np.int64), beats[:0], len(beats))
                continue
            waits = np.full(len(beats), self.interval - 1 if self.is_at_the_adc else 0)
            waits[:1] = _START_CLOCKS
            streams[prefix] = Stream(waits, self._with_noise(port, beats))
        limit = 0 if self.is_at_the_adc else self.clocks(channel)
        return Play(
            name, channel, streams, self._quiet, self._patience, is_live=self.is_at_the_adc, limit=limit
        )

    def stalled(self, channel: int, *, hurried: bool = False) -> Play:
        """An ADC may be slower than its limit. A `hurried` one is faster, and waits when it is refused."""
        play = self.steady(channel, "stalled")._replace(limit=0)
        for stream in play.streams.values():
            stream.waits[1:] *= not hurried
            spells = self.random.integers(len(_MOODS), size=len(stream.waits) // _SPELL + 1)
            share, longest = _MOODS[spells.repeat(_SPELL)[: len(stream.waits)]].T
            stream.waits[:] += self.random.integers(1, longest + 1) * (self.random.random(len(share)) < share)
        return play._replace(is_live=play.is_live and not hurried)

    def starved(self, channel: int, prefix: str) -> Play:
        """One port stops a few times, for long enough that every buffer fills or drains."""
        play = self.steady(channel, "starving")._replace(limit=0)
        stream, beats = play.streams[prefix], self._ports.named()[prefix].beats
        count = stream.due or len(stream.beats)
        places = [0, 1, beats - 1, beats, count - 1, *self.random.integers(max(count, 1), size=3)]
        stream.waits[[each for each in places if 0 <= each < count]] += max(self._quiet, LONG_PAUSE)
        return play

    def deaf_host(self, channel: int) -> Play:
        """It reads nothing until the last packet starts, and the ADC then waits until the output is empty."""
        play, stages = self.steady(channel, "deaf host"), self.vectors.stages
        start = int(stages["status_start"][stages["status_count"][: channel + 1].sum() - 1])
        samples = next(iter(play.streams.values()))
        samples.waits[start] += self._quiet
        samples.waits[start + 1] += self._slower * held_bytes(self.vectors.design) + LONG_PAUSE
        return play._replace(deaf=start + 1, is_drained=True)

    def waking_hosts(self, channel: int) -> list[Play]:
        """Room appears while the longest of the packets that do not fit is being dropped."""
        design, stages, play = self.vectors.design, self.vectors.stages, self.steady(channel, "deaf host")
        own = {name: stage.of(stages, channel) for name, stage in stages_of(self.vectors).items()}
        records = records_in(own, "status", (*Header._fields, "start"))[sure_packets(self.vectors, channel) :]
        record = max(records, key=lambda each: each["length"])
        header, layout = Header.of(record), layout_of(design)
        if (share := 1 - CODEWORD_BITS / header.coded_bits) <= 0:
            return []  # its bytes come all at once
        # They come for about this long, and end at some time within the latency.
        span, latest = (
            share * header.payload_blocks(design) * design.block_samples,
            self._quiet / self.interval,
        )
        ends = record["start"] + layout.packet_samples(header)
        wakes = ends + np.linspace(0, latest, min(math.ceil(2 * latest / span), _WAKES), endpoint=False)
        return [
            play._replace(deaf=each)
            for each in np.unique(wakes.clip(0, len(own["adc"])).astype(int)).tolist()
        ]

    def interrupted(self, channel: int) -> Play:
        """A reset comes at any time, and often while an output is refused."""
        play = self.steady(channel, "resets")._replace(limit=0)
        for prefix in self._ports.sources():
            stream = play.streams[prefix]
            stream.waits[self.random.integers(max(2 * stream.due, 1)) % len(stream.waits)] = 1 << 30
        return play._replace(stop=int(self.random.integers(1, self.clocks(channel) - self._quiet // 2)))

    def resets(self, channel: int, clocks: int) -> list[Play]:
        """Many, in about so many clocks: a register that one misses shows only if it is in use."""
        plays = list[Play]()
        while clocks > 0:
            if len(plays) % _SPELL == 0:
                whole = self.interrupted(channel)
            # Short plays are cheap, and a long one shows what the last reset left behind.
            stop = int((self.clocks(channel) - self._quiet // 2) * self.random.random() ** 3) + 1
            streams = {
                prefix: Stream(each.waits[: stop + 1], each.beats[: stop + 1], each.due)
                for prefix, each in whole.streams.items()
            }
            plays.append(whole._replace(streams=streams, stop=stop))
            clocks -= stop + _PLAY_CLOCKS
        return [*plays, self.steady(channel, "resets")._replace(limit=0)]

    def _with_noise(self, port: Port, beats: Array) -> Array:
        """In the padding, and in a `tlast` that is ignored."""
        used = [f.to_bytes(np.full((1, f.entries, f.stage.parts), -1)) for f in port.fields]
        mask = np.hstack([*used, np.full((1, 1), 255 if port.has_last else 254, np.uint8)])
        return np.asarray(beats & mask | self.random.integers(256, size=beats.shape, dtype=np.uint8) & ~mask)
