"""The verdict on a design: plain error counts on fresh draws, in every condition of the envelope."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Any, NamedTuple

from gfdm_model.chains import detector_of
from gfdm_model.design.design import Design
from gfdm_model.files.designs.design_tables import design_to_tables
from gfdm_model.link.stimulus import whole_sets
from gfdm_model.packets.simulated import RadioPackets
from gfdm_model.studies.engine.trial import Arm
from gfdm_model.studies.loss.meter import Loss, LossMeter
from gfdm_model.studies.loss.target import Draws, Target, campaign_of, with_blocks
from gfdm_model.studies.word_lengths.packet_screen import (
    MOST_TRANSMIT_ERROR_DB,
    link_overflows,
    transmit_error_db,
)
from gfdm_model.studies.word_lengths.pricing import Fpga, cost_on
from gfdm_model.vectors.detection import detect

HIGH_SNR_DB = 20  # above the operating point
_CHANNELS = 200
_ERRORS_AT_TARGET, _LOST_PACKETS_AT_TARGET = 1000, 60
_LEAST_EXCESS = 0.1
_SER_FOR_INFORMATION = 0.01  # stands in for the target's, where that is a mutual information


class Condition(NamedTuple):
    """A kind of channel at one level."""

    description: Mapping[str, Any]
    meter: LossMeter
    high_snr_db: float


@dataclass(frozen=True, kw_only=True)
class Check:
    """One design in one condition.

    At the Es/N0 `high_snr_db` its SER exceeded the reference's by `high_snr_extra_ser`, and it had
    these `overflows`. For a modem's link those are packet error rates, and `transmit_error_db` is what the
    transmitter's rounding adds to its signal.
    """

    condition: Mapping[str, Any]
    loss: Loss
    high_snr_db: float
    high_snr_extra_ser: float
    high_snr_max_extra_ser: float
    overflows: Mapping[str, int]
    failure: str | None
    transmit_error_db: float | None = None


@dataclass(frozen=True, kw_only=True)
class Confirmed:
    """A design that was measured in every condition. Its `cost` is on the `device`."""

    design: Design = field(repr=False)
    checks: tuple[Check, ...]
    device: Fpga = field(repr=False)

    @property
    def passed(self) -> bool:
        return not any(check.failure for check in self.checks)

    @property
    def cost(self) -> float:
        return cost_on(self.device, self.design)

    @property
    def failed_at_high_snr(self) -> bool:
        return any(check.high_snr_extra_ser > check.high_snr_max_extra_ser for check in self.checks)

    @property
    def transmits_badly(self) -> bool:
        return any(_transmit_failure(check.transmit_error_db) for check in self.checks)

    @property
    def worst(self) -> Loss | None:
        """The largest loss in any condition, or `None` if one has no figure."""
        losses = [check.loss for check in self.checks]
        if any(loss.loss_db is None for loss in losses):
            return None
        return max(losses, key=lambda loss: loss.loss_db or 0.0)

    @property
    def loss_db(self) -> float | None:
        return self.worst.loss_db if self.worst else None

    @property
    def loss_db_high(self) -> float | None:
        """The largest upper limit in any condition."""
        return max(check.loss.loss_db_high or 0.0 for check in self.checks) if self.worst else None


def confirm(
    designs: Sequence[Design], conditions: Sequence[Condition], max_loss_db: float, device: Fpga
) -> list[Confirmed]:
    by_condition = [_checks(designs, condition, max_loss_db) for condition in conditions]
    by_design = zip(designs, zip(*by_condition, strict=True), strict=True)
    return [Confirmed(design=design, checks=checks, device=device) for design, checks in by_design]


def loss_failure(loss: Loss, max_loss_db: float) -> str | None:
    if loss.status == "floor":
        return f"an error floor at {'a PER' if loss.at_per else 'an SER'} of {loss.floor_ser:.2g}"
    if loss.status == "inconclusive":
        return f"inconclusive, from {loss.reference_errors} errors on {loss.channels} channels"
    if not loss.within(max_loss_db):
        return f"a loss of {loss.loss_db:.3f} dB, which may be up to {loss.loss_db_high:.3f}"
    return None


def most_extra_ser(target: Target, max_loss_db: float) -> float:
    """At a high SNR. Without diversity, a noise within the limit adds the same errors at every SNR."""
    return (target.at_ser or target.at_per or _SER_FOR_INFORMATION) * max(
        _LEAST_EXCESS, 10 ** (max_loss_db / 10) - 1
    )


def _transmit_failure(error_db: float | None) -> str | None:
    if error_db is None or error_db <= MOST_TRANSMIT_ERROR_DB:
        return None
    return f"a transmitter whose rounding is at {error_db:.1f} dB, and not under {MOST_TRANSMIT_ERROR_DB:g}"


def _checks(designs: Sequence[Design], condition: Condition, max_loss_db: float) -> list[Check]:
    description, meter, snr_db = condition
    simulation, target = meter.simulation, meter.target
    ser, size, wanted = (
        target.at_ser or _SER_FOR_INFORMATION,
        designs[0].transmit * designs[0].data_size,
        _ERRORS_AT_TARGET,
    )
    what, title = "an SER", detector_of(designs[0]).reference.title
    if target.at_per:
        ser, size, wanted, what, title = target.at_per, 1, _LOST_PACKETS_AT_TARGET, "a PER", "floating point"
    blocks = min(simulation.blocks, 1 + int(wanted / (ser * size * _CHANNELS)))
    channels = whole_sets(simulation, max(_CHANNELS, int(wanted / (ser * size * blocks))))
    clean = with_blocks(replace(simulation, snr_db=snr_db, channels=channels), blocks)
    arms = (target.reference(designs[0]), *(Arm(design, "fixed") for design in designs))
    campaign = campaign_of(arms, clean, [snr_db])
    by_arm = zip(*(outcome[snr_db] for outcome in meter.runner.outcomes(campaign)), strict=True)
    ml, *errors = (sum(each.errors for each in counts) for counts in by_arm)
    settings = {"overflows": [design_to_tables(each) for each in designs], "channels": clean.channels}
    overflows = meter.runner.results(
        _overflows, [(each, clean) for each in designs], settings | campaign.settings()
    )
    most, symbols = most_extra_ser(target, max_loss_db), clean.channels * blocks * size
    if snr_db < meter.snr_db + HIGH_SNR_DB:
        # Nearer the target, a loss within the limit adds more errors than a floor may.
        lower = campaign_of(arms[:1], clean, [snr_db - max_loss_db])
        allowed = sum(outcome[snr_db - max_loss_db][0].errors for outcome in meter.runner.outcomes(lower))
        most = max(most, (allowed - ml) / symbols)
    checks = []
    for design, loss, count, overflowed in zip(
        designs, meter.losses(designs), errors, overflows, strict=True
    ):
        excess = (count - ml) / symbols
        saturates = f"{what} {excess:.2g} above that of {title} at {snr_db:.1f} dB" if excess > most else None
        error_db = transmit_error_db(design, clean) if isinstance(clean, RadioPackets) else None
        checks.append(
            Check(
                condition=description,
                loss=loss,
                high_snr_db=snr_db,
                high_snr_extra_ser=excess,
                high_snr_max_extra_ser=most,
                overflows=overflowed,
                failure=loss_failure(loss, max_loss_db) or saturates or _transmit_failure(error_db),
                transmit_error_db=error_db,
            )
        )
    return checks


def _overflows(task: tuple[Design, Draws]) -> dict[str, int]:
    design, draws = task
    return link_overflows(design, draws) if isinstance(draws, RadioPackets) else dict(detect(*task).overflows)
