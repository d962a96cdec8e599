"""The matrices, the encoder, and the two public calls."""

import json

import numpy as np
import pytest

from gfdm_model import Design, InputError, ldpc_decode, ldpc_encode, load_design, run_stage, write_design
from gfdm_model.parts.ldpc.code import CODES
from ldpc.codewords import DATA, K, bpsk, dense, needs_data


@needs_data
def test_the_matrices_are_the_standards():
    published = json.loads((DATA / "ieee80211_ldpc.json").read_text())["1944"]
    assert {code.rate: code.base.tolist() for code in CODES} == published


@needs_data
def test_the_standards_example():
    example = json.loads((DATA / "ieee80211_ldpc_example1.json").read_text())
    message, codeword, sent = (
        np.array(list(example[f"{name}_bits"]), int) for name in ("scrambled", "codeword", "transmitted")
    )
    assert np.array_equal(ldpc_encode(np.pad(message, (0, example["shortened"])), "3/4"), codeword)
    shortened = ldpc_encode(message, "3/4", shortened=example["shortened"])
    assert np.array_equal(shortened[: -example["punctured"]], sent)
    llrs = np.pad(4 - 8.0 * sent, (0, example["punctured"]))
    for floating in (False, True):
        found = ldpc_decode(llrs, "3/4", shortened=example["shortened"], floating=floating)
        assert found.converged and np.array_equal(found.bits, message)


@pytest.mark.parametrize("rate", K)
def test_a_codeword_starts_with_its_message_and_meets_every_check(rate):
    bits = np.random.default_rng(1).integers(2, size=(2, 50, K[rate]))
    codewords = ldpc_encode(bits, rate)
    assert codewords.shape == (2, 50, 1944) and np.array_equal(codewords[..., : K[rate]], bits)
    assert not (codewords @ dense(rate).T % 2).any()


@pytest.mark.parametrize("length", [1, 8, 81, 500, 971])
def test_a_shortened_codeword_lacks_only_zeros(length):
    bits, shortened = np.random.default_rng(length).integers(2, size=length), 972 - length
    whole, sent = (
        ldpc_encode(np.pad(bits, (0, shortened))),
        ldpc_encode(bits.astype(bool), shortened=shortened),
    )
    assert np.array_equal(sent, np.concatenate([bits, whole[972:]]))
    stage = run_stage(
        "modem", "encoder", message=np.pad(bits, (0, 1620 - length), constant_values=1), rate=0, length=length
    )
    assert np.array_equal(stage["codeword"], whole)


@pytest.mark.parametrize("floating", [False, True])
def test_shortening_lets_a_codeword_through_more_noise(floating):
    generator = np.random.default_rng(2)
    bits, mean = generator.integers(2, size=(20, 200)), 2 * 10**-0.15
    llrs = mean * (1 - 2.0 * ldpc_encode(bits, shortened=772)) + generator.normal(
        0, (2 * mean) ** 0.5, (20, 1172)
    )
    found = ldpc_decode(llrs, shortened=772, floating=floating)
    assert np.array_equal(found.bits, bits)
    erased = ldpc_decode(np.insert(llrs, [200] * 772, 0, axis=-1), floating=floating)
    assert (erased.bits[:, :200] != bits).any(axis=-1).all()


@pytest.mark.parametrize("floating", [False, True])
def test_the_results_have_the_first_axes_of_the_llrs(floating):
    bits, llrs = bpsk("5/6", 5, 6)
    for shape, some in (((2, 3), llrs), ((), llrs[:1]), ((0,), llrs[:0])):
        found = ldpc_decode(some.reshape(*shape, 1944), "5/6", floating=floating)
        assert np.array_equal(found.bits, bits[: len(some)].reshape(*shape, 1620))
        assert found.converged.shape == found.iterations.shape == shape and found.converged.all()
    sure = ldpc_decode(np.where(ldpc_encode(bits, "5/6"), -np.inf, np.inf), "5/6", floating=floating)
    assert np.array_equal(sure.bits, bits) and (sure.iterations == 1).all()


@pytest.mark.parametrize(
    ("call", "cause"),
    [
        (lambda: ldpc_encode(np.zeros(972), "3/4"), "last axis of 1458.*shortened=486"),
        (lambda: ldpc_encode(np.zeros(1944), "3/4"), r"has the shape \(1944,\)$"),
        (lambda: ldpc_encode(1), "last axis of 972"),
        (lambda: ldpc_encode(np.full(972, -1)), "0 or 1, and one is -1"),
        (lambda: ldpc_encode(np.zeros(972), 0.5), "unknown code rate 0.5"),
        (lambda: ldpc_encode([], shortened=972), "from 0 to 971"),
        (lambda: ldpc_decode(np.zeros(1943)), "last axis of 1944"),
        (lambda: ldpc_decode(np.full((2, 1944), np.nan)), r"NaN at \[0, 0\]"),
        (lambda: ldpc_decode(np.zeros(1944, complex)), "real numbers"),
        (lambda: ldpc_decode(np.zeros(1944), design="packet"), r"add a \[modem\] table"),
    ],
)
def test_bad_input_is_refused_with_its_cause(call, cause):
    with pytest.raises(InputError, match=cause):
        call()


def test_an_empty_table_makes_a_modem_and_is_written_back(tmp_path):
    plain, file = load_design("small"), tmp_path / "link.toml"
    write_design(plain, file)
    file.write_text(file.read_text() + "\n[modem]\n")
    modem = load_design(file)
    assert (modem.soft_output, modem.iterations, modem.decoder_lanes) == (True, 12, 81)
    assert (
        modem == plain.replace(modem=True) == plain.replace(iterations=12) != plain.replace(soft_output=True)
    )
    assert plain.iterations is None and "posterior" not in plain.formats
    for resolved in (False, True):
        write_design(modem, tmp_path / f"{resolved}.toml", resolved=resolved)
        assert load_design(tmp_path / f"{resolved}.toml") == modem


@pytest.mark.parametrize(
    ("changes", "cause"),
    [
        ({"modem": True, "soft_output": False}, "needs LLRs"),
        ({"modem": False, "iterations": 3}, "iterations is a modem's"),
        ({"formats": {"posterior": "fxp-s8/1"}}, "posterior is a modem's"),
        ({"decoder_lanes": 3}, "9, 27 or 81"),
        ({"decoder_lanes": [9]}, "9, 27 or 81"),
        ({"iterations": 0}, "from 1 to 63"),
        ({"modem": True, "formats": {"posterior": "fxp-s15/1"}}, "at most 14 bits"),
        ({"modem": True, "formats": {"check": "fxp-u5/2"}}, "must hold every value of check"),
        ({"modem": True, "formats": {"intrinsic": "fxp-s9/1"}}, "must hold every value of intrinsic"),
        ({"modem": True, "formats": {"check": "fxp-u2/1"}}, "a value over 2"),
        ({"modem": True, "formats": {"llr": "fxp-s18/8"}}, "narrow llr"),
    ],
)
def test_a_design_that_cannot_be_a_modem_is_refused(changes, cause):
    link = {"subcarriers": 32, "subsymbols": 1, "cyclic_prefix": 2, "transmit": 1, "receive": 1}
    with pytest.raises(InputError, match=cause):
        ldpc_decode(np.zeros(1944), design=Design(**link, modulation="qpsk", **changes))
