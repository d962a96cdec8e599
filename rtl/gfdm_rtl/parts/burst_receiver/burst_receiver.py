"""The top `burst_receiver`: the new units, around the receiver's FFT and detector and the decoder."""

import dataclasses
from collections.abc import Mapping
from typing import Any

from amaranth import Module, Signal, Value
from amaranth.lib import data, stream
from amaranth.lib.wiring import connect, flipped

from gfdm_model.chains import detector_of
from gfdm_model.design.design import Design
from gfdm_model.parts.burst_receiver.geometry import payload_design
from gfdm_rtl.parts.burst_receiver.aligner import Aligner
from gfdm_rtl.parts.burst_receiver.clocks import clocks_of
from gfdm_rtl.parts.burst_receiver.dc_filter import DcFilter
from gfdm_rtl.parts.burst_receiver.estimator import Estimator
from gfdm_rtl.parts.burst_receiver.finder import Finder
from gfdm_rtl.parts.burst_receiver.outbox import Outbox
from gfdm_rtl.parts.burst_receiver.tracker import Tracker
from gfdm_rtl.parts.burst_receiver.unmapper import Unmapper
from gfdm_rtl.parts.burst_receiver.unpacker import Unpacker
from gfdm_rtl.parts.frontend.fft import Fft
from gfdm_rtl.parts.frontend.reorder import Reorder
from gfdm_rtl.parts.ldpc.decoder import Decoder
from gfdm_rtl.primitives.fifo import Fifo
from gfdm_rtl.primitives.indexing import Counter
from gfdm_rtl.primitives.streams import drive, fires, fork, send
from gfdm_rtl.primitives.timing import Timing, row_timing
from gfdm_rtl.primitives.unit import UnitComponent

QUEUED = 8  # records, and tokens, between two units


def _join(m: Module, source: stream.Interface, sink: stream.Interface, **own: Any) -> None:
    """The sink takes the fields that both have. `own` are those that the source names otherwise."""
    theirs: Mapping[str, Any] = dict(source.p.shape())
    fields = {name: source.p[name] for name, _ in sink.p.shape() if name in theirs}
    send(m, sink, source.valid, **fields | own)
    m.d.comb += source.ready.eq(sink.ready)


def _queue(m: Module, name: str, sink: stream.Interface) -> stream.Interface:
    m.submodules[name] = fifo = Fifo(data.Layout.cast(sink.p.shape()), QUEUED)
    connect(m, fifo.output, sink)
    return fifo.input


class BurstReceiver(UnitComponent):
    """From the ADC's samples to checked bytes. Nothing feeds back, and only a full output loses a packet."""

    name = "burst_receiver"
    _watched: tuple[Value, data.View] | None = None

    def watched(self, threshold: Value) -> data.View:
        """Gives the search that threshold. Returns a pulse for each event, and the latest status."""
        pulses = dict.fromkeys(("is_triggered", "has_bad_header", "has_status", "drops"), 1)
        self._watched = (
            threshold,
            Signal(data.StructLayout(pulses | {"status": self.status.p.shape()}), name="watched"),
        )
        return self._watched[1]

    @staticmethod
    def timing(design: Design) -> Timing:
        clocks = clocks_of(design)
        bounds = row_timing(design, clocks.latency, sample=clocks.sample)
        return dataclasses.replace(bounds, sample_clocks=clocks.sample)

    @property
    def latency_text(self) -> str:
        return f"at most {self.bounds().latency} from a packet's last sample to its last byte and its status"

    def elaborate(self, platform: object) -> Module:
        from gfdm_rtl.tops import build_unit  # which lists this unit too, so it cannot be imported before

        m, design, inner = Module(), self.design, payload_design(self.design)
        m.submodules.dc_filter = dc_filter = DcFilter(design)
        m.submodules.finder = finder = Finder(design)
        m.submodules.aligner = aligner = Aligner(design)
        m.submodules.fft = fft = Fft(design)
        m.submodules.tracker = tracker = Tracker(design)
        m.submodules.estimator = estimator = Estimator(design)
        *before, detector = (build_unit(inner, unit.name) for unit in detector_of(design).units)
        m.submodules.detector = detector
        m.submodules.reorder = reorder = Reorder(inner)
        m.submodules.unmapper = unmapper = Unmapper(design)
        m.submodules.decoder = decoder = Decoder(design)
        m.submodules.unpacker = unpacker = Unpacker(design)
        m.submodules.outbox = outbox = Outbox(design, self.output.p.shape(), self.status.p.shape())

        for source, sink in (
            (flipped(self.adc), dc_filter.data),
            (dc_filter.output, finder.data),
            (finder.output, aligner.data),
            (finder.candidates, aligner.candidates),
            (aligner.bursts, _queue(m, "bursts", tracker.bursts)),
            (tracker.training, estimator.data),
            (tracker.cuts, _queue(m, "cuts", unmapper.cuts)),
            (unmapper.words, _queue(m, "words", unpacker.words)),
            (unpacker.output, outbox.byte),
            (unpacker.status, outbox.record),
            (outbox.output, flipped(self.output)),
            (outbox.status, flipped(self.status)),
        ):
            connect(m, source, sink)
        fork(
            m,
            tracker.headers,
            [_queue(m, "codings", unmapper.headers), _queue(m, "headers", unpacker.headers)],
        )
        m.d.comb += tracker.verdicts.ready.eq(1)
        if self._watched:
            (finder.threshold, watched), verdicts = self._watched, tracker.verdicts
            drive(
                m,
                watched,
                is_triggered=fires(finder.candidates),
                has_bad_header=verdicts.valid & verdicts.p.verdict.any(),
            )
            drive(m, watched, has_status=unpacker.status.valid, status=unpacker.status.p, drops=outbox.drops)

        # The borrowed units carry a mark in their flags.
        _join(m, aligner.output, fft.data, samples=aligner.output.p.aligned)
        _join(m, fft.output, tracker.data, is_first=fft.output.p.flags.marked)
        _join(m, tracker.output, detector.data)
        m.d.comb += fft.data.p.flags.marked.eq(aligner.output.p.is_first)
        m.d.comb += detector.data.p.flags.marked.eq(tracker.output.p.has_new_channel)
        channel = estimator.output
        last = {"last": Counter(m, "response_bin", design.block_size, fires(channel)).last}
        for unit in before:
            m.submodules[unit.top] = unit
            _join(m, channel, unit.channel, **last)
            channel, last = unit.output, {}
        _join(m, channel, detector.channel, **last)
        _join(m, detector.output, reorder.data)
        _join(m, reorder.output, _queue(m, "llrs", unmapper.data))  # the two can lie far apart
        _join(m, unmapper.output, decoder.data)
        _join(m, decoder.output, unpacker.data)
        return m
