"""The linear minimum-mean-square-error estimate, unbiased and sliced."""

import numpy as np

from gfdm_model.arithmetic.arrays import Complexes, Labels
from gfdm_model.baselines.slicer import nearest
from gfdm_model.baselines.system import System
from gfdm_model.design.design import Design
from gfdm_model.floating import complexity
from gfdm_model.floating.detector import Detected
from gfdm_model.floating.llr import demap

_LEAST_GAIN = 1e-14  # of a symbol that does not reach the receiver


class Mmse:
    def __init__(self, design: Design, response: Complexes, noise_variance: float, _seed: object) -> None:
        self.system = system = System(design, response, noise_variance)
        self._filter = system.mmse_inverse()
        # The estimate of a symbol is shrunk by this gain, which would pull QAM's outer points inward.
        gain = 1 - system.noise_variance * np.einsum("pii->pi", self._filter).real
        self._filter /= np.maximum(gain, _LEAST_GAIN)[..., None]
        self._variance = 1 / np.maximum(gain, _LEAST_GAIN) - 1  # of noise and interference, once unbiased
        self.setup_multiplications = system.problems * complexity.linear_filter(system.rows, system.unknowns)

    def decide(self, matched: Complexes) -> Labels:
        """Hᴴy to labels, both [block, problem, unknown]."""
        return nearest(self.system.design.constellation, self._estimate(matched))

    def detect(self, samples: Complexes) -> Detected:
        system, design = self.system, self.system.design
        estimates = self._estimate(system.matched(samples))
        symbols = system.data_order(nearest(design.constellation, estimates))
        llr = system.data_order(demap(design, estimates, self._variance)) if design.soft_output else None
        return Detected(symbols, 0, 0, float(symbols.size * system.rows), 0, llr)

    def _estimate(self, matched: Complexes) -> Complexes:
        return (matched.swapaxes(0, 1) @ self._filter.swapaxes(1, 2)).swapaxes(0, 1)
