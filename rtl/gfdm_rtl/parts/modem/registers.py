"""The modem's registers. The RTL, the datasheet, the C header and the SystemRDL file all come from here."""

import json
import zlib
from typing import NamedTuple

from gfdm_model.design.design import Design, result_settings
from gfdm_model.design.steps import per_design
from gfdm_model.parts.burst_receiver.finder import LEVEL, frequency_format, full_strength, search_of
from gfdm_model.parts.burst_receiver.header import SNR

COUNTERS = {
    "triggers": "Candidates of the search",
    "bad_headers": "Headers that did not pass, most of them from false triggers",
    "good_crcs": "Packets whose CRC held, dropped ones too",
    "bad_crcs": "Packets whose CRC failed, or that were cut",
    "dropped_packets": "Packets for which the output had no room",
    "clipped_samples": "Samples with a part at full scale on any antenna",
}


class Field(NamedTuple):
    name: str
    low: int  # its lowest bit
    width: int
    meaning: str
    reset: int = 0
    is_signed: bool = False

    @property
    def mask(self) -> int:
        return (1 << self.width) - 1 << self.low


class Register(NamedTuple):
    name: str
    address: int
    fields: tuple[Field, ...]
    is_writable: bool = False

    @property
    def reset(self) -> int:
        return sum(field.reset << field.low for field in self.fields)


def identity(design: Design) -> int:
    """Two designs with the same bits have the same one, whatever their speed."""
    return zlib.crc32(json.dumps(result_settings(design), sort_keys=True, default=repr).encode())


@per_design
def registers_of(design: Design) -> tuple[Register, ...]:
    full, frequency = full_strength(design), frequency_format(design)
    control = (
        Field(
            "transmit",
            0,
            1,
            "While 0, payloads wait, but for two bytes in the port. Whole packets still go",
            1,
        ),
        Field("receive", 1, 1, "While 0, samples are taken and ignored", 1),
        Field(
            "loopback", 2, 1, "While 1, packets go to the receiver. The DAC gets none, and the ADC is ignored"
        ),
    )
    threshold = f"The least strength of a packet. A clean one has about {full}"
    turns = f"The last packet's carrier offset, in 2^-{frequency.fraction} turns a sample"
    readings = (
        Field("level", 0, LEVEL.width, "The last packet's level against full scale, in 0.376 dB", 0, True),
        Field("snr", 16, SNR.width, "That level against the noise, in 0.376 dB", 0, True),
    )
    listed = [
        (
            "identity",
            [Field("value", 0, 32, "A CRC-32 of all in the design that decides a bit", identity(design))],
        ),
        ("control", control),
        (
            "threshold",
            [Field("value", 0, (3 * full // 2).bit_length(), threshold, search_of(design).threshold)],
        ),
        *((name, [Field("count", 0, 32, f"{text}, since a reset")]) for name, text in COUNTERS.items()),
        ("frequency", [Field("value", 0, frequency.width, turns, 0, True)]),
        *((f"antenna{r}", readings) for r in range(design.receive)),
    ]
    return tuple(
        Register(name, 4 * number, tuple(fields), name in ("control", "threshold"))
        for number, (name, fields) in enumerate(listed)
    )
