"""Each measure of a filter against dense matrices or a simulated signal, and the two searches."""

import itertools
import math
import tomllib

import numpy as np
import pytest

from gfdm_model import Format, InputError, judge_filter, load_design, optimise_filter, write_design
from gfdm_model.design.prototype import band, pulse
from gfdm_model.studies.filters import measures as measures
from gfdm_model.studies.filters.quality import _quantile
from link.test_link import transmit_matrix
from model.examples import small

DESIGNS = {
    "dirichlet": small(),
    "uneven": small(subsymbols=3, modulation="16qam", filter=[1, 0.5j, -0.8 + 0.3j], first_bin=5),
    "ofdm": small(subsymbols=1, cyclic_prefix=0),
    "rc": small(filter="rc", roll_off=0.9),
    "rc-odd": small(subsymbols=5, filter="rc", roll_off=0.5),
}
every_filter = pytest.mark.parametrize("design", DESIGNS.values(), ids=DESIGNS)
ACTIVE = 6


def dense_blocks(design, count):
    """Blocks [block, D] on the first subcarriers, and the middle of their band in cycles a sample."""
    size, subsymbols, points = design.block_size, design.subsymbols, design.constellation.points
    data = np.zeros((count, design.subcarriers, subsymbols), complex)
    data[:, :ACTIVE] = points[
        np.random.default_rng(0).integers(points.size, size=(count, ACTIVE, subsymbols))
    ]
    own = 0 if design.filter == "rc" else design.first_bin + (subsymbols - 1) / 2
    blocks = data.swapaxes(1, 2).reshape(count, size) @ transmit_matrix(design).T
    return blocks, (own + (ACTIVE - 1) * subsymbols / 2) / size


@every_filter
def test_noise_enhancement_is_that_of_the_dense_inverse(design):
    matrix, found = transmit_matrix(design), measures.noise_enhancement_db(design)
    if np.linalg.matrix_rank(matrix) < len(matrix):
        assert found == math.inf and design == DESIGNS["rc"]
    else:
        wanted = 10 * np.log10(np.linalg.norm(np.linalg.inv(matrix)) ** 2 / len(matrix))
        assert found == pytest.approx(wanted, abs=1e-9)


@every_filter
def test_the_leak_is_the_energy_outside_the_best_bins(design):
    size, quality = design.block_size, judge_filter(design, blocks=1000)
    dft = np.exp(-2j * np.pi * np.outer(np.arange(size), np.arange(size)) / size) / np.sqrt(size)
    power = np.abs(dft @ pulse(design)) ** 2
    wanted = min(np.roll(power, shift)[design.subsymbols :].sum() for shift in range(size))
    assert quality.leak == pytest.approx(wanted, abs=1e-12)
    assert quality.decouples == (design.filter != "rc")
    if not quality.decouples:
        with pytest.raises(InputError, match=f"leaks {quality.leak:.2%}"):
            band(design)


@every_filter
def test_emission_and_spectrum_are_those_of_a_long_signal(design):
    blocks, middle = dense_blocks(design, 1_000_000 // design.block_size)
    signal = blocks[:, np.arange(-design.cyclic_prefix, design.block_size)].ravel()
    power = np.abs(np.fft.fft(signal)) ** 2
    offsets = ((np.fft.fftfreq(signal.size) - middle + 0.5) % 1 - 0.5) * design.subcarriers
    for guard in (0, 1.5):
        found = measures.emission(design, measures.Band((True,) * ACTIVE, guard))
        assert found == pytest.approx(
            power[np.abs(offsets) > ACTIVE / 2 + guard].sum() / power.sum(), rel=0.03
        )
    grid, density = measures.power_spectrum(design, measures.Band((True,) * ACTIVE, 0))
    for low in (-7, -2, 4):
        simulated = power[(low <= offsets) & (offsets < low + 2)].mean() / power.mean() * ACTIVE / 16
        inside = (low <= grid) & (grid <= low + 2)
        assert np.trapezoid(density[inside], grid[inside]) / 2 == pytest.approx(simulated, rel=0.04)


def test_the_phases_of_a_filter_do_not_change_its_emission():
    one, other = (
        measures.emission(small(filter=values), measures.Band((True,) * ACTIVE, 1))
        for values in ([1, 2, 3, 1], [1j, -2, 3, 0.6 + 0.8j])
    )
    assert one == pytest.approx(other, rel=1e-9)


@every_filter
def test_peak_power_is_that_of_dense_interpolated_blocks(design):
    (blocks, middle), size = dense_blocks(design, 1000), design.block_size  # the symbols of seed 0
    bins = round(middle * size) - size // 2 + np.arange(size)
    tones = np.exp(2j * np.pi * np.outer(bins, np.arange(4 * size)) / (4 * size)) / size
    power = np.abs(np.fft.fft(blocks)[:, bins % size] @ tones) ** 2
    mean = ACTIVE / design.subcarriers
    assert power.mean() == pytest.approx(mean, rel=0.02)
    quality = judge_filter(design, active=ACTIVE, blocks=1000)
    assert np.allclose(quality.peaks_db, np.sort(10 * np.log10(power.max(axis=1) / mean)), atol=0.005)
    assert np.mean(quality.peaks_db > quality.papr_db) <= 0.01 <= np.mean(quality.peaks_db >= quality.papr_db)


def test_a_lone_tone_has_no_peaks_and_a_full_band_no_emission():
    assert judge_filter(DESIGNS["ofdm"], active=1, blocks=1000).papr_db == pytest.approx(0, abs=1e-5)
    assert judge_filter("small", active=16, blocks=1000).emission_db is None


def test_the_interval_covers_the_quantile():
    draws = np.sort(np.random.default_rng(4).random((1000, 1000)))
    covered = [low <= 0.99 <= high for low, _, high in (_quantile(each, 0.99) for each in draws)]
    assert 0.94 <= np.mean(covered) <= 0.99


@pytest.mark.parametrize("limit", [0.2, 3])
def test_no_filter_within_the_limit_emits_less(limit):
    design, allocation = small(subsymbols=3), measures.Band((True,) * 2, 0)
    best = optimise_filter(
        design, goal="emission", max_noise_enhancement_db=limit, active=2, guard=0, blocks=1000
    )
    assert limit - 0.01 < best.noise_enhancement_db <= limit + 1e-9
    grid = [np.array([a, 1, b]) for a, b in itertools.product(np.geomspace(0.2, 1.2, 20), repeat=2)]
    others = [design.replace(filter=each) for each in grid if measures.spread_db(each**2) <= limit]
    least = 10 * np.log10(min(measures.emission(each, allocation) for each in others))
    assert least - 0.1 < best.emission_db <= least < best.original.emission_db


def test_the_search_lowers_the_worst_peak_of_all_256_blocks():
    def worst_db(design):
        symbols = np.array(list(itertools.product(design.constellation.points, repeat=4)))
        power = np.abs(symbols @ transmit_matrix(design)[:, :: design.subcarriers].T) ** 2
        return 10 * np.log10(power.max() / power.mean())

    best = optimise_filter("small", goal="papr", active=1, blocks=1000)
    assert best.noise_enhancement_db <= 1 + 1e-9
    assert worst_db(best.design) < worst_db(small()) - 1
    assert best.papr_db == pytest.approx(worst_db(best.design), abs=0.2)


@pytest.mark.parametrize("goal", ["emission", "papr"])
def test_a_filter_that_cannot_be_bettered_stays_and_an_unusable_one_goes(goal):
    assert optimise_filter(DESIGNS["ofdm"], goal=goal, blocks=1000).design == DESIGNS["ofdm"]
    for name in ("rc", "uneven"):
        best = optimise_filter(DESIGNS[name], goal=goal, max_noise_enhancement_db=0, active=2, blocks=1000)
        assert best.decouples and best.noise_enhancement_db <= 1e-9
        assert best.original.design == DESIGNS[name] and best.design.first_bin == DESIGNS[name].first_bin


def test_a_filter_that_the_given_formats_cannot_hold_is_refused():
    design = small(subsymbols=8, formats={"weight": "fxp-s14/15"}, subcarriers=8)
    with pytest.raises(InputError, match=r"does not fit the design's formats.*weight"):
        optimise_filter(design, goal="emission", blocks=1000)


def test_a_written_design_keeps_what_was_given_and_nothing_else(tmp_path):
    formats = {"r": "ap_fixed<14,4>", "q": {"rounding": "floor"}, "fft": Format.parse("fxp-s16/10")}
    design, path = small(filter=[1, 1e-7j, -2, 3], pool=np.int64(4), formats=formats), tmp_path / "d.toml"
    write_design(design, path, resolved=True)
    assert load_design(path) == design and "lanes" in path.read_text()
    write_design(design, path)
    tables = tomllib.loads(path.read_text())
    assert tables["detector"] == {"pool": 4} and tables["formats"].keys() == formats.keys()
    assert tables["formats"]["r"] == formats["r"]
    assert load_design(path).replace(modulation="64qam") == design.replace(modulation="64qam")


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"goal": "paper"}, "'papr'"),
        ({"active": 17}, "from 1 to 16"),
        ({"active": 16}, "no emission to optimise"),
        ({"guard": 4}, "less than half a subcarrier"),
        ({"blocks": 10}, "from 1000"),
        ({"max_noise_enhancement_db": math.nan}, "limit on noise enhancement"),
    ],
)
def test_bad_options_are_refused(options, message):
    with pytest.raises(InputError, match=message):
        optimise_filter("small", **{"goal": "emission", **options})
