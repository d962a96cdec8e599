"""Simulated recordings of a modem's packets."""

import dataclasses
import functools
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from gfdm_model.arithmetic.arrays import Complexes, join_parts
from gfdm_model.chain.runner import Runner
from gfdm_model.chains import computed_units
from gfdm_model.design.design import Design
from gfdm_model.design.signals import new_tally
from gfdm_model.errors import InputError, real_number, whole_number
from gfdm_model.link.air import LEVEL_DB, Air, link_simulation
from gfdm_model.link.channel_set import ChannelSet
from gfdm_model.link.impairments import Impairments
from gfdm_model.link.raw_stream import RawStream
from gfdm_model.link.stimulus import MAX_COUNT, Simulation, Stimulus
from gfdm_model.parts.burst_receiver.rows import BURST_RECEIVER
from gfdm_model.parts.burst_receiver.scenes import RawSamples, flush_samples
from gfdm_model.parts.transmitter.floating import samples_of, spectra
from gfdm_model.parts.transmitter.layout import layout_of
from gfdm_model.parts.transmitter.stimuli import TRANSMITTER, Packet, Packets

_OF_PACKETS = ("channels", "seed", "packet_bytes", "modulation", "rate", "training_interval")
_OF_LINK = ("snr_db", "seed", "profile", "sample_rate", "delay_spread", "correlation_model")
_CORRELATIONS = ("transmit_correlation", "receive_correlation")
_DRAWS = 6  # among a channel's random streams


def recording_extent(design: Design, recordings: int, samples: int) -> dict[str, int]:
    """At the most. From the first trigger on, every block is cut out, and it may hold payload."""
    blocks = recordings * (samples // design.block_samples)
    return {"channel": recordings, "sample": recordings * samples, "fft_block": blocks, "data_block": blocks}


class Sent(NamedTuple):
    """One recording before the channel. Nothing in it depends on the SNR."""

    packets: list[Packet]
    starts: list[int]
    stream: RawStream
    radios: Impairments


@dataclass(frozen=True, kw_only=True)
class RadioPackets(Stimulus):
    """`channels` recordings of `packets` random packets each, for the top `burst_receiver`.

    The packets are those of `Packets`, from the bit-true transmitter. Each recording has its own draw of the
    channel, whose settings are those of `Simulation`, and its own frequency and clock offsets, within ±
    those of `impairments`. `snr_db` is Es/N0, and `level_db` a packet's mean power against a full-scale tone.
    """

    channels: int = 2
    packets: int = 1
    seed: int = 0
    snr_db: float = 25.0
    level_db: float = LEVEL_DB
    packet_bytes: int | None = None
    modulation: str | None = None
    rate: str | None = None
    training_interval: int = 0
    profile: str | ChannelSet = "exponential"
    sample_rate: float | None = None
    delay_spread: float | None = None
    transmit_correlation: float = 0.0
    receive_correlation: float = 0.0
    correlation_model: str = "exponential"
    impairments: Impairments = dataclasses.field(default_factory=Impairments)
    chain, blocks = BURST_RECEIVER, 1

    def __post_init__(self) -> None:
        if not isinstance(self.impairments, Impairments):
            raise InputError(f"the impairments are an Impairments, not {type(self.impairments).__name__}")
        checked = {
            **{name: getattr(self._packets, name) for name in _OF_PACKETS},
            "snr_db": self.simulation.snr_db,
            "packets": whole_number("the packets of a recording", self.packets, 1, MAX_COUNT),
            "level_db": real_number("the level in dB", self.level_db, -200, 60),
        }
        for name, value in checked.items():
            object.__setattr__(self, name, value)

    @functools.cached_property
    def simulation(self) -> Simulation:
        return link_simulation(**{name: getattr(self, name) for name in (*_OF_LINK, *_CORRELATIONS)})

    @functools.cached_property
    def _packets(self) -> Packets:
        return Packets(**{name: getattr(self, name) for name in _OF_PACKETS})

    def extent(self, design: Design) -> dict[str, int]:
        layout = layout_of(design)
        longest = layout.packet_samples(self._packets.header(design, 0))
        each = self.packets * (longest + design.block_samples) + design.block_samples + _tail(design)
        return recording_extent(design, self.channels, each)

    def describe(self, design: Design) -> dict[str, Any]:
        computed_units(design, BURST_RECEIVER)  # refuses a design that is no modem
        Air(design, self.simulation, self.impairments, self.sample_rate)  # and settings that do not fit it
        radios = dataclasses.asdict(self.impairments).items()
        return {
            **self.simulation.describe(design),
            **self._packets.describe(design),
            **({"sample_rate": float(self.sample_rate)} if self.sample_rate else {}),
            **{
                name: list(value) if isinstance(value, tuple) else value
                for name, value in radios
                if value != getattr(Impairments, name)
            },
            "kind": "radio packets",
            "packets": self.packets,
            "level_db": self.level_db,
        }

    def chunks(self, design: Design, channel: int) -> Iterator[Any]:
        yield RawSamples(self.recorded(design, channel, self.sent(design, channel)))

    def sent(self, design: Design, channel: int, *, floating: bool = False) -> Sent:
        """One or two blocks of silence come first, and up to one lies between the packets."""
        generator = self.simulation.generator(channel, _DRAWS)
        frequency, clock = generator.uniform(-1, 1, 2)
        radios = dataclasses.replace(
            self.impairments,
            frequency_offset=frequency * self.impairments.frequency_offset,
            clock_offset=clock * self.impairments.clock_offset,
        )
        numbers = range(channel * self.packets, (channel + 1) * self.packets)
        packets = [packet for number in numbers for packet in self._packets.chunks(design, number)]
        pieces, starts, time = [], [], 0
        for packet in packets:
            gap = int(generator.integers(design.block_samples)) + (0 if time else design.block_samples)
            pieces.append(np.pad(transmitted(design, packet, floating=floating), ((gap, 0), (0, 0))))
            starts.append(time + gap)
            time += len(pieces[-1])
        samples = np.concatenate([*pieces, np.zeros((_tail(design), design.transmit))])
        stream = RawStream(
            design.transmit, range(len(samples)), lambda first, length: samples[first:][:length]
        )
        return Sent(packets, starts, stream, radios)

    def recorded(self, design: Design, channel: int, sent: Sent) -> Complexes:
        """[time, receive]"""
        air = Air(design, self.simulation, sent.radios, self.sample_rate, channel)
        return np.concatenate(list(air.received(sent.stream, 10 ** (-design.back_off / 10), self.level_db)))


def transmitted(design: Design, packet: Packet, *, floating: bool = False) -> Complexes:
    """[time, transmit], where full scale is 1. Floating point does not clip."""
    if floating:
        return samples_of(design, spectra(design, packet.header, packet.payload.astype(np.uint8).tobytes()))
    stages, _ = Runner(design, computed_units(design, TRANSMITTER)).run(packet.codes(design, new_tally()))
    return join_parts(stages["dac"]) * design.formats["dac"].lsb


def _tail(design: Design) -> int:
    """The receiver's timing may be late."""
    return flush_samples(design) + layout_of(design).period
