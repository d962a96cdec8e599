"""The choices in a study that was saved when the search could run without a device, as in release 0.1.0.

Such a search chose by a cost that is gone, so its choices cannot be made again. They are read from the
settings of its saved work instead.
"""

from collections.abc import Iterator, Sequence
from contextlib import suppress
from pathlib import Path
from typing import Any

from gfdm_model.design.design import Design
from gfdm_model.files.designs.design_tables import design_from_tables
from gfdm_model.studies.engine.saved_study import FILE_NAME, NotSavedError, settings_in
from gfdm_model.studies.word_lengths.confirmation import Confirmed
from gfdm_model.studies.word_lengths.goal import Goal
from gfdm_model.studies.word_lengths.narrowing import Widths


def saved_fronts(goal: Goal, widest: Widths) -> list[list[Widths]]:
    """A front starts with the widest design. Today's candidates are saved with their roundings."""
    return [front for front in _saved(goal, "of") if front[:1] == [widest]]


def saved_verdicts(goal: Goal, candidates: Sequence[Design], attempts: int) -> list[Confirmed]:
    """On those of the candidates that were measured, in the order of the attempts."""
    groups = [list(map(design_from_tables, group)) for group in _saved(goal, "overflows")]
    groups = [group for group in groups if all(design in candidates for design in group)]
    verdicts = []
    for attempt in range(attempts):
        for group in groups:
            with suppress(NotSavedError):
                verdicts += goal.confirm(group, attempt, attempts)
                break
    return verdicts


def _saved(goal: Goal, key: str) -> Iterator[list[Any]]:
    for file in sorted(Path(goal.runner.study or "", "saved").glob(f"*/{FILE_NAME}")):
        settings = settings_in(file.parent)
        if isinstance(settings, dict) and isinstance(settings.get(key), list):
            yield settings[key]
