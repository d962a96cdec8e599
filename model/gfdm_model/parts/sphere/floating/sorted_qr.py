"""Sorted QR by modified Gram-Schmidt, weakest column first."""

import numpy as np

from gfdm_model.arithmetic.arrays import Codes, Complexes
from gfdm_model.arithmetic.kernel import kernel

# One antenna's columns have equal norms, and rounding must not decide between them.
_TIE = 1 - 1e-10
# Below this share of the matrix's energy a column is rounding noise, and its direction means nothing.
_DEPENDENT = 1e-24


@kernel
def sorted_qr(matrix: Complexes, sigma: float) -> tuple[Complexes, Complexes, Codes]:
    """Factorise [F; σI] for each F of `matrix` [K, row, column]; σ = 0 is the plain SQRD.

    Returns the rows of Q that multiply y, R, and the column at each level. Ties go to the lowest column.
    """
    count, rows, levels = matrix.shape
    q = np.zeros((count, rows, levels), np.complex128)
    r = np.zeros((count, levels, levels), np.complex128)
    order = np.zeros((count, levels), np.int64)
    for k in range(count):
        columns = np.zeros((levels, rows + levels), np.complex128)
        for row, column in np.ndindex(rows, levels):  # loops compile far faster than slices do
            columns[column, row] = matrix[k, row, column]
        for column in range(levels):
            columns[column, rows + column] = sigma
        negligible = _DEPENDENT * _energy(columns.ravel())
        waiting = np.ones(levels, np.bool_)
        by_column = np.zeros((levels, levels), np.complex128)
        for level in range(levels):
            pivot, least = 0, np.inf
            for column in range(levels):
                energy = _energy(columns[column]) if waiting[column] else np.inf
                if energy < least * _TIE:
                    pivot, least = column, energy
            order[k, level], waiting[pivot] = pivot, False
            if least <= negligible:
                continue
            by_column[level, pivot] = np.sqrt(least)
            unit = columns[pivot] / np.sqrt(least)
            for row in range(rows):
                q[k, row, level] = unit[row]
            for column in range(levels):
                if waiting[column]:
                    by_column[level, column] = _remove(unit, columns[column])
        for row, level in np.ndindex(levels, levels):
            r[k, row, level] = by_column[row, order[k, level]]
    return q, r, order


@kernel
def _energy(vector: Complexes) -> float:
    total = 0.0
    for value in vector:
        total += value.real**2 + value.imag**2
    return total


@kernel
def _remove(unit: Complexes, vector: Complexes) -> complex:
    """Take the part along `unit` out of `vector`, and return its size."""
    projection = 0j
    for row in range(unit.size):
        projection += unit[row].conjugate() * vector[row]
    for row in range(unit.size):
        vector[row] -= projection * unit[row]
    return projection
