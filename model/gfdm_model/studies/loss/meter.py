"""What the bit-true receiver loses against its algorithm in floating point, in dB, at a target."""

import math
from collections.abc import Callable, Sequence
from concurrent.futures import Executor
from contextlib import closing
from dataclasses import dataclass, replace
from typing import Literal

import numpy as np

from gfdm_model.arithmetic.arrays import Reals
from gfdm_model.chains import effort_of
from gfdm_model.design.design import Design
from gfdm_model.files.designs.design_file import DesignSource, load_design
from gfdm_model.files.reading import PathLike
from gfdm_model.link.stimulus import whole_sets
from gfdm_model.packets.simulated import RadioPackets
from gfdm_model.studies.engine.runner import Runner
from gfdm_model.studies.engine.trial import Arm, Counts
from gfdm_model.studies.error_rates.intervals import TAIL
from gfdm_model.studies.loss.gap import MIN_CHANNELS, MIN_ERRORS, REACH_DB, are_enough, gap
from gfdm_model.studies.loss.ml_gap import ml_gap
from gfdm_model.studies.loss.operating_point import operating_point
from gfdm_model.studies.loss.stopping import VERDICT_CHANNELS, StopRule
from gfdm_model.studies.loss.target import Draws, Target, campaign_of

# Offsets from the operating point. The far ones are for a curve that crosses outside the near ones.
_NEAR_DB, _NEAR_FOR_PACKETS_DB = (-0.5, 0.5), (-0.25, 0.25)
_FAR_DB = (-3.0, -1.5, 1.5, 3.0, 6.0, 12.0, 24.0)
_BETWEEN_LOOKS = 1.15
_AMPLE = 10  # times the least errors and channels: more of them will hardly move a crossing


@dataclass(frozen=True, kw_only=True)
class Loss:
    """The extra Es/N0 that a design needs to match its algorithm in floating point at `snr_db`.

    There the reference has `at_ser`, `at_information` or `at_per`.

    `status` is "measured"; "inconclusive" after too few errors; or "floor" if the design still has the SER
    or PER `floor_ser` 24 dB higher. Only a measured loss has figures in dB. `formats_db` is the loss with
    ample nodes, and `budget_db` the rest. `criterion` is "ser", "information" for soft output, or "per".

    The sphere decoder's reference is ML. For another, `ml_gap_db` is what the reference itself loses against
    ML, if that could be measured. With several modulations or rates, `parts` has each one's loss, and this
    is the worst of them.
    """

    status: Literal["measured", "inconclusive", "floor"]
    criterion: str
    at_ser: float | None
    snr_db: float
    channels: int
    reference_errors: int
    loss_db: float | None = None
    loss_db_low: float | None = None
    loss_db_high: float | None = None
    formats_db: float | None = None
    budget_db: float | None = None
    floor_ser: float | None = None
    at_information: float | None = None
    at_per: float | None = None
    algorithm: str
    modulation: str | None = None
    rate: str | None = None
    ml_gap_db: float | None = None
    ml_gap_db_low: float | None = None
    ml_gap_db_high: float | None = None
    parts: tuple["Loss", ...] = ()

    def within(self, max_loss_db: float) -> bool:
        """Whether the whole interval is within the limit, and comes from enough channels to be a verdict."""
        return (
            self.channels >= VERDICT_CHANNELS
            and self.loss_db_high is not None
            and self.loss_db_high <= max_loss_db
            and all(part.within(max_loss_db) for part in self.parts)
        )


def measure_loss(
    design: DesignSource,
    simulation: Draws,
    *,
    at_ser: float | None = None,
    at_information: float | None = None,
    at_per: float | None = None,
    precision_db: float | None = None,
    max_loss_db: float | None = None,
    study: PathLike | None = None,
    jobs: int = 1,
    executor: Executor | None = None,
    progress: Callable[[int, int], None] | None = None,
) -> Loss:
    """The loss with its 95% interval, split into that of the formats and that of the node budget.

    The target is `at_ser`, or for soft output `at_information`. `at_per` takes `RadioPackets`, and measures a
    modem's whole link, with default precisions that are three times as coarse.
    The SNR is found, so the simulation's own is unused. The run stops before its last channel once the
    interval lies within `precision_db`: by default 0.02, or a fifth of the loss if that is more. To prepare a
    verdict by `within`, give `max_loss_db`. The default precision is then a sixteenth of it, and a clear case
    stops sooner. The other options are those of `error_rates`.
    """
    runner = Runner(study=study, jobs=jobs, executor=executor)
    design, stop = load_design(design), StopRule(precision_db, max_loss_db, at_per is not None)
    target, losses = Target.checked(design, at_ser, at_information, at_per), []
    for each in target.modes(design, simulation):
        meter = LossMeter.centred(design, each, target, stop, runner, progress)
        losses.append(replace(meter.split(design), **ml_gap(design, each, target, meter.snr_db, runner)))
    return worst_of(losses)


def worst_of(losses: Sequence[Loss]) -> Loss:
    worst = max(losses, key=lambda each: (each.status != "measured", each.status, each.loss_db_high or 0))
    return replace(worst, parts=tuple(losses)) if losses[1:] else worst


@dataclass(frozen=True)
class LossMeter:
    """Measures designs that share a waveform, on the same draws, round the SNR `snr_db`."""

    simulation: Draws
    target: Target
    snr_db: float
    stop: StopRule
    runner: Runner
    progress: Callable[[int, int], None] | None = None
    tail: float = TAIL

    @classmethod
    def centred(
        cls,
        design: Design,
        simulation: Draws,
        target: Target,
        stop: StopRule,
        runner: Runner,
        progress: Callable[[int, int], None] | None,
    ) -> "LossMeter":
        campaign_of([Arm(design, "fixed")], simulation, [0.0])  # to refuse before any work
        snr_db = operating_point(design, simulation, target, runner).snr_db
        return cls(simulation, target, snr_db, stop, runner, progress)

    @property
    def _near(self) -> tuple[float, float]:
        """A packet error rate falls steeply."""
        return _NEAR_FOR_PACKETS_DB if self.target.at_per else _NEAR_DB

    def split(self, design: Design) -> Loss:
        whole, formats = self.losses([design, effort_of(design).ample()])
        if whole.loss_db is None or formats.loss_db is None:
            return replace(whole, formats_db=formats.loss_db)
        return replace(whole, formats_db=formats.loss_db, budget_db=whole.loss_db - formats.loss_db)

    def losses(self, designs: Sequence[Design]) -> list[Loss]:
        found = self._run(list(dict.fromkeys(designs)), self._near)
        # More SNRs help a curve that crosses elsewhere, but not a run that lacks errors.
        far = [d for d, loss in found.items() if loss.loss_db is None and loss.reference_errors >= MIN_ERRORS]
        if far:
            found |= self._run(far, sorted(self._near + _FAR_DB))
        return [found[design] for design in designs]

    def _run(self, designs: Sequence[Design], offsets: Sequence[float]) -> dict[Design, Loss]:
        arms = (self.target.reference(designs[0]), *(Arm(design, "fixed") for design in designs))
        snrs = tuple(self.snr_db + offset for offset in offsets)
        campaign = campaign_of(arms, self.simulation, snrs)
        rows, look = [], whole_sets(self.simulation, VERDICT_CHANNELS)

        def figures(counts: Counts) -> tuple[float, float, int]:
            return self.target.faults(counts), self.target.judged(designs[0], counts), counts.errors

        with closing(self.runner.outcomes(campaign)) as outcomes:
            for outcome in outcomes:
                rows.append([[figures(counts) for counts in outcome[snr]] for snr in snrs])
                if self.progress:
                    self.progress(len(rows), self.simulation.channels)
                if len(rows) == look:
                    counts = np.array(rows, np.float64)
                    judged = [self._judge(each, snrs, counts, arm) for arm, each in enumerate(designs, 1)]
                    look = whole_sets(self.simulation, math.ceil(look * _BETWEEN_LOOKS))
                    if look == len(rows) or all(settled for _, settled in judged):
                        break
        return {design: loss for design, (loss, _) in zip(designs, judged, strict=True)}

    def _judge(self, design: Design, snrs: Sequence[float], counts: Reals, arm: int) -> tuple[Loss, bool]:
        """The loss from [channel, snr, arm, (the target's count, shortfall, errors)]; whether to stop."""
        symbols = 1 if self.target.at_per else self.simulation.blocks * design.transmit * design.data_size
        wanted = self.target.faults_per_channel(design, self.simulation)
        errors, reference, measured = counts[:, :, 0, 0], counts[:, :, 0, 1], counts[:, :, arm, 1]
        near = [snrs.index(self.snr_db + offset) for offset in self._near]
        rate = self.simulation.rate if isinstance(self.simulation, RadioPackets) else None
        loss = Loss(
            status="inconclusive",
            criterion=self.target.criterion(design),
            **self.target._asdict(),
            algorithm=design.algorithm,
            modulation=self.simulation.modulation if design.has_modulation_list or rate else None,
            rate=rate,
            snr_db=self.snr_db,
            channels=len(counts),
            reference_errors=int(counts[:, near, 0, 2].sum()),
        )
        if found := gap(snrs, errors, reference, measured, wanted, self.tail):
            db, low, high, snr_db = found
            loss = replace(loss, status="measured", snr_db=snr_db)
            loss = replace(loss, loss_db=db, loss_db_low=low, loss_db_high=high)
            return loss, self.stop.is_met(found)
        if len(counts) < MIN_CHANNELS or errors[:, near[0]].sum() < MIN_ERRORS:
            return loss, False
        if len(snrs) == len(near):
            # Far more than the reference has, even at the lower SNR, will not cross nearby.
            lacking = _surely_above(measured[:, -1] - reference[:, 0] * (1 + REACH_DB))
            return loss, lacking or are_enough(errors[:, -1], _AMPLE)
        wanted = reference[:, near].mean() if loss.criterion == "information" else wanted
        if _surely_above(measured[:, -1] - wanted):
            floor_ser = float(counts[:, -1, arm, 2].mean() / symbols)
            return replace(loss, status="floor", floor_ser=floor_ser), True
        return loss, False


def _surely_above(values: Reals) -> bool:
    return bool(values.mean() > 3 * values.std(ddof=1) / math.sqrt(len(values)))
