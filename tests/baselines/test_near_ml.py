"""The conventional receiver, against a plain MMSE-SQRD of the dense matrix and exhaustive groups."""

import itertools

import numpy as np
import pytest

from baselines.dense import DESIGNS, RC, draw, run
from gfdm_model.baselines.sorted_cholesky import solve_conjugate, sorted_cholesky
from gfdm_model.link.channel import complex_normal
from model.examples import first_chunk, small

# Few enough points in a group to try them all.
CASES = {
    "dirichlet": DESIGNS["dirichlet"].replace(subsymbols=3),
    "dirichlet-16qam": DESIGNS["custom"].replace(transmit=1, receive=1),
    "ofdm-16qam": DESIGNS["ofdm"].replace(modulation="16qam"),
    "rc-two-panels": small(subsymbols=2, **RC),
    "rc-16qam": DESIGNS["rc-odd"].replace(transmit=1, receive=1),
}


def mmse_sqrd(h, noise):
    """Gram-Schmidt on [H; σI], weakest column first, and of equal ones the lowest."""
    size = h.shape[1]
    left, order = np.vstack([h, noise**0.5 * np.eye(size)]), []
    q, r = np.zeros_like(left), np.zeros((size, size), complex)
    for level in range(size):
        norms = np.linalg.norm(left, axis=0)
        norms[order] = np.inf
        order.append(np.flatnonzero(norms <= norms.min() * (1 + 1e-11))[0])
        q[:, level] = left[:, order[-1]] / norms[order[-1]]
        r[level] = q[:, level].conj() @ left
        left = left - np.outer(q[:, level], r[level])
    return q[: len(h)], r[:, order], np.array(order)


@pytest.mark.parametrize("size", [1, 5, 48, 49, 230])
def test_the_sorted_cholesky_is_the_sorted_qr(size):
    generator = np.random.default_rng(size)
    h, y = complex_normal(generator, size, size), complex_normal(generator, size, 3)
    q, r, order = mmse_sqrd(h, 0.3)
    work = h.conj().T @ h
    assert np.array_equal(sorted_cholesky(work, 0.3), order)
    assert np.allclose(np.triu(work), r)
    assert np.allclose(solve_conjugate(work[None], (h.conj().T @ y)[None, order])[0], q.conj().T @ y)


@pytest.mark.parametrize("design", CASES.values(), ids=CASES)
def test_near_ml_is_group_search_and_cancellation_on_the_whole_matrix(design):
    chunk, h, y, noise = draw(design, 12)
    points, size = design.constellation.points, design.levels
    by_subcarrier = np.arange(h.shape[1]).reshape(size, -1).T.ravel()  # the order in which ties are broken
    q, r, order = mmse_sqrd(h[:, by_subcarrier], noise)
    candidates = np.array(list(itertools.product(range(points.size), repeat=size)))
    left, wanted = y @ q.conj(), np.zeros((len(y), len(order)), int)
    for first in reversed(range(0, len(order), size)):
        group = slice(first, first + size)
        misses = left[:, None, group] - points[candidates] @ r[group, group].T
        metrics = np.sum(np.abs(misses) ** 2 - noise * np.abs(points[candidates]) ** 2, axis=-1)
        best = candidates[metrics.argmin(axis=1)]
        wanted[:, by_subcarrier[order[group]]] = best
        left -= points[best] @ r[:, group].T
    found = run("near-ml", design, chunk)
    assert np.array_equal(found.symbols.reshape(wanted.shape), wanted)
    assert (found.searches, found.cut_short) == (12 * design.subcarriers, 0)
    assert found.nodes > found.searches * size


@pytest.mark.parametrize("shape", [{}, RC], ids=["dirichlet", "rc"])
def test_near_ml_at_the_papers_size_is_far_better_than_mmse(shape):
    design = small(subcarriers=256, cyclic_prefix=128, **shape)
    chunk = first_chunk(design, snr_db=12, blocks=20)
    near_ml, mmse = (np.mean(run(name, design, chunk).symbols != chunk.sent) for name in ("near-ml", "mmse"))
    assert 0 < near_ml < mmse / 4
