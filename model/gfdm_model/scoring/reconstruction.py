"""Judging a QR by what it reconstructs, so that any method and any order of the columns passes.

With F's columns in the user's order, a search needs only that R is triangular with a real diagonal, and

    Q·R = F,        Rᴴ·R = Fᴴ·F + σ²·I.

The first alone would pass Q = F and R = I.
"""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from gfdm_model.arithmetic.arrays import Array, Codes, Complexes, Reals, join_parts
from gfdm_model.errors import InputError
from gfdm_model.scoring.mismatch import KEPT_MISMATCHES, Mismatch
from gfdm_model.scoring.result import Score
from gfdm_model.scoring.values import as_integers, sqnr_db
from gfdm_model.vectors.vector_set import VectorSet, stages_of

# About twice what the bit-true model's own rounding was seen to need.
DEFAULT_TOLERANCE = 1.5
_MAX_ADMITTED = 0.5  # the share of the subcarriers on which a QR of zeros may pass


class _Check(NamedTuple):
    """Each is [channel, subcarrier, row, column]. `unit` is what one LSB in each format can move it by."""

    name: str
    wanted: Complexes
    found: Complexes
    unit: Reals

    def errors(self) -> Reals:
        return np.abs(self.found - self.wanted) / self.unit


def by_reconstruction(
    result: Score, vectors: VectorSet, q: Complexes, r: Complexes, order: Codes, *, fit: bool
) -> Score:
    """`q` and `r` are values, with their stages' axes. With `fit`, R's gain is fitted."""
    try:
        stages_of(vectors)["order"].check(order)
    except InputError as error:
        return replace(result, faults=(str(error),))
    design = vectors.design
    matrix = join_parts(vectors.stages["matrix"]) * design.formats["matrix"].lsb
    matrix = np.take_along_axis(matrix, order[:, :, None], axis=-1)
    noise = vectors.stages["noise"] * design.formats["noise"].lsb * design.fft_gain**2
    variance = (noise / design.constellation.energy).reshape(-1, 1, 1, 1)
    if fit and (power := np.vdot(matrix, q @ r).real) > 0:
        result = replace(result, gain=float(power / np.vdot(matrix, matrix).real))
        r = r / result.gain

    def checks(q: Complexes, r: Complexes, regularise: bool = design.regularise) -> list[_Check]:
        return _checks(vectors, matrix, variance * regularise, q, r)

    def failing(found: list[_Check]) -> Array:
        return np.any([(each.errors() > result.tolerance).any(axis=(2, 3)) for each in found], axis=0)

    if (admitted := 1 - failing(checks(0 * q, 0 * r)).mean()) > _MAX_ADMITTED:
        raise InputError(
            f"these vectors are too faint to judge by reconstruction: within {result.tolerance:g} LSB, "
            f"a QR of zeros would pass on {admitted:.0%} of the subcarriers. Raise --level"
        )
    found = checks(q, r)
    wrong, causes = failing(found), []
    if wrong.any() and failing(checks(q, r, not design.regularise)).sum() < wrong.sum() / 2:
        causes.append(
            f"it factorises {'F alone' if design.regularise else '[F; σI]'}: see the key regularise"
        )
    if overflowed := np.count_nonzero(wrong[vectors.stages["saturated"].all(axis=1)]):
        causes.append(f"{overflowed} of them are in channels where the model itself overflowed")
    product, lsb = found[1], design.formats["r"].lsb
    return replace(
        result,
        compared=wrong.size,
        mismatches=int(wrong.sum()),
        first_mismatches=tuple(
            _mismatch(found, channel, k, result.tolerance, lsb)
            for channel, k in np.argwhere(wrong)[:KEPT_MISMATCHES].tolist()
        ),
        causes=tuple(causes),
        sqnr_db=sqnr_db(*(np.sum(np.abs(each) ** 2) for each in (matrix, product.found - matrix))),
    )


def _checks(
    vectors: VectorSet, matrix: Complexes, variance: Reals, q: Complexes, r: Complexes
) -> list[_Check]:
    formats, identity = vectors.design.formats, np.eye(vectors.design.levels)
    gram = matrix.conj().swapaxes(2, 3) @ matrix + variance * identity
    norms = np.sqrt(np.einsum("ckii->cki", gram).real)[:, :, None]
    unit = formats["r"].lsb + formats["column"].lsb + formats["q"].lsb * norms
    cross = (norms + unit).swapaxes(2, 3) * unit
    triangular = np.triu(r, 1) + r.real * identity
    return [
        _Check("R, as a triangle with a real diagonal,", triangular, r, np.full(r.shape, formats["r"].lsb)),
        _Check("Q·R", matrix, q @ triangular, np.broadcast_to(unit, matrix.shape)),
        _Check("Rᴴ·R", gram, triangular.conj().swapaxes(2, 3) @ triangular, cross + cross.swapaxes(2, 3)),
    ]


def _mismatch(checks: list[_Check], channel: int, subcarrier: int, tolerance: float, lsb: float) -> Mismatch:
    """The worst entry of the first check that fails."""
    own = (_Check(name, *(array[channel, subcarrier] for array in arrays)) for name, *arrays in checks)
    check = next(each for each in own if each.errors().max() > tolerance)
    row, column = map(int, np.unravel_index(check.errors().argmax(), check.wanted.shape))
    wanted, found = (complex(each[row, column]) for each in (check.wanted, check.found))
    expected, got = (as_integers(np.array([each.real, each.imag]) / lsb).tolist() for each in (wanted, found))
    return Mismatch(
        stage="r",
        place={"channel": channel, "subcarrier": subcarrier, "row": row, "column": column},
        expected=expected,
        got=got,
        note=f"{check.name} should have {wanted:.4f} and has {found:.4f}, {check.errors().max():.3g} LSB off",
    )
