"""The area estimate against Yosys, and the table of devices."""

import json
import runpy
from pathlib import Path

import pytest

from gfdm_cli import main
from gfdm_model import InputError, load_design
from gfdm_model.chains import tops_of
from gfdm_rtl import estimate_area, find_device, synthesise
from gfdm_rtl.estimate.inventory import Memory, Product, Read
from gfdm_rtl.estimate.mapping import memory_area, multipliers_for
from gfdm_rtl.synthesis.area import total
from gfdm_rtl.synthesis.families import FAMILIES
from gfdm_rtl.synthesis.report import Area
from random_designs import random_allocation, random_design, random_transmitter, random_two_stage

SCRIPTS = Path(__file__).parents[2] / "scripts" / "estimate"
SAMPLES = runpy.run_path(SCRIPTS / "samples.py")
HELD_OUT = SAMPLES["held_out_designs"]()
RECORDED = json.loads((SCRIPTS / "yosys.json").read_bytes())


def assert_close(estimate, yosys):
    assert estimate.multipliers == yosys.multipliers
    assert estimate == pytest.approx(yosys, rel=0.1)


@pytest.mark.parametrize("family", FAMILIES)
@pytest.mark.parametrize("name", HELD_OUT)
def test_it_is_close_to_the_recorded_counts_of_designs_that_it_was_not_fitted_to(name, family):
    top, fitted = SAMPLES["top_of"](name), SAMPLES["fitted_designs"]()
    assert (HELD_OUT[name], top) not in [(design, SAMPLES["top_of"](each)) for each, design in fitted.items()]
    yosys = total(map(Area._make, RECORDED[f"{name} {family}"].values()))
    assert_close(estimate_area(HELD_OUT[name], top=top, family=family).area, yosys)


@pytest.mark.full
@pytest.mark.ci
@pytest.mark.parametrize("name", ["fit2", "fit23", "decoder2", "transmitter0"])
def test_the_recorded_counts_are_still_those_of_the_rtl(name):
    recorded = total(map(Area._make, RECORDED[f"{name} ecp5"].values()))
    assert synthesise(
        SAMPLES["fitted_designs"]()[name], top=SAMPLES["top_of"](name), place=False
    ).area == pytest.approx(recorded, rel=0.02)


@pytest.mark.parametrize("draw", [random_design, random_allocation, random_two_stage, random_transmitter])
def test_every_top_of_any_design_has_an_estimate(draw):
    for seed in range(12):
        design = draw(seed)
        for top in tops_of(design):
            found = estimate_area(design, top=top, family=list(FAMILIES)[seed % 2])
            assert (
                found.luts > 0
                and found.blocks.keys() > {"ports"}
                and min(min(each) for each in found.blocks.values()) >= 0
            )


@pytest.mark.parametrize(
    ("product", "ecp5", "xc7"),
    [
        ((18, 18), 1, 1),
        ((19, 19), 1, 2),
        ((20, 12), 2, 1),
        ((20, 20), 4, 2),
        ((26, 18), 2, 2),
        ((18, 18, False), 1, 2),
        ((4, 4), 1, 0),
    ],
)
def test_wide_products_take_whole_multipliers(product, ecp5, xc7):
    assert [multipliers_for(Product(*product), family)[0] for family in FAMILIES] == [ecp5, xc7]


def test_memories_take_whole_cells():
    def area(*memory):
        return memory_area(Memory(*memory), "ecp5")

    assert [area(512, width, Read.CLOCKED).block_rams for width in (36, 37)] == [1, 2]
    assert area(16, 9, Read.AT_ONCE) == Area(luts=18) and area(512, 36, Read.AT_ONCE).block_rams == 0


def test_truncation_saves_luts():
    design = load_design("paper")
    assert (
        estimate_area(design.replace(formats={"fft": {"rounding": "floor"}})).luts
        < estimate_area(design).luts - 200
    )


def test_the_command_has_the_keys_of_synth_and_fails_a_design_that_does_not_fit(capsys):
    assert main(["synth", "paper", "--estimate", "--json"]) == 0
    printed = json.loads(capsys.readouterr().out)
    assert (printed["estimated"], printed["placed"], printed["multipliers"]) == (True, False, 146)
    assert printed["luts"] == sum(each["luts"] for each in printed["blocks"].values())
    assert main(["synth", "paper", "--estimate", "--device", "XC7Z010"]) == 1
    assert "146 multipliers, and the XC7Z010 has 80" in capsys.readouterr().out
    assert main(["synth", "paper", "--estimate", "--min-mhz", "50"]) == 2
    assert "--min-mhz cannot be used with --estimate" in capsys.readouterr().err


def test_a_device_may_be_named_as_it_is_ordered():
    assert (
        find_device(" xc7z020-1clg400c").name == "XC7Z020"
        and find_device("LFE5U-45F-6BG381C").name == "LFE5U-45F"
    )
    for name in ("XC7Z0200", "LFE5UM-45F", ""):
        with pytest.raises(InputError, match="device"):
            find_device(name)
    with pytest.raises(InputError, match="of the family ecp5"):
        estimate_area("small", family="xc7", device="LFE5U-25F")
    assert main(["synth", "small", "--estimate", "--family=ecp5", "--device=XC7Z020"]) == 2
