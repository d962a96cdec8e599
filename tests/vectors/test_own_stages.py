"""One stage at a time in Python, and vector sets that carry on from a user's own stage."""

import json
import warnings

import numpy as np
import pytest
from fxpmath import Fxp

from gfdm_cli import main
from gfdm_model import (
    Corners,
    GfdmWarning,
    InputError,
    Simulation,
    continue_vectors,
    make_vectors,
    neighbours,
    probe_signals,
    read_vectors,
    recompute_vectors,
    run_stage,
    write_design,
    write_vectors,
)
from gfdm_model.arithmetic.arrays import join_parts
from gfdm_model.chains import tops_of
from gfdm_model.vectors.given import replaceable
from gfdm_model.vectors.one_stage import stages_read
from gfdm_rtl import generate_verilog
from gfdm_tb import verify
from other_designs import codes, householder_qr
from rtl_designs import NOISY, TINY, TINY_QAM, TINY_TWO_STAGE, assert_passes

BOTH = pytest.mark.parametrize(
    "design", [TINY_QAM.replace(soft_output=True), TINY_TWO_STAGE], ids=["sphere", "two"]
)
# Another FFT: the same formats, with other rounding.
TRUNCATING = TINY.replace(formats={name: {"rounding": "floor"} for name in ("fft", "spectrum")})


@pytest.fixture(scope="module")
def ours():
    return make_vectors(TINY, NOISY)


@pytest.fixture(scope="module")
def theirs():
    return make_vectors(TRUNCATING, NOISY)


def assert_same(stages, wanted):
    assert stages.keys() == wanted.keys()
    assert [name for name in stages if not np.array_equal(stages[name], wanted[name])] == []


@BOTH
def test_each_block_gives_the_sets_stages(design):
    vectors, made = make_vectors(design, Corners()), set()
    for top in set(tops_of(design)) - {"framer", "reorder"}:
        found = run_stage(design, top, **{name: vectors.stages[name] for name in stages_read(design, top)})
        assert_same(found.stages, {name: vectors.stages[name] for name in found.stages})
        made |= found.stages.keys() if top not in ("receiver", "detector") else set()
        if top == "receiver":
            inputs = ("samples", "response", "noise")
            assert found.overflows == {n: count for n, count in vectors.overflows.items() if n not in inputs}
    assert made == vectors.stages.keys() - {"samples", "response", "noise", "modulation", "saturated", "sent"}


def test_inputs_may_be_fxp_or_complex_and_lack_their_first_axes(ours):
    q, grouped, rotated = (ours.stages[name] for name in ("q", "grouped", "rotated"))
    found = run_stage(TINY, "rotation", q=ours.fxp("q"), grouped=ours.fxp("grouped"))
    assert np.array_equal(found.fxp("rotated").get_val(), ours.fxp("rotated").get_val())
    assert found.fxp("rotated").dtype == ours.fxp("rotated").dtype
    assert np.array_equal(
        run_stage(TINY, "rotation", q=q[1], grouped=join_parts(grouped[1]))["rotated"], rotated[1]
    )
    assert np.array_equal(
        run_stage(TINY, "rotation", q=q[1].tolist(), grouped=grouped[1, 2])["rotated"], rotated[1, 2]
    )
    one_noise = run_stage(TINY, "sorted_qr", matrix=ours.stages["matrix"], noise=int(ours.stages["noise"][0]))
    assert np.array_equal(one_noise["r"], ours.stages["r"])


@pytest.mark.parametrize(
    "block, change, message",
    [
        ("ftt", lambda s: {}, "unknown top"),
        ("framer", lambda s: {}, "changes no bits"),
        ("equaliser", lambda s: {}, "unit of the two-stage detector"),
        ("fft", lambda s: {"spectrum": s["spectrum"]}, "fft reads samples, and was given spectrum"),
        (
            "fft",
            lambda s: {"samples": s["samples"][..., 1:, :]},
            r"must have the axes \[channel, block, receive",
        ),
        ("fft", lambda s: {"samples": s["samples"][:0]}, "must have the axes"),
        ("fft", lambda s: {"samples": s["samples"] / 3}, "integer codes"),
        ("fft", lambda s: {"samples": s["samples"] * 100}, "too wide for samples"),
        ("fft", lambda s: {"samples": Fxp(join_parts(s["samples"]) / 2**20, True, 30, 20)}, "values between"),
        ("rotation", lambda s: {"q": s["q"], "grouped": s["grouped"][0]}, "the same channels and blocks"),
        ("rotation", lambda s: {"q": s["q"][:2], "grouped": s["grouped"]}, "the same channels and blocks"),
        ("sorted_qr", lambda s: {"matrix": s["matrix"], "noise": 0}, "at least one code"),
        ("unsort", lambda s: {"decisions": s["decisions"], "order": s["order"] | 1}, "each column once"),
    ],
)
def test_bad_inputs_are_refused(block, change, message, ours):
    with pytest.raises(InputError, match=message):
        run_stage(TINY, block, **change(ours.stages))


@BOTH
def test_each_stage_is_used_by_the_later_ones(design):
    vectors = make_vectors(design, Simulation(snr_db=10, channels=2, blocks=70))
    assert len(replaceable(design)) >= 7
    for name in replaceable(design):
        assert_same(continue_vectors(vectors, {name: vectors.stages[name]}).stages, vectors.stages)
        with pytest.warns(GfdmWarning, match="far from"):
            changed = continue_vectors(vectors, {name: np.flip(vectors.stages[name], 1 + (name == "order"))})
        assert any(
            (changed.stages[output] != vectors.stages[output]).any() for output in ("symbols", "llr")
        ), name


@pytest.fixture(scope="module")
def other_order():
    """A set, and its sorted stages as a right QR in another order gives them."""
    design = TINY_QAM.replace(soft_output=True, node_budget=400)
    vectors = make_vectors(design, Simulation(snr_db=12, channels=4, blocks=4))
    q, r, order = householder_qr(vectors)
    assert (order != vectors.stages["order"]).any(axis=-1).mean() > 0.8
    signs = np.sign(np.einsum("ckii->cki", r).real)
    q, r = codes(q * signs[:, :, None], design.formats["q"].fraction), r * signs[..., None]
    with warnings.catch_warnings(action="error"):
        mixed = continue_vectors(
            vectors, {"q": q, "r": codes(r, design.formats["r"].fraction), "order": order}
        )
    return vectors, mixed.stages


@pytest.mark.parametrize(
    "names", ["q r", "r rotated", "decisions level_llr", "q r rotated decisions level_llr"], ids=str
)
def test_a_sorted_stage_in_another_order_is_warned_of_only_if_it_is_wrong(names, other_order):
    vectors, stages = other_order
    right = {name: stages[name] for name in ("order", *names.split())}
    with warnings.catch_warnings(action="error"):
        continue_vectors(vectors, right)
    for name in names.split():
        for wrong in (0 * stages[name], vectors.stages[name]):  # the second is in the model's order
            with pytest.warns(GfdmWarning, match="far from") as caught:
                continue_vectors(vectors, right | {name: wrong})
            assert any(f"the given {name} is far" in str(each.message) for each in caught)


def test_a_qr_of_zeros_and_an_order_with_no_qr_are_warned_of(other_order):
    vectors, stages = other_order
    zeros = {"q": 0 * stages["q"], "r": 0 * stages["r"], "order": vectors.stages["order"]}
    for given, said in ((zeros, "the given r is far"), ({"order": stages["order"]}, "r, which is not given")):
        with pytest.warns(GfdmWarning, match="far from") as caught:
            continue_vectors(vectors, given)
        assert said in str(caught[0].message)


def test_the_command_carries_on_from_a_dump_and_records_it(ours, theirs, tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    write_design(TINY, "design.toml")
    write_vectors(ours, "ours")
    write_vectors(theirs, "theirs", formats=["decimal"])
    link = ["design.toml", "--snr=-2", "--channels=3", "--blocks=3", "--seed=1"]
    changed = int((ours.stages["spectrum"] != theirs.stages["spectrum"]).any(axis=-1).sum())
    for source, file in ((link, "spectrum.hex"), (["--vectors", "ours"], "spectrum.txt")):
        assert main(["vectors", *source, "--from", f"spectrum=theirs/{file}", "-o", "mixed", "--json"]) == 0
        said, record = (
            json.loads(capsys.readouterr().out),
            {"spectrum": {"file": file, "changed_words": changed}},
        )
        assert said["from"] == json.loads((tmp_path / "mixed/manifest.json").read_text())["from"] == record
        assert not said["warnings"]
        mixed = read_vectors("mixed")
        assert mixed.given == record and mixed.design == TINY
        assert_same(mixed.stages, theirs.stages)
        assert_same(recompute_vectors(mixed).stages, theirs.stages)
    assert changed and "from" not in json.loads((tmp_path / "ours/manifest.json").read_text())

    assert main(["vectors", *link[:-1], "--from", "spectrum=theirs/spectrum.hex", "-o", "mixed"]) == 0
    assert "was it made from these inputs" in capsys.readouterr().err
    for options, message in (
        (["--from", "spectrum"], "STAGE=FILE"),
        (["--from", "spectrum=theirs/rotated.hex"] * 2, "once for each stage"),
        (["--from", "spectrum=theirs/noise.hex"], "cannot carry on from spectrum: the dump has 3 words"),
        (["--from", "samples=theirs/samples.hex"], "an input of the receiver"),
        (["--from", "symbols=theirs/symbols.hex"], "read by no later stage"),
        (["--radix", "2"], "there is none"),
        (["--snr", "3"], "cannot be used with --vectors"),
        (["--from", "spectrum=theirs/spectrum.hex", "-o", "ours"], "is an input"),
    ):
        assert main(["vectors", "--vectors", "ours", "-o", "refused", *options]) == 2
        assert message in capsys.readouterr().err
    for again in (
        ["vectors", "--vectors=mixed", "--from=rotated=theirs/rotated.hex", "-o", "refused"],
        ["score", "mixed", "--stage=spectrum", "--dump=theirs/spectrum.hex"],
        ["verify", "--vectors=mixed", "--top=fft", "--dut=design.toml", "--dut-top=mine"],
    ):
        assert main(again) == 2 and "the original" in capsys.readouterr().err
    assert not (tmp_path / "refused").exists()


def test_what_is_said_of_a_set_is_true_of_its_given_stage(ours):
    with pytest.warns(GfdmWarning):
        silent = continue_vectors(ours, {"spectrum": 0 * ours.stages["spectrum"]})
    assert not any(probe.held.any() for probe in probe_signals(silent) if probe.signal == "rotated")
    for vectors, shows in ((ours, True), (silent, False)):
        assert any(each.caught for each in neighbours(vectors, top="rotation")) == shows


@pytest.mark.full
def test_their_fft_and_our_detector_are_verified_together(ours, theirs, tmp_path):
    mixed = continue_vectors(ours, {"spectrum": theirs.stages["spectrum"]})
    with pytest.raises(InputError, match="another design's spectrum, and our receiver computes its own"):
        verify(TINY, mixed)
    (tmp_path / "theirs.v").write_text(generate_verilog(TRUNCATING))
    verdict = verify(TINY, mixed, dut=tmp_path / "theirs.v", simulator="icarus")
    assert_passes(verdict)
    assert "take spectrum on trust" in verdict.warnings[0]
