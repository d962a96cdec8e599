"""Keeps the next sibling ready at every level, so that going back up the tree takes no extra pass."""

from amaranth import Cat, Const, Module, Mux, Value
from amaranth.lib import data

from gfdm_model.design.design import Design
from gfdm_model.parts.sphere.children import search_steps
from gfdm_rtl.parts.sphere.tree.children import Candidate, least
from gfdm_rtl.parts.sphere.tree.geometry import Geometry
from gfdm_rtl.primitives.arithmetic import quantise
from gfdm_rtl.primitives.indexing import address
from gfdm_rtl.primitives.pipeline import Held, Pipeline
from gfdm_rtl.primitives.ram import Ram


def node_layout(design: Design) -> data.StructLayout:
    """`overflow` is set by any on the way from the root."""
    return data.StructLayout(
        {"metric": design.formats["metric"].width, "label": design.constellation.bits, "overflow": 1}
    )


class Siblings:
    """For each search and each level above the leaves: the children's costs, those tried, and the next."""

    def __init__(self, m: Module, design: Design, geometry: Geometry) -> None:
        self._design, self._geometry = design, geometry
        constellation = design.constellation
        width = design.formats["metric"].width
        self._cost = data.StructLayout({"cost": width + geometry.has_penalty, "overflow": 1})
        axes = data.ArrayLayout(data.ArrayLayout(self._cost, len(constellation.amplitudes)), 2)
        family = data.StructLayout({"axes": axes, "metric": width, "overflow": 1})
        self._families = Ram(m, "families", family, geometry.contexts * design.levels)
        self._tried = Ram(m, "tried", constellation.size, geometry.contexts * design.levels)
        self._sibling = data.StructLayout({"node": node_layout(design), "exists": 1})
        self._next = [
            Ram(m, f"next{level}", self._sibling, geometry.contexts) for level in range(1, design.levels)
        ]

    def _place(self, context: Value, level: Value) -> Value:
        return address((context, self._geometry.contexts), (level, self._design.levels))

    def remember(self, valid: Value, search: data.View, costs: list[list[Candidate]]) -> None:
        """Store the children of the search's node."""
        bits = self._cost["cost"].width
        entries = [Cat(Cat(c.cost, Const(0, 1))[:bits], c.overflow) for axis in costs for c in axis]
        family = Cat(*entries, search.node.metric, search.node.overflow)
        self._families.write(self._place(search.context, search.below), family, valid)

    def prepare(self, pipe: Pipeline, valid: Held, searches: Held) -> None:
        """Find the sibling that follows the search's node. The root has none."""
        constellation = self._design.constellation
        place = pipe.hold("own", pipe.step(own=self._place(searches.at(0).context, searches.at(0).below + 1)))
        earlier = self._tried.fetch(pipe.branch(), place())
        family = self._families.fetch(pipe, place())
        search = searches.at(pipe.depth)
        tried = (Mux(search.first_child, 0, earlier) | 1 << search.node.label)[: constellation.size]
        self._tried.write(place(), tried, valid.at(pipe.depth) & (search.below != len(self._next)))

        parent = pipe.hold("parent", (family.metric, family.overflow))
        labels = []
        for label, codes in enumerate(constellation.axis_codes.tolist()):
            re, im = (family.axes[part][code] for part, code in enumerate(codes))
            # A label that has been tried costs more than any other.
            cost = Cat(re.cost + im.cost, tried[label])
            labels.append(Candidate(cost, Const(label, constellation.bits), re.overflow | im.overflow))
        (best,) = least(pipe, [pipe.step(label=labels)])

        metric = quantise(pipe.m, parent()[0] + best.cost[:-1], search_steps(self._design).accumulate)
        overflow = parent()[1] | best.overflow | metric.overflow
        sibling = pipe.step(sibling=Cat(metric.code, best.name, overflow, ~best.cost[-1]))
        search = searches.at(pipe.depth)
        for below, store in enumerate(self._next):
            store.write(search.context, sibling, valid.at(pipe.depth) & (search.below == below))

    def read(self, context: Value) -> list[data.View]:
        """The next sibling at levels 1 and up, on the next clock."""
        return [store.read(context) for store in self._next]
