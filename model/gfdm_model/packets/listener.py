"""Runs a burst receiver on a stream, and joins its stages into what became of each trigger."""

from collections import defaultdict, deque
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field
from typing import Any, NamedTuple

import numpy as np

from gfdm_model.arithmetic.arrays import Array, Complexes, split_parts
from gfdm_model.chain.runner import Runner
from gfdm_model.chain.stage import Stages
from gfdm_model.chains import computed_units, detector_of
from gfdm_model.design.design import Design
from gfdm_model.parts.burst_receiver.finder import full_strength, search_of
from gfdm_model.parts.burst_receiver.floating import FloatingBurstReceiver
from gfdm_model.parts.burst_receiver.rows import BURST_RECEIVER, records_in
from gfdm_model.parts.transmitter.layout import layout_of
from gfdm_model.parts.transmitter.packet import Header


class Stretch(NamedTuple):
    """The codes of one estimate of the channel, and of the blocks that used it."""

    response: Array
    noise: float
    blocks: list[Array]


@dataclass
class Trigger:
    start: int  # from the first sample, and it never wraps
    strength: float  # of the search; a clean packet has about 1
    frequency: int  # this, `level` and `snr` are the status record's codes
    level: Array
    verdict: int | None = None  # None if the next trigger, or the end, came before its header
    header: Header | None = None
    snr: Array | None = None
    is_cut: bool = False
    payload: bytes | None = None  # if its CRC holds
    stretches: list[Stretch] = field(default_factory=list)


def listen(design: Design, pieces: Iterable[Complexes], *, floating: bool = False) -> Iterator[Trigger]:
    """From a reset. The pieces are [time, receive] at the scale of `adc`, and include the flush."""
    ledger = _Ledger(design)
    results: Iterable[Stages]
    if floating:
        results = map(FloatingBurstReceiver(design, detector_of(design)).run, pieces)
    else:
        runner, adc = Runner(design, computed_units(design, BURST_RECEIVER)), design.formats["adc"]
        results = (runner.run({"adc": adc.encode(split_parts(piece))[0]})[0] for piece in pieces)
    for stages in results:
        ledger.add(stages)
        yield from ledger.settled(is_over=False)
    yield from ledger.settled(is_over=True)


class _Ledger:
    """Every list of stages is in the order of the triggers, so each waits in a queue for its turn."""

    def __init__(self, design: Design) -> None:
        self._design, self._search, layout = design, search_of(design), layout_of(design)
        self._to_verdict = layout.leading_blocks * design.block_samples
        self._triggers, self._queues = deque[Trigger](), defaultdict[str, deque[Any]](deque)
        self._time, self._bytes = 0, b""
        self._strengths: Array = np.zeros(self._search.hold + self._search.period)  # back to a peak's top

    def add(self, stages: Stages) -> None:
        queues, count = self._queues, len(stages["found"])
        strengths = np.concatenate([self._strengths, stages["strength"]])
        candidates = records_in(stages, "candidate", ("frequency", "level"))
        for n, each in zip(np.flatnonzero(stages["found"]).tolist(), candidates, strict=True):
            strength = float(strengths[n:][: len(self._strengths)].max()) / full_strength(self._design)
            self._triggers.append(Trigger(self._time + n - self._search.lag, strength, **each))
        self._time, self._strengths = self._time + count, strengths[count:]
        queues["verdict"] += stages["verdict"].tolist()
        queues["header"] += records_in(stages, "header", (*Header._fields, "snr"))
        queues["status"] += records_in(stages, "status", ("crc_ok", "is_cut"))
        queues["estimate"] += zip(stages["estimated_response"], stages["estimated_noise"], strict=True)
        queues["block"] += zip(
            stages["payload_bins"], stages["has_new_channel"], stages["is_cut"], strict=True
        )
        for n, part in enumerate(np.split(stages["received"], np.flatnonzero(stages["is_last_byte"]) + 1)):
            if n:
                queues["payload"].append(self._bytes)
            self._bytes = (b"" if n else self._bytes) + part.astype(np.uint8).tobytes()

    def settled(self, *, is_over: bool) -> Iterator[Trigger]:
        triggers, verdicts = self._triggers, self._queues["verdict"]
        while triggers:
            first = triggers[0]
            is_overtaken = len(triggers) > 1 and triggers[1].start - first.start <= self._to_verdict
            if not (is_overtaken or is_over or (verdicts and (verdicts[0] or self._queues["status"]))):
                return
            if verdicts and not is_overtaken:
                first.verdict = verdicts.popleft()
            if first.verdict == 0:
                self._fill(first)
            yield triggers.popleft()

    def _fill(self, trigger: Trigger) -> None:
        """It lacks its status and some blocks if the stream ended in it."""
        queues, fields = self._queues, self._queues["header"].popleft()
        trigger.snr = fields.pop("snr")
        trigger.header = Header.of(fields)
        for _ in range(min(trigger.header.payload_blocks(self._design), len(queues["block"]))):
            bins, has_new_channel, is_cut = queues["block"].popleft()
            if has_new_channel:
                response, noise = queues["estimate"].popleft()
                trigger.stretches.append(Stretch(response, float(noise), []))
            if is_cut:
                break
            trigger.stretches[-1].blocks.append(bins)
        if queues["status"]:
            status, payload = queues["status"].popleft(), queues["payload"].popleft()
            trigger.is_cut, trigger.payload = bool(status["is_cut"]), payload if status["crc_ok"] else None
