"""One channel through several receivers: the piece of work that a campaign hands out."""

from collections.abc import Iterable, Sequence
from concurrent.futures import CancelledError
from dataclasses import dataclass
from threading import Event
from typing import NamedTuple

import numpy as np

from gfdm_model.chains import detector_of
from gfdm_model.design.design import Design
from gfdm_model.design.keys import SECTIONS
from gfdm_model.errors import InputError
from gfdm_model.floating.detector import Detector
from gfdm_model.link.stimulus import Chunk, Simulation, chunks_at_each_snr
from gfdm_model.studies.engine.detectors import make_detector
from gfdm_model.studies.engine.information import equivocation

# The stimulus has the low numbers among a channel's random streams.
_DETECTOR_STREAM = 1000


class Arm(NamedTuple):
    """One of the receivers that a campaign compares."""

    design: Design
    detector: str


def reference_arm(design: Design) -> Arm:
    """The design's algorithm in floating point."""
    return Arm(design, detector_of(design).reference.detector)


class Counts(NamedTuple):
    """One arm on one channel at one SNR, summed over the blocks."""

    errors: int = 0
    bit_errors: int = 0
    nodes: int = 0
    searches: int = 0
    cut_short: int = 0
    multiplications: float = 0.0
    setup_multiplications: float = 0.0
    llrs: int = 0
    equivocation: float = 0.0  # in bits, summed over the LLRs

    def plus(self, other: "Counts") -> "Counts":
        return Counts._make(a + b for a, b in zip(self, other, strict=True))


def shortfall(design: Design, counts: Counts) -> float:
    """What a design is judged by: its symbol errors, or the information that its LLRs lack."""
    return counts.equivocation if design.soft_output else counts.errors


# For each SNR that was run, the counts of every arm.
Outcome = dict[float, list[Counts]]


@dataclass(frozen=True)
class Trials:
    """Some channels at some SNRs. It can be pickled, and a channel's outcome does not depend on the rest."""

    arms: tuple[Arm, ...]
    simulation: Simulation
    snr_db: tuple[float, ...]
    channels: range

    def run(self, abandoned: Event | None = None) -> list[Outcome]:
        return [self._outcome(channel, abandoned) for channel in self.channels]

    def _outcome(self, channel: int, abandoned: Event | None) -> Outcome:
        outcome = {snr: [Counts()] * len(self.arms) for snr in self.snr_db}
        for members in _by_waveform(self.arms):
            arms = [self.arms[index] for index in members]
            signals = chunks_at_each_snr(self.simulation, arms[0].design, channel, self.snr_db)
            for snr, chunks in zip(self.snr_db, signals, strict=True):
                for index, counts in zip(members, self._count(arms, chunks, abandoned), strict=True):
                    outcome[snr][index] = counts
        return outcome

    def _count(self, arms: Sequence[Arm], chunks: Iterable[Chunk], abandoned: Event | None) -> list[Counts]:
        detectors, totals = [], []
        for chunk in chunks:
            for index, arm in enumerate(arms):
                if abandoned and abandoned.is_set():
                    raise CancelledError
                if chunk.first_block == 0:
                    detectors.append(self._detector(arm, chunk))
                    totals.append(Counts(setup_multiplications=float(detectors[index].setup_multiplications)))
                found = detectors[index].detect(chunk.samples)
                assert chunk.sent is not None
                wrong = found.symbols ^ chunk.sent
                counts = Counts(
                    errors=int(np.count_nonzero(wrong)),
                    bit_errors=int(np.bitwise_count(wrong).sum()),
                    nodes=int(found.nodes),
                    searches=int(found.searches),
                    cut_short=int(found.cut_short),
                    multiplications=float(found.multiplications),
                    llrs=0 if found.llr is None else found.llr.size,
                    equivocation=0.0 if found.llr is None else equivocation(found.llr, chunk.sent),
                )
                totals[index] = totals[index].plus(counts)
        return totals

    def _detector(self, arm: Arm, chunk: Chunk) -> Detector:
        seed = np.random.SeedSequence(self.simulation.seed, spawn_key=(chunk.channel, _DETECTOR_STREAM))
        try:
            design = arm.design.using(chunk.modulation)
            return make_detector(arm.detector, design, chunk.response, chunk.noise_variance, seed)
        except InputError as error:
            raise InputError(f"channel {chunk.channel}: {error}") from None


def _by_waveform(arms: Sequence[Arm]) -> Iterable[list[int]]:
    """The numbers of the arms that receive the same signal."""
    groups: dict[tuple[object, ...], list[int]] = {}
    for index, arm in enumerate(arms):
        waveform = tuple(getattr(arm.design, key) for key in (*SECTIONS["waveform"], *SECTIONS["antennas"]))
        groups.setdefault(waveform, []).append(index)
    return groups.values()
