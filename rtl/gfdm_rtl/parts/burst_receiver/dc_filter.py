"""The top `dc_filter`."""

from amaranth import Module, Signal, Value, signed
from amaranth.lib import stream

from gfdm_model.design.design import Design
from gfdm_model.parts.burst_receiver.dc_filter import GUARD, centring
from gfdm_model.parts.burst_receiver.geometry import geometry_of
from gfdm_rtl.primitives.arithmetic import Complex, gather_rows, limited_all, parts, rounded_all
from gfdm_rtl.primitives.indexing import select
from gfdm_rtl.primitives.pipeline import Pipeline, named
from gfdm_rtl.primitives.streams import Elastic, elastic_output, send
from gfdm_rtl.primitives.timing import Timing, row_timing
from gfdm_rtl.primitives.unit import UnitComponent

STAGES = 5
_LOOP_CLOCKS = 3  # from reading an antenna's sum until it is written


def turn_clocks(design: Design) -> int:
    """For a sample."""
    return max(design.receive, _LOOP_CLOCKS)


def antennas_in_turn(
    m: Module, design: Design, given: stream.Interface, elastic: Elastic, may_start: Value
) -> tuple[Value, Value, Value]:
    """Returns the antenna, whether there is one on this clock, and whether it is the last."""
    count, runs = elastic.burst(m, "antenna", turn_clocks(design), may_start)
    m.d.comb += given.ready.eq(count.wraps)
    is_there = runs if count.size == design.receive else runs & (count.value < design.receive)
    return count.value, is_there, named(m, "ends_sample", runs & (count.value == design.receive - 1))


class DcFilter(UnitComponent):
    """Takes a slowly moving mean from each antenna's samples."""

    name = "dc_filter"

    @staticmethod
    def timing(design: Design) -> Timing:
        return row_timing(design, STAGES + turn_clocks(design) + 1, sample=turn_clocks(design))

    def elaborate(self, platform: object) -> Module:
        m, design, step = Module(), self.design, centring(self.design)
        shift, width = geometry_of(design).dc_shift, design.formats["adc"].width + GUARD
        elastic = elastic_output(m, self.output, STAGES // turn_clocks(design) + 3)
        antenna, is_there, ends = antennas_in_turn(m, design, self.data, elastic, self.data.valid)
        sums = [
            Complex(*(Signal(signed(width + shift), name=f"sum{r}_{part}") for part in Complex._fields))
            for r in range(design.receive)
        ]
        boost = Signal(range(shift + 1), init=shift)
        seen = Signal(shift + 1, init=1)

        pipe = Pipeline(m)
        valid, ended = pipe.hold_valid(is_there), pipe.hold_valid(ends, "ends")
        which = pipe.hold("antenna", antenna)
        sample = pipe.step(sample=select(antenna, map(parts, self.data.p.adc)))
        means = select(which(), [[part[shift:].as_signed() for part in each] for each in sums])
        error = pipe.step(
            error=Complex(*(x.shift_left(GUARD) - dc for x, dc in zip(sample, means, strict=True)))
        )
        with m.If(ended() & boost.any()):
            m.d.sync += [seen.eq(seen + 1), boost.eq(boost - ((seen & seen + 1) == 0))]
        changes, nearest = pipe.step(
            change=[part << boost for part in error], nearest=rounded_all([error], step)
        )
        for r, each in enumerate(sums):
            with m.If(valid() & (which() == r)):
                m.d.sync += [part.eq(part + change) for part, change in zip(each, changes, strict=True)]
        centred = pipe.step(centred=limited_all(m, nearest, step)[0])
        gathered = gather_rows(pipe, self.output.p.centred.shape(), centred)
        assert pipe.depth == STAGES
        send(m, elastic.input, ended(), centred=gathered)
        return m
