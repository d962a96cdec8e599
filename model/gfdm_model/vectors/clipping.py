"""The warnings for inputs that their formats cannot hold."""

from collections.abc import Iterator, Mapping
from typing import Any

from gfdm_model.design.design import Design
from gfdm_model.link.encoding import INPUT_SIGNALS


def clipping_warnings(
    stimulus: Mapping[str, Any], overflows: Mapping[str, int], full_scale: int = 0
) -> Iterator[str]:
    if stimulus.get("kind") in ("corners", "sign-off", "patterns"):
        return  # they clip on purpose
    if clipped := [f"{name} {overflows[name]}" for name in INPUT_SIGNALS if overflows.get(name)]:
        knob = "--level" if stimulus.get("kind") == "simulated" else "--gain"
        unflagged = (
            ". N0 saturates, which the `saturated` flag does not show" if overflows.get("noise") else ""
        )
        cure = f"lower {knob}, or widen the format"
        yield f"the input is clipped (overflows: {', '.join(clipped)}): {cure}{unflagged}"
    elif full_scale:
        yield f"the input may be clipped (sample values at full scale: {full_scale})"


def noise_warnings(design: Design, snr_db: float, level_db: float) -> Iterator[str]:
    """For a study, which keeps no count of overflows."""
    spec, variance = design.formats["noise"], 10 ** ((level_db - snr_db) / 10)
    if variance >= (spec.high + 1) * spec.lsb:
        yield (
            f"at Es/N0 = {snr_db:.3g} dB, N0 is {variance:.3g} and overflows the noise format, {spec}: "
            "lower --level, or widen the format"
        )
