"""From decoded messages to a payload's bytes and its status record."""

import zlib
from collections import deque

import numpy as np

from gfdm_model.chain.ports import Packer, Port, Ports
from gfdm_model.chain.stage import Rate, Stage, Stages, counter
from gfdm_model.chain.unit import Unit
from gfdm_model.design.design import Design
from gfdm_model.parts.burst_receiver import rows
from gfdm_model.parts.burst_receiver.tracker import HEADER, header_fields, headers_port
from gfdm_model.parts.burst_receiver.unmapper import words_port
from gfdm_model.parts.ldpc.frames import BEAT_BITS
from gfdm_model.parts.transmitter.packet import CRC_BYTES

STATUS = ("crc_ok", "is_cut", "dropped", *HEADER)
DROPPED = counter(255)
HELD_PACKETS = 8  # for a host that does not read


def held_bytes(design: Design) -> int:
    """Likewise."""
    return 2 << design.max_payload.bit_length()


def status_fields(design: Design) -> list[Stage]:
    dropped = "packets for which the output had no room, since a reset, modulo 256. The model drops none"
    return [
        rows.listed("", "crc_ok", counter(1), "the bytes are those that were sent"),
        rows.listed("", "is_cut", counter(1), "another trigger ended the packet, so it may have fewer bytes"),
        rows.listed("", "dropped", DROPPED, dropped),
        *header_fields(design),
    ]


class _Unpacker:
    """A byte leaves as soon as it is decoded. A packet that is cut gets a last byte of 0, if it lacks any."""

    def __init__(self, design: Design) -> None:
        self.design, self.headers, self.bits = design, deque[rows.Record](), np.zeros(0, np.uint8)

    def run(self, stages: Stages) -> Stages:
        self.headers += rows.records_in(stages, "header", HEADER)
        sent, lasts, packets = bytearray(), [], []
        messages = np.split(stages["message_bits"], np.flatnonzero(stages["message_ends"]) + 1)
        for message, is_cut in zip(messages, stages["word_is_cut"], strict=False):
            length, before = int(self.headers[0]["length"]), len(self.bits) // 8
            if not is_cut:
                self.bits = np.concatenate([self.bits, message.ravel().astype(np.uint8)])
            whole = np.packbits(self.bits, bitorder="little")[: len(self.bits) // 8].tobytes()
            new = bytes(before < length) if is_cut else whole[before:length]
            sent += new
            if new and (is_cut or len(whole) >= length):
                lasts.append(len(sent) - 1)
            if is_cut or len(whole) >= length + CRC_BYTES:
                crc_ok = whole[length:][:CRC_BYTES] == zlib.crc32(whole[:length]).to_bytes(
                    CRC_BYTES, "little"
                )
                packets.append({**self.headers.popleft(), "crc_ok": crc_ok, "is_cut": is_cut, "dropped": 0})
                self.bits = self.bits[:0]
        return {
            **rows.counts(byte=sent),
            "received": np.frombuffer(sent, np.uint8).astype(np.int64),
            "is_last_byte": np.bincount(lasts, minlength=len(sent)).astype(np.int64),
            **rows.record_codes("status", status_fields(self.design), packets),
        }


def outputs(pack: Packer) -> tuple[Port, dict[str, Port]]:
    status = rows.record_port(pack, "one packet, after its last byte", "status", STATUS)
    return rows.port(pack, "one byte", ends="is_last_byte", payload="received"), {"status": status}


def _ports(pack: Packer) -> Ports:
    (payload, others), beat = outputs(pack), f"{BEAT_BITS} bits of a message"
    return Ports(
        data=rows.port(pack, beat, ends="message_ends", decoded="message_bits"),
        words=words_port(pack),
        headers=headers_port(pack),
        output=payload,
        other_outputs=others,
    )


UNPACKER = Unit(
    name="unpacker",
    rate=Rate.BURST,
    reads=("message_bits", "message_ends", "word_is_cut", *rows.record_names("header", HEADER)),
    compute=lambda run: run.state.run(run.stages),
    state=_Unpacker,
    stages=lambda design: [
        rows.count_of("byte"),
        rows.listed("byte", "received", counter(255), "the payloads, whatever their CRC"),
        rows.listed("byte", "is_last_byte", counter(1), "of its packet"),
        *rows.record_stages("status", status_fields(design)),
    ],
    ports=_ports,
)
