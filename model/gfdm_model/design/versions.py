"""What each version of a design means."""

import warnings
from typing import NamedTuple

from gfdm_model.arithmetic.spellings import vendor_rules, with_vitis_modes
from gfdm_model.design.values import Values
from gfdm_model.errors import GfdmWarning, InputError


class _Version(NamedTuple):
    is_lean: bool  # its default formats and budget follow each part's lean rules
    follows_vitis: bool  # in the rules of a bare ap_fixed<W,I>


_VERSIONS = {1: _Version(is_lean=True, follows_vitis=False), 2: _Version(is_lean=False, follows_vitis=True)}
NEWEST = max(_VERSIONS)


def checked_version(version: object) -> int:
    if version is None:
        return NEWEST
    if type(version) is not int or version not in _VERSIONS:
        raise InputError(f"this release reads designs of versions 1 to {NEWEST}, not version {version!r}")
    return version


def is_lean(design: Values) -> bool:
    return _VERSIONS[design.version].is_lean


def implied_rules(design: Values, spelling: str) -> dict[str, str]:
    """The rounding and the overflow rule that a spelling has in this design without naming them, if any."""
    return vendor_rules(spelling) if _VERSIONS[design.version].follows_vitis else {}


def warn_if_vitis_differs(design: Values, signal: str, spelling: str, rounding: str, overflow: str) -> None:
    theirs = vendor_rules(spelling)
    if theirs in (implied_rules(design, spelling), {"rounding": rounding, "overflow": overflow}):
        return
    warnings.warn(
        f"{signal} is {spelling}, which has the rules {rounding} and {overflow} in a design of version "
        f"{design.version}, but truncates and wraps in Vitis: write "
        f"{with_vitis_modes(spelling, rounding, overflow)} or {with_vitis_modes(spelling, **theirs)}",
        GfdmWarning,
        stacklevel=3,
    )
