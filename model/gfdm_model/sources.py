"""Telling one state of this package's code from another."""

import functools
import hashlib
from pathlib import Path


@functools.cache
def package_digest(package: Path = Path(__file__).parent) -> str:
    """A hash of the name and the bytes of every Python file, wherever the package is installed."""
    digest = hashlib.sha256()
    for name in sorted(source.relative_to(package).as_posix() for source in package.rglob("*.py")):
        digest.update(name.encode() + hashlib.sha256((package / name).read_bytes()).digest())
    return digest.hexdigest()[:16]
