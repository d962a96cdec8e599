"""Each circuit's checks hold, its assumptions leave room for hard cases, and a planted fault breaks it."""

from functools import partial

import pytest

from formal import framer_circuits, primitive_circuits, search_circuits
from gfdm_rtl.parts.frontend import fft_passes, framer
from gfdm_rtl.parts.sphere.tree import walk
from gfdm_rtl.primitives import channel_banks, fifo, slots, streams
from gfdm_rtl.primitives.indexing import Counter

CIRCUITS = {
    "elastic": primitive_circuits.elastic,
    "steering_elastic": partial(primitive_circuits.elastic, steers=True),
    "shallow_fifo": partial(primitive_circuits.fifo, 3, deep=False),
    "deep_fifo": partial(primitive_circuits.fifo, 3, deep=True),
    "fork": primitive_circuits.fork,
    "slots": primitive_circuits.slots,
    "channel_banks": primitive_circuits.channel_banks,
    "butterfly": partial(primitive_circuits.butterfly, 1),
    "turning_butterfly": partial(primitive_circuits.butterfly, 2),
    "any_source": framer_circuits.any_source,
    "compliant_source": framer_circuits.compliant_source,
    "live_source": framer_circuits.live_source,
    "one_pass": search_circuits.one_pass,
    "one_pool": search_circuits.one_pool,
    "one_block": search_circuits.one_block,
}
QUICK = (
    "steering_elastic",
    "elastic",
    "shallow_fifo",
    "fork",
    "slots",
    "channel_banks",
    "butterfly",
    "live_source",
    "one_pool",
    "one_pass",
)


def case(name, *more, quick):
    return pytest.param(name, *more, id=name, marks=() if quick else pytest.mark.full)


EVERY_CIRCUIT = [case(name, quick=name in QUICK) for name in CIRCUITS]


@pytest.mark.parametrize("name", EVERY_CIRCUIT)
def test_the_checks_hold(name, tmp_path):
    CIRCUITS[name]().assert_holds(tmp_path)


@pytest.mark.parametrize("name", EVERY_CIRCUIT)
def test_the_assumptions_leave_room(name, tmp_path):
    CIRCUITS[name]().assert_reaches(tmp_path)


def ignores_ready(port):
    return port.valid


def one_short(m, name, size, advance):
    return Counter(m, name, size - 1, advance)


def never_pays(m, target, *, allowed=None, **fields):
    streams.drive(m, target, **fields)


# The quick ones show that each of the three methods can fail.
@pytest.mark.parametrize(
    "name, module, attribute, fault, check",
    [
        case("elastic", streams, "fires", ignores_ready, "within capacity", quick=False),
        case("deep_fifo", fifo, "Counter", one_short, "in order", quick=False),
        case("slots", slots, "Counter", one_short, "not written while read", quick=False),
        case(
            "channel_banks",
            channel_banks,
            "Counter",
            one_short,
            "the n-th mark gets the n-th channel",
            quick=True,
        ),
        case("butterfly", fft_passes, "LEAD", 3, "sum and difference", quick=False),
        case("any_source", framer, "_RESERVE", 2, "the FIFO is never pushed when full", quick=False),
        case("compliant_source", framer, "fires", ignores_ready, "in order", quick=False),
        case("live_source", framer, "_MOST_OWED_MARKS", 1, "no mark is lost", quick=True),
        case("one_pass", walk, "drive", never_pays, "nodes come out of the allowance", quick=False),
        case("one_pool", walk, "drive", never_pays, "it ends within pool_budget passes", quick=True),
        case("one_block", walk, "drive", never_pays, "within the budget", quick=False),
    ],
)
def test_a_planted_fault_is_found(name, module, attribute, fault, check, monkeypatch, tmp_path):
    monkeypatch.setattr(module, attribute, fault)
    CIRCUITS[name]().assert_breaks(tmp_path, check)
