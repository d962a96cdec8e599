"""The R and the order of a sorted QR, from the Gram matrix and in panels, so that BLAS does the work."""

import numpy as np

from gfdm_model.arithmetic.arrays import Codes, Complexes, Reals
from gfdm_model.arithmetic.kernel import kernel

_PANEL = 48  # rows that are factorised between two updates of the rest
_TILE = 128  # rows of one update: the smaller, the less is spent below the diagonal
_TIE = 1 + 1e-10  # as in sorted_qr: rounding must not decide between equal norms


def sorted_cholesky(gram: Complexes, shift: float) -> Codes:
    """Overwrite the upper triangle of `gram` with R, where RᴴR is gram + shift·I with its columns sorted.

    Returns the column at each level: the weakest that is left, and of equal ones the lowest.
    """
    size = len(gram)
    order, energies = np.arange(size), gram.diagonal().real + shift
    for first in range(0, size, _PANEL):
        end = min(first + _PANEL, size)
        _factorise_panel(gram, energies, order, first, end)
        for row in range(end, size, _TILE):
            panel = gram[first:end, row:]
            gram[row : row + _TILE, row:] -= panel[:, :_TILE].conj().T @ panel
    return order


def solve_conjugate(r: Complexes, targets: Complexes) -> Complexes:
    """R⁻ᴴ·targets, for the upper triangles of `r` [problem, level, level] and [problem, level, block]."""
    solved = np.empty(targets.shape, np.complex128)
    for first in range(0, r.shape[-1], _PANEL):
        rows = slice(first, first + _PANEL)
        left = targets[:, rows] - r[:, :first, rows].conj().swapaxes(1, 2) @ solved[:, :first]
        solved[:, rows] = np.linalg.inv(np.triu(r[:, rows, rows])).conj().swapaxes(1, 2) @ left
    return solved


@kernel
def _factorise_panel(work: Complexes, energies: Reals, order: Codes, first: int, end: int) -> None:
    size = len(order)
    for level in range(first, end):
        pivot, tied = -1, energies[level:].min() * _TIE
        for column in range(level, size):
            if energies[column] <= tied and (pivot < 0 or order[column] < order[pivot]):
                pivot = column
        _exchange(work, level, pivot)
        order[level], order[pivot] = order[pivot], order[level]
        energies[level], energies[pivot] = energies[pivot], energies[level]
        row, left = work[level, level + 1 :], energies[level + 1 :]
        for above in range(first, level):
            weight, other = work[above, level].conjugate(), work[above, level + 1 :]
            for column in range(row.size):
                row[column] -= weight * other[column]
        work[level, level] = np.sqrt(energies[level])
        scale = 1 / np.sqrt(energies[level])
        for column in range(row.size):
            row[column] *= scale
            left[column] -= row[column].real ** 2 + row[column].imag ** 2


@kernel
def _exchange(work: Complexes, low: int, high: int) -> None:
    """Swap two rows and the same two columns of a Hermitian matrix that is held above its diagonal."""
    for index in range(low):
        work[index, low], work[index, high] = work[index, high], work[index, low]
    for index in range(low + 1, high):
        work[low, index], work[index, high] = work[index, high].conjugate(), work[low, index].conjugate()
    work[low, high] = work[low, high].conjugate()
    for index in range(high + 1, len(work)):
        work[low, index], work[high, index] = work[high, index], work[low, index]
