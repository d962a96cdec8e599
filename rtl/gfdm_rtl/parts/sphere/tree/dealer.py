"""Where each subcarrier's data lives."""

from amaranth import Module, Mux, Signal, Value

from gfdm_rtl.parts.sphere.tree.geometry import Geometry
from gfdm_rtl.primitives.indexing import Counter, index_range


class Dealer:
    """Walks the subcarriers in rising order, giving each one's `lane` and its `vector` within that lane.

    Member i of a lane's j-th pool is vector i·pools_per_lane + j.
    """

    def __init__(self, m: Module, name: str, geometry: Geometry, advance: Value) -> None:
        self.subcarrier = Counter(m, f"{name}_subcarrier", geometry.design.active_count, advance)
        self.lane = Signal(index_range(geometry.lanes), name=f"{name}_lane")
        self.vector = Signal(index_range(geometry.vectors_per_lane), name=f"{name}_vector")
        pool = Signal(index_range(geometry.design.pools), name=f"{name}_pool")
        last_pool = pool == geometry.design.pools - 1
        with m.If(advance):
            m.d.sync += [pool.eq(Mux(last_pool, 0, pool + 1)), self.lane.eq(self.lane + 1)]
            with m.If(last_pool | (self.lane == geometry.lanes - 1)):
                m.d.sync += [self.lane.eq(0), self.vector.eq(self.vector + 1)]
        with m.If(self.subcarrier.wraps):
            m.d.sync += [pool.eq(0), self.lane.eq(0), self.vector.eq(0)]
