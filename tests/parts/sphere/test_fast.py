"""The fast route equals the specification: labels, metrics, nodes and overflow counts."""

import numpy as np
import pytest

from gfdm_model import Corners, Format, Simulation, load_design
from gfdm_model.design.signals import new_tally
from gfdm_model.fixed import fast_inputs
from gfdm_model.fixed.fast_receiver import FastReceiver
from gfdm_model.fixed.receiver import FixedReceiver
from gfdm_model.link import encoding
from gfdm_model.link.stimulus import chunks_at_each_snr
from gfdm_model.parts.sphere.fast import search, sorted_qr
from gfdm_model.parts.sphere.fast.tables import tables_of
from marks import tiers
from random_designs import random_allocation, random_design


def compare(design, stimulus):
    """Returns how many channels needed no help from the specification."""
    unaided = 0
    for channel in range(stimulus.channels):
        chunk, tally = next(stimulus.chunks(design, channel)), new_tally()
        response, samples = (
            encoding.encode(design, n, getattr(chunk, n), tally) for n in ("response", "samples")
        )
        noise = encoding.encode_noise(design, chunk.noise_variance, tally)
        fast, slow = FastReceiver(design, response, noise), FixedReceiver(design, response, noise)
        (found, found_tally), (wanted, wanted_tally) = fast.detect(samples), slow.detect(samples)
        assert {"symbols", "metric", "nodes", "cut_short"} <= found.keys()
        assert ("llr" in found) == design.soft_output
        for name, values in found.items():
            assert np.array_equal(values, wanted[name]), (name, channel)
        assert np.array_equal(fast.tally, slow.tally) and np.array_equal(found_tally, wanted_tally)
        unaided += "_specification" not in vars(fast)
    return unaided


# The soft search is compiled again for each modulation and each size of element.
@pytest.mark.parametrize("with_soft", tiers([False], ci=[True]))
def test_random_designs_on_noisy_and_directed_input(with_soft):
    unaided, types = 0, set()
    for seed in range(120):
        design = (random_design if seed % 4 else random_allocation)(seed)
        if design.soft_output and not with_soft:
            continue
        snr = 5 * design.constellation.axis_bits + seed % 7 * 3
        count = compare(design, Simulation(snr_db=snr, channels=3, blocks=1 + seed % 19, seed=seed))
        compare(design, Corners(seed=seed))
        unaided += count
        types |= {tables_of(design).channel_type, tables_of(design).block_type} if count else set()
    assert unaided > 100 and types == {np.int32, np.int64}


@pytest.mark.parametrize("preset", ["paper", "paper-m2", "ofdm"])
def test_the_full_size_presets_run_in_narrow_elements_at_any_snr(preset):
    design = load_design(preset)
    assert tables_of(design).block_type is tables_of(design).channel_type is np.int32
    for snr in (2, 12, 40):
        assert compare(design, Simulation(snr_db=snr, channels=1, blocks=17)) == 1


@pytest.mark.parametrize("modulation", tiers(["qpsk"], ci=["16qam", "64qam"]))
def test_soft_designs_take_the_fast_route_whether_the_budget_ends_their_searches_or_not(modulation):
    design = load_design("small").replace(modulation=modulation, subsymbols=2, soft_output=True)
    for budget, llr_clip in ((6, 8.0), (40, 3.0), (None, "none")):
        changed = design.replace(node_budget=budget, llr_clip=llr_clip)
        assert compare(changed, Simulation(snr_db=4 * design.constellation.bits, channels=2, blocks=17)) == 2


@pytest.mark.parametrize("level_db", [-30, 5, 8, 11])
def test_blocks_that_overflow_among_blocks_that_do_not(level_db):
    compare(load_design("small"), Simulation(channels=6, blocks=20, level_db=level_db))


@pytest.mark.parametrize("rounding", ["floor", "half-up", "half-even"])
def test_the_inverse_root_on_both_sides_of_the_narrow_elements_limit(rounding):
    paper, types = load_design("paper"), set()
    narrow = paper.replace(subcarriers=16, cyclic_prefix=8, formats=paper.formats)
    for fraction in (2, 7, 12, 13, 14, 15, 20):
        for integer_bits in (1, 2):  # with one, 1/√¼ overflows
            spec = {"format": f"fxp-u{fraction + integer_bits}/{fraction}", "rounding": rounding}
            design = narrow.replace(formats={"inverse_root": spec})
            unaided = sum(compare(design, Simulation(level_db=level)) for level in (-50, -20, 0))
            compare(design, Corners(blocks=1))
            types |= {tables_of(design).channel_type} if unaided else set()
    assert types == {np.int32, np.int64}


def test_another_format_compiles_nothing():
    design, source = load_design("small"), Simulation(channels=1)
    compare(design, source)
    compiled = [len(each.signatures) for each in (search.detect, sorted_qr._factorise)]
    other = design.replace(formats={"r": "fxp-s10/7", "q": {"rounding": "half-even"}}, transmit=1, pool=3)
    assert compare(other, source) == 1
    assert [len(each.signatures) for each in (search.detect, sorted_qr._factorise)] == compiled


@pytest.mark.parametrize("overflow", ["saturate", "wrap"])
@pytest.mark.parametrize("rounding", ["floor", "half-up", "half-even", "round", "fix"])
def test_encoding(rounding, overflow):
    spec = Format(width=5, fraction=2, rounding=rounding, overflow=overflow)
    design, steps = load_design("small").replace(formats={"samples": spec}), np.arange(-80, 80) / 16
    values = np.concatenate([steps, np.nextafter(steps, -9), [1e100, -1e100]]) * (1 - 1j)
    tallies = new_tally(2)
    found, wanted = (
        way.encode(design, "samples", values, t)
        for way, t in zip((fast_inputs, encoding), tallies, strict=True)
    )
    assert np.array_equal(found, wanted) and np.array_equal(*tallies) and tallies.any()


def test_a_campaign_receives_the_same_samples_after_the_prefix():
    for seed in range(12):
        design, source = random_design(seed), Simulation(snr_db=7, blocks=3, seed=seed, estimate_error=0.1)
        quick, plain = next(next(chunks_at_each_snr(source, design, 1, [7]))), next(source.chunks(design, 1))
        body = slice(design.cyclic_prefix, None)
        np.testing.assert_allclose(quick.samples[..., body], plain.samples[..., body], atol=1e-12)
        assert np.array_equal(quick.sent, plain.sent) and np.array_equal(quick.response, plain.response)
