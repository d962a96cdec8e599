"""Output that appears whole or not at all."""

import errno
import os
import shutil
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import BinaryIO

from gfdm_model.errors import InputError
from gfdm_model.files.reading import PathLike

MANIFEST = "manifest.json"


def write_atomic(path: PathLike, data: bytes | str) -> None:
    """Text is written as UTF-8, with its line ends unchanged."""
    with atomic_file(path) as file:
        file.write(data.encode() if isinstance(data, str) else data)


def check_writable(path: PathLike) -> None:
    """Refuse now what would be refused after a long run."""
    with _writing(path) as target:
        _check_destination(target)


def check_folder_writable(path: PathLike) -> None:
    with staged_folder(path):
        pass


@contextmanager
def atomic_file(path: PathLike) -> Iterator[BinaryIO]:
    """A binary file that takes the place of `path` only if the block ends without an error."""
    with _writing(path) as target:
        _check_destination(target)
        with _scratch(target.parent) as scratch:
            with (scratch / target.name).open("wb") as file:
                yield file
            _move(scratch / target.name, target)


@contextmanager
def staged_folder(path: PathLike) -> Iterator[Path]:
    """An empty folder whose files move into `path` only if the block ends without an error.

    Other files in `path` are left alone. The manifest moves last, so it never vouches for a missing file.
    """
    with _writing(path) as target, _scratch(target) as scratch:
        yield scratch
        files = sorted((f for f in scratch.rglob("*") if f.is_file()), key=lambda f: (f.name == MANIFEST, f))
        moves = {file: target / file.relative_to(scratch) for file in files}
        for destination in moves.values():
            _check_destination(destination)
        for file, destination in moves.items():
            _move(file, destination)


@contextmanager
def _writing(path: PathLike) -> Iterator[Path]:
    if not os.fspath(path):
        raise InputError("the output path is empty")
    try:
        yield Path(os.path.realpath(path))
    except OSError as error:
        raise InputError(f"cannot write {path}: {error.strerror or error}") from None


@contextmanager
def _scratch(folder: Path) -> Iterator[Path]:
    # A rename is atomic only within one file system, so the scratch folder is as close as it can be.
    with tempfile.TemporaryDirectory(prefix=".gfdm-", dir=_nearest_folder(folder)) as name:
        yield Path(name)


def _nearest_folder(folder: Path) -> Path:
    """The folder itself, or else the nearest one above it that exists. It must be writable."""
    nearest = next(each for each in (folder, *folder.parents) if each.exists())
    if not nearest.is_dir():
        raise OSError(errno.ENOTDIR, f"{nearest} is not a folder")
    if not os.access(nearest, os.W_OK | os.X_OK):
        raise OSError(errno.EACCES, f"no permission to write in {nearest}")
    return nearest


def _check_destination(file: Path) -> None:
    _nearest_folder(file.parent)
    if file.exists() and not file.is_file():
        raise OSError(errno.EEXIST, f"{file} is {'a folder' if file.is_dir() else 'not a regular file'}")


def _move(file: Path, destination: Path) -> None:
    destination.parent.mkdir(parents=True, exist_ok=True)
    if destination.exists():
        shutil.copymode(destination, file)
    file.replace(destination)
