"""From a pivot's energy to its scale factor and R's diagonal."""

from amaranth import Module
from amaranth.lib import stream, wiring
from amaranth.lib.wiring import In, Out

from gfdm_model.design.design import Design
from gfdm_model.parts.sphere.qr_steps import qr_steps
from gfdm_rtl.parts.sphere.inverse_root import INVERSE_ROOT_STAGES, inverse_root
from gfdm_rtl.parts.sphere.qr.schedule import Kind, Schedule
from gfdm_rtl.primitives.arithmetic import quantise, shape_of
from gfdm_rtl.primitives.pipeline import Pipeline
from gfdm_rtl.primitives.streams import drive, pulses, send


class Normaliser(wiring.Component):
    """From a pivot's energy, the total of NORM, to its `scale` factor and R's `diagonal`."""

    def __init__(
        self, design: Design, schedule: Schedule, totals: stream.Signature, scales: stream.Signature
    ) -> None:
        self._design = design
        self.latency_text = f"{INVERSE_ROOT_STAGES} from `total` to `scale`, and 3 more to `diagonal`"
        super().__init__(
            {
                "total": In(totals),
                "scale": Out(scales),
                "diagonal": Out(pulses(operation=schedule.operation, r=shape_of(design.formats["r"]))),
                "overflow": Out(pulses(bank=1)),
            }
        )

    def elaborate(self, platform: object) -> Module:
        m, total = Module(), self.total.payload
        pipe = Pipeline(m)
        valid = pipe.hold_valid(self.total.valid & (total.operation.kind == Kind.NORM))
        operation = pipe.hold("operation", total.operation)

        found = pipe.hold("found", inverse_root(pipe, self._design, total.value.re))
        assert pipe.depth == INVERSE_ROOT_STAGES
        send(m, self.scale, valid(), operation=operation())
        drive(m, self.scale.p.factor, shift=found().shift, inverse=found().inverse)

        root = pipe.step(root=found().mantissa * found().inverse)
        root = pipe.step(shifted=root >> found().shift)
        diagonal = pipe.step(diagonal=quantise(m, root, qr_steps(self._design).diagonal))
        send(m, self.diagonal, valid(), operation=operation(), r=diagonal.code)
        send(m, self.overflow, valid() & (found().overflow | diagonal.overflow), bank=operation().bank)
        return m
