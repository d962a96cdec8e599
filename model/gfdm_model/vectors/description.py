"""The page in a vector set that says how its files are packed."""

import math
from collections.abc import Mapping, Sequence

from gfdm_model.chain.stage import Stage
from gfdm_model.files.stages.stage_files import FORMS
from gfdm_model.link.stimulus import SNR_DEFINITION
from gfdm_model.vectors.vector_set import VectorSet, stages_of

DESCRIPTION = "packing.md"

_VHDL_INTEGER_BITS = 31

_TEXT = """\
# Golden vectors

{channels} channels of {blocks} blocks, for K = {design.subcarriers}, M = {design.subsymbols}, a prefix of \
{design.cyclic_prefix}, T = {design.transmit}, R = {design.receive} and {modulation}.{allocation}
`manifest.json` holds the whole design, the stimulus and a hash of each file. `{package}.sv` and
`{package}.vhd` hold these sizes as constants, and so does the C header.{given}

## Words

- A value is its code times the scale. Signed codes are two's complement.
- Words are in the order of the axes, the last one fastest.
- A complex word has the real part lowest. Each part is padded with zeros to whole bytes.
- Labels follow 3GPP TS 38.211 section 5.1, with b0 the most significant bit.
- The SNR is {snr}.

| stage | axes | words | format | scale | bits of a word | what |
|---|---|---|---|---|---|---|
{stages}

## Files

| file | stages | content |
|---|---|---|
{files}
"""


def describe_packing(vectors: VectorSet, written: Mapping[str, Sequence[str]], package: str) -> str:
    """`written` lists the stages in each format."""
    design, table = vectors.design, stages_of(vectors)
    text = _TEXT.format(
        design=design,
        channels=vectors.channels,
        blocks=vectors.blocks,
        allocation=f"\nThe A = {design.active_count} active subcarriers are {design.active}, in data order."
        if design.active
        else "",
        modulation=" or ".join(design.modulations),
        package=package,
        given="".join(
            f"\n`{name}` comes from another design, and the later stages are computed from it."
            for name in vectors.given
        ),
        snr=SNR_DEFINITION,
        stages="\n".join(_stage_row(stage, vectors.channels, vectors.blocks) for stage in table.values()),
        files="\n".join(_file_row(form, names, len(table)) for form, names in written.items()),
    )
    if wide := [name for name in written.get("decimal", ()) if table[name].format.width > _VHDL_INTEGER_BITS]:
        text += f"\nA code of {', '.join(wide)} may not fit a VHDL integer: read the hex file with `hread`.\n"
    return text


def _stage_row(stage: Stage, channels: int, blocks: int) -> str:
    spec, shape = stage.format, stage.shape(channels, blocks)
    axes = ", ".join(f"{axis} {size}" for axis, size in zip(stage.axes, shape, strict=True))
    bits = f"[{spec.width - 1}:0]"
    if stage.is_complex:
        bits = f"imaginary [{stage.part_bits + spec.width - 1}:{stage.part_bits}], real {bits}"
    return _row(f"`{stage.name}`", axes, math.prod(shape), spec, f"2^{-spec.fraction}", bits, stage.meaning)


def _file_row(form: str, names: Sequence[str], stages: int) -> str:
    listed = "all" if len(names) == stages else ", ".join(names)
    return _row(f"`<stage>{FORMS[form].suffixes[0]}`", listed, FORMS[form].packing)


def _row(*cells: object) -> str:
    return f"| {' | '.join(map(str, cells))} |"
