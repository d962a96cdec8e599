"""From labels and known values to a block's bins."""

import numpy as np
from amaranth import Cat, Const, Module, Mux, Signal, Value, signed
from amaranth.lib import data, stream, wiring
from amaranth.lib.wiring import In, Out

from gfdm_model.design.design import Design
from gfdm_model.parts.transmitter.layout import Kind, layout_of
from gfdm_model.parts.transmitter.packet import HEADER_BITS
from gfdm_model.parts.transmitter.units import POINT_BITS, mixing_of
from gfdm_rtl.parts.transmitter.blocks import BLOCK
from gfdm_rtl.parts.transmitter.mapper import label_writes
from gfdm_rtl.primitives.arithmetic import (
    PRODUCT_STAGES,
    Complex,
    assign,
    complex_layout,
    complex_sums,
    constant_table,
    parts,
    products,
    quantise_all,
    tree_stages,
)
from gfdm_rtl.primitives.indexing import Counter, address, index_range, select
from gfdm_rtl.primitives.pipeline import Held, Pipeline, named
from gfdm_rtl.primitives.ram import FETCH_STAGES, Ram
from gfdm_rtl.primitives.streams import FLAGS, elastic_output

LABEL_SLOTS = 2


def terms_at_once(design: Design) -> int:
    """Of a bin's M products. A bin takes no more than `clocks_per_sample`."""
    size = design.subsymbols
    return next(n for n in range(1, size + 1) if size % n == 0 and size // n <= design.clocks_per_sample)


def bin_clocks(design: Design) -> int:
    return design.subsymbols // terms_at_once(design)


def spreader_stages(design: Design) -> int:
    return 2 * FETCH_STAGES + 2 + PRODUCT_STAGES + tree_stages(terms_at_once(design)) + 2


def spreader_places(design: Design) -> int:
    return spreader_stages(design) // bin_clocks(design) + 3


def values_stream(design: Design, signal: str) -> stream.Signature:
    """As the FFT takes and gives them."""
    values = data.ArrayLayout(complex_layout(design.formats[signal].width), design.transmit)
    return stream.Signature(data.StructLayout({"values": values, "flags": FLAGS}))


def bin_table(design: Design) -> tuple[data.StructLayout, list[dict[str, int]]]:
    """What each bin carries."""
    layout = layout_of(design)
    rows = [{"sign": sign} for sign in layout.bin_signs.tolist()]
    for number, k in enumerate(layout.tones):
        rows[k]["tone"] = 1 << number % design.transmit
    for k in layout.pilot_bins:
        rows[k]["is_active"] = 1
    for number, ((subcarrier, row), k) in enumerate(np.ndenumerate(layout.data_bins)):
        rows[k] |= {
            "is_active": 1,
            "has_data": 1,
            "subcarrier": subcarrier,
            "row": row,
            "header_bit": number % HEADER_BITS,
        }
    fields = {
        "sign": 1,
        "tone": design.transmit,
        "is_active": 1,
        "has_data": 1,
        "header_bit": range(HEADER_BITS),
    }
    places = {"subcarrier": index_range(len(layout.data_bins)), "row": index_range(design.subsymbols)}
    return data.StructLayout(fields | places), rows


class Spreader(wiring.Component):
    """Makes each bin in rising order, as the sum of M integer points times their constants.

    A known bin is one point of 1, j, -1 or -j, whose row of constants has only a first entry.
    """

    def __init__(self, design: Design) -> None:
        self._design, self._terms, self._clocks = design, terms_at_once(design), bin_clocks(design)
        self.latency_text = str(spreader_stages(design) + self._clocks)
        super().__init__(
            {
                "block": In(stream.Signature(BLOCK)),
                "writes": In(label_writes(design)),
                "write_slot": In(1),
                "read_slot": In(1),
                "bins": Out(values_stream(design, "bins")),
            }
        )

    def elaborate(self, platform: object) -> Module:
        m, design = Module(), self._design
        elastic = elastic_output(m, self.bins, spreader_places(design))
        # The block's settings are read some stages on, so it is kept until its last bin has passed them.
        is_made = Signal()
        chunk, _ = elastic.burst(m, "chunk", self._clocks, self.block.valid & ~is_made)
        k = Counter(m, "bin", design.block_size, chunk.wraps)
        pipe = Pipeline(m)
        ends, sends = pipe.hold_valid(k.wraps, "ends"), pipe.hold_valid(chunk.wraps, "sends")
        chunks, numbers = pipe.hold("chunk", chunk.value), pipe.hold("bin", k.value[:2])
        layout, rows = bin_table(design)
        entry = pipe.hold("entry", Ram(m, "bin_table", layout, len(rows), rows).fetch(pipe, k.value))
        points, constants = self._operands(pipe, entry, chunks, numbers)
        m.d.comb += self.block.ready.eq(ends())
        m.d.sync += is_made.eq((is_made | k.wraps) & ~ends())

        terms = products(pipe, [pair for own in points for pair in zip(own, constants, strict=True)])
        exact = complex_sums(pipe, [terms[n : n + self._terms] for n in range(0, len(terms), self._terms)])
        width = len(exact[0].re) + tree_stages(self._clocks)
        totals = Signal(
            data.ArrayLayout(complex_layout(width), design.transmit), name="totals", reset_less=True
        )
        carries = chunks() != 0 if self._clocks > 1 else 0
        running = (
            Complex(*(Mux(carries, old, 0) + new for old, new in zip(parts(total), each, strict=True)))
            for total, each in zip(totals, exact, strict=True)
        )
        m.d.sync += assign(totals, running)
        pipe.step()
        codes = pipe.step(code=quantise_all(m, map(parts, totals), mixing_of(design).step)[0])
        assert pipe.depth == spreader_stages(design)
        m.d.comb += [elastic.input.valid.eq(sends()), *assign(elastic.input.p["values"], codes)]
        return m

    def _operands(
        self, pipe: Pipeline, entry: Held, chunk: Held, k: Held
    ) -> tuple[list[list[Complex]], list[Complex]]:
        """Each antenna's points, and their constants."""
        m, design, block, size = pipe.m, self._design, self.block.p, self._design.subsymbols
        is_short, codes = block.kind == Kind.SHORT, mixing_of(design).codes
        carries = pipe.hold("carries", entry().has_data & (block.kind == Kind.PAYLOAD))
        own_row = address((block.modulation, len(design.modulations)), (entry().row, size))
        row = Mux(carries(), own_row, Mux(is_short, len(codes) - 1, len(codes) - 2))
        carried = (
            entry().has_data & (block.kind == Kind.HEADER) & block.header.bit_select(entry().header_bit, 1)
        )
        row, place, sign = pipe.step(
            row=row,
            place=self._place(self.read_slot, chunk(), entry().subcarrier),
            sign=entry().sign ^ (~is_short & block.polarity) ^ carried,
        )
        signs, words = (
            pipe.hold("sign", sign),
            [ram.fetch(pipe.branch(), place) for ram in self._label_memories(m)],
        )
        shape, entries = constant_table(codes.reshape(-1, 2))
        chunks = [entries[n : n + self._terms] for n in range(0, len(entries), self._terms)]
        table = Ram(m, "mixing", data.ArrayLayout(shape, self._terms), len(chunks), chunks)
        constants = table.fetch(pipe, address((row, len(codes)), (chunk(), self._clocks)))

        points, quarters = [], 4 // layout_of(design).training_blocks
        for antenna in range(design.transmit):
            turn = Mux(
                is_short,
                0,
                select((block.number + k())[:2], [Const(antenna * n * quarters % 4, 2) for n in range(4)]),
            )
            turn = named(m, f"turn{antenna}", turn ^ signs() << 1)
            is_known = Mux(is_short, entry().tone[antenna], entry().is_active)
            known = [
                Mux(is_known, select(turn, map(_point, each)), _point(0))
                for each in ((1, 0, -1, 0), (0, 1, 0, -1))
            ]
            own = ([self._amplitude(word[antenna][axis::2]) for axis in range(2)] for word in words)
            points.append(
                [Complex(*(Mux(carries(), x, y) for x, y in zip(each, known, strict=True))) for each in own]
            )
        return pipe.step(point=points, constant=[parts(each) for each in constants])

    def _amplitude(self, bits: Value) -> Value:
        """Of one axis's bits, the first of which is the lowest."""
        options = [
            select(bits[: qam.axis_bits][::-1], map(_point, qam.amplitudes.tolist()))
            for qam in self._design.constellations
        ]
        return select(self.block.p.modulation, options)

    def _place(self, slot: Value, chunk: Value, subcarrier: Value) -> Value:
        return Cat(slot, address((chunk, self._clocks), (subcarrier, len(self._design.data_subcarriers))))

    def _label_memories(self, m: Module) -> list[Ram]:
        """One for each of the terms that are taken at once."""
        written, size, rams = self.writes.p, self._design.subsymbols, []
        chunk = select(
            written.subsymbol, [Const(n // self._terms, index_range(self._clocks)) for n in range(size)]
        )
        place = named(m, "written_place", self._place(self.write_slot, chunk, written.subcarrier))
        for term in range(self._terms):
            depth = LABEL_SLOTS * self._clocks * len(self._design.data_subcarriers)
            rams.append(Ram(m, f"labels{term}", written.labels.shape(), depth))
            is_own = written.subsymbol.matches(*range(term, size, self._terms))
            rams[-1].write(place, written.labels, self.writes.valid & is_own)
        return rams


def _point(value: int) -> Const:
    return Const(value, signed(POINT_BITS))
