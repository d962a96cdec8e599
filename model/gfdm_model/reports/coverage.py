"""A vector set's coverage as text."""

import itertools

from gfdm_model.reports.tables import text_table
from gfdm_model.templating import render_report
from gfdm_model.vectors.coverage import Coverage


def coverage_text(result: Coverage) -> str:
    rows, kinds = [], []
    for kind, group in itertools.groupby(result.events, lambda event: event.kind):
        events = list(group)
        counts = [event.count for event in events if event.count]
        excused = [event for event in events if event.impossible and not event.count]
        missed = [event.name for event in events if not (event.count or event.impossible)]
        figures = (len(events), len(counts), len(excused), len(missed), min(counts, default="-"))
        rows.append([kind, *map(str, figures)])
        kinds.append((kind, excused, missed))
    table = text_table(("event", "listed", "reached", "cannot occur", "missed", "fewest hits"), rows)
    return render_report("coverage.txt", result=result, table=table, kinds=kinds)
