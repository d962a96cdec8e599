"""A stream [time, antenna] in the forms that a radio or MATLAB takes, written in pieces."""

import hashlib
import json
from contextlib import ExitStack
from pathlib import Path

import numpy as np

from gfdm_model.arithmetic.arrays import Array, split_parts
from gfdm_model.errors import InputError
from gfdm_model.files.arrays.block_sink import MAX_IN_FILE, BlockSink
from gfdm_model.files.atomic import atomic_file
from gfdm_model.files.captures.sigmf import DATA, META
from gfdm_model.files.captures.signal_files import SAMPLE_FORMS
from gfdm_model.files.reading import PathLike

_INT16_FULL_SCALE = 32767


class RawSink:
    """I and Q of each antenna in turn. For SigMF, its metadata goes beside them."""

    def __init__(self, path: PathLike, part: str, shape: tuple[int, int], description: str) -> None:
        if shape[0] * shape[1] > MAX_IN_FILE:
            raise InputError(
                f"the stream has {shape[0] * shape[1]:,} samples, and the limit is {MAX_IN_FILE:,}"
            )
        is_sigmf = Path(path).suffix.lower() in (META, DATA)
        self.files = [Path(path).with_suffix(end) for end in (META, DATA)] if is_sigmf else [Path(path)]
        self._part, self._shape, self._description, self._hash = part, shape, description, hashlib.sha512()

    def open(self, stack: ExitStack, overwrite: bool) -> None:
        *self._metadata, self._file = (
            stack.enter_context(atomic_file(path, overwrite=overwrite)) for path in self.files
        )

    def write(self, first: int, samples: Array) -> None:
        parts = split_parts(samples)
        data = (
            (parts if self._part == "<f4" else np.round(parts * _INT16_FULL_SCALE))
            .astype(self._part)
            .tobytes()
        )
        self._file.write(data)
        for file in self._metadata:
            self._hash.update(data)
            if first + len(samples) == self._shape[0]:
                file.write(json.dumps(self._sigmf(), indent=1).encode() + b"\n")

    def _sigmf(self) -> dict[str, object]:
        fields = {
            "core:version": "1.2.0",
            "core:datatype": "cf32_le",
            "core:num_channels": self._shape[1],
            "core:description": self._description,
            "core:sha512": self._hash.hexdigest(),
        }
        return {"global": fields, "captures": [{"core:sample_start": 0}], "annotations": []}


def stream_sink(path: PathLike | None, shape: tuple[int, int], description: str) -> BlockSink | RawSink:
    """Full scale is 1 in either part, or 32767 in a file of integers."""
    suffix = ".npy" if path is None else Path(path).suffix.lower()
    parts = {end: form.part for form in SAMPLE_FORMS.values() if form.part for end in form.suffixes}
    # A bladeRF's format has another full scale.
    parts = {end: part for end, part in parts.items() if end != ".sc16q11"} | dict.fromkeys(
        (META, DATA), "<f4"
    )
    if path is not None and suffix in parts:
        return RawSink(path, parts[suffix], shape, description)
    if suffix not in (".npy", ".mat"):
        raise InputError(f"the suffix of {path} must tell its form: .npy, .mat, {META}, .cf32 or .ci16")
    return BlockSink("samples", "samples", path, shape, np.complex64, leading=1)
