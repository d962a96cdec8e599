"""Prefix removal and the FFT, as a streaming radix-2² pipeline computes it.

Decimation in frequency: radix-4 passes, then one of radix 2 if needed, then one of radix 3 or 5. Within a
pass the sums and the product with the twiddle are exact, and the result is quantised once.
"""

import functools
import itertools
from collections.abc import Mapping
from typing import NamedTuple

import numpy as np

from gfdm_model.arithmetic.arrays import Codes
from gfdm_model.arithmetic.kernel import inline_kernel, inner_kernel, kernel
from gfdm_model.arithmetic.quantise import Step, quantise
from gfdm_model.chain.ports import Packer, Port, Ports
from gfdm_model.chain.stage import Rate, Stage
from gfdm_model.chain.unit import Sections, Table, Unit
from gfdm_model.design.design import Design
from gfdm_model.design.steps import StepMaker, per_design
from gfdm_model.design.values import fft_shift
from gfdm_model.errors import InputError
from gfdm_model.parts.frontend.framer import without_prefix


class FftPass(NamedTuple):
    """Splits each run of `length` values into `radix` runs."""

    length: int
    radix: int
    twiddles: Codes  # [length, part]: exp(−j2πn/length); empty where the pass needs no multiplier
    step: Step


@per_design
def fft_passes(design: Design) -> list[FftPass]:
    make = StepMaker(design)
    size = design.block_size
    twos = (size & -size).bit_length() - 1
    odd = size >> twos
    if odd not in (1, 3, 5):
        raise InputError(
            f"the bit-true FFT has no size D = {size} (subcarriers × subsymbols): "
            "D must be 2^a, 3·2^a or 5·2^a"
        )
    passes, length, source = [], size, "samples"
    for radix in [4] * (twos // 2) + [2] * (twos % 2) + ([odd] if odd > 1 else []):
        done = size // length
        halvings = fft_shift(done * radix) - fft_shift(done)
        target = "fft" if length > radix else "spectrum"
        if length in (2, 4) and length == radix:
            twiddles = np.zeros((0, 2), np.int64)
            step = make.into(target, make.width[source] + 3, make.fraction[source] + halvings, source)
        else:
            twiddles = make.constants("twiddle", np.exp(-2j * np.pi * np.arange(length) / length))
            step = make.product(target, source, "twiddle", 2 * radix, halvings)
        passes.append(FftPass(length, radix, twiddles, step))
        length, source = length // radix, target
    return passes


@functools.cache
def stream_positions(size: int) -> Codes:
    """[bin]: where the pipeline leaves it. For a power of two this is bit reversal."""
    if size % 2:
        return np.arange(size)
    halves = stream_positions(size // 2)
    return np.stack([halves, halves + size // 2], axis=-1).ravel()


def fft(design: Design, samples: Codes, tally: Codes, tables: Mapping[str, Codes] = {}) -> Codes:
    """Samples [block, receive, prefix + D, 2] to the spectrum [block, receive, D, 2]; a tally a block."""
    return transform(design, samples[:, :, design.cyclic_prefix :], tally, tables)


def transform(design: Design, bodies: Codes, tally: Codes, tables: Mapping[str, Codes] = {}) -> Codes:
    """The same with no prefix, and for any number of antennas."""
    values = bodies.copy()
    for length, radix, twiddles, step in fft_passes(design):
        one_pass = _odd_pass if radix % 2 else _even_pass
        one_pass(values, length, radix, tables.get(_table_name(length), twiddles), step, tally)
    return np.take(values, stream_positions(design.block_size), axis=2)


@inner_kernel
def _even_pass(values: Codes, length: int, radix: int, twiddles: Codes, step: Step, tally: Codes) -> None:
    span = length // radix
    for block, antenna, run in np.ndindex(values.shape[0], values.shape[1], values.shape[2] // length):
        x, counts = values[block, antenna, run * length : (run + 1) * length], tally[block]
        for n in range(span):
            if radix == 4:
                _butterfly(x, n, n + 2 * span)
                _butterfly(x, n + span, n + 3 * span)
                x[n + 3 * span, 0], x[n + 3 * span, 1] = x[n + 3 * span, 1], -x[n + 3 * span, 0]  # × −j
                _butterfly(x, n + 2 * span, n + 3 * span)
            _butterfly(x, n, n + span)
            for branch in range(radix):
                at = n + branch * span
                re, im = x[at, 0], x[at, 1]
                if span > 1:
                    turn = n * ((0, 2, 1, 3)[branch] if radix == 4 else branch)
                    cos, sin = twiddles[turn, 0], twiddles[turn, 1]
                    re, im = re * cos - im * sin, re * sin + im * cos
                x[at, 0], x[at, 1] = quantise(re, step, counts), quantise(im, step, counts)


@inline_kernel
def _butterfly(x: Codes, upper: int, lower: int) -> None:
    for part in range(2):
        x[upper, part], x[lower, part] = x[upper, part] + x[lower, part], x[upper, part] - x[lower, part]


@kernel
def _odd_pass(values: Codes, length: int, radix: int, twiddles: Codes, step: Step, tally: Codes) -> None:
    """The last pass: a plain DFT of each run of 3 or 5."""
    for block, antenna, run in np.ndindex(values.shape[0], values.shape[1], values.shape[2] // length):
        out, counts = values[block, antenna, run * length : (run + 1) * length], tally[block]
        x = out.copy()
        for index in range(radix):
            re = im = 0
            for n in range(radix):
                cos, sin = twiddles[n * index % radix, 0], twiddles[n * index % radix, 1]
                re += x[n, 0] * cos - x[n, 1] * sin
                im += x[n, 0] * sin + x[n, 1] * cos
            out[index, 0], out[index, 1] = quantise(re, step, counts), quantise(im, step, counts)


def _table_name(length: int) -> str:
    return f"twiddles of the FFT's pass of length {length}"


def twiddle_tables(design: Design) -> list[Table]:
    tables = []
    for length, radix, twiddles, _ in fft_passes(design):
        turns = np.unique(np.outer(range(length // radix), range(radix))).tolist()
        used = None if length == radix else turns
        tables.append(Table(_table_name(length), twiddles, signal="twiddle", used=used))
    return tables


def _stages(design: Design) -> list[Stage]:
    axes, spec = {"receive": design.receive, "bin": design.block_size}, design.formats["spectrum"]
    return [Stage("spectrum", Rate.BLOCK, axes, spec, "fft_gain × the unitary DFT", is_complex=True)]


def spectrum_port(pack: Packer) -> Port:
    stream_order = np.argsort(stream_positions(pack.design.block_size))
    return Port(
        "one bin, in stream order", (pack.field("spectrum", pack.places("spectrum").T[stream_order]),)
    )


def fft_sections(design: Design) -> Sections:
    passes = fft_passes(design)
    firsts = itertools.accumulate((len(each.twiddles) for each in passes), initial=0)
    twiddles = np.concatenate([each.twiddles for each in passes])
    tables = {
        "passes": [(p.length, p.radix, first, p.step) for p, first in zip(passes, firsts, strict=False)],
        "twiddles": twiddles if len(twiddles) else [(0, 0)],  # C has no empty array
    }
    return {
        "frontend/c/fft_passes.c": {"positions": stream_positions(design.block_size)},
        "frontend/c/fft.c": tables,
    }


FFT = Unit(
    name="fft",
    compute=lambda run: {"spectrum": fft(run.design, run.stages["samples"], run.tally, run.tables)},
    reads=("samples",),
    stages=_stages,
    steps=lambda design: {f"pass {number}": each.step for number, each in enumerate(fft_passes(design))},
    obeys=("twiddle", "fft", "spectrum"),
    ports=lambda pack: Ports(data=without_prefix(pack), output=spectrum_port(pack)),
    tables=twiddle_tables,
    call="samples -> spectrum",
    c=fft_sections,
)
