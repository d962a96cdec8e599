"""A payload as packets that a radio can play."""

import math
import os
from collections.abc import Callable, Iterator
from dataclasses import dataclass, field

import numpy as np

from gfdm_model.arithmetic.arrays import Array, join_parts
from gfdm_model.chain.runner import Runner
from gfdm_model.chains import check_computable, computed_units
from gfdm_model.design.design import Design
from gfdm_model.design.signals import new_tally
from gfdm_model.errors import InputError, whole_number
from gfdm_model.files.captures.signal_writer import StreamWriter, opened
from gfdm_model.files.designs.design_file import DesignSource, load_design
from gfdm_model.files.reading import PathLike, read_bytes
from gfdm_model.parts.transmitter import floating as in_floating_point
from gfdm_model.parts.transmitter.layout import layout_of
from gfdm_model.parts.transmitter.stimuli import SEEDS, TRANSMITTER, Packet, Packets
from gfdm_model.vectors.transmission import MAX_GAP, silence

MAX_BYTES = 1 << 26
PACKET_BYTES = 1000


@dataclass(frozen=True, kw_only=True, eq=False)
class SentPackets:
    samples: Array | None = field(repr=False)  # [time, transmit], unless they went to raw or split files
    files: tuple[str, ...]
    length: int  # in samples
    packets: int
    starts: tuple[int, ...] = field(repr=False)  # each packet's first sample
    back_off_db: float
    peak_db: float  # the largest part, against full scale
    clipped: int  # values that overflowed on the way; or in floating point, parts


def check_modulation_chosen(design: Design, modulation: str | None) -> None:
    if modulation is None and design.has_modulation_list:
        raise InputError(f"the design takes {' or '.join(design.modulations)}: choose one with --modulation")


def transmit_packets(
    design: DesignSource,
    payload: bytes | PathLike,
    *,
    output: PathLike | None = None,
    modulation: str | None = None,
    rate: str = "1/2",
    packet_bytes: int | None = None,
    training_interval: int = 0,
    gap: int | None = None,
    back_off_db: float | None = None,
    floating: bool = False,
    split: bool = False,
    progress: Callable[[int, int], None] | None = None,
    overwrite: bool = False,
) -> SentPackets:
    """Send some bytes, or a file, by a modem's bit-true transmitter; or with `floating`, by the exact one.

    Each packet but the last has `packet_bytes`: by default 1000, or `max_payload` if that is less.
    `back_off_db` replaces the design's. `output`, `gap`, `split` and `overwrite` are those of `transmit`.
    """
    design = load_design(design)
    units = computed_units(design, TRANSMITTER)
    design = design if back_off_db is None else design.replace(back_off=back_off_db)
    check_computable(design)
    check_modulation_chosen(design, modulation)
    inputs = [payload] if isinstance(payload, str | os.PathLike) else []
    given = read_bytes(inputs[0], MAX_BYTES) if inputs else payload
    if not isinstance(given, bytes | bytearray):
        raise InputError(f"a payload is bytes or a file's name, not {type(payload).__name__}")
    if not (data := np.frombuffer(given, np.uint8)).size:
        raise InputError("the payload is empty, and a packet has at least one byte")
    size = min(PACKET_BYTES, design.max_payload) if packet_bytes is None else packet_bytes
    settings = Packets(
        packet_bytes=size, modulation=modulation, rate=rate, training_interval=training_interval
    )
    full, layout = settings.header(design, 0), layout_of(design)
    gap, count = (
        whole_number("the gap", design.block_samples if gap is None else gap, 0, MAX_GAP),
        -(-len(data) // size),
    )

    period, last = (
        gap + layout.packet_samples(full._replace(length=each))
        for each in (size, len(data) - (count - 1) * size)
    )
    length, overflows = (count - 1) * period + last + gap, new_tally()
    sink = StreamWriter(
        output, (length, design.transmit), f"{count} GFDM packets", split=split, clip=True, codes=not floating
    )

    def pieces() -> Iterator[Array]:
        for number in range(count):
            own = data[number * size :][:size]
            header = full._replace(length=len(own), seed=number % SEEDS)
            yield from silence(design, gap)
            if floating:
                yield in_floating_point.samples_of(
                    design, in_floating_point.spectra(design, header, own.tobytes())
                )
                continue
            stages, tallies = Runner(design, units).run(Packet(header, own).codes(design, overflows))
            overflows[:] += sum(tallies)
            yield join_parts(stages["dac"]) * design.formats["dac"].lsb
        yield from silence(design, gap)

    with opened(sink.sinks, inputs, overwrite):
        sink.write(pieces(), progress)
    return SentPackets(
        samples=sink.result(),
        files=sink.files,
        length=length,
        packets=count,
        starts=tuple(range(gap, count * period, period)),
        back_off_db=design.back_off,
        peak_db=20 * math.log10(sink.peak) if sink.peak else -math.inf,
        clipped=sink.clipped + int(overflows.sum()),
    )
