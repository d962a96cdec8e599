"""Error rates and work against SNR, for several designs and detectors on the same draws."""

import os
from collections.abc import Callable, Iterable, Mapping, Sequence
from concurrent.futures import Executor
from contextlib import closing
from dataclasses import dataclass, field
from typing import Any

from gfdm_model.design.design import Design
from gfdm_model.errors import InputError, real_number
from gfdm_model.files.designs.design_file import DesignSource, load_design
from gfdm_model.files.reading import PathLike
from gfdm_model.link.stimulus import Simulation
from gfdm_model.studies.engine.campaign import Campaign
from gfdm_model.studies.engine.trial import Arm
from gfdm_model.studies.error_rates.crossing import Crossing, crossing
from gfdm_model.studies.error_rates.point import ErrorRate, Total

# Looking after every channel would stop runs at their luckiest moment.
CHANNELS_BETWEEN_LOOKS = 25


@dataclass(frozen=True, kw_only=True)
class ErrorRates:
    """`points` go by design, then detector, then rising SNR. `settings` hold every resolved value."""

    points: tuple[ErrorRate, ...]
    settings: Mapping[str, Any] = field(repr=False)

    def curves(self) -> dict[tuple[str, str], list[ErrorRate]]:
        """The points of each (design, detector)."""
        curves: dict[tuple[str, str], list[ErrorRate]] = {}
        for point in self.points:
            curves.setdefault((point.design, point.detector), []).append(point)
        return curves

    def crossings(self, ser: float) -> list[Crossing]:
        """For each curve, the SNR that it needs for this symbol error rate, and its work there."""
        return [crossing(curve, ser) for curve in self.curves().values()]


def error_rates(
    designs: DesignSource | Sequence[DesignSource] | Mapping[str, DesignSource],
    simulation: Simulation,
    *,
    detectors: str | Iterable[str] = "ml",
    snr_db: float | Iterable[float] | None = None,
    precision: float | None = None,
    study: PathLike | None = None,
    jobs: int = 1,
    executor: Executor | None = None,
    progress: Callable[[int, int], None] | None = None,
) -> ErrorRates:
    """Run every detector on every design, at each of `snr_db` or else at the simulation's own SNR.

    A mapping of designs names them, and a design with a list has a curve for each modulation.
    With `precision` an SNR stops before the simulation's last channel, once
    all its intervals lie within that share of their SERs. `study` is a folder that keeps each channel's
    counts, and from which a later call resumes. The work goes to `jobs` threads, or to an `executor` with
    that many workers; neither changes a result. `progress` is called with the channels done and in all.
    """
    named = _by_modulation(_named(designs), getattr(simulation, "modulation", None))
    names = [detectors] if isinstance(detectors, str) else list(dict.fromkeys(detectors))
    arms = [(name, Arm(design, detector)) for name, design in named.items() for detector in names]
    if precision is not None:
        precision = real_number("the precision, as a share of the SER,", precision, 1e-4, 1)
    snrs: Any = getattr(simulation, "snr_db", None) if snr_db is None else snr_db
    campaign = Campaign(
        arms=tuple(arm for _, arm in arms),
        simulation=simulation,
        snr_db=snrs,
        stop_rule={"precision": precision},
    )
    totals = {snr: [Total(*each, snr, simulation.blocks) for each in arms] for snr in campaign.snr_db}

    def finished(snr: float) -> bool:
        channels = totals[snr][0].symbols.channels
        if precision is None or not channels or channels % CHANNELS_BETWEEN_LOOKS:
            return False
        return all(total.point().precision <= precision for total in totals[snr])

    with closing(campaign.run(finished=finished, folder=study, jobs=jobs, executor=executor)) as outcomes:
        for done, outcome in enumerate(outcomes, 1):
            for snr, by_arm in outcome.items():
                for total, counts in zip(totals[snr], by_arm, strict=True):
                    total.add(counts)
            if progress:
                progress(done, simulation.channels)
    points = [totals[snr][index].point() for index in range(len(arms)) for snr in totals]
    return ErrorRates(points=tuple(points), settings={"channels": simulation.channels, **campaign.settings()})


def _by_modulation(named: Mapping[str, Design], chosen: str | None) -> dict[str, Design]:
    return {
        f"{name} {each}" if design.has_modulation_list else name: design.using(each)
        for name, design in named.items()
        for each in design.using(chosen).modulations
    }


def _named(designs: Any) -> dict[str, Design]:
    if isinstance(designs, Mapping):
        return {str(name): load_design(source) for name, source in designs.items()}
    named = {}
    several = isinstance(designs, Sequence) and not isinstance(designs, str)
    for number, source in enumerate(designs if several else [designs], 1):
        design = load_design(source)
        name = f"design {number}" if isinstance(source, Design) else os.fspath(source)
        if name in named:
            raise InputError(f"the design {name} is given twice")
        named[name] = design
    return named
