"""The order in which a pass plays a vector set's blocks."""

import random
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from gfdm_model import VectorSet
from gfdm_model.arithmetic.arrays import Array
from gfdm_model.chains import effort_of, packing
from gfdm_model.vectors.vector_set import by_block, constellations_of
from gfdm_rtl import timing
from gfdm_tb.harness.workload import signs_off, stored_channels

_QUICK_CHANNEL_CLOCKS = 4000


class Turn(NamedTuple):
    channel: int
    block: int
    marked: bool  # the first of its channel, which is sent before it


def _stay(vectors: VectorSet, top: str, channel: int) -> list[Turn]:
    blocks = vectors.blocks if packing(vectors.design, top).output.per_block else 1
    return [Turn(channel, block, block == 0) for block in range(blocks)]


def _work(vectors: VectorSet) -> Array:
    """[channel, block]"""
    return by_block(vectors, effort_of(vectors.design, vectors.chain).work)


def rate_shares(vectors: VectorSet) -> Array:
    """[channel, block]: of the most clocks that a block can take."""
    return by_block(vectors, effort_of(vectors.design, vectors.chain).rate_share)


def steady_script(vectors: VectorSet, top: str) -> tuple[list[Turn], Turn]:
    """Every block, ending on the channel of the one with the busiest lane; and that one, to time."""
    # Where every block takes as long, the largest modulation is the likeliest to be slow in other RTL.
    shares, bits = rate_shares(vectors), np.array([each.bits for each in constellations_of(vectors)])
    hardest, block = divmod(int(np.argmax((shares == shares.max()) * bits[:, None])), vectors.blocks)
    channels = sorted(range(vectors.channels), key=lambda channel: channel == hardest)
    per_block = packing(vectors.design, top).output.per_block
    timed = Turn(hardest, block, False) if per_block else Turn(hardest, 0, True)
    return [turn for channel in channels for turn in _stay(vectors, top, channel)], timed


def hardest_of_other_kinds(vectors: VectorSet, hardest: Turn) -> list[Turn]:
    kinds, shares = by_block(vectors, effort_of(vectors.design, vectors.chain).kinds), rate_shares(vectors)
    others = np.setdiff1d(kinds, kinds[hardest.channel, hardest.block])
    return [Turn(*divmod(int(np.argmax(shares * (kinds == kind))), vectors.blocks), False) for kind in others]


def extreme_scripts(vectors: VectorSet, top: str, generator: random.Random) -> list[list[Turn]]:
    """If blocks differ in length: more of the two longest than a design holds, and of the two shortest."""
    port, count = packing(vectors.design, top).output, timing(vectors.design, top=top).blocks_in_flight + 2
    if not (port.per_block and port.subset):
        return []
    turns = [turn for channel in range(vectors.channels) for turn in _stay(vectors, top, channel)]
    turns.sort(key=lambda turn: len(port.beats_of(vectors.stages, turn.channel, turn.block)))
    # In a fixed order, a frame could be overwritten by its own copy.
    return [
        [two[0]._replace(marked=True), two[-1], *two[::-1], *generator.choices(two, k=count - 2)]
        for two in (turns[-2:], turns[:2])
    ]


def rule_channels(vectors: VectorSet) -> int:
    """How many come before a sign-off set's channels for tables and rare overflows, which need one pass."""
    return vectors.channels - vectors.stimulus.get("composed_channels", 0)


def short_channels(vectors: VectorSet) -> list[int]:
    """All, but for a sign-off set's bursts that are far longer than usual, which need one pass too."""
    effort = effort_of(vectors.design, vectors.chain)
    shares = np.broadcast_to(effort.burst_share(vectors.stages), vectors.channels)
    is_short = (shares <= max(2 * effort.usual_burst_share, shares[0])) | (not signs_off(vectors))
    return list(map(int, np.flatnonzero(is_short)))


def lagging_scripts(vectors: VectorSet, top: str) -> list[list[Turn]]:
    """For each lane, repeats of the block in which it ends latest beside the others.

    A result that is read before its lane is done shows only then. The lanes that lag most come first.
    """
    design, scripts = vectors.design, []
    for lag in sorted(effort_of(design, top).lags(vectors.stages), key=lambda lag: -lag.max()):
        channel, block = divmod(int(lag.argmax()), vectors.blocks)
        repeats = timing(design, top=top).blocks_in_flight + 1
        scripts.append([Turn(channel, block, marked=not n) for n in range(repeats)])
    return scripts


def early_channels_script(vectors: VectorSet, top: str, clocks: int) -> list[Turn]:
    """Channels that each serve so many blocks that all banks are full, and one more waits for theirs.

    A bank that is freed too soon shows only then. Each repeats its slowest block, a different number of
    times. Slow channels take turns with quick ones, which are the least likely to raise a flag.
    """
    bounds, work = timing(vectors.design, top=top), _work(vectors)
    if not (bounds.cycles_per_block and packing(vectors.design, top).sinks_of(per_block=False)):
        return []
    least, script = bounds.channel_cycles // bounds.cycles_per_block + bounds.blocks_in_flight, list[Turn]()
    ranked = np.argsort(-work.max(axis=-1), kind="stable")
    order, ahead = np.stack([ranked, ranked[::-1]], axis=-1).ravel(), stored_channels(vectors.design) - 1
    # Each lap starts elsewhere, so that a bank does not get the same channel again.
    for visit, channel in enumerate(np.concatenate([np.roll(order, lap) for lap in range(ahead)]).tolist()):
        blocks = least + visit // ahead if visit else ahead * least
        if (len(script) + blocks) * bounds.cycles_per_block > ahead * clocks:
            break
        script += [Turn(channel, int(work[channel].argmax()), marked=not n) for n in range(blocks)]
    return script if sum(turn.marked for turn in script) > ahead + 1 else []


def quick_turns(vectors: VectorSet, top: str, generator: random.Random) -> Iterator[Turn]:
    """The quickest block of each channel, for ever. In a fixed order, a bank could keep its channel."""
    work = _work(vectors)
    blocks = work.argmin(axis=-1) * packing(vectors.design, top).output.per_block
    channels = short_channels(vectors)
    while True:
        for channel in generator.sample(channels, len(channels)):
            yield Turn(channel, int(blocks[channel]), True)


def endless_stay(vectors: VectorSet, first: Turn, generator: random.Random) -> Iterator[Turn]:
    """That turn, and then its channel's quicker blocks in no fixed order."""
    work = _work(vectors)[first.channel]
    quick = np.flatnonzero(work <= 2 * np.median(work)).tolist()
    yield first
    while True:
        yield Turn(first.channel, generator.choice(quick), False)


def brief_script(vectors: VectorSet, top: str) -> list[Turn]:
    """Two blocks of the first channel. If channels are quick, a block each of more shows the other banks."""
    quick = timing(vectors.design, top=top).channel_cycles <= _QUICK_CHANNEL_CLOCKS and vectors.channels > 1
    others = range(1, stored_channels(vectors.design) if quick else 1)
    return _stay(vectors, top, 0)[:2] + [Turn(visit % vectors.channels, 0, True) for visit in others]


def crowded_script(vectors: VectorSet, top: str, generator: random.Random) -> list[Turn]:
    """Every block of `rule_channels`. The first gets more than the design holds, in no fixed order."""
    first, *others = (
        _stay(vectors, top, channel) for channel in short_channels(vectors)[: rule_channels(vectors)]
    )
    if packing(vectors.design, top).output.per_block:
        missing = timing(vectors.design, top=top).blocks_in_flight + 2 - vectors.blocks
        first += [Turn(0, generator.randrange(vectors.blocks), False) for _ in range(missing)]
    # Every bank is used twice. Going back over the channels, and then in no fixed order, shows a stale one.
    again = [
        Turn(
            max(vectors.channels - 1 - back, 0) if back < 3 else generator.randrange(vectors.channels),
            0,
            True,
        )
        for back in range(2 * stored_channels(vectors.design) - vectors.channels)
    ]
    return [turn for turns in (first, *others, again) for turn in turns]
