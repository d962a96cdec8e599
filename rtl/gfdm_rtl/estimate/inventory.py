"""The inventory of a unit, with one method for each primitive of the RTL."""

import math
from collections import Counter
from collections.abc import Hashable, Sequence
from enum import Enum
from typing import NamedTuple

from gfdm_model.arithmetic.arrays import Codes
from gfdm_model.arithmetic.quantise import FLOOR, HALF_UP, Step
from gfdm_model.chain.ports import Port
from gfdm_model.design.design import Design
from gfdm_rtl.primitives.arithmetic import MULTIPLIER_BITS
from gfdm_rtl.primitives.sharing import turns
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
    """Of a shared multiplier. Equal ones share their registers."""

    name: Hashable
    bits: int
    signed: bool = True
    constant: int | None = None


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

    def in_turn(self, operands: Sequence[Sequence[Operand]]) -> None:
        """The registers that show each of these sequences to a shared unit."""
        chains = {tuple(each[first:]) for each in operands for first in range(len(each))}
        for chain in chains - {
            tuple(each[n:]) for each in operands if len(set(each)) == 1 for n in range(1, len(each))
        }:
            if len(set(chain)) > 1:
                self.mux_stage(max(each.bits for each in chain))
            elif chain[0].constant is None:
                self.product_registers += chain[0].bits

    def shared_products(self, jobs: Sequence[tuple[Operand, Operand]], interval: int) -> None:
        """`SharedPipeline.sums_of_products`, without the sums."""
        count = turns(len(jobs), interval)
        units = [list(zip(*jobs[first : first + count], strict=True)) for first in range(0, len(jobs), count)]
        self.in_turn([operands for unit in units for operands in unit])
        for left, right in units:
            signed = any(each.signed for each in (*left, *right))
            a, b = (max(each.bits + (signed > each.signed) for each in side) for side in (left, right))
            constant = right[0].constant if len(set(right)) == 1 else None
            if constant is not None:
                b -= (constant & -constant).bit_length() - 1
            if constant is None or constant.bit_count() > 1:
                self.multiply(1, a, b, signed=signed)
                self.product_registers += a + b
            else:
                b = 0
                self.registers += 2 * a
            self.registers += (a + b) * (len(left) - 1)
