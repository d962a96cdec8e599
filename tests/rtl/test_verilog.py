import gc
import re
from collections import Counter

import pytest

from gfdm_model import InputError
from gfdm_model.chains import packing
from gfdm_rtl import generate_verilog, timing, write_rtl
from gfdm_rtl.export.verilog import yosys_verilog
from gfdm_rtl.tops import build_unit
from marks import tiers
from rtl_designs import TINY, TINY_QAM, good_verilog

SOFT = TINY_QAM.replace(soft_output=True)
ONE_LEVEL = TINY.replace(subsymbols=1, transmit=1, receive=1)


@pytest.fixture(scope="module")
def text():
    return good_verilog(SOFT, prefix="rx0")


def test_every_module_has_a_plain_name_under_the_prefix(text):
    names = re.findall(r"^module (\S+?) ?\(", text, re.MULTILINE)
    assert {"rx0_receiver", "rx0_receiver_detector_sorted_qr", "rx0_receiver_detector_search_lane0"} <= set(
        names
    )
    assert all(re.fullmatch(r"rx0_\w+", name) for name in names)
    assert len(set(names)) == len(names)


def test_the_ports_are_those_of_the_packing_table_in_its_order(text):
    listed, body = re.search(r"\nmodule rx0_receiver\((.*?)\);(.*?)\nendmodule", text, re.DOTALL).groups()
    declared = re.findall(r"^  (?:input|output) .*?(\w+);", body, re.MULTILINE)
    assert listed.split(", ") == declared == list(packing(SOFT, "receiver").pins())


def test_each_memory_has_a_hint_for_quartus(text):
    memories = re.findall(r"((?:  \(\*.*\*\)\n)*)  reg .* \[\d+:0\];", text)
    assert memories and all(re.search(r'ramstyle = "(MLAB, )?no_rw_check"', hints) for hints in memories)


def test_no_path_is_in_the_verilog(text):
    assert ".py" not in text and not re.search(r"/\w+/", text)


def test_only_tables_have_contents(text):
    filled = 0
    for module in text.split("\nendmodule"):
        for memory in re.findall(r"  initial begin\n    (\S+ ?)\[", module):
            assert not re.search(rf" {re.escape(memory)}\[.* <= ", module)
            filled += 1
    assert filled > 0


@pytest.mark.parametrize("top", tiers(["sorted_qr"], ci=["detector"]))
def test_no_expression_is_written_out_many_times(top):
    """Icarus computes each copy."""
    as_yosys_writes, _ = yosys_verilog(build_unit(TINY, top), "rx0")
    for module in as_yosys_writes.split("\nendmodule"):
        expressions = Counter(re.findall(r"  assign \\\$\d+ += (.*[-+|&?<].*);", module))
        assert max(expressions.values(), default=0) < 32, expressions.most_common(1)


def test_neighbouring_parts_of_a_wire_have_one_driver(text):
    """Icarus is slow on a wire with several."""
    joined = 0
    for module in text.split("\nendmodule"):
        parts = re.findall(r"  assign (\S+ ?)\[(?:(\d+):)?(\d+)\] = ", module)
        starts = {(wire, int(low)) for wire, _, low in parts}
        assert not starts & {(wire, int(high or low) + 1) for wire, high, low in parts}
        joined += len(parts)
    assert joined > 0


def test_a_field_of_no_bits_is_not_declared():
    assert "[-1:0]" not in generate_verilog(ONE_LEVEL.replace(lanes=1), top="search")


def test_the_collector_runs_again_afterwards(text):
    assert gc.isenabled()


def test_every_process_runs_at_time_zero(text):
    assert text.count("always @*") == text.count("if (wake)") > 0
    for module in text.split("\nendmodule"):
        assert ("always @*" in module) == ("// Not logic: `wake`" in module) == ("reg wake;" in module)


def test_no_name_is_escaped_or_only_a_number(text):
    assert "\\" not in text and not re.search(r"\b_\d+_?\b", text)


def test_every_module_says_what_it_does_and_its_latency(text):
    headers = re.findall(r"((?://.*\n)*)module ", text)
    assert text.isascii() and len(headers) == text.count("\nendmodule")
    for header in headers:
        assert re.fullmatch(r"// \S.*\n(//.*\n)+// Latency in clocks: (at most )?\d.*\n(//.*\n)*", header)
    assert f"at most {timing(SOFT).latency} from a block's" in headers[0]


@pytest.mark.parametrize("subcarriers, modules", [(8, ["0", "0"]), (6, ["0", "1"])])
def test_only_lanes_with_the_same_pools_share_a_module(subcarriers, modules):
    text = generate_verilog(ONE_LEVEL.replace(subcarriers=subcarriers), top="search")
    assert re.findall(r"  gfdm_search_lane(\d) lane\d \(", text) == modules
    assert re.findall(r"module gfdm_search_lane(\d)_queue\(", text) == sorted(set(modules))


@pytest.mark.parametrize("prefix", ["", "1st", "a b", "x; $finish", "../up", "é", "a" * 49, "a\n", None])
def test_a_prefix_must_be_an_identifier(prefix, tmp_path):
    with pytest.raises(InputError, match="prefix"):
        write_rtl(TINY, tmp_path / "out", prefix=prefix)
    assert not list(tmp_path.iterdir())


def test_an_unknown_top_names_the_nearest():
    with pytest.raises(InputError, match="did you mean 'search'"):
        generate_verilog(TINY, top="serch")
