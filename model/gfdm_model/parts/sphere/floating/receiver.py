"""Exact maximum-likelihood detection in floating point."""

import numpy as np

from gfdm_model.arithmetic.arrays import Array, Complexes
from gfdm_model.design.design import Design
from gfdm_model.floating.decouple import channel_matrices, data_order, received_vectors
from gfdm_model.floating.llr import LEAST_VARIANCE, clip_level, max_log
from gfdm_model.parts.sphere.floating.search import penalties, search
from gfdm_model.parts.sphere.floating.sorted_qr import sorted_qr
from gfdm_model.parts.sphere.keys import NODE_LIMIT


class FloatingReceiver:
    """The receiver for one channel. It ignores the design's formats and node budget."""

    def __init__(self, design: Design, response: Complexes, noise_variance: float) -> None:
        self.design, self._noise_variance = design, max(noise_variance, LEAST_VARIANCE)
        variance = 0.0 if design.regularise is False else noise_variance  # None in a two-stage design
        self.matrix = channel_matrices(design, response)
        self.q, self.r, self.order = sorted_qr(self.matrix, np.sqrt(variance))
        self._penalty = penalties(design.constellation.points, variance)

    def detect(self, samples: Complexes) -> dict[str, Array]:
        """Samples [block, receive, prefix + D] to the stages that have a block axis."""
        design = self.design
        grouped = received_vectors(design, samples)
        rotated = np.ascontiguousarray((grouped.swapaxes(0, 1) @ self.q.conj()).swapaxes(0, 1))
        least = (
            np.full((*rotated.shape, design.constellation.bits, 2), np.inf) if design.soft_output else None
        )
        reach = clip_level(design) * self._noise_variance
        decisions, metric, nodes, cut_short = search(
            self.r, rotated, design.constellation.points, self._penalty, NODE_LIMIT, least, reach
        )
        unsorted = np.arange(design.active_count)[:, None], np.argsort(self.order)
        stages: dict[str, Array] = {
            "grouped": grouped,
            "rotated": rotated,
            "decisions": decisions,
            "metric": metric,
            "nodes": nodes,
            "cut_short": cut_short,
            "symbols": data_order(design, decisions[:, *unsorted]),
        }
        if least is not None:
            # Only the node limit leaves a distance unknown without clipping, and then nothing is claimed.
            unknown = np.isinf(least).any(axis=-1) & cut_short[..., None, None]
            stages["level_llr"] = np.where(unknown, 0, max_log(design, least, self._noise_variance))
            stages["llr"] = data_order(design, stages["level_llr"][:, *unsorted])
        return stages
