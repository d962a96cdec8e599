"""The neighbours with one wrong entry, and the channels that show each entry."""

import random

import numpy as np
import pytest

from gfdm_model import Simulation, find_sign_off, make_vectors, neighbours
from gfdm_model.chain.unit import Run
from gfdm_model.chains import computed_units, packing
from gfdm_model.design.signals import new_tally
from gfdm_model.reports.neighbours import neighbours_text
from gfdm_model.sign_off.tables import wrong_entries
from gfdm_model.vectors.vector_set import inputs_of
from gfdm_rtl import generate_verilog
from gfdm_tb import verify
from marks import IN_CI, tiers
from rtl_designs import TINY, TINY_TWO_STAGE

# 64 reciprocals in each table.
SHORT_TABLES = TINY_TWO_STAGE.replace(filter=[1, 0.4 - 0.3j], formats={"reciprocal": "fxp-u9/7"})


def tdata(design, top, inputs, tables):
    """One channel through every unit, with these tables in those of the top."""
    stages, inside = dict(inputs), computed_units(design, top)
    for unit in computed_units(design):
        tally = new_tally(len(inputs["samples"])) if unit.rate.repeats else new_tally()
        stages |= unit.compute(Run(design, stages, tally, tables=tables if unit in inside else {}))
    return [stages[field.stage.name].tolist() for field in packing(design, top).output.fields]


def entries(vectors, top="receiver"):
    return {each.name: each.caught for each in neighbours(vectors, top=top) if each.kind == "table"}


@pytest.mark.parametrize(
    "design, top",
    tiers(
        [(TINY, "receiver"), (SHORT_TABLES, "despreader")],
        ci=[(TINY, "sorted_qr"), (SHORT_TABLES, "receiver")],
    ),
)
def test_an_entry_is_caught_just_if_the_top_with_that_entry_alone_sends_other_data(design, top):
    vectors = make_vectors(design, Simulation(snr_db=2, channels=3, blocks=4))
    inputs = [inputs_of(vectors, channel) for channel in range(vectors.channels)]
    verdicts, outcomes, right = (
        entries(vectors, top),
        set(),
        [tdata(design, top, each, {}) for each in inputs],
    )
    for unit in computed_units(design, top):
        for table in unit.tables(design):
            for wrong in wrong_entries(table):
                differs = [tdata(design, top, each, wrong.within(table)) for each in inputs] != right
                assert verdicts.pop(wrong.name) == differs, wrong.name
                outcomes.add(differs)
    assert not verdicts and outcomes == {True, False}


@pytest.mark.parametrize("design, top", [(SHORT_TABLES, "detector"), (TINY, "sorted_qr")])
@pytest.mark.full
@pytest.mark.ci
def test_the_sign_off_set_shows_every_entry_that_a_plain_link_leaves_hidden(design, top):
    plain = neighbours(make_vectors(design, Simulation()), top=top)
    hidden = sum(each.kind == "table" and not each.caught for each in plain)
    assert hidden > 200
    assert "with 0: entries " in neighbours_text(plain) and len(neighbours_text(plain).splitlines()) < 120
    vectors = make_vectors(design, find_sign_off(design, top=top))
    assert all(entries(vectors, top).values()) and vectors.stimulus["composed_channels"] > 0


def test_a_twiddle_that_no_pass_reads_is_no_neighbour():
    names = entries(make_vectors(TINY, Simulation()), "fft")
    # 12 = 4·3: the first pass turns by n·b, for n < 3 and b < 4.
    turns = [0, 1, 2, 3, 4, 6]
    assert [name for name in names if "length 12" in name] == [
        f"twiddles of the FFT's pass of length 12: entry {turn} with 0" for turn in turns
    ]
    assert all(names.values())


@pytest.mark.parametrize("seed", [pytest.param(0, marks=IN_CI), pytest.param(1, marks=pytest.mark.full)])
def test_rtl_with_one_wrong_bit_in_one_reciprocal_fails(seed, tmp_path):
    lines = generate_verilog(SHORT_TABLES, top="detector").split("\n")
    places = [number for number, line in enumerate(lines) if line.startswith("    reciprocals[")]
    assert len(places) == 128
    place = random.Random(seed).choice(np.array_split(places, 2)[seed])
    start, code = lines[place].rstrip(";").split("'h")
    lines[place] = f"{start}'h{int(code, 16) ^ 1:x};"
    (tmp_path / "dut.v").write_text("\n".join(lines))
    verdict = verify(
        SHORT_TABLES, top="detector", dut=tmp_path / "dut.v", simulator="verilator", output=tmp_path
    )
    assert verdict.mismatches and not verdict.faults  # so the set found it, and not the soak
