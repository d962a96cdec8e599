"""From a recording of any length to the payloads of its packets."""

import bisect
import io
from collections.abc import Callable, Iterator
from contextlib import AbstractContextManager, nullcontext
from dataclasses import dataclass, field, replace
from typing import Any, BinaryIO

import numpy as np

from gfdm_model.acquisition import survey
from gfdm_model.acquisition.causes import Fault
from gfdm_model.arithmetic.arrays import Complexes
from gfdm_model.chains import check_computable
from gfdm_model.errors import InputError
from gfdm_model.files.arrays.block_sink import MAX_IN_MEMORY
from gfdm_model.files.atomic import atomic_file, check_writable, protecting
from gfdm_model.files.designs.design_file import DesignSource
from gfdm_model.files.reading import PathLike
from gfdm_model.packets import faults
from gfdm_model.packets.holes import holes_in
from gfdm_model.packets.listener import listen
from gfdm_model.packets.readings import ReceivedPacket, reading_of
from gfdm_model.packets.recorded import RecordedPackets, read_recording
from gfdm_model.packets.scaling import FAINT_CODES
from gfdm_model.parts.transmitter.layout import layout_of

_NAMED_HOLES = 4
_CLIPPED = 1e-4  # of the values: a spike is less


@dataclass(frozen=True, kw_only=True, eq=False)
class ReceivedPackets:
    """`packets` are those that were found, good or not. `missed` counts others that seem to have been sent.

    `payload` is None if it went to a file, and `length` is its number of bytes. The samples were multiplied
    by `gain`, after which full scale is 1.
    """

    payload: bytes | None = field(repr=False)
    length: int
    packets: tuple[ReceivedPacket, ...] = field(repr=False)
    missed: int
    gain: float
    warnings: tuple[str, ...]
    floating: bool
    recording: RecordedPackets = field(repr=False)

    @property
    def failed(self) -> int:
        """With those that were missed."""
        return self.missed + sum(not each.crc_ok for each in self.packets)

    @property
    def passed(self) -> bool:
        """There is a packet, and no sign of a hole."""
        return bool(self.packets) and not self.failed


def receive(
    design: DesignSource,
    samples: Any,
    *,
    output: PathLike | None = None,
    floating: bool = False,
    samples_format: str | None = None,
    interleaved: bool = False,
    oversampling: int | None = None,
    gain: float | None = None,
    progress: Callable[[int, int], None] | None = None,
    overwrite: bool = False,
) -> ReceivedPackets:
    """Run a modem's bit-true burst receiver, or with `floating` the exact one (see docs/vectors/packets.md).

    `samples` are [time, receive] at any scale: an array, a file, or a list of files, one for each antenna.
    The payloads whose CRC holds are joined in order, and stream to `output` if that is given. `gain` replaces
    the one that is derived. `progress` is called with the samples done and in all. The other keywords are
    those of `read_capture`.
    """
    recording = read_recording(
        design,
        samples,
        samples_format=samples_format,
        interleaved=interleaved,
        oversampling=oversampling,
        gain=gain,
    )
    check_computable(recording.design)
    kept = io.BytesIO()
    sink: AbstractContextManager[BinaryIO] = nullcontext(kept)
    if output is not None:
        with protecting(*recording.files):
            check_writable(output, overwrite=overwrite)
        sink = atomic_file(output, overwrite=overwrite)

    with sink as file:

        def write(payload: bytes) -> None:
            if file.write(payload) and kept.tell() > MAX_IN_MEMORY:
                raise InputError(f"the payload is over {MAX_IN_MEMORY:,} bytes: give an output for it")

        heard, warnings = _Pass(recording, floating, write, progress), list[str]()
        if not any(each.bytes for each in heard.packets):
            start = heard.packets[0].start if heard.packets else recording.scaling.onset
            if (setting := faults.likely_setting(recording, start)) == faults.SWAPPED:
                recording = replace(recording, stream=recording.stream.conjugated(np.ones(1, bool)))
                heard, warnings = _Pass(recording, floating, write, progress), [survey.SWAPPED]
            else:
                warnings.append(_nothing_read(heard, setting))
        if recording.scaling.has_faint and not floating:
            heard.add_faint(_Pass(recording, True, lambda payload: None, None))
        holes = list(holes_in(recording, heard.packets))
        warnings += [*heard.warnings(), *(hole.text for hole in holes[:_NAMED_HOLES])]
        warnings += [f"and {len(holes) - _NAMED_HOLES} more such places"] if holes[_NAMED_HOLES:] else []
    return ReceivedPackets(
        payload=kept.getvalue() if output is None else None,
        length=sum(each.bytes or 0 for each in heard.packets if each.crc_ok),
        packets=tuple(heard.packets),
        missed=sum(hole.packets for hole in holes),
        gain=recording.scaling.gain,
        warnings=tuple(warnings),
        floating=floating,
        recording=recording,
    )


def converted(samples: Complexes) -> Complexes:
    """Floating point has the ADC's rails too, or one spike would deafen its DC filter for long."""
    return samples.view(np.float64).clip(-1, 1).view(np.complex128)


class _Pass:
    """One run through the recording."""

    def __init__(
        self,
        recording: RecordedPackets,
        floating: bool,
        write: Callable[[bytes], None],
        progress: Callable[[int, int], None] | None,
    ) -> None:
        design, self._recording, self._clipped = recording.design, recording, 0
        self.packets, self._faults = list[ReceivedPacket](), dict[int, Fault]()
        for trigger in listen(design, self._pieces(progress), floating=floating):
            if not faults.is_packet(recording, trigger):
                continue
            reading = reading_of(design, trigger, recording.stream.span.start)
            fault = faults.fault_of(recording, trigger, reading)
            self.packets.append(replace(reading.packet, fault=fault.name if fault else None))
            if fault:
                self._faults[reading.packet.start] = fault
            if trigger.payload:
                write(trigger.payload)

    def _pieces(self, progress: Callable[[int, int], None] | None) -> Iterator[Complexes]:
        done, length = 0, len(self._recording.stream.span)
        for piece in self._recording.pieces():
            self._clipped += int(np.count_nonzero(np.abs(piece.view(np.float64)) > 1))
            yield converted(piece)
            done += len(piece)
            if progress:
                progress(min(done, length), length)

    def add_faint(self, exact: "_Pass") -> None:
        """Those that only floating point receives, or finds at all."""
        reach, starts = layout_of(self._recording.design).period, [each.start for each in self.packets]
        faint_db = 20 * np.log10(FAINT_CODES * self._recording.design.formats["adc"].lsb)
        for packet in reversed(exact.packets):
            place = slice(*(bisect.bisect(starts, packet.start + side * reach) for side in (-1, 1)))
            own = self.packets[place]
            if max(packet.level_db_each) < faint_db and not any(each.crc_ok for each in own):
                self.packets[place] = [
                    replace(own[0] if own else packet, crc_ok=False, fault=faults.FAINT.name)
                ]
                self._faults[self.packets[place.start].start] = faults.FAINT

    def warnings(self) -> Iterator[str]:
        recording, stream = self._recording, self._recording.stream
        if survey.is_too_wide(recording.design, stream):
            yield survey.TOO_WIDE
        if recording.scaling.removes_dc:
            yield "the recording's DC would fill the ADC, so it is taken off first"
        if self._clipped > _CLIPPED * 2 * stream.antennas * len(stream.span):
            yield f"{self._clipped} values are clipped at a gain of {recording.scaling.gain:g}: lower --gain"
        yield from survey.grouped(sorted(self._faults.items()), "packet")
        troubled = (
            each for each in self.packets if each.fault in ("dead receive antenna", "header", "payload")
        )
        if (first := next(troubled, None)) and (
            antenna := faults.swapped_antenna(recording, first.start)
        ) is not None:
            yield f"the recording has I and Q swapped on receive antenna {antenna}"
        if stream.breaks:
            at, why = stream.breaks[0]
            others = f", and {len(stream.breaks) - 1} more" if stream.breaks[1:] else ""
            yield f"the recording has a gap before sample {at}, where {why}{others}"


def _nothing_read(heard: _Pass, setting: str | None) -> str:
    advice = f"The recording {setting}" if setting else "Check the design, the format and the sample rate"
    return f"{'no header could be read' if heard.packets else 'no packet was found'}. {advice}"
