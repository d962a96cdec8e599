"""One stage's codes as a user brings them: a file, an array or an `Fxp`."""

import os
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from gfdm_model.arithmetic.arrays import Array, Codes
from gfdm_model.chain.stage import Stage
from gfdm_model.errors import InputError
from gfdm_model.files.reading import BadDump, PathLike
from gfdm_model.files.stages.dump_options import Reading
from gfdm_model.files.stages.stage_files import as_codes, read_stage
from gfdm_model.link.user_arrays import is_fxp

Dump = PathLike | ArrayLike


def dump_words(stage: Stage, dump: Dump, shape: tuple[int, ...], reading: Reading) -> Codes:
    """[word, part], however many. An array must be flat or have the `shape`."""
    if isinstance(dump, str | os.PathLike):
        codes = read_stage(dump, stage, reading)
    else:
        codes = _given_values(stage, dump, shape) if is_fxp(dump) else _given_codes(stage, dump, shape)
    return codes.reshape(-1, stage.parts)


def whole_dump(stage: Stage, words: Array, shape: tuple[int, ...]) -> Array:
    """The words with the stage's axes, and a last one of parts."""
    if len(words) != np.prod(shape):
        raise BadDump(f"the dump has {len(words)} words, and {stage.name} has {np.prod(shape)}")
    return words.reshape(*shape, stage.parts)


def fxp_codes(stage: Stage, values: Any) -> Codes:
    """Flat. An `Fxp` may have another format, if the stage's holds each of its values."""
    codes = np.atleast_1d(values.get_val()) / stage.format.lsb
    if (codes != codes.round()).any():
        raise InputError(f"the Fxp has values between those of {stage.format}: quantise it to that format")
    return as_codes(stage, codes, "the Fxp")


def _given_values(stage: Stage, dump: Any, shape: tuple[int, ...]) -> Codes:
    values = np.atleast_1d(dump.get_val())
    if not values.size:
        raise BadDump("the dump is empty")
    if values.shape not in (shape, (values.size,)):
        raise BadDump(f"the dump has the shape {values.shape}, and {stage.name} has {shape}")
    return fxp_codes(stage, dump)


def _given_codes(stage: Stage, dump: ArrayLike, shape: tuple[int, ...]) -> Codes:
    codes, spec, parts = np.asarray(dump), stage.format, (2,) if stage.is_complex else ()
    if not codes.size:
        raise BadDump("the dump is empty")
    if codes.dtype.kind not in "iub":
        raise InputError(f"an array must hold integer codes, not {codes.dtype}")
    if codes.shape not in (shape + parts, (codes.size // stage.parts, *parts)):
        raise BadDump(f"the dump has the shape {codes.shape}, and {stage.name} has {shape + parts}")
    if not spec.low <= int(codes.min()) <= int(codes.max()) <= spec.high:
        raise BadDump(f"the dump has a code outside the {spec.low} to {spec.high} of {stage.name}")
    return codes.astype(np.int64)
