"""The two-stage detector: floating point against its definition, and the bit-true model against that."""

import itertools
from fractions import Fraction

import numpy as np
import pytest

from baselines.dense import draw
from gfdm_model import Capture, Simulation, detect, error_rates, load_design, make_vectors
from gfdm_model.design.signals import new_tally
from gfdm_model.link.channel import complex_normal
from gfdm_model.link.modulator import modulate
from gfdm_model.parts.sphere.floating.receiver import FloatingReceiver
from gfdm_model.parts.two_stage.divider import divide, reciprocal
from gfdm_model.parts.two_stage.equaliser import equaliser_steps, inverse_steps
from gfdm_model.parts.two_stage.floating import TwoStageReceiver
from model.examples import first_chunk, small
from shared_cases import GUARDED_NAMES, Case, needs_cases

SOFT = small(subcarriers=8, cyclic_prefix=4, algorithm="two-stage", soft_output=True)
FULL = load_design("packet").replace(active=None)
SHAPES = {
    "dirichlet": SOFT,
    "uneven": SOFT.replace(
        subsymbols=3, receive=3, modulation="16qam", filter=[1, 0.5j, -0.8 + 0.3j], first_bin=5
    ),
    "one antenna": SOFT.replace(subsymbols=5, transmit=1, receive=1, modulation="64qam"),
    "guarded": SOFT.replace(subsymbols=8, modulation="16qam", active="5:7,1:2"),
    "ofdm": SOFT.replace(subsymbols=1, modulation="64qam"),
}
every_shape = pytest.mark.parametrize("design", SHAPES.values(), ids=SHAPES)
MODULATIONS = ("qpsk", "16qam", "64qam")


def max_log(qam, costs):
    """Costs [vector, an axis of labels for each antenna] to the margins [vector, antenna, bit]."""
    bits = np.arange(qam.size) >> np.arange(qam.bits)[::-1, None] & 1
    margins = []
    for antenna in range(1, costs.ndim):
        own = np.moveaxis(costs, antenna, 1).reshape(len(costs), qam.size, -1).min(axis=-1)
        margins.append([own[:, bit == 1].min(axis=1) - own[:, bit == 0].min(axis=1) for bit in bits])
    return np.moveaxis(margins, -1, 0)


@every_shape
def test_floating_point_is_max_log_with_the_other_symbols_as_gaussian_noise(design):
    design = design.replace(llr_clip="none")
    (chunk, h, y, noise), qam = draw(design, 2), design.constellation
    found = TwoStageReceiver(design, chunk.response, noise).detect(chunk.samples)
    vectors = np.array(list(itertools.product(qam.points, repeat=design.transmit)))
    for symbol in range(design.data_size):
        own, others = h[:, symbol :: design.data_size], np.delete(h, np.s_[symbol :: design.data_size], 1)
        weighted = np.linalg.solve(others @ others.conj().T + noise * np.eye(len(h)), own)
        energy = np.einsum("vs,st,vt->v", vectors.conj(), own.conj().T @ weighted, vectors).real
        costs = energy - 2 * (y.conj() @ weighted @ vectors.T).real
        costs = costs.reshape(len(y), *[qam.size] * design.transmit)
        np.testing.assert_allclose(found["llr"][:, :, symbol], max_log(qam, costs), atol=1e-7)
        best = np.unravel_index(costs.reshape(len(y), -1).argmin(axis=1), costs.shape[1:])
        assert np.array_equal(found["symbols"][:, :, symbol], np.transpose(best))


@pytest.mark.parametrize("modulation", MODULATIONS)
def test_with_one_subsymbol_it_is_exact_max_log(modulation):
    design = SOFT.replace(subsymbols=1, modulation=modulation, llr_clip="none")
    chunk = first_chunk(design, snr_db=10, blocks=8)
    ours, exact = (
        kind(design, chunk.response, chunk.noise_variance).detect(chunk.samples)
        for kind in (TwoStageReceiver, FloatingReceiver)
    )
    np.testing.assert_allclose(ours["llr"], exact["llr"], atol=1e-8)


@needs_cases
@pytest.mark.parametrize("name", GUARDED_NAMES)
def test_the_guarded_cases_give_their_llrs(name):
    case = Case(name)
    design = case.design.replace(algorithm="two-stage", soft_output=True, llr_clip="none")
    found = detect(design, case.capture, floating=True)
    np.testing.assert_allclose(found.llr, case.array("two_stage_llr"), atol=1e-3)
    assert found.warnings == ()


@every_shape
def test_the_bit_true_llrs_follow_floating_point(design):
    link = Simulation(snr_db=3 * design.constellation.bits, channels=6)
    fixed, floating = detect(design, link), detect(design, link, floating=True)
    assert not fixed.overflows and np.mean(np.abs(floating.llr) < 8) > 0.3
    assert np.std(fixed.llr - floating.llr) < 0.06 and np.abs(fixed.llr - floating.llr).max() < 0.5


@every_shape
def test_the_demapper_is_an_exhaustive_search_of_its_integer_costs(design):
    """Formats so fine that nothing is rounded after the amplitudes leave only the search to differ."""
    formats = {
        "correlation": "fxp-s32/14",
        "precision": "fxp-s18/5",
        "amplitude": "fxp-s14/9",
        "llr": "fxp-s24/12",
    }
    design = design.replace(llr_clip="none", formats=formats)
    stages, qam = (
        make_vectors(design, Simulation(snr_db=8, channels=1, blocks=1)).stages,
        design.constellation,
    )
    scale = round(np.sqrt(qam.energy) / design.estimate_gain * 2**13) / 2**13
    parts = np.floor(stages["estimate"][0, 0] * design.formats["estimate"].lsb * scale * 2**9 + 0.5) / 2**9
    estimates = (parts @ [1, 1j]).reshape(design.active_count, design.transmit, -1)
    vectors = np.array(list(itertools.product(qam.integer_points @ [1, 1j], repeat=design.transmit)))
    for k, p in enumerate(stages["precision"][0] / 2**5):
        matrix = np.array([[p[0], p[2] + 1j * p[3]], [p[2] - 1j * p[3], p[1]]]) if len(p) > 1 else p[None]
        errors = vectors - estimates[k].T[:, None]
        costs = np.einsum("mvs,st,mvt->mv", errors.conj(), matrix, errors).real - (abs(vectors) ** 2).sum(1)
        margins = max_log(qam, costs.reshape(len(costs), *[qam.size] * design.transmit)).swapaxes(0, 1)
        ours = (0, 0, slice(None), slice(k, None, design.active_count))
        np.testing.assert_allclose(stages["llr"][ours] / 2**12, margins / qam.energy, rtol=3e-4, atol=2**-12)
        assert np.array_equal(stages["symbols"][ours], (margins < 0) @ (1 << np.arange(qam.bits)[::-1]))


def test_the_divider_is_within_its_table_and_two_roundings_or_else_saturates():
    generator, steps, table = (
        np.random.default_rng(0),
        equaliser_steps(SOFT).equalised,
        inverse_steps(SOFT)[1],
    )
    gram, matched, target = (SOFT.formats[name] for name in ("gram", "matched", "equalised"))
    held = 0
    for _ in range(3000):
        determinant, numerator = (int(2 ** generator.uniform(0, 35)) for _ in range(2))
        numerator *= int(generator.choice([-1, 1]))
        tally = new_tally()
        code = divide(numerator, *reciprocal(determinant, table)[:2], steps, tally)
        exact = Fraction(numerator, determinant) * Fraction(matched.lsb / gram.lsb / target.lsb)
        assert abs(code - min(max(exact, target.low), target.high)) <= 1.5 + abs(code) / 1500
        assert abs(exact) > 0.99 * target.high if tally.any() else abs(exact) < 1.01 * target.high
        held += 8 < abs(code) < target.high
    assert held > 500
    assert divide(12345, *reciprocal(0, table)[:2], steps, new_tally()) == 0 == reciprocal(-5, table)[1]


@pytest.mark.parametrize(
    "modulation, snrs", [("qpsk", (-0.5, 3.5, 9.5)), ("16qam", (6, 11, 17.5)), ("64qam", (11, 17, 24))]
)
@pytest.mark.full
@pytest.mark.ci
def test_the_defaults_lose_at_most_a_twentieth_of_a_db_and_have_no_floor(modulation, snrs):
    design, tested = FULL.replace(modulation=modulation), [*snrs, *(snr + 0.5 for snr in snrs), 40, 50]
    rates = error_rates(
        design, Simulation(channels=12, blocks=1), detectors=["two-stage", "fixed"], snr_db=tested
    )
    floating, fixed = ({p.snr_db: p.mutual_information for p in curve} for curve in rates.curves().values())
    assert floating[snrs[0]] < 0.52 and floating[snrs[-1]] > 0.94
    for snr in snrs:
        assert (floating[snr] - fixed[snr]) / (floating[snr + 0.5] - floating[snr]) * 0.5 < 0.05
    assert floating[40] - fixed[40] < 3e-4 and floating[50] - fixed[50] < 3e-4


@pytest.mark.parametrize("noise_variance", [0.1, 1e-3, 0])
@pytest.mark.parametrize("modulation", MODULATIONS)
def test_what_cannot_be_seen_gets_no_confidence(modulation, noise_variance):
    design, generator = (
        FULL.replace(subcarriers=64, cyclic_prefix=8, modulation=modulation),
        np.random.default_rng(1),
    )
    sent = generator.integers(design.constellation.size, size=(2, design.data_size), dtype=np.uint8)
    ones = sent[..., None] >> np.arange(design.constellation.bits)[::-1] & 1
    column = np.fft.fft(complex_normal(generator, 2, 1, 8) / np.sqrt(8), design.block_size)

    def wrongness(*gains):
        response = column * np.array(gains)[:, None]
        body = np.fft.ifft((response * np.fft.fft(modulate(design, sent)[:, 8:])).sum(axis=1))
        samples = np.hstack([body[:, -8:], body]) + noise_variance**0.5 * complex_normal(generator, 2, 264)
        capture = Capture(
            samples=samples[None, None], response=response[None], noise_variance=noise_variance, gain=1
        )
        return [
            np.where(ones, llr, -llr)
            for llr in (detect(design, capture, floating=f).llr[0, 0] for f in (0, 1))
        ]

    assert np.abs(wrongness(0, 0)[0]).max() <= 0.125
    dead = wrongness(1, 0)[0]
    assert np.abs(dead[1]).max() <= 0.125 and np.abs(dead[0]).max() > 4
    for gains in ((1, 1), (1, 0.77 * np.exp(0.4j))):
        fixed, floating = wrongness(*gains)
        assert fixed.max() < max(floating.max() + 1, 4.5)
        # A decoder that trusts the LLRs still gains from them.
        assert np.logaddexp(0, fixed).mean() < np.log(2)
