"""From counter-hypotheses to LLRs."""

from collections.abc import Sequence

from amaranth import Cat, Module, Mux, Signal, Value
from amaranth.lib import data

from gfdm_model.design.design import Design
from gfdm_model.parts.sphere.soft import llr_steps
from gfdm_rtl.primitives.arithmetic import quantise, resized, shifted_copies, sums, tree_stages
from gfdm_rtl.primitives.once_per_channel import OncePerChannel
from gfdm_rtl.primitives.pipeline import Pipeline

LLR_STAGES = 4


def noise_layout(design: Design) -> data.StructLayout:
    reach = design.formats["metric"].width + 1
    return data.StructLayout({"reach": reach, "inverse": llr_steps(design).numerator.bit_length()})


def noise_terms_latency(design: Design) -> int:
    return (
        max(
            llr_steps(design).numerator.bit_length(),
            tree_stages(llr_steps(design).reach_scale.bit_count() + 1) + 2,
        )
        + 3
    )


class NoiseTerms(OncePerChannel):
    """The clipping level as a metric, and 1/N0 by long division."""

    def __init__(self, design: Design) -> None:
        super().__init__(design, noise_terms_latency(design), {"terms": noise_layout(design)})

    def elaborate(self, platform: object) -> Module:
        m, steps, limit = Module(), llr_steps(self._design), self._design.formats["metric"].high + 1
        clock, bits = self._clock(m), steps.numerator.bit_length()
        # The numerator leaves at the top as the quotient enters at the bottom.
        digits = Signal(bits)
        remainder = Signal.like(self.kept_noise)
        brought_down = Cat(digits[-1], remainder)
        trial = brought_down - self.kept_noise
        with m.If(clock == 0):
            m.d.sync += [digits.eq(steps.numerator), remainder.eq(0)]
        with m.Elif(clock <= bits):
            m.d.sync += [
                digits.eq(Cat(~trial[-1], digits)),
                remainder.eq(Mux(trial[-1], brought_down, trial)),
            ]
        m.d.comb += [self.terms.inverse.eq(digits), self.terms.reach.eq(limit)]

        if steps.reach_scale:
            pipe = Pipeline(m)
            (scaled,) = sums(pipe, [shifted_copies(self.kept_noise, steps.reach_scale)])
            reach = pipe.step(reach=scaled.shift_right(steps.reach_shift) + 1)
            m.d.comb += self.terms.reach.eq(pipe.step(limited=Mux(reach < limit, reach, limit)))
        return m


def llrs(
    pipe: Pipeline,
    design: Design,
    label: Value,
    metric: Value,
    counter_metrics: Sequence[Value],
    cut_short: Value,
    noise: data.View,
) -> tuple[list[Value], Value]:
    """One level's LLRs and whether any overflowed, in `LLR_STAGES`. A metric's top bit means unseen."""
    steps, width = llr_steps(design), design.formats["llr"].width
    ones, terms = pipe.hold("bits", label[::-1]), pipe.hold("noise", noise)
    unseen = pipe.hold("unseen", [counter_metric[-1] for counter_metric in counter_metrics])
    cut = pipe.hold("cut_short", cut_short)
    margins = pipe.step(
        margin=[Mux(each[-1], 0, each[: len(metric)]) for each in (r[:-1] - metric for r in counter_metrics)]
    )
    exact, far = pipe.step(
        scaled=[margin * terms().inverse for margin in margins],
        far=[lone | (margin >= terms().reach) for margin, lone in zip(margins, unseen(), strict=True)],
    )
    sizes, overflows = [], []
    for product, is_far, lone in zip(exact, far, unseen(), strict=True):
        size = quantise(pipe.m, product, steps.step)
        sizes.append(Mux(is_far, Mux(lone & cut(), steps.unproven, steps.clipped), size.code))
        overflows.append(size.overflow & ~is_far)
    sizes, overflow = pipe.step(size=sizes, overflow=Cat(overflows).any())
    signed = [resized(Mux(one, -size, size), width) for one, size in zip(ones(), sizes, strict=True)]
    return pipe.step(llr=signed, overflow=overflow)
