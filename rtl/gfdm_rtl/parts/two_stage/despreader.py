"""From a subcarrier's bins to its symbols' estimates, and to P."""

from amaranth import Cat, Const, Module, Mux, Signal, Value, signed

from gfdm_model.design.design import Design
from gfdm_model.parts.two_stage.despreader import estimate_steps, precision_steps
from gfdm_rtl.parts.two_stage.divider import Dividends, determinant_bits, divide, divider_stages
from gfdm_rtl.parts.two_stage.hermitian import determinant_terms
from gfdm_rtl.parts.two_stage.paced import marked_throughout, modulation_field, paced_timing
from gfdm_rtl.primitives.arithmetic import parts
from gfdm_rtl.primitives.indexing import Counter, select
from gfdm_rtl.primitives.sharing import (
    QUANTISE_STAGES,
    Lane,
    SharedPipeline,
    Term,
    pace,
    product_stages,
    share_stages,
)
from gfdm_rtl.primitives.streams import FLAGS, fires, merged, raised, send
from gfdm_rtl.primitives.timing import Timing
from gfdm_rtl.primitives.unit import UnitComponent
from gfdm_rtl.primitives.wide_elastic import wide_output

# Taking a bin and negating its copies; then in a lane choosing among them, adding them, and accumulating.
_COPY_STAGES, _SUM_STAGES = 2, 3


def twiddle_magnitudes(design: Design) -> list[int]:
    """Those of the twiddles' parts. They are few, so each is one product that all subsymbols use."""
    return sorted(set(abs(estimate_steps(design)[0]).ravel().tolist()) - {0})


def multiplied_twiddles(design: Design) -> list[int]:
    return [each for each in twiddle_magnitudes(design) if each & each - 1]


def twiddle_zeros(design: Design) -> int:
    """The low bits that are zero in all of them."""
    return min((each & -each).bit_length() - 1 for each in twiddle_magnitudes(design))


def despreader_latency(design: Design) -> int:
    """From a subcarrier's last bin."""
    transmit, clocks = design.transmit, design.clocks_per_sample
    products, interval = 2 * transmit * len(multiplied_twiddles(design)), design.subsymbols * clocks
    copies = _COPY_STAGES + (product_stages(products, clocks) if products else 0)
    sums = share_stages(2 * transmit, clocks) + _SUM_STAGES + QUANTISE_STAGES
    determinant = product_stages(1, interval, 3) * (transmit == 2)
    inverse = divider_stages(determinant_bits(design, "covariance"), transmit**2, interval)
    return copies + sums + determinant + inverse + 1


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
        copies, (steps, table) = self._copies(bins), precision_steps(design)
        loadings = [Const(steps.loading * (element < transmit)) for element in range(transmit**2)]

        def mean_of(lane: Lane, operands: list[Value]) -> list[Value]:
            addend, loading, is_first = lane.step(addend=operands)
            total = self._total(lane, addend, loading, is_first)
            lane.step()
            return lane.quantise("mean", [total], steps.mean)

        jobs = [[each, loading, place()[1]] for each, loading in zip(given(), loadings, strict=True)]
        codes = bins.together(
            lambda path: self._estimates(path, copies, *place()),
            lambda path: [each for (each,) in path.share("mean", jobs, mean_of)],
        )
        # The last bin's flags join those of the bins before it.
        earlier, (flags, *modulation) = Signal(FLAGS, reset_less=True), tags()
        flags = merged(Mux(place()[1], 0, earlier), flags)
        with m.If(bins.valid()):
            m.d.sync += earlier.eq(flags)

        pipe, count = SharedPipeline(m, ends(), size * clocks), 2 * design.levels
        tags = pipe.hold("subcarrier_tag", (flags, bins.overflowed(), *modulation))
        estimates, mean = pipe.hold("estimate", Cat(codes[:count])), codes[count:]
        determinant, adjugate = mean[0], [Const(1, signed(2))]
        if transmit == 2:
            held = pipe.hold("mean", mean)
            (determinant,) = pipe.sums_of_products([determinant_terms(mean)])
            adjugate = [held()[1], held()[0], -held()[2], -held()[3]]
        ones = [steps.one * (element < transmit) for element in range(transmit**2)]
        precision = divide(pipe, determinant, [Dividends(adjugate, steps.precision, ones)], table)
        assert bins.depth + pipe.depth + 1 == despreader_latency(design)
        flags, overflowed, *modulation = tags()
        send(
            m,
            elastic.input,
            pipe.valid(),
            estimate=estimates(),
            precision=Cat(precision),
            flags=raised(flags, saturated=overflowed | pipe.overflowed()),
            **dict(zip(passed, modulation, strict=True)),
        )
        return m

    def _copies(self, pipe: SharedPipeline) -> dict[tuple[int, int], Value]:
        """[part of the bin, twiddle's part]: their product, without `twiddle_zeros`."""
        design, zeros = self.design, twiddle_zeros(self.design)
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
        return dict(zip(copies, pipe.step(copy=list(copies.values())), strict=True))

    def _estimates(
        self, pipe: SharedPipeline, copies: dict[tuple[int, int], Value], row: Value, is_first: Value
    ) -> list[Value]:
        """[antenna, subsymbol, part], which count after the last bin. A job is one part of one antenna."""
        design, (twiddles, step) = self.design, estimate_steps(self.design)
        # [subsymbol, addend, bin]: whether it is of the other part, and its factor.
        addends = []
        for of_subsymbol in twiddles.swapaxes(0, 1).tolist():
            # The larger product first, so that the second is always zero where M divides 4.
            by_bin = [sorted(enumerate(each), key=lambda x: -abs(x[1])) for each in of_subsymbol]
            larger, smaller = zip(*by_bin, strict=True)
            addends.append([larger, smaller] if any(factor for _, factor in smaller) else [larger])
        keys = sorted({key for each in addends for addend in each for key in addend if key[1]})

        def unit(lane: Lane, operands: list[Value]) -> list[Value]:
            row, is_first, zero = operands[0], lane.hold("is_first", operands[1]), Const(0, signed(1))
            own = dict(zip(keys, operands[2:], strict=True))
            chosen = [[select(row, [own.get(key, zero) for key in x]) for x in each] for each in addends]
            terms = lane.step(term=[sum(each[1:], each[0]) for each in lane.step(chosen=chosen)])
            totals = [self._total(lane, term, zero, is_first()) for term in terms]
            lane.step()
            return lane.quantise("estimate", [x.shift_left(twiddle_zeros(design)) for x in totals], step)

        jobs = [
            [row, is_first, *(copies[n ^ other, -x if other and n % 2 == 0 else x] for other, x in keys)]
            for n in range(2 * design.transmit)
        ]
        found = pipe.share("estimate", jobs, unit)
        return [
            x for n in range(0, len(found), 2) for pair in zip(*found[n : n + 2], strict=True) for x in pair
        ]

    def _total(self, lane: Lane, addend: Value, start: Value, is_first: Value) -> Value:
        """Over the subcarrier's bins so far, a stage later."""
        bits = max(len(addend), len(start) + 1) + self.design.subsymbols.bit_length()
        total = Signal(signed(bits), name="total", reset_less=True)
        return lane.recur(total, lambda earlier: Mux(is_first, start, earlier) + addend)
