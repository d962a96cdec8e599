"""The picture of a link, for one packet of a recording."""

import dataclasses
from pathlib import Path

import numpy as np

from gfdm_model.arithmetic.arrays import Complexes
from gfdm_model.errors import InputError, whole_number
from gfdm_model.files.reading import PathLike
from gfdm_model.packets.listener import listen
from gfdm_model.packets.readings import Reading, ReceivedPacket, reading_of
from gfdm_model.packets.receiving import ReceivedPackets, converted
from gfdm_model.parts.burst_receiver.settings import nominal_power
from gfdm_model.parts.transmitter.layout import SIGNS, layout_of
from gfdm_model.reports.link_plot import SYMBOLS, check_plot_file, draw_every, link_sheet
from gfdm_model.reports.plots import save

_SPECTRUM_BLOCKS = 32


def plot_packets(
    received: ReceivedPackets, path: PathLike, *, packet: int | None = None, overwrite: bool = False
) -> None:
    """Draw one of the `packets` as the detector saw it, as PNG, SVG or PDF: by default the first."""
    check_plot_file(path, received.recording.files, overwrite)
    design, packets = received.recording.design, received.packets
    if not (drawable := [n for n, each in enumerate(packets) if can_be_drawn(each)]):
        raise InputError("no packet has a payload that could be drawn")
    number = (
        drawable[0] if packet is None else whole_number("the packet to plot", packet, 0, len(packets) - 1)
    )
    if number not in drawable:
        raise InputError(f"packet {number} has no payload that could be drawn: try {drawable[0]}")
    reading = _read_again(received, packets[number])
    first = reading.excerpts[0]
    first = dataclasses.replace(
        first, samples=first.samples[: max(SYMBOLS // (design.transmit * design.data_size), 2)]
    )
    sheet, panels = link_sheet(
        first, dataclasses.replace(first, samples=_raw_blocks(received, packets[number]))
    )
    panels[4].plot(10 * np.log10(reading.errors.clip(min=1e-12)), ".-", lw=0.8)
    panels[4].set(title="EVM against time", xlabel="block of payload", ylabel="dB")
    panels[4].locator_params(axis="x", integer=True)
    draw_every(panels[5], [packets[n] for n in drawable], drawable.index(number), "packet")
    sheet.suptitle(
        f"Packet {number} of {len(packets)}, at the detector's level; above, {len(first.samples)} blocks"
    )
    save(sheet, path, Path(path).suffix.lower()[1:], overwrite=overwrite)


def can_be_drawn(packet: ReceivedPacket) -> bool:
    return packet.evm_db is not None and packet.fault != "faint"


def _read_again(received: ReceivedPackets, packet: ReceivedPacket) -> Reading:
    """From the recording's start, since the receiver has state. No packet's blocks were kept."""
    recording, origin = received.recording, received.recording.stream.span.start
    triggers = listen(recording.design, map(converted, recording.pieces()), floating=received.floating)
    return reading_of(recording.design, next(t for t in triggers if origin + t.start == packet.start), origin)


def _raw_blocks(received: ReceivedPackets, packet: ReceivedPacket) -> Complexes:
    """[block, receive, prefix + D], with the idle bins and the DC, and each antenna at the nominal level."""
    design, stream = received.recording.design, received.recording.stream
    short = len(SIGNS) * layout_of(design).period
    count = min(((packet.samples or 0) - short) // design.block_samples, _SPECTRUM_BLOCKS)
    samples = received.recording.scaling.applied(
        stream.read(packet.start + short, count * design.block_samples)
    )
    samples *= np.sqrt(nominal_power(design) / 10 ** (np.array(packet.level_db_each) / 10))
    return samples.reshape(count, -1, design.receive).swapaxes(1, 2)
