"""Where fetched simulators and finished builds are kept."""

import contextlib
import hashlib
import os
import re
import shutil
import tempfile
import time
from collections.abc import Callable
from pathlib import Path

from filelock import FileLock

from gfdm_model.cache import cache_folder
from gfdm_model.errors import ToolError

KEPT_BUILDS = 64
# A build used this recently may be about to run in another process.
IN_USE_SECONDS = 600


def tool_folder(name: str) -> Path:
    """A folder in the user's cache, or in a private temporary one if the tools cannot work there.

    Both simulators and make pass their own paths to a shell unquoted, so those must be plain.
    """
    root = cache_folder().resolve()
    try:
        if not _is_plain(root):
            root = _stand_in_for(root)
        (root / name).mkdir(parents=True, exist_ok=True)
        if not os.access(root / name, os.W_OK):
            raise PermissionError(0, "it is read-only")
    except OSError as error:
        raise ToolError(
            f"cannot use the cache {root}: {error.strerror}. Set GFDM_CACHE to another folder"
        ) from None
    return root / name


def digest(*parts: object) -> str:
    return hashlib.sha256(repr(parts).encode()).hexdigest()[:32]


def cached_build(key: str, make: Callable[[Path], Path]) -> Path:
    """The file kept under `key`. If there is none, `make` gets an empty folder and returns a file in it."""
    kept = tool_folder("builds") / key
    # Keys share 256 places, so that locks and the remains of killed builds cannot pile up.
    scratch = tool_folder("scratch") / key[:2]
    with FileLock(scratch.with_suffix(".lock")):
        try:
            os.utime(kept)
            is_built = kept.stat().st_size > 0  # a crash can leave an empty file
        except FileNotFoundError:
            is_built = False
        if not is_built:
            shutil.rmtree(scratch, ignore_errors=True)
            scratch.mkdir()
            try:
                make(scratch).replace(kept)
            finally:
                shutil.rmtree(scratch, ignore_errors=True)
            _prune(kept.parent)
    return kept


def _prune(folder: Path) -> None:
    with contextlib.suppress(FileNotFoundError):  # another process is pruning too
        newest_first = sorted(folder.iterdir(), key=lambda build: -build.stat().st_mtime)
        for build in newest_first[KEPT_BUILDS:]:
            if time.time() - build.stat().st_mtime > IN_USE_SECONDS:
                build.unlink()


def _is_plain(path: Path) -> bool:
    return re.fullmatch(r"[\w./+@-]+", str(path)) is not None


def _stand_in_for(root: Path) -> Path:
    folder = Path(tempfile.gettempdir()).resolve() / f"mimo-gfdm-{os.getuid()}-{digest(str(root))[:8]}"
    if not _is_plain(folder):
        raise OSError(0, "the simulators cannot work in a path with spaces or punctuation")
    folder.mkdir(mode=0o700, exist_ok=True)
    status = folder.lstat()
    if status.st_uid != os.getuid() or status.st_mode & 0o077:
        raise OSError(0, f"its path needs the stand-in {folder}, which is not private to you")
    return folder
