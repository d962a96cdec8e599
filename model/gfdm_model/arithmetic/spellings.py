"""The ways in which vendors spell a number format."""

import re
from typing import Any

from gfdm_model.errors import InputError

_NUMBER = r"(-?\d{1,4})"
_VITIS = re.compile(rf"ap_(u?)fixed<{_NUMBER},{_NUMBER}(?:,(\w+)(?:,(\w+)(?:,{_NUMBER})?)?)?>")
_VITIS_ROUNDINGS = {
    "AP_TRN": "floor",
    "AP_RND": "half-up",
    "AP_RND_CONV": "half-even",
    "AP_RND_INF": "round",
    "AP_TRN_ZERO": "fix",
}
_VITIS_OVERFLOWS = {"AP_SAT": "saturate", "AP_WRAP": "wrap"}


def read_spelling(text: str) -> dict[str, Any]:
    """The fields of a `Format` that the text states. Only Vitis's long form states the rules."""
    compact, rules = _compact(text), {}
    if found := re.fullmatch(rf"fxp-([su]){_NUMBER}/{_NUMBER}(?:-complex)?", compact):
        signed, width, fraction = found[1] == "s", int(found[2]), int(found[3])
    elif found := re.fullmatch(rf"([su])fix{_NUMBER}(?:_e(n?){_NUMBER})?", compact):
        signed, width = found[1] == "s", int(found[2])
        fraction = int(found[4] or 0) * (1 if found[3] else -1)
    elif found := _VITIS.fullmatch(compact):
        signed, width, fraction = not found[1], int(found[2]), int(found[2]) - int(found[3])
        if found[4]:
            rules = _vitis_rules(found[4], found[5] or "ap_wrap", int(found[6] or 0))
    elif found := re.fullmatch(rf"(?:fixdt|numerictype)\((0|1|false|true),{_NUMBER},{_NUMBER}\)", compact):
        signed, width, fraction = found[1] in ("1", "true"), int(found[2]), int(found[3])
    elif found := re.fullmatch(rf"([su])fixed\({_NUMBER}downto{_NUMBER}\)", compact):
        signed, width, fraction = found[1] == "s", int(found[2]) - int(found[3]) + 1, -int(found[3])
    else:
        ambiguous = re.fullmatch(r"[us]?q\d*\.?\d+|[(\[]?\d+,\d+,-?\d+[)\]]?", compact)
        reason = "means different things to different vendors" if ambiguous else "is not a number format"
        raise InputError(
            f"{text!r} {reason}: write it like fxp-s16/15, sfix16_En15, ap_fixed<16,1,AP_RND,AP_SAT>, "
            "numerictype(1,16,15) or sfixed(0 downto -15)"
        )
    return {"signed": signed, "width": width, "fraction": fraction, **rules}


def vendor_rules(text: str) -> dict[str, str]:
    """Those that a bare `ap_fixed<W,I>` has in Vitis. Any other spelling gives none."""
    found = _VITIS.fullmatch(_compact(text))
    return {"rounding": "floor", "overflow": "wrap"} if found and not found[4] else {}


def with_vitis_modes(text: str, rounding: str, overflow: str) -> str:
    """The long form of a bare `ap_fixed<W,I>`."""
    names = {rule: name for name, rule in (_VITIS_ROUNDINGS | _VITIS_OVERFLOWS).items()}
    return f"{_compact(text).removesuffix('>')},{names[rounding]},{names[overflow]}>"


def _compact(text: str) -> str:
    return "".join(text.lower().split())


def _vitis_rules(rounding: str, overflow: str, saturation_bits: int) -> dict[str, str]:
    if saturation_bits:
        raise InputError(
            f"wrapping keeps no saturation bits here, so their number is 0, not {saturation_bits}"
        )
    rules = {}
    for key, mode, known in (
        ("rounding", rounding.upper(), _VITIS_ROUNDINGS),
        ("overflow", overflow.upper(), _VITIS_OVERFLOWS),
    ):
        if mode not in known:
            raise InputError(f"the model has no {key} mode {mode}: it has {', '.join(known)}")
        rules[key] = known[mode]
    return rules
