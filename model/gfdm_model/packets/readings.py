"""What is reported of a packet, from the receiver's own stages."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from gfdm_model.acquisition.arrival import in_db
from gfdm_model.arithmetic.arrays import Reals, join_parts
from gfdm_model.design.design import Design
from gfdm_model.packets.listener import Trigger
from gfdm_model.parts.burst_receiver.aligner import silent_level
from gfdm_model.parts.burst_receiver.finder import frequency_format
from gfdm_model.parts.burst_receiver.geometry import payload_design
from gfdm_model.parts.burst_receiver.scalars import DECIBELS
from gfdm_model.parts.burst_receiver.settings import nominal_power
from gfdm_model.parts.ldpc.code import RATES
from gfdm_model.parts.transmitter.layout import layout_of
from gfdm_model.parts.transmitter.packet import MODULATIONS, labels_of
from gfdm_model.vectors.fit.excerpt import Excerpt


@dataclass(frozen=True, kw_only=True)
class ReceivedPacket:
    """One packet of a recording (see docs/vectors/packets.md). A tuple is by receive antenna.

    What comes from its header, or after it, is None or empty if the header failed.
    """

    start: int  # its first sample
    crc_ok: bool
    frequency_offset: float  # in FFT bins
    level_db_each: tuple[float, ...]  # against a full-scale tone, after the gain
    bytes: int | None = None
    modulation: str | None = None
    rate: str | None = None
    training_interval: int | None = None
    seed: int | None = None
    samples: int | None = None  # its length
    snr_db: float | None = None  # Es/N0
    snr_db_each: tuple[float, ...] = ()
    evm_db: float | None = None
    fault: str | None = None  # the name of what spoils it


class Reading(NamedTuple):
    packet: ReceivedPacket
    excerpts: list[Excerpt]  # for each estimate of its channel
    errors: Reals  # [block]: the mean power of its symbols' errors


def reading_of(design: Design, trigger: Trigger, origin: int) -> Reading:
    found: dict[str, Any] = {
        "start": origin + trigger.start,
        "crc_ok": trigger.payload is not None,
        "frequency_offset": float(trigger.frequency * frequency_format(design).lsb * design.block_size),
        "level_db_each": tuple((DECIBELS * trigger.level).tolist()),
    }
    if (header := trigger.header) is None or trigger.snr is None:
        return Reading(ReceivedPacket(**found), [], np.zeros(0))
    # The status record sets all that is received against its noise.
    each = (10 ** (DECIBELS * trigger.snr / 10) - 1).clip(min=0) / nominal_power(design)
    each[trigger.level <= silent_level(design)] = 0
    excerpts, layout = list(_excerpts(design, trigger)), layout_of(design)
    errors = _errors(design, trigger, excerpts) if excerpts else np.zeros(0)
    packet = ReceivedPacket(
        **found,
        bytes=header.length,
        modulation=MODULATIONS[header.modulation],
        rate=RATES[header.rate],
        training_interval=header.training_interval,
        seed=header.seed,
        samples=layout.packet_samples(header),
        snr_db=in_db(each.mean()),
        snr_db_each=tuple(map(in_db, each)),
        evm_db=in_db(errors.mean()) if excerpts else None,
    )
    return Reading(packet, excerpts, errors)


def _excerpts(design: Design, trigger: Trigger) -> Iterator[Excerpt]:
    """What the detector was given, as blocks in time."""
    assert trigger.header is not None
    narrowed, formats = payload_design(design).using(MODULATIONS[trigger.header.modulation]), design.formats
    for response, noise, blocks in (each for each in trigger.stretches if each.blocks):
        grouped = join_parts(np.array(blocks)) * (formats["spectrum"].lsb / design.fft_gain)
        bins = np.zeros((len(blocks), design.receive, design.block_size), np.complex128)
        by_antenna = grouped.reshape(len(blocks), -1, design.receive, design.subsymbols).swapaxes(1, 2)
        bins[..., layout_of(design).data_bins] = by_antenna
        samples = np.fft.ifft(bins, norm="ortho")[..., np.arange(-design.cyclic_prefix, design.block_size)]
        estimate = np.moveaxis(join_parts(response), 0, 2) * formats["response"].lsb
        yield Excerpt(narrowed, 0, 0, samples, estimate, noise * formats["noise"].lsb, 1)


def _errors(design: Design, trigger: Trigger, excerpts: list[Excerpt]) -> Reals:
    """Against the symbols that were sent, if the CRC tells them. Decisions would hide the larger errors."""
    assert trigger.header is not None
    symbols, points = (
        np.concatenate([each.equalised() for each in excerpts]),
        trigger.header.constellation.points,
    )
    if trigger.payload is None:
        levels = np.unique(points.real)
        parts = np.stack([symbols.real, symbols.imag])
        nearest = levels[np.searchsorted((levels[1:] + levels[:-1]) / 2, parts)]
        return np.asarray(((parts - nearest) ** 2).sum(axis=0).mean(axis=(1, 2)))
    labels = labels_of(design, trigger.header, trigger.payload)
    sent = points[labels.reshape(len(labels), design.levels, -1).swapaxes(1, 2)]
    return np.asarray((np.abs(symbols - sent) ** 2).mean(axis=(1, 2)))
