"""Labels and LLRs from a subcarrier's estimates."""

from amaranth import Cat, Const, Module, Mux, Signal, Value

from gfdm_model.design.design import Design
from gfdm_model.parts.two_stage.demapper import cost_steps, scales_of
from gfdm_rtl.parts.two_stage.costs import cost_stages, least_costs, minima
from gfdm_rtl.parts.two_stage.hermitian import pairs_of, times_vector_terms
from gfdm_rtl.parts.two_stage.paced import marked_throughout, modulation_index, paced_timing
from gfdm_rtl.primitives.arithmetic import parts, resized, rounded
from gfdm_rtl.primitives.indexing import select, split
from gfdm_rtl.primitives.pipeline import Held
from gfdm_rtl.primitives.sharing import QUANTISE_STAGES, SharedPipeline, Term, pace, product_stages
from gfdm_rtl.primitives.streams import merged, raised
from gfdm_rtl.primitives.timing import Timing
from gfdm_rtl.primitives.unit import UnitComponent
from gfdm_rtl.primitives.wide_elastic import wide_output


def _stages(design: Design) -> int:
    transmit, clocks, qam = design.transmit, design.clocks_per_sample, design.constellation
    terms = 2 * transmit - 1
    products = product_stages(2 * transmit, clocks) + product_stages(2 * transmit * terms, clocks, terms)
    llrs = (product_stages(transmit * qam.bits, clocks) + 4) * design.soft_output
    return 2 + products + 2 * QUANTISE_STAGES + cost_stages(design) + qam.axis_bits + llrs + 1


def demapper_latency(design: Design) -> int:
    return (design.subsymbols - 1) * design.clocks_per_sample + _stages(design) + 1


class Demapper(UnitComponent):
    """Max-log detection over the antennas, for one subsymbol every `clocks_per_sample` clocks.

    A bit is 1 if that lowers the least cost. Bits that the modulation lacks are 0, as are their LLRs.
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
        exact = pipe.sums_of_products([[Term(part, scale)] for part in estimates])
        amplitudes = pairs_of(pipe.quantise("amplitude", exact, steps.amplitude))
        exact = pipe.sums_of_products(times_vector_terms(precision(), amplitudes))
        correlation = pipe.quantise("correlation", exact, steps.correlation)

        gram = [value.shift_left(steps.precision_shift) for value in precision()]
        gram[: design.transmit] = [value - steps.one for value in gram[: design.transmit]]
        gram, correlation = pipe.step(
            gram=gram, correlation=[x.shift_left(steps.correlation_shift) for x in correlation]
        )
        margins = self._margins(pipe, least_costs(pipe, design, mode, gram, pairs_of(correlation)))
        signs = pipe.hold("sign", [[margin[-1] for margin in each] for each in margins])
        results = {"llr": self._llrs(pipe, mode, margins)} if design.soft_output else {}
        # A label has b0 most significant, and only as many bits as its modulation.
        results["labels"] = [
            Cat(select(mode(), [Cat(reversed(each[: qam.bits])) for qam in design.constellations]))
            for each in signs()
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

    def _margins(self, pipe: SharedPipeline, least: list[list[Value]]) -> list[list[Value]]:
        """[antenna, bit]: the least cost with the bit 1, less that with it 0."""
        bits = self.design.constellation.bits
        groups = [
            [
                cost
                for code, cost in enumerate(least[2 * t + bit % 2])
                if code >> (bits - 1 - bit) // 2 & 1 == value
            ]
            for t in range(self.design.transmit)
            for bit in range(bits)
            for value in (1, 0)
        ]
        found = minima(pipe, groups)
        margins = pipe.step(margin=[one - zero for one, zero in zip(found[::2], found[1::2], strict=True)])
        return [margins[first : first + bits] for first in range(0, len(margins), bits)]

    def _llrs(self, pipe: SharedPipeline, mode: Held, margins: list[list[Value]]) -> list[Value]:
        """Each antenna's, joined."""
        design, steps = self.design, cost_steps(self.design)
        flat, width = [margin for each in margins for margin in each], design.formats["llr"].width
        negative = pipe.hold("negative", [margin[-1] for margin in flat])
        sizes, reach = pipe.step(
            size=[Mux(x[-1], -x, x)[: len(x)] for x in flat], reach=self._constant(mode, "reach")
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
        llrs = pipe.step(
            llr=[resized(Mux(sign, -x, x), width) for sign, x in zip(negative(), codes, strict=True)]
        )
        return [Cat(llrs[first : first + len(margins[0])]) for first in range(0, len(llrs), len(margins[0]))]
