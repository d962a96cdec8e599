"""Joins the lanes' factors in the order of the subcarriers."""

from amaranth import Cat, Module
from amaranth.lib import stream, wiring
from amaranth.lib.wiring import In, Out, connect, flipped

from gfdm_rtl.parts.sphere.qr.schedule import Schedule
from gfdm_rtl.primitives.fifo import Fifo
from gfdm_rtl.primitives.indexing import Counter, select
from gfdm_rtl.primitives.streams import fires


def merger_depth(schedule: Schedule) -> int:
    return schedule.design.levels + 2


class Merger(wiring.Component):
    """Holds a matrix from each lane, so that all gather rows while one sends. It drops empty places."""

    latency_text = "2"

    def __init__(self, schedule: Schedule, output: stream.Signature) -> None:
        self._schedule = schedule
        lanes = {f"lane{number}": In(output) for number in range(schedule.lanes)}
        super().__init__({**lanes, "output": Out(output)})

    def elaborate(self, platform: object) -> Module:
        m, schedule, layout = Module(), self._schedule, self.output.payload.shape()
        held = [Fifo(layout, merger_depth(schedule)) for _ in range(schedule.lanes)]
        for number, fifo in enumerate(held):
            m.submodules[f"held{number}"] = fifo
            connect(m, flipped(getattr(self, f"lane{number}")), fifo.input)
        m.submodules.merged = merged = Fifo(layout, 2)
        connect(m, merged.output, flipped(self.output))

        level = Counter(m, "level", schedule.design.levels, Cat(fires(each.output) for each in held).any())
        lane = Counter(m, "lane", schedule.lanes, level.wraps)
        place = Counter(m, "place", schedule.places * schedule.batches, level.wraps)
        is_used = place.value >= schedule.empty
        m.d.comb += merged.input.valid.eq(select(lane.value, (each.output.valid for each in held)) & is_used)
        m.d.comb += merged.input.payload.eq(select(lane.value, (each.output.payload for each in held)))
        for number, fifo in enumerate(held):
            m.d.comb += fifo.output.ready.eq((lane.value == number) & merged.input.ready)
        return m
