"""The framer, under a source that keeps every rule, one that cannot stall, and one that keeps none."""

import pytest
from amaranth import Mux, Signal
from amaranth.lib import stream

from formal.proof import PDR, Proof
from formal.stream_rules import in_order, moves, sink, source
from gfdm_model import Design
from gfdm_model.design.keys import KEYS
from gfdm_rtl.parts.frontend import framer as framer_module

PREFIX, SIZE = 1, 2


def _framer(proof, depth):
    """Returns it with its FIFO, which is shorter than a design may ask for."""
    build, fifos = framer_module.Fifo, []
    with pytest.MonkeyPatch.context() as patch:
        patch.setitem(KEYS, "input_fifo", KEYS["input_fifo"]._replace(check=lambda *_: depth))
        patch.setattr(framer_module, "Fifo", lambda *args: fifos.append(build(*args)) or fifos[-1])
        sizes = {"subcarriers": SIZE, "subsymbols": 1, "transmit": 1, "receive": 1}
        design = Design(**sizes, cyclic_prefix=PREFIX, modulation="qpsk", input_fifo=depth)
        return proof.add(framer_module.Framer(design)), *fifos


def _sample_bit(port):
    return port.p.samples[0].re[0]


def _drive(proof, port, *, sample, marked, last):
    """One bit stands for the sample."""
    beat = port.payload
    proof.m.d.comb += [_sample_bit(port).eq(sample), beat.flags.marked.eq(marked), beat.last.eq(last)]


def any_source(depth=6):
    proof = Proof(method=PDR)
    dut, fifo = _framer(proof, depth)
    proof.free(dut.data.valid)
    sink(proof, dut.output)
    _drive(proof, dut.data, **{name: proof.anything(1) for name in ("sample", "marked", "last")})
    proof.check("the FIFO is never pushed when full", fifo.input.ready, when=fifo.input.valid)
    # The output has no `last`, so a block is whole if the FIFO's end of a block leaves on beat D − 1.
    is_last = proof.position(SIZE, moves(dut.output)) == SIZE - 1
    proof.check("whole blocks", (moves(fifo.output) & fifo.output.p.ends) == is_last & moves(dut.output))
    proof.cover(moves(dut.output) & dut.output.p.flags.overrun)
    proof.cover(moves(dut.output) & dut.output.p.flags.misframed & ~moves(fifo.output))
    return proof


def compliant_source(depth=5):
    proof = Proof(method=PDR)
    dut, _ = _framer(proof, depth)
    offer, taken = stream.Signature(1).create(), moves(dut.data)
    source(proof, offer)
    place, sample = proof.position(PREFIX + SIZE, taken), offer.payload
    proof.m.d.comb += [dut.data.valid.eq(offer.valid), offer.ready.eq(dut.data.ready)]
    _drive(proof, dut.data, sample=sample, marked=0, last=place == PREFIX + SIZE - 1)
    proof.free(dut.output.ready)

    out, flags = dut.output, dut.output.p.flags
    proof.check("no flag is raised", ~flags.overrun & ~flags.misframed, when=out.valid)
    leaving = {"leaves": moves(out), "shows_tag": _sample_bit(out), "offered": out.valid}
    inside = in_order(proof, enters=taken & (place >= PREFIX), tagged=sample, **leaving, capacity=depth - 2)
    proof.never_for("a beat comes out", framer_module.framer_latency(dut.design), (inside != 0) & ~out.valid)
    return proof


def live_source(depth=5):
    """Its blocks are well framed, but it ignores `tready`. Neighbouring samples differ.

    Marks are counted into the FIFO, which has a proof of its own, with up to two on their way.
    """
    proof = Proof(method=PDR)
    dut, fifo = _framer(proof, depth)
    sends, pushes, entry = dut.data.valid, fifo.input.valid, fifo.input.payload
    proof.free(sends, dut.output.ready)
    place, mark = proof.position(PREFIX + SIZE, sends), proof.anything(1)
    _drive(proof, dut.data, sample=proof.tally(2, sends), marked=mark, last=place == PREFIX + SIZE - 1)

    in_block = Signal()
    proof.m.d.sync += in_block.eq(Mux(pushes, ~entry.ends, in_block))
    passes_mark = pushes & ~in_block & entry.flags.marked
    owed = proof.tally(3, sends & mark, passes_mark)
    proof.assume(~mark | (place == 0) & (owed < 2))
    proof.check("no mark is invented", owed != 0, when=passes_mark)
    proof.never_for(
        "no mark is lost", 4, (owed != 0) & (place == 0) & ~sends & ~dut.output.valid & ~passes_mark
    )
    proof.cover((owed == 2) & passes_mark & entry.flags.overrun & proof.past(~sends & (place == 0)))
    return proof
