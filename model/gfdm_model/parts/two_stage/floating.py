"""The two-stage detector in floating point (see docs/reference/two-stage.md)."""

import numpy as np

from gfdm_model.arithmetic.arrays import Array, Codes, Complexes, Reals
from gfdm_model.arithmetic.kernel import kernel
from gfdm_model.design.design import Design
from gfdm_model.design.prototype import band, bin_weights, despreading, subcarrier_bins
from gfdm_model.floating.decouple import data_order, received_vectors
from gfdm_model.floating.llr import max_log
from gfdm_model.parts.two_stage.settings import check_two_stage

# N0 is at least this share of the channel's power, so that a singular channel has an inverse.
_LEAST_NOISE_SHARE, _LEAST_NOISE = 1e-11, 1e-100


def check_two_stage_link(design: Design) -> None:
    check_two_stage(design)
    band(design)


class TwoStageReceiver:
    """The receiver for one channel, of a design with one modulation. It ignores the design's formats."""

    def __init__(self, design: Design, response: Complexes, noise_variance: float) -> None:
        check_two_stage_link(design)
        self.design = design
        by_bin = np.moveaxis(response[..., subcarrier_bins(design)], (0, 1), (2, 3))
        matrix = by_bin * bin_weights(design)[:, None, None]  # [A, i, receive, transmit]
        noise = max(noise_variance, _LEAST_NOISE_SHARE * float(np.abs(matrix).max()) ** 2, _LEAST_NOISE)
        adjoint = matrix.conj().swapaxes(2, 3)
        inverse = np.linalg.inv(adjoint @ matrix + noise * np.eye(design.transmit))
        self._filters, self._precision = inverse @ adjoint, np.linalg.inv(noise * inverse.mean(axis=1))

    def detect(self, samples: Complexes) -> dict[str, Array]:
        """Samples [block, receive, prefix + D] to `grouped`, `symbols`, and with soft output `llr`."""
        design, qam = self.design, self.design.constellation
        grouped = received_vectors(design, samples)
        by_bin = grouped.reshape(len(samples), design.active_count, design.receive, -1).transpose(1, 3, 2, 0)
        equalised = (self._filters @ by_bin).transpose(3, 0, 2, 1)  # [block, A, transmit, i]
        estimates = np.ascontiguousarray(equalised @ despreading(design) / np.sqrt(design.subsymbols))
        values = qam.amplitudes / np.sqrt(qam.energy)
        labels, least = _demap(estimates, self._precision, qam.points, values, qam.bits)
        shape = (len(samples), design.active_count, design.levels)
        stages: dict[str, Array] = {"grouped": grouped, "symbols": data_order(design, labels.reshape(shape))}
        if design.soft_output:
            stages["llr"] = data_order(design, max_log(design, least, 1.0).reshape(*shape, qam.bits))
        return stages


@kernel
def _demap(
    estimates: Complexes, precision: Complexes, points: Complexes, values: Reals, bits: int
) -> tuple[Codes, Reals]:
    """The labels, and the least (x − x̂)ᴴP(x − x̂) − ‖x‖² with each value of each bit."""
    blocks, subcarriers, transmit, size = estimates.shape
    labels, least = np.zeros(estimates.shape, np.int64), np.full((*estimates.shape, bits, 2), np.inf)
    for block, k, t, m in np.ndindex(blocks, subcarriers, transmit, size):
        own, other = estimates[block, k, t, m], estimates[block, k, transmit - 1 - t, m]
        p, best = precision[k], np.inf
        for label, point in enumerate(points):
            error = point - own
            cost = p[t, t].real * (error.real**2 + error.imag**2) - point.real**2 - point.imag**2
            if transmit == 2:
                pull, weight = p[1 - t, t] * error, p[1 - t, 1 - t].real
                for centre, slope in ((other.real, pull.real), (other.imag, pull.imag)):
                    nearest = np.inf
                    for value in values:
                        nearest = min(
                            nearest, (weight * (value - centre) + 2 * slope) * (value - centre) - value**2
                        )
                    cost += nearest
            if cost < best:
                best, labels[block, k, t, m] = cost, label
            for bit in range(bits):
                side = label >> (bits - 1 - bit) & 1
                least[block, k, t, m, bit, side] = min(least[block, k, t, m, bit, side], cost)
    return labels, least
