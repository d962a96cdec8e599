"""ML against a search of the dense time-domain link, which knows nothing of FFTs, F_k or QR."""

import functools
import itertools

import numpy as np
import pytest
from scipy.sparse.csgraph import connected_components

from baselines.dense import distances, draw
from gfdm_model import Capture, detect
from model.examples import small

DESIGNS = {
    "qpsk-8x8": small(subcarriers=4, cyclic_prefix=4),
    "plain-qr": small(subsymbols=2, regularise=False),
    "custom-2x3": small(
        subcarriers=6, subsymbols=2, receive=3, modulation="16qam", filter=[1, 0.3 - 0.5j], first_bin=5
    ),
    "odd-m5": small(subcarriers=8, subsymbols=5, transmit=1),
    "ofdm-4x4": small(subsymbols=1, transmit=4, receive=4),
    "guarded": small(subsymbols=2, active="9:15,2,4:6"),
    "64qam": small(subsymbols=2, transmit=1, modulation="64qam"),
    # Few enough candidates to try every whole block.
    "whole-block": small(subcarriers=2, subsymbols=2, cyclic_prefix=2),
}
BLOCKS = 20


def separable_groups(h):
    """Sets of columns that are orthogonal to all others, so that ‖y − H·x‖² is a sum over the sets."""
    gram = np.abs(h.conj().T @ h)
    count, group = connected_components(gram > 1e-10 * gram.max())
    return [np.flatnonzero(group == number) for number in range(count)]


@functools.cache
def dense_ml(name):
    """Labels [block, transmit, D], and max-log LLRs with a last axis of bits."""
    design = DESIGNS[name]
    drawn, qam = draw(design, BLOCKS), design.constellation
    size = drawn.h.shape[1]
    labels, llr = np.zeros((BLOCKS, size), int), np.zeros((BLOCKS, size, qam.bits))
    for columns in [np.arange(size)] if name == "whole-block" else separable_groups(drawn.h):
        every = np.array(list(itertools.product(range(qam.size), repeat=len(columns))))
        images = qam.points[every] @ drawn.h[:, columns].T
        costs = np.sum(np.abs(images) ** 2, axis=1) - 2 * (drawn.y @ images.conj().T).real
        labels[:, columns] = every[costs.argmin(axis=1)]
        for (place, column), bit in itertools.product(enumerate(columns), range(qam.bits)):
            ones = (every[:, place] >> (qam.bits - 1 - bit)) % 2 == 1
            llr[:, column, bit] = (costs[:, ones].min(axis=1) - costs[:, ~ones].min(axis=1)) / drawn.noise
    shape = (BLOCKS, design.transmit, design.data_size)
    return labels.reshape(shape), llr.reshape(*shape, qam.bits)


def detected(name, *, floating, **changes):
    chunk = draw(DESIGNS[name], BLOCKS).chunk
    capture = Capture(
        samples=chunk.samples[None], response=chunk.response[None], noise_variance=chunk.noise_variance
    )
    return detect(DESIGNS[name].replace(**changes), capture, floating=floating)


@pytest.mark.parametrize("name", DESIGNS)
def test_floating_point_is_ml(name):
    labels, llr = dense_ml(name)
    assert (labels != draw(DESIGNS[name], BLOCKS).chunk.sent).mean() > 0.02  # ML is not just what was sent
    np.testing.assert_array_equal(detected(name, floating=True).symbols[0], labels)
    soft = detected(name, floating=True, soft_output=True, llr_clip="none")
    np.testing.assert_allclose(soft.llr[0], llr, rtol=1e-4, atol=1e-4)


@pytest.mark.parametrize("name", DESIGNS)
def test_the_bit_true_model_is_close_to_ml(name):
    design, (labels, _) = DESIGNS[name], dense_ml(name)
    drawn, found = draw(design, BLOCKS), detected(name, floating=False).symbols[0]
    assert (found == labels).mean() >= 0.97
    # Where it differs, it has chosen a near tie.
    excess = distances(design, drawn, found) - distances(design, drawn, labels)
    assert excess.min() > -1e-9 and excess.max() < 0.25 * drawn.noise
