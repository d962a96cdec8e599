"""What stored files of earlier releases lack, or spell in their own way.

The defaults that each version of a design stands for are named in design/versions.py.
"""

import json
import re
from collections.abc import Mapping
from contextlib import suppress
from typing import Any

from gfdm_model.design.versions import NEWEST
from gfdm_model.errors import InputError
from gfdm_model.files.designs.design_tables import design_from_tables, design_to_tables

# The first release wrote all of these into a vector set, so one that lacks any is damaged.
FIRST_KEYS = """subcarriers subsymbols cyclic_prefix modulation filter first_bin roll_off transmit receive
regularise node_budget pool lanes qr_multipliers input_fifo soft_output llr_clip samples response noise
twiddle fft spectrum weight matrix column norm inverse_root q r rotated residual metric llr"""
FIRST_STAGES = """samples response noise spectrum grouped matrix q r order rotated decisions metric nodes
cut_short symbols saturated level_llr llr"""
_FIRST_ENTRIES = (
    "format format_version channels blocks stimulus from overflows conventions design stages files"
)
# Format 1 of a saved study has its own names for these counts.
STORED_COUNTS = {"equivocation": "doubt"}


def without_later(wanted: dict[str, Any], found: Mapping[str, Any], first: str) -> dict[str, Any]:
    """Leaves out what a stored file lacks because it came after the names in `first`."""
    return {name: value for name, value in wanted.items() if name in first.split() or name in found}


def is_first_manifest(manifest: Mapping[str, Any]) -> bool:
    """Release 0.1.0 wrote no checksum, but a person's note would be under a key of theirs."""
    return manifest.keys() <= set(_FIRST_ENTRIES.split())


def comparable(settings: Any) -> Any:
    """The settings as this release would write them: without versions, and with each design's later keys."""
    if isinstance(settings, list | tuple):
        return [comparable(each) for each in settings]
    if not isinstance(settings, Mapping):
        return settings
    if "waveform" in settings:
        with suppress(InputError):
            return design_to_tables(design_from_tables(settings))
    return {key: comparable(value) for key, value in settings.items() if key != "versions"}


def design_version(settings: Any) -> int | None:
    """Of the first design in a saved study's settings."""
    found = re.search(r'"design": \{"version": (\d+)', json.dumps(settings))
    return int(found[1]) if found else None


def upgrade_step(stored: object, given: object) -> str:
    """The end of a message that says that a design differs from a stored one, from their versions."""
    if stored == given or stored not in range(1, NEWEST + 1):
        return ""
    return (
        f". The stored design has version {stored}, whose defaults differ: to take those, "
        f"set version = {stored} on the design file's first line (gfdm init writes a preset's), or in Python"
    )
