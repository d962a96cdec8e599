"""The bit-true receiver, for a channel whose blocks come in pieces."""

import numpy as np

from gfdm_model.arithmetic.arrays import Codes
from gfdm_model.chain.runner import Burst
from gfdm_model.chains import chain_of, computed_units, stage_table
from gfdm_model.design.design import Design
from gfdm_model.design.signals import new_tally


class FixedReceiver:
    """For one channel, given as codes: response [receive, transmit, D, 2] and N0.

    A design with a list also needs the `modulation`, in bits a symbol.
    `tally` holds the overflows in computing the channel's own stages.
    """

    def __init__(self, design: Design, response: Codes, noise: int, modulation: int | None = None) -> None:
        self._design, inputs = design, {"response": response, "noise": np.array(noise)}
        if modulation is not None:
            inputs["modulation"] = np.array(modulation)
        self._burst = Burst(design, computed_units(design), inputs)
        self._channel, self.tally = self._burst.stages, sum(self._burst.tallies, new_tally())

    @property
    def stages(self) -> dict[str, Codes]:
        """The stages that have no block axis."""
        stored = stage_table(self._design)
        return {name: codes for name, codes in self._channel.items() if name in stored}

    def detect(self, samples: Codes) -> tuple[dict[str, Codes], Codes]:
        """Samples [block, receive, prefix + D, 2] to the stages with a block axis, and a tally a block."""
        stages, tallies = self._burst.run({"samples": samples})
        stages |= chain_of(self._design).flags(self._design, stages, [self.tally, *tallies])
        return {n: codes for n, codes in stages.items() if n not in self._channel}, sum(
            tallies[1:], tallies[0]
        )
