"""The MMSE filter of each bin."""

from functools import partial

from amaranth import Cat, Const, Module, Mux, Value

from gfdm_model.design.design import Design
from gfdm_model.parts.two_stage.equaliser import equaliser_steps, inverse_steps
from gfdm_rtl.parts.two_stage.divider import Dividends, determinant_bits, divide, divider_stages
from gfdm_rtl.parts.two_stage.hermitian import complex_terms, determinant_terms, pairs_of, times_vector_terms
from gfdm_rtl.parts.two_stage.paced import marked_throughout, modulation_field, paced_timing
from gfdm_rtl.primitives.arithmetic import parts, resized
from gfdm_rtl.primitives.pipeline import named
from gfdm_rtl.primitives.sharing import QUANTISE_STAGES, Lane, SharedPipeline, Term, pace, product_stages
from gfdm_rtl.primitives.streams import fires, raised, send
from gfdm_rtl.primitives.timing import Timing
from gfdm_rtl.primitives.unit import UnitComponent
from gfdm_rtl.primitives.wide_elastic import wide_output


def equaliser_latency(design: Design) -> int:
    transmit, terms, clocks = design.transmit, 2 * design.receive, design.clocks_per_sample
    gram = max(product_stages(transmit**2, clocks, terms) + 1, product_stages(2 * transmit, clocks, terms))
    adjugate = max(product_stages(sums, clocks, terms) for sums, terms in ((1, 3), (4, 3), (4, 1)))
    divider = divider_stages(determinant_bits(design, "gram"), 2 * transmit, clocks)
    return 2 + gram + QUANTISE_STAGES + adjugate * (transmit == 2) + divider


class Equaliser(UnitComponent):
    """Inverts H^H*H + N0*I, and gives a bin's MMSE estimate with its error covariance.

    It takes a bin every `clocks_per_sample` clocks.
    """

    name = "equaliser"

    @staticmethod
    def timing(design: Design) -> Timing:
        return paced_timing(design, equaliser_latency(design), design.clocks_per_sample)

    def elaborate(self, platform: object) -> Module:
        m, design, beat = Module(), self.design, self.data.payload
        transmit, clocks = design.transmit, design.clocks_per_sample
        (inverse, table), steps = inverse_steps(design), equaliser_steps(design)
        elastic = wide_output(m, self.output, equaliser_latency(design) // clocks + 2)
        m.d.comb += self.data.ready.eq(elastic.room & pace(m, clocks, elastic.issue))
        m.d.comb += elastic.issue.eq(fires(self.data))

        pipe, passed = SharedPipeline(m, elastic.issue, clocks), modulation_field(design, beat)
        tags = pipe.hold("tag", (marked_throughout(m, self), *passed.values()))
        noise = Mux(beat.noise < inverse.least_noise, inverse.least_noise, beat.noise)[: len(beat.noise)]
        entries, received = ([parts(each) for each in field] for field in (beat.matrix, beat.grouped))
        entries, received, noise = pipe.step(entry=entries, received=received, noise=noise)
        noise, columns = pipe.hold("noise", noise), [entries[t::transmit] for t in range(transmit)]

        def inner(a: list, b: list) -> list[list[Term]]:
            return complex_terms(zip(a, b, strict=True), conjugate=True)

        gram_sums = [inner(each, each)[0] for each in columns] + (inner(*columns) if columns[1:] else [])
        matched_sums = [terms for each in columns for terms in inner(each, received)]
        elements = transmit**2
        loadings = [noise()] * transmit + [Const(0, 1)] * (elements - transmit)

        def loaded(lane: Lane, operands: list[Value]) -> list[Value]:
            exact, loading = operands
            total = exact.shift_left(inverse.product_shift) + loading.shift_left(inverse.noise_shift)
            return lane.quantise("gram", lane.step(loaded=[total]), inverse.gram)

        codes = pipe.together(
            lambda path: path.sums_of_products(gram_sums, loaded, loadings),
            lambda path: path.quantised_sums("matched", matched_sums, steps.matched),
        )
        determinant, *numerators = self._adjugate_products(pipe, codes[:elements], codes[elements:], noise())
        ones = [inverse.one] * transmit + [0] * (elements - transmit)
        kinds = [
            Dividends(numerators[: 2 * transmit], steps.equalised, [0] * 2 * transmit),
            Dividends(numerators[2 * transmit :], inverse.covariance, ones),
        ]
        codes = divide(pipe, determinant, kinds, table)
        assert pipe.depth + 1 == equaliser_latency(design)
        flags, *modulation = tags()
        send(
            m,
            elastic.input,
            pipe.valid(),
            equalised=Cat(codes[: 2 * transmit]),
            covariance=Cat(codes[2 * transmit :]),
            flags=raised(flags, saturated=pipe.overflowed()),
            **dict(zip(passed, modulation, strict=True)),
        )
        return m

    def _adjugate_products(
        self, pipe: SharedPipeline, gram: list[Value], matched: list[Value], noise: Value
    ) -> list[Value]:
        """det(A), then adj(A)·Hᴴy, then N0·adj(A)."""
        noise = resized(noise, len(noise) + 1)
        if len(gram) == 1:
            return [*gram, *matched, noise]
        negated = named(pipe.m, "negated_noise", resized(-noise, len(noise)))
        scaled = [[Term(gram[1], noise)], [Term(gram[0], noise)], *([Term(x, negated)] for x in gram[2:])]
        kinds = [
            [determinant_terms(gram)],
            times_vector_terms(gram, pairs_of(matched), adjugate=True),
            scaled,
        ]
        return pipe.together(*(partial(SharedPipeline.sums_of_products, groups=each) for each in kinds))
