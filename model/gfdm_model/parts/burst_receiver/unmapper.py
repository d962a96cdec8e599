"""From the LLRs of whole blocks to the decoder's beats: descrambled, and cut into codewords."""

from collections import deque

import numpy as np

from gfdm_model.arithmetic.arrays import Codes
from gfdm_model.chain.ports import Packer, Port, Ports
from gfdm_model.chain.stage import Rate, Stage, Stages, counter
from gfdm_model.chain.unit import Unit
from gfdm_model.design.design import Design
from gfdm_model.parts.burst_receiver import rows
from gfdm_model.parts.burst_receiver.tracker import cuts_port
from gfdm_model.parts.ldpc.code import CODES, CODEWORD_BITS
from gfdm_model.parts.ldpc.decoder import llr_format
from gfdm_model.parts.ldpc.frames import BEAT_BITS, LENGTH, RATE
from gfdm_model.parts.transmitter.packet import CRC_BYTES, Header, block_bits, sequence

CODING = ("length", "modulation", "rate", "seed")


def codeword_beats(rate: int, length: int) -> int:
    return -(-length // BEAT_BITS) + (CODEWORD_BITS - CODES[rate].message_bits) // BEAT_BITS


class _Unmapper:
    def __init__(self, design: Design) -> None:
        self.headers, self.lengths = deque[Header](), deque[int]()  # of packets, and of this one's messages
        self.waiting = self.scrambler = np.zeros(0, np.int64)
        self.block_bits = block_bits(design)

    def run(self, stages: Stages) -> Stages:
        self.headers += (
            Header(training_interval=0, **each) for each in rows.records_in(stages, "header", CODING)
        )
        self.beats, self.cuts = [np.zeros((0, BEAT_BITS + 2), np.int64)], list[bool]()
        for llr, is_cut in zip(stages["payload_llr"], stages["is_cut"], strict=True):
            if not self.lengths:
                self._start(self.headers.popleft())
            if is_cut:
                self._send(np.zeros(CODEWORD_BITS, np.int64), is_cut=True)
                self.lengths.clear()
                continue
            given = llr[..., : self.header.constellation.bits].ravel()
            flips, self.scrambler = np.split(self.scrambler, [len(given)])
            self.waiting = np.concatenate([self.waiting, np.where(flips, -given, given)])
            while self.lengths and len(self.waiting) >= BEAT_BITS:
                self.waiting = self._send(self.waiting, is_cut=False)
        beats = np.concatenate(self.beats)
        return rows.counts(code_beat=beats, word=self.cuts) | {
            "beat_llr": beats[:, :BEAT_BITS],
            "beat_rate": beats[:, -2],
            "beat_length": beats[:, -1],
            "word_is_cut": rows.as_rows(self.cuts),
        }

    def _start(self, header: Header) -> None:
        bits, k = 8 * (header.length + CRC_BYTES), CODES[header.rate].message_bits
        self.lengths += (min(bits - first, k) for first in range(0, bits, k))
        self.header, self.waiting, self.sent = header, np.zeros(0, np.int64), 0
        self.scrambler = sequence(header.seed, header.coded_bits + self.block_bits)

    def _send(self, llr: Codes, *, is_cut: bool) -> Codes:
        """As much of one codeword as there is. Returns the rest."""
        whole = codeword_beats(self.header.rate, self.lengths[0])
        count = min(whole - self.sent, len(llr) // BEAT_BITS)
        settings = np.tile([self.header.rate, self.lengths[0]], (count, 1))
        self.beats.append(np.hstack([llr[: count * BEAT_BITS].reshape(count, BEAT_BITS), settings]))
        self.sent = (self.sent + count) % whole
        if not self.sent:
            self.lengths.popleft()
            self.cuts.append(is_cut)
        return llr[count * BEAT_BITS :]


def _stages(design: Design) -> list[Stage]:
    return [
        rows.count_of("code_beat"),
        rows.listed("code_beat", "beat_llr", llr_format(design), "descrambled; 0 after a cut", bit=BEAT_BITS),
        rows.listed("code_beat", "beat_rate", RATE.format, RATE.meaning),
        rows.listed("code_beat", "beat_length", LENGTH.format, "the bits of its codeword's message"),
        rows.count_of("word"),
        rows.listed("word", "word_is_cut", counter(1), "the codeword ends its packet early"),
    ]


def words_port(pack: Packer) -> Port:
    return rows.port(pack, "one codeword", is_cut="word_is_cut")


def _ports(pack: Packer) -> Ports:
    beat = f"{BEAT_BITS} LLRs of a codeword"
    return Ports(
        data=rows.port(pack, "one symbol of each transmit antenna", pack.field("payload_llr", name="llr")),
        headers=rows.record_port(pack, "one header that passed", "header", CODING),
        cuts=cuts_port(pack),
        output=rows.port(pack, beat, code_llr="beat_llr", rate="beat_rate", length="beat_length"),
        other_outputs={"words": words_port(pack)},
    )


UNMAPPER = Unit(
    name="unmapper",
    rate=Rate.BURST,
    reads=("payload_llr", "is_cut", *rows.record_names("header", CODING)),
    compute=lambda run: run.state.run(run.stages),
    state=_Unmapper,
    stages=_stages,
    ports=_ports,
    work=lambda design, results: results["beat_llr"].size,
)
