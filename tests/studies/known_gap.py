"""Error counts of two receivers whose true gap is known."""

import numpy as np

SNRS, SLOPE = [9.5, 10.5], 0.6


def paired_counts(generator, channels, mean, spread, true_db, changed=0.3):
    """Errors cluster by channel and come in pairs; a share of them differs between the two receivers."""
    fades = generator.lognormal(-(spread**2) / 2, spread, (channels, 1))
    rate = mean / 2 * fades * np.exp(-SLOPE * (np.array(SNRS) - 10))
    both, lucky = generator.poisson(rate * (1 - changed / 2)), generator.poisson(rate * changed / 2)
    unlucky = generator.poisson(rate * (changed / 2 + np.expm1(SLOPE * true_db)))
    return 2.0 * (both + lucky), 2.0 * (both + unlucky)
