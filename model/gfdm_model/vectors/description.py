"""The page in a vector set that says how its files are packed."""

import math
from collections.abc import Mapping, Sequence

from gfdm_model.files.stages.stage_files import FORMS
from gfdm_model.link.stimulus import SNR_DEFINITION
from gfdm_model.templating import render
from gfdm_model.vectors.vector_set import VectorSet, stages_of

DESCRIPTION = "packing.md"

_VHDL_INTEGER_BITS = 31


def describe_packing(vectors: VectorSet, written: Mapping[str, Sequence[str]], package: str) -> str:
    """`written` lists the stages in each format."""
    table = stages_of(vectors)
    return render(
        "gfdm_model/vectors/packing.md.j2",
        vectors=vectors,
        design=vectors.design,
        package=package,
        snr=SNR_DEFINITION,
        table=table,
        product=math.prod,
        written=written,
        forms=FORMS,
        too_wide=[
            name for name in written.get("decimal", ()) if table[name].format.width > _VHDL_INTEGER_BITS
        ],
    )
