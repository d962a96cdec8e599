import math
from fractions import Fraction

import numpy as np
import pytest

from gfdm_model.design.signals import named_overflows, new_tally
from gfdm_model.link.channel import complex_normal
from gfdm_model.parts.sphere.floating import sorted_qr as floating
from gfdm_model.parts.sphere.sorted_qr import sorted_qr
from model.examples import every_shape, first_chunk, random_codes, small, values, varied
from model.judges import Rationals, conjugate_times, exact_code, times
from model.paired import run_fixed, run_floating


def reference_root(formats, energy):
    """1/√energy and √energy, as docs/reference/arithmetic.md gives them."""
    column, spec = formats["column"], formats["inverse_root"]
    if not energy:
        return 0, 0
    bits, full_scale = spec.fraction, Fraction(2) ** (column.width - 1 - column.fraction)
    share, shift = min(energy / full_scale**2, 1 - Fraction(1, 4 ** (column.width - 1))), 0
    while share * 4**shift < Fraction(1, 4):
        shift += 1
    mantissa = Fraction(math.floor(share * 4**shift * 2 ** (bits + 3)), 2 ** (bits + 3))
    entries = 2 ** min(bits // 2 + 1, 12)
    index, offset = divmod(mantissa * entries, 1)
    left, right = (
        Fraction(round(2 ** (bits + 2) * math.sqrt(entries / i)), 2 ** (bits + 2)) for i in (index, index + 1)
    )
    inverse = Fraction(exact_code(left - (left - right) * offset, spec), 2**bits)
    root = Fraction(math.floor(mantissa * inverse / 2**shift * 2 ** (2 * bits + 3)), 2 ** (2 * bits + 3))
    return inverse * 2**shift / full_scale, root * full_scale


def reference_qr(formats, matrix, sigma):
    """One F [row, column, 2] in rational numbers, with no knowledge of the datapath's shifts."""

    def into(name, exact):
        return Rationals.numbers(Rationals.codes(np.array(exact, object), formats[name]), formats[name])

    rows, levels, _ = matrix.shape
    columns = np.zeros((levels, 2, rows + levels), object)
    columns[..., :rows] = into("column", Rationals.numbers(matrix, formats["matrix"])).transpose(1, 2, 0)
    norms = {index: into("norm", (column**2).sum()) for index, column in enumerate(columns)}
    q, r, order = np.zeros((rows, levels, 2), object), np.zeros((levels, levels, 2), object), []
    for level in range(levels):
        pivot = min(norms, key=lambda index: (norms[index], index))
        order.append(pivot)
        del norms[pivot]
        columns[pivot, 0, rows + level] = Rationals.numbers(sigma, formats["column"])
        inverse, root = reference_root(formats, (columns[pivot] ** 2).sum())
        unit, r[level, pivot, 0] = into("q", columns[pivot] * inverse), into("r", root)
        q[:, level] = unit.T[:rows]
        for index in norms:
            r[level, index] = size = into("r", np.sum(conjugate_times(unit, columns[index]), axis=1))
            columns[index] = into("column", columns[index] - times(unit, size))
            norms[index] = max(norms[index] - into("norm", (size**2).sum()), 0)
    return Rationals.codes(q, formats["q"]), Rationals.codes(r[:, order], formats["r"]), order


@pytest.mark.parametrize("widths", [(6, 14), (6, 32), (22, 32)])
@pytest.mark.parametrize("seed", range(6))
def test_every_step_equals_rational_arithmetic(widths, seed):
    generator = np.random.default_rng(seed)
    design = varied(small(subsymbols=2, regularise=seed > 0), generator, widths=widths)
    formats = design.formats
    matrices = random_codes(generator, formats["matrix"], 8, 4, 4, 2)
    matrices[2:6] >>= np.arange(1, 5)[:, None, None, None]
    matrices[5, :, 2], matrices[6], matrices[7] = matrices[5, :, 0], 0, formats["matrix"].low
    sigma = (formats["column"].high >> seed + 1) * (seed > 0)
    found = sorted_qr(design, matrices, sigma, new_tally())
    for k, matrix in enumerate(matrices):
        for stage, wanted in zip(found, reference_qr(formats, matrix, sigma), strict=True):
            assert np.array_equal(stage[k], wanted), k


@every_shape
def test_q_times_r_is_the_sorted_matrix(design):
    stages, tally = run_fixed(design, first_chunk(design))
    matrix, q, r = (values(stages[name], design.formats[name]) for name in ("matrix", "q", "r"))
    assert np.abs(q @ r - np.take_along_axis(matrix, stages["order"][:, None], axis=2)).max() < 0.01
    assert np.array_equal(r, np.triu(r))
    assert not np.diagonal(r, axis1=1, axis2=2).imag.any()
    assert not tally.any()


@pytest.mark.parametrize("sigma", [0.0, 0.3])
def test_floating_point_factorises_weakest_column_first(sigma):
    matrices = complex_normal(np.random.default_rng(8), 20, 7, 5)
    for matrix, q, r, order in zip(matrices, *floating.sorted_qr(matrices, sigma), strict=True):
        ordered = matrix[:, order]
        assert np.allclose(q @ r, ordered)
        assert np.allclose(r.conj().T @ r, ordered.conj().T @ ordered + sigma**2 * np.eye(5))
        assert np.array_equal(r, np.triu(r))
        assert all(np.linalg.norm(r[level:, level:], axis=0).argmin() == 0 for level in range(5))


def test_equal_norms_go_lowest_column_first():
    matrix = np.zeros((1, 8, 8, 2), np.int64)
    matrix[0, :, :, 0] = np.diag([600, 300, 600, 300, 300, 600, 100, 600])
    wanted = [[6, 1, 3, 4, 0, 2, 5, 7]]
    assert sorted_qr(small(), matrix, 50, new_tally())[2].tolist() == wanted
    assert floating.sorted_qr(matrix[..., 0] + 0j, 0.1)[2].tolist() == wanted


def test_rounding_noise_does_not_break_the_first_tie_in_floating_point():
    design = small(subcarriers=64, subsymbols=3)
    assert set(run_floating(design, first_chunk(design))["order"][:, 0]) == {0, 3}


def test_a_column_too_long_for_its_format_is_counted():
    design, tally = small(), new_tally()
    sorted_qr(design, np.full((1, 8, 8, 2), design.formats["matrix"].low), 0, tally)
    assert {"column", "norm"} <= set(named_overflows(tally))
