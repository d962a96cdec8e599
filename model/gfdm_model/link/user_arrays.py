"""Checks on the arrays that a user brings."""

from typing import Any

import numpy as np

from gfdm_model.arithmetic.arrays import Array, Complexes, Labels
from gfdm_model.errors import InputError
from gfdm_model.link.stored_array import StoredArray

AXES = {
    "samples": ("channel", "block", "receive", "prefix + D"),
    "taps": ("channel", "receive", "transmit", "tap"),
    "response": ("channel", "receive", "transmit", "D"),
    "sent": ("channel", "block", "transmit", "M·A"),
}
LARGEST = 1e100  # keeps squares finite


def is_fxp(values: object) -> bool:
    return hasattr(values, "n_frac") and hasattr(values, "get_val")


def as_numbers(name: str, values: Any, *, kinds: str = "iufc") -> Array:
    """`kinds` are NumPy's."""
    try:
        array = np.asarray(values.get_val() if is_fxp(values) else values)
    except ValueError as error:
        raise InputError(f"{name} is not an array: {error}") from None
    if array.dtype.kind not in kinds:
        raise InputError(f"{name} must hold {'' if 'c' in kinds else 'real '}numbers, not {array.dtype}")
    return array


def as_labels(name: str, values: Array, size: int) -> Labels:
    if (wrong := values[~np.isin(values, np.arange(size))]).size:
        raise InputError(f"{name} holds {wrong[0]:g}, and this modulation's labels are 0 to {size - 1}")
    return values.real.astype(np.uint8)


def finite(name: str, values: Array, channel: int, first: int) -> Complexes:
    with np.errstate(invalid="ignore", over="ignore"):  # a signalling NaN is reported below, like any other
        values = values.astype(np.complex128, order="C")  # sums then round alike for every layout of a file
        if np.vdot(values, values).real < LARGEST**2:  # the quick way to clear them all
            return values
        usable = np.abs(values) <= LARGEST
    if not usable.all():
        index = np.argwhere(~usable)[0]
        value = values[tuple(index)]
        what = (
            "NaN" if np.isnan(value) else "an infinite value" if np.isinf(value) else f"{value:g}, too large,"
        )
        place = [channel, int(index[0]) + first, *map(int, index[1:])]
        raise InputError(f"{name} holds {what} at [{', '.join(AXES[name])}] = {place}")
    return values


def check_axes(name: str, array: Array | StoredArray) -> None:
    if len(array.shape) != 4 or 0 in array.shape:
        raise InputError(
            f"{name} must have the axes [{', '.join(AXES[name])}], none empty; its shape is {array.shape}"
        )
