"""The tracker's datapath: one pass over some of a block's bins, an antenna a clock."""

import itertools
from enum import IntEnum

from amaranth import Const, Module, Mux, Signal, signed
from amaranth.lib import data, stream, wiring
from amaranth.lib.wiring import In, Out

from gfdm_model.design.design import Design
from gfdm_model.parts.burst_receiver.geometry import geometry_of
from gfdm_model.parts.burst_receiver.header import NOISE_CODES, noise_rules
from gfdm_model.parts.burst_receiver.tracker import tracking_of
from gfdm_model.parts.transmitter.layout import layout_of
from gfdm_rtl.parts.burst_receiver.header import NOISE_BITS
from gfdm_rtl.parts.burst_receiver.rotator import ROTATION_STAGES, phasor, rotated
from gfdm_rtl.parts.burst_receiver.scalars import power
from gfdm_rtl.primitives.arithmetic import assign, complex_layout, gather_rows, parts
from gfdm_rtl.primitives.indexing import Counter, address, index_range, select
from gfdm_rtl.primitives.pipeline import Pipeline
from gfdm_rtl.primitives.ram import FETCH_STAGES, Ram
from gfdm_rtl.primitives.streams import elastic_output, fires, pulses, send

STAGES = 2 * FETCH_STAGES + 4 + ROTATION_STAGES + 1


class Bins(IntEnum):
    LOWER_PILOTS = 0
    UPPER_PILOTS = 1
    DATA = 2
    ACTIVE = 3


def bin_lists(design: Design) -> list[list[int]]:
    """For each of `Bins`."""
    geometry = geometry_of(design)
    return [each.tolist() for each in (*geometry.halves, geometry.data, geometry.active)]


def sweep_clocks(design: Design, bins: Bins) -> int:
    """With those that the tracker takes to set it up."""
    return len(bin_lists(design)[bins]) * design.receive + STAGES + 8


def bin_entry(design: Design) -> data.StructLayout:
    """`is_negated` is the training's own sign."""
    return data.StructLayout({"bin": signed((design.block_size - 1).bit_length()), "is_negated": 1})


class Sweep(wiring.Component):
    """Holds a few blocks, and the latest training. From `start` until it is `done`, its `order` must stay.

    Each bin is turned back by `phase` and by `slope` times its distance from the pivot, and weighed. It then
    goes to `output` if the order `sends`, and otherwise to `compared`, beside the training's.
    """

    latency_text = str(STAGES + 1)

    def __init__(self, design: Design, slots: int) -> None:
        self._design, self._slots, bits = design, slots, tracking_of(design).bits
        value = complex_layout(design.formats["spectrum"].width)
        word, slot = data.ArrayLayout(value, design.receive), index_range(slots)
        order = {"bins": 2, "sends": 1, "from_training": 1, "keeps": 1, "phase": bits, "slope": signed(bits)}
        order |= {"slot": slot, "number": range(layout_of(design).training_blocks)}
        super().__init__(
            {
                "writes": In(pulses(slot=slot, bin=range(design.block_size), word=word)),
                "order": In(data.StructLayout(order)),
                "excess": In(data.ArrayLayout(NOISE_BITS, design.receive)),
                "least": In(NOISE_BITS),
                "start": In(1),
                "done": Out(1),
                "compared": Out(pulses(new=value, old=value)),
                "output": Out(stream.Signature(data.StructLayout({"word": word, "last": 1}))),
            }
        )

    def elaborate(self, platform: object) -> Module:
        m, design, order, written = Module(), self._design, self.order, self.writes.p
        size, count, lists = design.block_size, layout_of(design).training_blocks, bin_lists(design)
        blocks = Ram(m, "blocks", written.word.shape(), self._slots * size)
        blocks.write(
            address((written.slot, self._slots), (written.bin, size)), written.word, self.writes.valid
        )
        trainings = Ram(m, "trainings", written.word.shape(), count * size)
        signs = layout_of(design).bin_signs
        rows = [
            {"bin": k, "is_negated": int(signs[k]) * (which == Bins.ACTIVE)}
            for which, each in enumerate(lists)
            for k in each
        ]
        bounds = [
            Const(each, range(len(rows) + 1)) for each in itertools.accumulate(map(len, lists), initial=0)
        ]

        elastic = elastic_output(m, self.output, STAGES // design.receive + 3)
        is_busy, runs = Signal(), Signal()
        index = Signal(range(len(rows)), reset_less=True)
        left = Signal(range(-1, size), reset_less=True)  # bins after the next
        antenna = Counter(m, "antenna", design.receive, runs)
        m.d.comb += runs.eq(is_busy & (elastic.room | ~antenna.first))
        m.d.comb += elastic.issue.eq(runs & antenna.first & order.sends)
        with m.If(antenna.wraps):
            m.d.sync += [index.eq(index + 1), left.eq(left - 1), is_busy.eq(~left[-1])]
        with m.If(self.start):
            m.d.sync += [is_busy.eq(1), index.eq(select(order.bins, bounds[:-1]))]
            m.d.sync += left.eq(select(order.bins, [Const(len(each) - 2, left.shape()) for each in lists]))

        pipe = Pipeline(m)
        valid, ends = pipe.hold_valid(runs), pipe.hold_valid(antenna.wraps, "ends_bin")
        which, is_last = pipe.hold("antenna", antenna.value), pipe.hold("is_last", left[-1])
        entry = Ram(m, "order_of_bins", bin_entry(design), len(rows), rows).fetch(pipe, index)
        offset, is_negated, number = pipe.step(
            offset=(entry.bin - geometry_of(design).pivot)[: len(entry.bin) + 1].as_signed(),
            is_negated=entry.is_negated,
            bin=Mux(entry.bin < 0, entry.bin + size, entry.bin)[: len(entry.bin)],
        )
        number = pipe.hold("bin", number)
        lean, is_negated = pipe.step(lean=(order.slope * offset)[: len(order.phase)], is_negated=is_negated)
        half = is_negated << len(order.phase) - 1
        angle, block_place, training_place = pipe.step(
            angle=((order.phase + lean) ^ half)[: len(order.phase)],
            block_place=address((order.slot, self._slots), (number(), size)),
            training_place=address((order.number, count), (number(), size)),
        )
        kept_place, beside = pipe.hold("kept_place", training_place), pipe.branch()
        turn = phasor(pipe.branch(), design, angle)
        old, new = trainings.fetch(pipe.branch(), training_place), blocks.fetch(pipe, block_place)
        trainings.write(kept_place(), new, ends() & order.keeps)

        beside.step()
        code = (NOISE_CODES + self.least) - select(which.at(beside.depth), self.excess)
        weight = power(
            beside, "weight", beside.step(weight_code=code[:NOISE_BITS]), noise_rules(design).whitening
        )
        held_weight, (new, old) = beside.hold("weight", weight), (select(which(), x) for x in (new, old))
        value, old, turn = pipe.step(
            value=parts(select(order.from_training, [new, old])), old=old, phasor=turn
        )
        held_old = pipe.hold("old", old)
        turned = rotated(pipe, value, turn, lambda: held_weight.at(pipe.depth), tracking_of(design).rotation)
        send(m, self.compared, valid(), old=held_old())
        m.d.comb += assign([self.compared.p.new], [turned])
        word = gather_rows(pipe, written.word.shape(), [turned])
        assert pipe.depth == STAGES
        send(m, elastic.input, ends() & order.sends, word=word, last=is_last())
        has_left = fires(self.output) & self.output.p.last
        m.d.sync += self.done.eq(Mux(order.sends, has_left, ends() & is_last()))
        return m
