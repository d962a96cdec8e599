"""Packets that the search never found: the scrambler's seeds skip them, or their power shows."""

import itertools
from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from gfdm_model.acquisition.strays import signals_between
from gfdm_model.arithmetic.arrays import Complexes
from gfdm_model.packets.faults import is_tone
from gfdm_model.packets.readings import ReceivedPacket
from gfdm_model.packets.recorded import RecordedPackets
from gfdm_model.packets.scaling import shortest_packet
from gfdm_model.parts.burst_receiver.settings import nominal_power
from gfdm_model.parts.transmitter.stimuli import SEEDS

_MOST_STEP = 4  # the median step of seeds that count
_FIT = 0.99  # of a length, on another clock


class Hole(NamedTuple):
    packets: int  # 0 if it may as well be the start of another transmission
    text: str


def holes_in(recording: RecordedPackets, packets: Sequence[ReceivedPacket]) -> Iterator[Hole]:
    read = [(n, each.seed) for n, each in enumerate(packets) if each.seed is not None]
    if not read:
        return
    steps = sorted((later - earlier) % SEEDS for (_, earlier), (_, later) in itertools.pairwise(read))
    # Another transmitter may keep one seed, or draw them.
    if counts := not steps or 0 < steps[(len(steps) - 1) // 2] <= _MOST_STEP or _have_room(packets, read):
        yield from _skips(packets, read)
    elif steps[-1]:
        yield Hole(0, "the scrambler's seeds skip at random, so they cannot show whether packets are missing")
    span, length = recording.stream.span, shortest_packet(recording.design)
    ends = (each.start + (each.samples or length) for each in packets)
    gaps = list(zip([span.start, *ends], [*(each.start for each in packets), span.stop], strict=True))
    # Where the seeds follow on, a signal between two packets is somebody else's.
    if counts:
        again = (
            n for (_, earlier), (n, seed) in itertools.pairwise(read) if seed == 0 and earlier < SEEDS - 1
        )
        gaps = [*(gaps[n] for n in again), gaps[-1]]
    for start in _strays(recording, packets, gaps):
        yield Hole(1, f"the signal at sample {start} is as long as a packet, but lacks the short training")


def _have_room(packets: Sequence[ReceivedPacket], read: list[tuple[int, int]]) -> bool:
    """Whether the seeds may count after all: there was time for every packet that they skip."""
    shortest = _FIT * min(packets[n].samples or 0 for n, _ in read)
    return all(
        0 < (seed - earlier) % SEEDS * shortest <= packets[n].start - packets[before].start
        for (before, earlier), (n, seed) in itertools.pairwise(read)
    )


def _skips(packets: Sequence[ReceivedPacket], read: list[tuple[int, int]]) -> Iterator[Hole]:
    for (before, earlier), (n, seed) in itertools.pairwise([(-1, -1), *read]):
        if (missing := (seed - earlier - 1) % SEEDS - (n - before - 1)) <= 0:
            continue
        start = packets[n].start
        if before < 0:
            text = f"the first scrambler's seed is {seed}, and a transmission starts with 0"
            yield Hole(missing, f"{text}: {missing} missing before sample {start}")
            continue
        # A file may be played in a loop. Then the seeds start again, with no room for the others.
        text, length = f"the scrambler's seeds skip from {earlier} to {seed}", packets[before].samples or 0
        if seed or start - packets[before].start >= _FIT * (missing + 1) * length:
            yield Hole(missing, f"{text}: {missing} missing before sample {start}")
        else:
            yield Hole(0, f"{text}: the transmission starts again at sample {start}")


def _strays(
    recording: RecordedPackets, packets: Sequence[ReceivedPacket], gaps: list[tuple[int, int]]
) -> Iterator[int]:
    design, stream, scaling = recording.design, recording.stream, recording.scaling
    like = next(each for each in reversed(packets) if each.snr_db_each)
    powers = 10 ** (np.array(like.level_db_each) / 10)
    noises = powers / (1 + nominal_power(design) * 10 ** (np.array(like.snr_db_each) / 10))
    shortest, longest = shortest_packet(design), max(each.samples or 0 for each in packets)

    def levelled(samples: Complexes) -> Complexes:
        return (samples - scaling.dc[:, None]) * scaling.gain

    levels = float(noises.mean()), float((powers - noises).mean())
    starts = signals_between(stream, levelled, levels, gaps, (shortest, longest))
    return (start for start in starts if not is_tone(recording, start))
