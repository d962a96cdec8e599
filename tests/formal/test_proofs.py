"""Each circuit's checks hold, its assumptions leave room for hard cases, and a planted fault breaks it."""

from functools import partial

import pytest

from formal import framer_circuits, primitive_circuits, search_circuits
from gfdm_rtl.parts.frontend import fft_passes, framer
from gfdm_rtl.parts.sphere.tree import walk
from gfdm_rtl.primitives import channel_banks, fifo, slots, streams
from gfdm_rtl.primitives.indexing import Counter
from marks import IN_CI, tiers

CIRCUITS = {
    "elastic": primitive_circuits.elastic,
    "steering_elastic": partial(primitive_circuits.elastic, steers=True),
    "shallow_fifo": partial(primitive_circuits.fifo, 3, deep=False),
    "deep_fifo": partial(primitive_circuits.fifo, 3, deep=True),
    "fork": primitive_circuits.fork,
    "slots": primitive_circuits.slots,
    "channel_banks": primitive_circuits.channel_banks,
    "three_banks": partial(primitive_circuits.channel_banks, 3),
    "butterfly": partial(primitive_circuits.butterfly, 1),
    "turning_butterfly": partial(primitive_circuits.butterfly, 2),
    "any_source": framer_circuits.any_source,
    "compliant_source": framer_circuits.compliant_source,
    "live_source": framer_circuits.live_source,
    "one_pass": search_circuits.one_pass,
    "one_pool": search_circuits.one_pool,
    "one_block": search_circuits.one_block,
}
QUICK = ("channel_banks", "one_pool")  # an unbounded proof and a bounded one
SLOW = ("deep_fifo", "turning_butterfly", "any_source", "compliant_source", "one_block")
EVERY_CIRCUIT = tiers(QUICK, ci=[name for name in CIRCUITS if name not in QUICK + SLOW], full=SLOW)


def case(name, *more, marks=pytest.mark.full):
    return pytest.param(name, *more, id=name, marks=marks)


@pytest.mark.parametrize("name", EVERY_CIRCUIT)
def test_the_checks_hold(name, tmp_path):
    CIRCUITS[name]().assert_holds(tmp_path)


@pytest.mark.parametrize("name", EVERY_CIRCUIT)
def test_the_assumptions_leave_room(name, tmp_path):
    CIRCUITS[name]().assert_reaches(tmp_path)


def ignores_ready(port):
    return port.valid


def one_short(m, name, size, advance):
    return Counter(m, name, max(size - 1, 1), advance)


def never_pays(m, target, *, allowed=None, **fields):
    streams.drive(m, target, **fields)


# Those that CI runs show that each of the three methods can fail.
@pytest.mark.parametrize(
    "name, module, attribute, fault, check",
    [
        case("elastic", streams, "fires", ignores_ready, "within capacity"),
        case("deep_fifo", fifo, "Counter", one_short, "in order"),
        case("slots", slots, "Counter", one_short, "not written while read"),
        case(
            "channel_banks",
            channel_banks,
            "Counter",
            one_short,
            "the n-th mark gets the n-th channel",
            marks=(),
        ),
        case("butterfly", fft_passes, "LEAD", 3, "sum and difference"),
        case("any_source", framer, "_RESERVE", 2, "the FIFO is never pushed when full"),
        case("compliant_source", framer, "fires", ignores_ready, "in order"),
        case("live_source", framer, "_MOST_OWED_MARKS", 1, "no mark is lost", marks=IN_CI),
        case("one_pass", walk, "drive", never_pays, "nodes come out of the allowance"),
        case("one_pool", walk, "drive", never_pays, "it ends within pool_budget passes", marks=()),
        case("one_block", walk, "drive", never_pays, "within the budget"),
    ],
)
def test_a_planted_fault_is_found(name, module, attribute, fault, check, monkeypatch, tmp_path):
    monkeypatch.setattr(module, attribute, fault)
    CIRCUITS[name]().assert_breaks(tmp_path, check)
