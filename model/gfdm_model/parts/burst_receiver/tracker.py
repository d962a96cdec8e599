"""Follows a packet's blocks: their phase and timing, the header, and which are training or payload."""

import math
from collections import defaultdict
from typing import Any, NamedTuple

import numpy as np

from gfdm_model.arithmetic.arrays import Codes
from gfdm_model.arithmetic.quantise import Step, quantise_array
from gfdm_model.chain.ports import Packer, Port, Ports
from gfdm_model.chain.stage import Rate, Stage, Stages, counter
from gfdm_model.chain.unit import Run, Unit
from gfdm_model.design.design import Design
from gfdm_model.design.steps import StepMaker, per_design
from gfdm_model.parts.burst_receiver import rows
from gfdm_model.parts.burst_receiver.aligner import bursts_port
from gfdm_model.parts.burst_receiver.finder import CANDIDATE, candidate_fields
from gfdm_model.parts.burst_receiver.geometry import geometry_of
from gfdm_model.parts.burst_receiver.header import FAULTS, SNR, noise_of, noise_rules, parsed
from gfdm_model.parts.burst_receiver.rotator import Rotation, phasor_table, phasors, rotate, rotation
from gfdm_model.parts.burst_receiver.scalars import angle, arctangents
from gfdm_model.parts.frontend.fft import stream_positions
from gfdm_model.parts.ldpc.frames import RATE
from gfdm_model.parts.transmitter.layout import Kind, layout_of
from gfdm_model.parts.transmitter.packet import (
    HEADER_BITS,
    HEADER_FIELDS,
    MODULATION_CODES,
    REFERENCE_SEED,
    Header,
    sequence,
)

HEADER = (*Header._fields, *CANDIDATE, "snr")
_GAIN_BITS = 3


class Tracking(NamedTuple):
    bits: int  # of a turn. The phase and the slope wrap
    table: Codes
    slope_gain: int
    slope_shift: int
    centring: int  # the slope that puts the middle of the channel's delays at zero
    one: int  # of `whitening`
    rotation: Rotation
    pilot_sum: Step


@per_design
def tracking_of(design: Design) -> Tracking:
    make, geometry = StepMaker(design), geometry_of(design)
    bits, (mantissa, exponent) = (
        max((design.block_size - 1).bit_length() + 8, 16),
        math.frexp(geometry.slope_gain),
    )
    return Tracking(
        bits=bits,
        table=arctangents(1 << bits),
        slope_gain=round(mantissa * (1 << _GAIN_BITS)),
        slope_shift=_GAIN_BITS - exponent,
        centring=-round((geometry.centre << bits) / design.block_size),
        one=make.one("whitening"),
        rotation=rotation(make, "spectrum", "tracked", "whitening", "spectrum"),
        pilot_sum=make.product(
            "pilot_sum", "spectrum", "spectrum", 2 * len(geometry.pilots) * design.receive
        ),
    )


class _Tracker:
    """The latest U training blocks are kept as they came, each with the phase and the slope that it had."""

    def __init__(self, design: Design) -> None:
        self.design, self.layout, self.geometry = design, layout_of(design), geometry_of(design)
        self.steps, self.kinds, self.number = tracking_of(design), list[int](), 0
        self.trainings = np.zeros(
            (self.layout.training_blocks, design.block_size, design.receive, 2), np.int64
        )
        self.header: Header | None = None

    def run(self, run: Run) -> dict[str, list[Any]]:
        self.made, self.tally = defaultdict[str, list[Any]](list), run.tally
        self.phasors, bursts = (
            phasors(run.design, run.tables),
            iter(rows.records_in(run.stages, "burst", CANDIDATE)),
        )
        for bins, is_first in zip(run.stages["block_spectrum"], run.stages["is_first"], strict=True):
            if is_first:
                # The detector may hold a channel that no block has used, so the packet gets one more.
                if self.header and self.number < len(self.kinds):
                    self._send_payload(bins, is_cut=True)
                self._start(next(bursts))
            if self.number < len(self.kinds):
                self._take(bins, self.kinds[self.number])
                self.number += 1
        return self.made

    def _start(self, burst: rows.Record) -> None:
        count = self.layout.training_blocks
        self.kinds = [*[Kind.TRAINING] * count, *[Kind.HEADER] * self.layout.header_blocks]
        self.burst, self.header, self.number, self.phase, self.slope = burst, None, 0, 0, 0
        self.whitening = np.full(self.design.receive, self.steps.one)
        self.distances = np.zeros((HEADER_BITS, 2, self.design.receive), np.int64)
        self.phases, self.slopes = [self._polarity(n) for n in range(count)], [0] * count
        self.trained = 0

    def _polarity(self, number: int) -> int:
        return int(sequence(REFERENCE_SEED, number + 1)[-1]) << self.steps.bits - 1

    def _signed(self, angle: int) -> int:
        half = 1 << self.steps.bits - 1
        return (angle + half) % (2 * half) - half

    def _take(self, bins: Codes, kind: int) -> None:
        count, slot = self.layout.training_blocks, self.number % self.layout.training_blocks
        if self.number >= count:
            self._follow_pilots(bins)
        if self.number == count:  # the drift up to here tells that within the training
            for each in range(count):
                self.phases[each] += self._signed(self.phase) // count * each
                self.slopes[each] += self._signed(self.slope) // count * each
        if kind == Kind.HEADER:
            self._read_header(bins)
        elif kind == Kind.PAYLOAD:
            self._send_payload(bins, is_cut=False)
        else:
            self.trainings[slot] = bins
            if self.header:
                self.phases[slot], self.slopes[slot] = self.phase + self._polarity(self.number), self.slope
                self._send_training(slot)

    def _turned(self, bins: Codes, chosen: Codes, phase: Any, slope: int) -> Codes:
        angles, steps = phase + self._signed(slope) * (chosen - self.geometry.pivot), self.steps
        return rotate(
            bins[chosen], angles, steps.bits, self.whitening, self.phasors, steps.rotation, self.tally
        )

    def _beside_training(self, bins: Codes, chosen: Codes) -> tuple[Codes, Codes]:
        """Known bins repeat those of the training block with the same number modulo U."""
        slot = self.number % self.layout.training_blocks
        phase = self.phase + self._polarity(self.number) - self.phases[slot]
        return self._turned(bins, chosen, phase, self.slope - self.slopes[slot]), self.trainings[slot, chosen]

    def _follow_pilots(self, bins: Codes) -> None:
        steps, angles = self.steps, []
        for half in self.geometry.halves:
            new, old = self._beside_training(bins, half)
            exact = [(new * old).sum(), (new[..., 1] * old[..., 0] - new[..., 0] * old[..., 1]).sum()]
            re, im = quantise_array(np.array(exact), steps.pilot_sum, self.tally)
            angles.append(angle(re, im, steps.table))
        between = self._signed(angles[1] - angles[0])
        self.phase += angles[0] + (between >> 1)
        self.slope += (between * steps.slope_gain >> steps.slope_shift - 1) + 1 >> 1

    def _read_header(self, bins: Codes) -> None:
        new, old = self._beside_training(bins, self.geometry.data)
        first = (self.number - self.layout.training_blocks) * len(new)
        distances = np.stack([np.abs(new - old).sum(axis=-1), np.abs(new + old).sum(axis=-1)], axis=1)
        np.add.at(self.distances, (first + np.arange(len(new))) % HEADER_BITS, distances)
        if self.number + 1 < len(self.kinds):
            return
        bits = self.distances.sum(axis=-1).argmin(axis=-1)
        header, faults = parsed(self.design, bits)
        self._add(verdict=faults)
        if faults:
            return
        nearest = self.distances[np.arange(HEADER_BITS), bits].sum(axis=0)
        snr, self.whitening, self.noise = noise_of(self.design, nearest, self.burst["level"], self.tally)
        self.header, self.kinds = header, self.layout.kinds(header)[1:].tolist()
        self.made["header"].append({**header._asdict(), **self.burst, "snr": snr})
        for slot in range(self.layout.training_blocks):
            self._send_training(slot)

    def _send_training(self, slot: int) -> None:
        assert self.header is not None
        active, steps = self.geometry.active, self.steps
        phases = self.phases[slot] + (self.layout.bin_signs[active] << steps.bits - 1)
        self._add(
            training=self._turned(self.trainings[slot], active, phases, self.slopes[slot] + steps.centring),
            training_number=slot,
            training_noise=self.noise,
            training_modulation=self.header.constellation.bits,
            training_place=self.trained % self.layout.training_blocks,
        )
        self.trained += 1

    def _send_payload(self, bins: Codes, *, is_cut: bool) -> None:
        design = self.design
        turned = self._turned(bins, self.geometry.data, self.phase, self.slope + self.steps.centring)
        grouped = turned.reshape(-1, design.subsymbols, design.receive, 2).swapaxes(1, 2)
        self._add(
            payload_bins=grouped, has_new_channel=self.trained == self.layout.training_blocks, is_cut=is_cut
        )
        self.trained = 0

    def _add(self, **values: Any) -> None:
        for name, value in values.items():
            self.made[name].append(value)


def header_fields(design: Design) -> list[Stage]:
    meanings = ("of the payload, in bytes", MODULATION_CODES, RATE.meaning, "in blocks", "of the scrambler")
    snr = "16·log2 of the rms of all that is received, against that of its noise"
    return [
        *(
            rows.listed("", name, counter((1 << HEADER_FIELDS[name]) - 1), meaning)
            for name, meaning in zip(Header._fields, meanings, strict=True)
        ),
        *candidate_fields(design),
        rows.listed("", "snr", SNR, snr, receive=design.receive),
    ]


@per_design
def _lists(design: Design) -> list[Stage]:
    geometry, place = geometry_of(design), counter(layout_of(design).training_blocks - 1)
    bins = {"bin": len(geometry.active), "receive": design.receive}
    vectors = {"subcarrier": len(design.data_subcarriers), "row": design.rows}
    faults = f"0 if a header passed; or from bit 0, for {', '.join(FAULTS)}"
    return [
        rows.listed("verdict", "verdict", counter((1 << len(FAULTS)) - 1), faults),
        rows.of_signal(design, "training_block", "training", "spectrum", "the active bins, rising", **bins),
        rows.listed("training_block", "training_number", place, "the block's number modulo U"),
        rows.listed("training_block", "training_place", place, "among the U blocks of its training"),
        rows.listed("training_block", "training_noise", design.formats["noise"], "N0, for the detector"),
        rows.listed("training_block", "training_modulation", counter(7), "bits a symbol"),
        rows.of_signal(design, "data_block", "payload_bins", "spectrum", "fft_gain × y_k", **vectors),
        rows.listed("data_block", "has_new_channel", counter(1), "it is the first after a whole training"),
        rows.listed("data_block", "is_cut", counter(1), "it holds no payload, and ends its packet early"),
    ]


def _compute(run: Run) -> Stages:
    made = run.state.run(run)
    return {
        **rows.counts(verdict=made["verdict"], training_block=made["training"], data_block=made["is_cut"]),
        **{stage.name: rows.as_rows(made[stage.name], *stage.codes_shape) for stage in _lists(run.design)},
        **rows.record_codes("header", header_fields(run.design), made["header"]),
    }


def _steps(design: Design) -> dict[str, Step]:
    steps, noise = tracking_of(design), noise_rules(design)
    own = {"pilot_sum": steps.pilot_sum, "whitening": noise.whitening, "noise": noise.noise}
    return {"track": steps.rotation.turn, "whiten": steps.rotation.scale, **own}


def training_port(pack: Packer) -> Port:
    singles: dict[str, Any] = {
        name: f"training_{name}" for name in ("number", "place", "noise", "modulation")
    }
    return rows.port(pack, "one active bin of a training block", pack.field("training"), **singles)


def headers_port(pack: Packer) -> Port:
    return rows.record_port(pack, "one header that passed", "header", HEADER)


def cuts_port(pack: Packer) -> Port:
    return rows.port(pack, "one block of payload", is_cut="is_cut")


def _ports(pack: Packer) -> Ports:
    in_stream_order = pack.places("block_spectrum")[np.argsort(stream_positions(pack.design.block_size))]
    spectrum, grouped = (
        pack.field("block_spectrum", in_stream_order, "spectrum"),
        pack.field("payload_bins", name="grouped"),
    )
    return Ports(
        data=rows.port(pack, "one bin, in the FFT's stream order", spectrum, is_first="is_first"),
        bursts=bursts_port(pack),
        output=rows.port(pack, "one data subcarrier", grouped, has_new_channel="has_new_channel"),
        other_outputs={
            "training": training_port(pack),
            "headers": headers_port(pack),
            "cuts": cuts_port(pack),
            "verdicts": rows.port(pack, "one header that was read", verdict="verdict"),
        },
    )


TRACKER = Unit(
    name="tracker",
    rate=Rate.BURST,
    reads=("block_spectrum", "is_first", *rows.record_names("burst", CANDIDATE)),
    compute=_compute,
    state=_Tracker,
    stages=lambda design: [
        *rows.record_stages("header", header_fields(design)),
        *map(rows.count_of, ("verdict", "training_block", "data_block")),
        *_lists(design),
    ],
    steps=_steps,
    obeys=("phasor", "tracked", "whitening", "spectrum", "pilot_sum", "noise"),
    tables=lambda design: [phasor_table(design)],
    ports=_ports,
    work=lambda design, results: sum(
        4000 * len(results[name]) + results[name].size for name in ("training", "payload_bins")
    ),
)
