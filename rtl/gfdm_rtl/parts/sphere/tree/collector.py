"""Reads a finished block's results back from the lanes, in order."""

from amaranth import Cat, Module, Mux, Signal, Value
from amaranth.lib import data, stream, wiring
from amaranth.lib.wiring import In, Out

from gfdm_model.design.design import Design
from gfdm_rtl.parts.sphere.llr import llrs, noise_layout
from gfdm_rtl.parts.sphere.tree.counter_metrics import counter_metrics_layout
from gfdm_rtl.parts.sphere.tree.dealer import Dealer
from gfdm_rtl.parts.sphere.tree.geometry import Geometry
from gfdm_rtl.parts.sphere.tree.walk import result_layout
from gfdm_rtl.primitives.indexing import address, index_range, select
from gfdm_rtl.primitives.pipeline import Held, Pipeline, registered
from gfdm_rtl.primitives.ram import FETCH_STAGES
from gfdm_rtl.primitives.streams import FLAGS, elastic_output, raised, send


class Collector(wiring.Component):
    """Once every lane is `done` with `slot`, sends a result every `result_clocks`, then `release`."""

    def __init__(self, design: Design, geometry: Geometry, output: stream.Signature) -> None:
        self._design, self._geometry = design, geometry
        self.latency_text = f"at most {geometry.collect_stages} from a block's last step to its first result"
        soft = {}
        if design.soft_output:
            soft = {
                "counter_metrics": In(data.ArrayLayout(counter_metrics_layout(design), geometry.lanes)),
                "noise": In(noise_layout(design)),
            }
        super().__init__(
            {
                "slot": In(index_range(geometry.slots)),
                "flags": In(FLAGS),
                "done": In(data.ArrayLayout(geometry.slots, geometry.lanes)),
                "place": Out(index_range(geometry.slots * geometry.vectors_per_lane)),
                "results": In(data.ArrayLayout(result_layout(design), geometry.lanes)),
                **soft,
                "release": Out(1),
                "output": Out(output),
            }
        )

    def elaborate(self, platform: object) -> Module:
        m, geometry = Module(), self._geometry
        elastic = elastic_output(
            m,
            self.output,
            (geometry.collect_stages - 1) // geometry.result_clocks + 2 * (geometry.result_clocks > 1),
            steers=True,
        )
        # Sampled for the slot after the one that is being released, so that blocks leave back to back.
        done = [Cat(lane[slot] for lane in self.done).all() for slot in range(geometry.slots)]
        upcoming = Mux(self.release, select(self.slot, [*done[1:], done[0]]), select(self.slot, done))
        level, _ = elastic.burst(
            m, "level", geometry.result_clocks, registered(m, "searched", upcoming, reset=True)
        )
        dealer = Dealer(m, "collect", geometry, level.wraps)
        m.d.comb += self.release.eq(dealer.subcarrier.wraps)

        pipe = Pipeline(m)
        valid, source = pipe.hold_valid(level.wraps), pipe.hold("source", dealer.lane)
        flags, levels = pipe.hold("flags", self.flags), pipe.hold("level", level.value)
        place = address((self.slot, geometry.slots), (dealer.vector, geometry.vectors_per_lane))
        m.d.comb += self.place.eq(pipe.step(place=place))
        pipe.pad_to(pipe.depth + FETCH_STAGES)
        result = pipe.hold("result", pipe.step(result=select(source(), self.results)))
        overflow = Value.cast(0)
        if self._design.soft_output:
            overflow = self._scale(pipe, result, source, levels, elastic.input.p.level_llr)
        fields = {name: result()[name] for name in ("decisions", "metric", "nodes", "cut_short")}
        all_flags = raised(flags(), saturated=result().overflow | overflow, cut_short=result().cut_short)
        send(m, elastic.input, valid(), flags=all_flags, **fields)
        return m

    def _scale(self, pipe: Pipeline, result: Held, source: Held, level: Held, output: data.View) -> Value:
        """Gathers a level's LLRs each clock. Returns whether any of the vector's overflowed."""
        m, noise = pipe.m, Pipeline(pipe.m).hold("slot_noise", self.noise)
        counter_metrics = registered(
            m, "lane_counter_metrics", select(source.at(pipe.depth - 1), self.counter_metrics)
        )
        label, counter_metrics = pipe.step(
            label=select(level(), result().decisions), counter_metrics=select(level(), counter_metrics)
        )
        found = result()
        codes, overflow = llrs(
            pipe,
            self._design,
            label,
            found.metric,
            list(counter_metrics),
            found.cut_short,
            noise.at(pipe.depth),
        )
        gathered = Signal.like(output, name="gathered", reset_less=True)
        any_overflow = Signal()
        m.d.sync += gathered.eq(Cat(*list(gathered)[len(codes) :], *codes))
        m.d.sync += any_overflow.eq(overflow | any_overflow & (level() != 0))
        pipe.step()
        m.d.comb += output.eq(gathered)
        return any_overflow
