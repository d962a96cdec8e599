"""A block's phase and slope, from its pilots."""

from amaranth import Module, Signal, signed
from amaranth.lib import wiring
from amaranth.lib.wiring import In, Out

from gfdm_model.design.design import Design
from gfdm_model.parts.burst_receiver.geometry import geometry_of
from gfdm_model.parts.burst_receiver.tracker import tracking_of
from gfdm_rtl.parts.burst_receiver.scalars import ANGLE_CLOCKS, angle
from gfdm_rtl.primitives.arithmetic import (
    PRODUCT_STAGES,
    Complex,
    complex_layout,
    limited_all,
    parts,
    products,
    rounded_all,
    times,
)
from gfdm_rtl.primitives.pipeline import Pipeline
from gfdm_rtl.primitives.streams import pulses

_SUM_STAGES, _UPDATE_STAGES = PRODUCT_STAGES + 1, 4
PILOT_CLOCKS = _SUM_STAGES + ANGLE_CLOCKS + _UPDATE_STAGES + 2


def sum_bits(design: Design) -> int:
    return (
        2 * design.formats["spectrum"].width
        + (len(geometry_of(design).halves[1]) * design.receive).bit_length()
        + 1
    )


class Pilots(wiring.Component):
    """Correlates one half of the pilots with the training, until that `ends`. The upper half comes second.

    The mean of the two angles is added to `phase`, and a share of their difference to `slope`.
    """

    latency_text = f"{PILOT_CLOCKS} from `ends` to `done`"

    def __init__(self, design: Design) -> None:
        self._design, value = design, complex_layout(design.formats["spectrum"].width)
        super().__init__(
            {
                "clear": In(1),
                "bins": In(pulses(new=value, old=value)),
                "ends": In(1),
                "is_upper": In(1),
                "done": Out(1),
                "phase": Out(signed(tracking_of(design).bits)),
                "slope": Out(signed(tracking_of(design).bits)),
            }
        )

    def elaborate(self, platform: object) -> Module:
        m, steps, turns = Module(), tracking_of(self._design), Signal()
        total = Complex(*(Signal(signed(sum_bits(self._design)), name=f"sum_{n}") for n in Complex._fields))
        pipe = Pipeline(m)
        valid, ends = pipe.hold_valid(self.bins.valid), pipe.hold_valid(self.ends, "ends")
        (product,) = products(pipe, [(parts(self.bins.p.old), parts(self.bins.p.new))], conjugate=True)
        with m.If(valid()):
            m.d.sync += [each.eq(each + more) for each, more in zip(total, product, strict=True)]
        with m.If(self.done):
            m.d.sync += [each.eq(0) for each in total]
        nearest = pipe.step(nearest=rounded_all([total], steps.pilot_sum))
        (held,) = pipe.step(held=limited_all(m, nearest, steps.pilot_sum)[0])
        found, is_found = angle(m, held.re, held.im, steps.table, turns)
        m.d.sync += turns.eq(ends.at(_SUM_STAGES) | turns & ~is_found)

        update, lower = Pipeline(m), Signal.like(self.phase, name="lower", reset_less=True)
        is_ready = update.hold_valid(is_found, "is_found")
        with m.If(is_found & ~self.is_upper):
            m.d.sync += lower.eq(found)
        between = update.step(between=(found - lower)[: steps.bits].as_signed())
        mean, exact = update.step(mean=lower + between.shift_right(1), exact=times(between, steps.slope_gain))
        mean, change = update.step(
            mean=mean, change=(exact.shift_right(steps.slope_shift - 1) + 1).shift_right(1)
        )
        with m.If(is_ready() & self.is_upper):
            m.d.sync += [self.phase.eq(self.phase + mean), self.slope.eq(self.slope + change)]
        with m.If(self.clear):
            m.d.sync += [self.phase.eq(0), self.slope.eq(0)]
        m.d.comb += self.done.eq(is_ready.at(_UPDATE_STAGES))
        return m
