"""One packet through several receivers, and the campaign that hands such work out."""

import functools
import math
from collections.abc import Sequence
from concurrent.futures import CancelledError
from dataclasses import dataclass, replace
from threading import Event
from typing import Any, NamedTuple

import numpy as np

from gfdm_model.arithmetic.arrays import Complexes
from gfdm_model.chains import detector_of
from gfdm_model.design.design import Design
from gfdm_model.design.keys import LLR_CLIP
from gfdm_model.design.steps import per_design
from gfdm_model.files.designs.design_tables import design_to_tables
from gfdm_model.link.channel import frequency_response
from gfdm_model.link.impairments import Impairments
from gfdm_model.packets.listener import Trigger, listen
from gfdm_model.packets.simulated import RadioPackets, Sent
from gfdm_model.parts.burst_receiver.floating import PayloadPath
from gfdm_model.parts.burst_receiver.settings import nominal_power
from gfdm_model.parts.ldpc import settings as decoding
from gfdm_model.parts.transmitter.layout import SIGNS, Kind, fades, layout_of
from gfdm_model.parts.transmitter.packet import block_labels
from gfdm_model.studies.engine.campaign import BaseCampaign, versions
from gfdm_model.studies.engine.trial import Arm

RECEIVERS = ("fixed", "float", "known", "reference")
_FINE_BITS = 5  # of an LLR's fraction: more change no packet error rate measurably


class Losses(NamedTuple):
    """Each error is also one of the four others."""

    errors: int = 0
    missed: int = 0
    bad_header: int = 0
    bad_crc: int = 0
    wrong_payload: int = 0


def losses_of(design: Design, sent: Sent, triggers: Sequence[Trigger]) -> Losses:
    """For a recording of one packet."""
    (packet,), (start,) = sent.packets, sent.starts
    if payloads := [each.payload for each in triggers if each.payload is not None]:
        return _delivered(sent, payloads)
    if any(each.header == packet.header for each in triggers):
        return Losses(1, bad_crc=1)
    reach = layout_of(design).period + design.cyclic_prefix
    is_found = any(abs(each.start - start) <= reach for each in triggers)
    return Losses(1, bad_header=1) if is_found else Losses(1, missed=1)


def _delivered(sent: Sent, payloads: list[bytes]) -> Losses:
    is_right = payloads == [sent.packets[0].payload.astype(np.uint8).tobytes()]
    return Losses() if is_right else Losses(1, wrong_payload=1)


@per_design
def with_a_fine_decoder(design: Design) -> Design:
    """The decoder's own algorithm, with all but no rounding. The design's ranges may be at fault."""
    usual = design.replace(llr_clip=LLR_CLIP, formats=None)
    specs = {name: usual.formats[name] for name in ("llr", *decoding.SETTINGS.signals)}
    return usual.replace(
        formats={
            name: replace(
                spec, width=spec.width - spec.fraction + _FINE_BITS, fraction=_FINE_BITS, rounding="half-even"
            )
            for name, spec in specs.items()
        }
    )


def _best_timing(design: Design, taps: Complexes) -> tuple[int, float]:
    """How late to take each block, and the power that the ramps and its neighbours then leak into it."""
    count, fade = taps.shape[-1], fades(design)
    # The share of each sample that is not the block's own, from `count` before its prefix.
    clean = np.zeros(design.block_samples - design.window)
    foreign = np.concatenate([np.ones(count), fade, clean, 1 - fade, np.ones(count)])
    sums = np.cumsum(np.append(0, 2 * foreign**2)) / design.block_size
    firsts = count + design.cyclic_prefix + np.arange(design.window + 1)[:, None] - np.arange(count)
    leaks = (sums[firsts + design.block_size] - sums[firsts]) @ (np.abs(taps) ** 2).mean(axis=(0, 1))
    return int(leaks.argmin()), float(leaks.min()) * nominal_power(design)


def _known(design: Design, link: RadioPackets, channel: int, sent: Sent) -> Losses:
    """The same channel and noise between ideal radios, with the timing, response, N0 and header given."""
    layout, header, noise = layout_of(design), sent.packets[0].header, 10 ** (-link.snr_db / 10)
    # At this power the channel has unit gain.
    power, path = nominal_power(design) + noise, PayloadPath(design, detector_of(design))
    ideal = sent._replace(radios=Impairments())
    samples: Complexes = replace(link, level_db=0).recorded(design, channel, ideal) * math.sqrt(power)
    path.start(header)
    taps, size = link.simulation.taps(design, channel), design.block_size
    late, leak = _best_timing(design, taps)
    path.set_channel(
        frequency_response(taps, size) * np.exp(2j * np.pi * late * np.arange(size) / size), noise + leak
    )
    blocks = samples[sent.starts[0] + len(SIGNS) * layout.period + late :]
    for number in np.flatnonzero(layout.kinds(header)[1:] == Kind.PAYLOAD):
        path.detect(blocks[number * design.block_samples :][: design.block_samples].T)
    stages = path.flush()
    if not stages["status_crc_ok"].all():
        return Losses(1, bad_crc=1)
    return _delivered(sent, [stages["received"].astype(np.uint8).tobytes()])


@dataclass(frozen=True)
class PacketCampaign(BaseCampaign[Losses]):
    """An arm's detector is one of `RECEIVERS`, and its design gives the transmitter too."""

    arms: tuple[Arm, ...]
    link: RadioPackets
    snr_db: tuple[float, ...]
    tally = Losses

    @property
    def channels(self) -> int:
        return self.link.channels

    def settings(self) -> dict[str, Any]:
        return {
            "study": "packet errors",
            "snr_db": self.snr_db,
            "arms": [{"receiver": name, "design": design_to_tables(design)} for design, name in self.arms],
            "stimulus": {k: v for k, v in self.link.describe(self.arms[0].design).items() if k != "snr_db"},
            "versions": versions(),
        }

    def work(self, snr_db: tuple[float, ...], channels: range) -> "PacketTrials":
        return PacketTrials(replace(self, snr_db=snr_db), channels)

    def symbols(self) -> int:
        design = self.arms[0].design
        return len(self.arms) * self.link.extent(design)["data_block"] // self.channels * block_labels(design)


@dataclass(frozen=True)
class PacketTrials:
    campaign: PacketCampaign
    channels: range

    def run(self, abandoned: Event | None = None) -> list[dict[float, list[Losses]]]:
        return [self._outcome(channel, abandoned) for channel in self.channels]

    def _outcome(self, channel: int, abandoned: Event | None) -> dict[float, list[Losses]]:
        links = {snr: replace(self.campaign.link, snr_db=snr) for snr in self.campaign.snr_db}

        @functools.cache
        def sent(design: Design, is_floating: bool) -> Sent:
            return self.campaign.link.sent(design, channel, floating=is_floating)

        @functools.lru_cache(maxsize=1)
        def recorded(snr: float, design: Design, is_floating: bool) -> Complexes:
            return links[snr].recorded(design, channel, sent(design, is_floating))

        def losses(snr: float, design: Design, name: str) -> Losses:
            if abandoned and abandoned.is_set():
                raise CancelledError
            if name == "known":
                return _known(design, links[snr], channel, sent(design, False))
            if is_reference := name == "reference":
                design = with_a_fine_decoder(design)
            triggers = listen(design, [recorded(snr, design, is_reference)], floating=name != "fixed")
            return losses_of(design, sent(design, is_reference), list(triggers))

        return {snr: [losses(snr, *arm) for arm in self.campaign.arms] for snr in links}
