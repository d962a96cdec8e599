"""One unit of the bit-true model, on a user's own inputs."""

from collections import defaultdict
from collections.abc import Mapping
from dataclasses import dataclass, field
from itertools import zip_longest
from typing import TYPE_CHECKING, Any

import numpy as np

from gfdm_model.arithmetic.arrays import Codes, join_parts
from gfdm_model.chain.runner import run_bursts
from gfdm_model.chain.stage import Extent, Rate, Stage, Stages
from gfdm_model.chains import check_computable, computed_units, packing, reads_of, stage_table
from gfdm_model.design.design import Design
from gfdm_model.design.signals import named_overflows, new_tally
from gfdm_model.errors import InputError, one_of
from gfdm_model.files.designs.design_file import DesignSource, load_design
from gfdm_model.files.stages.dumps import fxp_codes
from gfdm_model.files.stages.stage_files import as_codes
from gfdm_model.link.user_arrays import as_numbers, is_fxp
from gfdm_model.vectors.vector_set import as_fxp, codes_shape

if TYPE_CHECKING:
    from fxpmath import Fxp


@dataclass(frozen=True, kw_only=True, eq=False)
class StageResult:
    """What `run_stage` computed: int64 codes by stage, as in a `VectorSet`, and the overflows by signal."""

    design: Design
    stages: Mapping[str, Codes] = field(repr=False)
    overflows: Mapping[str, int]
    unit: str

    def __getitem__(self, stage: str) -> Codes:
        return self.stages[one_of("stage", stage, self.stages)]

    def fxp(self, stage: str) -> "Fxp":
        """A stage's values, real or complex, as an `fxpmath.Fxp` in its format."""
        codes = self[stage]
        return as_fxp(stage_table(self.design, self.unit)[stage], codes)


def run_stage(design: DesignSource, unit: str, /, **inputs: Any) -> StageResult:
    """Run one unit of the bit-true model, or the tops "detector" or "receiver", on the stages that it reads.

    Each input is an `Fxp`, or integer codes: complex, or with a last axis of (real, imaginary). It has its
    stage's axes. Those of the channel, or of both the channel and the block, may be left out, and the results
    then lack them too.
    """
    design = load_design(design)
    check_computable(design)
    if packing(design, unit).in_recordings:
        raise InputError(
            f"{unit} runs on whole recordings: give one to make_vectors, and take its stages from the set"
        )
    table, wanted = stage_table(design, unit), stages_read(design, unit)
    if inputs.keys() != set(wanted):
        raise InputError(f"{unit} reads {', '.join(wanted)}, and was given {', '.join(inputs) or 'nothing'}")
    given, tally = {name: _codes(table[name], inputs[name]) for name in wanted}, new_tally()
    extent = _extent(table, given)
    sizes = defaultdict(lambda: 1, extent)
    whole = {
        name: np.broadcast_to(codes, codes_shape(table[name], sizes)).copy() for name, codes in given.items()
    }
    left_out = {axis for name in given for axis in table[name].outer_axes} - extent.keys()
    found = {
        name: codes.squeeze(tuple(n for n, axis in enumerate(table[name].outer_axes) if axis in left_out))
        for name, codes in run_bursts(design, computed_units(design, unit), table, whole, tally).items()
        if name not in given
    }
    return StageResult(design=design, stages=found, overflows=named_overflows(tally), unit=unit)


def stages_read(design: Design, unit: str) -> list[str]:
    """Those on its input ports, less any that it only passes on."""
    ports, read = packing(design, unit), reads_of(design, unit)
    if not read:
        raise InputError(f"{unit} changes no bits, so the model has no stage for it")
    return [name for name in ports.input_stages() if name in read]


def _outer(stage: Stage, codes: Codes) -> tuple[int, ...]:
    return codes.shape[: codes.ndim - len(stage.codes_shape)]


def _codes(stage: Stage, given: Any) -> Codes:
    values, inner = as_numbers(stage.name, given), tuple(stage.inner_axes.values())
    has_parts = stage.is_complex and values.dtype.kind != "c" and not is_fxp(given)
    wanted = stage.codes_shape if has_parts else inner
    outer = values.shape[: max(values.ndim - len(wanted), 0)]
    if values.shape[len(outer) :] != wanted or len(outer) > len(stage.outer_axes) or 0 in outer:
        parts = ", and be complex or end in (real, imaginary)" if has_parts else ""
        raise InputError(
            f"{stage.name} must have the axes [{stage.described_axes}]{parts}; its shape is {values.shape}"
        )
    if is_fxp(given):
        flat = fxp_codes(stage, given)
    else:
        flat = as_codes(stage, join_parts(values) if has_parts else values, stage.name)
    codes = flat.reshape(outer + stage.codes_shape)
    stage.check(codes)
    return codes


def _extent(table: Mapping[str, Stage], given: Stages) -> Extent:
    """The sizes of the first axes that are not left out."""
    outer, sizes = (
        {name: _outer(table[name], codes) for name, codes in given.items()},
        defaultdict[str, set[Any]](set),
    )
    for name, shape in outer.items():
        # One channel's own stage serves any number of channels.
        for axis, size in zip_longest(table[name].outer_axes[::-1], shape[::-1]):
            sizes[axis] |= {size} if size or table[name].rate is not Rate.BURST else set()
    if any(len(each) > 1 for each in sizes.values()):
        listed = ", ".join(f"{name} {list(shape)}" for name, shape in outer.items())
        raise InputError(
            f"the inputs must have the same channels and blocks, and their first axes are {listed}. "
            "A stage of blocks with one such axis has blocks, and no channels"
        )
    return {axis: size for axis, each in sizes.items() for size in each if size}
