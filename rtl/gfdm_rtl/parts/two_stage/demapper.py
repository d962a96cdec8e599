"""Labels and LLRs from a subcarrier's estimates."""

from amaranth import Cat, Const, Module, Mux, Signal, Value

from gfdm_model.design.design import Design
from gfdm_model.parts.two_stage.demapper import cost_steps, scales_of
from gfdm_rtl.parts.two_stage.hermitian import pairs_of, times_vector_terms
from gfdm_rtl.parts.two_stage.metrics import best_metrics, maxima, metric_stages
from gfdm_rtl.parts.two_stage.paced import marked_throughout, modulation_index, paced_timing
from gfdm_rtl.primitives.arithmetic import parts, resized, rounded
from gfdm_rtl.primitives.indexing import select, split
from gfdm_rtl.primitives.pipeline import Held
from gfdm_rtl.primitives.sharing import (
    QUANTISE_STAGES,
    Lane,
    SharedPipeline,
    Term,
    pace,
    product_stages,
    share_stages,
    spare_stride,
)
from gfdm_rtl.primitives.streams import merged, raised
from gfdm_rtl.primitives.timing import Timing
from gfdm_rtl.primitives.unit import UnitComponent
from gfdm_rtl.primitives.wide_elastic import wide_output


def axis_stride(design: Design) -> int:
    """The clocks that the LLRs of one axis have, to share their multipliers."""
    wanted = design.constellation.axis_bits if design.soft_output else 1
    return spare_stride(2 * design.transmit, design.clocks_per_sample, wanted)


def _stages(design: Design) -> int:
    axes, clocks, bits = 2 * design.transmit, design.clocks_per_sample, design.constellation.axis_bits
    products = product_stages(axes, clocks) + product_stages(axes, clocks, axes - 1)
    llrs = (product_stages(bits, axis_stride(design)) + 4) * design.soft_output
    margins = share_stages(axes, clocks, axis_stride(design)) + bits
    return 2 + products + 2 * QUANTISE_STAGES + metric_stages(design) + margins + llrs + 1


def demapper_latency(design: Design) -> int:
    return (design.subsymbols - 1) * design.clocks_per_sample + _stages(design) + 1


class Demapper(UnitComponent):
    """Max-log detection over the antennas, for one subsymbol every `clocks_per_sample` clocks.

    A bit is 1 if that raises the best metric. Bits that the modulation lacks are 0, as are their LLRs.
    """

    name = "demapper"

    @staticmethod
    def timing(design: Design) -> Timing:
        return paced_timing(design, demapper_latency(design), design.subsymbols * design.clocks_per_sample)

    def elaborate(self, platform: object) -> Module:
        m, design, beat = Module(), self.design, self.data.payload
        size, clocks, steps = design.subsymbols, design.clocks_per_sample, cost_steps(design)
        elastic = wide_output(m, self.output, demapper_latency(design) // (size * clocks) + 3)
        rested = Signal()
        subsymbol, issues = elastic.burst(m, "subsymbol", size, self.data.valid & rested)
        m.d.comb += [rested.eq(pace(m, clocks, issues)), self.data.ready.eq(subsymbol.wraps)]

        pipe, columns = SharedPipeline(m, issues, clocks), [parts(each) for each in beat.estimate]
        mode, precision = (
            pipe.hold("mode", modulation_index(m, design, beat)),
            pipe.hold("precision", list(beat.precision)),
        )
        ends, tags = (
            pipe.hold_valid(subsymbol.wraps, "ends"),
            pipe.hold("tag", (marked_throughout(m, self), subsymbol.first)),
        )
        chosen = [
            select(subsymbol.value, columns[first : first + size]) for first in range(0, len(columns), size)
        ]
        estimates = pipe.step(estimate=[part for each in chosen for part in each])
        scale = self._constant(mode, "amplitude")
        scaled = [[Term(part, scale)] for part in estimates]
        amplitudes = pairs_of(pipe.quantised_sums("amplitude", scaled, steps.amplitude))
        sums = times_vector_terms(precision(), amplitudes)
        correlation = pipe.quantised_sums("correlation", sums, steps.correlation)

        gram = [value.shift_left(steps.precision_shift) for value in precision()]
        gram[: design.transmit] = [steps.one - value for value in gram[: design.transmit]]
        gram, correlation = pipe.step(
            gram=gram, correlation=[x.shift_left(steps.correlation_shift) for x in correlation]
        )
        best = best_metrics(pipe, design, mode, gram, pairs_of(correlation))
        axes = pipe.share("axis", [[mode(), *each] for each in best], self._decide, axis_stride(design))
        # A symbol's bits take turns between its axes. Each is its value, and then its LLR if there is one.
        symbols = [
            [bit for pair in zip(*axes[n : n + 2], strict=True) for bit in pair]
            for n in range(0, len(axes), 2)
        ]
        results = {"llr": [Cat(bit[1:] for bit in each) for each in symbols]} if design.soft_output else {}
        # A label has b0 most significant, and only as many bits as its modulation.
        results["labels"] = [
            Cat(
                select(
                    mode(), [Cat(x[0] for x in reversed(each[: qam.bits])) for qam in design.constellations]
                )
            )
            for each in symbols
        ]

        # Each subsymbol's results enter at the top, and have reached their places after the last.
        vector, (flags, is_first) = Signal.like(self.output.payload, name="vector", reset_less=True), tags()
        flags = raised(flags, saturated=pipe.overflowed())
        with m.If(pipe.valid()):
            for name, values in results.items():
                for kept, value in zip(split(vector[name], design.transmit), values, strict=True):
                    m.d.sync += kept.eq(Cat(kept[len(kept) // size :], value))
            m.d.sync += vector.flags.eq(merged(Mux(is_first, 0, vector.flags), flags))
        pipe.step()
        assert pipe.depth == _stages(design)
        m.d.comb += [elastic.input.payload.eq(vector), elastic.input.valid.eq(ends())]
        return m

    def _constant(self, mode: Held, name: str) -> Value:
        scales = [scales_of(self.design, each) for each in self.design.constellations]
        return select(mode(), [Const(getattr(each, name)) for each in scales])

    def _decide(self, lane: Lane, operands: list[Value]) -> list[Value]:
        """Each bit of one axis, with its LLR above it."""
        mode, best = lane.hold("mode", operands[0]), operands[1:]
        groups = [
            [metric for code, metric in enumerate(best) if code >> place & 1 == value]
            for place in reversed(range(self.design.constellation.axis_bits))
            for value in (0, 1)
        ]
        found = maxima(lane, groups)
        margins = lane.step(margin=[zero - one for zero, one in zip(found[::2], found[1::2], strict=True)])
        negative = lane.hold("negative", [margin[-1] for margin in margins])
        if not self.design.soft_output:
            return negative()
        llrs = self._llrs(lane, mode, margins, negative)
        return [Cat(pair) for pair in zip(negative(), llrs, strict=True)]

    def _llrs(self, pipe: SharedPipeline, mode: Held, margins: list[Value], negative: Held) -> list[Value]:
        design, steps, width = self.design, cost_steps(self.design), self.design.formats["llr"].width
        sizes, reach = pipe.step(
            size=[Mux(x[-1], -x, x)[: len(x)] for x in margins], reach=self._constant(mode, "reach")
        )
        bits = max(scales_of(design, each).reach for each in design.constellations).bit_length()
        sizes, clips = pipe.step(
            size=[size[:bits] for size in sizes], clips=[size >= reach for size in sizes]
        )
        clips, scale = pipe.hold("clips", clips), self._constant(mode, "llr")
        exact = pipe.sums_of_products([[Term(size, scale)] for size in sizes])
        codes = [resized(rounded(value, steps.llr), width) for value in exact]
        codes = pipe.step(
            size=[Mux(clip, steps.clipped, code) for clip, code in zip(clips(), codes, strict=True)]
        )
        return pipe.step(
            llr=[resized(Mux(sign, -x, x), width) for sign, x in zip(negative(), codes, strict=True)]
        )
