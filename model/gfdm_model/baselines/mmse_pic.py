"""Parallel cancellation of soft symbols, then an MMSE filter against the variance that they leave."""

from gfdm_model.baselines.iterative import Gaussian, Iterative


class MmsePic(Iterative):
    iterations = 4

    def next_prior(self, prior: Gaussian, extrinsic: Gaussian, posterior: Gaussian) -> Gaussian:
        """With no channel code in the loop, the soft symbols are the detector's own."""
        return posterior
