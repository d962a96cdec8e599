"""A user's own channels, from a file."""

import functools
import re
from collections.abc import Sequence

import numpy as np

from gfdm_model.design.keys import MAX_RECEIVE
from gfdm_model.design.values import MAX_BLOCK
from gfdm_model.errors import InputError
from gfdm_model.files.captures.signal_files import read_channel_array
from gfdm_model.files.reading import PathLike
from gfdm_model.link.channel_set import MAX_TONE, ChannelSet

_RANGE = re.compile(r"\s*[+-]?\d{1,5}\s*(?::\s*[+-]?\d{1,5}\s*){0,2}")


def read_channels(
    *,
    taps: PathLike | None = None,
    response: PathLike | None = None,
    tones: str | Sequence[int] | None = None,
    axes: str | Sequence[str] | None = None,
) -> ChannelSet:
    """A `ChannelSet` from a NumPy, MATLAB or CSV file.

    `tones` may be text like "-28:-1,1:28", with both ends included. `axes` names the file's axes, as in
    "tap,receive", if they are not the usual four.
    """
    listed = _parse_tones(tones) if isinstance(tones, str) else tones
    read = functools.partial(read_channel_array, axes=axes, option="--channel-axes")
    few = {"receive": range(1, MAX_RECEIVE + 1)}
    bins = range(2, MAX_BLOCK + 1) if listed is None else range(np.size(listed), np.size(listed) + 1)
    return ChannelSet(
        taps=None if taps is None else read(taps, "taps", fitting=few | {"tap": range(1, MAX_BLOCK + 2)}),
        response=None if response is None else read(response, "response", fitting=few | {"bin": bins}),
        tones=listed,
    )


def _parse_tones(text: str) -> list[int]:
    tones: list[int] = []
    for part in text.replace("\N{MINUS SIGN}", "-").strip().strip("[]").split(","):
        if not _RANGE.fullmatch(part):
            raise InputError(f"{part[:40]!r} is not a tone or a range: list the tones like -28:-1,1:28")
        tones += _tone_range(*map(int, part.split(":")))
        if len(tones) > 2 * MAX_TONE + 1:
            raise InputError(f"more than {2 * MAX_TONE + 1} tones are listed")
    return tones


def _tone_range(first: int, *others: int) -> range:
    """Our sweeps have the step last, and MATLAB in the middle. Steps must land on the end, which tells."""
    if len(others) < 2:
        last = others[0] if others else first
        return range(first, last + 1) if last >= first else range(first, last - 1, -1)
    readings = {
        range(first, last + step, step)
        for last, step in (others, others[::-1])
        if step and (last - first) % step == 0 and (last - first) // step > 0
    }
    if len(readings) != 1:
        fault = (
            "could be FIRST:LAST:STEP or FIRST:STEP:LAST" if readings else "has no step that lands on its end"
        )
        raise InputError(f"the range of tones {first}:{others[0]}:{others[1]} {fault}: list it in parts")
    return readings.pop()
