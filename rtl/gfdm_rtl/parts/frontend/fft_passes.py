"""The parts of the streaming FFT. Each carries one value of every antenna a clock, and cannot stall.

They move on ticks. A tick may bring a value, and lets each part send at most one, so withholding ticks at the
start stops the whole chain, and no `ready` runs back through it. `tick` and `valid` come `LEAD` clocks before
their values, which hides the time that the memories take.
"""

from amaranth import Cat, Const, Module, Mux, Signal, Value
from amaranth.lib import data, wiring
from amaranth.lib.wiring import In, Out

from gfdm_model.parts.frontend.fft import FftPass
from gfdm_rtl.primitives.arithmetic import (
    PRODUCT_STAGES,
    Complex,
    assign,
    complex_layout,
    complex_sums,
    constant_table,
    limited_all,
    parts,
    products,
    rounded_all,
    tree_stages,
)
from gfdm_rtl.primitives.indexing import Counter, select
from gfdm_rtl.primitives.pipeline import Held, Pipeline, named
from gfdm_rtl.primitives.ram import FETCH_STAGES, Ram
from gfdm_rtl.primitives.streams import FLAGS, merged, raised

LEAD = FETCH_STAGES
# A memory is read so far ahead of its writing that a shorter delay takes registers.
LEAST_MEMORY = FETCH_STAGES + 2


def _word(antennas: int, width: int) -> data.StructLayout:
    return data.StructLayout({"values": data.ArrayLayout(complex_layout(width), antennas), "flags": FLAGS})


def _ticked(antennas: int, width: int) -> wiring.Signature:
    return wiring.Signature({"tick": Out(1), "valid": Out(1), "payload": Out(_word(antennas, width))})


class Part(wiring.Component):
    """A value takes `stages` clocks, and waits for `ticks` more ticks."""

    def __init__(self, antennas: int, width: int, out_width: int, *, stages: int, ticks: int = 0) -> None:
        self.width, self.stages, self.latency_text = out_width, stages, str(stages + ticks)
        super().__init__({"input": In(_ticked(antennas, width)), "output": Out(_ticked(antennas, out_width))})

    def _announce(self, m: Module, sends: Value) -> None:
        control = Pipeline(m)
        m.d.comb += self.output.tick.eq(control.hold_valid(self.input.tick, "tick").at(self.stages))
        m.d.comb += self.output.valid.eq(control.hold_valid(sends, "sends").at(self.stages))


class Butterfly(Part):
    """x[n] + x[n + span], then x[n] − x[n + span], for each run of 2·span values.

    With `turn`, x[n + span] of every second run is first multiplied by −j. The differences wait in the delay
    line that held x[n], and leave without the next run having to push them out.
    """

    STAGES = 2

    def __init__(self, antennas: int, width: int, span: int, *, turn: bool) -> None:
        self._span, self._turn = span, turn
        super().__init__(antennas, width, width + 1, stages=self.STAGES, ticks=span)

    def elaborate(self, platform: object) -> Module:
        m, layout = Module(), self.output.payload.shape()
        taken = Counter(m, "taken", self._span, self.input.valid)
        half = Counter(m, "half", 2, taken.wraps)
        draining = Signal()
        sends = named(m, "sends", Mux(draining, self.input.tick, self.input.valid & half.last))
        sent = Counter(m, "sent", self._span, sends)
        m.d.sync += draining.eq(half.wraps | draining & ~sent.wraps)
        self._announce(m, sends)

        pipe = Pipeline(m)
        writes, combines = pipe.hold_valid(self.input.valid), pipe.hold("combines", half.last)
        places = pipe.hold("places", (taken.value, sent.value))
        odd_run = Counter(m, "run", 2, half.wraps).last if self._turn else Const(0)
        turns = pipe.hold("turns", odd_run & half.last if self._turn else odd_run)
        pipe.pad_to(LEAD)
        # −re is ~re + 1, and that 1 goes in as a carry.
        given = [parts(value) for value in self.input.payload["values"]]
        if self._turn:
            given = [Complex(Mux(turns(), x.im, x.re), Mux(turns(), ~x.re, x.im)) for x in given]
        # Zeros let a stored difference pass through the adder.
        gated = [Complex(Mux(combines(), x.re, 0), Mux(combines(), x.im, 0)) for x in given]
        flags = self.input.payload.flags
        later, addends, flags, added_flags = pipe.step(
            later=given, addend=gated, flags=flags, added_flags=FLAGS(Mux(combines(), flags, 0))
        )

        stored = Signal(layout)
        earlier = self._delay_line(m, stored, writes, places)
        both, carry = merged(earlier.flags, added_flags), turns() if self._turn else None
        sums = []
        for place, a, b, addend in zip(stored["values"], earlier["values"], later, addends, strict=True):
            sums.append(Complex(a.re + addend.re, _plus(a.im, addend.im, carry)))
            lower = a.im - b.im if carry is None else _plus(a.im, ~b.im, ~carry)
            m.d.comb += place.re.eq(Mux(combines(), a.re - b.re, b.re))
            m.d.comb += place.im.eq(Mux(combines(), lower, b.im))
        m.d.comb += stored.flags.eq(Mux(combines(), both, flags))
        result = Signal(layout, reset_less=True)
        m.d.sync += [*assign(result["values"], sums), result.flags.eq(both)]
        m.d.comb += self.output.payload.eq(result)
        return m

    def _delay_line(self, m: Module, word: data.View, writes: Held, places: Held) -> data.View:
        """Takes `word`, and gives the stored one, a stage after the values arrive."""
        now = LEAD + 1
        if self._span >= LEAST_MEMORY:
            line = Ram(m, "delay", word.shape(), self._span)
            line.write(places.at(now + 1)[0], Pipeline(m, now).step(stored=word), writes.at(now + 1))
            return line.fetch(Pipeline(m, now - FETCH_STAGES), places.at(now - FETCH_STAGES)[1])
        registers = [Signal(word.shape(), name=f"delay{n}", reset_less=True) for n in range(self._span)]
        for place, register in enumerate(registers):
            with m.If(writes.at(now) & (places.at(now)[0] == place)):
                m.d.sync += register.eq(word)
        earlier = Signal(word.shape())
        m.d.comb += earlier.eq(select(places.at(now)[1], registers))
        return earlier


def _plus(a: Value, b: Value, carry: Value | None) -> Value:
    """a + b + carry in one adder."""
    return a + b if carry is None else (Cat(carry, a).as_signed() + Cat(carry, b).as_signed()) >> 1


class _Quantising(Part):
    def __init__(self, antennas: int, width: int, fft_pass: FftPass) -> None:
        self._pass, out_width = fft_pass, (fft_pass.step.high - fft_pass.step.low).bit_length()
        super().__init__(antennas, width, out_width, stages=pass_stages(fft_pass), ticks=pass_ticks(fft_pass))

    def _finish(self, pipe: Pipeline, flags: Held, exact: list[Complex]) -> None:
        """The next part's first register ends the saturation."""
        rounded = pipe.step(rounded=rounded_all(exact, self._pass.step))
        codes, overflows = limited_all(pipe.m, rounded, self._pass.step)
        pipe.m.d.comb += assign(self.output.payload["values"], codes)
        pipe.m.d.comb += self.output.payload.flags.eq(raised(flags(), saturated=overflows))
        assert pipe.depth == LEAD + self.stages


def pass_stages(fft_pass: FftPass) -> int:
    """Of the part that ends the pass."""
    odd = tree_stages(fft_pass.radix) * (fft_pass.radix % 2)
    return (PRODUCT_STAGES if len(fft_pass.twiddles) else 0) + odd + 1


def pass_ticks(fft_pass: FftPass) -> int:
    return fft_pass.radix * (fft_pass.radix % 2)


class Twiddle(_Quantising):
    """Ends a pass of radix 2 or 4: multiplies by the twiddle, if the pass has any, and quantises."""

    def elaborate(self, platform: object) -> Module:
        m, (length, radix, twiddles, _) = Module(), self._pass
        self._announce(m, self.input.valid)
        pipe = Pipeline(m, LEAD)
        flags = pipe.hold("flags", self.input.payload.flags)
        exact = [parts(value) for value in self.input.payload["values"]]
        if len(twiddles):
            branches = (0, 2, 1, 3) if radix == 4 else (0, 1)
            turns = [n * branch for branch in branches for n in range(length // radix)]
            layout, rows = constant_table(twiddles[turns])
            position = Counter(m, "position", length, self.input.valid)
            twiddle = parts(Ram(m, "twiddles", layout, length, rows).fetch(Pipeline(m), position.value))
            exact = products(pipe, [(value, twiddle) for value in exact])
        self._finish(pipe, flags, exact)
        return m


class OddPass(_Quantising):
    """A plain DFT of each run of 3 or 5 values."""

    def elaborate(self, platform: object) -> Module:
        m, radix = Module(), self._pass.radix
        busy = Signal()
        taken = Counter(m, "taken", radix, self.input.valid)
        sends = named(m, "sends", busy & self.input.tick)
        index = Counter(m, "index", radix, sends)
        m.d.sync += busy.eq(taken.wraps | busy & ~index.wraps)
        self._announce(m, sends)

        pipe = Pipeline(m)
        arrives, is_whole = pipe.hold("arrives", self.input.valid), pipe.hold("is_whole", taken.wraps)
        constants = [self._twiddle(pipe.branch(), n, index.value) for n in range(radix)]
        pipe.pad_to(LEAD)
        gathered = [Signal.like(self.input.payload, name=f"gathered{n}") for n in range(radix - 1)]
        run = [Signal.like(self.input.payload["values"], name=f"run{n}") for n in range(radix)]
        run_flags = Signal(FLAGS)
        beats = [*gathered, self.input.payload]
        with m.If(arrives()):
            m.d.sync += [older.eq(newer) for older, newer in zip(gathered, beats[1:], strict=True)]
        with m.If(is_whole()):
            m.d.sync += [kept.eq(beat["values"]) for kept, beat in zip(run, beats, strict=True)]
            m.d.sync += run_flags.eq(merged(*(beat.flags for beat in beats)))

        flags, antennas = pipe.hold("flags", run_flags), zip(*run, strict=True)
        terms = products(
            pipe, [(parts(x), w) for each in antennas for x, w in zip(each, constants, strict=True)]
        )
        exact = complex_sums(pipe, [terms[start : start + radix] for start in range(0, len(terms), radix)])
        self._finish(pipe, flags, exact)
        return m

    def _twiddle(self, pipe: Pipeline, n: int, index: Value) -> Complex:
        radix = self._pass.radix
        layout, rows = constant_table(self._pass.twiddles[[n * each % radix for each in range(radix)]])
        return parts(Ram(pipe.m, f"twiddles{n}", layout, radix, rows).fetch(pipe, index))
