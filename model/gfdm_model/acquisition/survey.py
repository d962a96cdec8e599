"""A pass through a recording: its whole bursts in order, and the warnings about all that it holds."""

import functools
import itertools
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from gfdm_model.acquisition.arrival import Arrival, Payload, at_the_datas_scale, payload_of
from gfdm_model.acquisition.causes import SETTINGS, Fault, fault_of, late_antenna
from gfdm_model.acquisition.finder import Finder, is_partial
from gfdm_model.acquisition.search import Candidate
from gfdm_model.acquisition.settings import SettingTrials
from gfdm_model.acquisition.strays import STRAY, stray_signals
from gfdm_model.acquisition.whole import PARTIAL, why_not_whole
from gfdm_model.design.design import Design
from gfdm_model.design.prototype import used_bins
from gfdm_model.errors import InputError
from gfdm_model.link.raw_stream import FLAT_BAND, RawStream

_NAMED = 4  # other bursts that a warning lists
SWAPPED = "I and Q are swapped, or the spectrum is inverted: the recording is read with that undone"
TOO_WIDE = (
    f"the design uses bins beyond {FLAT_BAND} of its sample rate, which no filter can decimate without harm: "
    "leave the band's edges idle with active"
)

_Faults = list[tuple[int, Fault]]  # each with its sample


class WholeBurst(NamedTuple):
    arrival: Arrival
    payload: Payload
    fault: Fault | None
    modulation: str | None


class Survey:
    """`stream` is the recording, with I and Q the right way round. `warnings` is whole once `bursts` ends."""

    def __init__(self, finder: Finder, stream: RawStream, blocks: int) -> None:
        self._finder, self._design, self._blocks = finder, finder.estimator.design, blocks
        self.stream, self._candidates = self._the_right_way_round(stream)
        self._trials = SettingTrials(finder, self.stream, blocks)
        self.warnings = [] if self.stream is stream else [SWAPPED]
        if is_too_wide(self._design, stream):
            self.warnings.append(TOO_WIDE)
        self.left_out = 0  # bursts so far

    def bursts(self, modulations: tuple[str, ...]) -> Iterator[WholeBurst]:
        """The modulations are one for all, or those of every burst, or those of the whole ones."""
        names = itertools.cycle(self._of_whole_bursts(modulations) or [None])
        starts, faults, unused, whole = list[int](), _Faults(), _Faults(), None
        for arrival, why in self._arrivals():
            starts.append(arrival.start)
            if why:
                unused.append((arrival.start, why._replace(text=f"{why.text}, and is left out")))
                self.left_out += why is not PARTIAL
                continue
            whole = self._judged(arrival, next(names))
            faults += [(arrival.start, each) for each in (whole.fault, late_antenna(arrival)) if each]
            yield whole
        if whole is None:
            raise self._none_whole(unused)
        length = self._finder.estimator.burst_length(self._blocks)
        unused += [(start, STRAY) for start in stray_signals(whole.arrival, sorted(starts), length)]
        self.warnings += [*grouped(sorted(unused)), *grouped(faults)]

    def _arrivals(self) -> Iterator[tuple[Arrival, Fault | None]]:
        """Each with why it is left out. A burst waits for the next, which may cut it short."""
        waiting = None
        for arrival in itertools.chain(self._finder.arrivals(self.stream, self._candidates), [None]):
            if arrival and is_partial(arrival):
                yield arrival, PARTIAL
                continue
            if waiting:
                next_start = arrival.start if arrival else None
                yield waiting, why_not_whole(self._finder, waiting, next_start, self._blocks)
            waiting = arrival

    def _of_whole_bursts(self, names: tuple[str, ...]) -> tuple[str, ...]:
        if len(names) < 2:
            return names
        is_whole = [not why for _, why in self._arrivals() if why is not PARTIAL]
        if len(names) == len(is_whole):
            return tuple(itertools.compress(names, is_whole))
        if len(names) != sum(is_whole):
            raise InputError(
                f"give one modulation, or one for each of the {sum(is_whole)} channels, not {len(names)}"
            )
        return names

    def _judged(self, arrival: Arrival, modulation: str | None) -> WholeBurst:
        payload = payload_of(arrival, self._design.using(modulation), self._blocks)
        arrival, payload = at_the_datas_scale(arrival, payload)
        fault = fault_of(arrival, payload, functools.partial(self._trials.of_burst, arrival, payload))
        return WholeBurst(arrival, payload, fault, modulation)

    def _the_right_way_round(self, stream: RawStream) -> tuple[RawStream, list[Candidate]]:
        """The stream or its conjugate, whichever holds the preamble, and its candidates."""
        finder, bests = self._finder, []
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
        advice = self._likely_setting(stream, lock.origin) or (
            ". Check the design and the preamble, give --oversampling if the sample rate is a multiple of "
            f"the design's, or search more than {finder.reach:g} bins with --max-frequency-offset"
        )
        raise InputError(f"no burst was found: {found}{advice}")

    def _none_whole(self, unused: _Faults) -> InputError:
        start, why = next(each for each in unused if each[1].name != PARTIAL.name)
        is_short = why.name in ("short", "next")
        advice = f": check --blocks{self._likely_setting(self.stream, start)}" if is_short else ""
        return InputError(f"no whole burst of {self._blocks} blocks was found: {_said(start, why)}{advice}")

    def _likely_setting(self, stream: RawStream, start: int) -> str:
        design = self._design.using(self._design.modulations[0])
        found = SettingTrials(self._finder, stream, self._blocks).near(start, design)
        return f". It seems that it {found.text}" if found else ""


def is_too_wide(design: Design, stream: RawStream) -> bool:
    frequencies = np.fft.fftfreq(design.block_size)[used_bins(design)]
    return bool(stream.source and np.abs(frequencies).max() > FLAT_BAND)


def _said(start: int, fault: Fault, what: str = "burst") -> str:
    what = "signal" if fault.name in (PARTIAL.name, STRAY.name) else what
    return f"the {what} at sample {start} {fault.text}"


def grouped(faults: _Faults, what: str = "burst") -> Iterator[str]:
    """One warning for each kind."""
    kinds: dict[str, _Faults] = {}
    for start, fault in faults:
        kinds.setdefault(fault.text if fault.name in SETTINGS else fault.name, []).append((start, fault))
    for first, *others in kinds.values():
        starts = ", ".join(str(start) for start, _ in others[:_NAMED]) + (", ..." if others[_NAMED:] else "")
        yield _said(*first, what) + (f". The same goes for {len(others)} more, at {starts}" if others else "")
