"""Wrong `tlast`s for the receiver, and what it must make of them."""

import itertools
from typing import Any

from gfdm_model.chains import RECEIVER_FLAGS
from gfdm_model.design.keys import default_input_fifo
from gfdm_tb.harness.bench import Bench
from gfdm_tb.harness.drivers import CHANNEL, DATA
from gfdm_tb.harness.scoreboard import BenchFault
from gfdm_tb.harness.script import Turn
from gfdm_tb.harness.source import framed
from gfdm_tb.harness.timetable import Timetable


def channel_turns(bench: Bench, visit: int, blocks: int) -> list[Turn]:
    """The next channel in turn, for so many blocks."""
    return [Turn(visit % bench.vectors.channels, n % bench.vectors.blocks, n == 0) for n in range(blocks)]


def has_flag(frame: Any, flag: str) -> bool:
    return all(user >> RECEIVER_FLAGS.index(flag) & 1 for user in frame.tuser)


async def check_misframed(bench: Bench, timetable: Timetable, blocks_per_channel: int) -> None:
    """Each way to get `tlast` wrong, on each port, with a good block after it."""
    drivers, design = bench.drivers, bench.vectors.design
    # Each expected frame: its turn, or None where its labels mean nothing; and whether it is misframed.
    expected: list[tuple[Turn | None, bool]] = []

    def add_good(turns: list[Turn]) -> None:
        timetable.add(turns)
        expected.extend((turn, False) for turn in turns)

    def pause() -> None:
        for _ in range(2):
            timetable.add_block([])

    plain = Turn(0, bench.vectors.blocks - 1, False)
    words = drivers.words(DATA, plain)
    # Only a FIFO of the default depth holds the next block while a short one is filled up.
    hurried = design.input_fifo >= default_input_fifo(design)
    tail = [] if design.cyclic_prefix else [(None, True)]
    for beats, frames in (
        (framed(words[:-1]), [(None, True)]),
        (framed(words[:1]), [(None, True)]),
        (framed(words, last=False), [(plain, True)]),
        (framed([*words, 0]), [(plain, True), *tail]),
    ):
        add_good(channel_turns(bench, 0, 1) if not expected else [plain])
        timetable.add_block(beats, wait=len(beats) != 1 or not hurried)
        if len(frames) > 1 and not hurried:  # the extra beat is filled up to a block as well
            timetable.add_block([])
        expected += frames
        add_good([plain])
        timetable.add_block([])  # one block's pause, to clear what the fault held up
    add_good([plain] * blocks_per_channel)

    size = design.block_size
    # The lengths of a channel's frames, negative for one without tlast; and whether its bins all arrive.
    faults = [([-size], True), ([size - 1], False), ([size + 1], True), ([size], True)]
    faults += [([1, size - 1], False), ([size], True)]
    for visit, (lengths, whole) in enumerate(faults if size > 2 else faults[2:], 1):
        turns = channel_turns(bench, visit, blocks_per_channel)
        bins = iter([*drivers.words(CHANNEL, turns[0]), 0])
        frames_in = [framed([*itertools.islice(bins, abs(n))], last=n > 0) for n in lengths]
        timetable.add_channel([beat for frame in frames_in for beat in frame])
        for turn in turns:
            timetable.add_block(framed(drivers.words(DATA, turn), marked=turn.marked))
            expected.append((turn if whole else None, lengths != [size]))
        pause()

    if design.has_modulation_list:
        turn, port = channel_turns(bench, 0, 1)[0], bench.ports.inputs.get("channel")
        assert port is not None
        others = (1 << port.offset(port.fields[-1])) - 1  # leaves a modulation of no bits
        timetable.add_channel(framed([word & others for word in drivers.words(CHANNEL, turn)]))
        timetable.add_block(framed(drivers.words(DATA, turn), marked=True))
        expected.append((None, True))
        add_good(channel_turns(bench, 1, 1))

    # A block's last sample is lost, so the next one's start is missed. Its mark must still count.
    first, *rest = channel_turns(bench, 0, blocks_per_channel + 1)
    timetable.add_channel(framed(drivers.words(CHANNEL, first)))
    timetable.add_block(framed(words[:-1], last=False))
    timetable.add_block(framed(drivers.words(DATA, first), marked=True))
    expected += [(None, True)] * 2
    pause()
    add_good(rest)
    # A mark that is held high until a late tlast must count only once.
    first, *rest = channel_turns(bench, 1, blocks_per_channel + 1)
    timetable.add_channel(framed(drivers.words(CHANNEL, first)))
    timetable.add_block([beat._replace(marked=True) for beat in framed([*drivers.words(DATA, first), 0])])
    expected += [(first, True), *tail]
    pause()
    add_good(rest)
    # A mark counts on the block after a misframed one.
    timetable.add_block(framed(drivers.words(DATA, rest[-1]), last=False))
    expected.append((rest[-1], True))
    add_good(channel_turns(bench, 0, 2))

    await timetable.play()
    for index, (wanted, is_misframed) in enumerate(expected):
        if wanted is not None:
            await bench.check([wanted], misframed=is_misframed)
        elif not has_flag(await drivers.receive(), "misframed"):
            raise BenchFault(f"output block {index} is not flagged as misframed")
