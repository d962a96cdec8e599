"""The two-stage detector's keys and signals."""

from gfdm_model.design.settings import Settings, Signal
from gfdm_model.design.values import Values
from gfdm_model.errors import InputError
from gfdm_model.parts.two_stage import defaults

MAX_TRANSMIT = 2


def check_two_stage(design: Values) -> None:
    if design.transmit > MAX_TRANSMIT:
        raise InputError(
            f"the two-stage detector takes at most {MAX_TRANSMIT} transmit antennas, "
            f"and transmit is {design.transmit}"
        )


def _has_weights(design: Values) -> bool:
    """The Dirichlet filter's are all 1, so H is the response."""
    return design.filter != "dirichlet"


SETTINGS = Settings(
    algorithm="two-stage",
    check=check_two_stage,
    signals={
        "weight": Signal(True, "the filter's values", is_constant=True, is_used=_has_weights),
        "matrix": Signal(True, "H_i", is_used=_has_weights),
        "gram": Signal(True, "A = H^H H + N0 I"),
        "matched": Signal(True, "H^H y"),
        "reciprocal": Signal(False, "the dividers' table of 1/mantissa, up to 2", is_constant=True),
        "equalised": Signal(True, "a bin after the MMSE filter"),
        "covariance": Signal(True, "its error covariance, N0/A, and a subcarrier's mean"),
        "precision": Signal(True, "P, the inverse of that mean"),
        "estimate": Signal(True, "a symbol's linear estimate"),
        "amplitude": Signal(True, "the estimate, where the points are odd integers"),
        "correlation": Signal(True, "P times the amplitudes"),
    },
    sizes=defaults.general_sizes,
    lean_sizes=defaults.lean_sizes,
)
