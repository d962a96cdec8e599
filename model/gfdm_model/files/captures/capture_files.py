"""A user's own signals, from files."""

import functools
import os
import re
from collections.abc import Callable, Sequence
from pathlib import Path
from typing import Any

import numpy as np

from gfdm_model.acquisition.acquired import DEFAULT_PREAMBLE, Acquired
from gfdm_model.arithmetic.arrays import Array
from gfdm_model.design.constellation import CONSTELLATIONS
from gfdm_model.design.design import Design
from gfdm_model.design.settings import folded
from gfdm_model.errors import InputError
from gfdm_model.files.arrays.array_files import array_kind, load_array, refuse_variable
from gfdm_model.files.captures.recording import Recording
from gfdm_model.files.captures.signal_files import read_channel_array, read_preamble, read_samples
from gfdm_model.files.captures.streams import Cut, cut_streams, raw_stream
from gfdm_model.files.designs.design_file import DesignSource, load_design
from gfdm_model.files.reading import PathLike, read_text, split_variable
from gfdm_model.files.tables.columns import read_columns
from gfdm_model.files.tables.text_table import parse_table
from gfdm_model.link.capture import Capture, modulation_names
from gfdm_model.link.user_arrays import as_numbers, check_axes

MAX_NOISE_BYTES = 1 << 24

# The space tells a comment from a spreadsheet's #DIV/0!, which must not vanish from a column.
_COMMENT = re.compile(r"#+(\s.*|$)")
# A comma between a whole number and a digit may be a decimal comma, or may group thousands.
_UNCLEAR_COMMA = re.compile(r"(?<![^\s,;\"])[+-]?\d+,\d+")
# Only these names, because a column of SNRs must not pass for N0.
_HEADER = re.compile(r'^"?(channel"?[ \t,;]+"?)?(n0|noise([ _]variance)?|value)"?[ \t,;]*$', re.I | re.M)


def read_capture(
    *,
    samples: PathLike | Sequence[PathLike],
    noise_variance: float | PathLike | None = None,
    taps: PathLike | None = None,
    response: PathLike | None = None,
    gain: float | str | None = None,
    codes: bool = False,
    design: DesignSource | None = None,
    offset: int | None = None,
    blocks: int | None = None,
    samples_format: str | None = None,
    stride: int | None = None,
    interleaved: bool = False,
    axes: str | Sequence[str] | None = None,
    sent: PathLike | None = None,
    preamble: PathLike | None = None,
    max_frequency_offset: float | None = None,
    modulation: PathLike | None = None,
    oversampling: int | None = None,
) -> Capture:
    """A `Capture` from NumPy, MATLAB, CSV, SigMF, WAV or raw files (see docs/vectors/captures.md).

    `FILE:NAME` picks an array of a `.mat` or `.npz` file, or a recording of a SigMF archive. `noise_variance`
    is a number, or a file of them. `axes` names those of the taps or response, as in "tap,receive".

    `samples` holds blocks, or is an unbroken stream: one file, or a file for each antenna. A stream needs the
    `design`. Its first prefix starts at `offset`, and each channel in turn has `blocks` blocks: by default,
    all that there are. `samples_format` names the form, such as `cf32`, where the suffix does not tell.
    Blocks start `stride` samples apart. With `interleaved`, the antennas take turns in one raw file.
    `sent` holds the true labels. `modulation` is one of the design's list, or a file of one for each channel.

    With `preamble`, a file or "default", the stream is a raw recording, and the rest is as in `acquire`.
    """
    name, source = ("taps", taps) if response is None else ("response", response)
    if preamble is not None:
        if design is None or blocks is None:
            raise InputError("a preamble needs the design, and the blocks in each burst: give --blocks")
        if codes or any(each is not None for each in (source, noise_variance, offset, stride, axes)):
            raise InputError(
                "a preamble gives the timing, the channel and N0: "
                "leave out --taps, --response, --axes, --noise-variance, --offset, --stride and --codes"
            )
    elif source is None or (taps is not None and response is not None):
        raise InputError("give the channel as taps or as a response, one of the two; or give a preamble")
    elif noise_variance is None or (max_frequency_offset, oversampling) != (None, None):
        raise InputError(
            "without a preamble, give the noise variance, and no frequency offset to search or oversampling"
        )
    loaded = None if design is None else load_design(design)
    paths = [samples] if isinstance(samples, str | os.PathLike) else list(samples)
    if interleaved and (loaded is None or len(paths) > 1):
        raise InputError("interleaved samples are one file, and need design= for the number of antennas")
    antennas = loaded.receive if loaded and interleaved else None
    recordings = [each for path in paths for each in read_samples(path, samples_format, interleaved=antennas)]
    shared: dict[str, Any] = {
        "gain": gain,
        "sent": None if sent is None else load_array(*split_variable(sent), "sent"),
        "modulation": None if modulation is None else read_modulations(modulation),
    }
    capture: Capture
    if preamble is not None:
        assert loaded is not None and blocks is not None
        stream = raw_stream(recordings, loaded.receive).decimated(oversampling)
        known = preamble if preamble == DEFAULT_PREAMBLE else read_preamble(preamble)
        capture = Acquired(
            loaded, stream, preamble=known, blocks=blocks, max_frequency_offset=max_frequency_offset, **shared
        )
    else:
        assert source is not None and noise_variance is not None
        read = functools.partial(read_channel_array, source, name, axes=axes, option="--axes")
        arrays = _aligned(recordings, loaded, name, read, Cut(offset, stride, blocks))
        capture = Capture(noise_variance=read_noise_variance(noise_variance), codes=codes, **arrays, **shared)
    named = (source, noise_variance, sent, modulation, None if preamble == DEFAULT_PREAMBLE else preamble)
    capture.files = (
        *(file for each in recordings for file in each.files),
        *(split_variable(each)[0] for each in named if isinstance(each, str | os.PathLike)),
    )
    return capture


def _aligned(
    recordings: Sequence[Recording], design: Design | None, name: str, read: Callable[..., Array], cut: Cut
) -> dict[str, Any]:
    """The samples in blocks, and the taps or response that `read` gives, as `Capture` names them."""
    fitting = {} if design is None else _sizes_for(design, name)
    if len(recordings) == 1 and len((samples := recordings[0].samples).shape) > 2:
        check_axes("samples", samples)
        if cut != Cut():
            raise InputError(
                f"{recordings[0].name} is already cut into blocks: "
                "--offset, --stride and --blocks are for a stream"
            )
        sizes = {"channel": _only(samples.shape[0]), "receive": _only(samples.shape[2])}
        return {"samples": samples, name: read(fitting=sizes | fitting)}
    if design is None:
        raise InputError("the samples are not [channel, block, receive, prefix + D]: a stream needs design=")
    channels = read(fitting=fitting)
    check_axes(name, channels)
    return {"samples": cut_streams(recordings, design, len(channels), cut), name: channels}


def acquire(
    design: DesignSource,
    samples: Any,
    *,
    blocks: int,
    preamble: Any = DEFAULT_PREAMBLE,
    max_frequency_offset: float | None = None,
    gain: float | str | None = None,
    sent: Any = None,
    modulation: Any = None,
    oversampling: int | None = None,
) -> Acquired:
    """Find each burst in `samples` [time, receive], and make it a channel of a `Capture`.

    A burst is `preamble` [transmit, sample], and then `blocks` blocks. The search spans
    `max_frequency_offset` FFT bins on each side: 2 by default. Each burst has its own gain, unless `gain` is
    a number. A recording at `oversampling` times the sample rate is filtered and decimated first.
    See docs/vectors/recordings.md.
    """
    design = load_design(design)
    stream = raw_stream([Recording("the recording", as_numbers("samples", samples), ())], design.receive)
    return Acquired(
        design,
        stream.decimated(oversampling),
        preamble=preamble,
        blocks=blocks,
        max_frequency_offset=max_frequency_offset,
        gain=gain,
        sent=sent,
        modulation=modulation,
    )


def _only(size: int) -> range:
    return range(size, size + 1)


def _sizes_for(design: Design, name: str) -> dict[str, range]:
    """Those that each axis of its taps or response can have."""
    last = {"tap": range(1, design.block_size + 2)} if name == "taps" else {"bin": _only(design.block_size)}
    return {"receive": _only(design.receive), "transmit": _only(design.transmit), **last}


def read_modulations(source: PathLike) -> tuple[str, ...]:
    """From a name, or a file of names or of bits a symbol."""
    path, variable = split_variable(source)
    if isinstance(source, str) and (
        folded(source) in CONSTELLATIONS or not (Path(path).suffix or Path(path).exists())
    ):
        return modulation_names(source)
    if array_kind(path):
        given: Any = load_array(path, variable, "modulation")
    else:
        refuse_variable(path, variable)
        lines = read_text(path, MAX_NOISE_BYTES).split("\n")
        words = [word for line in lines for word in re.findall(r'[^\s,;"]+', _COMMENT.sub("", line))]
        words = words[1:] if words[:1] and folded(words[0]) == "modulation" else words
        given = [int(word[0]) if re.fullmatch(r"[0-9](\.0*)?([eE]\+?0+)?", word) else word for word in words]
    try:
        return modulation_names(given)
    except InputError as error:
        raise InputError(f"{path}: {error}") from None


def read_noise_variance(source: float | PathLike) -> Array:
    """N0 from a number, the text of a number, or a file with one row or one column of numbers."""
    if not isinstance(source, str | os.PathLike):
        return np.asarray(source)
    if isinstance(source, str):
        try:
            return np.asarray(float(source))
        except ValueError:
            if not os.path.lexists(split_variable(source)[0]):
                raise InputError(f"the noise variance {source!r} is neither a number nor a file") from None
    path, variable = split_variable(source)
    if array_kind(path):
        return load_array(path, variable, "noise_variance")
    refuse_variable(path, variable)
    text = read_text(path, MAX_NOISE_BYTES)
    if _HEADER.search(text):
        return read_columns(parse_table(text, path), ("channel",), is_complex=False, source=path).values
    rows = []
    for number, line in enumerate(text.split("\n"), 1):
        if row := _numbers_in(_COMMENT.sub("", line), f"{source}, line {number}"):
            rows.append(row)
    if not rows or (len(rows) > 1 and max(map(len, rows)) > 1):
        raise InputError(
            f"{source} must hold one noise variance, or one row or column with one for each channel"
        )
    return np.array(rows).ravel()


def _numbers_in(line: str, place: str) -> list[float]:
    if found := _UNCLEAR_COMMA.search(line):
        raise InputError(
            f"{place}: {found[0][:40]!r} could be one number or two: "
            "use a decimal point, and put a space between numbers"
        )
    numbers = []
    for word in re.findall(r"[^\s,;]+", line):
        try:
            numbers.append(float(word.strip('"')))
        except ValueError:
            raise InputError(f"{place}: {word[:40]!r} is not a number") from None
    return numbers
