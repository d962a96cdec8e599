"""The pools that wait for one lane, and the blocks that it has finished."""

from amaranth import Module, Signal
from amaranth.lib import data, stream, wiring
from amaranth.lib.wiring import In, Out

from gfdm_rtl.parts.sphere.tree.geometry import Geometry
from gfdm_rtl.primitives.indexing import Counter, index_range
from gfdm_rtl.primitives.streams import fires, pulses, send


class PoolQueue(wiring.Component):
    """Offers the lane's pools of each `filled` slot in order. A slot is `done` when all have `finished`."""

    def __init__(self, geometry: Geometry, lane: int) -> None:
        self._geometry, self._pools = geometry, range(lane, geometry.design.pools, geometry.lanes)
        self.latency_text = "1"
        slot = index_range(geometry.slots)
        pool = {"slot": slot, "vector": index_range(geometry.vectors_per_lane), "is_full": 1}
        super().__init__(
            {
                "filled": In(1),
                "pool": Out(stream.Signature(data.StructLayout(pool))),
                "finished": In(pulses(slot=slot)),
                "released": In(pulses(slot=slot)),
                "done": Out(geometry.slots),
            }
        )

    def elaborate(self, platform: object) -> Module:
        m, geometry, count = Module(), self._geometry, len(self._pools)
        pool = Counter(m, "number", count, fires(self.pool))
        slot = Counter(m, "slot", geometry.slots, pool.wraps)
        waiting = Signal(range(geometry.slots + 1))
        m.d.sync += waiting.eq(waiting + self.filled - pool.wraps)
        full = sum(number < geometry.full_pools for number in self._pools)
        is_full = pool.value < full if 0 < full < count else full > 0
        send(m, self.pool, waiting.any(), slot=slot.value, vector=pool.value, is_full=is_full)

        for index in range(geometry.slots):
            ended = Counter(m, f"ended{index}", count, self.finished.valid & (self.finished.p.slot == index))
            with m.If(ended.wraps):
                m.d.sync += self.done[index].eq(1)
            with m.If(self.released.valid & (self.released.p.slot == index)):
                m.d.sync += self.done[index].eq(0)
        return m
