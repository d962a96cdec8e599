"""The datasheet's table of stages and the GTKWave view, against the waveforms of a simulation."""

import dataclasses
import re
from collections import defaultdict

import numpy as np
import pytest

from gfdm_model import Simulation, make_vectors
from gfdm_model.chains import packing, stage_table, tops_of
from gfdm_rtl.export.datasheet import datasheet_text
from gfdm_tb import verify
from gfdm_tb.simulators.icarus import Icarus
from marks import IN_CI
from rtl_designs import TINY, TINY_TWO_STAGE, assert_passes, bit_reversed

ONE_BLOCK = Simulation(snr_db=5, channels=1, blocks=1, seed=1)
SOFT = TINY.replace(soft_output=True)


def edges(file, wanted):
    """The wanted signals' bits just before each rising edge of `aclk`. A name has its range."""
    scope, names, now, before = [], defaultdict(list), {}, {}
    with file.open() as lines:
        for words in map(str.split, lines):
            match words:
                case ["$scope", _, name, _]:
                    scope.append(name)
                case ["$upscope", _]:
                    scope.pop()
                case ["$var", _, _, code, *name, _] if (path := ".".join([*scope, "".join(name)])) in wanted:
                    names[code].append(path)
                case ["$enddefinitions", _]:
                    break
        assert {name for each in names.values() for name in each} == set(wanted)
        for line in lines:
            if line.startswith("#"):
                before = dict(now)
                continue
            value, code = line[1:].split() if line.startswith("b") else (line[0], line[1:].strip())
            for name in names.get(code, ()):
                if name.endswith(".aclk") and value == "1":
                    yield before
                now[name] = value


def check_table(design, top, simulator, folder, monkeypatch):
    runnable = Icarus._runnable

    def as_text(*given):
        build = runnable(*given)
        return dataclasses.replace(build, command=(*build.command[:-1], "-vcd"))

    monkeypatch.setattr(Icarus, "_runnable", as_text)
    vectors = make_vectors(design, ONE_BLOCK)
    verdict = verify(design, vectors, top=top, simulator=simulator, waves=True, output=folder)
    assert_passes(verdict)
    dumpfile, *view = verdict.waves.with_suffix(".gtkw").read_text().splitlines()
    assert dumpfile == f'[dumpfile] "{verdict.waves}"'
    shown = {line.partition("[")[0]: line for line in view if line[0] not in "@-"}
    samples = list(edges(verdict.waves, set(shown.values())))

    table = datasheet_text(design, top, "top").partition("## Stages in a simulation")[2]
    rows = [line[3:-3].split("` | `") for line in table.splitlines() if line.startswith("| `")]
    for name, paths, spec, element, stream in rows:
        stage = stage_table(design)[name]
        assert spec == str(stage.format)
        handshake = [f"gfdm_{top}.{stream}_{pin}" for pin in ("valid", "ready")]
        beats = [sample for sample in samples if all(sample.get(pin) == "1" for pin in handshake)]
        codes = np.asarray(vectors.stages[name][(0, 0) if stage.per_block else 0])
        for part, path in enumerate(paths.split("`, `")):
            pattern = re.escape(f"gfdm_{top}.{path}").replace("<e>", r"(\d+)")
            entries = [found for each in shown if (found := re.fullmatch(pattern, each))]
            expected, seen = codes[..., part] if stage.is_complex else codes, set()
            assert entries and beats
            for b, beat in enumerate(beats[: frame_beats(design, stream)]):
                for found in entries:
                    names = {"b": b, "e": int([*found.groups(), 0][0]), "bit_reversed": bit_reversed}
                    place = eval(element.removeprefix(name) or "[]", names)
                    assert (
                        int(beat[shown[found[0]]], 2) == int(expected[tuple(place)]) % 2**stage.format.width
                    )
                    seen.add(tuple(place))
            # The framer drops the prefix; every other signal shows its whole stage.
            assert len(seen) == expected.size or stream.endswith(("framer_output", "fft_data"))
    return {row[0] for row in rows}


def frame_beats(design, stream):
    unit, _, port = stream.rpartition(".")[2].rpartition("_")
    ports = packing(design, unit)
    return (ports.inputs | ports.outputs)[port].beats


@pytest.mark.parametrize(
    "design, simulator",
    [
        pytest.param(SOFT, "icarus", marks=IN_CI),
        pytest.param(TINY_TWO_STAGE, "icarus", marks=IN_CI),
        pytest.param(TINY, "verilator", marks=pytest.mark.full),
    ],
)
def test_the_receiver_shows_each_stage(design, simulator, tmp_path, monkeypatch):
    listed = check_table(design, "receiver", simulator, tmp_path, monkeypatch)
    assert listed == stage_table(design).keys() - {"saturated"}


@pytest.mark.parametrize(
    "top",
    [
        pytest.param(top, marks=() if top == "unsort" else pytest.mark.full)
        for top in tops_of(TINY)
        if top != "receiver"
    ],
)
def test_every_other_top_shows_its_stages(top, tmp_path, monkeypatch):
    assert check_table(TINY, top, "icarus", tmp_path, monkeypatch)
