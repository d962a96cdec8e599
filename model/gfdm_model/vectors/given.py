"""Carrying on from a stage that a user's own design made."""

import dataclasses
import os
import warnings
from collections.abc import Mapping
from pathlib import Path

import numpy as np

from gfdm_model.arithmetic.arrays import Array, join_parts
from gfdm_model.chains import RECEIVER, input_names, packing, reads_of, stage_table
from gfdm_model.design.design import Design
from gfdm_model.errors import GfdmWarning, InputError, one_of
from gfdm_model.files.reading import BadDump
from gfdm_model.files.stages.dump_options import Names, Reading
from gfdm_model.files.stages.dumps import Dump, dump_words, whole_dump
from gfdm_model.vectors.make import recompute_vectors
from gfdm_model.vectors.vector_set import VectorSet

# Another order of the columns changes these altogether, so they may be right and far from the model's.
# Each has what is compared in its place, which no order changes.
_SORTED = {
    "r": "Rᴴ·R",
    "q": "Q·R",
    "rotated": "Rᴴ times it",
    "decisions": "the labels in data order",
    "level_llr": "the LLRs in data order",
}
_FAR = 0.05  # the error's energy over the stage's


def continue_vectors(
    vectors: VectorSet,
    stages: Mapping[str, Dump],
    *,
    radix: int | str | None = None,
    layout: Names = None,
    columns: Names = None,
    valid: Names = None,
) -> VectorSet:
    """A new set with your own `stages` in place of the model's, and the later ones computed from them.

    Each is a dump for this set's inputs in the stage's own format, given as to `score`, whose options say how
    the files are written. The result's `given` records them.
    """
    if not isinstance(vectors, VectorSet):
        raise InputError(f"give a VectorSet, from make_vectors or read_vectors, not {type(vectors).__name__}")
    if vectors.given:
        raise InputError(
            f"this set already carries on from {', '.join(vectors.given)}: start from the original"
        )
    design, table = vectors.design, stage_table(vectors.design, vectors.chain, sent=True)
    known, inputs = replaceable(design, vectors.chain), input_names(design, vectors.chain)
    if not known:
        raise InputError(f"the {vectors.chain} has no inner stage to carry on from: use run_stage")
    if not (isinstance(stages, Mapping) and stages):
        raise InputError(f"give a dump for each stage, by name: any of {', '.join(known)}")
    codes, given = dict(vectors.stages), {}
    for name, dump in stages.items():
        if one_of("stage", name, table) not in known:
            why = f"an input of the {vectors.chain}" if name in inputs else "read by no later stage"
            raise InputError(f"{name} is {why}: carry on from one of {', '.join(known)}")
        shape = table[name].shape(vectors.extent)
        try:
            words = dump_words(
                table[name], dump, shape, Reading(radix=radix, layout=layout, columns=columns, valid=valid)
            )
            codes[name] = whole_dump(table[name], words, shape).reshape(codes[name].shape)
        except BadDump as error:
            raise InputError(f"cannot carry on from {name}: {error}") from None
        table[name].check(codes[name])
        changed = (codes[name] != vectors.stages[name]).reshape(len(words), -1).any(axis=-1)
        file = Path(dump).name if isinstance(dump, str | os.PathLike) else None
        given[name] = {"file": file, "changed_words": int(changed.sum())}
        if name != "order" and (name not in _SORTED or "order" not in stages):
            _warn_if_far(f"the given {name}", vectors.stages[name], codes[name])
    mixed = recompute_vectors(dataclasses.replace(vectors, stages=codes, given=given))
    for name in _sorted_in_use(mixed) if "order" in given else ():
        whose = f"the given {name}" if name in given else f"{name}, which is not given,"
        what = f"with the given order and judged by {_SORTED[name]}, {whose}"
        _warn_if_far(what, _unsorted(vectors, name), _unsorted(mixed, name))
    return mixed


def replaceable(design: Design, chain: str = RECEIVER) -> list[str]:
    """The stages that one unit makes and another reads."""
    read = reads_of(design, chain).difference(input_names(design, chain))
    return [name for name in stage_table(design, chain) if name in read]


def given_inside(vectors: VectorSet, top: str) -> list[str]:
    """The set's given stages that differ from the model's, and that this top would compute for itself."""
    ports = packing(vectors.design, top)
    shown = set(ports.output_stages()) | reads_of(vectors.design, top)
    inside = shown.difference(ports.input_stages())
    return [name for name, each in vectors.given.items() if name in inside and each.get("changed_words")]


def _sorted_in_use(vectors: VectorSet) -> list[str]:
    """Those that were given, and those of the model's own QR that the outputs still come from."""
    used = set(vectors.given)
    if not used >= {"decisions", "level_llr"} & vectors.stages.keys():
        used |= {"r"} if "rotated" in used else {"r", "q"}
    return [name for name in _SORTED if name in used]


def _unsorted(vectors: VectorSet, name: str) -> Array:
    """What `_SORTED` names for the stage."""
    stages = vectors.stages
    if name in ("decisions", "level_llr"):
        return stages["symbols" if name == "decisions" else "llr"]
    r = np.take_along_axis(join_parts(stages["r"]), np.argsort(stages["order"])[:, :, None], axis=-1)
    if name == "rotated":
        return np.asarray(np.einsum("cklj,cbkl->cbkj", r.conj(), join_parts(stages["rotated"])))
    return (join_parts(stages["q"]) if name == "q" else r.conj().swapaxes(2, 3)) @ r


def _warn_if_far(what: str, ours: Array, theirs: Array) -> None:
    error, energy = (np.square(np.abs(each), dtype=float).sum() for each in (theirs - ours, ours))
    if error > _FAR * energy:
        warnings.warn(
            f"{what} is far from the model's: was it made from these inputs, in this format? "
            "`gfdm score` may name the cause",
            GfdmWarning,
            stacklevel=3,
        )
