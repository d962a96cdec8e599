"""The point of a curve at which a loss is measured, and the draws that measure it there."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any, NamedTuple

from gfdm_model.design.design import Design
from gfdm_model.errors import InputError, real_number
from gfdm_model.link.stimulus import Simulation
from gfdm_model.packets.simulated import RadioPackets
from gfdm_model.parts.ldpc.code import RATES
from gfdm_model.studies.engine.campaign import BaseCampaign, Campaign
from gfdm_model.studies.engine.trial import Arm, Counts, reference_arm, shortfall
from gfdm_model.studies.error_rates.crossing import check_target
from gfdm_model.studies.packet_errors import curves
from gfdm_model.studies.packet_errors.trial import Losses, PacketCampaign

Draws = Simulation | RadioPackets


class Target(NamedTuple):
    """A symbol error rate, a mutual information or a packet error rate. The other two are `None`."""

    at_ser: float | None = None
    at_information: float | None = None
    at_per: float | None = None

    @classmethod
    def checked(
        cls, design: Design, at_ser: float | None, at_information: float | None, at_per: float | None
    ) -> "Target":
        if (at_ser, at_information, at_per).count(None) != 2:
            raise InputError("give the target as one of --at-ser, --at-information and --at-per")
        if at_ser is not None:
            return cls(check_target(at_ser))
        if at_per is not None:
            if not design.modem:
                raise InputError("a packet error rate is a modem's: add a [modem] table, or give --at-ser")
            return cls(at_per=curves.check_target(at_per))
        if not design.soft_output:
            raise InputError("a target of mutual information is for LLRs: set soft_output, or give --at-ser")
        return cls(None, real_number("the target mutual information", at_information, 0.05, 0.999))

    @property
    def share(self) -> float:
        """Of `trials` that `faults` come to there. It falls as the SNR rises."""
        return self.at_ser or self.at_per or 1 - (self.at_information or 0)

    def trials(self, design: Design) -> int:
        """A block's symbols, or its bits; or the one packet."""
        if self.at_per:
            return 1
        return design.transmit * design.data_size * (1 if self.at_ser else design.constellation.bits)

    def faults(self, counts: Counts | Losses) -> float:
        return counts.equivocation if self.at_information and isinstance(counts, Counts) else counts.errors

    def faults_per_channel(self, design: Design, draws: Draws) -> float:
        return self.share * draws.blocks * self.trials(design.using(draws.modulation))

    def criterion(self, design: Design) -> str:
        """What the design is judged by, and `judged` counts."""
        return "per" if self.at_per else "information" if design.soft_output else "ser"

    def judged(self, design: Design, counts: Counts | Losses) -> float:
        return shortfall(design, counts) if isinstance(counts, Counts) else counts.errors

    def reference(self, design: Design) -> Arm:
        return Arm(design, "reference") if self.at_per else reference_arm(design)

    def modes(self, design: Design, draws: Draws) -> list[Draws]:
        """Each works at an SNR of its own, so a mixture of them would mean little.

        Unless packets have a rate, the first modulation takes the lowest and the last the highest. Those two
        ask most of the decoder and of the detector.
        """
        if self.at_per:
            link = curves.checked_link(design, draws)
            names = design.using(link.modulation).modulations
            ends = [(names[0], RATES[0]), *((name, "3/4") for name in names[1:-1]), (names[-1], RATES[-1])]
            pairs = [(name, link.rate) for name in names] if link.rate else ends
            return [replace(link, modulation=name, rate=rate) for name, rate in pairs]
        if isinstance(draws, RadioPackets):
            raise InputError(f"{self} needs a Simulation: RadioPackets are for at_per")
        if not (isinstance(draws, Simulation) and design.has_modulation_list):
            return [draws]
        return [replace(draws, modulation=name) for name in design.using(draws.modulation).modulations]

    def __str__(self) -> str:
        if self.at_information:
            return f"a mutual information of {self.at_information:g}"
        return f"{'an SER' if self.at_ser else 'a PER'} of {self.share:g}"


def campaign_of(arms: Sequence[Arm], draws: Draws, snr_db: Sequence[float]) -> BaseCampaign[Any]:
    """Making it refuses what it could not run."""
    if isinstance(draws, RadioPackets):
        return PacketCampaign(tuple(arms), draws, tuple(snr_db))
    return Campaign(arms=tuple(arms), simulation=draws, snr_db=tuple(snr_db))


def with_blocks(draws: Draws, blocks: int) -> Draws:
    """A packet has as many as it needs."""
    return replace(draws, blocks=blocks) if isinstance(draws, Simulation) else draws
