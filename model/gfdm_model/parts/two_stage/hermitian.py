"""Exact arithmetic on a Hermitian matrix of one or two rows, given as its elements."""

from gfdm_model.arithmetic.arrays import Codes
from gfdm_model.arithmetic.kernel import inline_kernel


@inline_kernel
def determinant(a: Codes) -> int:
    return a[0] if len(a) == 1 else a[0] * a[1] - a[2] * a[2] - a[3] * a[3]


@inline_kernel
def adjugate(a: Codes, out: Codes) -> None:
    if len(a) == 1:
        out[0] = 1
    else:
        out[0], out[1], out[2], out[3] = a[1], a[0], -a[2], -a[3]


@inline_kernel
def off_diagonal(a: Codes, row: int) -> tuple[int, int]:
    return a[2], -a[3] if row else a[3]


@inline_kernel
def times_vector(a: Codes, x: Codes, row: int) -> tuple[int, int]:
    """One row of a·x, for x [antenna, part]."""
    re, im = a[row] * x[row, 0], a[row] * x[row, 1]
    if len(a) > 1:
        p, q = off_diagonal(a, row)
        re, im = re + p * x[1 - row, 0] - q * x[1 - row, 1], im + p * x[1 - row, 1] + q * x[1 - row, 0]
    return re, im
