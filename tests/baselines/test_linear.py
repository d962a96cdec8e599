"""The shared system, zero forcing and MMSE, against dense matrices and closed forms."""

import numpy as np
import pytest

from baselines.dense import DESIGNS, RC, draw, every_design, run, sliced
from gfdm_model.baselines.system import System
from gfdm_model.design.prototype import pulse
from gfdm_model.errors import InputError
from gfdm_model.link.channel import complex_normal
from gfdm_model.link.modulator import modulate
from gfdm_model.studies.engine.detectors import check_detector, make_detector
from marks import tiers
from model.examples import DATA, small

SEED = np.random.SeedSequence(0)


@pytest.mark.parametrize("subsymbols", [2, 4, 5])
def test_the_rc_pulse_is_that_of_tu_dresden(subsymbols):
    if not (DATA / "dresden_pulses_k16.npz").exists():
        pytest.skip("there is no ../shared/data/dresden_pulses_k16.npz beside the checkout")
    wanted = np.load(DATA / "dresden_pulses_k16.npz")[f"rc_M{subsymbols}"]
    assert np.allclose(pulse(small(subsymbols=subsymbols, **RC)), wanted, rtol=0, atol=1e-12)


@every_design
def test_the_system_is_the_dense_link(design):
    chunk, h, y, noise = draw(design)
    system = System(design, chunk.response, noise)
    columns = np.arange(h.shape[1]).reshape(design.levels, -1).T.reshape(system.problems, -1)
    gram, scale = h.conj().T @ h, noise / system.noise_variance
    rebuilt = np.zeros_like(gram)
    rebuilt[columns[:, :, None], columns[:, None, :]] = system.gram() * scale
    assert np.allclose(rebuilt, gram, rtol=0, atol=1e-12)
    assert np.allclose(system.matched(chunk.samples) * scale, (y @ h.conj())[:, columns], rtol=0, atol=1e-12)


@pytest.mark.parametrize("name", [name for name in DESIGNS if name != "rc"])
def test_zf_is_least_squares(name):
    design = DESIGNS[name]
    chunk, h, y, _ = draw(design)
    assert np.array_equal(run("zf", design, chunk).symbols, sliced(design, np.linalg.lstsq(h, y.T)[0].T))


@every_design
def test_mmse_is_the_unbiased_wiener_filter(design):
    chunk, h, y, noise = draw(design)
    wiener = h.conj().T @ np.linalg.inv(h @ h.conj().T + noise * np.eye(len(h)))
    biased, found = y @ wiener.T, run("mmse", design, chunk).symbols
    assert np.array_equal(found, sliced(design, biased / np.diag(wiener @ h)))
    assert np.array_equal(found, sliced(design, biased)) == (design.modulation == "qpsk")


@pytest.mark.parametrize(("receive", "snr_db"), tiers([], ci=[(3, 4)], full=[(2, 10)]))
def test_zf_on_flat_rayleigh_fading_has_the_closed_form_bit_error_rate(receive, snr_db):
    design, generator, noise = small(receive=receive), np.random.default_rng(1), 10 ** (-snr_db / 10)
    rates = []
    for _ in range(2500):
        h = complex_normal(generator, receive, 2)
        sent = generator.integers(4, size=(1, 2, design.block_size), dtype=np.uint8)
        samples = h @ modulate(design, sent) + noise**0.5 * complex_normal(
            generator, 1, receive, design.block_samples
        )
        response = np.repeat(h[..., None], design.block_size, axis=-1)
        found = make_detector("zf", design, response, noise, SEED).detect(samples).symbols
        rates.append(np.bitwise_count(found ^ sent).mean() / 2)
    # Each stream is maximum-ratio combining of R − T + 1 Rayleigh branches.
    single = (1 - (1 + 2 * noise) ** -0.5) / 2
    wanted = single if receive == 2 else single**2 * (3 - 2 * single)
    error = np.std(rates) / np.sqrt(len(rates))
    assert abs(np.mean(rates) - wanted) < 3 * error < 0.12 * wanted


@pytest.mark.parametrize(("subcarriers", "subsymbols"), [(8, 4), (8, 2), (7, 4), (8, 3), (8, 1)])
def test_zf_refuses_exactly_the_singular_transmit_matrices(subcarriers, subsymbols):
    design = small(subcarriers=subcarriers, subsymbols=subsymbols, cyclic_prefix=2, **RC)
    h = draw(design).h
    rank = np.linalg.matrix_rank(h) // design.transmit
    assert (rank < design.block_size) == (subcarriers % 2 == subsymbols % 2 == 0)
    if rank < design.block_size:
        with pytest.raises(InputError, match=f"singular, with rank {rank} of {design.block_size}"):
            check_detector("zf", design)
    else:
        check_detector("zf", design)


def test_zf_refuses_a_filter_with_an_empty_bin():
    with pytest.raises(InputError, match="singular, with rank 48 of 64"):
        check_detector("zf", small(filter=[1, 0, 1, 1]))


def test_zf_names_the_bin_where_the_channel_is_singular():
    response = complex_normal(np.random.default_rng(2), 2, 2, 64)
    response[:, 1, 9] = 0.3j * response[:, 0, 9]
    with pytest.raises(InputError, match="singular at 1 of 64 bins, first at bin 9"):
        make_detector("zf", small(), response, 0.1, SEED)
