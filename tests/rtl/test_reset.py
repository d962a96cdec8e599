"""The handshakes of every top, at power-up and around a reset."""

import pytest
from amaranth.sim import Simulator

from gfdm_model import Design, Simulation, make_vectors
from gfdm_model.chains import TOPS
from gfdm_rtl import timing
from gfdm_rtl.shell.axi import AxiShell
from gfdm_rtl.tops import build_unit
from marks import tiers
from rtl_designs import BLOCKS

DESIGN = Design(
    subcarriers=4,
    subsymbols=1,
    cyclic_prefix=1,
    modulation="qpsk",
    transmit=1,
    receive=1,
    node_budget=1,
    pool=4,
)


class Neighbours:
    """Sources that offer one channel and its block whenever they can, in reset too, and a sink."""

    def __init__(self, context, shell):
        self.context, self.pins, self.ports = context, shell.ports, shell.unit.ports
        self.stages = make_vectors(DESIGN, Simulation(snr_db=10, channels=1, blocks=1, seed=1)).stages
        self.start_over()

    def start_over(self):
        inputs = {name: port for name, port in self.ports.named().items() if name != "m_axis"}
        self.words = {name: port.pack(self.stages, 0, 0) for name, port in inputs.items()}
        self.received = []

    def get(self, pin):
        return self.context.get(self.pins[pin]) if pin in self.pins else 0

    def set(self, **levels):
        for pin, level in levels.items():
            self.context.set(self.pins[pin], level)

    def readies(self):
        return {self.get(f"{name}_tready") for name in self.words}

    def clock(self, **levels):
        for name, words in self.words.items():
            beat = {"tvalid": bool(words), "tdata": words[0] if words else 0, "tlast": len(words) == 1}
            levels |= {f"{name}_{pin}": level for pin, level in beat.items()}
        before = self.readies(), self.get("m_axis_tvalid")
        self.set(**levels)
        assert (self.readies(), self.get("m_axis_tvalid")) == before, "an output moved between edges"
        for name, words in self.words.items():
            if words and self.get(f"{name}_tready"):
                words.pop(0)
        if self.get("m_axis_tvalid") and self.get("m_axis_tready"):
            self.received.append((self.get("m_axis_tdata"), self.get("m_axis_tuser")))
        self.set(aclk=1)
        self.set(aclk=0)


def patience(top):
    bounds = timing(DESIGN, top=top)
    return bounds.channel_cycles + bounds.latency + 4 * DESIGN.block_samples


def play(top, script):
    shell = AxiShell(build_unit(DESIGN, top))

    async def bench(context):
        script(Neighbours(context, shell))

    simulator = Simulator(shell)
    simulator.add_testbench(bench)
    simulator.run()


@pytest.mark.parametrize("top", tiers([top for top in TOPS + BLOCKS if top != "detector"], ci=["detector"]))
def test_handshakes_are_low_in_reset_and_a_beat_that_waits_is_taken_once(top):
    def script(ends):
        def hold_reset():
            for _ in range(2):
                ends.clock(aresetn=0)
                assert (ends.readies(), ends.get("m_axis_tvalid")) == ({0}, 0)
                ends.start_over()
            ends.clock(aresetn=1)
            assert ends.readies() == {1}

        assert (ends.readies(), ends.get("m_axis_tvalid")) == ({0}, 0)
        hold_reset()
        for _ in range(patience(top)):
            ends.clock()
        assert ends.get("m_axis_tvalid")

        hold_reset()
        for _ in range(patience(top)):
            ends.clock(m_axis_tready=1)
        output = ends.ports.output
        # A block with no channel passes on the mark that it is given, which is none here.
        marked = "channel" in ends.ports.inputs
        user = output.user(ends.stages, 0, 0, marked=marked) if output.per_block else 0
        assert ends.received == [(word, user) for word in output.pack(ends.stages, 0, 0)]

    play(top, script)


def test_a_sample_that_does_not_wait_for_the_first_tready_is_an_overrun():
    def script(ends):
        ends.clock(aresetn=1, m_axis_tready=1)
        ends.words["s_axis_data"].pop(0)
        for _ in range(patience("receiver")):
            ends.clock()
        overrun = 1 << ends.ports.output.flags.index("overrun")
        assert [user & overrun for _, user in ends.received] == [overrun] * DESIGN.block_size

    play("receiver", script)
