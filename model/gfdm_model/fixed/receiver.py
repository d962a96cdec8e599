"""The bit-true blocks, joined."""

import numpy as np

from gfdm_model.arithmetic.arrays import Array, Codes
from gfdm_model.chain.unit import Run, Stages
from gfdm_model.chains import computed_units, stage_table
from gfdm_model.design.design import Design
from gfdm_model.design.signals import new_tally
from gfdm_model.fixed.inputs import at_full_scale

_NONE: Stages = {}


class FixedReceiver:
    """The receiver for one channel, given as codes: response [receive, transmit, D, 2] and N0.

    A design with a list also needs the `modulation`, in bits a symbol.
    `tally` holds the overflows in computing the channel's own stages. A stage that is `given` takes the place
    of the computed one, here and in `detect`.
    """

    def __init__(
        self,
        design: Design,
        response: Codes,
        noise: int,
        modulation: int | None = None,
        *,
        given: Stages = _NONE,
    ) -> None:
        self._design, self.tally = design, new_tally()
        self._channel = {"response": response, "noise": np.array(noise), **given}
        if modulation is not None:
            self._channel["modulation"] = np.array(modulation)
        self._blocks = computed_units(design)
        for block in self._blocks:
            if block.per_channel:
                self._channel |= {**block.compute(Run(design, self._channel, self.tally)), **given}

    @property
    def stages(self) -> dict[str, Codes]:
        """The stages that have no block axis."""
        stored = stage_table(self._design)
        return {name: codes for name, codes in self._channel.items() if name in stored}

    def detect(self, samples: Codes, *, given: Stages = _NONE) -> tuple[dict[str, Codes], Codes]:
        """Samples [block, receive, prefix + D, 2] to the stages with a block axis, and a tally a block."""
        stages, tally = {"samples": samples}, new_tally(len(samples))
        for block in self._blocks:
            if not block.per_channel:
                stages |= {**block.compute(Run(self._design, self._channel | stages, tally)), **given}
        clipped = clipped_inputs(self._design, self._channel | stages).any(axis=-1)
        stages["saturated"] = np.array(clipped | (tally + self.tally).any(axis=-1), np.int64)
        return stages, tally


def clipped_inputs(design: Design, stages: Stages) -> Array:
    """[block, 2]: whether a sample after the prefix is at full scale, and whether the response is."""
    body = stages["samples"][:, :, design.cyclic_prefix :]
    samples = at_full_scale(design, "samples", body).any(axis=(1, 2, 3))
    response = at_full_scale(design, "response", stages["response"]).any()
    return np.stack(np.broadcast_arrays(samples, response), axis=-1)
