"""Every design that the model takes also elaborates."""

import pytest
from amaranth import Module
from amaranth.hdl import Fragment

from corner_designs import AXES, corner_design, pairwise_corners
from gfdm_model import Corners, Design, InputError
from gfdm_model.chains import tops_of
from gfdm_rtl import generate_verilog, timing
from gfdm_rtl.export.datasheet import datasheet_text
from gfdm_rtl.shell.axi import AxiShell
from gfdm_rtl.tops import build_unit
from gfdm_tb import verify
from marks import tiers
from rtl_designs import NOISY, assert_passes

ONE_LEVEL = Design(subcarriers=4, subsymbols=1, cyclic_prefix=1, modulation="64qam", transmit=1, receive=1)
LEAST = {axis: values[0] for axis, values in AXES.items()}
CORNERS = [
    {},
    {"modulation": "64qam", "output": "none", "formats": "narrowest", "cyclic_prefix": "most"},
    {"modulation": "16qam", "shape": (2, 1, 1), "output": 1e-3, "formats": "negative fraction"},
    {"modulation": "64qam", "shape": (3, 1, 2), "regularise": False, "formats": "finest", "pool": 4096},
    {"shape": (5, 1, 1), "node_budget": "none", "lanes": 64, "formats": "no range", "overflow": "wrap"},
    {"subcarriers": "most", "node_budget": "most", "input_fifo": 1 << 17, "formats": "most range"},
    {"shape": (1, 2, 2), "qr_lanes": 16, "stored_channels": 64, "clocks_per_sample": 64},
    {"shape": (8, 2, 2), "qr_multipliers": 128, "rounding": "half-even"},
]


def assert_elaborates(design):
    for top in tops_of(design):
        bounds = timing(design, top=top)
        clocks = bounds.latency if bounds.cycles_per_block else bounds.channel_cycles
        assert clocks > 0 and f"| {clocks} |" in datasheet_text(design, top, "core")
        unit = build_unit(design, top)
        if top != "receiver":
            # The receiver holds every unit, so only the ports and the wires are new.
            for each in getattr(unit, "_members", [unit]):
                each.elaborate = lambda platform: Module()
        assert Fragment.get(AxiShell(unit), None).subfragments


def name(corner):
    return " ".join(map(str, corner.values())) or "least"


@pytest.mark.parametrize("two_stage", [False, True], ids=["sphere", "two-stage"])
@pytest.mark.parametrize("changes", tiers(CORNERS[1:2], ci=[CORNERS[0], *CORNERS[2:]]), ids=name)
def test_a_corner_elaborates(changes, two_stage):
    assert_elaborates(corner_design(LEAST | changes, two_stage=two_stage))


@pytest.mark.full
@pytest.mark.parametrize("two_stage", [False, True], ids=["sphere", "two-stage"])
def test_every_pair_of_corners_elaborates(subtests, two_stage):
    for corner in pairwise_corners():
        with subtests.test(name(corner)):
            assert_elaborates(corner_design(corner, two_stage=two_stage))


@pytest.mark.parametrize(
    "changes, cause",
    [
        ({"subcarriers": 7}, "no size D = 7"),
        ({"formats": {"inverse_root": "fxp-u2/1"}}, "inverse_root"),
        ({"formats": {"r": "fxp-s32/48"}}, "the limit is 63"),
    ],
)
def test_a_design_that_cannot_be_built_is_refused_by_its_cause(changes, cause):
    with pytest.raises(InputError, match=cause):
        generate_verilog(ONE_LEVEL.replace(**changes))


@pytest.mark.full
@pytest.mark.parametrize("stimulus", [NOISY, Corners()], ids=["noisy", "corners"])
@pytest.mark.parametrize("soft_output", [False, True], ids=["hard", "soft"])
def test_one_level_of_64qam_equals_the_model(soft_output, stimulus, tmp_path):
    design = ONE_LEVEL.replace(soft_output=soft_output, lanes=1)
    assert_passes(verify(design, stimulus, top="search", simulator="icarus", output=tmp_path))
