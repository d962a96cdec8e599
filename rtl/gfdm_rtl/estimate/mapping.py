"""What Yosys makes of a multiplier, a memory and a delay line on each family."""

import functools
import math
from collections.abc import Iterator
from typing import NamedTuple

from gfdm_rtl.estimate.inventory import Inventory, Memory, Product, Read
from gfdm_rtl.synthesis.report import Area

_BYTE = 9  # of a block RAM's write enables
_SLICE_BITS = 18  # of each part of an operand that is too wide
_LEAST_OPERAND = 2
_SOFT_SLICE = 3  # adder bits for each bit of a slice that is too thin for a multiplier


class Shape(NamedTuple):
    """One way to use a memory cell. Yosys takes the least `cost`, of which `by_width` is for bits in use."""

    depth: int
    width: int
    cost: float
    area: Area
    by_width: float = 0


class Rules(NamedTuple):
    operands: tuple[int, int]  # the most bits
    only_signed: bool
    least_product: int
    lut_inputs: int
    shift_register: int | None  # the stages that one LUT can hold
    multiplier_registers: int | None  # about the bits that Yosys can move into one
    shapes: tuple[Shape, ...]


def _block_rams(count: int, cost: int, widths: tuple[int, ...]) -> Iterator[Shape]:
    return (Shape(count * 16384 >> n, width, cost, Area(block_rams=count)) for n, width in enumerate(widths))


_WIDTHS = (1, 2, 4, 9, 18, 36, 72)
RULES = {
    "ecp5": Rules(
        (18, 18), False, 0, 4, None, None, (Shape(16, 4, 4, Area(luts=6)), *_block_rams(1, 128, _WIDTHS[:-1]))
    ),
    "xc7": Rules(
        (25, 18),
        True,
        9,
        6,
        32,
        100,
        (
            Shape(32, 6, 8, Area(luts=4), 7),
            Shape(64, 3, 8, Area(luts=4), 7),
            Shape(128, 1, 8, Area(luts=4), 8),
            *_block_rams(1, 129, _WIDTHS[:-1]),
            *_block_rams(2, 257, _WIDTHS),
        ),
    ),
}


class Counted(NamedTuple):
    """`whole` is known. The rest become LUTs or flip-flops by the fitted weights."""

    whole: Area
    adders: float
    muxes: float
    registers: float
    product_adders: float
    product_registers: float
    loose_registers: float  # of products, with no room in their multipliers
    shift_luts: int  # for delay lines, if nothing reads their middle
    shift_bits: int  # in those


def counted(logic: Inventory, family: str) -> Counted:
    rules, adders, registers = RULES[family], logic.adders, logic.registers
    luts = flip_flops = multipliers = sliced = block_rams = shift_luts = shift_bits = 0
    for product, count in logic.products.items():
        hard, soft_bits = multipliers_for(product, family)
        multipliers, adders = multipliers + count * hard, adders + count * soft_bits
        sliced += count * (hard > 1) * (product.a + product.b)  # its register is behind an adder
    for memory, count in logic.memories.items():
        area = memory_area(memory, family)
        luts, flip_flops = luts + count * area.luts, flip_flops + count * area.flip_flops
        block_rams += count * area.block_rams
    for stages, bits in logic.delays.items():
        if rules.shift_register and stages >= 3:
            shift_luts += bits * math.ceil(stages / rules.shift_register)
            shift_bits += bits * stages
        else:
            registers += bits * stages
    whole, room = Area(luts, flip_flops, multipliers, block_rams), rules.multiplier_registers
    loose = max(logic.product_registers - room * multipliers, sliced) if room else 0
    return Counted(
        whole,
        adders,
        logic.muxes,
        registers + loose,
        logic.product_adders,
        logic.product_registers - loose,
        loose,
        shift_luts,
        shift_bits,
    )


@functools.cache
def multipliers_for(product: Product, family: str) -> tuple[int, int]:
    """The hard multipliers, and the bits of the adders that join them or stand in for one."""
    rules = RULES[family]
    sizes = sorted((product.a, product.b), reverse=True)
    if sizes[1] < _LEAST_OPERAND or sum(sizes) < rules.least_product:
        return 0, product.a * product.b
    a, b = (
        _slices(bits + (rules.only_signed > product.signed), most, rules.only_signed)
        for bits, most in zip(sizes, rules.operands, strict=True)
    )
    soft = [x * y for x in a for y in b if min(x, y) < _LEAST_OPERAND or x + y < rules.least_product]
    return len(a) * len(b) - len(soft), (len(a) * len(b) - 1) * sizes[0] + _SOFT_SLICE * sum(soft)


def _slices(bits: int, most: int, only_signed: bool) -> list[int]:
    step = _SLICE_BITS - only_signed
    count = max(math.ceil((bits - most) / step), 0)
    return [_SLICE_BITS] * count + [bits - count * step]


@functools.cache
def memory_area(memory: Memory, family: str) -> Area:
    """By the costs of Yosys's `memory_libmap`."""
    (depth, width, read), rules = memory, RULES[family]
    is_table, lut_bits, ways = (
        read == Read.TABLE,
        1 << rules.lut_inputs,
        rules.lut_inputs // 2 + (rules.lut_inputs > 4),
    )
    register = width * (read != Read.AT_ONCE)
    options = [(float(depth * width), Area(width * (depth - 1) // (ways - 1), depth * width + register))]
    if is_table:
        options = [(depth * width / lut_bits, Area(width * math.ceil(depth / lut_bits), register))]
    if read == Read.BLOCK:
        options = []
    for shape in rules.shapes:
        is_block = shape.area.block_rams > 0
        if read in ((Read.AT_ONCE,) if is_block else (Read.TABLE, Read.BLOCK)):
            continue
        rows, unit = math.ceil(depth / shape.depth), 1 if is_table else min(shape.width, _BYTE)
        cells = math.ceil(rows * math.ceil(width / unit) * unit / shape.width)
        cost = (shape.cost - shape.by_width) * cells + shape.by_width * rows * width / shape.width
        cost += (width * (rows - 1) + rows * (rows > 1 and not is_table)) / 2
        luts = cells * shape.area.luts + math.ceil(width * (rows - 1) / (ways - 1))
        options.append((cost, Area(luts, register * (not is_block), 0, cells * shape.area.block_rams)))
    return min(options, key=lambda option: option[0])[1]
