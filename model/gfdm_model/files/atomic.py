"""Output that appears whole or not at all, and never in place of a user's own file."""

import errno
import filecmp
import os
import re
import shutil
import stat
import uuid
from collections.abc import Callable, Iterable, Iterator, Mapping
from contextlib import contextmanager, suppress
from contextvars import ContextVar
from pathlib import Path
from typing import BinaryIO

from filelock import FileLock

from gfdm_model.errors import InputError
from gfdm_model.files.ownership import is_ours, record
from gfdm_model.files.reading import PathLike

MANIFEST = "manifest.json"

_SCRATCH_NAME = re.compile(r"\.gfdm-[0-9a-f]{32}")
_inputs: ContextVar[tuple[PathLike, ...]] = ContextVar("inputs", default=())


def write_atomic(path: PathLike, data: bytes | str, *, overwrite: bool = False) -> None:
    """Text is written as UTF-8, with its line ends unchanged."""
    with atomic_file(path, overwrite=overwrite) as file:
        file.write(data.encode() if isinstance(data, str) else data)


def check_writable(path: PathLike, *, overwrite: bool = False) -> None:
    """Refuse now what would be refused after a long run."""
    with _writing(path) as target:
        _check_replaceable({target: None}, overwrite)


def check_folder_writable(path: PathLike, names: Iterable[str] = (), *, overwrite: bool = False) -> None:
    """The same, for a `staged_folder` that will hold these files."""
    with _writing(path) as target, _scratch(target):
        _check_replaceable({target / name: None for name in names}, overwrite)


@contextmanager
def atomic_file(path: PathLike, *, overwrite: bool = False) -> Iterator[BinaryIO]:
    """A binary file that takes the place of `path` only if the `with` ends without an error.

    Without `overwrite`, it replaces nothing but our own untouched output.
    """
    with _writing(path) as target:
        _check_destination(target)
        with _scratch(target.parent) as scratch:
            with (new := scratch / target.name).open("wb") as file:
                yield file
            _check_replaceable({target: new}, overwrite)
            record(new)
            _move(new, target)


@contextmanager
def staged_folder(
    path: PathLike,
    *,
    overwrite: bool = False,
    stale: Iterable[str] = (),
    listed: Callable[[Path], bool] | None = None,
) -> Iterator[Path]:
    """An empty folder whose files move into `path` only if the `with` ends without an error.

    They replace what `atomic_file` would. Other files in `path` are left alone, but for those of `stale`
    that are ours: what an earlier run left must not pass for this one's.
    `listed` is for a folder that keeps its own hashes, and says whether a file has its hash.
    The manifest moves last, so it never vouches for a missing file.
    """

    def ours(file: Path) -> bool:
        return bool(listed and listed(file)) or is_ours(file)

    with _writing(path) as target, _scratch(target) as scratch:
        yield scratch
        files = sorted((f for f in scratch.rglob("*") if f.is_file()), key=lambda f: (f.name == MANIFEST, f))
        replacing = {target / file.relative_to(scratch): file for file in files}
        _check_replaceable(replacing, overwrite, ours)
        # Some file systems ignore case.
        current = {file.name.lower() for file in files}
        left = [target / name for name in stale if name.lower() not in current]
        left = [file for file in left if file.is_file() and ours(file) and not _input_at(file)]
        for destination, file in replacing.items():
            if not listed:
                record(file)
            _move(file, destination)
        for file in left:
            file.unlink()


def stage_texts(staging: Path, files: Mapping[str, str]) -> None:
    """Write each text at its path in a `staged_folder`, as UTF-8 with its line ends unchanged."""
    for path, text in files.items():
        (staging / path).parent.mkdir(parents=True, exist_ok=True)
        (staging / path).write_bytes(text.encode())


@contextmanager
def protecting(*inputs: PathLike) -> Iterator[None]:
    """Inside the `with`, no output may replace one of these files."""
    token = _inputs.set((*_inputs.get(), *inputs))
    try:
        yield
    finally:
        _inputs.reset(token)


def _check_replaceable(
    replacing: Mapping[Path, Path | None], overwrite: bool, ours: Callable[[Path], bool] = is_ours
) -> None:
    """Each destination has its new content, if that is known yet."""
    for file in replacing:
        _check_destination(file)
    at_risk = [old for old, new in replacing.items() if old.exists() and not _loses_nothing(new, old)]
    if source := next(filter(None, map(_input_at, at_risk)), None):
        raise InputError(f"{source} is an input, and the output would replace it: choose another name")
    if foreign := [] if overwrite else [file for file in at_risk if not ours(file)]:
        others = f", and so would {len(foreign) - 1} more" if len(foreign) > 1 else ""
        raise InputError(
            f"{foreign[0]} is not as we wrote it, and would be lost{others}: "
            "choose another name, or overwrite it with --force"
        )


def _input_at(file: Path) -> PathLike | None:
    present = filter(os.path.exists, _inputs.get())  # unlike `Path.exists`, it never raises
    return next(filter(file.samefile, present), None)


def _loses_nothing(new: Path | None, old: Path) -> bool:
    """The old file is the same output, or one that a crash left blank."""
    with old.open("rb") as file:
        is_blank = not any(piece.strip(b"\0 \r\n") for piece in iter(lambda: file.read(1 << 20), b""))
    return is_blank or (new is not None and filecmp.cmp(new, old, shallow=False))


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
    nearest = _nearest_folder(folder)
    _clear_remains(nearest)
    scratch = nearest / f".gfdm-{uuid.uuid4().hex}"
    # The lock is held for as long as the folder is in use, and the system frees it if we are killed.
    with FileLock(lock := _lock_of(scratch)):
        try:
            scratch.mkdir(0o700)
            yield scratch
        finally:
            shutil.rmtree(scratch, ignore_errors=True)
            lock.unlink(missing_ok=True)


def _lock_of(scratch: Path) -> Path:
    return scratch.with_name(f"{scratch.name}.lock")


def _clear_remains(folder: Path) -> None:
    """Remove the scratch folders of runs that were killed."""
    for scratch in folder.glob(".gfdm-*"):
        with suppress(OSError):  # a `Timeout` is one: that run is alive
            is_private_folder = scratch.lstat().st_mode & ~stat.S_ISGID == stat.S_IFDIR | 0o700
            if is_private_folder and _SCRATCH_NAME.fullmatch(scratch.name):
                with FileLock(lock := _lock_of(scratch), timeout=0):
                    shutil.rmtree(scratch, ignore_errors=True)
                    lock.unlink()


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
