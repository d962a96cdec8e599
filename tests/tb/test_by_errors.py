"""A design in a simulator, judged by its errors."""

import json

import numpy as np
import pytest

from gfdm_cli import main
from gfdm_model import InputError, Simulation, make_vectors, write_design
from gfdm_model.chains import packing
from gfdm_model.sign_off.by_errors import error_vectors
from gfdm_rtl import generate_verilog
from gfdm_tb import Frame, Scoreboard, verify
from other_designs import k_best, mmse
from rtl_designs import TINY, TINY_TWO_STAGE

DESIGN = TINY.replace(node_budget=40)
LINK = Simulation(snr_db=8, channels=48, blocks=16)


@pytest.fixture(scope="module")
def vectors():
    return make_vectors(DESIGN, LINK)


def played(vectors, labels, board=None):
    port, stages = packing(DESIGN, "receiver").output, {**vectors.stages, "symbols": labels}
    board = board or Scoreboard(vectors, by="errors")
    for channel, block in np.ndindex(vectors.channels, vectors.blocks):
        tdata = port.pack(stages, channel, block)
        board.check(Frame(channel=channel, block=block, marked=False, tdata=tdata, tuser=[6] * len(tdata)))
    return board


def test_a_scoreboard_judges_at_the_end_and_wants_the_same_answer_each_time(vectors):
    board = played(vectors, k_best(vectors, 6))
    board.finish()
    with pytest.raises(AssertionError, match="its first answer to this block"):
        played(vectors, mmse(vectors), board)
    with pytest.raises(AssertionError, match="10% is allowed"):
        played(vectors, mmse(vectors)).finish()


def test_stray_padding_is_not_just_one_more_error(vectors):
    tdata = packing(DESIGN, "receiver").output.pack(vectors.stages, 0, 0)
    frame = Frame(
        channel=0, block=0, marked=False, tdata=[tdata[0] | 0x40, *tdata[1:]], tuser=[0] * len(tdata)
    )
    with pytest.raises(
        AssertionError, match="its padding, bits 2 to 7 of the field, is 010000 and must be 0"
    ):
        Scoreboard(vectors, by="errors").check(frame)


@pytest.mark.parametrize(
    "options, message",
    [
        ({"max_excess": 0.1}, "only when it judges by errors"),
        ({"by": "errors", "tolerance": 1}, "only when it judges by distance"),
        ({"by": "errors", "top": "fft"}, "only receiver, detector and search"),
        ({"by": "errors", "top": "all"}, "only receiver, detector and search"),
        ({"by": "errors", "live": True}, "bit for bit"),
        ({"by": "errors", "soak": 10}, "bit for bit"),
    ],
)
def test_options_that_do_not_fit_are_refused(options, message):
    with pytest.raises(InputError, match=message):
        verify(DESIGN, **options)


@pytest.mark.full
@pytest.mark.ci
def test_the_command_passes_a_soft_detector_with_other_rules_and_fails_a_wrong_one(tmp_path, capsys):
    write_design(TINY_TWO_STAGE, tmp_path / "design.toml")
    other = TINY_TWO_STAGE.replace(
        formats={name: {"rounding": "floor"} for name in ("matched", "correlation")}
    )
    # The same width, so that its LLRs are read four times too large.
    spec = TINY_TWO_STAGE.formats["llr"]
    loud = other.replace(llr_clip="none", formats={"llr": f"fxp-s{spec.width}/{spec.fraction + 2}"})
    for design, status in ((other, 0), (loud, 1)):
        (tmp_path / "mine.v").write_text(generate_verilog(design, top="detector"))
        options = ["--top=detector", "--by=errors", "--snr=4", "--channels=48", "--blocks=5", "--json"]
        options += ["--modulation=qpsk", "--max-excess=0.3"]  # this algorithm is not ML
        options += [f"--dut={tmp_path / 'mine.v'}", f"--output={tmp_path / 'out'}", "--sim=icarus"]
        assert main(["verify", str(tmp_path / "design.toml"), *options]) == status
        said = json.loads(capsys.readouterr().out)
        assert [each["measure"] for each in said["comparisons"]] == ["labels", "bits", "information"]
        assert said["errors"] == pytest.approx(said["ml_errors"], rel=0.2) and not said["mismatches"]
    assert "information lost" in said["faults"][0] and "--max-excess=0.3" in said["replay"]


@pytest.mark.full
@pytest.mark.parametrize("top", ["search", "receiver"])
def test_the_default_stimulus_decides(top, tmp_path):
    # Another search with the same ports, and one that makes a single descent.
    for changes, passes in (({"node_budget": 33}, True), ({"node_budget": 4}, False)):
        text = generate_verilog(DESIGN.replace(**changes), top=top)
        (tmp_path / "mine.v").write_text(text)
        verdict = verify(DESIGN, top=top, dut=tmp_path / "mine.v", by="errors", output=tmp_path / "out")
        assert verdict.passed == passes and not verdict.warnings and verdict.ml_errors > 1000, verdict.faults
        assert passes or "10% is allowed" in verdict.faults[0]


def with_noise_tied(design, code):
    """Our detector inside a module `tied`, which gives it that N0 for every channel, or the port's."""
    ports = packing(design, "detector")
    (field,) = (each for each in ports.inputs["channel"].fields if each.name == "noise")
    wires, width, low = (
        {name: name for name in ports.pins()},
        ports.inputs["channel"].bits,
        ports.inputs["channel"].offset(field),
    )
    if code is not None:
        mask = (1 << field.bits) - 1 << low
        wires["s_axis_channel_tdata"] += f" & ~{width}'h{mask:x} | {width}'h{code << low:x}"
    declared = ", ".join(
        f"{'output' if name.startswith('m_') != name.endswith('tready') else 'input'} [{bits - 1}:0] {name}"
        for name, bits in ports.pins().items()
    )
    connected = ", ".join(f".{name}({wire})" for name, wire in wires.items())
    wrapper = f"module tied({declared});\n  inner_detector core({connected});\nendmodule\n"
    return generate_verilog(design, top="detector", prefix="inner") + wrapper


@pytest.mark.full
@pytest.mark.parametrize("is_tied", [False, True])
def test_the_default_stimulus_fails_a_detector_that_ignores_n0(is_tied, tmp_path):
    design = TINY_TWO_STAGE.replace(subcarriers=16, subsymbols=1, modulation="qpsk")
    nominal = int(np.quantile(error_vectors(design, 0).stages["noise"], 0.4))
    (tmp_path / "tied.v").write_text(with_noise_tied(design, nominal if is_tied else None))
    verdict = verify(
        design, top="detector", dut=tmp_path / "tied.v", dut_top="tied", by="errors", output=tmp_path / "out"
    )
    assert verdict.passed != is_tied and not verdict.mismatches, verdict.faults
    assert not is_tied or "information lost" in verdict.faults[0]
