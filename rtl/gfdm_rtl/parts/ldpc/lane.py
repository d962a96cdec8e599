"""The arithmetic of one parity check."""

from typing import Any

from amaranth import Cat, Const, Module, Mux, Signal, Value, signed
from amaranth.lib import data, wiring
from amaranth.lib.wiring import In, Out

from gfdm_model.design.design import Design
from gfdm_model.parts.ldpc.code import COLUMNS
from gfdm_model.parts.ldpc.decoder import Rules, rules_of, steps_of
from gfdm_rtl.primitives.arithmetic import quantise, resized
from gfdm_rtl.primitives.pipeline import Pipeline, named, registered

# Each is for the stage that uses it, counted from `posterior`.
CONTROL = data.StructLayout(
    {
        "reads": 1,  # 0
        "starts_layer": 1,  # 0
        "column": range(COLUMNS),  # 1
        "started_layer": 1,  # 1
        "ends_layer": 1,  # 3
        "written_column": range(COLUMNS),  # with `stored`
    }
)


def _less(a: Value, b: Value) -> Value:
    """These three are written as gates: for so few bits, the carry chain that Yosys would use is larger."""
    less: Value = Const(0)
    for x, y in zip(a, b, strict=True):
        less = Mux(x ^ y, y, less)
    return less


def _less_one(a: Value, takes: Value) -> Value:
    return Cat(bit ^ (takes & ~a[:n].any()) for n, bit in enumerate(a))


def _negated(a: Value, negates: Value) -> Value:
    return Cat(bit ^ (negates & a[:n].any()) for n, bit in enumerate(a))


def box_plus(m: Module, name: str, a: Value, b: Value, rules: Rules) -> Value:
    """`near` and `correction` are powers of two, so the gap needs no subtraction."""
    low, place = rules.near.bit_length() - 1, rules.correction.bit_length() - 1
    is_near = a[low:] == b[low:]
    for x, y in ((a, b), (b, a)):
        is_near |= _less(x[:low], y[:low]) & x[low:].any() & (_less_one(x[low:], Const(1)) == y[low:])
    small = named(m, f"{name}_small", Mux(_less(a, b), a, b))
    corrects = named(m, f"{name}_corrects", is_near & ~a.all() & ~b.all() & small[place + 1 :].any())
    return Cat(small[:place], _less_one(small[place:], corrects))


class Lane(wiring.Component):
    """Reads a layer's blocks, one a step, while it writes those of the layer before.

    `extrinsic` goes to a memory and comes back as `stored`. `message` comes back as `old` an iteration later.
    With several phases in a step, each value that it keeps goes round a ring of so many registers.
    """

    latency_text = "1 to `extrinsic`, 4 until a layer's results can be used, and 2 from `stored` to `updated`"

    def __init__(self, design: Design, fold: int) -> None:
        self._design, self._fold = design, fold
        posterior, message = design.formats["posterior"].width, design.formats["check"].width + 1
        super().__init__(
            {
                "control": In(CONTROL),
                "posterior": In(signed(posterior)),
                "old": In(signed(message)),
                "extrinsic": Out(signed(posterior + 1)),
                "stored": In(signed(posterior + 1)),
                "message": Out(signed(message)),
                "updated": Out(signed(posterior)),
            }
        )

    def elaborate(self, platform: object) -> Module:
        m, steps = Module(), steps_of(self._design)
        exact = resized(self.posterior - self.old.shift_left(steps.magnitude.shift), len(self.extrinsic))
        whole, rest, place, parity = self._gather(m, named(m, "difference", exact))

        pipe = Pipeline(m)
        magnitude = named(m, "chosen", Mux(place == self.control.written_column, rest, whole))
        negative = named(m, "is_negative", parity ^ self.stored[-1])
        sent = Cat(_negated(magnitude, negative), negative & magnitude.any()).as_signed()
        message, stored = pipe.step(message=sent, stored=self.stored)
        total = stored + message.shift_left(steps.magnitude.shift)
        updated = pipe.step(updated=quantise(m, total, steps.posterior).code)
        m.d.comb += [self.message.eq(message), self.updated.eq(updated)]
        return m

    def _gather(self, m: Module, extrinsic: Value) -> Any:
        """The results of the last whole layer."""
        pipe, control, rules = Pipeline(m), self.control, rules_of(self._design)
        # A step with no read gives the largest magnitude, which changes nothing.
        extrinsic, magnitude, negative = pipe.step(
            extrinsic=extrinsic,
            magnitude=Mux(control.reads, self._magnitude(m, extrinsic), rules.largest),
            negative=control.reads & extrinsic[-1],
        )
        m.d.comb += self.extrinsic.eq(extrinsic)

        least, rest = (Signal.like(magnitude, name=name) for name in ("least", "rest"))
        place = Signal(range(COLUMNS))
        parity = Signal()
        is_less = named(m, "is_less", _less(magnitude, least))
        new_least = self._keep(m, least, Mux(is_less, magnitude, least), control.starts_layer, rules.largest)
        new_place = self._keep(m, place, Mux(is_less, control.column, place))
        new_parity = self._keep(m, parity, parity ^ negative, control.starts_layer, 0)
        larger = pipe.step(larger=Mux(is_less, least, magnitude))
        found = pipe.step(found=[new_least, new_place, new_parity])
        new_rest = self._keep(
            m, rest, box_plus(m, "rest", rest, larger, rules), control.started_layer, rules.largest
        )

        results = Cat(box_plus(m, "whole", found[0], new_rest, rules), new_rest, *found[1:])
        kept = Signal.like(results, name="results")
        latest = self._keep(m, kept, Mux(control.ends_layer, results, kept))
        size = len(magnitude)
        return latest[:size], latest[size : 2 * size], latest[2 * size : -1], latest[-1]

    def _keep(
        self, m: Module, old: Signal, new: Value, clears: Value | None = None, cleared: int = 0
    ) -> Value:
        """`old` is `new` a step later, unless it was just cleared. Returns `new` a clock later."""
        ring = [named(m, f"new_{old.name}", new)]
        for n in range(max(self._fold - 1, 1)):
            ring.append(registered(m, f"{old.name}_{n}", ring[-1]))
        due = ring[self._fold - 1]
        m.d.comb += old.eq(
            registered(m, f"old_{old.name}", due if clears is None else Mux(clears, cleared, due))
        )
        return ring[1]

    def _magnitude(self, m: Module, value: Value) -> Value:
        """Only the bits that `check` keeps are negated. One more stands for all above them."""
        step = steps_of(self._design).magnitude
        size, negative = step.shift + step.high.bit_length(), value[-1]
        low, high = value[:size], value[size:]
        is_large = Mux(negative, ~high.all() | ~low.any(), high.any())
        return quantise(m, Cat(_negated(low, negative), is_large), step).code
