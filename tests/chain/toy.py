"""Two small chains with what the receiver lacks.

`sums` has codewords of any length, two outputs, and a unit with state that appears twice.
`bursts` cuts a stream into bursts.
"""

from typing import NamedTuple

import numpy as np
from amaranth import Module, Mux, Signal

from gfdm_model import Stimulus, chains
from gfdm_model.chain.chain import Chain
from gfdm_model.chain.part import Part
from gfdm_model.chain.ports import Port, Ports, Subset
from gfdm_model.chain.stage import Rate, Stage, counter
from gfdm_model.chain.unit import Unit
from gfdm_rtl import tops
from gfdm_rtl.estimate.inventory import Inventory
from gfdm_rtl.parts.hardware import Hardware
from gfdm_rtl.primitives.joined import Joined
from gfdm_rtl.primitives.streams import elastic_output, fires, send
from gfdm_rtl.primitives.timing import simple_timing
from gfdm_rtl.primitives.unit import UnitComponent

LONGEST, BYTE, TOY = 8, counter(255), Part()


class Messages(NamedTuple):
    message: np.ndarray  # [codeword, byte]
    length: np.ndarray

    def codes(self, design, tally):
        return self._asdict()

    def frames(self, chosen):
        return Messages(*(each[list(chosen)] for each in self))


def draw_messages(design, seed, number, count):
    generator = np.random.default_rng((seed, number))
    length = generator.integers(2, LONGEST + 1, count)
    return Messages(generator.integers(256, size=(count, LONGEST)) * in_use(length), length)


def in_use(length):
    return np.arange(LONGEST) < length[:, None]


def byte_stage(name):
    return Stage(name, Rate.CODEWORD, {"byte": LONGEST}, BYTE, "bytes, and then zeros")


def byte_port(pack, name):
    return Port(
        "one byte",
        (pack.field(name),),
        subset=Subset((pack.stages["length"],), np.arange, "the first `length`"),
    )


def running_sum(run):
    sums = run.state[0] + run.stages["x"].cumsum().reshape(-1, LONGEST)
    run.state[0] = sums[-1, -1]
    return {"y": sums % 256 * in_use(run.stages["length"])}


SUM = Unit(
    name="sum",
    rate=Rate.CODEWORD,
    reads=("x", "length"),
    compute=running_sum,
    state=lambda design: [0],
    stages=lambda design: [byte_stage("y")],
    ports=lambda pack: Ports(terms=byte_port(pack, "x"), output=byte_port(pack, "y")),
)
SUMS = Chain(
    name="sums",
    inputs=lambda design: [
        byte_stage("message"),
        Stage("length", Rate.CODEWORD, {}, counter(LONGEST), "bytes"),
    ],
    members=(SUM.placed("first", x="message", y="once"), SUM.placed("second", x="once", y="twice")),
    parts=(TOY,),
    ports=lambda pack: Ports(
        message=byte_port(pack, "message"),
        output=byte_port(pack, "twice"),
        other_outputs={"tap": byte_port(pack, "once")},
    ),
    pattern=draw_messages,
)


class Sum(UnitComponent):
    """A byte a clock."""

    name = "sum"

    @staticmethod
    def timing(design):
        return simple_timing(cycles_per_block=LONGEST, latency=2)

    def elaborate(self, platform):
        m, given, total, starts, mark = Module(), self.terms.p, Signal(8), Signal(init=1), Signal()
        elastic = elastic_output(m, self.output, 3)
        m.d.comb += [self.terms.ready.eq(elastic.room), elastic.issue.eq(fires(self.terms))]
        marked, y = (
            Mux(starts, given.flags.marked, mark),
            Mux(starts & given.flags.marked, 0, total) + given.x,
        )
        with m.If(fires(self.terms)):
            m.d.sync += [total.eq(y), starts.eq(given.last), mark.eq(marked)]
        send(m, elastic.input, fires(self.terms), y=y, last=given.last)
        m.d.comb += elastic.input.p.flags.marked.eq(marked)
        return m


class Sums(Joined):
    """Two running sums."""

    name = "sums"

    @staticmethod
    def timing(design):
        return simple_timing(cycles_per_block=LONGEST, latency=4)


def difference(run):
    signal = np.concatenate([run.state, run.stages["signal"]])
    run.state[0] = signal[-1]
    return {"change": np.diff(signal) % 256}


def cut(run):
    """A change of 255 starts a burst of two blocks of four samples."""
    starts = np.flatnonzero(run.stages["change"] == 255)
    return {
        "start": starts,
        "payload": run.stages["change"][starts[:, None] + np.arange(1, 9)].reshape(-1, 2, 4),
    }


DIFFERENCE = Unit(
    name="difference",
    rate=Rate.STREAM,
    reads=("signal",),
    compute=difference,
    state=lambda design: [0],
    stages=lambda design: [Stage("change", Rate.STREAM, {}, BYTE, "from the sample before")],
)
CUT = Unit(
    name="cut",
    rate=Rate.STREAM,
    reads=("change",),
    compute=cut,
    stages=lambda design: [
        Stage("start", Rate.BURST, {}, counter(1000), "a burst's first sample"),
        Stage("payload", Rate.BLOCK, {"byte": 4}, BYTE, "its bytes"),
    ],
)
PEAK = Unit(
    name="peak",
    rate=Rate.BURST,
    reads=("payload",),
    compute=lambda run: {"peak": run.stages["payload"].max()},
    stages=lambda design: [Stage("peak", Rate.BURST, {}, BYTE, "of a burst")],
)
BURSTS = Chain(
    name="bursts",
    inputs=lambda design: [Stage("signal", Rate.STREAM, {}, BYTE, "the input")],
    members=(DIFFERENCE, CUT, PEAK),
    parts=(TOY,),
    ports=lambda pack: Ports(
        signal=Port("one sample", (pack.field("signal", np.zeros(1, np.int64)),)),
        output=Port("one burst", (pack.field("peak", np.zeros(1, np.int64)),)),
    ),
    pattern=None,
)


class Piece(NamedTuple):
    signal: np.ndarray

    def codes(self, design, tally):
        return self._asdict()


class Recording(Stimulus):
    chain, channels, blocks = "bursts", 1, 1

    def __init__(self, *pieces):
        self.pieces = pieces

    def describe(self, design):
        return {"kind": "toy"}

    def chunks(self, design, channel):
        return map(Piece, self.pieces)


def declare():
    """Only for a waveform that no other test has."""
    if TOY not in tops.PARTS:
        tops.PARTS[TOY] = (Hardware(Sum, lambda design, top: Inventory()), Hardware(Sums))
        for chain in (SUMS, BURSTS):
            chains.CHAINS.append(
                lambda d, chain=chain: chain if (d.subcarriers, d.cyclic_prefix) == (10, 7) else None
            )
