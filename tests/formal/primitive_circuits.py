"""The flow-control primitives, each with its surroundings and its checks."""

import pytest
from amaranth import Array, Cat, Mux, Signal
from amaranth.lib import data, stream

from formal.proof import Proof
from formal.stream_rules import in_order, moves, sink, source
from gfdm_rtl.parts.frontend.fft_passes import LEAD, Butterfly
from gfdm_rtl.primitives import fifo as fifo_module
from gfdm_rtl.primitives import streams
from gfdm_rtl.primitives.channel_banks import ChannelBanks
from gfdm_rtl.primitives.slots import Slots

TAG = data.StructLayout({"tag": 1})


def _tag_leaves(port):
    return {"leaves": moves(port), "shows_tag": port.payload.as_value(), "offered": port.valid}


def elastic(latency=3, *, steers=False):
    """With `steers` the tag is the mark, which has a path of its own."""
    proof, depth = Proof(), latency + 2
    layout = data.StructLayout({"flags": data.StructLayout({"marked": 1})}) if steers else TAG
    dut, tag = proof.add(streams.Elastic(layout, depth, steers=steers)), proof.anything(1)
    proof.m.d.comb += dut.issue.eq(proof.anything(1) & dut.room)
    stage = Cat(dut.issue, tag)
    for _ in range(latency):
        stage = proof.past(stage)
    proof.m.d.comb += Cat(dut.input.valid, dut.input.payload).eq(stage)
    sink(proof, dut.output)
    inside = in_order(proof, enters=dut.issue, tagged=tag, **_tag_leaves(dut.output), capacity=depth)
    proof.never_for("a beat comes out", latency + 1, (inside != 0) & ~dut.output.valid)
    proof.check("a beat a clock", dut.room, when=~proof.ever(~dut.output.ready))
    return proof


def fifo(depth, *, deep):
    """The block RAM kind is built at a depth for which the product would choose the other."""
    proof = Proof()
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(fifo_module, "SHALLOW", 0 if deep else depth)
        dut, latency = proof.add(fifo_module.Fifo(TAG, depth)), fifo_module.fifo_latency(depth)
    source(proof, dut.input)
    sink(proof, dut.output)
    enters, capacity = moves(dut.input), depth + latency * deep
    inside = in_order(
        proof, enters=enters, tagged=dut.input.p.tag, **_tag_leaves(dut.output), capacity=capacity
    )
    proof.check("takes its depth", dut.input.ready, when=inside < depth)
    proof.never_for("a beat comes out", latency, (inside != 0) & ~dut.output.valid)
    return proof


def fork(count=3):
    proof = Proof()
    origin, *branches = (stream.Signature(TAG).create() for _ in range(count + 1))
    streams.fork(proof.m, origin, branches)
    source(proof, origin)
    served, once = [], []
    for number, branch in enumerate(branches):
        sink(proof, branch, f"branch {number}")
        has_it = proof.tally(2, moves(branch), moves(origin))
        once.append((branch.valid == origin.valid & ~has_it) & (branch.p.tag == origin.p.tag))
        served.append(has_it | moves(branch))
    proof.check("each is offered the beat once", Cat(once).all())
    proof.check("it ends when all have it", origin.ready == Cat(served).all(), when=origin.valid)
    proof.cover(moves(origin) & ~branches[0].valid & ~branches[1].valid)
    return proof


def slots(count=3):
    proof = Proof()
    dut, m = proof.add(Slots(count)), proof.m
    proof.free(dut.claim, dut.write, dut.flags, dut.filled, dut.release)
    filling = proof.tally(count + 1, dut.claim, dut.filled)
    proof.assume((dut.room | ~dut.claim) & (dut.readable | ~dut.release))
    proof.assume((filling != 0) | dut.claim | ~(dut.write | dut.filled))

    claimed, full = (proof.tally(count + 2, up, dut.release) for up in (dut.claim, dut.filled))
    proof.check("room", (dut.room == (claimed < count)) & (dut.in_use == (claimed != 0)))
    proof.check("readable", dut.readable == (full != 0))
    proof.check("written in turn", dut.write_slot == proof.position(count, dut.filled))
    proof.check("read in turn", dut.read_slot == proof.position(count, dut.release))
    proof.check("not written while read", dut.write_slot != dut.read_slot, when=dut.write & dut.readable)

    so_far = Signal()
    flagged = so_far | dut.write & dut.flags.saturated
    m.d.sync += so_far.eq(flagged & ~dut.filled)
    leaving = {"leaves": dut.release, "shows_tag": dut.read_flags.saturated, "offered": dut.readable}
    in_order(proof, enters=dut.filled, tagged=flagged, **leaving, capacity=count)
    return proof


def channel_banks(count=2, channel_beats=3, block_beats=2):
    """Channels are numbered modulo 4. A bank holds a number, and whether it is whole."""
    proof = Proof()
    dut = proof.add(ChannelBanks(channel_beats=channel_beats, block_beats=block_beats, count=count))
    m = proof.m
    source(proof, dut.channel)
    source(proof, dut.data)
    proof.free(dut.room, dut.draining)
    writes, reads = moves(dut.channel), moves(dut.data)

    word, beat = proof.position(channel_beats, writes), proof.position(block_beats, reads)
    whole = writes & (word == channel_beats - 1)
    marked = (beat == 0) & (dut.data.p.marked | ~proof.ever(reads))
    loads, changes = proof.tally(4, whole), proof.tally(4, reads & marked)
    all_taken = (loads - changes)[:2] >= count - 1
    # The owner goes on reading an old bank for as long as it likes, but does not go back to it.
    proof.assume(~dut.draining | proof.past(dut.draining | reads & marked & all_taken | whole))
    number, is_whole, flagged = (Array(Signal(bits) for _ in range(count)) for bits in (2, 1, 1))
    with m.If(writes):
        m.d.sync += [number[dut.write_bank].eq(loads), is_whole[dut.write_bank].eq(whole)]
        m.d.sync += flagged[dut.write_bank].eq(
            flagged[dut.write_bank] & (word != 0) | dut.channel.p.saturated
        )

    bank, wanted = dut.read_bank, (changes + marked - 1)[:2]
    proof.check("the n-th mark gets the n-th channel", is_whole[bank] & (number[bank] == wanted), when=reads)
    in_use = Signal(range(count))
    with m.If(reads):
        m.d.sync += in_use.eq(bank)
    just_read = reads & (bank == dut.write_bank) | proof.ever(reads) & (in_use == dut.write_bank)
    proof.check("a bank in use is not written", ~just_read & ~dut.draining, when=writes)
    proof.check(
        "a block has its channel's flags",
        dut.flags.saturated == flagged[bank] | dut.data.p.saturated,
        when=reads,
    )
    waits = (loads != changes) | ~marked
    proof.check("a block waits only for its channel", dut.data.ready == dut.room & waits, when=dut.data.valid)
    proof.never_for("a channel waits only for its bank", 2, ~all_taken & ~dut.draining & ~dut.channel.ready)
    proof.cover((loads == 3) & writes & reads & proof.ever(dut.draining))
    return proof


def butterfly(span):
    """Its response to one flagged impulse, which the solver puts on any beat. Other clocks carry noise."""
    proof, period = Proof(), 8
    dut, m = proof.add(Butterfly(1, 2, span, turn=span > 1)), proof.m
    proof.free(dut.input.tick)
    m.d.comb += dut.input.valid.eq(dut.input.tick & proof.anything(1))
    enters, leaves, ticks = dut.input.valid, dut.output.valid, dut.output.tick
    for _ in range(LEAD):
        enters, leaves, ticks = proof.past(enters), proof.past(leaves), proof.past(ticks)
    taken, sent = proof.position(period, enters), proof.position(period, leaves)
    inside = proof.tally(period, enters, leaves)

    impulse = proof.anything(1)
    has_entered = proof.ever(enters & impulse)
    proof.assume(~(enters & impulse & has_entered))
    m.d.comb += [dut.input.payload["values"][0].re.eq(impulse), dut.input.payload.flags.saturated.eq(impulse)]

    place, has_left = Signal.like(taken), Signal()
    is_sum, is_difference = (has_entered & ~has_left & (sent == at) for at in (place & ~span, place | span))
    m.d.sync += [
        place.eq(Mux(enters & impulse, taken, place)),
        has_left.eq(has_left | leaves & is_difference),
    ]
    value, turns = (
        is_sum + is_difference * Mux(place & span, -1, 1),
        int(span > 1) & (place & 3 * span == 3 * span),
    )
    out = dut.output.payload["values"][0]
    response = (out.re == Mux(turns, 0, value)) & (out.im == Mux(turns, -value, 0))
    proof.check("sum and difference", response, when=leaves)
    proof.check("flags", dut.output.payload.flags.saturated == is_sum | is_difference, when=leaves)
    proof.check("nothing is invented, and nothing leaves without a tick", (inside != 0) & ticks, when=leaves)
    is_whole = (taken % (2 * span) == 0) & (inside != 0)
    proof.check(
        "a whole run drains alone",
        leaves,
        when=is_whole & proof.past(is_whole & proof.past(is_whole)) & ticks,
    )
    proof.cover(leaves & is_difference & (place & span).any() & proof.ever(has_entered & ~ticks))
    return proof
