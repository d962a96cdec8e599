"""The streaming FFT."""

import itertools

from amaranth import Module, Signal
from amaranth.lib import stream
from amaranth.lib.fifo import SyncFIFO
from amaranth.lib.wiring import connect

from gfdm_model.design.design import Design
from gfdm_model.parts.frontend.fft import FftPass, fft_passes
from gfdm_rtl.parts.frontend.fft_passes import (
    LEAD,
    Butterfly,
    OddPass,
    Part,
    Twiddle,
    pass_stages,
    pass_ticks,
)
from gfdm_rtl.primitives.pipeline import Pipeline
from gfdm_rtl.primitives.streams import fires
from gfdm_rtl.primitives.timing import Timing, simple_timing
from gfdm_rtl.primitives.unit import UnitComponent


def spans_of(fft_pass: FftPass) -> list[int]:
    return [fft_pass.length // split for split in (2, 4) if fft_pass.radix % split == 0]


def fft_stages(design: Design) -> int:
    """From a tick to the FIFO."""
    return LEAD + sum(
        Butterfly.STAGES * len(spans_of(each)) + pass_stages(each) for each in fft_passes(design)
    )


def fft_latency(design: Design) -> int:
    """From a block's last sample to its last bin: D − 1 and the pipeline."""
    return sum(sum(spans_of(each)) + pass_ticks(each) for each in fft_passes(design)) + fft_stages(design) + 1


class Fft(UnitComponent):
    """Radix-2² single-path delay feedback: a sample of every antenna a clock, and bins in stream order.

    A flag on any sample reaches every bin, as the sample does.
    """

    name = "fft"

    @staticmethod
    def timing(design: Design) -> Timing:
        return simple_timing(cycles_per_block=design.block_size, latency=fft_latency(design))

    def elaborate(self, platform: object) -> Module:
        m = Module()
        build_fft(m, self.design, self.design.receive, self.data, self.output)
        return m


def build_fft(
    m: Module, design: Design, antennas: int, given: stream.Interface, output: stream.Interface
) -> None:
    """Each stream's payload is a value for each antenna, and then the flags."""
    width = design.formats["samples"].width
    chain: list[Part] = []
    for number, fft_pass in enumerate(fft_passes(design)):
        for span, turn in zip(spans_of(fft_pass), (False, True), strict=False):
            chain.append(Butterfly(antennas, width, span, turn=turn))
            m.submodules[f"butterfly{span}"], width = chain[-1], chain[-1].width
        chain.append((OddPass if fft_pass.radix % 2 else Twiddle)(antennas, width, fft_pass))
        m.submodules[f"pass{number}"], width = chain[-1], chain[-1].width
    for earlier, later in itertools.pairwise(chain):
        connect(m, earlier.output, later.input)

    # Each tick reserves a place in the FIFO, and one that arrives with no value gives it back.
    first, last, depth = chain[0].input, chain[-1].output, fft_stages(design) + 3
    m.submodules.fifo = fifo = SyncFIFO(width=len(last.payload.as_value()), depth=depth)
    tick, reserved = Signal(init=1), Signal(range(depth + 1))
    unused = Pipeline(m).hold_valid(last.tick & ~last.valid, "unused").at(LEAD)
    m.d.sync += reserved.eq(reserved + tick - unused - fires(output))
    m.d.sync += tick.eq(reserved < depth - 1)
    m.d.comb += [given.ready.eq(tick), first.tick.eq(tick), first.valid.eq(fires(given))]
    m.d.comb += first.payload.eq(Pipeline(m).hold("beat", given.payload).at(LEAD))
    m.d.comb += [fifo.w_en.eq(Pipeline(m).hold_valid(last.valid).at(LEAD)), fifo.w_data.eq(last.payload)]
    m.d.comb += [output.valid.eq(fifo.r_rdy), output.payload.eq(fifo.r_data)]
    m.d.comb += fifo.r_en.eq(output.ready)
