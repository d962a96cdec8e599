"""Soft output in the RTL equals the model."""

import pytest

from gfdm_model import Corners, Simulation, make_vectors
from gfdm_rtl import generate_verilog
from gfdm_rtl.parts.sphere.tree import counter_metrics
from gfdm_tb import verify
from marks import IN_CI
from rtl_designs import TINY, TINY_QAM, assert_passes

SOFT = TINY.replace(soft_output=True, node_budget=12)
SOURCE = Simulation(snr_db=5, channels=2, blocks=3)


@pytest.mark.parametrize(
    "design, stimulus, top, simulator",
    [
        (SOFT.replace(subsymbols=1, node_budget=4, lanes=1), SOURCE, "search", "icarus"),
        pytest.param(SOFT, SOURCE, "search", "icarus", marks=pytest.mark.full),
        pytest.param(
            TINY_QAM.replace(soft_output=True, node_budget=24, llr_clip="none"),
            Corners(),
            "search",
            "verilator",
            marks=IN_CI,
        ),
        pytest.param(SOFT, SOURCE, "receiver", "verilator", marks=IN_CI),
        pytest.param(SOFT, SOURCE, "receiver", "icarus", marks=pytest.mark.full),
        pytest.param(SOFT, Corners(), "detector", "verilator", marks=pytest.mark.full),
    ],
)
def test_llrs_equal_the_model(design, stimulus, top, simulator, tmp_path):
    vectors = make_vectors(design, stimulus)
    assert 0 < vectors.cut_short < vectors.vectors
    live = (top, simulator) == ("receiver", "verilator")
    assert_passes(verify(design, vectors, top=top, simulator=simulator, live=live, output=tmp_path))


@pytest.mark.full
@pytest.mark.ci
def test_a_radius_that_forgets_a_rival_is_caught(monkeypatch, tmp_path):
    greatest = counter_metrics._greatest
    monkeypatch.setattr(
        counter_metrics, "_greatest", lambda pipe, groups: greatest(pipe, [g[:1] * len(g) for g in groups])
    )
    (tmp_path / "dut.v").write_text(generate_verilog(SOFT, top="search"))
    verdict = verify(SOFT, SOURCE, top="search", dut=tmp_path / "dut.v", simulator="icarus", output=tmp_path)
    assert {mismatch.stage for mismatch in verdict.first_mismatches} & {"nodes", "level_llr"}
    assert not verdict.passed
