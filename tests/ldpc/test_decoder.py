"""The bit-true decoder against its page, and both decoders against the code's known error rates."""

import csv

import numpy as np
import pytest
from scipy.stats import beta

from gfdm_model import (
    Codewords,
    Format,
    find_sign_off,
    ldpc_decode,
    ldpc_encode,
    load_design,
    make_vectors,
    signal_ranges,
)
from gfdm_model.arithmetic.formats import OVERFLOWS, ROUNDINGS
from gfdm_model.arithmetic.kernel import kernel
from gfdm_model.arithmetic.quantise import quantise_short, step_into
from gfdm_model.design.signals import new_tally
from gfdm_model.parts.ldpc.code import CODES
from gfdm_model.sign_off.picks import Pick, Picked
from ldpc.codewords import DATA, K, bpsk, dense, needs_data
from marks import IN_CI, tiers
from random_designs import random_modem

MODEM = load_design("modem")
# The Eb/N0 in dB at which sum-product decoding with 20 iterations loses one frame in 100.
REFERENCE_DB = {"1/2": 1.45, "2/3": 2.20, "3/4": 2.75, "5/6": 3.49}


def as_on_the_page(design, llr, rate, length):
    """docs/reference/ldpc-arithmetic.md, in real numbers. Last come the checks that fail at the end."""

    def into(signal, values):
        return design.formats[signal].encode(values)[0] * design.formats[signal].lsb

    def box_plus(a, b):
        small, large, step = np.minimum(a, b), np.maximum(a, b), max(0.5, design.formats["check"].lsb)
        return small - step * ((large - small < 2) & (small >= 2 * step) & (large < most))

    base, most = CODES[rate].base, design.formats["check"].high * design.formats["check"].lsb
    rows = [*range(0, 12, 2), *range(1, 12, 2)] if rate == 0 else list(range(len(base)))
    k, checks = 81 * (24 - len(base)), np.arange(81)
    length = length if 0 < length <= k else k
    posterior, messages = into("intrinsic", llr * design.formats["llr"].lsb), np.zeros((*base.shape, 81))
    lsb = design.formats["intrinsic"].lsb
    surest = min(max((most - design.formats["check"].lsb) // lsb, 1), design.formats["intrinsic"].high) * lsb
    posterior = posterior.clip(-surest, surest)
    posterior[length:k] = design.formats["intrinsic"].high * design.formats["intrinsic"].lsb
    for iteration in range(1, design.iterations + 1):
        for before, row in zip([rows[-1], *rows], rows, strict=False):
            used, shared = base[row] >= 0, base[before] >= 0
            columns = [*np.flatnonzero(used & ~shared), *np.flatnonzero(used & shared)]
            bits = np.array([81 * column + (checks + base[row, column]) % 81 for column in columns])
            extrinsic = posterior[bits] - messages[row, columns]
            magnitudes, least, rest = into("check", abs(extrinsic)), np.full(81, most), np.full(81, most)
            for magnitude in magnitudes:
                least, rest = np.minimum(magnitude, least), box_plus(rest, np.maximum(magnitude, least))
            is_least = np.arange(len(columns))[:, None] == magnitudes.argmin(axis=0)
            signs = np.where(extrinsic < 0, -1, 1)
            messages[row, columns] = (
                signs * signs.prod(axis=0) * np.where(is_least, rest, box_plus(least, rest))
            )
            posterior[bits] = into("posterior", extrinsic + messages[row, columns])
        failed = np.flatnonzero(dense(CODES[rate].rate) @ (posterior < 0) % 2)
        converged = not failed.size
        if converged or iteration == design.iterations:
            return np.pad(posterior[:length] < 0, (0, 1620 - length)), converged, iteration, failed


@pytest.mark.parametrize("seed", tiers([None, *range(4)], range(4, 30)))
def test_it_is_the_arithmetic_of_its_page(seed):
    design = MODEM if seed is None else random_modem(seed)
    picks = (Pick(seed or 0, tuple(range(4))), Pick(100, tuple(range(4))))
    stages = make_vectors(design, Picked(picks=picks, seed=1, chain="decoder")).stages
    for place in np.ndindex(2, 4):
        wanted = as_on_the_page(design, *(stages[name][place] for name in ("code_llr", "rate", "length")))
        np.testing.assert_equal(
            [stages[name][place] for name in ("decoded", "converged", "iterations")], wanted[:3]
        )


def test_in_sign_off_each_row_and_each_check_of_one_is_alone_in_failing():
    stages, once = (
        make_vectors(MODEM, find_sign_off(MODEM, top="decoder")).stages,
        MODEM.replace(iterations=1),
    )
    indices, rows = set(), set()
    for place in np.ndindex(stages["rate"].shape):
        *_, failed = as_on_the_page(once, *(stages[name][place] for name in ("code_llr", "rate", "length")))
        if len(failed) == 1:
            indices.add(failed[0] % 81)
            rows.add((stages["rate"][place], failed[0] // 81))
    assert (len(indices), len(rows)) == (81, 12 + 8 + 6 + 4)


@kernel
def _each_short(values, step, tally):
    return [quantise_short(value, step, tally) for value in values]


@pytest.mark.parametrize("overflow", OVERFLOWS)
@pytest.mark.parametrize("rounding", ROUNDINGS)
def test_quantising_in_16_bits_follows_every_rule(rounding, overflow):
    for signed, shift, most in [(True, 0, 14), (False, 1, 7), (True, 3, 8), (True, 13, 14), (False, -2, 12)]:
        spec = Format(width=5, fraction=0, signed=signed, rounding=rounding, overflow=overflow)
        values = np.arange(-(1 << most), 1 << most, dtype=np.int16)
        codes, overflowed = np.array(_each_short(values, step_into(spec, shift), new_tally())).T
        np.testing.assert_equal((codes, overflowed.sum()), spec.encode(values * 2.0**-shift))


def test_ranges_see_every_value_and_the_same_overflows():
    stimulus = Codewords(channels=1, blocks=4, snr_db=5)
    found, overflows = signal_ranges(MODEM, stimulus).signals, make_vectors(MODEM, stimulus).overflows
    assert {name: each.overflows for name, each in found.items()} == overflows
    assert list(found) == ["intrinsic", "check", "posterior"] and found["posterior"].high > 64


@pytest.mark.parametrize("floating", [False, True])
def test_converged_means_a_codeword_and_noise_takes_every_iteration(floating):
    bits, llrs = bpsk("2/3", 1.8, 60)
    found = ldpc_decode(llrs, "2/3", floating=floating)
    assert 5 < found.converged.sum() < 55 and (found.bits == bits)[found.converged].all()
    assert (found.iterations[~found.converged] == 12).all()
    for limit in (5, 8):
        sooner = ldpc_decode(llrs, "2/3", MODEM.replace(iterations=limit), floating=floating)
        assert np.array_equal(sooner.converged, found.converged & (found.iterations <= limit))


def frame_errors(rate, ebn0_db, frames, **options):
    pieces = (bpsk(rate, ebn0_db, min(frames - first, 2000), first) for first in range(0, frames, 2000))
    return sum(
        np.sum((ldpc_decode(llrs, rate, **options).bits != bits).any(axis=-1)) for bits, llrs in pieces
    )


def interval(errors, frames):
    return beta.ppf(0.025, errors, frames - errors + 1), beta.ppf(0.975, errors + 1, frames - errors)


@needs_data
@pytest.mark.parametrize("row", tiers([6], [n for n in range(12) if n != 6]))
def test_sum_product_agrees_with_an_independent_decoder(row):
    with (DATA / "ldpc_reference.csv").open() as file:
        theirs = list(csv.DictReader(file))[row]
    frames, design = 2 * int(theirs["frames"]), MODEM.replace(iterations=int(theirs["iterations"]))
    errors = frame_errors(theirs["rate"], float(theirs["ebn0_db"]), frames, design=design, floating=True)
    (low, high), (their_low, their_high) = (
        interval(errors, frames),
        interval(int(theirs["frame_errors"]), frames // 2),
    )
    assert low < their_high and their_low < high


@pytest.mark.parametrize("rate", [pytest.param(rate, marks=IN_CI) for rate in K])
def test_it_is_within_a_quarter_of_a_db_of_sum_product(rate):
    frames = 60_000 if rate == "1/2" else 10_000
    assert interval(frame_errors(rate, REFERENCE_DB[rate] + 0.25, frames), frames)[1] < 0.01


@pytest.mark.parametrize("rate", [pytest.param(rate, marks=IN_CI) for rate in K])
def test_it_has_no_floor(rate):
    assert frame_errors(rate, REFERENCE_DB[rate] + 1.5, 100_000) == 0


@pytest.mark.parametrize(("rate", "flips"), [("1/2", 20), ("2/3", 15), ("3/4", 10), ("5/6", 4)])
def test_llrs_at_full_scale_are_decoded_even_if_some_are_wrong(rate, flips):
    generator = np.random.default_rng(3)
    bits = generator.integers(2, size=(400, K[rate]))
    wrong = generator.permuted(np.arange(1944) < np.arange(400)[:, None] % (flips + 1), axis=-1)
    found = ldpc_decode(np.where(ldpc_encode(bits, rate) ^ wrong, -1e3, 1e3), rate)
    assert found.converged.all() and np.array_equal(found.bits, bits)
