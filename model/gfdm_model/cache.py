"""The one folder for what can be made again."""

import os
from pathlib import Path

import platformdirs


def cache_folder() -> Path:
    """Where compiled kernels, fetched tools and the hashes of our outputs are kept."""
    return Path(os.environ.get("GFDM_CACHE") or platformdirs.user_cache_dir("mimo-gfdm")).absolute()
