"""Where the many campaigns of one study run, and where they are kept."""

import functools
import hashlib
import json
import os
from collections.abc import Callable, Generator, Iterable, Mapping
from concurrent.futures import Executor
from contextlib import ExitStack
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from gfdm_model.errors import InputError, whole_number
from gfdm_model.files.migrations import comparable, design_version, upgrade_step
from gfdm_model.files.reading import PathLike
from gfdm_model.studies.engine.campaign import MAX_JOBS, BaseCampaign, Tally, workers_for
from gfdm_model.studies.engine.saved_study import FILE_NAME, AsSaved, saved_study, settings_in


@dataclass(frozen=True, kw_only=True)
class Runner:
    """Work is kept under a hash of its settings, so a changed request never meets old counts."""

    study: PathLike | None = None
    jobs: int = 1
    executor: Executor | None = None

    def __post_init__(self) -> None:
        whole_number("jobs", self.jobs, 1, MAX_JOBS)
        if self.study is not None and not str(self.study):
            raise InputError("the output path is empty")

    def outcomes(self, campaign: BaseCampaign[Tally]) -> Generator[dict[float, list[Tally]], None, None]:
        return campaign.run(folder=self._folder(campaign.settings()), jobs=self.jobs, executor=self.executor)

    def results(
        self, task: Callable[[Any], Any], items: Iterable[Any], settings: Mapping[str, Any]
    ) -> list[Any]:
        """`task` of each item. The results are JSON values, and `settings` hold all that they depend on."""
        with ExitStack() as stack:
            folder = self._folder(settings)
            study = None if folder is None else stack.enter_context(saved_study(folder, settings))
            done, work = list(study.records()) if study else [], list(items)
            workers = stack.enter_context(workers_for(self.jobs, self.executor))
            if study:
                chosen = {index: done[index] for index in (0, len(done) - 1) if done}
                study.check(chosen, lambda indices: workers.map(task, [work[index] for index in indices]))
                if len(done) < len(work):
                    study.check_may_grow()
            for result in workers.map(task, work[len(done) :]):
                done.append(result)
                if study:
                    study.append(result)
            return done

    @functools.cached_property
    def _earlier(self) -> dict[str, Path]:
        """The work that is there already, by what it holds. Another release gave it other names."""
        files = Path(self.study or "", "saved").glob(f"*/{FILE_NAME}")
        smallest_first = sorted(filter(Path.is_file, files), key=lambda file: (file.stat().st_size, file))
        return {_name(settings_in(file.parent)): file.parent for file in smallest_first}

    def _folder(self, settings: Mapping[str, Any]) -> PathLike | None:
        if self.study is None:
            return None
        name = _name(settings)
        folder = self._earlier.get(name, Path(self.study, "saved", name))
        if not isinstance(self.study, AsSaved):
            return folder
        if self._earlier and name not in self._earlier:
            stored = design_version(settings_in(next(iter(self._earlier.values()))))
            if step := upgrade_step(stored, design_version(settings) or stored):
                raise InputError(f"{os.fspath(self.study)} holds no such work{step}")
        return AsSaved(folder)


def _name(settings: Any) -> str:
    return hashlib.sha256(json.dumps(comparable(settings), sort_keys=True).encode()).hexdigest()[:16]
