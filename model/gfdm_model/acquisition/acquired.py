"""A raw recording as a capture: a channel for each burst that is found in it."""

import dataclasses
import functools
import itertools
import math
import tempfile
import threading
import weakref
from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np

from gfdm_model.acquisition.arrival import Arrival, Payload, at_the_datas_scale, in_db, payload_of
from gfdm_model.acquisition.burst import Burst
from gfdm_model.acquisition.causes import SETTINGS, Fault, fault_of
from gfdm_model.acquisition.finder import Finder, is_partial
from gfdm_model.acquisition.kalman import NOTES
from gfdm_model.acquisition.search import Candidate
from gfdm_model.acquisition.sent import Heard, SentBursts
from gfdm_model.acquisition.settings import SettingTrials
from gfdm_model.acquisition.strays import stray_signals
from gfdm_model.acquisition.synchronise import Alignment
from gfdm_model.acquisition.tracking import corrected
from gfdm_model.acquisition.whole import PARTIAL, why_not_whole
from gfdm_model.arithmetic.arrays import Array, Complexes, Reals
from gfdm_model.design.design import Design
from gfdm_model.design.keys import SECTIONS
from gfdm_model.design.prototype import band, used_bins
from gfdm_model.errors import InputError, real_number, whole_number
from gfdm_model.link.capture import EACH, Capture, check_modulations, levels_of, modulation_names
from gfdm_model.link.estimator import MAX_PREAMBLE, Estimator
from gfdm_model.link.preamble import preamble_of
from gfdm_model.link.raw_stream import FLAT_BAND, RawStream
from gfdm_model.link.stimulus import MAX_COUNT
from gfdm_model.link.stored_array import StoredArray
from gfdm_model.link.user_arrays import LARGEST, as_numbers

DEFAULT_PREAMBLE = "default"
MAX_FREQUENCY_OFFSET = 2.0  # in bins

_NAMED = 4  # other bursts that a warning lists
_SWAPPED = "I and Q are swapped, or the spectrum is inverted: the recording is read with that undone"
_TOO_WIDE = (
    f"the design uses bins beyond {FLAT_BAND} of its sample rate, which no filter can decimate without harm: "
    "leave the band's edges idle with active"
)
_STRAY = Fault(
    "stray",
    "is as long as a burst, but lacks the preamble: it is disturbed, or needs a wider --max-frequency-offset",
)


class _Kept(NamedTuple):
    """All that is kept of a burst in memory. Its taps and its track are in a temporary file."""

    burst: Burst
    alignment: Alignment
    noise_variance: float
    levels: tuple[float, float]
    modulation: str | None
    place: int


class Acquired(Capture):
    """`bursts` has one entry for each channel, and `left_out` says which others were found."""

    def __init__(
        self,
        design: Design,
        stream: RawStream,
        *,
        preamble: Any,
        blocks: int,
        max_frequency_offset: float | None,
        gain: float | str | None,
        sent: Any,
        modulation: Any = None,
    ) -> None:
        modulations = () if modulation is None else modulation_names(modulation)
        check_modulations(design, modulations)
        band(design)  # the decisions need a filter that decouples
        self.design, self.blocks = design, whole_number("blocks", blocks, 1, MAX_COUNT)
        most = design.block_size / 2
        reach = min(MAX_FREQUENCY_OFFSET, most) if max_frequency_offset is None else max_frequency_offset
        reach = real_number("the largest frequency offset in bins", reach, 0, most)
        self._estimator = Estimator(design, _checked_preamble(design, preamble, len(stream.span)))
        self._finder = Finder(self._estimator, reach)
        sent_bursts = None if sent is None else SentBursts(design, self.blocks, sent)
        self._file = tempfile.TemporaryFile()  # noqa: SIM115 (it lives as long as the capture)
        weakref.finalize(self, self._file.close)
        self._reading = threading.Lock()
        self._stream, candidates = self._the_right_way_round(stream)

        self._kept, heard, trials = (
            list[_Kept](),
            list[Heard](),
            SettingTrials(self._finder, self._stream, self.blocks),
        )
        faults, left_out, unused = list[tuple[int, Fault]](), list[tuple[int, Fault]](), 0
        for arrival, why, name in self._with_modulations(candidates, modulations):
            if why:
                left_out.append((arrival.start, why._replace(text=f"{why.text}, and is left out")))
                unused += why is not PARTIAL
                continue
            last = arrival
            arrival, payload = at_the_datas_scale(
                arrival, payload_of(arrival, design.using(name), self.blocks)
            )
            fault = fault_of(arrival, payload, functools.partial(trials.of_burst, arrival, payload))
            faults += [(arrival.start, each) for each in (fault, _late_antenna(arrival)) if each]
            self._kept.append(self._keep(arrival, payload, fault, name))
            if sent_bursts:
                heard.append(Heard(unused, sent_bursts.signature(arrival, payload)))
        self.left_out = tuple(_said(*each) for each in sorted(left_out))
        if not self._kept:
            start, why = next((each for each in left_out if each[1].name != PARTIAL.name), left_out[0])
            advice = ": check --blocks" if why.name in ("short", "next") else ""
            if tried := advice and trials.near(start, design.using(design.modulations[0])):
                advice += f". It seems that it {tried.text}"
            raise InputError(f"no whole burst of {self.blocks} blocks was found: {_said(start, why)}{advice}")
        self.bursts, count = tuple(each.burst for each in self._kept), len(self._kept)
        labels, unmatched = sent_bursts.matched(heard, unused) if sent_bursts else (None, [])
        starts = sorted([each.start for each in self.bursts] + [start for start, _ in left_out])
        length = self._estimator.preamble.shape[1] + self.blocks * design.block_samples
        left_out += [(start, _STRAY) for start in stray_signals(last, starts, length)]
        general = [_SWAPPED] if self._stream is not stream else []
        if stream.source and np.abs(np.fft.fftfreq(design.block_size)[used_bins(design)]).max() > FLAT_BAND:
            general.append(_TOO_WIDE)
        self.warnings = (*general, *_grouped(sorted(left_out)), *_grouped(faults), *unmatched)
        super().__init__(
            samples=StoredArray(
                (count, self.blocks, design.receive, design.block_samples), True, self._blocks
            ),
            response=StoredArray(
                (count, design.receive, design.transmit, design.block_size), True, self._responses
            ),
            noise_variance=[each.noise_variance for each in self._kept],
            gain=EACH if gain is None else gain,
            sent=labels,
            modulation=[each.modulation for each in self._kept] if modulations else None,
        )

    def describe(self, design: Design) -> dict[str, Any]:
        bursts = (dataclasses.asdict(each).items() for each in self.bursts)
        listed = [
            {key: list(value) if isinstance(value, tuple) else value for key, value in each}
            for each in bursts
        ]
        return super().describe(design) | {"bursts": listed}

    def notes(self, channel: int, blocks: range) -> Reals:
        """[block, `kalman.NOTES`]"""
        place = self._kept[channel].place + 16 * math.prod(self._taps_shape) + 8 * NOTES * blocks.start
        return self._stored(place, (len(blocks), NOTES), np.float64)

    def _check_shapes(self, design: Design) -> None:
        for key in (*SECTIONS["waveform"], *SECTIONS["antennas"]):
            if getattr(design, key) != getattr(self.design, key):
                raise InputError(f"the recording was acquired for a design with another {key}")

    def _levels(self, design: Design) -> Reals:
        return np.transpose([each.levels for each in self._kept])

    def _the_right_way_round(self, stream: RawStream) -> tuple[RawStream, list[Candidate]]:
        """The stream or its conjugate, whichever holds the preamble, and its candidates."""
        finder, design, bests = self._finder, self.design, []
        for each in (stream, stream.conjugated(np.ones(stream.antennas, bool))):
            candidates, best = finder.candidates(each)
            if any(not is_partial(arrival) for arrival in finder.arrivals(each, candidates)):
                return each, candidates
            bests.append(best)
        lock = finder.lock(stream, bests[0])
        found = (
            f"the best correlation with the preamble is {max(lock.explained, 0) ** 0.5:.2f}, "
            f"near sample {max(lock.origin, 0)}, and a burst needs {finder.least**0.5:.2f}"
            if lock.explained < finder.least
            else f"the signal near sample {max(lock.origin, 0)} {PARTIAL.text}"
        )
        tried = SettingTrials(finder, stream, self.blocks).near(
            lock.origin, design.using(design.modulations[0])
        )
        advice = (
            "Check the design and the preamble, give --oversampling if the sample rate is a multiple of the "
            f"design's, or search more than {finder.reach:g} bins with --max-frequency-offset"
        )
        raise InputError(
            f"no burst was found: {found}. {f'It seems that it {tried.text}' if tried else advice}"
        )

    def _surveyed(self, candidates: list[Candidate]) -> Iterator[tuple[Arrival, Fault | None]]:
        """Each arrival, with why it is left out. A burst waits for the next, which may cut it short."""
        waiting = None
        for arrival in itertools.chain(self._finder.arrivals(self._stream, candidates), [None]):
            if arrival and is_partial(arrival):
                yield arrival, PARTIAL
                continue
            if waiting:
                yield (
                    waiting,
                    why_not_whole(self._finder, waiting, arrival.start if arrival else None, self.blocks),
                )
            waiting = arrival

    def _with_modulations(
        self, candidates: list[Candidate], names: tuple[str, ...]
    ) -> Iterator[tuple[Arrival, Fault | None, str | None]]:
        """The names are one for all, or those of every burst, or those of the whole ones."""
        whys = [why for _, why in self._surveyed(candidates) if why is not PARTIAL] if names[1:] else []
        if whys and len(names) not in (len(whys), whys.count(None)):
            raise InputError(
                f"give one modulation, or one for each of the {whys.count(None)} channels, not {len(names)}"
            )
        if len(names) == len(whys):
            names = tuple(name for name, why in zip(names, whys, strict=True) if not why)
        in_turn = itertools.cycle(names or [None])
        for arrival, why in self._surveyed(candidates):
            yield arrival, why, None if why else next(in_turn)

    def _keep(self, arrival: Arrival, payload: Payload, fault: Fault | None, modulation: str | None) -> _Kept:
        at, place = arrival.lock.alignment, self._file.tell()
        self._file.write(arrival.taps.tobytes() + payload.track.notes.tobytes())
        levels = levels_of(self.design, arrival.response, arrival.noise_variance)
        each = arrival.snr_each.mean(axis=1)
        burst = Burst(
            start=arrival.start,
            frequency_offset=at.frequency,
            snr_db=in_db(each.mean()),
            snr_db_each=tuple(map(in_db, each)),
            delay_each=tuple((at.origins - arrival.lock.origin).tolist()),
            evm_db=payload.evm_db,
            fault=fault.name if fault else None,
        )
        return _Kept(burst, at, arrival.noise_variance, levels, modulation, place)

    @property
    def _taps_shape(self) -> tuple[int, ...]:
        return self.design.receive, self.design.transmit, self._estimator.taps

    def _stored(self, place: int, shape: tuple[int, ...], dtype: type) -> Array:
        with self._reading:
            self._file.seek(place)
            return np.frombuffer(self._file.read(np.dtype(dtype).itemsize * math.prod(shape)), dtype).reshape(
                shape
            )

    def _responses(self, where: tuple[slice, ...]) -> Array:
        taps = np.stack(
            [self._stored(each.place, self._taps_shape, np.complex128) for each in self._kept[where[0]]]
        )
        return (self._estimator.response(taps) * used_bins(self.design))[:, *where[1:]]

    def _blocks(self, where: tuple[slice, ...]) -> Array:
        blocks = range(self.blocks)[where[1]]
        each = [
            corrected(
                self._stream, self._estimator, self._kept[n].alignment, blocks.start, self.notes(n, blocks)
            )
            for n in range(len(self._kept))[where[0]]
        ]
        return np.stack(each)[:, :, *where[2:]]


def _late_antenna(arrival: Arrival) -> Fault | None:
    delays = arrival.lock.alignment.origins - arrival.lock.origin
    is_heard = arrival.snr_each.sum(axis=1) > 1
    if not is_heard.all() or delays.max() <= max(arrival.estimator.design.cyclic_prefix // 2, 2):
        return None
    text = f"is about {delays.max()} samples late on receive antenna {delays.argmax()}, which is corrected"
    return Fault("late antenna", text)


def _said(start: int, fault: Fault) -> str:
    what = "signal" if fault.name in (PARTIAL.name, _STRAY.name) else "burst"
    return f"the {what} at sample {start} {fault.text}"


def _grouped(faults: list[tuple[int, Fault]]) -> Iterator[str]:
    """One warning for each kind."""
    kinds: dict[str, list[tuple[int, Fault]]] = {}
    for start, fault in faults:
        kinds.setdefault(fault.text if fault.name in SETTINGS else fault.name, []).append((start, fault))
    for first, *others in kinds.values():
        starts = ", ".join(str(start) for start, _ in others[:_NAMED]) + (", ..." if others[_NAMED:] else "")
        yield _said(*first) + (f". The same goes for {len(others)} more, at {starts}" if others else "")


def _checked_preamble(design: Design, preamble: Any, recorded: int) -> Complexes:
    is_default = isinstance(preamble, str) and preamble == DEFAULT_PREAMBLE
    values = (
        preamble_of(design) if is_default else np.atleast_2d(as_numbers("the preamble", preamble).squeeze())
    )
    if values.ndim == 2 and values.shape[1] == design.transmit:
        values = values.T  # no preamble is as short as the antennas are few
    if values.ndim != 2 or len(values) != design.transmit or not 1 < values.shape[1] <= MAX_PREAMBLE:
        raise InputError(
            f"the preamble must be [transmit, sample], with {design.transmit} antennas and at most "
            f"{MAX_PREAMBLE} samples; its shape is {np.shape(preamble)}"
        )
    if values.shape[1] > recorded:
        raise InputError(
            f"no burst was found: the preamble has {values.shape[1]} samples, "
            f"and the recording only {recorded}"
        )
    values = values.astype(np.complex128, order="C")
    if not 1 / LARGEST < np.abs(values).max() < LARGEST:
        raise InputError("the preamble's values must be finite, and not all zero")
    return values
