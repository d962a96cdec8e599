"""Every value of a format, for proofs that try them all."""

import numpy as np

from gfdm_model.arithmetic.arrays import Reals
from gfdm_model.arithmetic.formats import Format

# The widest format whose codes are all tried. Their products are exact in floating point.
ENUMERATED_BITS = 18


def all_values(spec: Format) -> Reals | None:
    return np.arange(spec.low, spec.high + 1.0) * spec.lsb if spec.width <= ENUMERATED_BITS else None
