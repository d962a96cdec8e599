"""Which triggers were packets, and what spoils them (see docs/vectors/packets.md)."""

import dataclasses
import itertools
from collections.abc import Iterator

import numpy as np

from gfdm_model.acquisition import causes
from gfdm_model.acquisition.causes import Fault
from gfdm_model.acquisition.settings import likely_prefixes
from gfdm_model.design.design import Design
from gfdm_model.errors import InputError
from gfdm_model.link.raw_stream import RawStream
from gfdm_model.packets.listener import Trigger, listen
from gfdm_model.packets.readings import Reading
from gfdm_model.packets.recorded import RecordedPackets
from gfdm_model.packets.scaling import shortest_packet
from gfdm_model.parts.burst_receiver.header import FAULTS
from gfdm_model.parts.transmitter.layout import SIGNS, layout_of

# The quiet after a loud packet gives a strength of up to 0.34, and noise passes the threshold by a little.
# Tones that start or end reach 0.55, so they are told by their spectrum.
_REAL, _OVER_THRESHOLD = 0.42, 0.1
_TONE = 0.15  # of the power in one bin. The signs spread each tone of a short training over 11
_DEAD_DB, _UNSEEN_DB = 20, -6  # under the best antenna; and an Es/N0 that the reading cannot tell from none
_GROWTH = 2.0  # of the errors' power, in a channel that changes
_CLEARER = 12  # codes of the status record's SNR: 4.5 dB
_LOOKED_AT = 8192  # samples of a packet
_TRIED, _OVERSAMPLINGS = 8, (2, 3, 4, 5, 6, 8, 10, 16)  # the first is in shortest packets

SWAPPED = "has I and Q swapped"
_END = Fault("end", "is cut short by the recording's end")
_CUT = Fault("cut", "is cut short by another trigger")
FAINT = Fault("faint", "is too faint beside the loudest signal for the ADC's bits: raise --gain for it")


def is_packet(recording: RecordedPackets, trigger: Trigger) -> bool:
    """Its header has a good CRC, or its short training was too clear to be anything else."""
    if trigger.verdict is not None and not trigger.verdict & 1:
        return True
    is_clear = trigger.strength > max(_REAL, recording.design.search_threshold + _OVER_THRESHOLD)
    return is_clear and not is_tone(recording, recording.stream.span.start + trigger.start)


def is_tone(recording: RecordedPackets, start: int) -> bool:
    """For the length of a short training."""
    samples = recording.scaling.applied(
        recording.stream.read(start, len(SIGNS) * layout_of(recording.design).period)
    )
    powers = (np.abs(np.fft.fft(samples - samples.mean(axis=0), axis=0)) ** 2).sum(axis=1)
    return bool(powers.max() > _TONE * powers.sum())


def fault_of(recording: RecordedPackets, trigger: Trigger, reading: Reading) -> Fault | None:
    stream, packet = recording.stream, reading.packet
    length = packet.samples or shortest_packet(recording.design)
    start = min(max(packet.start, stream.span.start), stream.span.stop - 1)
    of_radio = (
        causes.same_samples(stream, start)
        or causes.clipping(stream, start, min(length, _LOOKED_AT))
        or _dead_antenna(recording, reading)
    )
    if packet.crc_ok:
        return of_radio
    if gap := causes.gap_in(stream, packet.start, length):
        return gap
    if packet.start + length > stream.span.stop:
        return _END
    if trigger.is_cut or trigger.verdict is None:
        return _CUT
    if packet.start < stream.span.start - recording.design.cyclic_prefix:
        return causes.START
    if trigger.verdict and not trigger.verdict & 1:
        why = " and ".join(text for bit, text in enumerate(FAULTS) if trigger.verdict >> bit & 1)
        return Fault("refused header", f"has a header that this design refuses, for {why}")
    if cause := of_radio or causes.unsigned_bytes(stream, start):
        return cause._replace(text=f"fails, and {cause.text}")
    if trigger.verdict:
        return Fault("header", "has a header that fails its CRC")
    readings = f"fails its CRC, at an Es/N0 of {packet.snr_db:.1f} dB"
    if (
        len(reading.errors) > 2
        and reading.errors[len(reading.errors) // 2 :].mean() > _GROWTH * reading.errors[0]
    ):
        text = "its later blocks fit worse. If the channel changes, send with a shorter --training-interval"
        return Fault("changing channel", f"{readings}: {text}")
    return Fault("payload", readings)


def _dead_antenna(recording: RecordedPackets, reading: Reading) -> Fault | None:
    if not reading.excerpts:
        return None
    each = np.maximum(reading.packet.snr_db_each, _UNSEEN_DB)
    if each.min() < min(each.max() - _DEAD_DB, 0):
        return causes.dead_antenna("receive", int(each.argmin()))
    powers = (np.abs(reading.excerpts[0].response) ** 2).sum(axis=(0, 2))
    if powers.min() * 10 ** (_DEAD_DB / 10) < powers.max():
        return causes.dead_antenna("transmit", int(powers.argmin()))
    return None


def likely_setting(recording: RecordedPackets, start: int) -> str | None:
    """What a recording in which no header passes seems to be: one of those near `start` then does."""
    if unsigned := causes.unsigned_bytes(recording.stream, max(start, recording.stream.span.start)):
        return unsigned.text
    for design, stream, at, text in _others(recording.design, recording.stream, start):
        if any(each.header for each in _heard(design, stream, at)):
            return text
    return None


def swapped_antenna(recording: RecordedPackets, start: int) -> int | None:
    """One whose I and Q are swapped seems to hear only noise, until that is undone."""
    design, stream = recording.design, recording.stream

    def weakest(stream: RawStream) -> float:
        snrs = (each.snr.min() for each in _heard(design, stream, start) if each.snr is not None)
        return float(max(snrs, default=0))

    gains = [weakest(stream.conjugated(each)) for each in np.eye(design.receive, dtype=bool)]
    return int(np.argmax(gains)) if design.receive > 1 and max(gains) > weakest(stream) + _CLEARER else None


def _heard(design: Design, stream: RawStream, start: int) -> Iterator[Trigger]:
    size = shortest_packet(design)
    span = range(max(start - size, stream.span.start), min(start + _TRIED * size, stream.span.stop))
    return listen(design, RecordedPackets(design, dataclasses.replace(stream, span=span)).pieces())


def _others(design: Design, stream: RawStream, start: int) -> Iterator[tuple[Design, RawStream, int, str]]:
    yield design, stream.conjugated(np.ones(stream.antennas, bool)), start, SWAPPED
    converted, own = stream.source or (stream, 1)
    for factor in (each for each in (1, *_OVERSAMPLINGS) if each != own):
        text = f"has {factor} times the design's sample rate: give --oversampling {factor}"
        yield design, converted.decimated(factor), start * own // factor, text
    spacing = layout_of(design).spacing
    for turns, sign in itertools.product((1, 2, 3), (1, -1)):
        bins = sign * turns * spacing
        text = f"is about {bins:+} bins off, and the receiver takes ±{spacing / 2:g}: tune the radio"
        yield design, stream.turned(-bins / design.block_size), start, text
    for prefix in reversed(likely_prefixes(stream, start, design)):
        try:
            other = design.replace(cyclic_prefix=prefix)
        except InputError:
            continue
        if prefix != design.cyclic_prefix:
            text = (
                f"was sent with a cyclic_prefix of about {prefix}, and the design has {design.cyclic_prefix}"
            )
            yield other, stream, start, text
