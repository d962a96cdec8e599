"""Bursts that a radio can play: a gap, the default preamble, and blocks of data."""

import math
import os
import warnings
from collections.abc import Callable, Iterator
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from gfdm_model.acquisition.finder import check_findable
from gfdm_model.arithmetic.arrays import Array, Complexes, Labels
from gfdm_model.design.design import Design
from gfdm_model.errors import GfdmWarning, InputError, real_number, whole_number
from gfdm_model.files.arrays.array_files import load_array
from gfdm_model.files.arrays.block_sink import BlockSink
from gfdm_model.files.captures.signal_writer import StreamWriter, opened
from gfdm_model.files.designs.design_file import DesignSource, load_design
from gfdm_model.files.reading import PathLike, split_variable
from gfdm_model.link.estimator import default_estimator
from gfdm_model.link.modulator import modulate
from gfdm_model.link.preamble import preamble_of
from gfdm_model.link.stimulus import CHUNK_BLOCKS, MAX_COUNT, check_modulation
from gfdm_model.link.user_arrays import as_labels, as_numbers

BACK_OFF_DB = 12.0
MAX_GAP = 1 << 30
_BURSTS, _BLOCKS = 1, 5
_GAP_PIECE = 1 << 16


@dataclass(frozen=True, kw_only=True, eq=False)
class Transmission:
    """`samples` is [time, transmit], and `sent` [burst, block, transmit, M·A].

    Each is None if it was not kept: raw or split samples, or labels with no file beside the samples'.
    """

    samples: Array | None = field(repr=False)
    sent: Labels | None = field(repr=False)
    files: tuple[str, ...]  # that hold the samples
    length: int  # in samples
    bursts: int
    blocks: int
    first_start: int  # burst n's preamble starts at first_start + n·period
    period: int
    back_off_db: float  # of a burst's mean power, from that of a full-scale tone
    peak_db: float  # the largest part before clipping, against full scale
    clipped: int  # parts


def default_preamble(design: DesignSource) -> Complexes:
    """[transmit, sample]: what `transmit` sends before each burst, at the scale of unit-energy symbols."""
    return preamble_of(load_design(design)).copy()


def transmit(
    design: DesignSource,
    *,
    output: PathLike | None = None,
    labels: Any = None,
    bursts: int | None = None,
    blocks: int | None = None,
    seed: int | None = None,
    gap: int | None = None,
    back_off_db: float = BACK_OFF_DB,
    sent_output: PathLike | None = None,
    progress: Callable[[int, int], None] | None = None,
    modulation: str | None = None,
    split: bool = False,
    overwrite: bool = False,
) -> Transmission:
    """Modulate `labels` [burst, block, transmit, M·A], an array or a file; or else random ones.

    `gap` zeros come before each burst and after the last: one block's length by default. The suffix of
    `output` picks its form (see docs/vectors/recordings.md), and `sent_output` gets the labels.
    With `split` each antenna has a file, with its number before the suffix.
    A design with a list of modulations needs `modulation`. A file that is not our own untouched output is
    replaced only with `overwrite`.
    """
    design, inputs = load_design(design).using(check_modulation(modulation)), list[PathLike]()
    if design.has_modulation_list:
        raise InputError(f"the design takes {' or '.join(design.modulations)}: choose one with --modulation")
    if labels is not None:
        if (bursts, blocks, seed) != (None, None, None):
            raise InputError(
                "the labels give the bursts and their blocks: leave out bursts, blocks and the seed"
            )
        if isinstance(labels, str | os.PathLike):
            path, variable = split_variable(labels)
            labels, inputs = load_array(path, variable, "sent"), [path]
        labels, inner = as_numbers("the labels", labels), (design.transmit, design.data_size)
        if labels.shape[2:] != inner or not labels.size:
            raise InputError(
                f"the labels must be [burst, block, transmit, M·A], with the last two {inner}; "
                f"their shape is {labels.shape}"
            )
        bursts, blocks = labels.shape[:2]
    bursts = whole_number("bursts", _BURSTS if bursts is None else bursts, 1, MAX_COUNT)
    blocks = whole_number("blocks", _BLOCKS if blocks is None else blocks, 1, MAX_COUNT)
    generator = np.random.default_rng(whole_number("the seed", seed or 0, 0, 2**63 - 1))
    gap = whole_number("the gap", design.block_samples if gap is None else gap, 0, MAX_GAP)
    back_off_db = real_number("the back-off in dB", back_off_db, 0, 60)
    scale = 10 ** (-back_off_db / 20) * math.sqrt(design.subcarriers / design.active_count)

    period = gap + preamble_of(design).shape[1] + blocks * design.block_samples
    length, shape = bursts * period + gap, (bursts, blocks, design.transmit, design.data_size)
    description = f"{bursts} bursts of {blocks} GFDM blocks"
    sink = StreamWriter(output, (length, design.transmit), description, split=split, clip=True)
    kept = BlockSink("labels", "sent", sent_output, shape, np.uint8) if sent_output or not output else None
    if sent_output and os.path.realpath(sent_output) in map(os.path.realpath, sink.files):
        raise InputError(f"the samples and the labels cannot both go to {sent_output}")

    def pieces() -> Iterator[Array]:
        for burst in range(bursts):
            yield from silence(design, gap)
            yield preamble_of(design).T
            for first in range(0, blocks, CHUNK_BLOCKS):
                size = (min(CHUNK_BLOCKS, blocks - first), *shape[2:])
                if labels is None:
                    some = generator.integers(design.constellation.size, size=size, dtype=np.uint8)
                else:
                    given = labels[burst, first : first + CHUNK_BLOCKS]
                    some = as_labels("the labels", given, design.constellation.size)
                if kept:
                    kept.write(burst * blocks + first, some)
                yield modulate(design, some).swapaxes(1, 2).reshape(-1, design.transmit)
        yield from silence(design, gap)

    with opened([*sink.sinks, kept] if kept else sink.sinks, inputs, overwrite):
        _warn_unless_acquirable(design)
        sink.write((scale * piece for piece in pieces()), progress)
    return Transmission(
        samples=sink.result(),
        files=sink.files,
        sent=kept.result() if kept else None,
        length=length,
        bursts=bursts,
        blocks=blocks,
        first_start=gap,
        period=period,
        back_off_db=back_off_db,
        peak_db=20 * math.log10(sink.peak),
        clipped=sink.clipped,
    )


def _warn_unless_acquirable(design: Design) -> None:
    try:
        check_findable(default_estimator(design))
    except InputError as error:
        message = f"--preamble default cannot find this design's bursts: {error}"
        warnings.warn(message, GfdmWarning, stacklevel=3)


def silence(design: Design, length: int) -> Iterator[Array]:
    for first in range(0, length, _GAP_PIECE):
        yield np.zeros((min(_GAP_PIECE, length - first), design.transmit), np.complex128)
