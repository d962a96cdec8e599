"""All that we know of earlier releases: what a design's version means, and what older files lack."""

import warnings
from collections.abc import Callable, Mapping
from typing import Any, NamedTuple

from gfdm_model.arithmetic.formats import Format
from gfdm_model.arithmetic.spellings import vendor_rules, with_vitis_modes
from gfdm_model.design.defaults import general_node_budget, general_sizes
from gfdm_model.design.lean import lean_node_budget, lean_sizes
from gfdm_model.design.signals import Sizes, formats_of
from gfdm_model.design.values import Values
from gfdm_model.errors import GfdmWarning, InputError


class _Version(NamedTuple):
    sizes: Callable[[Values], Sizes]
    node_budget: Callable[[Values], int]
    follows_vitis: bool  # in the rules of a bare ap_fixed<W,I>


_VERSIONS = {
    1: _Version(lean_sizes, lean_node_budget, follows_vitis=False),
    2: _Version(general_sizes, general_node_budget, follows_vitis=True),
}
NEWEST = max(_VERSIONS)

# The first release wrote all of these into a vector set, so one that lacks any is damaged.
FIRST_KEYS = """subcarriers subsymbols cyclic_prefix modulation filter first_bin roll_off transmit receive
regularise node_budget pool lanes qr_multipliers input_fifo soft_output llr_clip samples response noise
twiddle fft spectrum weight matrix column norm inverse_root q r rotated residual metric llr"""
FIRST_STAGES = """samples response noise spectrum grouped matrix q r order rotated decisions metric nodes
cut_short symbols saturated level_llr llr"""


def checked_version(version: object) -> int:
    if version is None:
        return NEWEST
    if type(version) is not int or version not in _VERSIONS:
        raise InputError(f"this release reads designs of versions 1 to {NEWEST}, not version {version!r}")
    return version


def default_formats(design: Values) -> dict[str, Format]:
    return formats_of(_VERSIONS[design.version].sizes(design))


def default_node_budget(design: Values) -> int:
    return _VERSIONS[design.version].node_budget(design) if design.has_search else design.levels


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


def upgrade_step(stored: object, given: object) -> str:
    """The end of a message that says that a design differs from a stored one, from their versions."""
    if stored == given or stored not in list(_VERSIONS):
        return ""
    return (
        f". The stored design has version {stored}, whose defaults differ: to take those, "
        f"set version = {stored} on the design file's first line (gfdm init writes a preset's), or in Python"
    )


def without_later(wanted: dict[str, Any], found: Mapping[str, Any], first: str) -> dict[str, Any]:
    """Leaves out what a stored file lacks because it came after the names in `first`."""
    return {name: value for name, value in wanted.items() if name in first.split() or name in found}
