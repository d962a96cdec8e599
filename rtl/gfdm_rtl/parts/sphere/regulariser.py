"""σ from N0, and the search's penalties from σ."""

from amaranth import Cat, Module, Signal
from amaranth.lib import data

from gfdm_model.design.design import Design
from gfdm_model.parts.sphere.regulariser import regulariser_steps
from gfdm_rtl.primitives.arithmetic import quantise, shape_of, shifted_copies, sums, times, tree_stages
from gfdm_rtl.primitives.once_per_channel import OncePerChannel
from gfdm_rtl.primitives.pipeline import Pipeline, named

_RESULT_STAGES = 4


def root_bits(design: Design) -> int:
    return ((design.formats["noise"].high * regulariser_steps(design).scale).bit_length() + 1) // 2


def regulariser_latency(design: Design) -> int:
    return tree_stages(regulariser_steps(design).scale.bit_count()) + root_bits(design) + _RESULT_STAGES + 3


class Regulariser(OncePerChannel):
    """From N0 to σ and the search's penalties. The square root is serial: one bit a clock."""

    def __init__(self, design: Design) -> None:
        formats, codes = design.formats, len(design.constellation.amplitudes)
        penalty = data.ArrayLayout(shape_of(formats["metric"]), codes)
        results = {"sigma": shape_of(formats["column"]), "penalty": penalty, "overflow": 1}
        super().__init__(design, regulariser_latency(design), results)

    def elaborate(self, platform: object) -> Module:
        m, design = Module(), self._design
        clock, bits = self._clock(m), root_bits(design)
        if not design.regularise:
            return m

        pipe = Pipeline(m, depth=1)
        (square,) = sums(pipe, [shifted_copies(self.kept_noise, regulariser_steps(design).scale)])
        digits = Signal(2 * bits)
        root = Signal(bits)
        remainder = Signal(bits + 1)
        brought_down = Cat(digits[-2:], remainder)
        trial = named(m, "trial", brought_down - Cat(1, 0, root))
        with m.If(clock <= pipe.depth):
            m.d.sync += [digits.eq(square), root.eq(0), remainder.eq(0)]
        with m.Elif(clock <= pipe.depth + bits):
            m.d.sync += [digits.eq(digits << 2), root.eq(Cat(~trial[-1], root)), remainder.eq(trial)]
            with m.If(trial[-1]):
                m.d.sync += remainder.eq(brought_down)

        # The root now holds still, so these stages need no delays to match.
        constellation = design.constellation
        sigma = pipe.step(sigma=quantise(m, Cat(remainder.any(), root), regulariser_steps(design).sigma))
        variance = pipe.step(variance=sigma.code * sigma.code)
        slacks = constellation.peak**2 - constellation.amplitudes**2
        exact = pipe.step(exact=[times(variance, int(slack)) for slack in slacks])
        penalties = pipe.step(
            penalty=[quantise(m, each, regulariser_steps(design).penalty) for each in exact]
        )
        m.d.comb += [self.sigma.eq(sigma.code), self.penalty.eq(Cat(each.code for each in penalties))]
        m.d.comb += self.overflow.eq(sigma.overflow | Cat(each.overflow for each in penalties).any())
        return m
