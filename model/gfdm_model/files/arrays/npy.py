"""NumPy's `.npy` and `.npz` files. Nothing is ever unpickled."""

import io
import math
import tokenize
import warnings
import zipfile
from pathlib import Path

import numpy as np

from gfdm_model.arithmetic.arrays import Array
from gfdm_model.errors import InputError
from gfdm_model.files.reading import PathLike, check_loadable, choose_variable, library_errors, read_start

NPY_MAGIC = np.lib.format.MAGIC_PREFIX
NPZ_MAGIC = b"PK"

_OTHER_KINDS = {NPZ_MAGIC: "a zip or .npz archive", b"MATLAB": "a MATLAB file", b"\x89HDF": "an HDF5 file"}


def format_npy(array: Array) -> bytes:
    buffer = io.BytesIO()
    np.save(buffer, array)
    return buffer.getvalue()


def read_npy(path: PathLike) -> Array:
    """The array, mapped read-only so that its size costs no memory."""
    start = read_start(path, len(NPY_MAGIC))
    if not start.startswith(NPY_MAGIC):
        kinds = [f"{kind}, " for magic, kind in _OTHER_KINDS.items() if start.startswith(magic)]
        what = "empty, " if not start else "".join(kinds)
        raise InputError(f"{path} is {what}not a .npy file: save one array with numpy.save")
    try:
        with warnings.catch_warnings(action="ignore"):  # numpy warns about odd headers before it decides
            array = np.lib.format.open_memmap(Path(path), mode="r")
    except (ValueError, TypeError, SyntaxError, OverflowError, OSError, tokenize.TokenError) as error:
        cause = str(error).partition("\n")[0][:200]
        if "Python objects" in cause:
            cause = "it holds Python objects, and only numbers are read"
        elif "file size" in cause:
            cause = "it is truncated"
        raise InputError(f"cannot read {path} as a .npy file: {cause}") from None
    if extra := Path(path).stat().st_size - array.offset - array.nbytes:
        raise InputError(f"{path} has {extra} bytes after its array: a .npy file must hold exactly one")
    return array


def read_npz(path: PathLike, variable: str | None, usual: str) -> Array:
    with library_errors(path, "an .npz archive"), zipfile.ZipFile(path) as archive:
        names = [name.removesuffix(".npy") for name in archive.namelist() if name.endswith(".npy")]
        with archive.open(f"{choose_variable(path, names, variable, usual)}.npy") as member:
            # The header comes first, because a small archive can unpack to any size.
            if np.lib.format.read_magic(member) == (1, 0):
                shape, _, dtype = np.lib.format.read_array_header_1_0(member)
            else:
                shape, _, dtype = np.lib.format.read_array_header_2_0(member)
            if dtype.kind not in "biufc":
                raise InputError(f"{path} must hold numbers, not {dtype}")
            check_loadable(path, math.prod(shape))
            member.seek(0)
            array = np.lib.format.read_array(member, allow_pickle=False)
            if member.read(1):  # reaching the end also checks the CRC
                raise InputError(f"{path} is damaged: it has bytes after its array")
            return array
