"""One block of the bit-true model, on a user's own inputs."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any

import numpy as np

from gfdm_model.arithmetic.arrays import Codes, join_parts
from gfdm_model.chain.stage import Stage
from gfdm_model.chain.unit import Run
from gfdm_model.chains import check_computable, computed_units, packing, reads_of, stage_table
from gfdm_model.design.design import Design
from gfdm_model.design.signals import named_overflows, new_tally
from gfdm_model.errors import InputError, one_of
from gfdm_model.files.designs.design_file import DesignSource, load_design
from gfdm_model.files.stages.dumps import fxp_codes
from gfdm_model.files.stages.stage_files import as_codes
from gfdm_model.fixed.inputs import check_input
from gfdm_model.link.user_arrays import as_numbers, is_fxp
from gfdm_model.vectors.vector_set import as_fxp

if TYPE_CHECKING:
    from fxpmath import Fxp


@dataclass(frozen=True, kw_only=True, eq=False)
class StageResult:
    """What `run_stage` computed: int64 codes by stage, as in a `VectorSet`, and the overflows by signal."""

    design: Design
    stages: Mapping[str, Codes] = field(repr=False)
    overflows: Mapping[str, int]

    def __getitem__(self, stage: str) -> Codes:
        return self.stages[one_of("stage", stage, self.stages)]

    def fxp(self, stage: str) -> "Fxp":
        """A stage's values, real or complex, as an `fxpmath.Fxp` in its format."""
        codes = self[stage]
        return as_fxp(stage_table(self.design)[stage], codes)


def run_stage(design: DesignSource, block: str, /, **inputs: Any) -> StageResult:
    """Run one block of the bit-true model, or the tops "detector" or "receiver", on the stages that it reads.

    Each input is an `Fxp`, or integer codes: complex, or with a last axis of (real, imaginary). It has its
    stage's axes. Those of the channel, or of both the channel and the block, may be left out, and the results
    then lack them too.
    """
    design = load_design(design)
    check_computable(design)
    table, wanted = stage_table(design), stages_read(design, block)
    if inputs.keys() != set(wanted):
        raise InputError(f"{block} reads {', '.join(wanted)}, and was given {', '.join(inputs) or 'nothing'}")
    given = {name: _codes(table[name], inputs[name]) for name in wanted}
    channel_axis, block_axis = _outer_axes(table, given)
    channels, blocks, tally = (
        channel_axis[0] if channel_axis else 1,
        block_axis[0] if block_axis else 1,
        new_tally(),
    )
    results = []
    for channel in range(channels):
        stages = {name: _of_channel(table[name], codes, channel, blocks) for name, codes in given.items()}
        for each in computed_units(design, block):
            counts = new_tally() if each.per_channel else new_tally(blocks)
            stages |= each.compute(Run(design, stages, counts))
            tally += counts.reshape(-1, len(tally)).sum(axis=0)
        results.append(stages)
    found = {
        name: np.reshape(
            [each[name] for each in results], channel_axis + block_axis * stage.per_block + _inner(stage)
        )
        for name, stage in table.items()
        if name in results[0] and name not in given
    }
    return StageResult(design=design, stages=found, overflows=named_overflows(tally))


def stages_read(design: Design, block: str) -> list[str]:
    """Those on its input ports, less any that it only passes on."""
    ports, read = packing(design, block), reads_of(design, block)
    if not read:
        raise InputError(f"{block} changes no bits, so the model has no stage for it")
    return [name for name in ports.input_stages() if name in read]


def _inner(stage: Stage) -> tuple[int, ...]:
    return (*stage.inner_axes.values(), *[2] * stage.is_complex)


def _outer(stage: Stage, codes: Codes) -> tuple[int, ...]:
    return codes.shape[: codes.ndim - len(_inner(stage))]


def _codes(stage: Stage, given: Any) -> Codes:
    values, inner = as_numbers(stage.name, given), tuple(stage.inner_axes.values())
    has_parts = stage.is_complex and values.dtype.kind != "c" and not is_fxp(given)
    wanted = inner + (2,) * has_parts
    outer = values.shape[: max(values.ndim - len(wanted), 0)]
    if values.shape[len(outer) :] != wanted or len(outer) > 1 + stage.per_block or 0 in outer:
        parts = ", and be complex or end in (real, imaginary)" if has_parts else ""
        raise InputError(
            f"{stage.name} must have the axes [{stage.described_axes}]{parts}; its shape is {values.shape}"
        )
    if is_fxp(given):
        flat = fxp_codes(stage, given)
    else:
        flat = as_codes(stage, join_parts(values) if has_parts else values, stage.name)
    codes = flat.reshape(outer + _inner(stage))
    check_input(stage.name, codes)
    return codes


def _outer_axes(
    table: Mapping[str, Stage], given: Mapping[str, Codes]
) -> tuple[tuple[int, ...], tuple[int, ...]]:
    """The channel axis and the block axis, each empty if it is left out."""
    outer = {name: _outer(table[name], codes) for name, codes in given.items()}
    of_blocks = {shape for name, shape in outer.items() if table[name].per_block}
    of_channels = {shape for name, shape in outer.items() if shape and not table[name].per_block}
    of_channels |= {shape[:-1] for shape in of_blocks}
    if len(of_blocks) > 1 or len(of_channels) > 1:
        listed = ", ".join(f"{name} {list(shape)}" for name, shape in outer.items())
        raise InputError(
            f"the inputs must have the same channels and blocks, and their first axes are {listed}. "
            "A stage of blocks with one such axis has blocks, and no channels"
        )
    return next(iter(of_channels), ()), next(iter(of_blocks), ())[-1:]


def _of_channel(stage: Stage, codes: Codes, channel: int, blocks: int) -> Codes:
    own = codes[channel] if len(_outer(stage, codes)) > stage.per_block else codes
    return np.reshape(own, (blocks,) * stage.per_block + _inner(stage))
