"""The constellations, the modulator, the channel and the decoupling."""

import numpy as np
import pytest

from gfdm_model.design.constellation import CONSTELLATIONS
from gfdm_model.design.prototype import band, pulse
from gfdm_model.errors import InputError
from gfdm_model.floating.decouple import channel_matrices, received_vectors
from gfdm_model.link.channel import complex_normal, draw_taps, frequency_response, propagate
from gfdm_model.link.modulator import modulate
from gfdm_model.link.stimulus import CHUNK_BLOCKS, Simulation
from model.examples import SHAPES, every_shape, first_chunk, reference_table, small

RC = small(filter="rc", roll_off=0.9)
LISTED = small(modulation=["qpsk", "16qam"], algorithm="two-stage")


def transmit_matrix(design):
    n, g, size = np.arange(design.block_size), pulse(design), design.subcarriers
    columns = [
        np.roll(g, m * size) * np.exp(2j * np.pi * k * n / size)
        for m, k in np.ndindex(design.subsymbols, size)
    ]
    return np.array(columns).T


def test_labels_are_those_of_ts_38_211():
    rows = reference_table("qam_38211.csv")
    for qam in CONSTELLATIONS.values():
        wanted = {
            int(row["bits_b0_first"], 2): complex(int(row["i"]), int(row["q"]))
            / int(row["divide_by_sqrt_of"]) ** 0.5
            for row in rows
            if int(row["order"]) == qam.size
        }
        assert np.allclose(qam.points, [wanted[label] for label in range(qam.size)])


@pytest.mark.parametrize("qam", CONSTELLATIONS.values(), ids=CONSTELLATIONS)
def test_points_have_unit_energy_and_gray_labels(qam):
    assert np.mean(np.abs(qam.points) ** 2) == pytest.approx(1)
    steps = np.abs(qam.integer_points[:, None] - qam.integer_points).sum(axis=-1)
    assert {int(a ^ b).bit_count() for a, b in np.argwhere(steps == 2)} == {1}


@pytest.mark.parametrize("design", [*SHAPES.values(), RC], ids=[*SHAPES, "rc"])
def test_the_modulator_is_the_dense_transmit_matrix(design):
    labels = np.random.default_rng(9).integers(design.constellation.size, size=(3, design.block_size))
    body = design.constellation.points[labels] @ transmit_matrix(design).T
    assert np.allclose(modulate(design, labels), body[:, np.arange(-design.cyclic_prefix, design.block_size)])
    assert np.linalg.norm(pulse(design)) == pytest.approx(1)


@every_shape
def test_the_dense_link_splits_into_the_small_problems(design):
    generator, size = np.random.default_rng(10), design.block_size
    taps = complex_normal(generator, design.receive, design.transmit, design.cyclic_prefix + 1)
    data = complex_normal(generator, 2, design.transmit, size)
    sent = (data @ transmit_matrix(design).T)[..., np.arange(-design.cyclic_prefix, size)]
    vectors = data.reshape(2, design.levels, design.subcarriers).swapaxes(1, 2)
    wanted = np.einsum("krc,bkc->bkr", channel_matrices(design, frequency_response(taps, size)), vectors)
    assert np.allclose(received_vectors(design, propagate(sent, taps)), wanted)


def test_the_channel_is_a_linear_convolution():
    generator = np.random.default_rng(11)
    sent, taps = complex_normal(generator, 3, 2, 16), complex_normal(generator, 3, 2, 5)
    wanted = [sum(np.convolve(sent[:, t].ravel(), taps[r, t])[:48] for t in range(2)) for r in range(3)]
    assert np.allclose(propagate(sent, taps).swapaxes(0, 1).reshape(3, 48), wanted)


def test_the_normal_draws_are_numpys_to_the_last_bit():
    ours, theirs = np.random.default_rng(5), np.random.default_rng(5)
    for shape in ((), (0, 2), (3, 2, 5), (250_000, 2), (7,)):  # the long one reaches the tails
        wanted = theirs.standard_normal((*shape, 2)) * np.sqrt(0.5)
        assert np.array_equal(complex_normal(ours, *shape), wanted.view(np.complex128)[..., 0])
    assert ours.bit_generator.state == theirs.bit_generator.state


def test_a_tap_at_delay_d_folds_onto_delay_zero():
    assert np.allclose(frequency_response(np.array([1, 0, 0, 0, 2j]), 4), 1 + 2j)


def test_taps_have_unit_power_and_fall_by_10_db():
    generator = np.random.default_rng(12)
    power = np.mean(
        [np.abs(draw_taps(small(), "exponential", generator)) ** 2 for _ in range(1000)], (0, 1, 2)
    )
    assert power.sum() == pytest.approx(1, rel=0.02)
    assert power[-1] / power[0] == pytest.approx(0.1, rel=0.1)


def test_the_noise_has_the_stated_variance_and_the_level_scales_everything():
    noisy, clean = (first_chunk(small(), snr_db=snr, blocks=100) for snr in (10, 300))
    assert noisy.noise_variance == pytest.approx(0.1)
    assert np.var(noisy.samples - clean.samples) == pytest.approx(0.1, rel=0.03)
    loud = first_chunk(small(), snr_db=10, blocks=100, level_db=20)
    assert np.allclose(loud.samples, 10 * noisy.samples)
    assert np.allclose(loud.response, 10 * noisy.response)
    assert loud.noise_variance == pytest.approx(10)


def test_a_channel_depends_only_on_the_seed_and_its_number():
    def samples(channel, **settings):
        return next(Simulation(**settings).chunks(small(), channel)).samples

    assert np.array_equal(samples(1, channels=2), samples(1, channels=9))
    assert not np.allclose(samples(1), samples(0))
    assert not np.allclose(samples(1), samples(1, seed=1))


@pytest.mark.parametrize("blocks", [1, 3, CHUNK_BLOCKS + 1])
@pytest.mark.parametrize(
    ("design", "settings"),
    [
        (small(), {"estimate_error": 0.1, "level_db": 3, "receive_correlation": 0.5}),
        (small(transmit=1), {"estimate": "preamble"}),
        (RC, {"profile": "awgn"}),
        (LISTED, {}),
        (LISTED, {"modulation": "qpsk"}),
    ],
)
def test_channels_that_are_drawn_together_equal_those_drawn_alone(design, settings, blocks):
    source = Simulation(channels=11, blocks=blocks, **settings)
    alone = [chunk for channel in range(source.channels) for chunk in source.chunks(design, channel)]
    for found, wanted in zip(source.every_chunk(design), alone, strict=True):
        np.testing.assert_equal(vars(found), vars(wanted))


def test_chunks_are_bounded():
    chunks = Simulation(blocks=CHUNK_BLOCKS + 3).chunks(small(), 0)
    assert [(chunk.first_block, len(chunk.samples)) for chunk in chunks] == [
        (0, CHUNK_BLOCKS),
        (CHUNK_BLOCKS, 3),
    ]


@pytest.mark.parametrize(
    ("settings", "message"),
    [
        ({"snr_db": np.nan}, "SNR"),
        ({"blocks": 0}, "blocks"),
        ({"seed": -1}, "seed"),
        ({"profile": "exponental"}, "'exponential'"),
    ],
)
def test_a_bad_simulation_is_refused(settings, message):
    with pytest.raises(InputError, match=message):
        Simulation(**settings)


def test_the_rc_filter_is_refused_with_its_leak():
    with pytest.raises(InputError, match=r"does not decouple: it leaks \d+\.\d+%"):
        band(RC)
