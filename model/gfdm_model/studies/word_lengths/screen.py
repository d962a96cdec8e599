"""A quick, steady estimate of the formats' loss, for ranking candidates. It never gives a verdict.

Rounding changes only decisions that were nearly tied. So the screen keeps the vectors that the reference,
here called ML, gets wrong with 3 dB more of the same noise. Subcarriers are independent, so those of many
channels can be packed into new blocks, which the unchanged receiver takes. A changed decision is then charged
its expected cost, given how close the tie was, and not the ±1 that the draw happened to give.
"""

import math
from dataclasses import dataclass, replace
from typing import Any, NamedTuple, Protocol

import numpy as np

from gfdm_model.arithmetic.arrays import Array, Complexes, Labels, Reals
from gfdm_model.chains import detector_of, effort_of
from gfdm_model.design.design import Design
from gfdm_model.design.prototype import mixing, subcarrier_bins
from gfdm_model.errors import InputError
from gfdm_model.floating.decouple import received_vectors
from gfdm_model.floating.detector import Detected, Detector
from gfdm_model.link.stimulus import Chunk, Simulation, whole_sets
from gfdm_model.studies.engine.detectors import make_detector
from gfdm_model.studies.engine.information import equivocation

_MORE_NOISE = math.sqrt(2)
_CHANNELS, _SOFT_CHANNELS = 200, 32
_SLOPE_DB = 1.0
_NO_SEED = np.random.SeedSequence(0)


class Score(NamedTuple):
    loss_db: float
    nodes: float


class Screen(Protocol):
    def score(self, design: Design) -> Score: ...


class _Vectors(NamedTuple):
    """Each has a first axis of vectors."""

    bins: Complexes  # [receive, transmit, M]: the response
    received: Complexes  # [R·M]
    sent: Labels  # [T·M]
    ml: Labels


@dataclass(frozen=True)
class HardVectors:
    vectors: _Vectors
    noise_variance: float
    disturbance: float  # the variance of y − F·x, which includes the estimate's error
    slope: float
    modulation: str | None

    @classmethod
    def draw(
        cls, design: Design, simulation: Simulation, ser: float, slope: float, count: int
    ) -> "HardVectors":
        """About `count` of them, at the simulation's SNR, where ML has the SER `ser`."""
        size = design.active_count
        count = math.ceil(count / size) * size
        blocks = math.ceil(count / (_CHANNELS * 2 * ser * design.transmit * design.data_size))
        simulation = replace(simulation, blocks=min(blocks, simulation.blocks))
        pieces, variances, found = [], [], 0
        for channel in range(simulation.channels):
            for chunk in simulation.chunks(design, channel):
                assert chunk.sent is not None
                ml = _reference(design, chunk)
                bins = np.moveaxis(chunk.response[..., subcarrier_bins(design)], 2, 0)
                received, sent = received_vectors(design, chunk.samples), _by_vector(design, chunk.sent)
                noise = received - _clean(design, bins, sent)
                noisier = ml.detect(_samples(design, received + (_MORE_NOISE - 1) * noise))
                hard = (_by_vector(design, noisier.symbols) != sent).any(axis=-1)
                labels = _by_vector(design, ml.detect(chunk.samples).symbols)
                pieces.append((bins[np.nonzero(hard)[1]], received[hard], sent[hard], labels[hard]))
                variances.append(np.mean(np.abs(noise) ** 2))
                found += int(hard.sum())
            if found >= count and channel + 1 == whole_sets(simulation, max(channel + 1, _CHANNELS // 2)):
                break
        keep = np.random.default_rng(simulation.seed).permutation(found)[: min(count, found // size * size)]
        vectors = _Vectors(*(np.concatenate(each)[keep] for each in zip(*pieces, strict=True)))
        if not (vectors.ml != vectors.sent).any():
            raise InputError(
                f"{simulation.channels} channels give too few errors to compare formats: allow more"
            )
        return cls(vectors, chunk.noise_variance, float(np.mean(variances)), slope, simulation.modulation)

    def score(self, design: Design) -> Score:
        # A pool of nothing but hard vectors would run dry, where a real one does not.
        design = effort_of(design.using(self.modulation)).ample()
        vectors, size = self.vectors, design.active_count
        blocks = [self._detect(design, slice(at, at + size)) for at in range(0, len(vectors.ml), size)]
        labels = np.concatenate([_by_vector(design, block.symbols)[0] for block in blocks])
        changed = (labels != vectors.ml).any(axis=-1)
        bins, received, _, ml, own = (each[changed] for each in (*vectors, labels))

        def distance(candidate: Labels) -> Array:
            return (np.abs(received - _clean(design, bins, candidate)) ** 2).sum(axis=-1) / self.disturbance

        # Take it that one of the two was sent. Their likelihoods then say how often it is ML's.
        excess = (_differing(own, ml) * np.tanh((distance(own) - distance(ml)) / 2)).sum()
        ratio = 1 + excess / _differing(vectors.ml, vectors.sent).sum()
        return Score(math.log(ratio) / self.slope, sum(block.nodes for block in blocks) / len(labels))

    def _detect(self, design: Design, members: slice) -> Detected:
        response = np.zeros((design.receive, design.transmit, design.block_size), np.complex128)
        response[..., subcarrier_bins(design)] = np.moveaxis(self.vectors.bins[members], 0, 2)
        samples = _samples(design, self.vectors.received[None, members])
        return _bit_true(design, Chunk(0, 0, samples, response, self.noise_variance))


@dataclass(frozen=True)
class SoftBits:
    """Every LLR carries information, so these are plain draws. Exact LLRs stand in for the bits."""

    chunks: tuple[Chunk, ...]
    exact: tuple[Reals, ...]
    equivocation_per_db: float  # what floating point gains from one more dB
    modulation: str | None

    @classmethod
    def draw(cls, design: Design, simulation: Simulation, count: int) -> "SoftBits":
        totals = []
        for snr_db in (simulation.snr_db - _SLOPE_DB, simulation.snr_db):
            chunks = single_blocks(design, replace(simulation, snr_db=snr_db), count)
            exact: tuple[Any, ...] = tuple(_reference(design, c).detect(c.samples).llr for c in chunks)
            sent: list[Any] = [chunk.sent for chunk in chunks]
            totals.append(sum(map(equivocation, exact, sent)))
        if totals[0] <= totals[1]:
            raise InputError(
                f"the LLRs gain nothing from more SNR at {snr_db:g} dB: raise llr_clip or the target"
            )
        per_db = totals[1] * math.log(totals[0] / totals[1]) / _SLOPE_DB
        return cls(chunks, exact, per_db, simulation.modulation)

    def score(self, design: Design) -> Score:
        design, excess, nodes = effort_of(design.using(self.modulation)).ample(), 0.0, 0
        for chunk, exact in zip(self.chunks, self.exact, strict=True):
            found = _bit_true(design, chunk)
            assert found.llr is not None
            excess += relative_entropy(exact, found.llr)
            nodes += found.nodes
        return Score(excess / self.equivocation_per_db, nodes / len(self.chunks))


@dataclass(frozen=True)
class HighSnrErrors:
    """Too few bits in a matrix that is inverted cost nothing at the target, but leave an error floor."""

    chunks: tuple[Chunk, ...]
    db_for_each_ser: float  # makes the allowed errors weigh as much as the allowed loss

    def score(self, design: Design) -> Score:
        wrong = [_bit_true(design.using(c.modulation), c).symbols != c.sent for c in self.chunks]
        return Score(float(np.mean(wrong)) * self.db_for_each_ser, 0)


def relative_entropy(exact: Reals, found: Reals) -> float:
    """Of the two LLRs' beliefs, in bits. −ln P(0) is ln(1 + e^−L), and −ln P(1) is L more."""
    one = np.exp(-np.logaddexp(0, exact))
    return float(
        (np.logaddexp(0, -found) - np.logaddexp(0, -exact) + one * (found - exact)).sum()
    ) / math.log(2)


def draw_screen(design: Design, simulation: Simulation, ser: float, slope: float, count: int) -> Screen:
    design = design.using(simulation.modulation)
    if design.soft_output:
        return SoftBits.draw(design, simulation, count)
    return HardVectors.draw(design, simulation, ser, slope, count)


def single_blocks(design: Design, simulation: Simulation, count: int) -> tuple[Chunk, ...]:
    """One block of each channel, for about `count` vectors."""
    channels = whole_sets(simulation, max(count // design.active_count, _SOFT_CHANNELS))
    draws = replace(simulation, blocks=1)
    return tuple(next(draws.chunks(design, channel)) for channel in range(channels))


def _reference(design: Design, chunk: Chunk) -> Detector:
    name = detector_of(design).reference.detector
    return make_detector(name, design, chunk.response, chunk.noise_variance, _NO_SEED)


def _bit_true(design: Design, chunk: Chunk) -> Detected:
    detector = make_detector("fixed", design, chunk.response, chunk.noise_variance, _NO_SEED)
    return detector.detect(chunk.samples)


def _differing(left: Labels, right: Labels) -> Array:
    return np.count_nonzero(left != right, axis=-1)


def _by_vector(design: Design, symbols: Labels) -> Labels:
    """[block, transmit, D] to [block, K, T·M]."""
    return symbols.reshape(len(symbols), design.levels, design.active_count).swapaxes(1, 2)


def _clean(design: Design, bins: Complexes, labels: Labels) -> Complexes:
    """F·x, for labels [..., vector, T·M]."""
    leading = labels.shape[:-1]
    points = design.constellation.points[labels].reshape(*leading, 1, design.transmit, design.subsymbols)
    return (bins * (points @ mixing(design).T)).sum(axis=-2).reshape(*leading, design.rows)


def _samples(design: Design, vectors: Complexes) -> Complexes:
    """The samples that give y [block, K, R·M]. The receiver drops the prefix, so it is left empty."""
    spectrum = np.zeros((len(vectors), design.receive, design.block_size), np.complex128)
    by_antenna = vectors.reshape(len(vectors), design.active_count, design.receive, -1).swapaxes(1, 2)
    spectrum[..., subcarrier_bins(design)] = by_antenna
    samples = np.zeros((*spectrum.shape[:2], design.block_samples), np.complex128)
    samples[..., design.cyclic_prefix :] = np.fft.ifft(spectrum, norm="ortho")
    return samples
