"""An array from a NumPy or MATLAB file, whose kind is told by its first bytes."""

import math
import os
from pathlib import Path

from gfdm_model.arithmetic.arrays import Array
from gfdm_model.errors import InputError
from gfdm_model.files.arrays.matlab import MAT_MAGIC, read_mat
from gfdm_model.files.arrays.npy import NPY_MAGIC, NPZ_MAGIC, read_npy, read_npz
from gfdm_model.files.reading import PathLike, check_loadable, read_start
from gfdm_model.link.stored_array import StoredArray

_MAGIC = {"npy": NPY_MAGIC, "npz": NPZ_MAGIC + b"\x03\x04", "mat": MAT_MAGIC + b" "}


def array_kind(path: PathLike) -> str | None:
    """`npy`, `npz` or `mat`. The suffix counts only where the content does not tell."""
    if os.path.exists(path) and not Path(path).is_file():  # noqa: PTH110 (it never raises)
        raise InputError(f"{path} is not a regular file")  # a look at a pipe would take its first numbers
    start, suffix = read_start(path, 8), Path(path).suffix.lower()[1:]
    # The first line of a text file may well begin with MATLAB.
    for kind, magic in _MAGIC.items():
        if start.startswith(magic) and suffix not in ("csv", "txt"):
            return kind
    return suffix if suffix in _MAGIC else None


def open_array(path: PathLike, variable: str | None, usual: str) -> Array | StoredArray:
    """The array named `variable`; or else the only one, or the one named `usual`."""
    kind = array_kind(path)
    if kind == "mat":
        return read_mat(path, variable, usual)
    if kind == "npz":
        return read_npz(path, variable, usual)
    refuse_variable(path, variable)
    array = read_npy(path)
    if array.dtype.kind not in "biufc":
        raise InputError(f"{path} must hold numbers, not {array.dtype}")
    return array


def load_array(path: PathLike, variable: str | None, usual: str) -> Array:
    array = open_array(path, variable, usual)
    if not isinstance(array, StoredArray):
        return array
    check_loadable(path, math.prod(array.shape))
    return array[()]


def refuse_variable(path: PathLike, variable: str | None) -> None:
    if variable is not None:
        raise InputError(f"only .mat and .npz files have named arrays, so {path} has no {variable!r}")
