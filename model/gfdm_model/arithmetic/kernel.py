"""The decorators that compile kernels."""

import functools
import hashlib
import os
from collections.abc import Callable
from pathlib import Path
from typing import Any, TypeVar, cast

import numba
from numba.core.caching import FunctionCache

from gfdm_model.cache import cache_folder

Function = TypeVar("Function", bound=Callable[..., object])

_KERNEL_FOLDERS = ("acquisition", "arithmetic", "baselines", "design", "fixed", "floating", "link", "parts")


@functools.cache
def source_digest() -> str:
    """A hash of every source that a kernel can depend on."""
    package, digest = Path(__file__).parents[1], hashlib.sha256()
    for name in _KERNEL_FOLDERS:
        for source in sorted((package / name).rglob("*.py")):
            digest.update(source.read_bytes())
    return digest.hexdigest()[:16]


@functools.cache
def _kernel_cache() -> Path | None:
    # numba misses an edit to a callee in another file, and would run the old arithmetic.
    folder = cache_folder() / "kernels" / source_digest()
    try:
        folder.mkdir(parents=True, exist_ok=True)
    except OSError:
        return None
    return folder if os.access(folder, os.W_OK) else None


class _MendingCache(FunctionCache):
    """A crash or a full disk can leave a file empty or cut short. The kernel is then compiled again."""

    def load_overload(self, sig: Any, target_context: Any) -> Any:
        try:
            return super().load_overload(sig, target_context)
        except Exception:  # unpickling raises errors of any type
            self.flush()
            return None


def kernel(function: Function) -> Function:
    """Compile with numba on first use, and release the GIL while it runs."""
    return _compiled(function)


def inner_kernel(function: Function) -> Function:
    """For one that makes no array. It counts no references, which would take a third of a search's time."""
    return _compiled(function, _nrt=False)


def inline_kernel(function: Function) -> Function:
    """An inner kernel so short that passing its arrays and steps would take longer than its work."""
    return _compiled(function, _nrt=False, forceinline=True)


def _compiled(function: Function, **options: Any) -> Function:
    compiled = numba.njit(nogil=True, **options)(function)
    if folder := _kernel_cache():
        users_setting, numba.config.CACHE_DIR = numba.config.CACHE_DIR, str(folder)
        try:
            compiled._cache = _MendingCache(function)
        finally:
            numba.config.CACHE_DIR = users_setting
    return cast(Function, compiled)
