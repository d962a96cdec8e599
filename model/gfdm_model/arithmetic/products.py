"""Products of complex codes, with every bit kept."""

from gfdm_model.arithmetic.arrays import Codes
from gfdm_model.arithmetic.kernel import inline_kernel


@inline_kernel
def inner_product(left: Codes, right: Codes) -> tuple[int, int]:
    """leftᴴ · right"""
    re = im = 0
    for row in range(len(left)):
        re += left[row, 0] * right[row, 0] + left[row, 1] * right[row, 1]
        im += left[row, 0] * right[row, 1] - left[row, 1] * right[row, 0]
    return re, im
