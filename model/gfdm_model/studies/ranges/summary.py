"""The range, overflows and quantisation noise of every signal."""

import math
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from gfdm_model.arithmetic.arrays import Codes
from gfdm_model.arithmetic.formats import Format
from gfdm_model.chain.probe import Probe
from gfdm_model.chain.stage import Rate, Stages
from gfdm_model.chains import chain_of
from gfdm_model.design.design import Design
from gfdm_model.design.signals import SIGNAL_INDEX, named_overflows, new_tally
from gfdm_model.errors import InputError
from gfdm_model.files.designs.design_file import DesignSource, load_design
from gfdm_model.fixed.probes import ProbedReceiver
from gfdm_model.link.stimulus import Inputs, Stimulus
from gfdm_model.studies.ranges.pairs import Paired, paired_values

_OCTAVES = 64  # on each side of 1


@dataclass(frozen=True, kw_only=True)
class SignalRange:
    """One signal, with real and imaginary parts taken together.

    `low` and `high` are from before any overflow. `bound` holds for the magnitude in exact arithmetic, with
    any inputs that fit their formats. `unused_bits` is negative if top bits are lacking. `sqnr_db` includes
    the errors of earlier signals, and is `None` without signal or error. `octaves[n]` counts the magnitudes
    from 2^n up to 2^(n+1).
    """

    format: Format
    low: float
    high: float
    bound: float | None
    overflows: int
    unused_bits: int
    sqnr_db: float | None
    octaves: Mapping[int, int] = field(repr=False)


@dataclass(frozen=True, kw_only=True)
class StepRange:
    """What one quantise step was given: one pass of the FFT, or one level of the QR or of the tree."""

    signal: str
    step: str
    level: int | None
    low: float
    high: float
    unused_bits: int


@dataclass(frozen=True, kw_only=True)
class Ranges:
    """`signals` are in data-flow order. One that the design never computes is left out."""

    signals: Mapping[str, SignalRange]
    design: Design = field(repr=False)
    stimulus: Mapping[str, Any]
    steps: tuple[StepRange, ...] = field(default=(), repr=False)


def signal_ranges(
    design: DesignSource, stimulus: Stimulus, *, progress: Callable[[int, int], None] | None = None
) -> Ranges:
    """Run the bit-true model beside floating point. `progress` gets the channels done and in all."""
    design = load_design(design)
    if not isinstance(stimulus, Stimulus):
        raise InputError(f"ranges need a Simulation, a Capture or Corners, not {type(stimulus).__name__}")
    chain, description = chain_of(design, stimulus.chain), stimulus.describe(design)
    bounds: dict[str, float] = {}
    for part in chain.parts:
        bounds |= part.magnitudes(design, bounds)
    sums, tally = {name: _Sums() for name in design.formats}, new_tally()
    receiver = ProbedReceiver(design, chain.name)
    extremes: dict[tuple[str, str, int | None], tuple[float, float]] = {}  # by signal, step and level
    for channel in range(stimulus.channels):
        for number, chunk in enumerate(stimulus.chunks(design, channel)):
            stages, probes = _probed(receiver, design, chunk, tally, is_first=not number)
            for values in paired_values(design, chain, chunk, stages, probes, is_first=not number):
                sums[values.signal].add(values)
            for probe in probes:
                key = probe.signal, probe.step, probe.level
                low, high = extremes.get(key, (math.inf, -math.inf))
                extremes[key] = float(min(low, probe.exact.min())), float(max(high, probe.exact.max()))
        if progress:
            progress(channel + 1, stimulus.channels)
    overflows = named_overflows(tally)
    signals = {
        name: each.result(design.formats[name], bounds.get(name), overflows.get(name, 0))
        for name, each in sums.items()
        if each.low <= each.high
    }
    if not signals:
        raise InputError(f"the {chain.name} has no signal with a number format, and so no range")
    steps = []
    for signal, step, level in sorted(extremes, key=lambda key: SIGNAL_INDEX[key[0]]):
        low, high = extremes[signal, step, level]
        unused = _unused(design.formats[signal], low, high)
        steps.append(StepRange(signal=signal, step=step, level=level, low=low, high=high, unused_bits=unused))
    return Ranges(signals=signals, design=design, stimulus=description, steps=tuple(steps))


def _probed(
    receiver: ProbedReceiver, design: Design, chunk: Inputs, tally: Codes, *, is_first: bool
) -> tuple[Stages, list[Probe]]:
    """A channel's own values and overflows count only with its first chunk."""
    stages, by_unit = receiver.run(chunk.codes(design, tally), resume=not is_first)
    probes = []
    for unit, (found, overflows) in by_unit.items():
        if is_first or unit.rate is not Rate.BURST:
            probes += found
            tally += overflows
    return stages, probes


def _unused(spec: Format, low: float, high: float) -> int:
    least, most = map(int, spec.rounded(np.array([low, high])))
    return spec.width - spec.signed - max(most, ~least, 0).bit_length()


class _Sums:
    def __init__(self) -> None:
        self.low, self.high, self.power, self.error = math.inf, -math.inf, 0.0, 0.0
        self.octaves = np.zeros(2 * _OCTAVES, np.int64)

    def add(self, values: Paired) -> None:
        _, floating, exact, held = values
        # Floating point shows how far a signal would go if an earlier one had not been clipped.
        self.low = float(min(self.low, floating.min(), exact.min()))
        self.high = float(max(self.high, floating.max(), exact.max()))
        self.power += float(np.square(floating).sum())
        self.error += float(np.square(held - floating).sum())
        octaves = np.frexp(exact[exact != 0])[1] - 1 + _OCTAVES
        self.octaves += np.bincount(octaves.clip(0, 2 * _OCTAVES - 1), minlength=2 * _OCTAVES)

    def result(self, spec: Format, bound: float | None, overflows: int) -> SignalRange:
        return SignalRange(
            format=spec,
            low=self.low,
            high=self.high,
            bound=bound,
            overflows=overflows,
            unused_bits=_unused(spec, self.low, self.high),
            sqnr_db=10 * math.log10(self.power / self.error) if self.power and self.error else None,
            octaves={index - _OCTAVES: int(count) for index, count in enumerate(self.octaves) if count},
        )
