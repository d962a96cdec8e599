"""The screens of a modem's whole link, which rank candidates, and what its verdict measures beside a loss.

Lost packets are too few to rank by. So a few packets' LLRs are set against those of an ample design, and only
the decoder, which is quick, is run on many.
"""

import math
from collections.abc import Iterator
from dataclasses import dataclass, field, replace

import numpy as np

from gfdm_model.arithmetic.arrays import Codes, Reals, join_parts, split_parts
from gfdm_model.chain.runner import Runner
from gfdm_model.chain.stage import Stages
from gfdm_model.chains import computed_units, effort_of
from gfdm_model.design.design import Design
from gfdm_model.design.signals import SIGNAL_INDEX, named_overflows, new_tally
from gfdm_model.errors import InputError
from gfdm_model.link.stimulus import whole_sets
from gfdm_model.packets.simulated import RadioPackets, transmitted
from gfdm_model.parts.burst_receiver.borrowed import PAYLOAD_DECODER
from gfdm_model.parts.burst_receiver.rows import BURST_RECEIVER
from gfdm_model.parts.burst_receiver.unmapper import UNMAPPER
from gfdm_model.parts.burst_receiver.unpacker import UNPACKER
from gfdm_model.parts.ldpc import settings as decoding
from gfdm_model.parts.transmitter.floating import samples_of, spectra
from gfdm_model.parts.transmitter.stimuli import TRANSMITTER
from gfdm_model.studies.word_lengths.screen import Score, relative_entropy

# Rounding noise is white, so it falls in the neighbours' bands too, where no packet error rate shows it.
MOST_TRANSMIT_ERROR_DB = -45.0
_FEW_PACKETS, _MANY_PACKETS, _LOST_PACKETS = 12, 250, 25
_STEP_DB = 0.5
_RAW_FLOOR = 1e-3  # the share of bits that may be wrong at a high SNR, for the code to correct
_HOPELESS_DB = 10.0


def transmit_error_db(design: Design, link: RadioPackets) -> float:
    """Against floating point that clips as `body` does, since `back_off` decides that."""
    error = power = 0.0
    for channel in range(2):
        (packet,) = link.sent(design, channel, floating=True).packets
        bodies = np.fft.ifft(
            spectra(design, packet.header, packet.payload.astype(np.uint8).tobytes()), norm="ortho"
        )
        exact = split_parts(
            samples_of(design, np.fft.fft(join_parts(split_parts(bodies).clip(-1, 1)), norm="ortho"))
        )
        error += float(np.square(split_parts(transmitted(design, packet)) - exact).sum())
        power += float(np.square(exact).sum())
    return 10 * math.log10(error / power)


def link_overflows(design: Design, link: RadioPackets) -> dict[str, int]:
    """Over the first packets, and without the decoder's, which saturates on every sure bit."""
    tally = new_tally()
    for channel in range(min(link.channels, _MANY_PACKETS)):
        (packet,) = (sent := link.sent(design, channel)).packets
        adc, clipped = design.formats["adc"].encode(split_parts(link.recorded(design, channel, sent)))
        tally[SIGNAL_INDEX["adc"]] += clipped
        for top, given in ((TRANSMITTER, packet.codes(design, tally)), (BURST_RECEIVER, {"adc": adc})):
            tally += sum(Runner(design, computed_units(design, top)).run(given)[1])
    return {name: n for name, n in named_overflows(tally).items() if name not in decoding.SETTINGS.signals}


def _received(design: Design, link: RadioPackets, channel: int) -> Stages:
    units = computed_units(design, BURST_RECEIVER)
    samples = link.recorded(design, channel, link.sent(design, channel))
    adc = design.formats["adc"].encode(split_parts(samples))[0]
    return Runner(design, units[: units.index(UNMAPPER)]).run({"adc": adc})[0]


def _llrs(design: Design, link: RadioPackets, channel: int) -> Reals:
    """There are none if the packet or its header was missed."""
    llr: Codes = _received(effort_of(design).ample(), link, channel)["payload_llr"]
    return np.asarray(
        llr[..., : design.using(link.modulation).constellation.bits] * design.formats["llr"].lsb
    )


def _exact_llrs(ample: Design, link: RadioPackets) -> dict[int, Reals]:
    """By channel. A user's own set is sampled evenly."""
    span = whole_sets(link, _FEW_PACKETS)
    found = {n: _llrs(ample, link, n) for n in range(0, span, max(span // _FEW_PACKETS, 1))}
    return {channel: llr for channel, llr in found.items() if llr.size}


def _paired(design: Design, link: RadioPackets, exact: dict[int, Reals]) -> Iterator[tuple[Reals, Reals]]:
    return ((each, _llrs(design, link, channel)) for channel, each in exact.items())


@dataclass(frozen=True)
class _Decoding:
    """The LLRs of many packets, a step under the target's SNR and at it, and how often each decoder fails."""

    ample: Design
    given: tuple[list[Stages], ...]
    _lost: dict[Design, list[int]] = field(default_factory=dict)

    @classmethod
    def draw(cls, ample: Design, link: RadioPackets, per: float) -> "_Decoding":
        channels = range(whole_sets(link, max(_MANY_PACKETS, math.ceil(_LOST_PACKETS / per))))
        read = {name for unit in (UNMAPPER, UNPACKER) for name in unit.reads}

        def kept(stages: Stages) -> Stages:
            return {
                n: x.astype(np.int16) if n == "payload_llr" else x for n, x in stages.items() if n in read
            }

        links = (replace(link, snr_db=link.snr_db - _STEP_DB), link)
        return cls(ample, tuple([kept(_received(ample, each, n)) for n in channels] for each in links))

    def lost(self, design: Design) -> list[int]:
        own = self.ample.replace(formats={name: design.formats[name] for name in decoding.SETTINGS.signals})
        if own not in self._lost:
            self._lost[own] = [sum(self._is_lost(own, each) for each in packets) for packets in self.given]
        return self._lost[own]

    def _is_lost(self, design: Design, given: Stages) -> bool:
        stages = {**given, "payload_llr": given["payload_llr"].astype(np.int64)}
        return not Runner(design, [UNMAPPER, PAYLOAD_DECODER, UNPACKER]).run(stages)[0]["status_crc_ok"].any()

    def loss_db(self, design: Design) -> float:
        # One more of each keeps an empty count from deciding.
        (lower, upper), own = (np.add(self.lost(each), 1) for each in (self.ample, design))
        return float(
            math.log(own.sum() / (lower + upper)) * _STEP_DB / math.log(max(lower, upper + 1) / upper)
        )


@dataclass(frozen=True)
class PacketLlrs:
    """At the target's SNR: the information that the LLRs lose, and the packets that the decoder does."""

    link: RadioPackets
    exact: dict[int, Reals]
    equivocation_per_db: float
    decoding: _Decoding

    @classmethod
    def draw(cls, ample: Design, link: RadioPackets, per: float) -> "PacketLlrs":
        exact, noisier = (
            _exact_llrs(ample, replace(link, snr_db=link.snr_db - db)) for db in (0, 2 * _STEP_DB)
        )
        both = exact.keys() & noisier.keys()
        # An exact LLR tells how unsure it is: that is a bit, less what it adds to an LLR of 0.
        now, before = (
            sum(x[n].size - relative_entropy(x[n], 0 * x[n]) for n in both) for x in (exact, noisier)
        )
        if before <= now:
            raise InputError(
                f"at {link.snr_db:g} dB and {link.level_db:g} dBFS, the packets are lost before their LLRs "
                "can rank any formats: raise the level, or lower the target"
            )
        per_db = now * math.log(before / now) / (2 * _STEP_DB)
        return cls(link, {n: exact[n] for n in both}, per_db, _Decoding.draw(ample, link, per))

    def score(self, design: Design) -> Score:
        excess = 0.0
        for exact, found in _paired(design, self.link, self.exact):
            if found.shape != exact.shape:
                return Score(_HOPELESS_DB, 0)
            excess += relative_entropy(exact, found)
        return Score(excess / self.equivocation_per_db + self.decoding.loss_db(design), 0)


@dataclass(frozen=True)
class CleanPackets:
    """At a high SNR: wrong bits, and the transmitter's rounding. All that is allowed weighs `room_db`."""

    link: RadioPackets
    exact: dict[int, Reals]
    room_db: float

    @classmethod
    def draw(cls, ample: Design, link: RadioPackets, room_db: float) -> "CleanPackets":
        return cls(link, dict(list(_exact_llrs(ample, link).items())[::2]), room_db)

    def score(self, design: Design) -> Score:
        wrong = [
            np.mean(exact * found < 0) if found.shape == exact.shape else 1
            for exact, found in _paired(design, self.link, self.exact)
        ]
        rounding = 10 ** ((transmit_error_db(design, self.link) - MOST_TRANSMIT_ERROR_DB) / 10)
        return Score(self.room_db * max(sum(wrong) / max(len(wrong), 1) / _RAW_FLOOR, rounding), 0)
