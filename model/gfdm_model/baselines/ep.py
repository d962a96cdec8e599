"""Expectation propagation, with a circular Gaussian for each symbol."""

import numpy as np

from gfdm_model.baselines.iterative import Gaussian, Iterative


class ExpectationPropagation(Iterative):
    iterations = 10
    step = 0.3  # the share of the new prior; whole steps oscillate

    def next_prior(self, prior: Gaussian, extrinsic: Gaussian, posterior: Gaussian) -> Gaussian:
        """Move toward posterior/extrinsic, unless that has a negative variance."""
        precision, shift = posterior.precision - extrinsic.precision, posterior.shift - extrinsic.shift
        step = np.where(precision > 0, self.step, 0.0)
        return Gaussian(
            prior.precision + step * (precision - prior.precision), prior.shift + step * (shift - prior.shift)
        )
