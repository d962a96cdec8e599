"""A radio's raw samples: interleaved I and Q. Integers are never rescaled, and unsigned ones are centred."""

import warnings
from pathlib import Path

import numpy as np

from gfdm_model.arithmetic.arrays import Array
from gfdm_model.errors import InputError
from gfdm_model.files.reading import PathLike, library_errors, read_start
from gfdm_model.link.stored_array import StoredArray, copied


def map_samples(path: PathLike, part: str, antennas: int, span: range | None = None) -> StoredArray:
    """[time], or [time, receive]. `part` is the NumPy type of I and of Q, and `span` the bytes that count."""
    span = range(Path(path).stat().st_size) if span is None else span
    sample_bytes = 2 * np.dtype(part).itemsize * antennas
    if not span or len(span) % sample_bytes:
        raise InputError(
            f"{path} is empty, truncated or another type: {len(span)} bytes, {sample_bytes} to a sample"
        )
    length = len(span) // sample_bytes
    shape = (length, antennas) if antennas > 1 else (length,)
    parts = np.memmap(Path(path), part, "r", span.start, (*shape, 2))
    middle = np.iinfo(part).max / 2 if parts.dtype.kind == "u" else 0

    def read(where: tuple[slice, ...]) -> Array:
        piece = copied(parts, where)
        if piece.dtype.kind == "f" and not np.isfinite(piece).all():
            sample = where[0].start + np.argwhere(~np.isfinite(piece))[0, 0]
            raise InputError(
                f"{path} holds NaN or an infinite value at sample {sample}, as integers do when they are "
                f"read as {piece.dtype.name}: check its type, which --samples-format sets for a raw file"
            )
        centred = piece - middle if middle else piece
        return np.ascontiguousarray(centred, np.float64).view(np.complex128)[..., 0]

    return StoredArray(shape, True, read)


def map_wav(path: PathLike) -> StoredArray:
    """Each antenna is two channels, I and then Q."""
    from scipy.io import wavfile

    read_start(path, 0)  # names a lack of permission
    with library_errors(path, "a WAV file of 8, 16 or 32 bits"), warnings.catch_warnings():
        # Radios' programs add chunks of their own.
        warnings.filterwarnings("ignore", "Chunk .non-data. not understood")
        _, values = wavfile.read(path, mmap=True)
    if not values.size:
        raise InputError(f"{path} holds no samples by its header, as when a recorder is stopped too abruptly")
    if values.ndim < 2 or values.shape[1] % 2:
        raise InputError(f"{path} has an odd number of channels, and each antenna needs two: I and Q")
    span = range(values.offset, values.offset + values.nbytes)
    return map_samples(path, values.dtype.str, values.shape[1] // 2, span)
