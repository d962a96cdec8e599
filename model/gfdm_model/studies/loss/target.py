"""The point of a curve at which a loss is measured."""

from typing import NamedTuple

from gfdm_model.design.design import Design
from gfdm_model.errors import InputError, real_number
from gfdm_model.link.stimulus import Simulation
from gfdm_model.studies.engine.trial import Counts
from gfdm_model.studies.error_rates.crossing import check_target


class Target(NamedTuple):
    """A symbol error rate or a mutual information, of which the other is `None`."""

    at_ser: float | None = None
    at_information: float | None = None

    @classmethod
    def checked(cls, design: Design, at_ser: float | None, at_information: float | None) -> "Target":
        if (at_ser is None) == (at_information is None):
            raise InputError("give the target as --at-ser or as --at-information, one of the two")
        if at_ser is not None:
            return cls(check_target(at_ser))
        if not design.soft_output:
            raise InputError("a target of mutual information is for LLRs: set soft_output, or give --at-ser")
        return cls(None, real_number("the target mutual information", at_information, 0.05, 0.999))

    @property
    def share(self) -> float:
        """Of `trials` that `faults` come to there. It falls as the SNR rises."""
        return self.at_ser or 1 - (self.at_information or 0)

    def trials(self, design: Design) -> int:
        """A block's symbols, or its bits."""
        return design.transmit * design.data_size * (1 if self.at_ser else design.constellation.bits)

    def faults(self, counts: Counts) -> float:
        return counts.errors if self.at_ser else counts.equivocation

    def faults_per_channel(self, design: Design, simulation: Simulation) -> float:
        return self.share * simulation.blocks * self.trials(design.using(simulation.modulation))

    def __str__(self) -> str:
        if self.at_ser:
            return f"an SER of {self.at_ser:g}"
        return f"a mutual information of {self.at_information:g}"
