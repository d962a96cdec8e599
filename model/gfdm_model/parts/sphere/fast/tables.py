"""The quantise steps in the form that elements use, and the narrowest elements in which a design is exact."""

import functools
from typing import Any, NamedTuple

import numpy as np
from numba.extending import register_jitable

from gfdm_model.arithmetic.quantise import FIX, FLOOR, HALF_EVEN, HALF_UP, ROUND, Step, quantise
from gfdm_model.design.design import Design
from gfdm_model.design.prototype import subcarrier_bins
from gfdm_model.design.signals import new_tally
from gfdm_model.design.steps import per_design
from gfdm_model.parts.frontend.fft import fft_passes, stream_positions
from gfdm_model.parts.sphere.children import search_steps
from gfdm_model.parts.sphere.fast.simd import SIMD_WIDTH, Simd
from gfdm_model.parts.sphere.inverse_root import root_steps
from gfdm_model.parts.sphere.matrix import matrix_steps
from gfdm_model.parts.sphere.qr_steps import qr_steps
from gfdm_model.parts.sphere.rotation import rotation_step


class Rounder(NamedTuple):
    """Each rule adds `bias` and then `value >> tested_bit & mask`, before the low bits are dropped."""

    up: int
    down: int
    bias: int
    tested_bit: int
    mask: int
    low: int
    high: int


@functools.lru_cache(maxsize=1024)
def rounder(step: Step, element_type: Any) -> Rounder:
    if step.shift <= 0:
        return Rounder(-step.shift, 0, 0, 0, 0, step.low, step.high)
    half, sign_bit = 1 << step.shift - 1, np.iinfo(element_type).bits - 1
    addends = {
        FLOOR: (0, 0, 0),
        HALF_UP: (half, 0, 0),
        HALF_EVEN: (half - 1, step.shift, 1),
        ROUND: (half, sign_bit, -1),
        FIX: (0, sign_bit, 2 * half - 1),
    }
    return Rounder(0, step.shift, *addends[step.rounding], step.low, step.high)


@register_jitable
def rounded(value: Simd, step: Rounder) -> Simd:
    """For elements or for one integer."""
    return (value << step.up) + step.bias + (value >> step.tested_bit & step.mask) >> step.down


@register_jitable
def outside(code: Simd, step: Rounder) -> Simd:
    """Not zero in the elements that overflow."""
    return code - step.low & ~(step.high - step.low)


def _element_type(cases: list[tuple[int, Step]]) -> Any:
    """Each case is the largest magnitude that a step can be given while nothing before it has overflowed."""
    for largest, step in cases:
        up, down, bias, *_ = rounder(step, np.int64)
        if max((largest << up) + bias + 1, 2 << down, step.high - step.low) >= 1 << 31:
            return np.int64
    return np.int32


class Tables:
    def __init__(self, design: Design) -> None:
        search = search_steps(design)
        self.fft_passes, self.matrix, self.qr = fft_passes(design), matrix_steps(design), qr_steps(design)
        self.root, self.root_table = root_steps(design)
        self._largest = {name: max(-spec.low, spec.high) for name, spec in design.formats.items()}
        self.channel_type, self.block_type = self._channel_type(design), self._block_type(design)

        # The last group is filled up with copies of the last subcarrier.
        self.groups = -(-design.active_count // SIMD_WIDTH)
        subcarriers = np.minimum(np.arange(self.groups * SIMD_WIDTH), design.active_count - 1)
        bins = subcarrier_bins(design)[subcarriers].reshape(self.groups, SIMD_WIDTH, -1).swapaxes(1, 2)
        # [group, i, element]: where a bin's real part lies in one response, and in one transform of a batch
        self.bins = np.ascontiguousarray(2 * bins, self.channel_type)
        positions = stream_positions(design.block_size)[bins]
        self.positions = np.ascontiguousarray(2 * SIMD_WIDTH * positions, self.block_type)

        # A leaf below this metric has met no overflow on its way.
        rail = quantise(search.residual.high**2, search.square, new_tally())
        self.clean_below = min(rail, search.accumulate.high)

    def _channel_type(self, design: Design) -> Any:
        largest, steps, rows = self._largest, self.qr, design.qr_rows
        column, q, r = largest["column"], largest["q"], largest["r"]
        update = (column << steps.column_shift) + (2 * q * r << steps.product_shift)
        exact = Step(0, 0, 0, FLOOR, 0, 0)
        cases = [
            (2 * largest["response"] * int(np.abs(self.matrix.weights).max()), self.matrix.entry),
            (largest["matrix"], steps.load),
            (2 * design.rows * column**2, steps.measure),
            ((2 * rows - design.regularise) * column**2, exact),  # a pivot's σ is real
            (2 * r**2, steps.downdate),
            (int(self.root_table.max()) << self.root.offset_bits, self.root.step),
            (1 << self.root.mantissa_bits + design.formats["inverse_root"].fraction + 1, steps.diagonal),
            (column * largest["inverse_root"], steps.normalise),
            (2 * rows * q * column, steps.project),
            (update, steps.update),
        ]
        return _element_type(cases)

    def _block_type(self, design: Design) -> Any:
        largest, steps = self._largest, search_steps(design)
        cases, value = [], largest["samples"]
        for _, radix, twiddles, step in self.fft_passes:
            cases.append((radix * value * int(np.abs(twiddles).sum(axis=1).max(initial=1)), step))
            value = -step.low
        interference = 2 * design.levels * design.constellation.peak * largest["r"]
        cases += [
            (2 * design.rows * largest["q"] * largest["spectrum"], rotation_step(design)),
            ((largest["rotated"] << steps.rotated_shift) + (interference << steps.r_shift), steps.residual),
            (largest["residual"] ** 2, steps.square),
            (8 * largest["metric"], steps.accumulate),
        ]
        return _element_type(cases)


tables_of = per_design(Tables)
