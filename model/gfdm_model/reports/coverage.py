"""A vector set's coverage as text."""

import itertools

from gfdm_model.reports.tables import text_table
from gfdm_model.vectors.coverage import Coverage

_NAMED = 8


def coverage_text(result: Coverage) -> str:
    rows, notes = [], []
    for kind, group in itertools.groupby(result.events, lambda event: event.kind):
        events = list(group)
        counts = [event.count for event in events if event.count]
        excused = [event for event in events if event.impossible and not event.count]
        missed = [event.name for event in events if not (event.count or event.impossible)]
        figures = (len(events), len(counts), len(excused), len(missed), min(counts, default="-"))
        rows.append([kind, *map(str, figures)])
        notes += [f"cannot occur: {kind}, {event.name}: {event.impossible}" for event in excused]
        if missed:
            more = f", and {len(missed) - _NAMED} more" if len(missed) > _NAMED else ""
            notes.append(f"missed: {kind}: {', '.join(missed[:_NAMED])}{more}")
    table = text_table(("event", "listed", "reached", "cannot occur", "missed", "fewest hits"), rows)
    return "\n".join([table, *notes, f"{len(result.missed)} of {len(result.events)} events missed"])
