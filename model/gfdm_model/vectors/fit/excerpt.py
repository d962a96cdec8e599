"""A few blocks of one channel, and what is left of them after floating-point detection."""

import math
from dataclasses import dataclass, replace

import numpy as np

from gfdm_model.arithmetic.arrays import Complexes, Labels, Reals
from gfdm_model.design.design import Design
from gfdm_model.floating.decouple import channel_matrices, received_vectors
from gfdm_model.link.capture import Capture
from gfdm_model.parts.sphere.floating.search import penalties, search
from gfdm_model.parts.sphere.floating.sorted_qr import sorted_qr

VECTORS = 1024  # about so many in an excerpt
_LEAST_BLOCKS, _MOST_BLOCKS = 4, 64
# A signal that does not fit has no near leaf, so its search would go on for very long.
NODES_FOR_EACH_LEVEL = 128
_ESTIMATE_ERROR = 1e-3  # of the signal
_FLOOR = 1e-12


@dataclass(frozen=True)
class Excerpt:
    design: Design
    channel: int
    first_block: int
    samples: Complexes  # [block, receive, prefix + D]
    response: Complexes  # [receive, transmit, D]
    noise_variance: float
    every: int  # only every so many subcarriers are looked at

    @classmethod
    def around(cls, design: Design, capture: Capture, channel: int, block: int) -> "Excerpt":
        count = min(max(VECTORS // design.active_count, _LEAST_BLOCKS), _MOST_BLOCKS, capture.blocks)
        first = max(block + 1 - count, 0)
        chunk = next(capture.pieces(design, channel, range(first, first + count)))
        every = math.ceil(count * design.active_count / VECTORS)
        design = design.using(chunk.modulation)
        return cls(design, channel, first, chunk.samples, chunk.response, chunk.noise_variance, every)

    @property
    def vectors(self) -> int:
        return len(self.samples) * math.ceil(self.design.active_count / self.every)

    def thinned(self, factor: int) -> "Excerpt":
        return replace(self, every=self.every * factor)

    def problem(self) -> tuple[Complexes, Complexes]:
        """y [block, subcarrier, row] and F [subcarrier, row, column]."""
        received = received_vectors(self.design, self.samples)[:, :: self.every]
        return received, np.ascontiguousarray(channel_matrices(self.design, self.response)[:: self.every])

    def equalised(self) -> Complexes:
        """[block, subcarrier, column]: the symbols after an unbiased MMSE filter."""
        received, matrix = self.problem()
        adjoint = matrix.conj().swapaxes(1, 2)
        floor = self.noise_variance + _FLOOR * (1 + np.mean(np.abs(matrix) ** 2))
        weights = np.linalg.solve(adjoint @ matrix + floor * np.eye(self.design.levels), adjoint)
        gains = np.einsum("kcr,krc->kc", weights, matrix).real.clip(min=_FLOOR)
        return np.asarray(np.einsum("kcr,bkr->bkc", weights, received) / gains)

    def residuals(self, nodes_for_each_level: int = NODES_FOR_EACH_LEVEL) -> Reals:
        """[block, subcarrier]: the mean of |y − F·x|² over the rows, for the nearest x that is found."""
        (received, matrix), points = self.problem(), self.design.constellation.points
        # Any regulariser leaves the answer ML. Without one, an estimate's error makes the search very long.
        variance = max(
            self.noise_variance, _ESTIMATE_ERROR * float(np.mean(np.abs(matrix) ** 2)) * matrix.shape[2]
        )
        q, r, order = sorted_qr(matrix, math.sqrt(variance))
        rotated = np.ascontiguousarray((received.swapaxes(0, 1) @ q.conj()).swapaxes(0, 1))
        penalty = penalties(points, variance)
        labels, *_ = search(
            r, rotated, points, penalty, nodes_for_each_level * self.design.levels, None, np.inf
        )
        return _left_over(received, matrix, points[labels[:, np.arange(len(r))[:, None], np.argsort(order)]])

    def residuals_of(self, symbols: Labels) -> Reals:
        """The same for another detector's labels [block, transmit, D]."""
        labels = symbols.reshape(len(symbols), self.design.levels, -1).swapaxes(1, 2)[:, :: self.every]
        return _left_over(*self.problem(), self.design.constellation.points[labels])


def _left_over(received: Complexes, matrix: Complexes, symbols: Complexes) -> Reals:
    return (np.abs(received - np.einsum("krc,bkc->bkr", matrix, symbols)) ** 2).mean(axis=-1)
