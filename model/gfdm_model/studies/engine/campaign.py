"""The engine behind every study: several receivers on the same draws, channel by channel.

Outcomes come in channel order, whichever worker made them and whether or not they were saved earlier. So
all that is computed from them, a decision to stop included, depends on the seed alone.
"""

import importlib.metadata
import itertools
from abc import ABC, abstractmethod
from collections import deque
from collections.abc import Callable, Generator, Iterable, Iterator, Mapping
from concurrent.futures import Executor, Future, ThreadPoolExecutor
from contextlib import ExitStack, closing, contextmanager
from dataclasses import dataclass, field, replace
from threading import Event
from typing import Any, ClassVar, Generic, Protocol, TypeVar

from gfdm_model.errors import InputError, whole_number
from gfdm_model.files.designs.design_tables import design_to_tables
from gfdm_model.files.reading import PathLike
from gfdm_model.link.stimulus import Simulation
from gfdm_model.studies.engine.detectors import check_detector
from gfdm_model.studies.engine.saved_study import SavedStudy, saved_study
from gfdm_model.studies.engine.trial import Arm, Counts, Trials

MAX_ARMS = 128
MAX_SNRS = 256
MAX_JOBS = 1024

# Small channels go out in batches, so that handing out the work costs little beside doing it.
_BATCH_SYMBOLS = 1 << 16
_BATCH_CHANNELS = 16
_REPLAYED = {0, *(4**power for power in range(1, 12))}


Tally = TypeVar("Tally")


@contextmanager
def workers_for(jobs: int, executor: Executor | None) -> Iterator[Executor]:
    workers = executor or ThreadPoolExecutor(jobs)
    try:
        yield workers
    finally:
        if workers is not executor:
            workers.shutdown(cancel_futures=True)


def checked_snrs(simulation: Simulation, snr_db: Any) -> tuple[float, ...]:
    """From one SNR or several, in rising order."""
    several = isinstance(snr_db, Iterable) and not isinstance(snr_db, str)
    given = list(itertools.islice(snr_db, MAX_SNRS + 1)) if several else [snr_db]
    if not 1 <= len(given) <= MAX_SNRS:
        raise InputError(f"the number of SNRs must be from 1 to {MAX_SNRS}")
    return tuple(sorted({replace(simulation, snr_db=snr).snr_db + 0.0 for snr in given}))


def versions() -> dict[str, str]:
    return {name: importlib.metadata.version(name) for name in ("mimo-gfdm", "numpy")}


class Work(Protocol[Tally]):
    """Some channels at some SNRs. It can be pickled."""

    def run(self, abandoned: Event | None = None) -> list[dict[float, list[Tally]]]: ...


class BaseCampaign(ABC, Generic[Tally]):
    """Handing out, saving and replaying. `tally` is a named tuple of one receiver's counts, errors first."""

    tally: ClassVar[Any]
    snr_db: tuple[float, ...]

    @property
    @abstractmethod
    def channels(self) -> int: ...

    @abstractmethod
    def settings(self) -> dict[str, Any]:
        """All that a channel's outcome depends on. The number of channels is not, so a study can grow."""

    @abstractmethod
    def work(self, snr_db: tuple[float, ...], channels: range) -> Work[Tally]: ...

    @abstractmethod
    def symbols(self) -> int:
        """That are detected for one channel at one SNR."""

    def run(
        self,
        *,
        finished: Callable[[float], bool] = lambda snr: False,
        folder: PathLike | None = None,
        jobs: int = 1,
        executor: Executor | None = None,
    ) -> Generator[dict[float, list[Tally]], None, None]:
        """Each channel's outcome, those saved in `folder` first.

        Before each channel `finished` is asked about every SNR that is still running, and one that it calls
        finished runs no more. The work goes to `jobs` threads, or to `executor`, which has `jobs` workers.
        """
        jobs = whole_number("jobs", jobs, 1, MAX_JOBS)
        running = list(self.snr_db)
        with ExitStack() as stack:
            study = None
            if folder is not None:
                study = stack.enter_context(saved_study(folder, self.settings(), self.tally._fields))
                self._check(study, jobs, executor)
            saved = map(self._outcome, study.records() if study else ())
            fresh = None
            for channel in range(self.channels):
                running[:] = [snr for snr in running if not finished(snr)]
                if not running:
                    return
                if outcome := next(saved, None):
                    yield outcome
                    continue
                if study:
                    study.check_may_grow()
                fresh = fresh or stack.enter_context(closing(self._fresh(channel, running, jobs, executor)))
                # Workers run ahead, and may have done an SNR that has finished since.
                outcome = {snr: counts for snr, counts in next(fresh).items() if snr in running}
                if study:
                    study.append(list(outcome.items()))
                yield outcome

    def _outcome(self, record: Any) -> dict[float, list[Tally]]:
        return {snr: [self.tally(*counts) for counts in arms] for snr, arms in record}

    def _check(self, study: SavedStudy, jobs: int, executor: Executor | None) -> None:
        """Replay channels 0, 4, 16, 64 and so on, the last, and the one with the most errors."""
        chosen: dict[int, Any] = {}
        last = worst = (0, -1, None)
        for channel, record in enumerate(study.records()):
            last = (channel, sum(counts[0] for _, arms in record for counts in arms), record)
            worst = max(worst, last, key=lambda each: each[1])
            if channel in _REPLAYED:
                chosen[channel] = record
        chosen |= {channel: record for channel, _, record in (worst, last) if record}

        def replay(channels: list[int]) -> list[Any]:
            snrs = [tuple(snr for snr, _ in chosen[channel]) for channel in channels]
            trials = [self.work(each, range(n, n + 1)) for n, each in zip(channels, snrs, strict=True)]
            with workers_for(jobs, executor) as workers:
                return [list(outcome.items()) for (outcome,) in workers.map(type(trials[0]).run, trials)]

        if chosen:
            study.check(chosen, replay)

    def _fresh(
        self, first: int, running: list[float], jobs: int, executor: Executor | None
    ) -> Generator[dict[float, list[Tally]], None, None]:
        """Outcomes from channel `first` on, at the SNRs that `running` holds when each batch goes out."""
        batch = max(1, min(_BATCH_SYMBOLS // (self.symbols() * len(running)), _BATCH_CHANNELS))
        channels = range(first, self.channels)
        pending: deque[Future[list[dict[float, list[Tally]]]]] = deque()
        # A thread cannot be killed, so ours are told when to give up. Other workers cannot share an event.
        workers, abandoned = (executor, None) if executor else (ThreadPoolExecutor(jobs), Event())
        try:
            for start in range(0, len(channels), batch):
                trials = self.work(tuple(running), channels[start : start + batch])
                pending.append(workers.submit(trials.run, abandoned))
                if len(pending) == 2 * jobs:
                    yield from pending.popleft().result()
            while pending:
                yield from pending.popleft().result()
        finally:
            for future in pending:
                future.cancel()
            if abandoned:
                abandoned.set()
                workers.shutdown()


@dataclass(frozen=True, kw_only=True)
class Campaign(BaseCampaign[Counts]):
    """`simulation` gives the draws and the number of channels; `snr_db` takes the place of its SNR.

    `stop_rule` holds the settings behind `run`'s `finished`, so that a saved study can refuse others.
    """

    arms: tuple[Arm, ...]
    simulation: Simulation
    snr_db: tuple[float, ...]
    stop_rule: Mapping[str, Any] = field(default_factory=dict)
    tally = Counts

    def __post_init__(self) -> None:
        if not isinstance(self.simulation, Simulation):
            raise InputError(f"a study needs a Simulation, not {type(self.simulation).__name__}")
        whole_number("the number of designs × detectors", len(self.arms), 1, MAX_ARMS)
        object.__setattr__(self, "snr_db", checked_snrs(self.simulation, self.snr_db))
        for design, detector in self.arms:
            check_detector(detector, design)
            self.simulation.describe(design)  # refuses a design that the channels do not fit

    def settings(self) -> dict[str, Any]:
        return {
            "snr_db": self.snr_db,
            "blocks": self.simulation.blocks,
            **self.stop_rule,
            "arms": [
                {
                    "detector": detector,
                    "design": design_to_tables(design),
                    "stimulus": {k: v for k, v in self.simulation.describe(design).items() if k != "snr_db"},
                }
                for design, detector in self.arms
            ],
            "versions": versions(),
        }

    @property
    def channels(self) -> int:
        return self.simulation.channels

    def work(self, snr_db: tuple[float, ...], channels: range) -> Trials:
        return Trials(self.arms, self.simulation, snr_db, channels)

    def symbols(self) -> int:
        return self.simulation.blocks * sum(arm.design.transmit * arm.design.data_size for arm in self.arms)
