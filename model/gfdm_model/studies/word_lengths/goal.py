"""A loss limit over an envelope, and the draws that measure it."""

import math
from collections.abc import Mapping, Sequence
from concurrent.futures import Executor
from dataclasses import replace
from functools import cached_property
from typing import Any

import numpy as np

from gfdm_model.chains import detector_of
from gfdm_model.design.design import Design
from gfdm_model.errors import InputError, real_number, whole_number
from gfdm_model.files.reading import PathLike
from gfdm_model.link.stimulus import MAX_COUNT, whole_sets
from gfdm_model.studies.engine.runner import Runner
from gfdm_model.studies.engine.trial import Arm
from gfdm_model.studies.error_rates.intervals import TAIL
from gfdm_model.studies.loss.gap import MIN_ERRORS
from gfdm_model.studies.loss.meter import LossMeter
from gfdm_model.studies.loss.ml_gap import ml_gap
from gfdm_model.studies.loss.operating_point import OperatingPoint, operating_point
from gfdm_model.studies.loss.stopping import VERDICT_CHANNELS, StopRule
from gfdm_model.studies.loss.target import Draws, Target, campaign_of, with_blocks
from gfdm_model.studies.word_lengths.confirmation import HIGH_SNR_DB, Condition, Confirmed, confirm
from gfdm_model.studies.word_lengths.envelope import Envelope, PacketEnvelope
from gfdm_model.studies.word_lengths.pricing import Fpga, WithTheModem, find_fpga

PILOT, SCREEN, HEADROOM, CONFIRM = 0, 1, 2, 4  # each use has its own draws
CURVES = 100


class Goal:
    """Takes the arguments of `find_word_lengths`. A kind is one of the envelope's, in one mode."""

    def __init__(
        self,
        design: Design,
        *,
        max_loss_db: float,
        at_ser: float | None = None,
        at_information: float | None = None,
        at_per: float | None = None,
        envelope: Envelope | None = None,
        device: str | Fpga | None = None,
        precision_db: float | None = None,
        max_channels: int = 20_000,
        seed: int = 0,
        study: PathLike | None = None,
        jobs: int = 1,
        executor: Executor | None = None,
    ) -> None:
        self.target = target = Target.checked(design, at_ser, at_information, at_per)
        wanted = PacketEnvelope if at_per else Envelope
        self.design, self.envelope = design, wanted() if envelope is None else envelope
        if not isinstance(self.envelope, wanted) or isinstance(self.envelope, PacketEnvelope) != bool(at_per):
            kind = "a PacketEnvelope" if at_per else "an Envelope"
            raise InputError(f"for {target} the envelope must be {kind}, not {type(envelope).__name__}")
        fpga = find_fpga(device)
        self.device: Fpga = WithTheModem(fpga.name, fpga.available, fpga) if at_per else fpga
        self.limit = real_number("the loss limit in dB", max_loss_db, 0.01, 3)
        channels = whole_number("the most channels", max_channels, VERDICT_CHANNELS, MAX_COUNT)
        self.max_channels = channels
        self.seed = whole_number("the seed", seed, 0, 2**63 - 1)
        self.runner = Runner(study=study, jobs=jobs, executor=executor)
        self.stop = StopRule(precision_db, self.limit, bool(at_per))

        symbols = 1 if at_per else design.transmit * design.data_size
        blocks = 1 if at_per else min(math.ceil(32 / (target.share * symbols)), 32)
        if (expected := channels * blocks * symbols * target.share) < 2 * MIN_ERRORS:
            raise InputError(
                f"{channels} channels give about {expected:.0f} errors at {target}, "
                "which cannot show any loss: allow more channels, or raise the target"
            )
        kinds = self.envelope.kinds(design, target, channels=channels, seed=self._seed(PILOT))
        self.kinds = [with_blocks(kind, blocks) for kind, _ in kinds]
        self._captures = [capture for _, capture in kinds]
        if min(whole_sets(kind, channels) for kind in self.kinds) < VERDICT_CHANNELS:
            raise InputError(
                f"allow more channels: whole passes through a set must come to {VERDICT_CHANNELS}"
            )
        arms = (Arm(design, "fixed"),)
        # Making these refuses channels that the design does not fit.
        self.draws = [campaign_of(arms, kind, [0]).settings() for kind in self.kinds]

    @cached_property
    def points(self) -> list[OperatingPoint]:
        return [operating_point(self.design, kind, self.target, self.runner) for kind in self.kinds]

    def high_snr_db(self, point: OperatingPoint) -> float:
        stated = self.envelope.snr_db
        return max(stated[1], point.snr_db) if stated else point.snr_db + HIGH_SNR_DB

    def _seed(self, use: int) -> int:
        return int(np.random.SeedSequence(self.seed, spawn_key=(use,)).generate_state(1)[0])

    def at(self, kind: Draws, use: int, level_db: float, **changes: Any) -> Draws:
        return replace(self.envelope.at_level(kind, level_db), seed=self._seed(use), **changes)

    def conditions(self, use: int, tail: float) -> list[Condition]:
        conditions = []
        for kind, point, capture in zip(self.kinds, self.points, self._captures, strict=True):
            for level in self.envelope.levels_db:
                draws = self.at(kind, use, level)
                settings = draws.describe(self.design) | ({} if capture is None else {"capture": capture})
                description = {
                    k: v for k, v in settings.items() if k not in ("kind", "snr_db", "gain", "packets")
                }
                meter = LossMeter(draws, self.target, point.snr_db, self.stop, self.runner, tail=tail)
                conditions.append(Condition(description, meter, self.high_snr_db(point)))
        return conditions

    def ml_gaps(self, conditions: Sequence[Condition]) -> tuple[Mapping[str, Any], ...]:
        """For each kind, what the reference itself loses. Empty where the reference is ML."""
        return tuple(
            {"condition": {key: value for key, value in description.items() if key != "level_db"}}
            | ml_gap(self.design, meter.simulation, meter.target, meter.snr_db, meter.runner)
            for description, meter, _ in conditions[:: len(self.envelope.levels_db)]
            if not detector_of(self.design).is_ml and not self.target.at_per
        )

    def confirm(self, designs: Sequence[Design], attempt: int, attempts: int) -> list[Confirmed]:
        """On fresh draws. Each attempt has its share of the chance of a false pass."""
        return confirm(designs, self.conditions(CONFIRM + attempt, TAIL / attempts), self.limit, self.device)
