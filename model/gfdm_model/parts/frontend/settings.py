"""The signals around the detector. Their defaults depend on the noise that it works in: see defaults.py."""

from gfdm_model.design.settings import Settings, Signal

SETTINGS = Settings(
    signals={
        "samples": Signal(True, "received samples"),
        "response": Signal(True, "the channel estimate, bin by bin"),
        "noise": Signal(False, "N0"),
        "twiddle": Signal(True, "the FFT's constants", is_constant=True),
        "fft": Signal(True, "values between the FFT's passes"),
        "spectrum": Signal(True, "the FFT's output, and y_k"),
        # An LLR gets its sign after it is quantised.
        "llr": Signal(
            True,
            "LLRs in natural-log units, with soft_output",
            is_magnitude=True,
            is_used=lambda design: design.soft_output,
        ),
    }
)
