"""Making a unit's quantise steps and constants from a design. The model and the RTL both use them."""

import dataclasses
import functools
import itertools
from collections.abc import Callable
from typing import TypeVar

import numpy as np

from gfdm_model.arithmetic.arrays import Codes, Complexes, split_parts
from gfdm_model.arithmetic.quantise import Step, step_into
from gfdm_model.design.design import Design
from gfdm_model.errors import InputError

# Signed intermediates, leaving one bit of an int64 for the rounding carry.
MAX_INTERMEDIATE = 63

Result = TypeVar("Result")


def per_design(function: Callable[[Design], Result]) -> Callable[[Design], Result]:
    """Keeps the results for a design and all its neighbours."""
    return functools.lru_cache(maxsize=256)(function)


def clipped_llr(design: Design) -> int:
    """The code of the clipping level. It may be one past the format's largest."""
    spec = design.formats["llr"]
    if isinstance(design.llr_clip, str):
        return spec.high
    if not 1 <= (clipped := round(design.llr_clip / spec.lsb)) <= spec.high + 1:
        raise InputError(f"the format of llr, {spec}, cannot hold llr_clip = {design.llr_clip:g}")
    return clipped


class StepMaker:
    """Refuses a step that cannot be computed exactly. `width` counts a sign bit for every signal."""

    def __init__(self, design: Design) -> None:
        self._formats, self._index, self._numbers = design.formats, design.signal_index, itertools.count()
        self.width = {name: spec.width + (not spec.signed) for name, spec in design.formats.items()}
        self.fraction = {name: spec.fraction for name, spec in design.formats.items()}

    def into(self, target: str, width: int, fraction: int, *sources: str) -> Step:
        """The step into `target` from an exact value of `width` signed bits."""
        step = step_into(self._formats[target], fraction, self._index(target), next(self._numbers))
        needed = max(width - min(step.shift, 0), step.shift + 1)
        if needed > MAX_INTERMEDIATE:
            named = ", ".join(f"{n} = {self._formats[n]}" for n in dict.fromkeys((target, *sources)))
            raise InputError(
                f"computing {target} needs {needed} bits, and the limit is {MAX_INTERMEDIATE}: "
                f"narrow one of {named}, or bring their binary points closer"
            )
        return step

    def product(self, target: str, left: str, right: str, terms: int, halvings: int = 0) -> Step:
        """The step from an exact sum of so many products."""
        width = self.width[left] + self.width[right] + (terms - 1).bit_length()
        return self.into(target, width, self.fraction[left] + self.fraction[right] + halvings, left, right)

    def one(self, signal: str) -> int:
        """The code of 1.0."""
        spec = self._formats[signal]
        if spec.fraction < 0 or 1 << spec.fraction > spec.high:
            raise InputError(f"the format of {signal}, {spec}, must hold the value 1")
        return 1 << spec.fraction

    def constants(self, signal: str, values: Complexes) -> Codes:
        """Constants always saturate, so that a format that ends one code short of 1.0 can be used."""
        spec = dataclasses.replace(self._formats[signal], overflow="saturate")
        # Snapping keeps exact values such as cos(π/2) and cos(π/3) from depending on libm's last bit.
        parts = np.round(split_parts(values) * 2.0**44) / 2.0**44
        codes, _ = spec.encode(parts)
        if np.abs(codes * spec.lsb - parts).max() > spec.lsb or not codes.any():
            raise InputError(
                f"the format of {signal}, {spec}, cannot hold its constants, "
                f"which reach {abs(parts).max():.4g}"
            )
        return codes
