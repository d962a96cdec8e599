"""An array that is filled in order: in memory, in a `.npy` file, or in memory for a `.mat` file."""

import math
import os
from contextlib import ExitStack
from pathlib import Path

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
    """It is filled with blocks, which have its last axes. `variable` is its name in a `.mat` file."""

    def __init__(
        self, what: str, variable: str, path: PathLike | None, shape: tuple[int, ...], dtype: type
    ) -> None:
        suffix = None if path is None else Path(path).suffix.lower() or ".npy"
        if suffix not in _PLACES:
            raise InputError(
                f"{what} are written as a .npy or a .mat file, so {path} is the wrong name for one"
            )
        place, limit = _PLACES[suffix]
        self._variable, self._streams = variable, suffix == ".npy"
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
            self._kept = np.empty(self._shape, self._dtype)

    def write(self, first: int, blocks: Array) -> None:
        """In order; `first` counts through the axes that a block lacks."""
        with np.errstate(over="ignore"):  # an LLR with no noise and no clipping is infinite
            blocks = blocks.astype(self._dtype, copy=False)
        if self._streams:
            self._file.write(blocks.tobytes())
            return
        kept = self._kept.reshape(-1, *blocks.shape[1:])
        kept[first : first + len(blocks)] = blocks
        if self._path is not None and first + len(blocks) == len(kept):
            self._file.write(format_mat({self._variable: self._kept}))

    def result(self) -> Array:
        if self._path is None or not self._streams:
            return self._kept
        return np.load(os.fspath(self._path), mmap_mode="r")
