"""Designs that have a name."""

from typing import Any

_LINK = {"modulation": "qpsk", "transmit": 2, "receive": 2}
# Version 1's lean formats let these fit one device.
_FULL_SIZE = {"version": 1, "cyclic_prefix": 128, **_LINK}

# The three full-size sphere decoders set a budget that four lanes finish within a block's 1152 samples.
PRESETS: dict[str, dict[str, Any]] = {
    "paper": {"subcarriers": 256, "subsymbols": 4, **_FULL_SIZE, "node_budget": 17},
    "paper-m2": {"subcarriers": 512, "subsymbols": 2, **_FULL_SIZE, "node_budget": 8},
    "ofdm": {"subcarriers": 1024, "subsymbols": 1, **_FULL_SIZE, "node_budget": 4},
    "small": {"subcarriers": 16, "subsymbols": 4, "cyclic_prefix": 8, **_LINK},
    "packet": {"subcarriers": 256, "subsymbols": 4, **_FULL_SIZE}
    | {
        "active": "-75:-1,1:75",
        "modulation": ["qpsk", "16qam"],
        "algorithm": "two-stage",
        "soft_output": True,
    },
    "modem": {"subcarriers": 256, "subsymbols": 4, "cyclic_prefix": 128, **_LINK}
    | {
        "active": "-100:-1,1:100",
        "modulation": ["qpsk", "16qam"],
        "algorithm": "two-stage",
        "clocks_per_sample": 4,
        "modem": True,
        # All but the last two are those of `packet`: no operand is wider than a hard multiplier.
        "formats": {
            "samples": "fxp-s13/9",
            "response": "fxp-s13/9",
            "noise": "fxp-u16/12",
            "twiddle": "fxp-s15/13",
            "fft": "fxp-s15/10",
            "spectrum": "fxp-s13/8",
            "gram": "fxp-s18/12",
            "matched": "fxp-s18/11",
            "equalised": "fxp-s13/10",
            "covariance": "fxp-s18/16",
            "precision": "fxp-s18/5",
            "estimate": "fxp-s13/10",
            "amplitude": "fxp-s13/9",
            "correlation": "fxp-s20/5",
            "ifft": "fxp-s14/11",
            "tracked": "fxp-s14/9",
        },
    },
}
