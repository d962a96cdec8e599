"""SigMF recordings, collections and archives.

The `sigmf` library misreads several kinds of recording, which `test_libraries.py` shows. So only its hash is
used here, and the samples are mapped as a raw file's are.
"""

import io
import itertools
import json
import re
import tarfile
from collections.abc import Iterator, Mapping
from contextlib import suppress
from datetime import datetime
from fractions import Fraction
from pathlib import Path, PurePosixPath
from typing import Any, NamedTuple

import numpy as np

from gfdm_model.errors import InputError, whole_number
from gfdm_model.files.captures.raw import map_samples
from gfdm_model.files.captures.recording import Moment, Recording
from gfdm_model.files.reading import PathLike, decode_text, library_errors, read_start

MAX_METADATA_BYTES = 1 << 26
MAX_MEMBERS = 10_000
META, DATA, COLLECTION, ARCHIVE = ".sigmf-meta", ".sigmf-data", ".sigmf-collection", ".sigmf"

_DATATYPE = re.compile(r"c(f32|f64|[iu]8|[iu]16|[iu]32|i64)(?:_([lb])e)?")
_DATETIME = re.compile(r"(.{10}[T ]\d\d:\d\d:\d\d)(?:\.(\d{1,30}))?([+-]\d\d:?\d\d)?Z?", re.IGNORECASE)
_LARGEST = 2**64


class _Member(NamedTuple):
    """A file on its own, or inside an archive."""

    name: str
    file: PathLike
    span: range

    def check_hash(self, digest: object, where: str) -> None:
        from sigmf.hashing import calculate_sha512  # type: ignore[import-untyped]

        if digest and str(digest).lower() != calculate_sha512(
            self.file, offset=self.span.start, size=len(self.span)
        ):
            raise InputError(
                f"{self.name} does not match the SHA-512 hash in {where}: it was changed or damaged"
            )

    def parsed(self) -> Any:
        if len(self.span) > MAX_METADATA_BYTES:
            raise InputError(
                f"{self.name} is too large: the limit for this file is {MAX_METADATA_BYTES} bytes"
            )
        data = np.fromfile(self.file, np.uint8, len(self.span), offset=self.span.start)
        return json.loads(decode_text(data.tobytes(), self.name))


class _Folder:
    """The files beside a path, or those in an archive."""

    def __init__(self, path: Path) -> None:
        self._path, self.listed = path, None if path.suffix.lower() != ARCHIVE else _archived(path)

    def __getitem__(self, name: str) -> _Member:
        if self.listed is None:
            file = self._path.with_name(name)
            if not file.is_file():
                raise InputError(f"{self._path} needs the file {name} beside it")
            read_start(file, 0)  # names a lack of permission
            return _Member(str(file), file, range(file.stat().st_size))
        found = [each for path, each in self.listed.items() if f"/{path}".endswith(f"/{name}")]
        if len(found) != 1:
            raise InputError(f"{self._path} holds {len(found) or 'no'} files called {name[:80]!r}")
        return found[0]


def refuse_compressed(path: PathLike) -> None:
    """By its name. Samples are mapped where they lie, so that a recording of any length fits the memory."""
    if ending := re.search(r"\.sigmf(?:-\w+|\.tar)?(\.(?:gz|tgz|xz|bz2|zst|zip))$", str(path), re.IGNORECASE):
        raise InputError(f"{path} is SigMF, compressed as {ending[1]}: unpack it, and name its {META} file")


def _archived(path: Path) -> dict[str, _Member]:
    with tarfile.open(path) as archive:
        if not isinstance(archive.fileobj, io.BufferedReader):
            raise InputError(f"{path} is SigMF, but compressed: unpack it, and name its {META} file")
        members = list(itertools.islice(archive, MAX_MEMBERS + 1))
    if len(members) > MAX_MEMBERS:
        raise InputError(f"{path} holds more than {MAX_MEMBERS} files")
    return {
        each.name: _Member(f"{path}:{each.name}", path, range(each.offset_data, each.offset_data + each.size))
        for each in members
        # macOS puts a file's attributes in one whose name starts with "._".
        if each.isreg() and not each.issparse() and not PurePosixPath(each.name).name.startswith("._")
    }


def read_sigmf(source: PathLike, name: str | None) -> list[Recording]:
    """One recording, or a collection's in its order. `name` picks one from an archive or a collection."""
    path = Path(source)
    with library_errors(path, "SigMF"):
        folder, suffix = _Folder(path), path.suffix.lower()
        if name is not None:
            if suffix not in (ARCHIVE, COLLECTION):
                raise InputError(f"{path} is a single recording, so it has no {name!r}")
            return [_recording(folder, name.removesuffix(META))]
        if suffix == COLLECTION:
            return _collection(folder, path.name)
        if folder.listed is None:
            return [_recording(folder, path.stem if suffix in (META, DATA) else path.name)]
        collections = [each for each in folder.listed if each.endswith(COLLECTION)]
        stems = [each.removesuffix(META) for each in folder.listed if each.endswith(META)]
        if len(collections) == 1:
            return _collection(folder, collections[0])
        if len(stems) == 1:
            return [_recording(folder, stems[0])]
        if not stems:
            raise InputError(f"{path} holds no {META} file")
        listed = ", ".join(repr(PurePosixPath(stem).name[:40]) for stem in stems[:20])
        raise InputError(f"{path} holds several recordings ({listed}): name one, as in {path}:NAME")


def _collection(folder: _Folder, name: str) -> list[Recording]:
    own, recordings = folder[name], []
    for stream in own.parsed()["collection"].get("core:streams", ()):
        # The specification has had both a pair and an object.
        stem, digest = (stream["name"], stream.get("hash")) if isinstance(stream, dict) else stream
        folder[stem + META].check_hash(digest, own.name)
        recording = _recording(folder, stem)
        recordings.append(recording._replace(files=(own.file, *recording.files)))
    if not recordings:
        raise InputError(f"{own.name} lists no recordings in core:streams")
    return recordings


def _recording(folder: _Folder, stem: str) -> Recording:
    meta = folder[stem + META]
    metadata = meta.parsed()
    fields, segments = metadata["global"], metadata.get("captures") or [{}]

    def count(table: Mapping[str, Any], key: str, default: int = 0, low: int = 0) -> int:
        value = table.get(f"core:{key}", default)
        value = int(value) if isinstance(value, float) and value.is_integer() else value
        return whole_number(f"core:{key} in {meta.name}", value, low, _LARGEST)

    data = folder[fields.get("core:dataset") or stem + DATA]
    if not (datatype := _DATATYPE.fullmatch(fields["core:datatype"].lower())):
        raise InputError(
            f"{meta.name} holds {fields['core:datatype'][:40]!r}: samples must be complex, like cf32_le"
        )
    if any(count(each, "header_bytes") for each in segments[1:]):
        raise InputError(f"{meta.name} has core:header_bytes among its samples: save a conforming dataset")
    data.check_hash(fields.get("core:sha512"), meta.name)
    header, trailer = count(segments[0], "header_bytes"), count(fields, "trailing_bytes")
    span = data.span[header : max(len(data.span) - trailer, 0)]
    part = f"{'>' if datatype[2] == 'b' else '<'}{datatype[1][0]}{int(datatype[1][1:]) // 8}"
    samples = map_samples(data.file, part, count(fields, "num_channels", 1, 1), span)

    # Indices are meant to count from core:offset, but some writers count from the start of the file.
    offset, starts = count(fields, "offset"), [count(each, "sample_start") for each in segments]
    base = offset if min(starts) >= offset else 0
    rate = _rate(fields.get("core:sample_rate"))
    timeline = [
        _Segment(
            position=start - base,
            number=count(each, "global_index", start - base + offset),
            time=_moment(each.get("core:datetime")),
            frequency=each.get("core:frequency"),
        )
        for start, each in zip(starts, segments, strict=True)
    ]
    first = timeline[0]
    return Recording(
        name=meta.name,
        samples=samples,
        files=(meta.file, data.file),
        start=first.number - first.position,
        breaks=tuple(_breaks(timeline, rate)),
        sample_rate=rate,
        began=first.time._replace(seconds=first.time.seconds - first.position / rate)
        if first.time and rate
        else None,
    )


class _Segment(NamedTuple):
    position: int  # in the file
    number: int  # in the radio's own count
    time: Moment | None
    frequency: object


def _rate(value: Any) -> Fraction | None:
    """The samples need neither a rate nor a time, so one that is malformed counts as absent."""
    with suppress(TypeError, ValueError, OverflowError):
        return Fraction(float(value)) if float(value) > 0 else None
    return None


def _moment(text: object) -> Moment | None:
    with suppress(ValueError):
        if found := _DATETIME.fullmatch(str(text)):
            whole, digits = datetime.fromisoformat(f"{found[1]}{found[3] or 'Z'}".upper()), found[2] or ""
            resolution = Fraction(1, 10 ** len(digits))
            return Moment(int(whole.timestamp()) + int(digits or 0) * resolution, resolution)
    return None


def _breaks(timeline: list[_Segment], rate: Fraction | None) -> Iterator[tuple[int, str]]:
    stamped = timeline[0]
    for before, after in itertools.pairwise(timeline):
        lost, witness = after.number - before.number - (after.position - before.position), "core:global_index"
        if not lost and rate and stamped.time and after.time:
            lost = after.time.samples_since(stamped.time, rate, after.position - stamped.position)
            witness = "core:datetime"
        if lost:
            how = "lost" if lost > 0 else "repeated"
            yield after.position, f"its {witness} shows {abs(lost)} {how} samples"
        elif None not in (before.frequency, after.frequency) and before.frequency != after.frequency:
            yield after.position, "its core:frequency changes"
        stamped = after if after.time or lost else stamped
