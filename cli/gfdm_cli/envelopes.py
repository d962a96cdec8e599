"""The options that say where a loss limit must hold."""

from typing import Any

from gfdm_cli.options import option_with_default
from gfdm_cli.sweeps import Sweep
from gfdm_model.link.profiles import PROFILES

_NEED_A_RATE = {name for name, profile in PROFILES.items() if profile.needs_sample_rate}
_NEED_A_SPREAD = {name for name, profile in PROFILES.items() if profile.unit == "delay spread"}

levels_option = option_with_default(
    "--levels", type=Sweep(), default="-3,3", help="Input levels, in dB from nominal."
)


def channel_kinds(channel: dict[str, Any], *, sample_rate: float | None = None) -> list[dict[str, Any]]:
    """Each profile, with and without the estimate's error. One that needs a rate or a spread gets it.

    `sample_rate` is one that the command has in any case, so no profile need take it.
    """
    kinds = [channel]
    if isinstance(names := channel.get("profile"), str) and "," in names:
        kinds = [{**channel, "profile": name.strip()} for name in names.split(",")]
        for key, takers in (("sample_rate", _NEED_A_RATE), ("delay_spread", _NEED_A_SPREAD)):
            unused = [kind for kind in kinds if kind["profile"] in PROFILES.keys() - takers]
            for kind in unused if len(unused) < len(kinds) else ():
                kind.pop(key, None)
    for kind in kinds if sample_rate else ():
        if isinstance(name := kind.get("profile"), str) and name in _NEED_A_RATE:
            kind["sample_rate"] = sample_rate
    if "estimate_error" not in channel:
        return kinds
    errors = dict.fromkeys((0.0, channel["estimate_error"]))
    return [{**kind, "estimate_error": error} for kind in kinds for error in errors]
