"""`FixedReceiver`, for callers that need only the results."""

import functools

import numpy as np

from gfdm_model.arithmetic.arrays import Array, Codes, Complexes
from gfdm_model.chain.part import Route
from gfdm_model.chains import computed_units, detector_of
from gfdm_model.design.design import Design
from gfdm_model.design.signals import new_tally
from gfdm_model.design.steps import per_design
from gfdm_model.fixed.fast_inputs import encode
from gfdm_model.fixed.receiver import FixedReceiver
from gfdm_model.link.encoding import encode_noise


@per_design
def route_of(design: Design) -> type[Route] | None:
    route = detector_of(design).fast
    return route if route and route.computes(design, computed_units(design)) else None


class FastReceiver:
    """Gives the same results and tallies as `FixedReceiver`. The design must have one modulation."""

    def __init__(self, design: Design, response: Codes, noise: int) -> None:
        self._channel = (design, response, noise)
        fast = route(*self._channel) if (route := route_of(design)) else None
        self._route = None if fast is None or fast.overflowed else fast
        self.tally = new_tally() if self._route else self._specification.tally

    @classmethod
    def for_channel(cls, design: Design, response: Complexes, noise_variance: float) -> "FastReceiver":
        """From values that are not yet codes. Their overflows join `tally`."""
        tally = new_tally()
        receiver = cls(
            design, encode(design, "response", response, tally), encode_noise(design, noise_variance, tally)
        )
        receiver.tally += tally
        return receiver

    @functools.cached_property
    def _specification(self) -> FixedReceiver:
        return FixedReceiver(*self._channel)

    def detect(self, samples: Codes) -> tuple[dict[str, Array], Codes]:
        """Samples [block, receive, prefix + D, 2] to the results, and a tally a block."""
        if self._route is None:
            exact, tally = self._specification.detect(samples)
            return exact, tally

        tally = new_tally(len(samples))
        stages, overflowed = self._route.detect(samples, tally)
        if np.count_nonzero(overflowed):
            exact, tally[overflowed] = self._specification.detect(samples[overflowed])
            for name, values in stages.items():
                values[overflowed] = exact[name]
        return stages, tally
