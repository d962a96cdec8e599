"""An array that is filled in order: in memory, in a `.npy` file, or in memory for a `.mat` file."""

import math
import os
from contextlib import ExitStack
from pathlib import Path
from typing import Any

import numpy as np

from gfdm_model.arithmetic.arrays import Array
from gfdm_model.errors import InputError
from gfdm_model.files.arrays.matlab import format_mat
from gfdm_model.files.atomic import atomic_file
from gfdm_model.files.reading import PathLike

MAX_IN_MEMORY = 1 << 30
MAX_IN_MAT = 1 << 27  # its variables must be under 2 GB
MAX_IN_FILE = 1 << 36
_PLACES = {
    None: ("in memory", MAX_IN_MEMORY),
    ".mat": ("in a .mat file", MAX_IN_MAT),
    ".npy": ("in a file", MAX_IN_FILE),
}


class BlockSink:
    """Its first `leading` axes are filled as one. `variable` is its name in a `.mat` file."""

    def __init__(
        self,
        what: str,
        variable: str,
        path: PathLike | None,
        shape: tuple[int, ...],
        dtype: Any,
        leading: int = 2,
    ) -> None:
        suffix = None if path is None else Path(path).suffix.lower() or ".npy"
        if suffix not in _PLACES:
            raise InputError(
                f"{what} are written as a .npy or a .mat file, so {path} is the wrong name for one"
            )
        place, limit = _PLACES[suffix]
        self._variable, self._leading, self._streams = variable, leading, suffix == ".npy"
        if math.prod(shape) > limit:
            raise InputError(
                f"the stimulus has {math.prod(shape):,} {what}, and the limit {place} is {limit:,}"
            )
        self.files = [] if path is None else [path]
        self._path, self._shape, self._dtype = path, shape, np.dtype(dtype)

    def open(self, stack: ExitStack, overwrite: bool) -> None:
        """The file appears only if the stack closes without an error."""
        if self._path is not None:
            self._file = stack.enter_context(atomic_file(self._path, overwrite=overwrite))
        if self._streams:
            header = {"descr": self._dtype.str, "fortran_order": False, "shape": self._shape}
            np.lib.format.write_array_header_1_0(self._file, header)
        else:
            self._kept = np.empty(self._shape, self._dtype).reshape(-1, *self._shape[self._leading :])

    def write(self, first: int, blocks: Array) -> None:
        """In order; `first` counts through the leading axes."""
        with np.errstate(over="ignore"):  # an LLR with no noise and no clipping is infinite
            blocks = blocks.astype(self._dtype, copy=False)
        if self._streams:
            self._file.write(blocks.tobytes())
            return
        self._kept[first : first + len(blocks)] = blocks
        if self._path is not None and first + len(blocks) == len(self._kept):
            self._file.write(format_mat({self._variable: self.result()}))

    def result(self) -> Array:
        if self._path is None or not self._streams:
            return self._kept.reshape(self._shape)
        return np.load(os.fspath(self._path), mmap_mode="r")
