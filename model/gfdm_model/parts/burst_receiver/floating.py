"""The burst receiver in floating point. It shares only its method and its decoder with the bit-true one."""

import math
from collections import defaultdict
from collections.abc import Iterator
from typing import Any

import numpy as np

from gfdm_model.arithmetic.arrays import Array, Complexes, Reals, split_parts
from gfdm_model.arithmetic.kernel import kernel
from gfdm_model.chain.part import Detector
from gfdm_model.chain.runner import Runner
from gfdm_model.design.design import Design
from gfdm_model.parts.burst_receiver import rows
from gfdm_model.parts.burst_receiver.borrowed import PAYLOAD_DECODER
from gfdm_model.parts.burst_receiver.finder import (
    MEAN_PARTS,
    START,
    TRIGGERS,
    candidate_fields,
    frequency_format,
    full_strength,
)
from gfdm_model.parts.burst_receiver.geometry import PRODUCT_SIGNS, geometry_of, payload_design
from gfdm_model.parts.burst_receiver.header import LEAST_NOISE_OCTAVES, parsed
from gfdm_model.parts.burst_receiver.scalars import in_octaves
from gfdm_model.parts.burst_receiver.settings import nominal_power
from gfdm_model.parts.burst_receiver.smoothing import smoothing_of
from gfdm_model.parts.burst_receiver.tracker import header_fields
from gfdm_model.parts.burst_receiver.unmapper import UNMAPPER
from gfdm_model.parts.burst_receiver.unpacker import UNPACKER
from gfdm_model.parts.transmitter.layout import Kind, layout_of
from gfdm_model.parts.transmitter.packet import HEADER_BITS, MODULATIONS, REFERENCE_SEED, Header, sequence

_SILENCE = 1e-7  # of full scale
_LISTS = ("verdict", "payload_bins", "has_new_channel", "estimated_response", "estimated_noise")
_Lists = defaultdict[str, list[Any]]


@kernel
def _without_dc(samples: Complexes, dc: Complexes, first: int, longest: int) -> Complexes:
    centred = np.empty_like(samples)
    for n, r in np.ndindex(samples.shape):
        centred[n, r] = samples[n, r] - dc[r]
        dc[r] += centred[n, r] / min(first + n + 1, longest)
    return centred


@kernel
def _is_over_its_mean(strengths: Reals, mean: Reals, share: float) -> Array:
    excess = np.empty_like(strengths)
    for n, strength in enumerate(strengths):
        excess[n] = strength - mean[0]
        mean[0] += share * excess[n]
    return excess > 0


class PayloadPath:
    """From blocks and their channel to packets: a floating-point detector, and the bit-true units."""

    def __init__(self, design: Design, detector: Detector) -> None:
        self._design, self._receiver = design, detector.reference.receiver
        self._units = Runner(design, [UNMAPPER, PAYLOAD_DECODER, UNPACKER])
        self._records, self._llr, self._cuts = list[rows.Record](), list[Array](), list[bool]()

    def start(self, header: Header, **readings: Any) -> None:
        self._records.append({each.name: np.zeros(each.codes_shape) for each in header_fields(self._design)})
        self._records[-1] |= header._asdict() | readings
        self._narrowed = payload_design(self._design).using(MODULATIONS[header.modulation])

    def set_channel(self, response: Complexes, noise_variance: float) -> None:
        self._channel = self._receiver(self._narrowed, response, noise_variance)

    def detect(self, block: Complexes | None) -> None:
        """[receive, prefix + D]; or None, to end the packet early."""
        design = self._design
        llr = np.zeros((self._narrowed.data_size, design.transmit, design.constellation.bits))
        if block is not None:
            found = self._channel.detect(block[None])["llr"][0].swapaxes(0, 1)
            llr[..., : found.shape[-1]] = found
        self._llr.append(np.sign(llr).astype(np.int64) * design.formats["llr"].encode(np.abs(llr))[0])
        self._cuts.append(block is None)

    def flush(self) -> dict[str, Array]:
        """The stages from `header` on, for the blocks since the last call."""
        given = {"payload_llr": np.array(self._llr), "is_cut": np.array(self._cuts)}
        given |= rows.record_codes("header", header_fields(self._design), self._records)
        self._records, self._llr, self._cuts = [], [], []
        return self._units.run(given)[0]


class FloatingBurstReceiver:
    def __init__(self, design: Design, detector: Detector) -> None:
        self._design, self._geometry, self._path = design, geometry_of(design), PayloadPath(design, detector)
        self._dc, self._time = np.zeros(design.receive, np.complex128), 0
        kept = len(PRODUCT_SIGNS) * self._geometry.period + self._geometry.delay + design.block_samples
        self._history = np.zeros((kept + self._geometry.period, design.receive), np.complex128)
        self._peak: dict[str, Any] = {"time": -math.inf, "strength": 0, "is_certain": True}
        self._mean = np.zeros(1)
        self._packet: _Packet | None = None
        self._triggers, self._made = 0, _Lists(list)

    def run(self, adc: Complexes) -> dict[str, Array]:
        """For the next samples [time, receive]: the finder's stages, `_LISTS`, and those from `header` on.

        They have the units of the bit-true codes, and signals are not rounded.
        """
        design, geometry = self._design, self._geometry
        centred = _without_dc(np.ascontiguousarray(adc), self._dc, self._time, 1 << geometry.dc_shift)
        samples, origin = np.concatenate([self._history, centred]), self._time - len(self._history)
        correlation = self._correlation(samples)
        peaks, candidates = list(self._peaks(correlation, samples, origin)), []
        found = np.zeros(len(adc), np.int64)
        found[[peak["time"] + geometry.hold - self._time for peak in peaks]] = 1
        self._time, self._history = self._time + len(adc), samples[len(adc) :]
        for peak in [*peaks, None]:
            stop = peak["time"] + geometry.hold if peak else self._time
            while (packet := self._packet) and packet.is_open and packet.end + geometry.delay < stop:
                packet.take(samples[packet.end + 1 - design.block_size - origin :][: design.block_size])
            if peak:
                if self._packet and self._packet.header and self._packet.is_open:
                    self._packet.cut()
                self._triggers += 1
                self._packet = _Packet(design, self._path, self._made, peak, self._triggers)
                candidates.append(self._packet.candidate)
        return {
            "strength": np.abs(correlation) * full_strength(design),
            "found": found,
            **rows.record_codes("candidate", candidate_fields(design), candidates),
            **{name: np.array(self._made.pop(name, [])) for name in _LISTS},
            **self._path.flush(),
        }

    def _correlation(self, samples: Complexes) -> Complexes:
        """At each sample after the history. A clean short training gives 1."""
        period = self._geometry.period
        phases = samples / np.maximum(np.abs(samples), _SILENCE)
        sums = np.cumsum((phases[period:] * phases[:-period].conj()).sum(axis=1))
        first, count = len(self._history) - period, len(samples) - len(self._history)
        correlation = np.zeros(count, np.complex128)
        for back, sign in enumerate(PRODUCT_SIGNS[::-1]):
            correlation += sign * (
                sums[first - back * period :][:count] - sums[first - (back + 1) * period :][:count]
            )
        return correlation / (len(PRODUCT_SIGNS) * period * self._design.receive)

    def _peaks(self, correlation: Complexes, samples: Complexes, origin: int) -> Iterator[dict[str, Any]]:
        """Those that become certain within these samples."""
        design, geometry, period = self._design, self._geometry, self._geometry.period
        strengths, count = np.abs(correlation), len(correlation)
        is_over = _is_over_its_mean(strengths, self._mean, 2.0**-geometry.mean_shift)
        for n in [*np.flatnonzero(strengths > design.search_threshold), count]:
            age = self._time + n - self._end_of_peak(is_over, n)
            if age > geometry.hold and not self._peak["is_certain"]:
                self._peak["is_certain"] = True
                yield self._peak
            if n < count and (age > geometry.memory or strengths[n] > self._peak["strength"]):
                recent = samples[self._time + n - origin + 1 - 2 * period :][: 2 * period]
                found = {"strength": strengths[n], "frequency": np.angle(correlation[n]) / period}
                self._peak = {"time": self._time + n, "is_certain": False, "recent": recent, **found}

    def _end_of_peak(self, is_over: Array, stop: int) -> float:
        """Moves the peak's time on, over the samples before `stop` that stay above their mean."""
        while 0 <= (following := self._peak["time"] + 1 - self._time) < stop and is_over[following]:
            self._peak["time"] += 1
        return float(self._peak["time"])


class _Packet:
    """Angles are in radians."""

    def __init__(
        self, design: Design, path: PayloadPath, made: _Lists, peak: dict[str, Any], triggers: int
    ) -> None:
        self._design, self._path, self._made, self._peak = design, path, made, peak
        self._layout, self._geometry = layout, geometry = layout_of(design), geometry_of(design)
        self._levels = np.maximum(np.sqrt(np.mean(np.abs(peak["recent"]) ** 2, axis=0)), _SILENCE)
        self.end = peak["time"] + geometry.hold - geometry.delay + design.block_samples  # of the next block
        self.candidate = {
            "start": peak["time"] - geometry.arrival & START.high,
            "frequency": round(peak["frequency"] / (2 * np.pi) / frequency_format(design).lsb),
            "level": list(map(in_octaves, self._levels)),
            "triggers": triggers & TRIGGERS.high,
        }
        self.header: Header | None = None
        self._kinds = [Kind.TRAINING] * layout.training_blocks + [Kind.HEADER] * layout.header_blocks
        self._number, self._phase, self._slope, self._weights = 0, 0.0, 0.0, np.ones(design.receive)
        self._offsets = np.fft.fftfreq(design.block_size, 1 / design.block_size)[:, None] - geometry.pivot
        self._trainings = np.zeros((layout.training_blocks, design.block_size, design.receive), np.complex128)
        self._distances = np.zeros((HEADER_BITS, 2, design.receive))

    @property
    def is_open(self) -> bool:
        return self._number < len(self._kinds)

    def take(self, body: Complexes) -> None:
        design, count, kind = self._design, self._layout.training_blocks, self._kinds[self._number]
        times = self._number * design.block_samples + np.arange(design.block_size)[:, None]
        body = (
            body
            * np.exp(-1j * self._peak["frequency"] * times)
            * math.sqrt(nominal_power(design))
            / self._levels
        )
        bins, slot = np.fft.fft(body, axis=0, norm="ortho"), self._number % count
        polarity = 1 - 2 * int(sequence(REFERENCE_SEED, self._number + 1)[-1])
        if self._number >= count:
            self._follow_pilots(polarity * self._tracked(bins) * self._trainings[slot].conj())
        if self._number == count:
            self._trainings = np.array(
                [self._tracked(each, n / count) for n, each in enumerate(self._trainings)]
            )
        bins = self._tracked(bins)
        if kind == Kind.TRAINING:
            self._trainings[slot] = polarity * bins
        elif kind == Kind.HEADER:
            self._read_header(polarity * bins, self._trainings[slot])
        else:
            self._detect(self._centred(bins), self._kinds[self._number - 1] != Kind.PAYLOAD)
        self._number, self.end = self._number + 1, self.end + design.block_samples

    def cut(self) -> None:
        self._path.detect(None)
        self._keep_block(np.zeros_like(self._trainings[0]), has_new_channel=False)

    def _detect(self, bins: Complexes, has_new_channel: bool) -> None:
        design, formats = self._design, self._design.formats
        if has_new_channel:
            self._path.set_channel(response := self._response(), self._noise)
            by_bin = split_parts(np.moveaxis(response, 2, 0))
            self._made["estimated_response"].append(by_bin / formats["response"].lsb)
            self._made["estimated_noise"].append(self._noise / formats["noise"].lsb)
        block = np.fft.ifft(bins, axis=0, norm="ortho")
        self._path.detect(block[np.arange(-design.cyclic_prefix, design.block_size)].T)
        self._keep_block(bins, has_new_channel)

    def _keep_block(self, bins: Complexes, has_new_channel: bool) -> None:
        design = self._design
        grouped = bins[self._layout.data_bins].swapaxes(1, 2).reshape(-1, design.rows)
        self._made["payload_bins"].append(
            split_parts(grouped) * (design.fft_gain / design.formats["spectrum"].lsb)
        )
        self._made["has_new_channel"].append(has_new_channel)

    def _tracked(self, bins: Complexes, share: float = 1.0) -> Complexes:
        return np.asarray(bins * np.exp(-1j * share * (self._phase + self._slope * self._offsets)))

    def _centred(self, bins: Complexes) -> Complexes:
        turns = self._geometry.centre * self._offsets / self._design.block_size
        return np.asarray(bins * self._weights * np.exp(2j * np.pi * turns))

    def _follow_pilots(self, products: Complexes) -> None:
        lower, upper = ((products[half] * self._weights**2).sum() for half in self._geometry.halves)
        between = float(np.angle(upper * lower.conj()))
        self._phase += float(np.angle(lower * np.exp(0.5j * between)))
        self._slope += between * self._geometry.slope_gain

    def _read_header(self, bins: Complexes, training: Complexes) -> None:
        design, data = self._design, self._geometry.data
        places = (self._number - self._layout.training_blocks) * len(data) + np.arange(len(data))
        both = np.stack([bins - training, bins + training], axis=1)[data]
        np.add.at(self._distances, places % HEADER_BITS, np.abs(both.real) + np.abs(both.imag))
        if self._number + 1 < len(self._kinds):
            return
        bits = self._distances.sum(axis=-1).argmin(axis=-1)
        header, faults = parsed(design, bits)
        self._made["verdict"].append(faults)
        if faults:
            return
        mean: Reals = self._distances[np.arange(HEADER_BITS), bits].sum(axis=0) / (places[-1] + 1)
        measured = np.maximum((mean / MEAN_PARTS) ** 2 / 2, _SILENCE**2)
        noises = np.where(self._levels > _SILENCE, np.maximum(measured, 2.0**-LEAST_NOISE_OCTAVES), 1e6)
        self._weights, self._noise = (
            np.sqrt(noises.min() / noises),
            noises.min() * smoothing_of(design).noise_rise,
        )
        self.header, self._kinds = header, self._layout.kinds(header)[1:].tolist()
        snr = list(map(in_octaves, np.sqrt(nominal_power(design) / measured)))
        self._path.start(header, **self.candidate, snr=snr)

    def _response(self) -> Complexes:
        """[receive, transmit, D]"""
        design, geometry, smoothing = self._design, self._geometry, smoothing_of(self._design)
        count, active = self._layout.training_blocks, geometry.active % design.block_size
        number, antenna = np.arange(count)[:, None, None], np.arange(design.transmit)
        known = (1 - 2 * self._layout.bin_signs[active, None]) * np.exp(
            2j * np.pi * antenna * (number + active[:, None]) / count
        )
        each_bin = np.einsum("bkr,bkt->krt", self._centred(self._trainings)[:, active], known.conj()) / count
        sums = np.add.reduceat(each_bin, np.flatnonzero(np.diff(smoothing.groups, prepend=-1)))
        nearby = sums[smoothing.firsts[:, None] + np.arange(smoothing.weights.shape[-1])]
        response = np.zeros((design.receive, design.transmit, design.block_size), np.complex128)
        assert self.header is not None
        weights = smoothing.weights[design.constellations.index(self.header.constellation), smoothing.rows]
        response[..., geometry.data] = np.einsum("kl,klrt->rtk", weights, nearby)
        return response
