"""Zero forcing: the least-squares solution, sliced. It inverts the channel bin by bin, then the filter."""

import numpy as np

from gfdm_model.arithmetic.arrays import Complexes
from gfdm_model.baselines.mmse import Mmse
from gfdm_model.baselines.slicer import nearest
from gfdm_model.baselines.system import (
    check_size,
    decouples,
    demodulate,
    filter_gains,
    problem_shape,
)
from gfdm_model.design.design import Design
from gfdm_model.design.prototype import used_bins
from gfdm_model.errors import InputError
from gfdm_model.floating import complexity
from gfdm_model.floating.decouple import data_order
from gfdm_model.floating.detector import Detected, Detector

# A singular value below this share of the largest is taken for a rounded zero.
_SINGULAR = 1e-12


def check_invertible(design: Design) -> None:
    if design.active and not decouples(design):
        return check_size(design)
    gains = np.abs(filter_gains(design))
    if lost := np.count_nonzero(gains <= _SINGULAR * gains.max()):
        cause = (
            " (rc is singular when subcarriers and subsymbols are both even)" if design.filter == "rc" else ""
        )
        raise InputError(
            f"the transmit matrix is singular, with rank {gains.size - lost} of {gains.size}{cause}, "
            "so zero forcing does not exist: use mmse"
        )


def zero_forcing(design: Design, response: Complexes, noise_variance: float, seed: object) -> Detector:
    """A filter that leaks, with idle subcarriers, has no square matrix to invert: take MMSE at N0 = 0."""
    if design.active and not decouples(design):
        return Mmse(design.replace(soft_output=False), response, 0.0, seed)
    return ZeroForcing(design, response, noise_variance, seed)


class ZeroForcing:
    def __init__(self, design: Design, response: Complexes, _noise_variance: float, _seed: object) -> None:
        by_bin = response.transpose(2, 0, 1)
        values = np.linalg.svd(by_bin, compute_uv=False)
        used = used_bins(design)
        singular = np.flatnonzero(used & (values[:, -1] <= _SINGULAR * values[used].max()))
        if singular.size:
            raise InputError(
                f"the channel is singular at {singular.size} of {len(by_bin)} bins, first at bin "
                f"{singular[0]}, so zero forcing does not exist: use mmse"
            )
        self._design = design
        self._combiner = np.ascontiguousarray(np.linalg.pinv(by_bin).transpose(1, 2, 0) * used)
        self._gains = 1 / filter_gains(design)
        problems, rows, columns = problem_shape(design)
        self.setup_multiplications = problems * complexity.linear_filter(rows, columns)
        self._block_multiplications = float(problems * rows * columns)

    def detect(self, samples: Complexes) -> Detected:
        design = self._design
        labels = nearest(design.constellation, demodulate(design, samples, self._combiner, self._gains))
        return Detected(data_order(design, labels), 0, 0, len(samples) * self._block_multiplications, 0)
