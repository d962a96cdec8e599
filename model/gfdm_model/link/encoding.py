"""The receiver's inputs as codes. Everything after this is integers."""

import functools

import numpy as np

from gfdm_model.arithmetic.arrays import Array, Codes, split_parts
from gfdm_model.arithmetic.formats import Format
from gfdm_model.design.design import Design
from gfdm_model.design.signals import SIGNAL_INDEX

INPUT_SIGNALS = ("samples", "response", "noise")


def encode(design: Design, signal: str, values: Array, tally: Codes) -> Codes:
    """The codes of complex `samples` or a `response`."""
    codes, overflows = design.formats[signal].encode(split_parts(values))
    tally[SIGNAL_INDEX[signal]] += overflows
    return codes


def encode_noise(design: Design, noise_variance: float, tally: Codes) -> int:
    """N0 has a floor of one code, so that a regularised R keeps a diagonal when N0 is 0."""
    code, overflows = _noise_code(design.formats["noise"], float(noise_variance))
    tally[SIGNAL_INDEX["noise"]] += overflows
    return code


@functools.lru_cache(maxsize=64)
def _noise_code(spec: Format, noise_variance: float) -> tuple[int, int]:
    codes, overflows = spec.encode(np.array([noise_variance]))
    return max(int(codes[0]), 1), overflows


def at_full_scale(design: Design, signal: str, codes: Codes) -> Array:
    """Which codes are the largest or the most negative one, as a clipped converter leaves them."""
    return (codes == design.formats[signal].low) | (codes == design.formats[signal].high)
