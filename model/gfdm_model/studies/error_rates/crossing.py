"""Where an error-rate curve falls to a target."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from gfdm_model.errors import real_number
from gfdm_model.studies.error_rates.point import ErrorRate


@dataclass(frozen=True, kw_only=True)
class Crossing:
    """The Es/N0 that a design and detector need for the symbol error rate `ser`, and their work there.

    `snr_db_low` and `snr_db_high` are where the limits of the SER's interval cross. A value is `None` if no
    two measured points lie either side of it: nothing is extrapolated.
    """

    design: str
    detector: str
    ser: float
    snr_db: float | None
    snr_db_low: float | None
    snr_db_high: float | None
    mean_nodes: float | None
    multiplications: float | None


def check_target(ser: float) -> float:
    return real_number("the target SER", ser, 1e-12, 0.5)


def crossing(curve: Sequence[ErrorRate], ser: float) -> Crossing:
    """`curve` is in order of rising SNR."""
    ser = check_target(ser)
    # Without errors the upper limit reflects the number of channels, not the receiver.
    curve_with_errors = [point for point in curve if point.errors]
    snrs = [point.snr_db for point in curve_with_errors]

    def falls(name: str) -> float | None:
        return last_fall(snrs, [getattr(point, name) for point in curve_with_errors], ser)

    def there(name: str) -> float | None:
        values = [getattr(point, name) for point in curve_with_errors]
        return None if snr is None else float(np.interp(snr, snrs, values))

    snr = falls("ser")
    return Crossing(
        design=curve[0].design,
        detector=curve[0].detector,
        ser=ser,
        snr_db=snr,
        snr_db_low=falls("ser_low"),
        snr_db_high=falls("ser_high"),
        mean_nodes=there("mean_nodes"),
        multiplications=there("multiplications"),
    )


def last_fall(snrs: Sequence[float], rates: Sequence[float], target: float) -> float | None:
    """Interpolates the logarithm of the rate. A curve that rises past the target again has not met it."""
    last = max((index for index, rate in enumerate(rates) if rate > target), default=None)
    if last is None or last + 1 == len(rates) or rates[last + 1] == 0:
        return None
    share = math.log(rates[last] / target) / math.log(rates[last] / rates[last + 1])
    return snrs[last] + share * (snrs[last + 1] - snrs[last])
