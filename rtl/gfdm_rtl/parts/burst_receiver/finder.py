"""The top `finder`."""

from amaranth import Cat, Const, Module, Mux, Signal, Value, signed
from amaranth.lib import data

from gfdm_model.design.design import Design
from gfdm_model.parts.burst_receiver.finder import (
    CHANGES,
    RADIUS,
    SECTOR_PHASORS,
    START,
    frequency_table,
    full_strength,
    search_of,
)
from gfdm_rtl.parts.burst_receiver.dc_filter import antennas_in_turn, turn_clocks
from gfdm_rtl.parts.burst_receiver.scalars import angle, logarithm, magnitude
from gfdm_rtl.primitives.arithmetic import Complex, complex_layout, parts, tree_stages
from gfdm_rtl.primitives.indexing import Counter, select
from gfdm_rtl.primitives.pipeline import Pipeline, named, registered
from gfdm_rtl.primitives.ram import FETCH_STAGES, Ram
from gfdm_rtl.primitives.sharing import SharedPipeline, Term, signed_sums
from gfdm_rtl.primitives.streams import drive, elastic_output, offer, send
from gfdm_rtl.primitives.timing import Timing, row_timing
from gfdm_rtl.primitives.unit import UnitComponent

SECTOR = data.StructLayout({"number": 4, "is_heard": 1})
_LEVEL_STAGES, _PRODUCT_STAGES = 5, 6
STAGES = _PRODUCT_STAGES + tree_stages(int((CHANGES != 0).sum())) + 5


def product_bits(design: Design) -> int:
    return (RADIUS * design.receive).bit_length() + 1


def level_bits(design: Design) -> int:
    return design.formats["centred"].width + search_of(design).level_shift


class Finder(UnitComponent):
    """Correlates each sample's phase with that a period before, and reports the peaks."""

    name = "finder"
    threshold: Value | None = None  # in place of the design's

    @staticmethod
    def timing(design: Design) -> Timing:
        clocks = turn_clocks(design)
        return row_timing(design, STAGES + clocks + 1, sample=clocks, candidate=clocks + 2)

    def elaborate(self, platform: object) -> Module:
        m, design, clocks = Module(), self.design, turn_clocks(self.design)
        elastic = elastic_output(m, self.output, STAGES // clocks + 3)
        # A candidate that waits holds up the next sample, but not one that has started.
        is_under_way = Signal()
        may_start = self.data.valid & (is_under_way | ~self.candidates.valid)
        antenna, is_there, ends = antennas_in_turn(m, design, self.data, elastic, may_start)
        m.d.sync += is_under_way.eq((is_under_way | elastic.issue) & ~self.data.ready)
        product, levels = self._phases(m, antenna, is_there)

        pipe = SharedPipeline(m, ends, clocks)
        centred = pipe.hold("centred", self.data.p.centred)
        pipe.pad_to(_LEVEL_STAGES)
        held_levels = pipe.hold("levels", levels)
        correlation = self._correlate(m, pipe, product)
        held = pipe.hold("correlation", correlation)
        a, b = pipe.step(size=[magnitude(part) for part in correlation])
        larger, smaller = pipe.step(sorted=[Mux(a > b, a, b), Mux(a > b, b, a)])
        strength = pipe.step(strength=(larger + smaller[1:])[: len(self.output.p.strength)])
        found = self._follow_peaks(m, pipe.valid(), strength, held(), held_levels())
        strength, found = pipe.step(strength=strength, found=found)
        assert pipe.depth == STAGES
        send(m, elastic.input, pipe.valid(), centred=centred(), strength=strength, found=found)
        return m

    def _phases(self, m: Module, antenna: Value, is_there: Value) -> tuple[Complex, list[Signal]]:
        """The sum over the antennas of each turn since a period ago, and each antenna's level."""
        design, search, pipe = self.design, search_of(self.design), Pipeline(m)
        valid, which = pipe.hold_valid(is_there), pipe.hold("antenna", antenna)
        sample = pipe.step(sample=select(antenna, map(parts, self.data.p.centred)))
        store = Ram(m, "sectors", SECTOR, search.period * design.receive)
        place, has_history = Counter(m, "sector_place", search.period * design.receive, valid()), Signal()
        m.d.sync += has_history.eq(has_history | place.wraps)
        old, (written, is_set) = (
            store.fetch(pipe.branch(), place.value),
            (pipe.hold("sector_place", place.value), pipe.hold("has_history", has_history)),
        )

        (a, b), (left, below) = pipe.step(size=list(map(magnitude, sample)), sign=[x[-1] for x in sample])
        within = Cat((b > a << 1) | (b << 1 > a) & ~(b > a), b > a)
        number = within ^ left.replicate(3) ^ below.replicate(4)
        new, size = pipe.step(sector=SECTOR(Cat(number, (a | b).any())), size=a + b)
        store.write(written(), new, valid())

        levels = [Signal(level_bits(design), name=f"level{r}") for r in range(design.receive)]
        change, turn, is_heard = pipe.step(
            level_change=size - select(which(), [each[search.level_shift :] for each in levels]),
            turn=(new.number - old.number)[: len(number)],
            is_heard=new.is_heard & Mux(is_set(), old.is_heard, 0),
        )
        for r, each in enumerate(levels):
            with m.If(valid() & (which() == r)):
                m.d.sync += each.eq(each + change)
        table = [
            [Const(part, range(-RADIUS, RADIUS + 1)) for part in each] for each in SECTOR_PHASORS.tolist()
        ]
        phasor = pipe.step(phasor=[Mux(is_heard, part, 0) for part in select(turn, table)])
        total = Complex(
            *(
                Signal(signed(product_bits(design)), name=f"product_{n}", reset_less=True)
                for n in Complex._fields
            )
        )
        m.d.sync += [x.eq(Mux(which() == 0, 0, x) + more) for x, more in zip(total, phasor, strict=True)]
        assert pipe.depth + 1 == _PRODUCT_STAGES
        return total, levels

    def _correlate(self, m: Module, pipe: SharedPipeline, product: Complex) -> Complex:
        """A word holds the products of 1, 2, … periods ago, and moves up each time that it is passed."""
        period, entry = search_of(self.design).period, complex_layout(product_bits(self.design))
        store, has_history = Ram(m, "products", data.ArrayLayout(entry, len(CHANGES) - 1), period), Signal()
        place = Counter(m, "product_place", period, pipe.valid.at(_PRODUCT_STAGES - FETCH_STAGES))
        m.d.sync += has_history.eq(has_history | place.wraps)
        early = Pipeline(m, _PRODUCT_STAGES - FETCH_STAGES)
        written, is_set = early.hold("product_place", place.value), early.hold("had_history", has_history)
        stored = store.read(place.value)
        older = stored.shape()(registered(m, "older", Mux(is_set.at(early.depth + 1), stored, 0)))
        pipe.pad_to(_PRODUCT_STAGES)
        store.write(written.at(pipe.depth), Cat(*product, older), pipe.valid())

        weighed = sorted(
            zip(CHANGES.tolist(), [product, *map(parts, older)], strict=True), key=lambda x: x[0] < 0
        )
        groups = [
            [
                Term(each[part].shift_left(abs(weight) - 1), None, weight < 0)
                for weight, each in weighed
                if weight
            ]
            for part in range(2)
        ]
        changes, bits = signed_sums(pipe, groups), full_strength(self.design).bit_length() + 1
        correlation = Complex(*(Signal(signed(bits), name=f"correlation_{n}") for n in Complex._fields))
        with m.If(pipe.valid()):
            m.d.sync += [x.eq(x + change) for x, change in zip(correlation, changes, strict=True)]
        pipe.step()
        return correlation

    def _follow_peaks(
        self, m: Module, valid: Value, strength: Value, correlation: Complex, levels: list[Value]
    ) -> Value:
        """Returns whether this sample makes a candidate certain."""
        search, candidate = search_of(self.design), self.candidates.p
        bar = Signal(len(strength), init=search.threshold)
        age = Signal(range(search.memory + 2), init=search.memory + 1)  # that the peak has at the next sample
        start = Signal(START.width, init=-search.lag & START.high)
        triggers = Signal.like(candidate.triggers)
        peak = [
            Signal.like(x, name=f"peak{n}", reset_less=True) for n, x in enumerate((*correlation, *levels))
        ]
        is_open, is_due, is_last, is_forgotten = registered(
            m, "age_is", [age == 1, age == search.hold, age == search.memory, age > search.memory]
        )
        mean = Signal(len(strength) + search.mean_shift)
        decayed = registered(m, "decayed", (mean - mean[search.mean_shift :])[: len(mean)])
        lasts = named(m, "lasts", is_open & (strength > mean[search.mean_shift :]))
        rises = named(m, "rises", strength > bar)
        found = named(m, "found", is_due & ~rises)
        with m.If(valid):
            m.d.sync += [start.eq(start + 1), mean.eq(decayed + strength)]
            with m.If(~lasts):
                m.d.sync += age.eq(age + ~is_forgotten)
            with m.If(rises):
                m.d.sync += [bar.eq(strength), age.eq(1), Cat(peak).eq(Cat(*correlation, *levels))]
            with m.Elif(is_last):
                m.d.sync += bar.eq(search.threshold if self.threshold is None else self.threshold)
        if self.threshold is not None:
            with m.If((age == search.memory + 1) & ~valid):
                m.d.sync += bar.eq(self.threshold)

        # Both loops run for ever, and have gone round many times when a peak is certain.
        turned, is_turned = angle(m, peak[0], peak[1], frequency_table(self.design), Const(1))
        frequency = Signal.like(candidate.frequency, name="frequency", reset_less=True)
        with m.If(is_turned):
            m.d.sync += frequency.eq(turned)
        is_taken = Signal()
        antenna = Counter(m, "measured", len(levels), is_taken)
        level, done = logarithm(m, select(antenna.value, peak[2:]), Const(1))
        m.d.comb += is_taken.eq(done)
        logarithms = Signal.like(candidate.level, name="logarithms", reset_less=True)
        for r, each in enumerate(logarithms):
            with m.If(done & (antenna.value == r)):
                m.d.sync += each.eq(level - search.full_level)

        reports = registered(m, "reports", valid & found, reset=True)
        offer(m, self.candidates, reports)
        kept = Signal.like(candidate, name="candidate", reset_less=True)
        with m.If(valid & is_due & ~self.candidates.valid):
            m.d.sync += [kept.start.eq(start), kept.frequency.eq(frequency), kept.level.eq(logarithms)]
        m.d.sync += triggers.eq(triggers + reports)
        drive(m, candidate, start=kept.start, frequency=kept.frequency, level=kept.level, triggers=triggers)
        return found
