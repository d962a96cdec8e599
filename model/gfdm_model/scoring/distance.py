"""Judging labels by their distance, so that any correct detector passes, whatever its rule for ties.

The reference is a floating-point search with no budget, on the stored integer inputs of one top. It never
reads the model's own labels, which may have been cut short.
"""

import math
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from gfdm_model.arithmetic.arrays import Array, Codes, Complexes, Labels, Reals, join_parts
from gfdm_model.chains import detector_of, stage_table
from gfdm_model.design.design import Design
from gfdm_model.design.signals import new_tally
from gfdm_model.errors import InputError, real_number
from gfdm_model.floating.decouple import channel_matrices, received_vectors
from gfdm_model.parts.sphere.floating.search import search
from gfdm_model.parts.sphere.floating.sorted_qr import sorted_qr
from gfdm_model.parts.sphere.keys import NODE_LIMIT
from gfdm_model.parts.sphere.regulariser import regulariser
from gfdm_model.scoring.mismatch import KEPT_MISMATCHES, Mismatch
from gfdm_model.scoring.result import Score
from gfdm_model.vectors.vector_set import VectorSet

# About twice what the bit-true model's own rounding was seen to need, from each top's inputs on.
DEFAULT_TOLERANCES = {"receiver": 4, "detector": 3, "search": 2}
MAX_TOLERANCE = 64
# Beyond this a wrong symbol is more likely to pass than to fail. The corners' singular channels give a third.
MAX_ADMITTED = 0.5
# Few searches need more. Those are run one at a time, so that a hopeless set is refused at the first.
_QUICK_NODES = 1 << 12
_FLOAT_ERROR = 1e-12


def by_subcarrier(design: Design, stage: str, words: Codes) -> Codes:
    """Whole blocks of `symbols` or `decisions`, as [block, K, T·M]."""
    if stage == "symbols":
        return words.reshape(-1, design.levels, design.active_count).swapaxes(1, 2)
    return words.reshape(-1, design.active_count, design.levels)


class _Problem(NamedTuple):
    """One channel's ‖received − matrix·x‖² + Σ penalty[x], for odd-integer symbols."""

    matrix: Complexes  # [K, row, column]
    received: Complexes  # [block, K, row]
    penalty: Reals  # [label]


class Judged(NamedTuple):
    """Each is [block, K]."""

    wrong: Array
    tolerated: Array  # further than ML, but within the tolerance
    excess: Reals  # of the squared distance over ML's; infinite if a code is not a label
    allowed: Reals


def check_judgeable(design: Design) -> None:
    if not detector_of(design).is_ml:
        raise InputError(
            f"judging by distance asks for ML's labels, which a right {design.algorithm} detector "
            "does not always give: judge it by value, or by errors"
        )


class DistanceJudge:
    """Labels are [block, K, T·M]: in tree order for `search`, and otherwise in F_k's column order.

    `admitted` is the share of one-symbol errors that would pass. A set where that is most of them is refused.
    """

    def __init__(self, vectors: VectorSet, top: str, tolerance: float | None = None) -> None:
        check_judgeable(vectors.design)
        if top not in DEFAULT_TOLERANCES:
            raise InputError(f"only receiver, detector and search can be judged by distance, not {top}")
        tolerance = DEFAULT_TOLERANCES[top] if tolerance is None else tolerance
        self.tolerance = real_number("the tolerance by distance", tolerance, 0, MAX_TOLERANCE)
        self._vectors, self._top, self._design = vectors, top, vectors.design
        self._points = join_parts(vectors.design.constellation.integer_points)
        self._problems = [self._problem(channel) for channel in range(vectors.channels)]
        self._best = [self._solve(channel) for channel in range(vectors.channels)]
        self.admitted = float(np.mean([self._admitted(channel) for channel in range(vectors.channels)]))
        if self.admitted > MAX_ADMITTED:
            raise InputError(
                f"these vectors are too faint to judge by distance: within {self.tolerance:g} LSB, "
                f"{self.admitted:.0%} of all one-symbol errors would pass (the limit is {MAX_ADMITTED:.0%}). "
                "Raise --level or --gain, use finer formats or a lower --tolerance, or judge by value"
            )

    def judge(self, labels: Codes, channel: int, blocks: slice = slice(None)) -> Judged:
        matrix, received, penalty = self._problems[channel]

        def distance(chosen: Array) -> Reals:
            error = received[blocks] - np.einsum("krc,bkc->bkr", matrix, self._points[chosen])
            return _energy(error) + penalty[chosen].sum(axis=-1)

        valid = (labels >= 0) & (labels < len(self._points))
        least = distance(self._best[channel][blocks])
        excess = np.where(valid.all(axis=-1), distance(labels * valid) - least, np.inf)
        scale = _energy(received[blocks]) + _energy(matrix).sum(axis=-1) + least
        tie = _FLOAT_ERROR * scale
        allowed = self._allowance(least, channel) + tie
        wrong = excess > allowed
        return Judged(wrong, ~wrong & (excess > tie), excess, allowed)

    def ml_labels(self) -> Codes:
        """One of the nearest answers, in the order of the words of `decisions` or `symbols`."""
        labels = np.array(self._best, np.int64)
        return (labels if self._top == "search" else labels.swapaxes(2, 3)).ravel()

    def mismatch(self, labels: Codes, channel: int, block: int, subcarrier: int) -> Mismatch:
        """For one block's labels [K, T·M]."""
        judged = self.judge(labels[None], channel, slice(block, block + 1))
        excess, allowed = judged.excess[0, subcarrier], judged.allowed[0, subcarrier]
        note = f"whose squared distance is {excess:.4g} more, and {allowed:.2g} is allowed"
        note = note if math.isfinite(excess) else "which are not all labels"
        expected, got = self._best[channel][block, subcarrier].tolist(), labels[subcarrier].tolist()
        return Mismatch(
            stage="decisions" if self._top == "search" else "symbols",
            place={"channel": channel, "block": block, "subcarrier": subcarrier},
            expected=expected,
            got=got,
            note=f"ML has {expected}, the RTL {got}, {note}",
        )

    def _admitted(self, channel: int) -> float:
        """The share that would pass, of the answers that differ from ML's in one symbol."""
        (matrix, received, penalty), best = self._problems[channel], self._best[channel]
        residual = received - np.einsum("krc,bkc->bkr", matrix, self._points[best])
        allowed = self._allowance(_energy(residual) + penalty[best].sum(axis=-1), channel)[..., None]
        pull, gain = np.einsum("krc,bkr->bkc", matrix.conj(), residual), _energy(matrix.swapaxes(1, 2))
        passing = 0
        for label, point in enumerate(self._points):
            step = point - self._points[best]
            excess = np.abs(step) ** 2 * gain - 2 * (step.conj() * pull).real + penalty[label] - penalty[best]
            passing += int(np.count_nonzero((excess <= allowed) & (best != label)))
        return passing / (best.size * (len(self._points) - 1))

    def _allowance(self, least: Reals, channel: int) -> Reals:
        """An error e in a residual of length √d moves its square by 2e√d, and the squares are rounded."""
        design, formats = self._design, self._design.formats
        length = np.sqrt(least + design.levels * self._noise(channel))
        rounding = math.sqrt(design.levels) / 2 * formats["metric"].lsb
        return self.tolerance * (2 * formats["rotated"].lsb * length + rounding)

    def _values(self, stage: str, channel: int) -> Complexes:
        lsb = stage_table(self._design)[stage].format.lsb
        return join_parts(self._vectors.stages[stage][channel]) * lsb

    def _noise(self, channel: int) -> float:
        """N0 after the FFT."""
        code = int(self._vectors.stages["noise"][channel])
        return code * self._design.formats["noise"].lsb * self._design.fft_gain**2

    def _slack(self) -> Reals:
        """[label]: added to |x|², it gives a constant."""
        return 2.0 * self._design.constellation.peak**2 - _energy(self._points[:, None])

    def _problem(self, channel: int) -> _Problem:
        design, no_penalty = self._design, np.zeros(len(self._points))
        if self._top == "search":
            code, _ = regulariser(design, int(self._vectors.stages["noise"][channel]), new_tally())
            penalty = (code * design.formats["column"].lsb) ** 2 * self._slack()
            return _Problem(self._values("r", channel), self._values("rotated", channel), penalty)
        if self._top == "detector":
            return _Problem(self._values("matrix", channel), self._values("grouped", channel), no_penalty)
        matrix = channel_matrices(design, self._values("response", channel))
        received = received_vectors(design, self._values("samples", channel))
        unit = design.fft_gain / math.sqrt(design.constellation.energy)
        return _Problem(matrix * unit, received * design.fft_gain, no_penalty)

    def _solve(self, channel: int) -> Labels:
        matrix, received, penalty = self._problems[channel]
        if self._top == "search":
            return self._search(matrix, received, penalty, channel)
        # Any σ gives the same answer. One above the channel's own size would leave nothing to prune.
        variance = min(self._noise(channel) / self._design.constellation.energy, _energy(matrix).mean())
        q, r, order = sorted_qr(matrix, math.sqrt(variance))
        rotated = np.einsum("krn,bkr->bkn", q.conj(), received)
        decisions = self._search(r, rotated, variance * self._slack(), channel)
        return np.take_along_axis(decisions, np.argsort(order)[None], axis=-1)

    def _search(self, r: Complexes, rotated: Complexes, penalty: Reals, channel: int) -> Labels:
        def run(r: Complexes, rotated: Complexes, limit: int) -> tuple[Labels, Array]:
            found = search(r, np.ascontiguousarray(rotated), self._points, penalty, limit, None, 0.0)
            return found[0], found[3]

        decisions, unfinished = run(r, rotated, _QUICK_NODES)
        for block, k in np.argwhere(unfinished):
            decisions[block, k], cut_short = run(r[k][None], rotated[block, k][None, None], NODE_LIMIT)
            if cut_short.any():
                raise InputError(
                    f"channel {channel} cannot be judged by distance: at block {block}, subcarrier {k} the "
                    f"search for ML passes {NODE_LIMIT:,} nodes. Use vectors with a better channel"
                )
        return decisions


def by_distance(result: Score, judge: DistanceJudge, vectors: VectorSet, got: Codes) -> Score:
    shape = vectors.stages["decisions"].shape
    labels = by_subcarrier(vectors.design, result.stage, got).reshape(shape)
    ours = by_subcarrier(vectors.design, result.stage, vectors.stages[result.stage]).reshape(shape)
    judged = [judge.judge(each, channel) for channel, each in enumerate(labels)]
    wrong = np.array([each.wrong for each in judged])
    places = np.argwhere(wrong)
    first = (judge.mismatch(labels[c, b], c, b, k) for c, b, k in places[:KEPT_MISMATCHES].tolist())
    shared = wrong & (labels == ours).all(axis=-1)
    reasons = {
        "which the node budget cut short": vectors.stages["cut_short"],
        "from blocks that overflowed": vectors.stages["saturated"][..., None],
    }
    counts = {reason: np.count_nonzero(shared * flags) for reason, flags in reasons.items()}
    return replace(
        result,
        compared=wrong.size,
        mismatches=len(places),
        tolerated=sum(int(each.tolerated.sum()) for each in judged),
        first_mismatches=tuple(first),
        causes=tuple(f"{n} of them are the model's own labels, {why}" for why, n in counts.items() if n),
    )


def _energy(values: Complexes) -> Reals:
    return (values.real**2 + values.imag**2).sum(axis=-1)
