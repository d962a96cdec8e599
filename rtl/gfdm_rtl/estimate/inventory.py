"""The inventory of a unit, with one method for each primitive of the RTL."""

import math
from collections import Counter
from collections.abc import Callable, Hashable, Sequence
from enum import Enum
from typing import NamedTuple

from gfdm_model.arithmetic.arrays import Codes
from gfdm_model.arithmetic.quantise import FLOOR, HALF_UP, Step
from gfdm_model.chain.ports import Port
from gfdm_model.design.design import Design
from gfdm_rtl.primitives.arithmetic import MULTIPLIER_BITS, tree_stages
from gfdm_rtl.primitives.sharing import QUANTISE_STAGES, spare_stride, turns
from gfdm_rtl.primitives.streams import FLAGS

FLAG_BITS = FLAGS.size
_CHAIN_ENDS = 3  # what a carry chain costs beside its bits
_GATE_INPUTS = 3  # that each LUT adds to a wide AND or OR


class Read(Enum):
    CLOCKED = 0
    AT_ONCE = 1
    TABLE = 2  # clocked, and never written
    BLOCK = 3  # clocked, and kept in block RAM whatever its size


class Memory(NamedTuple):
    depth: int
    width: int
    read: Read


class Product(NamedTuple):
    a: int
    b: int
    signed: bool = True


class Operand(NamedTuple):
    """Of a shared unit. Equal ones share their registers."""

    name: Hashable
    bits: int
    signed: bool = True
    constant: int | None = None


Unit = Callable[[list[Operand]], int]  # lists one lane, and gives the bits of its results


def widths_of(design: Design) -> dict[str, int]:
    return {name: spec.width for name, spec in design.formats.items()}


def port_bits(port: Port) -> int:
    """Without the padding."""
    return sum(each.entries * each.stage.parts * each.stage.format.width for each in port.fields)


def index_bits(size: int) -> int:
    return max(size - 1, 1).bit_length()


def table_bits(codes: Codes) -> int:
    """Of one part of a `constant_table`."""
    return max(int(codes.max()), int(~codes.min()), 1).bit_length() + 1


def code_bits(step: Step) -> int:
    return (step.high - step.low).bit_length()


class Inventory:
    """The plain counts are in bits. `muxes` are two-way choices, and other gates of about that size."""

    def __init__(self) -> None:
        self.registers = self.adders = self.muxes = 0.0
        self.product_registers = self.product_adders = 0.0  # beside a multiplier, which may take them in
        self.delays = Counter[int]()  # bits, by their stages
        self.products, self.memories = Counter[Product](), Counter[Memory]()
        self._built: set[Hashable] = set()

    def include(self, other: "Inventory", copies: int = 1) -> None:
        self.registers += copies * other.registers
        self.adders += copies * other.adders
        self.muxes += copies * other.muxes
        self.product_registers += copies * other.product_registers
        self.product_adders += copies * other.product_adders
        self.delays.update({key: copies * count for key, count in other.delays.items()})
        self.products.update({key: copies * count for key, count in other.products.items()})
        self.memories.update({key: copies * count for key, count in other.memories.items()})

    def delay(self, bits: int, stages: int, interval: int = 1) -> None:
        if interval == 1:
            self.delays[max(stages, 0)] += bits
        else:
            self.registers += bits * math.ceil(stages / interval)

    def add(self, count: float, bits: int) -> None:
        """Adders or comparators."""
        self.adders += count * (bits + _CHAIN_ENDS)

    def add_stage(self, count: float, bits: int) -> None:
        self.add(count, bits)
        self.registers += count * bits

    def mux_stage(self, bits: float, ways: int = 2) -> None:
        self.muxes += bits * (ways - 1)
        self.registers += bits

    def least(self, count: float, bits: int) -> None:
        """Stages that each keep the smaller of two values."""
        self.add(count, bits)
        self.mux_stage(count * bits)

    def sums(self, count: int, terms: int, bits: int) -> int:
        """Adder trees. Returns the bits of a sum."""
        while terms > 1:
            self.registers += count * (terms % 2) * bits
            bits += 1
            self.add_stage(count * (terms // 2), bits)
            terms -= terms // 2
        return bits

    def counters(self, *sizes: int) -> None:
        for size in sizes:
            if size > 1:
                self.mux_stage(index_bits(size) + 2)
                self.add(size > 4, index_bits(size))

    def quantisers(self, count: int, bits: int, step: Step) -> None:
        """From exact values of so many bits, without any register."""
        kept, code = max(bits - step.shift, 1), code_bits(step)
        if step.shift > 0 and step.rounding != FLOOR:
            self.add(count, kept + 1)
            self.muxes += count * (step.rounding != HALF_UP) * step.shift / _GATE_INPUTS
            kept += 1
        if kept > code:
            self.muxes += count * (2 * (kept - code + 1) / _GATE_INPUTS + code * (not step.wraps))

    def quantise_stages(self, count: int, bits: int, step: Step, stages: int = 1) -> None:
        """With a register behind them; and with two `stages` one between rounding and saturation."""
        self.quantisers(count, bits, step)
        self.registers += count * (code_bits(step) + 1 + (stages - 1) * max(bits - step.shift + 1, 1))

    def memory(self, depth: int, width: int, read: Read = Read.CLOCKED, count: int = 1) -> None:
        if width and count:
            self.memories[Memory(max(depth, 2), width, read)] += count

    def fetched(self, depth: int, width: int, read: Read = Read.CLOCKED, count: int = 1) -> None:
        self.memory(depth, width, read, count)
        self.registers += count * width

    def fifo(self, depth: int, width: int) -> None:
        self.memory(depth, width, Read.AT_ONCE)
        self.counters(depth, depth, depth + 1)

    def elastic(self, depth: int, width: int) -> None:
        """`width` is without the flags."""
        self.fifo(depth, width + FLAG_BITS)
        self.counters(depth + 1)

    def slots(self, count: int) -> None:
        self.counters(count, count, count + 1, count + 1)
        self.mux_stage(count * FLAG_BITS, 3)

    def channel_banks(self, channel_beats: int, block_beats: int, count: int) -> None:
        self.counters(channel_beats, block_beats, *[count - 1] * 5)
        self.mux_stage((count + 1) * FLAG_BITS, 3)

    def multiply(self, count: int, a: int, b: int, *, signed: bool = True) -> None:
        """With a register for each product."""
        self.products[Product(a, b, signed)] += count
        self.product_registers += count * (a + b)

    def complex_products(self, count: int, a: int, b: int, different_b: int) -> int:
        """Returns the bits of a result's parts."""
        if max(a, b) < MULTIPLIER_BITS:
            self.multiply(count, a + 1, b)
            self.multiply(2 * count, a, b + 1)
            self.product_adders += count * (a + 1 + _CHAIN_ENDS) + 2 * different_b * (b + 1 + _CHAIN_ENDS)
            self.product_registers += count * (3 * a + 1) + different_b * (3 * b + 2)
        else:
            self.multiply(4 * count, a, b)
            self.product_registers += 2 * (count * a + different_b * b)
        self.product_sums(2 * count, a + b + 1)
        return a + b + 1

    def product_sums(self, count: int, bits: int) -> None:
        self.product_adders += count * (bits + _CHAIN_ENDS)
        self.product_registers += count * bits

    def is_new(self, *key: Hashable) -> bool:
        """Yosys merges copies of the same logic."""
        is_new = key not in self._built
        self._built.add(key)
        return is_new

    def share(self, jobs: Sequence[Sequence[Operand]], interval: int, unit: Unit, stride: int = 1) -> None:
        """`SharedPipeline.share`."""
        count = turns(len(jobs), interval // stride)
        if count > 1:
            self.registers += sum(x.bits for x in {x for job in jobs for x in job} if x.constant is None)
        for first in range(0, len(jobs), count):
            operands = [self._in_turn(each) for each in zip(*jobs[first : first + count], strict=True)]
            results = unit(operands)
            self.registers += results * (count - 1)

    def _in_turn(self, values: Sequence[Operand]) -> Operand:
        if len(set(values)) == 1:
            return values[0]
        signed = any(each.signed for each in values)
        bits = max(each.bits + (signed > each.signed) for each in values)
        if self.is_new("turn", *values):
            self.muxes += bits * max(len({each for each in values if each.constant is None}) - 1, 1 / 2)
        return Operand(tuple(values), bits, signed)

    def sums_of_products(
        self,
        groups: Sequence[Sequence[tuple[Operand, Operand]]],
        interval: int,
        finish: Callable[[int], int] = int,
        *,
        signs_differ: bool = False,
    ) -> int:
        """As a `SharedPipeline` has them. Returns the bits of a sum, which `finish` turns to its result's."""
        terms = len(groups[0])
        stride, exact = spare_stride(len(groups), interval, terms), max(a.bits + b.bits for a, b in groups[0])

        def unit(operands: list[Operand]) -> int:
            self.share([operands[n : n + 2] for n in range(0, len(operands), 2)], stride, self._product)
            self.muxes += exact * signs_differ * (turns(len(groups), interval) > 1)
            return finish(self.sums(1, terms, exact))

        self.share([[x for pair in group for x in pair] for group in groups], interval, unit, stride)
        return exact + tree_stages(terms)

    def quantised(self, bits: int, step: Step) -> int:
        """One value in a `SharedPipeline`. Returns the bits of its code."""
        self.quantise_stages(1, bits, step, QUANTISE_STAGES)
        return code_bits(step)

    def _product(self, pair: list[Operand]) -> int:
        signed, constant = any(each.signed for each in pair), pair[1].constant
        a, b = (each.bits + (signed > each.signed) for each in pair)
        self.product_registers += sum(x.bits for x in pair if x.constant is None and self.is_new("factor", x))
        if constant is not None and constant.bit_count() == 1:
            self.registers += 2 * a
            return a
        if constant is not None:
            b -= (constant & -constant).bit_length() - 1
        self.multiply(1, a, b, signed=signed)
        self.product_registers += a + b
        return a + b
