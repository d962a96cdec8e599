import json
import re
from pathlib import Path
from xml.etree import ElementTree

import numpy as np
import pytest

from gfdm_cli import main
from gfdm_model import InputError, Simulation, load_design, make_vectors, score, write_vectors
from gfdm_model.chains import stage_table
from gfdm_model.files.stages.hex import format_hex

SMALL = load_design("small")
LINK = Simulation(snr_db=8, channels=2, blocks=3, seed=4)


@pytest.fixture(scope="module")
def vectors():
    return make_vectors(SMALL, LINK)


@pytest.fixture(scope="module")
def folder(vectors, tmp_path_factory):
    write_vectors(vectors, path := tmp_path_factory.mktemp("my set"))
    return path


def run(folder, stage, dump, *options):
    return main(["score", str(folder), "--stage", stage, "--dump", str(dump), *map(str, options)])


@pytest.mark.parametrize("stage", stage_table(SMALL))
def test_a_stage_passes_as_stored_and_fails_on_one_bit_in_its_place(stage, vectors, folder):
    exact = score(vectors, folder / f"{stage}.hex", stage=stage)
    entry, codes = stage_table(SMALL)[stage], vectors.stages[stage].copy()
    assert exact and exact.compared == codes.size // entry.parts and exact.sqnr_db is None
    place = tuple(int(np.random.default_rng(size).integers(size)) for size in codes.shape)
    codes[place] ^= 1
    result = score(vectors, codes, stage=stage)
    assert not result and result.mismatches == 1 and result.causes == ()
    (first,) = result.first_mismatches
    assert first.place == dict(zip(entry.axes, place, strict=False))
    assert first.got == codes[place[: len(entry.axes)]].tolist() != first.expected


def test_a_tolerance_is_inclusive_and_comes_with_the_sqnr(vectors):
    exact = vectors.stages["rotated"]
    noise = np.random.default_rng(0).integers(-2, 3, exact.shape)
    within, beyond = (score(vectors, exact + noise, stage="rotated", tolerance=lsbs) for lsbs in (2, 1))
    assert within and within.max_error == 2 and within.tolerated == noise.any(axis=-1).sum()
    assert within.sqnr_db == pytest.approx(10 * np.log10((exact**2).sum() / (noise**2).sum()))
    assert not beyond and beyond.mismatches == (abs(noise) == 2).any(axis=-1).sum()
    assert beyond.causes == ()


def late(codes, words):
    flat = codes.reshape(-1, 2) if codes.shape[-1] == 2 else codes.ravel()
    return np.concatenate([np.zeros_like(flat[:words]), flat])


BIT_REVERSED = [int(f"{n:06b}"[::-1], 2) for n in range(64)]


@pytest.mark.parametrize(
    "stage, spoil, cause",
    [
        ("spectrum", lambda x: x[..., ::-1], "I and Q are swapped"),
        ("spectrum", lambda x: x[..., ::-1] + (x & 1), "I and Q are swapped"),
        ("symbols", lambda x: np.array([0, 2, 1, 3])[x], "I and Q are swapped"),
        ("q", lambda x: x * [1, -1], "it is the conjugate"),
        ("decisions", lambda x: x ^ 1, "it is the conjugate"),
        ("rotated", lambda x: -x, "the sign is reversed"),
        ("spectrum", lambda x: x[..., BIT_REVERSED, :], "the bin axis is in bit-reversed order"),
        ("spectrum", lambda x: late(x, 3)[:-3], "a latency offset: it is 3 words late"),
        ("symbols", lambda x: late(x, 40), "a latency offset: it is 40 words late"),
        ("metric", lambda x: x.ravel()[1:], "a latency offset: it is 1 word early"),
        ("spectrum", lambda x: x >> 3, "it is scaled by 2^-3"),
        ("spectrum", lambda x: (x * 8).clip(-16384, 16383), "it is scaled by 2^3"),
        ("metric", lambda x: x * 2, "it is scaled by 2^1"),
    ],
)
def test_a_usual_cause_is_named_and_no_other(stage, spoil, cause, vectors):
    result = score(vectors, spoil(vectors.stages[stage]), stage=stage)
    assert not result and result.causes == (cause,)


@pytest.mark.parametrize("stage", ["spectrum", "matrix", "rotated"])
def test_truncation_and_rounding_are_told_apart(stage, vectors):
    floored = make_vectors(SMALL.replace(formats={stage: {"rounding": "floor"}}), LINK)
    assert "it is truncated, where" in score(vectors, floored.stages[stage], stage=stage).causes[0]
    assert "it is rounded, where" in score(floored, vectors.stages[stage], stage=stage).causes[0]
    assert score(vectors, floored.stages[stage], stage=stage, tolerance=1)


@pytest.mark.parametrize("stage", ["spectrum", "r", "symbols", "nodes"])
def test_other_data_has_no_usual_cause(stage, vectors):
    other = make_vectors(SMALL, Simulation(snr_db=8, channels=2, blocks=3, seed=5))
    result = score(vectors, other.stages[stage], stage=stage)
    assert not result and result.causes == ()


@pytest.mark.parametrize("options", [(), ("--by", "distance")])
@pytest.mark.parametrize(
    "spoil, fault",
    [
        (lambda text: "", "no words"),
        (lambda text: "// nothing\n", "no words"),
        (lambda text: text[:-2], "has 767 words, and symbols has 768"),
        (lambda text: text + "0\n", "has 769 words"),
        (lambda text: text * 2, "has 1536 words"),
        (lambda text: text[:-2] + "x\n", "X or Z"),
        (lambda text: text[:-2] + "4\n", "too wide"),
    ],
)
def test_an_empty_short_long_or_unknown_dump_fails(spoil, fault, options, folder, tmp_path, capsys):
    (tmp_path / "dump.hex").write_text(spoil((folder / "symbols.hex").read_text()))
    assert run(folder, "symbols", tmp_path / "dump.hex", "--json", *options) == 1
    result = json.loads(capsys.readouterr().out)
    assert result["passed"] is False and fault in result["faults"][0]


@pytest.mark.parametrize("stage", ["llr", "level_llr"])
def test_llrs_are_judged_exactly_or_within_a_tolerance(stage, tmp_path):
    soft = make_vectors(SMALL.replace(soft_output=True), LINK)
    write_vectors(soft, tmp_path)
    assert run(tmp_path, stage, tmp_path / f"{stage}.hex") == 0
    llr = soft.stages[stage]
    np.save(tmp_path / "near.npy", llr - np.sign(llr))
    assert run(tmp_path, stage, tmp_path / "near.npy") == 1
    assert run(tmp_path, stage, tmp_path / "near.npy", "--tolerance", 1) == 0
    opposite = score(soft, -llr, stage=stage, tolerance=1)
    assert not opposite and opposite.causes == ("the sign is reversed",)
    assert [*opposite.first_mismatches[0].place][-1] == "bit"


def test_an_array_must_hold_codes_on_the_stages_axes(vectors):
    symbols = vectors.stages["symbols"]
    assert score(vectors, symbols.astype(np.uint8).ravel(), stage="symbols")
    for dump, fault in (([], "empty"), (symbols.swapaxes(0, 1), "shape"), (symbols - 4, "outside")):
        assert fault in score(vectors, dump, stage="symbols").faults[0]
    with pytest.raises(InputError, match="integer codes"):
        score(vectors, symbols + 0.5, stage="symbols")


@pytest.mark.parametrize(
    "stage, options, cause",
    [
        ("spectra", (), "did you mean 'spectrum'"),
        ("r", ("--by", "distance"), "only decisions and symbols"),
        ("symbols", ("--by", "distanse"), "did you mean 'distance'"),
        ("symbols", ("--tolerance", 1), "judge it by distance"),
        ("r", ("--tolerance", -1), "must be from 0"),
        ("r", ("--tolerance", "nan"), "must be from 0"),
        ("r", ("--tolerance", 1 << 18), "must be from 0"),
        ("symbols", ("--by", "distance", "--tolerance", "inf"), "must be from 0"),
        ("r", ("--dump", "absent.hex"), "absent.hex"),
    ],
)
def test_bad_input_gets_one_message_and_no_report(stage, options, cause, folder, tmp_path, capsys):
    assert run(folder, stage, folder / "r.hex", "--junit", tmp_path / "out.xml", *options) == 2
    (line,) = capsys.readouterr().err.splitlines()
    assert cause in line and not (tmp_path / "out.xml").exists()


def test_a_set_that_was_edited_to_match_the_dump_is_refused(vectors, tmp_path, capsys):
    write_vectors(vectors, tmp_path)
    (tmp_path / "symbols.hex").write_bytes(
        format_hex(stage_table(SMALL)["symbols"], vectors.stages["symbols"] ^ 1)
    )
    assert run(tmp_path, "symbols", tmp_path / "symbols.hex") == 2
    assert "SHA-256" in capsys.readouterr().err


def test_junit_holds_the_verdict_and_a_path_stays_text(folder, tmp_path, capsys):
    report, dump = tmp_path / "report.xml", tmp_path / "<a b='c'>&]]>\x1b\nPASSED.hex"
    assert run(folder, "r", folder / "r.hex", "--junit", report) == 0
    assert ElementTree.parse(report).find("testsuite[@tests='1'][@failures='0']/testcase/system-out").text
    capsys.readouterr()
    dump.write_text("x\n")
    assert run(folder, "r", dump, "--junit", report) == 1
    failure = ElementTree.parse(report).find("testsuite[@failures='1']/testcase/failure")
    assert "<a b='c'>&]]>\\x1b\\nPASSED.hex" in failure.text and len(failure) == 0
    assert capsys.readouterr().out == failure.text + "\n"


@pytest.fixture
def passed_report(folder, tmp_path):
    assert run(folder, "r", folder / "r.hex", "--junit", tmp_path / "report.xml") == 0
    return tmp_path / "report.xml"


@pytest.mark.parametrize(
    "line",
    [
        "score SET --stage rr --dump DUMP --junit REPORT",
        "score absent --stage r --dump DUMP --junit=REPORT",
        "score SET --stage r --dump absent.hex --junit REPORT",
        "score SET --tolerance much --stage r --dump DUMP --junit REPORT",
        "score SET --unknown --junit REPORT --help",
        "score --junit REPORT",
        "scor SET --stage r --dump DUMP --junit REPORT",
    ],
)
def test_a_refused_run_leaves_no_earlier_pass(folder, passed_report, line):
    names = {"SET": folder, "DUMP": folder / "r.hex", "REPORT": passed_report}
    words = [re.sub("SET|DUMP|REPORT", lambda name: str(names[name[0]]), word) for word in line.split()]
    assert main(words) == 2 and not passed_report.exists()


@pytest.mark.parametrize(("error", "status"), [(KeyboardInterrupt, 130), (ZeroDivisionError, 2)])
@pytest.mark.parametrize("step", ["gfdm_model.score", "gfdm_cli.commands.score.report"])
def test_a_run_that_stops_leaves_no_pass(folder, passed_report, monkeypatch, step, error, status):
    def stop(*arguments, **options):
        assert passed_report.exists() == step.endswith("report")  # so even a kill leaves no old one
        raise error

    monkeypatch.setattr(step, stop)
    assert run(folder, "r", folder / "r.hex", "--junit", passed_report) == status
    assert not passed_report.exists()


def test_only_our_reports_are_removed_and_never_the_dump(folder, passed_report, tmp_path):
    theirs, dump = tmp_path / "theirs.xml", tmp_path / "r.hex"
    theirs.write_text(passed_report.read_text().replace("gfdm score", "pytest"))
    dump.write_bytes((folder / "r.hex").read_bytes())
    before = {file: file.read_bytes() for file in tmp_path.iterdir()}
    assert run(folder, "rr", dump, "--junit", theirs) == 2
    for file in (dump, passed_report):
        assert run(folder, "r", file, "--junit", f"{tmp_path}/./{file.name}") == 2
    assert main(["score", "--junit", str(passed_report), "--help"]) == 0
    assert {file: file.read_bytes() for file in tmp_path.iterdir()} == before


def test_the_manuals_python_runs(tmp_path, monkeypatch, capsys):
    page = (Path(__file__).parents[2] / "docs" / "vectors" / "scoring.md").read_text("utf-8")
    monkeypatch.chdir(tmp_path)
    exec(page.split("```python")[1].split("```")[0], {})
    assert "I and Q are swapped" in capsys.readouterr().out and (tmp_path / "score.xml").exists()
