"""An array that stays in its file until a piece of it is needed."""

import mmap
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from gfdm_model.arithmetic.arrays import Array


@dataclass(frozen=True)
class StoredArray:
    """`read` takes a slice for every axis, each with its start and stop, and gives those numbers."""

    shape: tuple[int, ...]
    is_complex: bool
    read: Callable[[tuple[slice, ...]], Array]

    def __getitem__(self, leading: tuple[slice, ...]) -> Array:
        parts = (*leading, *[slice(None)] * (len(self.shape) - len(leading)))
        return self.read(
            tuple(slice(*part.indices(n)[:2]) for part, n in zip(parts, self.shape, strict=True))
        )


def copied(array: Array | StoredArray, where: tuple[slice, ...]) -> Array:
    """A piece of the array. A mapped file's pages are given back, or they would add up as its memory."""
    if not isinstance(array, np.memmap):
        return array[where]
    piece = np.array(np.asarray(array)[where])
    if array.mode == "r" and isinstance(array.base, mmap.mmap) and hasattr(mmap, "MADV_DONTNEED"):
        array.base.madvise(mmap.MADV_DONTNEED)
    return piece
