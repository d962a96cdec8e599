"""Cutting unbroken streams, one for each antenna, into blocks."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from gfdm_model.arithmetic.arrays import Array
from gfdm_model.design.design import Design
from gfdm_model.errors import InputError, whole_number
from gfdm_model.files.captures.recording import Recording
from gfdm_model.link.raw_stream import RawStream
from gfdm_model.link.stored_array import StoredArray, copied


class _Stream(NamedTuple):
    recording: Recording
    span: range  # counted from the first sample of the earliest stream
    time_axis: int

    def part(self, start: int, length: int) -> Array:
        """[time, antenna]"""
        time = slice(start - self.span.start, start - self.span.start + length)
        if self.time_axis == 1:
            return copied(self.recording.samples, (slice(None), time)).T
        piece = copied(self.recording.samples, (time,))
        return piece if piece.ndim == 2 else piece[:, None]


class Cut(NamedTuple):
    """Where the blocks lie in a stream, as the user gave it."""

    offset: int | None = None
    stride: int | None = None
    blocks: int | None = None


def cut_streams(recordings: Sequence[Recording], design: Design, channels: int, cut: Cut) -> StoredArray:
    """[channel, block, receive, prefix + D], from one file with every antenna, or from a file for each."""
    streams, size = _streams(recordings, design.receive, "receive"), design.block_samples
    step = size if cut.stride is None else whole_number("the stride", cut.stride, size, 2**62)
    count, offset = _count_blocks(streams, size, step, channels, cut), cut.offset or 0
    _check_unbroken(streams, offset, offset + (channels * count - 1) * step + size)

    def blocks_from(first: int, number: int) -> Array:
        antennas = np.hstack([stream.part(offset + first * step, number * size) for stream in streams])
        return antennas.reshape(-1, size, design.receive).swapaxes(1, 2)

    def read(where: tuple[slice, ...]) -> Array:
        pieces = []
        for channel in range(channels)[where[0]]:
            wanted = range(channel * count, (channel + 1) * count)[where[1]]
            runs = [(wanted.start, len(wanted))] if step == size else [(block, 1) for block in wanted]
            pieces.append(np.concatenate([blocks_from(*run) for run in runs]))
        return np.stack(pieces)[:, :, where[2], where[3]]

    return StoredArray((channels, count, design.receive, size), True, read)


def raw_stream(recordings: Sequence[Recording], antennas: int, end: str = "receive") -> RawStream:
    """The samples that all antennas have, counted from the start of the earliest."""
    streams = _streams(recordings, antennas, end)
    breaks = _breaks(streams)
    if uneven := set.union(*breaks) - set.intersection(*breaks):
        at, cause = min(uneven)
        raise InputError(f"only some antennas have a gap before sample {at}, so they part there: {cause}")

    def joined(first: int, length: int) -> Array:
        return np.hstack([each.part(first, length) for each in streams])

    return RawStream(
        antennas,
        range(max(each.span.start for each in streams), min(each.span.stop for each in streams)),
        joined if streams[1:] else streams[0].part,
        tuple(sorted(breaks[0])),
    )


def _streams(recordings: Sequence[Recording], antennas: int, end: str) -> list[_Stream]:
    if len(recordings) not in (1, antennas):
        raise InputError(f"there are {len(recordings)} files of samples, and {antennas} {end} antennas")
    _check_clocks(recordings)
    origin = min(each.start for each in recordings)
    return [_stream(each, origin, antennas // len(recordings)) for each in recordings]


def _count_blocks(streams: Sequence[_Stream], size: int, step: int, channels: int, cut: Cut) -> int:
    offset, blocks = cut.offset or 0, cut.blocks
    latest, end = max(streams, key=lambda each: each.span.start), min(each.span.stop for each in streams)
    if latest.span.start >= end:
        raise InputError(f"{latest.recording.name} starts after another antenna's recording has ended")
    if whole_number("the offset", offset, 0, end - 1) < latest.span.start:
        raise InputError(
            f"{latest.recording.name} starts {latest.span.start} samples after the earliest antenna, "
            f"from whose start --offset counts: it must be at least that, not {offset}"
        )
    # The last block need not have what follows each of the others.
    held = (end - offset + step - size) // (channels * step)
    found = f"{held} blocks of {step} samples for each of {channels} channels"
    if blocks is not None:
        if whole_number("blocks", blocks, 1, 2**63) > held:
            raise InputError(f"after the offset the stream holds only {found}, not {blocks}")
        return int(blocks)
    lengths = [len(stream.span) for stream in streams]
    if len(set(lengths)) > 1 and len({stream.span.stop for stream in streams}) > 1:
        raise InputError(f"the streams differ in length {lengths}: say how many to take with --blocks")
    if (rest := end - offset - held * channels * step) > 0:
        raise InputError(
            f"after the offset the stream holds {found}, and {rest} samples more: "
            "check --offset and --stride, or say how many to take with --blocks"
        )
    return held


def _breaks(streams: Sequence[_Stream]) -> list[set[tuple[int, str]]]:
    """Where each stream has a gap, counted from the start of the earliest, and why."""
    return [{(each.span.start + at, cause) for at, cause in each.recording.breaks} for each in streams]


def _check_unbroken(streams: Sequence[_Stream], offset: int, end: int) -> None:
    breaks = _breaks(streams)
    for stream in streams:
        for position, cause in stream.recording.breaks:
            # An earlier break moves this antenna against the others, unless they all have it.
            earliest = offset if all((stream.span.start + position, cause) in each for each in breaks) else 0
            if earliest < stream.span.start + position < end:
                raise InputError(
                    f"{stream.recording.name} is not one unbroken stream: {cause} before sample {position}. "
                    "Keep to a part that is unbroken and aligned, with --offset and --blocks; "
                    "or, if the metadata is wrong, give the data files with --samples-format"
                )


def _check_clocks(recordings: Sequence[Recording]) -> None:
    rates = {each.sample_rate for each in recordings if each.sample_rate}
    if len(rates) > 1:
        listed = ", ".join(f"{float(rate):.12g}" for rate in sorted(rates))
        raise InputError(f"the antennas were recorded at different sample rates: {listed}")
    first = recordings[0]
    for other in recordings[1:]:
        if not (first.began and other.began and first.sample_rate and other.start == first.start):
            continue
        if lag := other.began.samples_since(first.began, first.sample_rate, 0):
            raise InputError(
                f"by their core:datetime, {other.name} starts {lag:+} samples from {first.name}. State "
                "that in core:offset; or, if they did start together, give the data files with "
                "--samples-format"
            )


def _stream(recording: Recording, origin: int, antennas: int) -> _Stream:
    path, array, start = recording.name, recording.samples, recording.start - origin
    shape = array.shape
    if len(shape) not in (1, 2) or 0 in shape:
        raise InputError(
            f"{path} has the shape {shape}: samples have the axes [channel, block, receive, prefix + D], "
            "or are a stream [time, receive], with none empty"
        )
    if not (array.is_complex if isinstance(array, StoredArray) else array.dtype.kind == "c"):
        raise InputError(f"{path} holds real numbers of the shape {shape}, and a stream must be complex")
    if shape == (antennas, antennas):
        raise InputError(f"{path} has the shape {shape}, which could be [time, receive] or [receive, time]")
    if shape[1:] == (antennas,) or (len(shape) == 1 and antennas == 1):
        return _Stream(recording, range(start, start + shape[0]), time_axis=0)
    if shape[:-1] == (antennas,):
        return _Stream(recording, range(start, start + shape[1]), time_axis=1)
    raise InputError(
        f"{path} has the shape {shape}, and should hold the streams of {antennas} antennas: "
        "give one file with a column for each antenna, or --samples once for each. "
        "For a raw file in which they take turns, give --interleaved"
    )
