"""What a receiver would record of a transmitted stream."""

import os
from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from gfdm_model.arithmetic.arrays import Array, Complexes
from gfdm_model.errors import InputError, real_number
from gfdm_model.files.captures.recording import Recording
from gfdm_model.files.captures.signal_files import is_raw, read_samples
from gfdm_model.files.captures.signal_writer import StreamWriter, opened
from gfdm_model.files.captures.streams import raw_stream
from gfdm_model.files.designs.design_file import DesignSource, load_design
from gfdm_model.files.reading import PathLike
from gfdm_model.link.air import LEVEL_DB, Air, link_simulation
from gfdm_model.link.channel_set import ChannelSet
from gfdm_model.link.impairments import Impairments
from gfdm_model.link.raw_stream import RawStream
from gfdm_model.link.user_arrays import as_numbers

_PIECE = 1 << 16


@dataclass(frozen=True, kw_only=True, eq=False)
class Reception:
    """`samples` is [time, receive], or None if they went to a raw file or were split.

    `taps` [receive, transmit, tap] is the channel at the first sample, with unit mean power.
    """

    samples: Array | None = field(repr=False)
    taps: Complexes = field(repr=False)
    files: tuple[str, ...]  # that hold the samples
    length: int  # in samples
    clipped: int  # parts, by the ADC or in a file of integers


def channel(
    design: DesignSource,
    samples: Any,
    *,
    snr_db: float,
    impairments: Impairments | None = None,
    output: PathLike | None = None,
    split: bool = False,
    level_db: float = LEVEL_DB,
    seed: int = 0,
    samples_format: str | None = None,
    profile: str | ChannelSet = "exponential",
    sample_rate: float | None = None,
    delay_spread: float | None = None,
    transmit_correlation: float = 0.0,
    receive_correlation: float = 0.0,
    correlation_model: str = "exponential",
    progress: Callable[[int, int], None] | None = None,
    overwrite: bool = False,
) -> Reception:
    """Send `samples` through one draw of a channel, noise and the radios (see docs/vectors/radio-link.md).

    They are [time, transmit]: an array, a file from `transmit`, or a list of files, one for each antenna.
    `snr_db` is Es/N0, and `level_db` a burst's mean power against a full-scale tone. The channel's settings
    are those of `Simulation`, and the output's those of `transmit`.
    """
    design, impairments = load_design(design), impairments or Impairments()
    simulation = link_simulation(
        snr_db=snr_db,
        seed=seed,
        profile=profile,
        sample_rate=sample_rate,
        delay_spread=delay_spread,
        transmit_correlation=transmit_correlation,
        receive_correlation=receive_correlation,
        correlation_model=correlation_model,
    )
    air = Air(design, simulation, impairments, sample_rate)
    level_db = real_number("the level in dB", level_db, -200, 60)
    recordings = recordings_of(samples, samples_format, design.transmit)
    sent = raw_stream(recordings, design.transmit, "transmit")
    length = air.length(sent)
    sink = StreamWriter(output, (length, design.receive), "a simulated recording", split=split, clip=False)
    with opened(sink.sinks, [file for each in recordings for file in each.files], overwrite):
        sink.write(air.received(sent, _burst_power(sent), level_db), progress)
    return Reception(
        samples=sink.result(),
        taps=air.taps,
        files=sink.files,
        length=length,
        clipped=air.clipped + sink.clipped,
    )


def recordings_of(
    samples: Any, form: str | None, antennas: int, *, interleaved: bool = False
) -> list[Recording]:
    """Of an array, a file or a list of files. A lone raw file can only hold the antennas in turn."""
    paths = [samples] if isinstance(samples, str | os.PathLike) else samples
    if not (isinstance(paths, list | tuple) and all(isinstance(each, str | os.PathLike) for each in paths)):
        return [Recording("the stream", as_numbers("samples", samples), ())]
    if interleaved and len(paths) > 1:
        raise InputError(f"interleaved samples are one file, not {len(paths)}")
    in_turn = antennas if len(paths) == 1 and (interleaved or is_raw(paths[0], form)) else None
    return [each for path in paths for each in read_samples(path, form, interleaved=in_turn)]


def _burst_power(sent: RawStream) -> float:
    """On each antenna, where the stream is not silent."""
    energy, count = 0.0, 0
    for first in sent.span[::_PIECE]:
        samples = sent.read(first, _PIECE)
        energy, count = energy + np.vdot(samples, samples).real, count + int(samples.any(axis=0).sum())
    if not energy:
        raise InputError("the samples are all zero, so no SNR can be set")
    return float(energy / count / sent.antennas)
