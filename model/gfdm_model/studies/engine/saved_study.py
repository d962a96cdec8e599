"""A campaign's outcomes on disk, so that it can resume.

The file is JSON Lines: the settings, then one line for each channel, in order. A checksum on each line covers
all the lines so far, so a line that was changed, lost, repeated or brought from elsewhere is noticed.
"""

import json
import os
import zlib
from collections.abc import Callable, Iterable, Iterator, Mapping
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from pathlib import Path
from typing import Any, BinaryIO

import numpy as np
from filelock import FileLock, Timeout

from gfdm_model.errors import InputError
from gfdm_model.files.atomic import write_atomic
from gfdm_model.files.migrations import STORED_COUNTS, comparable, upgrade_step
from gfdm_model.files.reading import PathLike
from gfdm_model.studies.engine.trial import Counts

FILE_NAME = "study.jsonl"
FORMAT = "mimo-gfdm study"
FORMAT_VERSION = 1
MAX_LINE_BYTES = 1 << 24

_START_AGAIN = "use another folder, or delete the file to start again"


@dataclass(frozen=True)
class AsSaved:
    """A `study` folder that is only reported: its work is neither replayed nor extended."""

    folder: PathLike

    def __fspath__(self) -> str:
        return os.fspath(self.folder)


class NotSavedError(InputError):
    """An `AsSaved` folder lacks some work, as one of an earlier release lacks what was added since."""


class SavedStudy:
    """`check` it, read `records` to their end, then `append`."""

    def __init__(self, file: BinaryIO, path: Path, settings: Mapping[str, Any], *, as_saved: bool) -> None:
        self._file, self._path, self._as_saved = file, path, as_saved
        self._settings = _read_settings(file, path)
        if difference := _difference(comparable(self._settings), comparable(settings), "settings"):
            raise InputError(f"{path} was saved with other settings ({difference}): {_START_AGAIN}")
        self._start = file.tell()

    def records(self) -> Iterator[Any]:
        """Each line's JSON value."""
        self._end, self._checksum, number = self._file.seek(self._start), _checksum(self._settings, 0), 1
        while line := self._file.readline(MAX_LINE_BYTES):
            number += 1
            if not line.endswith(b"\n") and len(line) < MAX_LINE_BYTES:
                return  # a kill tore this record, so its work is done again
            self._end += len(line)
            if line.isspace():
                continue
            record = _parse(line)
            self._checksum = _checksum(record.get("counts"), self._checksum)
            if record.get("checksum") != self._checksum:
                raise InputError(f"{self._path} is damaged at line {number}: delete that line and the rest")
            yield record["counts"]

    def check(self, chosen: Mapping[int, Any], replay: Callable[[list[int]], Iterable[Any]]) -> None:
        """Refuse the study unless `replay` of these records' numbers gives the same values today.

        No version string could tell: the model can be edited, and NumPy can change its random numbers.
        """
        if self._as_saved:
            return
        for (number, saved), found in zip(chosen.items(), replay(list(chosen)), strict=True):
            if change := _change(saved, json.loads(json.dumps(found))):
                raise InputError(
                    f"{self._path} was saved by a model that gives other results: in record {number}, "
                    f"{change}. It is left as it is. Report it with --as-saved, "
                    "or measure anew in another folder"
                )

    def check_may_grow(self) -> None:
        if self._as_saved:
            raise NotSavedError(f"{self._path} does not hold all of this work, and --as-saved adds none")

    def append(self, counts: Any) -> None:
        self._checksum = _checksum(counts, self._checksum)
        self._file.truncate(self._file.seek(self._end))
        self._end += self._file.write(_line({"counts": counts, "checksum": self._checksum}))
        self._file.flush()


@contextmanager
def saved_study(
    folder: PathLike, settings: Mapping[str, Any], counts: Iterable[str] = Counts._fields
) -> Iterator[SavedStudy]:
    """Open or start the study in `folder`, for this process alone. Other settings are refused."""
    if not os.fspath(folder):
        raise InputError("the output path is empty")
    path = Path(folder) / FILE_NAME
    try:
        if isinstance(folder, AsSaved):
            if not path.is_file():
                raise NotSavedError(f"there is no {path}: --as-saved needs the options that made the study")
            with path.open("rb") as saved:
                yield SavedStudy(saved, path, settings, as_saved=True)
            return
        path.parent.mkdir(parents=True, exist_ok=True)
        with FileLock(path.with_name(".study.lock"), timeout=0):
            if not path.exists() or (path.is_file() and not path.stat().st_size):
                names = [STORED_COUNTS.get(name, name) for name in counts]
                heading = {"format": FORMAT, "format_version": FORMAT_VERSION, "counts": names}
                write_atomic(path, _line({**heading, "settings": settings}))
            with path.open("r+b") as file:
                yield SavedStudy(file, path, settings, as_saved=False)
    except Timeout:
        raise InputError(f"another run is using {folder}") from None
    except OSError as error:
        raise InputError(f"cannot keep the study in {os.fspath(folder)}: {error.strerror or error}") from None


def settings_in(folder: Path) -> Any:
    """Those of the study there, or None if it has none that can be read."""
    with suppress(OSError, InputError), (folder / FILE_NAME).open("rb") as file:
        return _read_settings(file, folder)
    return None


def _read_settings(file: BinaryIO, path: Path) -> Any:
    line = file.readline(MAX_LINE_BYTES)
    heading = _parse(line)
    if not line.endswith(b"\n") or heading.get("format") != FORMAT:
        raise InputError(f"{path} is not a saved study: {_START_AGAIN}")
    if (version := heading.get("format_version")) != FORMAT_VERSION:
        raise InputError(f"{path} has format version {version!r}, and this release reads {FORMAT_VERSION}")
    return heading.get("settings")


def _change(saved: Any, found: Any) -> str | None:
    """The first value that differs, in words. Another processor may round a sum in another way."""
    if isinstance(saved, dict) and isinstance(found, dict) and saved.keys() == found.keys():
        saved, found = list(saved.values()), [found[key] for key in saved]
    if isinstance(saved, list) and isinstance(found, list) and len(saved) == len(found):
        return next(filter(None, map(_change, saved, found)), None)
    is_rounded = isinstance(saved, float) and isinstance(found, float)
    if saved == found or (is_rounded and np.isclose(saved, found, rtol=1e-7, atol=1e-12, equal_nan=True)):
        return None
    return f"a saved {json.dumps(saved):.60} is now {json.dumps(found):.60}"


def _line(record: object) -> bytes:
    return json.dumps(record, separators=(",", ":")).encode() + b"\n"


def _parse(line: bytes) -> dict[str, Any]:
    try:
        record = json.loads(line)
    except (ValueError, RecursionError):
        return {}
    return record if isinstance(record, dict) else {}


def _checksum(value: object, so_far: int) -> int:
    return zlib.crc32(json.dumps(value, sort_keys=True).encode(), so_far)


def _difference(saved: Any, wanted: Any, name: str) -> str | None:
    """The first value that differs, in words."""
    if saved == wanted:
        return None
    parts = []
    if isinstance(saved, dict) and isinstance(wanted, dict):
        prefix = "" if name == "settings" else f"{name}."
        parts = [(saved.get(key), wanted.get(key), f"{prefix}{key}") for key in {**wanted, **saved}]
    elif isinstance(saved, list) and isinstance(wanted, list) and all(isinstance(x, dict) for x in wanted):
        if len(saved) != len(wanted):
            return f"{len(saved)} {name} then, {len(wanted)} now"
        parts = [(*pair, f"{name}[{index}]") for index, pair in enumerate(zip(saved, wanted, strict=True))]
    deeper = next(filter(None, (_difference(*part) for part in parts)), None)
    step = upgrade_step(saved, wanted) if name.endswith("design.version") else ""
    return deeper or f"{name} was {json.dumps(saved):.80}, and is now {json.dumps(wanted):.80}{step}"
