"""Trying a burst that does not fit with the settings that users mix up."""

import dataclasses
import math
from collections.abc import Iterator

import numpy as np

from gfdm_model.acquisition.arrival import Arrival, Payload, payload_of
from gfdm_model.acquisition.causes import Fault
from gfdm_model.acquisition.finder import Finder, is_partial
from gfdm_model.acquisition.misfit import misfit_of
from gfdm_model.design.constellation import CONSTELLATIONS
from gfdm_model.design.design import Design
from gfdm_model.errors import InputError
from gfdm_model.link.estimator import Estimator
from gfdm_model.link.preamble import preamble_of
from gfdm_model.link.raw_stream import RawStream

_BURSTS, _BLOCKS, _FOLDED_BLOCKS, _PREFIXES = 2, 4, 24, 3
_DEVIATIONS, _LEAST_EVIDENCE = 3.0, 0.02
_CLEAR = 12.0  # nats by which another setting must be likelier


class SettingTrials:
    """A setting holds for the whole recording, so a few bursts speak for the rest."""

    def __init__(self, finder: Finder, stream: RawStream, blocks: int) -> None:
        self._finder, self._stream, self._blocks = finder, stream, min(blocks, _BLOCKS)
        self._glances, self._trials = _BURSTS, _BURSTS
        self._found: Fault | None = None

    def of_burst(self, arrival: Arrival, payload: Payload, is_suspect: bool) -> Fault | None:
        """With another first bin or modulation, symbols can lie on the constellation and still be wrong."""
        self._glances, is_suspect = self._glances - 1, is_suspect or _has_few_points(payload)
        design, own = payload.design, payload.design.modulation
        if is_suspect and not self._found:
            # Each burst has its own modulation.
            text = "was sent with the modulation {}, and not " + str(own)
            rivals = [
                (arrival, design.replace(modulation=name), Fault("modulation", text.format(name)))
                for name in CONSTELLATIONS
                if name != own
            ]
            if found := self._best(rivals, design, arrival):
                return found
        if not self._found and self._trials and (is_suspect or (self._glances >= 0 and _is_stepped(arrival))):
            self._found, self._trials = self.near(arrival.start, design, arrival), self._trials - 1
        return self._found if self._found and (is_suspect or self._found.name == "first_bin") else None

    def near(self, start: int, design: Design, own: Arrival | None = None) -> Fault | None:
        """The setting with which the burst there fits, and clearly better. `own` is it, if it was found."""
        stream, length = self._stream, self._finder.estimator.preamble.shape[1]
        span = range(max(start - length, stream.span.start), min(start + 2 * length, stream.span.stop))
        rivals = [
            (arrival, other, fault)
            for other, read, fault in _others(stream, start, design, own)
            for arrival in self._arrivals(other, read, span)
        ]
        return self._best(rivals, design, own)

    def _best(
        self, rivals: list[tuple[Arrival, Design, Fault]], design: Design, own: Arrival | None
    ) -> Fault | None:
        most, found = self._likelihood(own, design)[0] + _CLEAR if own else -np.inf, None
        for arrival, other, fault in rivals:
            likelihood, payload = self._likelihood(arrival, other)
            is_heard = fault.name != "swapped" or arrival.snr_each.sum(axis=1).min() > 1
            is_likelier = likelihood > most and payload.evidence > _LEAST_EVIDENCE
            if is_likelier and is_heard and not misfit_of(arrival, payload):
                most, found = likelihood, fault
        return found

    def _likelihood(self, arrival: Arrival, design: Design) -> tuple[float, Payload]:
        payload, values = payload_of(arrival, design, self._blocks), self._finder.estimator.in_band.sum()
        preamble = -values * design.receive * math.log(max(1 - arrival.lock.explained, 1e-3))
        return preamble + payload.evidence * payload.steering.variances.size * self._blocks, payload

    def _arrivals(self, design: Design, stream: RawStream, span: range) -> Iterator[Arrival]:
        try:
            finder = _finder_for(self._finder, design)
        except InputError:
            return
        candidates, _ = finder.candidates(dataclasses.replace(stream, span=span))
        yield from (each for each in finder.arrivals(stream, candidates) if not is_partial(each))


def _has_few_points(payload: Payload) -> bool:
    """QPSK, turned by 27°, is four points of 16-QAM."""
    counts = np.sort(payload.track.counts)
    return payload.steering.peak > 1 and bool(counts[-4:].sum() > 0.45 * counts.sum())


def _is_stepped(arrival: Arrival) -> bool:
    """Another first bin's default preamble is this one a bin off, with a step of phase between blocks."""
    estimator, model = arrival.estimator, arrival.lock.fit.model
    times = np.arange(estimator.length) + estimator.skipped - (arrival.start - arrival.lock.origin)
    steps = times // estimator.design.block_samples
    teeth = (steps - np.polyval(np.polyfit(times, steps, 1), times)) * model
    deviation = math.sqrt(np.vdot(teeth, teeth).real * arrival.noise_variance / 2)
    return bool(abs(np.vdot(teeth, arrival.residual).imag) > _DEVIATIONS * deviation)


def _finder_for(finder: Finder, design: Design) -> Finder:
    ours = finder.estimator.design
    if (design.cyclic_prefix, design.first_bin) == (ours.cyclic_prefix, ours.first_bin):
        return finder
    is_default = np.array_equal(finder.estimator.preamble, preamble_of(ours))
    preamble = preamble_of(design) if is_default else finder.estimator.preamble
    return Finder(Estimator(design, preamble), finder.reach)


def _others(
    stream: RawStream, start: int, design: Design, own: Arrival | None
) -> Iterator[tuple[Design, RawStream, Fault]]:
    if own and own.snr_each.sum(axis=1).min() < 1 < design.receive:
        antenna = int(own.snr_each.sum(axis=1).argmin())
        text = f"has I and Q swapped on receive antenna {antenna}"
        yield design, stream.conjugated(np.arange(design.receive) == antenna), Fault("swapped", text)
    bins = {design.first_bin - 1, design.first_bin + 1, 0, -(design.subsymbols // 2)}
    changes = [("first_bin", each) for each in sorted(bins)]
    for key, value in changes + [("cyclic_prefix", each) for each in likely_prefixes(stream, start, design)]:
        ours = getattr(design, key)
        try:
            other = design.replace(**{key: value})
        except InputError:
            continue
        if value != ours:
            yield other, stream, Fault(key, f"was sent with {key} = {value}, and the design has {ours}")


def likely_prefixes(stream: RawStream, start: int, design: Design) -> list[int]:
    """A prefix repeats D samples later, and those products add up when folded at the right period."""
    size = design.block_size
    samples = stream.read(start, (_FOLDED_BLOCKS + 1) * size)
    products = np.vecdot(samples.T[:-size], samples.T[size:])
    products = np.append(products / (np.abs(products).max() or 1), np.zeros(2 * size))
    scores = []
    for prefix in range(1, size // 2 + 1):
        period = size + prefix
        folded = products[: len(products) // period * period].reshape(-1, period).sum(axis=0)
        sums = np.cumsum(np.append(folded, folded[:prefix]))
        scores.append(np.abs(sums[prefix:] - sums[:-prefix]).max() ** 2 / prefix)
    usual = [size >> shift for shift in range(2, 6) if size >> shift]
    return list(dict.fromkeys([*(1 + np.argsort(scores)[::-1][:_PREFIXES]).tolist(), *usual]))
