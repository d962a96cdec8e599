"""`fixed.fft` with a transform in each element. Row 2n is a real part, and row 2n + 1 its imaginary part."""

import numpy as np
from numba.extending import register_jitable

from gfdm_model.arithmetic.arrays import Array, Codes
from gfdm_model.arithmetic.kernel import kernel
from gfdm_model.design.design import Design
from gfdm_model.parts.sphere.fast.simd import SIMD_WIDTH, Simd, get, put
from gfdm_model.parts.sphere.fast.tables import Rounder, Tables, outside, rounded, rounder


def fft(design: Design, tables: Tables, samples: Codes) -> tuple[Array, Array]:
    """Samples [block, receive, prefix + D, 2] to [batch, 2D, element] in stream order.

    Transform block·R + r is in element order through the batches. Also says which blocks overflowed.
    """
    element_type = tables.block_type
    transforms = samples.reshape(-1, 2 * design.block_samples)
    batches = -(-len(transforms) // SIMD_WIDTH)
    values: Array = np.empty((batches, 2 * design.block_size, SIMD_WIDTH), element_type)
    overflows: Array = np.zeros((batches, SIMD_WIDTH), element_type)
    _load(transforms, values)
    for length, radix, twiddles, step in tables.fft_passes:
        run = _odd_pass if radix % 2 else _even_pass
        run(values, length, radix, twiddles, rounder(step, element_type), overflows)
    by_block = overflows.ravel()[: len(transforms)].reshape(len(samples), -1)
    return values, np.asarray(by_block.any(axis=1))


@kernel
def _load(transforms: Codes, values: Array) -> None:
    batches, rows, _ = values.shape
    skipped = transforms.shape[1] - rows
    for batch in range(batches):
        used = min(len(transforms) - batch * SIMD_WIDTH, SIMD_WIDTH)
        for row in range(rows):
            put(values, batch * rows + row, 0)
            for element in range(used):
                values[batch, row, element] = transforms[batch * SIMD_WIDTH + element, skipped + row]


@register_jitable
def _turned(re: Simd, im: Simd, twiddles: Codes, turn: int) -> tuple[Simd, Simd]:
    cos, sin = twiddles[turn, 0], twiddles[turn, 1]
    return re * cos - im * sin, re * sin + im * cos


@register_jitable
def _store(values: Array, at: int, parts: tuple[Simd, Simd], step: Rounder) -> Simd:
    re, im = rounded(parts[0], step), rounded(parts[1], step)
    put(values, at, re)
    put(values, at + 1, im)
    return outside(re, step) | outside(im, step)


@kernel
def _even_pass(
    values: Array, length: int, radix: int, twiddles: Codes, step: Rounder, overflows: Array
) -> None:
    batches, rows, _ = values.shape
    span = length // radix
    gap = 2 * span
    for batch in range(batches):
        bad = get(overflows, batch)
        for run in range(batch * rows, (batch + 1) * rows, 2 * length):
            for n in range(span):
                at = run + 2 * n
                a_re, a_im = get(values, at), get(values, at + 1)
                b_re, b_im = get(values, at + gap), get(values, at + gap + 1)
                if radix == 4:
                    c_re, c_im = get(values, at + 2 * gap), get(values, at + 2 * gap + 1)
                    d_re, d_im = get(values, at + 3 * gap), get(values, at + 3 * gap + 1)
                    e_re, e_im, f_re, f_im = a_re - c_re, a_im - c_im, b_im - d_im, d_re - b_re
                    third, fourth = (e_re + f_re, e_im + f_im), (e_re - f_re, e_im - f_im)
                    if span > 1:
                        third = _turned(third[0], third[1], twiddles, n)
                        fourth = _turned(fourth[0], fourth[1], twiddles, 3 * n)
                    bad |= _store(values, at + 2 * gap, third, step) | _store(
                        values, at + 3 * gap, fourth, step
                    )
                    a_re, a_im, b_re, b_im = a_re + c_re, a_im + c_im, b_re + d_re, b_im + d_im
                first, second = (a_re + b_re, a_im + b_im), (a_re - b_re, a_im - b_im)
                if span > 1:
                    first = _turned(first[0], first[1], twiddles, 0)
                    second = _turned(second[0], second[1], twiddles, n * radix // 2)
                bad |= _store(values, at, first, step) | _store(values, at + gap, second, step)
        put(overflows, batch, bad)


@kernel
def _odd_pass(
    values: Array, length: int, radix: int, twiddles: Codes, step: Rounder, overflows: Array
) -> None:
    batches, rows, _ = values.shape
    run = np.empty((2 * radix, SIMD_WIDTH), values.dtype)
    for batch in range(batches):
        bad = get(overflows, batch)
        for start in range(batch * rows, (batch + 1) * rows, 2 * length):
            for row in range(2 * radix):
                put(run, row, get(values, start + row))
            for index in range(radix):
                re, im = _turned(get(run, 0), get(run, 1), twiddles, 0)
                for n in range(1, radix):
                    term = _turned(get(run, 2 * n), get(run, 2 * n + 1), twiddles, n * index % radix)
                    re, im = re + term[0], im + term[1]
                bad |= _store(values, start + 2 * index, (re, im), step)
        put(overflows, batch, bad)
