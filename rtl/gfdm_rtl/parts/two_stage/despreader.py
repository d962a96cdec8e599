"""From a subcarrier's bins to its symbols' estimates, and to P."""

import itertools

from amaranth import Cat, Const, Module, Mux, Signal, Value, signed

from gfdm_model.design.design import Design
from gfdm_model.parts.two_stage.despreader import estimate_steps, precision_steps
from gfdm_rtl.parts.two_stage.divider import determinant_bits, divide, divider_stages
from gfdm_rtl.parts.two_stage.hermitian import determinant_terms
from gfdm_rtl.parts.two_stage.paced import marked_throughout, modulation_field, paced_timing
from gfdm_rtl.primitives.arithmetic import parts
from gfdm_rtl.primitives.indexing import Counter, select
from gfdm_rtl.primitives.pipeline import Held
from gfdm_rtl.primitives.sharing import QUANTISE_STAGES, SharedPipeline, Term, pace, product_stages
from gfdm_rtl.primitives.streams import FLAGS, fires, merged, raised, send
from gfdm_rtl.primitives.timing import Timing
from gfdm_rtl.primitives.unit import UnitComponent
from gfdm_rtl.primitives.wide_elastic import wide_output

# Taking a bin, negating its copies, choosing among them, adding them, and accumulating.
_SUM_STAGES = 5


def twiddle_magnitudes(design: Design) -> list[int]:
    """Those of the twiddles' parts. They are few, so each is one product that all subsymbols use."""
    return sorted(set(abs(estimate_steps(design)[0]).ravel().tolist()) - {0})


def multiplied_twiddles(design: Design) -> list[int]:
    return [each for each in twiddle_magnitudes(design) if each & each - 1]


def despreader_latency(design: Design) -> int:
    """From a subcarrier's last bin."""
    transmit, clocks = design.transmit, design.clocks_per_sample
    products, interval = 2 * transmit * len(multiplied_twiddles(design)), design.subsymbols * clocks
    sums = _SUM_STAGES + (product_stages(products, clocks) if products else 0)
    determinant = product_stages(3, interval, 3) * (transmit == 2)
    inverse = divider_stages(determinant_bits(design, "covariance"), transmit**2, interval)
    return sums + QUANTISE_STAGES + determinant + inverse + 1


class Despreader(UnitComponent):
    """An inverse DFT of each subcarrier's M bins, and the inverse of their mean covariance.

    It takes a bin every `clocks_per_sample` clocks.
    """

    name = "despreader"

    @staticmethod
    def timing(design: Design) -> Timing:
        return paced_timing(design, despreader_latency(design), design.clocks_per_sample)

    def elaborate(self, platform: object) -> Module:
        m, design, beat = Module(), self.design, self.data.payload
        size, clocks, transmit = design.subsymbols, design.clocks_per_sample, design.transmit
        elastic = wide_output(m, self.output, despreader_latency(design) // (size * clocks) + 3)
        row = Counter(m, "row", size, fires(self.data))
        m.d.comb += self.data.ready.eq(elastic.room & pace(m, clocks, fires(self.data)))
        m.d.comb += elastic.issue.eq(row.wraps)

        bins, passed = SharedPipeline(m, fires(self.data), clocks), modulation_field(design, beat)
        place = bins.hold("place", (row.value, row.first))
        ends, given = bins.hold_valid(row.wraps, "ends"), bins.hold("covariance", list(beat.covariance))
        tags = bins.hold("tag", (marked_throughout(m, self), *passed.values()))
        terms, shared_shift = self._terms(bins, place)
        (steps, table), (_, estimate_step) = precision_steps(design), estimate_steps(design)
        loadings = [steps.loading * (element < transmit) for element in range(transmit**2)]
        addends, starts = [*terms, *given()], [0] * len(terms) + loadings
        totals = [
            Signal(signed(max(len(x), n.bit_length() + 1) + size.bit_length()), name="total", reset_less=True)
            for x, n in zip(addends, starts, strict=True)
        ]
        flags, is_first, given_flags = Signal(FLAGS, reset_less=True), place()[1], tags()[0]
        with m.If(bins.valid()):
            m.d.sync += [
                t.eq(Mux(is_first, n, t) + x) for t, n, x in zip(totals, starts, addends, strict=True)
            ]
            m.d.sync += flags.eq(merged(Mux(is_first, 0, flags), given_flags))
        bins.step()

        pipe = SharedPipeline(m, ends(), size * clocks)
        tags = pipe.hold("subcarrier_tag", (flags, *tags()[1:]))
        exact = [total.shift_left(shared_shift) for total in totals[: len(terms)]] + totals[len(terms) :]
        codes = pipe.quantise("code", exact, [estimate_step] * len(terms) + [steps.mean] * len(loadings))
        estimates, mean = pipe.hold("estimate", Cat(codes[: len(terms)])), codes[len(terms) :]
        determinant, adjugate = mean[0], [Const(1, signed(2))]
        if transmit == 2:
            held = pipe.hold("mean", mean)
            (determinant,) = pipe.sums_of_products([determinant_terms(mean)])
            adjugate = [held()[1], held()[0], -held()[2], -held()[3]]
        ones = [steps.one * (element < transmit) for element in range(transmit**2)]
        precision = divide(pipe, determinant, adjugate, [steps.precision] * len(ones), ones, table)
        assert bins.depth + pipe.depth + 1 == despreader_latency(design)
        flags, *modulation = tags()
        send(
            m,
            elastic.input,
            pipe.valid(),
            estimate=estimates(),
            precision=Cat(precision),
            flags=raised(flags, saturated=pipe.overflowed()),
            **dict(zip(passed, modulation, strict=True)),
        )
        return m

    def _terms(self, pipe: SharedPipeline, place: Held) -> tuple[list[Value], int]:
        """What this bin adds to each part of each estimate, without the low zeros that all twiddles have."""
        design, twiddles = self.design, estimate_steps(self.design)[0]
        zeros = min((each & -each).bit_length() - 1 for each in twiddle_magnitudes(design))
        values = pipe.step(equalised=[part for each in self.data.p.equalised for part in parts(each)])
        keys = [(part, each) for each in multiplied_twiddles(design) for part in range(len(values))]
        held, copies = pipe.hold("equalised", values), {}
        if keys:
            products = pipe.sums_of_products([[Term(values[n], Const(each >> zeros))] for n, each in keys])
            copies = dict(zip(keys, products, strict=True))
        for each in twiddle_magnitudes(design):
            for n, value in enumerate(held()):
                copies.setdefault((n, each), value.shift_left(max(each.bit_length() - 1 - zeros, 0)))
        copies |= {(n, -each): -value for (n, each), value in copies.items()}
        copies = dict(zip(copies, pipe.step(copy=list(copies.values())), strict=True))

        choices = []
        for t, m, part in itertools.product(range(design.transmit), range(design.subsymbols), range(2)):
            own, other, sign = 2 * t + part, 2 * t + 1 - part, 1 if part else -1
            # The larger product first, so that the second is always zero where M divides 4.
            by_bin = [
                sorted([(own, cos), (other, sign * sin)], key=lambda x: -abs(x[1]))
                for cos, sin in twiddles[:, m].tolist()
            ]
            used = [keys for keys in zip(*by_bin, strict=True) if any(factor for _, factor in keys)]
            used = used or [tuple(each[0] for each in by_bin)]
            choices.append(
                [select(place()[0], [copies.get(key, Const(0, signed(1))) for key in keys]) for keys in used]
            )
        return pipe.step(term=[sum(each[1:], each[0]) for each in pipe.step(chosen=choices)]), zeros
