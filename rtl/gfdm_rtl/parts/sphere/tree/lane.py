"""One sphere decoder."""

import functools

from amaranth import Cat, Module, Mux, Signal, Value
from amaranth.lib import data, wiring
from amaranth.lib.wiring import In, Out

from gfdm_model.design.design import Design
from gfdm_model.parts.sphere.children import search_steps
from gfdm_rtl.parts.sphere.llr import noise_layout
from gfdm_rtl.parts.sphere.tree.children import axis_costs, centre, label_of, least
from gfdm_rtl.parts.sphere.tree.counter_metrics import CounterMetrics, counter_metrics_layout, other_leaves
from gfdm_rtl.parts.sphere.tree.geometry import Geometry
from gfdm_rtl.parts.sphere.tree.pool_queue import PoolQueue
from gfdm_rtl.parts.sphere.tree.siblings import Siblings, node_layout
from gfdm_rtl.parts.sphere.tree.walk import result_layout, search_layout, walk
from gfdm_rtl.primitives.arithmetic import complex_layout, parts, quantise, shape_of
from gfdm_rtl.primitives.indexing import Counter, address, index_range, select
from gfdm_rtl.primitives.pipeline import Held, Pipeline, registered
from gfdm_rtl.primitives.ram import FETCH_STAGES, Ram
from gfdm_rtl.primitives.streams import drive, pulses, send


def row_layout(design: Design) -> data.StructLayout:
    """A row of R: its diagonal, and its columns from 1 on with zeros up to the diagonal."""
    spec, levels = design.formats["r"], design.levels
    above = data.ArrayLayout(complex_layout(spec.width), levels - 1)
    return data.StructLayout({"diagonal": shape_of(spec), "above": above})


def penalties_layout(design: Design) -> data.ArrayLayout:
    """[bank, axis code]"""
    return data.ArrayLayout(
        data.ArrayLayout(design.formats["metric"].width, len(design.constellation.amplitudes)),
        design.stored_channels,
    )


def slot_banks(geometry: Geometry) -> data.ArrayLayout:
    """Where each slot's channel is stored."""
    return data.ArrayLayout(range(geometry.design.stored_channels), geometry.slots)


class Lane(wiring.Component):
    """A sphere decoder: its pools' R, Qᴴy and results, and a loop with a search in each of its stages.

    One pass takes an accepted node, finds its best child and its next sibling, and moves to the next node.
    `result`, and with soft output `counter_metrics`, are read from `result_place`.
    """

    def __init__(self, design: Design, geometry: Geometry, number: int) -> None:
        self._design, self._geometry, self._number = design, geometry, number
        self.latency_text = (
            f"{geometry.contexts} for a pass, and {FETCH_STAGES} from `result_place` to `result`"
        )
        self._rows, self._vectors = (
            design.stored_channels * geometry.vectors_per_lane * design.levels,
            geometry.slots * geometry.vectors_per_lane,
        )
        rotated = data.ArrayLayout(complex_layout(design.formats["rotated"].width), design.levels)
        soft = {}
        if design.soft_output:
            soft = {
                "noise": In(data.ArrayLayout(noise_layout(design), design.stored_channels)),
                "counter_metrics": Out(counter_metrics_layout(design)),
            }
        super().__init__(
            {
                **soft,
                "row": In(pulses(place=index_range(self._rows), entries=row_layout(design))),
                "vector": In(pulses(place=index_range(self._vectors), rotated=rotated)),
                "penalties": In(penalties_layout(design)),
                "banks": In(slot_banks(geometry)),
                "filled": In(1),
                "released": In(pulses(slot=index_range(geometry.slots))),
                "done": Out(geometry.slots),
                "result_place": In(index_range(self._vectors)),
                "result": Out(result_layout(design)),
            }
        )

    def elaborate(self, platform: object) -> Module:
        m, design, geometry = Module(), self._design, self._geometry
        rows = Ram(m, "r", row_layout(design), self._rows)
        rows.write(self.row.p.place, self.row.p.entries, self.row.valid)
        vectors = Ram(m, "rotated", self.vector.p.rotated.shape(), self._vectors)
        vectors.write(self.vector.p.place, self.vector.p.rotated, self.vector.valid)

        active = Signal()
        head = Signal(search_layout(design, geometry), reset_less=True)
        pipe, siblings = Pipeline(m), Siblings(m, design, geometry)
        valid, search = pipe.hold_valid(active), pipe.hold("search", head)
        side = pipe.branch()
        siblings.prepare(side, valid, search)

        rotated = vectors.fetch(pipe.branch(), self._vector_place(head))
        axes = (
            (head.bank, design.stored_channels),
            (head.vector, geometry.vectors_per_lane),
            (head.below, design.levels),
        )
        row = rows.fetch(pipe, address(*axes))
        diagonal, target = pipe.hold("diagonal", row.diagonal), parts(select(search().below, rotated))
        middle = centre(
            pipe, design, target, [parts(entry) for entry in row.above], list(search().branch)[1:]
        )
        assert pipe.depth == geometry.centre_stages

        penalty = pipe.hold(
            "penalty", registered(m, "penalty", select(search.at(pipe.depth - 1).bank, self.penalties))
        )
        costs = axis_costs(pipe, design, middle, diagonal(), penalty)
        siblings.remember(valid(), search(), costs)
        aside = pipe.branch()
        best_axes = pipe.hold("axes", least(pipe, costs))
        re, im = best_axes()
        metric = quantise(m, search().node.metric + re.cost + im.cost, search_steps(design).accumulate)
        overflow = search().node.overflow | re.overflow | im.overflow | metric.overflow
        label = label_of(re.name, im.name, design.constellation.axis_bits)
        child = pipe.hold("found", pipe.step(found=node_layout(design)(Cat(metric.code, label, overflow))))
        pipe.pad_to(geometry.child_stages)
        # A sibling is stored before it is read. A tree of one level has none to store.
        assert side.depth < pipe.depth - 1 or design.levels == 1

        waiting = siblings.read(search.at(pipe.depth - 1).context)
        if design.soft_output:
            counter_metrics = CounterMetrics(m, design, geometry, [terms.reach for terms in self.noise])
            others = other_leaves(aside, design, search, costs, best_axes)
            judge = functools.partial(counter_metrics.judge, pipe, valid, search, child(), others, waiting)
            moved, finished = walk(pipe, search, child(), waiting, judge)
            self._keep_counter_metrics(m, valid, search, counter_metrics.updated)
        else:
            moved, finished = walk(pipe, search, child(), waiting)
        assert pipe.depth + 1 == geometry.contexts
        self._close_loop(m, valid(), moved, finished, active, head)
        return m

    def _vector_place(self, search: data.View) -> Value:
        return address((search.slot, self._geometry.slots), (search.vector, self._geometry.vectors_per_lane))

    def _keep_counter_metrics(self, m: Module, valid: Held, search: Held, counter_metrics: Held) -> None:
        """Written on every pass, which spares carrying them to the end of the loop."""
        kept, stage = (
            Ram(m, "kept_counter_metrics", counter_metrics_layout(self._design), self._vectors),
            counter_metrics.start,
        )
        kept.write(self._vector_place(search.at(stage)), counter_metrics.at(stage), valid.at(stage))
        m.d.comb += self.counter_metrics.eq(kept.fetch(Pipeline(m), self.result_place))

    def _close_loop(
        self, m: Module, valid: Value, search: data.View, finished: Value, active: Signal, head: data.View
    ) -> None:
        """A finished search stores its result, and becomes its pool's next vector or a new pool's first."""
        geometry, design = self._geometry, self._design
        results = Ram(m, "results", result_layout(self._design), self._vectors)
        results.write(self._vector_place(search), search.best, valid & finished)
        m.d.comb += self.result.eq(results.fetch(Pipeline(m), self.result_place))

        m.submodules.queue = queue = PoolQueue(geometry, self._number)
        pool_ends = valid & finished & (search.members_left == 0)
        send(m, queue.finished, pool_ends, slot=search.slot)
        wiring.connect(m, wiring.flipped(self.released), queue.released)
        m.d.comb += [queue.filled.eq(self.filled), self.done.eq(queue.done)]
        m.d.comb += queue.pool.ready.eq(~valid | pool_ends)

        following, pool = Signal.like(head, name="following"), queue.pool.payload
        m.d.comb += following.eq(search)
        with m.If(~valid | finished):
            drive(m, following, node=0, branch=0, below=design.levels - 1, has_leaf=0)
            drive(m, following.best, nodes=0)
            # What a vector leaves unspent passes to the next, which brings its own first descent.
            drive(m, following, allowed=search.allowed + design.levels, members_left=search.members_left - 1)
            drive(m, following, vector=search.vector + geometry.pools_per_lane)
        with m.If(queue.pool.ready):
            spare = design.vector_budget - design.levels
            allowed = Mux(
                pool.is_full, *(design.levels + spare * n for n in (geometry.members, geometry.members - 1))
            )
            drive(m, following, allowed=allowed, members_left=geometry.members - 2 + pool.is_full)
            drive(m, following, slot=pool.slot, vector=pool.vector, bank=select(pool.slot, self.banks))
        drive(m, following, context=Counter(m, "context", geometry.contexts, Value.cast(1)).value)
        m.d.sync += [head.eq(following), active.eq(~queue.pool.ready | queue.pool.valid)]
