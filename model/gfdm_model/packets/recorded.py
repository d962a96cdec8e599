"""A user's recording as the burst receiver's input."""

import functools
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np

from gfdm_model.arithmetic.arrays import Complexes
from gfdm_model.chains import computed_units
from gfdm_model.design.design import Design
from gfdm_model.errors import InputError, real_number
from gfdm_model.files.captures.streams import raw_stream
from gfdm_model.files.designs.design_file import DesignSource, load_design
from gfdm_model.files.reading import PathLike
from gfdm_model.link.raw_stream import RawStream
from gfdm_model.link.stimulus import Stimulus
from gfdm_model.packets.scaling import PIECE, Scaling, scaling_of
from gfdm_model.packets.simulated import recording_extent
from gfdm_model.parts.burst_receiver.rows import BURST_RECEIVER
from gfdm_model.parts.burst_receiver.scenes import RawSamples, flush_samples
from gfdm_model.vectors.reception import recordings_of


@dataclass(frozen=True, eq=False)
class RecordedPackets(Stimulus):
    """It is scaled for its own design's `adc`."""

    design: Design
    stream: RawStream
    gain: float | None = None
    files: tuple[PathLike, ...] = ()
    chain, channels, blocks = BURST_RECEIVER, 1, 1

    @functools.cached_property
    def scaling(self) -> Scaling:
        """Not before it is needed, so that a recording too long for a vector set is refused at once."""
        return scaling_of(self.design, self.stream, self.gain)

    def pieces(self) -> Iterator[Complexes]:
        """[time, receive], and then the zeros that take the last packet through the receiver."""
        span = self.stream.span
        for first in span[::PIECE]:
            yield self.scaling.applied(self.stream.read(first, min(PIECE, span.stop - first)))
        yield np.zeros((flush_samples(self.design), self.stream.antennas), np.complex128)

    def extent(self, design: Design) -> dict[str, int]:
        return recording_extent(design, 1, len(self.stream.span) + flush_samples(design))

    def describe(self, design: Design) -> dict[str, Any]:
        if (design.receive, flush_samples(design)) != (self.stream.antennas, flush_samples(self.design)):
            raise InputError("the recording was read for a design with other antennas or another waveform")
        dc = [[each.real, each.imag] for each in self.scaling.dc.tolist()]
        return {"kind": "recording", "gain": self.scaling.gain} | (
            {"dc": dc} if self.scaling.removes_dc else {}
        )

    def chunks(self, design: Design, channel: int) -> Iterator[Any]:
        yield RawSamples(np.concatenate(list(self.pieces())))


def read_recording(
    design: DesignSource,
    samples: Any,
    *,
    samples_format: str | None = None,
    interleaved: bool = False,
    oversampling: int | None = None,
    gain: float | None = None,
) -> RecordedPackets:
    """A stimulus for the top `burst_receiver`: a recording, scaled and flushed as `receive` does it.

    The keywords are those of `receive`. Its `files` are those that it reads.
    """
    design = load_design(design)
    computed_units(design, BURST_RECEIVER)  # refuses a design that is no modem
    gain = None if gain is None else real_number("the gain", gain, 1e-100, 1e100)
    recordings = recordings_of(samples, samples_format, design.receive, interleaved=interleaved)
    stream = raw_stream(recordings, design.receive)
    if not stream.span:
        raise InputError("one antenna's recording starts after another's has ended")
    files = tuple(file for each in recordings for file in each.files)
    return RecordedPackets(design, stream.decimated(oversampling), gain, files)
