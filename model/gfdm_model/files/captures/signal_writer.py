"""A stream [time, antenna] in the forms that a radio or MATLAB takes, written in pieces."""

import hashlib
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import ExitStack, contextmanager
from pathlib import Path

import numpy as np

from gfdm_model.arithmetic.arrays import Array, split_parts
from gfdm_model.errors import InputError
from gfdm_model.files.arrays.block_sink import MAX_IN_FILE, BlockSink
from gfdm_model.files.atomic import atomic_file, check_writable, protecting
from gfdm_model.files.captures.sigmf import DATA, META
from gfdm_model.files.captures.signal_files import SAMPLE_FORMS
from gfdm_model.files.reading import PathLike

# A bladeRF's converters take the low 12 bits of each word.
_NARROW = {".sc16q11": 2047}


class RawSink:
    """I and Q of each antenna in turn. For SigMF, its metadata goes beside them."""

    def __init__(self, path: PathLike, part: str, shape: tuple[int, int], description: str) -> None:
        if shape[0] * shape[1] > MAX_IN_FILE:
            raise InputError(
                f"the stream has {shape[0] * shape[1]:,} samples, and the limit is {MAX_IN_FILE:,}"
            )
        suffix = Path(path).suffix.lower()
        is_sigmf = suffix in (META, DATA)
        self.files = [Path(path).with_suffix(end) for end in (META, DATA)] if is_sigmf else [Path(path)]
        self._part, self._shape, self._description, self._hash = part, shape, description, hashlib.sha512()
        self.holds_codes = False
        self.full_scale = None if part == "<f4" else _NARROW.get(suffix, np.iinfo(part).max)

    def open(self, stack: ExitStack, overwrite: bool) -> None:
        *self._metadata, self._file = (
            stack.enter_context(atomic_file(path, overwrite=overwrite)) for path in self.files
        )

    def write(self, first: int, samples: Array) -> None:
        parts = split_parts(samples)
        if self.full_scale:
            parts = np.minimum(np.round(parts * (self.full_scale + self.holds_codes)), self.full_scale)
        data = parts.astype(self._part).tobytes()
        self._file.write(data)
        for file in self._metadata:
            self._hash.update(data)
            if first + len(samples) == self._shape[0]:
                file.write(f"{self._sigmf()}\n".encode())

    def _sigmf(self) -> str:
        from sigmf import SigMFFile  # type: ignore[import-untyped]

        fields = {
            "core:datatype": "cf32_le",
            "core:num_channels": self._shape[1],
            "core:description": self._description,
            "core:sha512": self._hash.hexdigest(),
        }
        metadata = SigMFFile(global_info=fields)
        metadata.add_capture(0)
        return metadata.dumps()


class StreamWriter:
    """To one file, or with `split` to one for each antenna; or with no path to memory.

    Full scale is 1 in either part, and the largest code in a file of integers. Only those, or `clip`, hold a
    value to it. With `codes` it is one more than the largest code, so that a converter's codes are kept.
    """

    def __init__(
        self,
        path: PathLike | None,
        shape: tuple[int, int],
        description: str,
        *,
        split: bool,
        clip: bool,
        codes: bool = False,
    ) -> None:
        if split and path is None:
            raise InputError("a file for each antenna needs a name: give the output")
        if path and split:
            paths = (Path(path).with_stem(f"{Path(path).stem}{n}") for n in range(shape[1]))
            self.sinks = [_sink(each, (shape[0], 1), description) for each in paths]
        else:
            self.sinks = [_sink(path, shape, description)]
        for sink in self.sinks:
            if isinstance(sink, RawSink):
                sink.holds_codes = codes
        self._clips = clip or bool(getattr(self.sinks[0], "full_scale", None))
        self.files = tuple(str(file) for sink in self.sinks for file in sink.files)
        self._length, self.clipped, self.peak = shape[0], 0, 0.0

    def write(self, pieces: Iterable[Array], progress: Callable[[int, int], None] | None) -> None:
        """The whole stream, while the sinks are `opened`."""
        done = 0
        for samples in pieces:
            parts = np.ascontiguousarray(samples).view(np.float64)
            self.peak = max(self.peak, np.abs(parts).max())
            if self._clips:
                self.clipped += int(np.count_nonzero(np.abs(parts) > 1))
                samples = parts.clip(-1, 1).view(np.complex128)
            for sink, own in zip(self.sinks, np.split(samples, len(self.sinks), axis=1), strict=True):
                sink.write(done, own)
            done += len(samples)
            if progress:
                progress(done, self._length)

    def result(self) -> Array | None:
        """The samples, if they are in memory or in one NumPy or MATLAB file."""
        sink, *others = self.sinks
        return sink.result() if isinstance(sink, BlockSink) and not others else None


@contextmanager
def opened(
    sinks: Sequence[BlockSink | RawSink], inputs: Iterable[PathLike], overwrite: bool
) -> Iterator[None]:
    """Their files are checked first, and appear only if the `with` ends without an error."""
    with protecting(*inputs):
        for path in (path for sink in sinks for path in sink.files):
            check_writable(path, overwrite=overwrite)
    with ExitStack() as stack:
        for sink in sinks:
            sink.open(stack, overwrite)
        yield


def _sink(path: PathLike | None, shape: tuple[int, int], description: str) -> BlockSink | RawSink:
    suffix = ".npy" if path is None else Path(path).suffix.lower()
    # No radio that transmits takes unsigned samples.
    signed = (form for name, form in SAMPLE_FORMS.items() if name != "cu8")
    parts = {end: form.part for form in signed for end in form.suffixes} | dict.fromkeys((META, DATA), "<f4")
    if path is not None and (part := parts.get(suffix)):
        return RawSink(path, part, shape, description)
    if suffix not in (".npy", ".mat"):
        raise InputError(
            f"the suffix of {path} must tell its form: .npy, .mat, {META}, .cf32, .ci16, .sc16q11 or .cs8"
        )
    return BlockSink("samples", "samples", path, shape, np.complex64)
