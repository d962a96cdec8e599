"""The two-stage detector's keys, and a modulation that is chosen for each channel."""

import itertools
import json

import numpy as np
import pytest
import scipy.io

from gfdm_cli import main
from gfdm_model import (
    Capture,
    Corners,
    InputError,
    Simulation,
    acquire,
    coverage,
    detect,
    init_design,
    load_design,
    make_vectors,
    read_capture,
    read_vectors,
    recompute_vectors,
    score,
    transmit,
    write_design,
    write_vectors,
)
from gfdm_model.files.captures.capture_files import read_modulations
from gfdm_rtl import timing
from gfdm_tb import verify
from radio import Link
from rtl_designs import TINY, TINY_TWO_STAGE

DESIGN = TINY_TWO_STAGE.replace(subcarriers=16, modulation=["64qam", "QPSK", "16qam"])
LINK = Simulation(snr_db=25, channels=4)


def captured(link=LINK):
    chunks = [next(link.chunks(DESIGN, channel)) for channel in range(link.channels)]
    arrays = {name: np.stack([getattr(c, name) for c in chunks]) for name in ("samples", "response", "sent")}
    return arrays | {"noise_variance": chunks[0].noise_variance, "gain": 1}


@pytest.mark.parametrize(
    "design, changes, cause",
    [
        (DESIGN, {"transmit": 3, "receive": 3}, "two-stage detector takes at most 2 transmit antennas"),
        (DESIGN, {"node_budget": 17}, 'node_budget is for algorithm = "sphere"'),
        (DESIGN, {"formats": {"q": "fxp-s12/10"}}, 'signal q is for algorithm = "sphere"'),
        (DESIGN, {"modulation": []}, "at least one"),
        (DESIGN, {"modulation": ["qpsk", "qpsk"]}, "none twice"),
        (DESIGN, {"modulation": ["qpsk", 4]}, "unknown modulation 4"),
        (DESIGN, {"algorithm": "two_stage"}, "did you mean 'two-stage'"),
        (DESIGN, {"clocks_per_sample": 0}, "from 1 to 64"),
        (DESIGN, {"formats": {"precision": "fxp-s8/7"}}, "must hold the value 1"),
        (DESIGN, {"formats": {"reciprocal": "fxp-u12/12"}}, "cannot hold its constants"),
        (DESIGN, {"formats": {"gram": "fxp-s32/20"}}, "the limit is 63.*gram"),
        (DESIGN, {"filter": "rc", "roll_off": 0.5}, "does not decouple"),
        (TINY, {"modulation": ["qpsk", "16qam"]}, 'needs algorithm = "two-stage"'),
        (DESIGN, {"qr_lanes": 2}, 'is for algorithm = "sphere"'),
    ],
)
def test_a_design_that_cannot_be_is_refused_by_its_cause(design, changes, cause):
    with pytest.raises(InputError, match=cause):
        make_vectors(design.replace(**changes), LINK)


def test_a_design_survives_its_files(tmp_path):
    init_design(tmp_path / "packet.toml", preset="packet")
    assert load_design(tmp_path / "packet.toml") == load_design("packet")
    for resolved in (False, True):
        write_design(DESIGN.replace(clocks_per_sample=3), tmp_path / "a.toml", resolved=resolved)
        assert load_design(tmp_path / "a.toml") == DESIGN.replace(clocks_per_sample=3)
    assert DESIGN.modulation == ("qpsk", "16qam", "64qam") and TINY.replace(modulation=["qpsk"]) == TINY


def test_channels_take_the_list_in_turn_and_give_the_bits_of_a_design_with_only_theirs():
    stages = make_vectors(DESIGN, LINK).stages
    assert stages["modulation"].tolist() == [2, 4, 6, 2]
    for channel, bits in enumerate(stages["modulation"]):
        alone = make_vectors(DESIGN.using(DESIGN.modulations[channel % 3]), LINK).stages
        assert "modulation" not in alone and stages["sent"][channel].max() >> bits - 1 == 1
        assert np.array_equal(stages["symbols"][channel], alone["symbols"][channel])
        assert np.array_equal(stages["llr"][channel, ..., :bits], alone["llr"][channel])
        assert not stages["llr"][channel, ..., bits:].any()
    found = detect(DESIGN, LINK)
    assert np.array_equal(found.symbols, stages["symbols"]) and found.errors < found.symbols.size / 20
    assert np.array_equal(found.llr, stages["llr"] * DESIGN.formats["llr"].lsb)
    assert np.abs(detect(DESIGN, LINK, floating=True).llr - found.llr).max() < 1


@pytest.mark.parametrize("kind", [Simulation, Corners])
def test_one_modulation_can_be_chosen(kind):
    vectors = make_vectors(DESIGN, kind(modulation="16QAM"))
    assert set(vectors.stages["modulation"]) == {4} and vectors.stimulus["modulation"] == "16qam"
    with pytest.raises(InputError, match="has no 64qam: it takes qpsk or 16qam"):
        make_vectors(TINY_TWO_STAGE, kind(modulation="64qam"))
    with pytest.raises(InputError, match="has no 16qam: it takes qpsk"):
        make_vectors(TINY, kind(modulation="16qam"))


def test_a_stored_set_keeps_its_modulations_and_refuses_one_that_the_design_lacks(tmp_path):
    write_vectors(make_vectors(DESIGN, LINK), tmp_path, formats=["csv", "mat", "coe"])
    stored = read_vectors(tmp_path)
    assert stored.design == DESIGN and score(stored, tmp_path / "precision.csv", stage="precision")
    assert all(
        np.array_equal(codes, stored.stages[n]) for n, codes in recompute_vectors(stored).stages.items()
    )
    stored.stages["modulation"][1] = 3
    with pytest.raises(InputError, match="3 bits a symbol"):
        recompute_vectors(stored)


def test_a_capture_needs_its_modulations_and_is_warned_of_wrong_ones():
    right = detect(DESIGN, Capture(**captured(), modulation=["qpsk", 4, "64qam", 2]))
    assert np.array_equal(right.symbols, detect(DESIGN, LINK).symbols) and right.warnings == ()
    (warning,) = detect(DESIGN, Capture(**captured() | {"sent": None}, modulation="qpsk")).warnings
    assert "does not fit" in warning
    for modulation, cause in ((None, "--modulation"), ([2, 4], "each of the 4 channels"), (3, "not 3")):
        with pytest.raises(InputError, match=cause):
            detect(DESIGN, Capture(**captured(), modulation=modulation))


def test_one_bad_block_among_many_is_found_without_a_metric():
    arrays = captured(Simulation(snr_db=25, channels=9, blocks=40, modulation="qpsk"))
    arrays["samples"][7, 33] = np.roll(arrays["samples"][7, 33], 5, axis=-1)
    for floating in (False, True):
        (warning,) = detect(DESIGN, Capture(**arrays, modulation="qpsk"), floating=floating).warnings
        assert "channel 7" in warning and "block 33" in warning


@pytest.mark.parametrize(
    "name, text",
    [
        ("m.txt", "qpsk\n16qam\n64qam\nqpsk\n"),
        ("m.csv", '\ufeffModulation\r\n"QPSK"\r\n"16QAM"\r\n"64QAM"\r\n"QPSK"\r\n'),
        ("m.txt", "# bits\n2.000000000000000000e+00 4.0, 6E+00;2"),
        ("m.npy", None),
        ("m.mat", None),
    ],
)
def test_the_command_takes_a_file_of_modulations(name, text, tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    arrays = captured()
    np.savez("run.npz", **arrays)
    write_design(DESIGN, "d.toml")
    np.save("m.npy", [2, 4, 6, 2])
    scipy.io.savemat("m.mat", {"modulation": [2.0, 4.0, 6.0, 2.0]})
    if text:
        (tmp_path / name).write_bytes(text.encode())
    line = f"detect d.toml --samples run.npz:samples --response run.npz:response --gain 1 --modulation {name}"
    words = [*line.split(), f"--noise-variance={arrays['noise_variance']}"]
    assert (
        main([*words, "-o", "out.npy", "--json"]) == 0 and not json.loads(capsys.readouterr().out)["warnings"]
    )
    assert np.array_equal(np.load("out.npy"), detect(DESIGN, LINK).symbols)
    assert name != "m.npy" or main([*words, "-o", name]) == 2


def test_a_spreadsheet_s_error_is_not_a_comment(tmp_path):
    (tmp_path / "m.csv").write_text("#N/A\n4\n")
    with pytest.raises(InputError, match=r"(?i)unknown modulation '#N/A'"):
        read_modulations(tmp_path / "m.csv")


@pytest.mark.parametrize(
    "source, cause", [("16quam", "use one of qpsk, 16qam"), ("m.txt", "cannot read m.txt")]
)
def test_a_modulation_that_is_neither_a_name_nor_a_file_is_refused(source, cause, tmp_path):
    np.savez(tmp_path / "run.npz", **captured())
    files = {name: f"{tmp_path}/run.npz:{name}" for name in ("samples", "response")}
    with pytest.raises(InputError, match=cause):
        read_capture(**files, noise_variance=0.1, modulation=source)


def test_a_recording_is_tracked_with_its_own_modulation():
    design = DESIGN.replace(subcarriers=64, cyclic_prefix=8, active="-24:-1,1:24")
    with pytest.raises(InputError, match="choose one with --modulation"):
        transmit(design)
    assert transmit(design, modulation="qpsk").sent.max() == 3
    link = Link(design.using("16qam"), bursts=3, blocks=6, bins=0.7, ppm=20)
    capture = acquire(design, link.recording(35), blocks=6, modulation="16qam", sent=link.sent)
    assert detect(design, capture).errors < link.sent.size / 100
    with pytest.raises(InputError, match="--modulation"):
        acquire(design, link.recording(35), blocks=6)


def test_a_slip_in_the_labels_is_named_with_each_channels_own_constellation():
    vectors = make_vectors(DESIGN, LINK)
    signs = np.array([0b11, 0b1100, 0b110000, 0b11])[:, None, None, None]
    assert score(vectors, vectors.stages["symbols"] ^ signs, stage="symbols").causes == (
        "the sign is reversed",
    )


def test_judging_by_distance_and_the_other_detectors_tops_are_refused():
    vectors = make_vectors(DESIGN.replace(soft_output=False), LINK)
    with pytest.raises(InputError, match="judge it by value"):
        score(vectors, vectors.stages["symbols"], stage="symbols", by="distance")
    with pytest.raises(InputError, match="judge it by value"):
        verify(vectors.design, by="distance")
    for design, top in ((DESIGN, "search"), (DESIGN, "matrix"), (TINY, "demapper")):
        with pytest.raises(InputError, match=f"the top {top} is a unit of the"):
            timing(design, top=top)


def test_asking_a_hard_design_for_llrs_keeps_its_labels(tmp_path):
    hard, link = TINY_TWO_STAGE.replace(soft_output=False), Simulation(channels=20, blocks=50, snr_db=10)
    assert np.array_equal(
        detect(hard, link, llr_output=tmp_path / "llr.npy").symbols, detect(hard, link).symbols
    )


def test_coverage_counts_each_modulations_labels_and_misses_what_a_set_lacks():
    found = coverage(make_vectors(DESIGN, Simulation(channels=2, blocks=30, snr_db=20)))
    kinds = [kind for kind, _ in itertools.groupby(event.kind for event in found.events)]
    assert len(kinds) == len(set(kinds))
    missed = {event.name for event in found.missed if event.kind == "label"}
    assert missed == {f"label {n} of 64qam at antenna {t}" for n in range(64) for t in range(2)}
    assert {"N0 below its floor", "gram"} <= {event.name for event in found.missed}
    corners = {event.name for event in coverage(make_vectors(DESIGN, Corners())).events if event.count}
    assert {"N0 below its floor", "a determinant that is not positive", "gram"} <= corners
